//! One open document with the state of every pane. Opening another file replaces it whole.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;

use crate::ids::Ids;
use crate::model::{InstanceManager, Place, Row};
use crate::product::facts::Describer;
use crate::product::ifc::is_ifc;
use crate::product::step::pmi::has_pmi;
use crate::store::{Document, Journal};
use crate::tui::keys::input::Pane;

use super::caption::Captions;
use super::editors::Editors;
use super::findings::Checked;
use super::form::Form;
use super::listing::{ListSource, Listing};
use super::overview::Overview;
use super::panel::{Highlight, Panel};
use super::picture::PicturePane;
use super::table::Table;
use super::types::Types;

const LONGEST_HISTORY: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Nothing is open.
    Blank,
    /// The first records of a file that is still being read.
    PartialLoad,
    Open,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Travel {
    Back,
    Forward,
}

/// A place to come back to.
struct Location {
    chain: Vec<Form>,
    listing: Listing,
    focus: Pane,
    previewed: Option<Row>,
}

pub struct Workspace {
    pub document: Document,
    pub stage: Stage,
    pub journal: Option<Journal>,
    /// Where a model that is in no file yet is to be saved.
    pub future_path: Option<PathBuf>,
    pub focus: Pane,
    pub is_zoomed: bool,
    pub types: Types,
    pub listing: Listing,
    pub panel: Option<Panel>,
    pub properties: Option<Panel>,
    /// Shows the listed instances in the list's place, unless a panel covers it.
    pub table: Option<Table>,
    /// Until an instance is chosen.
    pub overview: Option<Overview>,
    pub picture: Option<PicturePane>,
    pub editors: Editors,
    pub marked: Option<Row>,
    /// The selected instance when the editor last followed the selection.
    pub previewed: Option<Row>,
    /// Their failures are among the findings.
    pub ids: Arc<[Ids]>,
    pub checked: Option<Checked>,
    /// The revision whose check was last started.
    pub check_revision: Option<u64>,
    /// Whether the tables of types and users are built, so that reading them takes no time.
    pub is_prepared: bool,
    /// Whether it is a STEP or an IFC model.
    pub has_product: bool,
    pub has_pmi: bool,
    /// The revision that `follow_revision` last saw.
    followed_revision: Option<u64>,
    back: VecDeque<Location>,
    forward: VecDeque<Location>,
}

impl Workspace {
    pub fn new(document: Document, stage: Stage) -> Self {
        let is_empty = document.model().len() == 0;
        Self {
            listing: Listing::new(ListSource::All, document.model()),
            document,
            stage,
            journal: None,
            future_path: None,
            focus: if is_empty { Pane::Types } else { Pane::List },
            is_zoomed: false,
            types: Types { shows_all: is_empty, ..Types::default() },
            panel: None,
            properties: None,
            table: None,
            overview: if is_empty { None } else { Some(Overview::default()) },
            picture: None,
            editors: Editors::default(),
            marked: None,
            previewed: None,
            ids: Arc::default(),
            checked: None,
            check_revision: None,
            is_prepared: false,
            has_product: false,
            has_pmi: false,
            followed_revision: None,
            back: VecDeque::new(),
            forward: VecDeque::new(),
        }
    }

    pub fn model(&self) -> &InstanceManager {
        self.document.model()
    }

    pub fn revision(&self) -> u64 {
        self.document.commands.revision()
    }

    pub fn exists(&self, row: Row) -> bool {
        row.index() < self.model().row_limit()
    }

    pub fn is_read_only(&self) -> bool {
        self.document.commands.is_read_only()
    }

    pub fn is_modified(&self) -> bool {
        self.document.commands.is_modified()
    }

    /// The file's name without its folder.
    pub fn name(&self) -> String {
        let name =
            self.document.path().or(self.future_path.as_deref()).and_then(|path| path.file_name());
        name.map_or("untitled".into(), |name| name.display().to_string())
    }

    /// Gives up the unsaved work.
    pub fn discard_journal(&mut self) {
        if let Some(journal) = self.journal.take() {
            journal.discard();
        }
    }

    /// `document` is the same but for its schema.
    pub fn change_schema(&mut self, document: Document) {
        self.document = document;
        self.checked = None;
        if let ListSource::Type(name) = &mut self.listing.source
            && let Some(registry) = self.document.model().registry()
        {
            *name = registry
                .find_entity(name)
                .map_or(name.clone(), |entity| registry.entity(entity).name.to_string());
        }
    }

