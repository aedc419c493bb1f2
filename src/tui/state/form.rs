//! One open editor: an instance, the line that the user is on, and what is unfolded.

use std::sync::Arc;

use crate::model::{InstanceManager, Place, Row};
use crate::tui::widgets::cursor::Cursor;

use super::attributes::{AttributeRows, Folds, ValueLine};
use super::computed::{ComputedRow, ComputedRows};

#[derive(Clone)]
pub struct Form {
    pub row: Row,
    pub cursor: Cursor,
    pub is_view_only: bool,
    /// The model as it was when the editor was opened, to which cancelling returns.
    pub opened: InstanceManager,
    pub folds: Folds,
    pub attributes: Option<Arc<AttributeRows>>,
    pub computed: Option<Arc<ComputedRows>>,
    /// The revisions that the attributes and the computed rows are of, or are being made for.
    pub attributes_revision: Option<u64>,
    pub computed_revision: Option<u64>,
    /// Where the cursor goes when the next attributes arrives.
    destination: Option<Destination>,
}

#[derive(Clone)]
enum Destination {
    Place(Place),
    /// The next attribute after this place that still lacks its value; the place itself if there is
    /// none.
    NextLacking(Option<Place>),
}

/// A line of the editor.
#[derive(Clone, Copy)]
pub enum EditorRow<'a> {
    Value(&'a AttributeRows, &'a ValueLine),
    Computed(&'a ComputedRow),
}

impl<'a> EditorRow<'a> {
    pub fn at(
        attributes: &'a AttributeRows,
        computed: Option<&'a ComputedRows>,
        index: usize,
    ) -> Option<Self> {
        match attributes.lines.get(index) {
            Some(line) => Some(Self::Value(attributes, line)),
            None => computed?.rows.get(index - attributes.lines.len()).map(Self::Computed),
        }
    }

    /// The instance, and the field in it, to which the line leads.
    pub fn target(self) -> Option<(Row, Option<usize>)> {
        match self {
            Self::Value(attributes, line) => attributes.target(line).map(|row| (row, None)),
            Self::Computed(computed_row) => computed_row.target,
        }
    }

    /// The value in full, with its strings decoded.
    pub fn text(self) -> String {
        match self {
            Self::Computed(computed_row) => computed_row.text.clone(),
            Self::Value(attributes, line) => {
                attributes.parameter(line).map_or_else(String::new, |parameter| {
                    let encoding = attributes.model.encoding();
                    parameter
                        .string(encoding)
                        .map_or_else(|| parameter.readable(encoding, usize::MAX), Into::into)
                })
            }
        }
    }
}

impl Form {
    pub fn new(row: Row, model: &InstanceManager) -> Self {
        Self {
            row,
            cursor: Cursor::default(),
            is_view_only: false,
            opened: model.clone(),
            folds: Folds::default(),
            attributes: None,
            computed: None,
            attributes_revision: None,
            computed_revision: None,
            destination: None,
        }
    }

    pub fn len(&self) -> usize {
        let rows = self.computed.as_ref().map_or(0, |computed| computed.rows.len());
        self.attributes.as_ref().map_or(0, |attributes| attributes.lines.len() + rows)
    }

    /// The line under the cursor.
    pub fn editor_row(&self) -> Option<EditorRow<'_>> {
        EditorRow::at(
            self.attributes.as_deref()?,
            self.computed.as_deref(),
            self.cursor.index.min(self.len().saturating_sub(1)),
        )
    }

    /// The value under the cursor.
    pub fn value(&self) -> Option<(&AttributeRows, &ValueLine)> {
        if let EditorRow::Value(attributes, line) = self.editor_row()? {
            Some((attributes, line))
        } else {
            None
        }
    }

    pub fn place(&self) -> Option<Place> {
        self.value().map(|(attributes, line)| attributes.place(line))
    }

    pub fn fold(&mut self, place: Place, is_open: bool) {
        self.folds.insert(place, is_open);
        self.attributes_revision = None;
    }

    /// Opens the aggregates around a place, and puts the cursor there.
    pub fn go_to(&mut self, place: Place) {
        for (outer, _) in std::iter::successors(place.parent(), |(outer, _)| outer.parent()) {
            self.folds.insert(outer, true);
        }
        self.destination = Some(Destination::Place(place));
        self.attributes_revision = None;
    }

    pub fn go_to_next_lacking(&mut self, after: Option<Place>) {
        self.destination = Some(Destination::NextLacking(after));
        self.attributes_revision = None;
    }

    /// Asks for a new attributes and computed rows: those on their way went to another editor, or
    /// will.
    pub fn wake(&mut self) {
        self.attributes_revision = None;
        self.computed_revision = None;
    }

    /// Keeps the cursor on the same value or computed_row, unless it has somewhere to go.
    pub fn take_attributes(&mut self, attributes: AttributeRows) {
        let lacking_from = |field| {
            let is_wanted = |line: &ValueLine| {
                line.field >= field && line.parent.is_none() && attributes.is_lacking(line)
            };
            attributes.lines.iter().position(is_wanted)
        };
        let old_lines =
            self.attributes.as_ref().map_or(attributes.lines.len(), |old| old.lines.len());
        self.cursor.index =
            match self.destination.take().or_else(|| self.place().map(Destination::Place)) {
                Some(Destination::Place(place)) => attributes.line_near(&place),
                Some(Destination::NextLacking(None)) => lacking_from(0).unwrap_or(0),
                Some(Destination::NextLacking(Some(place))) => lacking_from(place.field + 1)
                    .or_else(|| lacking_from(0))
                    .unwrap_or_else(|| attributes.line_near(&place)),
                None => (self.cursor.index + attributes.lines.len()).saturating_sub(old_lines),
            };
        self.attributes = Some(Arc::new(attributes));
    }
}
