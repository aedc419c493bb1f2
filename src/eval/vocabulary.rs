//! Calling the functions that the model's `Vocabulary` adds to formulas.

use std::rc::Rc;

use super::aggregate::Aggregate;
use super::code::{Access, Code, VocabularyCall};
use super::datum::{Datum, Tag, Text, sort_of};
use super::decode::{bits_of_digits, logical_named};
use super::error::{Evaluated, invalid};
use super::evaluator::Evaluator;
use crate::express::AggregateKind;
use crate::part21::Value;

/// A call reads a few records.
const STEPS_PER_CALL: usize = 20;

impl Evaluator<'_> {
    pub(super) fn call_vocabulary(
        &mut self,
        call: &VocabularyCall,
        subject: &Code,
        arguments: &[Code],
    ) -> Evaluated<Datum> {
        let name = call.function;
        let owner = self.value(subject)?;
        if let Some(site) = &call.unless_attribute
            && self.access(&owner, site) != Access::Missing
        {
            return self.read_site(&owner, site);
        }
        if call.is_on_self && owner.is_unknown() {
            return invalid(format!("{name} needs an instance, as in #12.{name}"));
        }
        let Some(row) = owner.row() else {
            let why = || format!("{name} needs an instance, not {}", sort_of(&owner));
            return Ok(self.undefined(&[&owner], why));
        };
        let mut values = Vec::new();
        for argument in arguments {
            values.push(self.value(argument)?);
        }
        let mut texts = Vec::new();
        for value in &values {
            let Some(text) = value.text() else {
                let why = || format!("{name} takes strings, not {}", sort_of(value));
                return Ok(self.undefined(&[value], why));
            };
            texts.push(text);
        }
        self.budget.spend(STEPS_PER_CALL)?;
        let model = self.model;
        let Some(vocabulary) = model.vocabulary() else { return Ok(Datum::Indeterminate) };
        let caller = self.formulas.caller.get_or_insert_with(|| vocabulary.caller(model));
        let result = caller.call(name, row, &texts);
        self.datum_of(result)
    }

    fn datum_of(&mut self, value: Value) -> Evaluated<Datum> {
        let known = match &value {
            Value::Unset => Some(Datum::Indeterminate),
            Value::Integer(integer) => Some(Datum::from(*integer)),
            Value::Real(real) => Some(Datum::real(*real)),
            Value::String(text) => Some(Datum::from(text.as_str())),
            Value::Binary(digits) => bits_of_digits(digits.as_bytes())
                .map(|bits| Datum::Binary(Text::new(bits), Tag::NONE)),
            Value::Enumeration(item) => Some(match logical_named(item.as_bytes()) {
                Some(logical) => Datum::from(logical),
                None => Datum::Enumeration(Text::new(item.as_str()), Tag::NONE),
            }),
            Value::Reference(id) => self.model.find(*id).map(Datum::Instance),
            Value::Typed(name, inside) => {
                let tag = self.program.types.written_tag(name);
                Some(self.datum_of(Value::clone(inside))?.tagged(tag))
            }
            Value::List(elements) => {
                let mut list = Aggregate::new(Some(AggregateKind::List));
                for element in elements {
                    list.push(self.datum_of(element.clone())?)?;
                }
                Some(list.into())
            }
            _ => None,
        };
        Ok(known.unwrap_or_else(|| Datum::Opaque(Rc::new(value))))
    }
}
