//! Places the shapes of a STEP file: assemblies, related representations and mapped items.

use std::collections::VecDeque;

use glam::DAffine3;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::Row;
use crate::product::kind::EntityKind;
use crate::product::omission::{Attempt, Reason};
use crate::product::reader::{Node, NodeReader};
use crate::product::step::assembly::{Assembly, Usage};
use crate::product::tree::Lists;
use crate::product::units::GeometryUnits;
use crate::wireframe::geometry::placement;

use super::graph::{Graph, LINK_COST, PlaceId, Visibility, in_millimetres};

// Of a representation.
const ITEMS: usize = 1;
const CONTEXT: usize = 2;
/// Of a relationship between representations.
const TRANSFORMATION: usize = 4;

/// A representation, and the way from its coordinates to those of the owner that it belongs to.
#[derive(Clone, Copy)]
struct Shape<'r> {
    representation: Node<'r>,
    transform: DAffine3,
}

impl<'r> Shape<'r> {
    fn in_place(representation: Node<'r>) -> Self {
        Self { representation, transform: DAffine3::IDENTITY }
    }
}

struct Builder<'r> {
    graph: Graph,
    assembly: &'r Assembly<'r>,
    default_units: &'r GeometryUnits,
    units_by_context: FxHashMap<Row, GeometryUnits>,
    /// For each usage, the relationship that places it.
    placing: FxHashMap<Row, Node<'r>>,
    /// For each representation, the relationships that join others to it within one part.
    joining: Lists<Node<'r>>,
    /// The representations that a product definition names as its own.
    owned: FxHashSet<Row>,
    items_by_representation: FxHashMap<Row, FxHashSet<Row>>,
    unfilled: Vec<(PlaceId, Node<'r>)>,
}

