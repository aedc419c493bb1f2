//! Passing records by their form, which most share with thousands of others.
//!
//! The form of a record is its text with each number, string and reference replaced by all that a
//! check of the structure usually asks of it: whether it is an integer, about how long it is, what
//! type its target has. If one record passes with no look beyond that, so do all of the same form.
//! The same goes for a rule that asks no more: see `Evaluator::has_held_by_form`.

use std::sync::atomic::{AtomicU16, AtomicUsize, Ordering::Relaxed};

use crate::fingerprint::{Fingerprint, FingerprintMap};
use crate::model::{InstanceManager, Row};
use crate::part21::{InstanceId, first_of, string_end, unsigned};

/// Longer records seldom have the same form.
const LONGEST_RECORD: usize = 1024;
/// All forms are forgotten when there are more.
const MOST_FORMS: usize = 4096;

/// What a check has gone by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Basis {
    #[default]
    Form,
    /// Also by the value of a number or the characters of a string.
    Content,
}

/// The most bytes that a string can have if its form is that of one with `length` bytes.
#[inline]
pub fn longest_alike(length: usize) -> usize {
    const ALWAYS_ALIKE: usize = 31;
    (length.max(ALWAYS_ALIKE) + 1).next_power_of_two() - 1
}

/// Rows with the same number have the same form, and have passed the check of the structure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FormNumber(u16);

impl FormNumber {
    /// For a row that is like no other.
    pub const NONE: Self = Self(0);

    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// The number of each row's form. Each thread numbers a form anew, so that none waits for another.
#[derive(Default)]
pub struct RowForms {
    numbers: Vec<AtomicU16>,
    given_out: AtomicUsize,
}

impl RowForms {
    /// Unlike the default one, which notes nothing, it has room for each row.
    pub fn new(model: &InstanceManager) -> Self {
        let numbers = (0..model.row_limit()).map(|_| AtomicU16::new(0)).collect();
        Self { numbers, given_out: AtomicUsize::new(0) }
    }

    pub fn new_number(&self) -> FormNumber {
        let number = self.given_out.fetch_add(1, Relaxed) + 1;
        u16::try_from(number).map_or(FormNumber::NONE, FormNumber)
    }

    #[inline]
    pub fn set(&self, row: Row, form: FormNumber) {
        if let Some(number) = self.numbers.get(row.index()) {
            number.store(form.0, Relaxed);
        }
    }

    #[inline]
    pub fn of(&self, row: Row) -> FormNumber {
        FormNumber(self.numbers.get(row.index()).map_or(0, |number| number.load(Relaxed)))
    }
}

/// The forms of records that have passed.
pub struct SoundForms {
    start: Fingerprint,
    known: FingerprintMap<FormNumber>,
    /// Those of the latest record; kept for its memory.
    references: Vec<InstanceId>,
}

impl Default for SoundForms {
    fn default() -> Self {
        Self {
            start: Fingerprint::random(),
            known: FingerprintMap::default(),
            references: Vec::new(),
        }
    }
}

impl SoundForms {
    #[inline]
    pub fn number_of(&self, form: Fingerprint) -> Option<FormNumber> {
        self.known.get(form)
    }

    pub fn insert(&mut self, form: Fingerprint, number: FormNumber) {
        if self.known.len() >= MOST_FORMS {
            self.known.clear();
        }
        self.known.insert(form, number);
    }

