//! The syntax of expressions, statements and algorithms.

/// A range of bytes in the text that was parsed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn of(self, text: &str) -> &str {
        text.get(self.start as usize..self.end as usize).unwrap_or_default()
    }
}

/// An identifier as it was spelled, and the offset where it stands.
#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: Box<str>,
    pub at: u32,
}

impl Name {
    pub fn is(&self, other: &str) -> bool {
        self.text.eq_ignore_ascii_case(other)
    }
}

/// Ordered as the standard orders them, so that AND is `min` and OR is `max`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Logical {
    False,
    Unknown,
    True,
}

impl From<bool> for Logical {
    fn from(truth: bool) -> Self {
        if truth { Logical::True } else { Logical::False }
    }
}

impl std::ops::Not for Logical {
    type Output = Logical;

    fn not(self) -> Logical {
        match self {
            Logical::False => Logical::True,
            Logical::Unknown => Logical::Unknown,
            Logical::True => Logical::False,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

/// Runs of operators and of qualifiers are flat, so the nesting limit bounds the depth of the tree.
#[derive(Clone, Debug, PartialEq)]
pub enum ExpressionKind {
    Integer(i64),
    Real(f64),
    String(Box<str>),
    /// The digits `0` and `1`.
    Binary(Box<str>),
    Logical(Logical),
    Indeterminate,
    SelfValue,
    /// `#12`, on the command line.
    Instance(u64),
    /// `.METRE.`, on the command line.
    Enumeration(Name),
    Name(Name),
    /// A function, an entity constructor or, on the command line, a typed value.
    Call(Name, Vec<Expression>),
    Qualified(Box<Expression>, Vec<Qualifier>),
    Unary(UnaryOperator, Box<Expression>),
    /// Operators of one precedence, applied from the left.
    Chain(Box<Expression>, Vec<(Operator, Expression)>),
    /// `{low < item <= high}`.
    Interval(Box<[Expression; 3]>, [Operator; 2]),
    Query(Box<Query>),
    /// Elements, each with its repetition.
    Aggregate(Vec<(Expression, Option<Expression>)>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    pub variable: Name,
    pub source: Expression,
    pub condition: Expression,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Qualifier {
    Attribute(Name),
    Group(Name),
    Index(Expression),
    Range(Box<[Expression; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOperator {
    Plus,
    Minus,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Same,
    NotSame,
    In,
    Like,
    Add,
    Subtract,
    Or,
    Xor,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
    And,
    /// `||`.
    Combine,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AggregateKind {
    Array,
    List,
    Set,
    Bag,
}

impl AggregateKind {
    pub fn keyword(self) -> &'static str {
        match self {
            AggregateKind::Array => "ARRAY",
            AggregateKind::List => "LIST",
            AggregateKind::Set => "SET",
            AggregateKind::Bag => "BAG",
        }
    }

    pub fn is_ordered(self) -> bool {
        matches!(self, AggregateKind::Array | AggregateKind::List)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum TypeSyntax {
    Integer,
    Real,
    Number,
    Boolean,
    Logical,
    String(Option<Box<WidthSyntax>>),
    Binary(Option<Box<WidthSyntax>>),
    Named(Name),
    Aggregate(Box<AggregateSyntax>),
    /// GENERIC or GENERIC_ENTITY.
    Generic,
}

#[derive(Clone, Debug, PartialEq)]
pub struct WidthSyntax {
    pub limit: Expression,
    pub fixed: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AggregateSyntax {
    /// `None` for AGGREGATE.
    pub kind: Option<AggregateKind>,
    pub bounds: Option<[Expression; 2]>,
    pub optional: bool,
    pub unique: bool,
    pub element: TypeSyntax,
}

/// The empty statement is an empty `Compound`.
#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Alias {
        name: Name,
        target: Expression,
        body: Vec<Statement>,
    },
    Assign {
        target: Expression,
        value: Expression,
    },
    Case {
        selector: Expression,
        actions: Vec<(Vec<Expression>, Statement)>,
        otherwise: Vec<Statement>,
    },
    Compound(Vec<Statement>),
    Escape,
    If {
        condition: Expression,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    Call(Name, Vec<Expression>),
    Repeat(Box<Repeat>),
    Return(Option<Expression>),
    Skip,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Repeat {
    pub increment: Option<Increment>,
    pub while_condition: Option<Expression>,
    pub until_condition: Option<Expression>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Increment {
    pub variable: Name,
    pub from: Expression,
    pub to: Expression,
    pub by: Option<Expression>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AlgorithmKind {
    Function,
    Procedure,
    Rule,
}

/// A parameter, a local variable or a local constant.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: Name,
    pub ty: TypeSyntax,
    pub initial: Option<Expression>,
    /// VAR: the procedure changes its caller's variable.
    pub by_reference: bool,
}

/// A function, a procedure or a global rule.
#[derive(Clone, Debug, PartialEq)]
pub struct AlgorithmSyntax {
    pub kind: AlgorithmKind,
    pub name: Name,
    pub parameters: Vec<Variable>,
    pub result: Option<TypeSyntax>,
    /// The entities after a rule's FOR.
    pub extents: Vec<Name>,
    pub nested: Vec<AlgorithmSyntax>,
    /// Constants, then variables.
    pub locals: Vec<Variable>,
    pub body: Vec<Statement>,
    /// A rule's WHERE clause.
    pub conditions: Vec<(Option<Name>, Expression)>,
}
