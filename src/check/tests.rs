//! Records in, findings out.

use std::sync::Arc;

use crate::model::testing::{file_text, model, model_of_file};
use crate::model::{InstanceManager, ModelSchema};
use crate::progress::Progress;
use crate::registry::{Registry, Source};

use super::{Baseline, CheckOptions, Code, Report, check_model};

const SCHEMA: &str = "
TYPE size = REAL; END_TYPE;
TYPE code = STRING(3); END_TYPE;
TYPE colour = ENUMERATION OF (red, green); END_TYPE;
TYPE mark = SELECT (size, code, point); END_TYPE;
ENTITY item ABSTRACT SUPERTYPE OF (ONEOF (point, line)); END_ENTITY;
ENTITY point SUBTYPE OF (item); at : LIST [1:3] OF size; END_ENTITY;
ENTITY origin SUBTYPE OF (point); DERIVE SELF\\point.at : LIST [1:3] OF size := [0.0]; END_ENTITY;
ENTITY line SUBTYPE OF (item); ends : SET [2:2] OF point; END_ENTITY;
ENTITY painted SUBTYPE OF (item); paint : OPTIONAL colour; END_ENTITY;
ENTITY note; on : mark; amount : NUMBER; END_ENTITY;
ENTITY size_note SUBTYPE OF (note); SELF\\note.on : size; SELF\\note.amount : INTEGER; END_ENTITY;
ENTITY part; id : code; INVERSE box : box FOR content; UNIQUE ur1 : id; END_ENTITY;
ENTITY box; content : LIST OF part; END_ENTITY;";

fn findings(model: &InstanceManager) -> String {
    let options = CheckOptions { skip_all_rules: true, ..CheckOptions::default() };
    let report = check_model(model, &options, &Progress::default()).unwrap();
    let lines = report.findings.iter().map(|found| {
        format!("{} {} {}", found.severity.name(), found.kind.name(), found.sentence(model))
    });
    lines.collect::<Vec<_>>().join("\n")
}

#[test]
fn each_fault_gets_one_finding() {
    let cases = [
        (
            "#1=POINT((1.)); #2=ORIGIN(*); #3=LINE((#1,#2)); #4=(ITEM()PAINTED($)POINT((1.))); #5=!MINE(#1);",
            "",
        ),
        ("#1=NOTE(SIZE(1.),2); #2=SIZE_NOTE(SIZE(1.),22.);", ""),
        ("#1=SIZE_NOTE(SIZE(1.),2.5);", "error schema #1.amount: expected INTEGER, found 2.5"),
        ("#1=POINT((1.),2);", "error schema #1: has 2 parameters, but point takes 1"),
        ("#1=POINT($);", "error schema #1.at: a value is required"),
        ("#1=POINT(*);", "error schema #1.at: is not derived, so it cannot be *"),
        (
            "#1=ORIGIN($);",
            "error schema #1.at: is derived in this entity, so it is written *, not $",
        ),
        ("#1=POINT(());", "error schema #1.at: has 0 elements; it must have at least 1"),
        ("#1=POINT((1.,2.,3.,4.));", "error schema #1.at: has 4 elements; it must have at most 3"),
        ("#1=POINT(('a'));", "error schema #1.at: expected size (REAL), found 'a'"),
        ("#1=POINT((1));", "warning schema #1.at: 1 needs a decimal point to be a real"),
        ("#1=POINT((1.)); #2=LINE((#1,#1));", "error schema #2.ends: #1 is repeated in a set"),
        (
            "#1=POINT((1.)); #2=LINE((#1,#2));",
            "error schema #2.ends: expected point, but #2 is line",
        ),
        (
            "#1=POINT((1.)); #2=LINE((#1,#7));",
            "error reference #2.ends: refers to #7, which is not in the file",
        ),
        (
            "#1=PAINTED(.GREN.);",
            "error schema #1.paint: .GREN. is not an item of colour; did you mean green?",
        ),
        (
            "#1=NOTE(CODE('abcd'),1);",
            "error schema #1.on: 'abcd' has 4 characters; it must have at most 3",
        ),
        (
            "#1=NOTE(2.,1);",
            "error schema #1.on: 2. must name its type in the select mark, as TYPE(2.) with one of SIZE",
        ),
        (
            "#1=POINT((1.)); #2=PIONT((1.)); #3=LINE((#1,#2));",
            "error schema #2: PIONT is not an entity of test; did you mean point?",
        ),
        (
            "#1=POINT((1. 2.)); #2=POINT((1.)); #3=LINE((#1,#2));",
            "error syntax #1.at: a comma is missing",
        ),
        (
            "#1=POINT((1.));\n#1=POINT((2.));",
            "error reference #1: this id is defined on line 8 and again on line 9; references mean the first",
        ),
        (
            "#1=PART('a');",
            "error inverse #1.box: must be used by exactly 1 box.content, and has none",
        ),
        (
            "#1=PART('a'); #2=BOX((#1)); #3=BOX((#1));",
            "error inverse #1.box: must be used by exactly 1 box.content, and has 2 users (#2, #3)",
        ),
        ("#1=PART('a'); #2=BOX((#1 #1));", "error syntax #2.content: a comma is missing"),
        (
            "#1=PART('a'); #2=PART('\\X\\61'); #3=BOX((#1,#2));",
            "error unique #2.id: #1 has the same id: 'a'",
        ),
    ];
    for (data, expected) in cases {
        assert_eq!(findings(&model(SCHEMA, data)), expected, "{data}");
    }
}

