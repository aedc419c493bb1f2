//! The colours and presentation layers of IFC shapes.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{InstanceManager, Row};
use crate::product::colour::Colour;
use crate::product::facts::Appearance;

use super::object::Object;

pub const PRODUCT_SHAPE: usize = 6;
pub const SHAPE_REPRESENTATIONS: usize = 2;
pub const REPRESENTATION_ITEMS: usize = 3;
pub const STYLED_ITEM_STYLES: usize = 1;
pub const LAYER_ITEMS: usize = 2;
const TYPE_MAPS: usize = 6;
const MAP_REPRESENTATION: usize = 1;

/// Representations that viewers do not show as the object.
const NOT_THE_BODY: [&str; 9] = [
    "Axis",
    "FootPrint",
    "Box",
    "Annotation",
    "Profile",
    "Clearance",
    "Lighting",
    "CoG",
    "Reference",
];

/// Words in the types of representations that have only lines and points.
const WITHOUT_SURFACES: [&str; 4] = ["Curve", "Point", "Annotation", "BoundingBox"];

/// A colour with the instance that states it.
type StatedColour = (Colour, Row);

/// What must be known of a whole file to tell the colours of one object.
pub struct Styles {
    /// A material may have very many users, so its style is not looked for among them.
    by_material: FxHashMap<Row, StatedColour>,
}

impl Styles {
    pub fn read(model: &InstanceManager) -> Self {
        let mut by_material = FxHashMap::default();
        for definition in Object::all(model, "IfcMaterialDefinitionRepresentation") {
            let [_name, _description, representations, material] = definition.leading();
            let mut styled =
                representations.objects().flat_map(|at| at.at(REPRESENTATION_ITEMS).objects());
            if let Some((material, colour)) = material.object().zip(styled.find_map(styled_colour))
            {
                by_material.entry(material.row).or_insert(colour);
            }
        }
        Self { by_material }
    }

    /// Of a product, a type, a material, or a piece of a shape. What has no style of its own
    /// shows that of the materials.
    pub fn appearance(&self, object: Object<'_>, materials: &[Object<'_>]) -> Appearance {
        let mut appearance = Appearance::default();
        let mut roots = shapes_of(object);
        if roots.is_empty() && !object.is_rooted() {
            roots.push(object);
        }
        let mut shows_materials = roots.is_empty();
        let mut pending: Vec<_> = roots.into_iter().map(|root| (root, None)).collect();
        let mut seen = FxHashSet::default();
        while let Some((piece, inherited)) = pending.pop() {
            if !seen.insert((piece, inherited)) {
                continue;
            }
            let mut colour = inherited;
            let mut has_colour_map = false;
            for user in presenters_of(piece) {
                match user.entity() {
                    "IFCSTYLEDITEM" => colour = styled_colour(user).or(colour),
                    "IFCINDEXEDCOLOURMAP" => has_colour_map = add_colour_map(user, &mut appearance),
                    _ if is_layer(user) => appearance.add_layer(user.row),
                    _ => {}
                }
            }
            // The style of a cut shape holds over that of what it was cut from.
            let inner =
                if is_cut(piece) && colour.is_some() { Vec::new() } else { pieces_in(piece) };
            match colour {
                _ if !inner.is_empty() => pending.extend(inner.into_iter().map(|at| (at, colour))),
                _ if has_colour_map => {}
                Some(colour) => appearance.add_colour(colour),
                None => shows_materials = true,
            }
        }
        if shows_materials {
            for material in materials.iter().chain([&object]) {
                if let Some(&colour) = self.by_material.get(&material.row) {
                    appearance.add_colour(colour);
                }
            }
        }
        appearance
    }
}

