//! Running the code of statements.

use super::code::{Code, Op, Slot};
use super::datum::{Datum, Text};
use super::error::{Evaluated, invalid};
use super::evaluator::Evaluator;
use super::expression::SHORT_CODE;
use super::operators::characters;
use crate::express::{AggregateKind, Builtin, Logical, Operator, with_stack};

/// What follows a statement.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    Next,
    Skip,
    Escape,
    /// The value is in `Frames::returned`.
    Return,
}

impl Evaluator<'_> {
    #[inline]
    pub(super) fn execute(&mut self, code: &Code) -> Evaluated<Flow> {
        if code.height > SHORT_CODE {
            with_stack(|| self.execute_here(code))
        } else {
            self.execute_here(code)
        }
    }

    fn execute_here(&mut self, code: &Code) -> Evaluated<Flow> {
        match (&code.op, &code.operands[..]) {
            (Op::Block, statements) => {
                for statement in statements {
                    match self.execute(statement)? {
                        Flow::Next => {}
                        other => return Ok(other),
                    }
                }
            }
            (Op::Assign, [target, value, blank @ ..]) => {
                let value = self.value(value)?;
                match target.op {
                    Op::Variable(slot) => self.frames.set(slot, value),
                    _ => self.assign(target, value, blank.first())?,
                }
            }
            (Op::If, [condition, then, otherwise]) => {
                let branch = if self.truth(condition)? == Logical::True { then } else { otherwise };
                if !branch.is_idle() {
                    self.note_decision(condition);
                    return self.execute(branch);
                }
            }
            (Op::Case, [selector, actions @ .., otherwise]) => {
                let action = self.chosen_action(selector, actions)?;
                return self.execute(action.unwrap_or(otherwise));
            }
            (Op::Repeat(variable), [while_true, until, body, range @ ..]) => {
                return self.repeat(*variable, [while_true, until, body], range);
            }
            (Op::Return, value) => {
                self.frames.returned =
                    value.first().map_or(Ok(Datum::Indeterminate), |value| self.value(value))?;
                if let [value] = value {
                    self.note_decision(value);
                }
                return Ok(Flow::Return);
            }
            (Op::Escape, _) => return Ok(Flow::Escape),
            (Op::Skip, _) => return Ok(Flow::Skip),
            (Op::Perform(id), arguments) => self.perform(*id, arguments)?,
            (Op::Alter(procedure), [list, element @ .., position]) => {
                self.alter(*procedure, list, element.first(), position)?
            }
            _ => drop(self.value(code)?),
        }
        Ok(Flow::Next)
    }

    fn chosen_action<'c>(
        &mut self,
        selector: &Code,
        actions: &'c [Code],
    ) -> Evaluated<Option<&'c Code>> {
        let selector = self.value(selector)?;
        for [labels, action] in actions.as_chunks().0 {
            for label in &labels.operands {
                let label = self.value(label)?;
                if self.equal(&selector, &label)? == Logical::True {
                    return Ok(Some(action));
                }
            }
        }
        Ok(None)
    }

    fn repeat(
        &mut self,
        variable: Option<Slot>,
        [while_true, until, body]: [&Code; 3],
        range: &[Code],
    ) -> Evaluated<Flow> {
        let (mut counter, last, step) = match range {
            [first, last, step] => (self.value(first)?, self.value(last)?, self.value(step)?),
            _ => (Datum::from(0), Datum::from(0), Datum::from(1)),
        };
        let within = match step.number() {
            Some(step) if step > 0.0 => Operator::LessOrEqual,
            Some(step) if step < 0.0 => Operator::GreaterOrEqual,
            _ => return Ok(Flow::Next),
        };
        while self.compare(within, &counter, &last)? == Logical::True {
            self.budget.spend(1)?;
            if let Some(slot) = variable {
                let next = match (&counter, &step) {
                    (Datum::Integer(now, _), Datum::Integer(step, _)) => {
                        now.checked_add(*step).map(Datum::from).unwrap_or_default()
                    }
                    _ => self.operate(Operator::Add, counter.clone(), step.clone())?,
                };
                self.frames.set(slot, std::mem::replace(&mut counter, next));
            }
            if self.truth(while_true)? != Logical::True {
                break;
            }
            match self.execute(body)? {
                Flow::Return => return Ok(Flow::Return),
                Flow::Escape => break,
                Flow::Next | Flow::Skip if self.truth(until)? == Logical::True => break,
                Flow::Next | Flow::Skip => {}
            }
        }
        Ok(Flow::Next)
    }

    /// The value of a place that is about to be assigned. A variable gives it up, so that it can
    /// change in place.
    fn take(&mut self, place: &Code) -> Evaluated<Datum> {
        if let Op::Variable(slot) = place.op {
            Ok(std::mem::take(self.frames.variable(slot)))
        } else {
            self.value(place)
        }
    }

    /// `blank` takes the place of what holds the target, if that has no value yet.
    pub(super) fn assign(
        &mut self,
        mut target: &Code,
        mut value: Datum,
        mut blank: Option<&Code>,
    ) -> Evaluated<()> {
        loop {
            let (holder, indices) = match (&target.op, &target.operands[..]) {
                (Op::Variable(slot), _) => break *self.frames.variable(*slot) = value,
                (Op::Outer(owner, slot), _) => {
                    break *self.frames.outer_variable(*owner, *slot)? = value;
                }
                (
                    Op::Index | Op::Range | Op::Attribute(_) | Op::Group(_),
                    [holder, indices @ ..],
                ) => (holder, indices),
                _ => {
                    return self.value(target).and_then(|_| {
                        invalid("the schema assigns to something that is no variable".into())
                    });
                }
            };
            let mut range = [None; 2];
            for (end, index) in range.iter_mut().zip(indices) {
                *end = self.value(index)?.integer();
            }
            let whole = match (self.take(holder)?, blank.take()) {
                (Datum::Indeterminate, Some(blank)) => self.value(blank)?,
                (whole, _) => whole,
            };
            value = match (&target.op, range) {
                (Op::Attribute(site), _) => self.with_attribute(whole, site, value)?,
                (Op::Group(_), _) => self.combine(&whole, &value)?,
                (_, [Some(first), last]) => {
                    self.with_elements(whole, first, last.unwrap_or(first), value)?
                }
                _ => whole,
            };
            target = holder;
        }
        Ok(())
    }

    /// An index that is out of range changes nothing, but an array or list can grow at its end.
    fn with_elements(
        &mut self,
        mut whole: Datum,
        first: i64,
        last: i64,
        value: Datum,
    ) -> Evaluated<Datum> {
        match (&mut whole, value) {
            (Datum::Aggregate(aggregate, _), value) => {
                let Some(offset) = aggregate.offset(first) else { return Ok(whole) };
                let is_in_array = aggregate.kind == Some(AggregateKind::Array)
                    && aggregate.bounds[1].is_some_and(|upper| first <= upper);
                let size = aggregate.items().len();
                if offset <= size || is_in_array {
                    self.budget.spend(offset.saturating_sub(size))?;
                    let own = self.own(aggregate)?;
                    for _ in size..offset {
                        own.push(Datum::Indeterminate)?;
                    }
                    own.splice(offset..own.items().len().min(offset + 1), Some(value))?;
                }
            }
            (Datum::String(text, _), Datum::String(new, _))
            | (Datum::Binary(text, _), Datum::Binary(new, _)) => {
                self.budget.spend((text.text.len() + new.text.len()) / 4)?;
                if let Some(range) = characters(&text.text, first, last) {
                    *text = Text::new(
                        [&text.text[..range.start], &new.text, &text.text[range.end..]].concat(),
                    );
                }
            }
            _ => {}
        }
        Ok(whole)
    }

    /// INSERT puts its element after the position; REMOVE takes the one at the position.
    fn alter(
        &mut self,
        procedure: Builtin,
        place: &Code,
        element: Option<&Code>,
        position: &Code,
    ) -> Evaluated<()> {
        let element = element.map(|element| self.value(element)).transpose()?;
        let position =
            self.value(position)?.integer().and_then(|position| usize::try_from(position).ok());
        let mut list = self.take(place)?;
        if let (Datum::Aggregate(aggregate, _), Some(position)) = (&mut list, position)
            && position <= aggregate.items().len()
            && let Some(start) = position.checked_sub(usize::from(procedure == Builtin::Remove))
        {
            self.budget.spend((aggregate.items().len() - position) / 16)?;
            self.own(aggregate)?.splice(start..position, element)?;
        }
        self.assign(place, list, None)
    }
}
