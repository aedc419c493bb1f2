//! The cardinalities of INVERSE attributes.
//!
//! A whole model is checked forwards: each instance tells those it refers to that they have gained
//! a user. Asking each instance for its users instead would read a list of a million elements a
//! million times.

use smallvec::SmallVec;

use crate::model::{Instance, InstanceManager, InstanceType, InstanceTypeId, Row};
use crate::order::Reorder;
use crate::registry::{
    AggregateKind, AttributeId, AttributeKind, InverseOf, Registry, Type, size_limits,
};
use crate::text::{counted, listed};

use super::code::Code;
use super::finding::Finding;

const MOST_LISTED: usize = 4;
/// When one instance is checked alone.
const MOST_COUNTED_BEYOND_LIMIT: usize = 1000;

/// An inverse attribute that does not allow just any number of users.
#[derive(Clone, Copy)]
struct Constraint {
    inverse: AttributeId,
    of: InverseOf,
    fewest: usize,
    most: Option<usize>,
    counts_repeats: bool,
}

impl Constraint {
    fn new(registry: &Registry, inverse: AttributeId) -> Option<Self> {
        let attribute = registry.attribute(inverse);
        let AttributeKind::Inverse(Some(of)) = attribute.kind else { return None };
        let ((fewest, most), counts_repeats) = match &attribute.ty {
            Type::Aggregate(aggregate) => {
                (size_limits(aggregate), aggregate.kind == AggregateKind::Bag)
            }
            _ => ((1, Some(1)), false),
        };
        if fewest == 0 && most.is_none() {
            return None;
        }
        Some(Self { inverse, of, fewest, most, counts_repeats })
    }

    fn all_of(instance_type: &InstanceType) -> Vec<Self> {
        let Some((registry, layout)) = instance_type.described() else { return Vec::new() };
        layout
            .inverses
            .iter()
            .flat_map(|slot| &slot.declarations)
            .filter_map(|&inverse| Self::new(registry, inverse))
            .collect()
    }

    fn allows(&self, count: usize) -> bool {
        count >= self.fewest && self.most.is_none_or(|most| count <= most)
    }

    fn finding(
        &self,
        model: &InstanceManager,
        registry: &Registry,
        row: Row,
        users: &[Row],
    ) -> Finding {
        let inverse = registry.attribute(self.inverse);
        let through = format!(
            "{}.{}",
            registry.entity(self.of.entity).name,
            registry.attribute(self.of.attribute).name
        );
        let limit = match self.most {
            Some(most) if most == self.fewest => format!("exactly {most}"),
            Some(most) if users.len() > most => format!("at most {most}"),
            _ => format!("at least {}", self.fewest),
        };
        let found = match users {
            [] => "has none".into(),
            _ => format!(
                "has {} ({})",
                counted(users.len(), "user"),
                listed(users.iter().map(|&user| model.id(user)), MOST_LISTED)
            ),
        };
        let name = format!("{}.{}", registry.entity(inverse.owner).name, inverse.name);
        let message = format!("must be used by {limit} {through}, and {found}");
        Finding {
            attribute: Some(inverse.name.clone()),
            ..Finding::of(Code::UserCount, message).about(name).on(row)
        }
    }
}

/// One use of `target` by `user` that counts towards an inverse attribute.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Use {
    target: Row,
    inverse: AttributeId,
    user: Row,
}

/// For each instance type, the constraints on it and those that its fields count towards.
pub struct Inverses {
    constraints: Vec<Vec<Constraint>>,
    feeds: Vec<Vec<(usize, Constraint)>>,
}

impl Inverses {
    pub fn new(model: &InstanceManager) -> Self {
        let instance_types = || {
            (0..model.instance_type_limit())
                .map(|number| model.instance_type(InstanceTypeId(number as u32)))
        };
        let constraints: Vec<_> = instance_types().map(Constraint::all_of).collect();
        let mut distinct: Vec<Constraint> = constraints.concat();
        distinct.order_by_key(|constraint| constraint.inverse);
        distinct.dedup_by_key(|constraint| constraint.inverse);
        let feeds_of = |instance_type: &InstanceType| {
            let fed = distinct.iter().filter(|constraint| instance_type.is_a(constraint.of.entity));
            fed.filter_map(|constraint| {
                Some((instance_type.field_of(constraint.of.attribute)?, *constraint))
            })
            .collect()
        };
        Self { feeds: instance_types().map(feeds_of).collect(), constraints }
    }

