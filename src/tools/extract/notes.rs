//! What to tell the user about an extract.

use crate::command::TypeCounts;
use crate::model::{InstanceManager, Row, RowSet};
use crate::product::things::{is_thing, lacks_shape};
use crate::text::{counted, listed, thousands};

use super::ExtractOptions;
use super::gather::Gathered;
use super::write::Omissions;

const MOST_NAMED: usize = 8;

pub fn notes(
    model: &InstanceManager,
    selection: &[Row],
    options: ExtractOptions,
    gathered: &Gathered,
    omissions: &Omissions,
) -> Vec<String> {
    let mut notes = vec![counts(model, selection, gathered)];
    if !options.users {
        notes.extend(what_users_would_add(model, selection, &gathered.rows));
    }
    let Omissions { trimmed, anchors, .. } = omissions;
    if !trimmed.is_empty() {
        let count = counted(trimmed.len(), "reference");
        let users = trimmed.chunk_by(|a, b| a == b).map(|same| model.id(same[0]));
        notes.push(format!("trimmed {count} from aggregates of {}", listed(users, MOST_NAMED)));
    }
    if *anchors > 0 {
        notes.push(format!("left out {}", counted(*anchors, "anchor")));
    }
    if model.original().outline().signed {
        notes.push("left out the signature".into());
    }
    notes
}

/// The source's own faults, which the extract hides.
pub fn warnings(model: &InstanceManager, Omissions { dangling, .. }: &Omissions) -> Vec<String> {
    if dangling.is_empty() {
        return Vec::new();
    }
    let count = counted(dangling.len(), "dangling reference");
    let places = dangling.iter().map(|(row, id)| format!("{id} in {}", model.id(*row)));
    vec![format!("took out {count}: {}", listed(places, MOST_NAMED))]
}

fn counts(model: &InstanceManager, selection: &[Row], gathered: &Gathered) -> String {
    let total = gathered.rows.len();
    let selected = selection.iter().filter(|&&row| gathered.rows.contains(row)).count();
    let mut kinds = vec![format!("{} selected", thousands(selected))];
    if gathered.users > 0 {
        kinds.push(counted(gathered.users, "user"));
    }
    kinds.push(format!("{} needed", thousands(total.saturating_sub(selected + gathered.users))));
    let left = thousands(model.len() - total);
    format!("extracted {}: {}; left out {left}", counted(total, "instance"), kinds.join(", "))
}

fn what_users_would_add(model: &InstanceManager, selection: &[Row], taken: &RowSet) -> Vec<String> {
    let mut notes = Vec::new();
    let users = selection.iter().flat_map(|&row| model.users(model.id(row)));
    let left: RowSet = users.filter(|&user| !taken.contains(user)).collect();
    if !left.is_empty() {
        let counts = TypeCounts::of(model, left.iter()).0.into_iter();
        let counts = counts.map(|(label, count)| format!("{} {label}", thousands(count)));
        notes.push(format!(
            "left out {} of the selection, which --users takes: {}",
            counted(left.len(), "user"),
            listed(counts, MOST_NAMED)
        ));
    }
    if selection.iter().any(|&row| is_thing(model, row)) && lacks_shape(model, taken.iter()) {
        notes.push("the extract has no shape; --users brings the shape and contents".into());
    }
    notes
}
