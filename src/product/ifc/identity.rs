//! What every rooted IFC object has: a GlobalId of its own, and in IFC2X3 an owner history.

use std::time::{SystemTime, UNIX_EPOCH};

use crate::command::{Origin, Result, Transaction};
use crate::model::{Batch, Instance, InstanceManager, Page, Place, Row};
use crate::part21::{Value, spliced};

use super::object::{GLOBAL_ID, GLOBAL_ID_LENGTH, OWNER_HISTORY};

const DIGITS: &[u8; 64] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_$";

/// A random UUID in IFC's spelling.
pub fn new_global_id() -> String {
    spell_global_id(uuid::Uuid::new_v4().as_u128())
}

/// Six bits to a digit, the highest first. The first digit holds the two bits that are left over.
fn spell_global_id(number: u128) -> String {
    let digit = |place: usize| char::from(DIGITS[(number >> (6 * place)) as usize % 64]);
    (0..GLOBAL_ID_LENGTH).rev().map(digit).collect()
}

/// Whether the instance has a GlobalId. Where no schema says, its first value must look like one.
pub fn is_rooted(instance: &Instance<'_>) -> bool {
    if instance.instance_type.described().is_some() {
        return instance.instance_type.is_named("IfcRoot");
    }
    let looks_right = |text: &[u8]| match text {
        [b'\'', digits @ .., b'\''] => {
            digits.len() == GLOBAL_ID_LENGTH
                && matches!(digits[0], b'0'..=b'3')
                && digits.iter().all(|digit| DIGITS.contains(digit))
        }
        _ => false,
    };
    instance.instance_type.name.starts_with("IFC")
        && instance.parameter(GLOBAL_ID).is_some_and(|first| looks_right(first.text))
}

/// Gives each new rooted object a GlobalId, and an owner history if the schema requires one.
pub fn fill_defaults(transaction: &mut Transaction, rows: &[Row], origin: Origin) -> Result<()> {
    let model = transaction.model();
    let rooted: Vec<Row> =
        rows.iter().copied().filter(|&row| is_rooted(&model.instance(row))).collect();
    renew_global_ids(transaction, &rooted)?;
    for row in rooted {
        let history = transaction.model().instance_type_of(row).slots().get(OWNER_HISTORY);
        if origin == Origin::Blank && history.is_some_and(|slot| !slot.optional) {
            let history = owner_history(transaction)?;
            transaction.set(row, &Place::field(OWNER_HISTORY), transaction.reference(history))?;
        }
    }
    Ok(())
}

/// Gives rooted objects new GlobalIds, whatever faults their other parameters have.
pub fn renew_global_ids(transaction: &mut Transaction, rows: &[Row]) -> Result<()> {
    let model = transaction.model();
    let mut page = Page::default();
    for &row in rows {
        let instance = model.instance(row);
        if let Some(old) = instance.parameter(GLOBAL_ID) {
            let text = spliced(instance.record.0, [(old.span(), format!("'{}'", new_global_id()))]);
            model.rewrite_into(&mut page, row, |out| out.extend(text));
        }
    }
    transaction.apply_batch(Batch { pages: vec![page], deleted: Vec::new() })
}

/// An owner history of the file, or a new one if it has none.
fn owner_history(transaction: &mut Transaction) -> Result<Row> {
    if let Some(history) = any_instance_of(transaction.model(), "IFCOWNERHISTORY") {
        return Ok(history);
    }
    let program = env!("CARGO_PKG_NAME");
    let person = transaction.add("IfcPerson", [("FamilyName", "unknown".into())])?;
    let organization = transaction.add("IfcOrganization", [("Name", program.into())])?;
    let organization = transaction.reference(organization);
    let user = transaction.add(
        "IfcPersonAndOrganization",
        [("ThePerson", transaction.reference(person)), ("TheOrganization", organization.clone())],
    )?;
    let application = transaction.add(
        "IfcApplication",
        [
            ("ApplicationDeveloper", organization),
            ("Version", env!("CARGO_PKG_VERSION").into()),
            ("ApplicationFullName", program.into()),
            ("ApplicationIdentifier", program.into()),
        ],
    )?;
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
    transaction.add(
        "IfcOwnerHistory",
        [
            ("OwningUser", transaction.reference(user)),
            ("OwningApplication", transaction.reference(application)),
            ("ChangeAction", Value::Enumeration("NOCHANGE".into())),
            ("CreationDate", Value::Integer(now as i64)),
        ],
    )
}

fn any_instance_of(model: &InstanceManager, name: &str) -> Option<Row> {
    let (id, ..) = model.instance_types().find(|(_, found, _)| &*found.name == name)?;
    model.rows_of_instance_type(id).next()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_global_id_is_its_number_in_base_64() {
        assert_eq!(spell_global_id(65), "0000000000000000000011");
        assert_eq!(spell_global_id(u128::MAX), format!("3{}", "$".repeat(21)));
    }
}