    pub fn cursor_in(&self, pane: Pane) -> Option<usize> {
        match pane {
            Pane::Types => Some(self.types.cursor.index),
            Pane::List => Some(match (&self.panel, &self.table) {
                (Some(panel), _) => panel.cursor.index,
                (None, Some(table)) => table.cursor.index,
                (None, None) => self.listing.cursor.index,
            }),
            Pane::Editor => self.editors.current().map(|form| form.cursor.index),
            Pane::Properties => self.properties.as_ref().map(|panel| panel.cursor.index),
            Pane::Picture => None,
        }
    }

    pub fn captions(&self) -> Captions<'_> {
        if self.is_prepared { Captions::new(self.model()) } else { Captions::plain(self.model()) }
    }

    pub fn panel_in(&self, pane: Pane) -> Option<&Panel> {
        match pane {
            Pane::List => self.panel.as_ref(),
            Pane::Properties => self.properties.as_ref(),
            _ => None,
        }
    }

    pub fn panel_in_mut(&mut self, pane: Pane) -> Option<&mut Panel> {
        match pane {
            Pane::List => self.panel.as_mut(),
            Pane::Properties => self.properties.as_mut(),
            _ => None,
        }
    }

    fn is_selection_known(&self) -> bool {
        match (&self.panel, &self.table) {
            (Some(panel), _) => panel.built.is_some(),
            (None, Some(table)) => table.rows_stamp.is_some(),
            (None, None) => self.listing.is_ready(),
        }
    }

    /// The table, if it is in view and has the focus.
    pub fn focused_table(&self) -> Option<&Table> {
        self.table.as_ref().filter(|_| self.focus == Pane::List && self.panel.is_none())
    }

    /// The list takes over its selection.
    pub fn close_table(&mut self) {
        if let Some(row) = self.table.take().and_then(|table| table.selected()) {
            self.listing.select(row);
        }
    }

    /// Lets the editor preview the selected instance, if the selection has moved.
    pub fn follow_selection(&mut self) {
        if self.is_selection_known() && self.previewed != self.selected() {
            // The first preview is not the user's choice.
            if self.previewed.is_some() {
                self.overview = None;
            }
            self.preview_selection();
        }
        self.fill_empty_editor();
    }

    /// Leaves alone an editor that shows something.
    pub fn fill_empty_editor(&mut self) {
        if self.is_selection_known() {
            self.previewed = self.selected();
            if self.editors.chain.is_empty() {
                self.preview_selection();
            }
        }
    }

    fn preview_selection(&mut self) {
        self.editors.show(self.selected(), self.document.model());
        let field = self.panel.as_ref().and_then(|panel| panel.selected()?.field);
        if let Some((form, field)) = self.editors.current_mut().zip(field) {
            form.go_to(Place::field(field));
        }
    }

    /// What the wireframe shows: the instance in the editor, or what the panel has in its place.
    pub fn rows_to_draw(&self) -> Vec<Row> {
        let Some(row) = self.editors.current().map(|form| form.row) else { return Vec::new() };
        let node =
            self.panel.as_ref().and_then(Panel::selected).filter(|node| node.row == Some(row));
        let mut rows = match node.and_then(|node| node.attached()) {
            Some(Highlight(rows)) => rows.clone(),
            None => vec![row],
        };
        rows.retain(|&row| self.model().is_live(row));
        rows
    }

    /// The instances that a key for whole things acts on.
    pub fn subjects(&self) -> Vec<Row> {
        if let Some(table) = self.focused_table().filter(|table| !table.picked.is_empty()) {
            return table.picked_rows();
        }
        self.subject().filter(|&row| self.model().is_live(row)).into_iter().collect()
    }

    /// Those that can have the focus, in the order of Tab.
    pub fn panes(&self) -> Vec<Pane> {
        let editor = self.editors.current().map(|_| Pane::Editor);
        [Pane::Types, Pane::List]
            .into_iter()
            .chain(editor)
            .chain(self.properties.as_ref().map(|_| Pane::Properties))
            .chain(self.picture.as_ref().map(|_| Pane::Picture))
            .collect()
    }

    /// The selected instance of the list, or of what is in its place.
    pub fn selected(&self) -> Option<Row> {
        let selected = match (&self.panel, &self.table) {
            (Some(panel), _) => panel.selected().and_then(|node| node.row),
            (None, Some(table)) => table.selected(),
            (None, None) => self.listing.selected(),
        };
        selected.filter(|&row| self.exists(row))
    }

    /// The instance that a key acts on.
    pub fn subject(&self) -> Option<Row> {
        match self.focus {
            Pane::Types | Pane::List => self.selected(),
            Pane::Editor | Pane::Properties | Pane::Picture => {
                self.editors.current().map(|form| form.row)
            }
        }
    }

    /// Shows other instances in the list, and closes any panel over it.
    pub fn list(&mut self, source: ListSource) {
        self.panel = None;
        if self.listing.source != source {
            self.types.select(&source);
            self.listing = Listing::new(source, self.document.model());
        }
    }

    /// Selects an instance in the list, changing to a list that has it if need be.
    pub fn reveal(&mut self, row: Row) {
        self.table = None;
        let model = self.document.model();
        if !self.listing.source.has_instance_type(model.instance_type_of(row))
            && !self.listing.select(row)
        {
            let source = if model.is_header(row) { ListSource::Header } else { ListSource::All };
            self.types.select(&source);
            self.listing = Listing::new(source, model);
        }
        self.listing.select_when_listed(row);
    }

    /// Opens an instance's editor, on a field if one is given, as a step in the history.
    pub fn open(&mut self, row: Row, field: Option<usize>) {
        if !self.exists(row) {
            return;
        }
        self.remember();
        self.overview = None;
        let model = self.document.model();
        let was_previewed = self.focus != Pane::Editor;
        let is_pinned = self.editors.is_pinned(row);
        self.editors.show(Some(row), model);
        if let Some(form) = self.editors.current_mut() {
            if was_previewed && !is_pinned {
                form.opened = model.clone();
                form.is_view_only = false;
            }
            match field {
                Some(field) => form.go_to(Place::field(field)),
                None if model.unfinished().contains(&row) && !is_pinned => {
                    form.go_to_next_lacking(None)
                }
                None => {}
            }
        }
        self.focus = Pane::Editor;
    }

    /// Leaves the editor for the parent that waits for it, or else for the list.
    pub fn close_editor(&mut self) {
        match self.editors.return_to_parent() {
            Some(parent) => {
                if let Some(place) = parent.place().filter(|place| place.elements.is_empty()) {
                    parent.go_to_next_lacking(Some(place));
                }
            }
            None => {
                self.focus = Pane::List;
                self.editors.show(self.selected(), self.document.model());
            }
        }
    }

    fn location(&self) -> Location {
        Location {
            chain: self.editors.chain.clone(),
            listing: self.listing.clone(),
            focus: self.focus,
            previewed: self.previewed,
        }
    }

    pub fn remember(&mut self) {
        self.forward.clear();
        let identity = |place: &Location| {
            (place.focus, place.listing.selected(), place.chain.last().map(|form| form.row))
        };
        let here = self.location();
        self.back.pop_back_if(|last| identity(last) == identity(&here));
        self.back.push_back(here);
        if self.back.len() > LONGEST_HISTORY {
            self.back.pop_front();
        }
    }

    pub fn can_go_back(&self) -> bool {
        !self.back.is_empty()
    }

    /// Returns whether there was anywhere to go.
    pub fn travel(&mut self, direction: Travel) -> bool {
        let here = self.location();
        let (from, to) = if direction == Travel::Back {
            (&mut self.back, &mut self.forward)
        } else {
            (&mut self.forward, &mut self.back)
        };
        let Some(Location { chain, listing, focus, previewed }) = from.pop_back() else {
            return false;
        };
        to.push_back(here);

        self.editors.replace(chain);
        self.types.select(&listing.source);
        self.listing = listing;
        self.focus = focus;
        self.previewed = previewed;
        true
    }

    /// Does nothing unless the model has changed. Undo takes rows away, and their numbers will be
    /// used again.
    pub fn follow_revision(&mut self) {
        let revision = Some(self.revision());
        if std::mem::replace(&mut self.followed_revision, revision) == revision {
            return;
        }
        let model = self.document.model();
        let exists = |form: &Form| form.row.index() < model.row_limit();
        for location in self.back.iter_mut().chain(&mut self.forward) {
            location.chain.retain(exists);
            location.listing.fit(model);
        }
        self.editors.chain.retain(exists);
        if self.editors.chain.is_empty() && self.focus == Pane::Editor {
            self.focus = Pane::List;
        }
        self.editors.pinned.retain(exists);
        self.listing.fit(model);
        self.marked = self.marked.filter(|row| row.index() < model.row_limit());
        self.has_product = is_ifc(model) || Describer::new(model).is_ok();
        self.has_pmi = has_pmi(model);
    }
}
