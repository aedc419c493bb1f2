//! The structure of one instance: its syntax, its entities, and each parameter against its attribute.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::model::{Instance, InstanceManager, Row, Shape, ShapeId, State};
use crate::part21::{Fault, Parameter};
use crate::progress::{Cancelled, Progress};
use crate::registry::Registry;
use crate::text::{counted, listed, suggestion, thousands};

use super::finding::{Finding, Kind, Severity};
use super::fit::{Gravity, Misfit, TOO_LONG, field_misfits};

/// The findings that decide whether an instance is complete.
pub fn structural_findings(instance: &Instance<'_>) -> Vec<Finding> {
    let mut findings = Vec::new();
    Structure::default().check(instance, None, true, &mut findings);
    findings
}

pub fn state_of(model: &InstanceManager, row: Row) -> State {
    model.marks(row).status.state().unwrap_or_else(|| {
        let mut findings = Vec::new();
        Structure::default().check_row(model, row, &mut findings);
        if findings.iter().any(Finding::is_error) { State::Incomplete } else { State::Complete }
    })
}

/// The live rows whose structure has an error, in file order.
pub fn faulty_rows(model: &InstanceManager, progress: &Progress) -> Result<Vec<Row>, Cancelled> {
    progress.begin(model.row_batches().len() as u64);
    let batches = model.row_batches().map_init(Structure::default, |structure, rows| {
        let mut findings = Vec::new();
        let is_faulty = |&row: &Row| {
            structure.check_row(model, row, &mut findings);
            findings.drain(..).any(|finding| finding.is_error())
        };
        let faulty: Vec<Row> = rows.filter(is_faulty).collect();
        progress.advance(1).map(|()| faulty)
    });
    Ok(batches.collect::<Result<Vec<_>, _>>()?.concat())
}

/// How many required values and lower bounds an instance fails to fill.
pub fn lacks(instance: &Instance<'_>) -> usize {
    let mut misfits = Vec::new();
    for field in instance.fields() {
        if let Some(parameter) = field.parameter {
            field_misfits(
                instance.model,
                instance.shape.registry.as_deref().zip(field.slot),
                parameter,
                &mut misfits,
            );
        }
    }
    misfits.iter().filter(|misfit| misfit.gravity == Gravity::Lacking).count()
}

/// Whether an instance's parameters can be told apart and matched to attributes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Legibility {
    Legible,
    Illegible,
}

/// Checks instances one after another, remembering what it found about each shape.
#[derive(Default)]
pub struct Structure {
    shape_faults: FxHashMap<ShapeId, Option<Finding>>,
    misfits: Vec<Misfit>,
}

impl Structure {
    #[inline]
    pub fn check_row(
        &mut self,
        model: &InstanceManager,
        row: Row,
        findings: &mut Vec<Finding>,
    ) -> Legibility {
        self.check(
            &model.instance(row),
            Some(model.shape_id(row)),
            model.is_doubtful(row),
            findings,
        )
    }

    fn check(
        &mut self,
        instance: &Instance<'_>,
        shape: Option<ShapeId>,
        is_doubtful: bool,
        findings: &mut Vec<Finding>,
    ) -> Legibility {
        if is_doubtful {
            let faults = instance.record.faults(instance.model.encoding());
            findings.extend(faults.iter().map(|fault| {
                syntax_finding(*fault).in_field(instance, instance.field_at(fault.offset))
            }));
            if faults.iter().any(|fault| fault.cause.breaks_structure()) {
                return Legibility::Illegible;
            }
        }
        let first = findings.len();
        let fault = match shape {
            Some(shape) => self
                .shape_faults
                .entry(shape)
                .or_insert_with(|| shape_fault(instance.shape))
                .clone(),
            None => shape_fault(instance.shape),
        };
        findings.extend(fault.map(|fault| fault.on(instance.row).at(instance.record.body_start())));
        let legibility = self.parameters(instance, findings);
        for finding in findings[first..].iter_mut().filter(|finding| finding.kind == Kind::Schema) {
            if instance.shape.key.in_header {
                finding.kind = Kind::Header;
            } else if instance.model.schema_is_stand_in() {
                finding.severity = Severity::Warning;
            }
        }
        legibility
    }

    fn parameters(&mut self, instance: &Instance<'_>, findings: &mut Vec<Finding>) -> Legibility {
        let first = findings.len();
        if let Some((registry, layout)) = instance.shape.described() {
            let mut slots = layout.slots.iter().enumerate();
            let mut parts = instance.record.parts().zip(&instance.shape.parts);
            let miscounted = parts.find_map(|(part, &(entity, expected))| {
                let (mut parameters, mut found) = (part.parameters, 0);
                for ((field, slot), parameter) in
                    slots.by_ref().take(expected).zip(parameters.by_ref())
                {
                    found += 1;
                    field_misfits(
                        instance.model,
                        Some((registry, slot)),
                        parameter,
                        &mut self.misfits,
                    );
                    self.report(instance, field, findings);
                }
                let extra: Option<Parameter<'_>> = parameters.next();
                (found < expected || extra.is_some()).then(|| {
                    let offset =
                        extra.map_or_else(|| parameters.clone().closing(), |extra| extra.offset);
                    let found = found + usize::from(extra.is_some()) + parameters.count();
                    miscount(&registry.entity(entity).name, expected, found)
                        .on(instance.row)
                        .at(offset)
                })
            });
            let Some(miscounted) = miscounted else { return Legibility::Legible };
            // With the parameters shifted, every type after the gap would look wrong as well.
            findings.truncate(first);
            findings.push(miscounted);
        }
        for field in instance.fields() {
            if let Some(parameter) = field.parameter {
                field_misfits(instance.model, None, parameter, &mut self.misfits);
                self.report(instance, field.position, findings);
            }
        }
        Legibility::Illegible
    }

