//! How two models differ in content.

use crate::model::{InstanceManager, Row};
use crate::ops;
use crate::part21::{InstanceId, Value};

use super::error::{Error, ErrorKind, Result};
use super::model::Model;
use super::perform::{Answer, perform};

/// The options of `dataprobe diff`. By default reals must be equal.
#[derive(Clone, Copy, Debug, Default)]
pub struct DiffOptions(ops::diff::Arguments);

impl DiffOptions {
    /// Reals that differ by no more than this are equal.
    pub fn tolerance(mut self, amount: f64) -> Self {
        self.0.tolerance = amount;
        self
    }

    /// Reals that differ by no more than this fraction of the larger are equal.
    pub fn relative_tolerance(mut self, fraction: f64) -> Self {
        self.0.relative_tolerance = fraction;
        self
    }
}

/// What [`Model::diff`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Differences {
    /// By their ids in the new model.
    pub added: Vec<InstanceId>,
    /// By their ids in the old model.
    pub removed: Vec<InstanceId>,
    /// Those that are in both, with other values or as another entity.
    pub changed: Vec<ChangedInstance>,
}

/// One instance in two models.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChangedInstance {
    /// Its id in the old model.
    pub old: InstanceId,
    /// Its id in the new model.
    pub new: InstanceId,
    /// Those whose values differ.
    pub attributes: Vec<ChangedAttribute>,
}

/// One attribute in two models. A value is None where the instance lacks the attribute.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChangedAttribute {
    /// As in the schema, or `_1`, `_2`, … without one.
    pub name: String,
    /// In the old model.
    pub old: Option<Value>,
    /// In the new model.
    pub new: Option<Value>,
}

impl Differences {
    /// Whether the models have the same content.
    pub fn is_empty(&self) -> bool {
        self.added.is_empty() && self.removed.is_empty() && self.changed.is_empty()
    }
}

impl Model {
    /// What `new` has that this model has not, whatever their numbering, order and spelling. The
    /// headers are not compared.
    pub fn diff(&self, new: &Model, options: &DiffOptions) -> Result<Answer<Differences>> {
        let amounts = [options.0.tolerance, options.0.relative_tolerance];
        if !amounts.into_iter().all(ops::diff::is_amount) {
            return Err(Error::refused(ErrorKind::Command, "a tolerance is a number of 0 or more"));
        }
        let ids =
            |model: &InstanceManager, rows: &[Row]| rows.iter().map(|&row| model.id(row)).collect();
        perform(ErrorKind::Evaluation, |task| {
            let found = ops::diff::run(&self.document, &new.document, options.0, task)?;
            let mut changed = Vec::new();
            for instance in found.changed {
                let attributes = instance.attributes.into_iter();
                changed.push(ChangedInstance {
                    old: found.old.id(instance.old),
                    new: found.new.id(instance.new),
                    attributes: attributes
                        .map(|it| ChangedAttribute { name: it.name, old: it.old, new: it.new })
                        .collect(),
                });
            }
            let added = ids(&found.new, &found.added);
            Ok(Differences { added, removed: ids(&found.old, &found.removed), changed })
        })
    }
}
