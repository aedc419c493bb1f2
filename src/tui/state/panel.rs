//! A tree that takes the place of the instance list. Findings, references, the outline and changes
//! are all shown so.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::check::Report;
use crate::model::{InstanceManager, Row};
use crate::progress::Progress;
use crate::tui::widgets::cursor::{Cursor, Motion};
use crate::tui::widgets::theme::Tone;

use super::caption::{caption, use_of};

/// Finding the attribute in a longer record would slow every frame.
const LONGEST_USER: usize = 32 << 10;

pub enum Label {
    Text(Box<str>, Tone),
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
}

impl Node {
    pub fn text(key: u64, depth: usize, text: impl Into<Box<str>>, tone: Tone) -> Self {
        Self {
            key,
            depth,
            label: Label::Text(text.into(), tone),
            row: None,
            field: None,
            is_open: None,
            is_heading: false,
        }
    }

    /// `model` is the one that the tree was built from.
    pub fn words(&self, model: &InstanceManager) -> (String, Tone) {
        match (&self.label, self.row) {
            (Label::Text(text, tone), _) => (text.to_string(), *tone),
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
    pub report: Option<Arc<Report>>,
    /// The nodes that are not open or closed as they would be unasked.
    pub toggled: FxHashSet<u64>,
}

pub trait Contents: Send + Sync {
    /// The nodes that can be seen, top to bottom. The error is shown in their place.
    fn nodes(&self, input: &PanelInput, progress: &Progress) -> Result<Vec<Node>, String>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PanelKind {
    Findings,
    References,
    Outline,
    Changes,
    Comparison,
}

pub struct Panel {
    pub kind: PanelKind,
    pub title: String,
    pub contents: Arc<dyn Contents>,
    pub toggled: FxHashSet<u64>,
    pub cursor: Cursor,
    /// With the model that they were built from.
    pub built: Option<Arc<(Vec<Node>, InstanceManager)>>,
    /// The revision that the nodes are of, or are being built for.
    pub revision: Option<u64>,
    /// The user has asked for the nodes that are on their way, so keys wait for them.
    pub is_awaited: bool,
}

impl Panel {
    pub fn new(
        kind: PanelKind,
        title: impl Into<String>,
        contents: impl Contents + 'static,
    ) -> Self {
        let contents = Arc::new(contents);
        let toggled = FxHashSet::default();
        let cursor = Cursor::default();
        Self {
            kind,
            title: title.into(),
            contents,
            toggled,
            cursor,
            built: None,
            revision: None,
            is_awaited: true,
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

    pub fn take_nodes(&mut self, nodes: Vec<Node>, model: InstanceManager) {
        let key = self.selected().map(|node| node.key);
        let is_in_place = nodes.get(self.cursor.index).map(|node| node.key) == key;
        let moved =
            (!is_in_place).then(|| nodes.iter().position(|node| Some(node.key) == key)).flatten();
        self.cursor.apply(moved.map_or(Motion::Lines(0), Motion::To), nodes.len());
        self.built = Some(Arc::new((nodes, model)));
        self.is_awaited = false;
    }

    /// Opens or closes the selected node. Where it is so already, moves to its first child or its
    /// parent.
    pub fn fold(&mut self, opens: bool) {
        let Some(&Node { key, depth, is_open, .. }) = self.selected() else { return };
        if is_open == Some(!opens) {
            if !self.toggled.remove(&key) {
                self.toggled.insert(key);
            }
            self.revision = None;
            self.is_awaited = true;
        } else if !opens {
            let parent =
                self.nodes()[..self.cursor.index].iter().rposition(|node| node.depth < depth);
            self.cursor.index = parent.unwrap_or(self.cursor.index);
        } else if is_open.is_some() {
            self.cursor.apply(Motion::Lines(1), self.nodes().len());
        }
    }
}

/// The key of a node, from what tells it from all others.
pub fn key_of(identity: impl std::hash::Hash) -> u64 {
    std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, identity)
}
