//! How the model differs from its saved state or from another file, for a panel.

use crate::model::InstanceManager;
use crate::progress::Progress;
use crate::tools::diff::{DiffOptions, LineKind, compare, unsaved};
use crate::tui::widgets::theme::Tone;

use super::panel::{Contents, Node, PanelInput, key_of};

const MOST_LINES: usize = 100_000;

pub struct Changes {
    /// None for the model as it was last opened or saved.
    pub against: Option<(InstanceManager, DiffOptions)>,
}

impl Contents for Changes {
    fn nodes(
        &self,
        PanelInput { model, saved, .. }: &PanelInput,
        progress: &Progress,
    ) -> Result<Vec<Node>, String> {
        let differences = match &self.against {
            Some((other, options)) => {
                compare(other, model, options, progress).map_err(|error| error.to_string())?
            }
            None => unsaved(saved, model),
        };
        let mut lines = differences.lines();
        let mut nodes = Vec::new();
        for line in lines.by_ref().take(MOST_LINES) {
            let tone = match line.kind {
                LineKind::Added => Tone::Good,
                LineKind::Removed => Tone::Error,
                LineKind::Changed => Tone::Strong,
                LineKind::Attribute => Tone::Plain,
            };
            nodes.push(Node {
                row: line.row,
                ..Node::text(key_of((line.row, &line.text)), 0, line.text, tone)
            });
        }
        let cut = if lines.next().is_some() { "; dataprobe diff lists the rest" } else { "" };
        nodes.push(Node::text(0, 0, differences.summary() + cut, Tone::Faint));
        Ok(nodes)
    }
}
