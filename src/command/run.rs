//! Runs a line of the command language.

use crate::check::REQUIRED_IN_HEADER;
use crate::eval::{self, Evaluator, Names};
use crate::model::{Instance, InstanceManager, Place, Row, Status};
use crate::part21::{InstanceId, Record, Value};
use crate::progress::Progress;
use crate::text::{counted, listed, shortened, suggestion};

use super::error::{CommandError, Result, refused};
use super::formula::ValueSource;
use super::manager::{CommandManager, Outcome};
use super::syntax::{self, Command, PathStep};
use super::transaction::Transaction;
use super::values::{Shortfall, first_index, invalid};

/// Opens the file that `append` names, or says why it cannot.
pub type FileReader<'a> = &'a dyn Fn(&str) -> Result<InstanceManager, String>;

impl CommandManager {
    /// Runs one command as one undo step. A command that fails changes nothing.
    pub fn run(
        &mut self,
        line: &str,
        read_file: FileReader<'_>,
        progress: &Progress,
    ) -> Result<Outcome> {
        let command = match syntax::parse(line)? {
            Command::Undo => return self.undo(),
            Command::Redo => return self.redo(),
            command => command,
        };
        let names = self.shared_names();
        self.transact(shortened(line.trim(), 200), |transaction| {
            Runner { transaction, names: &names, progress }.run(command, read_file)
        })
    }

    /// What a VALUE of the command language gives for a place, with bare names meaning the instance's attributes.
    pub fn evaluate(&self, text: &str, row: Row, place: &Place) -> Result<Value> {
        let mut evaluator = Evaluator::new(self.model());
        let source = ValueSource::compile(text, self.model(), &mut evaluator, self.names())?;
        source.evaluate(&mut evaluator, Some(row), &self.model().instance(row), place)
    }
}

struct Runner<'a> {
    transaction: &'a mut Transaction,
    names: &'a Names,
    progress: &'a Progress,
}

