//! One thing that is wrong, and where.

use crate::model::{Instance, InstanceManager, Row};
use crate::part21::InstanceId;

use super::code::Code;

/// Whether a finding makes the file depart from the standard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The file breaks the standard or its schema.
    Error,
    /// The file is read as it was plainly meant, or the check is not certain.
    Warning,
}

/// What a finding does to the programs that read the file. The worst sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Impact {
    /// A reader will refuse, lose or misread data.
    Broken,
    /// Readers cope, but the data may not be what was meant.
    Suspect,
    /// Only the letter of the standard.
    Formal,
}

impl Impact {
    /// As in JSON reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Broken => "broken",
            Self::Suspect => "suspect",
            Self::Formal => "formal",
        }
    }
}

/// What a finding is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// The spelling of Part 21.
    Syntax,
    /// The header section.
    Header,
    /// Entities, parameter counts, types and bounds.
    Schema,
    /// Dangling references and repeated ids.
    Reference,
    /// The cardinality of an INVERSE attribute.
    Inverse,
    /// A UNIQUE rule.
    Unique,
    /// A WHERE rule or a global rule.
    Rule,
    /// What STEP or IFC ask in words, since EXPRESS cannot state it.
    Product,
    /// An information requirement.
    Requirement,
}

impl Severity {
    /// As in JSON reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
        }
    }

    pub(crate) fn error_if(is_error: bool) -> Self {
        if is_error { Self::Error } else { Self::Warning }
    }
}

impl Kind {
    /// As in JSON reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::Header => "header",
            Self::Schema => "schema",
            Self::Reference => "reference",
            Self::Inverse => "inverse",
            Self::Unique => "unique",
            Self::Rule => "rule",
            Self::Product => "product",
            Self::Requirement => "requirement",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub code: Code,
    /// The entity, `entity.attribute` or rule that sets this apart from others of its code.
    pub topic: Option<Box<str>>,
    pub impact: Impact,
    pub severity: Severity,
    pub kind: Kind,
    pub row: Option<Row>,
    /// The position of the field, for an explicit attribute.
    pub field: Option<usize>,
    pub attribute: Option<Box<str>>,
    /// `entity.label`, by where the rule is declared.
    pub rule: Option<Box<str>>,
    /// In the record if there is a row, otherwise in the file.
    pub offset: Option<usize>,
    /// Plain words for all of its group, where they say more than the code and the topic.
    pub meaning: Option<&'static str>,
    /// What is wrong here, without the instance or attribute. May hold any text from the file.
    pub message: String,
    /// For a rule: its EXPRESS text, and the values that broke it.
    pub explanation: Option<Box<str>>,
    /// Whether a `Baseline` has found it to be new.
    pub is_added: bool,
}

/// What findings that are shown together share. Groups sort with the worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GroupKey<'f> {
    pub impact: Impact,

    kind: Kind,
    severity: Severity,
    code: &'static str,
    topic: Option<&'f str>,
}

impl Finding {
    /// A finding on the file as a whole, with the kind, severity and impact of its code.
    pub fn of(code: Code, message: impl Into<String>) -> Self {
        let description = code.description();
        Self {
            code,
            topic: None,
            impact: description.impact,
            severity: description.severity,
            kind: description.kind,
            row: None,
            field: None,
            attribute: None,
            rule: None,
            offset: None,
            meaning: None,
            message: message.into(),
            explanation: None,
            is_added: false,
        }
    }

    /// `explanation` is the rule's text, with the values that broke it.
    pub fn broken_rule(rule: &str, explanation: String) -> Self {
        let finding = Self::of(Code::Rule, format!("breaks {rule}")).about(rule);
        Self { rule: Some(rule.into()), explanation: Some(explanation.into()), ..finding }
    }

    pub fn about(mut self, topic: impl Into<Box<str>>) -> Self {
        self.topic = Some(topic.into());

        self
    }

    pub fn group(&self) -> GroupKey<'_> {
        GroupKey {
            impact: self.impact,
            kind: self.kind,
            severity: self.severity,
            code: self.code.name(),
            topic: self.topic.as_deref(),
        }
    }

    /// A few words that fit all of its group.
    pub fn heading(&self) -> String {
        match (self.meaning, &self.topic) {
            (Some(meaning), Some(topic)) => format!("{meaning} ({topic})"),
            (Some(meaning), None) => meaning.to_owned(),
            (None, Some(rule)) if self.code == Code::Rule => format!("breaks {rule}"),
            (None, Some(topic)) => format!("{}: {topic}", self.code.phrase()),
            (None, None) => self.code.phrase().into_owned(),
        }
    }

    /// Whether it is about the check, and no fault of the file.
    pub fn is_notice(&self) -> bool {
        matches!(self.code, Code::NoSchema | Code::StandInSchema | Code::UnknownRule)
    }

    pub fn on(self, row: Row) -> Self {
        Self { row: Some(row), ..self }
    }

    pub fn at(self, offset: usize) -> Self {
        Self { offset: Some(offset), ..self }
    }

    pub fn in_field(self, instance: &Instance<'_>, field: Option<usize>) -> Self {
        Self {
            field,
            attribute: field.map(|field| instance.instance_type.field_name(field).into()),
            ..self.on(instance.row)
        }
    }

    pub fn with_severity(self, severity: Severity) -> Self {
        Self { severity, ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn instance_id(&self, model: &InstanceManager) -> Option<InstanceId> {
        self.row.filter(|&row| !model.is_header(row)).map(|row| model.id(row))
    }

    /// In the file as it was read.
    pub fn line(&self, model: &InstanceManager) -> Option<usize> {
        match self.row {
            Some(row) => model.instance(row).line(self.offset.unwrap_or(0)),
            None => self.offset.map(|offset| model.original().line_of(offset)),
        }
    }

    /// `#12.radius`, `#12`, or nothing for the file as a whole.
    pub fn subject(&self, model: &InstanceManager) -> Option<String> {
        let instance = model.instance(self.row?).designation();
        Some(
            self.attribute
                .as_ref()
                .map_or_else(|| instance.clone(), |attribute| format!("{instance}.{attribute}")),
        )
    }

    /// The subject and the message as one sentence.
    pub fn sentence(&self, model: &InstanceManager) -> String {
        self.subject(model)
            .map_or_else(|| self.message.clone(), |subject| format!("{subject}: {}", self.message))
    }
}
