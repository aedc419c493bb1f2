//! Sharing the verdict of a rule among instances of which it would read the same.
//!
//! A rule knows an instance only through the answers to its questions: the text of a field, the
//! length of a list, the users in a role. An evaluation that holds leaves its questions and answers
//! behind as a *precedent*. The next instance is asked the same, and if it answers alike, the rule
//! holds without being run. Most directions, loops and property sets of a file are like earlier ones.
//!
//! An answer names an instance by its type and by the order in which it was met. That keeps all
//! that a rule can tell of it without another question, its identity among the others too.

use std::cell::Cell;

use rustc_hash::FxHashSet;

use super::datum::Datum;
use super::error::Evaluated;
use super::evaluator::Evaluator;
use super::reads::Question;
use crate::fingerprint::{Fingerprint, FingerprintMap};
use crate::model::{InstanceManager, Row};

/// Reading more than this for a precedent could take longer than the rule, which keeps what it reads.
const LONGEST_RECORD: usize = 4096;
const MOST_INSTANCES: usize = 256;

/// Unlike the name of any instance.
const END_OF_ANSWER: u64 = u64::MAX;

/// All precedents are forgotten when they have more steps.
const MOST_STEPS: usize = 1 << 13;

/// The precedents of all rules, as a tree in which each answer leads to the next question.
#[derive(Default)]
pub struct Precedents {
    /// By the rule and all questions and answers so far.
    steps: FingerprintMap<Step>,
    /// Each question once.
    questions: Vec<Question>,
    /// Kept for its memory.
    spare_met: Vec<Row>,
    /// See `Evaluator::has_held_by_form`.
    pub has_held_by_form: bool,
}

#[derive(Clone, Copy)]
enum Step {
    Holds,
    /// Both are positions: among the instances met, and in `Precedents::questions`.
    Ask {
        subject: u16,
        question: u32,
    },
}

impl Precedents {
    pub fn forget(&mut self) {
        self.steps.clear();
    }

    fn position_of(&mut self, question: Question) -> u32 {
        let known = self.questions.iter().position(|known| *known == question);
        if known.is_none() {
            self.questions.push(question);
        }
        known.unwrap_or(self.questions.len() - 1) as u32
    }
}

/// How one rule fares with precedents. One that mostly finds none takes ever longer pauses.
pub struct Casebook {
    root: Fingerprint,
    /// How many more instances may find no precedent before a pause.
    credit: Cell<u32>,
    pause_left: Cell<u32>,
    last_pause: Cell<u32>,
}

impl Casebook {
    /// A rule that is run only a few times, as for one instance in the editor, gains nothing.
    const FIRST_PAUSE: u32 = if cfg!(test) { 1 } else { 16 };
    const CREDIT_AFTER_PAUSE: u32 = 32;
    const MOST_CREDIT: u32 = 256;

    pub fn new() -> Self {
        Casebook {
            root: Fingerprint::random(),
            credit: Cell::new(Self::CREDIT_AFTER_PAUSE),
            pause_left: Cell::new(Self::FIRST_PAUSE),
            last_pause: Cell::new(Self::FIRST_PAUSE),
        }
    }

    /// Counts one instance.
    #[inline]
    pub fn is_worth_a_try(&self) -> bool {
        let left = self.pause_left.get();
        self.pause_left.set(left.saturating_sub(1));
        left == 0
    }

    #[inline]
    fn note_hit(&self) {
        self.credit.set(Self::MOST_CREDIT.min(self.credit.get() + 1));
    }

    fn note_miss(&self) {
        self.credit.set(self.credit.get() - 1);
        if self.credit.get() == 0 {
            self.credit.set(Self::CREDIT_AFTER_PAUSE);
            self.last_pause.set(self.last_pause.get().saturating_mul(2));
            self.pause_left.set(self.last_pause.get());
        }
    }
}

/// The way of one instance down the tree.
struct Walk {
    /// The instances met, each once.
    met: Vec<Row>,
    answers: Fingerprint,
    /// All questions were to the first instance, and no answer held a number or a string.
    is_by_form: bool,
}

impl Walk {
    #[inline]
    fn start(model: &InstanceManager, casebook: &Casebook, row: Row, mut met: Vec<Row>) -> Self {
        met.clear();
        met.push(row);
        let mut answers = casebook.root;
        answers.add(model.instance_type_id(row).0.into());
        Walk { met, answers, is_by_form: true }
    }

    /// What counts as content here must be at least what `check/forms.rs` leaves out of a form.
    #[inline(always)]
    fn add_text(&mut self, text: &[u8]) {
        let is_content = |byte: &u8| byte.is_ascii_digit() || *byte == b'\'';
        self.is_by_form = self.is_by_form && !text.iter().any(is_content);
        self.answers.add_bytes(text);
    }

    /// Adds an instance to the answer.
    #[inline(always)]
    fn name(&mut self, model: &InstanceManager, row: Row) -> Option<()> {
        let position = self.met.iter().position(|&known| known == row).unwrap_or(self.met.len());
        if position >= MOST_INSTANCES {
            return None;
        }
        if position == self.met.len() {
            self.met.push(row);
        }
        let instance_type = u64::from(model.instance_type_id(row).0);
        self.answers.add((position as u64) << u32::BITS | instance_type);
        Some(())
    }
}

/// Where a walk has ended.
#[derive(PartialEq, Eq)]
enum End {
    Holds,
    /// No instance has given the last answer before.
    NewAnswer,
    /// A question has no answer that could stand for another instance's.
    NoAnswer,
}

