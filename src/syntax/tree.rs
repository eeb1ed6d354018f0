//! A grammar file as it was written, with no name resolved.

use super::hint;
use crate::diagnostic::{Diagnostic, Span};
use crate::engine::tables::Place;

#[derive(Debug, Default)]
pub struct File {
    /// Its text, and behind that what it includes.
    pub source: String,
    pub rules: Vec<Rule>,
    pub directives: Vec<Directive>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub quoted: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: Word,
    /// In an arrow rule, an unknown name stands for its own spelling.
    pub arrow: bool,
    pub parameters: Vec<Word>,
    pub alternatives: Vec<Alternative>,
}

#[derive(Clone, Debug)]
pub struct Alternative {
    pub items: Vec<Item>,
    pub precedence: Option<Word>,
    /// The flag of each `$if`, and whether it must be on.
    pub conditions: Vec<(Word, bool)>,
    /// 1 for `$prefer`, and -1 for `$avoid`.
    pub preference: i32,
    /// The message of `$error`.
    pub error: Option<String>,
    pub annotation: Option<(Annotation, Span)>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub label: Option<Word>,
    pub atom: Atom,
    pub suffix: Option<Suffix>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Atom {
    Word(Word),
    Group(Vec<Alternative>, Span),
    /// `~X`.
    Adjacent(Word),
    /// `$end`.
    End(Span),
    /// A use of a rule with parameters. Each argument is a word, an adjacent word or such a use.
    Instance(Word, Vec<Atom>),
    /// `Expr[+In -Yield]`: each flag, and whether it is set on.
    Set(Box<Atom>, Vec<(Word, bool)>),
    /// `!`, with its sequences of one or two terminals.
    Not(Vec<Vec<Word>>),
    /// `^`.
    SameLine,
}

impl Item {
    /// Whether it is `!` or `^`, which take nothing.
    pub fn is_restriction(&self) -> bool {
        matches!(self.atom, Atom::Not(_) | Atom::SameLine)
    }
}

#[derive(Clone, Debug)]
pub enum Suffix {
    Optional,
    Repeat { at_least_one: bool, separator: Option<Atom> },
}

#[derive(Clone, Debug)]
pub enum Annotation {
    /// One entry for each prefix operand: its name, if it has one.
    Operator {
        name: Word,
        prefix: Vec<Option<Word>>,
    },
    Build(Template),
}

#[derive(Clone, Debug)]
pub enum Template {
    /// A label, or else an operator without operands.
    Name(Word),
    Node(Word, Vec<(Option<Word>, Template)>),
    Constant(Word, String),
    List(Vec<Template>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    Left,
    Right,
    None,
    /// That of `$prec none`, which settles nothing.
    Open,
}

/// The three parsers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParserKind {
    Ll1,
    Lr,
    Glr,
}

impl ParserKind {
    pub const ALL: [ParserKind; 3] = [ParserKind::Ll1, ParserKind::Lr, ParserKind::Glr];

    /// As `$parser` and `--parser` spell it.
    pub fn name(self) -> &'static str {
        ["ll1", "lr", "glr"][self as usize]
    }
}

#[derive(Debug)]
pub enum Directive {
    Terminal(Vec<Word>),
    Token(Word, Pattern),
    /// `$skip` or `$comment`.
    Skip {
        pattern: Pattern,
        is_comment: bool,
    },
    /// `$skip none`.
    SkipNone,
    Fragment(Word, Word),
    Parser(ParserKind, Span),
    Lockstep,
    /// `$soft $end`
    SoftEnd,
    Ordered {
        is_bottom_up: bool,
    },
    Newline {
        name: Word,
        after: Vec<Word>,
        except: Vec<Word>,
    },
    Indent([Word; 2]),
    /// `before` may have the unquoted word `$end`.
    Insert {
        name: Word,
        before: Vec<Word>,
    },
    Flag(Vec<Word>),
    Include(Word),
    Override(Vec<Word>),
    Placeholder(Vec<Word>),
    Level(Associativity, Vec<Word>),
    Greedy(Vec<Word>),
    Soft(Vec<Word>),
    IgnoreCase,
    Start(Vec<Word>),
    Allow(Vec<Word>),
    Example(Example),
    Domain(Vec<Word>),
    Grouping(Vec<Word>),
    Files(Vec<Word>),
    Format(hint::Hint<hint::Subject>),
    Encoding(Word),
    Describe(Word, String),
}

#[derive(Debug)]
pub struct Pattern {
    /// A literal if it is quoted, else a regex.
    pub opener: Word,
    pub closer: Option<Closer>,
    /// At most one of these two is given.
    pub unless: Option<Word>,
    pub before: Option<Word>,
    pub place: Place,
    /// `lazy`
    pub is_lazy: bool,
}

/// The end of a delimited token.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Closer {
    /// The opener's group stands between each two pieces.
    pub pieces: Vec<String>,
    pub nested: bool,
    /// It must be all of its line but the indentation.
    pub alone: bool,
    /// `or end`
    pub ends_with_input: bool,
}

#[derive(Clone, Debug)]
pub struct Example {
    pub input: String,
    /// The s-expression as `sac parse` prints it, or `None` if the input must be rejected.
    pub tree: Option<String>,
    pub span: Span,
}
