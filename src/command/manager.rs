//! The command manager: it owns the model, and every change to it is a step that can be undone.

use std::sync::Arc;

use imbl::Vector;

use crate::eval::Names;
use crate::model::{InstanceManager, ModelSchema, Row};
use crate::text::counted;

use super::error::{Result, refused};
use super::hooks::Hooks;
use super::step::Step;
use super::transaction::Transaction;

/// What a command did.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outcome {
    /// For people: `changed 3 instances`.
    pub message: String,
    /// The instances that it made or changed.
    pub rows: Vec<Row>,
    /// Further lines for people, such as counts by type.
    pub details: Vec<String>,
    /// What the user must know in order to trust the result.
    pub warnings: Vec<String>,
}

impl Outcome {
    pub fn new(message: impl Into<String>, rows: Vec<Row>) -> Self {
        Self { message: message.into(), rows, ..Self::default() }
    }

    /// With a message such as `changed 3 instances`.
    pub fn counting(verb: &str, rows: Vec<Row>) -> Self {
        Self::new(format!("{verb} {}", counted(rows.len(), "instance")), rows)
    }
}

/// The steps from the model as it was opened. A clone costs nothing.
#[derive(Clone, Default)]
pub struct History {
    pub done: Vector<Arc<Step>>,
    /// The next to redo is last.
    pub undone: Vector<Arc<Step>>,
}

/// A clone is a snapshot: a slow command can run on one in the background, which then takes this
/// one's place.
#[derive(Clone)]
pub struct CommandManager {
    model: InstanceManager,
    history: History,
    names: Arc<Names>,
    /// The last step done when the model was saved, or None within if there was none. None if it
    /// was never saved.
    saved_after: Option<Option<Arc<Step>>>,
    opened: InstanceManager,
    revision: u64,
    is_read_only: bool,
    hooks: &'static Hooks,
    warnings: Vec<String>,
}

impl CommandManager {
    pub fn new(model: InstanceManager) -> Self {
        Self {
            opened: model.clone(),
            model,
            history: History::default(),
            names: Arc::default(),
            saved_after: Some(None),
            revision: 0,
            is_read_only: false,
            hooks: &Hooks::NONE,
            warnings: Vec::new(),
        }
    }

    /// With further commands, targets of `set`, and defaults.
    pub fn with_hooks(self, hooks: &'static Hooks) -> Self {
        Self { hooks, ..self }
    }

    pub fn hooks(&self) -> &'static Hooks {
        self.hooks
    }

    pub fn model(&self) -> &InstanceManager {
        &self.model
    }

    /// The names given with `as`.
    pub fn names(&self) -> &Names {
        &self.names
    }

    pub(super) fn shared_names(&self) -> Arc<Names> {
        self.names.clone()
    }

    pub fn history(&self) -> &History {
        &self.history
    }

    /// Grows whenever the model changes, so that views know when they are out of date.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn set_read_only(&mut self, is_read_only: bool) {
        self.is_read_only = is_read_only;
    }

    pub fn is_read_only(&self) -> bool {
        self.is_read_only
    }

    pub fn set_schema(&mut self, schema: ModelSchema) {
        self.opened.set_schema(schema.clone());
        self.model.set_schema(schema);
        self.revision += 1;
    }

    /// Whether the model differs from what was last opened or saved. Undoing back to that point
    /// counts as no change.
    pub fn is_modified(&self) -> bool {
        let pointer = |step: Option<&Arc<Step>>| step.map(Arc::as_ptr);
        self.saved_after
            .as_ref()
            .is_none_or(|saved| pointer(saved.as_ref()) != pointer(self.history.done.back()))
    }

    /// Notes that the model was saved when its history was `history`; None means that it is saved
    /// nowhere.
    pub fn mark_saved(&mut self, history: Option<&History>) {
        self.saved_after = history.map(|history| history.done.back().cloned());
    }

    /// Runs `operations` as one undo step. If they fail or change nothing, no step is made.
    pub fn transact<T>(
        &mut self,
        label: impl Into<String>,
        operations: impl FnOnce(&mut Transaction) -> Result<T>,
    ) -> Result<T> {
        if self.is_read_only {
            return refused("the file is open read-only");
        }
        let step = Step { label: label.into(), ..Step::default() };
        let mut transaction = Transaction {
            model: self.model.clone(),
            step,
            opened: self.opened.clone(),
            started: self.model.clone(),
            hooks: self.hooks,
            warnings: Vec::new(),
        };
        let result = operations(&mut transaction)?;
        self.warnings = transaction.take_warnings();
        if transaction.step.changes.is_empty() {
            // A name for no instances must not go on meaning those of an earlier command.
            self.bind(&transaction.step);
        } else {
            let step = Arc::new(transaction.step);
            self.model = transaction.model;
            self.history.undone.clear();
            self.history.done.push_back(step.clone());
            self.moved(&step);
        }
        Ok(result)
    }

    /// Those of the latest transaction that its operations have not taken themselves.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    pub fn undo(&mut self) -> Result<Outcome> {
        let Some(step) = self.history.done.back().cloned() else {
            return refused("there is nothing to undo");
        };
        let inverse = step.inverse();
        let rows = self.replay(&inverse)?;
        self.history.undone.extend(self.history.done.pop_back());
        self.moved(&inverse);
        Ok(Outcome::new(format!("undid: {}", step.label), rows))
    }

    pub fn redo(&mut self) -> Result<Outcome> {
        let Some(step) = self.history.undone.back().cloned() else {
            return refused("there is nothing to redo");
        };
        let rows = self.replay(&step)?;
        self.history.done.extend(self.history.undone.pop_back());
        self.moved(&step);
        Ok(Outcome::new(format!("redid: {}", step.label), rows))
    }

    /// Applies a step, and returns the rows that it touched and that still exist.
    fn replay(&mut self, step: &Step) -> Result<Vec<Row>> {
        let mut model = self.model.clone();
        for (change, _) in &step.changes {
            model.apply(change)?;
        }
        let mut rows = step.altered_rows();
        rows.extend(Row::range(self.model.row_limit()..model.row_limit()));
        rows.retain(|row| row.index() < model.row_limit());
        rows.sort_unstable();
        rows.dedup();
        self.model = model;
        Ok(rows)
    }

    fn moved(&mut self, applied: &Step) {
        self.revision += 1;
        self.bind(applied);
    }

    fn bind(&mut self, applied: &Step) {
        if let Some((name, [_, rows])) = &applied.binding {
            let names = Arc::make_mut(&mut self.names);
            if rows.is_empty() {
                names.remove(name);
            } else {
                names.insert(name.clone(), rows.clone());
            }
        }
    }
}