impl Runner<'_> {
    fn run(&mut self, command: Command<'_>, read_file: FileReader<'_>) -> Result<Outcome> {
        let outcome = |verb: &str, rows: Vec<Row>| Outcome {
            message: format!("{verb} {}", counted(rows.len(), "instance")),
            rows,
        };
        Ok(match command {
            Command::New { entities, values, name } => self.create(&entities, &values, name)?,
            Command::Set { selection, path, value, condition } => {
                let rows = self.select(&condition.map_or(selection.into(), |condition| {
                    format!("{selection} where {condition}")
                }))?;
                outcome("changed", self.set(&rows, &path, value)?)
            }
            Command::Delete(selection, mode) => {
                let deletion = self.transaction.delete(&self.select(selection)?, mode)?;
                let mut outcome = outcome("deleted", deletion.deleted);
                if !deletion.detached.is_empty() {
                    outcome.message += &format!(
                        " and took references out of {}",
                        counted(deletion.detached.len(), "user")
                    );
                }
                outcome
            }
            Command::Copy { selection, deep, name } => {
                let before = self.transaction.model.len();
                let rows = self.transaction.copy(&self.select(selection)?, deep)?;
                self.bind(name, &rows);
                let model = &self.transaction.model;
                let ids = listed(rows.iter().map(|&row| model.id(row)), 3);
                Outcome {
                    message: format!(
                        "copied {} as {ids}",
                        counted(model.len() - before, "instance")
                    ),
                    rows,
                }
            }
            Command::Complete(selection) => {
                outcome("completed", self.each(selection, Transaction::complete)?)
            }
            Command::Incomplete(selection) => {
                outcome("set incomplete", self.each(selection, Transaction::incomplete)?)
            }
            Command::Restore(selection) => {
                let rows = self.deleted(selection)?;
                Outcome {
                    message: format!(
                        "restored {}",
                        counted(self.transaction.restore(&rows)?, "instance")
                    ),
                    rows,
                }
            }
            Command::Record(text) => self.record(text)?,
            Command::Append(path) => outcome(
                "appended",
                self.transaction.append(&read_file(path).map_err(CommandError::Refused)?)?,
            ),
            Command::Undo | Command::Redo => Outcome::default(),
        })
    }

    /// A header record can be selected by its name too.
    fn select(&self, selection: &str) -> Result<Vec<Row>> {
        let model = &self.transaction.model;
        let is_entity =
            || model.registry().is_some_and(|registry| registry.find_entity(selection).is_some());
        match model.header_record(selection).filter(|_| !is_entity()) {
            Some(record) => Ok(vec![record.row]),
            None if REQUIRED_IN_HEADER.iter().any(|name| name.eq_ignore_ascii_case(selection))
                && !is_entity() =>
            {
                refused(format!("the header has no {selection}; `record` adds one"))
            }
            None => Ok(eval::select(model, selection, self.names, self.progress)?),
        }
    }

    fn each(
        &mut self,
        selection: &str,
        operation: fn(&mut Transaction, Row) -> Result<()>,
    ) -> Result<Vec<Row>> {
        let rows = self.select(selection)?;
        rows.iter().try_for_each(|&row| operation(self.transaction, row))?;
        Ok(rows)
    }

    fn deleted(&self, selection: &str) -> Result<Vec<Row>> {
        let model = &self.transaction.model;
        if selection == "*" {
            return Ok(model.deleted().iter().copied().collect());
        }
        let find = |text: &str| {
            let row = text
                .trim()
                .parse()
                .ok()
                .and_then(|id| model.rows_with_id(id).find(|&row| model.is_deleted(row)));
            row.map_or_else(
                || {
                    refused(format!(
                        "{} is not an instance that is marked for deletion",
                        text.trim()
                    ))
                },
                Ok,
            )
        };
        selection.split(',').map(find).collect()
    }

    fn bind(&mut self, name: Option<&str>, rows: &[Row]) {
        self.transaction.step.binding = name.map(str::to_ascii_lowercase).map(|name| {
            let before = self.names.get(&name).cloned().unwrap_or_default();
            (name, [before, rows.to_vec()])
        });
    }

    fn create(
        &mut self,
        entities: &[&str],
        values: &[(&str, &str)],
        name: Option<&str>,
    ) -> Result<Outcome> {
        let row = self.transaction.create(entities)?;
        let blank = self.transaction.model.clone();
        let (instance, mut evaluator) = (blank.instance(row), Evaluator::new(&blank));
        for (attribute, text) in values {
            let place = Place::field(find_field(&instance, attribute)?);
            let source = ValueSource::compile(text, &blank, &mut evaluator, self.names)?;
            let value = source.evaluate(&mut evaluator, None, &instance, &place)?;
            self.transaction.set_value(row, &place, value, Shortfall::Refused)?;
        }
        if self.transaction.earned_status(row) == Status::Settled {
            self.transaction.settle(row)?;
        }
        self.bind(name, &[row]);
        let remark = if self.transaction.model.unfinished().contains(&row) {
            ", which is not yet complete"
        } else {
            ""
        };
        Ok(Outcome {
            message: format!("made {} {}{remark}", instance.id(), instance.instance_type.label()),
            rows: vec![row],
        })
    }

    /// Replaces the record with this id or header name, or adds it.
    fn record(&mut self, text: &str) -> Result<Outcome> {
        let (model, record) = (&self.transaction.model, Record(text.as_bytes()));
        let existing = match record.id() {
            Some(id) => model.find(id),
            None => record
                .parts()
                .next()
                .and_then(|part| model.header_record(str::from_utf8(part.name).ok()?))
                .map(|found| found.row),
        };
        let (verb, row) = match existing {
            Some(row) => self.transaction.replace_text(row, text).map(|()| ("replaced", row))?,
            None => ("added", self.transaction.add_record(text)?),
        };
        Ok(Outcome {
            message: format!("{verb} {}", self.transaction.model.instance(row).designation()),
            rows: vec![row],
        })
    }

    /// Returns the instances that changed. Every value is computed from the model as it was before the command.
    fn set(&mut self, rows: &[Row], path: &[PathStep<'_>], value: &str) -> Result<Vec<Row>> {
        let before = self.transaction.model.clone();
        let mut evaluator = Evaluator::new(&before);
        let source = ValueSource::compile(value, &before, &mut evaluator, self.names)?;
        let mut targets = Vec::with_capacity(rows.len());
        self.progress.begin(rows.len() as u64);
        for &row in rows {
            let (target, place) = follow(before.instance(row), path)?;
            let this = Some(row).filter(|&row| !before.is_header(row));
            let value = source.evaluate(&mut evaluator, this, &target, &place)?;
            if value == Value::Unset
                && matches!(source, ValueSource::Expression(_))
                && holds_value(&target, &place)
            {
                return Err(invalid(
                    &target,
                    &place,
                    "the expression gives no value here; leave such instances out with `where EXISTS(...)`, or unset it with $",
                ));
            }
            self.transaction.set_value(target.row, &place, value, Shortfall::Refused)?;
            self.progress
                .advance(1)
                .map_err(|cancelled| CommandError::Refused(cancelled.to_string()))?;
            targets.push(target.row);
        }
        targets.sort_unstable();
        targets.dedup();
        targets.retain(|&row| self.transaction.model.record(row).0 != before.record(row).0);
        Ok(targets)
    }
}

