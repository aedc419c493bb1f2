//! The product structure of a STEP file: parts, their uses in assemblies, their shapes and their external files.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::Row;

use crate::product::kind::Kind;
use crate::product::omission::Attempt;
use crate::product::reader::{Field, Node, Reader};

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
    pub fn read(reader: &'r Reader<'r>) -> Self {
        let (mut usages, mut used) = (Lists::new(), FxHashSet::default());
        for node in reader.all(|kind| matches!(kind, Kind::Usage | Kind::QuantifiedUsage)) {
            if let (Ok(parent), Ok(child)) = (definition(node.field(3)), definition(node.field(4)))
            {
                usages.add(parent.row, Usage { node, child });
                used.insert(child.row);
            }
        }
        let mut definitions =
            reader.all(|kind| matches!(kind, Kind::Definition | Kind::DocumentedDefinition));
        let external_files = external_files(reader, &definitions);
        definitions.sort_by_key(|definition| used.contains(&definition.row));
        let roots =
            roots_among(definitions, |row| usages.of(row).iter().map(|usage| usage.child.row));
        let mut shapes = Lists::new();
        for link in reader.all(|kind| kind == Kind::ShapeDefinition) {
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
fn definition(field: Field<'_>) -> Attempt<Node<'_>> {
    let node = field.node()?;
    if node.kind == Kind::DefinitionOccurrence { node.field(3).node() } else { Ok(node) }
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

fn external_files<'r>(reader: &'r Reader<'r>, definitions: &[Node<'r>]) -> Lists<String> {
    let mut locations = FxHashMap::default();
    for assignment in reader.all(|kind| kind == Kind::ExternalIdentification) {
        let source = || assignment.field(2).node().ok()?.field(0).text();
        if let Some(name) = assignment.field(0).text().or_else(source) {
            let name: std::rc::Rc<str> = crate::text::shortened(&name, 1024).into();
            locations.extend(assignment.field(3).nodes().map(|file| (file.row, name.clone())));
        }
    }
    let mut files = Lists::new();
    let mut seen = FxHashSet::default();
    let mut add = |owner: Node<'_>, file: Node<'_>| {
        if file.kind == Kind::DocumentFile
            && seen.insert((owner.row, file.row))
            && !reader.must_stop()
        {
            let location = locations.get(&file.row).map(|name| name.to_string());
            if let Some(name) =
                location.or_else(|| file.field(0).text()).or_else(|| file.field(1).text())
            {
                files.add(owner.row, crate::text::shortened(&name, 1024).into_owned());
            }
        }
    };
    for reference in reader.all(|kind| kind == Kind::DocumentReference) {
        if let Ok(file) = reference.field(0).node() {
            reference.field(2).nodes().for_each(|owner| add(owner, file));
        }
    }
    for &owner in
        definitions.iter().filter(|definition| definition.kind == Kind::DocumentedDefinition)
    {
        owner.field(4).nodes().for_each(|file| add(owner, file));
    }
    files
}
