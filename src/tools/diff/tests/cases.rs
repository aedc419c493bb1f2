use crate::model::testing::{file_text, model, model_of_file, row};
use crate::model::{Change, InstanceManager, Marks, Status};
use crate::progress::Progress;
use crate::tools::diff::{DiffOptions, Differences, Tolerance, compare, unsaved};

const SCHEMA: &str = "
ENTITY point; name : STRING; at : LIST OF REAL; END_ENTITY;
ENTITY marked_point SUBTYPE OF (point); END_ENTITY;
ENTITY line; from_point, to_point : point; END_ENTITY;
ENTITY heap; things : SET OF point; END_ENTITY;
ENTITY pairs; couples : SET OF LIST OF point; END_ENTITY;
ENTITY part; code : STRING; mass : REAL; shade : STRING; UNIQUE ur1 : code; END_ENTITY;
";

fn report(differences: &Differences) -> String {
    differences.lines().map(|line| line.text).collect::<Vec<_>>().join("\n")
}

fn between(old: &InstanceManager, new: &InstanceManager, options: DiffOptions) -> String {
    report(&compare(old, new, &options, &Progress::default()).unwrap())
}

#[track_caller]
fn check(schema: &str, cases: &[(&str, &str, &str)]) {
    for (old, new, expected) in cases {
        assert_eq!(
            between(&model(schema, old), &model(schema, new), DiffOptions::default()),
            *expected,
            "{old} -> {new}"
        );
    }
}

#[test]
fn spelling_is_no_difference() {
    let cases = [
        ("#1=A(1.,-0.,'\\X\\E9',.T.,L(2));", "#7 = a ( 10.E-1, 0, /* e */ 'é', .t., l(2) ) ;", ""),
        ("#1=(A(1)B(2));", "#1=(B(2)A(1));", ""),
        ("#1=A(#1);#2=A(#3);#3=A(#2);", "#1=A(#2);#2=A(#1);#3=A(#3);", ""),
        ("#1=A(#9);", "#4=A(#5);", ""),
        ("#1=A(##1);", "#4=A(##4);", ""),
        ("#1=A(1);#1=A(2);#2=B(#1);", "#3=B(#4);#4=A(1);#4=A(2);", ""),
        ("#1=A(#2 #2,1.#INF);#2=B();", "#5=B();#6=A( #5  #5 , 1.#INF);", ""),
        ("#1=&SCOPE #2=A(); ENDSCOPE B(#2);", "#3=A();#4=B(#3);", ""),
    ];
    check("", &cases);
    let points = "#1=POINT('a',(1.));#2=POINT('b',(2.));";
    let old = format!("{points}#3=HEAP((#1,#2));");
    let new = format!("{points}#3=HEAP((#2,#1));");
    check(
        SCHEMA,
        &[(&old, &new, ""), ("#1=MARKED_POINT('',());", "#1=(MARKED_POINT()POINT('',()));", "")],
    );
}

