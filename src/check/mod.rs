//! Findings: what is wrong with a file, an instance or a value.

mod file;
mod finding;
mod fit;
mod header;
mod inverse;
mod rules;
mod structure;
mod unique;
mod whole;

pub use file::count_syntax_findings;
pub use finding::{Finding, Kind, Severity};
pub use fit::{Gravity, Misfit, Resolved, Spelling, field_misfits, resolve, size_limits};
pub use rules::Unevaluated;
pub use structure::{faulty_rows, lacks, state_of, structural_findings};
pub use whole::{CheckOptions, Report, check_instance, check_model, rule_findings};

#[cfg(test)]
mod tests;
