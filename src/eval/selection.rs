//! Selections: `#12`, `#12,#15`, an identifier, a given name, `TYPE` or `*`, each with an optional
//! `where CONDITION`.

use rustc_hash::FxHashSet;

use super::compile::Names;
use super::datum::{Datum, sort_of};
use super::error::EvalError;
use super::evaluator::Evaluator;
use super::faults::Taint;
use super::formula::Formula;
use super::workers::share_out;
use crate::express::Logical;
use crate::model::{InstanceManager, InstanceType, InstanceTypeId, Row};
use crate::progress::Progress;
use crate::registry::Underlying;
use crate::text::{counted, listed, shortened, suggestion};

const ROWS_PER_TASK: usize = 4096;

#[derive(Debug, Default)]
pub struct Selected {
    pub rows: Vec<Row>,
    /// Left out because the condition met a fault of the file, and so came to no verdict.
    undecided: Vec<Row>,
}

impl Selected {
    pub fn warning(&self, model: &InstanceManager) -> Option<String> {
        if self.undecided.is_empty() {
            return None;
        }
        let count = counted(self.undecided.len(), "instance");
        let ids = listed(self.undecided.iter().map(|&row| model.id(row)), 3);
        Some(format!(
            "left out {count} for which the condition met a dangling reference or a faulty value: {ids}"
        ))
    }
}

/// The live instances that a selection means: ids in the order given, those of a type in file
/// order.
pub fn select(
    model: &InstanceManager,
    selection: &str,
    names: &Names,
    progress: &Progress,
) -> Result<Selected, EvalError> {
    let (terms, condition) = split_at_where(selection);
    let mut rows = Vec::new();
    for term in terms.split(',') {
        rows.append(&mut rows_of_term(model, term.trim(), names)?);
    }
    if terms.contains(',') {
        let mut seen = FxHashSet::default();
        rows.retain(|&row| seen.insert(row));
    }
    let Some(condition) = condition else { return Ok(Selected { rows, undecided: Vec::new() }) };
    // Blanks in place of what comes before, so that the column of a syntax error counts from the
    // selection's start.
    let condition =
        " ".repeat(selection[..selection.len() - condition.len()].chars().count()) + condition;
    filter(model, &rows, &condition, names, progress)
}

/// The distinct instance types of the rows.
pub fn instance_types_among(model: &InstanceManager, rows: &[Row]) -> Vec<InstanceTypeId> {
    let mut is_seen = vec![false; model.instance_type_limit()];
    let mut distinct = Vec::new();
    for &row in rows {
        let instance_type = model.instance_type_id(row);
        if !is_seen[instance_type.index()] {
            is_seen[instance_type.index()] = true;
            distinct.push(instance_type);
        }
    }
    distinct
}

fn split_at_where(selection: &str) -> (&str, Option<&str>) {
    const WORD: &str = "where";
    let is_in_name = |character: char| character.is_alphanumeric() || "_$".contains(character);
    let lower = selection.to_ascii_lowercase();
    let mut places =
        lower.match_indices(WORD).map(|(at, _)| (&selection[..at], &selection[at + WORD.len()..]));
    let found = places
        .find(|(before, after)| !before.ends_with(is_in_name) && !after.starts_with(is_in_name));
    found.map_or((selection, None), |(before, after)| (before, Some(after)))
}

fn rows_of_term(model: &InstanceManager, term: &str, names: &Names) -> Result<Vec<Row>, EvalError> {
    if term == "*" {
        return Ok(model.rows().collect());
    }
    let identifier = term.trim_start_matches('#').trim_matches('\'');
    if let Some(vocabulary) = model.vocabulary()
        && let Some(rows) = vocabulary.identified(model, identifier)
    {
        if rows.is_empty() {
            return Err(EvalError::Invalid(format!("no instance has the identifier {identifier}")));
        }
        return Ok(rows);
    }
    if let Ok(id) = term.parse() {
        let fate = || {
            if model.rows_with_id(id).next().is_some() {
                format!("{id} is marked for deletion")
            } else {
                format!("there is no instance {id}")
            }
        };
        return model.find(id).map(|row| vec![row]).ok_or_else(|| EvalError::Invalid(fate()));
    }
    if let Some(given) = names.get(&term.to_ascii_lowercase()) {
        return Ok(given.iter().copied().filter(|&row| model.is_live(row)).collect());
    }
    let types: Vec<&str> = term.split('+').map(str::trim).collect();
    let is_name = |name: &&str| {
        name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '!' || first == '_')
            && name.bytes().skip(1).all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    if !types.iter().all(is_name) {
        let found =
            if term.is_empty() { "nothing".into() } else { format!("`{}`", shortened(term, 40)) };
        return Err(EvalError::Invalid(format!(
            "expected a selection such as #12, TYPE, * or TYPE where CONDITION, found {found}"
        )));
    }
    for name in &types {
        require_type(model, name)?;
    }
    Ok(model.rows_where(|instance_type| {
        types.iter().all(|name| instance_type.is_named(name) || is_in_select(instance_type, name))
    }))
}

