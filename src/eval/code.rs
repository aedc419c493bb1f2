//! Compiled EXPRESS: one kind of node for expressions and statements, with names resolved to slots
//! and ids.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::aggregate::Aggregate;
use super::ascent::Ascent;
use super::datum::{Class, Datum, Tag};
use super::join::KeyIndex;
use super::memo::STEPS_WORTH_REMEMBERING;
use super::once::Kept;
use crate::express::{AggregateKind, Builtin, Operator, Span, UnaryOperator, with_stack};
use crate::model::InstanceType;
use crate::registry::{AttributeId, ConstantId, EntityId, SchemaId, TypeId};

/// A variable's place in its frame.
pub type Slot = usize;

/// In rules, derivations and formulas.
pub const SELF_SLOT: Slot = 0;

/// A registry algorithm by its index, or beyond those, one that is declared inside another.
pub type RoutineId = usize;

/// From this `Code::cost` on, a result is worth keeping.
pub const COSTLY: u32 = 10;

#[derive(Debug)]
pub struct Code {
    pub op: Op,
    pub operands: Vec<Code>,
    pub span: Span,
    /// The `bit` of each variable that it reads and does not itself bind.
    pub uses: u64,
    /// A guess at the work of one evaluation.
    pub cost: u32,
    pub height: u32,
}

/// The slots from this one on share a `bit`.
pub const SHARED_BIT: Slot = 63;

/// Lower code is dropped by recursion.
const TALL_CODE: u32 = 32;

pub fn bit(slot: Slot) -> u64 {
    1 << slot.min(SHARED_BIT)
}

#[derive(Clone, Debug)]
pub enum Op {
    Literal(Datum),
    Variable(Slot),
    /// Moves the value out of a variable that is about to be assigned, so that it can grow in
    /// place.
    Take(Slot),
    /// A variable of an enclosing algorithm.
    Outer(RoutineId, Slot),
    Constant(ConstantId),
    Extent(Extent),
    Attribute(Box<Site>),
    /// A bare name in a formula: the attribute of operand 0 if it has one, or else operand 1.
    AttributeOr(Box<Site>),
    Group(EntityId),
    /// The partial value of one entity.
    Part(EntityId),
    Index,
    Range,
    Unary(UnaryOperator),
    Binary(Operator),
    /// IN, noting what was looked for: see `Routine::visited`.
    NotedIn,
    All,
    Any,
    Interval([Operator; 2]),
    /// For each element, whether its repetition follows it among the operands.
    Initialiser(Box<[bool]>),
    /// The source, then the conditions that must all hold.
    Query(Box<QueryPlan>),
    Builtin(Builtin),
    /// `'S.NAME' IN TYPEOF(operand)`.
    IsA(TypeTest),
    UsedIn(Role),
    /// USEDIN, for a role that no instance of this model can play.
    NoUsers(Role),
    Ascent(Rc<Ascent>),
    Call(RoutineId),
    /// The instance, then the arguments.
    Vocabulary(Box<VocabularyCall>),
    Construct(Rc<Class>, Box<[AttributeId]>),
    /// Fits operand 0 to a declared type. The two bounds of each level follow it.
    Conform(Box<Coercion>),
    /// Its operand depends on no variable.
    Once(RefCell<Option<Kept>>),
    /// Its operand does not change during a query, which clears this slot when it starts.
    Hoisted(Slot),
    /// A mistake in the schema, which counts only if it is reached.
    Fail(Rc<str>),

