//! The terminal editor.
//!
//! One loop waits on one channel for keys, signals and the ends of jobs. From the bottom up:
//! `keys`, `widgets` and `jobs` know nothing of the editor, `state` is what the panes show, `app`
//! holds it all, `dialogs` and `actions` change it, `refresh` keeps it current, `view` draws it,
//! and `input_queue` decides what happens next.

mod actions;
mod app;
mod checking;
mod contexts;
mod dialogs;
mod event_loop;
mod input_queue;
mod jobs;
mod keys;
mod matching;
mod paint;
mod paths;
mod refresh;
mod stamp;
mod state;
mod stray_typing;
mod terminal;
mod unsent;
mod view;
mod widgets;

pub use event_loop::{Opening, Options, run};
pub use widgets::theme::Theme;

#[cfg(test)]
mod tests;
