//! What belongs to a STEP part, and what is said about it.

use std::cmp::Ordering;

use crate::command::{Anatomy, Sharing, Ties};
use crate::model::{InstanceManager, InstanceType, Row, RowSet};
use crate::product::things::lookup::{
    PerType, all_in, all_of_entity, fields_named, in_field, is_a, is_any, is_only, one_in,
    rows_of_types, users_of_entity,
};

use super::structure::{
    child_of, is_placing, linked_shapes, owners_of, placing_items, shapes_of, usages_of,
};
use super::tables::{
    ATTACHMENTS, CURVES_ON_SURFACES, FREE_ITEMS, LEFTOVERS, PRESENTATIONS, PRIVATE, SHARED,
    SURFACES, VALUES,
};

/// How the subjects of an instance are found.
#[derive(PartialEq)]
enum Subjects {
    None,
    InFields(Vec<usize>),
    OfStyle,
    /// In this attribute: the items that belong to some part, and not to the presentation itself.
    Presented(&'static str),
    OfShapeLink,
    /// A mapped item and its map, where they only bring a shape into a presentation.
    OfMappedItem,
    OfMap,
    /// The schema lacks the entity.
    Guessed,
}

impl Subjects {
    fn of(instance_type: &InstanceType) -> Self {
        let is = |entities| is_any(instance_type, entities);
        if instance_type.layout.is_none() {
            Self::Guessed
        } else if is(PRESENTATIONS) {
            Self::Presented("items")
        } else if is("annotation_plane") {
            Self::Presented("elements")
        } else if is("annotation_occurrence") {
            // It owns what it styles.
            Self::None
        } else if is("styled_item") {
            Self::OfStyle
        } else if is("representation_relationship") {
            Self::OfShapeLink
        } else if is("mapped_item") {
            Self::OfMappedItem
        } else if is("representation_map") {
            Self::OfMap
        } else if let Some((_, attributes)) = ATTACHMENTS.iter().find(|line| is(line.0)) {
            Self::InFields(fields_named(instance_type, attributes))
        } else if is("representation representation_item") {
            Self::None
        } else {
            Self::by_convention(instance_type)
        }
    }

    /// The integrated resources name the attributes of assignments and relationships alike.
    fn by_convention(instance_type: &InstanceType) -> Self {
        let starting_with = |start: &str| {
            let mut fields = 0..instance_type.slots().len();
            fields.find(|&field| instance_type.field_name(field).to_lowercase().starts_with(start))
        };
        if let Some(items) = instance_type.find_field("items") {
            Self::InFields(vec![items])
        } else if let Some(ends) = starting_with("relating_").zip(starting_with("related_")) {
            Self::InFields(vec![ends.0, ends.1])
        } else {
            Self::None
        }
    }
}

/// The entities that are treated by what their instances are linked to.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Definition,
    Usage,
    Shape,
    Placement,
    Other,
}

struct Traits {
    subjects: Subjects,
    sharing: Sharing,
    role: Role,
}

impl Traits {
    fn of(instance_type: &InstanceType) -> Self {
        const ROLES: [(&str, Role); 4] = [
            ("product_definition", Role::Definition),
            ("product_definition_usage", Role::Usage),
            ("shape_representation", Role::Shape),
            ("placement", Role::Placement),
        ];
        let sharing = if is_any(instance_type, SHARED) {
            Sharing::Shared
        } else if is_any(instance_type, PRIVATE) || instance_type.layout.is_none() {
            Sharing::Private
        } else {
            Sharing::Reused
        };
        let role = ROLES.iter().find(|(entity, _)| instance_type.is_named(entity));
        let role = role.map_or(Role::Other, |(_, role)| *role);
        Self { subjects: Subjects::of(instance_type), sharing, role }
    }
}

pub struct StepAnatomy<'m> {
    model: &'m InstanceManager,
    traits: PerType<Traits>,
}

impl<'m> StepAnatomy<'m> {
    pub fn new(model: &'m InstanceManager) -> Self {
        Self { model, traits: PerType::new(model, Traits::of) }
    }

    fn traits(&self, row: Row) -> &Traits {
        self.traits.of(self.model, row)
    }

    fn users(&self, row: Row) -> impl Iterator<Item = Row> {
        self.model.users(self.model.id(row))
    }

    fn is_part_shape(&self, row: Row) -> bool {
        self.traits(row).role == Role::Shape && owners_of(self.model, row).next().is_some()
    }

