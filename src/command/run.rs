//! Runs a line of the command language.

use crate::eval::Evaluator;
use crate::model::{Place, Row};
use crate::part21::Value;
use crate::progress::Progress;
use crate::text::{shortened, suggestion};

use super::error::{CommandError, Result};
use super::formula::ValueSource;
use super::invocation::{FileReader, Invocation};
use super::manager::{CommandManager, Outcome};
use super::syntax::split_command;

/// The most characters of a line that label its undo step.
const LONGEST_LABEL: usize = 200;

impl CommandManager {
    /// Runs one command as one undo step. A command that fails changes nothing.
    pub fn run(
        &mut self,
        line: &str,
        read_file: FileReader<'_>,
        progress: &Progress,
    ) -> Result<Outcome> {
        let (word, arguments) = split_command(line);
        let Some(command) = self.hooks().find_command(word) else {
            let advice = suggestion(word, self.hooks().all_commands().map(|known| known.name));
            return Err(CommandError::UnknownCommand { name: word.into(), advice });
        };
        // These two move through the history, and so are no step of it.
        match (command.name, arguments) {
            ("undo", "") => return self.undo(),
            ("redo", "") => return self.redo(),
            _ => {}
        }
        let names = self.shared_names();
        let form = command.form;
        self.transact(shortened(line.trim(), LONGEST_LABEL), |transaction| {
            let mut invocation =
                Invocation { transaction, arguments, names: &names, progress, read_file, form };
            let mut outcome = (command.run)(&mut invocation)?;
            outcome.warnings.append(&mut transaction.take_warnings());
            Ok(outcome)
        })
    }

    /// What a VALUE gives for a place, with bare names meaning the instance's attributes.
    pub fn evaluate(&self, text: &str, row: Row, place: &Place) -> Result<Value> {
        let mut evaluator = Evaluator::new(self.model());
        let source = ValueSource::compile(text, self.model(), &mut evaluator, self.names())?;
        source.evaluate(&mut evaluator, Some(row), Some((&self.model().instance(row), place)))
    }
}
