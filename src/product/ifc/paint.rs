//! Colouring IFC objects. A shape that others share is copied first, as far down as need be.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::command::{DeleteMode, Result, Transaction, refused};
use crate::model::{InstanceManager, Place, Row};
use crate::part21::Value;
use crate::product::colour::Colour;
use crate::product::rewire::{copy_one, delete_unused, redirect};

use super::object::{Edition, Object};
use super::relation::Relation;
use super::style::{
    LAYER_ITEMS, SHAPE_REPRESENTATIONS, STYLED_ITEM_STYLES, is_cut, is_layer, pieces_in,
    presenters_of, shading_of, shapes_of, styled_colour, surface_styles,
};

/// Real shapes nest a few mapped items at most. It ends cycles.
const DEEPEST_SHAPE: usize = 64;
/// How many pieces one object may have to restyle. Nested sharing can make it any number.
const MOST_PIECES: usize = 1 << 20;
const SHADING_TRANSPARENCY: usize = 1;

/// Colours objects, types or pieces of shapes. Returns those that have a shape.
pub fn paint(transaction: &mut Transaction, wanted: &[(Row, Colour)]) -> Result<Vec<Row>> {
    let mut painter = Painter {
        transaction,
        selected: wanted.iter().map(|&(row, _)| row).collect(),
        pieces_left: 0,
        styles: FxHashMap::default(),
        shared: FxHashSet::default(),
        joining_layers: BTreeMap::new(),
        replaced: Vec::new(),
    };
    let mut painted = Vec::new();
    for &(row, colour) in wanted {
        painter.pieces_left = MOST_PIECES;
        if painter.paint_subject(row, colour)? {
            painted.push(row);
        }
    }
    painter.finish()?;
    Ok(painted)
}

struct Painter<'t> {
    transaction: &'t mut Transaction,
    selected: FxHashSet<Row>,
    pieces_left: usize,
    /// The styles made so far, by colour and the bits of their transparency.
    styles: FxHashMap<(Colour, Option<u64>), Row>,
    /// Pieces that were found to be shared. Asking again would cost as much as they have users.
    shared: FxHashSet<Row>,
    /// The copies that each layer gains, because it has their originals.
    joining_layers: BTreeMap<Row, Vec<Value>>,
    /// Styles and pieces that have lost a user.
    replaced: Vec<Row>,
}

