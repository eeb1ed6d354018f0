//! The grammar as plain annotated productions, and what follows from those alone.

pub mod counts;
pub mod derivation;
mod display;
mod empty_tokens;
pub mod flat;
mod fragments;
pub mod graph;
mod labels;
mod line_starts;
mod lower;
pub mod parameters;
pub mod pattern;
mod placeholders;
mod restrictions;
pub mod sets;
pub mod shortest;
mod specialise;
mod terminals;
mod token_set;
pub mod units;
mod useful;

use index_vec::{IndexVec, define_index_type};

use crate::diagnostic::{Code, Diagnostic, Error, Span, own_text};
pub use crate::syntax::tree::{Associativity, Example, ParserKind};
pub use display::quote;

use pattern::Pattern;

define_index_type! { pub struct TerminalId = u32; }
define_index_type! { pub struct NonterminalId = u32; }
define_index_type! { pub struct ProductionId = u32; }
define_index_type! { pub struct OperatorId = u32; }
define_index_type! {
    /// A precedence level; a greater one binds tighter.
    pub struct Level = u32;
}

/// The end of input.
pub const END: TerminalId = TerminalId::from_raw_unchecked(0);

/// An annotated grammar as data. What the passes make of it is kept in `pipeline`.
#[derive(Clone, Debug, Default)]
pub struct Grammar {
    pub(crate) terminals: IndexVec<TerminalId, Terminal>,
    pub(crate) nonterminals: IndexVec<NonterminalId, Nonterminal>,
    pub(crate) productions: IndexVec<ProductionId, Production>,
    pub(crate) operators: IndexVec<OperatorId, String>,
    pub(crate) skips: Vec<Pattern>,
    /// The indices of those `skips` that are written `$comment`.
    pub(crate) comments: Vec<usize>,
    pub(crate) starts: Vec<NonterminalId>,
    pub(crate) levels: IndexVec<Level, Associativity>,
    pub(crate) ignore_case: bool,
    /// `$skip none`.
    pub(crate) blanks_count: bool,
    pub(crate) lines: Option<Lines>,
    /// The terminal for `$end`, if a rule uses it.
    pub(crate) end_marker: Option<TerminalId>,
    pub(crate) inserted: Option<Inserted>,
    /// For `^`: a token, the next one, and the terminal that this is if a line ends between them.
    pub(crate) line_starts: Vec<[TerminalId; 3]>,
    /// It is there if flags, `!` or `^` have made these rules out of others.
    pub(crate) origins: Option<std::sync::Arc<Origins>>,
    /// What the file says after `$parser`, and where.
    pub(crate) declared_parser: Option<(ParserKind, Span)>,
    /// What `--parser` says instead.
    pub(crate) forced_parser: Option<ParserKind>,
    pub(crate) ordered: bool,
    /// `$ordered bottom-up`
    pub(crate) is_bottom_up: bool,
    /// `$lockstep`
    pub(crate) is_lockstep: bool,
    /// `$soft $end`
    pub(crate) has_soft_end: bool,
    /// The rules of `$domain`, in order.
    pub(crate) domains: Vec<NonterminalId>,
    /// The operators of `$grouping`, and where they are named.
    pub(crate) groupings: Vec<(OperatorId, Span)>,
    /// The patterns of `$files`, and where they stand.
    pub(crate) files: Vec<(String, Span)>,
    /// The regex of `$encoding`, with its fragments written out, and where it stands. It has a group.
    pub(crate) encoding: Option<(String, Span)>,
    /// What `$describe` calls rules and terminals, in order.
    pub(crate) descriptions: Vec<(Symbol, String)>,
    /// What `$format` says, in order.
    pub(crate) hints: Vec<crate::syntax::hint::Hint<Subject>>,
    pub(crate) examples: Vec<Example>,
    pub(crate) allowed: Vec<Code>,
    /// What reading the file drew.
    pub(crate) warnings: Vec<Diagnostic>,
    /// Faults in labels and templates, which were dropped. `from_text` gives no grammar that has any.
    pub(crate) annotation_errors: Vec<Diagnostic>,
    /// The name after `$include`.
    pub(crate) include: Option<Span>,
    /// The file's text, and behind that what it includes.
    pub(crate) source: String,
}

/// What a hint of `$format` is about.
#[derive(Clone, Debug)]
pub enum Subject {
    Terminal(TerminalId),
    Operator(OperatorId),
    Field(String),
    /// Brackets that build no node.
    Grouping,
    /// Brackets with nothing between them.
    Empty,
}

