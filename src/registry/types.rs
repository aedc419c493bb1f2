//! Defining data types: resolving their names, cutting cycles, and merging extensions.

use std::sync::Arc;

use super::descriptor::*;
use super::tables::Registry;
use crate::express::{
    Expression, ExpressionKind, Name, TypeDeclaration, TypeSyntax, UnaryOperator, UnderlyingSyntax,
    WidthSyntax,
};
use crate::order::Reorder;

/// The longest chain of supertypes, of renamed types or of BASED_ON. Published schemas stay below
/// 20.
pub(super) const CHAIN_LIMIT: usize = 1000;

fn bound(schema: SchemaId, expression: &Expression) -> Bound {
    match &expression.kind {
        ExpressionKind::Integer(fixed) => return Bound::Fixed(*fixed),
        ExpressionKind::Indeterminate => return Bound::Open,
        ExpressionKind::Unary(UnaryOperator::Minus, operand) => {
            if let ExpressionKind::Integer(fixed) = operand.kind {
                return Bound::Fixed(-fixed);
            }
        }
        _ => {}
    }
    Bound::Computed(Arc::new(ComputedBound { schema, expression: expression.clone() }))
}

fn width(schema: SchemaId, syntax: Option<&WidthSyntax>) -> Option<Width> {
    syntax.map(|width| Width { limit: bound(schema, &width.limit), fixed: width.fixed })
}

impl Registry {
    /// What a name means in a declaration, noting it if the schema cannot see it.
    fn item_named(&mut self, schema: SchemaId, name: &Name) -> Option<Item> {
        self.lookup(schema, &name.text).or_else(|| {
            self.undefined.push((schema, name.clone()));
            self.resolve(schema, &name.text)
        })
    }

    pub(super) fn entity_named(&mut self, schema: SchemaId, name: &Name) -> Option<EntityId> {
        match self.item_named(schema, name)? {
            Item::Entity(entity) => return Some(entity),
            _ => self.report(schema, name.at, format!("{} is not an entity", name.text)),
        }
        None
    }

    pub(super) fn entities_named(&mut self, schema: SchemaId, names: &[Name]) -> Vec<EntityId> {
        names.iter().filter_map(|name| self.entity_named(schema, name)).collect()
    }

    fn type_named(&mut self, schema: SchemaId, name: &Name) -> Type {
        match self.item_named(schema, name) {
            Some(Item::Entity(entity)) => return Type::Entity(entity),
            Some(Item::Type(defined)) => return Type::Defined(defined),
            Some(_) => self.report(
                schema,
                name.at,
                format!("{} is neither an entity nor a type", name.text),
            ),
            None => {}
        }
        Type::Any
    }

    pub(super) fn resolve_type(&mut self, schema: SchemaId, syntax: &TypeSyntax) -> Type {
        match syntax {
            TypeSyntax::Integer => Type::Integer,
            TypeSyntax::Real => Type::Real,
            TypeSyntax::Number => Type::Number,
            TypeSyntax::Boolean => Type::Boolean,
            TypeSyntax::Logical => Type::Logical,
            TypeSyntax::String(limit) => Type::String(width(schema, limit.as_deref())),
            TypeSyntax::Binary(limit) => Type::Binary(width(schema, limit.as_deref())),
            TypeSyntax::Named(name) => self.type_named(schema, name),
            TypeSyntax::Generic => Type::Any,
            TypeSyntax::Aggregate(aggregate) => {
                let element = self.resolve_type(schema, &aggregate.element);
                let Some(kind) = aggregate.kind else { return Type::Any };
                let (lower, upper) = match &aggregate.bounds {
                    Some([lower, upper]) => (bound(schema, lower), bound(schema, upper)),
                    None => (Bound::Fixed(0), Bound::Open),
                };
                if let (Bound::Fixed(low), Bound::Fixed(high), Some([written, _])) =
                    (&lower, &upper, &aggregate.bounds)
                    && low > high
                {
                    self.report(
                        schema,
                        written.span.start,
                        format!("the lower bound {low} is above the upper bound {high}"),
                    );
                }

                Type::Aggregate(Box::new(Aggregate {
                    kind,
                    lower,
                    upper,
                    optional: aggregate.optional,
                    unique: aggregate.unique,
                    element,
                }))
            }
        }
    }

