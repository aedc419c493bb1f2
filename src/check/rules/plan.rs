//! Which rules apply to which instances and values. Each answer is worked out when first asked for.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::eval::{Condition, EvalError, OverrunBudget};
use crate::model::{InstanceManager, InstanceTypeId};
use crate::registry::{
    AttributeId, EntityId, Registry, Type, TypeId, Underlying, WhereRule, one_line,
};
use crate::text::shortened;

use super::choice::RuleChoice;

/// In characters.
const LONGEST_RULE_TEXT: usize = 300;

/// A WHERE rule of an entity or a type.
pub struct Rule<'m> {
    /// `owner.label`.
    pub name: Box<str>,
    pub source: &'m WhereRule,
    pub entity: Option<EntityId>,
    pub condition: OnceCell<Result<Condition, EvalError>>,
    pub overrun: OverrunBudget,
}

/// The text of a rule, as a finding quotes it.
pub fn quoted(text: &str) -> String {
    shortened(&one_line(text), LONGEST_RULE_TEXT).into_owned()
}

/// A rule as it applies to one instance type.
pub struct InstanceRule<'m> {
    pub rule: Rc<Rule<'m>>,
    /// It held for one instance without a look at anything but the type.
    pub holds_for_all: Cell<bool>,
}

#[derive(Default)]
pub struct InstancePlan<'m> {
    pub rules: Vec<InstanceRule<'m>>,
    /// The declarations of inverse attributes whose bounds are expressions.
    pub inverses: Vec<AttributeId>,
    /// The explicit attributes whose types have something to check.
    pub fields: Vec<usize>,
}

impl InstancePlan<'_> {
    pub fn is_empty(&self) -> bool {
        self.rules.is_empty() && self.fields.is_empty() && self.inverses.is_empty()
    }
}

/// What there is to check in the values of a defined type.
#[derive(Default)]
pub struct TypePlan<'m> {
    pub rules: Vec<Rc<Rule<'m>>>,
    /// Something that it renames, holds or selects has rules or computed bounds.
    pub has_checks_below: bool,
    /// A select among its members, at any depth, has rules of its own.
    pub has_ruled_selects: bool,
    /// It is a select, and only the type that a value names can have something to check.
    pub leaves_all_to_members: bool,
}

pub struct Plan<'m> {
    model: &'m InstanceManager,
    pub registry: &'m Registry,
    pub choice: RuleChoice<'m>,
    instance_types: Vec<Option<Rc<InstancePlan<'m>>>>,
    types: FxHashMap<TypeId, Rc<TypePlan<'m>>>,
    /// The answers of `has_checks_by_name`.
    written_types: FxHashMap<&'m [u8], bool>,
    entities: FxHashMap<EntityId, Vec<Rc<Rule<'m>>>>,
}

impl<'m> Plan<'m> {
    pub fn new(model: &'m InstanceManager, registry: &'m Registry, choice: RuleChoice<'m>) -> Self {
        let instance_types = vec![None; model.instance_type_limit()];
        Plan {
            model,
            registry,
            choice,
            instance_types,
            types: FxHashMap::default(),
            written_types: FxHashMap::default(),
            entities: FxHashMap::default(),
        }
    }

