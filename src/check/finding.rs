//! One thing that is wrong, and where.

use crate::model::{Instance, InstanceManager, Row};
use crate::part21::InstanceId;

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The file breaks the standard or its schema.
    Error,
    /// The file is read as it was plainly meant, or the check is not certain.
    Warning,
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
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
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
    /// A short phrase that all findings of the same cause share, to group them by.
    pub cause: Box<str>,
    /// What is wrong here, without the instance or attribute. May hold any text from the file.
    pub message: String,
}

impl Finding {
    /// An error in the file as a whole.
    pub fn new(kind: Kind, cause: impl Into<Box<str>>, message: String) -> Self {
        let (row, field, attribute, rule, offset) = (None, None, None, None, None);
        Self {
            severity: Severity::Error,
            kind,
            row,
            field,
            attribute,
            rule,
            offset,
            cause: cause.into(),
            message,
        }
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
