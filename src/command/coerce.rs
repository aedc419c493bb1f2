//! Turns a value into the form that a type is written in: `7` into `7.`, `2.5` into
//! `LENGTH_MEASURE(2.5)`.

use crate::part21::Value;
use crate::registry::{Registry, Resolved, Spelling, Type, TypeId, resolve};

/// The largest whole number up to which a real holds every one exactly.
const EXACT: i64 = 1 << 53;

/// `current_type` names the type of the select value that this one replaces. What cannot be turned
/// is left for the check to refuse.
pub fn coerce(registry: &Registry, value: Value, ty: &Type, current_type: Option<&str>) -> Value {
    match (resolve(registry, ty), value) {
        (Resolved::Plain(Type::Any), value) => value,
        (Resolved::Select(select), value) => into_select(registry, value, select, current_type),
        (_, Value::Typed(name, inside)) if registry.find_type(&name).is_some() => {
            coerce(registry, *inside, ty, None)
        }
        (Resolved::Plain(Type::Real), Value::Integer(integer)) => Value::Real(integer as f64),
        (Resolved::Plain(Type::Number), Value::Integer(integer))
            if (-EXACT..=EXACT).contains(&integer) =>
        {
            Value::Real(integer as f64)
        }
        (Resolved::Plain(Type::Integer), Value::Real(real))
            if real.fract() == 0.0 && real.abs() <= EXACT as f64 =>
        {
            Value::Integer(real as i64)
        }
        (Resolved::Plain(Type::Boolean | Type::Logical), Value::Enumeration(item))
            if ["TRUE", "FALSE", "UNKNOWN"].contains(&item.as_str()) =>
        {
            Value::Enumeration(item[..1].into())
        }
        (Resolved::Plain(Type::Aggregate(aggregate)), Value::List(elements)) => Value::List(
            elements
                .into_iter()
                .map(|element| coerce(registry, element, &aggregate.element, None))
                .collect(),
        ),
        (_, value) => value,
    }
}

/// Turns a value of a narrowed attribute's own type into the form that its first declaration asks
/// for.
pub fn respell(registry: &Registry, value: Value, ty: &Type, spelling: Spelling) -> Value {
    match (spelling, ty, resolve(registry, ty), value) {
        (Spelling::Own, .., value) | (_, _, Resolved::Select(_), value) => value,
        (.., value @ (Value::Unset | Value::Derived | Value::Reference(_))) => value,
        (Spelling::Real, .., Value::Integer(integer)) if integer.unsigned_abs() <= EXACT as u64 => {
            Value::Real(integer as f64)
        }
        (Spelling::Typed, Type::Defined(id), _, value) if !matches!(&value, Value::List(_)) => {
            Value::Typed(registry.defined_type(*id).name.to_ascii_uppercase(), Box::new(value))
        }
        (_, _, Resolved::Plain(Type::Aggregate(aggregate)), Value::List(elements)) => Value::List(
            elements
                .into_iter()
                .map(|element| respell(registry, element, &aggregate.element, spelling))
                .collect(),
        ),
        (.., value) => value,
    }
}

fn into_select(
    registry: &Registry,
    value: Value,
    select: TypeId,
    current_type: Option<&str>,
) -> Value {
    let typed = |member: TypeId, value| {
        let name = registry.defined_type(member).name.to_ascii_uppercase();
        Value::Typed(name, Box::new(coerce(registry, value, &Type::Defined(member), None)))
    };
    if let Value::Typed(name, inside) = value {
        return match registry.find_type(&name) {
            Some(member) => typed(member, *inside),
            None => Value::Typed(name, inside),
        };
    }
    let suits = |member: &TypeId| Resolved::of_defined(registry, *member).suits(&value);
    let suitable: Vec<TypeId> =
        registry.select_members(select).types.iter().copied().filter(suits).collect();
    let current = current_type
        .and_then(|name| registry.find_type(name))
        .filter(|current| suitable.contains(current));
    match (current, &suitable[..]) {
        (Some(member), _) | (None, &[member]) => typed(member, value),
        _ => value,
    }
}
