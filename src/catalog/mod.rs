//! Which schema a file means and where it is: built in, on the search path, or to be downloaded.

mod choice;
mod chooser;
mod contents;
mod fetch;
mod file;
mod folders;
mod install;
mod network;
mod published;
mod request;
mod search;
mod search_path;
#[cfg(test)]
mod tests;

pub use choice::{CatalogError, Fit, SchemaChoice, file_schema_text};
pub use fetch::{FetchError, fetch};
pub use file::Origin;
pub use folders::{schema_folder, state_folder};
pub use install::{Addition, Change, add, installed_copy};
pub use published::{PUBLISHED, Published};
pub use search::{Catalog, Listing, published_called};
