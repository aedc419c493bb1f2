//! The values of attributes against their types: WHERE rules of defined types, and computed bounds
//! and widths.

use std::rc::Rc;

use crate::check::{Code, Finding};
use crate::eval::{Datum, EvalError, Verdict};
use crate::express::with_stack;
use crate::model::{Instance, Row};
use crate::part21::{Form, Parameter};
use crate::progress::Cancelled;
use crate::registry::{
    Aggregate, AggregateKind, AttributeId, Bound, EntityId, Type, TypeId, Underlying, Width,
};
use crate::text::counted;

use super::judge::Judge;
use super::plan::{Rule, has_computed_limit};
use super::tally::Tally;

/// The first of each kind in one attribute.
#[derive(Default)]
struct Breaches<'m> {
    rules: Vec<(Rc<Rule<'m>>, Result<Verdict, EvalError>)>,
    /// A code and a message.
    limit: Option<Result<(Code, String), EvalError>>,
}

impl<'m> Breaches<'m> {
    fn has(&self, rule: &Rc<Rule<'m>>) -> bool {
        self.rules.iter().any(|(known, _)| Rc::ptr_eq(known, rule))
    }

    fn is_empty(&self) -> bool {
        self.rules.is_empty() && self.limit.is_none()
    }
}

/// Where a type stands, for the names in its bounds.
#[derive(Clone, Copy)]
struct Scope {
    row: Row,
    owner: Option<EntityId>,
}

impl<'m> Judge<'m> {
    pub fn check_field(
        &mut self,
        instance: &Instance<'m>,
        field: usize,
        tally: &mut Tally,
    ) -> Result<(), Cancelled> {
        let registry = self.plan.registry;
        let row = instance.row;
        let slot = &instance.instance_type.slots()[field];
        let name = || {
            format!(
                "{}.{}",
                instance.instance_type.label(),
                instance.instance_type.field_name(field)
            )
        };
        let value = match self
            .limit_overrun
            .run(&mut self.evaluator, |evaluator| evaluator.explicit(row, field))
        {
            // The check of the structure reports it.
            Ok(_) if self.evaluator.taint().is_some() => return Ok(()),
            Ok(value) => value,
            Err(error) => return tally.fail(&name(), Some(row), error),
        };
        let mut breaches = Breaches::default();
        let first_declaration =
            Some(&slot.attribute).filter(|first| !slot.declarations.contains(first));
        for attribute in
            slot.declarations.iter().chain(first_declaration).map(|&id| registry.attribute(id))
        {
            self.check_value(
                &value,
                &attribute.ty,
                Scope { row, owner: Some(attribute.owner) },
                &mut breaches,
            );
        }
        let place = |finding: Finding| Finding {
            offset: instance.parameter(field).map(|parameter| parameter.offset),
            ..finding.in_field(instance, Some(field))
        };
        for (rule, verdict) in breaches.rules {
            if let Some(finding) = tally.add(&rule.name, self.text_of(&rule), Some(row), verdict)? {
                *finding = place(finding.clone());
            }
        }
        match breaches.limit {
            Some(Ok((code, message))) => {
                tally.findings.push(place(Finding::of(code, message).about(name())))
            }
            Some(Err(error)) => tally.fail(&name(), Some(row), error)?,
            None => {}
        }
        Ok(())
    }

    /// Most values of a select are unset, or of a member that has no rules. Their form tells.
    pub fn has_nothing_to_check(&mut self, instance: &Instance<'m>, field: usize) -> bool {
        let registry = self.plan.registry;
        let slot = &instance.instance_type.slots()[field];
        let Type::Defined(id) = registry.attribute(slot.attribute).ty else { return false };
        if slot.declarations[..] != [slot.attribute]
            || !self.plan.of_type(id).leaves_all_to_members
            || !self.evaluator.is_optimised()
        {
            return false;
        }
        match instance.parameter(field).map(Parameter::form) {
            Some(Form::Unset | Form::Reference(_)) => true,
            Some(Form::Typed(name, _)) => !self.plan.has_checks_by_name(name),
            _ => false,
        }
    }

    /// The number of users against bounds that are expressions. Plain numbers are checked with the
    /// structure.
    pub fn check_inverse(
        &mut self,
        row: Row,
        id: AttributeId,
        tally: &mut Tally,
    ) -> Result<(), Cancelled> {
        let registry = self.plan.registry;
        let inverse = registry.attribute(id);
        let Type::Aggregate(declared) = &inverse.ty else { return Ok(()) };
        let name = format!("{}.{}", registry.entity(inverse.owner).name, inverse.name);
        let users = self.limit_overrun.run(&mut self.evaluator, |it| it.attribute(row, &name));
        let taint = self.evaluator.taint();
        let scope = Scope { row, owner: Some(inverse.owner) };
        let breach = users.and_then(|users| {
            self.check_size(users.elements().map_or(0, <[Datum]>::len), "user", declared, scope)
        });
        match (breach, taint) {
            (Ok(None), _) => {}
            (Ok(Some(_)), Some(taint)) => tally.skip_tainted(&name, Some(row), taint),
            (Ok(Some((_, message))), None) => {
                let finding = Finding::of(Code::UserCount, message).about(name).on(row);
                tally.findings.push(Finding { attribute: Some(inverse.name.clone()), ..finding });
            }
            (Err(error), _) => tally.fail(&name, Some(row), error)?,
        }
        Ok(())
    }

