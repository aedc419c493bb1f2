//! The state of evaluation: frames, budgets and caches.

use std::rc::Rc;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::code::{Access, Extent, Routine, RoutineId, View};
use super::datum::{Aggregate, Class, Datum, Tag};
use super::error::{DEPTH_LIMIT, EvalError, Evaluated, Taint};
use super::memo::{Entry, Key, Memo, Recent};
use super::trace::{Mark, Noted, Trace};
use crate::express::{AggregateKind, Logical, Span, with_stack};
use crate::model::{Caller, InstanceManager, Row};
use crate::part21::InstanceId;
use crate::progress::{Cancelled, Progress};
use crate::registry::{AttributeId, ConstantId, EntityId, Item, Registry, TypeId};

static NO_SCHEMA: LazyLock<Registry> = LazyLock::new(Registry::default);

/// How many steps pass between looks at the request to cancel.
const STEPS_BETWEEN_CHECKS: u64 = 1 << 16;

/// An evaluation gets this many steps, whatever earlier ones have used up.
pub const FEWEST_STEPS: u64 = 100;

/// What took fewer steps is worked out again rather than remembered.
pub const STEPS_WORTH_REMEMBERING: u64 = 12;

/// A record of this many bytes is not read twice for the same question.
pub const LARGE_RECORD: usize = 400;

/// What a check of the structure has found that single values do not show.
#[derive(Clone, Copy, Default)]
pub struct Damage<'m> {
    /// Sorted: the instances whose parameters cannot be matched to attributes.
    pub illegible: &'m [Row],
    pub is_truncated: bool,
}

/// Evaluates EXPRESS over one state of a model. It holds caches, so keep it for a run of related work; one per thread.
pub struct Evaluator<'m> {
    pub(super) model: &'m InstanceManager,
    pub(super) registry: &'m Registry,
    /// Tells this evaluator's formulas from another's.
    pub(super) identity: Rc<()>,

    pub(super) stack: Vec<Datum>,
    /// Where the running frame starts in `stack`.
    pub(super) base: usize,
    pub(super) depth: u32,
    /// The value of the latest RETURN.
    pub(super) returned: Datum,
    /// The routine whose frame is running, if it is an algorithm.
    pub(super) running: Option<RoutineId>,
    /// The frames of running routines whose variables are shared, innermost last.
    pub(super) shared_frames: Vec<(RoutineId, usize)>,
    /// At depth 0 of a formula, operands that do not fit are the user's mistake and not the data's.
    pub(super) is_formula: bool,
    /// The first such mistake of this evaluation.
    pub(super) mismatch: Option<String>,
    pub(super) is_computing_bound: bool,
    /// The faults of the file that this evaluation has met.
    pub(super) taint: Option<Taint>,
    pub(super) damage: Damage<'m>,
    /// While a function is being explained: its depth, and the code that has decided its result so far.
    pub(super) decision: Option<(u32, Span)>,
    /// What `NotedIn` has looked for, or what a stranger was compared with.
    pub(super) trace: Trace,
    /// The pairs of instances met in one comparison. Those still under way count as equal.
    pub(super) compared: FxHashMap<(Row, Row), Logical>,

    /// Steps since the evaluator was made.
    pub(super) spent: u64,
    /// Those of them that went into explanations.
    pub(super) spent_explaining: u64,
    next_check: u64,
    deadline: u64,
    budget: u64,
    /// For each evaluation.
    pub(super) step_limit: u64,
    pub(super) progress: Progress,

    pub(super) routines: Vec<Option<Rc<Routine>>>,
    pub(super) derivations: FxHashMap<AttributeId, Rc<Routine>>,
    /// By the address of the bound in the registry.
    pub(super) bounds: FxHashMap<usize, Rc<Routine>>,
    pub(super) site_keys: FxHashMap<(String, View), u32>,
    pub(super) foreign_types: Vec<Rc<str>>,
    pub(super) foreign_tags: FxHashMap<Rc<str>, Tag>,

    pub(super) caller: Option<Box<dyn Caller + 'm>>,
    pub(super) memo: Memo,
    /// Shared, since most searches for users find none.
    pub(super) empty_bag: Datum,
    pub(super) recent: Recent,
    /// For large records, each reference with its field, sorted.
    pub(super) reference_tables: FxHashMap<Row, Rc<[(InstanceId, u32)]>>,
    pub(super) constants: FxHashMap<ConstantId, Datum>,
    pub(super) extents: FxHashMap<Extent, Datum>,
    /// By the id of an instance type or the number of a class, and the key of a site.
    pub(super) accesses: FxHashMap<(u32, u32), Access>,
    pub(super) classes: FxHashMap<Vec<EntityId>, Rc<Class>>,
    /// The class that `||` makes of two others.
    pub(super) combined_classes: FxHashMap<(u32, u32), Rc<Class>>,
    pub(super) type_names: FxHashMap<(u32, Tag), Datum>,
    /// For each entity or type, the selects and renamings of selects that have it as a direct member.
    pub(super) containing_selects: Option<FxHashMap<Item, Vec<TypeId>>>,
}

