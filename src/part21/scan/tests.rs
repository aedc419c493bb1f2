//! The three readers, and any size of chunk, must agree with each other and with the grammar.

use proptest::prelude::*;

use crate::part21::testing::{damaged, file_of, record, records};
use crate::part21::{Encoding, Record};
use crate::progress::Progress;

use super::block::{Block, Job, Vectors};
use super::merge::scan_in_chunks;
use super::{Index, find_opening, references_of_rows, vector};

fn index(bytes: &[u8], chunk_bytes: usize, vectors: Option<Vectors>) -> Index {
    scan_in_chunks(bytes, find_opening(bytes).unwrap(), chunk_bytes, vectors, &Progress::default())
        .unwrap()
}

fn plain_index(bytes: &[u8]) -> Index {
    index(bytes, usize::MAX / 2, None)
}

fn texts<'a>(bytes: &'a [u8], index: &Index) -> Vec<&'a [u8]> {
    (index.header_rows..index.rows()).map(|row| &bytes[index.span(row)]).collect()
}

struct PlainEnd<'a>(&'a [u8]);

impl Job for PlainEnd<'_> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run<B: Block>(self) -> Option<usize> {
        let padded = [self.0, &[b' '; 128]].concat();
        let mut reader = vector::RunFinder::new(&padded, false);
        reader.read_run::<B>(0, 1, 1);
        reader.run.first().filter(|record| record.is_sound).map(|record| record.end)
    }
}

#[test]
fn the_vector_reader_takes_the_records_that_exporters_write() {
    let points = format!("#9=A(({}),$);", ["(1.5,-2.E-3,0.E+000)"; 400].join(",\r\n  "));
    let records = [
        "#12 = CARTESIAN_POINT('',(0.E+000,-10.,7.5E-12));",
        "#1= IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);",
        "#12345678=A('it''s (a, b)',IFCLABEL('x'),(IFCREAL(1.),B(.T.)),((#1,#2),()),-4);",
        "#3 = EDGE_LOOP ( 'NONE', ( #1, #2 ) ) ;",
        "#4=NOTHING();",
        "#5=A(_B(1));",
        &points,
    ];
    for (vectors, record) in
        Vectors::available().into_iter().flat_map(|vectors| records.map(|record| (vectors, record)))
    {
        assert_eq!(
            plain_index(&file_of(record.as_bytes())).columns.doubtful,
            [0, 1, 2],
            "{record}"
        );
        assert_eq!(
            vectors.run(PlainEnd(record.as_bytes())),
            Some(record.len()),
            "{vectors:?} {record}"
        );
    }
}

/// Every text of up to four symbols, as the parameters of a record.
#[test]
fn the_vector_reader_takes_no_short_text_that_the_grammar_faults() {
    let symbols = ["(", ")", ",", "1", ".", "E", "-", "#", "'", "$", " "];
    for vectors in Vectors::available() {
        let mut taken = 0;
        for number in
            (0..=4).flat_map(|length| (0..11usize.pow(length)).map(move |number| (length, number)))
        {
            let inside: String =
                (0..number.0).map(|place| symbols[number.1 / 11usize.pow(place) % 11]).collect();
            let text = format!("#1=A({inside});");
            if let Some(end) = vectors.run(PlainEnd(text.as_bytes())) {
                assert_eq!(
                    (end, Record(text.as_bytes()).faults(Encoding::UTF_8)),
                    (text.len(), Vec::new()),
                    "{text}"
                );
                taken += 1;
            }
        }
        assert!(taken > 100, "{taken}");
    }
}

#[test]
fn a_boundary_in_a_string_or_comment_changes_nothing() {
    let data = "#1=A('x; #2=B(1); y');/* ;\n#3=C(); */#4=D('a''; #5=E(''',/*;#6=F(*/1);\n#7=G(;\n#8=H('\\S\\'; #9=I();');";
    let bytes = file_of(data.as_bytes());
    let whole = plain_index(&bytes);
    assert_eq!(
        (whole.header_rows..whole.rows()).map(|row| whole.id(row).0).collect::<Vec<_>>(),
        [1, 4, 7, 8]
    );
    for chunk_bytes in 1..data.len() {
        assert_eq!(
            index(&bytes, chunk_bytes, Vectors::available().pop()),
            whole,
            "chunks of {chunk_bytes}"
        );
    }
}

proptest! {
    #![proptest_config(crate::seeded::config(300))]

    #[test]
    fn sound_records_are_found_and_none_is_doubted(records in records()) {
        let bytes = file_of(records.join("\n").as_bytes());
        let index = plain_index(&bytes);
        prop_assert_eq!(texts(&bytes, &index), records.iter().map(String::as_bytes).collect::<Vec<_>>());
        prop_assert_eq!(index.columns.doubtful.len(), index.header_rows);
    }

    #[test]
    fn readers_and_chunks_agree_on_damaged_text(data in damaged(records().prop_map(|all| all.join("\n"))), chunk_bytes in 1..200usize) {
        let bytes = file_of(&data);
        let whole = plain_index(&bytes);
        for vectors in Vectors::available().into_iter().map(Some).chain([None]) {
            prop_assert_eq!(&index(&bytes, chunk_bytes, vectors), &whole);
        }
        let mut references = vec![Vec::new(); whole.rows()];
        references_of_rows(&bytes, &whole, 0..whole.rows(), |row, ids| references[row].clone_from(ids));
        for (row, ids) in references.into_iter().enumerate() {
            prop_assert_eq!(ids, Record(&bytes[whole.span(row)]).references().map(|(id, _)| id).collect::<Vec<_>>());
        }
        for row in (0..whole.rows()).filter(|&row| !whole.columns.doubtful.contains(&(row as u32))) {
            prop_assert_eq!(Record(&bytes[whole.span(row)]).faults(Encoding::UTF_8), Vec::new());
        }
    }

    #[test]
    fn the_vector_reader_takes_nothing_faulty(text in damaged(record(7))) {
        for end in Vectors::available().into_iter().filter_map(|vectors| vectors.run(PlainEnd(&text))) {
            prop_assert_eq!(Record(&text[..end]).faults(Encoding::UTF_8), Vec::new());
        }
    }

    /// A comment that the damage opens may rightly run on to the end of a later one, so the
    /// neighbours have none.
    #[test]
    fn damage_to_one_record_loses_no_other(before in record(1), broken in damaged(record(2)), after in record(3), last in record(4)) {
        let [after, last] = [after, last].map(|record| record.replace("*/", "* /").replace("/* c;'#9= * /", ""));
        let bytes = file_of(&[before.as_bytes(), &broken, after.as_bytes(), last.as_bytes()].join(&b'\n'));
        let found = texts(&bytes, &plain_index(&bytes));
        // By chance, an open string and a later one can make a record that the standard accepts.
        let is_sound_by_chance = |text: &&[u8]| text.len() > broken.len() && Record(text).faults(Encoding::UTF_8).is_empty();
        prop_assume!(!found.iter().filter(|text| text.starts_with(broken.trim_ascii())).any(is_sound_by_chance));
        for neighbour in [before, after, last] {
            prop_assert!(found.contains(&neighbour.as_bytes()), "{neighbour} is lost in\n{}", String::from_utf8_lossy(&bytes));
        }
    }
}
