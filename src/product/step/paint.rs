//! Colouring STEP parts, solids and faces.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::command::{Result, Transaction, refused};
use crate::model::{InstanceManager, Row};
use crate::part21::Value;
use crate::product::colour::Colour;
use crate::product::kind::EntityKind;
use crate::product::reader::{Node, NodeReader};
use crate::product::rewire::delete_unused;

use super::part::{
    REPRESENTATION_CONTEXT, USAGE_ASSEMBLY, USAGE_COMPONENT, aspect_representations, container,
    definitions_of, holders_of, is_holder, is_usage, parts_with, pieces_in, representations_of,
    usages_with,
};
use super::style::{
    STYLES, has_surface, is_in_context, is_surface_style, styled_colour, styled_items,
};

const PRESENTATION: &str = "MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION";

/// Colours parts, assemblies, solids or faces. Returns those that have a shape. `reader` is of
/// the model as it was before.
pub fn paint<'r>(
    transaction: &mut Transaction,
    reader: &'r NodeReader<'r>,
    wanted: &[(Row, Colour)],
) -> Result<Vec<Row>> {
    let registry = transaction.model().registry();
    if let Some(registry) = registry.filter(|at| at.find_entity("styled_item").is_none()) {
        return refused(format!("{} has no entities for colours", registry.name()));
    }
    let mut painter = Painter {
        transaction,
        selected: wanted
            .iter()
            .flat_map(|at| parts_under(reader.node(at.0)))
            .map(|at| at.row)
            .collect(),
        usages: FxHashMap::default(),
        assignments: FxHashMap::default(),
        added: FxHashMap::default(),
        by_context: BTreeMap::new(),
        replaced: Vec::new(),
    };
    painter.selected.extend(wanted.iter().map(|at| at.0));
    let mut painted = Vec::new();
    for &(row, colour) in wanted {
        let pieces = painter.pieces_of(reader.node(row))?;
        for &piece in &pieces {
            painter.paint_piece(piece, colour)?;
        }
        // Some systems style a part's representation, and not only its solids.
        let representations =
            parts_under(reader.node(row)).into_iter().flat_map(representations_of);
        for styled in representations.flat_map(styled_items) {
            painter.restyle(styled, colour)?;
        }
        if !pieces.is_empty() {
            painted.push(row);
        }
    }
    painter.finish(reader)?;
    Ok(painted)
}

