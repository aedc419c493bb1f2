//! ISO 10303-21 text: finding records in a file, looking inside one, and spelling values. Knows no
//! schema.

mod encoding;
mod fault;
mod grammar;
mod joined;
mod json;
mod lexical;
mod lines;
mod record;
mod rewrite;
mod scan;
mod string;
mod value;

pub use encoding::{Clues, Encoding};
pub use fault::{Cause, Fault};
pub use grammar::parse_value;
pub use joined::{Joined, scan_joined};
pub use lexical::{MAX_NESTING, comment_end, first_of, skip_trivia, string_end, unsigned};
pub use lines::{Lines, line_end_of};
pub use record::{Elements, Form, Parameter, Record};
pub use rewrite::spliced;
pub use scan::{
    Dialect, Index, Outline, ScanError, TypeKey, find_opening, references_of_rows, scan,
};
pub use value::{InstanceId, Value};

#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
