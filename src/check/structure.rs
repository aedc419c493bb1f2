//! The structure of one instance: its syntax, its entities, and each parameter against its
//! attribute.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::model::{Instance, InstanceManager, InstanceType, InstanceTypeId, Row, State};
use crate::order::Reorder;
use crate::part21::Fault;
use crate::progress::{Cancelled, Progress};
use crate::registry::{Layout, Registry};
use crate::text::{counted, listed, suggestion, thousands};

use super::code::Code;
use super::finding::{Finding, Impact, Kind, Severity};
use super::fit::{MismatchSeverity, TypeMismatch, field_mismatches};
use super::forms::{Basis, RowForms, SoundForms};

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
    let forms = RowForms::default();
    let batches = model.row_batches().map_init(Structure::default, |structure, rows| {
        let mut findings = Vec::new();
        let is_faulty = |&row: &Row| {
            structure.check_one_of_many(model, row, &forms, &mut findings);
            findings.drain(..).any(|finding| finding.is_error())
        };
        let faulty: Vec<Row> = rows.filter(is_faulty).collect();
        progress.advance(1).map(|()| faulty)
    });
    Ok(batches.collect::<Result<Vec<_>, _>>()?.concat())
}

/// How many required values and lower bounds an instance fails to fill.
pub fn lacks(instance: &Instance<'_>) -> usize {
    let mut mismatches = Vec::new();
    for field in instance.fields() {
        if let Some(parameter) = field.parameter {
            field_mismatches(
                instance.model,
                instance.instance_type.registry.as_deref().zip(field.slot),
                parameter,
                &mut mismatches,
            );
        }
    }
    mismatches.iter().filter(|mismatch| mismatch.severity == MismatchSeverity::Lacking).count()
}

/// Whether an instance's parameters can be told apart and matched to attributes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Legibility {
    Legible,
    Illegible,
}

/// Checks instances one after another, remembering what it found about each instance type.
#[derive(Default)]
pub struct Structure {
    type_faults: FxHashMap<InstanceTypeId, Option<Finding>>,
    mismatches: Vec<TypeMismatch>,
    /// Made when first needed, since most checks are of one instance.
    sound_forms: Option<SoundForms>,
    /// Of the latest check.
    basis: Basis,
}

impl Structure {
    pub fn check_row(
        &mut self,
        model: &InstanceManager,
        row: Row,
        findings: &mut Vec<Finding>,
    ) -> Legibility {
        let instance_type = Some(model.instance_type_id(row));
        self.check(&model.instance(row), instance_type, model.is_doubtful(row), findings)
    }

    /// As `check_row`, but a record passes at once if another of its form has.
    #[inline]
    pub fn check_one_of_many(
        &mut self,
        model: &InstanceManager,
        row: Row,
        forms: &RowForms,
        findings: &mut Vec<Finding>,
    ) -> Legibility {
        let sound_forms = self.sound_forms.get_or_insert_default();
        let form = sound_forms.form_of(model, row);
        if let Some(number) = form.and_then(|form| sound_forms.number_of(form)) {
            forms.set(row, number);
            return Legibility::Legible;
        }
        let found_before = findings.len();
        self.basis = Basis::Form;
        let legibility = self.check_row(model, row, findings);
        let has_passed = legibility == Legibility::Legible && findings.len() == found_before;
        if let (Some(form), true, Basis::Form) = (form, has_passed, self.basis) {
            self.sound_forms.get_or_insert_default().insert(form, forms.new_number());
        }
        legibility
    }

    fn check(
        &mut self,
        instance: &Instance<'_>,
        instance_type: Option<InstanceTypeId>,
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
        let fault = match instance_type {
            Some(instance_type) => self
                .type_faults
                .entry(instance_type)
                .or_insert_with(|| type_fault(instance.instance_type))
                .clone(),
            None => type_fault(instance.instance_type),
        };
        findings.extend(fault.map(|fault| fault.on(instance.row).at(instance.record.body_start())));
        let legibility = self.parameters(instance, findings);
        for finding in findings[first..].iter_mut().filter(|finding| finding.kind == Kind::Schema) {
            if instance.instance_type.key.in_header {
                finding.kind = Kind::Header;
                finding.impact = impact_in_header(instance, finding);
            } else if instance.model.schema_is_stand_in() {
                finding.severity = Severity::Warning;
            }
        }
        legibility
    }

    fn parameters(&mut self, instance: &Instance<'_>, findings: &mut Vec<Finding>) -> Legibility {
        let first = findings.len();
        if let Some((registry, layout)) = instance.instance_type.described() {
            let Err(miscounted) = self.described_parameters(instance, registry, layout, findings)
            else {
                return Legibility::Legible;
            };
            // With the parameters shifted, every type after the gap would look wrong as well.
            findings.truncate(first);
            findings.push(*miscounted);
        }
        for field in instance.fields() {
            if let Some(parameter) = field.parameter {
                field_mismatches(instance.model, None, parameter, &mut self.mismatches);
                self.report(instance, field.position, findings);
            }
        }
        Legibility::Illegible
    }