    /// `declarations` are in the order of their ids.
    pub(super) fn define_types(&mut self, declarations: Vec<TypeDeclaration>) {
        let is_extensible = |declared: &TypeDeclaration| match &declared.underlying {
            UnderlyingSyntax::Enumeration(choices) | UnderlyingSyntax::Select(choices) => {
                choices.extensible
            }
            UnderlyingSyntax::Type(_) => false,
        };
        let extensible: Vec<bool> = declarations.iter().map(is_extensible).collect();
        let mut extensions = Vec::new();
        for (id, declared) in self.defined_types().zip(declarations) {
            let schema = self.defined_type(id).schema;
            self.types[id.index()].underlying = match declared.underlying {
                UnderlyingSyntax::Type(syntax) => {
                    Underlying::Type(self.resolve_type(schema, &syntax))
                }
                UnderlyingSyntax::Select(choices) => {
                    extensions.extend(choices.based_on.map(|base| (id, base)));
                    Underlying::Select(
                        choices.names.iter().map(|name| self.type_named(schema, name)).collect(),
                    )
                }
                UnderlyingSyntax::Enumeration(choices) => {
                    extensions.extend(choices.based_on.map(|base| (id, base)));
                    self.report_repeats(schema, &choices.names, "item");
                    Underlying::Enumeration(
                        choices.names.into_iter().map(|name| name.text).collect(),
                    )
                }
            };
            self.report_repeats(
                schema,
                declared.where_rules.iter().filter_map(|rule| rule.0.as_ref()),
                "rule",
            );
        }
        for (id, base) in &extensions {
            self.link_extension(*id, base, &extensible);
        }
        self.cut_type_cycles();
        self.merge_extensions();
    }

    pub(super) fn report_repeats<'n>(
        &mut self,
        schema: SchemaId,
        names: impl IntoIterator<Item = &'n Name>,
        what: &str,
    ) {
        let mut names: Vec<&Name> = names.into_iter().collect();
        let lower = |name: &'n Name| name.text.bytes().map(|byte| byte.to_ascii_lowercase());
        // Any order that brings equal names together will do, and lengths are quick to compare.
        names.order_by(|left, right| {
            left.text.len().cmp(&right.text.len()).then_with(|| lower(left).cmp(lower(right)))
        });
        for pair in names.windows(2).filter(|pair| pair[0].is(&pair[1].text)) {
            self.report(schema, pair[1].at, format!("{what} {} is declared twice", pair[1].text));
        }
    }

    fn link_extension(&mut self, id: TypeId, name: &Name, extensible: &[bool]) {
        let schema = self.defined_type(id).schema;
        let kind =
            |registry: &Self, id| std::mem::discriminant(&registry.defined_type(id).underlying);
        match self.type_named(schema, name) {
            Type::Any => {}
            Type::Defined(base) if kind(self, base) == kind(self, id) => {
                self.types[id.index()].based_on = Some(base);
                if !extensible[base.index()] {
                    self.report(schema, name.at, format!("{} is not EXTENSIBLE", name.text));
                }
            }
            _ => self.report(
                schema,
                name.at,
                format!("{} is not the same kind of type as its extension", name.text),
            ),
        }
    }

    fn cut_type_cycles(&mut self) {
        for id in self.defined_types() {
            let Some(problem) = self.fault_in_chain(id) else { continue };
            let defined = &mut self.types[id.index()];
            if defined.based_on.take().is_none() {
                defined.underlying = Underlying::Type(Type::Any);
            }
            let defined = self.defined_type(id);
            let message = format!("type {} {problem}", defined.name);
            self.report(defined.schema, defined.span.start, message);
        }
    }

    /// The types that one renames or is based on, nearest first, up to the limit.
    fn ancestors(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        let parent = |id: &TypeId| match self.defined_type(*id) {
            DefinedType { underlying: Underlying::Type(Type::Defined(renamed)), .. } => {
                Some(*renamed)
            }
            other => other.based_on,
        };
        std::iter::successors(parent(&id), parent).take(CHAIN_LIMIT)
    }

    fn fault_in_chain(&self, id: TypeId) -> Option<String> {
        let is_cyclic = |id| self.ancestors(id).any(|ancestor| ancestor == id);
        if is_cyclic(id) {
            return Some("is defined in terms of itself".into());
        }
        let farthest = self.ancestors(id).nth(CHAIN_LIMIT - 1)?;
        // A long walk that has gone round a cycle further on is mended when that cycle's turn
        // comes.
        if is_cyclic(farthest) {
            return None;
        }
        Some(format!("is defined through more than {CHAIN_LIMIT} other types"))
    }

    /// An extension has the values of its bases, and a base those of its extensions.
    fn merge_extensions(&mut self) {
        let mut additions = Vec::new();
        for id in self.defined_types() {
            let extension = self.defined_type(id);
            for base in
                std::iter::successors(extension.based_on, |&base| self.defined_type(base).based_on)
            {
                additions.push((base, extension.underlying.clone(), false));
                additions.push((id, self.defined_type(base).underlying.clone(), true));
            }
        }
        for (id, addition, goes_first) in additions {
            match (&mut self.types[id.index()].underlying, addition) {
                (Underlying::Select(members), Underlying::Select(more)) => members.extend(more),
                (Underlying::Enumeration(items), Underlying::Enumeration(mut more)) => {
                    more.retain(|new| !items.iter().any(|item| item.eq_ignore_ascii_case(new)));
                    let at = if goes_first { 0 } else { items.len() };
                    items.splice(at..at, more);
                }
                _ => {}
            }
        }
    }
}
