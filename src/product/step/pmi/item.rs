//! What is known of each item, and its JSON.

use serde_json::{Value as Json, json};

use crate::part21::InstanceId;
use crate::text::{counted, listed, printable};

use super::features::Geometry;
use super::symbols::to_ascii;

const MOST_LISTED: usize = 4;

/// The nouns for the kinds of item, with their headings and JSON keys, in the order shown.
const GROUPS: [(&str, &str, &str); 7] = [
    ("dimension", "Dimensions", "dimensions"),
    ("hole", "Holes", "holes"),
    ("tolerance", "Tolerances", "tolerances"),
    ("datum", "Datums", "datums"),
    ("common datum", "Common datums", "common_datums"),
    ("datum target", "Datum targets", "targets"),
    ("note", "Notes", "notes"),
];

/// The product and manufacturing information of a STEP file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Pmi {
    /// Grouped by kind. The frames of a composite tolerance follow each other.
    pub items: Vec<PmiItem>,
    /// The annotations that are there as lines and triangles, whose meaning cannot be read.
    pub drawn_annotations: usize,
}

/// A dimension, a tolerance, a datum or a note.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PmiItem {
    /// Its instance.
    pub id: InstanceId,
    /// One line, as a drawing has it: `⌖ ⌀0.75 Ⓜ | A | B | C`.
    pub text: String,
    /// The same in ASCII: `position DIA 0.75 (M) | A | B | C`.
    pub ascii: String,
    /// The faces that it applies to.
    pub faces: Vec<InstanceId>,
    /// The edges, points, curves and solids that it applies to.
    pub other_geometry: Vec<InstanceId>,
    /// Part of it is missing from the file, or cannot be read.
    pub is_incomplete: bool,
    /// Its kind and its values.
    pub detail: PmiDetail,
}

/// The kinds of [`PmiItem`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum PmiDetail {
    /// A size or a location.
    Dimension(Dimension),
    /// A drilled, counterbored or countersunk hole.
    Hole,
    /// One frame of a geometric tolerance.
    Tolerance(Tolerance),
    /// A datum.
    Datum {
        /// Its letter.
        name: String,
    },
    /// Datums that act as one.
    CommonDatum {
        /// Such as `A-B`.
        name: String,
    },
    /// A datum target.
    Target {
        /// Such as `A1`.
        name: String,
        /// The letter of the datum that it establishes.
        datum: Option<String>,
        /// Such as `point` or `rectangle`.
        shape: String,
    },
    /// Text that the file marks as semantic.
    Note,
}

/// A size or a location. All numbers are in `unit`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dimension {
    /// Such as `diameter`, `linear distance` or `angle`.
    pub kind: String,
    /// The nominal value, as written.
    pub value: Option<f64>,
    /// Such as `mm`, `in`, `deg` or `rad`.
    pub unit: Option<String>,
    /// The lower bound of a plus-minus tolerance, with its sign.
    pub lower_deviation: Option<f64>,
    /// The upper bound of a plus-minus tolerance.
    pub upper_deviation: Option<f64>,
    /// The least value of a limit dimension.
    pub lower_limit: Option<f64>,
    /// The greatest value of a limit dimension.
    pub upper_limit: Option<f64>,
    /// A tolerance class, such as `H7`.
    pub fit: Option<String>,
    /// The number of features, if it applies to a pattern.
    pub count: Option<usize>,
    /// Modifiers and free text, such as `theoretical` or `statistical`.
    pub notes: Vec<String>,
}

/// One frame of a geometric tolerance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tolerance {
    /// Such as `position` or `surface_profile`.
    pub kind: String,
    /// The width of the zone, as written.
    pub value: Option<f64>,
    /// Such as `mm` or `in`.
    pub unit: Option<String>,
    /// The form of the zone, such as `cylindrical or circular`.
    pub zone: Option<String>,
    /// Such as `maximum material requirement`.
    pub modifiers: Vec<String>,
    /// In order of precedence, with a common datum as `A-B`.
    pub datums: Vec<String>,
    /// The frame above this one in a composite tolerance.
    pub composite_below: Option<InstanceId>,
}