    /// Adds the uses that one legible instance makes.
    #[inline]
    pub fn collect(&self, model: &InstanceManager, user: Row, uses: &mut Vec<Use>) {
        for (field, constraint) in &self.feeds[model.instance_type_id(user).index()] {
            let Some(parameter) = model.instance(user).parameter(*field) else { continue };
            let is_constrained = |target: &Row| {
                self.constraints[model.instance_type_id(*target).index()]
                    .iter()
                    .any(|own| own.inverse == constraint.inverse)
            };
            let targets =
                parameter.references().filter_map(|(id, _)| model.find(id)).filter(is_constrained);
            uses.extend(targets.map(|target| Use { target, inverse: constraint.inverse, user }));
        }
    }

    /// Whether the number of the instance's users has any limit.
    pub fn limit(&self, model: &InstanceManager, row: Row) -> bool {
        !self.constraints[model.instance_type_id(row).index()].is_empty()
    }

    /// The findings on some rows. Both they and the uses are sorted.
    pub fn findings(
        &self,
        model: &InstanceManager,
        rows: impl Iterator<Item = Row>,
        mut uses: &[Use],
        may_have_hidden_users: &impl Fn(Row) -> bool,
    ) -> Vec<Finding> {
        let mut findings = Vec::new();
        let Some(registry) = model.registry() else { return findings };
        for row in rows.filter(|&row| self.limit(model, row)) {
            if uses.first().is_some_and(|used| used.target < row) {
                uses = &uses[uses.partition_point(|used| used.target < row)..];
            }
            let (own, later) =
                uses.split_at(uses.iter().take_while(|used| used.target == row).count());
            uses = later;
            for constraint in &self.constraints[model.instance_type_id(row).index()] {
                // Mostly there are too few users in all to be too many of one kind.
                if constraint.fewest == 0 && constraint.allows(own.len()) {
                    continue;
                }
                let counted = own.iter().filter(|used| used.inverse == constraint.inverse);
                let mut users: SmallVec<[Row; 4]> = counted.map(|used| used.user).collect();
                if !constraint.counts_repeats {
                    users.dedup();
                }
                if !constraint.allows(users.len())
                    && (users.len() > constraint.fewest || !may_have_hidden_users(row))
                {
                    findings.push(constraint.finding(model, registry, row, &users));
                }
            }
        }
        findings
    }
}

/// The findings on one instance, from its users. Stops at the first few users that settle the
/// matter.
pub fn instance_findings(instance: &Instance<'_>) -> Vec<Finding> {
    let model = instance.model;
    let id = instance.id();
    let Some(registry) = &instance.instance_type.registry else { return Vec::new() };
    let check = |constraint: Constraint| {
        let candidates =
            model.users(id).filter(|&user| model.instance_type_of(user).is_a(constraint.of.entity));
        let uses = candidates.flat_map(|user| {
            let references = model
                .instance(user)
                .attribute(constraint.of.attribute)
                .into_iter()
                .flat_map(|at| at.references());
            let most = if constraint.counts_repeats { usize::MAX } else { 1 };
            references.filter(|(used, _)| *used == id).take(most).map(move |_| user)
        });
        let enough = constraint
            .most
            .map_or(constraint.fewest, |most| most.saturating_add(MOST_COUNTED_BEYOND_LIMIT));
        let users: Vec<Row> = uses.take(enough).collect();
        if constraint.allows(users.len()) {
            return None;
        }
        Some(constraint.finding(model, registry, instance.row, &users))
    };
    Constraint::all_of(instance.instance_type).into_iter().filter_map(check).collect()
}
