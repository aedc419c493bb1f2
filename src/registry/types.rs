//! Data types: resolving their names, merging extensions, flattening selects, and writing them out.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::descriptor::*;
use super::tables::{Grade, Registry};
use crate::express::{
    AggregateKind, Expression, ExpressionKind, Name, TypeDeclaration, TypeSyntax, UnaryOperator,
    UnderlyingSyntax, WidthSyntax,
};

/// The longest chain of supertypes, of renamed types or of BASED_ON. Published schemas stay below 20.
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
                let (optional, unique) = (aggregate.optional, aggregate.unique);
                Type::Aggregate(Box::new(Aggregate {
                    kind,
                    lower,
                    upper,
                    optional,
                    unique,
                    element,
                }))
            }
        }
    }

    /// `declarations` are in the order of their ids.
    pub(super) fn define_types(&mut self, declarations: Vec<TypeDeclaration>) {
        let extensible = |declared: &TypeDeclaration| match &declared.underlying {
            UnderlyingSyntax::Enumeration(choices) | UnderlyingSyntax::Select(choices) => {
                choices.extensible
            }
            UnderlyingSyntax::Type(_) => false,
        };
        let extensible: Vec<bool> = declarations.iter().map(extensible).collect();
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
        names.sort_by(|left, right| {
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
        for start in self.defined_types() {
            let parent = |id: &TypeId| match self.defined_type(*id) {
                DefinedType { underlying: Underlying::Type(Type::Defined(renamed)), .. } => {
                    Some(*renamed)
                }
                other => other.based_on,
            };
            let mut chain =
                std::iter::successors(parent(&start), parent).take(CHAIN_LIMIT).enumerate();
            let problem = match chain.find(|&(length, id)| id == start || length + 1 == CHAIN_LIMIT)
            {
                Some((_, id)) if id == start => "is defined in terms of itself".to_owned(),
                // A long walk that has gone round a cycle further on is mended when that cycle's turn comes.
                Some((_, id))
                    if std::iter::successors(parent(&id), parent)
                        .take(CHAIN_LIMIT)
                        .all(|next| next != id) =>
                {
                    format!("is defined through more than {CHAIN_LIMIT} other types")
                }
                _ => continue,
            };
            let defined = &mut self.types[start.index()];
            if defined.based_on.take().is_none() {
                defined.underlying = Underlying::Type(Type::Any);
            }
            let (schema, at, message) =
                (defined.schema, defined.span.start, format!("type {} {problem}", defined.name));
            self.notes.push(self.note(schema, at, Grade::Error, message));
        }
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

    /// The type, then each type that it renames in turn.
    pub fn renamed_chain(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(id), |&id| match self.defined_type(id).underlying {
            Underlying::Type(Type::Defined(renamed)) => Some(renamed),
            _ => None,
        })
    }

    /// What a type comes down to once renamings are followed: never `Type(Defined(_))`.
    pub fn fundamental(&self, id: TypeId) -> &Underlying {
        &self.defined_type(self.renamed_chain(id).last().unwrap_or(id)).underlying
    }

    /// Whether a type's values are those of other types and carry no mark of it: a select, or a renamed entity.
    pub fn holds_others(&self, id: TypeId) -> bool {
        matches!(self.fundamental(id), Underlying::Select(_) | Underlying::Type(Type::Entity(_)))
    }

    /// A type that only renames a select counts as that select, here and among the members.
    pub fn select_members(&self, id: TypeId) -> &SelectMembers {
        self.select_members[id.index()].get_or_init(|| {
            let (mut found, mut seen, mut pending) =
                (SelectMembers::default(), FxHashSet::default(), vec![id]);
            while let Some(next) = pending.pop() {
                let members = match self.fundamental(next) {
                    Underlying::Select(members) => members.as_slice(),
                    Underlying::Type(entity @ Type::Entity(_)) => std::slice::from_ref(entity),
                    _ if next == id => continue,
                    _ => {
                        found.types.push(next);
                        continue;
                    }
                };
                for member in members {
                    match *member {
                        Type::Entity(entity) => found.entities.push(entity),
                        Type::Defined(defined) if seen.insert(defined) => pending.push(defined),
                        _ => {}
                    }
                }
            }
            found.entities.sort_unstable();
            found.entities.dedup();
            found.types.sort_unstable();
            found
        })
    }

    /// As it would be declared: `LIST [1:3] OF length_measure`.
    pub fn type_text(&self, ty: &Type) -> String {
        let sized = |keyword: &str, width: &Option<Width>| match width {
            Some(Width { limit, fixed }) => {
                format!(
                    "{keyword}({}){}",
                    self.bound_text(limit),
                    if *fixed { " FIXED" } else { "" }
                )
            }
            None => keyword.to_owned(),
        };
        match ty {
            Type::Integer => "INTEGER".into(),
            Type::Real => "REAL".into(),
            Type::Number => "NUMBER".into(),
            Type::Boolean => "BOOLEAN".into(),
            Type::Logical => "LOGICAL".into(),
            Type::Any => "GENERIC".into(),
            Type::String(width) => sized("STRING", width),
            Type::Binary(width) => sized("BINARY", width),
            Type::Entity(id) => self.entity(*id).name.to_string(),
            Type::Defined(id) => self.defined_type(*id).name.to_string(),
            Type::Aggregate(aggregate) => {
                let bounds = match (&aggregate.lower, &aggregate.upper) {
                    (Bound::Fixed(0), Bound::Open) if aggregate.kind != AggregateKind::Array => {
                        String::new()
                    }
                    (lower, upper) => {
                        format!(" [{}:{}]", self.bound_text(lower), self.bound_text(upper))
                    }
                };
                let optional = if aggregate.optional { "OPTIONAL " } else { "" };
                let unique = if aggregate.unique { "UNIQUE " } else { "" };
                format!(
                    "{}{bounds} OF {optional}{unique}{}",
                    aggregate.kind.keyword(),
                    self.type_text(&aggregate.element)
                )
            }
        }
    }

    pub fn bound_text(&self, bound: &Bound) -> String {
        match bound {
            Bound::Fixed(fixed) => fixed.to_string(),
            Bound::Open => "?".into(),
            Bound::Computed(computed) => {
                one_line(self.text(computed.schema, computed.expression.span))
            }
        }
    }
}

/// EXPRESS text with its line breaks and indentation taken out.
pub fn one_line(text: &str) -> String {
    text.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}