pub fn build<'r>(reader: &'r NodeReader<'r>, default_units: &'r GeometryUnits) -> Graph {
    let assembly = Assembly::read(reader);
    let mut builder = Builder::new(reader, &assembly, default_units);
    let mut parts: Vec<(PlaceId, Node<'_>)> = Vec::new();
    for &root in &assembly.roots {
        parts.extend(builder.graph.contain(Graph::ROOT, root.row).map(|place| (place, root)));
    }
    while let Some((place, part)) = parts.pop() {
        if builder.graph.tolerate(place, part.within_budget()).is_some() {
            builder.add_part(place, part, &mut parts);
        }
    }
    builder.fill_representations();
    if builder.graph.item_count == 0 {
        // Shapes that no product claims, as in a model that is still being written.
        let mut unclaimed = reader.all(|kind| kind == EntityKind::Representation);
        unclaimed.retain(|shape| {
            shape.entity().contains("SHAPE")
                && !shape.users().any(|user| user.entity() == "REPRESENTATION_MAP")
        });
        let shapes: Vec<Shape<'_>> = unclaimed.into_iter().map(Shape::in_place).collect();
        builder.add_shapes(Graph::ROOT, &shapes);
        builder.fill_representations();
    }
    builder.graph
}

impl<'r> Builder<'r> {
    fn new(
        reader: &'r NodeReader<'r>,
        assembly: &'r Assembly<'r>,
        default_units: &'r GeometryUnits,
    ) -> Self {
        let mut placing = FxHashMap::default();
        let mut used = FxHashSet::default();
        for link in reader.all(|kind| kind == EntityKind::UsagePlacement) {
            let usage = link.field(1).node().and_then(|shape| shape.field(2).node());
            if let (Ok(relationship), Ok(usage)) = (link.field(0).node(), usage) {
                placing.entry(usage.row).or_insert(relationship);
                used.insert(relationship.row);
            }
        }
        let mut joining = Lists::default();
        for relationship in reader.all(|kind| {
            matches!(kind, EntityKind::ShapeRelationship | EntityKind::TransformedRelationship)
        }) {
            if let Some(ends) =
                ends_of(relationship).ok().filter(|_| !used.contains(&relationship.row))
            {
                for end in ends {
                    joining.add(end.row, relationship);
                }
            }
        }
        let definitions = reader
            .all(|kind| matches!(kind, EntityKind::Definition | EntityKind::DocumentedDefinition));
        Self {
            graph: Graph::new(),
            assembly,
            default_units,
            units_by_context: FxHashMap::default(),
            placing,
            joining,
            owned: definitions
                .iter()
                .flat_map(|part| assembly.shapes.of(part.row))
                .map(|shape| shape.row)
                .collect(),
            items_by_representation: FxHashMap::default(),
            unfilled: Vec::new(),
        }
    }

    fn add_part(&mut self, place: PlaceId, part: Node<'r>, parts: &mut Vec<(PlaceId, Node<'r>)>) {
        let assembly = self.assembly;
        let shapes = self.joined(assembly.shapes.of(part.row));
        self.add_shapes(place, &shapes);
        let usages = assembly.usages.of(part.row);
        let items = |shape: &Shape<'r>| shape.representation.field(ITEMS).nodes();
        if usages.is_empty() {
            if !assembly.external_files.of(part.row).is_empty()
                && shapes.iter().flat_map(items).all(|item| item.kind.is_auxiliary())
            {
                self.graph.tolerate::<()>(place, Err(part.obstacle(Reason::External)));
            }
            return;
        }
        // An assembly may place its components with mapped items, which are then drawn as part of
        // its own shape.
        let mut mapped: FxHashMap<Row, VecDeque<DAffine3>> = FxHashMap::default();
        for shape in &shapes {
            for item in items(shape).filter(|item| item.kind == EntityKind::MappedItem) {
                let units = self.units(shape.representation);
                if let Ok(Shape { representation: source, transform }) = self.mapping(item, &units)
                {
                    mapped.entry(source.row).or_default().push_back(shape.transform * transform);
                }
            }
        }
        let own: FxHashSet<Row> = shapes.iter().map(|shape| shape.representation.row).collect();
        for &usage in usages {
            let placed = self.place_usage(usage, &own, &mut mapped);
            if let Some((transform, visibility)) = self.graph.tolerate(place, placed)
                && let Some(occurrence) =
                    self.graph.link(place, usage.node.row, transform, visibility)
            {
                parts.extend(
                    self.graph
                        .contain(occurrence, usage.child.row)
                        .map(|place| (place, usage.child)),
                );
            }
        }
    }

    fn place_usage(
        &mut self,
        usage: Usage<'r>,
        parent_shapes: &FxHashSet<Row>,
        mapped: &mut FxHashMap<Row, VecDeque<DAffine3>>,
    ) -> Attempt<(DAffine3, Visibility)> {
        let child_shapes = self.assembly.shapes.of(usage.child.row);
        usage.node.within_budget()?.reader.charge_points(child_shapes.len());
        if let Some(&relationship) = self.placing.get(&usage.node.row) {
            // The standard puts the component first; some writers put the assembly first.
            let [first, second] = ends_of(relationship)?;
            let is_child = |end: Node<'_>| child_shapes.iter().any(|shape| shape.row == end.row);
            let votes = |child: Node<'_>, parent: Node<'_>| {
                u8::from(is_child(child)) + u8::from(parent_shapes.contains(&parent.row))
            };
            let transform = self.transformation(relationship)?;
            let is_reversed = votes(second, first) > votes(first, second);
            return Ok((
                if is_reversed { transform.inverse() } else { transform },
                Visibility::Shown,
            ));
        }
        let is_mapped = child_shapes.iter().any(|shape| mapped.contains_key(&shape.row));
        if is_mapped {
            let transform =
                child_shapes.iter().find_map(|shape| mapped.get_mut(&shape.row)?.pop_front());
            return Ok((transform.unwrap_or(DAffine3::IDENTITY), Visibility::Hidden));
        }
        for &shape in self.assembly.shapes.of(usage.node.row) {
            if let Some(item) =
                shape.field(ITEMS).nodes().find(|item| item.kind == EntityKind::MappedItem)
            {
                let units = self.units(shape);
                return Ok((self.mapping(item, &units)?.transform, Visibility::Shown));
            }
        }
        Ok((DAffine3::IDENTITY, Visibility::Shown))
    }

    /// These representations, and those joined to them that are not another part's own.
    fn joined(&mut self, entries: &[Node<'r>]) -> Vec<Shape<'r>> {
        let mut seen = FxHashSet::default();
        let distinct = entries.iter().filter(|entry| seen.insert(entry.row));
        let mut shapes: Vec<Shape<'r>> = distinct.copied().map(Shape::in_place).collect();
        let mut next = 0;
        while let Some(&shape) = shapes.get(next)
            && !shape.representation.reader.must_stop()
        {
            let row = shape.representation.row;
            for relationship in self.joining.of(row).to_vec() {
                let Ok([first, second]) = ends_of(relationship) else { continue };
                let other = if first.row == row { second } else { first };
                if self.owned.contains(&other.row) || !seen.insert(other.row) {
                    continue;
                }
                let forward = self.transformation(relationship).unwrap_or(DAffine3::IDENTITY);
                let inward = if first.row == row { forward.inverse() } else { forward };
                shapes.push(Shape { representation: other, transform: shape.transform * inward });
            }
            next += 1;
        }
        shapes
    }

    fn add_shapes(&mut self, owner: PlaceId, shapes: &[Shape<'r>]) {
        let has_exact_shape =
            shapes.iter().any(|shape| shape.representation.entity().contains("BREP"));
        for &Shape { representation: shape, transform } in shapes {
            let is_duplicate = has_exact_shape && shape.entity().contains("TESSELLATED");
            let visibility = if is_duplicate { Visibility::Hidden } else { Visibility::Shown };
            shape.reader.charge_points(LINK_COST);
            self.unfilled.extend(
                self.graph
                    .link(owner, shape.row, transform, visibility)
                    .map(|place| (place, shape)),
            );
        }
    }

    fn fill_representations(&mut self) {
        while let Some((place, representation)) = self.unfilled.pop() {
            let units = self.units(representation);
            for item in representation.field(ITEMS).elements() {
                let Some(item) =
                    self.graph.tolerate(place, item.node().and_then(Node::within_budget))
                else {
                    continue;
                };
                if item.kind == EntityKind::MappedItem {
                    let mapping = self.mapping(item, &units);
                    if let Some(Shape { representation: source, transform }) =
                        self.graph.tolerate(place, mapping)
                        && let Some(mapped) =
                            self.graph.link(place, item.row, transform, Visibility::Shown)
                    {
                        let shapes = self.joined(&[source]);
                        self.add_shapes(mapped, &shapes);
                    }
                } else if !item.kind.is_auxiliary() {
                    self.graph.add_item(place, item, &units);
                }
            }
        }
    }

    /// The representation that a mapped item shows, and where.
    fn mapping(&mut self, item: Node<'r>, units: &GeometryUnits) -> Attempt<Shape<'r>> {
        let [map, target] = item.fields();
        let [origin, source] = map.node()?.fields();
        let source = source.node()?;
        let origin = in_millimetres(placement(origin.node()?)?, &self.units(source));
        let target = in_millimetres(placement(target.node()?)?, units);
        Ok(Shape { representation: source, transform: target * origin.inverse() })
    }

    /// From the first representation of a relationship to the second.
    fn transformation(&mut self, relationship: Node<'r>) -> Attempt<DAffine3> {
        let Some(operator) = relationship.field(TRANSFORMATION).optional_node()? else {
            return Ok(DAffine3::IDENTITY);
        };
        let [first, second] = ends_of(relationship)?;
        if operator.kind != EntityKind::ItemTransformation {
            return Ok(in_millimetres(placement(operator)?, &self.units(second)));
        }
        let [mut from, mut to] = ends_of(operator)?;
        // Each item belongs in the representation at the same position, which not every writer
        // heeds.
        if self.holds(first, to)
            && self.holds(second, from)
            && !(self.holds(first, from) && self.holds(second, to))
        {
            (from, to) = (to, from);
        }
        let from = in_millimetres(placement(from)?, &self.units(first));
        Ok(in_millimetres(placement(to)?, &self.units(second)) * from.inverse())
    }

    fn holds(&mut self, representation: Node<'r>, item: Node<'r>) -> bool {
        let items = || representation.field(ITEMS).nodes().map(|item| item.row).collect();
        self.items_by_representation
            .entry(representation.row)
            .or_insert_with(items)
            .contains(&item.row)
    }

    /// Remembered by representation too, since an assembly's may be long and is asked about for
    /// each component.
    fn units(&mut self, representation: Node<'r>) -> GeometryUnits {
        if let Some(units) = self.units_by_context.get(&representation.row) {
            return units.clone();
        }
        let units = match representation.field(CONTEXT).node() {
            Ok(context) => {
                let read =
                    || GeometryUnits::of(context).unwrap_or_else(|| self.default_units.clone());
                self.units_by_context.entry(context.row).or_insert_with(read).clone()
            }
            Err(_) => self.default_units.clone(),
        };
        self.units_by_context.insert(representation.row, units.clone());
        units
    }
}

/// The two things that a relationship or a transformation relates, after its name and description.
fn ends_of(relationship: Node<'_>) -> Attempt<[Node<'_>; 2]> {
    Ok([relationship.field(2).node()?, relationship.field(3).node()?])
}