#[test]
fn every_kind_of_difference_is_seen() {
    let cases = [
        ("#1=A(1);", "#1=A(1,2);", "~ #1 a\n    _2: (none) -> 2"),
        ("#1=A($);", "#1=A(*);", "~ #1 a\n    _1: $ -> *"),
        (
            "#1=A(9007199254740993);",
            "#1=A(9007199254740992);",
            "~ #1 a\n    _1: 9007199254740993 -> 9007199254740992",
        ),
        ("#1=A(T(1,2));", "#1=A(T(1,3));", "~ #1 a\n    _1: T(1,2) -> T(1,3)"),
        ("#1=A(1 2);", "#1=A(1 3);", "~ #1 a\n    (record): A(1 2) -> A(1 3)"),
        ("#1=A(1);#2=B(#1);", "#5=C(1);#6=B(#5);", "~ #1 -> #5 a -> c"),
        ("#1=A(1);#2=B(#1);", "#2=B(#1);", "- #1=A(1)"),
        ("#1=A(1);#2=B(#1);", "#1=A(1);#2=B(#9);", "~ #2 b\n    _1: #1 a -> #9"),
        ("#1=A(1);#2=A(1);", "#7=A(1);", "- #1=A(1)"),
        ("#1=A(1);#2=B(1,2);", "#1=A(1);#3=B(1,3);", "- #2=B(1,2)\n+ #3=B(1,3)"),
        ("#1=A('\\X\\1B');", "#1=A('');", "~ #1 a\n    _1: '\\u{1b}' -> ''"),
        (
            "#1=A(1);#2=A(2);#3=B((#1,#2));",
            "#1=A(1);#2=A(2);#3=B((#2));",
            "~ #3 b\n    _1: loses #1 a",
        ),
    ];
    check("", &cases);
    let moved = |a, b| format!("#1=(A({a})B({b}));");
    assert_ne!(
        between(&model("", &moved("1", "")), &model("", &moved("", "1")), DiffOptions::default()),
        ""
    );
    let points = "#1=POINT('a',());#2=POINT('b',());#3=POINT('c',());#4=POINT('d',());";
    let [old, new] = ["(#1,#2),(#3,#4)", "(#1,#4),(#3,#2)"]
        .map(|couples| format!("{points}#5=PAIRS(({couples}));"));
    check(
        SCHEMA,
        &[(
            &old,
            &new,
            "~ #5 pairs\n    couples[1]: (#1,#2) -> (#1,#4)\n    couples[2]: (#3,#4) -> (#3,#2)",
        )],
    );
}

#[test]
fn a_change_is_not_reported_on_its_users() {
    let old = "#1=POINT('',(0.,0.));#2=POINT('',(0.,0.));#3=LINE(#1,#2);#4=HEAP((#1,#2));";
    let new = "#10=HEAP((#13,#12));#11=LINE(#13,#12);#12=POINT('',(0.,5.));#13=POINT('',(0.,0.));";
    check(SCHEMA, &[(old, new, "~ #2 -> #12 point\n    at: (0.,0.) -> (0.,5.)")]);
}

#[test]
fn unique_keys_decide_who_is_who() {
    let old = "#1=PART('a',1.,'red');#2=PART('b',2.,'blue');";
    let swapped = "~ #2 -> #1 part 'b'\n    mass: 2. -> 1.\n    shade: 'blue' -> 'red'\n\
                   ~ #1 -> #2 part 'a'\n    mass: 1. -> 2.\n    shade: 'red' -> 'blue'";
    let cases = [
        (old, "#1=PART('b',1.,'red');#2=PART('a',2.,'blue');", swapped),
        (
            old,
            "#1=PART('a',1.,'red');#2=PART('c',2.,'blue');",
            "~ #2 part 'c'\n    code: 'b' -> 'c'",
        ),
        (
            old,
            "#1=PART('a',1.,'red');#2=PART('c',3.,'blue');",
            "- #2=PART('b',2.,'blue')\n+ #2=PART('c',3.,'blue')",
        ),
    ];
    check(SCHEMA, &cases);
}

#[test]
fn reals_are_equal_within_a_tolerance() {
    let old = model(SCHEMA, "#1=POINT('',(1.,2000.));#2=POINT('',(3.,4.));#3=HEAP((#1,#2));");
    let new =
        model(SCHEMA, "#4=HEAP((#5,#6));#5=POINT('',(2.9999,4.));#6=POINT('',(1.001,2000.1));");
    let changed = |absolute, relative| {
        let options = DiffOptions { tolerance: Tolerance { absolute, relative }, header: false };
        compare(&old, &new, &options, &Progress::default()).unwrap().changed.len()
    };
    assert_eq!(
        [changed(0., 0.), changed(0.001, 0.), changed(0.1, 0.), changed(0., 0.001)],
        [2, 1, 0, 0]
    );
}

