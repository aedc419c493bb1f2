//! What the editor shows below an instance's own values: findings, derived and inverse attributes,
//! and users. Any of it can be slow, so it is gathered in the background.

use crate::check::{Code, Finding, Impact};
use crate::eval::{Datum, Evaluator};
use crate::model::{InstanceManager, Row};
use crate::product::checks::CHECKER;

use crate::progress::Progress;
use crate::registry::{Registry, Slot};
use crate::text::{counted, listed, thousands};
use crate::tui::widgets::theme::Tone;

use super::caption::{Captions, quoted_name, title, use_of};

/// The tree of users has them all.
const MOST_USERS: usize = 100;
/// About a fifth of a second for each derived attribute.
const MOST_STEPS: u64 = 2_000_000;
const LONGEST_VALUE: usize = 300;
/// Of an inverse attribute's instances, on its own line.
const MOST_NAMED: usize = 6;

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
    /// Of a broken rule: its EXPRESS text, and the values that broke it.
    pub explanation: Option<Box<str>>,
    /// Where following it leads: an instance, and a field in it.
    pub target: Option<(Row, Option<usize>)>,
    /// Of an inverse attribute that has several.
    pub elements: Vec<Row>,
}

pub struct ComputedRows {
    /// The one that they were gathered from.
    pub model: InstanceManager,
    pub rows: Vec<ComputedRow>,
    /// Those that belong on the line of an explicit attribute.
    pub field_findings: Vec<Finding>,
    /// The fault, if any, that hides which parameter is which.
    pub damage: Option<String>,
    /// Whether that fault is the number of parameters.
    pub is_miscounted: bool,
    /// For the fields that are written `*`.
    pub derived_fields: Vec<(usize, String)>,
}

pub fn tone_of(finding: &Finding) -> Tone {
    match finding.impact {
        Impact::Broken => Tone::Error,
        Impact::Suspect => Tone::Warning,
        Impact::Formal => Tone::Plain,
    }
}

impl ComputedRow {
    fn new(topic: Topic, name: &str, text: String) -> Self {
        Self {
            topic,
            name: name.to_owned(),
            text,
            type_text: String::new(),
            explanation: None,
            target: None,
            elements: Vec::new(),
        }
    }
}

impl ComputedRows {
    pub fn gather(model: &InstanceManager, row: Row, progress: &Progress) -> Self {
        let mut computed = Self {
            model: model.clone(),
            rows: Vec::new(),
            field_findings: Vec::new(),
            damage: None,
            is_miscounted: false,
            derived_fields: Vec::new(),
        };
        if model.is_deleted(row) {
            return computed;
        }
        computed.add_findings(model, row);
        if !model.is_live(row) {
            return computed;
        }
        let captions = Captions::new(model);
        // Inverse attributes without instances say the least, so they come last.
        let mut empty_inverses = Vec::new();
        if let Some((registry, layout)) = model.instance_type_of(row).described() {
            let evaluator =
                Evaluator::new(model).with_step_limit(MOST_STEPS).with_progress(progress);
            let mut attributes =
                AttributeEvaluator { model, row, registry, evaluator, captions: &captions };
            for (field, slot) in layout.slots.iter().enumerate().filter(|(_, slot)| slot.derived) {
                computed.derived_fields.push((field, attributes.row_of(Topic::Derived, slot).text));
            }
            let derived = layout.derived.iter().map(|slot| (Topic::Derived, slot));
            let inverses = layout.inverses.iter().map(|slot| (Topic::Inverse, slot));
            for (topic, slot) in derived.chain(inverses).take_while(|_| !progress.is_cancelled()) {
                let attribute = attributes.row_of(topic, slot);
                if attribute.text.is_empty() {
                    empty_inverses.push(attribute);
                } else {
                    computed.rows.push(attribute);
                }
            }
        }
        if !progress.is_cancelled() {
            computed.add_users(&captions, model, row);
        }
        computed.rows.append(&mut empty_inverses);
        computed
    }

    fn add_findings(&mut self, model: &InstanceManager, row: Row) {
        let report = CHECKER.instance(model, row);
        let damage = report.findings.iter().find(|finding| match finding.code {
            Code::Syntax(cause) => cause.breaks_structure(),
            code => matches!(code, Code::ParameterCount | Code::UnknownEntity | Code::RepeatedPart),
        });
        self.is_miscounted = damage.is_some_and(|finding| finding.code == Code::ParameterCount);
        self.damage = damage.map(|finding| finding.code.phrase().into_owned());
        for finding in report.findings {
            if finding.field.is_some() && finding.rule.is_none() {
                self.field_findings.push(finding);
                continue;
            }
            let name = finding.attribute.as_deref().unwrap_or(finding.kind.name());
            let row =
                ComputedRow::new(Topic::Finding(tone_of(&finding)), name, finding.message.clone());
            self.rows.push(ComputedRow { explanation: finding.explanation.clone(), ..row });
            if finding.field.is_some() {
                self.field_findings.push(finding);
            }
        }
        for rule in report.unevaluated {
            let text = format!("{} was not evaluated: {}", rule.rule, rule.reason);
            self.rows.push(ComputedRow::new(Topic::Finding(Tone::Faint), "rule", text));
        }
    }

    fn add_users(&mut self, captions: &Captions<'_>, model: &InstanceManager, row: Row) {
        let mut users = model.users(model.id(row));
        for (number, user) in users.by_ref().take(MOST_USERS).enumerate() {
            let (field, names) = use_of(model, user, row);
            let instance = model.instance(user);
            let text = match captions.meaning(user, Some(row)) {
                Some(meaning) => format!(
                    "{} {meaning} · {}.{names}",
                    instance.id(),
                    instance.instance_type.label()
                ),
                None => format!(
                    "{}.{names} {}",
                    title(model, user),
                    quoted_name(&instance).unwrap_or_default()
                ),
            };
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
    captions: &'m Captions<'m>,
}

impl AttributeEvaluator<'_> {
    /// An inverse attribute without instances has no text.
    fn row_of(&mut self, topic: Topic, slot: &Slot) -> ComputedRow {
        let attribute = self.registry.declared(slot);
        let mut computed = ComputedRow::new(topic, &attribute.name, String::new());
        computed.type_text = self.registry.type_text(&attribute.ty);
        let datum = match self.evaluator.attribute(self.row, &attribute.name) {
            Ok(datum) => datum,
            Err(error) => {
                return ComputedRow { text: format!("not evaluated: {error}"), ..computed };
            }
        };
        let elements = datum.elements().unwrap_or(std::slice::from_ref(&datum));
        let rows: Vec<Row> = elements.iter().filter_map(Datum::row).collect();
        match rows[..] {
            [only] if elements.len() == 1 => {
                computed.target = Some((only, None));
                computed.text = self.captions.of(only, Some(self.row));
            }
            _ if topic != Topic::Inverse => {
                computed.text = self.evaluator.describe(&datum, LONGEST_VALUE)
            }
            [] => {}
            _ => {
                let named = listed(
                    rows.iter().take(MOST_NAMED).map(|&row| self.short_name(row)),
                    MOST_NAMED,
                );
                let rest = if rows.len() > MOST_NAMED { ", …" } else { "" };
                computed.text = format!("{}: {named}{rest}", counted(rows.len(), "instance"));
                computed.elements = rows;
            }
        }
        computed
    }

    fn short_name(&self, row: Row) -> String {
        let instance = self.model.instance(row);
        let name = self.captions.meaning(row, Some(self.row)).or_else(|| quoted_name(&instance));
        name.unwrap_or_else(|| instance.id().to_string())
    }
}
