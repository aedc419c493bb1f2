//! The code of a schema, compiled piece by piece as it is first needed.

use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use super::coercion::BoundScope;
use super::context::Compiler;
use crate::eval::code::{Routine, RoutineId, View};
use crate::eval::error::{Evaluated, invalid};
use crate::eval::strategy::Strategy;
use crate::eval::type_table::TypeTable;
use crate::express::{Expression, Fault, with_stack};
use crate::model::InstanceManager;
use crate::registry::{AttributeId, ComputedBound, Deferred, EntityId, Registry, SchemaId, Type};

static NO_SCHEMA: LazyLock<Registry> = LazyLock::new(Registry::default);

pub struct Program<'m> {
    pub model: &'m InstanceManager,
    pub registry: &'m Registry,
    pub strategy: Strategy,
    pub types: TypeTable<'m>,
    pub(super) routines: Vec<Option<Rc<Routine>>>,
    derivations: FxHashMap<AttributeId, Rc<Routine>>,
    /// By the address of the bound in the registry.
    bounds: FxHashMap<usize, Rc<Routine>>,
    site_keys: FxHashMap<(String, View), u32>,
}

impl<'m> Program<'m> {
    pub fn new(model: &'m InstanceManager) -> Self {
        let registry: &Registry = model.registry().map_or(&NO_SCHEMA, |registry| registry);
        Program {
            model,
            registry,
            strategy: Strategy::default(),
            types: TypeTable::new(model, registry),
            routines: Vec::new(),
            derivations: FxHashMap::default(),
            bounds: FxHashMap::default(),
            site_keys: FxHashMap::default(),
        }
    }

    #[inline]
    pub fn is_optimised(&self) -> bool {
        self.strategy == Strategy::Optimised
    }

    #[inline]
    pub fn routine(&mut self, id: RoutineId) -> Evaluated<Rc<Routine>> {
        match self.routines.get(id) {
            Some(Some(routine)) => Ok(routine.clone()),
            _ => self.compile_routine(id),
        }
    }

    #[cold]
    fn compile_routine(&mut self, id: RoutineId) -> Evaluated<Rc<Routine>> {
        let registry = self.registry;
        let Some(declared) = registry.algorithm_at(id) else {
            return invalid("an algorithm is missing".into());
        };
        let schema = registry.algorithm(declared).syntax.schema;
        let syntax = registry
            .parsed_algorithm(declared)
            .or_else(|fault| self.broken_syntax(schema, fault))?;
        if self.routines.is_empty() {
            self.routines.resize(registry.algorithms().len(), None);
        }
        let mut routine = Compiler::new(self, Some(schema), None).algorithm(id, syntax);
        if self.is_optimised()
            && let Some(ascent) = with_stack(|| self.as_ascent(id, &routine))
        {
            routine = Rc::new(ascent);
            self.routines[id] = Some(routine.clone());
        }
        Ok(routine)
    }

    /// The expression of a derived attribute, if the schema gives one.
    pub fn derivation(&mut self, id: AttributeId) -> Evaluated<Option<Rc<Routine>>> {
        if let Some(routine) = self.derivations.get(&id) {
            return Ok(Some(routine.clone()));
        }
        let attribute = self.registry.attribute(id);
        let Some(derivation) = &attribute.derivation else { return Ok(None) };
        let routine = self.deferred(derivation, Some(attribute.owner), Some(&attribute.ty))?;
        self.derivations.insert(id, routine.clone());
        Ok(Some(routine))
    }

    /// The expression of a bound or width that stands in `owner`.
    pub fn bound(&mut self, bound: &'m Arc<ComputedBound>, owner: Option<EntityId>) -> Rc<Routine> {
        let address = Arc::as_ptr(bound) as usize;
        if let Some(routine) = self.bounds.get(&address) {
            return routine.clone();
        }
        let mut compiler = Compiler::new(self, Some(bound.schema), owner);
        let body = compiler.expression(&bound.expression);
        let routine = Rc::new(compiler.finish("", body));
        self.bounds.insert(address, routine.clone());
        routine
    }

    /// A rule's condition, a derivation or a constant's value, with the type of its result.
    pub fn deferred(
        &mut self,
        deferred: &'m Deferred<Expression>,
        entity: Option<EntityId>,
        ty: Option<&'m Type>,
    ) -> Evaluated<Rc<Routine>> {
        let parsed = self
            .registry
            .parsed_expression(deferred)
            .or_else(|fault| self.broken_syntax(deferred.schema, fault))?;
        let mut compiler = Compiler::new(self, Some(deferred.schema), entity);
        let mut body = compiler.expression(parsed);
        if let Some(ty) = ty {
            body = compiler.conformed(body, ty, BoundScope::Visible);
        }
        Ok(Rc::new(compiler.finish("", body)))
    }

    /// The same number for all places that read an attribute by this name and through this view.
    pub(super) fn site_key(&mut self, name: &str, view: View) -> u32 {
        let fresh = self.site_keys.len() as u32;
        *self.site_keys.entry((name.to_ascii_lowercase(), view)).or_insert(fresh)
    }

    fn broken_syntax<T>(&self, schema: SchemaId, fault: &Fault) -> Evaluated<T> {
        let found = self.registry.finding_at(schema, fault.at, true, fault.message.clone());
        invalid(format!(
            "the schema has a syntax error on line {} of {}: {}",
            found.line, found.source, found.message
        ))
    }
}
