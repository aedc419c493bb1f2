//! Reading attributes by name, of instances in the file and of built ones.

use rustc_hash::FxHashMap;

use super::code::{Access, IfMissing, Op, SELF_SLOT, Site, View};
use super::datum::{Datum, Tag, sort_of};
use super::error::{Evaluated, invalid};
use super::evaluator::Evaluator;
use super::memo::{Key, Recent, Topic};
use crate::express::Builtin;
use crate::model::{InstanceType, InstanceTypeId};
use crate::registry::{AttributeId, AttributeKind, Layout, Registry, Resolved, Type, resolve};
use crate::text::suggestion;

/// By the id of an instance type or the number of a class, and the key of a site.
pub type Accesses = FxHashMap<(u32, u32), Access>;

/// Header records are described by a schema of their own, whose ids mean nothing here.
pub fn layout_of(instance_type: &InstanceType) -> Option<&Layout> {
    instance_type.layout.as_deref().filter(|_| !instance_type.key.in_header)
}

/// The position that `_1`, `_2`, … means.
pub fn position_named(name: &str) -> Option<u32> {
    name.strip_prefix('_')?.parse::<u32>().ok()?.checked_sub(1)
}

fn access_in_type(
    registry: &Registry,
    instance_type: &InstanceType,
    name: &str,
    view: View,
) -> Access {
    match (layout_of(instance_type), position_named(name)) {
        (Some(layout), _) => access_in_layout(registry, layout, name, view),
        (None, Some(position)) => Access::Field(position),
        (None, None) => instance_type
            .find_field(name)
            .map_or(Access::Missing, |field| Access::Field(field as u32)),
    }
}

fn access_in_layout(registry: &Registry, layout: &Layout, name: &str, view: View) -> Access {
    let declared = match (view, position_named(name)) {
        (_, Some(position)) => match layout.slots.get(position as usize) {
            Some(slot) => Some(slot.attribute),
            None => return Access::Field(position),
        },
        (View::Group(group), _) if !layout.is_a(group) => None,
        (View::Group(group), _) => registry.find_attribute(group, name),
        (View::Whole, _) => {
            layout.leaves.iter().find_map(|&leaf| registry.find_attribute(leaf, name))
        }
    };
    declared.map_or(Access::Missing, |declared| {
        access_to(registry, layout, registry.attribute(declared).original)
    })
}

/// `original` is a first declaration.
pub fn access_to(registry: &Registry, layout: &Layout, original: AttributeId) -> Access {
    let mut slots = layout.slots.iter().chain(&layout.derived).chain(&layout.inverses).enumerate();
    let Some((position, slot)) = slots.find(|(_, slot)| slot.attribute == original) else {
        return Access::Missing;
    };
    let in_force =
        slot.declarations.iter().rev().find_map(|&id| match registry.attribute(id).kind {
            AttributeKind::Derived => Some(Access::Derived(id)),
            AttributeKind::Inverse(_) => Some(Access::Inverse(id)),
            AttributeKind::Explicit => None,
        });
    in_force.unwrap_or(Access::Field(position as u32))
}

impl<'m> Evaluator<'m> {
    /// Where the attribute of a site comes from. `Missing` for a value that is no instance.
    #[inline]
    pub(super) fn access(&mut self, owner: &Datum, site: &Site) -> Access {
        let number = match owner {
            Datum::Instance(row) => self.model.instance_type_id(*row).0,
            Datum::Built(built) => built.class.number,
            _ => return Access::Missing,
        };
        match site.last.get() {
            (last, access) if last == number => access,
            _ => self.unfamiliar_access(owner, site, number),
        }
    }

    #[inline(never)]
    fn unfamiliar_access(&mut self, owner: &Datum, site: &Site, number: u32) -> Access {
        let key = (number, site.key);
        if let Some(&known) = self.accesses.get(&key) {
            site.last.set((number, known));
            return known;
        }
        let access = if let Datum::Built(built) = owner {
            access_in_layout(self.registry, &built.class.layout, &site.name, site.view)
        } else {
            let instance_type = self.model.instance_type(InstanceTypeId(number));
            let access = access_in_type(self.registry, instance_type, &site.name, site.view);
            self.as_length(instance_type, access).unwrap_or(access)
        };
        self.accesses.insert(key, access);
        site.last.set((number, access));
        access
    }

    /// For a derivation such as `dim : dimension := HIINDEX(coordinates)`.
    fn as_length(&mut self, instance_type: &InstanceType, access: Access) -> Option<Access> {
        let Access::Derived(id) = access else { return None };
        let routine = self.program.derivation(id).ok()??;
        let (size, tag) = match &routine.body.op {
            Op::Conform(coercion) => (&routine.body.operands[0], coercion.tag),
            _ => (&routine.body, Tag::NONE),
        };
        let (Op::Builtin(Builtin::SizeOf | Builtin::HighIndex), [list]) =
            (&size.op, &size.operands[..])
        else {
            return None;
        };
        let Op::Attribute(site) = &list.op else { return None };
        let ty = resolve(self.registry, &self.registry.attribute(id).ty);
        if !list.operands[0].is_variable(SELF_SLOT) || !matches!(ty, Resolved::Plain(Type::Integer))
        {
            return None;
        }
        match access_in_type(self.registry, instance_type, &site.name, site.view) {
            Access::Field(field) => Some(Access::Length(id, field, tag)),
            _ => None,
        }
    }

