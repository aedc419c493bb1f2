//! The terminal editor.
//!
//! One loop waits on one channel for keys, signals and the ends of jobs. From the bottom up:
//! `keys`, `widgets` and `jobs` know nothing of the editor, `state` is what the panes show, `app`
//! holds it all, `dialogs` and `actions` change it, `refresh` keeps it current, `view` draws it,
//! and `input_queue` decides what happens next.

mod actions;
mod app;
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
mod state;
mod terminal;
mod view;
mod widgets;

/// The former paths, for the `:` line and saving.
mod parts {
    pub(super) use super::keys::input;
    pub(super) use super::paths;
    pub(super) use super::widgets::theme;
    pub mod jobs {
        pub use crate::tui::jobs::{Hold, Job, JobKind as Kind};
    }
}

pub use event_loop::{Opening, Options, run};
pub use widgets::theme::Theme;

#[cfg(test)]
mod tests;
