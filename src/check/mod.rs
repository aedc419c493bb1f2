//! Findings: what is wrong with a file, an instance or a value.

mod checker;
mod code;
mod file;
mod finding;
mod fit;
mod header;
mod inverse;
mod rules;
mod short_names;
mod structure;
mod unique;
mod whole;

pub use crate::registry::{Resolved, Spelling, resolve, size_limits};
pub use checker::{Checker, Knowledge};
pub use code::{Code, Description};
pub use file::{count_stray_texts, count_syntax_findings, unclosed_comment};
pub use finding::{Finding, GroupKey, Impact, Kind, Severity};
pub use fit::{MismatchSeverity, TypeMismatch, field_mismatches};
pub use header::REQUIRED_IN_HEADER;
pub use rules::Unevaluated;
pub use structure::{faulty_rows, lacks, state_of, structural_findings};
pub use whole::{CheckOptions, Report, UNKNOWN_RULE, check_instance, check_model, rule_findings};

#[cfg(test)]
mod tests;
