//! Changing a model: commands, typed changes, transactions, undo.

use crate::command::{self, CommandError};
use crate::eval::Names;
use crate::model::{InstanceManager, Row};
use crate::ops;
use crate::part21::{InstanceId, MAX_NESTING, Value};
use crate::text::shortened;

use super::error::{Error, ErrorKind, Result};
use super::evaluator::Evaluator;
use super::model::Model;
use super::perform::{Answer, perform};
use super::report::{Finding, Report};

/// What a command did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// For people: `changed 3 instances`.
    pub message: String,
    /// The instances that it made, changed or deleted.
    pub instances: Vec<InstanceId>,
    /// Further lines for people, such as counts by type.
    pub details: Vec<String>,
    /// What a user must know in order to trust the result.
    pub warnings: Vec<String>,
}

impl Outcome {
    fn new(model: &InstanceManager, outcome: command::Outcome, warnings: Vec<String>) -> Self {
        let rows = outcome.rows.into_iter().filter(|&row| !model.is_header(row));
        let instances = rows.map(|row| model.id(row)).collect();
        Self { message: outcome.message, instances, details: outcome.details, warnings }
    }
}

/// What becomes of the references to a deleted instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeleteMode {
    /// There must be none.
    Unused,
    /// They are taken out of their users, as by `delete --detach`.
    Detach,
    /// What cannot exist without the instance goes too, as by `delete --cascade`.
    Cascade,
}

/// Changes that happen together or not at all: see [`Model::transaction`].
pub struct Transaction<'t> {
    inner: &'t mut command::Transaction,
    /// The first change that failed. It may have been made in part.
    failure: Option<Error>,
}

impl Transaction<'_> {
    /// Makes an instance of an entity, or of several joined by `+`. Attributes that are not given
    /// stay unset, unless the entity has a default for them, as IFC has for a GlobalId.
    pub fn create(&mut self, entity: &str, attributes: &[(&str, Value)]) -> Result<InstanceId> {
        self.change(|inner| {
            for (_, value) in attributes {
                ensure_writable(value)?;
            }
            let row = inner.add(entity, attributes.iter().cloned())?;
            Ok(inner.model().id(row))
        })
    }

    /// Stores a value at a path from an instance, such as `location.coordinates[2]`.
    pub fn set(&mut self, id: InstanceId, path: &str, value: impl Into<Value>) -> Result<()> {
        let row = self.row(id)?;
        let value = value.into();
        self.change(|inner| {
            ensure_writable(&value)?;
            inner.set_path(row, path, value)
        })?;
        Ok(())
    }

    /// Returns all the instances that were deleted.
    pub fn delete(&mut self, ids: &[InstanceId], mode: DeleteMode) -> Result<Vec<InstanceId>> {
        let rows = ids.iter().map(|&id| self.row(id)).collect::<Result<Vec<Row>>>()?;
        let mode = match mode {
            DeleteMode::Unused => command::DeleteMode::Unused,
            DeleteMode::Detach => command::DeleteMode::Detach,
            DeleteMode::Cascade => command::DeleteMode::Cascade,
        };
        let deletion = self.change(|inner| inner.delete(&rows, mode))?;
        Ok(deletion.deleted.into_iter().map(|row| self.inner.model().id(row)).collect())
    }

    /// The value of an expression, with the changes so far.
    pub fn evaluate(&self, expression: &str) -> Result<Value> {
        let names = Names::default();
        Evaluator::new(self.inner.model(), &names).evaluate(expression)
    }

    fn row(&mut self, id: InstanceId) -> Result<Row> {
        let missing =
            || Error::refused(ErrorKind::Evaluation, format!("there is no instance {id}"));
        let row = self.inner.model().find(id).ok_or_else(missing);
        self.noting_failure(row)
    }

    fn change<T>(
        &mut self,
        change: impl FnOnce(&mut command::Transaction) -> std::result::Result<T, CommandError>,
    ) -> Result<T> {
        let result = change(self.inner).map_err(Error::command);
        self.noting_failure(result)
    }

    /// The caller may ignore an error, which must still end the transaction.
    fn noting_failure<T>(&mut self, result: Result<T>) -> Result<T> {
        if let Err(error) = &result {
            self.failure.get_or_insert_with(|| error.clone());
        }
        result
    }
}

/// A program can build values that Part 21 cannot spell, and that would damage their record.
fn ensure_writable(value: &Value) -> std::result::Result<(), CommandError> {
    let is_name = |name: &str| {
        name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
            && name.chars().all(command::is_name_character)
    };
    let mut waiting = vec![(value, 1)];
    while let Some((value, depth)) = waiting.pop() {
        if depth >= MAX_NESTING {
            return command::refused("the value is nested too deep");
        }
        let is_writable = match value {
            Value::List(elements) => {
                waiting.extend(elements.iter().map(|element| (element, depth + 1)));
                true
            }
            Value::Typed(name, inside) => {
                waiting.push((inside, depth + 1));
                is_name(name.strip_prefix('!').unwrap_or(name))
            }
            Value::Real(number) => number.is_finite(),
            Value::Binary(digits) => {
                digits.starts_with(['0', '1', '2', '3'])
                    && digits.bytes().all(|it| it.is_ascii_hexdigit())
            }
            Value::Enumeration(item) => is_name(item),
            Value::External(name) => name.strip_prefix(['#', '@']).is_some_and(|rest| {
                !rest.is_empty() && rest.chars().all(command::is_name_character)
            }),
            Value::Malformed(_) => false,
            _ => true,
        };
        if !is_writable {
            let value = format!("{value:?}");
            return command::refused(format!("Part 21 cannot hold {}", shortened(&value, 60)));
        }
    }
    Ok(())
}