impl Painter<'_> {
    /// Returns whether there was anything to colour.
    fn paint_subject(&mut self, row: Row, colour: Colour) -> Result<bool> {
        let object = self.object(row);
        if !object.is_rooted() {
            let is_piece = takes_style(object) || !pieces_in(object).is_empty();
            if is_piece {
                self.paint_piece(row, colour, 0)?;
            }
            return Ok(is_piece);
        }
        // A stair or a roof may have no shape but those of its parts.
        let mut objects = vec![object];
        let mut seen = FxHashSet::from_iter([row]);
        let mut shapes = Vec::new();
        while let Some(object) = objects.pop() {
            shapes.extend(shapes_of(object).iter().map(|shape| (object.row, shape.row)));
            if !object.is_spatial() && object.entity() != "IFCPROJECT" {
                let parts = object.related(Relation::Aggregation);
                objects.extend(parts.filter(|part| seen.insert(part.row)));
            }
        }
        for &(owner, shape) in &shapes {
            // The occurrences of a type are meant to change with it.
            let is_type = self.object(owner).is_type();
            if !self.shows_only(shape, colour) {
                if is_type {
                    self.refuse_if_of_other_type(owner, shape)?;
                }
                let shape = if is_type { shape } else { self.made_private(owner, shape)? };
                self.paint_piece(shape, colour, 0)?;
            }
        }
        Ok(!shapes.is_empty())
    }

    /// A copy of the map would not help, because the type's occurrences would not follow it.
    fn refuse_if_of_other_type(&self, owner: Row, map: Row) -> Result<()> {
        let map = self.object(map);
        for user in map.users() {
            if user.is_type() && user.row != owner && !self.selected.contains(&user.row) {
                return refused(format!(
                    "the shape {} is also that of the type {}; select both, or the occurrences",
                    map.id(),
                    user.id()
                ));
            }
        }
        Ok(())
    }

    /// Colours a piece that only the subject has.
    fn paint_piece(&mut self, row: Row, colour: Colour, depth: usize) -> Result<()> {
        if depth > DEEPEST_SHAPE || self.pieces_left == 0 {
            return refused(format!(
                "{} contains itself, or is nested too deeply",
                self.object(row).id()
            ));
        }
        self.pieces_left -= 1;
        let piece = self.object(row);
        let is_item = takes_style(piece);
        // A style lower down would hold over this one, except below a cut.
        let mut inner = if is_cut(piece) { Vec::new() } else { pieces_in(piece) };
        inner.retain(|&inner| !is_item || has_other_colour(inner, colour));
        let inner: Vec<Row> = inner.iter().map(|inner| inner.row).collect();
        if is_item {
            self.style(row, colour)?;
        }
        for inner in inner {
            let inner = self.made_private(row, inner)?;
            self.paint_piece(inner, colour, depth + 1)?;
        }
        Ok(())
    }

    fn shows_only(&self, shape: Row, colour: Colour) -> bool {
        let shape = self.object(shape);
        let is_styled = |item: Object<'_>| styled_item_of(item).and_then(styled_colour).is_some();
        pieces_in(shape).into_iter().flat_map(pieces_in).all(is_styled)
            && !has_other_colour(shape, colour)
    }

    fn style(&mut self, item: Row, colour: Colour) -> Result<()> {
        let object = self.object(item);
        let maps: Vec<Row> =
            object.users_of_entity("IFCINDEXEDCOLOURMAP").map(|at| at.row).collect();
        let styled = styled_item_of(object);
        let is_right = styled.and_then(styled_colour).is_some_and(|shown| shown.0 == colour);
        let transparency = transparency_of(object);
        // Styles of curves and texts stay.
        let old = styled.into_iter().flat_map(|styled| styled.at(STYLED_ITEM_STYLES).objects());
        let (replaced, kept): (Vec<_>, Vec<_>) =
            old.partition(|&at| !surface_styles(at).is_empty());
        let replaced: Vec<Row> = replaced.iter().map(|style| style.row).collect();
        let mut styles: Vec<Value> = kept.iter().map(|style| style.id().into()).collect();
        let styled = styled.map(|styled| styled.row);

        for map in maps {
            self.replaced.extend(self.transaction.model().instance(map).constituents());
            self.transaction.delete(&[map], DeleteMode::Detach)?;
        }
        if is_right {
            return Ok(());
        }
        self.replaced.extend(replaced);
        let style = self.style_for(colour, transparency)?;
        styles.insert(0, self.transaction.reference(style));
        // IFC2X3 allows a styled item only one assignment.
        if self.is_ifc2x3() {
            styles.truncate(1);
        }
        match styled {
            Some(styled) => {
                self.transaction.set(styled, &Place::field(STYLED_ITEM_STYLES), styles.into())
            }
            None => {
                let values =
                    [("Item", self.transaction.reference(item)), ("Styles", styles.into())];
                self.transaction.add("IfcStyledItem", values).map(drop)
            }
        }
    }

    fn style_for(&mut self, colour: Colour, transparency: Option<f64>) -> Result<Row> {
        let key = (colour, transparency.map(f64::to_bits));
        if let Some(&style) = self.styles.get(&key) {
            return Ok(style);
        }
        let needs_assignment = self.is_ifc2x3();
        let transaction = &mut *self.transaction;
        let parts = ["Red", "Green", "Blue"].into_iter().zip(colour.fractions().map(Value::from));
        let rgb = transaction.add("IfcColourRgb", parts)?;
        let surface = ("SurfaceColour", transaction.reference(rgb));
        let shading = match transparency {
            None => transaction.add("IfcSurfaceStyleShading", [surface])?,
            Some(transparency) => {
                let method = ("ReflectanceMethod", Value::Enumeration("NOTDEFINED".into()));
                let values = [surface, ("Transparency", transparency.into()), method];
                transaction.add("IfcSurfaceStyleRendering", values)?
            }
        };
        let values = [
            ("Name", colour.to_string().into()),
            ("Side", Value::Enumeration("BOTH".into())),
            ("Styles", [transaction.reference(shading)].into()),
        ];
        let mut style = transaction.add("IfcSurfaceStyle", values)?;
        if needs_assignment {
            let styles = ("Styles", [transaction.reference(style)].into());
            style = transaction.add("IfcPresentationStyleAssignment", [styles])?;
        }
        self.styles.insert(key, style);
        Ok(style)
    }

    /// The piece itself if only this holder has it, or else a copy that has taken its place.
    fn made_private(&mut self, holder: Row, piece: Row) -> Result<Row> {
        let is_other_holder = |user: Object<'_>| user.row != holder && !only_describes(user);
        if !self.shared.contains(&piece) && !self.object(piece).users().any(is_other_holder) {
            return Ok(piece);
        }
        self.shared.insert(piece);
        self.replaced.push(piece);
        let copy = self.copy_piece(piece)?;
        redirect(self.transaction, holder, piece, copy)?;
        // A representation may belong to only one shape or map, so even those that are not
        // coloured cannot stay shared.
        let representations: Vec<Row> = match self.object(copy).entity() {
            "IFCPRODUCTDEFINITIONSHAPE" | "IFCPRODUCTREPRESENTATION" => {
                self.object(copy).at(SHAPE_REPRESENTATIONS).objects().map(|at| at.row).collect()
            }
            _ => Vec::new(),
        };
        for representation in representations {
            let own = self.copy_piece(representation)?;
            redirect(self.transaction, copy, representation, own)?;
        }
        Ok(copy)
    }

    /// A copy with the style and the layers of the original.
    fn copy_piece(&mut self, piece: Row) -> Result<Row> {
        let original = self.object(piece);
        let styled = styled_item_of(original).map(|styled| styled.row);
        let layers: Vec<Row> =
            presenters_of(original).filter(|&at| is_layer(at)).map(|at| at.row).collect();
        let copy = match styled {
            Some(styled) => self.transaction.copy(&[piece, styled])?[0],
            None => copy_one(self.transaction, piece)?,
        };
        for layer in layers {
            self.joining_layers.entry(layer).or_default().push(self.transaction.reference(copy));
        }
        Ok(copy)
    }

    fn finish(self) -> Result<()> {
        let Self { transaction, joining_layers, mut replaced, .. } = self;
        for (layer, copies) in joining_layers {
            transaction.extend(layer, &Place::field(LAYER_ITEMS), copies)?;
        }
        // An original that all its holders have left is kept only by its style and its layers.
        loop {
            let model = transaction.model();
            replaced.sort_unstable();
            replaced.dedup();
            let is_abandoned = |&piece: &Object<'_>| {
                let is_piece = takes_style(piece) || !pieces_in(piece).is_empty();
                let only_styles =
                    |user: Object<'_>| user.entity() == "IFCSTYLEDITEM" || is_layer(user);
                model.is_live(piece.row) && is_piece && piece.users().all(only_styles)
            };
            let pieces = replaced.iter().map(|&row| Object::new(model, row)).filter(is_abandoned);
            let doomed: Vec<Row> = pieces
                .flat_map(|piece| styled_item_of(piece).into_iter().chain([piece]))
                .map(|at| at.row)
                .collect();
            if doomed.is_empty() {
                return delete_unused(transaction, replaced, is_style);
            }
            replaced.extend(doomed.iter().flat_map(|&row| model.instance(row).constituents()));
            transaction.delete(&doomed, DeleteMode::Detach)?;
        }
    }

    fn is_ifc2x3(&self) -> bool {
        Edition::of(self.transaction.model()) == Some(Edition::Ifc2x3)
    }

    fn object(&self, row: Row) -> Object<'_> {
        Object::new(self.transaction.model(), row)
    }
}

