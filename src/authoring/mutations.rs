//! Damaged copies of our own schemas must load, be checked and be described. `PROPTEST_CASES` makes
//! the run longer.

use proptest::prelude::*;
use proptest::sample::Index;

use super::*;
use crate::express::{Span, names_in};
use crate::registry::{Item, Registry, Source};

const SCHEMAS: [&str; 2] =
    [include_str!("../../schemas/workshop.exp"), include_str!("../../schemas/header.exp")];

/// `@` stands for a name from the schema.
const DECLARATIONS: &[&str] = &[
    "ENTITY @ SUBTYPE OF (@, @); SELF\\@.@ RENAMED @ : @; END_ENTITY;",
    "ENTITY fresh SUPERTYPE OF (ONEOF (@, fresh) AND @) SUBTYPE OF (@, fresh); INVERSE @ : @ FOR @.@; END_ENTITY;",
    "ENTITY fresh SUBTYPE OF (@); DERIVE SELF\\@.@ : fresh := @; UNIQUE SELF\\@.@, @; END_ENTITY;",
    "ENTITY fresh; a : ARRAY [-9223372036854775808:9223372036854775807] OF @; END_ENTITY;",
    "ENTITY fresh; a : LIST [99999999999999999999:-1] OF STRING (1.E999) FIXED; END_ENTITY;",
    "TYPE fresh = SELECT BASED_ON fresh WITH (@, fresh); END_TYPE;",
    "TYPE fresh = ENUMERATION BASED_ON @ WITH (@); END_TYPE;",
    "TYPE fresh = SET [1:@] OF fresh; END_TYPE;",
    "SUBTYPE_CONSTRAINT fresh FOR @; TOTAL_OVER (@, @); @ ANDOR @; END_SUBTYPE_CONSTRAINT;",
    "USE FROM workshop (@ AS @); REFERENCE FROM workshop_basics (@ AS fresh);",
    "END_SCHEMA; SCHEMA @; USE FROM workshop;",
];
const SCRAPS: &[&str] = &[
    "(",
    "[",
    "(*",
    "*)",
    "'",
    "\"",
    "--",
    "é",
    "\r",
    ";",
    "?",
    "-",
    "NOT ",
    "LIST OF ",
    "ONEOF (",
    "BEGIN ",
    "\\@",
    ".@",
    "IF @ THEN ",
    "FUNCTION f : @; ",
    "QUERY (a <* ",
    "{1 < ",
    "99999999999999999999",
    "OPTIONAL ",
    "@ ** ",
    "@ AND ",
];

#[derive(Clone, Debug)]
enum Mutation {
    /// Swapping names keeps the syntax, and makes cycles and clashes.
    Rename,
    Cut(usize),
    Declare(&'static str),
    Insert(&'static str, usize),
}

fn mutation() -> impl Strategy<Value = (Mutation, [Index; 4])> {
    let times = prop::sample::select(&[1, 1, 1, 3, 199, 2000][..]);
    let kind = prop_oneof![
        8 => Just(Mutation::Rename),
        1 => (1..80_usize).prop_map(Mutation::Cut),
        2 => prop::sample::select(DECLARATIONS).prop_map(Mutation::Declare),
        2 => (prop::sample::select(SCRAPS), times).prop_map(|(scrap, times)| Mutation::Insert(scrap, times)),
    ];
    (kind, any::<[Index; 4]>())
}

fn mutated(text: String, (mutation, picks): &(Mutation, [Index; 4])) -> String {
    let names: Vec<_> = names_in(&text, Span { start: 0, end: text.len() as u32 }).collect();
    if names.is_empty() {
        return text;
    }
    let mut others = picks[1..].iter().cycle().map(|pick| pick.get(&names).0);
    let mut filled = |pattern: &str| -> String {
        let part = |character: char| {
            if character == '@' { others.next().unwrap().to_owned() } else { character.to_string() }
        };
        pattern.chars().map(part).collect()
    };
    let (name, at) = *picks[0].get(&names);
    let at = at as usize;
    let (range, replacement) = match *mutation {
        Mutation::Rename => (at..at + name.len(), filled("@")),
        Mutation::Cut(length) => (at..text.floor_char_boundary(at + length), String::new()),
        Mutation::Insert(scrap, times) => (at..at, filled(scrap).repeat(times)),
        Mutation::Declare(pattern) => {
            let at = text[at..].find("\nENTITY").map_or(at, |distance| at + distance);
            (at..at, filled(pattern))
        }
    };
    [&text[..range.start], &replacement, &text[range.end..]].concat()
}

proptest! {
    #![proptest_config(crate::seeded::config(256))]
    #[test]
    fn damaged_schemas_are_survived(schema in 0..8_usize, mutations in prop::collection::vec(mutation(), 1..24)) {
        let text = mutations.iter().fold(SCHEMAS[schema / 7].to_owned(), mutated);
        let registry = Registry::load(vec![Source { name: "test.exp".into(), text: text.into() }]);
        let warnings = integration_warnings(&registry);
        for finding in registry.findings().iter().chain(warnings.iter().map(|(_, finding)| finding)) {
            let line = registry.line_of(finding).unwrap();
            prop_assert!(finding.column <= line.chars().count() + 2, "{finding:?}");
        }
        let entities: Vec<_> = registry.entities().collect();
        for pair in entities.windows(2) {
            prop_assert!(registry.complex_layout(pair).is_a(pair[0]));
            prop_assert!(registry.check_combination(pair).err().is_none_or(|reason| !reason.is_empty()));
        }
        for item in registry.entities().map(Item::Entity).chain(registry.defined_types().map(Item::Type)) {
            prop_assert!(describe(&registry, item)[0].to_string().starts_with(registry.item_name(item)));
        }
        prop_assert!(Diagram::inheritance_in(&registry, None).tree(true).lines().count() >= entities.len());
        prop_assert!(Diagram::existence(&registry, &entities).graphviz().lines().count() >= entities.len());
        prop_assert!(Diagram::imports(&registry, None).tree(false).lines().count() >= registry.schemas().count());
    }
}