    Block,
    /// The target, the value, and perhaps an empty aggregate or instance for a target that has no
    /// value yet.
    Assign,
    If,
    /// The selector, pairs of labels (a `Block`) and an action, and the default.
    Case,
    /// WHILE, UNTIL and the body; with a variable, then FROM, TO and BY.
    Repeat(Option<Slot>),
    Perform(RoutineId),
    /// INSERT or REMOVE.
    Alter(Builtin),
    Return,
    Escape,
    Skip,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Extent {
    Entity(EntityId),
    /// An entity that only the file knows.
    Named(Rc<str>),
}

/// A call of a function that the model's `Vocabulary` offers.
#[derive(Clone, Debug)]
pub struct VocabularyCall {
    pub function: &'static str,
    /// No instance was written before it.
    pub is_on_self: bool,
    /// It was written like this attribute, which is meant instead where the instance has it.
    pub unless_attribute: Option<Box<Site>>,
}

/// One place in the code where an attribute is read.
#[derive(Clone, Debug)]
pub struct Site {
    pub name: Rc<str>,
    /// The same for sites with the same name and group.
    pub key: u32,
    pub view: View,
    pub if_missing: IfMissing,
    /// The last instance type met here.
    pub last: Cell<(u32, Access)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum View {
    Whole,
    /// Through `\entity`, or by a bare name inside that entity.
    Group(EntityId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IfMissing {
    Indeterminate,
    Error,
}

/// Where an attribute's value comes from. The ids are those of the declarations in force.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Field(u32),
    Derived(AttributeId),
    /// A derived attribute that is the length of a field, with this type.
    Length(AttributeId, u32, Tag),
    Inverse(AttributeId),
    Missing,
}

#[derive(Clone, Copy, Debug)]
pub enum TypeTest {
    Entity(EntityId),
    Defined(TypeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Any,
    /// The attribute is a first declaration.
    Attribute(EntityId, AttributeId),
    /// It names no explicit attribute.
    Unknown,
}

impl Role {
    /// An instance of an unknown entity may play any role.
    #[inline]
    pub fn may_be_played_by(self, user: &InstanceType) -> bool {
        match (self, &user.layout) {
            (Role::Attribute(entity, _), Some(layout)) => layout.is_a(entity),
            _ => true,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Coercion {
    /// Outermost first; `None` for AGGREGATE.
    pub levels: Vec<Option<AggregateKind>>,
    pub tag: Tag,
}

#[derive(Clone, Debug)]
pub struct QueryPlan {
    pub variable: Slot,
    pub hoisted: Vec<Slot>,
    pub join: Option<Join>,
    /// Made for the last large source, in case it comes again.
    pub prepared: RefCell<Option<Prepared>>,
    pub sight: Sight,
    pub has_run: Cell<bool>,
}

/// What the conditions of a query can tell its elements apart by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sight {
    /// They have no other instance to compare one with, unless they read the model.
    ElementAlone,
    Anything,
}

#[derive(Clone, Debug)]
pub struct Prepared {
    pub source: Rc<Aggregate>,
    /// See `Reads::period`.
    pub period: u32,
    pub shortcut: Shortcut,
}

/// A condition that compares a key, which depends on the element alone, with something that does
/// not depend on it.
#[derive(Clone, Copy, Debug)]
pub struct Join {
    /// Among the query's operands.
    pub condition: usize,
    /// Which of the condition's operands is the key.
    pub key_side: usize,
}

#[derive(Clone, Debug)]
pub enum Shortcut {
    SeenOnce,
    None,
    Index(Rc<KeyIndex>),
    /// This condition sees nothing of an element but this inverse attribute, so it can be run on a
    /// symbolic element.
    SymbolicElement(usize, AttributeId),
}

/// A function, procedure, rule or lone expression, ready to run.
#[derive(Debug)]
pub struct Routine {
    pub name: Rc<str>,
    /// The one whose source the spans are in, unless this is a formula.
    pub schema: Option<SchemaId>,
    /// For each parameter, whether it is VAR.
    pub parameters: Vec<bool>,
    pub frame_size: usize,
    pub body: Code,
    /// A global rule's WHERE clause.
    pub conditions: Vec<Code>,
    /// It declares algorithms, or is declared in one: its variables are not its own alone.
    pub shares_variables: bool,
    /// A parameter that is only ever added to, searched, and passed on in recursion: a guard
    /// against cycles. The result is that for an empty guard as long as nothing that was searched
    /// for is in the guard.
    pub visited: Option<Slot>,
    pub remembering: Cell<Remembering>,
    /// What this one replaces. Explanations are given in its terms.
    pub as_written: Option<Rc<Routine>>,
}

/// Whether the results of a routine are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remembering {
    Never,
    /// No call of it has taken long enough so far.
    NotYet,
    Always,
}

impl Routine {
    #[inline]
    pub fn is_remembered(&self) -> bool {
        self.remembering.get() == Remembering::Always
    }

    #[inline]
    pub fn note_steps(&self, steps: u64) {
        if steps >= STEPS_WORTH_REMEMBERING && self.remembering.get() == Remembering::NotYet {
            self.remembering.set(Remembering::Always);
        }
    }
}

impl Code {
    pub fn new(op: Op, operands: Vec<Code>, span: Span) -> Code {
        let (mut uses, mut cost) = match &op {
            Op::Variable(slot) | Op::Take(slot) => (bit(*slot), 0),
            Op::Outer(..) => (u64::MAX, 0),
            Op::Attribute(_) | Op::AttributeOr(_) | Op::Builtin(_) => (0, 1),
            Op::UsedIn(_) | Op::NoUsers(_) | Op::Construct(..) | Op::Initialiser(_) => (0, COSTLY),
            Op::Query(_) => (0, 2 * COSTLY),
            Op::Call(_) | Op::Vocabulary(_) => (0, 5 * COSTLY),
            _ => (0, 0),
        };
        let mut height = 0;
        for operand in &operands {
            uses |= operand.uses;
            cost = u32::saturating_add(cost, operand.cost);
            height = height.max(operand.height + 1);
        }
        match &op {
            Op::Query(plan) if plan.variable < SHARED_BIT => uses &= !bit(plan.variable),
            Op::Once(_) | Op::Hoisted(_) => cost = 0,
            _ => {}
        }
        Code { op, operands, span, uses, cost, height }
    }

    pub fn literal(datum: impl Into<Datum>, span: Span) -> Code {
        Code::new(Op::Literal(datum.into()), Vec::new(), span)
    }

    /// Puts a new node above this one.
    pub fn wrap(&mut self, op: Op) {
        let span = self.span;
        let inner = std::mem::replace(self, Code::literal(Datum::Indeterminate, span));
        *self = Code::new(op, vec![inner], span);
    }

    /// Adds an operand, in constant time.
    pub fn append(&mut self, operand: Code, span: Span) {
        self.uses |= operand.uses;
        self.cost = self.cost.saturating_add(operand.cost);
        self.height = self.height.max(operand.height + 1);
        self.span = span;
        self.operands.push(operand);
    }

    /// Without the nodes that only keep its value for later.
    pub fn unwrapped(&self) -> &Code {
        let mut code = self;
        while let (Op::Once(_) | Op::Hoisted(_), [inner]) = (&code.op, &code.operands[..]) {
            code = inner;
        }
        code
    }

    /// As it was written, without the fitting to a declared type.
    pub fn unconformed(&self) -> &Code {
        let code = self.unwrapped();
        if let Op::Conform(_) = code.op { code.operands[0].unwrapped() } else { code }
    }

    /// Whether it is the empty statement.
    #[inline]
    pub fn is_idle(&self) -> bool {
        matches!(self.op, Op::Block) && self.operands.is_empty()
    }

    pub fn is_variable(&self, slot: Slot) -> bool {
        matches!(self.op, Op::Variable(own) if own == slot)
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Op::Literal(literal) = &self.op { literal.text() } else { None }
    }

    /// This node and all below it.
    pub fn nodes(&self) -> impl Iterator<Item = &Code> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.operands.iter().rev());
            Some(node)
        })
    }

    /// Changes this node and all below it, each before its operands.
    pub fn change_all(&mut self, mut change: impl FnMut(&mut Code)) {
        let mut pending = vec![self];
        while let Some(node) = pending.pop() {
            change(node);
            pending.extend(&mut node.operands);
        }
    }
}

impl Clone for Code {
    fn clone(&self) -> Code {
        Code { op: self.op.clone(), operands: with_stack(|| self.operands.clone()), ..*self }
    }
}

/// A long run of operators is a deep tree, which must not be dropped by recursion.
impl Drop for Code {
    fn drop(&mut self) {
        if self.height > TALL_CODE {
            let mut pending = std::mem::take(&mut self.operands);
            while let Some(mut node) = pending.pop() {
                pending.append(&mut node.operands);
            }
        }
    }
}