impl Pmi {
    /// One line: how many items there are of each kind, or why there are none.
    pub fn summary(&self) -> String {
        let mut counts = Vec::new();
        for (group, (noun, ..)) in GROUPS.iter().enumerate() {
            let count = self.items.iter().filter(|item| item.group() == group).count();
            if count > 0 {
                counts.push(counted(count, noun));
            }
        }
        let has_only_notes = self.items.iter().all(|item| item.detail == PmiDetail::Note);
        if has_only_notes && self.drawn_annotations > 0 {
            let drawn = counted(self.drawn_annotations, "drawn annotation");
            counts.insert(0, format!("no semantic dimensions or tolerances: only {drawn}"));
        }
        if counts.is_empty() { "no PMI".to_owned() } else { counts.join(", ") }
    }

    pub(crate) fn to_json(&self) -> Json {
        let mut object = serde_json::Map::new();
        for (group, (.., key)) in GROUPS.iter().enumerate() {
            let items = self.items.iter().filter(|item| item.group() == group);
            object.insert((*key).to_owned(), items.map(PmiItem::to_json).collect());
        }
        object.insert("drawn_annotations".to_owned(), self.drawn_annotations.into());
        object.into()
    }
}

impl PmiItem {
    pub(super) fn new(id: InstanceId, text: &str, geometry: Geometry, detail: PmiDetail) -> Self {
        let words: Vec<&str> = text.split_whitespace().collect();
        let text = printable(&words.join(" ")).into_owned();
        Self {
            id,
            ascii: to_ascii(&text),
            text,
            faces: geometry.faces,
            other_geometry: geometry.others,
            is_incomplete: false,
            detail,
        }
    }

    /// The title of its group, such as `Tolerances`.
    pub fn heading(&self) -> &'static str {
        GROUPS[self.group()].1
    }

    /// What it applies to, such as `faces #12, #13`; empty if the file does not say.
    pub fn place(&self) -> String {
        let mut places = Vec::new();
        if !self.faces.is_empty() {
            let noun = if self.faces.len() == 1 { "face" } else { "faces" };
            places.push(format!("{noun} {}", listed(&self.faces, MOST_LISTED)));
        }
        if !self.other_geometry.is_empty() {
            places.push(format!("at {}", listed(&self.other_geometry, MOST_LISTED)));
        }
        places.join("; ")
    }

    /// Its place in `GROUPS`.
    pub(super) fn group(&self) -> usize {
        match self.detail {
            PmiDetail::Dimension(_) => 0,
            PmiDetail::Hole => 1,
            PmiDetail::Tolerance(_) => 2,
            PmiDetail::Datum { .. } => 3,
            PmiDetail::CommonDatum { .. } => 4,
            PmiDetail::Target { .. } => 5,
            PmiDetail::Note => 6,
        }
    }

    fn to_json(&self) -> Json {
        let id = self.id.0;
        let mut object = match &self.detail {
            PmiDetail::Dimension(dimension) => json!({
                "id": id,
                "type": dimension.kind,
                "value": dimension.value,
                "unit": dimension.unit,
                "lower_deviation": dimension.lower_deviation,
                "upper_deviation": dimension.upper_deviation,
                "lower_limit": dimension.lower_limit,
                "upper_limit": dimension.upper_limit,
                "fit": dimension.fit,
                "count": dimension.count,
                "notes": dimension.notes,
            }),
            PmiDetail::Tolerance(tolerance) => json!({
                "id": id,
                "type": tolerance.kind,
                "value": tolerance.value,
                "unit": tolerance.unit,
                "datums": tolerance.datums,
                "zone": tolerance.zone,
                "modifiers": tolerance.modifiers,
                "composite_below": tolerance.composite_below.map(|above| above.0),
            }),
            PmiDetail::Datum { name } | PmiDetail::CommonDatum { name } => {
                json!({"id": id, "name": name})
            }
            PmiDetail::Target { name, datum, shape } => {
                json!({"id": id, "name": name, "datum": datum, "shape": shape})
            }
            PmiDetail::Hole | PmiDetail::Note => json!({"id": id}),
        };
        let numbers = |ids: &[InstanceId]| ids.iter().map(|id| id.0).collect();
        object["text"] = self.text.as_str().into();
        object["ascii"] = self.ascii.as_str().into();
        object["faces"] = numbers(&self.faces);
        object["other_geometry"] = numbers(&self.other_geometry);
        object["incomplete"] = self.is_incomplete.into();
        object
    }
}
