//! Values during evaluation. Cloning one is cheap; changing a shared one copies it.

use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::FxBuildHasher;

use super::aggregate::Aggregate;
use super::error::{EvalError, Evaluated};
use crate::express::Logical;
use crate::fingerprint::{MIXERS, folded_product};
use crate::model::Row;
use crate::part21::Value;
use crate::registry::{AttributeId, Layout, TypeId};

/// How deep aggregates and built instances may nest. It keeps every walk over a value, and its
/// drop, shallow.
pub const HEIGHT_LIMIT: u16 = 100;

#[derive(Clone, Debug, Default)]
pub enum Datum {
    #[default]
    Indeterminate,
    Integer(i64, Tag),
    Real(f64, Tag),
    Logical(Logical, Tag),
    String(Rc<Text>, Tag),
    /// The digits `0` and `1`.
    Binary(Rc<Text>, Tag),
    /// In upper case.
    Enumeration(Rc<Text>, Tag),
    Aggregate(Rc<Aggregate>, Tag),
    Instance(Row),
    Built(Rc<Built>),
    /// Present in the file but unusable: a dangling or external reference, or malformed text.
    Opaque(Rc<Value>),
    /// Stands for all elements of a query at once, and for this inverse attribute of theirs: see
    /// `symbolic.rs`.
    SymbolicElement(AttributeId),
}

/// The defined type of a value, if it has one, and whether Part 21 writes it out as `TYPE(value)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tag(pub(super) u32);

impl Tag {
    pub const NONE: Tag = Tag(0);
    // The bits below these two hold the index of a foreign type, or one more than that of a defined
    // one.
    const WRITTEN: u32 = 1 << 31;
    const FOREIGN: u32 = 1 << 30;

    pub(super) fn implied(id: TypeId) -> Tag {
        Tag(id.index() as u32 + 1)
    }

    pub(super) fn written(id: TypeId) -> Tag {
        Tag(Tag::implied(id).0 | Tag::WRITTEN)
    }

    /// A type that the schema lacks, by its place in the evaluator's list of such names.
    pub(super) fn foreign(index: usize) -> Tag {
        Tag(index as u32 | Tag::FOREIGN | Tag::WRITTEN)
    }

    pub(super) fn is_written(self) -> bool {
        self.0 & Tag::WRITTEN != 0
    }

    pub(super) fn type_index(self) -> Option<usize> {
        ((self.0 & !Tag::WRITTEN) as usize)
            .checked_sub(1)
            .filter(|_| self.foreign_index().is_none())
    }

