//! The symbols of ISO 1101, ISO 14405 and ASME Y14.5, and their spelling in ASCII.

use crate::order::Reorder;

/// The fifteen geometric tolerances.
pub const CHARACTERISTICS: [(&str, &str); 15] = [
    ("straightness", "⏤"),
    ("flatness", "⏥"),
    ("roundness", "○"),
    ("cylindricity", "⌭"),
    ("line_profile", "⌒"),
    ("surface_profile", "⌓"),
    ("parallelism", "∥"),
    ("perpendicularity", "⟂"),
    ("angularity", "∠"),
    ("position", "⌖"),
    ("concentricity", "◎"),
    ("coaxiality", "◎"),
    ("symmetry", "⌯"),
    ("circular_runout", "↗"),
    ("total_runout", "⌰"),
];

/// What stands before the value of a dimension, by its name.
pub const DIMENSION_PREFIXES: [(&str, &str); 7] = [
    ("diameter", "⌀"),
    ("radius", "R"),
    ("spherical diameter", "S⌀"),
    ("spherical radius", "SR"),
    ("curve length", "⌒"),
    ("linear distance", ""),
    ("angle", ""),
];

/// Modifiers of tolerances, datum references and dimensions, in the order of a frame.
const MODIFIERS: &[(&str, &str)] = &[
    ("common zone", "CZ"),
    ("separate zones", "SZ"),
    ("offset zone", "OZ"),
    ("variable angle", "VA"),
    ("maximum material requirement", "Ⓜ"),
    ("maximum material condition", "Ⓜ"),
    ("least material requirement", "Ⓛ"),
    ("least material condition", "Ⓛ"),
    ("regardless of feature size", "Ⓢ"),
    ("reciprocity requirement", "Ⓡ"),
    ("free state", "Ⓕ"),
    ("free state condition", "Ⓕ"),
    ("tangent plane", "Ⓣ"),
    ("associated tangent feature", "Ⓣ"),
    ("associated least square feature", "Ⓖ"),
    ("associated minmax feature", "Ⓒ"),
    ("associated maximum inscribed feature", "Ⓧ"),
    ("circle a", "Ⓐ"),
    ("derived feature", "Ⓐ"),
    ("envelope requirement", "Ⓔ"),
    ("independency", "Ⓘ"),
    ("statistical", "<ST>"),
    ("statistical tolerance", "<ST>"),
    ("continuous feature", "<CF>"),
    ("continuous features", "<CF>"),
    ("united feature", "UF"),
    ("any cross section", "ACS"),
    ("any longitudinal section", "ALS"),
    ("specific fixed cross section", "SCS"),
    ("common tolerance", "CT"),
    ("line element", "LE"),
    ("not convex", "NC"),
    ("major diameter", "MD"),
    ("minor diameter", "LD"),
    ("pitch diameter", "PD"),
    ("separate requirement", "SEP REQT"),
    ("basic", "[BASIC]"),
    ("translation", "▷"),
    ("orientation", "><"),
    ("point", "[PT]"),
    ("line", "[SL]"),
    ("plane", "[PL]"),
    ("contacting feature", "[CF]"),
    ("distance variable", "[DV]"),
    ("two point size", "(LP)"),
    ("local size defined by a sphere", "(LS)"),
    ("least square association criteria", "(GG)"),
    ("maximum inscribed association criteria", "(GX)"),
    ("minimum circumscribed association criteria", "(GN)"),
    ("circumference diameter calculated size", "(CC)"),
    ("area diameter calculated size", "(CA)"),
    ("volume diameter calculated size", "(CV)"),
    ("maximum rank order size", "(SX)"),
    ("minimum rank order size", "(SN)"),
    ("average rank order size", "(SA)"),
    ("median rank order size", "(SM)"),
    ("mid range rank order size", "(SD)"),
    ("range rank order size", "(SR)"),
    ("maximum", "MAX"),
    ("minimum", "MIN"),
    ("average", "AVG"),
];

const ASCII_WORDS: [(char, &str); 9] = [
    ('⌀', "DIA"),
    ('∅', "DIA"),
    ('Ø', "DIA"),
    ('⌒', "ARC"),
    ('□', "SQ"),
    ('⌴', "CBORE"),
    ('⌵', "CSK"),
    ('↧', "DEPTH"),
    ('▷', "TRANSLATION"),
];
const ASCII_SIGNS: [(char, &str); 4] = [('±', "+/-"), ('°', "deg"), ('×', "x"), ('–', "to")];

/// The symbols in the order of a frame. A modifier without one is spelled out after them.
pub fn modifier_symbols(modifiers: &[String]) -> Vec<String> {
    let mut symbols = Vec::new();
    for (name, symbol) in MODIFIERS {
        if modifiers.iter().any(|modifier| modifier == name) {
            symbols.push((*symbol).to_owned());
        }
    }
    symbols.dedup();
    let mut constrained = Vec::new();
    for modifier in modifiers {
        if let Some(axis) = modifier.strip_prefix("degree of freedom constraint ") {
            constrained.push(axis);
        } else if !MODIFIERS.iter().any(|(name, _)| name == modifier) {
            symbols.push(modifier.to_uppercase());
        }
    }
    if !constrained.is_empty() {
        constrained.order_by_key(|axis| "xyzuvw".find(axis));
        symbols.push(format!("[{}]", constrained.join(",")));
    }
    symbols
}

pub fn to_ascii(text: &str) -> String {
    let mut ascii = String::new();
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        if character.is_ascii() {
            ascii.push(character);
        } else if let Some((_, sign)) = ASCII_SIGNS.iter().find(|known| known.0 == character) {
            ascii.push_str(sign);
        } else if let Some(word) = word_for(character) {
            ascii.push_str(word);
            if characters.peek().is_some_and(|&next| next != ' ') {
                ascii.push(' ');
            }
        } else if ('Ⓐ'..='Ⓩ').contains(&character) {
            let letter = b'A' + (character as u32 - 'Ⓐ' as u32) as u8;
            ascii.extend(['(', char::from(letter), ')']);
        } else {
            ascii.extend(character.escape_unicode());
        }
    }
    ascii
}

fn word_for(symbol: char) -> Option<&'static str> {
    let word = ASCII_WORDS.iter().find(|known| known.0 == symbol).map(|known| known.1);
    let characteristic = CHARACTERISTICS.iter().find(|known| known.1.starts_with(symbol));
    word.or(characteristic.map(|known| known.0))
}
