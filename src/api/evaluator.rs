//! Evaluating many expressions over one state of a model.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::eval::{self, EvalError, Formula, Names};
use crate::model::{InstanceManager, Row};
use crate::part21::{InstanceId, Value};

use super::error::{Error, ErrorKind, Result};

/// Compiles each expression once and keeps derived values, so it is the way to read the same path
/// from many instances. It belongs to one thread.
pub struct Evaluator<'m> {
    model: &'m InstanceManager,
    names: &'m Names,
    inner: eval::Evaluator<'m>,
    formulas: FxHashMap<String, Formula>,
}

impl<'m> Evaluator<'m> {
    pub(super) fn new(model: &'m InstanceManager, names: &'m Names) -> Self {
        Self { model, names, inner: eval::Evaluator::new(model), formulas: FxHashMap::default() }
    }

    /// As [`Model::evaluate`](crate::Model::evaluate).
    pub fn evaluate(&mut self, expression: &str) -> Result<Value> {
        self.value(expression, None).map_err(Error::evaluation)
    }

    /// As [`Instance::get`](crate::Instance::get).
    pub fn get(&mut self, id: InstanceId, expression: &str) -> Result<Value> {
        let Some(row) = self.model.find(id) else {
            return Err(Error::refused(
                ErrorKind::Evaluation,
                format!("there is no instance {id}"),
            ));
        };
        self.value(expression, Some(row)).map_err(Error::evaluation)
    }

    pub(super) fn value(
        &mut self,
        expression: &str,
        this: Option<Row>,
    ) -> std::result::Result<Value, EvalError> {
        if !self.formulas.contains_key(expression) {
            let formula = self.inner.compile(expression, self.names)?;
            self.formulas.insert(expression.into(), formula);
        }
        let datum = self.inner.run(&self.formulas[expression], this)?;
        self.inner.to_value(&datum)
    }
}

impl fmt::Debug for Evaluator<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Evaluator").finish_non_exhaustive()
    }
}
