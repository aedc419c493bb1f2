//! Which rules apply to which instances and values. Each answer is worked out when first asked for.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::eval::{Condition, EvalError, OverrunBudget};
use crate::express::AlgorithmKind;
use crate::model::{InstanceManager, InstanceTypeId};
use crate::registry::{
    EntityId, Item, Registry, Type, TypeId, Underlying, WhereRule, one_line, rule_label,
};
use crate::text::{shortened, suggestion};

/// In characters.
const LONGEST_RULE_TEXT: usize = 300;

/// Which rules to run. A name is `owner.label`, or `owner` for all of an entity, type or global
/// rule.
#[derive(Clone, Copy)]
pub struct RuleChoice<'a> {
    pub none: bool,
    /// Empty for all.
    pub only: &'a [String],
    pub skipped: &'a [String],
}

impl RuleChoice<'_> {
    pub const ALL: Self = Self { none: false, only: &[], skipped: &[] };

    pub fn admits(&self, owner: &str, label: &str) -> bool {
        let names_it = |name: &String| match name.trim().split_once('.') {
            Some((own, own_label)) => {
                own.eq_ignore_ascii_case(owner) && own_label.eq_ignore_ascii_case(label)
            }
            None => name.trim().eq_ignore_ascii_case(owner),
        };
        !self.none
            && (self.only.is_empty() || self.only.iter().any(names_it))
            && !self.skipped.iter().any(names_it)
    }

    /// A message for each name that chooses no rule.
    pub fn mistakes(&self, registry: &Registry) -> Vec<String> {
        let mistake = |name: &String| {
            let owner = name.split('.').next().unwrap_or_default().trim();
            let Some(item) =
                registry.main_schema().and_then(|schema| registry.resolve(schema, owner))
            else {
                return Some(format!(
                    "{} has no rule {name}{}",
                    registry.name(),
                    suggestion(owner, registry.item_names())
                ));
            };
            let own = |rules: &[WhereRule]| rules.iter().map(|rule| rule.label.clone()).collect();
            let labels: Vec<Box<str>> = match item {
                Item::Entity(id) => own(&registry.entity(id).where_rules),
                Item::Type(id) => own(&registry.defined_type(id).where_rules),
                Item::Algorithm(id) if registry.algorithm(id).kind == AlgorithmKind::Rule => {
                    let conditions =
                        registry.parsed_algorithm(id).ok()?.conditions.iter().enumerate();
                    conditions
                        .map(|(position, (label, _))| rule_label(label.as_ref(), position))
                        .collect()
                }
                _ => Vec::new(),
            };
            let alone = RuleChoice { only: std::slice::from_ref(name), ..RuleChoice::ALL };
            let has = if labels.is_empty() {
                "declares none".into()
            } else {
                format!("has {}", labels.join(", "))
            };
            (!labels.iter().any(|label| alone.admits(owner, label)))
                .then(|| format!("there is no rule {name}: {owner} {has}"))
        };
        self.only.iter().chain(self.skipped).filter_map(mistake).collect()
    }
}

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

#[derive(Default)]
pub struct InstancePlan<'m> {
    pub rules: Vec<Rc<Rule<'m>>>,
    /// The explicit attributes whose types have something to check.
    pub fields: Vec<usize>,
}

impl InstancePlan<'_> {
    pub fn is_empty(&self) -> bool {
        self.rules.is_empty() && self.fields.is_empty()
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
}

pub struct Plan<'m> {
    model: &'m InstanceManager,
    pub registry: &'m Registry,
    pub choice: RuleChoice<'m>,
    instance_types: Vec<Option<Rc<InstancePlan<'m>>>>,
    types: FxHashMap<TypeId, Rc<TypePlan<'m>>>,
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
            plan.rules.extend_from_slice(
                self.entities
                    .entry(id)
                    .or_insert_with(|| chosen(choice, &entity.name, &entity.where_rules, Some(id))),
            );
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
