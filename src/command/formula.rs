//! A VALUE of the command language: Part 21 text, an EXPRESS expression, or a Part 21 list of
//! either.

use crate::eval::{Evaluator, Formula, Names};
use crate::model::{Instance, InstanceManager, Place, Row};
use crate::part21::{self, MAX_NESTING, Value};
use crate::registry::{Resolved, Type, resolve};

use super::error::Result;
use super::syntax::outermost;
use super::values::type_at;

pub enum ValueSource {
    Literal(Value),
    Expression(Formula),
    /// Parentheses around several items make a list; around one, a list only where the attribute
    /// wants one.
    Parenthesised(Vec<ValueSource>),
}

impl ValueSource {
    pub fn compile(
        text: &str,
        model: &InstanceManager,
        evaluator: &mut Evaluator<'_>,
        names: &Names,
    ) -> Result<Self> {
        Self::nested(text.trim(), model, evaluator, names, 0)
    }

    fn nested(
        text: &str,
        model: &InstanceManager,
        evaluator: &mut Evaluator<'_>,
        names: &Names,
        depth: usize,
    ) -> Result<Self> {
        // `SQRT(2)` is Part 21 too, but only a type's name makes a typed value.
        let literal = part21::parse_value(text).ok();
        if let Some(value) = literal.as_ref().filter(|value| names_only_types(value, model)) {
            return Ok(Self::Literal(value.clone()));
        }
        let inside = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
        if let Some(inside) =
            inside.filter(|_| depth < MAX_NESTING && outermost(text).next().is_none())
        {
            let commas = outermost(inside).filter(|&(_, character)| character == ',');
            let mut items = Vec::new();
            let mut start = 0;
            for end in commas.map(|(at, _)| at).chain([inside.len()]) {
                let item = inside[start..end].trim();
                items.push(Self::nested(item, model, evaluator, names, depth + 1)?);
                start = end + 1;
            }
            return Ok(Self::Parenthesised(items));
        }
        match (evaluator.compile(text, names), literal) {
            (Ok(formula), _) => Ok(Self::Expression(formula)),
            (Err(_), Some(value)) => Ok(Self::Literal(value)),
            (Err(error), None) => Err(error.into()),
        }
    }

    /// The value, with bare attribute names meaning those of `this`. `target` is where it will go.
    pub fn evaluate(
        &self,
        evaluator: &mut Evaluator<'_>,
        this: Option<Row>,
        target: Option<(&Instance<'_>, &Place)>,
    ) -> Result<Value> {
        match self {
            Self::Literal(value) => Ok(value.clone()),
            Self::Expression(formula) => {
                let datum = evaluator.run(formula, this)?;
                Ok(evaluator.to_value(&datum)?)
            }
            Self::Parenthesised(items) => {
                let element = target.map(|(instance, place)| (instance, place.element(0)));
                let element = element.as_ref().map(|(instance, place)| (*instance, place));
                let values = items.iter().map(|item| item.evaluate(evaluator, this, element));
                let mut values: Vec<Value> = values.collect::<Result<_>>()?;
                let wants_list = target
                    .and_then(|(instance, place)| takes_aggregate(instance, place))
                    .unwrap_or(matches!(values[..], [Value::Reference(_)]));
                if values.len() == 1 && !wants_list {
                    return Ok(values.remove(0));
                }
                Ok(Value::List(values))
            }
        }
    }

    /// Whether `value` is the lack of a result, rather than a `$` that was typed.
    pub fn is_missing(&self, value: &Value) -> bool {
        match self {
            Self::Literal(_) => false,
            Self::Expression(_) => *value == Value::Unset,
            Self::Parenthesised(items) => matches!(&items[..], [only] if only.is_missing(value)),
        }
    }
}

/// None where the schema does not say.
fn takes_aggregate(instance: &Instance<'_>, place: &Place) -> Option<bool> {
    let registry = instance.instance_type.registry.as_deref()?;
    let resolved = resolve(registry, type_at(instance, place)?);
    Some(matches!(resolved, Resolved::Plain(Type::Aggregate(_))))
}

fn names_only_types(value: &Value, model: &InstanceManager) -> bool {
    match value {
        Value::Typed(name, inside) => {
            model.registry().is_some_and(|registry| registry.find_type(name).is_some())
                && names_only_types(inside, model)
        }
        Value::List(elements) => elements.iter().all(|element| names_only_types(element, model)),
        _ => true,
    }
}