impl Model {
    /// Runs a line of the command language as one undo step.
    pub fn run(&mut self, command: &str) -> Result<Outcome> {
        let commands = &mut self.document.commands;
        let answer = perform(ErrorKind::Command, |task| {
            Ok(ops::edit::run_command(commands, command, task)?)
        })?;
        Ok(Outcome::new(self.document.model(), answer.value, answer.warnings))
    }

    /// Makes several changes as one undo step. If `changes` or any one change fails, the model
    /// is as it was. What a change had to guess is added to [`Model::notices`].
    ///
    /// ```
    /// # let mut model = dataprobe::Model::open("sample-data/stool.stp")?;
    /// use dataprobe::InstanceId;
    ///
    /// model.transaction("swap two names", |changes| {
    ///     let first = changes.evaluate("#1.name")?;
    ///     changes.set(InstanceId(1), "name", changes.evaluate("#2.name")?)?;
    ///     changes.set(InstanceId(2), "name", first)
    /// })?;
    /// # Ok::<(), dataprobe::Error>(())
    /// ```
    pub fn transaction<T>(
        &mut self,
        label: &str,
        changes: impl FnOnce(&mut Transaction<'_>) -> Result<T>,
    ) -> Result<T> {
        // The caller's own error, for which a `CommandError` only stands in.
        let mut failure = None;
        let result = self.document.commands.transact(label, |inner| {
            let mut transaction = Transaction { inner, failure: None };
            let result = changes(&mut transaction);
            match transaction.failure.map_or(result, Err) {
                Ok(value) => Ok((value, inner.take_warnings())),
                Err(error) => command::refused(failure.insert(error).to_string()),
            }
        });
        let (value, warnings) =
            result.map_err(|error| failure.unwrap_or_else(|| Error::command(error)))?;
        self.add_notices(warnings);
        Ok(value)
    }

    /// [`Transaction::create`] as one undo step.
    pub fn create(&mut self, entity: &str, attributes: &[(&str, Value)]) -> Result<InstanceId> {
        self.transaction(&format!("new {entity}"), |changes| changes.create(entity, attributes))
    }

    /// [`Transaction::set`] as one undo step.
    pub fn set(&mut self, id: InstanceId, path: &str, value: impl Into<Value>) -> Result<()> {
        self.transaction(&format!("set {id}.{path}"), |changes| changes.set(id, path, value))
    }

    /// [`Transaction::delete`] as one undo step.
    pub fn delete(&mut self, ids: &[InstanceId], mode: DeleteMode) -> Result<Vec<InstanceId>> {
        self.transaction("delete", |changes| changes.delete(ids, mode))
    }

    /// Takes back the last step.
    pub fn undo(&mut self) -> Result<Outcome> {
        let outcome = self.document.commands.undo().map_err(Error::command)?;
        Ok(Outcome::new(self.document.model(), outcome, Vec::new()))
    }

    /// Makes the last step that was undone again.
    pub fn redo(&mut self) -> Result<Outcome> {
        let outcome = self.document.commands.redo().map_err(Error::command)?;
        Ok(Outcome::new(self.document.model(), outcome, Vec::new()))
    }

    /// Applies the repairs that lose nothing as one undo step, and reports what is left. The line
    /// `fix --lossy` makes the others too.
    pub fn fix(&mut self) -> Result<(Outcome, Report)> {
        let document = &mut self.document;
        let answer =
            perform(ErrorKind::Command, |task| ops::fix::run(document, &Default::default(), task))?;
        let model = self.document.model();
        let outcome = Outcome::new(model, answer.value.outcome, answer.warnings);
        Ok((outcome, Report::new(model, answer.value.left)))
    }

    /// The findings that the changes since `earlier`, a clone of this model, have added. It costs
    /// what those changes touched. A warning says if they reached too far to check everything.
    pub fn findings_since(&self, earlier: &Model) -> Result<Answer<Vec<Finding>>> {
        let model = self.document.model();
        if !std::ptr::eq(model.original(), earlier.document.model().original()) {
            return Err(Error::refused(
                ErrorKind::Command,
                "the other model is no clone of this one",
            ));
        }
        perform(ErrorKind::Evaluation, |task| {
            let findings = ops::edit::review_all(&earlier.document, &self.document, task)?;
            Ok(findings.into_iter().map(|finding| Finding::new(model, finding)).collect())
        })
    }
}
