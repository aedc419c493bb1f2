//! Big files, made of copies of the sample bracket or cabin.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::LazyLock;

use regex::{Captures, Regex};

const BRACKET: &str = include_str!("../../sample-data/bracket.stp");
const CABIN: &str = include_str!("../../sample-data/cabin.ifc");
/// More than the cabin's highest id.
const IDS_PER_CABIN: u64 = 1000;
/// More than the bracket's highest id.
pub const IDS_PER_COPY: u64 = 250;
const GIANT_RECORDS: u64 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    Plain,
    OneLine,
    /// Ids are spread over 48 bits, in no order.
    ScatteredIds,
    /// Most of the file is a few records.
    GiantRecords,
    /// IFC, where the others are AP214.
    Building,
}

/// The id of the first record of this entity in the first copy, and the first id that it refers to.
pub fn first_of(entity: &str) -> (u64, Option<u64>) {
    let line = BRACKET
        .lines()
        .find(|line| line.contains(&format!("={entity}(")))
        .expect("an entity of the bracket");
    let mut ids = line.split('#').skip(1).map(|piece| split_id(piece).0);
    (ids.next().expect("an id"), ids.next())
}

fn split_id(text: &str) -> (u64, &str) {
    let (digits, rest) = text
        .split_at(text.find(|character: char| !character.is_ascii_digit()).unwrap_or(text.len()));
    (digits.parse().expect("an id after #"), rest)
}

pub fn write(path: &Path, bytes: u64, layout: Layout) -> io::Result<()> {
    let sample = if layout == Layout::Building { CABIN } else { BRACKET };
    let (header, rest) = sample.split_once("DATA;\n").expect("a data section");
    let (data, ending) = rest.split_at(rest.find("ENDSEC;").expect("its end"));
    let line_end = if layout == Layout::OneLine { "" } else { "\n" };
    let mut out = BufWriter::new(File::create(path)?);
    write!(out, "{}DATA;{line_end}", header.replace('\n', line_end))?;
    let mut written = 0;
    let mut copy = 0;
    while written < bytes {
        let text = match layout {
            Layout::GiantRecords if copy > 0 => {
                giant_record(copy * IDS_PER_COPY, bytes / GIANT_RECORDS)
            }
            Layout::Building => copied_cabin(data, copy),
            _ => data.lines().map(|record| copied(record, copy, layout) + line_end).collect(),
        };
        out.write_all(text.as_bytes())?;
        written += text.len() as u64;
        copy += 1;
    }
    out.write_all(ending.replace('\n', line_end).as_bytes())?;
    out.flush()
}

/// Each copy stands somewhere else, which gives its coordinates as many digits as an exporter
/// writes.
fn copied(record: &str, copy: u64, layout: Layout) -> String {
    let mut text = String::new();
    for (id, rest) in record.split('#').skip(1).map(split_id) {
        let id = id + copy * IDS_PER_COPY;
        let id = if layout == Layout::ScatteredIds {
            id.wrapping_mul(0x9e37_79b9_7f4b) % (1 << 48)
        } else {
            id
        };
        write!(text, "#{id}{rest}").expect("a string grows");
    }
    let Some((start, coordinates)) = text.split_once("=CARTESIAN_POINT('',(") else { return text };
    let moved = coordinates.trim_end_matches([')', ';']).split(',').zip([101.3f64, 7.7, 0.9]).map(
        |(number, step)| {
            format!(
                "{:.12}",
                number.parse::<f64>().expect("a coordinate") + (copy as f64).sqrt() * step
            )
        },
    );
    format!("{start}=CARTESIAN_POINT('',({}));", moved.collect::<Vec<_>>().join(","))
}

/// Under fresh ids, and with GlobalIds made of their number and the copy's.
fn copied_cabin(data: &str, copy: u64) -> String {
    static ID_OR_GLOBAL_ID: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"#(\d+)|\('[0-3][\w$]{21}'").unwrap());
    let mut number = 0;
    let renewed = ID_OR_GLOBAL_ID.replace_all(data, |found: &Captures<'_>| {
        let Some(id) = found.get(1) else {
            number += 1;
            return format!("('{number:015}{copy:07}'");
        };
        let id: u64 = id.as_str().parse().expect("an id");
        assert!(id < IDS_PER_CABIN);
        format!("#{}", id + copy * IDS_PER_CABIN)
    });
    renewed.into_owned()
}

fn giant_record(id: u64, bytes: u64) -> String {
    let mut text = format!("#{id}=POLYLINE('',(");
    let point = first_of("CARTESIAN_POINT").0;
    while (text.len() as u64) < bytes {
        write!(text, "#{point},").expect("a string grows");
    }
    format!("{text}#{point}));\n")
}
