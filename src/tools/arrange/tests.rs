use crate::model::testing::{file_text, model, model_of_file};
use crate::progress::Progress;
use crate::tools::diff::{DiffOptions, compare};

use super::{ArrangeOptions, arrange};

const SORT: ArrangeOptions = ArrangeOptions { sort: true, renumber: false, pretty: false };
const RENUMBER: ArrangeOptions = ArrangeOptions { sort: false, renumber: true, pretty: false };
const PRETTY: ArrangeOptions = ArrangeOptions { sort: false, renumber: false, pretty: true };
const ALL: ArrangeOptions = ArrangeOptions { sort: true, renumber: true, pretty: true };

/// The result and its notes, after checking that the content is the same.
#[track_caller]
fn arranged(file: &str, options: ArrangeOptions) -> (String, String) {
    let before = model_of_file("", file);
    let progress = &Progress::default();
    let result = arrange(&before, options, progress).unwrap();
    let after = model_of_file("", result.bytes.clone());
    let text = String::from_utf8(result.bytes).unwrap();
    let with_header = DiffOptions { header: true, ..DiffOptions::default() };
    assert!(compare(&before, &after, &with_header, progress).unwrap().is_empty(), "{text}");
    (text, result.notes.join("\n"))
}

#[test]
fn records_are_arranged() {
    let cases = [
        (
            SORT,
            "#1=A(#3,#2);\n#2=B();\n#3=C(#4);\n#4=D();",
            "#4=D();\n#3=C(#4);\n#2=B();\n#1=A(#3,#2);",
        ),
        (SORT, "#2=B();\n#1=A(#2,#9);", "#2=B();\n#1=A(#2,#9);"),
        (SORT, "/* a */\n#1=A(#2); /* of a */\n#2=B();", "#2=B();\n/* a */\n#1=A(#2); /* of a */"),
        (SORT, "#1=A(#3);\n#1=B();\n#3=C();", "#3=C();\n#1=A(#3);\n#1=B();"),
        (
            SORT,
            "#1=A(#3);\n#3=&SCOPE #2=B(); ENDSCOPE C(#2);",
            "#3=&SCOPE #2=B(); ENDSCOPE C(#2);\n#1=A(#3);",
        ),
        (RENUMBER, "#30 = A(#10,'#10',(#2));\n#10=B(#30);", "#2 = A(#1,'#10',(#3));\n#1=B(#2);"),
        (RENUMBER, "#5=A();\n#5=B();\n#9=C(#5,#9);", "#1=A();\n#1=B();\n#2=C(#1,#2);"),
        (
            RENUMBER,
            "#7=&SCOPE #5=&SCOPE #3=B(); ENDSCOPE D(); ENDSCOPE /#5/ C(#5);",
            "#3=&SCOPE #2=&SCOPE #1=B(); ENDSCOPE D(); ENDSCOPE /#2/ C(#2);",
        ),
        (
            PRETTY,
            "#1 = A ( 'a b',\n  1. ) ; /* c */ #2=( B() C('x\ny') );",
            "#1=A('a b',1.);\n/* c */\n#2=(B()C('xy'));",
        ),
        (
            PRETTY,
            "#1 = A(1 2); #2 = &SCOPE #3=B(); ENDSCOPE C( );",
            "#1 = A(1 2);\n#2=&SCOPE\n#3=B();\nENDSCOPE C();",
        ),
        (ALL, "#10=A( #30 ); #30=B();", "#1=B();\n#2=A(#1);"),
    ];
    for (options, data, expected) in cases {
        assert_eq!(arranged(&file_text(data), options), (file_text(expected), String::new()));
    }
    let (damaged, notes) = arranged(&file_text("#9=C(#9 #9);"), RENUMBER);
    assert!(damaged == file_text("#1=C(#1 #1);") && notes.contains("damaged text"), "{notes}");
}

#[test]
fn cycles_are_reported() {
    let (text, notes) = arranged(&file_text("#1=A(#2);\n#2=A(#1,#4);\n#3=A(#3);\n#4=B();"), SORT);
    assert_eq!(text, file_text("#4=B();\n#2=A(#1,#4);\n#1=A(#2);\n#3=A(#3);"));
    let cycles = "cycle, by the ids of the input: #1, #2\ncycle, by the ids of the input: #3";
    assert_eq!(
        notes,
        format!("found 2 cycles of references, which no order can resolve\n{cycles}")
    );
}

#[test]
fn sections_and_links_are_kept() {
    let file = "ISO-10303-21;HEADER;ENDSEC;ANCHOR;<a;#1>=#20;ENDSEC;REFERENCE;#2=<b.stp#c>;ENDSEC;\
                DATA('x',('S'));#10=A(#20,#30,#2);#20=B();ENDSEC;DATA('y',('S'));#30=C();ENDSEC;END-ISO-10303-21;";
    let expected = "ISO-10303-21; HEADER; ENDSEC; ANCHOR; <a;#1>=#1; ENDSEC; REFERENCE; #4=<b.stp#c>; ENDSEC; \
                    DATA('x',('S')); #1=B(); #2=A(#1,#3,#4); ENDSEC; DATA('y',('S')); #3=C(); ENDSEC; END-ISO-10303-21; ";
    let notes = "kept 1 forward reference inside a scope or into a later DATA section";
    assert_eq!(arranged(file, ALL), (expected.replace(' ', "\n"), notes.into()));
}

#[test]
fn comments_that_are_dropped_are_counted() {
    let expected = (file_text("#1=A(1);"), "the comments inside 1 record were left out".into());
    assert_eq!(arranged(&file_text("#1=A(/* one */ 1);"), PRETTY), expected);
}

#[test]
fn a_record_that_would_swallow_others_is_not_moved() {
    let damaged = model("", "#1=A(#3);\n#2=B(/* two */);\n#3=C(/* never closed);");
    assert!(arrange(&damaged, SORT, &Progress::default()).is_err());
}

#[test]
fn a_long_chain_is_sorted() {
    let links: String = (1..50_000).map(|id| format!("#{id}=N(#{});", id + 1)).collect();
    let result =
        arrange(&model("", &format!("{links}#50000=N($);")), ALL, &Progress::default()).unwrap();
    let links: String = (2..=50_000).map(|id| format!("\n#{id}=N(#{});", id - 1)).collect();
    assert!(result.bytes == file_text(&format!("#1=N($);{links}")).as_bytes());
}
