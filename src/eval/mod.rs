//! Evaluates EXPRESS over a model. So far it only selects by id, name and entity.

use rustc_hash::FxHashMap;

use crate::model::{InstanceManager, Row};
use crate::part21::Value;
use crate::progress::Progress;

pub type Names = FxHashMap<String, Vec<Row>>;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EvalError {
    #[error("{0}")]
    Invalid(String),
}

pub struct Formula(Value);
pub struct Datum(Value);
pub struct Evaluator<'m>(&'m InstanceManager);

impl<'m> Evaluator<'m> {
    pub fn new(model: &'m InstanceManager) -> Self {
        Self(model)
    }

    pub fn compile(&mut self, text: &str, names: &Names) -> Result<Formula, EvalError> {
        match names.get(text).map(Vec::as_slice) {
            Some([row]) => Ok(Formula(Value::Reference(self.0.id(*row)))),
            _ => Err(EvalError::Invalid(format!("{text} cannot be evaluated"))),
        }
    }

    pub fn run(&mut self, formula: &Formula, _: Option<Row>) -> Result<Datum, EvalError> {
        Ok(Datum(formula.0.clone()))
    }

    pub fn attribute(&mut self, _: Row, name: &str) -> Result<Datum, EvalError> {
        Err(EvalError::Invalid(format!("{name} cannot be evaluated")))
    }

    pub fn to_value(&mut self, datum: &Datum) -> Result<Value, EvalError> {
        Ok(datum.0.clone())
    }

    pub fn describe(&mut self, datum: &Datum, _: usize) -> String {
        datum.0.to_string()
    }
}

pub fn select(model: &InstanceManager, selection: &str, names: &Names, _: &Progress) -> Result<Vec<Row>, EvalError> {
    let find = |id: &str| id.trim().parse().ok().and_then(|id| model.find(id));
    match names.get(selection) {
        Some(rows) => Ok(rows.clone()),
        None if selection.starts_with('#') => {
            (selection.split(',').map(find).collect::<Option<_>>()).ok_or(EvalError::Invalid("no such instance".into()))
        }
        None => Ok(model.rows_where(|shape| selection == "*" || shape.is_named(selection))),
    }
}
