//! Ways of asking the user. Each is told what to do with the answer, and knows nothing of what it
//! is used for.

pub mod entry;
pub mod page;
pub mod picker;
pub mod prompt;
pub mod question;
