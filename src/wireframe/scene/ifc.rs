//! Places the shapes of an IFC file: object placements, the choice of representation, and mapped
//! items.

use glam::{DAffine3, DVec2, DVec3};
use rustc_hash::FxHashMap;

use crate::model::Row;
use crate::product::ifc::spatial::{OBJECT_PLACEMENT, OBJECT_SHAPE, Spatial};
use crate::product::kind::EntityKind;
use crate::product::omission::{Attempt, Reason};
use crate::product::reader::{Node, NodeReader};
use crate::product::units::GeometryUnits;
use crate::wireframe::geometry::{cartesian_point, direction, frame, placement};

use super::graph::{Graph, LINK_COST, PlaceId, Visibility, in_millimetres};

/// Identifiers and types of representations that are not a product's body.
const NOT_BODIES: &str = "annotation annotation2d axis boundingbox box clearance cog curve curve2d \
    curve3d edge footprint geometriccurveset lighting plan point pointcloud profile reference \
    segment surveypoints vertex";

/// Of a product's shape.
const REPRESENTATIONS: usize = 2;
/// Of a representation.
const ITEMS: usize = 3;

/// How sure it is that a representation is a product's body.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    NoBody,
    MaybeBody,
    Body,
}

struct Builder<'r> {
    graph: Graph,
    placements: FxHashMap<Row, Attempt<DAffine3>>,
    unfilled: Vec<(PlaceId, Node<'r>)>,
}

pub fn build<'r>(reader: &'r NodeReader<'r>, default_units: &GeometryUnits) -> Graph {
    let spatial = Spatial::read(reader);
    let mut builder =
        Builder { graph: Graph::new(), placements: FxHashMap::default(), unfilled: Vec::new() };
    for &root in &spatial.roots {
        let units = GeometryUnits::of(root).unwrap_or_else(|| default_units.clone());
        let mut pending = vec![(Graph::ROOT, root)];
        while let Some((parent, object)) = pending.pop() {
            if let Some(place) = builder.graph.contain(parent, object.row) {
                let added = builder.add_object(place, object, &units);
                builder.graph.tolerate(place, added);
                pending.extend(
                    spatial.children.of(object.row).iter().rev().map(|&child| (place, child)),
                );
            }
        }
        builder.fill_representations(&units);
    }
    if builder.graph.item_count == 0 {
        // Shapes that no product has, as in a library of types.
        let is_unclaimed = |shape: &Node<'_>| {
            shape.users().all(|user| {
                user.kind != EntityKind::DefinitionShape || user.users().next().is_none()
            })
        };
        for shape in
            reader.all(|kind| kind == EntityKind::Representation).into_iter().filter(is_unclaimed)
        {
            builder
                .unfilled
                .extend(builder.graph.contain(Graph::ROOT, shape.row).map(|place| (place, shape)));
        }
        builder.fill_representations(default_units);
    }
    builder.graph
}