impl<'m> Evaluator<'m> {
    /// Takes constant time: everything is compiled and decoded when first needed.
    pub fn new(model: &'m InstanceManager) -> Self {
        Evaluator {
            model,
            registry: model.registry().map_or(&NO_SCHEMA, |registry| registry),
            identity: Rc::new(()),
            stack: Vec::new(),
            base: 0,
            depth: 0,
            returned: Datum::Indeterminate,
            running: None,
            shared_frames: Vec::new(),
            is_formula: false,
            is_computing_bound: false,
            mismatch: None,
            taint: None,
            decision: None,
            damage: Damage::default(),
            trace: Trace::default(),
            compared: FxHashMap::default(),
            spent: 0,
            spent_explaining: 0,
            next_check: 0,
            deadline: 0,
            budget: 0,
            step_limit: whole_model_budget(model),
            progress: Progress::default(),
            routines: Vec::new(),
            derivations: FxHashMap::default(),
            bounds: FxHashMap::default(),
            site_keys: FxHashMap::default(),
            foreign_types: Vec::new(),
            foreign_tags: FxHashMap::default(),
            caller: None,
            memo: Memo::default(),
            empty_bag: Aggregate::new(Some(AggregateKind::Bag)).into(),
            recent: Recent::default(),
            reference_tables: FxHashMap::default(),
            constants: FxHashMap::default(),
            extents: FxHashMap::default(),
            accesses: FxHashMap::default(),
            classes: FxHashMap::default(),
            combined_classes: FxHashMap::default(),
            type_names: FxHashMap::default(),
            containing_selects: None,
        }
    }

    /// Sets the steps that one evaluation may take. Ten million take a second or two.
    pub fn with_step_limit(mut self, steps: u64) -> Self {
        self.step_limit = steps;
        self
    }

    /// Evaluation stops soon after this is cancelled.
    pub fn with_progress(mut self, progress: &Progress) -> Self {
        self.progress = progress.clone();
        self
    }

    pub fn with_damage(mut self, damage: Damage<'m>) -> Self {
        self.damage = damage;
        self
    }

    /// Starts one evaluation, clearing away what a failed one has left.
    #[inline]
    pub(super) fn begin(&mut self) {
        self.stack.clear();
        self.shared_frames.clear();
        self.trace.forget_since(Mark::default());
        if !self.compared.is_empty() {
            self.compared = FxHashMap::default();
        }
        (self.base, self.depth, self.running) = (0, 0, None);
        (self.is_formula, self.is_computing_bound, self.mismatch, self.taint) =
            (false, false, None, None);
        self.set_budget(self.step_limit);
    }

    #[inline]
    pub(super) fn set_budget(&mut self, steps: u64) {
        (self.budget, self.deadline) = (steps, self.spent.saturating_add(steps));
        self.next_check = self.next_check.min(self.deadline);
    }

    /// Pays for work before it is done.
    #[inline]
    pub(super) fn spend(&mut self, steps: usize) -> Evaluated<()> {
        self.spent = self.spent.saturating_add(steps as u64);
        if self.spent > self.next_check { self.check_budget(steps) } else { Ok(()) }
    }

    #[cold]
    fn check_budget(&mut self, steps: usize) -> Evaluated<()> {
        if steps > (1 << 24) + self.model.original().bytes().len() / 2 {
            self.spent = self.next_check;
            return Err(EvalError::TooLarge.into());
        }
        if self.spent > self.deadline {
            return Err(EvalError::TooLong(self.budget).into());
        }
        if self.progress.is_cancelled() {
            return Err(EvalError::from(Cancelled).into());
        }
        self.next_check = self.deadline.min(self.spent + STEPS_BETWEEN_CHECKS);
        Ok(())
    }

