//! Facts as a flat list, for the terminal and the editor.

use crate::model::Row;
use crate::part21::Value;
use crate::product::wording::plain_number;

use super::{ClassificationFact, Facts, Link, MaterialFact};

/// The heading of properties whose set has no name.
const UNNAMED_SET: &str = "(unnamed)";

#[derive(Clone, Debug, PartialEq)]
pub struct FactLine {
    /// Empty for what is no property; otherwise the set.
    pub section: String,
    pub name: String,
    /// The value with its unit.
    pub text: String,
    /// The value as expressions see it.
    pub value: Value,
    /// The instance that holds the value, or that the line names.
    pub row: Row,
    /// Whether it comes from the type.
    pub is_inherited: bool,
    pub edit: Option<Edit>,
}

/// What changing a line changes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Edit {
    Name,
    Colour,
    /// `is_text` if the property holds a text now.
    Property {
        set: String,
        name: String,
        is_text: bool,
    },
}

impl Edit {
    /// The command that gives the selection what a user typed. A text needs no apostrophes, and
    /// nothing at all removes a property.
    pub fn command(&self, selection: &str, typed: &str) -> String {
        let quoted = Value::from(typed);
        match self {
            Self::Name => format!("rename {selection} {quoted}"),
            Self::Colour => format!("colour {selection} {quoted}"),
            Self::Property { set, name, is_text } => {
                let value = match typed.trim() {
                    "" => "$".to_owned(),
                    trimmed if !is_text && is_value(trimmed) => trimmed.to_owned(),
                    _ => quoted.to_string(),
                };
                let [set, name] = [set, name].map(|text| Value::from(text.as_str()));
                format!("set {selection}.prop({set}, {name}) = {value}")
            }
        }
    }
}

/// Whether typed text is a number, a truth value or Part 21, and not just words.
pub fn is_value(typed: &str) -> bool {
    let is_truth = ["true", "false", "unknown"].iter().any(|word| typed.eq_ignore_ascii_case(word));
    // As a number, `0012` would lose its zeros.
    let is_padded = matches!(typed.as_bytes(), [b'0', b'0'..=b'9', ..]);
    is_truth || (!is_padded && crate::part21::parse_value(typed).is_ok())
}

/// The shortest expression that reads a property: `Pset_WallCommon.FireRating` or `prop(…)`.
pub fn property_expression(set: &str, name: &str) -> String {
    let is_identifier = |text: &str| {
        text.starts_with(|first: char| first.is_ascii_alphabetic())
            && text.chars().all(|at| at.is_ascii_alphanumeric() || at == '_')
    };
    // Any other set could be taken for an attribute, and any name for a keyword of EXPRESS.
    let is_standard = set.starts_with("Pset_") || set.starts_with("Qto_");
    let short = format!("{set}.{name}");
    if is_standard
        && is_identifier(set)
        && is_identifier(name)
        && crate::express::parse_expression(&short).is_ok()
    {
        return short;
    }
    format!("prop({:#}, {:#})", Value::from(set), Value::from(name))
}

impl Facts<'_> {
    pub fn lines(&self) -> Vec<FactLine> {
        let mut lines = Vec::new();
        if let Some(name) = &self.name {
            let line = general("name", name.clone(), self.row);
            lines.push(FactLine { edit: Some(Edit::Name), ..line });
        }
        lines.extend(self.global_id.iter().map(|id| general("GlobalId", id.clone(), self.row)));
        lines.extend(self.type_object.iter().map(|link| linked("type", link)));
        let relation = if self.fills_whole { "fills" } else { "part of" };
        lines.extend(self.whole.iter().map(|link| linked(relation, link)));
        if self.container != self.whole {
            lines.extend(self.container.iter().map(|link| linked("container", link)));
        }
        for file in &self.external_files {
            lines.push(general("external file", file.clone(), self.row));
        }
        self.add_materials(&mut lines);
        for (colour, row) in &self.colours {
            let line = general("colour", colour.to_string(), *row);
            lines.push(FactLine { edit: Some(Edit::Colour), ..line });
        }
        lines.extend(self.layers.iter().map(|link| linked("layer", link)));
        for classification in &self.classifications {
            let line = general("classification", classification.text(), classification.row);
            lines.push(FactLine { is_inherited: classification.is_inherited, ..line });
        }
        lines.extend(self.groups.iter().map(|link| linked("group", link)));
        for property in &self.properties {
            let value = property.value.bare();
            let is_text = matches!(value, Value::String(_));
            let set = property.set.to_string();
            let name = property.name.to_string();
            lines.push(FactLine {
                section: if set.is_empty() { UNNAMED_SET.to_owned() } else { set.clone() },
                name: name.clone(),
                text: property.value.to_string(),
                value,
                row: property.row,
                is_inherited: property.is_inherited,
                edit: Some(Edit::Property { set, name, is_text }),
            });
        }
        lines
    }

    fn add_materials(&self, lines: &mut Vec<FactLine>) {
        let mut last_set = None;
        for fact in &self.materials {
            let line = |name, text| FactLine {
                is_inherited: fact.is_inherited,
                ..general(name, text, fact.material.row)
            };
            if let Some(set) = fact.set.as_ref().filter(|&set| Some(set) != last_set) {
                lines.push(FactLine { row: self.row, ..line("material set", set.clone()) });
            }
            last_set = fact.set.as_ref();
            lines.push(line("material", fact.text()));
        }
    }
}

impl MaterialFact {
    /// `Brick 115 mm (outer leaf)`
    pub fn text(&self) -> String {
        let mut text = self.material.name.clone().unwrap_or_else(|| "none".to_owned());
        if let Some(thickness) = &self.thickness {
            text += &format!(" {thickness}");
        }
        if let Some(fraction) = self.fraction {
            text += &format!(" {}%", plain_number(fraction * 100.0));
        }
        if let Some(part) = self.part.as_ref().filter(|_| self.part != self.material.name) {
            text += &format!(" ({part})");
        }
        text
    }
}

impl ClassificationFact {
    /// `Uniclass EF_25_10 Walls`
    pub fn text(&self) -> String {
        let parts = [&self.system, &self.code, &self.name];
        let mut words: Vec<&str> = parts.into_iter().flatten().map(String::as_str).collect();
        words.dedup();
        words.join(" ")
    }
}

fn general(name: &str, text: String, row: Row) -> FactLine {
    FactLine {
        section: String::new(),
        name: name.to_owned(),
        value: text.as_str().into(),
        text,
        row,
        is_inherited: false,
        edit: None,
    }
}

fn linked(name: &str, link: &Link) -> FactLine {
    general(name, link.name.clone().unwrap_or_else(|| "(unnamed)".to_owned()), link.row)
}
