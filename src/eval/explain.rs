//! Why a condition came out as it did: the values of the parts that decided it.

use super::budget::FEWEST_STEPS;
use super::code::{Code, Op, Routine, RoutineId};
use super::datum::Datum;
use super::error::{EvalError, Evaluated};
use super::evaluator::Evaluator;
use crate::express::{Builtin, Logical, Operator, Span, UnaryOperator, with_stack};
use crate::registry::one_line;
use crate::text::{counted, listed, shortened};

const MOST_REMARKS: usize = 6;
const MOST_ELEMENTS: usize = 4;
/// In characters.
const LONGEST_VALUE: usize = 80;
const LONGEST_QUOTATION: usize = 120;
/// How many calls deep an explanation follows a function.
const DEEPEST_CALL: u32 = 2;
const STEPS_FOR_FIRST_EXPLANATIONS: u64 = 1_000_000;

#[derive(Default)]
pub struct Explaining {
    /// While a function is being explained: its depth, and the code that has decided its result so
    /// far.
    decision: Option<(u32, Span)>,
    /// The steps that have gone into explanations.
    spent: u64,
}

struct Remarks<'a> {
    /// The one whose frame is running.
    routine: &'a Routine,
    texts: Vec<String>,
}

impl Evaluator<'_> {
    /// For a condition that is FALSE in the running frame. What is too slow to explain is left out.
    pub(super) fn explanation(
        &mut self,
        routine: &Routine,
        condition: &Code,
    ) -> Evaluated<Vec<String>> {
        let mut remarks = Remarks { routine, texts: Vec::new() };
        // One explanation may take what a verdict does, but all together not much more than all
        // verdicts.
        let on_verdicts = self.budget.spent().saturating_sub(self.explaining.spent);
        let earned = on_verdicts.saturating_mul(2).saturating_add(STEPS_FOR_FIRST_EXPLANATIONS);
        let left = earned.saturating_sub(self.explaining.spent);
        self.budget.grant(left.min(self.budget.step_limit).max(FEWEST_STEPS));
        let before = self.budget.spent();
        let outcome = self.explain(condition, Logical::False, &mut remarks);
        self.explaining.spent += self.budget.spent().saturating_sub(before);
        match outcome {
            Err(error) if matches!(*error, EvalError::Cancelled(_)) => Err(error),
            _ => Ok(remarks.texts),
        }
    }

    fn explain(
        &mut self,
        condition: &Code,
        truth: Logical,
        remarks: &mut Remarks<'_>,
    ) -> Evaluated<()> {
        let condition = condition.unwrapped();
        with_stack(|| match (&condition.op, &condition.operands[..]) {
            (Op::Unary(UnaryOperator::Not), [operand]) => self.explain(operand, !truth, remarks),
            (Op::All | Op::Any | Op::Binary(Operator::Xor), operands) => {
                for operand in operands {
                    let own = self.truth(operand)?;
                    // Both sides of XOR decide it; of AND and OR only those that came out as the whole did.
                    let matters = own == truth || matches!(condition.op, Op::Binary(_));
                    if matters && remarks.texts.len() < MOST_REMARKS {
                        self.explain(operand, own, remarks)?;
                    }
                }
                Ok(())
            }
            (Op::Call(id), arguments) => {
                self.show_all(arguments, remarks)?;
                self.explain_call(*id, arguments, remarks)
            }
            (Op::IsA(_), [operand]) => self.show_type(operand, remarks),
            (Op::Binary(_) | Op::NotedIn | Op::Interval(_) | Op::Builtin(_), operands) => {
                self.show_all(operands, remarks)
            }
            _ => self.show(condition, remarks),
        })
    }

    /// Runs the function again, and explains the last IF that led to a statement, or the expression
    /// that it returned.
    fn explain_call(
        &mut self,
        id: RoutineId,
        arguments: &[Code],
        outer: &mut Remarks<'_>,
    ) -> Evaluated<()> {
        if self.frames.depth >= DEEPEST_CALL {
            return Ok(());
        }
        let compiled = self.program.routine(id)?;
        let routine = compiled.as_written.clone().unwrap_or(compiled);
        let start = self.push_arguments(&routine, arguments)?;
        let mut remarks = Remarks { routine: &routine, texts: Vec::new() };
        let decided = self.in_frame(&routine, Some(id), start, |this| {
            this.explaining.decision = Some((this.frames.depth, Span::default()));
            let flow = this.execute(&routine.body);
            let span = this.explaining.decision.take().map(|(_, span)| span);
            flow?;
            let mut statements =
                routine.body.nodes().filter(|code| matches!(code.op, Op::If | Op::Return));
            let Some(statement) =
                statements.find(|code| code.operands.first().map(|first| first.span) == span)
            else {
                return Ok(None);
            };
            let condition = &statement.operands[0];
            let truth = this.truth(&statement.operands[0])?;
            // Its variables may have changed since.
            if truth != Logical::True && statement.operands.get(2).is_some_and(Code::is_idle) {
                return Ok(None);
            }
            this.explain(condition, truth, &mut remarks)?;
            Ok(Some(format!(
                "in {}, `{}` is {}",
                routine.name,
                this.quotation(condition, &remarks),
                this.describe(&truth.into(), LONGEST_VALUE)
            )))
        })?;
        self.frames.stack.truncate(start);
        for text in decided.into_iter().chain(remarks.texts) {
            outer.add(text);
        }
        Ok(())
    }

    /// Notes which part of the function that is being explained has decided its result so far.
    #[inline]
    pub(super) fn note_decision(&mut self, code: &Code) {
        if let Some((depth, span)) = &mut self.explaining.decision
            && *depth == self.frames.depth
            && !matches!(code.unconformed().op, Op::Literal(_) | Op::Variable(_))
        {
            *span = code.span;
        }
    }

    fn show_all(&mut self, parts: &[Code], remarks: &mut Remarks<'_>) -> Evaluated<()> {
        for part in parts {
            self.show(part, remarks)?;
        }
        Ok(())
    }

    fn show(&mut self, code: &Code, remarks: &mut Remarks<'_>) -> Evaluated<()> {
        let code = code.unwrapped();
        // The rule's own text shows these.
        let is_constant = code.uses == 0
            && code
                .nodes()
                .all(|part| !matches!(part.op, Op::Extent(_) | Op::Call(_) | Op::Constant(_)));
        if is_constant || remarks.texts.len() >= MOST_REMARKS {
            return Ok(());
        }
        match (&code.op, &code.operands[..]) {
            (Op::Builtin(Builtin::TypeOf), [operand]) => self.show_type(operand, remarks),
            (Op::Builtin(Builtin::SizeOf), [operand])
                if !matches!(operand.unwrapped().op, Op::Variable(_) | Op::Attribute(_)) =>
            {
                self.show(operand, remarks)
            }
            (Op::Binary(Operator::Multiply), sides)
                if sides.iter().any(|side| matches!(side.op, Op::Builtin(Builtin::TypeOf))) =>
            {
                self.show_all(sides, remarks)
            }
            (Op::Query(_), _) => self.show_query(code, remarks),
            _ => {
                let text = self.quotation(code, remarks);
                let value = self.value(code)?;
                // The finding is on that very instance.
                if !(text.eq_ignore_ascii_case("SELF") && value.row().is_some()) {
                    remarks.add(format!("{text} = {}", self.summary(&value)));
                }
                Ok(())
            }
        }
    }

    fn show_type(&mut self, code: &Code, remarks: &mut Remarks<'_>) -> Evaluated<()> {
        let value = self.value(code)?;
        remarks.add(format!("{} = {}", self.quotation(code, remarks), self.summary(&value)));
        Ok(())
    }

    /// Says what the query finds, and why it finds the first of them.
    fn show_query(&mut self, query: &Code, remarks: &mut Remarks<'_>) -> Evaluated<()> {
        let Op::Query(plan) = &query.op else { return Ok(()) };
        let source = self.value(&query.operands[0])?;
        let found = self.value(query)?;
        let source_text = self.quotation(query.operands[0].unwrapped(), remarks);
        let found: Vec<&Datum> = found
            .elements()
            .unwrap_or_default()
            .iter()
            .filter(|element| !element.is_unknown())
            .collect();
        let Some(&first) = found.first() else {
            remarks.add(format!(
                "the query finds nothing in {source_text} = {}",
                self.summary(&source)
            ));
            return Ok(());
        };
        let elements = listed(found.iter().map(|&element| Lazily(self, element)), MOST_ELEMENTS);
        remarks.add(format!("the query of {source_text} finds {elements}"));
        self.forget_hoisted(plan);
        *self.frames.variable(plan.variable) = first.clone();
        for condition in &query.operands[1..] {
            self.explain(condition, Logical::True, remarks)?;
        }
        Ok(())
    }

    fn quotation(&self, code: &Code, remarks: &Remarks<'_>) -> String {
        let text =
            remarks.routine.schema.map_or("", |schema| self.registry.text(schema, code.span));
        shortened(&one_line(text), LONGEST_QUOTATION).into_owned()
    }

    /// A value in brief; an instance comes with its entity.
    fn summary(&self, value: &Datum) -> String {
        match (value, value.elements()) {
            (Datum::Instance(row), _) => {
                format!("{} ({})", self.model.id(*row), self.model.instance_type_of(*row).label())
            }
            (_, Some([only @ Datum::Instance(_)])) => format!("({})", self.summary(only)),
            (_, Some(elements)) if elements.len() > 2 * MOST_ELEMENTS => {
                format!(
                    "{} [{}]",
                    self.describe(value, LONGEST_VALUE / 2),
                    counted(elements.len(), "element")
                )
            }
            _ => self.describe(value, LONGEST_VALUE),
        }
    }
}

/// Summarised only if it is shown.
struct Lazily<'a>(&'a Evaluator<'a>, &'a Datum);

impl std::fmt::Display for Lazily<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.0.summary(self.1))
    }
}

impl Remarks<'_> {
    fn add(&mut self, text: String) {
        if self.texts.len() < MOST_REMARKS && !self.texts.contains(&text) {
            self.texts.push(text);
        }
    }
}