    #[inline]
    pub(super) fn read_site(&mut self, owner: &Datum, site: &Site) -> Evaluated<Datum> {
        match self.access(owner, site) {
            Access::Missing => self.missing(owner, site),
            access => self.read(owner, access),
        }
    }

    #[inline(never)]
    fn missing(&mut self, owner: &Datum, site: &Site) -> Evaluated<Datum> {
        let is_refused = site.if_missing == IfMissing::Error && site.view == View::Whole;
        match owner {
            Datum::SymbolicElement(_) => Ok(owner.clone()),
            Datum::Instance(row) if is_refused => {
                invalid(lacks_attribute(self.model.instance_type_of(*row), &site.name))
            }
            Datum::Built(built) if is_refused => {
                invalid(self.registry.no_such_attribute(built.class.layout.leaves[0], &site.name))
            }
            Datum::Instance(_) | Datum::Built(_) => {
                // For its taint: an entity that the schema lacks may well have the attribute.
                self.layout(owner);
                Ok(Datum::Indeterminate)
            }
            _ => Ok(self.undefined(&[owner], || {
                format!("{} has no attribute {}", sort_of(owner), site.name)
            })),
        }
    }

    #[inline]
    pub(super) fn read(&mut self, owner: &Datum, access: Access) -> Evaluated<Datum> {
        match (access, owner) {
            (Access::Field(field), Datum::Instance(row)) => self.field(*row, field),
            (Access::Length(id, field, tag), Datum::Instance(row)) => {
                match self.count_of_numbers(*row, field) {
                    Some(count) => Ok(Datum::Integer(count, tag)),
                    None => self.read_computed(owner, Access::Derived(id)),
                }
            }
            _ => self.read_computed(owner, access),
        }
    }

    #[inline(never)]
    fn read_computed(&mut self, owner: &Datum, access: Access) -> Evaluated<Datum> {
        match (access, owner) {
            (Access::Field(field), Datum::Built(built)) => Ok(built
                .class
                .layout
                .slots
                .get(field as usize)
                .map(|slot| built.value(slot.attribute))
                .unwrap_or_default()),
            (Access::Derived(attribute), Datum::Instance(row)) => {
                if !self.is_logging() {
                    self.reads.note_kept_result();
                }
                self.recently(*row, Recent::DERIVED | attribute.index() as u32, |this| {
                    this.derive(owner, attribute)
                })
            }
            (Access::Derived(attribute), _) => self.derive(owner, attribute),
            (Access::Inverse(attribute), _) => self.inverse(owner, attribute),
            _ => Ok(Datum::Indeterminate),
        }
    }

    fn derive(&mut self, owner: &Datum, id: AttributeId) -> Evaluated<Datum> {
        let Some(routine) = self.program.derivation(id)? else { return Ok(Datum::Indeterminate) };
        if let Some(row) = owner.row().filter(|_| routine.is_remembered()) {
            let key = Key::new(Topic::Derived, id.index()).with(row.0.into());
            return self.remembered(key, |this| this.value_for(&routine, owner.clone()));
        }
        let before = self.budget.spent();
        let value = self.value_for(&routine, owner.clone())?;
        routine.note_steps(self.budget.spent() - before);
        Ok(value)
    }

    /// The entities and attributes of an instance. Nothing can be said of one whose entity the
    /// schema lacks.
    #[inline]
    pub(super) fn layout<'d>(&mut self, instance: &'d Datum) -> Option<&'d Layout>
    where
        'm: 'd,
    {
        match instance {
            Datum::Instance(row) => {
                let layout = layout_of(self.model.instance_type_of(*row));
                if layout.is_none() {
                    self.faults.add_fault();
                }
                layout
            }
            Datum::Built(built) => Some(&built.class.layout),
            _ => None,
        }
    }
}

/// `name` may be `_1` or `entity.attribute` too.
pub fn access_named(registry: &Registry, instance_type: &InstanceType, name: &str) -> Access {
    if let Some((entity, name)) = name.split_once('.')
        && let Some(entity) = registry.find_entity(entity)
    {
        return access_in_type(registry, instance_type, name, View::Group(entity));
    }
    access_in_type(registry, instance_type, name, View::Whole)
}

/// Explicit, derived and inverse.
pub fn attribute_names(instance_type: &InstanceType) -> impl Iterator<Item = &str> {
    instance_type.described().into_iter().flat_map(|(registry, layout)| {
        let slots = layout.slots.iter().chain(&layout.derived).chain(&layout.inverses);
        slots.map(|slot| &*registry.declared(slot).name)
    })
}

pub fn lacks_attribute(instance_type: &InstanceType, name: &str) -> String {
    let advice = match (&instance_type.registry, &instance_type.layout) {
        (None, _) => ": without a schema, attributes are _1, _2, …".into(),
        (_, None) => ": the schema lacks this entity, so its attributes are _1, _2, …".into(),
        _ => suggestion(name, attribute_names(instance_type)),
    };
    format!("{} has no attribute {name}{advice}", instance_type.label())
}