fn is_in_select(instance_type: &InstanceType, name: &str) -> bool {
    instance_type.described().is_some_and(|(registry, layout)| {
        registry.find_type(name).is_some_and(|select| {
            registry.select_members(select).entities.iter().any(|&member| layout.is_a(member))
        })
    })
}

/// Without a schema any name may be a type that the file does not happen to use.
fn require_type(model: &InstanceManager, name: &str) -> Result<(), EvalError> {
    let Some(registry) = model.registry() else { return Ok(()) };
    let is_select = registry
        .find_type(name)
        .is_some_and(|id| matches!(registry.fundamental(id), Underlying::Select(_)));
    if registry.find_entity(name).is_some()
        || is_select
        || model.instance_types().any(|(_, instance_type, _)| instance_type.is_named(name))
    {
        return Ok(());
    }
    let hint = suggestion(name, registry.entities().map(|entity| &*registry.entity(entity).name));
    Err(EvalError::Invalid(format!("{name} is not an entity of {}{hint}", registry.name())))
}

#[derive(Default)]
struct Sifted {
    undecided: Vec<Row>,
    rows: Vec<Row>,
    /// The condition was TRUE or FALSE for some instance.
    was_decided: bool,
    mismatch: Option<String>,
}

/// Values of the wrong sort only fail to match, as instances of many types pass by. If nothing else
/// is met, the condition itself is wrong.
fn filter(
    model: &InstanceManager,
    rows: &[Row],
    condition: &str,
    names: &Names,
    progress: &Progress,
) -> Result<Selected, EvalError> {
    let instance_types = instance_types_among(model, rows);
    let chunks: Vec<&[Row]> = rows.chunks(ROWS_PER_TASK).collect();
    progress.begin(chunks.len() as u64);
    let new_worker = || {
        let mut evaluator = Evaluator::new(model).with_progress(progress);
        evaluator.compile_for(condition, names, &instance_types).map(|formula| (evaluator, formula))
    };
    let sifted = share_out(chunks.len().max(1), new_worker, |(evaluator, formula), task| {
        let sifted = sift(evaluator, formula, chunks.get(task).copied().unwrap_or_default())?;
        progress.advance(1)?;
        Ok(sifted)
    })?;
    if !sifted.iter().any(|part| part.was_decided)
        && let Some(mismatch) = sifted.iter().find_map(|part| part.mismatch.clone())
    {
        return Err(EvalError::Mismatch(mismatch));
    }
    let mut selected = Selected::default();
    for mut part in sifted {
        selected.rows.append(&mut part.rows);
        selected.undecided.append(&mut part.undecided);
    }
    Ok(selected)
}

fn sift(
    evaluator: &mut Evaluator<'_>,
    formula: &Formula,
    rows: &[Row],
) -> Result<Sifted, EvalError> {
    let mut sifted = Sifted::default();
    for &row in rows {
        let result = evaluator.run(formula, Some(row));
        let is_decided = result.as_ref().is_ok_and(|value| value.truth() != Logical::Unknown);
        if !is_decided && evaluator.taint() == Some(Taint::Fault) {
            sifted.undecided.push(row);
        }
        match result {
            Ok(Datum::Logical(truth, _)) => {
                sifted.was_decided |= truth != Logical::Unknown;
                if truth == Logical::True {
                    sifted.rows.push(row);
                }
            }
            Ok(value) if value.is_unknown() => {}
            Ok(value) => {
                sifted.mismatch.get_or_insert_with(|| {
                    format!("expected a condition, found {}", sort_of(&value))
                });
            }
            Err(EvalError::Mismatch(mismatch)) => {
                sifted.mismatch.get_or_insert(mismatch);
            }
            Err(error) => return Err(error),
        }
    }
    Ok(sifted)
}
