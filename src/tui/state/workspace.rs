//! One open document with the state of every pane. Opening another file replaces it whole.

use std::collections::VecDeque;
use std::path::PathBuf;

use crate::model::{InstanceManager, Place, Row};
use crate::store::{Document, Journal};
use crate::tui::keys::input::Pane;

use super::editors::Editors;
use super::findings::Checked;
use super::form::Form;
use super::listing::{ListSource, Listing};
use super::panel::Panel;
use super::picture::PicturePane;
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
    pub picture: Option<PicturePane>,
    pub editors: Editors,
    pub marked: Option<Row>,
    /// The selected instance when the editor last followed the selection.
    pub previewed: Option<Row>,
    pub checked: Option<Checked>,
    /// The revision whose check was last started.
    pub check_revision: Option<u64>,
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
            picture: None,
            editors: Editors::default(),
            marked: None,
            previewed: None,
            checked: None,
            check_revision: None,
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
        self.journal.take().into_iter().for_each(Journal::discard);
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
            Pane::List => {
                Some(self.panel.as_ref().map_or(self.listing.cursor, |panel| panel.cursor).index)
            }
            Pane::Editor => self.editors.current().map(|form| form.cursor.index),
            Pane::Picture => None,
        }
    }

    /// Lets the editor preview the selected instance, if `may_replace` or it shows nothing else.
    pub fn follow_selection_if(&mut self, may_replace: bool) {
        if !self.panel.as_ref().map_or(self.listing.is_ready(), |panel| panel.built.is_some()) {
            return;
        }
        let selected = self.selected();
        let has_moved = std::mem::replace(&mut self.previewed, selected) != selected;
        if has_moved && may_replace || self.editors.chain.is_empty() {
            self.editors.show(selected, self.document.model());
            let field = self.panel.as_ref().and_then(|panel| panel.selected()?.field);
            if let Some((form, field)) = self.editors.current_mut().zip(field) {
                form.go_to(Place::field(field));
            }
        }
    }

    /// Those that can have the focus, in the order of Tab.
    pub fn panes(&self) -> Vec<Pane> {
        let editor = self.editors.current().map(|_| Pane::Editor);
        [Pane::Types, Pane::List]
            .into_iter()
            .chain(editor)
            .chain(self.picture.as_ref().map(|_| Pane::Picture))
            .collect()
    }

    /// The selected instance of the list or the panel.
    pub fn selected(&self) -> Option<Row> {
        let in_panel = |panel: &Panel| panel.selected().and_then(|node| node.row);
        self.panel
            .as_ref()
            .map_or(self.listing.selected(), in_panel)
            .filter(|&row| self.exists(row))
    }

    /// The instance that a key acts on.
    pub fn subject(&self) -> Option<Row> {
        match self.focus {
            Pane::Types | Pane::List => self.selected(),
            Pane::Editor | Pane::Picture => self.editors.current().map(|form| form.row),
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
    pub fn travel(&mut self, is_back: bool) -> bool {
        let here = self.location();
        let (from, to) = if is_back {
            (&mut self.back, &mut self.forward)
        } else {
            (&mut self.forward, &mut self.back)
        };
        let Some(Location { chain, mut listing, focus, previewed }) = from.pop_back() else {
            return false;
        };
        to.push_back(here);
        listing.stamp = None;
        self.editors.replace(chain);
        self.types.select(&listing.source);
        self.listing = listing;
        self.focus = focus;
        self.previewed = previewed;
        true
    }

    /// Call after every change: undo takes rows away, and their numbers will be used again.
    pub fn forget_missing_rows(&mut self) {
        let model = self.document.model();
        let exists = |form: &Form| form.row.index() < model.row_limit();
        for location in self.back.iter_mut().chain(&mut self.forward) {
            location.chain.retain(exists);
            location.listing.fit(model);
        }
        if self.editors.chain.extract_if(.., |form| !exists(form)).count() > 0
            && self.editors.chain.is_empty()
            && self.focus == Pane::Editor
        {
            self.focus = Pane::List;
        }
        self.editors.pinned.retain(exists);
        self.listing.fit(model);
        self.marked = self.marked.filter(|row| row.index() < model.row_limit());
    }
}
