//! The assembly tree of a STEP file, or the spatial tree of an IFC file, as flat rows.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{InstanceManager, Row};
use crate::progress::Progress;
use crate::text::{listed, printable, shortened};

use super::kind::EntityKind;
use super::reader::{Node, ProductError, NodeReader, ProductJob};
use super::units::{LengthUnit, GeometryUnits};
use crate::product::ifc::spatial::{OBJECT_NAME, Spatial};
use crate::product::step::assembly::{Assembly, product_names};

/// A subassembly is spelled out wherever it is used until the outline has this many rows, and from then on only once.
const MOST_ROWS_WITH_REPEATS: usize = 100_000;
const LONGEST_NAME: usize = 200;
const STOREY_ELEVATION: usize = 9;
const SPATIAL_LONG_NAME: usize = 7;

#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// Each row is followed by its descendants.
    pub rows: Vec<OutlineRow>,
    /// The distinct units of length, that of the first root first. Empty if the file states none.
    pub units: Vec<LengthUnit>,
}

#[derive(Clone, Debug)]
pub struct OutlineRow {
    /// 0 for a root.
    pub depth: usize,
    /// The product definition or IFC object.
    pub row: Row,
    /// The whole row for people, without indentation, safe for a terminal.
    pub text: String,
    pub name: Option<String>,
    /// How many the parent uses.
    pub quantity: f64,
    pub external_files: Vec<String>,
}

pub fn outline(model: &InstanceManager, progress: &Progress) -> Result<Outline, ProductError> {
    let job = ProductJob::new(model, progress)?;
    let reader = job.reader();
    let mut outline = Outline::default();
    if reader.is_ifc() {
        outline.add_spatial_tree(&reader)?;
    } else {
        outline.add_assembly_tree(&reader)?;
    }
    if outline.units.is_empty() {
        outline.units.extend(GeometryUnits::of_model(&reader).length);
    }
    Ok(outline)
}

impl Outline {
    /// `lengths in mm`, or that the file does not say.
    pub fn units_text(&self) -> String {
        if self.units.is_empty() {
            return "no unit of length is stated".to_owned();
        }
        let names = self.units.iter().map(|unit| shortened(&unit.name, 40));
        format!("lengths in {}", printable(&listed(names, 4)))
    }

    /// Returns whether the unit differs from the first.
    fn note_unit(&mut self, unit: &LengthUnit) -> bool {
        const MOST_UNITS: usize = 64;
        let is_same =
            |known: &LengthUnit| (known.millimetres / unit.millimetres - 1.0).abs() < 1e-9;
        if !self.units.iter().any(is_same) && self.units.len() < MOST_UNITS {
            self.units.push(unit.clone());
        }
        !is_same(&self.units[0])
    }

    fn add_assembly_tree<'r>(&mut self, reader: &'r NodeReader<'r>) -> Result<(), ProductError> {
        let assembly = Assembly::read(reader);
        let mut pending: Vec<(Node<'r>, usize, f64)> =
            assembly.roots.iter().rev().map(|&root| (root, 0, 1.0)).collect();
        let mut first_rows: FxHashMap<Row, OutlineRow> = FxHashMap::default();
        let (mut path, mut on_path) = (Vec::new(), FxHashSet::default());
        while let Some((definition, depth, quantity)) = pending.pop() {
            reader.job.progress.advance(0)?;
            for left in path.drain(depth..) {
                on_path.remove(&left);
            }
            let is_repeat = first_rows.contains_key(&definition.row);
            let plain = first_rows
                .entry(definition.row)
                .or_insert_with(|| self.part_row(&assembly, definition));
            let mut row = OutlineRow { depth, quantity, ..plain.clone() };
            if quantity != 1.0 {
                row.text = format!("{quantity} x {}", row.text);
            }
            let usages = assembly.usages.of(definition.row);
            if on_path.contains(&definition.row) {
                row.text.push_str("  (contains itself)");
            } else if is_repeat
                && !usages.is_empty()
                && (self.rows.len() > MOST_ROWS_WITH_REPEATS || reader.must_stop())
            {
                row.text.push_str("  (as above)");
            } else {
                path.push(definition.row);
                on_path.insert(definition.row);
                let (mut children, mut places) = (Vec::new(), FxHashMap::default());
                reader.charge_points(usages.len());
                for usage in usages {
                    let place = *places.entry(usage.child.row).or_insert(children.len());
                    if place == children.len() {
                        children.push((usage.child, depth + 1, 0.0));
                    }
                    children[place].2 += usage.quantity();
                }
                pending.extend(children.into_iter().rev());
            }
            self.rows.push(row);
        }
        Ok(())
    }

