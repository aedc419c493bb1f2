//! The properties of a STEP part or solid. STEP has no property sets, so they are put in four.

use rustc_hash::FxHashSet;

use crate::order::Reorder;
use crate::part21::Value;
use crate::product::facts::{FactValue, Link, MaterialFact, PropertyFact, Quantity};
use crate::product::kind::EntityKind;
use crate::product::reader::{Field, Node};
use crate::product::units::GeometryUnits;

use super::part::{
    ITEM_NAME, PRODUCT_NAME, REPRESENTATION_CONTEXT, REPRESENTATION_ITEMS, aspects_of,
    definitions_of, formation_of, is_usage, product_of, represented_by, shapes_of,
};
use super::unit::{measure_fields, quantity_of};

/// The part number, revision and description.
pub const PRODUCT: &str = "Product";
/// The density, and whatever else is stated of the material.
pub const MATERIAL: &str = "Material";
/// The volume, area and centroid that the writing system computed.
pub const VALIDATION: &str = "Validation";
/// User-defined attributes.
pub const ATTRIBUTES: &str = "Attributes";

pub const SETS: [&str; 4] = [PRODUCT, MATERIAL, VALIDATION, ATTRIBUTES];

const MATERIAL_PROPERTY: &str = "material property";
const MATERIAL_NAME: &str = "material name";
const GEOMETRIC_VALIDATION: &str = "geometric validation property";

/// The usual names of representation items, and the plainer ones that they are shown by.
const ITEM_NAMES: [(&str, &str); 6] = [
    ("volume measure", "Volume"),
    ("surface area measure", "Area"),
    ("wetted area measure", "Area"),
    ("centre point", "Centroid"),
    ("center point", "Centroid"),
    ("density measure", "Density"),
];

/// A property with the way to its value.
#[derive(Clone)]
pub struct StepProperty<'r> {
    pub set: &'static str,
    pub name: String,
    pub value: FactValue,
    /// The instance that holds the value, and the place in it.
    pub holder: Node<'r>,
    pub field: Field<'r>,
    /// The `property_definition_representation` that leads to the holder, if one does.
    pub link: Option<Node<'r>>,
    /// The part of an occurrence or the stock of a part, if the property is really theirs.
    pub source: Option<Node<'r>>,
}

impl<'r> StepProperty<'r> {
    fn taken_from(self, source: Node<'r>) -> Self {
        Self { source: self.source.or(Some(source)), ..self }
    }
}

pub fn properties(node: Node<'_>) -> Vec<PropertyFact<'static>> {
    let fact = |property: StepProperty<'_>| PropertyFact {
        set: property.set.into(),
        name: property.name.into(),
        value: property.value,
        row: property.holder.row,
        is_inherited: false,
    };
    read(node).into_iter().filter(|property| !is_blank(property)).map(fact).collect()
}

/// The property with these names, or failing that with them in another case.
pub fn find<'r>(node: Node<'r>, set: &str, name: &str) -> Option<StepProperty<'r>> {
    let mut all = read(node);
    all.retain(|at| at.set.eq_ignore_ascii_case(set) && at.name.eq_ignore_ascii_case(name));
    all.into_iter().min_by_key(|property| property.name != name)
}

/// A product must have a description and a revision, so most are there and say nothing.
fn is_blank(property: &StepProperty<'_>) -> bool {
    property.set == PRODUCT && property.value.bare() == Value::Unset
}

