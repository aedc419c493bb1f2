//! Writes the arranged file. All that the options do not ask to change is copied, comments
//! included.

use std::borrow::Cow;
use std::ops::Range;

use crate::check::count_stray_texts;
use crate::model::{InstanceManager, ReadError, Row, statements};
use crate::order::Reorder;
use crate::part21::{self, InstanceId, Record, skip_trivia, spliced};
use crate::progress::{Cancelled, Progress};
use crate::text::{counted, listed, thousands};

use super::order::{Block, Numbering, blocks, sort};
use super::tidy::tidy_record;

const BLOCKS_BETWEEN_REPORTS: usize = 4096;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ArrangeOptions {
    /// Each instance before its first use.
    pub sort: bool,
    /// Ids from 1 without gaps: in the order of the old ids, or when sorting in the order written.
    pub renumber: bool,
    /// One record a line, without spacing.
    pub pretty: bool,
}

pub struct Arranged {
    /// An exchange file in the model's encoding.
    pub bytes: Vec<u8>,
    /// What to tell the user: cycles, and what else could not be done or kept.
    pub notes: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum ArrangeError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(
        "a damaged record would swallow its new neighbours; `dataprobe check` shows what to repair first"
    )]
    Damaged,
}

pub fn arrange(
    model: &InstanceManager,
    options: ArrangeOptions,
    progress: &Progress,
) -> Result<Arranged, ArrangeError> {
    let model = &model.reread(progress)?;
    let blocks = blocks(model);
    let mut notes = Vec::new();
    let order = if options.sort {
        sorted(model, &blocks, &mut notes)
    } else {
        (0..blocks.len() as u32).collect()
    };
    let mut numbering = None;
    if options.renumber {
        let mut rows: Vec<Row> = order
            .iter()
            .flat_map(|&block| Row::range(blocks[block as usize].rows.clone()))
            .collect();
        if !options.sort {
            rows.sort_by_key(|&row| model.id(row));
        }
        numbering = Some(Numbering::new(model, rows.into_iter()));
    }

    let original = model.original();
    let bytes = original.bytes();
    let line_end = match model.line_end() {
        "" if options.pretty => b"\n",
        own => own.as_bytes(),
    };
    let out = Vec::with_capacity(bytes.len());
    let mut writer = Writer {
        model,
        bytes,
        numbering,
        is_pretty: options.pretty,
        line_end,
        out,
        lost_comments: 0,
    };
    let header = 0..original.header_row_count();
    let header_end =
        Row::range(header.clone()).next_back().map_or(0, |last| original.span_of(last).end);
    writer.rows(header, 0..header_end);
    let gaps = gaps(bytes, header_end, &blocks);
    progress.begin(order.len() as u64);
    for (place, &block) in order.iter().enumerate() {
        let Block { rows, text } = &blocks[block as usize];
        let block = block as usize;
        writer.between(gaps[place].fixed.clone());
        writer.between(gaps[block].fixed.end..text.start);
        writer.rows(rows.clone(), text.clone());
        writer.between(text.end..gaps[block + 1].fixed.start);
        if place % BLOCKS_BETWEEN_REPORTS == 0 {
            progress.advance(BLOCKS_BETWEEN_REPORTS as u64)?;
        }
    }
    writer.between(gaps[blocks.len()].fixed.start..bytes.len());
    if options.pretty {
        writer.out.extend(line_end);
    }
    if writer.lost_comments > 0 {
        notes.push(format!(
            "the comments inside {} were left out",
            counted(writer.lost_comments, "record")
        ));
    }
    if original.outline().signed && writer.out != bytes {
        notes.push(
            "the file is signed, and its signature does not hold for the rearranged text".into(),
        );
    }
    let is_damaged = model.rows().any(|row| !model.instance(row).is_legible());
    if options.renumber && (is_damaged || count_stray_texts(model) > 0) {
        notes.push(
            "warning: references inside damaged text may keep their old ids; `dataprobe check` shows that text".into(),
        );
    }
    if is_damaged {
        let opening = part21::find_opening(&writer.out).ok_or(ArrangeError::Damaged)?;
        let rescanned = part21::scan(&writer.out, opening, progress).map_err(ReadError::from)?;
        if rescanned.rows() != original.row_limit() {
            return Err(ArrangeError::Damaged);
        }
    }
    Ok(Arranged { bytes: writer.out, notes })
}

fn sorted(model: &InstanceManager, blocks: &[Block], notes: &mut Vec<String>) -> Vec<u32> {
    const MOST_NAMED: usize = 10;
    let sorted = sort(model, blocks);
    if !sorted.cycles.is_empty() {
        notes.push(format!(
            "found {} of references, which no order can resolve",
            counted(sorted.cycles.len(), "cycle")
        ));
    }
    for cycle in sorted.cycles.iter().take(MOST_NAMED) {
        notes.push(format!(
            "cycle, by the ids of the input: {}",
            listed(cycle.iter().map(|&row| model.id(row)), MOST_NAMED)
        ));
    }
    if sorted.cycles.len() > MOST_NAMED {
        notes.push(format!("and {} more", thousands(sorted.cycles.len() - MOST_NAMED)));
    }
    if sorted.held_back > 0 {
        let count = counted(sorted.held_back, "forward reference");
        notes.push(format!("kept {count} inside a scope or into a later DATA section"));
    }
    sorted.order
}

