//! What the editor shows below an instance's own values: findings, derived and inverse attributes,
//! and users. Any of it can be slow, so it is gathered in the background.

use crate::check::{Finding, check_instance, rule_findings};
use crate::eval::Evaluator;
use crate::model::{InstanceManager, Row};
use crate::part21::Value;
use crate::progress::Progress;
use crate::registry::{Registry, Slot};
use crate::text::{counted, thousands};
use crate::tui::widgets::theme::Tone;

use super::caption::{caption, quoted_name, title, use_of};

/// The tree of users has them all.
const MOST_USERS: usize = 100;
/// About a fifth of a second for each derived attribute.
const MOST_STEPS: u64 = 2_000_000;
const LONGEST_VALUE: usize = 300;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Topic {
    Finding(Tone),
    Derived,
    Inverse,
    User,
}

pub struct ComputedRow {
    pub topic: Topic,
    pub name: String,
    pub text: String,
    pub type_text: String,
    /// Where following it leads: an instance, and a field in it.
    pub target: Option<(Row, Option<usize>)>,
}

#[derive(Default)]
pub struct ComputedRows {
    pub rows: Vec<ComputedRow>,
    /// Those that belong on the line of an explicit attribute.
    pub field_findings: Vec<Finding>,
    /// The fault of syntax, if any, that hides which parameter is which.
    pub damage: Option<String>,
    /// For the fields that are written `*`.
    pub derived_fields: Vec<(usize, String)>,
}

pub fn tone_of(finding: &Finding) -> Tone {
    if finding.is_error() { Tone::Error } else { Tone::Warning }
}

impl ComputedRow {
    fn new(topic: Topic, name: &str, text: String) -> Self {
        Self { topic, name: name.to_owned(), text, type_text: String::new(), target: None }
    }
}

impl ComputedRows {
    pub fn gather(model: &InstanceManager, row: Row, progress: &Progress) -> Self {
        let mut computed = Self::default();
        if model.is_deleted(row) {
            return computed;
        }
        computed.add_findings(model, row);
        let mut empty_inverses = Vec::new();
        if let Some((registry, layout)) =
            model.instance_type_of(row).described().filter(|_| model.is_live(row))
        {
            let mut attributes = AttributeEvaluator {
                model,
                row,
                registry,
                evaluator: Evaluator::new(model)
                    .with_step_limit(MOST_STEPS)
                    .with_progress(progress),
            };
            for (field, slot) in layout.slots.iter().enumerate().filter(|(_, slot)| slot.derived) {
                computed
                    .derived_fields
                    .push((field, attributes.computed_row(Topic::Derived, slot).text));
            }
            let wanted = |_: &&Slot| !progress.is_cancelled();
            computed.rows.extend(
                layout
                    .derived
                    .iter()
                    .filter(wanted)
                    .map(|slot| attributes.computed_row(Topic::Derived, slot)),
            );
            for computed_row in layout
                .inverses
                .iter()
                .filter(wanted)
                .map(|slot| attributes.computed_row(Topic::Inverse, slot))
            {
                if computed_row.text.is_empty() {
                    empty_inverses.push(computed_row)
                } else {
                    computed.rows.push(computed_row)
                }
            }
        }
        if model.is_live(row) && !progress.is_cancelled() {
            computed.add_users(model, row);
        }
        computed.rows.append(&mut empty_inverses);
        computed
    }

    fn add_findings(&mut self, model: &InstanceManager, row: Row) {
        let faults = model.record(row).faults(model.encoding());
        self.damage = faults
            .iter()
            .find(|fault| fault.cause.breaks_structure())
            .map(|fault| fault.cause.to_string());
        let report = rule_findings(model, row);
        for finding in check_instance(model, row).findings.into_iter().chain(report.findings) {
            if finding.field.is_some() && finding.rule.is_none() {
                self.field_findings.push(finding);
                continue;
            }
            let name = finding.attribute.as_deref().unwrap_or(finding.kind.name());
            self.rows.push(ComputedRow::new(
                Topic::Finding(tone_of(&finding)),
                name,
                finding.message.clone(),
            ));
            self.field_findings.extend(finding.field.is_some().then_some(finding));
        }
        for rule in report.unevaluated {
            let text = format!("{} was not evaluated: {}", rule.rule, rule.reason);
            self.rows.push(ComputedRow::new(Topic::Finding(Tone::Faint), "rule", text));
        }
    }

    fn add_users(&mut self, model: &InstanceManager, row: Row) {
        let mut users = model.users(model.id(row));
        for (number, user) in users.by_ref().take(MOST_USERS).enumerate() {
            let (field, names) = use_of(model, user, row);
            let own_name = quoted_name(&model.instance(user)).unwrap_or_default();
            let text = format!("{}.{names} {own_name}", title(model, user));
            let name = if number == 0 { "Used by" } else { "" };
            self.rows.push(ComputedRow {
                target: Some((user, field)),
                ..ComputedRow::new(Topic::User, name, text)
            });
        }
        let others = users.count();
        if others > 0 {
            self.rows.push(ComputedRow::new(
                Topic::User,
                "",
                format!("and {} more: < lists them all", thousands(others)),
            ));
        }
    }
}

struct AttributeEvaluator<'m> {
    model: &'m InstanceManager,
    row: Row,
    registry: &'m Registry,
    evaluator: Evaluator<'m>,
}

impl AttributeEvaluator<'_> {
    /// An inverse attribute without instances has no text.
    fn computed_row(&mut self, topic: Topic, slot: &Slot) -> ComputedRow {
        let attribute = self.registry.declared(slot);
        let mut computed_row = ComputedRow::new(topic, &attribute.name, String::new());
        computed_row.type_text = self.registry.type_text(&attribute.ty);
        let datum = match self.evaluator.attribute(self.row, &attribute.name) {
            Ok(datum) => datum,
            Err(error) => {
                return ComputedRow { text: format!("not evaluated: {error}"), ..computed_row };
            }
        };
        let value = self.evaluator.to_value(&datum).ok();
        let elements = match &value {
            Some(Value::List(elements)) => &elements[..],
            Some(Value::Unset) => &[],
            other => other.as_slice(),
        };
        let only_instance =
            if let [Value::Reference(id)] = elements { self.model.find(*id) } else { None };
        computed_row.target = only_instance.map(|row| (row, None));
        computed_row.text = match (only_instance, topic) {
            (Some(row), _) => caption(self.model, row),
            (None, Topic::Inverse) if value.is_some() && elements.is_empty() => String::new(),
            (None, Topic::Inverse) => {
                format!(
                    "{}: {}",
                    counted(elements.len(), "instance"),
                    self.evaluator.describe(&datum, LONGEST_VALUE)
                )
            }
            (None, _) => self.evaluator.describe(&datum, LONGEST_VALUE),
        };
        computed_row
    }
}
