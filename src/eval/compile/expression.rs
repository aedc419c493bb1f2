//! Compiling expressions.

use super::coercion::BoundScope;
use super::context::{Binding, Compiler, leaf};
use super::names::{Leaning, enumeration_item, role_named};
use super::vocabulary::Owner;
use crate::eval::code::{Code, Op, Role, SELF_SLOT, View};
use crate::eval::datum::{Datum, Tag, Text};
use crate::express::{
    AlgorithmKind, Builtin, Expression, ExpressionKind, Name, Operator, Qualifier, Query, Span,
    UnaryOperator, with_stack,
};
use crate::part21::InstanceId;
use crate::registry::{AttributeKind, EntityId, Item, Type, Underlying};
use crate::text::{counted, nearest, suggestion};

/// Joining longer literals one by one would take time that grows with the square.
const LONGEST_FOLDED_STRING: usize = 4096;

impl<'a, 'm: 'a> Compiler<'a, 'm> {
    pub fn expression(&mut self, expression: &'a Expression) -> Code {
        self.leaning(expression, Leaning::Extent)
    }

    pub(super) fn expressions(&mut self, expressions: &'a [Expression]) -> Vec<Code> {
        expressions.iter().map(|expression| self.expression(expression)).collect()
    }

    fn leaning(&mut self, expression: &'a Expression, leaning: Leaning) -> Code {
        let span = expression.span;
        with_stack(|| match &expression.kind {
            ExpressionKind::Integer(integer) => Code::literal(*integer, span),
            ExpressionKind::Real(real) => Code::literal(Datum::real(*real), span),
            ExpressionKind::String(text) => Code::literal(&**text, span),
            ExpressionKind::Binary(bits) => {
                Code::literal(Datum::Binary(Text::new(bits.clone()), Tag::NONE), span)
            }
            ExpressionKind::Logical(logical) => Code::literal(*logical, span),
            ExpressionKind::Indeterminate => Code::literal(Datum::Indeterminate, span),
            ExpressionKind::SelfValue if self.routine.is_some() => {
                self.fail("SELF means nothing in an algorithm".into(), span)
            }
            ExpressionKind::SelfValue => leaf(Op::Variable(SELF_SLOT), span),
            ExpressionKind::Instance(id) => match self.program.model.find(InstanceId(*id)) {
                Some(row) => Code::literal(Datum::Instance(row), span),
                None => self.fail(format!("there is no instance #{id}"), span),
            },
            ExpressionKind::Enumeration(item) => enumeration_item(&item.text, None, span),
            ExpressionKind::Name(name) => self.name(name, leaning, span),
            ExpressionKind::Call(name, arguments) => self.call(name, arguments, span),
            ExpressionKind::Qualified(base, qualifiers) => self.qualified(base, qualifiers, span),
            ExpressionKind::Unary(operator, operand) => match (operator, &operand.kind) {
                (UnaryOperator::Minus, ExpressionKind::Integer(integer)) => {
                    Code::literal(-integer, span)
                }
                (UnaryOperator::Minus, ExpressionKind::Real(real)) => {
                    Code::literal(Datum::real(-real), span)
                }
                _ => {
                    let operand = self.expression(operand);
                    self.node(Op::Unary(*operator), vec![operand], span)
                }
            },
            ExpressionKind::Chain(first, rest) => self.chain(first, rest, span),
            ExpressionKind::Interval(parts, operators) => {
                let parts = self.expressions(&**parts);
                self.node(Op::Interval(*operators), parts, span)
            }
            ExpressionKind::Query(query) => self.query(query, span),
            ExpressionKind::Aggregate(elements) => {
                let written = elements
                    .iter()
                    .flat_map(|(element, times)| std::iter::once(element).chain(times));
                let operands = written.map(|part| self.leaning(part, Leaning::Item)).collect();
                self.node(
                    Op::Initialiser(elements.iter().map(|(_, times)| times.is_some()).collect()),
                    operands,
                    span,
                )
            }
        })
    }

    fn chain(
        &mut self,
        first: &'a Expression,
        rest: &'a [(Operator, Expression)],
        whole: Span,
    ) -> Code {
        let leaning = match rest {
            [(Operator::Equal | Operator::NotEqual, _)] => Leaning::Item,
            _ => Leaning::Extent,
        };
        if let [(Operator::Equal | Operator::NotEqual, second)] = rest
            && let Some(mistake) =
                [first, second].into_iter().find_map(|side| self.never_equal(side))
        {
            return self.fail(mistake, whole);
        }
        let first_leaning = if leaning == Leaning::Item { Leaning::Compared } else { leaning };
        let mut left = self.leaning(first, first_leaning);
        for (index, (operator, operand)) in rest.iter().enumerate() {
            let span = if index + 1 == rest.len() {
                whole
            } else {
                Span { start: first.span.start, end: operand.span.end }
            };
            let right = self.leaning(operand, leaning);
            left = self.binary(*operator, left, right, span);
        }
        left
    }

    /// Why a selection's comparison with this could never hold.
    fn never_equal(&self, side: &Expression) -> Option<String> {
        let registry =
            self.audience.and_then(|audience| audience.instance_types).map(|_| self.registry)?;
        match &side.kind {
            ExpressionKind::Indeterminate => Some(
                "nothing equals an unset value; ask with EXISTS(...) or NOT EXISTS(...)".into(),
            ),
            ExpressionKind::Enumeration(item) if registry.enumeration_of(&item.text).is_none() => {
                let items = registry.defined_types().flat_map(|id| {
                    match &registry.defined_type(id).underlying {
                        Underlying::Enumeration(items) => &items[..],
                        _ => &[],
                    }
                });
                let near = nearest(&item.text, items.map(|item| &**item))?.to_ascii_uppercase();
                let item = &item.text;
                if near.eq_ignore_ascii_case(item) {
                    return None;
                }
                Some(format!(
                    "no enumeration has .{item}.; did you mean .{near}.? \
                     To look for it anyway, use IN [.{item}.]"
                ))
            }
            _ => None,
        }
    }

    fn binary(&mut self, operator: Operator, mut left: Code, mut right: Code, span: Span) -> Code {
        let is_type_of = |code: &Code| matches!(code.unwrapped().op, Op::Builtin(Builtin::TypeOf));
        match operator {
            Operator::And | Operator::Or => {
                let op = if operator == Operator::And { Op::All } else { Op::Any };
                if std::mem::discriminant(&left.op) != std::mem::discriminant(&op) {
                    left.wrap(op);
                }
                left.append(right, span);
                return left;
            }
            Operator::Add => {
                if let Some((first, second)) = left
                    .as_text()
                    .zip(right.as_text())
                    .filter(|(first, _)| first.len() < LONGEST_FOLDED_STRING)
                {
                    return Code::literal(&*format!("{first}{second}"), span);
                }
            }
            Operator::In if is_type_of(&right) => {
                // A formula may leave out the schema's name, which only the test allows for.
                if (self.program.is_optimised() || self.audience.is_some())
                    && let Some(test) = left.as_text().and_then(|text| self.type_test(text))
                {
                    return self.node(Op::IsA(test), right.unwrapped().operands.clone(), span);
                }
                to_upper_case(&mut left);
            }
            Operator::Multiply if is_type_of(&right) => to_upper_case(&mut left),
            Operator::Multiply if is_type_of(&left) => to_upper_case(&mut right),
            Operator::Combine => {
                take_part(&mut left);
                take_part(&mut right);
            }
            Operator::Equal | Operator::NotEqual
                if matches!((&left.op, &right.op), (Op::Group(_), Op::Group(_))) =>
            {
                take_part(&mut left);
                take_part(&mut right);
            }
            _ => {}
        }
        self.node(Op::Binary(operator), vec![left, right], span)
    }

    fn qualified(
        &mut self,
        base: &'a Expression,
        mut qualifiers: &'a [Qualifier],
        whole: Span,
    ) -> Code {
        if let (ExpressionKind::Name(ty), [Qualifier::Attribute(item)]) = (&base.kind, qualifiers)
            && let Some(item) = self.qualified_item(ty, item, whole)
        {
            return item;
        }
        let mut code = if let ExpressionKind::Name(group) = &base.kind
            && let [Qualifier::Attribute(member), later @ ..] = qualifiers
            && !self.is_given_name(&group.text)
            && let Some((op, arguments)) = self.group_member(group, member, Owner::Implied)
        {
            qualifiers = later;
            let this = leaf(Op::Variable(SELF_SLOT), base.span);
            self.node(op, std::iter::once(this).chain(arguments).collect(), whole)
        } else {
            self.expression(base)
        };
        while let [qualifier, rest @ ..] = qualifiers {
            qualifiers = rest;
            let (op, more) = match (qualifier, rest) {
                (Qualifier::Attribute(group), [Qualifier::Attribute(member), later @ ..])
                    if let Some(call) = self.group_member(group, member, Owner::Written) =>
                {
                    qualifiers = later;
                    call
                }
                (Qualifier::Attribute(name), _) => {
                    let call = self.vocabulary_attribute(&name.text, Owner::Written);
                    (call.unwrap_or_else(|| self.attribute(name, View::Whole)), Vec::new())
                }
                (Qualifier::Index(index), _) => (Op::Index, vec![self.expression(index)]),
                (Qualifier::Range(ends), _) => (Op::Range, self.expressions(&**ends)),
                (Qualifier::Group(group), _) => {
                    let entity = self
                        .schema
                        .and_then(|schema| self.registry.resolve_entity(schema, &group.text));
                    let Some(entity) = entity else {
                        let hint = suggestion(
                            &group.text,
                            self.audience.iter().flat_map(|_| self.registry.item_names()),
                        );
                        return self
                            .fail(format!("there is no entity {}{hint}", group.text), whole);
                    };
                    match rest {
                        [Qualifier::Attribute(name), later @ ..] => {
                            qualifiers = later;
                            (self.attribute(name, View::Group(entity)), Vec::new())
                        }
                        _ => (Op::Group(entity), Vec::new()),
                    }
                }
            };
            code = self.node(op, std::iter::once(code).chain(more).collect(), whole);
        }
        code
    }

    fn attribute(&mut self, name: &Name, view: View) -> Op {
        let if_missing = self.if_missing(&name.text);
        Op::Attribute(self.site(&name.text, view, if_missing))
    }

    fn query(&mut self, query: &'a Query, span: Span) -> Code {
        let source = self.expression(&query.source);
        let variable = self.declare(&query.variable.text, None);
        self.query_depth += 1;
        let condition = self.expression(&query.condition);
        self.query_depth -= 1;
        self.bindings.pop();
        self.planned_query(variable, source, condition, span)
    }

    pub(super) fn call(&mut self, name: &Name, arguments: &'a [Expression], span: Span) -> Code {
        let operands = self.expressions(arguments);
        if let Some(&Binding::Routine(id)) = self.binding(&name.text) {
            // It may read any variable around it.
            let mut code = Code::new(Op::Call(id), operands, span);
            code.uses = u64::MAX;
            return code;
        }
        if let Some(function) = self.vocabulary_function(&name.text) {
            return self.vocabulary_call(function, operands, span);
        }
        match (Builtin::named(&name.text), self.item(&name.text)) {
            (Some(builtin), _) => self.builtin(builtin, operands, span),
            (_, Some(Item::Algorithm(id)))
                if self.registry.algorithm(id).kind == AlgorithmKind::Function =>
            {
                self.node(Op::Call(id.index()), operands, span)
            }
            (_, Some(Item::Entity(entity))) => self.constructor(entity, operands, span),
            (_, Some(Item::Type(id))) if operands.len() == 1 => {
                self.typed(Some(id), Tag::written(id), operands, span)
            }
            (_, None) if operands.len() == 1 && self.takes_unknown_types() => {
                let tag = self.program.types.written_tag(&name.text);
                self.typed(None, tag, operands, span)
            }
            _ => self.unknown_function(&name.text, span),
        }
    }

    fn takes_unknown_types(&self) -> bool {
        let model = self.program.model;
        self.audience.is_some() && (model.registry().is_none() || model.schema_is_stand_in())
    }

    pub(super) fn wrong_count(
        &mut self,
        name: &str,
        expected: usize,
        given: usize,
        span: Span,
    ) -> Code {
        self.fail(format!("{name} takes {}, not {given}", counted(expected, "parameter")), span)
    }

    fn builtin(&mut self, builtin: Builtin, mut operands: Vec<Code>, span: Span) -> Code {
        if operands.len() != builtin.arity() {
            return self.wrong_count(builtin.name(), builtin.arity(), operands.len(), span);
        }
        if matches!(builtin, Builtin::Insert | Builtin::Remove) {
            return self.fail(format!("{} is a procedure, not a function", builtin.name()), span);
        }
        if let (Builtin::UsedIn, Some(text)) = (builtin, operands.last().and_then(Code::as_text)) {
            let role = role_named(self.registry, text, self.schema_name());
            if role == Role::Unknown && self.audience.is_some() {
                return self.fail(
                    format!(
                        "the role '{text}' names no explicit attribute: write 'entity.attribute'"
                    ),
                    span,
                );
            }
            operands.pop();
            let op = if self.may_be_played(role) { Op::UsedIn(role) } else { Op::NoUsers(role) };
            return self.node(op, operands, span);
        }
        if let (Builtin::SizeOf, Op::Once(_)) = (builtin, &operands[0].op) {
            // The size is kept instead, and that of a query is got by counting.
            operands = std::mem::take(&mut operands[0].operands);
        }
        self.node(Op::Builtin(builtin), operands, span)
    }

    /// Most roles in a schema are of entities that a given file does not use.
    fn may_be_played(&self, role: Role) -> bool {
        if !self.program.is_optimised() {
            return true;
        }
        self.program
            .model
            .instance_types()
            .any(|(_, instance_type, _)| role.may_be_played_by(instance_type))
    }

    /// Takes the entity's own explicit attributes or, failing that, all of them.
    fn constructor(&mut self, entity: EntityId, operands: Vec<Code>, span: Span) -> Code {
        let registry = self.registry;
        let is_new = |id: &_| {
            registry.attribute(*id).original == *id
                && registry.attribute(*id).kind == AttributeKind::Explicit
        };
        let mut attributes: Box<[_]> =
            registry.entity(entity).attributes.iter().copied().filter(is_new).collect();
        if attributes.len() != operands.len() {
            let layout = registry.layout(entity);
            if layout.slots.len() != operands.len() {
                return self.wrong_count(
                    &registry.entity(entity).name,
                    attributes.len(),
                    operands.len(),
                    span,
                );
            }
            attributes = layout.slots.iter().map(|slot| slot.attribute).collect();
        }
        let types = attributes.iter().map(|&id| -> &Type { &registry.attribute(id).ty });
        let operands = operands
            .into_iter()
            .zip(types)
            .map(|(value, ty)| self.conformed(value, ty, BoundScope::Hidden))
            .collect();
        let class = self.program.types.class(&[entity]);
        self.node(Op::Construct(class, attributes), operands, span)
    }
}

/// TYPEOF gives upper case. A schema that spells a name otherwise means the same type.
fn to_upper_case(names: &mut Code) {
    let is_plain = names
        .nodes()
        .all(|part| matches!(part.op, Op::Literal(_) | Op::Initialiser(_) | Op::Once(_)));
    names.change_all(|part| {
        if let Some(text) = part.as_text().filter(|_| is_plain) {
            part.op = Op::Literal(Datum::from(&*text.to_ascii_uppercase()));
        }
    });
}

/// Where `x\entity` is joined or compared, it means that entity's part of `x` alone.
fn take_part(operand: &mut Code) {
    if let Op::Group(entity) = operand.op {
        operand.op = Op::Part(entity);
    }
}
