//! The choice between the quick way to evaluate and the plain one, which the quick one is held to.

use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    Optimised,
    /// Runs the code as it is written: nothing is reordered, replaced, skipped or remembered.
    Plain,
}

impl Default for Strategy {
    /// Users can ask for the plain way too, to test a verdict that they doubt.
    fn default() -> Self {
        static IS_PLAIN: LazyLock<bool> = LazyLock::new(|| {
            std::env::var_os("DATAPROBE_PLAIN_EVALUATION").is_some_and(|value| value == "1")
        });
        if *IS_PLAIN { Strategy::Plain } else { Strategy::Optimised }
    }
}
