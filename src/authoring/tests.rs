use super::dependence::dependences;
use super::*;
use crate::registry::{Item, Registry, Source};

fn load(text: &str) -> Registry {
    Registry::load(vec![Source { name: "test.exp".into(), text: text.to_owned().into() }])
}

fn workshop() -> Registry {
    load(include_str!("../../schemas/workshop.exp"))
}

fn description(registry: &Registry, name: &str) -> Vec<Line> {
    describe(registry, registry.resolve(registry.main_schema().unwrap(), name).unwrap())
}

fn text(lines: &[Line]) -> String {
    lines.iter().map(|line| format!("{line}\n")).collect()
}

/// `rule: message` for each warning.
fn warnings(text: &str) -> Vec<String> {
    let registry = load(text);
    assert_eq!(registry.findings(), []);
    integration_warnings(&registry)
        .iter()
        .map(|(rule, finding)| format!("{rule}: {}", finding.message))
        .collect()
}

#[test]
fn the_teaching_schema_is_faultless() {
    assert_eq!(warnings(include_str!("../../schemas/workshop.exp")), [""; 0]);
}

#[test]
fn entities_and_types_are_described() {
    let registry = workshop();
    let pages = ["square_board", "fixing", "positive_length", "remark", "tool", "origin"];
    insta::assert_snapshot!(pages.map(|name| text(&description(&registry, name))).join("\n----\n"));
}

#[test]
fn names_of_types_are_links_and_names_of_attributes_are_not() {
    let registry = load(
        "SCHEMA s; TYPE t = REAL; END_TYPE; ENTITY e; t : t; -- t \x1b\r\n WHERE SELF.t > 0; END_ENTITY; END_SCHEMA;",
    );
    let lines = description(&registry, "e");
    let source = &lines[lines.len() - 2..];
    assert_eq!(text(source), "  ENTITY e; t : t; -- t \\u{1b}\n   WHERE SELF.t > 0; END_ENTITY;\n");
    let link = Role::Link(Item::Type(registry.find_type("t").unwrap()));
    assert_eq!(
        source.iter().flat_map(|line| &line.pieces).filter(|(role, _)| *role == link).count(),
        1
    );
}

#[test]
fn only_what_cannot_be_empty_is_a_dependence() {
    let registry = load(
        "SCHEMA s; TYPE either = SELECT (a, b); END_TYPE; TYPE n = REAL; END_TYPE; TYPE mixed = SELECT (a, n); END_TYPE;
         TYPE nest = LIST [1:?] OF nest; END_TYPE; ENTITY a; END_ENTITY; ENTITY b; owner : e; END_ENTITY;
         ENTITY e; one : a; maybe : OPTIONAL a; some : SET [1:?] OF LIST [2:2] OF a; any : SET OF a; choice : either;
           loose : mixed; gaps : ARRAY [1:2] OF OPTIONAL a; full : ARRAY [0:1] OF a; endless : nest;
         INVERSE needed : b FOR owner; spare : SET OF b FOR owner; END_ENTITY; END_SCHEMA;",
    );
    let found = dependences(&registry, registry.find_entity("e").unwrap());
    let found: Vec<_> =
        found.iter().map(|it| (&*registry.attribute(it.attribute).name, it.on.len())).collect();
    assert_eq!(found, [("one", 1), ("some", 1), ("choice", 2), ("full", 1), ("needed", 1)]);
}

#[test]
fn diagrams_are_drawn_as_trees_and_for_graphviz() {
    let registry = workshop();
    let entity = |name| registry.find_entity(name).unwrap();
    let circle =
        load("SCHEMA a; USE FROM b; END_SCHEMA; SCHEMA b; USE FROM a; USE FROM gone; END_SCHEMA;");
    let drawings = [
        Diagram::inheritance_of(&registry, entity("fastener")).tree(false),
        Diagram::existence(&registry, &[entity("project"), entity("cutting_plan")]).tree(true),
        Diagram::imports(&circle, None).tree(false),
        Diagram::inheritance_of(&registry, entity("assembly")).graphviz(),
        Diagram::existence(&registry, &[entity("rod")]).graphviz(),
    ];
    insta::assert_snapshot!(drawings.join("\n"));
}

#[test]
fn each_integration_rule_has_its_warning() {
    let cases: [(&str, &[&str]); 7] = [
        (
            "SCHEMA a; REFERENCE FROM b (y); ENTITY x SUPERTYPE OF (y); END_ENTITY; END_SCHEMA;
             SCHEMA b; REFERENCE FROM a (x); ENTITY y SUBTYPE OF (x); END_ENTITY; END_SCHEMA;",
            &[
                "circular-import: schemas refer to each other in a circle: a -> b -> a",
                "foreign-subtype: the SUPERTYPE clause of x names y, a subtype from b",
            ],
        ),
        (
            "SCHEMA a; ENTITY x; END_ENTITY; END_SCHEMA; SCHEMA b; ENTITY y; END_ENTITY; END_SCHEMA;
             SCHEMA c; REFERENCE FROM a; REFERENCE FROM b; ENTITY z SUBTYPE OF (x, y); END_ENTITY; END_SCHEMA;",
            &["several-specialised: c specialises 2 schemas: a (z is a subtype of x), b (z is a subtype of y)"],
        ),
        (
            "SCHEMA a; ENTITY x; END_ENTITY; END_SCHEMA; SCHEMA b; ENTITY X; END_ENTITY; END_SCHEMA;",
            &["repeated-entity: entity X is declared in both a and b"],
        ),
        (
            "SCHEMA a; ENTITY x; END_ENTITY; END_SCHEMA; SCHEMA b; REFERENCE FROM a (x AS y); (* y *) END_SCHEMA;
             SCHEMA c; USE FROM a; END_SCHEMA;",
            &["unused-import: b imports y from a but never uses it", "unused-import: c imports a but uses nothing of it"],
        ),
        (
            // Used through an enumeration's item, in a string, and by being passed on.
            "SCHEMA a; TYPE t = ENUMERATION OF (up); END_TYPE; ENTITY x; END_ENTITY; ENTITY y; END_ENTITY; END_SCHEMA;
             SCHEMA b; REFERENCE FROM a (t, x); USE FROM a (y); ENTITY z; WHERE up = up; 'A.X' IN TYPEOF(SELF); END_ENTITY; END_SCHEMA;
             SCHEMA c; USE FROM b; ENTITY w; it : y; END_ENTITY; END_SCHEMA;",
            &[],
        ),
        (
            "SCHEMA a; ENTITY x; to_y : y; END_ENTITY; ENTITY y; to_x : SET [1:?] OF x; END_ENTITY;
             ENTITY sub SUBTYPE OF (x); END_ENTITY; ENTITY p; it : q; END_ENTITY; ENTITY q; it : OPTIONAL p; END_ENTITY; END_SCHEMA;",
            &["mutual-dependence: x and y each require the other, through x.to_y and y.to_x"],
        ),
        (
            "SCHEMA a; ENTITY x; it : y; END_ENTITY; ENTITY y; INVERSE owner : x FOR it; END_ENTITY; END_SCHEMA;",
            &["mutual-dependence: x and y each require the other, through x.it and the inverse y.owner"],
        ),
    ];
    for (schemas, expected) in cases {
        assert_eq!(warnings(schemas), expected, "{schemas}");
    }
}