#[test]
fn the_header_counts_only_when_asked_and_links_always() {
    let [old, new] =
        ["2026", "2027"].map(|year| model_of_file("", file_text("").replace("2026", year)));
    assert_eq!(between(&old, &new, DiffOptions::default()), "");
    let expected = "~ FILE_NAME\n    time_stamp: '2026-01-01T00:00:00' -> '2027-01-01T00:00:00'";
    assert_eq!(
        between(&old, &new, DiffOptions { header: true, ..DiffOptions::default() }),
        expected
    );

    let linked = |anchor: &str, address: &str, id: u64| {
        let sections =
            format!("ANCHOR;<{anchor}>=#1;ENDSEC;REFERENCE;#{id}=<{address}>;ENDSEC;DATA;");
        model_of_file("", file_text(&format!("#1=A(#{id});")).replace("DATA;", &sections))
    };
    let against = |new| between(&linked("a", "x.stp#b", 5), &new, DiffOptions::default());
    assert_eq!(against(linked("a", "x.stp#b", 6)), "");
    assert_eq!(against(linked("a", "y.stp#b", 6)), "~ #1 a\n    _1: #5 -> #6");
    assert_eq!(against(linked("c", "x.stp#b", 5)), "~ #1 a\n    (anchor): ('<a>') -> ('<c>')");
}

#[test]
fn unsaved_changes_are_those_of_the_touched_rows() {
    let saved = model(SCHEMA, "#1=POINT('a',(1.));#2=POINT('b',(2.));#3=LINE(#1,#1);");
    let mut now = saved.clone();
    let deleted = Marks { status: Status::Deleted, ..Marks::NONE };
    let changes = [
        Change::between(row(&now, 1), b"#1=POINT('a',(1.));", b"#1=POINT('a',(7.));"),
        Change::between(row(&now, 3), b"#3=LINE(#1,#1);", b"#3=LINE(#1, #1);"),
        Change::Mark { row: row(&now, 2), old: Marks::NONE, new: deleted },
        Change::Push(b"#4=HEAP((#1));"[..].into()),
    ];
    for change in &changes {
        now.apply(change).unwrap();
    }
    assert_eq!(
        report(&unsaved(&saved, &now)),
        "~ #1 point 'a'\n    at: (1.) -> (7.)\n- #2=POINT('b',(2.))\n+ #4=HEAP((#1))"
    );
    assert!(unsaved(&now, &now).is_empty());
}

#[test]
fn a_change_of_entity_reports_only_values() {
    let schema = "ENTITY thing; a, b, c, d, e : STRING; END_ENTITY;
        ENTITY wall SUBTYPE OF (thing); sort : OPTIONAL STRING; END_ENTITY;
        ENTITY door SUBTYPE OF (thing); height : OPTIONAL REAL; sort : OPTIONAL STRING; END_ENTITY;
        ENTITY room; holds : thing; END_ENTITY;";
    let file =
        |entity: &str, own: &str| format!("#1={entity}('a','b','c','d','e',{own});#2=ROOM(#1);");
    let wall = file("WALL", "'x'");
    let heading = "~ #1 wall -> door 'a'";
    check(schema, &[(&wall, &file("DOOR", "$,'x'"), heading)]);
    let both = format!("{heading}\n    sort: 'x' -> $\n    height: (none) -> 2.");
    check(schema, &[(&wall, &file("DOOR", "2.,$"), &both)]);
}

#[test]
fn swapped_twins_and_new_ids_are_no_difference_in_a_large_file() {
    let rest: String = (10..60).map(|id| format!("#{id}=C({id});")).collect();
    let old = format!("#1=A(1);#2=A(1);#3=B(#1,#2);{rest}");
    for new in ["#1=A(1);#2=A(1);#3=B(#2,#1);", "#1=A(1);#4=A(1);#3=B(#1,#4);"] {
        check("", &[(&old, &format!("{new}{rest}"), "")]);
    }
}
