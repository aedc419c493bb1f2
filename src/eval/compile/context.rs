//! What is in scope while code is compiled.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::program::Program;
use crate::eval::code::{
    Access, COSTLY, Code, IfMissing, Op, Remembering, Routine, RoutineId, Site, Slot, View,
};
use crate::express::{Span, TypeSyntax};
use crate::model::{InstanceTypeId, Row};
use crate::registry::{EntityId, Registry, SchemaId};

/// The lower-case names given with `as`. One row is an instance, several are a list.
pub type Names = FxHashMap<String, Vec<Row>>;

/// For a formula: what its bare names may mean.
#[derive(Clone, Copy)]
pub struct Audience<'a> {
    pub names: &'a Names,
    /// Those of the instances that it will run on, if known. An attribute need then only be in one
    /// of them.
    pub instance_types: Option<&'a [InstanceTypeId]>,
}

pub enum Binding<'a> {
    Variable { owner: Option<RoutineId>, slot: Slot, ty: Option<&'a TypeSyntax> },
    Alias(Code),
    Extent(EntityId),
    Routine(RoutineId),
}

pub struct Compiler<'a, 'm> {
    pub(super) program: &'a mut Program<'m>,
    pub(super) registry: &'m Registry,
    pub(super) schema: Option<SchemaId>,
    /// The entity whose attributes go by their bare names.
    pub(super) entity: Option<EntityId>,
    pub(super) audience: Option<Audience<'a>>,
    /// Innermost last.
    pub(super) bindings: Vec<(&'a str, Binding<'a>)>,
    pub(super) routine: Option<RoutineId>,
    pub(super) result: Option<&'a TypeSyntax>,
    pub(super) frame_size: usize,
    pub(super) query_depth: usize,
    /// The first mistake. It refuses a formula; in a schema it counts only when it is reached.
    pub mistake: Option<String>,
}

impl<'a, 'm> Compiler<'a, 'm> {
    /// The frame starts with a slot for SELF.
    pub fn new(
        program: &'a mut Program<'m>,
        schema: Option<SchemaId>,
        entity: Option<EntityId>,
    ) -> Self {
        let registry = program.registry;
        Compiler {
            program,
            registry,
            schema,
            entity,
            audience: None,
            bindings: Vec::new(),
            routine: None,
            result: None,
            frame_size: 1,
            query_depth: 0,
            mistake: None,
        }
    }

    pub fn for_formula(program: &'a mut Program<'m>, audience: Audience<'a>) -> Self {
        let schema = program.registry.main_schema();
        Compiler { audience: Some(audience), ..Compiler::new(program, schema, None) }
    }

    /// A lone expression as a routine.
    pub fn finish(&self, name: &str, body: Code) -> Routine {
        let remembering =
            if self.program.is_optimised() { Remembering::NotYet } else { Remembering::Never };
        Routine {
            name: name.into(),
            schema: self.schema,
            parameters: Vec::new(),
            frame_size: self.frame_size,
            body,
            conditions: Vec::new(),
            shares_variables: false,
            visited: None,
            remembering: Cell::new(remembering),
            as_written: None,
        }
    }

    pub(super) fn new_slot(&mut self) -> Slot {
        self.frame_size += 1;
        self.frame_size - 1
    }

    pub(super) fn declare(&mut self, name: &'a str, ty: Option<&'a TypeSyntax>) -> Slot {
        let slot = self.new_slot();
        self.bindings.push((name, Binding::Variable { owner: self.routine, slot, ty }));
        slot
    }

    pub(super) fn binding(&self, name: &str) -> Option<&Binding<'a>> {
        self.bindings
            .iter()
            .rev()
            .find(|(bound, _)| bound.eq_ignore_ascii_case(name))
            .map(|(_, binding)| binding)
    }

    pub(super) fn fail(&mut self, message: String, span: Span) -> Code {
        let code = Code::new(Op::Fail(message.as_str().into()), Vec::new(), span);
        self.mistake.get_or_insert(message);
        code
    }

    pub(super) fn site(&mut self, name: &str, view: View, if_missing: IfMissing) -> Box<Site> {
        let key = self.program.site_key(name, view);
        Box::new(Site {
            name: name.into(),
            key,
            view,
            if_missing,
            last: Cell::new((u32::MAX, Access::Missing)),
        })
    }

    /// An expression node. One that is costly and depends on no variable is evaluated only once.
    pub(super) fn node(&self, op: Op, operands: Vec<Code>, span: Span) -> Code {
        let is_fitting = matches!(op, Op::Conform(_));
        let mut code = Code::new(op, operands, span);
        if code.uses == 0 && (code.cost >= COSTLY || is_fitting) && self.program.is_optimised() {
            code.wrap(Op::Once(Default::default()));
        }
        code
    }
}

pub fn leaf(op: Op, span: Span) -> Code {
    Code::new(op, Vec::new(), span)
}
