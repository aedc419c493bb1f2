//! The product structure of a STEP file: parts, their uses in assemblies, their shapes and their external files.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::Row;

use crate::product::kind::EntityKind;
use crate::product::omission::Attempt;
use crate::product::reader::{Field, Node, NodeReader};

use super::document;

/// One use of a part in an assembly.
#[derive(Clone, Copy)]
pub struct Usage<'r> {
    pub node: Node<'r>,
    pub child: Node<'r>,
}

/// Lists by row; a row without an entry has an empty list.
pub struct Lists<T>(FxHashMap<Row, Vec<T>>);

impl<T> Lists<T> {
    pub fn new() -> Self {
        Self(FxHashMap::default())
    }

    pub fn add(&mut self, row: Row, item: T) {
        self.0.entry(row).or_default().push(item);
    }

    pub fn of(&self, row: Row) -> &[T] {
        self.0.get(&row).map_or(&[], Vec::as_slice)
    }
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
        let (mut usages, mut used) = (Lists::new(), FxHashSet::default());
        for node in reader.all(|kind| matches!(kind, EntityKind::Usage | EntityKind::QuantifiedUsage)) {
            if let (Ok(parent), Ok(child)) = (definition(node.field(3)), definition(node.field(4)))
            {
                usages.add(parent.row, Usage { node, child });
                used.insert(child.row);
            }
        }
        let mut definitions =
            reader.all(|kind| matches!(kind, EntityKind::Definition | EntityKind::DocumentedDefinition));
        let mut external_files = Lists::new();
        // Most files have no documents, and so need no table of users.
        if reader.has_any(|kind| kind == EntityKind::DocumentFile) {
            definitions.retain(|&node| used.contains(&node.row) || !document::is_document(node));
            for &definition in &definitions {
                for file in document::external_files(definition) {
                    external_files.add(definition.row, file);
                }
            }
        }
        definitions.sort_by_key(|definition| used.contains(&definition.row));
        let roots =
            roots_among(definitions, |row| usages.of(row).iter().map(|usage| usage.child.row));
        let mut shapes = Lists::new();
        for link in reader.all(|kind| kind == EntityKind::ShapeDefinition) {
            if let (Ok(owner), Ok(representation)) =
                (link.field(0).node().and_then(owner_of), link.field(1).node())
            {
                shapes.add(owner.row, representation);
            }
        }
        Self { roots, usages, shapes, external_files }
    }
}

/// Takes each candidate in turn that those taken before it do not reach.
pub fn roots_among<'r, Children: Iterator<Item = Row>>(
    mut candidates: Vec<Node<'r>>,
    children: impl Fn(Row) -> Children,
) -> Vec<Node<'r>> {
    let mut reached = FxHashSet::default();
    candidates.retain(|candidate| {
        let is_root = reached.insert(candidate.row);
        let mut pending = Vec::from_iter(is_root.then_some(candidate.row));
        while let Some(row) = pending.pop() {
            pending.extend(children(row).filter(|&child| reached.insert(child)));
        }
        is_root
    });
    candidates
}

/// The id and the name of the product that a definition defines.
pub fn product_names(definition: Node<'_>) -> (Option<String>, Option<String>) {
    match definition.field(2).node().and_then(|formation| formation.field(2).node()) {
        Ok(product) => (product.field(0).text(), product.field(1).text()),
        Err(_) => (definition.field(0).text(), None),
    }
}

impl Usage<'_> {
    pub fn quantity(self) -> f64 {
        let measure = self.node.field_of_part("QUANTIFIED_ASSEMBLY_COMPONENT_USAGE", 0);
        measure
            .and_then(|measure| measure.node().ok())
            .map_or(1.0, |measure| measure.field(0).number_or(1.0))
    }
}

/// AP242 may put an occurrence between a usage and the definition.
pub fn definition(field: Field<'_>) -> Attempt<Node<'_>> {
    let node = field.node()?;
    if node.kind == EntityKind::DefinitionOccurrence { node.field(3).node() } else { Ok(node) }
}

/// What a property definition is a property of. A plain shape aspect stands for its product: hybrid models keep their
/// surfaces and wires there.
fn owner_of(property: Node<'_>) -> Attempt<Node<'_>> {
    let owner = property.field(2).node()?;
    if owner.entity() == "SHAPE_ASPECT" {
        owner.field(2).node()?.field(2).node()
    } else {
        Ok(owner)
    }
}
