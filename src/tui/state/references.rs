//! The tree of an instance's constituents or users. It is as deep as the user opens it, so cycles
//! do no harm.

use rustc_hash::FxHashSet;

use crate::model::{InstanceManager, Row};
use crate::progress::Progress;

use super::panel::{Contents, Label, Node, PanelInput, key_of};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Constituents,
    Users,
}

pub struct References {
    pub root: Row,
    pub direction: Direction,
}

impl References {
    fn neighbours<'m>(
        &self,
        model: &'m InstanceManager,
        row: Row,
    ) -> Box<dyn Iterator<Item = Row> + 'm> {
        match self.direction {
            Direction::Constituents => Box::new(model.instance(row).constituents()),
            Direction::Users => Box::new(model.users(model.id(row))),
        }
    }
}

impl Contents for References {
    fn nodes(
        &self,
        PanelInput { model, toggled, .. }: &PanelInput,
        progress: &Progress,
    ) -> Result<Vec<Node>, String> {
        if self.root.index() >= model.row_limit() {
            return Err("The instance no longer exists.".into());
        }
        let mut nodes = Vec::new();
        let mut waiting = vec![(0, 0, self.root, None)];
        while let Some((key, depth, row, link)) = waiting.pop().filter(|_| !progress.is_cancelled())
        {
            let is_open =
                self.neighbours(model, row).next().map(|_| (depth == 0) != toggled.contains(&key));
            nodes.push(Node {
                row: Some(row),
                is_open,
                ..Node::new(key, depth, Label::Reference(link))
            });
            if is_open == Some(true) {
                let mut seen = FxHashSet::default();
                let first = waiting.len();
                waiting.extend(
                    self.neighbours(model, row).filter(|&child| seen.insert(child)).map(|child| {
                        let link = if self.direction == Direction::Users {
                            (child, row)
                        } else {
                            (row, child)
                        };
                        (key_of((key, depth, child)), depth + 1, child, Some(link))
                    }),
                );
                waiting[first..].reverse();
            }
        }
        Ok(nodes)
    }
}