impl<'r> Builder<'r> {
    fn add_object(
        &mut self,
        place: PlaceId,
        object: Node<'r>,
        units: &GeometryUnits,
    ) -> Attempt<()> {
        let shape = object.within_budget()?.field(OBJECT_SHAPE).node();
        let Some(shape) = shape.ok().filter(|shape| shape.kind == EntityKind::DefinitionShape)
        else {
            return Ok(());
        };
        let location = object.field(OBJECT_PLACEMENT).optional_node()?;
        let transform =
            location.map_or(Ok(DAffine3::IDENTITY), |location| self.world_placement(location))?;
        let listed = shape
            .field(REPRESENTATIONS)
            .elements()
            .filter_map(|element| self.graph.tolerate(place, element.node()));
        let ranked: Vec<(Node<'r>, Rank)> =
            listed.map(|representation| (representation, rank(representation))).collect();
        let best = ranked.iter().map(|&(_, rank)| rank).max().unwrap_or(Rank::NoBody);
        let is_built = object.kind != EntityKind::Immaterial;
        for &(representation, rank) in &ranked {
            let visibility = match rank {
                _ if rank < best => Visibility::Hidden,
                Rank::MaybeBody | Rank::Body if is_built => Visibility::Shown,
                _ => Visibility::Fallback,
            };
            object.reader.charge_points(LINK_COST);
            let new = self.graph.link(
                place,
                representation.row,
                in_millimetres(transform, units),
                visibility,
            );
            self.unfilled.extend(new.map(|place| (place, representation)));
        }
        if best == Rank::NoBody && is_built && !ranked.is_empty() {
            Err(object.obstacle(Reason::NoBody))
        } else {
            Ok(())
        }
    }

    fn fill_representations(&mut self, units: &GeometryUnits) {
        while let Some((place, representation)) = self.unfilled.pop() {
            for item in representation.field(ITEMS).elements() {
                let added = item.node().and_then(|item| self.add_item(place, item, units));
                self.graph.tolerate(place, added);
            }
        }
    }

    fn add_item(&mut self, place: PlaceId, item: Node<'r>, units: &GeometryUnits) -> Attempt<()> {
        if item.within_budget()?.kind == EntityKind::MappedItem {
            let [map, target] = item.fields();
            let [origin, source] = map.node()?.fields();
            // Unlike in STEP, the origin of a map moves its contents.
            let transform = placement(target.node()?)? * placement(origin.node()?)?;
            let transform = in_millimetres(transform, units);
            let source = source.node()?;
            if let Some(mapped) = self.graph.link(place, item.row, transform, Visibility::Shown)
                && let Some(inside) = self.graph.contain(mapped, source.row)
            {
                self.unfilled.push((inside, source));
            }
        } else if !item.kind.is_auxiliary() {
            self.graph.add_item(place, item, units);
        }
        Ok(())
    }

    fn world_placement(&mut self, location: Node<'r>) -> Attempt<DAffine3> {
        let mut chain = Vec::new();
        let mut next = Ok(Some(location));
        let mut outer = loop {
            let node = match next {
                Ok(Some(node)) => node,
                end => break end.map(|_| DAffine3::IDENTITY),
            };
            if let Some(&known) = self.placements.get(&node.row) {
                break known;
            }
            // Stands until the chain is resolved, so it is only ever found by a cycle.
            self.placements.insert(node.row, Err(node.obstacle(Reason::Cyclic)));
            chain.push(node);
            next = relative_to(node);
        };
        for node in chain.into_iter().rev() {
            outer = outer.and_then(|outer| Ok(outer * relative_placement(node)?));
            self.placements.insert(node.row, outer);
        }
        outer
    }
}

fn rank(representation: Node<'_>) -> Rank {
    let [context, identifier, kind] = representation.fields();
    let identifier = identifier.text().unwrap_or_default().to_lowercase();
    let kind = kind.text().unwrap_or_default().to_lowercase();
    if NOT_BODIES.split_whitespace().any(|word| word == identifier || word == kind) {
        return Rank::NoBody;
    }
    let context_type = context.node().ok().and_then(|context| context.field(1).text());
    let is_in_plan = context_type.is_some_and(|name| name.eq_ignore_ascii_case("plan"));
    if identifier == "body" && !is_in_plan { Rank::Body } else { Rank::MaybeBody }
}

fn relative_to(location: Node<'_>) -> Attempt<Option<Node<'_>>> {
    if location.kind != EntityKind::GridPlacement {
        // Files that were cut down to a few elements often lack the outermost placements.
        return Ok(location.field(0).node().ok());
    }
    let axis =
        location.field_from_end(1).node()?.field(0).nodes().next().ok_or(location.invalid())?;
    let grid =
        axis.users().find(|user| user.kind == EntityKind::Immaterial).ok_or(location.invalid())?;
    grid.field(OBJECT_PLACEMENT).optional_node()
}

fn relative_placement(location: Node<'_>) -> Attempt<DAffine3> {
    match location.kind {
        EntityKind::LocalPlacement => placement(location.field(1).node()?),
        // Only by the position that the writer may have worked out.
        EntityKind::LinearPlacement => placement(
            location.field_from_end(0).node().or(Err(location.obstacle(Reason::Unsupported)))?,
        ),
        EntityKind::GridPlacement => {
            let origin = grid_point(location.field_from_end(1).node()?)?;
            let reference = location.field_from_end(0);
            let x = match reference.optional_node()? {
                Some(node) if node.kind == EntityKind::Direction => Some(direction(reference)?),
                Some(intersection) => Some(grid_point(intersection)? - origin),
                None => None,
            };
            Ok(frame(origin, DVec3::Z, x))
        }
        _ => Err(location.obstacle(Reason::Unsupported)),
    }
}

/// Where two straight grid axes meet, each moved to its left by its offset.
fn grid_point(intersection: Node<'_>) -> Attempt<DVec3> {
    let [axes, offsets] = intersection.fields();
    let offsets = offsets.numbers()?;
    let offset = |position: usize| offsets.get(position).copied().unwrap_or(0.0);
    let mut axes = axes.nodes();
    let mut next_line =
        |offset| grid_line(intersection, axes.next().ok_or(intersection.invalid())?, offset);
    let (first, first_along) = next_line(offset(0))?;
    let (second, second_along) = next_line(offset(1))?;
    let distance = (second - first).perp_dot(second_along) / first_along.perp_dot(second_along);
    let point = first + first_along * distance;
    if point.is_finite() { Ok(point.extend(offset(2))) } else { Err(intersection.invalid()) }
}

/// A point of the axis after it is moved to its left, and its direction.
fn grid_line(intersection: Node<'_>, axis: Node<'_>, offset: f64) -> Attempt<(DVec2, DVec2)> {
    let [_tag, curve, same_sense] = axis.fields();
    let curve = curve.node()?;
    // A third point shows that it is not straight.
    let points = curve.field(0).nodes().take(3).map(cartesian_point);
    let points: Vec<DVec3> = points.collect::<Attempt<_>>()?;
    let (EntityKind::Polyline, &[start, end]) = (curve.kind, &points[..]) else {
        return Err(intersection.obstacle(Reason::Unsupported));
    };
    let sense = if same_sense.flag() { 1.0 } else { -1.0 };
    let along = (end - start).truncate().normalize_or_zero() * sense;
    Ok((start.truncate() + along.perp() * offset, along))
}