/// The definitions that an instance stands for, with their components at any depth.
fn parts_under(node: Node<'_>) -> Vec<Node<'_>> {
    let mut parts = definitions_of(node);
    let mut seen: FxHashSet<Row> = parts.iter().map(|part| part.row).collect();
    let mut visited = 0;
    while let Some(&assembly) = parts.get(visited) {
        visited += 1;
        let components = usages_with(assembly, USAGE_ASSEMBLY).flat_map(definitions_of);
        parts.extend(components.filter(|component| seen.insert(component.row)));
    }
    parts
}

/// The pieces with a colour of their own that a mapped item shows. Other parts may map them too.
fn coloured_through_map(piece: Node<'_>) -> Vec<Node<'_>> {
    if piece.kind != EntityKind::MappedItem {
        return Vec::new();
    }
    coloured_below(piece)
}

/// The pieces at any depth below this one that have a colour of their own.
fn coloured_below(piece: Node<'_>) -> Vec<Node<'_>> {
    let mut coloured = Vec::new();
    let mut pending = pieces_in(piece);
    let mut seen = FxHashSet::default();
    while let Some(inner) = pending.pop() {
        if seen.insert(inner.row) {
            if styled_items(inner).any(|styled| styled_colour(styled).is_some()) {
                coloured.push(inner);
            }
            pending.extend(pieces_in(inner));
        }
    }
    coloured
}

struct Painter<'t> {
    transaction: &'t mut Transaction,
    /// What was asked for, with the parts in it.
    selected: FxHashSet<Row>,
    /// The `surface_style_usage` made for each colour.
    usages: FxHashMap<Colour, Row>,
    /// The assignments made so far, by the styles in them.
    assignments: FxHashMap<String, Row>,
    /// The styled item made for each piece.
    added: FxHashMap<Row, Row>,
    /// The same, by the context of the piece.
    by_context: BTreeMap<Row, Vec<Value>>,
    replaced: Vec<Row>,
}

impl Painter<'_> {
    /// The outermost pieces to colour. It is refused if that would colour something else too.
    fn pieces_of<'r>(&self, subject: Node<'r>) -> Result<Vec<Node<'r>>> {
        let parts = parts_under(subject);
        let own = if is_usage(subject) { 0 } else { definitions_of(subject).len() };
        for &part in &parts[own..] {
            let is_meant = |usage: Node<'_>| {
                self.selected.contains(&usage.row)
                    || container(usage).is_some_and(|at| self.selected.contains(&at.row))
            };
            if let Some(other) = usages_with(part, USAGE_COMPONENT).find(|&at| !is_meant(at)) {
                let part = part.id();
                return refused(format!(
                    "the part {part} is also used as {}, which would change too; colour {part} to \
                     change all its uses",
                    other.id()
                ));
            }
        }
        let mut pieces: Vec<_> =
            parts.iter().flat_map(|&part| representations_of(part)).flat_map(pieces_in).collect();
        let restyled = pieces.iter().flat_map(|&piece| coloured_through_map(piece));
        for piece in pieces.iter().copied().chain(restyled) {
            let mut owners = parts_with(piece).into_iter();
            if let Some(other) = owners.find(|owner| !self.selected.contains(&owner.row)) {
                return refused(format!(
                    "the shape {} is also that of the part {}; select both to colour it",
                    piece.id(),
                    other.id()
                ));
            }
        }
        // What only an aspect shows, such as the loose surfaces of a hybrid model.
        let of_aspects =
            parts.iter().flat_map(|&part| aspect_representations(part)).flat_map(pieces_in);
        pieces.extend(of_aspects.filter(|&piece| parts_with(piece).is_empty()));
        match subject.kind {
            EntityKind::Representation => pieces = pieces_in(subject),
            kind if kind.is_geometry() => pieces.push(subject),
            _ => {}
        }
        pieces.retain(|piece| piece.kind.is_geometry());
        // A mapped item that places another part has nothing of this one to colour.
        pieces.retain(|&piece| {
            has_surface(piece) && !(is_holder(piece) && pieces_in(piece).is_empty())
        });
        Ok(pieces)
    }

    /// Styles the piece, and restyles all below it that would keep another colour.
    fn paint_piece(&mut self, piece: Node<'_>, colour: Colour) -> Result<()> {
        let mut is_styled = false;
        for styled in styled_items(piece) {
            is_styled |= self.restyle(styled, colour)?;
        }
        if !is_styled {
            self.add_styled_item(piece, colour)?;
        }
        for inner in coloured_below(piece) {
            for styled in styled_items(inner).filter(|&at| styled_colour(at).is_some()) {
                self.restyle(styled, colour)?;
            }
        }
        Ok(())
    }

    /// Returns false for a styled item that holds only in some context.
    fn restyle(&mut self, styled: Node<'_>, colour: Colour) -> Result<bool> {
        let old: Vec<_> = styled.attribute(STYLES).nodes().collect();
        if old.iter().any(|&assignment| is_in_context(assignment)) {
            return Ok(false);
        }
        if styled_colour(styled).is_none_or(|shown| shown.0 != colour) {
            // Styles of curves and points stay.
            let styles = old.iter().flat_map(|assignment| assignment.field(0).nodes());
            let kept = styles.filter(|&style| !is_surface_style(style));
            let assignment =
                self.assignment(colour, kept.map(|style| style.id().into()).collect())?;
            self.transaction.set_attribute(styled.row, "styles", [assignment])?;
            self.replaced.extend(old.iter().map(|assignment| assignment.row));
        }
        Ok(true)
    }

    fn add_styled_item(&mut self, piece: Node<'_>, colour: Colour) -> Result<()> {
        let assignment = self.assignment(colour, Vec::new())?;
        if let Some(&styled) = self.added.get(&piece.row) {
            self.replaced.extend(self.transaction.model().instance(styled).constituents());
            return self.transaction.set_attribute(styled, "styles", [assignment]);
        }
        let holders = holders_of(piece);
        let representation =
            holders.iter().find(|holder| holder.kind == EntityKind::Representation);
        let context =
            representation.and_then(|at| at.attribute(REPRESENTATION_CONTEXT).node().ok());
        let Some(context) = context else {
            return refused(format!("{} is in no shape representation", piece.id()));
        };
        let mut values = vec![
            ("name", "color".into()),
            ("styles", [assignment].into()),
            ("item", piece.id().into()),
        ];
        let overridden = holders.iter().find_map(|&holder| {
            let existing = styled_items(holder).find(|&at| styled_colour(at).is_some());
            existing.map(|styled| styled.row).or(self.added.get(&holder.row).copied())
        });
        let mut entity = "styled_item";
        if let Some(overridden) = overridden {
            entity = "over_riding_styled_item";
            values.push(("over_ridden_style", self.transaction.reference(overridden)));
        }
        let styled = self.transaction.add(entity, values)?;
        self.added.insert(piece.row, styled);
        self.by_context.entry(context.row).or_default().push(self.transaction.reference(styled));
        Ok(())
    }

    /// A reference to a `presentation_style_assignment` of the colour and these other styles.
    fn assignment(&mut self, colour: Colour, mut styles: Vec<Value>) -> Result<Value> {
        let usage = self.surface_style(colour)?;
        styles.insert(0, self.transaction.reference(usage));
        let styles = Value::List(styles);
        let key = styles.to_string();
        let row = match self.assignments.get(&key) {
            Some(&row) => row,
            None => self.transaction.add("presentation_style_assignment", [("styles", styles)])?,
        };
        self.assignments.insert(key, row);
        Ok(self.transaction.reference(row))
    }

    fn surface_style(&mut self, colour: Colour) -> Result<Row> {
        if let Some(&usage) = self.usages.get(&colour) {
            return Ok(usage);
        }
        let transaction = &mut *self.transaction;
        let mut add = |entity: &str, values: Vec<(&str, Value)>| -> Result<Value> {
            let row = transaction.add(entity, values)?;
            Ok(transaction.reference(row))
        };
        let unnamed = || ("name", Value::from(""));
        let [red, green, blue] = colour.fractions().map(Value::from);
        let rgb =
            add("colour_rgb", vec![unnamed(), ("red", red), ("green", green), ("blue", blue)])?;
        let fill = add("fill_area_style_colour", vec![unnamed(), ("fill_colour", rgb)])?;
        let area = add("fill_area_style", vec![unnamed(), ("fill_styles", [fill].into())])?;
        let element = add("surface_style_fill_area", vec![("fill_area", area)])?;
        let side = add("surface_side_style", vec![unnamed(), ("styles", [element].into())])?;
        let values = [("side", Value::Enumeration("BOTH".into())), ("style", side)];
        let usage = transaction.add("surface_style_usage", values)?;
        self.usages.insert(colour, usage);
        Ok(usage)
    }

    /// Readers look for styled items only in presentation representations.
    fn finish<'r>(self, reader: &'r NodeReader<'r>) -> Result<()> {
        let Self { transaction, by_context, replaced, .. } = self;
        for (context, items) in by_context {
            let context = reader.node(context);
            match context.users().find(|user| user.entity() == PRESENTATION) {
                Some(presentation) => transaction.add_elements(presentation.row, "items", items)?,
                None => {
                    let context = ("context_of_items", context.id().into());
                    transaction.add(
                        PRESENTATION,
                        [("name", "".into()), ("items", items.into()), context],
                    )?;
                }
            }
        }
        delete_unused(transaction, replaced, is_style)
    }
}

fn is_style(model: &InstanceManager, row: Row) -> bool {
    let entity = &model.instance_type_of(row).name;
    (entity.contains("STYLE") && !entity.contains("STYLED")) || entity.contains("COLOUR")
}
