use crate::model::InstanceManager;
use crate::model::testing::{file_text, model, model_of_file, row};
use crate::progress::Progress;

use super::{ExtractOptions, extract};

const SCHEMA: &str = "
ENTITY history; END_ENTITY;
ENTITY thing; made : history; END_ENTITY;
ENTITY shape; END_ENTITY;
ENTITY wall SUBTYPE OF (thing); form : shape; END_ENTITY;
ENTITY relation SUBTYPE OF (thing); walls : SET [1:?] OF wall; END_ENTITY;
ENTITY joint; walls : LIST [2:?] OF wall; END_ENTITY;
ENTITY colour; END_ENTITY;
ENTITY style; item : shape; colours : SET [1:?] OF colour; END_ENTITY;
ENTITY layer; styles : SET [1:?] OF style; END_ENTITY;
";

const HOUSE: &str = "
#1=HISTORY(); #2=SHAPE(); #3=SHAPE(); #4=WALL(#1,#2); #5=WALL(#1,#3);
#6=RELATION(#1,(#5,#4)); #7=RELATION(#1,(#5));
#8=COLOUR(); #9=STYLE(#2,(#8)); #10=STYLE(#3,(#8)); #11=LAYER((#9,#10));";

fn extracted(model: &InstanceManager, ids: &[u64], users: bool) -> (String, Vec<String>) {
    let rows: Vec<_> = ids.iter().map(|&id| row(model, id)).collect();
    let result = extract(model, &rows, ExtractOptions { users }, &Progress::default()).unwrap();
    (String::from_utf8(result.bytes).unwrap(), [result.notes, result.warnings].concat())
}

fn file_of(records: &str) -> String {
    file_text(&records.replace(' ', "\n"))
}

#[test]
fn the_selection_comes_with_all_that_it_needs() {
    let (text, notes) = extracted(&model(SCHEMA, HOUSE), &[4], false);
    assert_eq!(text, file_of("#1=HISTORY(); #2=SHAPE(); #4=WALL(#1,#2);"));
    let left = "left out 1 user of the selection, which --users takes: 1 relation";
    assert_eq!(notes, ["extracted 3 instances: 1 selected, 2 needed; left out 8", left]);
}

#[test]
fn users_are_trimmed_and_do_not_drag_in_the_rest() {
    let expected = "#1=HISTORY(); #2=SHAPE(); #4=WALL(#1,#2); #6=RELATION(#1,(#4)); #8=COLOUR(); #9=STYLE(#2,(#8)); #11=LAYER((#9));";
    let counts = "extracted 7 instances: 1 selected, 3 users, 3 needed; left out 4";
    let (text, notes) = extracted(&model(SCHEMA, HOUSE), &[4], true);
    assert_eq!(
        (&text, notes),
        (
            &file_of(expected),
            vec![counts.into(), "trimmed 2 references from aggregates of #6, #11".into()]
        )
    );
    assert_eq!(extracted(&model("", HOUSE), &[4], true).0, text);
}

#[test]
fn an_aggregate_is_not_trimmed_below_its_bound() {
    let (text, _) = extracted(&model(SCHEMA, &format!("{HOUSE} #12=JOINT((#4,#5));")), &[4], true);
    assert!(
        text.contains("#12=JOINT((#4,#5));")
            && text.contains("#5=WALL")
            && text.contains("#3=SHAPE"),
        "{text}"
    );
}

#[test]
fn faulty_files_give_closed_extracts() {
    let cases = [
        ("#1=A(#2); #2=A(#1); #3=B();", "#1=A(#2); #2=A(#1);"),
        ("#1=A(#8,(#2,#9)); #2=B();", "#1=A($,(#2)); #2=B();"),
        ("#1=A(#2); #2=B(); #2=C();", "#1=A(#2); #2=B();"),
        ("#1=A(,#9,#2); #2=B();", "#1=A(,$,#2); #2=B();"),
        ("#1=&SCOPE #2=B(); #3=C(); ENDSCOPE /#3/ A(#2);", "#2=B(); #1=A(#2);"),
    ];
    for (data, expected) in cases {
        assert_eq!(extracted(&model("", data), &[1], false).0, file_of(expected));
    }
    assert_eq!(
        extracted(&model("", "#1=A(#8);"), &[1], false).1[1],
        "took out 1 dangling reference: #8 in #1"
    );
}

#[test]
fn sections_and_the_links_of_the_extract_are_kept() {
    let file = "ISO-10303-21;HEADER;ENDSEC;ANCHOR;<a>=#1;<b>=#2;ENDSEC;REFERENCE;#7=<c.stp>;#8=<d.stp>;ENDSEC;\
                DATA('x',('S'));#1=A(#3,#7);#2=B(#8);ENDSEC;DATA('y',('S'));#3=C();ENDSEC;END-ISO-10303-21;";
    let expected = "ISO-10303-21; HEADER; ENDSEC; ANCHOR; <a>=#1; ENDSEC; REFERENCE; #7=<c.stp>; ENDSEC; \
                    DATA('x',('S')); #1=A(#3,#7); ENDSEC; DATA('y',('S')); #3=C(); ENDSEC; END-ISO-10303-21; ";
    let (text, notes) = extracted(&model_of_file("", file), &[1], false);
    assert_eq!((text, notes[1].as_str()), (expected.replace(' ', "\n"), "left out 1 anchor"));
}

#[test]
fn a_long_chain_is_followed() {
    let links: String = (1..50_000).map(|id| format!("#{id}=N(#{});", id + 1)).collect();
    let (_, notes) = extracted(&model("", &format!("{links}#50000=N($);")), &[2], true);
    assert_eq!(
        notes,
        ["extracted 50,000 instances: 1 selected, 1 user, 49,998 needed; left out 0"]
    );
}