    #[inline]
    pub fn of_instance_type(&mut self, id: InstanceTypeId) -> Rc<InstancePlan<'m>> {
        match &self.instance_types[id.index()] {
            Some(plan) => plan.clone(),
            None => {
                let plan = Rc::new(self.plan_type(id));
                self.instance_types[id.index()].insert(plan).clone()
            }
        }
    }

    pub fn forget_verdicts(&self) {
        for applied in self.instance_types.iter().flatten().flat_map(|plan| &plan.rules) {
            applied.holds_for_all.set(false);
        }
    }

    fn plan_type(&mut self, id: InstanceTypeId) -> InstancePlan<'m> {
        let registry = self.registry;
        let choice = self.choice;
        let instance_type = self.model.instance_type(id);
        let mut plan = InstancePlan::default();
        let Some(layout) = instance_type.layout.as_deref().filter(|_| !instance_type.key.in_header)
        else {
            return plan;
        };
        for id in registry.with_supertypes(&layout.leaves) {
            let entity = registry.entity(id);
            let choose = || chosen(choice, &entity.name, &entity.where_rules, Some(id));
            for rule in self.entities.entry(id).or_insert_with(choose) {
                plan.rules
                    .push(InstanceRule { rule: rule.clone(), holds_for_all: Cell::new(false) });
            }
        }
        for &inverse in layout.inverses.iter().flat_map(|slot| &slot.declarations) {
            if has_computed_limit(&registry.attribute(inverse).ty) {
                plan.inverses.push(inverse);
            }
        }
        for (field, slot) in layout.slots.iter().enumerate().filter(|(_, slot)| !slot.derived) {
            if slot
                .declarations
                .iter()
                .chain([&slot.attribute])
                .any(|&id| self.has_checks(&registry.attribute(id).ty))
            {
                plan.fields.push(field);
            }
        }
        plan
    }

    pub fn has_checks(&mut self, ty: &'m Type) -> bool {
        match ty {
            Type::Defined(id) => {
                let plan = self.of_type(*id);
                !plan.rules.is_empty() || plan.has_checks_below
            }
            Type::Aggregate(aggregate) => {
                has_computed_limit(ty) || self.has_checks(&aggregate.element)
            }
            _ => has_computed_limit(ty),
        }
    }

    /// For the `NAME` of `NAME(value)`. A select there stands around the type that matters.
    pub fn has_checks_by_name(&mut self, name: &'m [u8]) -> bool {
        if let Some(&known) = self.written_types.get(name) {
            return known;
        }
        let has_checks =
            self.registry.find_type(&String::from_utf8_lossy(name)).is_some_and(|id| {
                let plan = self.of_type(id);
                !plan.rules.is_empty() || plan.has_checks_below || self.registry.holds_others(id)
            });
        self.written_types.insert(name, has_checks);
        has_checks
    }

    pub fn of_type(&mut self, id: TypeId) -> Rc<TypePlan<'m>> {
        let registry = self.registry;
        let choice = self.choice;
        self.types.entry(id).or_insert_with(|| Rc::new(plan_type(registry, choice, id))).clone()
    }
}

fn plan_type<'m>(registry: &'m Registry, choice: RuleChoice<'_>, id: TypeId) -> TypePlan<'m> {
    let below = |id: TypeId| match &registry.defined_type(id).underlying {
        Underlying::Type(inner) => std::slice::from_ref(inner),
        Underlying::Select(members) => &members[..],
        Underlying::Enumeration(_) => &[],
    };
    let own = registry.defined_type(id);
    let mut plan = TypePlan {
        rules: chosen(choice, &own.name, &own.where_rules, None),
        ..TypePlan::default()
    };
    // A value in a select can name a type that renames one of its members.
    plan.has_checks_below = !choice.none
        && matches!(own.underlying, Underlying::Select(_))
        && !registry.select_members(id).types.is_empty();
    let (mut pending, mut seen): (Vec<&Type>, _) =
        (below(id).iter().collect(), FxHashSet::default());
    while let Some(next) = pending.pop() {
        plan.has_checks_below |= has_computed_limit(next);
        match *next {
            Type::Aggregate(ref aggregate) => pending.push(&aggregate.element),
            Type::Defined(inner) if seen.insert(inner) => {
                let defined = registry.defined_type(inner);
                let has_rules = defined
                    .where_rules
                    .iter()
                    .any(|rule| choice.admits(&defined.name, &rule.label));
                plan.has_checks_below |= has_rules;
                plan.has_ruled_selects |= has_rules && registry.holds_others(inner);
                pending.extend(below(inner));
            }
            _ => {}
        }
    }
    plan.leaves_all_to_members = matches!(own.underlying, Underlying::Select(_))
        && plan.rules.is_empty()
        && !plan.has_ruled_selects;
    plan
}

fn chosen<'m>(
    choice: RuleChoice<'_>,
    owner: &str,
    rules: &'m [WhereRule],
    entity: Option<EntityId>,
) -> Vec<Rc<Rule<'m>>> {
    let new_rule = |source: &'m WhereRule| {
        let name = format!("{owner}.{}", source.label).into();
        Rc::new(Rule {
            name,
            source,
            entity,
            condition: OnceCell::new(),
            overrun: OverrunBudget::default(),
        })
    };
    rules.iter().filter(|rule| choice.admits(owner, &rule.label)).map(new_rule).collect()
}

pub fn has_computed_limit(ty: &Type) -> bool {
    match ty {
        Type::Aggregate(aggregate) => {
            aggregate.lower.is_computed() || aggregate.upper.is_computed()
        }
        Type::String(Some(width)) | Type::Binary(Some(width)) => width.limit.is_computed(),
        _ => false,
    }
}
