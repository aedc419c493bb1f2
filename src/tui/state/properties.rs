//! The properties pane: all that is known of the instance in the editor.

use crate::order::Reorder;
use crate::product::facts::{Describer, FactLine};
use crate::progress::Progress;
use crate::tui::widgets::theme::Tone;

use super::panel::{Contents, Label, Node, PanelInput, key_of};

/// Each node of a value has its `FactLine` attached.
pub struct Properties;

impl Contents for Properties {
    fn nodes(&self, input: &PanelInput, _: &Progress) -> Result<Vec<Node>, String> {
        let model = &input.model;
        let describer = Describer::new(model).map_err(|error| error.to_string())?;
        let subject = input.subject.filter(|&row| model.is_live(row));
        let mut lines = describer.facts(subject.ok_or("No instance is selected.")?).lines();
        // By name, because an edit can change the order of sets in the file. Standard ones come first.
        lines.order_by_key(|line| {
            let is_standard = ["Pset_", "Qto_"].iter().any(|start| line.section.starts_with(start));
            (!line.section.is_empty(), !is_standard, line.section.clone())
        });
        let mut nodes = Vec::new();
        for section in lines.chunk_by(|a, b| a.section == b.section) {
            let set = &section[0].section;
            if !set.is_empty() {
                let key = key_of(set);
                let is_open = !input.toggled.contains(&key);
                let heading = Node::text(key, 0, &**set, Tone::Strong);
                nodes.push(Node { is_open: Some(is_open), is_heading: true, ..heading });
                if !is_open {
                    continue;
                }
            }
            nodes.extend(section.iter().map(node));
        }
        if nodes.is_empty() {
            return Err("Nothing is known of this instance. Elements, parts and faces have \
                        properties, and o lists them."
                .into());
        }
        Ok(nodes)
    }
}

fn node(line: &FactLine) -> Node {
    let label = Label::Pair {
        name: line.name.as_str().into(),
        value: line.text.as_str().into(),
        aside: if line.is_inherited { "from the type" } else { "" },
    };
    let key = key_of((&line.section, &line.name));
    let depth = usize::from(!line.section.is_empty());
    Node { row: Some(line.row), ..Node::new(key, depth, label) }.attaching(line.clone())
}
