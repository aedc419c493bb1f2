//! Dimensions, tolerances and datums, for a panel.

use crate::model::{InstanceManager, Row};
use crate::product::step::pmi::{PmiItem, read_pmi};
use crate::progress::Progress;
use crate::tui::widgets::theme::Tone;

use super::panel::{Contents, Highlight, Node, PanelInput, key_of};

pub struct PmiList;

impl Contents for PmiList {
    fn nodes(&self, input: &PanelInput, progress: &Progress) -> Result<Vec<Node>, String> {
        let pmi = read_pmi(&input.model, progress).map_err(|error| error.to_string())?;
        let mut nodes = Vec::new();
        for group in pmi.items.chunk_by(|a, b| a.heading() == b.heading()) {
            let key = key_of(group[0].heading());
            let is_open = !input.toggled.contains(&key);
            let text = format!("{} ({})", group[0].heading(), group.len());
            let heading = Node::text(key, 0, text, Tone::Strong);
            let row = input.model.find(group[0].id);
            nodes.push(Node { row, is_open: Some(is_open), is_heading: true, ..heading });
            if is_open {
                nodes.extend(group.iter().map(|item| node(item, input)));
            }
        }
        nodes.push(Node::text(0, 0, pmi.summary(), Tone::Faint));
        Ok(nodes)
    }
}

fn node(item: &PmiItem, input: &PanelInput) -> Node {
    let text = if input.is_unicode { &item.text } else { &item.ascii };
    let tone = if item.is_incomplete { Tone::Warning } else { Tone::Plain };
    let node = Node::text(key_of(item.id), 1, format!("{text}  {}", item.place()), tone);
    let highlight = Highlight(geometry(item, &input.model));
    Node { row: input.model.find(item.id), ..node }.attaching(highlight)
}

fn geometry(item: &PmiItem, model: &InstanceManager) -> Vec<Row> {
    item.faces.iter().chain(&item.other_geometry).filter_map(|&id| model.find(id)).collect()
}
