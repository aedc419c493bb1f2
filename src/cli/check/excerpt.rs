//! The part of a source line around a finding, with the place marked.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::check::Finding;
use crate::model::InstanceManager;
use crate::part21::string_end;
use crate::text::printable;

/// How much of a long line is shown before the place, and in all. A line can be a whole file.
const BYTES_BEFORE: usize = 40;
const BYTES_SHOWN: usize = 76;

pub struct Excerpt {
    line: usize,
    source: String,
    caret: Range<usize>,
}

impl Excerpt {
    pub fn of(model: &InstanceManager, finding: &Finding) -> Option<Self> {
        let line = finding.line(model)?;
        let (bytes, at) = match finding.row {
            Some(row) => (model.record(row).0, finding.offset.unwrap_or(0)),
            None => (model.original().bytes(), finding.offset?),
        };
        let (before, after) = bytes.split_at(at.min(bytes.len()));
        let is_in_line = |byte: &&u8| !matches!(byte, b'\r' | b'\n');
        let lead = before.iter().rev().take(BYTES_BEFORE + 1).take_while(is_in_line).count();
        let trail = after.iter().take(BYTES_SHOWN - lead + 1).take_while(is_in_line).count();
        let token = token_length(&after[..trail]);
        let shown =
            |bytes| printable(&model.encoding().decode(bytes).replace('\t', " ")).into_owned();

        let mut source = String::new();
        if lead > BYTES_BEFORE {
            source += "...";
        }
        source += &shown(&before[before.len() - lead..]);
        let start = source.len();
        source += &shown(&after[..token]);
        let caret = start..source.len();
        source += &shown(&after[token..trail]);
        if lead + trail > BYTES_SHOWN {
            source += "...";
        }
        (!source.is_empty()).then_some(Self { line, source, caret })
    }

    /// The source under its line number, and the marks under that.
    pub fn lines(&self, renderer: &Renderer, level: Level<'_>) -> Vec<String> {
        let snippet = Snippet::source(&self.source)
            .line_start(self.line)
            .annotation(AnnotationKind::Primary.span(self.caret.clone()));
        let drawn = renderer.render(&[Group::with_level(level).element(snippet)]);
        // Its first line is an empty gutter.
        drawn.lines().skip(1).map(str::to_owned).collect()
    }
}

fn token_length(text: &[u8]) -> usize {
    let length = match text.first() {
        Some(b'\'') => string_end(text, 0).unwrap_or(1),
        _ => text.iter().take_while(|byte| !b" ,()=;'".contains(byte)).count().max(1),
    };
    length.min(text.len())
}
