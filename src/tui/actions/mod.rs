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
mod navigation;
pub mod opening;
mod panels;
mod picture;
mod record;
mod references;
mod saving;
mod schema;
mod search;
mod target;
mod values;
