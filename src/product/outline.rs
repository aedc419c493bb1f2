//! The assembly tree of a STEP file, or the spatial tree of an IFC file, as flat rows.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{InstanceManager, Row};
use crate::order::Reorder;
use crate::progress::Progress;
use crate::text::{listed, printable, shortened};

use super::ifc::spatial::{OBJECT_NAME, Spatial};
use super::kind::EntityKind;
use super::reader::{Node, NodeReader, ProductError, ProductJob};
use super::step::assembly::{Assembly, Usage, product_names};
use super::step::part::REPRESENTATION_CONTEXT;
use super::units::{GeometryUnits, LengthUnit};

/// A subassembly is spelled out wherever it is used until the outline has this many rows, and from
/// then on only once.
const MOST_ROWS_WITH_REPEATS: usize = 100_000;
const LONGEST_NAME: usize = 200;
const LONGEST_UNIT_NAME: usize = 40;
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
        let names = self.units.iter().map(|unit| shortened(&unit.name, LONGEST_UNIT_NAME));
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
        let roots = assembly.roots.iter().rev();
        let mut pending: Vec<(Component<'r>, usize)> =
            roots.map(|&definition| (Component { definition, quantity: 1.0 }, 0)).collect();
        // A part's row is worded once, however often the part is used.
        let mut first_rows: FxHashMap<Row, OutlineRow> = FxHashMap::default();
        // The assemblies above the next row, in order and as a set.
        let mut path = Vec::new();
        let mut on_path = FxHashSet::default();
        while let Some((Component { definition, quantity }, depth)) = pending.pop() {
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
            let is_too_long = self.rows.len() > MOST_ROWS_WITH_REPEATS || reader.must_stop();
            if on_path.contains(&definition.row) {
                row.text.push_str("  (contains itself)");
            } else if is_repeat && is_too_long && !usages.is_empty() {
                row.text.push_str("  (as above)");
            } else {
                path.push(definition.row);
                on_path.insert(definition.row);
                reader.charge_points(usages.len());
                pending
                    .extend(components(usages).into_iter().rev().map(|child| (child, depth + 1)));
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
        let shapes = assembly.shapes.of(definition.row).iter();
        let contexts =
            shapes.filter_map(|shape| shape.attribute(REPRESENTATION_CONTEXT).node().ok());
        if let Some(unit) = contexts.filter_map(GeometryUnits::of).find_map(|units| units.length)
            && self.note_unit(&unit)
        {
            text += &format!("  (in {})", shortened(&unit.name, LONGEST_UNIT_NAME));
        }
        let files = assembly.external_files.of(definition.row);
        if !files.is_empty() {
            text += &format!("  (external file: {})", listed(files, 3));
        }
        OutlineRow {
            depth: 0,
            row: definition.row,
            text: printable(&text).into_owned(),
            name: name.or(id),
            quantity: 1.0,
            external_files: files.iter().take(MOST_FILES).cloned().collect(),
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

/// A part as one assembly uses it.
struct Component<'r> {
    definition: Node<'r>,
    quantity: f64,
}

/// Adds up the uses of each part, in the order of their first.
fn components<'r>(usages: &[Usage<'r>]) -> Vec<Component<'r>> {
    let mut components = Vec::new();
    let mut places = FxHashMap::default();
    for usage in usages {
        let place = *places.entry(usage.child.row).or_insert(components.len());
        if place == components.len() {
            components.push(Component { definition: usage.child, quantity: 0.0 });
        }
        components[place].quantity += usage.quantity();
    }
    components
}

fn object_row(object: Node<'_>, depth: usize) -> OutlineRow {
    let read = |position| {
        object.field(position).text().map(|text| shortened(&text, LONGEST_NAME).into_owned())
    };
    let name = read(OBJECT_NAME);
    let mut words = vec![object.reader.job.model.instance_type_of(object.row).label().into_owned()];
    words.extend(name.clone());
    // A room's name is mostly a number, and its long name says what it is.
    if object.entity() == "IFCSPACE" {
        words.extend(read(SPATIAL_LONG_NAME).filter(|long_name| Some(long_name) != name.as_ref()));
    }
    let text = printable(&words.join("  ")).into_owned();
    OutlineRow { depth, row: object.row, text, name, quantity: 1.0, external_files: Vec::new() }
}

/// By entity, then storeys from the ground up, and otherwise as the file lists them.
fn ordered<'r>(objects: &[Node<'r>]) -> Vec<Node<'r>> {
    let elevation = |node: Node<'_>| {
        if node.kind == EntityKind::Storey {
            node.field(STOREY_ELEVATION).number_or(0.0)
        } else {
            0.0
        }
    };
    let mut keyed: Vec<(Node<'r>, f64)> =
        objects.iter().map(|&object| (object, elevation(object))).collect();
    keyed.order_by(|a, b| a.0.entity().cmp(b.0.entity()).then(a.1.total_cmp(&b.1)));
    keyed.into_iter().map(|(object, _)| object).collect()
}
