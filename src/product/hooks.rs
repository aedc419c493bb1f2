//! What STEP and IFC add to the command language.

use crate::command::Hooks;

use super::changes;
use super::checks;
use super::ifc::identity;
use super::things;

pub static COMMAND_HOOKS: Hooks = Hooks {
    commands: &[things::COMMANDS, changes::COMMANDS, checks::COMMANDS],
    set_targets: &[changes::set_target],
    defaults: &[identity::fill_defaults],
    anatomy: things::anatomy_of,
};
