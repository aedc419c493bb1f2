//! Working sessions: an exchange file with state letters, and notes in comments for what the
//! letters cannot say.
//!
//! `docs/formats.md` describes the format.

use std::ops::Range;

use memchr::memmem;

use crate::check::faulty_rows;
use crate::model::{Change, Draft, InstanceManager, Intent, Marks, Place, Row, State, Status};
use crate::part21::{
    Dialect, Encoding, Joined, Lines, Outline, Record, Value, skip_trivia, spliced,
};
use crate::progress::{Cancelled, Progress};
use crate::text::{counted, printable, shortened};

const VERSION: u64 = 1;
const VERSION_OPENING: &str = "/* dataprobe-session ";
const NOTE_OPENING: &str = "/* dataprobe: ";
const CLOSING: &str = " */";
/// Keeps the lines of long notes short.
const INSTANCES_PER_NOTE: usize = 100;

#[derive(Debug, thiserror::Error)]
#[error(
    "it is a working session of version {0}, and this dataprobe reads up to version {VERSION}; \
     upgrade it"
)]
pub struct NewerVersion(u64);

/// What a working session holds beside its exchange file.
#[derive(Default)]
pub struct Extras {
    /// It has no version: another program wrote it.
    pub is_foreign: bool,
    /// How many lines its version and notes take.
    pub lines: usize,
    /// Each state letter, with the place in the exchange file of the id that it stood before.
    letters: Vec<(usize, u8)>,
    notes: Vec<(String, Vec<Value>)>,
}

/// Takes a working session apart into its exchange file and the rest.
pub fn split(
    file: &[u8],
    joined: Option<&Joined>,
    outline: &Outline,
) -> Result<(Vec<u8>, Extras), NewerVersion> {
    let bytes = joined.map_or(file, |joined| &joined.text);
    let comments_start = outline.after_first_keyword(bytes);
    let (mut extras, comments_end) = read_notes(bytes, comments_start)?;
    let comments = &bytes[comments_start..comments_end];
    extras.lines = Lines::new(comments).line_of(comments, comments.len()) - 1;
    let keyword = |position: usize, usual: &'static str| {
        extras
            .text("KEYWORDS", position)
            .filter(|spelled| spelled.eq_ignore_ascii_case(usual))
            .unwrap_or(usual)
            .to_owned()
    };
    let first = keyword(0, Dialect::Exchange.first_keyword());
    let last = keyword(1, Dialect::Exchange.last_keyword());
    // How much shorter the exchange file is than the session, up to the letter at hand.
    let mut removed = outline.first_keyword.len() - first.len() + comments_end - comments_start;
    for &at in &outline.letters {
        removed += 1;
        extras.letters.push((skip_trivia(bytes, at + 1) - removed, bytes[at]));
    }
    let cuts =
        [(outline.first_keyword.clone(), first.as_str()), (comments_start..comments_end, "")];
    let letters = outline.letters.iter().map(|&at| (at..at + 1, ""));
    let ending = outline.last_keyword.clone().map(|place: Range<usize>| (place, last.as_str()));
    // The file itself is cut, so that the exchange file keeps any line breaks inside its tokens.
    let in_file = |(range, text): (Range<usize>, _)| match joined {
        Some(joined) => (joined.range_in_file(range), text),
        None => (range, text),
    };
    Ok((spliced(file, cuts.into_iter().chain(letters).chain(ending).map(in_file)), extras))
}

/// The notes that stand at `start`, and where they end.
fn read_notes(bytes: &[u8], start: usize) -> Result<(Extras, usize), NewerVersion> {
    let Some((version, mut end)) = comment_at(bytes, start, VERSION_OPENING) else {
        return Ok((Extras { is_foreign: true, ..Extras::default() }, start));
    };
    if let Ok(version) = String::from_utf8_lossy(version).parse::<u64>()
        && version > VERSION
    {
        return Err(NewerVersion(version));
    }
    let mut extras = Extras::default();
    while let Some((note, note_end)) = comment_at(bytes, end, NOTE_OPENING) {
        end = note_end;
        let name = Record(note).parts().next().map_or(note, |part| part.name);
        if name == b"END" {
            break;
        }
        let values = Record(note).parameters().map(|parameter| parameter.value(Encoding::UTF_8));
        extras.notes.push((String::from_utf8_lossy(name).into_owned(), values.collect()));
    }
    Ok((extras, end))
}

/// The inside and the end of a comment that stands at `at`, or after a line end there.
fn comment_at<'a>(bytes: &'a [u8], at: usize, opening: &str) -> Option<(&'a [u8], usize)> {
    let rest = &bytes[at..];
    let rest =
        [&b"\r\n"[..], b"\n", b"\r"].iter().find_map(|end| rest.strip_prefix(*end)).unwrap_or(rest);
    let inside = rest.strip_prefix(opening.as_bytes())?;
    let length = memmem::find(inside, b"*/")?;
    Some((inside[..length].trim_ascii(), bytes.len() - inside.len() + length + 2))
}