/// A place beyond the last element counts, since filling it with `$` is no more wanted.
fn holds_value(instance: &Instance<'_>, place: &Place) -> bool {
    instance.parameter_at(place).is_none_or(|current| current.text != b"$")
}

/// The instance and the place in it that a path leads to, through any references on the way.
fn follow<'m>(start: Instance<'m>, path: &[PathStep<'_>]) -> Result<(Instance<'m>, Place)> {
    let (mut instance, mut place): (_, Option<Place>) = (start, None);
    for step in path {
        place = Some(match (step, place) {
            (PathStep::Attribute(group, name), place) => {
                if let Some(place) = place {
                    let id: Option<InstanceId> = instance
                        .parameter_at(&place)
                        .and_then(|parameter| parameter.untyped().reference());
                    let row = id.and_then(|id| instance.model.find(id));
                    instance = instance.model.instance(
                        row.ok_or_else(|| invalid(&instance, &place, "refers to no instance"))?,
                    );
                }
                Place::field(find_field(
                    &instance,
                    &group.map_or(name.to_string(), |group| format!("{group}.{name}")),
                )?)
            }
            (PathStep::Index(index), Some(place)) => {
                let first = first_index(&instance, &place);
                let element =
                    index.checked_sub(first).and_then(|element| usize::try_from(element).ok());
                place.element(element.ok_or_else(|| {
                    invalid(&instance, &place, format!("its elements are counted from {first}"))
                })?)
            }
            (PathStep::Index(_), None) => return refused("a path starts with an attribute"),
        });
    }
    place.map_or_else(|| refused("the attribute is missing"), |place| Ok((instance, place)))
}

fn find_field(instance: &Instance<'_>, name: &str) -> Result<usize> {
    let instance_type = instance.instance_type;
    if let Some(field) = instance_type.find_field(name) {
        return Ok(field);
    }
    let subject = format!("{} {}", instance.designation(), instance_type.label());
    let Some((registry, layout)) = instance_type.described() else {
        return refused(format!(
            "no schema describes {subject}, so its attributes are _1, _2 and so on, not {name}"
        ));
    };
    let mut computed = layout.derived.iter().chain(&layout.inverses);
    if computed.any(|slot| registry.attribute(slot.declarations[0]).name.eq_ignore_ascii_case(name))
    {
        return refused(format!("{name} of {subject} follows from other values and cannot be set"));
    }
    let names: Vec<_> =
        (0..layout.slots.len()).map(|field| instance_type.field_name(field)).collect();
    let advice = Some(suggestion(name, names.iter().map(|name| &**name)))
        .filter(|advice| !advice.is_empty());
    refused(format!(
        "{subject} has no attribute {name}{}",
        advice.unwrap_or_else(|| format!("; it has {}", listed(&names, 12)))
    ))
}
