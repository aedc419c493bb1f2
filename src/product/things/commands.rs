//! The commands on whole things and whole files.

use crate::command::{
    CommandDefinition, CommandError, Invocation, Outcome, Result, Transaction, TypeCounts, refused,
};
use crate::model::{InstanceManager, Row, RowSet};
use crate::part21::Form;
use crate::product::ifc::{Object, Relation, is_ifc};
use crate::text::{counted, listed, thousands};

use super::lookup::{all_of_entity, rows_of_types};
use super::{Family, ifc, step};

const MOST_IDS_NAMED: usize = 5;

pub const COMMANDS: &[CommandDefinition] = &[
    CommandDefinition {
        name: "remove",
        aliases: &[],
        form: "remove SELECTION",
        description: "Delete an element or a part with all that is only its own",
        run: remove,
    },
    CommandDefinition {
        name: "duplicate",
        aliases: &[],
        form: "duplicate SELECTION [as NAME]",
        description: "Make an independent twin of an element or a part, in the same place",
        run: duplicate,
    },
    CommandDefinition {
        name: "append",
        aliases: &[],
        form: "append FILE [--force]",
        description: "Add the instances of another file; two IFC projects become one",
        run: append,
    },
    CommandDefinition {
        name: "purge",
        aliases: &[],
        form: "purge",
        description: "Delete leftovers that mean nothing by themselves",
        run: purge,
    },
    CommandDefinition {
        name: "dedupe",
        aliases: &[],
        form: "dedupe",
        description: "Make equal points, directions, placements and styles one",
        run: dedupe,
    },
];

/// STEP and IFC cannot go by ownership alone: a part's shape refers to the part, for one.
fn family_of(model: &InstanceManager) -> Result<Family> {
    let is_step =
        || model.instance_types().any(|(_, found, _)| &*found.name == "PRODUCT_DEFINITION");
    if model.registry().is_none() && (is_ifc(model) || is_step()) {
        return refused(
            "without the file's schema nobody can tell what belongs together; get it with \
             `schema fetch` or `schema add`",
        );
    }
    Ok(Family::of(model))
}

fn take_instances(invocation: &mut Invocation<'_>) -> Result<Vec<Row>> {
    let rows = invocation.take_selection()?;
    match rows.iter().find(|&&row| invocation.model().is_header(row)) {
        Some(&row) => {
            let name = invocation.model().instance(row).designation();
            refused(format!(
                "{name} is a record of the header; `delete` and `record` work on those"
            ))
        }
        None => Ok(rows),
    }
}

fn ids_of(model: &InstanceManager, rows: &[Row]) -> String {
    listed(rows.iter().map(|&row| model.id(row)), MOST_IDS_NAMED)
}

fn remove(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    let before = invocation.model().clone();
    let family = family_of(&before)?;
    let rows = take_instances(invocation)?;
    let deletion = invocation.transaction.remove_whole(&rows)?;
    let after = invocation.model().clone();
    let others = counted(deletion.deleted.len().saturating_sub(rows.len()), "instance");
    let mut message = match rows.len() {
        0 => "removed nothing".to_owned(),
        1 => format!("removed {} with {others} of its own", ids_of(&before, &rows)),
        _ => format!("removed {} with {others} of their own", ids_of(&before, &rows)),
    };
    if !deletion.detached.is_empty() {
        message += &format!(", and trimmed {}", counted(deletion.detached.len(), "user"));
    }
    let mut details = Vec::new();
    match family {
        Family::Ifc => {
            details = fate_of_elements(&before, &after, &rows, &deletion.deleted);
            if has_lost_all(&before, &after, "IfcProject") {
                invocation.transaction.warn("the file has no project left, and so no units");
            }
        }
        Family::Step => {
            warn_of_unplaced(invocation.transaction, &before, &rows);
            if has_lost_all(&before, &after, "geometric_representation_context")
                && asks_for_geometry(&after)
            {
                invocation.transaction.warn(
                    "the file has no geometry left, and the rule compatible_dimension of its \
                     schema asks for some",
                );
            }
        }
        Family::Other => {}
    }
    Ok(Outcome { details, ..Outcome::new(message, deletion.deleted) })
}

fn has_lost_all(before: &InstanceManager, after: &InstanceManager, entity: &str) -> bool {
    let has_any = |model| all_of_entity(model, entity).next().is_some();
    !has_any(after) && has_any(before)
}

