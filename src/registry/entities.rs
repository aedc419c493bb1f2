//! Entities: the inheritance graph, attributes with their redeclarations and inverses, and
//! constraints.

use super::descriptor::*;
use super::tables::Registry;
use super::types::CHAIN_LIMIT;
use crate::express::{
    AggregateKind, AttributeName, AttributeRole, AttributeSyntax, ConstraintSyntax, EntitySyntax,
    Name, SupertypeSyntax,
};

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Unseen,
    OnPath,
    /// With the length of the longest chain of supertypes above it.
    Done(usize),
}

/// The name that an attribute goes by, after any RENAMED.
fn final_name(attribute: &AttributeSyntax) -> &Name {
    attribute.renamed.as_ref().unwrap_or(&attribute.name.name)
}

impl Registry {
    /// `declarations` are in the order of their ids.
    pub(super) fn define_entities(
        &mut self,
        declarations: &[EntitySyntax],
        constraints: &[(SchemaId, ConstraintSyntax)],
    ) {
        for (id, declared) in self.entities().zip(declarations) {
            let schema = self.entity(id).schema;
            self.report_repeats(schema, &declared.supertypes, "supertype");
            self.entities[id.index()].supertypes =
                self.entities_named(schema, &declared.supertypes);
        }
        for id in self.order_by_inheritance() {
            self.define_attributes(id, &declarations[id.index()]);
        }
        for id in self.entities() {
            for supertype in self.entity(id).supertypes.clone() {
                let subtypes = &mut self.entities[supertype.index()].subtypes;
                if subtypes.last() != Some(&id) {
                    subtypes.push(id);
                }
            }
        }
        for (id, declared) in self.entities().zip(declarations) {
            self.resolve_inverses(id, declared);
            self.define_unique_rules(id, declared);
            if let Some(syntax) = &declared.supertype_of {
                let expression = self.supertype_expression(self.entity(id).schema, id, syntax);
                let constraint =
                    SubtypeConstraint { name: None, expression, total_over: Vec::new() };
                self.entities[id.index()].constraints.push(constraint);
            }
        }
        for (schema, declared) in constraints {
            let Some(id) = self.entity_named(*schema, &declared.entity) else { continue };
            let constraint = SubtypeConstraint {
                name: Some(declared.name.text.clone()),
                expression: declared
                    .expression
                    .as_ref()
                    .and_then(|syntax| self.supertype_expression(*schema, id, syntax)),
                total_over: self.entities_named(*schema, &declared.total_over),
            };
            self.entities[id.index()].constraints.push(constraint);
            self.entities[id.index()].is_abstract |= declared.is_abstract;
        }
    }

    /// Supertypes before their subtypes. A link that closes a cycle or passes the limit is reported
    /// and cut.
    fn order_by_inheritance(&mut self) -> Vec<EntityId> {
        let mut visits = vec![Visit::Unseen; self.entities.len()];
        let mut order = Vec::new();
        // An entity, the next of its supertypes to visit, and the longest chain above it so far.
        let mut path = Vec::new();
        for root in self.entities() {
            if visits[root.index()] == Visit::Unseen {
                path.push((root, 0, 0));
            }
            while let Some((id, next, depth)) = path.pop() {
                visits[id.index()] = Visit::OnPath;
                let entity = self.entity(id);
                let Some(&supertype) = entity.supertypes.get(next) else {
                    visits[id.index()] = Visit::Done(depth);
                    order.push(id);
                    continue;
                };
                let message = match visits[supertype.index()] {
                    Visit::Unseen => {
                        path.extend([(id, next, depth), (supertype, 0, 0)]);
                        continue;
                    }
                    Visit::Done(above) if above < CHAIN_LIMIT => {
                        path.push((id, next + 1, depth.max(above + 1)));
                        continue;
                    }
                    Visit::Done(_) => {
                        format!("{} has more than {CHAIN_LIMIT} levels of supertypes", entity.name)
                    }
                    Visit::OnPath => {
                        format!(
                            "inheritance cycle: {} is its own supertype through {}",
                            entity.name,
                            self.entity(supertype).name
                        )
                    }
                };
                self.report(entity.schema, entity.span.start, message);
                self.entities[id.index()].supertypes.remove(next);
                path.push((id, next, depth));
            }
        }
        order
    }

    fn define_attributes(&mut self, owner: EntityId, declared: &EntitySyntax) {
        let schema = self.entity(owner).schema;
        let new_names = declared.attributes.iter().filter_map(|attribute| {
            let is_redeclaration = attribute.name.entity.is_some();
            if is_redeclaration { attribute.renamed.as_ref() } else { Some(final_name(attribute)) }
        });
        self.report_repeats(schema, new_names, "attribute");
        let unique_labels = declared.unique_rules.iter().map(|rule| &rule.0);
        self.report_repeats(
            schema,
            unique_labels.chain(declared.where_rules.iter().map(|rule| &rule.0)).flatten(),
            "rule",
        );
        for syntax in &declared.attributes {
            let id = AttributeId(self.attributes.len() as u32);
            let (kind, optional, derivation) = match syntax.role {
                AttributeRole::Explicit { optional } => (AttributeKind::Explicit, optional, None),
                AttributeRole::Derived(span) => {
                    (AttributeKind::Derived, false, Some(Deferred::new(schema, span)))
                }
                AttributeRole::Inverse(_) => (AttributeKind::Inverse(None), false, None),
            };
            let original = match syntax.name.entity {
                None => Some(id),
                Some(_) => self.redeclared(owner, syntax, kind),
            };
            // A bad redeclaration is dropped: as a new attribute it would shift the Part 21
            // positions.
            let Some(original) = original else { continue };
            let name = final_name(syntax);
            let ty = self.resolve_type(schema, &syntax.ty);
            self.attributes.push(Attribute {
                name: name.text.clone(),
                owner,
                kind,
                ty,
                optional,
                original,
                at: name.at,
                derivation,
            });
            self.entities[owner.index()].attributes.push(id);
        }
    }

