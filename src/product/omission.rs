//! What could not be drawn, and why.

use std::collections::BTreeMap;

use crate::model::{InstanceManager, Row};
use crate::order::Reorder;
use crate::part21::InstanceId;
use crate::text::thousands;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Unsupported,
    Invalid,
    Unbounded,
    Cyclic,
    TooLarge,
    External,
    NoBody,
    Uncut,
}

impl Reason {
    /// For scripts.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Unsupported => "unsupported",
            Self::Invalid => "invalid",
            Self::Unbounded => "unbounded",
            Self::Cyclic => "cyclic",
            Self::TooLarge => "too_large",
            Self::External => "external",
            Self::NoBody => "no_body",
            Self::Uncut => "uncut",
        }
    }

    fn explanation(self) -> &'static str {
        match self {
            Self::Unsupported => "not a kind of geometry that is drawn",
            Self::Invalid => "a value or reference is missing or invalid",
            Self::Unbounded => "has no ends",
            Self::Cyclic => "contains itself, or is nested too deeply",
            Self::TooLarge => "beyond the limit on size",
            Self::External => "the shape is in another file",
            Self::NoBody => "has no body; select it to see its curves",
            Self::Uncut => "not cut out of the first operand",
        }
    }
}

/// Why one instance cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Obstacle {
    pub row: Row,
    pub reason: Reason,
}

pub type Attempt<T> = Result<T, Obstacle>;

/// The instances of one entity that were left out for one reason.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Omission {
    pub entity: String,
    pub reason: Reason,
    pub count: usize,
    pub first: InstanceId,
}

impl Omission {
    /// Groups the obstacles, the most frequent first. An instance counts once, however often it is
    /// placed.
    pub fn summarise(model: &InstanceManager, mut obstacles: Vec<Obstacle>) -> Vec<Self> {
        obstacles.order();
        obstacles.dedup();
        let mut groups = BTreeMap::new();
        for Obstacle { row, reason } in obstacles {
            let group = groups.entry((reason, model.instance_type_id(row))).or_insert_with(|| {
                let entity = model.instance_type_of(row).label().into();
                Self { entity, reason, count: 0, first: model.id(row) }
            });
            group.count += 1;
        }
        let mut omissions: Vec<Self> = groups.into_values().collect();
        omissions.order_by_key(|omission| std::cmp::Reverse(omission.count));
        omissions
    }
}

impl std::fmt::Display for Omission {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { entity, reason, count, first } = self;
        let more = if *count > 1 { ", ..." } else { "" };
        write!(out, "{} {entity} ({first}{more}): {}", thousands(*count), reason.explanation())
    }
}
