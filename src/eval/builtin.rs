//! The functions that the language defines.

use super::aggregate::Aggregate;
use super::code::{Access, Code, Op};
use super::compile::{SchemaName, role_named};
use super::datum::{Datum, sort_of};
use super::error::Evaluated;
use super::evaluator::Evaluator;
use super::pattern::formatted;
use crate::express::{AggregateKind, Builtin, Logical};

impl Evaluator<'_> {
    #[inline(never)]
    pub(super) fn builtin(&mut self, builtin: Builtin, operands: &[Code]) -> Evaluated<Datum> {
        let first = match (builtin, &operands[0].op) {
            (Builtin::SizeOf | Builtin::HighIndex, Op::Attribute(site)) => {
                let owner = self.value(&operands[0].operands[0])?;
                if let (Access::Field(field), Some(row)) = (self.access(&owner, site), owner.row())
                    && let Some(count) = self.count_of_numbers(row, field)
                {
                    return Ok(count.into());
                }
                self.read_site(&owner, site)?
            }
            _ => self.value(&operands[0])?,
        };
        Ok(match (builtin, &first) {
            (Builtin::Exists, _) => (!matches!(first, Datum::Indeterminate)).into(),
            (Builtin::SizeOf, Datum::Aggregate(aggregate, _)) => aggregate.size().into(),
            (Builtin::HighIndex, Datum::Aggregate(aggregate, _)) => last_index(aggregate).into(),
            (Builtin::TypeOf, _) => self.type_of(&first),
            (Builtin::Nvl, Datum::Indeterminate) => self.value(&operands[1])?,
            (Builtin::Nvl, _) => first,
            _ => self.rarer_builtin(builtin, &first, operands.get(1))?,
        })
    }

    fn rarer_builtin(
        &mut self,
        builtin: Builtin,
        first: &Datum,
        second: Option<&Code>,
    ) -> Evaluated<Datum> {
        let second = second.map(|second| self.value(second)).transpose()?;
        let result = match (builtin, first, &second) {
            (Builtin::RolesOf, ..) => Some(self.roles_of(first)?),
            (Builtin::UsedIn, _, Some(Datum::String(role, _))) => {
                let schema_name =
                    if self.is_in_formula() { SchemaName::Optional } else { SchemaName::Required };
                Some(self.used_in(first, role_named(self.registry, &role.text, schema_name))?)
            }
            (Builtin::UsedIn, _, Some(Datum::Indeterminate)) => Some(self.caches.empty_bag.clone()),
            (Builtin::ValueIn, Datum::Aggregate(aggregate, _), Some(wanted)) => {
                Some(self.has_equal(aggregate.items(), wanted)?.into())
            }
            (Builtin::ValueUnique, Datum::Aggregate(aggregate, _), _) => {
                Some(self.all_differ(aggregate)?.into())
            }
            (_, Datum::Aggregate(aggregate, _), _) => limit(builtin, aggregate),
            (Builtin::Length, Datum::String(text, _), _)
            | (Builtin::BinaryLength, Datum::Binary(text, _), _) => {
                self.budget.spend(text.text.len() / 256)?;
                Some((text.text.chars().count() as i64).into())
            }
            (Builtin::Value, Datum::String(text, _), _) => {
                self.budget.spend(text.text.len() / 16)?;
                Some(number_in(&text.text))
            }
            (
                Builtin::Format,
                Datum::Integer(..) | Datum::Real(..),
                Some(Datum::String(format, _)),
            ) => {
                let text = formatted(first, &format.text);
                Some(text.map_or(Datum::Indeterminate, |text| Datum::from(&*text)))
            }
            (Builtin::Odd, ..) => first.integer().map(|integer| (integer % 2 != 0).into()),
            (Builtin::Abs, Datum::Integer(integer, _), _) if *integer != i64::MIN => {
                Some(integer.abs().into())
            }
            (Builtin::Atan, _, Some(second)) => first
                .number()
                .zip(second.number())
                .map(|(rise, run)| Datum::real((rise / run).atan())),
            _ => first.number().and_then(|number| real_function(builtin, number)).map(Datum::real),
        };
        Ok(result.unwrap_or_else(|| {
            let operands: Vec<&Datum> = std::iter::once(first).chain(&second).collect();
            let sorts = || {
                operands.iter().map(|operand| sort_of(operand)).collect::<Vec<_>>().join(" and ")
            };
            let nothing = self.undefined(&operands, || {
                format!("{} is not defined for {}", builtin.name(), sorts())
            });
            let is_logical =
                matches!(builtin, Builtin::Odd | Builtin::ValueIn | Builtin::ValueUnique);
            if is_logical { Logical::Unknown.into() } else { nothing }
        }))
    }
}

#[inline]
fn last_index(aggregate: &Aggregate) -> i64 {
    aggregate.first_index().saturating_add(aggregate.size() - 1)
}

fn limit(builtin: Builtin, aggregate: &Aggregate) -> Option<Datum> {
    let is_array = aggregate.kind == Some(AggregateKind::Array);
    Some(match builtin {
        Builtin::LowIndex => aggregate.first_index().into(),
        Builtin::LowBound if is_array => aggregate.first_index().into(),
        Builtin::HighBound if is_array => last_index(aggregate).into(),
        Builtin::LowBound => aggregate.bounds[0].unwrap_or(0).into(),
        Builtin::HighBound => aggregate.bounds[1].map(Datum::from).unwrap_or_default(),
        _ => return None,
    })
}

fn number_in(text: &str) -> Datum {
    let text = text.trim();
    text.parse::<i64>()
        .map(Datum::from)
        .or_else(|_| text.parse().map(Datum::real))
        .unwrap_or_default()
}

/// Outside a function's domain the result is not finite, which makes it indeterminate.
fn real_function(builtin: Builtin, number: f64) -> Option<f64> {
    Some(match builtin {
        Builtin::Abs => number.abs(),
        Builtin::Acos => number.acos(),
        Builtin::Asin => number.asin(),
        Builtin::Cos => number.cos(),
        Builtin::Exp => number.exp(),
        Builtin::Log => number.ln(),
        Builtin::Log2 => number.log2(),
        Builtin::Log10 => number.log10(),
        Builtin::Sin => number.sin(),
        Builtin::Sqrt => number.sqrt(),
        Builtin::Tan => number.tan(),
        _ => return None,
    })
}