#[test]
fn entities_that_cannot_be_instantiated_are_reported() {
    for (data, reason) in [
        ("#1=ITEM();", "abstract"),
        ("#1=(ITEM()LINE((#2,#3))POINT((1.))); #2=ORIGIN(*); #3=ORIGIN(*);", "line"),
    ] {
        let found = findings(&model(SCHEMA, data));
        assert!(
            found.starts_with("error schema #1: ")
                && found.contains(reason)
                && found.lines().count() == 1,
            "{found}"
        );
    }
}

#[test]
fn the_header_is_checked_and_the_data_still_read() {
    let cases = [
        ("FILE_DESCRIPTION((''),'2;1');", "", "error header the header lacks FILE_DESCRIPTION"),
        ("(('TEST'))", "('TEST')", "error header FILE_SCHEMA.schema_identifiers: expected"),
        (
            "ENDSEC;\nDATA",
            "EXTRA(1);ENDSEC;\nDATA",
            "error header EXTRA: EXTRA is not an entity of the header section",
        ),
        ("'2;1'", "'9'", "warning header FILE_DESCRIPTION.implementation_level: '9' is not"),
        (
            "2026-01-01T00:00:00",
            "yesterday",
            "warning header FILE_NAME.time_stamp: 'yesterday' is not",
        ),
    ];
    for (old, new, expected) in cases {
        let model = model_of_file(SCHEMA, file_text("#1=ORIGIN(*);").replace(old, new));
        let found = findings(&model);
        assert!(
            found.starts_with(expected) && found.lines().count() == 1 && model.len() == 1,
            "{found}"
        );
    }
}

#[test]
fn a_truncated_file_gets_two_findings_however_much_is_missing() {
    let text = file_text("#1=LINE((#7,#8));\n#2=LINE((#8,#9));\n#3=PART('a');\n#4=POINT((1.,");
    let found = findings(&model_of_file(SCHEMA, &text[..text.find("\nENDSEC;\nEND").unwrap()]));
    let lines: Vec<&str> = found.lines().collect();
    assert!(
        matches!(lines[..], [dangling, cut] if dangling.contains("cut off, like") && cut.contains("#4: the file is cut off")),
        "{found}"
    );
}

