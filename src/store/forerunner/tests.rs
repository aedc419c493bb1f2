use crate::check::{CheckOptions, check_model};
use crate::model::testing::row;
use crate::progress::Progress;
use crate::store::{Document, OpenOptions};

const WEDGE: &str = include_str!("../../../sample-data/wedge.cadi");
const HINGE: &str = include_str!("../../../sample-data/hinge-1990.stp");

fn open(text: &str) -> Document {
    Document::from_bytes("test", text.into(), &OpenOptions::default(), &Progress::default())
        .unwrap()
}

fn export(text: &str) -> String {
    String::from_utf8_lossy(&open(text).model().to_bytes()).into_owned()
}

/// The line and the code of each finding.
fn findings(text: &str) -> Vec<(usize, &'static str)> {
    let document = open(text);
    let model = document.model();
    let report = check_model(model, &CheckOptions::default(), &Progress::default()).unwrap();
    report.findings.iter().map(|it| (it.line(model).unwrap(), it.code.name())).collect()
}

fn line_with(text: &str, piece: &str) -> usize {
    1 + text.lines().position(|line| line.contains(piece)).unwrap()
}

#[test]
fn the_draft_becomes_part_21() {
    let expected = "ISO-10303-21;\nHEADER;\n\
        FILE_DESCRIPTION(('STEP version: 1','THE AXIS OF A HINGE','implementation level: 1.0'),'2;1');\n\
        FILE_NAME('HINGE','1990-06-12T14:05:00',('DATAPROBE'),('SAMPLES'),'2','DRAWING BOARD','');\n\
        FILE_SCHEMA(('STEP_DRAFT_1990'));\nENDSEC;\nDATA;\n\
        #1=CARTESIAN_POINT($,$,12.5,0.,1.414213562373);\n#2=DIRECTION($,$,0.,0.,1.);\n\
        #3=AXIS1_PLACEMENT($, $,#1,#2,$);\nENDSEC;\nEND-ISO-10303-21;\n";
    assert_eq!(export(HINGE), expected);
    assert_eq!(findings(HINGE), []);
    let dangling = HINGE.replace("#2,", "#7,");
    assert_eq!(findings(&dangling), [(line_with(HINGE, "@3="), "dangling-reference")]);
}

#[test]
fn a_neutral_file_keeps_its_names_scopes_and_letters() {
    assert_eq!(findings(WEDGE), []);
    let document = open(WEDGE);
    let model = document.model();
    assert_eq!(model.instance(row(model, 34)).readable(99), "#34=FACE(#16,(#30),.T.)");
    assert_eq!(model.instance(row(model, 1)).constituents().count(), 37);
    assert!(export(WEDGE).contains("'letter',('Lengths are in millimetres. Don''t scale it.'))"));
    assert_eq!(findings(&export(WEDGE)), []);
}

#[test]
fn packed_cards_mean_the_same_with_or_without_line_ends() {
    let lines: Vec<&str> = WEDGE.lines().collect();
    let end = line_with(WEDGE, "END_19860611") - 1;
    let packed = lines[2..end].concat();
    let packed = packed.as_bytes().chunks(80).map(|card| str::from_utf8(card).unwrap());
    let cards: Vec<&str> =
        lines[..2].iter().copied().chain(packed).chain(lines[end..].to_vec()).collect();
    assert_eq!(export(&cards.join("\r\n")), export(WEDGE));
    assert_eq!(
        export(&cards.iter().map(|card| format!("{card:80}")).collect::<String>()),
        export(WEDGE)
    );
}

#[test]
fn each_fault_of_a_neutral_file_has_its_line_and_cause() {
    let cases = [
        (
            "VERTEX(#20",
            "VERTEX(#90:#91);POINT_CONSTANT(#91:0.,0.,0.);VERTEX(#20",
            "used-before-definition",
        ),
        ("B_REP(#1:CLOSE);", "B_REP(#1:CLOSE);VERTEX(#90:#2);", "used-outside-scope"),
        ("VERTEX(#20", "SOLID_SPHERE(#90:2.,#2);VERTEX(#20", "unknown-statement"),
        ("VERTEX(#20", "LINE(#90:#2 #3);VERTEX(#20", "unexpected-text"),
        ("WORLD(CLOSE);", "END_SCOPE;WORLD(CLOSE);", "keyword-misplaced"),
        ("#21:#3", "#21:#99", "dangling-reference"),
    ];
    for (old, new, code) in cases {
        assert_eq!(findings(&WEDGE.replace(old, new)), [(line_with(WEDGE, old), code)], "{new}");
    }
    let unknown = WEDGE.replace("VERTEX(#20", "SOLID_SPHERE(#90:2.,#2);VERTEX(#20");
    assert!(export(&unknown).contains("#90=!SOLID_SPHERE(2.,#2);"));
}

#[test]
fn a_file_that_is_cut_anywhere_opens_with_a_finding() {
    for text in [WEDGE, HINGE] {
        for length in (30..text.len() - 2).step_by(23) {
            assert_ne!(findings(&text[..length]), [], "{}", &text[..length]);
        }
    }
}

#[test]
fn a_date_that_is_not_understood_stays_as_it_was_written() {
    let dates =
        ["'12.06.1990'", "'900612140500'", "'1990 25 06'", "'1990 06 12 2 05 PM'", "'März'"];
    let with_date = |date| export(&HINGE.replace("'1990 06 12 14 05\n00'", date));
    for date in dates {
        assert!(with_date(date).contains(&format!("FILE_NAME('HINGE',{date},")), "{date}");
    }
    assert!(with_date("").contains("FILE_NAME('HINGE',$,"));
}

#[test]
fn a_letter_keeps_the_last_byte_of_its_lines() {
    let text = WEDGE.replace("Don't scale it.", "Voilà").replace("0101 letter", "0101 à");
    assert!(export(&text).contains("'à',('Lengths are in millimetres. Voilà'))"));
}
