//! The product structure of a whole STEP file: parts, their uses, shapes and external files.

use rustc_hash::FxHashSet;

use crate::order::Reorder;
use crate::product::kind::EntityKind;
use crate::product::omission::Attempt;
use crate::product::reader::{Field, Node, NodeReader};
use crate::product::tree::{Lists, roots_among};

use super::document::{external_files, is_document};
use super::part::{PRODUCT_NAME, USAGE_ASSEMBLY, USAGE_COMPONENT, product_of};

const ID: usize = 0;
const OCCURRENCE_DEFINITION: usize = 3;
/// What a property definition or a shape aspect is of.
const OWNER: usize = 2;

/// One use of a part in an assembly.
#[derive(Clone, Copy)]
pub struct Usage<'r> {
    pub node: Node<'r>,
    pub child: Node<'r>,
}

pub struct Assembly<'r> {
    /// The product definitions that no assembly uses, and one of each cycle that they do not reach.
    pub roots: Vec<Node<'r>>,
    pub usages: Lists<Usage<'r>>,
    /// The representations of each product definition and usage.
    pub shapes: Lists<Node<'r>>,
    pub external_files: Lists<String>,
}

impl<'r> Assembly<'r> {
    pub fn read(reader: &'r NodeReader<'r>) -> Self {
        let mut usages = Lists::default();
        let mut used = FxHashSet::default();
        for node in
            reader.all(|kind| matches!(kind, EntityKind::Usage | EntityKind::QuantifiedUsage))
        {
            let Ok(parent) = definition(node.field(USAGE_ASSEMBLY)) else { continue };
            let Ok(child) = definition(node.field(USAGE_COMPONENT)) else { continue };
            usages.add(parent.row, Usage { node, child });
            used.insert(child.row);
        }

        let mut definitions = reader
            .all(|kind| matches!(kind, EntityKind::Definition | EntityKind::DocumentedDefinition));
        let mut files = Lists::default();
        // Most files have no documents, and so need no table of users.
        if reader.has_any(|kind| kind == EntityKind::DocumentFile) {
            definitions.retain(|&node| used.contains(&node.row) || !is_document(node));
            for &definition in &definitions {
                for file in external_files(definition) {
                    files.add(definition.row, file);
                }
            }
        }

        definitions.order_by_key(|definition| used.contains(&definition.row));
        let roots =
            roots_among(definitions, |row| usages.of(row).iter().map(|usage| usage.child.row));
        Self { roots, usages, shapes: shapes_by_owner(reader), external_files: files }
    }
}

fn shapes_by_owner<'r>(reader: &'r NodeReader<'r>) -> Lists<Node<'r>> {
    let mut shapes = Lists::default();
    for link in reader.all(|kind| kind == EntityKind::ShapeDefinition) {
        let Ok(owner) = link.field(0).node().and_then(owner_of) else { continue };
        if let Ok(representation) = link.field(1).node() {
            shapes.add(owner.row, representation);
        }
    }
    shapes
}

/// The id and the name of the product that a definition defines.
pub fn product_names(definition: Node<'_>) -> (Option<String>, Option<String>) {
    match product_of(definition) {
        Some(product) => (product.field(ID).text(), product.field(PRODUCT_NAME).text()),
        None => (definition.field(ID).text(), None),
    }
}

impl Usage<'_> {
    pub fn quantity(self) -> f64 {
        let field = self.node.field_of_part("QUANTIFIED_ASSEMBLY_COMPONENT_USAGE", 0);
        match field.map(Field::node) {
            Some(Ok(measure)) => measure.field(0).number_or(1.0),
            _ => 1.0,
        }
    }
}

/// The definition at one end of a usage. AP242 may put an occurrence between the two.
pub fn definition(end: Field<'_>) -> Attempt<Node<'_>> {
    let node = end.node()?;
    match node.kind {
        EntityKind::DefinitionOccurrence => node.field(OCCURRENCE_DEFINITION).node(),
        _ => Ok(node),
    }
}

/// What a property definition is a property of. A plain shape aspect stands for its product:
/// hybrid models keep their surfaces and wires there.
fn owner_of(property: Node<'_>) -> Attempt<Node<'_>> {
    let owner = property.field(OWNER).node()?;
    if owner.entity() != "SHAPE_ASPECT" {
        return Ok(owner);
    }
    let shape = owner.field(OWNER).node()?;
    shape.field(OWNER).node()
}
