//! Compiling statements and algorithms.

use std::rc::Rc;

use super::context::{Binding, Compiler, leaf};
use super::optimise::{find_visited_parameter, take_instead_of_copy};
use crate::eval::code::{Code, Op, Remembering, Routine, RoutineId};
use crate::eval::datum::Datum;
use crate::express::{
    AlgorithmKind, AlgorithmSyntax, Builtin, Expression, Name, Repeat, Span, Statement, TypeSyntax,
    with_stack,
};
use crate::registry::Item;

fn statement_node(op: Op, operands: Vec<Code>) -> Code {
    Code::new(op, operands, Span::default())
}

impl<'a, 'm: 'a> Compiler<'a, 'm> {
    /// Compiles an algorithm with those declared in it, and enters them all in the program.
    pub(super) fn algorithm(&mut self, id: RoutineId, syntax: &'a AlgorithmSyntax) -> Rc<Routine> {
        let outer_routine = self.routine.replace(id);
        let outer_result = std::mem::replace(&mut self.result, syntax.result.as_ref());
        let outer_frame_size = std::mem::take(&mut self.frame_size);
        let outer_bindings = self.bindings.len();
        for name in &syntax.extents {
            if let Some(Item::Entity(entity)) = self.item(&name.text) {
                self.bindings.push((&name.text, Binding::Extent(entity)));
            }
        }
        let first_nested = self.program.routines.len();
        for inner in &syntax.nested {
            self.bindings.push((&inner.name.text, Binding::Routine(self.program.routines.len())));
            self.program.routines.push(None);
        }
        for parameter in &syntax.parameters {
            self.declare(&parameter.name.text, Some(&parameter.ty));
        }
        let mut body = Vec::new();
        for (slot, parameter) in syntax.parameters.iter().enumerate() {
            let fitted =
                self.conformed_parameter(leaf(Op::Take(slot), Span::default()), &parameter.ty);
            if !matches!(fitted.op, Op::Take(_)) {
                body.push(statement_node(
                    Op::Assign,
                    vec![leaf(Op::Variable(slot), Span::default()), fitted],
                ));
            }
        }
        let slots: Vec<_> = syntax
            .locals
            .iter()
            .map(|local| self.declare(&local.name.text, Some(&local.ty)))
            .collect();
        for (local, slot) in syntax.locals.iter().zip(slots) {
            if let Some(initial) = &local.initial {
                let value = self.expression(initial);
                let value = self.conformed_to_syntax(value, &local.ty);
                body.push(statement_node(
                    Op::Assign,
                    vec![leaf(Op::Variable(slot), initial.span), value],
                ));
            }
        }
        for (inner_id, inner) in (first_nested..).zip(&syntax.nested) {
            with_stack(|| self.algorithm(inner_id, inner));
        }
        body.extend(syntax.body.iter().map(|statement| self.statement(statement)));
        let conditions =
            syntax.conditions.iter().map(|(_, condition)| self.expression(condition)).collect();
        let mut routine = Routine {
            parameters: syntax.parameters.iter().map(|parameter| parameter.by_reference).collect(),
            conditions,
            shares_variables: outer_routine.is_some() || !syntax.nested.is_empty(),
            ..self.finish(&syntax.name.text, statement_node(Op::Block, body))
        };
        let is_aggregate =
            |&slot: &usize| matches!(syntax.parameters[slot].ty, TypeSyntax::Aggregate(_));
        if self.program.is_optimised() {
            find_visited_parameter(
                &mut routine,
                id,
                (0..syntax.parameters.len()).filter(is_aggregate),
            );
        }
        if routine.shares_variables {
            routine.remembering.set(Remembering::Never);
        }
        self.routine = outer_routine;
        self.result = outer_result;
        self.frame_size = outer_frame_size;
        self.bindings.truncate(outer_bindings);
        self.program.routines[id].insert(Rc::new(routine)).clone()
    }

    fn block(&mut self, statements: &'a [Statement]) -> Code {
        match statements {
            [only] => self.statement(only),
            _ => statement_node(
                Op::Block,
                statements.iter().map(|statement| self.statement(statement)).collect(),
            ),
        }
    }

    fn statement(&mut self, statement: &'a Statement) -> Code {
        with_stack(|| match statement {
            Statement::Alias { name, target, body } => {
                let target = self.expression(target);
                self.bindings.push((&name.text, Binding::Alias(target)));
                let body = self.block(body);
                self.bindings.pop();
                body
            }
            Statement::Assign { target, value } => self.assignment(target, value),
            Statement::Case { selector, actions, otherwise } => {
                let mut operands = vec![self.expression(selector)];
                for (labels, action) in actions {
                    operands.extend([
                        statement_node(Op::Block, self.expressions(labels)),
                        self.statement(action),
                    ]);
                }
                operands.push(self.block(otherwise));
                statement_node(Op::Case, operands)
            }
            Statement::Compound(body) => self.block(body),
            Statement::If { condition, then, otherwise } => statement_node(
                Op::If,
                vec![self.expression(condition), self.block(then), self.block(otherwise)],
            ),
            Statement::Call(name, arguments) => self.procedure_call(name, arguments),
            Statement::Repeat(repeat) => self.repeat(repeat),
            Statement::Return(value) => {
                let value =
                    value.as_ref().map(|value| match (self.expression(value), self.result) {
                        (value, Some(ty)) => self.conformed_to_syntax(value, ty),
                        (value, None) => value,
                    });
                statement_node(Op::Return, value.into_iter().collect())
            }
            Statement::Escape => statement_node(Op::Escape, Vec::new()),
            Statement::Skip => statement_node(Op::Skip, Vec::new()),
        })
    }

    /// Of a variable, or of an element of one.
    fn declared_type(&self, place: &Code) -> Option<&'a TypeSyntax> {
        let mut levels = 0;
        let mut root = place;
        while let Op::Index = root.op {
            root = &root.operands[0];
            levels += 1;
        }
        let wanted = match root.op {
            Op::Variable(slot) => (self.routine, slot),
            Op::Outer(owner, slot) => (Some(owner), slot),
            _ => return None,
        };
        let declared = self.bindings.iter().find_map(|(_, binding)| match *binding {
            Binding::Variable { owner, slot, ty } if (owner, slot) == wanted => ty,
            _ => None,
        });
        (0..levels).try_fold(declared?, |ty, _| {
            if let TypeSyntax::Aggregate(outer) = ty { Some(&outer.element) } else { None }
        })
    }

    fn assignment(&mut self, target: &'a Expression, value: &'a Expression) -> Code {
        let target = self.expression(target);
        let mut value = self.expression(value);
        if let Some(ty) = self.declared_type(&target) {
            value = self.conformed_to_syntax(value, ty);
        }
        if let Op::Variable(slot) = target.op
            && self.program.is_optimised()
        {
            take_instead_of_copy(&mut value, slot);
        }
        let whole = target.operands.first().and_then(|whole| self.declared_type(whole));
        let blank = whole.and_then(|ty| self.blank(ty, target.span));
        statement_node(Op::Assign, [target, value].into_iter().chain(blank).collect())
    }

    /// An aggregate with no elements, or an instance with no values.
    fn blank(&mut self, ty: &'a TypeSyntax, span: Span) -> Option<Code> {
        match ty {
            TypeSyntax::Aggregate(_) => {
                Some(self.conformed_to_syntax(leaf(Op::Initialiser([].into()), span), ty))
            }
            TypeSyntax::Named(name) => match self.item(&name.text)? {
                Item::Entity(entity) => {
                    Some(leaf(Op::Construct(self.program.types.class(&[entity]), [].into()), span))
                }
                _ => Some(self.conformed_to_syntax(leaf(Op::Initialiser([].into()), span), ty)),
            },
            _ => None,
        }
    }

    fn procedure_call(&mut self, name: &Name, arguments: &'a [Expression]) -> Code {
        let operands = self.expressions(arguments);
        let span = Span::default();
        let op = match (self.binding(&name.text), Builtin::named(&name.text), self.item(&name.text))
        {
            (Some(&Binding::Routine(id)), ..) => Op::Perform(id),
            (_, Some(builtin @ (Builtin::Insert | Builtin::Remove)), _)
                if operands.len() != builtin.arity() =>
            {
                return self.wrong_count(builtin.name(), builtin.arity(), operands.len(), span);
            }
            (_, Some(builtin @ (Builtin::Insert | Builtin::Remove)), _) => Op::Alter(builtin),
            (.., Some(Item::Algorithm(id)))
                if self.registry.algorithm(id).kind != AlgorithmKind::Rule =>
            {
                Op::Perform(id.index())
            }
            _ => return self.fail(format!("there is no procedure {}", name.text), span),
        };
        statement_node(op, operands)
    }

    fn repeat(&mut self, repeat: &'a Repeat) -> Code {
        let outer = self.bindings.len();
        let mut range = Vec::new();
        let mut variable = None;
        if let Some(increment) = &repeat.increment {
            range = vec![
                self.expression(&increment.from),
                self.expression(&increment.to),
                self.or(&increment.by, 1),
            ];
            variable = Some(self.declare(&increment.variable.text, None));
        }
        let mut operands =
            vec![self.or(&repeat.while_condition, true), self.or(&repeat.until_condition, false)];
        operands.push(self.block(&repeat.body));
        operands.extend(range);
        self.bindings.truncate(outer);
        statement_node(Op::Repeat(variable), operands)
    }

    fn or(&mut self, written: &'a Option<Expression>, default: impl Into<Datum>) -> Code {
        written.as_ref().map_or_else(
            || Code::literal(default, Span::default()),
            |written| self.expression(written),
        )
    }
}