/// The grammar as it was written, with a wider language, and what each rule and production is a copy of. A copy has the
/// items, labels and annotation of its origin, and both grammars have the same terminals and operators.
#[derive(Debug)]
pub struct Origins {
    pub written: Grammar,
    pub rules: IndexVec<NonterminalId, NonterminalId>,
    pub productions: IndexVec<ProductionId, ProductionId>,
    /// Names that tell the copies of a rule apart.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub names: IndexVec<NonterminalId, String>,
}

/// `$insert`.
#[derive(Clone, Debug)]
pub struct Inserted {
    pub token: TerminalId,
    /// The tokens before which it needs no line end. They may include `END`, and have no `~X`.
    pub before: Vec<TerminalId>,
}

/// `$newline` and `$indent`.
#[derive(Clone, Debug)]
pub struct Lines {
    pub newline: TerminalId,
    /// The tokens that `newline` follows, or none if it follows all. Like `except`, it has no `~X`.
    pub after: Vec<TerminalId>,
    /// Openers and their closers.
    pub except: Vec<[TerminalId; 2]>,
    /// The tokens that open and close a level.
    pub indent: Option<[TerminalId; 2]>,
}

#[derive(Clone, Debug)]
pub struct Terminal {
    /// A token's name, or a literal's text.
    pub name: String,
    pub kind: TerminalKind,
    /// `None` for the end of input, and for a token that only templates name.
    pub pattern: Option<Pattern>,
    /// Named by `$terminal`.
    pub kept: bool,
    pub level: Option<Level>,
    pub greedy: bool,
    pub soft: bool,
    /// For `~X`, the `X` whose name, pattern and leaf it shares.
    pub plain: Option<TerminalId>,
    /// For a form of `X` that `^` forbids, as it starts a line: that `X`, whose name and leaf it shares.
    pub after_break: Option<TerminalId>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TerminalKind {
    End,
    Literal,
    Token,
    BuiltIn,
    /// The tokens of `$newline`, `$indent` and `$insert`, and `$end`. They have no text.
    Empty,
    /// Any token that starts a line, where every rule that could read it has a `^`.
    Unreadable,
}

#[derive(Clone, Debug)]
pub struct Nonterminal {
    /// A rule's name, or the text of the EBNF part that this stands for.
    pub name: String,
    pub kind: NonterminalKind,
    /// The productions that derive some text. The others are only in `Grammar::productions`.
    pub productions: Vec<ProductionId>,
    pub span: Span,
    /// It is a rule with parameters, written out for some arguments.
    pub is_instance: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NonterminalKind {
    Rule,
    /// `( a | b )`, or a terminal that a label keeps.
    Group,
    /// `x?` as `x | λ`; also `x ** s`, as `x ++ s | λ`.
    Optional,
    /// `x*` as `λ | x* x`, `x+` as `x | x+ x`, and `x ++ s` as `x | x ++ s  s x`.
    Repeat,
}

#[derive(Clone, Debug)]
pub struct Production {
    pub lhs: NonterminalId,
    pub items: Vec<Item>,
    pub annotation: Annotation,
    /// The level that `$prec` gives.
    pub level: Option<Level>,
    /// 1 for `$prefer`, and -1 for `$avoid`.
    pub preference: i32,
    /// The message of `$error`.
    pub error: Option<String>,
    /// Whether some program is derived with it.
    pub useful: bool,
    pub span: Span,
    /// The same as `span` if there is no annotation.
    pub annotation_span: Span,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub symbol: Symbol,
    pub label: Option<Label>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Symbol {
    Terminal(TerminalId),
    Nonterminal(NonterminalId),
}

#[derive(Clone, Debug)]
pub struct Label {
    pub name: String,
    pub packing: Packing,
}

/// What a named operand is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Packing {
    Tree,
    Optional,
    List,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Annotation {
    None,
    /// Makes a leaf of the production's one terminal, which a label keeps here alone.
    Keep,
    /// `prefix` has an entry for each prefix operand: its name, if any.
    Operator {
        operator: OperatorId,
        prefix: Vec<Option<String>>,
    },
    Build(Template),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Template {
    /// The labelled item at this index.
    Label(usize),
    Node(OperatorId, Vec<(Option<String>, Template)>),
    Constant(TerminalId, String),
    List(Vec<Template>),
}

impl Symbol {
    pub fn nonterminal(self) -> Option<NonterminalId> {
        match self {
            Symbol::Nonterminal(id) => Some(id),
            Symbol::Terminal(_) => None,
        }
    }

    pub fn terminal(self) -> Option<TerminalId> {
        match self {
            Symbol::Terminal(id) => Some(id),
            Symbol::Nonterminal(_) => None,
        }
    }
}

impl Terminal {
    /// Whether the file names it. The others stand for one of those in some places.
    pub fn is_written(&self) -> bool {
        self.plain.is_none() && self.after_break.is_none() && self.kind != TerminalKind::Unreadable
    }
}

impl Production {
    pub fn symbols(&self) -> impl DoubleEndedIterator<Item = Symbol> + Clone + '_ {
        self.items.iter().map(|item| item.symbol)
    }

    pub fn nonterminals(&self) -> impl Iterator<Item = NonterminalId> + '_ {
        self.symbols().filter_map(Symbol::nonterminal)
    }

