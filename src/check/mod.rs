//! Findings: what is wrong with a file, an instance or a value.

mod baseline;
mod checker;
mod code;
mod file;
mod finding;
mod fit;
mod forms;
mod header;
mod independence;
mod inverse;
mod mismatch;
mod repair;
mod report;
mod rules;
mod short_names;
mod staged;
mod structural;
mod structure;
mod unique;
mod whole;

pub use baseline::Baseline;
pub use checker::{Checker, Knowledge};
pub use code::{Code, Description};
pub use file::{count_stray_texts, count_syntax_findings, unclosed_comment};
pub use finding::{Finding, GroupKey, Impact, Kind, Severity};
pub use fit::{MismatchSeverity, TypeMismatch, field_mismatches};
pub use header::REQUIRED_IN_HEADER;
pub use repair::{Edit, Fix, Safety};
pub use report::{Report, grouped};
pub use rules::Unevaluated;
pub use staged::StagedCheck;
pub use structure::{faulty_rows, lacks, state_of, structural_findings};
pub use whole::CheckOptions;
#[cfg(test)]
pub use whole::{check_model, rule_findings};

#[cfg(test)]
mod tests;
