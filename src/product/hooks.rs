//! What STEP and IFC add to the command language.

use crate::command::Hooks;

use super::ifc::identity;

pub static COMMAND_HOOKS: Hooks =
    Hooks { commands: &[], set_targets: &[], defaults: &[identity::fill_defaults] };
