//! What STEP and IFC add to the command language.

use crate::command::Hooks;

use super::changes;
use super::ifc::identity;

pub static COMMAND_HOOKS: Hooks = Hooks {
    commands: &[changes::COMMANDS],
    set_targets: &[changes::set_target],
    defaults: &[identity::fill_defaults],
};