/// The `IfcProductDefinitionShape` of a product, or the representation maps of a type.
pub fn shapes_of(object: Object<'_>) -> Vec<Object<'_>> {
    let position = if object.is_type() { TYPE_MAPS } else { PRODUCT_SHAPE };
    if !object.is_rooted() {
        return Vec::new();
    }
    object.at(position).objects().filter(|&shape| is_whole_shape(shape)).collect()
}

/// What is directly below a piece of a shape, as far down as styles are given in practice: to
/// the items of representations, and to the faces of advanced solids.
pub fn pieces_in(piece: Object<'_>) -> Vec<Object<'_>> {
    let position = match piece.entity() {
        "IFCPRODUCTDEFINITIONSHAPE" | "IFCPRODUCTREPRESENTATION" => {
            let all: Vec<_> = piece.at(SHAPE_REPRESENTATIONS).objects().collect();
            let bodies: Vec<_> = all.iter().copied().filter(|&at| is_body(at)).collect();
            return if bodies.is_empty() { all } else { bodies };
        }
        "IFCSHAPEREPRESENTATION" | "IFCTOPOLOGYREPRESENTATION" => REPRESENTATION_ITEMS,
        "IFCREPRESENTATIONMAP" => MAP_REPRESENTATION,
        "IFCMAPPEDITEM" | "IFCADVANCEDBREP" | "IFCADVANCEDBREPWITHVOIDS" => 0,
        "IFCSHELLBASEDSURFACEMODEL" | "IFCFACEBASEDSURFACEMODEL" => 0,
        "IFCCLOSEDSHELL" | "IFCOPENSHELL" => {
            let mut faces = piece.at(0).objects().peekable();
            let is_advanced = faces.peek().is_some_and(|face| face.entity() == "IFCADVANCEDFACE");
            return if is_advanced { faces.collect() } else { Vec::new() };
        }
        _ if is_cut(piece) => 1,
        _ => return Vec::new(),
    };
    piece.at(position).objects().collect()
}

/// The users of a piece among which its styles, colour maps and layers are. Whole shapes and
/// maps have none, and each may have a user for every element of the file.
pub fn presenters_of(piece: Object<'_>) -> impl Iterator<Item = Object<'_>> {
    Some(piece).filter(|&piece| !is_whole_shape(piece)).into_iter().flat_map(Object::users)
}

fn is_whole_shape(piece: Object<'_>) -> bool {
    matches!(
        piece.entity(),
        "IFCPRODUCTDEFINITIONSHAPE" | "IFCPRODUCTREPRESENTATION" | "IFCREPRESENTATIONMAP"
    )
}

pub fn is_cut(piece: Object<'_>) -> bool {
    matches!(piece.entity(), "IFCBOOLEANRESULT" | "IFCBOOLEANCLIPPINGRESULT")
}

pub fn is_layer(object: Object<'_>) -> bool {
    object.entity().starts_with("IFCPRESENTATIONLAYER")
}

fn is_body(representation: Object<'_>) -> bool {
    let identifier = representation.at(1).text().unwrap_or_default();
    let form = representation.at(2).text().unwrap_or_default();
    !NOT_THE_BODY.iter().any(|other| other.eq_ignore_ascii_case(&identifier))
        && !WITHOUT_SURFACES.iter().any(|word| form.contains(word))
}

/// The `IfcSurfaceStyle`s in a style of a styled item. Before IFC4 an assignment stands between.
pub fn surface_styles(style: Object<'_>) -> Vec<Object<'_>> {
    let mut styles = match style.entity() {
        "IFCPRESENTATIONSTYLEASSIGNMENT" => style.at(0).objects().collect(),
        _ => vec![style],
    };
    styles.retain(|style| style.entity() == "IFCSURFACESTYLE");
    styles
}

/// The `IfcSurfaceStyleShading` or its subtype by which a styled item colours surfaces.
pub fn shading_of(styled: Object<'_>) -> Option<Object<'_>> {
    let styles = styled.at(STYLED_ITEM_STYLES).objects().flat_map(surface_styles);
    styles.flat_map(|style| style.at(2).objects()).find(|element| {
        matches!(element.entity(), "IFCSURFACESTYLESHADING" | "IFCSURFACESTYLERENDERING")
    })
}

pub fn styled_colour(styled: Object<'_>) -> Option<StatedColour> {
    let stated = shading_of(styled)?.at(0).object()?;
    Some((rgb(stated)?, stated.row))
}

/// Of an `IfcColourRgb`.
pub fn rgb(colour: Object<'_>) -> Option<Colour> {
    let [_name, red, green, blue] = colour.leading();
    Some(Colour::from_fractions([red.number()?, green.number()?, blue.number()?]))
}

/// Adds the colours that a map gives to faces, and returns whether there are any.
fn add_colour_map(map: Object<'_>, appearance: &mut Appearance) -> bool {
    let [_faces, _opacity, list, indices] = map.leading();
    let Some(list) = list.object() else { return false };
    let used: FxHashSet<usize> =
        indices.elements().filter_map(|index| Some(index.number()? as usize)).collect();
    let mut has_any = false;
    for (entry, index) in list.at(0).elements().zip(1..) {
        let fractions: Vec<f64> = entry.elements().filter_map(|part| part.number()).collect();
        if let (true, Ok(fractions)) = (used.contains(&index), fractions.try_into()) {
            appearance.add_colour((Colour::from_fractions(fractions), list.row));
            has_any = true;
        }
    }
    has_any
}
