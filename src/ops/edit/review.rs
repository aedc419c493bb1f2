//! The findings that an edit added, at a cost that depends on what it touched.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::{CheckOptions, Code, Finding, GroupKey};
use crate::command::{CommandManager, Effect};
use crate::model::{InstanceManager, Row};
use crate::order::Reorder;
use crate::part21::Value;
use crate::product::checks::CHECKER;
use crate::progress::{Cancelled, Progress};
use crate::registry::{AttributeId, EntityId};

/// Up to this many instances are checked one by one.
const MOST_CHECKED_SINGLY: usize = 400;
/// After a larger edit, a model of up to this many instances is checked whole.
const LARGEST_CHECKED_WHOLE: usize = 150_000;
/// A rule reads values through references, as a placement's does those of its directions.
const LEVELS_OF_USERS: usize = 2;

#[derive(Default)]
pub struct Review {
    pub findings: Vec<Finding>,
    /// The edit reached too many instances to check them all.
    pub is_partial: bool,
}

/// The findings that `after` has and `before` had not. Global rules are only run after a large
/// edit.
pub fn added_findings(
    before: &CommandManager,
    after: &CommandManager,
    progress: &Progress,
) -> Result<Review, Cancelled> {
    let effect = after.effect_since(before);
    let before = before.model();
    let after = after.model();
    let (rows, is_all) = reach(before, after, &effect);
    if !is_all && after.len().max(before.len()) <= LARGEST_CHECKED_WHOLE {
        let whole = |model| CHECKER.model(model, &CheckOptions::default(), progress);
        let mut findings = whole(after)?.findings;
        if !findings.is_empty() {
            findings = without(findings, &whole(before)?.findings);
        }
        return Ok(Review { findings, is_partial: false });
    }
    let on_row = |&row: &Row| {
        progress.advance(1)?;
        let now = CHECKER.instance(after, row).findings;
        if now.is_empty() || !exists(before, row) {
            return Ok(now);
        }
        Ok(without(now, &CHECKER.instance(before, row).findings))
    };
    progress.begin(rows.len() as u64);
    let mut findings = rows.par_iter().map(on_row).collect::<Result<Vec<_>, Cancelled>>()?.concat();
    if is_all {
        findings.extend(repeated_keys(before, after, &effect));
    }
    Ok(Review { findings, is_partial: !is_all })
}

fn exists(model: &InstanceManager, row: Row) -> bool {
    row.index() < model.row_limit() && !model.is_deleted(row)
}

/// Each old finding accounts for one new one with the same place and cause.
fn without(new: Vec<Finding>, old: &[Finding]) -> Vec<Finding> {
    fn identity(finding: &Finding) -> (Option<Row>, Option<usize>, GroupKey<'_>) {
        (finding.row, finding.field, finding.group())
    }
    let mut unmatched: FxHashMap<_, usize> = FxHashMap::default();
    for finding in old {
        *unmatched.entry(identity(finding)).or_default() += 1;
    }
    let mut added = Vec::new();
    for finding in &new {
        match unmatched.get_mut(&identity(finding)) {
            Some(count) if *count > 0 => *count -= 1,
            _ => added.push(finding.clone()),
        }
    }
    added
}

/// The instances on which the edit may have put a finding, nearest first, and whether that is all.
fn reach(before: &InstanceManager, after: &InstanceManager, effect: &Effect) -> (Vec<Row>, bool) {
    let mut reached = Reached { model: after, rows: Vec::new(), seen: FxHashSet::default() };
    let is_all = reached.spread(before, effect).is_ok();
    (reached.rows, is_all)
}

struct Reached<'m> {
    model: &'m InstanceManager,
    rows: Vec<Row>,
    seen: FxHashSet<Row>,
}

struct TooMany;

