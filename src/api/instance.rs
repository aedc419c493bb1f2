//! A look at one instance.

use std::fmt;

use crate::check::state_of;
use crate::command::CommandManager;
use crate::eval::Evaluator;
use crate::model::{self, Row, State};
use crate::part21::{InstanceId, Value};

use super::error::{Error, Result};

/// One instance of a [`Model`](crate::Model). `Display` writes its record on one line, with strings decoded.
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

    /// Its explicit attributes in Part 21 order, with their values. Without a schema they are `_1`, `_2`, …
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

    /// The value of an attribute, a path such as `location.coordinates[1]`, or any expression over its attributes.
    pub fn get(&self, expression: &str) -> Result<Value> {
        evaluate(self.commands, expression, Some(self.row))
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

pub(super) fn evaluate(
    commands: &CommandManager,
    expression: &str,
    this: Option<Row>,
) -> Result<Value> {
    let mut evaluator = Evaluator::new(commands.model());
    let datum = evaluator
        .compile(expression, commands.names())
        .and_then(|formula| evaluator.run(&formula, this));
    datum.and_then(|datum| evaluator.to_value(&datum)).map_err(Error::evaluation)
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
