//! The editors that are open: the one in front, the parents that wait for it, and the pinned ones.

use crate::model::{InstanceManager, Row};

use super::form::Form;

#[derive(Default)]
pub struct Editors {
    /// The last is in front. Each before it made the next with create-and-link.
    pub chain: Vec<Form>,
    pub pinned: Vec<Form>,
}

impl Editors {
    pub fn current(&self) -> Option<&Form> {
        self.chain.last()
    }

    pub fn current_mut(&mut self) -> Option<&mut Form> {
        self.chain.last_mut()
    }

    /// The editor in front, if it is this instance's.
    pub fn showing(&mut self, row: Row) -> Option<&mut Form> {
        self.current_mut().filter(|form| form.row == row)
    }

    pub fn is_pinned(&self, row: Row) -> bool {
        self.pinned.iter().any(|form| form.row == row)
    }

    /// Puts other editors in the place of the chain. A pinned one remembers where it was.
    pub fn replace(&mut self, chain: Vec<Form>) {
        for form in std::mem::replace(&mut self.chain, chain) {
            if let Some(pinned) = self.pinned.iter_mut().find(|pinned| pinned.row == form.row) {
                *pinned = form;
            }
        }
    }

    /// Shows an instance alone, in its pinned editor if it has one.
    pub fn show(&mut self, row: Option<Row>, model: &InstanceManager) {
        if let [only] = &self.chain[..]
            && Some(only.row) == row
        {
            return;
        }
        self.replace(Vec::new());
        let pinned = self.pinned.iter().find(|form| Some(form.row) == row).cloned();
        self.replace(pinned.or_else(|| Some(Form::new(row?, model))).into_iter().collect());
    }

    /// Closes the editor in front if a parent waits for it, and returns the parent.
    pub fn return_to_parent(&mut self) -> Option<&mut Form> {
        let parents = self
            .chain
            .split_last()
            .map(|(_, parents)| parents.to_vec())
            .filter(|parents| !parents.is_empty())?;
        self.replace(parents);
        self.current_mut()
    }

    /// Returns whether the editor in front is now pinned.
    pub fn toggle_pin(&mut self) -> bool {
        let Some(form) = self.chain.last() else { return false };
        let was_pinned = self.pinned.extract_if(.., |pinned| pinned.row == form.row).count() > 0;
        if !was_pinned {
            self.pinned.push(form.clone());
        }
        !was_pinned
    }

    /// The pinned instance after or before the one in front.
    pub fn next_pinned(&self, step: isize) -> Option<Row> {
        let current = self
            .current()
            .and_then(|form| self.pinned.iter().position(|pinned| pinned.row == form.row));
        let position = current.map_or(step.min(0), |position| position as isize + step);
        Some(self.pinned[position.checked_rem_euclid(self.pinned.len() as isize)? as usize].row)
    }
}
