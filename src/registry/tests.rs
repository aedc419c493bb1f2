use proptest::prelude::*;

use super::*;

fn load(text: &str) -> Registry {
    Registry::load(vec![Source { name: "test.exp".into(), text: text.to_owned().into() }])
}

fn schema(body: &str) -> Registry {
    load(&format!("SCHEMA s;\n{body}\nEND_SCHEMA;"))
}

fn messages(registry: &Registry) -> Vec<String> {
    registry
        .findings()
        .iter()
        .map(|found| format!("{}:{} {}", found.line, found.column, found.message))
        .collect()
}

fn entities(registry: &Registry, names: &str) -> Vec<EntityId> {
    names.split(' ').map(|name| registry.find_entity(name).unwrap()).collect()
}

fn slots(registry: &Registry, layout: &Layout) -> Vec<String> {
    let describe = |slot: &Slot| {
        let declared = registry.declared(slot);
        let mark = if slot.derived {
            "*"
        } else if slot.optional {
            "?"
        } else {
            ""
        };
        format!("{}{mark}: {}", declared.name, registry.type_text(&declared.ty))
    };
    layout.slots.iter().map(describe).collect()
}

#[test]
fn attributes_come_in_part_21_order_with_redeclarations_applied() {
    let registry = schema(
        "ENTITY top; t : OPTIONAL NUMBER; u : OPTIONAL STRING(8) FIXED; END_ENTITY;
         ENTITY left SUBTYPE OF (top); l : LIST [1:t] OF UNIQUE REAL; SELF\\top.t RENAMED count : INTEGER; END_ENTITY;
         ENTITY right SUBTYPE OF (top); r : ARRAY [-1:1] OF OPTIONAL top; END_ENTITY;
         ENTITY Both SUBTYPE OF (right, left); b : BAG OF BINARY; DERIVE SELF\\top.u : STRING := 'x'; END_ENTITY;",
    );
    assert_eq!(messages(&registry), [""; 0]);
    let both = registry.layout(entities(&registry, "BOTH")[0]);
    let expected = [
        "count: INTEGER",
        "u*: STRING",
        "r: ARRAY [-1:1] OF OPTIONAL top",
        "l: LIST [1:t] OF UNIQUE REAL",
        "b: BAG OF BINARY",
    ];
    assert_eq!(slots(&registry, &both), expected);
    let complex = registry.complex_layout(&entities(&registry, "left right top"));
    assert_eq!(
        slots(&registry, &complex),
        [expected[3], expected[2], expected[0], "u?: STRING(8) FIXED"]
    );
    assert_eq!(complex.leaves, entities(&registry, "left right"));
    assert!(
        complex.is_a(entities(&registry, "top")[0])
            && !complex.is_a(entities(&registry, "both")[0])
    );
}

#[test]
fn combinations_follow_the_constraints() {
    let subtypes: String = "abcde"
        .chars()
        .map(|name| format!("ENTITY {name} SUBTYPE OF (top); END_ENTITY;"))
        .collect();
    let registry = schema(&format!(
        "ENTITY top ABSTRACT SUPERTYPE OF (ONEOF (a, b, a AND e) ANDOR c AND d); END_ENTITY; {subtypes}
         ENTITY other; END_ENTITY; ENTITY part SUBTYPE OF (other); END_ENTITY;
         SUBTYPE_CONSTRAINT whole FOR other; TOTAL_OVER (part); END_SUBTYPE_CONSTRAINT;"
    ));
    for (parts, refusal) in [
        ("a", ""),
        ("a e", ""),
        ("b c d", ""),
        ("part", ""),
        ("top", "top is abstract"),
        ("a b", "a and b exclude each other"),
        ("c", "c must be combined with d"),
        ("e", "e must be combined with a"),
        ("other", "every other must also be one of part"),
        ("a part", "a and part have no supertype in common"),
    ] {
        let why = registry.check_combination(&entities(&registry, parts)).err().unwrap_or_default();
        assert!(why.starts_with(refusal) && why.is_empty() == refusal.is_empty(), "{parts}: {why}");
    }
}

#[test]
fn extensions_and_nested_selects_are_merged() {
    let registry = schema(
        "TYPE colour = EXTENSIBLE ENUMERATION OF (red); END_TYPE;
         TYPE more = ENUMERATION BASED_ON colour WITH (blue); END_TYPE;
         TYPE thing = EXTENSIBLE GENERIC_ENTITY SELECT; END_TYPE;
         TYPE known = SELECT BASED_ON thing WITH (a); END_TYPE;
         TYPE renamed_thing = thing; END_TYPE;
         TYPE anything = SELECT (renamed_thing, colour, anything); END_TYPE;
         ENTITY a; END_ENTITY;",
    );
    assert_eq!(messages(&registry), [""; 0]);
    for name in ["colour", "more"] {
        let underlying = &registry.defined_type(registry.find_type(name).unwrap()).underlying;
        assert!(
            matches!(underlying, Underlying::Enumeration(items) if items.join(" ") == "red blue")
        );
    }
    let members = registry.select_members(registry.find_type("anything").unwrap());
    assert_eq!(members.entities, entities(&registry, "a"));
    assert_eq!(members.types, [registry.find_type("colour").unwrap()]);
}