    /// A style for one occurrence only is about that occurrence too.
    fn subjects_of_style(&self, row: Row) -> Vec<Row> {
        let model = self.model;
        let mut subjects = Vec::new();
        for attribute in ["over_ridden_style", "style_context"] {
            subjects.extend(all_in(model, row, attribute));
        }
        // To restyle some lines of an annotation, exporters make a set that only the style uses.
        let is_overriding = !subjects.is_empty();
        let is_own = |item: &Row| is_overriding && self.users(*item).all(|user| user == row);
        subjects.extend(one_in(model, row, "item").filter(|item| !is_own(item)));
        for assignment in all_in(model, row, "styles") {
            subjects.extend(all_in(model, assignment, "style_context"));
        }
        subjects
    }

    fn belongs_to_a_part(&self, item: Row) -> bool {
        match self.traits(item).subjects {
            Subjects::OfStyle | Subjects::OfMappedItem => true,
            Subjects::Presented(attribute) => {
                all_in(self.model, item, attribute).into_iter().any(|item| self.is_identified(item))
            }
            _ => self.is_identified(item),
        }
    }

    /// Whether an annotation is tied to the dimension or tolerance that it shows.
    fn is_identified(&self, item: Row) -> bool {
        users_of_entity(self.model, item, "item_identified_representation_usage").next().is_some()
    }

    /// The end that is nearer to a product is the subject, and the other belongs to it.
    fn subjects_of_link(&self, link: Row) -> Vec<Row> {
        let model = self.model;
        let ends = one_in(model, link, "rep_1").zip(one_in(model, link, "rep_2"));
        let Some((first, second)) = ends.filter(|_| !is_placing(model, link)) else {
            return Vec::new();
        };
        let is_defined = |shape| {
            users_of_entity(model, shape, "shape_definition_representation").next().is_some()
        };
        let distance = |shape| {
            if self.is_part_shape(shape) {
                0
            } else if is_defined(shape) {
                1
            } else if linked_shapes(model, shape).into_iter().any(is_defined) {
                2
            } else {
                3
            }
        };
        match distance(first).cmp(&distance(second)) {
            Ordering::Equal if is_defined(first) => vec![first, second],
            Ordering::Less | Ordering::Equal => vec![first],
            Ordering::Greater => vec![second],
        }
    }

    fn is_only_presented(&self, mapped_item: Row) -> bool {
        let mut users = self.users(mapped_item).peekable();
        self.traits(mapped_item).subjects == Subjects::OfMappedItem
            && users.peek().is_some()
            && users.all(|user| {
                matches!(self.traits(user).subjects, Subjects::Presented(_) | Subjects::OfStyle)
            })
    }

    fn groups_of_subjects(&self, row: Row) -> Vec<Vec<Row>> {
        let model = self.model;
        let each = |subjects: Vec<Row>| subjects.into_iter().map(|subject| vec![subject]).collect();
        match &self.traits(row).subjects {
            Subjects::InFields(fields) => {
                fields.iter().map(|&field| in_field(&model.instance(row), field)).collect()
            }
            Subjects::OfStyle => each(self.subjects_of_style(row)),
            Subjects::OfShapeLink => each(self.subjects_of_link(row)),
            Subjects::Presented(attribute) => {
                let mut items = all_in(model, row, attribute);
                items.retain(|&item| self.belongs_to_a_part(item));
                vec![items]
            }
            Subjects::OfMappedItem if self.is_only_presented(row) => {
                let maps = all_in(model, row, "mapping_source").into_iter();
                each(maps.filter(|&map| self.ties(map).is_some()).collect())
            }
            Subjects::OfMap if self.users(row).all(|user| self.is_only_presented(user)) => {
                each(all_in(model, row, "mapped_representation"))
            }
            // What nothing uses is there to say something, most often of what it names first.
            Subjects::Guessed if self.users(row).next().is_none() => {
                each(model.instance(row).constituents().take(1).collect())
            }
            _ => Vec::new(),
        }
    }
}

