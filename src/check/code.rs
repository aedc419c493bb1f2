//! The causes of findings. Every decision about a finding goes by its code, never by its text.

use std::borrow::Cow;

use crate::part21::Cause;

use super::finding::{Impact, Kind, Severity};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Code {
    Syntax(Cause),
    /// UTF-16 or UTF-32.
    WideEncoding,
    /// Characters outside ASCII that are not written as escapes.
    RawText,

    HeaderRecordMissing,
    HeaderRecordRepeated,
    HeaderOutOfOrder,
    OddImplementationLevel,
    OddTimeStamp,

    NoSchema,
    StandInSchema,
    /// All that does not fit a stand-in, summed up.
    StandInMismatches,
    /// A name in `CheckOptions` that the schema lacks.
    UnknownRule,

    UnknownEntity,
    /// Entities go by their short names, which no schema has.
    ShortNames,
    RepeatedPart,
    PartMissing,
    NotInstantiable,
    /// An instance of an entity that is only referenced has no user.
    StandsAlone,
    ParameterCount,

    ValueForDerived,
    StarForExplicit,
    ValueMissing,
    IntegerForReal,
    WrongType,
    WrongEntity,
    UntypedInSelect,
    TypedOutsideSelect,
    TypeNotInSelect,
    UnknownItem,
    WrongWidth,
    TooFewElements,
    TooManyElements,
    RepeatedElement,

    DanglingReference,
    DanglingAnchor,
    /// In the list after ENDSCOPE.
    DanglingExport,
    DuplicateId,

    /// The cardinality of an INVERSE attribute.
    UserCount,
    NotUnique,
    /// A WHERE rule or a global rule.
    Rule,

    /// A cause that a higher floor defines.
    Added(&'static Description),
}

/// What all findings of one code share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Description {
    /// As in JSON reports. Scripts depend on it.
    pub name: &'static str,
    /// A few words that head a group of such findings.
    pub phrase: &'static str,
    pub kind: Kind,
    pub severity: Severity,
    pub impact: Impact,
}

impl Code {
    /// The name, kind, severity and impact that a finding starts with.
    pub fn description(self) -> Description {
        use Impact::{Broken, Formal, Suspect};
        use Kind::{Header, Inverse, Reference, Rule, Schema, Syntax, Unique};
        let error = |name, phrase, kind, impact| Description {
            name,
            phrase,
            kind,
            severity: Severity::Error,
            impact,
        };
        let warning = |name, phrase, kind, impact| Description {
            severity: Severity::Warning,
            ..error(name, phrase, kind, impact)
        };
        match self {
            Self::Added(description) => *description,
            Self::Syntax(cause) => {
                let (name, impact) = describe_syntax(cause);
                let severity = Severity::error_if(cause.is_error());
                Description { name, phrase: "syntax", kind: Syntax, severity, impact }
            }
            Self::WideEncoding => warning("wide-encoding", "not 8-bit text", Syntax, Broken),
            Self::RawText => warning("raw-text", "raw characters in strings", Syntax, Suspect),

            Self::HeaderRecordMissing => {
                error("header-record-missing", "header record missing", Header, Broken)
            }
            Self::HeaderRecordRepeated => {
                error("header-record-repeated", "header record repeated", Header, Suspect)
            }
            Self::HeaderOutOfOrder => {
                warning("header-out-of-order", "header out of order", Header, Suspect)
            }
            Self::OddImplementationLevel => warning(
                "odd-implementation-level",
                "the header's implementation level is not a standard one",
                Header,
                Formal,
            ),
            Self::OddTimeStamp => warning("odd-time-stamp", "odd time stamp", Header, Formal),

            Self::NoSchema => warning("no-schema", "no schema", Schema, Suspect),
            Self::StandInSchema => warning("stand-in-schema", "a stand-in schema", Schema, Suspect),
            Self::StandInMismatches => warning(
                "stand-in-mismatches",
                "differences from the stand-in schema",
                Schema,
                Suspect,
            ),
            Self::UnknownRule => warning("unknown-rule", "unknown rule", Schema, Suspect),

            Self::UnknownEntity => error("unknown-entity", "unknown entity", Schema, Broken),
            Self::ShortNames => error("short-names", "short names of entities", Schema, Broken),
            Self::RepeatedPart => error("repeated-part", "repeated part", Schema, Broken),
            Self::PartMissing => error("part-missing", "part missing", Schema, Suspect),
            Self::NotInstantiable => {
                error("not-instantiable", "cannot be instantiated", Schema, Suspect)
            }
            Self::StandsAlone => error("stands-alone", "cannot stand alone", Schema, Formal),
            Self::ParameterCount => {
                error("parameter-count", "wrong number of parameters", Schema, Broken)
            }

            Self::ValueForDerived => {
                error("value-for-derived", "a value where * belongs", Schema, Formal)
            }
            Self::StarForExplicit => {
                error("star-for-explicit", "* for an explicit attribute", Schema, Suspect)
            }
            Self::ValueMissing => error("value-missing", "required value missing", Schema, Suspect),
            Self::IntegerForReal => {
                warning("integer-for-real", "integer for a real", Schema, Formal)
            }
            Self::WrongType => error("wrong-type", "wrong type", Schema, Broken),
            Self::WrongEntity => {
                error("wrong-entity", "reference to the wrong entity", Schema, Broken)
            }
            Self::UntypedInSelect => {
                error("untyped-in-select", "untyped value in a select", Schema, Suspect)
            }
            Self::TypedOutsideSelect => {
                error("typed-outside-select", "typed value outside a select", Schema, Suspect)
            }
            Self::TypeNotInSelect => {
                error("type-not-in-select", "type not in the select", Schema, Suspect)
            }
            Self::UnknownItem => error("unknown-item", "unknown enumeration item", Schema, Broken),
            Self::WrongWidth => error("wrong-width", "wrong width", Schema, Suspect),
            Self::TooFewElements => error("too-few-elements", "too few elements", Schema, Suspect),
            Self::TooManyElements => {
                error("too-many-elements", "too many elements", Schema, Suspect)
            }
            Self::RepeatedElement => error("repeated-element", "repeated element", Schema, Suspect),

            Self::DanglingReference => {
                error("dangling-reference", "dangling reference", Reference, Broken)
            }
            Self::DanglingAnchor => error("dangling-anchor", "dangling anchor", Reference, Broken),
            Self::DanglingExport => {
                error("dangling-export", "dangling export of a scope", Reference, Broken)
            }
            Self::DuplicateId => error("duplicate-id", "duplicate id", Reference, Broken),

            Self::UserCount => error("user-count", "wrong number of users", Inverse, Suspect),
            Self::NotUnique => error("not-unique", "not unique", Unique, Suspect),
            Self::Rule => error("rule", "broken rule", Rule, Suspect),
        }
    }

