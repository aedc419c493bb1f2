//! A tree of lines. Findings, references, the outline, PMI and changes take the place of the instance
//! list so, and properties that of the editor. A new kind is one `Contents`.

use std::any::Any;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::check::Report;
use crate::model::{InstanceManager, Row};
use crate::progress::Progress;
use crate::tui::keys::keymap::Context;
use crate::tui::stamp::Stamp;
use crate::tui::widgets::cursor::{Cursor, Motion};
use crate::tui::widgets::theme::Tone;

use super::caption::{caption, use_of};

/// Finding the attribute in a longer record would slow every frame.
const LONGEST_USER: usize = 32 << 10;

pub enum Label {
    Text(Box<str>, Tone),
    /// In two columns.
    Pair {
        name: Box<str>,
        value: Box<str>,
        aside: &'static str,
    },
    /// The node's instance, with the attribute through which the first of these rows refers to the
    /// second. It is put into words only when seen, as there may be a million.
    Reference(Option<(Row, Row)>),
}

pub struct Node {
    /// The same after the tree is built again.
    pub key: u64,
    pub depth: usize,
    pub label: Label,
    pub row: Option<Row>,
    pub field: Option<usize>,
    /// Whether its children follow, if it has any.
    pub is_open: Option<bool>,
    /// Enter opens and closes it, instead of going to its instance.
    pub is_heading: bool,
    /// Whatever the panel's own keys need to know of it.
    pub attachment: Option<Arc<dyn Any + Send + Sync>>,
}

/// Attached to a node: what the wireframe shows in the place of the node's own instance.
pub struct Highlight(pub Vec<Row>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fold {
    Open,
    Close,
}

impl Node {
    pub fn new(key: u64, depth: usize, label: Label) -> Self {
        Self {
            key,
            depth,
            label,
            row: None,
            field: None,
            is_open: None,
            is_heading: false,
            attachment: None,
        }
    }

    pub fn text(key: u64, depth: usize, text: impl Into<Box<str>>, tone: Tone) -> Self {
        Self::new(key, depth, Label::Text(text.into(), tone))
    }

    pub fn attaching(self, attachment: impl Any + Send + Sync) -> Self {
        Self { attachment: Some(Arc::new(attachment)), ..self }
    }

    pub fn attached<T: Any>(&self) -> Option<&T> {
        self.attachment.as_deref()?.downcast_ref()
    }

    /// `model` is the one that the tree was built from.
    pub fn words(&self, model: &InstanceManager) -> (String, Tone) {
        match (&self.label, self.row) {
            (Label::Text(text, tone), _) => (text.to_string(), *tone),
            (Label::Pair { name, value, .. }, _) => (format!("{name}: {value}"), Tone::Plain),
            (Label::Reference(Some((user, used))), Some(row))
                if model.record(*user).0.len() <= LONGEST_USER =>
            {
                (format!("{}: {}", use_of(model, *user, *used).1, caption(model, row)), Tone::Plain)
            }
            (Label::Reference(_), row) => {
                (row.map(|row| caption(model, row)).unwrap_or_default(), Tone::Plain)
            }
        }
    }
}

/// All that a tree is built from.
#[derive(Clone)]
pub struct PanelInput {
    pub model: InstanceManager,
    pub revision: u64,
    pub saved: InstanceManager,
    /// Only for contents that read findings.
    pub report: Option<Arc<Report>>,
    /// Only for the properties pane: the instance in the editor.
    pub subject: Option<Row>,
    pub is_unicode: bool,
    /// The nodes that are not open or closed as they would be unasked.
    pub toggled: BTreeSet<u64>,
}

pub trait Contents: Send + Sync {
    /// The nodes that can be seen, top to bottom. The error is shown in their place.
    fn nodes(&self, input: &PanelInput, progress: &Progress) -> Result<Vec<Node>, String>;

    /// Keys of its own, which come before those of every panel.
    fn context(&self) -> Option<Context> {
        None
    }

    /// Whether it is built again when a check ends.
    fn reads_findings(&self) -> bool {
        false
    }

    /// Whether its nodes are elements or parts, so that the keys for those get hints.
    fn lists_things(&self) -> bool {
        false
    }
}

pub struct Panel {
    /// Tells it from every panel before it.
    pub serial: u64,
    pub title: String,
    pub contents: Arc<dyn Contents>,
    pub toggled: BTreeSet<u64>,
    pub cursor: Cursor,
    /// With the model that they were built from.
    pub built: Option<Arc<(Vec<Node>, InstanceManager)>>,
    pub stamp: Option<Stamp>,
    /// The part of `stamp` that stands for what the user has chosen.
    pub asked: Option<Stamp>,
}

impl Panel {
    pub fn new(title: impl Into<String>, contents: impl Contents + 'static) -> Self {
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        Self {
            serial: SERIALS.fetch_add(1, Ordering::Relaxed),
            title: title.into(),
            contents: Arc::new(contents),
            toggled: BTreeSet::new(),
            cursor: Cursor::default(),
            built: None,
            stamp: None,
            asked: None,
        }
    }

    pub fn nodes(&self) -> &[Node] {
        self.built.as_ref().map_or(&[], |built| &built.0)
    }

    pub fn selected(&self) -> Option<&Node> {
        self.nodes().get(self.cursor.index)
    }

    pub fn selected_words(&self) -> Option<(String, Tone)> {
        Some(self.selected()?.words(&self.built.as_ref()?.1))
    }

    /// The instance of the selected node, and the field that it is about.
    pub fn target(&self) -> Option<(Row, Option<usize>)> {
        let node = self.selected()?;
        let model = &self.built.as_ref()?.1;
        match (&node.label, node.row?) {
            (Label::Reference(Some((user, used))), row) if *user == row => {
                Some((row, use_of(model, row, *used).0))
            }
            (_, row) => Some((row, node.field)),
        }
    }

    /// The cursor stays on the same node, if that is still there.
    pub fn take_nodes(&mut self, nodes: Vec<Node>, model: InstanceManager) {
        let key = self.selected().map(|node| node.key);
        let mut motion = Motion::Lines(0);
        if nodes.get(self.cursor.index).map(|node| node.key) != key
            && let Some(index) = nodes.iter().position(|node| Some(node.key) == key)
        {
            motion = Motion::To(index);
        }
        self.cursor.apply(motion, nodes.len());
        self.built = Some(Arc::new((nodes, model)));
    }

    /// Opens the selected node if it is closed, and the reverse.
    pub fn toggle_selected(&mut self) {
        if let Some(&Node { key, is_open: Some(_), .. }) = self.selected()
            && !self.toggled.remove(&key)
        {
            self.toggled.insert(key);
        }
    }

    /// Where the selected node is so already, moves to its first child or its parent.
    pub fn fold(&mut self, fold: Fold) {
        let Some(&Node { depth, is_open, .. }) = self.selected() else { return };
        match (fold, is_open) {
            (Fold::Open, Some(false)) | (Fold::Close, Some(true)) => self.toggle_selected(),
            (Fold::Open, Some(true)) => self.cursor.apply(Motion::Lines(1), self.nodes().len()),
            (Fold::Open, None) => {}
            (Fold::Close, _) => {
                let above = &self.nodes()[..self.cursor.index];
                let parent = above.iter().rposition(|node| node.depth < depth);
                self.cursor.index = parent.unwrap_or(self.cursor.index);
            }
        }
    }
}

/// The key of a node, from what tells it from all others.
pub fn key_of(identity: impl std::hash::Hash) -> u64 {
    std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, identity)
}
