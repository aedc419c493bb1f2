//! A few words that tell one instance from another.

use crate::model::{Instance, InstanceManager, Row};
use crate::part21::Record;
use crate::product::facts::Describer;
use crate::product::ifc::Object;
use crate::text::shortened;

const LONGEST_NAME: usize = 100;
const LONGEST_MEANING: usize = 200;
/// Of a giant record, this much is enough for the start of its values.
const BYTES_FOR_VALUES: usize = 1000;
/// Reading the meaning of a longer record would slow every frame.
const LONGEST_RECORD_DESCRIBED: usize = 256 << 10;

/// Makes the captions of many instances of one model.
pub struct Captions<'m> {
    model: &'m InstanceManager,
    /// None for a file that is neither STEP nor IFC.
    describer: Option<Describer<'m>>,
}

impl<'m> Captions<'m> {
    pub fn new(model: &'m InstanceManager) -> Self {
        Self { model, describer: Describer::new(model).ok() }
    }

    /// From each record alone, for while the model's tables are still being built.
    pub fn plain(model: &'m InstanceManager) -> Self {
        Self { model, describer: None }
    }

    /// `#12 circle 'bore'`, or with the meaning first: `#7 Length = 4.17 m · IfcQuantityLength`.
    /// Seen `from` one of its ends, a relationship gives the other.
    pub fn of(&self, row: Row, from: Option<Row>) -> String {
        let instance = self.model.instance(row);
        match self.meaning(row, from) {
            Some(meaning) => {
                format!("{} {meaning} · {}", instance.id(), instance.instance_type.label())
            }
            None => format!("{} {}", title(self.model, row), detail(&instance)),
        }
    }

    /// What the instance stands for, where that is more than its own name.
    pub fn meaning(&self, row: Row, from: Option<Row>) -> Option<String> {
        if !self.model.is_live(row) {
            return None;
        }
        let instance = self.model.instance(row);
        if instance.record.0.len() > LONGEST_RECORD_DESCRIBED {
            return None;
        }
        let meaning = self.describer.as_ref()?.caption(row, from)?;
        if instance.name().is_some_and(|name| name.trim() == meaning.trim()) {
            return None;
        }
        Some(shortened(&meaning, LONGEST_MEANING).into_owned())
    }
}

pub fn quoted_name(instance: &Instance<'_>) -> Option<String> {
    instance.name().map(|name| format!("'{}'", shortened(&name, LONGEST_NAME)))
}

/// Whether the record starts with a GlobalId, which tells people nothing.
pub fn has_global_id(instance: &Instance<'_>) -> bool {
    instance.instance_type.layout.is_some() && Object::new(instance.model, instance.row).is_rooted()
}

/// Its name, or failing that the start of its values.
pub fn detail(instance: &Instance<'_>) -> String {
    if let Some(name) = quoted_name(instance) {
        return name;
    }
    let start = Record(&instance.record.0[..instance.record.0.len().min(BYTES_FOR_VALUES)]);
    let parameters = start.parameters().skip(usize::from(has_global_id(instance)));
    let values =
        parameters.map(|parameter| parameter.readable(instance.model.encoding(), LONGEST_MEANING));
    let telling = values.skip_while(|value| ["''", "$", "*"].contains(&value.as_str()));
    telling.collect::<Vec<_>>().join(",")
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

/// For one instance; `Captions` is quicker for many.
pub fn caption(model: &InstanceManager, row: Row) -> String {
    Captions::new(model).of(row, None)
}

/// The first field through which `user` refers to `used`, and the names of all that do.
pub fn use_of(model: &InstanceManager, user: Row, used: Row) -> (Option<usize>, String) {
    let user = model.instance(user);
    let fields = user.fields_using(model.id(used));
    let names: Vec<_> =
        fields.iter().take(4).map(|&field| user.instance_type.field_name(field)).collect();
    (fields.first().copied(), names.join(", "))
}
