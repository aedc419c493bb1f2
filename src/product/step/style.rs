//! The colours and layers of STEP shapes.

use rustc_hash::FxHashSet;

use crate::model::Row;
use crate::product::colour::Colour;
use crate::product::facts::Appearance;
use crate::product::kind::EntityKind;
use crate::product::reader::{Declared, Node};

use super::part::{
    USAGE_ASSEMBLY, aspect_representations, definitions_of, holders_of, is_holder, is_usage,
    pieces_in, representations_of, represented_by, shapes_of, usages_with,
};

pub const STYLES: Declared = Declared { entity: "STYLED_ITEM", inherited: 1, own: 0 };
const STYLED: Declared = Declared { entity: "STYLED_ITEM", inherited: 1, own: 1 };

const OVERRIDING: &str = "OVER_RIDING_STYLED_ITEM";
const OVERRIDING_IN_CONTEXT: &str = "CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM";
const STYLE_IN_CONTEXT: &str = "PRESENTATION_STYLE_BY_CONTEXT";
const LAYER: &str = "PRESENTATION_LAYER_ASSIGNMENT";

/// A colour with the instance that states it.
type StatedColour = (Colour, Row);

/// Of a part, an occurrence, or a piece of a shape. An assembly has the colours that it gives to
/// its components, and not their own.
pub fn appearance(node: Node<'_>) -> Appearance {
    let mut appearance = Appearance::default();
    let definitions = definitions_of(node);
    if definitions.is_empty() {
        let holders = if node.kind.is_geometry() { holders_of(node) } else { Vec::new() };
        for &holder in &holders {
            add_layers(holder, &mut appearance);
        }
        // A face without a colour shows that of the nearest piece above it that has one.
        if add_pieces(vec![node], &mut appearance)
            && let Some(colour) = holders.into_iter().find_map(own_colour)
        {
            appearance.add_colour(colour);
        }
        return appearance;
    }
    let of_occurrence = if is_usage(node) { occurrence_colours(node) } else { Vec::new() };
    if !of_occurrence.is_empty() {
        for colour in of_occurrence {
            appearance.add_colour(colour);
        }
        return appearance;
    }
    for definition in definitions {
        add_pieces(representations_of(definition), &mut appearance);
        add_pieces(aspect_representations(definition).collect(), &mut appearance);
        for colour in usages_with(definition, USAGE_ASSEMBLY).flat_map(occurrence_colours) {
            appearance.add_colour(colour);
        }
    }
    appearance
}

/// Adds the layers and the surface colours that are given to these pieces or to any below them.
/// Returns whether some surface among them has no colour from any of those.
fn add_pieces(roots: Vec<Node<'_>>, appearance: &mut Appearance) -> bool {
    let mut has_bare_surface = false;
    let mut pending: Vec<_> = roots.into_iter().map(|root| (root, false)).collect();
    let mut seen = FxHashSet::default();
    while let Some((piece, is_covered)) = pending.pop() {
        if !seen.insert((piece.row, is_covered)) {
            continue;
        }
        add_layers(piece, appearance);
        if !has_surface(piece) {
            continue;
        }
        let colour = own_colour(piece);
        if let Some(colour) = colour {
            appearance.add_colour(colour);
        }
        let is_covered = is_covered || colour.is_some();
        has_bare_surface |= !is_covered && !is_holder(piece);
        pending.extend(pieces_in(piece).into_iter().map(|inner| (inner, is_covered)));
    }
    has_bare_surface
}

pub fn has_surface(piece: Node<'_>) -> bool {
    let is_wire =
        matches!(piece.kind, EntityKind::Vertex | EntityKind::Edge | EntityKind::EdgeCurve);
    !(is_wire || piece.kind.is_point() || piece.kind.is_curve() || piece.kind.is_auxiliary())
}