#[test]
fn interfaces_rename_chain_and_go_in_circles() {
    let registry = load(
        "SCHEMA base; REFERENCE FROM middle (f); ENTITY a; WHERE f(SELF); END_ENTITY; END_SCHEMA;
         SCHEMA middle; USE FROM base (a AS b); FUNCTION f(x : b) : BOOLEAN; RETURN (TRUE); END_FUNCTION; END_SCHEMA;
         SCHEMA top; USE FROM middle; ENTITY c SUBTYPE OF (b); END_ENTITY; END_SCHEMA;",
    );
    assert_eq!(messages(&registry), [""; 0]);
    assert_eq!(registry.name(), "top");
    assert_eq!(registry.entity(entities(&registry, "c")[0]).supertypes, entities(&registry, "a"));
    assert_eq!(registry.find_entity("b"), registry.find_entity("a"));
    assert_eq!(registry.lookup(registry.find_schema("TOP").unwrap(), "f"), None);
}

#[test]
fn each_mistake_is_one_finding_with_its_place() {
    for (body, expected) in [
        (
            "ENTITY point; p : piont; q : piont; END_ENTITY;",
            "2:19 piont is undefined; did you mean point?",
        ),
        ("ENTITY a; END_ENTITY;\nENTITY A; END_ENTITY;", "3:8 A is declared twice: also on line 2"),
        ("ENTITY a; x, X : REAL; END_ENTITY;", "2:14 attribute X is declared twice"),
        (
            "ENTITY a SUBTYPE OF (b); END_ENTITY; ENTITY b SUBTYPE OF (a); END_ENTITY;",
            "2:38 inheritance cycle",
        ),
        (
            "TYPE c = a; END_TYPE; TYPE a = b; END_TYPE; TYPE b = a; END_TYPE;",
            "2:23 type a is defined in terms of itself",
        ),
        (
            "ENTITY a; x : REAL; END_ENTITY; ENTITY b; SELF\\a.x : REAL; END_ENTITY;",
            "2:48 a is not a supertype of b",
        ),
        (
            "ENTITY a; x : REAL; END_ENTITY; ENTITY b SUBTYPE OF (a);\nSELF\\a.x : STRING; END_ENTITY;",
            "3:8 b redeclares a.x",
        ),
        ("ENTITY a; x : a; INVERSE i : SET OF a FOR y; END_ENTITY;", "2:43 a has no attribute y"),
        (
            "ENTITY a; x : REAL; INVERSE i : a FOR x; END_ENTITY;",
            "2:29 inverse i: a.x cannot refer to a",
        ),
        (
            "TYPE t = ENUMERATION OF (up); END_TYPE; ENTITY a; x : t; WHERE\nx = x.up; END_ENTITY;",
            "3:7 no entity has an attribute up; the enumeration item is written t.up",
        ),
        ("ENTITY a; WHERE wr1 : size > 0; END_ENTITY;", "2:23 size is undefined"),
        (
            "ENTITY a; WHERE wr1 : SIZEOF(1, 2) > 0; END_ENTITY;",
            "2:23 SIZEOF takes 1 parameter, not 2",
        ),
        ("ENTITY a; WHERE wr1 : 1 + ; END_ENTITY;", "2:26 expected an expression"),
        (
            "ENTITY a x : REAL; END_ENTITY; ENTITY b; y : a; END_ENTITY;",
            "2:10 expected `;`, found `x`",
        ),
        (
            "ENTITY a; WHERE 'é' = 'open;\nEND_ENTITY; ENTITY b; WHERE 'x' = 'x'; END_ENTITY;",
            "2:23 this string is not closed",
        ),
        (
            "FUNCTION f : REAL; RETURN (1);\nFUNCTION g : REAL; RETURN (f); END_FUNCTION;",
            "2:31 expected END_FUNCTION",
        ),
        (
            "USE FROM absent (a); ENTITY b SUBTYPE OF (a); END_ENTITY;",
            "2:10 schema absent is not among the files read",
        ),
    ] {
        let found = messages(&schema(body));
        assert!(found.len() == 1 && found[0].starts_with(expected), "{body}: {found:?}");
    }
}

#[test]
fn depth_is_limited_and_length_is_not() {
    let rule =
        |condition: String| messages(&schema(&format!("ENTITY a; WHERE {condition}; END_ENTITY;")));
    assert_eq!(rule("1 + ".repeat(50_000) + "1 > 0"), [""; 0]);
    assert_eq!(rule("(".repeat(190) + "TRUE" + &")".repeat(190)), [""; 0]);
    for opening in ["(", "NOT ", "[", "f("] {
        assert!(rule(opening.repeat(50_000) + "TRUE")[0].contains("nested more than 200 levels"));
    }
    let chain: String =
        (0..5000).map(|n| format!("ENTITY e{n} SUBTYPE OF (e{}); END_ENTITY;\n", n + 1)).collect();
    let registry = schema(&(chain + "ENTITY e5000; x : REAL; END_ENTITY;"));
    assert!(messages(&registry)[0].contains("more than 1000 levels of supertypes"));
    assert_eq!(registry.layout(entities(&registry, "e4000")[0]).slots.len(), 1);
}

const WORDS: &str = "ENTITY END_ENTITY TYPE END_TYPE FUNCTION END_FUNCTION RULE FOR END_RULE SUBTYPE SUPERTYPE OF SELECT \
    BASED_ON WHERE DERIVE INVERSE UNIQUE SET RETURN IF THEN END_IF USE FROM SCHEMA END_SCHEMA SELF a b s ; ; ; ( ) [ ] : := = \
    , . \\ ' (* -- 1 é ENTITY\ta; END_ENTITY; TYPE\tb=";

proptest! {
    #![proptest_config(crate::seeded::config(256))]
    #[test]
    fn any_text_loads(words in prop::collection::vec(prop::sample::select(WORDS.split(' ').collect::<Vec<_>>()), 0..60)) {
        let registry = schema(&words.join(" "));
        prop_assert!(registry.findings().iter().all(|finding| finding.line >= 1 && finding.column >= 1));
        for entity in registry.entities() {
            prop_assert!(registry.layout(entity).is_a(entity));
        }
    }
}
