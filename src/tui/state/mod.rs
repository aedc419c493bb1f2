//! What each pane shows of the model, and where the user is in it. Nothing here draws or changes
//! the model.

pub mod attributes;
pub mod caption;
pub mod cells;
pub mod changes;
pub mod computed;
pub mod editors;
pub mod findings;
pub mod form;
pub mod listing;
pub mod outline;
pub mod overview;
pub mod panel;
pub mod picture;
pub mod pmi;
pub mod properties;
pub mod references;
pub mod start;
pub mod table;
pub mod types;
pub mod workspace;
