//! EXPRESS (ISO 10303-11, 1994 and 2004): text to syntax.

mod algorithm;
mod builtin;
mod declaration;
mod expression;
mod input;
mod lexer;
mod outline;
mod schema;
mod statement;
#[cfg(test)]
mod tests;
mod tree;
mod types;

pub use builtin::{BUILTINS, Builtin, builtin_constant};
pub use input::with_stack;
pub use lexer::names_in;
pub use outline::*;
pub use schema::{
    SyntaxError, parse_deferred_algorithm, parse_deferred_expression, parse_expression,
    parse_schemas,
};
pub use tree::*;