/// The text before a block, or after the last. What precedes `fixed` moves with the block before,
/// as a remark on its line; what follows moves with the block after.
struct Gap {
    /// Section keywords and stray text, which stay where they are.
    fixed: Range<usize>,
}

fn gaps(bytes: &[u8], header_end: usize, blocks: &[Block]) -> Vec<Gap> {
    let starts = std::iter::once(header_end).chain(blocks.iter().map(|block| block.text.end));
    let ends = blocks.iter().map(|block| block.text.start).chain([bytes.len()]);
    let gap = |(number, (start, end)): (usize, (usize, usize))| {
        let text = &bytes[start..end];
        let first_line = memchr::memchr2(b'\r', b'\n', text)
            .filter(|_| number > 0)
            .map_or(&[][..], |end| &text[..end]);
        let remark =
            if skip_trivia(first_line, 0) == first_line.len() { first_line.len() } else { 0 };
        let is_comment = |span: &Range<usize>| skip_trivia(text, span.start) > span.start;
        let last_statement = statements(text).filter(|span| !is_comment(span)).last();
        Gap { fixed: start + remark..start + last_statement.map_or(remark, |span| span.end) }
    };
    starts.zip(ends).enumerate().map(gap).collect()
}

struct Writer<'m> {
    model: &'m InstanceManager,
    bytes: &'m [u8],
    numbering: Option<Numbering<'m>>,
    is_pretty: bool,
    line_end: &'m [u8],
    out: Vec<u8>,
    lost_comments: usize,
}

impl<'m> Writer<'m> {
    /// Writes `text`, which holds these rows and ends with the last of them.
    fn rows(&mut self, rows: Range<usize>, text: Range<usize>) {
        let model = self.model;
        let opening_of = |row| Some((row, model.scope_opening(row)?));
        let mut openings: Vec<_> = Row::range(rows.clone()).filter_map(opening_of).collect();
        openings.order_by_key(|scope| std::cmp::Reverse(scope.1.start));
        let mut at = text.start;
        for row in Row::range(rows) {
            let span = model.original().span_of(row);
            while let Some((owner, opening)) = openings.pop_if(|scope| scope.1.start < span.start) {
                self.between(at..opening.start);
                self.record(owner, Record(&self.bytes[opening.clone()]));
                at = opening.end;
            }
            self.between(at..span.start);
            self.record(row, self.model.record(row));
            at = span.end;
        }
    }

    fn record(&mut self, row: Row, record: Record<'m>) {
        let is_numbered = !self.model.is_header(row);
        let digits = record.0.iter().skip(1).take_while(|byte| byte.is_ascii_digit()).count();
        let own = record.id().map(|id| (id, 0..1 + digits));
        // The text of a scope's owner starts with the ids that the scope exports.
        let exports = if own.is_none() { &record.0[..record.body_start()] } else { &[] };
        let exports = part21::Parameter { text: exports, offset: 0 }.references();
        let text = self.renumbered(
            record.0,
            own.into_iter().chain(exports).chain(record.references()).filter(|_| is_numbered),
        );
        if !self.is_pretty {
            return self.out.extend_from_slice(&text);
        }
        self.start_line();
        if self.model.instance(row).is_legible() {
            self.lost_comments += usize::from(tidy_record(&text, &mut self.out));
        } else {
            self.out.extend_from_slice(&text);
        }
    }

    /// Writes text that holds no record.
    fn between(&mut self, span: Range<usize>) {
        let links = &self.model.original().outline().section_references;
        let links = links[links.partition_point(|link| link.1.start < span.start)..].iter();
        let links = links.take_while(|link| link.1.end <= span.end);
        let places =
            links.map(|(id, place)| (*id, place.start - span.start..place.end - span.start));
        let text = self.renumbered(&self.bytes[span.clone()], places);
        if !self.is_pretty {
            return self.out.extend_from_slice(&text);
        }
        for statement in statements(&text) {
            self.start_line();
            self.out.extend_from_slice(&text[statement]);
        }
    }

    fn renumbered(
        &self,
        text: &'m [u8],
        ids: impl Iterator<Item = (InstanceId, Range<usize>)>,
    ) -> Cow<'m, [u8]> {
        let Some(numbering) = &self.numbering else { return text.into() };
        spliced(text, ids.map(|(id, place)| (place, numbering.of(id).to_string()))).into()
    }

    fn start_line(&mut self) {
        if !self.out.is_empty() {
            self.out.extend(self.line_end);
        }
    }
}