    #[inline]
    fn report(&mut self, instance: &Instance<'_>, field: usize, findings: &mut Vec<Finding>) {
        if !self.misfits.is_empty() {
            report_misfits(&mut self.misfits, instance, field, findings);
        }
    }
}

/// Turns the misfits of one field into a finding for each cause.
#[cold]
fn report_misfits(
    misfits: &mut Vec<Misfit>,
    instance: &Instance<'_>,
    field: usize,
    findings: &mut Vec<Finding>,
) {
    misfits.sort_by_key(|misfit| (misfit.cause, misfit.offset));
    misfits.dedup_by_key(|misfit| (misfit.cause, misfit.offset));
    for same in misfits.chunk_by(|a, b| a.cause == b.cause) {
        let Misfit { offset, gravity, kind, cause, message } = &same[0];
        let more = if same.len() > 1 {
            format!(" (and {} more like it here)", thousands(same.len() - 1))
        } else {
            String::new()
        };
        let is_tolerated =
            *gravity == Gravity::Tolerated || instance.shape.key.in_header && *cause == TOO_LONG;
        let cause = match kind {
            Kind::Reference => cause.to_string(),
            _ => {
                format!("{cause}: {}.{}", instance.shape.label(), instance.shape.field_name(field))
            }
        };
        let finding = Finding::new(*kind, cause, format!("{message}{more}"))
            .with_severity(Severity::error_if(!is_tolerated));
        findings.push(finding.in_field(instance, Some(field)).at(*offset));
    }
    misfits.clear();
}

pub fn syntax_finding(fault: Fault) -> Finding {
    let message = fault.cause.to_string();
    Finding::new(Kind::Syntax, message.as_str(), message.clone())
        .at(fault.offset)
        .with_severity(Severity::error_if(fault.cause.is_error()))
}

fn miscount(entity: &str, expected: usize, found: usize) -> Finding {
    let message = format!("has {}, but {entity} takes {expected}", counted(found, "parameter"));
    Finding::new(Kind::Schema, format!("wrong number of parameters: {entity}"), message)
}

/// What is wrong with every instance of a shape, if anything.
fn shape_fault(shape: &Shape) -> Option<Finding> {
    let registry = shape.registry.as_deref()?;
    let Some(layout) = &shape.layout else { return unknown_entity(shape, registry) };
    let parts: Vec<_> = shape.parts.iter().map(|part| part.0).collect();
    let illegal = |message| {
        Finding::new(Kind::Schema, format!("cannot be instantiated: {}", shape.label()), message)
    };
    if let Err(reason) = registry.check_combination(&parts) {
        return Some(illegal(reason));
    }
    // The external mapping lists every supertype, but one without attributes can be left out with no harm to reading.
    let absent: Vec<_> = layout
        .entities
        .iter()
        .filter(|entity| shape.key.complex && !parts.contains(entity))
        .collect();
    let names =
        listed(absent.iter().map(|&&entity| registry.entity(entity).name.to_ascii_uppercase()), 5);
    let message =
        format!("a complex instance lists all its supertypes, and this one lacks {names}");
    (!absent.is_empty())
        .then(|| Finding::new(Kind::Schema, format!("part missing: {}", shape.label()), message))
}

fn unknown_entity(shape: &Shape, registry: &Registry) -> Option<Finding> {
    let mut unknown =
        shape.key.names.iter().filter(|name| registry.find_entity(name).is_none()).peekable();
    if unknown.peek().is_none() && !shape.key.names.is_empty() {
        return Some(Finding::new(
            Kind::Schema,
            "repeated part",
            "a complex instance names each entity once".into(),
        ));
    }
    // Names that start with `!` are user-defined: by design no schema has them.
    let name = unknown.find(|name| !name.starts_with('!'))?;
    let advice = match registry.find_type(name) {
        Some(_) => "; it is a defined type there".into(),
        None => suggestion(name, registry.entities().map(|entity| &*registry.entity(entity).name)),
    };
    let schema = if shape.key.in_header { "the header section" } else { registry.name() };
    let finding = Finding::new(
        Kind::Schema,
        format!("unknown entity: {name}"),
        format!("{name} is not an entity of {schema}{advice}"),
    );
    Some(finding)
}
