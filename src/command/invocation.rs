//! What a command works with while it runs: its arguments, a transaction, and the given names.

use crate::check::REQUIRED_IN_HEADER;
use crate::eval::{self, Evaluator, Names};
use crate::model::{InstanceManager, Row};
use crate::part21::Value;
use crate::progress::Progress;

use super::error::{CommandError, Result, refused};
use super::formula::ValueSource;
use super::syntax;
use super::transaction::Transaction;

/// Opens the model that `append` names, or says why it cannot.
pub type FileReader<'a> = &'a dyn Fn(&str) -> Result<InstanceManager, String>;

pub struct Invocation<'a> {
    pub transaction: &'a mut Transaction,
    /// The text after the command's name that has not been taken yet, trimmed.
    pub arguments: &'a str,
    /// The names given with `as`.
    pub names: &'a Names,
    pub progress: &'a Progress,
    pub read_file: FileReader<'a>,
    pub(super) form: &'static str,
}

impl<'a> Invocation<'a> {
    /// With the changes so far.
    pub fn model(&self) -> &InstanceManager {
        self.transaction.model()
    }

    /// An error that shows how the command is written.
    pub fn syntax_error(&self, problem: impl Into<String>) -> CommandError {
        CommandError::Syntax { problem: problem.into(), usage: self.form }
    }

    /// Takes a flag such as `--deep` from the start or the end of the arguments, if it is there.
    pub fn take_flag(&mut self, flag: &str) -> bool {
        let Some(rest) = syntax::without_flag(self.arguments, flag) else { return false };
        self.arguments = rest;
        true
    }

    /// Takes `as NAME` from the end of the arguments, if it is there.
    pub fn take_name(&mut self) -> Option<&'a str> {
        let (rest, name) = syntax::split_name(self.arguments);
        self.arguments = rest;
        name
    }

    /// Takes a string in apostrophes from the end of the arguments, and decodes it.
    pub fn take_string(&mut self) -> Result<String> {
        let (rest, text) = syntax::split_last_string(self.arguments)
            .ok_or_else(|| self.syntax_error("expected a text in apostrophes at the end"))?;
        self.arguments = rest;
        Ok(text)
    }

    /// Takes all that is left as the path of a file, with or without quotes.
    pub fn take_path(&mut self) -> Result<&'a str> {
        match std::mem::take(&mut self.arguments) {
            "" => Err(self.syntax_error("the file is missing")),
            path => Ok(syntax::unquoted(path)),
        }
    }

    /// Takes all that is left as a selection, and returns what it selects.
    pub fn take_selection(&mut self) -> Result<Vec<Row>> {
        let selection = self.take_selection_text()?;
        self.select(selection)
    }

    pub(super) fn take_selection_text(&mut self) -> Result<&'a str> {
        let selection = std::mem::take(&mut self.arguments);
        syntax::check_selection(selection).map_err(|problem| self.syntax_error(problem))?;
        Ok(selection)
    }

    /// Fails if any arguments are left.
    pub fn expect_end(&self) -> Result<()> {
        match self.arguments {
            "" => Ok(()),
            rest => Err(self.syntax_error(format!("{rest} is not understood here"))),
        }
    }

    /// The instances of a selection. A header record can be selected by its name too.
    pub fn select(&mut self, selection: &str) -> Result<Vec<Row>> {
        let model = self.model();
        let entity = model.registry().and_then(|registry| registry.find_entity(selection));
        if entity.is_none() {
            if let Some(record) = model.header_record(selection) {
                return Ok(vec![record.row]);
            }
            if REQUIRED_IN_HEADER.iter().any(|name| name.eq_ignore_ascii_case(selection)) {
                return refused(format!("the header has no {selection}; `record` adds one"));
            }
        }
        let selected = eval::select(model, selection, self.names, self.progress)?;
        if let Some(warning) = selected.warning(model) {
            self.transaction.warn(warning);
        }
        Ok(selected.rows)
    }

    /// What a VALUE gives for each of `rows`, with bare names meaning that instance's attributes.
    /// An expression without a result gives None, which is not the same as a `$` that was typed.
    pub fn values(&self, text: &str, rows: &[Row]) -> Result<Vec<Option<Value>>> {
        let model = self.model();
        let mut evaluator = Evaluator::new(model);
        let source = ValueSource::compile(text, model, &mut evaluator, self.names)?;
        let mut values = Vec::with_capacity(rows.len());
        for &row in rows {
            let value = source.evaluate(&mut evaluator, Some(row), None)?;
            values.push(Some(value).filter(|value| !source.is_missing(value)));
        }
        Ok(values)
    }

    /// Gives `rows` a name for later commands, as part of this undo step.
    pub fn bind(&mut self, name: Option<&str>, rows: &[Row]) {
        let Some(name) = name.map(str::to_ascii_lowercase) else { return };
        let before = self.names.get(&name).cloned().unwrap_or_default();
        self.transaction.step.binding = Some((name, [before, rows.to_vec()]));
    }
}
