//! The help page, made from the keymap and the tables of commands.

use super::command_line::CommandSummary;
use crate::authoring::{Line, Role};
use crate::order::Reorder;
use crate::tui::app::App;
use crate::tui::contexts;
use crate::tui::dialogs::page::Page;
use crate::tui::keys::keymap::{KEYMAP, Section};

const MARGIN: [(&str, &str); 8] = [
    ("N I D", "in the list: new, incomplete, marked for deletion"),
    ("s i d r", "in the list: the action that is noted"),
    ("*", "in the list: the marked instance"),
    ("[name]", "in the editor: an optional attribute"),
    ("↑", "inherited from a supertype"),
    ("=", "derived"),
    ("←", "an inverse attribute, or a user"),
    ("!", "a finding"),
];

fn row(term: &str, meaning: &str) -> Line {
    Line::default().with(Role::Heading, &format!("  {term:<20}  ")).plain(meaning)
}

fn heading(title: &str) -> [Line; 2] {
    [Line::default(), Line::of(Role::Aside, title)]
}

/// The keys that work here and now come first. `commands` are the forms of those on the `:` line.
pub fn show(app: &mut App, commands: impl Iterator<Item = CommandSummary>) {
    let active = contexts::active(app);
    let mut sections: Vec<&Section> = KEYMAP.iter().collect();
    sections.order_by_key(|section| {
        active.iter().position(|&context| context == section.context).unwrap_or(usize::MAX)
    });
    let mut lines = Vec::new();
    for section in sections {
        lines.extend(heading(section.title));
        lines.extend(section.bindings.iter().map(|binding| row(binding.keys, binding.help)));
    }
    lines.extend(heading("Signs in the margin"));
    lines.extend(MARGIN.map(|(sign, meaning)| row(sign, meaning)));
    lines.extend(heading("Commands on the : line"));
    for command in commands {
        lines.push(Line::of(Role::Heading, &format!("  {}", command.usage)));
        lines.push(Line::of(Role::Plain, &format!("      {}", command.description)));
    }
    app.open(Page::new("Help", lines.split_off(1), None));
}
