//! Whether a redeclaration narrows what it inherits, and whether an inverse can ever hold anything.

use super::descriptor::*;
use super::tables::{Grade, Note, Registry};
use crate::express::AggregateKind;

/// Types may contain themselves through aggregates. Past this many comparisons they are taken to
/// agree.
const COMPARISON_LIMIT: u32 = 300;

impl Registry {
    pub(super) fn check_attribute(&self, id: AttributeId, notes: &mut Vec<Note>) {
        let attribute = self.attribute(id);
        let owner = self.entity(attribute.owner);
        let mut note =
            |grade, message| notes.push(self.note(owner.schema, attribute.at, grade, message));
        if let Some(inherited) = self.inherited_declaration(id) {
            let from = format!("{}.{}", self.entity(inherited.owner).name, inherited.name);
            if attribute.optional && !inherited.optional {
                note(
                    Grade::Error,
                    format!("{} cannot make the required {from} OPTIONAL", owner.name),
                );
            }
            if !self.specializes(&attribute.ty, &inherited.ty, &mut { COMPARISON_LIMIT }) {
                let new = self.type_text(&attribute.ty);
                let old = self.type_text(&inherited.ty);
                note(
                    Grade::Error,
                    format!(
                        "{} redeclares {from} as {new}, which does not specialise {old}",
                        owner.name
                    ),
                );
            }
        }
        if let AttributeKind::Inverse(Some(inverse)) = attribute.kind {
            let forward = self.attribute(inverse.attribute);
            if !self.may_refer_to(&forward.ty, attribute.owner) {
                let name = &attribute.name;
                let from = &self.entity(inverse.entity).name;
                note(
                    Grade::Warning,
                    format!(
                        "inverse {name}: {from}.{} cannot refer to {}",
                        forward.name, owner.name
                    ),
                );
            }
        }
    }

    /// The nearest declaration above a redeclaration.
    fn inherited_declaration(&self, id: AttributeId) -> Option<&Attribute> {
        let attribute = Some(self.attribute(id)).filter(|attribute| attribute.original != id)?;
        let above = self.lineage(attribute.owner).iter().rev().skip(1);
        let declared = above.flat_map(|&entity| &self.entity(entity).attributes);
        declared
            .map(|&other| self.attribute(other))
            .find(|other| other.original == attribute.original)
    }

    fn may_refer_to(&self, ty: &Type, target: EntityId) -> bool {
        let related =
            |&entity: &EntityId| self.is_subtype(target, entity) || self.is_subtype(entity, target);
        let mut pending = vec![ty];
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(next) = pending.pop() {
            match next {
                Type::Any => return true,
                Type::Entity(entity) if related(entity) => return true,
                Type::Aggregate(aggregate) => pending.push(&aggregate.element),
                Type::Defined(id) if seen.insert(*id) => match &self.defined_type(*id).underlying {
                    Underlying::Type(inner) => pending.push(inner),
                    Underlying::Select(members) => pending.extend(members),
                    Underlying::Enumeration(_) => {}
                },
                _ => {}
            }
        }
        false
    }

    fn specializes(&self, new: &Type, old: &Type, allowance: &mut u32) -> bool {
        if *allowance == 0 {
            return true;
        }
        *allowance -= 1;
        if let Type::Defined(id) = *new {
            if matches!(*old, Type::Defined(other) if self.renamed_chain(id).any(|step| step == other))
            {
                return true;
            }
            if let Underlying::Select(_) = self.fundamental(id) {
                let members = self.select_members(id);
                let entities = members.entities.iter().map(|&entity| Type::Entity(entity));
                let mut members =
                    entities.chain(members.types.iter().map(|&defined| Type::Defined(defined)));
                return members.all(|member| self.specializes(&member, old, allowance));
            }
        }
        if let Type::Defined(id) = *old {
            return match self.fundamental(id) {
                Underlying::Type(inner) => self.specializes(new, inner, allowance),
                Underlying::Enumeration(_) => match *new {
                    Type::Defined(extension) => self.defined_type(extension).based_on.is_some(),
                    _ => matches!(new, Type::Any),
                },
                Underlying::Select(_) => {
                    let members = self.select_members(id);
                    match *new {
                        Type::Entity(entity) => self
                            .lineage(entity)
                            .iter()
                            .any(|up| members.entities.binary_search(up).is_ok()),
                        Type::Any => true,
                        _ => members.types.iter().any(|&member| {
                            self.specializes(new, &Type::Defined(member), allowance)
                        }),
                    }
                }
            };
        }
        match (new, old) {
            (Type::Any, _) | (_, Type::Any) => true,
            (Type::Defined(id), _) => {
                matches!(self.fundamental(*id), Underlying::Type(inner) if self.specializes(inner, old, allowance))
            }
            (Type::Entity(new), Type::Entity(old)) => self.is_subtype(*new, *old),
            (Type::Integer, Type::Real | Type::Number)
            | (Type::Real, Type::Number)
            | (Type::Boolean, Type::Logical) => true,
            (Type::Aggregate(new), Type::Aggregate(old)) => {
                let kinds_agree = new.kind == old.kind
                    || (new.kind, old.kind) == (AggregateKind::Set, AggregateKind::Bag);
                kinds_agree
                    && is_within(new, old)
                    && self.specializes(&new.element, &old.element, allowance)
            }
            _ => std::mem::discriminant(new) == std::mem::discriminant(old),
        }
    }
}

fn is_within(new: &Aggregate, old: &Aggregate) -> bool {
    let lower_widens =
        matches!((&new.lower, &old.lower), (Bound::Fixed(new), Bound::Fixed(old)) if new < old);
    let upper_widens = match (&new.upper, &old.upper) {
        (Bound::Fixed(new), Bound::Fixed(old)) => new > old,
        (Bound::Open, Bound::Fixed(_)) => true,
        _ => false,
    };
    !lower_widens && !upper_widens
}