    fn redeclared(
        &mut self,
        owner: EntityId,
        syntax: &AttributeSyntax,
        kind: AttributeKind,
    ) -> Option<AttributeId> {
        let schema = self.entity(owner).schema;
        let name = &syntax.name.name;
        let inherited = self.attribute_named(schema, owner, &syntax.name)?;
        let original = self.attribute(inherited).original;
        let problem = match (self.attribute(original).kind, kind) {
            _ if self.attribute(inherited).owner == owner => {
                "is not inherited, so it cannot be redeclared"
            }
            (AttributeKind::Inverse(_), AttributeKind::Inverse(_)) => return Some(original),
            (AttributeKind::Inverse(_), _) => {
                "is an inverse attribute and can only be redeclared as one"
            }
            (_, AttributeKind::Inverse(_)) => {
                "is no inverse attribute and cannot be redeclared as one"
            }
            (AttributeKind::Derived, AttributeKind::Explicit) => {
                "is derived and cannot be redeclared as explicit"
            }
            _ => return Some(original),
        };
        self.report(schema, name.at, format!("{} {problem}", name.text));
        None
    }

    /// An attribute of `entity`, possibly named through one of its supertypes.
    fn attribute_named(
        &mut self,
        schema: SchemaId,
        entity: EntityId,
        written: &AttributeName,
    ) -> Option<AttributeId> {
        let mut within = entity;
        if let Some(qualifier) = &written.entity {
            within = self.entity_named(schema, qualifier)?;
            if !self.is_subtype(entity, within) {
                let message = format!(
                    "{} is not a supertype of {}",
                    qualifier.text,
                    self.entity(entity).name
                );
                self.report(schema, qualifier.at, message);
                return None;
            }
        }
        let found = self.find_attribute(within, &written.name.text);
        if found.is_none() {
            self.report(
                schema,
                written.name.at,
                self.no_such_attribute(within, &written.name.text),
            );
        }
        found
    }

    fn resolve_inverses(&mut self, owner: EntityId, declared: &EntitySyntax) {
        let schema = self.entity(owner).schema;
        for syntax in &declared.attributes {
            let AttributeRole::Inverse(forward) = &syntax.role else { continue };
            let name = final_name(syntax);
            let mut own = self.entity(owner).attributes.iter().copied();
            // It is known by its place in the text; a bad redeclaration has been dropped.
            let Some(id) = own.find(|&id| self.attribute(id).at == name.at) else { continue };
            let target = match &self.attribute(id).ty {
                Type::Aggregate(many)
                    if matches!(many.kind, AggregateKind::Set | AggregateKind::Bag) =>
                {
                    &many.element
                }
                single => single,
            };
            let entity = match *target {
                Type::Entity(entity) => entity,
                Type::Any => continue,
                _ => {
                    self.report(
                        schema,
                        name.at,
                        format!("inverse {} must be an entity, or a SET or BAG of one", name.text),
                    );
                    continue;
                }
            };
            let Some(found) = self.attribute_named(schema, entity, forward) else { continue };
            let attribute = self.attribute(found).original;
            if self.attribute(attribute).kind == AttributeKind::Explicit {
                self.attributes[id.index()].kind =
                    AttributeKind::Inverse(Some(InverseOf { entity, attribute }));
            } else {
                let message = format!(
                    "inverse {} is FOR {}, which is not explicit",
                    name.text, forward.name.text
                );
                self.report(schema, forward.name.at, message);
            }
        }
    }

    fn define_unique_rules(&mut self, owner: EntityId, declared: &EntitySyntax) {
        let schema = self.entity(owner).schema;
        for (index, (label, names)) in declared.unique_rules.iter().enumerate() {
            let original = |name| {
                self.attribute_named(schema, owner, name).map(|id| self.attribute(id).original)
            };
            if let Some(attributes) = names.iter().map(original).collect() {
                let rule = UniqueRule { label: rule_label(label.as_ref(), index), attributes };
                self.entities[owner.index()].unique_rules.push(rule);
            }
        }
    }

    /// Without the names that are not subtypes of `supertype`.
    fn supertype_expression(
        &mut self,
        schema: SchemaId,
        supertype: EntityId,
        syntax: &SupertypeSyntax,
    ) -> Option<SupertypeExpression> {
        let (parts, join): (_, fn(_) -> _) = match syntax {
            SupertypeSyntax::OneOf(parts) => (parts, SupertypeExpression::OneOf),
            SupertypeSyntax::And(parts) => (parts, SupertypeExpression::And),
            SupertypeSyntax::AndOr(parts) => (parts, SupertypeExpression::AndOr),
            SupertypeSyntax::Entity(name) => {
                let subtype = self.entity_named(schema, name)?;
                if self.entity(subtype).supertypes.contains(&supertype)
                    || subtype != supertype && self.is_subtype(subtype, supertype)
                {
                    return Some(SupertypeExpression::Entity(subtype));
                }
                self.report(
                    schema,
                    name.at,
                    format!("{} is not a subtype of {}", name.text, self.entity(supertype).name),
                );
                return None;
            }
        };
        let parts: Vec<_> = parts
            .iter()
            .filter_map(|part| self.supertype_expression(schema, supertype, part))
            .collect();
        (!parts.is_empty()).then(|| join(parts))
    }
}