impl Extras {
    fn text(&self, note: &str, position: usize) -> Option<&str> {
        match self.notes.iter().find(|(name, _)| name == note)?.1.get(position)? {
            Value::String(text) => Some(text),
            _ => None,
        }
    }

    pub fn encoding(&self) -> Option<Encoding> {
        Encoding::named(self.text("ENCODING", 0)?)
    }

    pub fn schema(&self) -> Option<String> {
        self.text("SCHEMA", 0).map(str::to_owned)
    }

    /// Gives the model of the exchange file its states and marks. Returns what could not be
    /// understood.
    pub fn mark(&self, model: &mut InstanceManager) -> Vec<String> {
        let as_read = model.clone();
        let letter_at = |start| {
            self.letters
                .binary_search_by_key(&start, |letter| letter.0)
                .map(|found| self.letters[found].1)
        };
        let mut letters = self.letters.iter().peekable();
        for row in as_read.rows() {
            let letter = match as_read.scope_opening(row) {
                Some(opening) => letter_at(opening.start).ok(),
                None => {
                    let start = as_read.original().span_of(row).start;
                    while letters.next_if(|letter| letter.0 < start).is_some() {}
                    letters.next_if(|letter| letter.0 == start).map(|letter| letter.1)
                }
            };
            if letter != Some(b'C') {
                alter(model, row, |marks| marks.status = status_of(letter));
            }
        }
        let mut failed = Vec::new();
        for (name, values) in &self.notes {
            if apply_note(model, name, values).is_none() {
                failed.push(name);
            }
        }
        let Some(first) = failed.first() else { return Vec::new() };
        let first = printable(&shortened(first, 40)).into_owned();
        let notes = counted(failed.len(), "note");
        vec![format!("{notes} of the session, such as {first}, could not be applied in full.")]
    }
}

fn status_of(letter: Option<u8>) -> Status {
    match letter {
        Some(b'C') => Status::Settled,
        Some(b'N') => Status::New,
        Some(b'D') => Status::Deleted,
        _ => Status::Incomplete,
    }
}

fn alter(model: &mut InstanceManager, row: Row, change: impl FnOnce(&mut Marks)) {
    let old = model.marks(row).clone();
    let mut new = old.clone();
    change(&mut new);
    // The row exists and `old` is its own, so the change fits.
    let _ = model.apply(&Change::Mark { row, old, new });
}

fn apply_note(model: &mut InstanceManager, name: &str, values: &[Value]) -> Option<()> {
    let mut on_each = |handles: &[Value], change: &dyn Fn(&mut Marks)| {
        let rows: Vec<Row> = handles.iter().filter_map(|handle| row_of(model, handle)).collect();
        for &row in &rows {
            alter(model, row, change);
        }
        if rows.len() == handles.len() { Some(()) } else { None }
    };
    // A letter that was changed by hand overrules the note.
    let refine = |status| {
        move |marks: &mut Marks| {
            if marks.status == Status::Incomplete {
                marks.status = status;
            }
        }
    };
    match (name, values) {
        ("KEYWORDS" | "ENCODING" | "SCHEMA", _) => Some(()),
        ("STATE", [Value::String(letter), handles @ ..]) => {
            on_each(handles, &|marks| marks.status = status_of(letter.bytes().next()))
        }
        ("INHERITED", handles) => on_each(handles, &refine(Status::Settled)),
        ("HELD", handles) => on_each(handles, &refine(Status::Held)),
        ("INTENT", [Value::String(letter), handles @ ..]) => {
            let intent = Intent::from_letter(letter)?;
            on_each(handles, &|marks| marks.intent = Some(intent))
        }
        ("DRAFT", [handle, Value::List(place), Value::String(text)]) => {
            let place: Vec<usize> = place.iter().map(position).collect::<Option<_>>()?;
            let draft = Draft { place: Place::from_path(&place)?, text: text.clone() };
            on_each(std::slice::from_ref(handle), &|marks| marks.drafts.push(draft.clone()))
        }
        _ => None,
    }
}

fn position(value: &Value) -> Option<usize> {
    if let Value::Integer(number) = *value {
        usize::try_from(number).ok()?.checked_sub(1)
    } else {
        None
    }
}

fn ordinal(position: usize) -> Value {
    Value::Integer(position as i64 + 1)
}

/// `#12`; `(#12,2)` for the second record with that id; `3` for the third record of the header.
fn handle_of(model: &InstanceManager, row: Row) -> Value {
    if model.is_header(row) {
        return ordinal(model.header_rows().take_while(|&other| other != row).count());
    }
    let id = model.id(row);
    match model.rows_with_id(id).filter(|&other| other < row).count() {
        0 => Value::Reference(id),
        earlier => Value::List(vec![Value::Reference(id), ordinal(earlier)]),
    }
}

fn row_of(model: &InstanceManager, handle: &Value) -> Option<Row> {
    match handle {
        Value::Reference(id) => model.rows_with_id(*id).next(),
        Value::List(pair) => match &pair[..] {
            [Value::Reference(id), occurrence] => {
                model.rows_with_id(*id).nth(position(occurrence)?)
            }
            _ => None,
        },
        number => model.header_rows().nth(position(number)?),
    }
}

