//! Writes the gathered instances under the model's header.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use crate::command::detached_text;
use crate::model::{InstanceManager, Row, RowSet};
use crate::part21::{InstanceId, Record, spliced};
use crate::progress::{Cancelled, Progress};

const ROWS_BETWEEN_REPORTS: usize = 4096;

/// What had to be left out of the text.
#[derive(Default)]
pub struct Omissions {
    /// A user for each reference that was taken out of an aggregate.
    pub trimmed: Vec<Row>,
    /// References that led nowhere in the source already, each after its user.
    pub dangling: Vec<(Row, InstanceId)>,
    pub anchors: usize,
}

pub fn write(
    model: &InstanceManager,
    rows: &RowSet,
    progress: &Progress,
) -> Result<(Vec<u8>, Omissions), Cancelled> {
    let mut cutter =
        Cutter { model, rows, omissions: Omissions::default(), external: FxHashSet::default() };
    // The data comes first, since it decides which links are needed.
    let data = cutter.data_sections(progress)?;

    let links = model.original().links();
    let mut anchors = Vec::new();
    let mut references = Vec::new();
    for link in &links {
        let mut ids = link.ids.iter().map(|(id, _)| id);
        if !link.is_anchor {
            if ids.all(|id| cutter.external.contains(id)) {
                references.push(link.text);
            }
        } else if !link.ids.is_empty()
            && ids.all(|id| cutter.has(*id) || cutter.external.contains(id))
        {
            anchors.push(link.text);
        } else {
            cutter.omissions.anchors += 1;
        }
    }

    let mut text = Lines::new(model);
    text.push(b"ISO-10303-21;");
    text.push_section(b"HEADER;", model.header_rows().map(|row| model.record(row).0));
    for (keyword, entries) in [(&b"ANCHOR;"[..], anchors), (b"REFERENCE;", references)] {
        if !entries.is_empty() {
            text.push_section(keyword, entries);
        }
    }
    text.bytes.extend(data.bytes);
    text.push(b"END-ISO-10303-21;");
    Ok((text.bytes, cutter.omissions))
}

/// Text with the model's line ends.
struct Lines {
    bytes: Vec<u8>,
    line_end: &'static str,
}

impl Lines {
    fn new(model: &InstanceManager) -> Self {
        let line_end = Some(model.line_end()).filter(|end| !end.is_empty()).unwrap_or("\n");
        Self { bytes: Vec::new(), line_end }
    }

    fn push(&mut self, line: &[u8]) {
        self.bytes.extend_from_slice(line);
        self.bytes.extend_from_slice(self.line_end.as_bytes());
    }

    fn push_section<'t>(&mut self, keyword: &[u8], entries: impl IntoIterator<Item = &'t [u8]>) {
        self.push(keyword);
        for entry in entries {
            self.push(entry);
        }
        self.push(b"ENDSEC;");
    }
}

/// Takes out of each record the references that would dangle, and remembers them.
struct Cutter<'m> {
    model: &'m InstanceManager,
    rows: &'m RowSet,
    omissions: Omissions,
    /// The ids in other files that the extract refers to.
    external: FxHashSet<InstanceId>,
}

impl<'m> Cutter<'m> {
    fn has(&self, id: InstanceId) -> bool {
        self.model.find(id).is_some_and(|row| self.rows.contains(row))
    }

    fn data_sections(&mut self, progress: &Progress) -> Result<Lines, Cancelled> {
        let original = self.model.original();
        let statements = original.data_statements();
        let section_of = |row: &Row| original.section_of(row.index());
        let rows: Vec<Row> = self.rows.iter().collect();
        let mut text = Lines::new(self.model);
        progress.begin(rows.len() as u64);
        for section in rows.chunk_by(|a, b| section_of(a) == section_of(b)) {
            text.push(statements.get(section_of(&section[0])).copied().unwrap_or(b"DATA;"));
            for batch in section.chunks(ROWS_BETWEEN_REPORTS) {
                for &row in batch {
                    text.push(&self.record(row));
                }
                progress.advance(batch.len() as u64)?;
            }
            text.push(b"ENDSEC;");
        }
        if rows.is_empty() {
            text.push_section(b"DATA;", []);
        }
        Ok(text)
    }

    fn record(&mut self, row: Row) -> Cow<'m, [u8]> {
        let model = self.model;
        let instance = model.instance(row);
        let mut gone = Vec::new();
        for (id, place) in instance.record.references() {
            match model.find(id) {
                Some(_) if self.has(id) => continue,
                None if model.is_external(id) => {
                    self.external.insert(id);
                    continue;
                }
                Some(_) => self.omissions.trimmed.push(row),
                None => self.omissions.dangling.push((row, id)),
            }
            gone.push((place, "$"));
        }
        let text: Cow<'_, [u8]> = if gone.is_empty() {
            instance.record.0.into()
        } else if instance.is_legible() {
            detached_text(&instance, &|id| !self.has(id) && !model.is_external(id)).into()
        } else {
            spliced(instance.record.0, gone).into()
        };
        // Scopes are not kept, and the text of a scope's owner has no id in front.
        if Record(&text).id().is_some() {
            text
        } else {
            Record(&text).renumbered(instance.id(), |id| id).into()
        }
    }
}