    /// Every recursion that the data can drive goes through here.
    #[inline]
    pub(super) fn deeper<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Evaluated<T>,
    ) -> Evaluated<T> {
        if self.depth >= DEPTH_LIMIT {
            return Err(EvalError::TooDeep.into());
        }
        self.spend(1)?;
        self.depth += 1;
        let result = with_stack(|| work(self));
        self.depth -= 1;
        result
    }

    /// What was remembered under the key, or else the result of the work, which is kept if it was slow.
    pub(super) fn remembered(
        &mut self,
        key: Key,
        work: impl FnOnce(&mut Self) -> Evaluated<Datum>,
    ) -> Evaluated<Datum> {
        if let Some(entry) = self.memo.get(&key) {
            self.suspect(entry.taint);
            return Ok(entry.value);
        }
        let before = self.spent;
        let (value, taint) = self.watched(work)?;
        if self.spent - before >= STEPS_WORTH_REMEMBERING && !self.is_computing_bound {
            self.memo.insert(key, Entry { value: value.clone(), noted: Noted::default(), taint });
        }
        Ok(value)
    }

    /// As `remembered`, for the values of attributes, which are quick to get but asked for again at once.
    #[inline]
    pub(super) fn recently(
        &mut self,
        row: Row,
        attribute: u32,
        work: impl FnOnce(&mut Self) -> Evaluated<Datum>,
    ) -> Evaluated<Datum> {
        if let Some(value) = self.recent.get(row, attribute) {
            return Ok(value.clone());
        }
        let (value, taint) = self.watched(work)?;
        if taint.is_none() && !self.is_computing_bound {
            self.recent.insert(row, attribute, value.clone());
        }
        Ok(value)
    }

    /// The result of the work, with the faults that it met itself.
    #[inline]
    pub(super) fn watched<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Evaluated<T>,
    ) -> Evaluated<(T, Option<Taint>)> {
        let earlier = self.taint.take();
        let result = work(self)?;
        let own = self.taint;
        self.taint = Taint::both(earlier, own);
        Ok((result, own))
    }

    #[inline]
    pub(super) fn suspect(&mut self, taint: Option<Taint>) {
        self.taint = Taint::both(self.taint, taint);
    }

    #[cold]
    pub(super) fn distrust(&mut self) {
        self.suspect(Some(Taint::Fault));
    }

    #[inline]
    pub(super) fn is_illegible(&self, row: Row) -> bool {
        !self.damage.illegible.is_empty() && self.damage.illegible.binary_search(&row).is_ok()
    }

    /// For results that the absence of an instance can change.
    #[inline]
    pub(super) fn rely_on_whole_file(&mut self) {
        if self.damage.is_truncated {
            self.suspect(Some(Taint::Truncation));
        }
    }

    #[inline]
    pub(super) fn variable(&mut self, slot: usize) -> &mut Datum {
        &mut self.stack[self.base + slot]
    }

    /// The result of an operation that is not defined for its operands.
    #[cold]
    pub(super) fn undefined(&mut self, operands: &[&Datum], why: impl FnOnce() -> String) -> Datum {
        if self.is_in_formula() && !operands.iter().any(|operand| operand.is_unknown()) {
            self.mismatch.get_or_insert_with(why);
        }
        Datum::Indeterminate
    }

    pub(super) fn is_in_formula(&self) -> bool {
        self.is_formula && self.depth == 0
    }

    pub(super) fn type_of_tag(&self, tag: Tag) -> Option<TypeId> {
        self.registry.type_at(tag.type_index()?)
    }

    /// The tag of `NAME(value)`.
    pub(super) fn written_tag(&mut self, name: &str) -> Tag {
        if let Some(id) = self.registry.find_type(name) {
            return Tag::written(id);
        }
        *self.foreign_tags.entry(name.to_ascii_uppercase().into()).or_insert_with_key(|name| {
            self.foreign_types.push(name.clone());
            Tag::foreign(self.foreign_types.len() - 1)
        })
    }
}

/// For work that may look at every instance many times.
fn whole_model_budget(model: &InstanceManager) -> u64 {
    10_000_000 + 1000 * model.row_limit() as u64 + model.original().bytes().len() as u64
}

/// How a message names the type of a value.
pub fn sort_of(datum: &Datum) -> &'static str {
    match datum {
        Datum::Indeterminate | Datum::Opaque(_) => "an indeterminate value",
        Datum::Integer(..) => "an integer",
        Datum::Real(..) => "a real",
        Datum::Logical(..) => "a logical",
        Datum::String(..) => "a string",
        Datum::Binary(..) => "a binary",
        Datum::Enumeration(..) => "an enumeration item",
        Datum::Aggregate(..) => "an aggregate",
        Datum::Instance(_) | Datum::Built(_) | Datum::SymbolicElement(_) => "an instance",
    }
}
