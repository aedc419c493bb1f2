//! The palette: every key and command that applies now, to be found by its description.

use crate::tui::app::App;
use crate::tui::contexts;
use crate::tui::dialogs::picker::{Choice, Picker};
use crate::tui::keys::input::{Input, Key};
use crate::tui::keys::keymap::Action;

use super::command_line::{self, CommandSummary};

#[derive(Clone)]
enum Pick {
    Key(&'static str),
    Command(CommandSummary),
}

pub fn show(app: &mut App) {
    let mut choices = Vec::new();
    for (binding, key) in contexts::available(app) {
        if !matches!(binding.action, Action::Move(_) | Action::Palette) {
            choices.push(Choice::new(Pick::Key(key), binding.help).aside(key));
        }
    }
    for command in command_line::available(app) {
        let text = format!("{}: {}", command.name, command.description);
        choices.push(Choice::new(Pick::Command(command), text).aside(format!(":{}", command.name)));
    }
    Picker::among(app, "What do you want to do?", choices, |app, pick| match pick {
        Pick::Key(name) => {
            if let Some(key) = Key::named(name) {
                app.waiting.push_front(Input::Key(key));
            }
        }
        Pick::Command(command) => command_line::begin(app, command),
    });
}