#[test]
fn anchors_and_external_ids_are_checked() {
    let text = file_text("#1=ORIGIN(*);")
        .replace("DATA;", "ANCHOR;<a>=#2;ENDSEC;REFERENCE;#1=<b#c>;ENDSEC;DATA;");
    let model = model_of_file(SCHEMA, text);
    let expected = "error reference an anchor names #2, which is not in the file\n\
                    error reference #1 is both in the REFERENCE section and an instance of this file";
    assert_eq!((findings(&model).as_str(), model.free_ids().next().unwrap().0), (expected, 3));
}

#[test]
fn an_external_reference_does_not_dangle() {
    let text = file_text("#1=ORIGIN(*); #2=LINE((#1,#9));")
        .replace("DATA;", "REFERENCE;#9=<other.stp#1>;ENDSEC;DATA;");
    assert_eq!(findings(&model_of_file(SCHEMA, text)), "");
}

fn report_on(model: &InstanceManager) -> Report {
    check_model(model, &CheckOptions::default(), &Progress::default()).unwrap()
}

#[test]
fn a_scope_exports_only_what_is_there() {
    let model = model(SCHEMA, "#1=&SCOPE #2=ORIGIN(*); ENDSCOPE /#2,#9/ NOTE(#2,1);");
    assert_eq!(
        findings(&model),
        "error reference #1: its scope exports #9, which is not in the file"
    );
}

#[test]
fn an_entity_that_is_only_referenced_cannot_stand_alone() {
    let text = "SCHEMA test; USE FROM parts (bolt); REFERENCE FROM parts (nut);
                  ENTITY pair; with_nut : nut; END_ENTITY; END_SCHEMA;
                SCHEMA parts; ENTITY bolt; END_ENTITY; ENTITY nut; END_ENTITY; END_SCHEMA;";
    let registry = Registry::load(vec![Source { name: "two.exp".into(), text: text.into() }]);
    let mut model = model("", "#1=BOLT(); #2=NUT(); #3=PAIR(#2); #4=NUT();");
    model.set_schema(ModelSchema { registry: Some(Arc::new(registry)), is_stand_in: false });
    assert_eq!(
        findings(&model),
        "error schema #4: nothing uses it, but test does not USE nut, so it cannot stand alone"
    );
}

#[test]
fn the_mismatches_with_a_stand_in_are_one_finding() {
    let mut model = model(SCHEMA, "#1=POINT($); #2=POINT($); #3=CURVE(); #4=BOX((#9));");
    model.set_schema(ModelSchema { is_stand_in: true, ..model.schema().clone() });
    let mut report = report_on(&model);
    report.fold_stand_in_mismatches(&model);
    let codes: Vec<Code> = report.findings.iter().map(|finding| finding.code).collect();
    assert_eq!(codes, [Code::StandInMismatches, Code::DanglingReference]);
    assert!(report.findings[0].message.starts_with("3 mismatches"));
}

#[test]
fn a_baseline_knows_its_findings_under_other_ids_and_each_only_once() {
    let old = model(SCHEMA, "#1=POINT(('a')); #2=NOTE(2.,1);");
    let baseline = Baseline::new(&old, &report_on(&old).findings);
    let new = model(SCHEMA, "#2=NOTE(2.,7); #5=POINT(('b')); #6=POINT(('a')); #7=POINT(('a'));");
    let mut findings = report_on(&new).findings;
    assert_eq!(baseline.retain_added(&new, &mut findings), 2);
    let ids: Vec<u64> = findings.iter().map(|found| found.instance_id(&new).unwrap().0).collect();
    assert_eq!(ids, [5, 7]);
}

#[test]
fn a_baseline_tells_one_missing_keyword_from_another() {
    let without =
        |keyword| model_of_file(SCHEMA, file_text("#1=POINT((1.));").replace(keyword, ""));
    let old = without("HEADER;");
    let baseline = Baseline::new(&old, &report_on(&old).findings);
    let new = without("DATA;");
    let mut findings = report_on(&new).findings;
    assert_eq!(baseline.retain_added(&new, &mut findings), 0);
    assert_eq!(findings.len(), 1);
}
