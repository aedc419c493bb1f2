//! What an evaluation has read of the model.
//!
//! A result that needed no reading depends only on the type of the instance at hand. One that did
//! stays valid until something in its footprint is edited. A log of its questions tells for which
//! other instances it is the same: see `precedent.rs`.

use std::rc::Rc;

use super::ascent::Ascent;
use super::code::Role;
use super::datum::Datum;
use crate::model::{InstanceManager, InstanceType, Row};
use crate::registry::{AttributeId, EntityId};

/// A footprint tells rows apart only by their block and their type. Tests have small models.
const ROWS_PER_BLOCK: usize = if cfg!(test) { 2 } else { 256 };

/// A log is given up after so many steps. Nothing that was kept is used while it is written, which
/// can make a recursion take very long.
const MOST_LOGGED_STEPS: u64 = 1 << 12;

/// What an evaluation can ask about one instance.
#[derive(Clone, PartialEq)]
pub enum Question {
    /// Of a field.
    Text(u32),
    /// Of the numbers in a field.
    Count(u32),
    UsedIn(Role),
    Inverse(AttributeId),
    Ascent(SameAscent),
}

/// Compares by address.
#[derive(Clone)]
pub struct SameAscent(pub Rc<Ascent>);

impl PartialEq for SameAscent {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

struct Log {
    questions: Vec<(Row, Question)>,
    /// In steps spent.
    deadline: u64,
}

#[derive(Default)]
pub struct Reads {
    /// Whatever hands out a value that came from the model must raise it, also from a cache: a
    /// result is taken for a whole instance type if this has stood still.
    count: u64,
    /// Goes up with each new footprint. What was kept under an earlier one is not part of this one.
    period: u32,
    footprint: Option<Box<Footprint>>,
    /// Dropped as soon as the evaluation learns something in another way.
    log: Option<Log>,
}

impl Reads {
    #[inline]
    pub fn count(&self) -> u64 {
        self.count
    }

    #[inline]
    pub fn period(&self) -> u32 {
        self.period
    }

    pub fn start_footprint(&mut self) {
        self.period += 1;
        self.footprint = Some(Box::default());
    }

    pub fn take_footprint(&mut self) -> Option<Footprint> {
        self.footprint.take().map(|footprint| *footprint)
    }

    pub fn start_log(&mut self, steps_spent: u64) {
        self.log = Some(Log { questions: Vec::new(), deadline: steps_spent + MOST_LOGGED_STEPS });
    }

    /// `None` if the questions are not all that the evaluation depended on.
    pub fn take_log(&mut self) -> Option<Vec<(Row, Question)>> {
        self.log.take().map(|log| log.questions)
    }

    /// If so, a result that was kept must not be used, since it would hide the questions behind it.
    #[inline]
    pub fn is_logging(&mut self, steps_spent: u64) -> bool {
        let Some(log) = &self.log else { return false };
        if steps_spent > log.deadline {
            self.give_up_log();
        }
        self.log.is_some()
    }

    #[inline]
    pub fn give_up_log(&mut self) {
        if self.log.is_some() {
            self.log = None;
        }
    }

    #[inline]
    pub fn note_question(&mut self, row: Row, question: impl FnOnce() -> Question) {
        self.count += 1;
        if let Some(log) = &mut self.log {
            log.questions.push((row, question()));
        }
    }

    #[inline]
    pub fn note_values(&mut self, model: &InstanceManager, row: Row) {
        self.count += 1;
        if let Some(footprint) = &mut self.footprint {
            footprint.values.insert(model, row);
        }
    }

    #[inline]
    pub fn note_users(&mut self, model: &InstanceManager, row: Row) {
        self.count += 1;
        if let Some(footprint) = &mut self.footprint {
            footprint.users.insert(model, row);
        }
    }

    pub fn note_extent(&mut self, entity: EntityId) {
        self.count += 1;
        self.give_up_log();
        self.note_absence(entity);
    }

    /// The model has no instance of the entity, which is the same for every instance at hand.
    #[inline]
    pub fn note_absence(&mut self, entity: EntityId) {
        if let Some(footprint) = &mut self.footprint
            && !footprint.extents.contains(&entity)
        {
            footprint.extents.push(entity);
        }
    }

    /// A result was taken from a cache, and its own reads were noted in this period.
    #[inline]
    pub fn note_kept_result(&mut self) {
        self.count += 1;
        self.give_up_log();
    }

    /// A value was used again that this very evaluation has read, and so has logged.
    #[inline]
    pub fn note_reuse(&mut self) {
        self.count += 1;
    }

    /// As `note_kept_result`, for a value that is the same for every instance at hand. It can tell
    /// them apart only if it holds some of them.
    #[inline]
    pub fn note_constant(&mut self, value: &Datum) {
        self.count += 1;
        if self.log.is_some() && may_hold_instance(value) {
            self.give_up_log();
        }
    }
}

/// Shared parts can make a small value vast, so one that is deep or long is not looked through.
fn may_hold_instance(value: &Datum) -> bool {
    const HIGHEST: u16 = 3;
    const LONGEST: usize = 64;
    match value {
        Datum::Instance(_) => true,
        _ if value.height() > HIGHEST => true,
        Datum::Built(built) => built.values.iter().any(|(_, inner)| may_hold_instance(inner)),
        Datum::Aggregate(aggregate, _) => {
            aggregate.items().len() > LONGEST || aggregate.items().iter().any(may_hold_instance)
        }
        _ => false,
    }
}

/// At least all that some evaluations have read.
#[derive(Default)]
pub struct Footprint {
    values: Region,
    users: Region,
    extents: Vec<EntityId>,
}

impl Footprint {
    pub fn has_values_of(&self, model: &InstanceManager, row: Row) -> bool {
        self.values.contains(model, row)
    }

    pub fn has_users_of(&self, model: &InstanceManager, row: Row) -> bool {
        self.users.contains(model, row)
    }

    /// Whether it matters that an instance of this type comes or goes.
    pub fn has_extent_of(&self, instance_type: &InstanceType) -> bool {
        // An entity that the schema lacks may play any role.
        let is_unknown = instance_type.layout.is_none();
        self.extents.iter().any(|&entity| is_unknown || instance_type.is_a(entity))
    }
}

#[derive(Default)]
struct Region {
    blocks: Bits,
    instance_types: Bits,
}

impl Region {
    #[inline(never)]
    fn insert(&mut self, model: &InstanceManager, row: Row) {
        self.blocks.insert(row.index() / ROWS_PER_BLOCK);
        self.instance_types.insert(model.instance_type_id(row).index());
    }

    fn contains(&self, model: &InstanceManager, row: Row) -> bool {
        self.blocks.contains(row.index() / ROWS_PER_BLOCK)
            && self.instance_types.contains(model.instance_type_id(row).index())
    }
}

#[derive(Default)]
struct Bits(Vec<u64>);

impl Bits {
    const PER_WORD: usize = u64::BITS as usize;

    #[inline]
    fn insert(&mut self, number: usize) {
        let word = number / Self::PER_WORD;
        if word >= self.0.len() {
            self.0.resize(word + 1, 0);
        }
        self.0[word] |= 1 << (number % Self::PER_WORD);
    }

    fn contains(&self, number: usize) -> bool {
        let word = self.0.get(number / Self::PER_WORD);
        word.is_some_and(|word| word & 1 << (number % Self::PER_WORD) != 0)
    }
}
