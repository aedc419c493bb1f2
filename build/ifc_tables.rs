//! Makes EXPRESS stand-ins for IFC from the generated Rust tables of `ifc-lite-core`.
//!
//! Each table is a function with one `match` over the entities. The crate's version is pinned, so
//! its text is read as it is laid out, and anything unexpected fails the build.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::ifc_types;
use crate::published::Published;
use crate::read_text;

/// A published schema, and the file that holds its tables.
const TABLES: [(&str, &str); 3] = [
    ("ifc2x3_tc1", "generated/ifc2x3/schema.rs"),
    ("ifc4_add2_tc1", "generated/ifc4/schema.rs"),
    ("ifc4x3_add2", "generated/schema.rs"),
];
const MEASURES: &str = "project_units/measure.rs";

/// The parts of an attribute's byte of flags.
const KIND_MASK: u8 = 0x0F;
const OPTIONAL: u8 = 0x20;

const NOTICE: &str = "\
(* A stand-in made from the tables of ifc-lite-core, https://github.com/LTplus-AG/ifc-lite.
   This Source Code Form is subject to the terms of the Mozilla Public License, v. 2.0. If a copy
   of the MPL was not distributed with this file, You can obtain one at https://mozilla.org/MPL/2.0/. *)
";

struct Entity<'a> {
    supertype: Option<&'a str>,
    is_abstract: bool,
    /// With the inherited ones, in Part 21 order.
    attributes: Vec<Attribute<'a>>,
}

struct Attribute<'a> {
    name: &'a str,
    flags: u8,
}

type Entities<'a> = BTreeMap<&'a str, Entity<'a>>;

/// `source` is the crate's `src` folder.
pub fn stand_ins(source: &Path) -> Result<Vec<(&'static str, String)>, String> {
    let measures = measures_in(&read_text(&source.join(MEASURES))?);
    let mut stand_ins = Vec::new();
    for (name, file) in TABLES {
        let published = Published::named(name).ok_or(format!("{name} is not published"))?;
        let text = read_text(&source.join(file))?;
        let schema = entities_in(&text)
            .and_then(|entities| express(published, &entities, &measures))
            .map_err(|cause| format!("{file} of ifc-lite-core is not as expected: {cause}"))?;
        stand_ins.push((name, schema));
    }
    Ok(stand_ins)
}

/// The names of the measure types, which the crate quotes in capitals, mostly without `IFC`.
fn measures_in(text: &str) -> BTreeSet<String> {
    // The file quotes these too, which are no types of values.
    const OTHERS: [&str; 3] = ["IFCMEASURE", "IFCCURVEMEASURE", "IFCDERIVEDMEASURE"];
    let is_measure = |word: &&str| {
        word.ends_with("MEASURE") && word.bytes().all(|byte| byte.is_ascii_uppercase())
    };
    let words = text.split('"').filter(is_measure);
    let names = words.map(|word| format!("IFC{}", word.trim_start_matches("IFC")));
    names.filter(|name| !OTHERS.contains(&name.as_str())).collect()
}

fn entities_in(text: &str) -> Result<Entities<'_>, String> {
    let supertypes = arms(text, "parent")?;
    let abstracts = arms(text, "is_abstract")?;
    let names = arms(text, "attribute_names")?;
    let flags = arms(text, "attribute_flags")?;
    // The tables of the newest schema also name the entities that only older ones have.
    let declared = between(text, "static ALL: &[IfcType] = &[", "];")?;
    let mut entities = Entities::new();
    for name in words(declared).filter(|&word| word != "IfcType") {
        let names = words(names.get(name).ok_or(format!("{name} has no attribute names"))?);
        let mut flags = words(flags.get(name).ok_or(format!("{name} has no flags"))?);
        let mut attributes = Vec::new();
        for attribute in names {
            let flags = flags.next().and_then(|digits| digits.parse().ok());
            let flags = flags.ok_or(format!("{name}.{attribute} has no flags"))?;
            attributes.push(Attribute { name: attribute, flags });
        }
        let supertype = supertypes.get(name).and_then(|value| words(value).last());
        let is_abstract = abstracts.contains_key(name);
        entities.insert(name, Entity { supertype, is_abstract, attributes });
    }
    Ok(entities)
}

/// The text after `=>` in each arm of a function's `match`, by entity.
fn arms<'a>(text: &'a str, function: &str) -> Result<BTreeMap<&'a str, &'a str>, String> {
    let body = between(text, &format!("pub fn {function}(&self)"), "\n        }")?;
    // The arm for all others is no part of the last entity's value.
    let body = body.split("\n            _ =>").next().unwrap_or(body);
    Ok(body.split("\n            Self::").filter_map(|arm| arm.split_once(" => ")).collect())
}

fn between<'a>(text: &'a str, opening: &str, closing: &str) -> Result<&'a str, String> {
    let inside = text.split_once(opening).and_then(|(_, rest)| rest.split_once(closing));
    inside.map(|(inside, _)| inside).ok_or(format!("it has no `{opening}`"))
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let separates = |character: char| !character.is_ascii_alphanumeric() && character != '_';
    text.split(separates).filter(|word| !word.is_empty())
}

fn express(
    published: &Published,
    entities: &Entities<'_>,
    measures: &BTreeSet<String>,
) -> Result<String, String> {
    if entities.len() != published.entities {
        return Err(format!("it has {} entities, not {}", entities.len(), published.entities));
    }
    let roots = entities.iter().filter(|(_, entity)| entity.supertype.is_none());
    let roots: Vec<&str> = roots.map(|(&name, _)| name).collect();
    let mut text = format!("{NOTICE}SCHEMA {};\n\n", published.schema);
    text += &ifc_types::declarations(published.schema, &roots, measures);
    for name in entities.keys() {
        text += &entity_declaration(name, entities)?;
    }
    Ok(text + "\nEND_SCHEMA;\n")
}

fn entity_declaration(name: &str, entities: &Entities<'_>) -> Result<String, String> {
    let entity = &entities[name];
    let mut text = format!("\nENTITY {name}");
    if entity.is_abstract {
        text += " ABSTRACT SUPERTYPE";
    }
    let mut inherited = 0;
    if let Some(supertype) = entity.supertype {
        text += &format!(" SUBTYPE OF ({supertype})");
        inherited =
            entities.get(supertype).ok_or(format!("it lacks {supertype}"))?.attributes.len();
    }
    text += ";\n";
    let type_of = |attribute: &Attribute<'_>| {
        ifc_types::attribute_type(name, attribute.name, attribute.flags & KIND_MASK)
    };
    for attribute in entity.attributes.iter().skip(inherited) {
        let optional = if attribute.flags & OPTIONAL != 0 { "OPTIONAL " } else { "" };
        text += &format!("  {} : {optional}{};\n", attribute.name, type_of(attribute)?);
    }
    let mut derived = String::new();
    for attribute in &entity.attributes {
        if let Some((owner, value)) = ifc_types::derivation(name, attribute.name) {
            let ty = type_of(attribute)?;
            derived += &format!("  SELF\\{owner}.{} : {ty} := {value};\n", attribute.name);
        }
    }
    if !derived.is_empty() {
        text += &format!("DERIVE\n{derived}");
    }
    Ok(text + "END_ENTITY;\n")
}
