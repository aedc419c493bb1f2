//! One open editor: an instance, the line that the user is on, and what is unfolded.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::model::{InstanceManager, Place, Row};
use crate::tui::stamp::Stamp;
use crate::tui::widgets::cursor::Cursor;

use super::attributes::{AttributeRows, Folds, ValueLine};
use super::caption::caption;
use super::computed::{ComputedRow, ComputedRows};

#[derive(Clone)]
pub struct Form {
    pub row: Row,
    pub cursor: Cursor,
    pub is_view_only: bool,
    /// The model as it was when the editor was opened, to which cancelling returns.
    pub opened: InstanceManager,
    pub folds: Folds,
    /// The names of the inverse attributes whose elements are shown.
    pub open_inverses: BTreeSet<String>,
    pub attributes: Option<Arc<AttributeRows>>,
    pub attributes_stamp: Option<Stamp>,
    pub computed: Option<Arc<ComputedRows>>,
    pub computed_stamp: Option<Stamp>,
    /// Where the cursor goes once the attributes are current.
    destination: Option<Destination>,
}

#[derive(Clone)]
enum Destination {
    Place(Place),
    /// The next attribute after this place that still lacks its value; the place itself if there
    /// is none.
    NextLacking(Option<Place>),
}

/// A line of the editor.
#[derive(Clone, Copy)]
pub enum EditorRow<'a> {
    Value(&'a AttributeRows, &'a ValueLine),
    Computed(&'a ComputedRow),
    /// An element of an inverse attribute that is open, counting from 0.
    InverseElement {
        model: &'a InstanceManager,
        position: usize,
        row: Row,
    },
}

impl EditorRow<'_> {
    /// The instance, and the field in it, to which the line leads.
    pub fn target(self) -> Option<(Row, Option<usize>)> {
        match self {
            Self::Value(attributes, line) => attributes.target(line).map(|row| (row, None)),
            Self::Computed(computed) => computed.target,
            Self::InverseElement { row, .. } => Some((row, None)),
        }
    }

    /// The value in full, with its strings decoded.
    pub fn text(self) -> String {
        match self {
            Self::Computed(computed) => computed.text.clone(),
            Self::InverseElement { model, row, .. } => caption(model, row),
            Self::Value(attributes, line) => {
                let Some(parameter) = attributes.parameter(line) else { return String::new() };
                let encoding = attributes.model.encoding();
                match parameter.string(encoding) {
                    Some(text) => text.into(),
                    None => parameter.readable(encoding, usize::MAX),
                }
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
            open_inverses: BTreeSet::new(),
            attributes: None,
            attributes_stamp: None,
            computed: None,
            computed_stamp: None,
            destination: None,
        }
    }

    /// That of attributes which are current.
    pub fn wanted_stamp(&self, revision: u64) -> Stamp {
        Stamp::of((revision, self.row, self.folds.iter().collect::<Vec<_>>()))
    }

    pub fn is_open(&self, computed: &ComputedRow) -> bool {
        !computed.elements.is_empty() && self.open_inverses.contains(&computed.name)
    }

    /// The lines that a computed row takes, with its elements.
    fn height_of(&self, computed: &ComputedRow) -> usize {
        if self.is_open(computed) { 1 + computed.elements.len() } else { 1 }
    }

    pub fn len(&self) -> usize {
        let Some(attributes) = &self.attributes else { return 0 };
        let computed = self.computed.iter().flat_map(|computed| &computed.rows);
        attributes.lines.len() + computed.map(|row| self.height_of(row)).sum::<usize>()
    }

    pub fn row_at(&self, index: usize) -> Option<EditorRow<'_>> {
        let attributes = self.attributes.as_deref()?;
        if let Some(line) = attributes.lines.get(index) {
            return Some(EditorRow::Value(attributes, line));
        }
        let ComputedRows { model, rows, .. } = self.computed.as_deref()?;
        let mut rest = index - attributes.lines.len();
        for computed in rows {
            let height = self.height_of(computed);
            if rest == 0 {
                return Some(EditorRow::Computed(computed));
            } else if rest < height {
                let position = rest - 1;
                let row = computed.elements[position];
                return Some(EditorRow::InverseElement { model, position, row });
            }
            rest -= height;
        }
        None
    }

    /// The line under the cursor.
    pub fn editor_row(&self) -> Option<EditorRow<'_>> {
        self.row_at(self.cursor.index.min(self.len().saturating_sub(1)))
    }

    /// The value under the cursor.
    pub fn value(&self) -> Option<(&AttributeRows, &ValueLine)> {
        match self.editor_row()? {
            EditorRow::Value(attributes, line) => Some((attributes, line)),
            _ => None,
        }
    }

    pub fn place(&self) -> Option<Place> {
        self.value().map(|(attributes, line)| attributes.place(line))
    }

    /// Opens the aggregates around a place, and puts the cursor there.
    pub fn go_to(&mut self, place: Place) {
        for (outer, _) in std::iter::successors(place.parent(), |(outer, _)| outer.parent()) {
            self.folds.insert(outer, true);
        }
        self.destination = Some(Destination::Place(place));
    }

    pub fn go_to_next_lacking(&mut self, after: Option<Place>) {
        self.destination = Some(Destination::NextLacking(after));
    }

    /// Keeps the cursor on the same value or computed row, unless it has somewhere to go.
    pub fn take_attributes(&mut self, attributes: AttributeRows, stamp: Stamp) {
        if self.destination.is_none() {
            self.destination = self.place().map(Destination::Place);
        }
        if let Some(old) = &self.attributes {
            self.cursor.index =
                (self.cursor.index + attributes.lines.len()).saturating_sub(old.lines.len());
        }
        self.attributes = Some(Arc::new(attributes));
        self.attributes_stamp = Some(stamp);
        self.go_to_destination();
    }

    pub fn go_to_destination(&mut self) {
        let Some(attributes) = &self.attributes else { return };
        let lacking_from = |field| {
            attributes.lines.iter().position(|line| {
                line.field >= field && line.parent.is_none() && attributes.is_lacking(line)
            })
        };
        self.cursor.index = match self.destination.take() {
            Some(Destination::Place(place)) => attributes.line_near(&place),
            Some(Destination::NextLacking(None)) => lacking_from(0).unwrap_or(0),
            Some(Destination::NextLacking(Some(place))) => lacking_from(place.field + 1)
                .or_else(|| lacking_from(0))
                .unwrap_or_else(|| attributes.line_near(&place)),
            None => self.cursor.index,
        };
    }
}
