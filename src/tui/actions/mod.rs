//! What keys and commands do. The model is changed only through `change`.

mod change;
mod command_line;
mod completion;
mod create;
mod deletion;
pub mod dispatch;
mod export;
mod help;
mod instance;
mod language;
mod navigation;
pub mod opening;
mod palette;
mod panels;
mod picture;
mod properties;
mod record;
mod references;
pub mod resuming;
mod saving;
mod schema;
mod search;
mod table;
mod target;
mod things;
mod values;