    /// The n of `$operator X(n)`.
    pub fn prefix_count(&self) -> usize {
        match &self.annotation {
            Annotation::Operator { prefix, .. } => prefix.len(),
            _ => 0,
        }
    }

    /// Whether the items run on an operand list of their own.
    pub fn builds(&self) -> bool {
        matches!(self.annotation, Annotation::Operator { .. } | Annotation::Build(_))
    }

    /// Whether its operands are those of its items, with no new tree.
    pub fn hands_on(&self) -> bool {
        matches!(self.annotation, Annotation::None | Annotation::Build(Template::Label(_)))
    }

    /// The nonterminals whose operands this production hands on as they are.
    pub fn passed_on(&self) -> Vec<NonterminalId> {
        match self.annotation {
            Annotation::None => self.nonterminals().collect(),
            Annotation::Build(Template::Label(index)) => self.items[index].symbol.nonterminal().into_iter().collect(),
            _ => Vec::new(),
        }
    }
}

impl Template {
    /// This template and all inside it, outermost first.
    pub fn parts(&self) -> Vec<&Template> {
        let inner: Vec<&Template> = match self {
            Template::Node(_, operands) => operands.iter().flat_map(|(_, operand)| operand.parts()).collect(),
            Template::List(elements) => elements.iter().flat_map(Template::parts).collect(),
            Template::Label(_) | Template::Constant(..) => Vec::new(),
        };
        std::iter::once(self).chain(inner).collect()
    }
}

impl Grammar {
    pub(crate) fn from_text(text: &str) -> Result<Grammar, Error> {
        let grammar = Grammar::from_text_leniently(text)?;
        if grammar.annotation_errors.is_empty() { Ok(grammar) } else { Err(grammar.refusal()) }
    }

    /// Faulty labels and templates are dropped, and their errors kept in `annotation_errors`.
    pub(crate) fn from_text_leniently(text: &str) -> Result<Grammar, Error> {
        lower::lower(crate::syntax::read(text)?)
    }
    /// The parser that the user has asked for, if any.
    pub(crate) fn wanted_parser(&self) -> Option<ParserKind> {
        self.forced_parser.or(self.declared_parser.map(|(kind, _)| kind))
    }

    /// Whether precedence or `$greedy` can settle anything.
    pub(crate) fn has_precedence(&self) -> bool {
        self.terminals.iter().any(|terminal| terminal.level.is_some() || terminal.greedy)
    }

    #[cfg(any(test, feature = "cli"))]
    pub(crate) fn without_precedence(&self) -> Grammar {
        let mut plain = self.clone();
        plain.terminals.iter_mut().for_each(|terminal| (terminal.level, terminal.greedy) = (None, false));
        plain
    }

    pub(crate) fn greedy_tokens(&self) -> sets::TokenSet {
        let greedy = self.terminals.iter_enumerated().filter(|(_, terminal)| terminal.greedy);
        sets::TokenSet::of(self.terminals.len(), greedy.map(|(id, _)| id))
    }

    /// How messages to a language's users name each terminal. A literal is shown by its text, even if it has a name.
    pub(crate) fn terminal_texts(&self) -> Vec<std::borrow::Cow<'static, str>> {
        self.terminals.iter().map(|terminal| terminal.shown().into()).collect()
    }

    /// The rules as the file has them, whatever flags, `!` and `^` say.
    pub(crate) fn written(&self) -> &Grammar {
        self.origins.as_ref().map_or(self, |origins| &origins.written)
    }

    /// What a production is in `written`.
    pub(crate) fn origin(&self, id: ProductionId) -> ProductionId {
        self.origins.as_ref().map_or(id, |origins| origins.productions[id])
    }

