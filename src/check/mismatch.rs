//! Words for a value whose form is not that of its type.

use crate::part21::Value;
use crate::registry::{Registry, Resolved, Type, TypeId, resolve};
use crate::text::listed;

use super::code::Code;

impl Resolved<'_> {
    /// Whether a value that is not a reference is of the right general sort, whatever it holds.
    pub fn suits(self, value: &Value) -> bool {
        match (self, value) {
            (Self::Enumeration(items), Value::Enumeration(item)) => {
                items.iter().any(|own| own.eq_ignore_ascii_case(item))
            }
            (Self::Plain(Type::Boolean), Value::Enumeration(item)) => {
                matches!(item.as_str(), "T" | "F")
            }
            (Self::Plain(Type::Logical), Value::Enumeration(item)) => {
                matches!(item.as_str(), "T" | "F" | "U")
            }
            (Self::Plain(Type::Integer), Value::Integer(_))
            | (Self::Plain(Type::Real | Type::Number), Value::Integer(_) | Value::Real(_))
            | (Self::Plain(Type::String(_)), Value::String(_))
            | (Self::Plain(Type::Binary(_)), Value::Binary(_))
            | (Self::Plain(Type::Aggregate(_)), Value::List(_)) => true,
            _ => false,
        }
    }
}

/// The members of a select that a value without a type name could be meant as.
pub fn suitable_members(registry: &Registry, select: TypeId, value: &Value) -> Vec<TypeId> {
    let mut members = registry.select_members(select).types.clone();
    members.retain(|&member| Resolved::of_defined(registry, member).suits(value));
    members
}

/// `found` is the value as it is to be quoted.
pub fn describe_mismatch(
    registry: &Registry,
    ty: &Type,
    value: &Value,
    found: &str,
) -> (Code, String) {
    let wanted = registry.type_text(ty);
    let resolved = resolve(registry, ty);
    match (resolved, value) {
        (Resolved::Plain(Type::Real), Value::Integer(_)) => {
            (Code::IntegerForReal, format!("{found} needs a decimal point to be a real"))
        }
        (_, Value::Unset) => (Code::ValueMissing, format!("$ stands where {wanted} is required")),
        (Resolved::Select(select), _)
            if !registry.select_members(select).types.is_empty() && *value != Value::Derived =>
        {
            let members = suitable_members(registry, select, value);
            if members.is_empty() {
                return (Code::WrongType, format!("{found} fits no member of the select {wanted}"));
            }
            let name = |member| registry.defined_type(member).name.to_ascii_uppercase();
            let names = listed(members.into_iter().map(name), 3);
            let message = format!(
                "{found} must name its type in the select {wanted}, as TYPE({found}) with one of \
                 {names}"
            );
            (Code::UntypedInSelect, message)
        }
        (Resolved::Plain(_) | Resolved::Enumeration(_), Value::Typed(..)) => {
            let message = format!("{found} is written with a type name, but {wanted} is no select");
            (Code::TypedOutsideSelect, message)
        }
        _ => {
            let form = form_of(registry, resolved);
            let form = if form == wanted { String::new() } else { format!(" ({form})") };
            (Code::WrongType, format!("expected {wanted}{form}, found {found}"))
        }
    }
}

fn form_of(registry: &Registry, resolved: Resolved<'_>) -> String {
    match resolved {
        Resolved::Plain(Type::Boolean) => ".T. or .F.".into(),
        Resolved::Plain(Type::Logical) => ".T., .F. or .U.".into(),
        Resolved::Plain(Type::Entity(_)) | Resolved::Select(_) => "a reference".into(),
        Resolved::Plain(plain) => registry.type_text(plain),
        Resolved::Enumeration(_) => "an enumeration".into(),
    }
}
