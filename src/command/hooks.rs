//! What the floors above add to the command language. This module knows no entity; they do.

use crate::model::Row;

use super::anatomy::{AnatomyOf, plain_anatomy};
use super::assign::Assignment;
use super::builtin::BUILT_IN;
use super::error::Result;
use super::invocation::Invocation;
use super::manager::Outcome;
use super::transaction::Transaction;

/// One command of the language.
#[derive(Clone, Copy)]
pub struct CommandDefinition {
    pub name: &'static str,
    /// Other spellings of the name.
    pub aliases: &'static [&'static str],
    /// How it is written: `delete SELECTION [--detach | --cascade]`.
    pub form: &'static str,
    /// What it does, in one line.
    pub description: &'static str,
    /// Runs as one undo step. If it fails, nothing has changed.
    pub run: fn(&mut Invocation<'_>) -> Result<Outcome>,
}

/// Carries out a `set` whose target is no attribute, and returns the instances that changed. It
/// returns None, and changes nothing, if the path is not one of its own.
pub type SetTarget = fn(&mut Invocation<'_>, &Assignment<'_>) -> Result<Option<Vec<Row>>>;

/// Fills in values of instances that have just been made.
pub type Defaults = fn(&mut Transaction, &[Row], Origin) -> Result<()>;

/// How an instance came to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// With every value unset.
    Blank,
    /// With the values of another.
    Copy,
}

/// All that is added to a `CommandManager`.
pub struct Hooks {
    /// Tables of commands. One with the name of a built-in command takes its place.
    pub commands: &'static [&'static [CommandDefinition]],
    /// Asked in turn, before a path is read as one of attributes.
    pub set_targets: &'static [SetTarget],
    pub defaults: &'static [Defaults],
    pub anatomy: AnatomyOf,
}

impl Hooks {
    pub const NONE: Self =
        Self { commands: &[], set_targets: &[], defaults: &[], anatomy: plain_anatomy };

    /// Every command, the built-in ones first.
    pub fn all_commands(&self) -> impl Iterator<Item = &'static CommandDefinition> + use<> {
        let added = self.commands.iter().copied().flatten();
        let overriding = added.clone();
        let kept = BUILT_IN
            .iter()
            .filter(move |own| overriding.clone().all(|other| other.name != own.name));
        kept.chain(added)
    }

    /// The command with this name or alias, in any case.
    pub fn find_command(&self, word: &str) -> Option<&'static CommandDefinition> {
        self.all_commands().find(|command| {
            let mut names = command.aliases.iter().chain([&command.name]);
            names.any(|name| name.eq_ignore_ascii_case(word))
        })
    }
}