    /// `X` for `~X` and for an `X` that starts a line, and any other terminal as it is.
    pub(crate) fn plain(&self, id: TerminalId) -> TerminalId {
        self.terminals[id].plain.or(self.terminals[id].after_break).unwrap_or(id)
    }

    /// The same productions as trees see them: with `X` for `~X`, and `CommasExpr` for `Commas<Expr>`.
    pub(crate) fn for_trees(&self) -> std::borrow::Cow<'_, Grammar> {
        let mut grammar = std::borrow::Cow::Borrowed(self);
        for (id, name) in parameters::domain_names(self) {
            grammar.to_mut().nonterminals[id].name = name;
        }
        if self.terminals.iter().any(|terminal| terminal.plain.is_some()) {
            for item in grammar.to_mut().productions.iter_mut().flat_map(|production| &mut production.items) {
                item.symbol = item.symbol.terminal().map_or(item.symbol, |id| Symbol::Terminal(self.plain(id)));
            }
        }
        grammar
    }

    /// The productions that some program is derived with.
    pub(crate) fn useful(&self) -> impl Iterator<Item = (ProductionId, &Production)> + Clone {
        self.productions.iter_enumerated().filter(|(_, production)| production.useful)
    }

    /// The productions of `id` that derive some text.
    pub(crate) fn alternatives(&self, id: NonterminalId) -> impl Iterator<Item = &Production> + Clone {
        self.nonterminals[id].productions.iter().map(|&production| &self.productions[production])
    }

    /// For `'let' $build Identifier "let"`, that token and text. The constant is then the literal under another name, and has
    /// its place.
    pub(crate) fn renamed<'p>(&self, production: &'p Production) -> Option<(TerminalId, &'p str)> {
        let (Annotation::Build(Template::Constant(token, text)), [item]) =
            (&production.annotation, &production.items[..])
        else {
            return None;
        };
        let read = &self.terminals[self.plain(item.symbol.terminal()?)];
        let is_same = |pattern: &Pattern| pattern.literal.as_ref() == Some(text) && pattern.closer.is_none();
        (!read.kept && !self.ignore_case && read.pattern.as_ref().is_some_and(is_same)).then_some((*token, text))
    }

    /// The constant leaves of all templates.
    pub(crate) fn constants(&self) -> impl Iterator<Item = (TerminalId, &str)> {
        let templates = self.productions.iter().filter_map(|production| match &production.annotation {
            Annotation::Build(template) => Some(template),
            _ => None,
        });
        templates.flat_map(Template::parts).filter_map(|part| match part {
            Template::Constant(terminal, text) => Some((*terminal, text.as_str())),
            _ => None,
        })
    }

    /// An edge from each nonterminal to each one that its productions use.
    pub(crate) fn uses(&self) -> Vec<(usize, usize)> {
        let edges = self.productions.iter().flat_map(|p| p.nonterminals().map(|used| (p.lhs.index(), used.index())));
        edges.collect()
    }

    pub(crate) fn is_annotated(&self) -> bool {
        !self.annotation_errors.is_empty()
            || self.terminals.iter().any(|terminal| terminal.kept)
            || self.productions.iter().any(Production::builds)
    }

    /// `diagnostics` without the warnings that `$allow` names, and those about included rules that are left unused.
    pub(crate) fn unless_allowed(&self, mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let is_included = |span: Span| span.start as usize > own_text(&self.source).len();
        let is_unused = |code: Code| matches!(code, Code::UselessSymbol | Code::UnusedTerminal);
        diagnostics.retain(|each| {
            !(self.allowed.contains(&each.kind()) || is_unused(each.kind()) && is_included(each.span()))
        });
        self.in_own_text(Error(diagnostics)).0
    }

    /// `error`, with its places in included text moved to the `$include`.
    pub(crate) fn in_own_text(&self, error: Error) -> Error {
        let Some(include) = self.include else { return error };
        Error(error.0.into_iter().map(|diagnostic| diagnostic.within(&self.source, include)).collect())
    }

    /// The failure of reading, with all that it has drawn so far.
    pub(crate) fn refusal(&self) -> Error {
        let mut diagnostics = self.unless_allowed([&self.warnings[..], &self.annotation_errors].concat());
        diagnostics.sort_by_key(|diagnostic| diagnostic.span().start);
        // Each instance of a rule with parameters draws that rule's errors.
        diagnostics.dedup();
        Error(diagnostics)
    }

    /// The grammar's own text at `span`.
    pub(crate) fn text(&self, span: Span) -> &str {
        &self.source[span.range()]
    }
}
