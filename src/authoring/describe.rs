//! Descriptions of a schema and of what it declares, for `schema show` and for the editor.

use super::attributes::{AttributeRow, attribute_rows};
use super::dependence::dependences;
use super::lines::{Line, Role};
use crate::express::{AlgorithmKind, InterfaceKind, Span};
use crate::registry::{
    Attribute, AttributeKind, EntityId, Item, Registry, SchemaId, Type, TypeId, Underlying,
    WhereRule, one_line,
};
use crate::text::{counted, listed, shortened};

/// A longer type pushes only its own row out of line.
const WIDEST_TYPE_COLUMN: usize = 36;
/// The whole of a rule is in the EXPRESS text of the entity that declares it.
const LONGEST_RULE: usize = 200;
/// A dependence on a select of more entities names the select.
const MOST_ALTERNATIVES: usize = 4;

/// How much some schemas declare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counts {
    pub entities: usize,
    pub types: usize,
    /// With procedures.
    pub functions: usize,
    /// Global rules.
    pub rules: usize,
}

impl Counts {
    pub fn of(registry: &Registry, is_counted: impl Fn(SchemaId) -> bool) -> Counts {
        let algorithms = registry.algorithms().map(|id| registry.algorithm(id));
        let (rules, functions): (Vec<_>, Vec<_>) = algorithms
            .filter(|algorithm| is_counted(algorithm.syntax.schema))
            .partition(|algorithm| algorithm.kind == AlgorithmKind::Rule);
        Counts {
            entities: registry
                .entities()
                .filter(|&id| is_counted(registry.entity(id).schema))
                .count(),
            types: registry
                .defined_types()
                .filter(|&id| is_counted(registry.defined_type(id).schema))
                .count(),
            functions: functions.len(),
            rules: rules.len(),
        }
    }
}

impl std::fmt::Display for Counts {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let counts = [
            (self.entities, "entity"),
            (self.types, "type"),
            (self.functions, "function"),
            (self.rules, "global rule"),
        ];
        formatter.write_str(&counts.map(|(count, noun)| counted(count, noun)).join(", "))
    }
}

/// An entity, a type, an algorithm or a constant, ending with its EXPRESS text.
pub fn describe(registry: &Registry, item: Item) -> Vec<Line> {
    let mut page = Page { registry, schema: registry.item_schema(item), lines: Vec::new() };
    let (kind, span) = match item {
        Item::Entity(id) if registry.entity(id).is_abstract => {
            ("abstract entity", registry.entity(id).span)
        }
        Item::Entity(id) => ("entity", registry.entity(id).span),
        Item::Type(id) => ("type", registry.defined_type(id).span),
        Item::Constant(id) => ("constant", registry.constant(id).value.span),
        Item::Algorithm(id) => match registry.algorithm(id).kind {
            AlgorithmKind::Function => ("function", registry.algorithm(id).syntax.span),
            AlgorithmKind::Procedure => ("procedure", registry.algorithm(id).syntax.span),
            AlgorithmKind::Rule => ("global rule", registry.algorithm(id).syntax.span),
        },
    };
    let place = format!("  {kind} of {}", registry.schema(page.schema).name);
    page.lines.push(Line::of(Role::Heading, registry.item_name(item)).with(Role::Aside, &place));
    match item {
        Item::Entity(id) => page.entity(id),
        Item::Type(id) => page.defined_type(id),
        Item::Constant(id) => page.section("Type", [page.type_line(&registry.constant(id).ty)]),
        Item::Algorithm(_) => {}
    }
    if matches!(item, Item::Entity(_) | Item::Type(_)) {
        page.users(item);
    }
    page.source(span);
    page.lines
}

/// Where a schema is, how much it declares, and what it imports.
pub fn describe_schema(registry: &Registry, schema: SchemaId) -> Vec<Line> {
    let declared = registry.schema(schema);
    let title = Line::of(Role::Heading, &declared.name)
        .with(Role::Aside, &format!("  schema in {}", registry.source_of(schema).name));
    let counts = Line::of(Role::Plain, &Counts::of(registry, |other| other == schema).to_string());
    let mut page = Page { registry, schema, lines: vec![title, counts] };
    let mut imports = Vec::new();
    for interface in &declared.interfaces {
        let keyword = if interface.kind == InterfaceKind::Use { "USE" } else { "REFERENCE" };
        let mut line = Line::of(Role::Plain, &format!("{keyword} FROM {}", interface.schema.text));
        if !interface.items.is_empty() {
            let items = listed(interface.items.iter().map(|item| &item.name.text), 4);
            line = line.with(Role::Aside, &format!("  {items}"));
        }
        imports.push(line);
    }
    page.section("Imports", imports);
    page.lines
}