    fn check_value(
        &mut self,
        value: &Datum,
        ty: &'m Type,
        scope: Scope,
        breaches: &mut Breaches<'m>,
    ) {
        if breaches.limit.is_none() && has_computed_limit(ty) {
            breaches.limit = match (ty, value.elements()) {
                (Type::Aggregate(aggregate), Some(elements)) => {
                    self.check_size(elements.len(), "element", aggregate, scope)
                }
                (Type::String(Some(width)), _) => {
                    self.check_width(value, width, "character", scope)
                }
                (Type::Binary(Some(width)), _) => self.check_width(value, width, "bit", scope),
                _ => Ok(None),
            }
            .transpose();
        }
        match ty {
            Type::Defined(id) if !value.is_unknown() => {
                self.check_defined(value, *id, scope.row, &mut Vec::new(), breaches)
            }
            Type::Aggregate(aggregate) if self.plan.has_checks(&aggregate.element) => {
                for element in value.elements().unwrap_or_default() {
                    self.check_value(element, &aggregate.element, scope, breaches);
                }
            }
            _ => {}
        }
    }

    /// `selects` are those that the value has been led through, which may contain each other.
    fn check_defined(
        &mut self,
        value: &Datum,
        id: TypeId,
        row: Row,
        selects: &mut Vec<TypeId>,
        breaches: &mut Breaches<'m>,
    ) {
        let registry = self.plan.registry;
        for id in registry.renamed_chain(id) {
            let plan = self.plan.of_type(id);
            for rule in &plan.rules {
                if !breaches.has(rule) {
                    match self.verdict(rule, value) {
                        Ok(Verdict::Holds) => {}
                        verdict => breaches.rules.push((rule.clone(), verdict)),
                    }
                }
            }
            match &registry.defined_type(id).underlying {
                _ if !plan.has_checks_below => return,
                Underlying::Type(Type::Defined(_)) | Underlying::Enumeration(_) => {}
                Underlying::Type(plain) => with_stack(|| {
                    self.check_value(value, plain, Scope { row, owner: None }, breaches)
                }),
                Underlying::Select(members) => {
                    if plan.has_ruled_selects && !selects.contains(&id) {
                        selects.push(id);
                        with_stack(|| {
                            self.check_inner_selects(value, members, row, selects, breaches)
                        });
                    }
                    let is_outermost = selects.first().is_none_or(|&first| first == id);
                    if let Some(own) =
                        self.evaluator.defined_type_of(value).filter(|_| is_outermost)
                    {
                        self.check_defined(value, own, row, &mut Vec::new(), breaches);
                    }
                }
            }
        }
    }

    /// A value that several members of a select admit has to satisfy only one of them.
    fn check_inner_selects(
        &mut self,
        value: &Datum,
        members: &'m [Type],
        row: Row,
        selects: &mut Vec<TypeId>,
        breaches: &mut Breaches<'m>,
    ) {
        let mut first = None;
        for member in members {
            let mut own = Breaches::default();
            match *member {
                _ if !self.evaluator.has_type(value, member) => continue,
                Type::Defined(inner) if selects.contains(&inner) => continue,
                Type::Defined(inner) if self.plan.registry.holds_others(inner) => {
                    self.check_defined(value, inner, row, selects, &mut own)
                }
                _ => {}
            }
            if own.is_empty() {
                return;
            }
            first.get_or_insert(own);
        }
        for breach in first.into_iter().flat_map(|own| own.rules) {
            if !breaches.has(&breach.0) {
                breaches.rules.push(breach);
            }
        }
    }

    fn limit(&mut self, bound: &'m Bound, scope: Scope) -> Result<Option<i64>, EvalError> {
        self.limit_overrun
            .run(&mut self.evaluator, |evaluator| evaluator.limit(bound, scope.owner, scope.row))
    }

    /// Bounds that are plain numbers are left to the check of the structure.
    fn check_size(
        &mut self,
        size: usize,
        unit: &str,
        aggregate: &'m Aggregate,
        scope: Scope,
    ) -> Result<Option<(Code, String)>, EvalError> {
        let lower = self.limit(&aggregate.lower, scope)?;
        let upper = self.limit(&aggregate.upper, scope)?;
        let (fewest, most) = match aggregate.kind {
            AggregateKind::Array => {
                let exact = lower
                    .zip(upper)
                    .map(|(lower, upper)| upper.saturating_sub(lower).saturating_add(1));
                (exact, exact)
            }
            _ => (
                lower.filter(|_| aggregate.lower.is_computed()),
                upper.filter(|_| aggregate.upper.is_computed()),
            ),
        };
        let (code, rule, limit) = match (fewest, most) {
            (Some(fewest), _) if (size as i64) < fewest => {
                (Code::TooFewElements, "at least", fewest)
            }
            (_, Some(most)) if size as i64 > most => (Code::TooManyElements, "at most", most),
            _ => return Ok(None),
        };
        let rule = if fewest == most { "exactly" } else { rule };
        let [lower, upper] =
            [&aggregate.lower, &aggregate.upper].map(|bound| self.plan.registry.bound_text(bound));
        Ok(Some((
            code,
            format!(
                "has {}; by its bounds [{lower}:{upper}] it must have {rule} {limit}",
                counted(size, unit)
            ),
        )))
    }

    fn check_width(
        &mut self,
        value: &Datum,
        width: &'m Width,
        unit: &str,
        scope: Scope,
    ) -> Result<Option<(Code, String)>, EvalError> {
        let (Datum::String(text, _) | Datum::Binary(text, _)) = value else { return Ok(None) };
        let length = text.text.chars().count();
        let limit = self.limit(&width.limit, scope)?;
        Ok(limit
            .filter(|&limit| length as i64 > limit || width.fixed && length as i64 != limit)
            .map(|limit| {
                let rule = if width.fixed { "exactly" } else { "at most" };
                let bound = self.plan.registry.bound_text(&width.limit);
                (
                    Code::WrongWidth,
                    format!(
                        "has {}; by its width ({bound}) it must have {rule} {limit}",
                        counted(length, unit)
                    ),
                )
            }))
    }
}
