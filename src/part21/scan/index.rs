//! What a scan yields: columns with a row per record, and the places of everything else.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::part21::fault::Fault;
use crate::part21::lexical::skip_trivia;
use crate::part21::record::Record;
use crate::part21::value::InstanceId;

/// Which keywords enclose the file, and whether state letters stand before its instances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Exchange,
    WorkingSession,
}

impl Dialect {
    pub fn first_keyword(self) -> &'static str {
        &self.last_keyword()["END-".len()..]
    }

    pub fn last_keyword(self) -> &'static str {
        match self {
            Self::Exchange => "END-ISO-10303-21",
            Self::WorkingSession => "END-STEP_WORKING_SESSION",
        }
    }
}

/// 64-bit numbers that take 32 bits each until one needs more.
#[derive(Debug, Default, PartialEq)]
pub struct WideColumn {
    low: Vec<u32>,
    /// Shorter than `low` where the rest is zero.
    high: Vec<u32>,
}

impl WideColumn {
    #[inline]
    pub fn get(&self, row: usize) -> u64 {
        u64::from(self.low[row]) | u64::from(self.high.get(row).copied().unwrap_or(0)) << 32
    }

    #[inline]
    pub fn push(&mut self, number: u64) {
        self.low.push(number as u32);
        if number >> 32 != 0 {
            self.set(self.low.len() - 1, number);
        }
    }

    pub fn set(&mut self, row: usize, number: u64) {
        self.low[row] = number as u32;
        if number >> 32 != 0 {
            self.high.resize(self.high.len().max(row + 1), 0);
            self.high[row] = (number >> 32) as u32;
        }
    }

    pub fn append(&mut self, other: &Self) {
        if !other.high.is_empty() {
            self.high.resize(self.low.len(), 0);
            self.high.extend(&other.high);
        }
        self.low.extend(&other.low);
    }
}

/// The entity names of a record, in upper case and in the order written. No names: the record is
/// too damaged to have any.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TypeKey {
    pub names: Vec<Box<str>>,
    pub complex: bool,
    pub in_header: bool,
}

impl TypeKey {
    pub fn of(record: Record<'_>, in_header: bool) -> Self {
        let names = record
            .parts()
            .map(|part| String::from_utf8_lossy(part.name).to_ascii_uppercase().into())
            .collect();
        Self { names, complex: record.is_complex(), in_header }
    }
}

/// The columns, a row per record in file order.
#[derive(Debug, Default, PartialEq)]
pub struct Columns {
    pub starts: WideColumn,
    pub lengths: Vec<u32>,
    pub ids: WideColumn,
    pub types: Vec<u32>,
    /// Rows that the scan could not prove faultless, ascending. The grammar says what is wrong, if
    /// anything.
    pub doubtful: Vec<u32>,
    /// Rows with bytes above 127, ascending.
    pub non_ascii: Vec<u32>,
}

impl Columns {
    pub fn reserve(&mut self, rows: usize) {
        for column in [&mut self.starts.low, &mut self.lengths, &mut self.ids.low, &mut self.types]
        {
            column.reserve_exact(rows);
        }
    }
}

/// Where the parts of a file are that are not records.
#[derive(Debug, Default, PartialEq)]
pub struct Outline {
    pub first_keyword: Range<usize>,
    pub last_keyword: Option<Range<usize>>,
    /// Just after the last record of the header.
    pub header_end: usize,
    /// Just after each `DATA;`.
    pub data_starts: Vec<usize>,
    /// The schema that each data section names, if it does, in upper case.
    pub data_schemas: Vec<Option<Box<str>>>,
    /// Just after the last thing in the last data section: where new records go.
    pub data_end: Option<usize>,
    /// The `#1=&SCOPE` of each row that owns a scope, by ascending row. The row's own text starts
    /// at `ENDSCOPE`.
    pub scopes: Vec<(u32, Range<usize>)>,
    /// Ids that a REFERENCE section says are in other files, ascending.
    pub external_ids: Vec<InstanceId>,
    /// The numbers of the values, such as `@12`, that it says are in other files, ascending.
    pub external_values: Vec<u64>,
    /// Ids that an ANCHOR section offers to other files, ascending.
    pub anchored_ids: Vec<InstanceId>,
    /// Every `#123` of the ANCHOR and REFERENCE sections, in file order.
    pub section_references: Vec<(InstanceId, Range<usize>)>,
    pub signed: bool,
    /// Faults outside records.
    pub faults: Vec<Fault>,
    /// The state letters of a working session: where each stands, ascending.
    pub letters: Vec<usize>,
}

impl Outline {
    /// The data section, counted from 0, that an offset is in or after.
    pub fn section_at(&self, offset: usize) -> usize {
        self.data_starts.partition_point(|&start| start <= offset).saturating_sub(1)
    }

    /// Whether the data sections are not all of one schema.
    pub fn mixes_schemas(&self) -> bool {
        self.data_schemas.windows(2).any(|pair| pair[0] != pair[1])
    }

    /// The position after the first keyword and its semicolon.
    pub fn after_first_keyword(&self, bytes: &[u8]) -> usize {
        let next = skip_trivia(bytes, self.first_keyword.end);
        if bytes.get(next) == Some(&b';') { next + 1 } else { self.first_keyword.end }
    }
}

/// The records of a file. The first `header_rows` rows are those of the header; their id is 0.
#[derive(Debug, Default, PartialEq)]
pub struct Index {
    pub columns: Columns,
    pub header_rows: usize,
    /// What the numbers in the type column stand for.
    pub type_keys: Vec<TypeKey>,
    /// The schema of each type, if the data sections name different ones. Otherwise empty.
    pub type_schemas: Vec<Option<Box<str>>>,
    /// How many rows have each type.
    pub type_counts: Vec<usize>,
    pub outline: Outline,
}

impl Index {
    /// Gives the same names a type for each schema that they are used under.
    pub(super) fn split_types_by_schema(&mut self) {
        let keys = std::mem::take(&mut self.type_keys);
        self.type_counts.clear();
        let mut numbers = FxHashMap::default();
        for row in 0..self.rows() {
            let section = self.outline.section_at(self.span(row).start);
            let schema = self.outline.data_schemas[section].as_ref();
            let schema = schema.filter(|_| row >= self.header_rows);
            let old = self.columns.types[row];
            let number = *numbers.entry((old, schema)).or_insert_with(|| {
                self.type_keys.push(keys[old as usize].clone());
                self.type_schemas.push(schema.cloned());
                self.type_counts.push(0);
                self.type_keys.len() - 1
            });
            self.type_counts[number] += 1;
            self.columns.types[row] = number as u32;
        }
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.columns.types.len()
    }

    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        let start = self.columns.starts.get(row) as usize;
        start..start + self.columns.lengths[row] as usize
    }

    /// The first of `rows` that is not `is_before`, which must hold for a leading run of them; else
    /// their end.
    pub fn partition_point(mut rows: Range<usize>, is_before: impl Fn(usize) -> bool) -> usize {
        while !rows.is_empty() {
            let middle = rows.start.midpoint(rows.end);
            rows = if is_before(middle) { middle + 1..rows.end } else { rows.start..middle };
        }
        rows.start
    }

    #[inline]
    pub fn id(&self, row: usize) -> InstanceId {
        InstanceId(self.columns.ids.get(row))
    }
}
