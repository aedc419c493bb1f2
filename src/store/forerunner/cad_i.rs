//! The CAD*I neutral file of 1986, as instances of `schemas/cad_i.exp`.
//!
//! An entity keeps its name as its id. What has no name there gets an id above all those: the
//! header, the world, letters, and the edges of loops. A scope becomes a list of what it holds.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cad_i_syntax::{Clause, Item, Statement, statements};
use super::{Translation, as_bytes, as_text, time_stamp};
use crate::part21::Cause;

const SCHEMA: &str = include_str!("../../../schemas/cad_i.exp");
const HEADER_CARD: &str = "CAD*I_FORMAT_BEGIN_";
const TRAILER_CARD: &str = "CAD*I_FORMAT_END_";
/// A format goes by the date on which it was registered.
const ENVELOPE: &str = "19851011";
const SOLIDS: &str = "19860611";
const CARD_BYTES: usize = 80;
/// The strings that a `HEADER` starts with: author, organisation, computer, its system, the CAD
/// system, and the date.
const HEADER_TEXTS: usize = 6;

pub fn is_neutral_file(bytes: &[u8]) -> bool {
    bytes.trim_ascii_start().starts_with(HEADER_CARD.as_bytes())
}

/// A file in the envelope: a neutral file for solids, a letter, or text that is in neither.
#[derive(Default)]
struct Part {
    /// That of its header card.
    line: usize,
    format: String,
    comment: String,
    /// Each with its line.
    cards: Vec<(usize, String)>,
    has_trailer: bool,
}

/// The format and the comment on a header or trailer card.
fn framing_card<'a>(card: &'a str, kind: &str) -> Option<(&'a str, &'a str)> {
    let rest = card.trim_ascii().strip_prefix(kind)?.trim_start_matches('_');
    Some(rest.split_once(' ').unwrap_or((rest, "")))
}

/// The parts, and the last line if the envelope is not closed there.
fn parts(bytes: &[u8]) -> (Vec<Part>, Option<usize>) {
    // On tape, cards follow each other without line ends.
    let has_lines = bytes.trim_ascii_end().iter().any(|byte| b"\r\n".contains(byte));
    let cards: Vec<String> = if has_lines {
        as_text(bytes)
            .replace("\r\n", "\n")
            .split_terminator(['\r', '\n'])
            .map(String::from)
            .collect()
    } else {
        bytes.chunks(CARD_BYTES).map(as_text).collect()
    };
    let last_line = cards.len();
    let mut parts: Vec<Part> = Vec::new();
    let mut is_in_envelope = false;
    for (line, card) in (1..).zip(cards) {
        let open = parts.last_mut().filter(|part| !part.has_trailer);
        match (framing_card(&card, HEADER_CARD), framing_card(&card, TRAILER_CARD), open) {
            (Some((ENVELOPE, _)), ..) => is_in_envelope = true,
            (_, Some((ENVELOPE, _)), _) => is_in_envelope = false,
            (Some((format, comment)), ..) => {
                let format = format.to_owned();
                let comment = comment.trim_ascii().to_owned();
                parts.push(Part { line, format, comment, ..Part::default() });
            }
            (_, Some((format, _)), Some(part)) if format == part.format => part.has_trailer = true,
            (.., Some(part)) => part.cards.push((line, card)),
            _ if card.trim_ascii().is_empty() => {}
            _ => parts.push(Part { line, cards: vec![(line, card)], ..Part::default() }),
        }
    }
    (parts, is_in_envelope.then_some(last_line))
}

/// The cards of a neutral file as one text: tokens run on from card to card.
#[derive(Default)]
struct Deck {
    text: Vec<u8>,
    /// Where each card starts, and its line.
    starts: Vec<(usize, usize)>,
}

impl Deck {
    fn of(part: &Part) -> Self {
        let mut deck = Self { text: Vec::new(), starts: vec![(0, part.line)] };
        for (line, card) in &part.cards {
            deck.starts.push((deck.text.len(), *line));
            deck.text.extend(as_bytes(card));
        }
        deck
    }

    fn line_of(&self, at: usize) -> usize {
        self.starts[self.starts.partition_point(|start| start.0 <= at) - 1].1
    }
}

pub fn translate(bytes: &[u8]) -> Translation {
    let (parts, unclosed_envelope) = parts(bytes);
    let read = |part: &Part| {
        let deck = if part.format == SOLIDS { Deck::of(part) } else { Deck::default() };
        (statements(&deck.text), deck)
    };
    let contents: Vec<(Vec<Statement>, Deck)> = parts.iter().map(read).collect();
    let last_id = contents.iter().map(|(statements, _)| highest_name(statements)).sum();
    let mut writer = Writer { last_id, ..Writer::default() };
    writer.exchange_header(contents.iter().flat_map(|(statements, _)| statements));
    for (part, (statements, deck)) in parts.iter().zip(&contents) {
        if part.format == SOLIDS {
            writer.neutral_file(statements, deck);
        } else {
            writer.letter(part);
        }
        if !part.has_trailer && !part.format.is_empty() {
            let line = part.cards.last().map_or(part.line, |card| card.0);
            writer.fault(Cause::Missing("the trailer card CAD*I_FORMAT_END_"), line);
        }
    }
    if let Some(line) = unclosed_envelope {
        writer.fault(Cause::Missing("the trailer card of the envelope"), line);
    }
    writer.out.text.extend(b"ENDSEC;\nEND-ISO-10303-21;\n");
    writer.out
}

