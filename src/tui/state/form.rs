//! One open editor: an instance, the line that the user is on, and what is unfolded.

use std::sync::Arc;

use crate::model::{InstanceManager, Place, Row};
use crate::tui::parts::cursor::Cursor;

use super::computed::{ComputedRow, ComputedRows};
use super::sheet::{AttributeRows, Folds, ValueLine};

#[derive(Clone)]
pub struct Form {
    pub row: Row,
    pub cursor: Cursor,
    pub is_view_only: bool,
    /// The model as it was when the editor was opened, to which cancelling returns.
    pub opened: InstanceManager,
    pub folds: Folds,
    pub sheet: Option<Arc<AttributeRows>>,
    pub computed: Option<Arc<ComputedRows>>,
    /// The revisions that the sheet and the insight are of, or are being made for.
    pub sheet_revision: Option<u64>,
    pub computed_revision: Option<u64>,
    /// Where the cursor goes when the next sheet arrives.
    destination: Option<Destination>,
}

#[derive(Clone)]
enum Destination {
    Place(Place),
    /// The next attribute after this place that still lacks its value; the place itself if there is none.
    NextLacking(Option<Place>),
}

/// A line of the editor.
#[derive(Clone, Copy)]
pub enum EditorRow<'a> {
    Value(&'a AttributeRows, &'a ValueLine),
    ComputedRow(&'a ComputedRow),
}

impl<'a> EditorRow<'a> {
    pub fn at(
        sheet: &'a AttributeRows,
        computed: Option<&'a ComputedRows>,
        index: usize,
    ) -> Option<Self> {
        match sheet.lines.get(index) {
            Some(line) => Some(Self::Value(sheet, line)),
            None => computed?.remarks.get(index - sheet.lines.len()).map(Self::ComputedRow),
        }
    }

    /// The instance, and the field in it, to which the line leads.
    pub fn target(self) -> Option<(Row, Option<usize>)> {
        match self {
            Self::Value(sheet, line) => sheet.target(line).map(|row| (row, None)),
            Self::ComputedRow(remark) => remark.target,
        }
    }

    /// The value in full, with its strings decoded.
    pub fn text(self) -> String {
        match self {
            Self::ComputedRow(remark) => remark.text.clone(),
            Self::Value(sheet, line) => {
                sheet.parameter(line).map_or_else(String::new, |parameter| {
                    let encoding = sheet.model.encoding();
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
            sheet: None,
            computed: None,
            sheet_revision: None,
            computed_revision: None,
            destination: None,
        }
    }

    pub fn len(&self) -> usize {
        let remarks = self.computed.as_ref().map_or(0, |computed| computed.remarks.len());
        self.sheet.as_ref().map_or(0, |sheet| sheet.lines.len() + remarks)
    }

    /// The line under the cursor.
    pub fn spot(&self) -> Option<EditorRow<'_>> {
        EditorRow::at(
            self.sheet.as_deref()?,
            self.computed.as_deref(),
            self.cursor.index.min(self.len().saturating_sub(1)),
        )
    }

    /// The value under the cursor.
    pub fn value(&self) -> Option<(&AttributeRows, &ValueLine)> {
        if let EditorRow::Value(sheet, line) = self.spot()? { Some((sheet, line)) } else { None }
    }

    pub fn place(&self) -> Option<Place> {
        self.value().map(|(sheet, line)| sheet.place(line))
    }

    pub fn fold(&mut self, place: Place, is_open: bool) {
        self.folds.insert(place, is_open);
        self.sheet_revision = None;
    }

    /// Opens the aggregates around a place, and puts the cursor there.
    pub fn go_to(&mut self, place: Place) {
        for (outer, _) in std::iter::successors(place.parent(), |(outer, _)| outer.parent()) {
            self.folds.insert(outer, true);
        }
        (self.destination, self.sheet_revision) = (Some(Destination::Place(place)), None);
    }

    pub fn go_to_next_lacking(&mut self, after: Option<Place>) {
        (self.destination, self.sheet_revision) = (Some(Destination::NextLacking(after)), None);
    }

    /// Asks for a new sheet and insight: those on their way went to another editor, or will.
    pub fn wake(&mut self) {
        (self.sheet_revision, self.computed_revision) = (None, None);
    }

    /// Keeps the cursor on the same value or remark, unless it has somewhere to go.
    pub fn take_sheet(&mut self, sheet: AttributeRows) {
        let lacking_from = |field| {
            let is_wanted = |line: &ValueLine| {
                line.field >= field && line.parent.is_none() && sheet.is_lacking(line)
            };
            sheet.lines.iter().position(is_wanted)
        };
        let old_lines = self.sheet.as_ref().map_or(sheet.lines.len(), |old| old.lines.len());
        self.cursor.index =
            match self.destination.take().or_else(|| self.place().map(Destination::Place)) {
                Some(Destination::Place(place)) => sheet.line_near(&place),
                Some(Destination::NextLacking(None)) => lacking_from(0).unwrap_or(0),
                Some(Destination::NextLacking(Some(place))) => lacking_from(place.field + 1)
                    .or_else(|| lacking_from(0))
                    .unwrap_or_else(|| sheet.line_near(&place)),
                None => (self.cursor.index + sheet.lines.len()).saturating_sub(old_lines),
            };
        self.sheet = Some(Arc::new(sheet));
    }
}
