//! Values for others: as Part 21, as JSON, and as text for people.

use serde_json::{Map, Value as Json, json};

use super::datum::{Built, Datum};
use super::decode::letter_of;
use super::error::EvalError;
use super::evaluator::Evaluator;
use crate::express::Logical;
use crate::part21::Value;
use crate::text::shortened;

impl Evaluator<'_> {
    /// Fails for an instance that a constructor has made, which no reference can name.
    pub fn to_value(&self, datum: &Datum) -> Result<Value, EvalError> {
        self.convert_to_value(datum, &mut self.most_values())
    }

    /// Shared parts can make a small value vast once it is written out.
    fn most_values(&self) -> usize {
        (1 << 22) + self.model.original().bytes().len()
    }

    fn convert_to_value(&self, datum: &Datum, allowance: &mut usize) -> Result<Value, EvalError> {
        take_allowance(datum, allowance)?;
        let plain = match datum {
            Datum::Aggregate(aggregate, _) => Value::List(
                aggregate
                    .items()
                    .iter()
                    .map(|item| self.convert_to_value(item, allowance))
                    .collect::<Result<_, _>>()?,
            ),
            Datum::Built(built) => {
                let message = format!(
                    "this {} is computed and is not in the file; create it with `new`",
                    self.label_of(built)
                );
                return Err(EvalError::Invalid(message));
            }
            simple => self.simple_value(simple),
        };
        Ok(match self.program.types.written_name(datum.tag()) {
            Some(name) => Value::Typed(name, Box::new(plain)),
            None => plain,
        })
    }

    fn simple_value(&self, datum: &Datum) -> Value {
        match datum {
            Datum::Integer(integer, _) => Value::Integer(*integer),
            Datum::Real(real, _) => Value::Real(*real),
            Datum::Logical(logical, _) => Value::Enumeration(letter_of(*logical).into()),
            Datum::String(text, _) => Value::String(text.text.to_string()),
            Datum::Binary(bits, _) => Value::Binary(hexadecimal(&bits.text)),
            Datum::Enumeration(item, _) => Value::Enumeration(item.text.to_string()),
            Datum::Instance(row) => Value::Reference(self.model.id(*row)),
            Datum::Opaque(value) => Value::clone(value),
            Datum::Indeterminate
            | Datum::Aggregate(..)
            | Datum::Built(_)
            | Datum::SymbolicElement(_) => Value::Unset,
        }
    }

    fn label_of(&self, built: &Built) -> String {
        let names = built.class.layout.leaves.iter().map(|&leaf| &*self.registry.entity(leaf).name);
        names.collect::<Vec<_>>().join("+")
    }

    /// The explicit attributes of a built instance, by name.
    fn values_of<'a>(&'a self, built: &'a Built) -> impl Iterator<Item = (&'a str, Datum)> {
        let slots = built.class.layout.slots.iter().filter(|slot| !slot.derived);
        slots.map(|slot| (&*self.registry.declared(slot).name, built.value(slot.attribute)))
    }

    /// The VALUE of `get --json` and `query --json`.
    pub fn to_json(&self, datum: &Datum) -> Result<Json, EvalError> {
        self.convert_to_json(datum, &mut self.most_values())
    }

    fn convert_to_json(&self, datum: &Datum, allowance: &mut usize) -> Result<Json, EvalError> {
        take_allowance(datum, allowance)?;
        let plain = match datum {
            Datum::Logical(Logical::Unknown, _) => json!({ "enum": "UNKNOWN" }),
            Datum::Logical(logical, _) => Json::Bool(*logical == Logical::True),
            Datum::Binary(bits, _) => json!({ "binary": &*bits.text }),
            Datum::Aggregate(aggregate, _) => aggregate
                .items()
                .iter()
                .map(|item| self.convert_to_json(item, allowance))
                .collect::<Result<_, _>>()?,
            Datum::Built(built) => {
                let attributes = self.values_of(built).map(|(name, value)| {
                    Ok((name.to_owned(), self.convert_to_json(&value, allowance)?))
                });
                let attributes: Map<_, _> = attributes.collect::<Result<_, EvalError>>()?;
                let entity = self.label_of(built).to_ascii_uppercase();
                json!({ "entity": entity, "attributes": attributes })
            }
            simple => match self.simple_value(simple) {
                Value::Unset | Value::Derived => Json::Null,
                Value::Integer(integer) => integer.into(),
                Value::Real(real) => real.into(),
                Value::String(text) => text.into(),
                Value::Enumeration(item) => json!({ "enum": item }),
                Value::Reference(id) => json!({ "ref": id.0 }),
                unusable => json!({ "text": format!("{unusable:#}") }),
            },
        };
        Ok(match self.program.types.written_name(datum.tag()) {
            Some(name) => json!({ "type": name, "value": plain }),
            None => plain,
        })
    }

    /// Much as Part 21 writes it, in at most `most` characters. Strings are decoded, so not yet
    /// safe for a terminal.
    pub fn describe(&self, datum: &Datum, most: usize) -> String {
        let mut text = String::new();
        let most = most.min(self.most_values().saturating_mul(16));
        self.write_description(datum, most.saturating_mul(4), &mut text);
        shortened(&text, most).into_owned()
    }

    fn write_description(&self, datum: &Datum, most_bytes: usize, text: &mut String) {
        let name = self.program.types.written_name(datum.tag());
        text.extend(name.iter().flat_map(|name| [name, "("]));
        let mut write_list = |opening: &str, items: &mut dyn Iterator<Item = Datum>| {
            text.extend([opening, "("]);
            for (position, item) in items.enumerate() {
                if text.len() > most_bytes {
                    break;
                }
                text.push_str(if position > 0 { "," } else { "" });
                self.write_description(&item, most_bytes, text);
            }
            text.push(')');
        };
        match datum {
            Datum::Aggregate(aggregate, _) => {
                write_list("", &mut aggregate.items().iter().cloned())
            }
            Datum::Built(built) => write_list(
                &self.label_of(built),
                &mut self.values_of(built).map(|(_, value)| value),
            ),
            Datum::Indeterminate => text.push('?'),
            Datum::Logical(logical, _) => {
                text.push_str(&format!("{logical:?}").to_ascii_uppercase())
            }
            Datum::Binary(bits, _) => text.extend(["%", &bits.text]),
            simple => text.push_str(&format!("{:#}", self.simple_value(simple))),
        }
        text.extend(name.map(|_| ')'));
    }
}

fn take_allowance(datum: &Datum, allowance: &mut usize) -> Result<(), EvalError> {
    let text = if let Datum::String(text, _) | Datum::Binary(text, _) = datum {
        text.text.len() / 32
    } else {
        0
    };
    *allowance = allowance.checked_sub(1 + text).ok_or(EvalError::TooLarge)?;
    Ok(())
}

/// Bits as Part 21 writes them: the number of unused leading bits, then four to a digit.
fn hexadecimal(bits: &str) -> String {
    let unused = bits.len().next_multiple_of(4) - bits.len();
    let padded = "0".repeat(unused) + bits;
    let digit =
        |nibble: &[u8]| format!("{:X}", nibble.iter().fold(0, |value, bit| value * 2 + (bit & 1)));
    std::iter::once(unused.to_string()).chain(padded.as_bytes().chunks(4).map(digit)).collect()
}
