//! Compiling calls of the functions that the model's `Vocabulary` adds to formulas.

use super::context::{Compiler, leaf};
use crate::eval::attribute::position_named;
use crate::eval::code::{Code, IfMissing, Op, SELF_SLOT, View, VocabularyCall};
use crate::express::{Name, Span};
use crate::model::{Function, Vocabulary};

impl<'a, 'm: 'a> Compiler<'a, 'm> {
    /// `None` in the code of a schema.
    fn vocabulary(&self) -> Option<&'static dyn Vocabulary> {
        self.audience.and(self.program.model.vocabulary())
    }

    pub(super) fn vocabulary_functions(&self) -> &'static [Function] {
        self.vocabulary().map_or(&[], Vocabulary::functions)
    }

    pub(super) fn vocabulary_function(&self, name: &str) -> Option<&'static Function> {
        self.vocabulary_functions().iter().find(|function| function.name.eq_ignore_ascii_case(name))
    }

    /// `name(…)`. One operand more than there are parameters is the `x` of `x.name(…)`.
    pub(super) fn vocabulary_call(
        &mut self,
        function: &Function,
        mut operands: Vec<Code>,
        span: Span,
    ) -> Code {
        let expected = function.parameters.len();
        let is_on_self = operands.len() == expected;
        if is_on_self {
            operands.insert(0, leaf(Op::Variable(SELF_SLOT), span));
        } else if operands.len() != expected + 1 {
            let quoted = function.parameters.iter().map(|parameter| format!("'{parameter}'"));
            let usage = format!("{}({})", function.name, quoted.collect::<Vec<_>>().join(", "));
            let summary = function.summary;
            return self.fail(format!("write {usage} or x.{usage}: {summary}"), span);
        }
        let call = VocabularyCall { function: function.name, is_on_self, unless_attribute: None };
        self.node(Op::Vocabulary(Box::new(call)), operands, span)
    }

    /// A function without parameters, written like an attribute of `owner` or else of SELF.
    pub(super) fn vocabulary_attribute(&mut self, name: &str, owner: Owner) -> Option<Op> {
        let function =
            self.vocabulary_function(name).filter(|function| function.parameters.is_empty())?;
        Some(Op::Vocabulary(Box::new(VocabularyCall {
            function: function.name,
            is_on_self: owner == Owner::Implied,
            unless_attribute: Some(self.site(name, View::Whole, IfMissing::Indeterminate)),
        })))
    }

    /// What `group.member` is short for, with the operands that follow the instance.
    pub(super) fn group_member(
        &mut self,
        group: &Name,
        member: &Name,
        owner: Owner,
    ) -> Option<(Op, Vec<Code>)> {
        let vocabulary = self.vocabulary()?;
        if self.may_be_attribute(&group.text, owner) {
            return None;
        }
        let function = vocabulary.function_for_group(self.program.model, &group.text)?;
        let is_on_self = owner == Owner::Implied;
        let call = VocabularyCall { function, is_on_self, unless_attribute: None };
        let arguments = [group, member].map(|name| Code::literal(&*name.text, Span::default()));
        Some((Op::Vocabulary(Box::new(call)), arguments.into()))
    }

    fn may_be_attribute(&self, name: &str, owner: Owner) -> bool {
        if position_named(name).is_some() {
            return true;
        }
        match (owner, self.audience.and_then(|audience| audience.instance_types)) {
            (Owner::Implied, Some(selected)) if !selected.is_empty() => {
                selected.iter().any(|&instance_type| self.type_has(instance_type, name))
            }
            _ => !self.registry.attributes_named(name).is_empty(),
        }
    }
}

/// Whether a name follows a dot, or stands alone and so is one of SELF.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Written,
    Implied,
}