    fn part_row(&mut self, assembly: &Assembly<'_>, definition: Node<'_>) -> OutlineRow {
        const MOST_FILES: usize = 16;
        let (id, name) = product_names(definition);
        let [id, name] =
            [id, name].map(|text| text.map(|text| shortened(&text, LONGEST_NAME).into_owned()));
        let mut text = match (&id, &name) {
            (Some(id), Some(name)) if id != name => format!("{name} [{id}]"),
            (_, Some(only)) | (Some(only), _) => only.clone(),
            (None, None) => "(unnamed)".to_owned(),
        };
        let contexts = assembly
            .shapes
            .of(definition.row)
            .iter()
            .filter_map(|shape| shape.field(2).node().ok());
        if let Some(unit) = contexts.filter_map(GeometryUnits::of).find_map(|units| units.length)
            && self.note_unit(&unit)
        {
            let _ = write!(text, "  (in {})", shortened(&unit.name, 40));
        }
        let files = assembly.external_files.of(definition.row);
        if !files.is_empty() {
            let _ = write!(text, "  (external file: {})", listed(files, 3));
        }
        let (text, external_files) =
            (printable(&text).into_owned(), files.iter().take(MOST_FILES).cloned().collect());
        OutlineRow {
            depth: 0,
            row: definition.row,
            text,
            name: name.or(id),
            quantity: 1.0,
            external_files,
        }
    }

    fn add_spatial_tree<'r>(&mut self, reader: &'r NodeReader<'r>) -> Result<(), ProductError> {
        let spatial = Spatial::read(reader);
        let mut pending: Vec<(Node<'r>, usize)> =
            spatial.roots.iter().rev().map(|&root| (root, 0)).collect();
        let mut seen = FxHashSet::default();
        while let Some((object, depth)) = pending.pop() {
            reader.job.progress.advance(0)?;
            let mut row = object_row(object, depth);
            if object.kind == EntityKind::Project {
                if let Some(unit) = GeometryUnits::of(object).and_then(|units| units.length) {
                    self.note_unit(&unit);
                }
            } else if depth == 0 {
                row.text.push_str("  (not in a project)");
            }
            if seen.insert(object.row) {
                let children = ordered(spatial.children.of(object.row));
                pending.extend(children.into_iter().rev().map(|child| (child, depth + 1)));
            } else {
                row.text.push_str("  (contains itself)");
            }
            self.rows.push(row);
        }
        Ok(())
    }
}

fn object_row(object: Node<'_>, depth: usize) -> OutlineRow {
    let read = |position| {
        object.field(position).text().map(|text| shortened(&text, LONGEST_NAME).into_owned())
    };
    let name = read(OBJECT_NAME);
    // A room's name is mostly a number, and its long name says what it is.
    let long_name = (object.entity() == "IFCSPACE").then(|| read(SPATIAL_LONG_NAME)).flatten();
    let label = object.reader.job.model.instance_type_of(object.row).label().into_owned();
    let words =
        [Some(label), name.clone(), long_name.filter(|long_name| Some(long_name) != name.as_ref())];
    let text = printable(&words.into_iter().flatten().collect::<Vec<_>>().join("  ")).into_owned();
    OutlineRow { depth, row: object.row, text, name, quantity: 1.0, external_files: Vec::new() }
}

/// By entity, then storeys from the ground up, and otherwise as the file lists them.
fn ordered<'r>(objects: &[Node<'r>]) -> Vec<Node<'r>> {
    let elevation = |node: Node<'_>| {
        if node.kind == EntityKind::Storey { node.field(STOREY_ELEVATION).number_or(0.0) } else { 0.0 }
    };
    let mut keyed: Vec<(Node<'r>, f64)> =
        objects.iter().map(|&object| (object, elevation(object))).collect();
    keyed.sort_by(|a, b| a.0.entity().cmp(b.0.entity()).then(a.1.total_cmp(&b.1)));
    keyed.into_iter().map(|(object, _)| object).collect()
}