/// Whether a piece can be styled and has surfaces to show it.
fn takes_style(piece: Object<'_>) -> bool {
    const WITHOUT_SURFACE: [&str; 5] =
        ["IfcPoint", "IfcCurve", "IfcDirection", "IfcPlacement", "IfcStyledItem"];
    piece.is_a("IfcRepresentationItem") && !WITHOUT_SURFACE.iter().any(|entity| piece.is_a(entity))
}

fn styled_item_of(piece: Object<'_>) -> Option<Object<'_>> {
    presenters_of(piece).find(|user| user.entity() == "IFCSTYLEDITEM")
}

/// Glass stays glass in another colour.
fn transparency_of(piece: Object<'_>) -> Option<f64> {
    let shading = shading_of(styled_item_of(piece)?)?;
    shading.at(SHADING_TRANSPARENCY).number().filter(|&transparency| transparency > 0.0)
}

/// Whether the piece, or anything below it, has a colour of its own that is not this one.
fn has_other_colour(piece: Object<'_>, colour: Colour) -> bool {
    let mut pending = vec![piece];
    let mut seen = FxHashSet::default();
    while let Some(piece) = pending.pop() {
        let shown = styled_item_of(piece).and_then(styled_colour);
        if shown.is_some_and(|shown| shown.0 != colour)
            || presenters_of(piece).any(|user| user.entity() == "IFCINDEXEDCOLOURMAP")
        {
            return true;
        }
        if shown.is_none() || !is_cut(piece) {
            pending.extend(pieces_in(piece).into_iter().filter(|inner| seen.insert(inner.row)));
        }
    }
    false
}

/// Whether a user of a piece says something about it, and does not show it a second time.
fn only_describes(user: Object<'_>) -> bool {
    let is_of_aspect = || user.users().any(|owner| owner.entity() == "IFCSHAPEASPECT");
    match user.entity() {
        "IFCSTYLEDITEM" | "IFCSHAPEASPECT" | "IFCINDEXEDCOLOURMAP" => true,
        "IFCINDEXEDTRIANGLETEXTUREMAP" | "IFCINDEXEDPOLYGONALTEXTUREMAP" => true,
        "IFCSHAPEREPRESENTATION" => is_of_aspect(),
        _ => is_layer(user),
    }
}

fn is_style(model: &InstanceManager, row: Row) -> bool {
    let entity = Object::new(model, row).entity();
    ["IFCSURFACESTYLE", "IFCCOLOURRGB", "IFCPRESENTATIONSTYLEASSIGNMENT"]
        .iter()
        .any(|start| entity.starts_with(start))
}