fn read(node: Node<'_>) -> Vec<StepProperty<'_>> {
    let mut found = Vec::new();
    if is_usage(node) {
        add_stated(node, &mut found);
    }
    match definitions_of(node).first() {
        Some(&definition) if is_usage(node) => {
            let mut of_part = Vec::new();
            add_of_part(definition, &mut of_part);
            of_part.retain(|theirs| {
                !found.iter().any(|own| own.set == theirs.set && own.name == theirs.name)
            });
            found.extend(of_part.into_iter().map(|property| property.taken_from(definition)));
        }
        Some(&definition) => add_of_part(definition, &mut found),
        None if node.kind.is_geometry() => {
            for aspect in aspects_on(node) {
                add_stated(aspect, &mut found);
            }
        }
        None => {}
    }
    found.order_by_key(|property| SETS.iter().position(|&set| set == property.set));
    let mut taken = FxHashSet::default();
    for property in &mut found {
        if !taken.insert((property.set, property.name.clone())) {
            property.name = format!("{} {}", property.name, property.holder.id());
        }
    }
    found
}

fn add_of_part<'r>(definition: Node<'r>, found: &mut Vec<StepProperty<'r>>) {
    let product = product_of(definition);
    let fields = [
        ("PartNumber", product, 0),
        ("Revision", formation_of(definition), 0),
        ("Description", product, 2),
    ];
    for (name, holder, position) in fields {
        let Some(holder) = holder else { continue };
        let field = holder.field(position);
        let value =
            FactValue::Single(Quantity::plain(field.text().map_or(Value::Unset, Value::from)));
        let name = name.to_owned();
        found.push(StepProperty {
            set: PRODUCT,
            name,
            value,
            holder,
            field,
            link: None,
            source: None,
        });
    }
    add_stated(definition, found);
    for stock in raw_materials(definition) {
        let mut of_stock = Vec::new();
        add_stated(stock, &mut of_stock);
        of_stock.retain(|property| property.set == MATERIAL);
        found.extend(of_stock.into_iter().map(|property| property.taken_from(stock)));
    }

    // Some systems state the volume of each solid, and none for the part.
    let is_stated = |property: &StepProperty<'_>| property.name == "Volume";
    if found.iter().any(|property| property.set == VALIDATION && is_stated(property)) {
        return;
    }
    let mut solids = Vec::new();
    for aspect in aspects_of(definition) {
        let mut of_aspect = Vec::new();
        add_stated(aspect, &mut of_aspect);
        of_aspect.retain(|property| property.set == VALIDATION);
        if of_aspect.iter().any(is_stated) {
            solids.push((aspect, of_aspect));
        }
    }
    let is_one_solid = solids.len() == 1;
    for (aspect, of_aspect) in solids {
        for mut property in of_aspect {
            if !is_one_solid {
                property.name = format!("{} of {}", property.name, aspect.id());
            }
            found.push(property);
        }
    }
}

/// The property definitions of an instance and of its shape.
fn property_definitions(owner: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let owners = std::iter::once(owner).chain(shapes_of(owner));
    let is_property =
        |user: &Node<'_>| matches!(user.entity(), "PROPERTY_DEFINITION" | "MATERIAL_PROPERTY");
    owners.flat_map(Node::users).filter(is_property)
}

/// The links from a property definition, each with its representation.
fn representations(property: Node<'_>) -> impl Iterator<Item = (Node<'_>, Node<'_>)> {
    let links = property.users().filter(|user| {
        matches!(
            user.entity(),
            "PROPERTY_DEFINITION_REPRESENTATION" | "MATERIAL_PROPERTY_REPRESENTATION"
        )
    });
    links.filter_map(|link| Some((link, link.field(1).node().ok()?)))
}

fn add_stated<'r>(owner: Node<'r>, found: &mut Vec<StepProperty<'r>>) {
    for property in property_definitions(owner) {
        let title = property.field(0).text().unwrap_or_default();
        let set = match title.to_ascii_lowercase().replace('_', " ").as_str() {
            MATERIAL_PROPERTY => MATERIAL,
            GEOMETRIC_VALIDATION | "assembly validation property" => VALIDATION,
            // Counts by which a reader can check that it has lost no PMI or attributes.
            other if other.ends_with("validation property") => continue,
            _ if property.entity() == "MATERIAL_PROPERTY" => MATERIAL,
            _ => ATTRIBUTES,
        };
        for (link, representation) in representations(property) {
            if names_material(property, representation) {
                continue;
            }
            let items: Vec<_> = representation.attribute(REPRESENTATION_ITEMS).nodes().collect();
            for &holder in &items {
                let Some((field, value)) = item_value(holder, representation) else { continue };
                let item_name = holder.attribute(ITEM_NAME).text();
                let is_named_by_title = set == ATTRIBUTES && items.len() == 1 && !title.is_empty();
                let name = match item_name {
                    _ if is_named_by_title => title.clone(),
                    Some(name) if set != ATTRIBUTES => plainer(name),
                    Some(name) => name,
                    None => property.field(1).text().unwrap_or_else(|| title.clone()),
                };
                found.push(StepProperty {
                    set,
                    name,
                    value,
                    holder,
                    field,
                    link: Some(link),
                    source: None,
                });
            }
        }
    }
}

fn plainer(name: String) -> String {
    let known = ITEM_NAMES.iter().find(|known| known.0.eq_ignore_ascii_case(&name));
    known.map_or(name, |known| known.1.to_owned())
}