/// From AP242 edition 2 on, this function fails a file without a geometric context. Keeping one
/// would not help, since a context must have a representation.
fn asks_for_geometry(model: &InstanceManager) -> bool {
    let mut names = model.registry().into_iter().flat_map(|registry| registry.item_names());
    names.any(|name| name.eq_ignore_ascii_case("check_geometric_dimension"))
}

/// Warns of the removed occurrences whose part stays, and whose placement could not be found.
fn warn_of_unplaced(transaction: &mut Transaction, before: &InstanceManager, removed: &[Row]) {
    for &row in removed.iter().filter(|&&row| step::is_occurrence(before, row)) {
        let parts = step::definitions_of(before, row);
        let part_stays = parts.iter().any(|&part| transaction.model().is_live(part));
        if part_stays && !step::is_placed(before, row) {
            transaction.warn(format!(
                "the file does not say which mapped item places {}, so it is still drawn",
                before.id(row)
            ));
        }
    }
}

/// Names the elements that went along, and the doors and windows that did not.
fn fate_of_elements(
    before: &InstanceManager,
    after: &InstanceManager,
    selected: &[Row],
    deleted: &[Row],
) -> Vec<String> {
    let selected: RowSet = selected.iter().copied().collect();
    let mut parts = Vec::new();
    let mut fillings = Vec::new();
    // What was made and deleted again on the way is not in `before`.
    for &row in deleted.iter().filter(|row| row.index() < before.row_limit()) {
        let object = Object::new(before, row);
        if !object.is_a("IfcProduct") {
            continue;
        }
        if !selected.contains(row) {
            parts.push(row);
        }
        let rows = object.related(Relation::Filling).map(|filling| filling.row);
        fillings.extend(rows.filter(|&filling| after.is_live(filling)));
    }
    let mut lines = Vec::new();
    if !parts.is_empty() {
        let counts = TypeCounts::of(before, parts).0.into_iter();
        let counts = counts.map(|(label, count)| format!("{} {label}", thousands(count)));
        lines.push(format!("among them: {}", listed(counts, MOST_IDS_NAMED)));
    }
    if !fillings.is_empty() {
        let ids = ids_of(before, &fillings);
        lines.push(format!("what filled an opening stays where it is, without one: {ids}"));
    }
    lines
}

fn duplicate(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    let before = invocation.model().clone();
    let family = family_of(&before)?;
    let name = invocation.take_name();
    let rows = take_instances(invocation)?;
    let mut twins = Vec::new();
    let mut details = Vec::new();
    let mut others = Vec::new();
    for &row in &rows {
        if family == Family::Step
            && let Some((twin, remark)) = step::duplicate(invocation.transaction, row)?
        {
            twins.push(twin);
            details.extend(remark);
        } else if family == Family::Ifc && Object::new(&before, row).is_a("IfcProject") {
            return refused("an IFC file has only one project; duplicate its site or building");
        } else {
            others.push(row);
        }
    }
    let seeds =
        if family == Family::Ifc { ifc::seeds_of_twins(&before, &others) } else { others.clone() };
    let copies = invocation.transaction.duplicate(&seeds)?;
    twins.extend(others.iter().map(|row| copies[row]));
    invocation.bind(name, &twins);
    let after = invocation.model();
    let message = if rows.is_empty() {
        "duplicated nothing".to_owned()
    } else {
        let count = counted(after.len() - before.len(), "new instance");
        format!("duplicated {} as {}, in {count}", ids_of(&before, &rows), ids_of(after, &twins))
    };
    Ok(Outcome { details, ..Outcome::new(message, twins) })
}

fn append(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    let is_forced = invocation.take_flag("--force");
    let path = invocation.take_path()?;
    let other = (invocation.read_file)(path).map_err(CommandError::Refused)?;
    let model = invocation.model();
    let mut conflicts = Vec::new();
    if let Some((ours, theirs)) = differing_schemas(model, &other) {
        conflicts.push(format!("{path} has the schema {theirs}, not {ours}"));
    }
    let units = ifc::unit_differences(model, &other);
    if !units.is_empty() {
        conflicts.push(format!("{path} has other units: {}", units.join("; ")));
    }
    if model.registry().is_none() && is_ifc(model) && is_ifc(&other) {
        conflicts
            .push("without the IFC schema, units cannot be compared or projects joined".into());
    }
    if !conflicts.is_empty() && !is_forced {
        let conflicts = conflicts.join(", and ");
        return refused(format!("{conflicts}; --force appends it as it is, converting nothing"));
    }
    let first = Row::at(model.row_limit());
    let family = Family::of(model);
    for conflict in conflicts {
        invocation.transaction.warn(format!("{conflict}; nothing was converted"));
    }
    let mut rows = invocation.transaction.append(&other)?;
    drop(other);
    let mut details = Vec::new();
    if family == Family::Ifc {
        details = ifc::join_projects(invocation.transaction, first)?;
        rows.retain(|&row| invocation.model().is_live(row));
    }
    Ok(Outcome { details, ..Outcome::counting("appended", rows) })
}

