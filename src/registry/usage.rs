//! Checks the names used in expressions and algorithms.

use super::descriptor::{Bound, EntityId, Item, SchemaId, Type, Underlying};
use super::tables::{Grade, Note, Registry};
use crate::express::{
    AlgorithmSyntax, Builtin, Expression, ExpressionKind, Name, Qualifier, Statement, TypeSyntax,
    builtin_constant, with_stack,
};
use crate::text::counted;

/// What a walk over part of a schema has found.
#[derive(Default)]
pub(super) struct Misuses {
    pub notes: Vec<Note>,
    pub undefined: Vec<(SchemaId, Name)>,
}

pub(super) struct Usage<'r> {
    registry: &'r Registry,
    schema: SchemaId,
    /// Whose attributes are in scope.
    entity: Option<EntityId>,
    variables: Vec<&'r Name>,
    nested: Vec<&'r AlgorithmSyntax>,
    found: &'r mut Misuses,
}

impl<'r> Usage<'r> {
    pub fn new(
        registry: &'r Registry,
        schema: SchemaId,
        entity: Option<EntityId>,
        found: &'r mut Misuses,
    ) -> Self {
        Usage { registry, schema, entity, variables: Vec::new(), nested: Vec::new(), found }
    }

    pub fn report(&mut self, grade: Grade, at: u32, message: String) {
        self.found.notes.push(self.registry.note(self.schema, at, grade, message));
    }

    fn item(&mut self, name: &Name) -> Option<Item> {
        let item = self.registry.lookup(self.schema, &name.text);
        if item.is_none() {
            self.found.undefined.push((self.schema, name.clone()));
        }
        item
    }

    /// The expressions that give bounds and widths.
    pub fn resolved_type(&mut self, mut ty: &'r Type) {
        let mut bounds = Vec::new();
        while let Type::Aggregate(aggregate) = ty {
            bounds.extend([&aggregate.lower, &aggregate.upper]);
            ty = &aggregate.element;
        }
        if let Type::String(Some(width)) | Type::Binary(Some(width)) = ty {
            bounds.push(&width.limit);
        }
        for bound in bounds {
            if let Bound::Computed(computed) = bound {
                self.expression(&computed.expression);
            }
        }
    }

    fn written_type(&mut self, mut ty: &'r TypeSyntax) {
        while let TypeSyntax::Aggregate(aggregate) = ty {
            self.expressions(aggregate.bounds.iter().flatten());
            ty = &aggregate.element;
        }
        match ty {
            TypeSyntax::String(Some(width)) | TypeSyntax::Binary(Some(width)) => {
                self.expression(&width.limit)
            }
            TypeSyntax::Named(name) => drop(self.item(name)),
            _ => {}
        }
    }

    pub fn algorithm(&mut self, algorithm: &'r AlgorithmSyntax) {
        let outer_variables = self.variables.len();
        let outer_nested = self.nested.len();
        self.nested.extend(&algorithm.nested);
        for variable in algorithm.parameters.iter().chain(&algorithm.locals) {
            if self.variables[outer_variables..]
                .iter()
                .any(|earlier| earlier.is(&variable.name.text))
            {
                self.report(
                    Grade::Error,
                    variable.name.at,
                    format!("variable {} is declared twice", variable.name.text),
                );
            }
            self.variables.push(&variable.name);
        }
        for variable in algorithm.parameters.iter().chain(&algorithm.locals) {
            self.written_type(&variable.ty);
            self.expressions(&variable.initial);
        }
        if let Some(result) = &algorithm.result {
            self.written_type(result);
        }
        for inner in &algorithm.nested {
            with_stack(|| self.algorithm(inner));
        }
        self.statements(&algorithm.body);
        self.expressions(algorithm.conditions.iter().map(|(_, condition)| condition));
        self.variables.truncate(outer_variables);
        self.nested.truncate(outer_nested);
    }

    fn statements(&mut self, statements: &'r [Statement]) {
        for statement in statements {
            with_stack(|| self.statement(statement));
        }
    }

    fn statement(&mut self, statement: &'r Statement) {
        let outer = self.variables.len();
        match statement {
            Statement::Alias { name, target, body } => {
                self.expression(target);
                self.variables.push(name);
                self.statements(body);
            }
            Statement::Assign { target, value } => self.expressions([target, value]),
            Statement::Case { selector, actions, otherwise } => {
                self.expression(selector);
                for (labels, action) in actions {
                    self.expressions(labels);
                    self.statements(std::slice::from_ref(action));
                }
                self.statements(otherwise);
            }
            Statement::Compound(body) => self.statements(body),
            Statement::If { condition, then, otherwise } => {
                self.expression(condition);
                self.statements(then);
                self.statements(otherwise);
            }
            Statement::Call(name, arguments) => self.call(name, arguments),
            Statement::Repeat(repeat) => {
                if let Some(increment) = &repeat.increment {
                    self.expressions(
                        [&increment.from, &increment.to].into_iter().chain(&increment.by),
                    );
                    self.variables.push(&increment.variable);
                }
                self.expressions(repeat.while_condition.iter().chain(&repeat.until_condition));
                self.statements(&repeat.body);
            }
            Statement::Return(value) => self.expressions(value),
            Statement::Escape | Statement::Skip => {}
        }
        self.variables.truncate(outer);
    }

