//! Where a value is about to go, and putting it there.

use crate::command::{CommandError, CommandManager, Transaction, place_name};
use crate::model::{InstanceManager, Place, Row};
use crate::part21::Value;
use crate::tui::app::App;
use crate::tui::dialogs::entry::Refuse;

use super::change;

#[derive(Clone)]
pub struct Target {
    pub row: Row,
    pub place: Place,
    /// The value is a new element, not one in the place of another.
    pub is_insertion: bool,
    /// The member of a select that the user chose.
    pub type_name: Option<String>,
}

impl Target {
    /// The value under the editor's cursor.
    pub fn under_cursor(app: &App) -> Option<Self> {
        let form = app.work.editors.current()?;
        Some(Self { row: form.row, place: form.place()?, is_insertion: false, type_name: None })
    }

    pub fn new_element(&self, position: usize) -> Self {
        Self {
            row: self.row,
            place: self.place.element(position),
            is_insertion: true,
            type_name: None,
        }
    }

    pub fn name(&self, model: &InstanceManager) -> String {
        place_name(&model.instance(self.row), &self.place)
    }

    pub fn apply(&self, transaction: &mut Transaction, value: Value) -> Result<(), CommandError> {
        let value = match self
            .type_name
            .as_ref()
            .filter(|_| !matches!(value, Value::Typed(..) | Value::Unset))
        {
            Some(name) => Value::Typed(name.to_ascii_uppercase(), Box::new(value)),
            None => value,
        };
        if self.is_insertion {
            transaction.insert(self.row, &self.place, value)
        } else {
            transaction.set(self.row, &self.place, value)
        }
    }

    pub fn put(self, app: &mut App, value: Value) {
        self.put_computed(app, |_| Ok(value), Box::new(|app, reason| app.fail(reason)));
    }

    /// Afterwards the cursor is on the value, or, in an instance that is being filled in, on the
    /// next that it lacks.
    pub fn put_computed(
        self,
        app: &mut App,
        compute: impl FnOnce(&CommandManager) -> Result<Value, CommandError> + Send + 'static,
        refuse: Refuse,
    ) {
        let label = format!(
            "{} {}",
            if self.is_insertion { "add" } else { "set" },
            self.name(app.work.model())
        );
        let is_filling_in =
            app.work.model().unfinished().contains(&self.row) && self.place.elements.is_empty();
        let row = self.row;
        let place = self.place.clone();
        let work = move |commands: &mut CommandManager, _: &_| {
            let value = compute(commands).map_err(|error| match error {
                CommandError::Evaluation(error) => {
                    CommandError::Refused(format!("neither a value nor an expression: {error}"))
                }
                error => error,
            })?;
            let is_unset = value == Value::Unset;
            commands
                .transact(label, |transaction| self.apply(transaction, value))
                .map(|()| is_unset)
        };
        change::attempt(app, work, move |app, result| {
            match (result, app.work.editors.showing(row)) {
                (Err(error), _) => refuse(app, error.to_string()),
                (Ok(false), Some(form)) if is_filling_in => form.go_to_next_lacking(Some(place)),
                (Ok(_), Some(form)) => form.go_to(place),
                (Ok(_), None) => {}
            }
        });
    }
}
