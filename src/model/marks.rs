//! Handles for instances and their values, and what the editor remembers about an instance beside
//! its text.

/// An instance's place in its model. Unlike an id it is dense, unique even in a faulty file, and in
/// file order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Row(pub u32);

impl Row {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A value in an instance: a field, then an element at each level of aggregate. All count from 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub field: usize,
    pub elements: Vec<usize>,
}

impl Place {
    pub fn field(field: usize) -> Self {
        Self { field, elements: Vec::new() }
    }

    /// The field and then the elements.
    pub fn path(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.field).chain(self.elements.iter().copied())
    }

    pub fn from_path(path: &[usize]) -> Option<Self> {
        path.split_first().map(|(&field, elements)| Self { field, elements: elements.to_vec() })
    }

    pub fn element(&self, element: usize) -> Self {
        Self { field: self.field, elements: [&self.elements[..], &[element]].concat() }
    }

    /// The aggregate that holds this element, and the element's position in it.
    pub fn parent(&self) -> Option<(Self, usize)> {
        let (&last, elements) = self.elements.split_last()?;
        Some((Self { field: self.field, elements: elements.to_vec() }, last))
    }
}

/// The editing state of an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum State {
    /// Made, and not yet edited.
    New,
    /// Required values, types, bounds and references are in order. Rules may still fail.
    Complete,
    /// Its structure has a fault, or the user said that it is not finished.
    Incomplete,
    /// Marked for deletion: kept in a working session, left out of an export.
    Deleted,
}

impl State {
    /// As in a working session.
    pub(crate) fn letter(self) -> char {
        match self {
            Self::New => 'N',
            Self::Complete => 'C',
            Self::Incomplete => 'I',
            Self::Deleted => 'D',
        }
    }
}

/// What this work has done to an instance's state. `check::state_of` turns it into a `State`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    /// Complete, or with no fault but those it came with. Never blocks an export.
    #[default]
    Settled,
    New,
    /// Left with a fault by this work; settles once it has none.
    Incomplete,
    /// Set incomplete by the user; stays so until the user completes it.
    Held,
    Deleted,
}

impl Status {
    /// None if only a check of the instance can tell.
    pub fn state(self) -> Option<State> {
        match self {
            Self::Settled => None,
            Self::New => Some(State::New),
            Self::Incomplete | Self::Held => Some(State::Incomplete),
            Self::Deleted => Some(State::Deleted),
        }
    }

    pub fn is_unfinished(self) -> bool {
        matches!(self, Self::New | Self::Incomplete | Self::Held)
    }
}

/// An action noted on an instance, to be executed later with all the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intent {
    SaveComplete,
    SaveIncomplete,
    Delete,
    Replicate,
}

impl Intent {
    pub const ALL: [Self; 4] =
        [Self::SaveComplete, Self::SaveIncomplete, Self::Delete, Self::Replicate];

    pub fn from_letter(letter: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|intent| letter.chars().eq([intent.letter()]))
    }

    /// The key that notes it. Stored in working sessions and journals.
    pub fn letter(self) -> char {
        match self {
            Self::SaveComplete => 's',
            Self::SaveIncomplete => 'i',
            Self::Delete => 'd',
            Self::Replicate => 'r',
        }
    }
}

/// Text typed for a value and not yet accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Draft {
    pub place: Place,
    pub text: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Marks {
    pub status: Status,
    pub intent: Option<Intent>,
    pub drafts: Vec<Draft>,
}

impl Marks {
    pub const NONE: Self = Self { status: Status::Settled, intent: None, drafts: Vec::new() };
}
