//! A few words that tell one instance from another.

use crate::model::{Instance, InstanceManager, Row};
use crate::part21::Record;
use crate::text::shortened;

pub fn quoted_name(instance: &Instance<'_>) -> Option<String> {
    instance.name().map(|name| format!("'{}'", shortened(&name, 100)))
}

/// Its name, or failing that the start of its values.
pub fn detail(instance: &Instance<'_>) -> String {
    if let Some(name) = quoted_name(instance) {
        return name;
    }
    // The start of a giant record is enough.
    let start = Record(&instance.record.0[..instance.record.0.len().min(1000)]);
    let values =
        start.parameters().map(|parameter| parameter.readable(instance.model.encoding(), 200));
    values
        .skip_while(|value| ["''", "$", "*"].contains(&value.as_str()))
        .collect::<Vec<_>>()
        .join(",")
}

/// `#12 circle`
pub fn title(model: &InstanceManager, row: Row) -> String {
    let instance = model.instance(row);
    if model.is_header(row) {
        instance.instance_type.label().into()
    } else {
        format!("{} {}", instance.id(), instance.instance_type.label())
    }
}

/// `#12 circle 'bore'`
pub fn caption(model: &InstanceManager, row: Row) -> String {
    format!("{} {}", title(model, row), detail(&model.instance(row)))
}

/// The first field through which `user` refers to `used`, and the names of all that do.
pub fn use_of(model: &InstanceManager, user: Row, used: Row) -> (Option<usize>, String) {
    let user = model.instance(user);
    let fields = user.fields_using(model.id(used));
    let names: Vec<_> =
        fields.iter().take(4).map(|&field| user.instance_type.field_name(field)).collect();
    (fields.first().copied(), names.join(", "))
}
