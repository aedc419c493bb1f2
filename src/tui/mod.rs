//! The terminal editor.
//!
//! One loop waits on one channel for keys, signals and the ends of jobs. From the bottom up: `parts` know nothing
//! of the editor, `state` is what the panes show, `app` holds it all, `dialogs` and `actions` change it, `refresh`
//! keeps it current, `view` draws it, and `input_queue` decides what happens next.

mod actions;
mod app;
mod contexts;
mod dialogs;
mod event_loop;
mod input_queue;
mod paint;
mod parts;
mod refresh;
mod state;
mod terminal;
mod view;

pub use event_loop::{Opening, Options, run};
pub use parts::theme::Theme;

#[cfg(test)]
mod tests;
