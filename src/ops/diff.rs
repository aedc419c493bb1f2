//! Comparing the content of two models.

use crate::store::Document;
use crate::tools::diff::{DiffOptions, Differences, Tolerance, compare};

use super::error::Result;
use super::open;
use super::task::Task;

#[derive(clap::Args, Clone, Copy, Debug, Default)]
#[group(skip)]
pub struct Arguments {
    /// Reals that differ by no more than this are equal
    #[arg(long, value_name = "AMOUNT", value_parser = amount)]
    #[arg(default_value_t = 0.0, hide_default_value = true)]
    pub tolerance: f64,
    /// Reals that differ by no more than this fraction of the larger are equal
    #[arg(long, value_name = "FRACTION", value_parser = amount)]
    #[arg(default_value_t = 0.0, hide_default_value = true)]
    pub relative_tolerance: f64,
    /// Compare the headers too
    #[arg(long)]
    pub header: bool,
}

impl Arguments {
    pub fn options(self) -> DiffOptions {
        let tolerance = Tolerance { absolute: self.tolerance, relative: self.relative_tolerance };
        DiffOptions { tolerance, header: self.header }
    }
}

pub fn is_amount(number: f64) -> bool {
    number.is_finite() && number >= 0.0
}

fn amount(text: &str) -> Result<f64, &'static str> {
    let amount = text.parse().ok().filter(|&number| is_amount(number));
    amount.ok_or("give a number of 0 or more, such as 1e-6")
}

pub fn run(
    old: &Document,
    new: &Document,
    arguments: Arguments,
    task: &Task<'_>,
) -> Result<Differences> {
    warn_of_schemas(old, new, task);
    Ok(compare(old.model(), new.model(), &arguments.options(), task.progress)?)
}

/// Both are read with the old one's schema, or with the new one's if only that is at hand.
pub fn warn_of_schemas(old: &Document, new: &Document, task: &Task<'_>) {
    let [old_schema, new_schema] =
        [old, new].map(|document| document.model().registry().map(|registry| registry.name()));
    let reader = if old_schema.is_some() || new_schema.is_none() { old } else { new };
    open::warn_of_schema(&reader.schema, task);
    if let Some(schema) = old_schema.or(new_schema).filter(|_| old_schema != new_schema) {
        task.warn(format_args!("the files name different schemas; both are read with {schema}"));
    }
}
