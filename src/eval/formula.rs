//! Expressions that a user types, and attributes by name.

use std::rc::Rc;

use super::attribute::{access_named, lacks_attribute};
use super::code::{Access, Routine};
use super::compile::{Audience, Compiler, Names};
use super::datum::Datum;
use super::error::EvalError;
use super::evaluator::Evaluator;
use crate::express::{Logical, parse_expression};
use crate::model::{Caller, InstanceTypeId, Row};

/// A compiled expression. Only the evaluator that compiled it can run it.
#[derive(Clone, Debug)]
pub struct Formula {
    routine: Rc<Routine>,
    evaluator: Rc<()>,
}

/// What an evaluator keeps for the formulas that it runs.
#[derive(Default)]
pub struct Formulas<'m> {
    /// Tells this evaluator's formulas from another's.
    identity: Rc<()>,
    pub is_running: bool,
    /// The first operation of this evaluation whose operands did not fit.
    pub mismatch: Option<String>,
    /// Runs the functions of the model's vocabulary.
    pub caller: Option<Box<dyn Caller + 'm>>,
}

impl Evaluator<'_> {
    /// EXPRESS, and also `#12`, `.ITEM.`, `$`, `(a, b)`, `_1` and the given names.
    pub fn compile(&mut self, text: &str, names: &Names) -> Result<Formula, EvalError> {
        self.compile_formula(text, Audience { names, instance_types: None })
    }

    /// For instances of these instance types: an attribute that only some have is indeterminate for
    /// the others.
    pub fn compile_for(
        &mut self,
        text: &str,
        names: &Names,
        instance_types: &[InstanceTypeId],
    ) -> Result<Formula, EvalError> {
        self.compile_formula(text, Audience { names, instance_types: Some(instance_types) })
    }

    fn compile_formula(
        &mut self,
        text: &str,
        audience: Audience<'_>,
    ) -> Result<Formula, EvalError> {
        let expression = parse_expression(text)?;
        let evaluator = self.formulas.identity.clone();
        let mut compiler = Compiler::for_formula(&mut self.program, audience);
        let body = compiler.expression(&expression);
        match compiler.mistake.take() {
            Some(mistake) => Err(EvalError::Invalid(mistake)),
            None => Ok(Formula { routine: Rc::new(compiler.finish("", body)), evaluator }),
        }
    }

    /// Bare names are attributes of `this`, which is also SELF.
    pub fn run(&mut self, formula: &Formula, this: Option<Row>) -> Result<Datum, EvalError> {
        if !Rc::ptr_eq(&formula.evaluator, &self.formulas.identity) {
            return Err(EvalError::Invalid(
                "the expression was compiled by another evaluator".into(),
            ));
        }
        let value = self.afresh(|evaluator| {
            evaluator.formulas.is_running = true;
            evaluator.frames.stack.push(this.map(Datum::Instance).unwrap_or_default());
            evaluator.frames.open(&formula.routine, None, 0);
            evaluator.value(&formula.routine.body)
        })?;
        let is_undecided =
            matches!(value, Datum::Indeterminate | Datum::Logical(Logical::Unknown, _));
        match self.formulas.mismatch.take() {
            Some(mismatch) if is_undecided || this.is_none() => Err(EvalError::Mismatch(mismatch)),
            _ => Ok(value),
        }
    }

    /// An explicit, derived or inverse attribute. `_1` and `entity.attribute` are understood too.
    pub fn attribute(&mut self, row: Row, name: &str) -> Result<Datum, EvalError> {
        let instance_type = self.model.instance_type_of(row);
        match access_named(self.registry, instance_type, name) {
            Access::Missing => Err(EvalError::Invalid(lacks_attribute(instance_type, name))),
            access => self.afresh(|evaluator| evaluator.read(&Datum::Instance(row), access)),
        }
    }

    /// An explicit attribute as it is written, by its position.
    pub fn explicit(&mut self, row: Row, field: usize) -> Result<Datum, EvalError> {
        self.afresh(|evaluator| evaluator.field(row, field as u32))
    }
}