/// The names in FILE_SCHEMA, if they differ in more than case and version numbers.
fn differing_schemas(ours: &InstanceManager, theirs: &InstanceManager) -> Option<(String, String)> {
    let our_name = stated_schema(ours);
    let their_name = stated_schema(theirs);
    if our_name == their_name || our_name.is_empty() || their_name.is_empty() {
        return None;
    }
    // Two spellings may have led to one schema.
    if exact_schema(ours).is_some() && exact_schema(ours) == exact_schema(theirs) {
        return None;
    }
    Some((our_name, their_name))
}

/// In capitals and without its object identifier. Empty if the header names none.
fn stated_schema(model: &InstanceManager) -> String {
    let names = model.schema_names();
    let name = names.first().and_then(|name| name.trim().split([' ', '{']).next());
    name.unwrap_or_default().to_ascii_uppercase()
}

/// The name of the schema that the model is read with, unless that is a stand-in.
fn exact_schema(model: &InstanceManager) -> Option<&str> {
    if model.schema_is_stand_in() { None } else { Some(model.registry()?.name()) }
}

fn purge(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    invocation.expect_end()?;
    let before = invocation.model().clone();
    let meaningless = match family_of(&before)? {
        Family::Ifc => ifc::leftovers(&before),
        Family::Step => step::leftovers(&before),
        Family::Other => {
            let deletion = invocation.transaction.purge_orphans()?;
            return Ok(saving("purged", &before, invocation.model(), deletion.deleted));
        }
    };
    if !meaningless.is_empty() && meaningless.len() == before.len() {
        return refused("the file holds loose geometry only, so a purge would leave nothing");
    }
    let deletion = invocation.transaction.purge(&meaningless, invocation.progress)?;
    Ok(saving("purged", &before, invocation.model(), deletion.deleted))
}

fn dedupe(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    invocation.expect_end()?;
    let before = invocation.model().clone();
    let values = match family_of(&before)? {
        Family::Ifc => ifc::values(&before),
        Family::Step => step::values(&before),
        Family::Other => nameless_values(&before),
    };
    let merged = invocation.transaction.dedupe(values, invocation.progress)?;
    Ok(saving("merged away", &before, invocation.model(), merged))
}

/// On any schema: instances that are used, hold no text, and have no inverses or UNIQUE rules.
fn nameless_values(model: &InstanceManager) -> RowSet {
    let candidates = rows_of_types(model, |instance_type| {
        instance_type.described().is_some_and(|(registry, layout)| {
            let is_keyed = |&entity| !registry.entity(entity).unique_rules.is_empty();
            layout.inverses.is_empty() && !layout.entities.iter().any(is_keyed)
        })
    });
    let is_value = |&row: &Row| {
        let record = model.record(row);
        model.users(model.id(row)).next().is_some()
            && record.string_spans().all(|string| string.len() == "''".len())
            && record.parameters().any(|parameter| !matches!(parameter.form(), Form::Unset))
    };
    candidates.iter().filter(is_value).collect()
}

/// With the bytes that an export is shorter by, and the counts by type.
fn saving(
    verb: &str,
    before: &InstanceManager,
    after: &InstanceManager,
    gone: Vec<Row>,
) -> Outcome {
    let [old_size, new_size] = [before, after].map(InstanceManager::exported_size);
    let saved = old_size.saturating_sub(new_size);
    let counts = TypeCounts::of(before, gone.iter().copied()).0;
    let width = counts.first().map_or(0, |(_, count)| thousands(*count).len());
    let line = |(label, count): (String, usize)| format!("  {:>width$} {label}", thousands(count));
    let mut outcome = Outcome::counting(verb, gone);
    let percent = 100.0 * saved as f64 / old_size.max(1) as f64;
    outcome.message += &format!(", which saves {} ({percent:.1}%)", counted(saved, "byte"));
    outcome.details = counts.into_iter().map(line).collect();
    outcome
}