fn clauses(statements: &[Statement]) -> impl Iterator<Item = &Clause> {
    statements.iter().flat_map(|statement| match statement {
        Statement::Read { clauses, .. } => &clauses[..],
        Statement::Unread { .. } => &[],
    })
}

/// Names that are only referred to count too, or an added instance could take their place.
fn highest_name(statements: &[Statement]) -> u64 {
    let mut highest = clauses(statements).filter_map(|clause| clause.name).max().unwrap_or(0);
    let mut pending: Vec<&Item> = clauses(statements).flat_map(|clause| &clause.items).collect();
    while let Some(item) = pending.pop() {
        match item {
            Item::Reference(name) => highest = highest.max(*name),
            Item::List(items) | Item::Group(items) => pending.extend(items),
            _ => {}
        }
    }
    highest
}

/// An entity between its `OPEN` and its `CLOSE`.
struct Block {
    keyword: String,
    name: Option<u64>,
    line: usize,
    /// Written after its contents.
    parameters: Vec<String>,
    contents: Vec<u64>,
    is_in_scope: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Visibility {
    NotYet,
    Visible,
    /// Its scope has ended.
    Hidden,
}

#[derive(Default)]
struct Writer {
    out: Translation,
    /// Added to the names of this neutral file, since those before it in the envelope use the same.
    id_base: u64,
    last_id: u64,
    /// By id.
    visibility: FxHashMap<u64, Visibility>,
    blocks: Vec<Block>,
    /// Of the record that is being made.
    faults: Vec<Cause>,
    unknown_keywords: FxHashSet<String>,
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\\', "\\\\").replace('\'', "''"))
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("({})", items.into_iter().collect::<Vec<_>>().join(","))
}