    /// `None` for a record with anything unusual in it.
    #[inline]
    pub fn form_of(&mut self, model: &InstanceManager, row: Row) -> Option<Fingerprint> {
        let text = model.record(row).0;
        if text.len() > LONGEST_RECORD || model.is_doubtful(row) {
            return None;
        }
        let mut form = self.start;
        form.add(model.instance_type_id(row).0.into());
        self.references.clear();
        let mut at = first_of(text, 0, [b'(', b'/'])?;
        while let Some(&byte) = text.get(at) {
            // Each token is added as its first byte, with what matters of the rest above that.
            let token = |detail: u32| u64::from(detail) << u8::BITS | u64::from(byte);
            match byte {
                b'(' | b')' | b'$' | b'*' => {
                    form.add(token(0));
                    at += 1;
                }
                b'#' => {
                    let (id, end) = unsigned(text, at + 1)?;
                    let target = model.find(InstanceId(id)).filter(|&target| target != row)?;
                    form.add(token(model.instance_type_id(target).0));
                    self.references.push(InstanceId(id));
                    at = end;
                }
                b'\'' => {
                    let end = string_end(text, at)?;
                    form.add(token(longest_alike(end - at - 2) as u32));
                    at = end;
                }
                b'0'..=b'9' | b'-' | b'+' => {
                    let end = first_of(text, at, [b',', b')', b'/'])?;
                    let after_digits = text[at + 1..end].iter().find(|byte| !byte.is_ascii_digit());
                    match after_digits {
                        None => form.add(b'0'.into()),
                        Some(b'.') => form.add(b'1'.into()),
                        Some(_) => return None,
                    }
                    at = end;
                }
                // An item of an enumeration, or the name of a type or of a part.
                b'.' | b'A'..=b'Z' => {
                    let end = first_of(text, at, [b',', b')', b'(', b'/'])?;
                    form.add(token(0));
                    form.add_bytes(&text[at..end]);
                    at = end;
                }
                b' ' | b'\r' | b'\n' | b',' | b';' => at += 1,
                _ => return None,
            }
            // The scan has proved where the commas are, so they tell nothing.
            at += usize::from(text.get(at) == Some(&b','));
        }
        // A repeat may be in a set.
        if are_distinct(&mut self.references) { Some(form) } else { None }
    }
}

/// Sorts them, unless they ascend already.
#[inline]
pub fn are_distinct(ids: &mut [InstanceId]) -> bool {
    let ascend = |ids: &[InstanceId]| ids.is_sorted_by(|first, second| first < second);
    if ascend(ids) {
        return true;
    }
    ids.sort_unstable();
    ascend(ids)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::RowForms;
    use crate::check::structure::Structure;
    use crate::model::testing::model;

    const SCHEMA: &str = "
    TYPE size = REAL; END_TYPE;
    TYPE code = STRING(3); END_TYPE;
    TYPE label = STRING(63); END_TYPE;
    TYPE colour = ENUMERATION OF (red, green); END_TYPE;
    TYPE mark = SELECT (size, code, label, colour, point); END_TYPE;
    ENTITY point; at : LIST [1:2] OF size; END_ENTITY;
    ENTITY line; ends : SET [1:2] OF point; END_ENTITY;
    ENTITY steps; at : SET OF REAL; END_ENTITY;
    ENTITY note; on : OPTIONAL mark; END_ENTITY;
    ENTITY amount; of_it : NUMBER; END_ENTITY;
    ENTITY whole_amount SUBTYPE OF (amount); SELF\\amount.of_it : INTEGER; END_ENTITY;";

    /// Each is close to others that pass and to others that do not.
    const BODY: &str = concat!(
        r"(POINT|STEPS)\(\((1\.|2\.|1|-2\.5E1 |\$)(, ?(1\.|2\.)){0,2}\)\)",
        r"|LINE\(\(#[1-3](,#[1-3]|,#999)?\)\)",
        r"|NOTE\((\$|\*|#[1-3]|SIZE\(1\.?\)|COLOUR\(\.(RED|RAD)\.\)|1\.,2\.)\)",
        r"|NOTE\((CODE\('a{2,5}'\)|LABEL\('a{61,66}'\))\)",
        r"|WHOLE_AMOUNT\((2\.|2\.5|2)\)",
    );

    proptest! {
        #![proptest_config(crate::seeded::config(30))]

        #[test]
        fn a_record_is_judged_after_others_as_it_is_alone(
            bodies in prop::collection::vec(BODY, 200),
        ) {
            let mut data = "#1=POINT((1.));#2=POINT((2.));#3=STEPS(());".to_owned();
            data.extend((4..).zip(bodies).map(|(id, body)| format!("#{id}={body};")));
            let model = model(SCHEMA, &data);
            let mut experienced = Structure::default();
            let forms = RowForms::default();
            for row in model.rows() {
                let mut after_others = Vec::new();
                experienced.check_one_of_many(&model, row, &forms, &mut after_others);
                let mut alone = Vec::new();
                Structure::default().check_row(&model, row, &mut alone);
                prop_assert_eq!(after_others, alone);
            }
        }
    }
}