/// The state letter of every row, and the comments that follow the first keyword.
pub fn describe(
    model: &InstanceManager,
    named_schema: Option<&str>,
    progress: &Progress,
) -> Result<(Vec<u8>, Vec<String>), Cancelled> {
    let mut inherited = faulty_rows(model, progress)?;
    inherited.retain(|&row| model.marks(row).status == Status::Settled);
    let mut letters = vec![State::Complete.letter() as u8; model.row_limit()];
    for row in &inherited {
        letters[row.index()] = State::Incomplete.letter() as u8;
    }
    for row in model.touched() {
        if let Some(state) = model.marks(row).status.state() {
            letters[row.index()] = state.letter() as u8;
        }
    }

    let mut notes = Notes { model, comments: vec![format!("{VERSION_OPENING}{VERSION}{CLOSING}")] };
    notes.add_reading(named_schema);
    notes.add_unlettered_states(&letters);
    notes.add_list("INHERITED", None, &inherited);
    notes.add_marks();
    // A comment of the exchange file's own must not be taken for a note.
    let bytes = model.original().bytes();
    let start = model.original().outline().after_first_keyword(bytes);
    if comment_at(bytes, start, NOTE_OPENING).is_some() {
        notes.add("END", Vec::new());
    }
    Ok((letters, notes.comments))
}

/// The comments of a session that is being written.
struct Notes<'m> {
    model: &'m InstanceManager,
    comments: Vec<String>,
}

impl Notes<'_> {
    fn add(&mut self, name: &str, values: Vec<Value>) {
        // In a string, `*/` would end the comment.
        let values = Value::List(values).to_string().replace("*/", "*\\X\\2F");
        self.comments.push(format!("{NOTE_OPENING}{name}{values}{CLOSING}"));
    }

    /// As many notes as the rows need, each of which starts with the letter if there is one.
    fn add_list(&mut self, name: &str, letter: Option<String>, rows: &[Row]) {
        for rows in rows.chunks(INSTANCES_PER_NOTE) {
            let mut values: Vec<Value> = letter.iter().cloned().map(Value::String).collect();
            values.extend(rows.iter().map(|&row| handle_of(self.model, row)));
            self.add(name, values);
        }
    }

    /// What is needed to read the exchange file again as it is read now.
    fn add_reading(&mut self, named_schema: Option<&str>) {
        let original = self.model.original();
        let outline = original.outline();
        let places = std::iter::once(&outline.first_keyword).chain(&outline.last_keyword);
        let keywords: Vec<String> = places
            .map(|place| String::from_utf8_lossy(&original.bytes()[place.clone()]).into_owned())
            .collect();
        if keywords.iter().any(|keyword| keyword.contains(char::is_lowercase)) {
            self.add("KEYWORDS", keywords.into_iter().map(Value::String).collect());
        }
        if original.encoding_is_stated && original.converted_from.is_none() {
            self.add("ENCODING", vec![Value::String(original.encoding.name())]);
        }
        if let Some(name) = named_schema {
            self.add("SCHEMA", vec![Value::String(name.into())]);
        }
    }

    /// The states of header records, and of records before which no letter can stand.
    fn add_unlettered_states(&mut self, letters: &[u8]) {
        let model = self.model;
        let header = model.header_rows().filter(|&row| model.marks(row).status != Status::Settled);
        let data = Row::range(0..model.row_limit());
        let data = data.filter(|&row| !model.is_header(row) && !model.has_room_for_letter(row));
        let unlettered: Vec<Row> = header.chain(data).collect();
        for letter in "CIND".chars() {
            let mut rows = unlettered.clone();
            rows.retain(|row| char::from(letters[row.index()]) == letter);
            self.add_list("STATE", Some(letter.into()), &rows);
        }
    }

    /// Held instances, intended actions and drafts.
    fn add_marks(&mut self) {
        let model = self.model;
        // A deleted header record is not written, so no note can refer to it.
        let kept: Vec<Row> = model
            .touched()
            .filter(|&row| !(model.is_header(row) && model.is_deleted(row)))
            .collect();
        let rows_where = |is_wanted: &dyn Fn(&Marks) -> bool| -> Vec<Row> {
            kept.iter().copied().filter(|&row| is_wanted(model.marks(row))).collect()
        };
        self.add_list("HELD", None, &rows_where(&|marks| marks.status == Status::Held));
        for intent in Intent::ALL {
            let rows = rows_where(&|marks| marks.intent == Some(intent));
            self.add_list("INTENT", Some(intent.letter().into()), &rows);
        }
        for &row in &kept {
            for draft in &model.marks(row).drafts {
                let place = Value::List(draft.place.path().map(ordinal).collect());
                self.add(
                    "DRAFT",
                    vec![handle_of(model, row), place, Value::String(draft.text.clone())],
                );
            }
        }
    }
}
