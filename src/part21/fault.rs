//! The ways in which text can depart from the syntax.

use super::lexical::MAX_NESTING;

/// A departure from the syntax at a byte offset: in the record for a record's fault, otherwise in
/// the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub offset: usize,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
pub enum Cause {
    #[error("a keyword must be in upper case")]
    LowerCaseKeyword,
    #[error("an enumeration item must be in upper case")]
    LowerCaseEnumeration,
    #[error("hexadecimal digits must be in upper case")]
    LowerCaseHexadecimal,
    #[error("a real needs a digit, then a decimal point, and an upper-case E, as in 4.E-03")]
    LooseReal,
    #[error("the parts of a complex instance must be in alphabetical order")]
    PartsOutOfOrder,
    #[error("instance ids start at #1")]
    ZeroId,
    #[error("a control character in a string must be written as an escape")]
    ControlCharacter,
    #[error("a lone backslash in a string must be written \\\\")]
    LoneBackslash,
    #[error("a \\X2\\ or \\X4\\ escape is not closed by \\X0\\ after its digits")]
    UnclosedEscape,
    #[error(
        "an escape has the wrong number of hexadecimal digits (2 after \\X\\, groups of 4 after \\X2\\, of 8 after \\X4\\)"
    )]
    MiscountedEscape,
    #[error("an escape names no Unicode character")]
    NoSuchCharacter,
    #[error("this is not a number that Part 21 can hold")]
    NotANumber,
    #[error("the number is too large for 64 bits")]
    TooLarge,
    #[error("a parameter is empty; an unset value is written $")]
    EmptyParameter,
    #[error("this is not a value")]
    NotAValue,
    #[error("a binary is a digit from 0 to 3 and then hexadecimal digits, in double quotes")]
    BadBinary,
    #[error("a typed value holds exactly one value")]
    TypedValueCount,
    #[error("the = after the id is missing")]
    MissingEquals,
    #[error("a comma is missing")]
    MissingComma,
    #[error("a closing parenthesis is missing")]
    MissingParenthesis,
    #[error("the semicolon that ends the record is missing")]
    MissingSemicolon,
    #[error("the record goes on after its closing parenthesis")]
    TextAfterRecord,
    #[error("a string is not closed, or an apostrophe in it is not doubled")]
    UnclosedString,
    #[error("a comment is never closed")]
    UnclosedComment,
    #[error("expected {0}")]
    Expected(&'static str),
    #[error("lists are nested more than {MAX_NESTING} deep")]
    TooDeep,
    #[error("this text is not a record; it is kept as it is")]
    NotARecord,
    #[error("DATA; is missing")]
    MissingData,
    #[error("ENDSEC; is missing")]
    MissingEndOfSection,
    #[error("{0} is missing")]
    Missing(&'static str),
    #[error("{0} is out of place")]
    Misplaced(&'static str),
    #[error("there is text before ISO-10303-21;")]
    LeadingText,
    #[error("there is text after END-ISO-10303-21;")]
    TrailingText,
    #[error("the file starts with a byte order mark, which strict readers refuse")]
    ByteOrderMark,
    #[error("the file is cut off here: END-ISO-10303-21; never comes")]
    Truncated,
    #[error("this entity uses another before its definition, which a CAD*I file must not")]
    UsedBeforeDefinition,
    #[error("this entity uses another whose scope has ended")]
    UsedOutsideScope,
    #[error("this kind of statement is not known; it is kept under its name with a ! before it")]
    UnknownStatement,
}

impl Cause {
    /// False for the forms that are read as their writer plainly meant them.
    pub fn is_error(self) -> bool {
        use Cause::*;
        !matches!(
            self,
            LowerCaseKeyword
                | LowerCaseEnumeration
                | LowerCaseHexadecimal
                | LooseReal
                | PartsOutOfOrder
                | ZeroId
                | ControlCharacter
                | LeadingText
                | TrailingText
                | ByteOrderMark
                | UnknownStatement
        )
    }

    /// Whether the record's parameters cannot be told apart reliably after this fault.
    pub fn breaks_structure(self) -> bool {
        use Cause::*;
        matches!(
            self,
            EmptyParameter
                | MissingEquals
                | MissingComma
                | MissingParenthesis
                | TextAfterRecord
                | UnclosedString
                | UnclosedComment
                | Expected(_)
                | TooDeep
        )
    }
}