struct Page<'r> {
    registry: &'r Registry,
    schema: SchemaId,
    lines: Vec<Line>,
}

impl Page<'_> {
    /// An empty one is left out.
    fn section(&mut self, heading: &str, body: impl IntoIterator<Item = Line>) {
        let mut body =
            body.into_iter().map(|line| Line::of(Role::Plain, "  ").join(line)).peekable();
        if body.peek().is_some() {
            self.lines.extend(
                [Line::default(), Line::of(Role::Heading, heading)].into_iter().chain(body),
            );
        }
    }

    fn names(&mut self, heading: &str, items: impl IntoIterator<Item = Item>) {
        let registry = self.registry;
        self.section(heading, items.into_iter().map(|item| Line::default().link(registry, item)));
    }

    fn express(&self, schema: SchemaId, text: &str) -> Line {
        Line::linked(self.registry, schema, text).into_iter().fold(Line::default(), Line::join)
    }

    fn type_line(&self, ty: &Type) -> Line {
        self.express(self.schema, &self.registry.type_text(ty))
    }

    fn entity(&mut self, id: EntityId) {
        let registry = self.registry;
        self.supertypes(id);
        self.attributes(id);
        self.names("Subtypes", registry.entity(id).subtypes.iter().copied().map(Item::Entity));
        self.dependences(id);
        self.entity_rules(id);
        let applies = |&rule: &_| registry.algorithm(rule).extents.contains(&id);
        self.names("Global rules", registry.algorithms().filter(applies).map(Item::Algorithm));
    }

    /// The nearest first.
    fn supertypes(&mut self, id: EntityId) {
        let registry = self.registry;
        let mut lines = Vec::new();
        for &supertype in registry.lineage(id).iter().rev().skip(1) {
            let is_direct = registry.entity(id).supertypes.contains(&supertype);
            let line = Line::default().link(registry, Item::Entity(supertype));
            lines.push(line.with(Role::Aside, if is_direct { "" } else { "  indirect" }));
        }
        self.section("Supertypes", lines);
    }

    fn dependences(&mut self, id: EntityId) {
        let registry = self.registry;
        let mut lines = Vec::new();
        for dependence in dependences(registry, id) {
            let attribute = registry.attribute(dependence.attribute);
            let needed = if dependence.on.len() <= MOST_ALTERNATIVES {
                Line::default().links(registry, dependence.on.into_iter().map(Item::Entity), " or ")
            } else {
                self.type_line(&attribute.ty)
            };
            let is_explicit = attribute.kind == AttributeKind::Explicit;
            let inverse = if is_explicit { "" } else { "the inverse " };
            lines.push(needed.with(Role::Aside, &format!("  through {inverse}{}", attribute.name)));
        }
        self.section("Cannot exist without", lines);
    }

    fn entity_rules(&mut self, id: EntityId) {
        let registry = self.registry;
        let mut lines = Vec::new();
        for &owner in registry.lineage(id).iter().rev() {
            let declared = registry.entity(owner);
            for rule in &declared.unique_rules {
                let names = rule.attributes.iter().map(|&id| &registry.attribute(id).name);
                let text = format!(".{}: UNIQUE {}", rule.label, listed(names, 20));
                lines.push(Line::default().link(registry, Item::Entity(owner)).plain(&text));
            }
            for rule in &declared.where_rules {
                lines.push(self.rule(Item::Entity(owner), rule));
            }
        }
        self.section("Rules", lines);
    }

    fn attributes(&mut self, id: EntityId) {
        let registry = self.registry;
        let rows = attribute_rows(registry, id);
        let name_widths = rows.iter().map(|row| registry.attribute(row.attribute).name.len());
        let name_width = name_widths.max().unwrap_or(0);
        let type_widths = rows.iter().map(|row| self.type_of_row(row).len());
        let type_width =
            type_widths.filter(|&width| width <= WIDEST_TYPE_COLUMN).max().unwrap_or(0);

        let mut explicit = Vec::new();
        let mut derived = Vec::new();
        let mut inverse = Vec::new();
        for row in &rows {
            let section = match (row.position, row.kind) {
                (Some(_), _) => &mut explicit,
                (None, AttributeKind::Derived) => &mut derived,
                (None, _) => &mut inverse,
            };
            let attribute = registry.attribute(row.attribute);
            let position = row.position.map(|position| position.to_string()).unwrap_or_default();
            let ty = self.type_of_row(row);
            section.push(
                Line::of(Role::Aside, &format!("{position:>2} "))
                    .plain(&format!("{}{}  ", attribute.name, padding(&attribute.name, name_width)))
                    .join(self.express(registry.entity(attribute.owner).schema, &ty))
                    .plain(&format!("{}  ", padding(&ty, type_width)))
                    .join(self.origin(row)),
            );
        }
        self.section("Attributes, in Part 21 order", explicit);
        self.section("Derived", derived);
        self.section("Inverse", inverse);
    }

    fn type_of_row(&self, row: &AttributeRow) -> String {
        let ty = self.registry.type_text(&self.registry.attribute(row.attribute).ty);
        if row.optional { format!("OPTIONAL {ty}") } else { ty }
    }

    /// Where an attribute is declared and redeclared, and what it is the inverse of.
    fn origin(&self, row: &AttributeRow) -> Line {
        let registry = self.registry;
        let mut line = Line::of(Role::Aside, "from ").link(registry, Item::Entity(row.declared_in));
        if !row.redeclared_in.is_empty() {
            let is_star = row.position.is_some() && row.kind == AttributeKind::Derived;
            let how = if is_star { ", written *, derived in " } else { ", redeclared in " };
            let entities = row.redeclared_in.iter().copied().map(Item::Entity);
            line = line.with(Role::Aside, how).links(registry, entities, " and ");
        }
        if let AttributeKind::Inverse(Some(inverse)) = row.kind {
            let forward = &registry.attribute(inverse.attribute).name;
            line = line.with(Role::Aside, &format!(", for {forward}"));
        }
        line
    }

    fn defined_type(&mut self, id: TypeId) {
        let registry = self.registry;
        let chain: Vec<TypeId> = registry.renamed_chain(id).collect();
        let steps =
            chain.iter().filter_map(|&step| match &registry.defined_type(step).underlying {
                Underlying::Type(ty) => Some(self.type_line(ty)),
                _ => None,
            });
        self.section(
            "Defined as",
            steps.reduce(|line, step| line.with(Role::Aside, ", which is ").join(step)),
        );
        self.names("Based on", registry.defined_type(id).based_on.map(Item::Type));
        match registry.fundamental(id) {
            Underlying::Type(_) => {}
            Underlying::Enumeration(items) => {
                self.section("Items", items.iter().map(|item| Line::of(Role::Plain, item)))
            }
            Underlying::Select(_) => {
                let members = registry.select_members(id);
                self.names(
                    "Selects the entities",
                    members.entities.iter().copied().map(Item::Entity),
                );
                self.names("Selects the types", members.types.iter().copied().map(Item::Type));
            }
        }
        let rules = chain.iter().flat_map(|&step| {
            registry.defined_type(step).where_rules.iter().map(move |rule| (step, rule))
        });
        self.section(
            "Rules",
            rules.map(|(step, rule)| self.rule(Item::Type(step), rule)).collect::<Vec<_>>(),
        );
    }

    fn rule(&self, owner: Item, rule: &WhereRule) -> Line {
        let text = one_line(self.registry.text(rule.condition.schema, rule.condition.span));
        let label = Line::default().link(self.registry, owner).plain(&format!(".{}: ", rule.label));
        label.join(self.express(rule.condition.schema, &shortened(&text, LONGEST_RULE)))
    }

    /// The explicit attributes and the selects that name it.
    fn users(&mut self, item: Item) {
        let registry = self.registry;
        let attributes = registry
            .entities()
            .flat_map(|id| &registry.entity(id).attributes)
            .map(|&id| registry.attribute(id));
        let users = attributes
            .filter(|it| it.kind == AttributeKind::Explicit && named_by(&it.ty) == Some(item));
        let line = |it: &Attribute| {
            Line::default().link(registry, Item::Entity(it.owner)).plain(&format!(".{}", it.name))
        };
        self.section("The type of", users.map(line));
        let selects = |&id: &TypeId| match &registry.defined_type(id).underlying {
            Underlying::Select(members) => {
                members.iter().any(|member| named_by(member) == Some(item))
            }
            _ => false,
        };
        self.names("In the selects", registry.defined_types().filter(selects).map(Item::Type));
    }

    fn source(&mut self, span: Span) {
        let lines = Line::linked(self.registry, self.schema, self.registry.text(self.schema, span));
        self.section(
            "EXPRESS",
            lines.into_iter().filter(|line| !line.to_string().trim().is_empty()),
        );
    }
}

/// Unlike a format's width, this has no upper limit.
fn padding(text: &str, width: usize) -> String {
    " ".repeat(width.saturating_sub(text.len()))
}

/// The entity or defined type, inside any aggregates.
fn named_by(mut ty: &Type) -> Option<Item> {
    while let Type::Aggregate(aggregate) = ty {
        ty = &aggregate.element;
    }
    match *ty {
        Type::Entity(id) => Some(Item::Entity(id)),
        Type::Defined(id) => Some(Item::Type(id)),
        _ => None,
    }
}
