//! The twin of a STEP part: another occurrence in the same place.

use rustc_hash::FxHashSet;

use crate::command::{Result, Transaction, refused};
use crate::model::{InstanceManager, Row};
use crate::order::Reorder;
use crate::part21::Value;
use crate::product::things::lookup::{all_in, is_a, is_any, one_in, reachable};

use super::structure::{
    definitions_of, is_occurrence, is_placed, linked_shapes, placing_items, shapes_of, usages_of,
};
use super::tables::UNIQUELY_NAMED;

/// Returns the twin of a product, a definition or an occurrence, and what to say about it. None
/// for any other instance.
pub fn duplicate(transaction: &mut Transaction, row: Row) -> Result<Option<(Row, Option<String>)>> {
    let model = transaction.model().clone();
    if is_occurrence(&model, row) {
        return Ok(Some((duplicate_occurrence(transaction, &model, row)?, None)));
    }
    let definition = match definitions_of(&model, row)[..] {
        [] => return Ok(None),
        [only] => only,
        ref several => {
            let id = model.id(row);
            return refused(format!("{id} has {} definitions; select one", several.len()));
        }
    };
    let is_direct = |&usage: &Row| is_a(&model, usage, "next_assembly_usage_occurrence");
    let occurrences: Vec<Row> = usages_of(&model, definition).filter(is_direct).collect();
    let id = model.id(row);
    let (twin, remark) = match occurrences.iter().min() {
        Some(&first) => (
            duplicate_occurrence(transaction, &model, first)?,
            format!("{id} has another occurrence, in the place of {}", model.id(first)),
        ),
        None => (
            duplicate_product(transaction, &model, definition, row)?,
            format!("{id} is in no assembly, so its twin is a product of its own"),
        ),
    };
    Ok(Some((twin, Some(remark))))
}

fn duplicate_occurrence(
    transaction: &mut Transaction,
    model: &InstanceManager,
    occurrence: Row,
) -> Result<Row> {
    if !is_placed(model, occurrence) {
        let id = model.id(occurrence);
        return refused(format!("the file does not say which mapped item places {id}"));
    }
    let items = placing_items(model, occurrence);
    let mut seeds = vec![occurrence];
    seeds.extend(items.iter().map(|placing| placing.item));
    let copies = transaction.duplicate(&seeds)?;
    for placing in items {
        if let Some(shape) = placing.shape {
            let item = transaction.reference(copies[&placing.item]);
            transaction.add_elements(shape, "items", vec![item])?;
        }
    }
    let twin = copies[&occurrence];
    make_unique(transaction, twin, "id", "product_definition_usage")?;
    make_unique(transaction, twin, "reference_designator", "product_definition_usage")?;
    Ok(twin)
}

/// Copies the product with its shape. Its components are shared. Returns the copy of `selected`.
fn duplicate_product(
    transaction: &mut Transaction,
    model: &InstanceManager,
    definition: Row,
    selected: Row,
) -> Result<Row> {
    let version = one_in(model, definition, "formation");
    let product = version.and_then(|version| one_in(model, version, "of_product"));
    let shapes = reachable(&shapes_of(model, definition), |shape| linked_shapes(model, shape));
    let mut seeds = vec![definition, selected];
    seeds.extend(version.into_iter().chain(product));
    for shape in shapes {
        seeds.push(shape);
        seeds.extend(all_in(model, shape, "items"));
        seeds.extend(one_in(model, shape, "context_of_items"));
    }
    let copies = transaction.duplicate(&seeds)?;
    if let Some(product) = product {
        make_unique(transaction, copies[&product], "id", "product")?;
    }
    let mut named: Vec<Row> = copies.values().copied().collect();
    named.retain(|&copy| is_any(transaction.model().instance_type_of(copy), UNIQUELY_NAMED));
    named.order();
    for copy in named {
        make_unique(transaction, copy, "name", "representation")?;
    }
    Ok(copies[&selected])
}

/// Numbers the text of an attribute, if it has one, so that no instance of `entity` has the same.
fn make_unique(
    transaction: &mut Transaction,
    row: Row,
    attribute: &str,
    entity: &str,
) -> Result<()> {
    let model = transaction.model();
    let text_of = |row: Row| {
        let instance = model.instance(row);
        let parameter = instance.parameter(instance.instance_type.find_field(attribute)?)?;
        parameter.string(model.encoding())
    };
    let Some(text) = text_of(row) else { return Ok(()) };
    let rivals = model.rows_where(|instance_type| instance_type.is_named(entity));
    let taken: FxHashSet<_> = rivals.into_iter().filter_map(text_of).collect();
    let mut numbered = (2..).map(|number| format!("{text}-{number}"));
    let free = numbered.find(|candidate| !taken.contains(candidate.as_str())).unwrap_or_default();
    transaction.set_attribute(row, attribute, Value::String(free))
}
