//! Sizes and locations, with their tolerances, limits, fits and notes.

use rustc_hash::FxHashSet;

use super::entities::Entity;
use super::features::{geometry_of, pattern_size};
use super::item::{Dimension, PmiDetail, PmiItem};
use super::measure::Measure;
use super::symbols::{DIMENSION_PREFIXES, modifier_symbols};

const LINK: &str = "dimensional_characteristic_representation";
const BASIC: &str = "theoretical";
const REFERENCE: &str = "auxiliary";
/// Notes that change the sign before the value.
const PREFIX_NOTES: [(&str, &str); 2] = [("controlled radius", "CR"), ("square", "□")];

/// What the representations of a dimension state.
#[derive(Default)]
struct Values {
    nominal: Option<Measure>,
    lower_limit: Option<Measure>,
    upper_limit: Option<Measure>,
    notes: Vec<String>,
}

/// A plus-minus tolerance, a fit, or both.
#[derive(Default)]
pub struct Allowance {
    /// The lower and the upper.
    deviations: Option<(Measure, Measure)>,
    fit: Option<String>,
}

pub fn read(dimension: Entity<'_>) -> PmiItem {
    let kind = kind_of(dimension);
    let values = Values::read(dimension);
    let mut allowance = Allowance::default();
    for tolerance in dimension.used_in("plus_minus_tolerance", 1) {
        if let Some(range) = tolerance.get("plus_minus_tolerance", 0).entity() {
            allowance.add(range, values.leading());
        }
    }
    let count = dimension.get("dimensional_size", 0).entity().and_then(pattern_size);
    let mut text = describe(&kind, &values, &allowance);
    if let Some(count) = count {
        text = format!("{count}× {text}");
    }
    let deviations = allowance.deviations.as_ref();
    let unit_giver = values.leading().or(deviations.map(|(lower, _)| lower));
    let detail = Dimension {
        kind,
        value: values.nominal.as_ref().map(|nominal| nominal.value),
        unit: unit_giver.and_then(Measure::unit_symbol),
        lower_deviation: deviations.map(|(lower, _)| lower.value),
        upper_deviation: deviations.map(|(_, upper)| upper.value),
        lower_limit: values.lower_limit.map(|limit| limit.value),
        upper_limit: values.upper_limit.map(|limit| limit.value),
        fit: allowance.fit,
        count,
        notes: values.notes,
    };
    PmiItem::new(dimension.id(), &text, geometry_of([dimension]), PmiDetail::Dimension(detail))
}

fn kind_of(dimension: Entity<'_>) -> String {
    if dimension.is("angular_size") || dimension.is("angular_location") {
        return "angle".to_owned();
    }
    let (name, unnamed) = if dimension.is("dimensional_size") {
        (dimension.get("dimensional_size", 1), "size")
    } else {
        (dimension.get("shape_aspect_relationship", 0), "linear distance")
    };
    let name = name.keyword();
    if name.is_empty() { unnamed.to_owned() } else { name }
}

impl Values {
    fn read(dimension: Entity<'_>) -> Self {
        let mut values = Self::default();
        let mut pending = Vec::new();
        for link in dimension.used_in(LINK, 0) {
            let Some(representation) = link.get(LINK, 1).entity() else { continue };
            let principle = representation.get("representation", 0).keyword();
            if matches!(principle.as_str(), "independency" | "envelope requirement") {
                values.notes.push(principle);
            }
            pending.extend(representation.get("representation", 1).entities());
        }
        let mut seen = FxHashSet::default();
        let mut next = 0;
        while let Some(&item) = pending.get(next) {
            next += 1;
            if seen.insert(item.row) {
                pending.extend(item.get("compound_representation_item", 0).entities());
                values.add(item);
            }
        }
        if let Some(leading) = values.leading().cloned() {
            values.lower_limit = values.lower_limit.map(|limit| limit.in_unit_of(&leading));
            values.upper_limit = values.upper_limit.map(|limit| limit.in_unit_of(&leading));
        }
        values
    }

    fn add(&mut self, item: Entity<'_>) {
        if item.is("descriptive_representation_item") {
            let note = item.get("descriptive_representation_item", 0).text();
            self.notes.extend(note);
        }
        if !item.is("measure_with_unit") {
            return;
        }
        let Some(measure) = Measure::read(item) else { return };
        self.notes.extend(measure.qualifiers.iter().cloned());
        let name = item.get("representation_item", 0).keyword();
        let displaced = match name.as_str() {
            "lower limit" => self.lower_limit.replace(measure),
            "upper limit" => self.upper_limit.replace(measure),
            "nominal value" => self.nominal.replace(measure),
            _ if self.nominal.is_none() => self.nominal.replace(measure),
            _ => Some(measure),
        };
        if let Some(other) = displaced {
            self.notes.push(format!("also {}{}", other.text(), other.unit_suffix()));
        }
    }