impl Reached<'_> {
    fn spread(&mut self, before: &InstanceManager, effect: &Effect) -> Result<(), TooMany> {
        let after = self.model;
        // Even the first few of so many would need tables over all of them.
        if effect.changed.len() + effect.added.len() > LARGEST_CHECKED_WHOLE {
            return Err(TooMany);
        }
        self.add(effect.changed.iter().chain(&effect.added).copied())?;
        // Deleting many instances may reach few, but finding that out costs as much as a check.
        if effect.deleted.len() > LARGEST_CHECKED_WHOLE {
            return Err(TooMany);
        }
        for &row in &effect.deleted {
            self.add(after.users(before.id(row)))?;
        }
        let mut level = 0..self.rows.len();
        for _ in 0..LEVELS_OF_USERS {
            for position in level.clone() {
                let row = self.rows[position];
                if !after.is_header(row) {
                    self.add(after.users(after.id(row)))?;
                }
            }
            level = level.end..self.rows.len();
        }
        // What gained or lost a user may break an inverse attribute, or a rule on one.
        for &row in effect.changed.iter().chain(&effect.added).chain(&effect.deleted) {
            let old = constituents(before, row);
            let new = constituents(after, row);
            let mut moved: Vec<Row> = old.symmetric_difference(&new).copied().collect();
            moved.sort_unstable();
            self.add(moved)?;
        }
        Ok(())
    }

    fn add(&mut self, rows: impl IntoIterator<Item = Row>) -> Result<(), TooMany> {
        for row in rows {
            if !exists(self.model, row) || !self.seen.insert(row) {
                continue;
            }
            if self.rows.len() == MOST_CHECKED_SINGLY {
                return Err(TooMany);
            }
            self.rows.push(row);
        }
        Ok(())
    }
}

fn constituents(model: &InstanceManager, row: Row) -> FxHashSet<Row> {
    if !model.is_live(row) {
        return FxHashSet::default();
    }
    model.instance(row).constituents().collect()
}

/// Breaches of UNIQUE rules. An entity's instances are only read if the edit wrote one of its keys.
fn repeated_keys(
    before: &InstanceManager,
    after: &InstanceManager,
    effect: &Effect,
) -> Vec<Finding> {
    let Some(registry) = after.registry() else { return Vec::new() };
    let mut written: FxHashMap<(EntityId, usize), FxHashMap<String, Row>> = FxHashMap::default();
    for &row in effect.changed.iter().chain(&effect.added).filter(|&&row| after.is_live(row)) {
        let Some((_, layout)) = after.instance_type_of(row).described() else { continue };
        for &entity in &layout.entities {
            for (number, rule) in registry.entity(entity).unique_rules.iter().enumerate() {
                let Some(new) = key(after, row, &rule.attributes) else { continue };
                if key(before, row, &rule.attributes).as_ref() != Some(&new) {
                    written.entry((entity, number)).or_default().insert(new, row);
                }
            }
        }
    }
    let mut findings = Vec::new();
    for ((entity, number), keys) in written {
        let rule = &registry.entity(entity).unique_rules[number];
        let name = format!("{}.{}", registry.entity(entity).name, rule.label);
        let attributes: Vec<&str> =
            rule.attributes.iter().map(|&id| &*registry.attribute(id).name).collect();
        let clash = |&other: &Row| {
            let row = *keys.get(&key(after, other, &rule.attributes)?)?;
            if row == other {
                return None;
            }
            let message = format!("{} has the same {}", after.id(other), attributes.join(", "));
            let finding = Finding::of(Code::NotUnique, message).about(name.as_str()).on(row);
            Some(Finding { rule: Some(name.as_str().into()), ..finding })
        };
        findings.par_extend(after.extent(entity).par_iter().with_min_len(1024).filter_map(clash));
    }
    findings.order_by(|first, second| (first.row, &first.rule).cmp(&(second.row, &second.rule)));
    findings
}

/// None if a value is unset or derived: the one equals nothing, and the other is not written.
fn key(model: &InstanceManager, row: Row, attributes: &[AttributeId]) -> Option<String> {
    if !model.is_live(row) {
        return None;
    }
    let instance = model.instance(row);
    let mut key = String::new();
    for &attribute in attributes {
        match instance.attribute(attribute)?.value(model.encoding()) {
            Value::Unset | Value::Derived | Value::Malformed(_) => return None,
            value => key += &format!("{value:#},"),
        }
    }
    Some(key)
}