impl Evaluator<'_> {
    /// Whether the rule holds for `row`: by a precedent, or else by what `decide` gives.
    #[inline]
    pub(super) fn by_precedent(
        &mut self,
        casebook: &Casebook,
        row: Row,
        decide: impl FnOnce(&mut Self) -> Evaluated<bool>,
    ) -> Evaluated<bool> {
        let met = std::mem::take(&mut self.caches.precedents.spare_met);
        let mut walk = Walk::start(self.model, casebook, row, met);
        let end = self.follow_precedents(&mut walk, |_| {});
        self.caches.precedents.spare_met = walk.met;
        if end == End::Holds {
            casebook.note_hit();
            self.caches.precedents.has_held_by_form = walk.is_by_form;
            return Ok(true);
        }
        casebook.note_miss();
        self.begin();
        if end == End::NewAnswer {
            self.reads.start_log(self.budget.spent());
        }
        let holds = decide(self);
        let log = self.reads.take_log();
        if let (Some(log), Ok(true), None) = (log, &holds, self.faults.taint) {
            self.add_precedent(casebook, row, log);
        }
        holds
    }

    /// `note` is told each subject and question on the way.
    #[inline]
    fn follow_precedents(&mut self, walk: &mut Walk, mut note: impl FnMut((u16, u32))) -> End {
        loop {
            match self.caches.precedents.steps.get(walk.answers) {
                None => return End::NewAnswer,
                Some(Step::Holds) => return End::Holds,
                Some(Step::Ask { subject, question }) => {
                    note((subject, question));
                    if self.answer(walk, subject, question).is_none() {
                        return End::NoAnswer;
                    }
                }
            }
        }
    }

    /// Continues the instance's way down the tree with the questions that are not yet on it.
    #[cold]
    fn add_precedent(
        &mut self,
        casebook: &Casebook,
        row: Row,
        log: Vec<(Row, Question)>,
    ) -> Option<()> {
        if self.caches.precedents.steps.len() + log.len() >= MOST_STEPS {
            self.caches.precedents.forget();
        }
        let mut walk = Walk::start(self.model, casebook, row, Vec::new());
        let mut asked = FxHashSet::default();
        let end = self.follow_precedents(&mut walk, |step| {
            asked.insert(step);
        });
        if end != End::NewAnswer {
            return None;
        }
        // Nothing is entered before all are answered, so that every way down the tree has an end.
        let mut steps = Vec::new();
        for (row, question) in log {
            let subject = walk.met.iter().position(|&known| known == row)? as u16;
            let question = self.caches.precedents.position_of(question);
            if asked.insert((subject, question)) {
                steps.push((walk.answers, Step::Ask { subject, question }));
                self.answer(&mut walk, subject, question)?;
            }
        }
        steps.push((walk.answers, Step::Holds));
        for (answers, step) in steps {
            self.caches.precedents.steps.insert(answers, step);
        }
        Some(())
    }

    /// `None` near a fault, and for an answer that is too long.
    #[inline]
    fn answer(&mut self, walk: &mut Walk, subject: u16, question: u32) -> Option<()> {
        let row = walk.met[usize::from(subject)];
        walk.is_by_form &= subject == 0;
        walk.answers.add(u64::from(subject) << u32::BITS | u64::from(question));
        match self.caches.precedents.questions[question as usize] {
            Question::Text(field) => self.answer_with_text(row, field, walk),
            Question::Count(field) => {
                let count = self.count_of_numbers(row, field)?;
                walk.answers.add(count as u64);
                Some(())
            }
            ref about_users => self.answer_with_users(row, &about_users.clone(), walk),
        }
    }

    #[inline]
    fn answer_with_text(&mut self, row: Row, field: u32, walk: &mut Walk) -> Option<()> {
        let model = self.model;
        self.reads.note_values(model, row);
        let instance = model.instance(row);
        if instance.record.0.len() > LONGEST_RECORD
            || model.is_doubtful(row)
            || self.faults.is_illegible(row)
        {
            return None;
        }
        let parameter = instance.parameter(field as usize)?;
        let mut added = 0;
        if parameter.text.first() != Some(&b'\'') {
            for (id, span) in parameter.references() {
                walk.add_text(&parameter.text[added..span.start - parameter.offset]);
                walk.name(model, model.find(id)?)?;
                added = span.end - parameter.offset;
            }
        }
        walk.add_text(&parameter.text[added..]);
        walk.answers.add(END_OF_ANSWER);
        Some(())
    }

    fn answer_with_users(&mut self, row: Row, question: &Question, walk: &mut Walk) -> Option<()> {
        walk.is_by_form = false;
        let used = Datum::Instance(row);
        // After an error the rule is run, and meets it too.
        let users = match question {
            Question::UsedIn(role) => self.used_in(&used, *role).ok()?,
            Question::Inverse(attribute) => self.inverse(&used, *attribute).ok()?,
            Question::Ascent(ascent) => self.ascend(&ascent.0, &used).ok()?,
            Question::Text(_) | Question::Count(_) => return None,
        };
        if self.faults.taint.is_some() {
            return None;
        }
        // An inverse attribute that is no aggregate has one user, or is indeterminate.
        let users = users.elements().unwrap_or(std::slice::from_ref(&users));
        for user in users.iter().filter_map(Datum::row) {
            walk.name(self.model, user)?;
        }
        walk.answers.add(END_OF_ANSWER);
        Some(())
    }
}
