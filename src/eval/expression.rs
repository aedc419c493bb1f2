//! Running the code of expressions.

use super::aggregate::Aggregate;
use super::code::{Access, Code, Op, Role, Site};
use super::datum::{Built, Datum, sort_of};
use super::error::{Evaluated, invalid};
use super::evaluator::Evaluator;
use super::operators::integer_arithmetic;
use crate::express::{Builtin, Logical, Operator, UnaryOperator, with_stack};
use crate::registry::ConstantId;

/// Code that is no taller than this fits in the stack that `with_stack` leaves.
pub const SHORT_CODE: u32 = 12;

impl Evaluator<'_> {
    // Inlining makes the frames of an unoptimised build too large for `SHORT_CODE`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn value(&mut self, code: &Code) -> Evaluated<Datum> {
        match &code.op {
            Op::Literal(literal) => Ok(literal.duplicate()),
            Op::Variable(slot) => Ok(self.frames.variable(*slot).duplicate()),
            _ if code.height > SHORT_CODE => self.compute_tall(code),
            Op::Attribute(site) => self.attribute_of(&code.operands[0], site),
            _ => self.compute(code),
        }
    }

    #[inline(never)]
    fn attribute_of(&mut self, owner: &Code, site: &Site) -> Evaluated<Datum> {
        let owner = self.value(owner)?;
        let value = self.read_site(&owner, site);
        owner.discard();
        value
    }

    /// `whole[index]`.
    #[inline(never)]
    fn indexed(&mut self, whole: &Code, index: &Code) -> Evaluated<Datum> {
        let whole = self.value(whole)?;
        let index = self.value(index)?;
        let element = self.element(&whole, &index);
        index.discard();
        element
    }

    #[inline(never)]
    fn compute_tall(&mut self, code: &Code) -> Evaluated<Datum> {
        with_stack(|| self.compute(code))
    }

    /// As `value`, for a condition.
    pub(super) fn truth(&mut self, code: &Code) -> Evaluated<Logical> {
        match (&code.op, &code.operands[..]) {
            (Op::Literal(Datum::Logical(logical, _)), _) => Ok(*logical),
            _ if code.height > SHORT_CODE => self.truth_of_value(code),
            (Op::Binary(operator), [left, right]) if is_comparison(*operator) => {
                let left = self.value(left)?;
                let right = self.value(right)?;
                let truth = self.compare(*operator, &left, &right);
                left.discard();
                right.discard();
                truth
            }
            (Op::Unary(UnaryOperator::Not), [operand]) => Ok(!self.truth(operand)?),
            (Op::All, conditions) => self.first_decisive(conditions, Logical::False),
            (Op::Any, conditions) => self.first_decisive(conditions, Logical::True),
            (Op::IsA(test), [operand]) => {
                let value = self.value(operand)?;
                let is_a = self.is_a(&value, *test);
                value.discard();
                Ok(is_a.into())
            }
            _ => self.truth_of_value(code),
        }
    }

    #[inline]
    fn truth_of_value(&mut self, code: &Code) -> Evaluated<Logical> {
        Ok(match self.value(code)? {
            Datum::Logical(logical, _) => logical,
            other => self
                .undefined(&[&other], || format!("expected a condition, found {}", sort_of(&other)))
                .truth(),
        })
    }

    /// Only chooses, so that it needs no frame of its own.
    #[inline(never)]
    fn compute(&mut self, code: &Code) -> Evaluated<Datum> {
        match (&code.op, &code.operands[..]) {
            (Op::Take(slot), _) => Ok(std::mem::take(self.frames.variable(*slot))),
            (Op::Attribute(site), [owner]) => self.attribute_of(owner, site),
            (Op::Index, [whole, index]) => self.indexed(whole, index),
            (Op::Binary(operator), [left, right]) => self.binary(*operator, left, right),
            (Op::Builtin(Builtin::SizeOf), [Code { op: Op::Query(plan), operands, .. }]) => {
                self.count_matches(plan, operands)
            }
            (Op::Builtin(builtin), operands) => self.builtin(*builtin, operands),
            (Op::Query(plan), operands) => self.query(plan, operands),
            (Op::Call(id), arguments) => self.call(*id, arguments),
            (Op::Once(cell), [operand]) => self.once(cell, operand),
            (Op::Hoisted(slot), [operand]) => self.hoisted(*slot, operand),
            _ => self.compute_rarer(code),
        }
    }

    #[inline(never)]
    fn compute_rarer(&mut self, code: &Code) -> Evaluated<Datum> {
        match (&code.op, &code.operands[..]) {
            (Op::Unary(UnaryOperator::Not), [operand]) => Ok((!self.truth(operand)?).into()),
            (Op::All, conditions) => {
                self.first_decisive(conditions, Logical::False).map(Datum::from)
            }
            (Op::Any, conditions) => {
                self.first_decisive(conditions, Logical::True).map(Datum::from)
            }
            (Op::IsA(test), [operand]) => {
                let value = self.value(operand)?;
                Ok(self.is_a(&value, *test).into())
            }
            (Op::UsedIn(role), [operand]) => {
                let used = self.value(operand)?;
                self.used_in(&used, *role)
            }
            (Op::Conform(coercion), [value, bounds @ ..]) => {
                let value = self.value(value)?;
                self.conform(value, coercion, bounds)
            }
            (Op::Ascent(ascent), [start]) => {
                let start = self.value(start)?;
                self.ascend(ascent, &start)
            }
            (Op::NotedIn, [element, aggregate]) => {
                let element = self.value(element)?;
                let aggregate = self.value(aggregate)?;
                self.trace.note(element.row());
                self.is_in(&element, &aggregate).map(Datum::from)
            }
            (Op::NoUsers(role), [operand]) => {
                self.value(operand)?;
                self.faults.rely_on_whole_file();
                if let Role::Attribute(entity, _) = role {
                    self.reads.note_absence(*entity);
                }
                Ok(self.caches.empty_bag.clone())
            }
            (Op::Vocabulary(call), [subject, arguments @ ..]) => {
                self.call_vocabulary(call, subject, arguments)
            }
            (Op::Outer(owner, slot), _) => self.frames.outer_variable(*owner, *slot).cloned(),
            (Op::Constant(id), _) => self.constant(*id),
            (Op::Extent(extent), _) => self.extent(extent),
            (Op::AttributeOr(site), [owner, otherwise @ ..]) => {
                self.bare_name(site, owner, otherwise.first())
            }
            (Op::Group(entity), [instance]) => {
                let instance = self.value(instance)?;
                Ok(if self.is_instance_of(&instance, *entity) {
                    instance
                } else {
                    Datum::Indeterminate
                })
            }
            (Op::Part(entity), [instance]) => {
                let instance = self.value(instance)?;
                self.part(&instance, *entity)
            }
            (Op::Range, [whole, first, last]) => {
                let whole = self.value(whole)?;
                let first = self.value(first)?;
                let last = self.value(last)?;
                self.substring(&whole, &first, &last)
            }
            (Op::Unary(sign), [operand]) => {
                Ok(match (self.value(operand)?, *sign == UnaryOperator::Minus) {
                    (number @ (Datum::Integer(..) | Datum::Real(..)), false) => number,
                    (Datum::Integer(integer, _), true) => {
                        integer.checked_neg().map_or(Datum::real(-(integer as f64)), Datum::from)
                    }
                    (Datum::Real(real, _), true) => Datum::real(0.0 - real),
                    (other, _) => self
                        .undefined(&[&other], || format!("{} cannot have a sign", sort_of(&other))),
                })
            }
            (Op::Interval([lower, upper]), [low, item, high]) => {
                let low = self.value(low)?;
                let item = self.value(item)?;
                let high = self.value(high)?;
                let sides =
                    [self.compare(*lower, &low, &item)?, self.compare(*upper, &item, &high)?];
                Ok(if sides.contains(&Logical::Unknown) {
                    Logical::Unknown
                } else {
                    sides[0].min(sides[1])
                }
                .into())
            }
            (Op::Initialiser(repetitions), operands) => self.initialise(repetitions, operands),
            (Op::Construct(class, attributes), operands) => {
                let values = attributes
                    .iter()
                    .zip(operands)
                    .map(|(id, operand)| Ok((*id, self.value(operand)?)));
                Built::datum(class.clone(), values.collect::<Evaluated<_>>()?)
            }
            (Op::Fail(message), _) => invalid(format!("the schema has a mistake: {message}")),
            _ => invalid("a statement stands where a value is needed".into()),
        }
    }

    #[inline(never)]
    fn binary(&mut self, operator: Operator, left: &Code, right: &Code) -> Evaluated<Datum> {
        use Operator::*;
        if operator == Multiply
            && let (Op::Once(_), Op::Builtin(Builtin::TypeOf))
            | (Op::Builtin(Builtin::TypeOf), Op::Once(_)) = (&left.op, &right.op)
        {
            return self.common_types(left, right);
        }
        if operator == Xor {
            let left = self.truth(left)?;
            let right = self.truth(right)?;
            return Ok(left.max(right).min(!left.min(right)).into());
        }
        let left = self.value(left)?;
        let right = self.value(right)?;
        if let (Datum::Integer(first, _), Datum::Integer(second, _), Add | Subtract | Multiply) =
            (&left, &right, operator)
        {
            let result = integer_arithmetic(operator, *first, *second);
            left.discard();
            right.discard();
            return Ok(result);
        }
        match operator {
            _ if is_comparison(operator) => self.compare(operator, &left, &right).map(Datum::from),
            In => self.is_in(&left, &right).map(Datum::from),
            Like => Ok(self.operate(operator, left, right)?.truth().into()),
            Combine => self.combine(&left, &right),
            _ => self.operate(operator, left, right),
        }
    }

    /// AND, which one FALSE decides, and OR, which one TRUE does.
    #[inline]
    pub(super) fn first_decisive(
        &mut self,
        conditions: &[Code],
        decisive: Logical,
    ) -> Evaluated<Logical> {
        let mut result = !decisive;
        for condition in conditions {
            match self.truth(condition)? {
                Logical::Unknown => result = Logical::Unknown,
                truth if truth == decisive => return Ok(decisive),
                _ => {}
            }
        }
        Ok(result)
    }

    fn bare_name(
        &mut self,
        site: &Site,
        owner: &Code,
        otherwise: Option<&Code>,
    ) -> Evaluated<Datum> {
        let owner = self.value(owner)?;
        match (self.access(&owner, site), otherwise) {
            (Access::Missing, Some(otherwise)) => self.value(otherwise),
            (Access::Missing, None) if owner.is_unknown() => invalid(format!(
                "{0} is unknown here; an attribute needs an instance, as in #12.{0}",
                site.name
            )),
            _ => self.read_site(&owner, site),
        }
    }

    fn initialise(&mut self, repetitions: &[bool], operands: &[Code]) -> Evaluated<Datum> {
        let mut aggregate = Aggregate::new(None);
        let mut next = 0;
        for &is_repeated in repetitions {
            let element = self.value(&operands[next])?;
            next += 1;
            if !is_repeated {
                self.budget.spend(1)?;
                aggregate.push(element)?;
                continue;
            }
            let times = self.value(&operands[next])?;
            next += 1;
            let Some(times) = times.integer().and_then(|times| usize::try_from(times).ok()) else {
                return Ok(self.undefined(&[&times], || {
                    "a repetition is a whole number, and not negative".into()
                }));
            };
            self.budget.spend(times)?;
            aggregate.reserve(times);
            for element in std::iter::repeat_n(element, times) {
                aggregate.push(element)?;
            }
        }
        Ok(aggregate.into())
    }

    fn constant(&mut self, id: ConstantId) -> Evaluated<Datum> {
        if let Some(value) = self.caches.constants.get(&id) {
            self.reads.note_constant(value);
            return Ok(value.clone());
        }
        let constant = self.registry.constant(id);
        let routine = self.program.deferred(&constant.value, None, Some(&constant.ty))?;
        let value = self.value_for(&routine, Datum::Indeterminate)?;
        self.reads.note_constant(&value);
        Ok(self.caches.constants.entry(id).or_insert(value).clone())
    }
}

#[inline]
fn is_comparison(operator: Operator) -> bool {
    use Operator::*;
    matches!(
        operator,
        Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual | Same | NotSame
    )
}