    /// The value whose unit the others are given in.
    fn leading(&self) -> Option<&Measure> {
        self.nominal.as_ref().or(self.lower_limit.as_ref()).or(self.upper_limit.as_ref())
    }

    fn limits_text(&self) -> Option<String> {
        match (&self.lower_limit, &self.upper_limit) {
            (Some(lower), Some(upper)) => Some(format!("{} – {}", lower.text(), upper.text())),
            (Some(lower), None) => Some(format!("{} MIN", lower.text())),
            (None, Some(upper)) => Some(format!("{} MAX", upper.text())),
            (None, None) => None,
        }
    }
}

impl Allowance {
    /// Takes in a `tolerance_value` or `limits_and_fits`, in the unit of the nominal value.
    pub fn add(&mut self, range: Entity<'_>, nominal: Option<&Measure>) {
        if range.is("limits_and_fits") {
            let letters = range.get("limits_and_fits", 0).text().unwrap_or_default();
            let grade = range.get("limits_and_fits", 2).text().unwrap_or_default();
            let grade = grade.trim_start_matches("IT");
            // Some writers put the whole class, such as H7, in one of the two.
            self.fit = Some(if letters.ends_with(grade) {
                letters
            } else if grade.starts_with(&letters) {
                grade.to_owned()
            } else {
                letters + grade
            });
            return;
        }
        let bound = |position| Measure::at(range.get("tolerance_value", position));
        let (Some(lower), Some(upper)) = (bound(0), bound(1)) else {
            range.report_fault();
            return;
        };
        let unit_giver = nominal.unwrap_or(&lower).clone();
        self.deviations = Some((lower.in_unit_of(&unit_giver), upper.in_unit_of(&unit_giver)));
    }

    /// Such as `±0.1`, `+0.2/0` or `H7 (+0.015/0)`.
    pub fn text(&self) -> Option<String> {
        let deviations = self.deviations.as_ref().map(|(lower, upper)| {
            if upper.value > 0.0 && (upper.value + lower.value).abs() < upper.value * 1e-9 {
                return format!("±{}", upper.text());
            }
            let sign = |bound: &Measure| if bound.value > 0.0 { "+" } else { "" };
            format!("{}{}/{}{}", sign(upper), upper.text(), sign(lower), lower.text())
        });
        match (&self.fit, deviations) {
            (Some(fit), Some(deviations)) => Some(format!("{fit} ({deviations})")),
            (fit, deviations) => deviations.or(fit.clone()),
        }
    }
}

fn describe(kind: &str, values: &Values, allowance: &Allowance) -> String {
    let mut notes: Vec<String> = values.notes.iter().map(|note| note.to_lowercase()).collect();
    let mut take_note = |wanted: &str| {
        let before = notes.len();
        notes.retain(|note| note != wanted);
        notes.len() < before
    };
    let known = DIMENSION_PREFIXES.iter().find(|known| known.0 == kind);
    let mut prefix = known.map_or(kind, |known| known.1);
    for (note, symbol) in PREFIX_NOTES {
        if take_note(note) {
            prefix = symbol;
        }
    }
    let mut words = Vec::new();
    match (&values.nominal, values.limits_text()) {
        (Some(nominal), Some(limits)) => words.push(format!("{} ({limits})", nominal.text())),
        (Some(nominal), None) => words.push(nominal.text()),
        (None, Some(limits)) => words.push(limits),
        (None, None) => {
            words.push("(no value)".to_owned());
            if prefix.is_empty() {
                prefix = kind;
            }
        }
    }
    words.extend(allowance.text());
    let unit_giver = values.leading().or(allowance.deviations.as_ref().map(|(lower, _)| lower));
    let unit = unit_giver.map(Measure::unit_suffix).unwrap_or_default();
    let mut text = format!("{prefix} {}{unit}", words.join(" ")).trim_start().to_owned();
    if take_note(BASIC) {
        text = format!("[{text}]");
    }
    if take_note(REFERENCE) {
        text = format!("({text})");
    }
    for symbol in modifier_symbols(&notes) {
        // Free text keeps its case: M6x1-6g is not M6X1-6G.
        let written = values.notes.iter().find(|note| note.to_uppercase() == symbol);
        text = format!("{text} {}", written.unwrap_or(&symbol));
    }
    text
}