    /// Stops at the first part that has too many or too few parameters.
    #[inline]
    fn described_parameters(
        &mut self,
        instance: &Instance<'_>,
        registry: &Registry,
        layout: &Layout,
        findings: &mut Vec<Finding>,
    ) -> Result<(), Box<Finding>> {
        let mut slots = layout.slots.iter().enumerate();
        let parts = instance.record.parts().zip(&instance.instance_type.parts);
        for (part, &(entity, expected)) in parts {
            let mut parameters = part.parameters;
            let mut found = 0;
            for ((field, slot), parameter) in slots.by_ref().take(expected).zip(&mut parameters) {
                found += 1;
                let described = Some((registry, slot));
                let basis =
                    field_mismatches(instance.model, described, parameter, &mut self.mismatches);
                self.basis = self.basis.max(basis);
                self.report(instance, field, findings);
            }
            let offset = match parameters.next() {
                None if found == expected => continue,
                None => parameters.closing(),
                Some(surplus) => {
                    found += 1 + parameters.count();
                    surplus.offset
                }
            };
            let finding = miscount(&registry.entity(entity).name, expected, found);
            return Err(Box::new(finding.on(instance.row).at(offset)));
        }
        Ok(())
    }

    #[inline]
    fn report(&mut self, instance: &Instance<'_>, field: usize, findings: &mut Vec<Finding>) {
        if !self.mismatches.is_empty() {
            report_mismatches(&mut self.mismatches, instance, field, findings);
        }
    }
}

/// Of the header, readers go only by the name of the schema.
fn impact_in_header(instance: &Instance<'_>, finding: &Finding) -> Impact {
    match finding.code {
        _ if &*instance.instance_type.name == "FILE_SCHEMA" => finding.impact,
        Code::ParameterCount | Code::UnknownEntity => Impact::Suspect,
        _ => Impact::Formal,
    }
}

/// Turns the mismatches of one field into a finding for each cause.
#[cold]
fn report_mismatches(
    mismatches: &mut Vec<TypeMismatch>,
    instance: &Instance<'_>,
    field: usize,
    findings: &mut Vec<Finding>,
) {
    mismatches.order_by_key(|mismatch| (mismatch.code.name(), mismatch.offset));
    mismatches.dedup_by_key(|mismatch| (mismatch.code.name(), mismatch.offset));
    for same in mismatches.chunk_by(|a, b| a.code == b.code) {
        let TypeMismatch { offset, severity, code, message } = &same[0];
        let more = if same.len() > 1 {
            format!(" (and {} more like it here)", thousands(same.len() - 1))
        } else {
            String::new()
        };
        let is_tolerated = *severity == MismatchSeverity::Tolerated
            || instance.instance_type.key.in_header && *code == Code::WrongWidth;
        let mut finding = Finding::of(*code, format!("{message}{more}"))
            .with_severity(Severity::error_if(!is_tolerated));
        // These are habits of the exporter, or accidents, and say nothing about the attribute.
        if !matches!(code, Code::DanglingReference | Code::IntegerForReal | Code::ValueForDerived) {
            let instance_type = instance.instance_type;
            finding = finding.about(format!(
                "{}.{}",
                instance_type.label(),
                instance_type.field_name(field)
            ));
        }
        findings.push(finding.in_field(instance, Some(field)).at(*offset));
    }
    mismatches.clear();
}

pub fn syntax_finding(fault: Fault) -> Finding {
    Finding::of(Code::Syntax(fault.cause), fault.cause.to_string()).at(fault.offset)
}

fn miscount(entity: &str, expected: usize, found: usize) -> Finding {
    let message = format!("has {}, but {entity} takes {expected}", counted(found, "parameter"));
    Finding::of(Code::ParameterCount, message).about(entity)
}

/// What is wrong with every instance of an instance type, if anything.
fn type_fault(instance_type: &InstanceType) -> Option<Finding> {
    let registry = instance_type.registry.as_deref()?;
    let Some(layout) = &instance_type.layout else {
        return unknown_entity(instance_type, registry);
    };
    let parts: Vec<_> = instance_type.parts.iter().map(|part| part.0).collect();
    let illegal =
        |message| Finding::of(Code::NotInstantiable, message).about(instance_type.label());
    if let Err(reason) = registry.check_combination(&parts) {
        return Some(illegal(reason));
    }
    // The external mapping lists every supertype, but one without attributes can be left out with
    // no harm to reading.
    let absent: Vec<_> = layout
        .entities
        .iter()
        .filter(|entity| instance_type.key.complex && !parts.contains(entity))
        .collect();
    if absent.is_empty() {
        return None;
    }
    let names =
        listed(absent.iter().map(|&&entity| registry.entity(entity).name.to_ascii_uppercase()), 5);
    let message =
        format!("a complex instance lists all its supertypes, and this one lacks {names}");
    Some(Finding::of(Code::PartMissing, message).about(instance_type.label()))
}

fn unknown_entity(instance_type: &InstanceType, registry: &Registry) -> Option<Finding> {
    let mut unknown = instance_type
        .key
        .names
        .iter()
        .filter(|name| registry.find_entity(name).is_none())
        .peekable();
    if unknown.peek().is_none() && !instance_type.key.names.is_empty() {
        return Some(Finding::of(Code::RepeatedPart, "a complex instance names each entity once"));
    }
    // Names that start with `!` are user-defined: by design no schema has them.
    let name = unknown.find(|name| !name.starts_with('!'))?;
    let advice = match registry.find_type(name) {
        Some(_) => "; it is a defined type there".into(),
        None => suggestion(name, registry.entities().map(|entity| &*registry.entity(entity).name)),
    };
    let schema = if instance_type.key.in_header { "the header section" } else { registry.name() };
    let message = format!("{name} is not an entity of {schema}{advice}");
    Some(Finding::of(Code::UnknownEntity, message).about(&**name))
}