/// A layer lists either a piece or its styled item.
fn add_layers(piece: Node<'_>, appearance: &mut Appearance) {
    for user in piece.users().chain(styled_items(piece).flat_map(Node::users)) {
        if user.entity() == LAYER {
            appearance.add_layer(user.row);
        }
    }
}

/// The styled items that style a piece wherever it is used.
pub fn styled_items(piece: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    piece.users().filter(move |&user| {
        user.entity().contains("STYLED_ITEM")
            && !user.entity().contains(OVERRIDING_IN_CONTEXT)
            && user.attribute(STYLED).refers_to(piece)
    })
}

/// Of several styles, one that overrides holds, and otherwise the last.
fn own_colour(piece: Node<'_>) -> Option<StatedColour> {
    let coloured = styled_items(piece).filter_map(|styled| {
        let rank = (styled.entity().contains(OVERRIDING), styled.row);
        Some((rank, styled_colour(styled)?))
    });
    coloured.max_by_key(|(rank, _)| *rank).map(|(_, colour)| colour)
}

/// The colour that a styled item gives to surfaces, whatever the context.
pub fn styled_colour(styled: Node<'_>) -> Option<StatedColour> {
    let assignments = styled.attribute(STYLES).nodes();
    assignments.filter(|&at| !is_in_context(at)).find_map(assigned_colour)
}

pub fn is_in_context(assignment: Node<'_>) -> bool {
    assignment.entity() == STYLE_IN_CONTEXT
}

pub fn is_surface_style(style: Node<'_>) -> bool {
    style.entity() == "SURFACE_STYLE_USAGE"
}

/// The surface colour of a `presentation_style_assignment`: the fill's, or else the rendering's.
fn assigned_colour(assignment: Node<'_>) -> Option<StatedColour> {
    let usages = assignment.field(0).nodes().filter(|&style| is_surface_style(style));
    let sides = usages.filter_map(|usage| usage.field(1).node().ok());
    let mut rendered = None;
    for element in sides.flat_map(|side| side.field(1).nodes()) {
        if element.entity().starts_with("SURFACE_STYLE_RENDERING") {
            rendered = rendered.or(element.field(1).node().ok().and_then(stated_colour));
        } else if element.entity() == "SURFACE_STYLE_FILL_AREA" {
            let fills = element.field(0).node().into_iter().flat_map(|area| area.field(1).nodes());
            let mut colours = fills.filter_map(|fill| fill.field(1).node().ok());
            if let Some(colour) = colours.find_map(stated_colour) {
                return Some(colour);
            }
        }
    }
    rendered
}

pub fn stated_colour(node: Node<'_>) -> Option<StatedColour> {
    let colour = match node.entity() {
        "COLOUR_RGB" => {
            let [red, green, blue] = [1, 2, 3].map(|position| node.field(position).number().ok());
            Colour::from_fractions([red?, green?, blue?])
        }
        "DRAUGHTING_PRE_DEFINED_COLOUR" | "PRE_DEFINED_COLOUR" => {
            Colour::named(&node.field(0).text()?)?
        }
        _ => return None,
    };
    Some((colour, node.row))
}

/// The colours that hold only for this use of a part. Their context is the usage, its own
/// representation, or the relationship that places it.
fn occurrence_colours(usage: Node<'_>) -> Vec<StatedColour> {
    let mut contexts = vec![usage];
    for shape in shapes_of(usage) {
        contexts.extend(represented_by(shape));
        for placement in shape.users().filter(|user| user.kind == EntityKind::UsagePlacement) {
            contexts.push(placement);
            contexts.extend(placement.field(0).node());
        }
    }
    let users = contexts.into_iter().flat_map(Node::users);
    let colours = users.filter_map(|user| match user.entity() {
        STYLE_IN_CONTEXT => assigned_colour(user),
        entity if entity.contains(OVERRIDING_IN_CONTEXT) => styled_colour(user),
        _ => None,
    });
    colours.collect()
}