    /// As in JSON reports.
    pub fn name(self) -> &'static str {
        self.description().name
    }

    pub fn phrase(self) -> Cow<'static, str> {
        match self {
            Self::Syntax(cause) => cause.to_string().into(),
            _ => self.description().phrase.into(),
        }
    }
}

fn describe_syntax(cause: Cause) -> (&'static str, Impact) {
    use Impact::{Broken, Formal, Suspect};
    match cause {
        Cause::LowerCaseKeyword => ("lower-case-keyword", Suspect),
        Cause::LowerCaseEnumeration => ("lower-case-enumeration", Suspect),
        Cause::LowerCaseHexadecimal => ("lower-case-hexadecimal", Formal),
        Cause::LooseReal => ("loose-real", Suspect),
        Cause::PartsOutOfOrder => ("parts-out-of-order", Formal),
        Cause::ZeroId => ("zero-id", Suspect),
        Cause::ControlCharacter => ("control-character", Formal),
        Cause::LoneBackslash => ("lone-backslash", Suspect),
        Cause::UnclosedEscape => ("unclosed-escape", Suspect),
        Cause::MiscountedEscape => ("miscounted-escape", Suspect),
        Cause::NoSuchCharacter => ("no-such-character", Suspect),
        Cause::NotANumber => ("not-a-number", Broken),
        Cause::TooLarge => ("number-too-large", Broken),
        Cause::EmptyParameter => ("empty-parameter", Broken),
        Cause::NotAValue => ("not-a-value", Broken),
        Cause::BadBinary => ("bad-binary", Broken),
        Cause::TypedValueCount => ("typed-value-count", Broken),
        Cause::MissingEquals => ("missing-equals", Broken),
        Cause::MissingComma => ("missing-comma", Broken),
        Cause::MissingParenthesis => ("missing-parenthesis", Broken),
        Cause::MissingSemicolon => ("missing-semicolon", Broken),
        Cause::TextAfterRecord => ("text-after-record", Broken),
        Cause::UnclosedString => ("unclosed-string", Broken),
        Cause::UnclosedComment => ("unclosed-comment", Broken),
        Cause::Expected(_) => ("unexpected-text", Broken),
        Cause::TooDeep => ("nested-too-deep", Broken),
        Cause::NotARecord => ("not-a-record", Broken),
        Cause::Missing(_) | Cause::MissingData | Cause::MissingEndOfSection => {
            ("keyword-missing", Broken)
        }
        Cause::Misplaced(_) => ("keyword-misplaced", Broken),
        Cause::LeadingText => ("leading-text", Suspect),
        Cause::TrailingText => ("trailing-text", Suspect),
        Cause::ByteOrderMark => ("byte-order-mark", Suspect),
        Cause::UsedBeforeDefinition => ("used-before-definition", Broken),
        Cause::UsedOutsideScope => ("used-outside-scope", Suspect),
        Cause::UnknownStatement => ("unknown-statement", Suspect),
        Cause::Truncated => ("cut-off", Broken),
    }
}
