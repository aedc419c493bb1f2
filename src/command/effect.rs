//! What a change does to a model, in counts by type: for reports, and for a preview.

use rustc_hash::FxHashMap;

use crate::model::{InstanceManager, InstanceTypeId, Row};
use crate::order::Reorder;

use super::manager::CommandManager;

/// Numbers of instances by the label of their type, the largest first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TypeCounts(pub Vec<(String, usize)>);

impl TypeCounts {
    pub fn of(model: &InstanceManager, rows: impl IntoIterator<Item = Row>) -> Self {
        let mut by_type = vec![0; model.instance_type_limit()];
        for row in rows {
            by_type[model.instance_type_id(row).index()] += 1;
        }
        // Complex instances with other parts can have the same label.
        let mut by_label: FxHashMap<String, usize> = FxHashMap::default();
        for (number, count) in by_type.into_iter().enumerate().filter(|&(_, count)| count > 0) {
            let label = model.instance_type(InstanceTypeId(number as u32)).label();
            *by_label.entry(label.into_owned()).or_default() += count;
        }
        let mut counts: Vec<(String, usize)> = by_label.into_iter().collect();
        counts.order_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        Self(counts)
    }

    pub fn total(&self) -> usize {
        self.0.iter().map(|(_, count)| count).sum()
    }
}

/// The instances that a step brings, takes away and rewrites, each in file order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Effect {
    pub added: Vec<Row>,
    pub deleted: Vec<Row>,
    pub changed: Vec<Row>,
}

impl Effect {
    /// `rows` are those that may differ between the two snapshots, in file order.
    pub fn between(before: &InstanceManager, after: &InstanceManager, rows: &[Row]) -> Self {
        let exists = |model: &InstanceManager, row: Row| {
            row.index() < model.row_limit() && !model.is_deleted(row)
        };
        let mut effect = Self::default();
        for &row in rows {
            match (exists(before, row), exists(after, row)) {
                (false, true) => effect.added.push(row),
                (true, false) => effect.deleted.push(row),
                (true, true) if before.record(row).0 != after.record(row).0 => {
                    effect.changed.push(row);
                }
                _ => {}
            }
        }
        effect
    }
}

impl CommandManager {
    /// What was done, undone and redone since a snapshot. It costs what those steps touched.
    pub fn effect_since(&self, earlier: &Self) -> Effect {
        let now = &self.history().done;
        let then = &earlier.history().done;
        let shared = (1..=now.len().min(then.len()))
            .rev()
            .find(|&count| std::sync::Arc::ptr_eq(&now[count - 1], &then[count - 1]))
            .unwrap_or(0);
        let mut rows = Vec::new();
        for steps in [now, then] {
            for number in shared..steps.len() {
                rows.extend(steps[number].altered_rows());
            }
        }
        let mut limits = [earlier.model().row_limit(), self.model().row_limit()];
        limits.sort_unstable();
        rows.extend(Row::range(limits[0]..limits[1]));
        rows.sort_unstable();
        rows.dedup();
        Effect::between(earlier.model(), self.model(), &rows)
    }
}