impl Writer {
    fn exchange_header<'s>(&mut self, mut statements: impl Iterator<Item = &'s Statement>) {
        let header = statements.find_map(|statement| match statement {
            Statement::Read { keyword, clauses, .. } if keyword == "HEADER" => clauses.first(),
            _ => None,
        });
        let text = |position: usize| match header.and_then(|header| header.items.get(position)) {
            Some(Item::Text(text)) => text.replace("''", "'"),
            _ => String::new(),
        };
        let [author, organisation, system] = [0, 1, 4].map(|position| quoted(&text(position)));
        let date = quoted(&time_stamp(&text(5)));
        let header = format!(
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('CAD*I neutral file'),'2;1');\n\
             FILE_NAME('',{date},({author}),({organisation}),'',{system},'');\n\
             FILE_SCHEMA(('CAD_I'));\nENDSEC;\nDATA;\n"
        );
        self.out.add(&as_bytes(&header), 1);
    }

    fn fault(&mut self, cause: Cause, line: usize) {
        self.out.add(b"", line);
        self.out.fault(cause);
        // So that the fault keeps its own line, and an export says what was wrong.
        self.out.text.extend(format!("/* line {line}: {cause} */\n").as_bytes());
    }

    fn record(&mut self, id: u64, entity: &str, parameters: Vec<String>, line: usize) {
        for cause in std::mem::take(&mut self.faults) {
            self.out.fault(cause);
        }
        self.out.add(&as_bytes(&format!("#{id}={entity}{};\n", list(parameters))), line);
    }

    fn new_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    /// Writes an entity of the innermost scope.
    fn define(&mut self, name: Option<u64>, keyword: &str, parameters: Vec<String>, line: usize) {
        let id = name.map(|name| self.id_base + name).unwrap_or_else(|| self.new_id());
        let declaration = format!("ENTITY {}", keyword.to_ascii_lowercase());
        let is_known = [';', ' '].iter().any(|end| SCHEMA.contains(&format!("{declaration}{end}")));
        if !is_known && self.unknown_keywords.insert(keyword.to_owned()) {
            self.faults.push(Cause::UnknownStatement);
        }
        // Part 21 has `!` for entities that no schema describes.
        self.record(id, &format!("{}{keyword}", if is_known { "" } else { "!" }), parameters, line);
        self.visibility.insert(id, Visibility::Visible);
        if let Some(block) = self.blocks.last_mut() {
            block.contents.push(id);
        }
    }

    fn letter(&mut self, part: &Part) {
        if part.format.is_empty() {
            self.faults.push(Cause::Expected("a header card"));
        }
        // `trim_end` would take the byte A0, which ends `à` in UTF-8, for a space.
        let lines = list(part.cards.iter().map(|(_, card)| quoted(card.trim_ascii_end())));
        let parameters = vec![quoted(&part.format), quoted(&part.comment), lines];
        self.define(None, "LETTER", parameters, part.line);
    }

    fn neutral_file(&mut self, statements: &[Statement], deck: &Deck) {
        let names = clauses(statements).filter_map(|clause| clause.name);
        self.visibility = names.map(|name| (self.id_base + name, Visibility::NotYet)).collect();
        for statement in statements {
            match statement {
                Statement::Read { at, keyword, clauses } if clauses.is_empty() => {
                    self.bare_statement(keyword, deck.line_of(*at));
                }
                Statement::Read { keyword, clauses, .. } => {
                    for clause in clauses {
                        self.clause(keyword, clause, deck.line_of(clause.at));
                    }
                }
                Statement::Unread { span, at, cause } => {
                    self.faults.push(*cause);
                    let text = quoted(&as_text(&deck.text[span.clone()]));
                    self.define(None, "UNREAD_STATEMENT", vec![text], deck.line_of(*at));
                }
            }
        }
        while !self.blocks.is_empty() {
            self.faults.push(Cause::Missing("the CLOSE of this entity"));
            self.close_block();
        }
        self.id_base += highest_name(statements);
    }

    fn bare_statement(&mut self, keyword: &str, line: usize) {
        match (keyword, self.blocks.last_mut()) {
            ("SCOPE", Some(block)) if !block.is_in_scope => block.is_in_scope = true,
            ("END_SCOPE", Some(block)) if block.is_in_scope => block.is_in_scope = false,
            ("SCOPE", _) => self.fault(Cause::Misplaced("SCOPE"), line),
            ("END_SCOPE", _) => self.fault(Cause::Misplaced("END_SCOPE"), line),
            _ => self.define(None, keyword, Vec::new(), line),
        }
    }

    fn clause(&mut self, keyword: &str, clause: &Clause, line: usize) {
        let name = clause.name;
        match (keyword, &clause.items[..]) {
            (_, [Item::Word(word), others @ ..]) if word == "OPEN" => {
                let parameters = self.values(keyword, others, line);
                self.visibility.extend(name.map(|name| (self.id_base + name, Visibility::Visible)));
                let keyword = keyword.to_owned();
                let contents = Vec::new();
                self.blocks.push(Block {
                    keyword,
                    name,
                    line,
                    parameters,
                    contents,
                    is_in_scope: false,
                });
            }
            (_, [Item::Word(word)]) if word == "CLOSE" => match self.blocks.last() {
                Some(block) if block.keyword == keyword && block.name == name => {
                    if block.is_in_scope {
                        self.fault(Cause::Missing("END_SCOPE;"), line);
                    }
                    self.close_block();
                }
                _ => self.fault(Cause::Misplaced("this CLOSE"), line),
            },
            ("HEADER", items) if items.len() >= HEADER_TEXTS => {
                let mut parameters = self.values(keyword, items, line);
                let others = parameters.split_off(HEADER_TEXTS).into_iter();
                let (levels, numbers): (Vec<_>, Vec<_>) =
                    others.partition(|it| it.starts_with('\''));
                parameters.extend([list(levels), list(numbers)]);
                self.define(name, "NEUTRAL_HEADER", parameters, line);
            }
            ("WORLD_HEADER", items) => {
                let parameters = list(self.values(keyword, items, line));
                self.define(name, keyword, vec![parameters], line);
            }
            (_, items) => {
                let parameters = self.values(keyword, items, line);
                self.define(name, keyword, parameters, line);
            }
        }
    }

    fn close_block(&mut self) {
        let Some(mut block) = self.blocks.pop() else { return };
        self.visibility.extend(block.contents.iter().map(|&id| (id, Visibility::Hidden)));
        block.parameters.insert(0, list(block.contents.iter().map(|id| format!("#{id}"))));
        self.define(block.name, &block.keyword, block.parameters, block.line);
    }

    fn values(&mut self, keyword: &str, items: &[Item], line: usize) -> Vec<String> {
        items.iter().map(|item| self.value(keyword, item, line)).collect()
    }

    fn value(&mut self, keyword: &str, item: &Item, line: usize) -> String {
        match item {
            Item::Literal(text) => text.clone(),
            Item::Text(text) => quoted(&text.replace("''", "'")),
            Item::Word(word) => format!(".{word}."),
            Item::Reference(name) => self.reference(self.id_base + name),
            Item::Group(items) if keyword == "LOOP" => {
                let parameters = self.values(keyword, items, line);
                let id = self.new_id();
                self.record(id, "LOOP_EDGE", parameters, line);
                format!("#{id}")
            }
            Item::Group(items) if items.len() == 1 => self.value(keyword, &items[0], line),
            Item::Group(items) | Item::List(items) => list(self.values(keyword, items, line)),
        }
    }

    /// A name that is defined nowhere is left to the ordinary check, as a dangling reference.
    fn reference(&mut self, id: u64) -> String {
        let cause = match self.visibility.get(&id) {
            Some(Visibility::NotYet) => Some(Cause::UsedBeforeDefinition),
            Some(Visibility::Hidden) => Some(Cause::UsedOutsideScope),
            _ => None,
        };
        if let Some(cause) = cause
            && !self.faults.contains(&cause)
        {
            self.faults.push(cause);
        }
        format!("#{id}")
    }
}
