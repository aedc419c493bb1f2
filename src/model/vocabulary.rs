//! What users may write in expressions and selections beyond EXPRESS.
//!
//! The core knows no entity. A floor that does implements `Vocabulary`, and the model carries it
//! to every evaluator. The rules and derivations of a schema never see it.

use super::{InstanceManager, Row};
use crate::part21::Value;

/// A function of one instance. It is written `name(…)` for the instance at hand and `x.name(…)`
/// for another. One without parameters needs no parentheses where no attribute has its name.
#[derive(Clone, Copy, Debug)]
pub struct Function {
    /// In lower case.
    pub name: &'static str,
    /// All are strings.
    pub parameters: &'static [&'static str],
    /// What it gives, in a few words.
    pub summary: &'static str,
}

pub trait Vocabulary: Sync {
    fn functions(&self) -> &'static [Function];

    /// The function of two parameters that `Group.Member` is short for, if this model can have
    /// such a group. It is asked only about names that are no attribute.
    fn function_for_group(&self, model: &InstanceManager, group: &str) -> Option<&'static str>;

    /// The live instances with this identifier, in file order. `None` if the text does not have
    /// the form of one.
    fn identified(&self, model: &InstanceManager, identifier: &str) -> Option<Vec<Row>>;

    /// Each evaluator makes one at its first call, and keeps it.
    fn caller<'m>(&self, model: &'m InstanceManager) -> Box<dyn Caller + 'm>;
}

/// Runs the functions of a vocabulary on one state of a model, so it may keep caches.
pub trait Caller {
    /// There is one argument for each parameter. The result is `Value::Unset` if the instance has
    /// no such thing.
    fn call(&mut self, function: &str, subject: Row, arguments: &[&str]) -> Value;
}