    pub(super) fn foreign_index(self) -> Option<usize> {
        if self.0 & Tag::FOREIGN == 0 {
            return None;
        }
        Some((self.0 & (Tag::FOREIGN - 1)) as usize)
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Text {
    hash: u64,
    pub text: Box<str>,
}

impl Text {
    pub fn new(text: impl Into<Box<str>>) -> Rc<Text> {
        let text = text.into();
        Rc::new(Text { hash: FxBuildHasher.hash_one(&text), text })
    }
}

/// An instance made by an entity constructor, which is in no file.
#[derive(Clone, Debug)]
pub struct Built {
    pub(super) class: Rc<Class>,
    /// By first declaration.
    pub(super) values: Vec<(AttributeId, Datum)>,
    height: u16,
}

/// What built instances of the same entities share.
#[derive(Debug)]
pub struct Class {
    /// Beyond the ids of the model's instance types, so that both can key one table.
    pub(super) number: u32,
    pub(super) layout: Layout,
}

impl Built {
    pub(super) fn datum(class: Rc<Class>, values: Vec<(AttributeId, Datum)>) -> Evaluated<Datum> {
        match 1 + values.iter().map(|(_, value)| value.height()).max().unwrap_or(0) {
            height if height > HEIGHT_LIMIT => Err(EvalError::TooLarge.into()),
            height => Ok(Datum::Built(Rc::new(Built { class, values, height }))),
        }
    }

    pub(super) fn set(&mut self, attribute: AttributeId, value: Datum) -> Evaluated<()> {
        self.height = self.height.max(1 + value.height());
        if self.height > HEIGHT_LIMIT {
            return Err(EvalError::TooLarge.into());
        }
        match self.values.iter_mut().find(|(id, _)| *id == attribute) {
            Some((_, own)) => *own = value,
            None => self.values.push((attribute, value)),
        }
        Ok(())
    }

    /// Another instance like this one. So are those that its attributes hold directly.
    pub(super) fn twin(&self) -> Rc<Built> {
        let mut twin = self.clone();
        for (_, value) in &mut twin.values {
            if let Datum::Built(inner) = value {
                *inner = inner.twin();
            }
        }
        Rc::new(twin)
    }

    pub(super) fn value(&self, attribute: AttributeId) -> Datum {
        self.values
            .iter()
            .find(|(id, _)| *id == attribute)
            .map(|(_, value)| value.clone())
            .unwrap_or_default()
    }
}

impl From<Logical> for Datum {
    fn from(logical: Logical) -> Datum {
        Datum::Logical(logical, Tag::NONE)
    }
}

impl From<bool> for Datum {
    fn from(truth: bool) -> Datum {
        Logical::from(truth).into()
    }
}

impl From<i64> for Datum {
    fn from(integer: i64) -> Datum {
        Datum::Integer(integer, Tag::NONE)
    }
}

impl From<&str> for Datum {
    fn from(text: &str) -> Datum {
        Datum::String(Text::new(text), Tag::NONE)
    }
}

impl From<Aggregate> for Datum {
    fn from(aggregate: Aggregate) -> Datum {
        Datum::Aggregate(Rc::new(aggregate), Tag::NONE)
    }
}

impl Datum {
    /// Indeterminate unless finite.
    pub fn real(real: f64) -> Datum {
        if real.is_finite() { Datum::Real(real, Tag::NONE) } else { Datum::Indeterminate }
    }

    /// As `clone`, without a call for the values that are most common by far.
    #[inline(always)]
    pub(super) fn duplicate(&self) -> Datum {
        match *self {
            Datum::Instance(row) => Datum::Instance(row),
            Datum::Integer(integer, tag) => Datum::Integer(integer, tag),
            _ => self.clone(),
        }
    }

    /// As `drop`, without a call for the values that own nothing.
    #[inline(always)]
    pub(super) fn discard(self) {
        use Datum::*;
        if let Indeterminate | Integer(..) | Real(..) | Logical(..) | Instance(_) = self {
            std::mem::forget(self);
        }
    }

    /// Itself, or its elements at any depth.
    pub(super) fn for_each_instance(&self, visit: &mut impl FnMut(Row)) {
        if let Datum::Instance(row) = self {
            visit(*row);
        }
        for element in self.elements().unwrap_or_default() {
            element.for_each_instance(visit);
        }
    }

    /// Anything but a logical counts as unknown.
    #[inline]
    pub fn truth(&self) -> Logical {
        if let Datum::Logical(logical, _) = self { *logical } else { Logical::Unknown }
    }

    /// Whether operators must treat it as indeterminate.
    #[inline]
    pub fn is_unknown(&self) -> bool {
        matches!(self, Datum::Indeterminate | Datum::Opaque(_))
    }

    #[inline]
    pub fn number(&self) -> Option<f64> {
        match *self {
            Datum::Integer(integer, _) => Some(integer as f64),
            Datum::Real(real, _) => Some(real),
            _ => None,
        }
    }

    /// An integer, or a real that is a whole number.
    #[inline]
    pub fn integer(&self) -> Option<i64> {
        match *self {
            Datum::Integer(integer, _) => Some(integer),
            Datum::Real(real, _) if real as i64 as f64 == real => Some(real as i64),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&str> {
        if let Datum::String(text, _) = self { Some(&text.text) } else { None }
    }

    /// The value without its defined type.
    pub fn untagged(self) -> Datum {
        self.tagged(Tag::NONE)
    }

    #[inline]
    pub fn row(&self) -> Option<Row> {
        if let Datum::Instance(row) = self { Some(*row) } else { None }
    }

    /// The elements, if it is an aggregate.
    #[inline]
    pub fn elements(&self) -> Option<&[Datum]> {
        if let Datum::Aggregate(aggregate, _) = self { Some(aggregate.items()) } else { None }
    }

    #[inline]
    pub(super) fn holds_built(&self) -> bool {
        match self {
            Datum::Aggregate(aggregate, _) => aggregate.holds_built,
            other => matches!(other, Datum::Built(_)),
        }
    }

    #[inline]
    pub(super) fn tag(&self) -> Tag {
        use Datum::*;
        match self {
            Integer(_, tag) | Real(_, tag) | Logical(_, tag) | String(_, tag) | Binary(_, tag) => {
                *tag
            }
            Enumeration(_, tag) | Aggregate(_, tag) => *tag,
            _ => Tag::NONE,
        }
    }

    pub(super) fn tagged(mut self, new: Tag) -> Datum {
        use Datum::*;
        match &mut self {
            Integer(_, tag) | Real(_, tag) | Logical(_, tag) | String(_, tag) | Binary(_, tag) => {
                *tag = new
            }
            Enumeration(_, tag) | Aggregate(_, tag) => *tag = new,
            _ => {}
        }
        self
    }

    #[inline]
    pub(super) fn height(&self) -> u16 {
        match self {
            Datum::Aggregate(aggregate, _) => aggregate.height,
            Datum::Built(built) => built.height,
            _ => 0,
        }
    }

    /// Instance equality, as sets and IN use it. An indeterminate value is the same as nothing.
    #[inline]
    pub(super) fn is_same(&self, other: &Datum) -> bool {
        match (self, other) {
            (Datum::Instance(left), Datum::Instance(right)) => left == right,
            _ => self.is_same_value(other),
        }
    }

    fn is_same_value(&self, other: &Datum) -> bool {
        use Datum::*;
        match (self, other) {
            (String(left, _), String(right, _)) | (Binary(left, _), Binary(right, _)) => {
                left == right
            }
            (Enumeration(left, _), Enumeration(right, _)) => left == right,
            (Integer(left, _), Integer(right, _)) => left == right,
            (Integer(..) | Real(..), Integer(..) | Real(..)) => self.number() == other.number(),
            (Logical(left, _), Logical(right, _)) => left == right,
            (Built(left), Built(right)) => Rc::ptr_eq(left, right),
            (Aggregate(left, _), Aggregate(right, _)) => {
                Rc::ptr_eq(left, right) || left.has_same_elements(right)
            }
            _ => false,
        }
    }

    /// Equal for values that are the same. Only the top of an aggregate counts.
    #[inline]
    pub(super) fn identity_hash(&self) -> u64 {
        let word = match self {
            Datum::Instance(row) => u64::from(row.0),
            Datum::String(text, _) | Datum::Binary(text, _) | Datum::Enumeration(text, _) => {
                text.hash
            }
            Datum::Integer(..) | Datum::Real(..) => {
                self.number().map_or(0, |number| (number + 0.0).to_bits())
            }
            Datum::Logical(logical, _) => *logical as u64,
            Datum::Built(built) => Rc::as_ptr(built) as u64,
            Datum::Aggregate(aggregate, _) => aggregate.content_hash(),
            _ => 0,
        };
        mixed(word)
    }
}

/// Spreads the bits of a word. The constant is the first digits of π.
#[inline]
pub fn mixed(word: u64) -> u64 {
    folded_product(word ^ 0x243f_6a88_85a3_08d3, MIXERS[0])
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
