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

pub use file::{count_stray_texts, count_syntax_findings, unclosed_comment};
pub use finding::{Finding, Kind, Severity};
pub use fit::{
    MismatchSeverity, Resolved, Spelling, TypeMismatch, field_mismatches, resolve, size_limits,
};
pub use header::REQUIRED_IN_HEADER;
pub use rules::Unevaluated;
pub use structure::{faulty_rows, lacks, state_of, structural_findings};
pub use whole::{CheckOptions, Report, UNKNOWN_RULE, check_instance, check_model, rule_findings};

#[cfg(test)]
mod tests;