impl Anatomy for StepAnatomy<'_> {
    fn may_have_ties(&self, row: Row) -> bool {
        self.traits(row).subjects != Subjects::None
    }

    fn ties(&self, row: Row) -> Option<Ties> {
        if !self.may_have_ties(row) {
            return None;
        }
        let mut subjects = self.groups_of_subjects(row);
        subjects.retain(|group| !group.is_empty());
        if subjects.is_empty() { None } else { Some(Ties { subjects, mentions: Vec::new() }) }
    }

    fn subject_field(&self, row: Row) -> Option<usize> {
        match &self.traits(row).subjects {
            Subjects::InFields(fields) if fields.len() == 1 => Some(fields[0]),
            _ => None,
        }
    }

    fn sharing(&self, row: Row) -> Sharing {
        let traits = self.traits(row);
        // The placement of an occurrence names the shapes of both parts, and an item of each.
        let is_of_a_part = match traits.role {
            Role::Shape => self.is_part_shape(row),
            Role::Placement => self.users(row).any(|user| self.is_part_shape(user)),
            _ => false,
        };
        if is_of_a_part { Sharing::Reused } else { traits.sharing }
    }

    fn parts(&self, row: Row, doomed: &RowSet) -> Vec<Row> {
        let model = self.model;
        match self.traits(row).role {
            Role::Definition => {
                let mut shapes = shapes_of(model, row);
                shapes.retain(|&shape| owners_of(model, shape).all(|owner| doomed.contains(owner)));
                shapes
            }
            Role::Usage => {
                let items = placing_items(model, row).into_iter();
                let mut parts: Vec<Row> = items
                    .filter(|placing| placing.is_exclusive)
                    .map(|placing| placing.item)
                    .collect();
                // Without its last occurrence, a part would show up on its own, at the origin.
                parts.extend(child_of(model, row).filter(|&child| {
                    !doomed.contains(child)
                        && is_a(model, child, "product_definition")
                        && usages_of(model, child).all(|usage| doomed.contains(usage))
                }));
                parts
            }
            _ => Vec::new(),
        }
    }

    /// A global rule asks for a protocol definition. That needs its application context, which
    /// needs an element.
    fn indispensable(&self, doomed: &RowSet) -> Vec<Row> {
        let model = self.model;
        let mut protocols = all_of_entity(model, "application_protocol_definition").peekable();
        let Some(&protocol) = protocols.peek() else { return Vec::new() };
        if protocols.any(|protocol| !doomed.contains(protocol)) {
            return Vec::new();
        }
        let Some(application) = one_in(model, protocol, "application") else { return Vec::new() };
        let first_of = |entity| users_of_entity(model, application, entity).next();
        let element =
            first_of("product_context").or_else(|| first_of("application_context_element"));
        element.into_iter().collect()
    }
}

/// The instances whose identity does not matter.
pub fn values(model: &InstanceManager) -> RowSet {
    let has_curves_on_surfaces =
        model.instance_types().any(|(_, found, _)| is_any(found, CURVES_ON_SURFACES));
    let mut values = rows_of_types(model, |instance_type| {
        is_only(instance_type, VALUES)
            || is_only(instance_type, "definitional_representation")
            || instance_type.is_named("parametric_representation_context")
            || (!has_curves_on_surfaces && is_only(instance_type, SURFACES))
    });
    // What is styled, put on a layer, measured or listed in a shape differs from its equals by
    // that.
    let anatomy = StepAnatomy::new(model);
    let mut pinned = Vec::new();
    for row in model.rows_where(|instance_type| Subjects::of(instance_type) != Subjects::None) {
        pinned.extend(anatomy.ties(row).into_iter().flat_map(|ties| ties.subjects).flatten());
    }
    for (entity, attribute) in [
        ("representation", "items"),
        ("styled_item", "item"),
        ("item_identified_representation_usage", "identified_item"),
        ("item_defined_transformation", "transform_item_1"),
        ("item_defined_transformation", "transform_item_2"),
        ("geometric_set", "elements"),
    ] {
        let is_holder = |instance_type: &InstanceType| {
            instance_type.is_named(entity) && !instance_type.is_named("definitional_representation")
        };
        for row in model.rows_where(is_holder) {
            pinned.extend(all_in(model, row, attribute));
        }
    }
    // Nobody can tell what an unknown entity says about the instances that it names.
    for row in model.rows_where(|instance_type| instance_type.layout.is_none()) {
        pinned.extend(model.instance(row).constituents());
    }
    for row in pinned {
        values.remove(row);
    }
    values
}

/// The instances that mean nothing by themselves.
pub fn leftovers(model: &InstanceManager) -> RowSet {
    rows_of_types(model, |instance_type| {
        is_only(instance_type, LEFTOVERS) && !is_any(instance_type, FREE_ITEMS)
    })
}
