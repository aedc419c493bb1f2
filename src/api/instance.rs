//! A look at one instance.

use std::fmt;

use crate::check::state_of;
use crate::command::CommandManager;
use crate::model::{self, Row, State};
use crate::part21::{Form, InstanceId, Value};
use crate::product::facts::Describer;

use super::error::{Error, Result};
use super::evaluator::Evaluator;

/// One instance of a [`Model`](crate::Model). `Display` writes its record on one line, with strings
/// decoded.
#[derive(Clone, Copy)]
pub struct Instance<'m> {
    pub(super) commands: &'m CommandManager,
    pub(super) row: Row,
}

impl<'m> Instance<'m> {
    fn inner(&self) -> model::Instance<'m> {
        self.commands.model().instance(self.row)
    }

    /// Its id in the file.
    pub fn id(&self) -> InstanceId {
        self.inner().id()
    }

    /// Its entity in upper case. The parts of a complex instance are joined by `+`.
    pub fn entity(&self) -> &'m str {
        &self.inner().instance_type.name
    }

    /// Whether it is of this entity, or of a subtype of it.
    pub fn is_a(&self, entity: &str) -> bool {
        self.inner().instance_type.is_named(entity)
    }

    /// Its editing state.
    pub fn state(&self) -> State {
        state_of(self.commands.model(), self.row)
    }

    /// Its explicit attributes in Part 21 order, with their values. Without a schema they are `_1`,
    /// `_2`, …
    pub fn attributes(&self) -> Vec<(String, Value)> {
        let instance = self.inner();
        let value = |field: model::Field<'_>| {
            field.parameter.map_or(Value::Unset, |text| text.value(instance.model.encoding()))
        };
        instance
            .fields()
            .into_iter()
            .map(|field| {
                (instance.instance_type.field_name(field.position).into_owned(), value(field))
            })
            .collect()
    }

    /// The value of an attribute, a path such as `location.coordinates[1]`, or any expression over
    /// its attributes.
    pub fn get(&self, expression: &str) -> Result<Value> {
        if let Some(text) = self.plain_text(expression) {
            return Ok(text);
        }
        let mut evaluator = Evaluator::new(self.commands.model(), self.commands.names());
        evaluator.value(expression, Some(self.row)).map_err(Error::evaluation)
    }

    /// An explicit attribute that holds a string needs no evaluator.
    fn plain_text(&self, name: &str) -> Option<Value> {
        let instance = self.inner();
        let instance_type = instance.instance_type;
        // In a complex instance, a name may mean an attribute of any of its parts.
        if instance_type.key.complex || instance.model.is_doubtful(self.row) {
            return None;
        }
        let field = instance_type.find_field(name)?;
        let parameter = instance.parameter(field)?;
        let is_plain = !name.contains('.')
            && !instance_type.slots().get(field)?.derived
            && matches!(parameter.form(), Form::String)
            && instance.fields().len() == instance_type.slots().len();
        if is_plain { Some(parameter.value(instance.model.encoding())) } else { None }
    }

    /// What `dataprobe props` shows of an IFC element or a STEP part: its name, type, container,
    /// materials and colours, and then its properties. None for any other schema.
    pub fn facts(&self) -> Option<Vec<Fact>> {
        let describer = Describer::new(self.commands.model()).ok()?;
        let lines = describer.facts(self.row).lines();
        let facts = lines.into_iter().map(|line| Fact {
            set: Some(line.section).filter(|set| !set.is_empty()),
            name: line.name,
            value: line.value,
            text: line.text,
            is_inherited: line.is_inherited,
        });
        Some(facts.collect())
    }

    /// The instances that it refers to, in the order written.
    pub fn constituents(&self) -> impl Iterator<Item = Self> + use<'m> {
        let commands = self.commands;
        self.inner().constituents().map(move |row| Self { commands, row })
    }

    /// The instances that refer to it, each once. The first call on a model reads the whole file.
    pub fn users(&self) -> impl Iterator<Item = Self> + use<'m> {
        let commands = self.commands;
        commands.model().users(self.id()).map(move |row| Self { commands, row })
    }
}

/// One thing that is known of an element or a part.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fact {
    /// The set, for a property or a quantity.
    pub set: Option<String>,
    /// Such as `FireRating`.
    pub name: String,
    /// In the file's units.
    pub value: Value,
    /// The value for people, with its unit.
    pub text: String,
    /// Whether it comes from the element's type.
    pub is_inherited: bool,
}

impl fmt::Display for Instance<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.inner().readable(usize::MAX))
    }
}

impl fmt::Debug for Instance<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} {}", self.id(), self.entity())
    }
}