/// The value of a representation item that states one, with its place.
pub fn item_value<'r>(item: Node<'r>, representation: Node<'r>) -> Option<(Field<'r>, FactValue)> {
    if item.entity().contains("MEASURE_REPRESENTATION_ITEM") {
        return Some((measure_fields(item)[0], FactValue::Single(quantity_of(item))));
    }
    if item.kind == EntityKind::Point {
        let context = representation.attribute(REPRESENTATION_CONTEXT).node().ok();
        let unit =
            context.and_then(GeometryUnits::of).and_then(|units| units.length).map(|at| at.name);
        let coordinate = |at: Field<'_>| Quantity { value: at.value(), unit: unit.clone() };
        let field = item.field(0);
        return Some((field, FactValue::List(field.elements().map(coordinate).collect())));
    }
    let kind = item.entity().strip_suffix("_REPRESENTATION_ITEM")?;
    if !["DESCRIPTIVE", "VALUE", "INTEGER", "REAL", "BOOLEAN", "LOGICAL"].contains(&kind) {
        return None;
    }
    let field = item.field_from_end(0);
    let value = match field.value() {
        // The schema makes even an integer item's value a real.
        Value::Real(real) if kind == "INTEGER" && real.fract() == 0.0 => {
            Value::Integer(real as i64)
        }
        other => other,
    };
    Some((field, FactValue::Single(Quantity::plain(value))))
}

fn names_material(property: Node<'_>, representation: Node<'_>) -> bool {
    let says_so =
        |field: Field<'_>| field.text().is_some_and(|at| at.eq_ignore_ascii_case(MATERIAL_NAME));
    says_so(property.field(1)) || says_so(representation.field(0))
}

/// The shape aspects that stand for a solid or a face.
fn aspects_on(piece: Node<'_>) -> Vec<Node<'_>> {
    let mut aspects = Vec::new();
    for user in piece.users() {
        if user.entity() == "GEOMETRIC_ITEM_SPECIFIC_USAGE" {
            aspects.extend(user.field(2).node());
        } else if user.kind == EntityKind::Representation {
            let links = user.users().filter(|link| link.kind == EntityKind::ShapeDefinition);
            let properties = links.filter_map(|link| link.field(0).node().ok());
            let own = properties.filter(|&at| represented_by(at).count() == 1);
            aspects.extend(own.filter_map(|property| property.field(2).node().ok()));
        }
    }
    let mut seen = FxHashSet::default();
    aspects.retain(|aspect| aspect.entity() == "SHAPE_ASPECT" && seen.insert(aspect.row));
    aspects
}

/// The definitions of the stock that a part is made from.
fn raw_materials(definition: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let options = definition.users().filter(move |user| {
        user.entity() == "MAKE_FROM_USAGE_OPTION" && user.field(3).refers_to(definition)
    });
    options.filter_map(|option| option.field(4).node().ok())
}

/// A material is a named property, a designation, or the product that a part is made from.
pub fn materials(node: Node<'_>) -> Vec<MaterialFact> {
    let mut owners = definitions_of(node);
    if node.kind.is_geometry() {
        owners = aspects_on(node);
        owners.extend(super::part::parts_with(node));
    }
    let mut links = Vec::new();
    for owner in owners {
        for property in property_definitions(owner) {
            let named = representations(property).filter(|at| names_material(property, at.1));
            for item in named.flat_map(|at| at.1.attribute(REPRESENTATION_ITEMS).nodes()) {
                let name =
                    item.attribute(ITEM_NAME).text().or_else(|| item.field_from_end(0).text());
                links.push(Link { row: item.row, name });
            }
        }
        for designation in owner.users().filter(|user| user.entity() == "MATERIAL_DESIGNATION") {
            links.push(Link { row: designation.row, name: designation.field(0).text() });
        }
        for product in raw_materials(owner).filter_map(product_of) {
            let name = product.field(PRODUCT_NAME).text().or_else(|| product.field(0).text());
            links.push(Link { row: product.row, name });
        }
        // The material of a solid holds over that of its part.
        if !links.is_empty() {
            break;
        }
    }
    let fact = |material| MaterialFact {
        material,
        part: None,
        set: None,
        thickness: None,
        fraction: None,
        is_inherited: false,
    };
    links.into_iter().filter(|link| link.name.is_some()).map(fact).collect()
}
