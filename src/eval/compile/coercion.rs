//! Code that fits a value to its declared type: the kind and bounds of aggregates, and the defined
//! type.

use super::context::Compiler;
use crate::eval::code::{Code, Coercion, Op};
use crate::eval::datum::{Datum, Tag};
use crate::express::{Span, TypeSyntax};
use crate::registry::{Bound, Item, Type, TypeId, Underlying};

/// A type can contain itself; a value follows it no deeper than this.
const MOST_LEVELS: usize = 8;

/// Whether the names in a type's computed bounds can be evaluated where the value is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BoundScope {
    Visible,
    Hidden,
}

/// The operands are the value, then the bounds of each level.
struct Fitting {
    coercion: Coercion,
    operands: Vec<Code>,
    span: Span,
}

impl Fitting {
    fn new(value: Code) -> Self {
        Fitting { coercion: Coercion::default(), span: value.span, operands: vec![value] }
    }

    fn finish(mut self, compiler: &Compiler<'_, '_>) -> Code {
        if self.coercion.tag == Tag::NONE && self.coercion.levels.iter().all(Option::is_none) {
            return self.operands.swap_remove(0);
        }
        compiler.node(Op::Conform(Box::new(self.coercion)), self.operands, self.span)
    }
}

impl<'a, 'm: 'a> Compiler<'a, 'm> {
    pub fn conformed(&mut self, value: Code, ty: &'m Type, scope: BoundScope) -> Code {
        let mut fitting = Fitting::new(value);
        self.add_levels(&mut fitting, ty, scope);
        fitting.finish(self)
    }

    pub(super) fn conformed_to_syntax(&mut self, value: Code, ty: &'a TypeSyntax) -> Code {
        self.fitting_to_syntax(value, ty).finish(self)
    }

    /// An argument keeps its own defined type.
    pub(super) fn conformed_parameter(&mut self, value: Code, ty: &'a TypeSyntax) -> Code {
        let mut fitting = self.fitting_to_syntax(value, ty);
        fitting.coercion.tag = Tag::NONE;
        fitting.finish(self)
    }

    fn fitting_to_syntax(&mut self, value: Code, mut ty: &'a TypeSyntax) -> Fitting {
        let mut fitting = Fitting::new(value);
        while let TypeSyntax::Aggregate(aggregate) = ty {
            fitting.coercion.levels.push(aggregate.kind);
            fitting.operands.extend(match &aggregate.bounds {
                Some(bounds) => self.expressions(bounds),
                None => vec![Code::literal(Datum::Indeterminate, fitting.span); 2],
            });
            ty = &aggregate.element;
        }
        if let TypeSyntax::Named(name) = ty
            && let Some(Item::Type(id)) = self.item(&name.text)
        {
            self.add_defined(&mut fitting, id);
        }
        fitting
    }

    /// `NAME(value)`.
    pub(super) fn typed(
        &mut self,
        ty: Option<TypeId>,
        tag: Tag,
        mut value: Vec<Code>,
        span: Span,
    ) -> Code {
        let mut fitting = Fitting { span, ..Fitting::new(value.swap_remove(0)) };
        if let Some(id) = ty {
            self.add_defined(&mut fitting, id);
        }
        fitting.coercion.tag = tag;
        fitting.finish(self)
    }

    fn add_defined(&mut self, fitting: &mut Fitting, id: TypeId) {
        let underlying = self.registry.fundamental(id);
        if fitting.coercion.levels.is_empty() && !matches!(underlying, Underlying::Select(_)) {
            fitting.coercion.tag = Tag::implied(id);
        }
        if let Underlying::Type(inner) = underlying {
            self.add_levels(fitting, inner, BoundScope::Hidden);
        }
    }

    fn add_levels(&mut self, fitting: &mut Fitting, ty: &'m Type, scope: BoundScope) {
        match ty {
            Type::Defined(id) => self.add_defined(fitting, *id),
            Type::Aggregate(aggregate) if fitting.coercion.levels.len() < MOST_LEVELS => {
                fitting.coercion.levels.push(Some(aggregate.kind));
                for bound in [&aggregate.lower, &aggregate.upper] {
                    fitting.operands.push(match bound {
                        Bound::Fixed(fixed) => Code::literal(*fixed, fitting.span),
                        Bound::Computed(computed) if scope == BoundScope::Visible => {
                            self.expression(&computed.expression)
                        }
                        _ => Code::literal(Datum::Indeterminate, fitting.span),
                    });
                }
                self.add_levels(fitting, &aggregate.element, scope);
            }
            _ => {}
        }
    }
}
