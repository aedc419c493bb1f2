//! The product's assembly or spatial tree, for a panel.

use std::sync::{Arc, Mutex};

use crate::product::{Outline, outline};
use crate::progress::Progress;
use crate::tui::widgets::theme::Tone;

use super::panel::{Contents, Node, PanelInput, key_of};

/// A longer outline starts with only its upper levels open.
const MOST_ROWS_UNASKED: usize = 200;

/// Keeps the outline of one revision, so that folding a node does not read the model again.
#[derive(Default)]
pub struct ProductOutline(Mutex<Option<(u64, Arc<Outline>)>>);

impl ProductOutline {
    fn outline(&self, input: &PanelInput, progress: &Progress) -> Result<Arc<Outline>, String> {
        let kept = self
            .0
            .lock()
            .ok()
            .and_then(|kept| kept.clone())
            .filter(|kept| kept.0 == input.revision);
        if let Some((_, outline)) = kept {
            return Ok(outline);
        }
        let outline = Arc::new(outline(&input.model, progress).map_err(|error| error.to_string())?);
        if let Ok(mut kept) = self.0.lock() {
            *kept = Some((input.revision, outline.clone()));
        }
        Ok(outline)
    }
}

impl Contents for ProductOutline {
    fn lists_things(&self) -> bool {
        true
    }

    fn nodes(&self, input: &PanelInput, progress: &Progress) -> Result<Vec<Node>, String> {
        let outline = self.outline(input, progress)?;
        let is_too_long = |depth: &usize| {
            outline.rows.iter().filter(|row| row.depth <= depth + 1).count() > MOST_ROWS_UNASKED
        };
        let open_levels = (1..8).find(is_too_long).unwrap_or(usize::MAX);
        let mut nodes = Vec::new();
        let mut keys = vec![0];
        let mut deepest = usize::MAX;
        for (number, row) in outline.rows.iter().enumerate() {
            if row.depth > deepest {
                continue;
            }
            keys.truncate(row.depth + 1);
            let key = key_of((keys.last(), row.depth, row.row));
            keys.push(key);
            let has_children =
                outline.rows.get(number + 1).is_some_and(|next| next.depth > row.depth);
            let is_open = if has_children {
                Some((row.depth < open_levels) != input.toggled.contains(&key))
            } else {
                None
            };
            deepest = if is_open == Some(false) { row.depth } else { usize::MAX };
            nodes.push(Node {
                row: Some(row.row),
                is_open,
                ..Node::text(key, row.depth, &*row.text, Tone::Plain)
            });
        }
        let ending = if nodes.is_empty() {
            "The file has no product structure.".into()
        } else {
            outline.units_text()
        };
        nodes.push(Node::text(0, 0, ending, Tone::Faint));
        Ok(nodes)
    }
}