    fn expressions(&mut self, expressions: impl IntoIterator<Item = &'r Expression>) {
        for expression in expressions {
            self.expression(expression);
        }
    }

    pub fn expression(&mut self, expression: &'r Expression) {
        with_stack(|| match &expression.kind {
            ExpressionKind::Name(name) => {
                let registry = self.registry;
                let is_known = self.is_local(name)
                    || registry.enumeration_of(&name.text).is_some()
                    || builtin_constant(&name.text).is_some();
                if !is_known {
                    self.item(name);
                }
            }
            ExpressionKind::Call(name, arguments) => self.call(name, arguments),
            ExpressionKind::Qualified(base, qualifiers) => self.qualified(base, qualifiers),
            ExpressionKind::Unary(_, operand) => self.expression(operand),
            ExpressionKind::Chain(first, rest) => {
                self.expression(first);
                self.expressions(rest.iter().map(|(_, operand)| operand));
            }
            ExpressionKind::Interval(parts, _) => self.expressions(&**parts),
            ExpressionKind::Query(query) => {
                self.expression(&query.source);
                self.variables.push(&query.variable);
                self.expression(&query.condition);
                self.variables.pop();
            }
            ExpressionKind::Aggregate(elements) => {
                self.expressions(
                    elements
                        .iter()
                        .flat_map(|(element, times)| std::iter::once(element).chain(times)),
                );
            }
            _ => {}
        });
    }

    fn is_local(&self, name: &Name) -> bool {
        self.variables.iter().any(|variable| variable.is(&name.text))
            || self.nested.iter().any(|inner| inner.name.is(&name.text))
            || self
                .entity
                .is_some_and(|entity| self.registry.find_attribute(entity, &name.text).is_some())
    }

    fn call(&mut self, name: &Name, arguments: &'r [Expression]) {
        self.expressions(arguments);
        let nested = self.nested.iter().rev().find(|inner| inner.name.is(&name.text));
        let expected = match (nested, Builtin::named(&name.text)) {
            (Some(inner), _) => inner.parameters.len(),
            (_, Some(builtin)) => builtin.arity(),
            _ => match self.item(name) {
                Some(Item::Algorithm(id)) => match self.registry.parsed_algorithm(id) {
                    Ok(called) => called.parameters.len(),
                    Err(_) => return,
                },
                _ => return,
            },
        };
        if arguments.len() != expected {
            let message = format!(
                "{} takes {}, not {}",
                name.text,
                counted(expected, "parameter"),
                arguments.len()
            );
            self.report(Grade::Error, name.at, message);
        }
    }

    fn qualified(&mut self, base: &'r Expression, qualifiers: &'r [Qualifier]) {
        let registry = self.registry;
        if let (ExpressionKind::Name(name), [Qualifier::Attribute(item)]) = (&base.kind, qualifiers)
            && !self.is_local(name)
            && let Some(Item::Type(id)) = registry.lookup(self.schema, &name.text)
        {
            let is_item = match registry.fundamental(id) {
                Underlying::Enumeration(items) => items.iter().any(|known| item.is(known)),
                _ => false,
            };
            if !is_item {
                self.report(
                    Grade::Error,
                    item.at,
                    format!("{} has no item {}", name.text, item.text),
                );
            }
            return;
        }
        self.expression(base);
        let mut group = None;
        for qualifier in qualifiers {
            match (qualifier, group.take()) {
                (Qualifier::Group(name), _) => match self.item(name) {
                    Some(Item::Entity(entity)) => group = Some(entity),
                    Some(_) => self.report(
                        Grade::Error,
                        name.at,
                        format!("{} is not an entity", name.text),
                    ),
                    None => {}
                },
                (Qualifier::Attribute(name), Some(entity))
                    if registry.find_attribute(entity, &name.text).is_none() =>
                {
                    self.report(
                        Grade::Error,
                        name.at,
                        registry.no_such_attribute(entity, &name.text),
                    );
                }
                (Qualifier::Attribute(name), _) => self.attribute_of_any_entity(name),
                (Qualifier::Index(index), _) => self.expression(index),
                (Qualifier::Range(ends), _) => self.expressions(&**ends),
            }
        }
    }

    /// The type of what stands before the dot is not known, so only a name that no entity has can
    /// be told to be wrong.
    fn attribute_of_any_entity(&mut self, name: &Name) {
        let registry = self.registry;
        let may_be_elsewhere = !registry.scopes.by_schema[self.schema.index()].missing.is_empty()
            || registry.scopes.excuses(self.schema, &name.text);
        if may_be_elsewhere || !registry.attributes_named(&name.text).is_empty() {
            return;
        }
        let mut message = format!("no entity has an attribute {}", name.text);
        if let Some(id) = registry.enumeration_of(&name.text) {
            let enumeration = &registry.defined_type(id).name;
            message += &format!("; the enumeration item is written {enumeration}.{}", name.text);
        }
        self.report(Grade::Warning, name.at, message);
    }
}
