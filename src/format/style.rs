//! All that the layout knows of a grammar: its hints as tables, and what follows from its rules and its lexer.

use rustc_hash::FxHashMap;

use super::declaration::Declaration;
use super::roles::Roles;
use super::signs::Sign;
use crate::engine::context::ContextLexer;
use crate::engine::tables::{Automaton, Context, END, LINE_END, SKIP};
use crate::grammar::{Annotation, Grammar, OperatorId, Production, Subject, Template, TerminalId, TerminalKind};
use crate::shape::{AbstractGrammar, Field};
use crate::syntax::hint::{Hint, Marks};

/// The columns that a tab counts for.
pub const TAB: u32 = 4;

/// A number for each thing that a hint can name: first the terminals, then the operators, and then all their fields.
pub type Key = u32;

/// A bracket of an empty pair has the key of `END`, which is next to no gap of a node.
pub const EMPTY: Key = END as Key;

#[derive(Clone, Copy, Default)]
pub struct Traits {
    /// An operator whose phrases read as statements, or a field that lists such.
    pub is_statement: bool,
    pub takes_line_ends: bool,
    pub is_link: bool,
    pub is_flat: bool,
    pub is_kept: bool,
}

#[derive(Clone, Copy)]
pub struct TokenTraits {
    pub sign: Sign,
    /// Equal for the operators of one level of precedence.
    pub rank: u32,
    /// It is never a leaf, so it is only white space wherever its text is.
    pub is_dropped: bool,
    /// A line end after it would give the token of `$newline`, outside the brackets of `except`.
    pub ends_line: bool,
    /// How it changes the number of those brackets that are open.
    pub nesting: i8,
    /// The token of `$insert` needs no line end before it.
    pub takes_inserted: bool,
    pub empty: Option<Empty>,
}

/// What a token without text stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Empty {
    Newline,
    Indent,
    Dedent,
    End,
    /// That of `$insert`.
    Inserted,
}

/// How the lexer takes a space, or a line end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum White {
    Skipped,
    /// As a dropped token.
    Token,
    Refused,
}

pub struct Style {
    pub width: usize,
    pub step: u32,
    pub has_tabs: bool,
    pub overhang: u32,
    /// The blanks before a comment at the end of a line.
    pub margin: u32,
    /// The starts of the comments for which the first column counts.
    pub pinned: Vec<String>,
    pub declaration: Option<Declaration>,
    pub space: White,
    pub line_end: White,
    /// `$soft Nl`.
    pub is_newline_soft: bool,
    /// `$indent`.
    pub has_levels: bool,
    pub tokens: Vec<TokenTraits>,
    pub traits: Vec<Traits>,
    /// The key of each operator's first field.
    pub first_fields: Vec<Key>,
    /// Brackets that built no node count as one more operator.
    pub grouping: Key,
    /// No field, or no operator.
    pub none: Key,
    /// The kinds that hug, and where, unless that is anywhere.
    hugs: Vec<(Vec<Key>, Option<Vec<Key>>)>,
    pub rules: Rules,
}

/// The hints on gaps, one for each place. For each key there is the set of those that it suits, so that a gap finds its
/// own with a few ANDs. All sets have `words` words.
pub struct Rules {
    marks: Vec<Marks>,
    words: usize,
    sets: Vec<Sets>,
    /// The rules that name what is on the right of their gap, and on its left.
    named: Vec<[u64; 2]>,
}

#[derive(Clone, Copy, Default)]
struct Sets {
    left: u64,
    right: u64,
    within: u64,
}

/// A gap as hints see it. Each side has a kind, the field that it fills, and a further key: the terminal of a node
/// that is one token, or `EMPTY`.
pub struct Place {
    pub within: [Key; 2],
    pub left: [Key; 3],
    /// The element before the separator on the left, if there is one. Otherwise it is `left`.
    pub element: [Key; 3],
    pub right: [Key; 3],
    /// Only a hint that names what is on the right counts here, and likewise on the left.
    pub needs_named: [bool; 2],
}

impl Rules {
    /// Calls `apply` for those that suit, in the order of the file.
    #[inline]
    pub fn each(&self, place: &Place, mut apply: impl FnMut(Marks)) {
        for word in 0..self.words {
            let sets = |key: Key| self.sets[key as usize * self.words + word];
            let left = |keys: [Key; 3]| keys.into_iter().fold(0, |all, key| all | sets(key).left);
            let mut found = (sets(place.within[0]).within | sets(place.within[1]).within)
                & place.right.into_iter().fold(0, |all, key| all | sets(key).right)
                & (left(place.left) | left(place.element));
            for (named, is_needed) in self.named[word].into_iter().zip(place.needs_named) {
                found &= if is_needed { named } else { u64::MAX };
            }
            while found != 0 {
                apply(self.marks[word * 64 + found.trailing_zeros() as usize]);
                found &= found - 1;
            }
        }
    }

    fn add(&mut self, marks: Marks, [left, right, within]: [Option<Vec<Key>>; 3]) {
        let word = self.marks.len() / 64;
        let bit = 1 << (self.marks.len() % 64);
        self.marks.push(marks);
        self.named[word][0] |= if right.is_some() { bit } else { 0 };
        self.named[word][1] |= if left.is_some() { bit } else { 0 };
        let mut set = |keys: Option<Vec<Key>>, side: fn(&mut Sets) -> &mut u64| {
            for key in keys.unwrap_or_else(|| (0..(self.sets.len() / self.words) as Key).collect()) {
                *side(&mut self.sets[key as usize * self.words + word]) |= bit;
            }
        };
        set(left, |sets| &mut sets.left);
        set(right, |sets| &mut sets.right);
        set(within, |sets| &mut sets.within);
    }
}

impl Style {
    pub fn new(grammar: &Grammar, shape: &AbstractGrammar, automaton: &Automaton) -> Style {
        let reads = |kind: u16, text: &str| {
            let token = ContextLexer::new(automaton, text).token_for(kind, 0);
            if token.span.range().len() == text.len() { token.kind } else { END }
        };
        let tokens = token_traits(grammar, shape, automaton, &reads);
        let white = |text: &str| {
            let is_read = |(token, id): (&TokenTraits, u16)| id != END && token.is_dropped && reads(id, text) == id;
            match reads(END, text) {
                SKIP | LINE_END => White::Skipped,
                _ if tokens.iter().zip(0..).any(is_read) => White::Token,
                _ => White::Refused,
            }
        };
        let grouping = (tokens.len() + shape.operators.len()) as Key;
        let mut none = grouping + 1;
        let mut first_fields = Vec::new();
        for operator in &shape.operators {
            first_fields.push(none);
            none += operator.fields.len() as Key;
        }
        let places =
            grammar.hints.iter().map(|hint| if let Hint::Gaps { places, .. } = hint { places.len() } else { 0 });
        let words = places.sum::<usize>().div_ceil(64);
        let keys = none as usize + 1;
        let mut style = Style {
            width: 80,
            step: 2,
            has_tabs: false,
            overhang: 2,
            margin: 1,
            pinned: Vec::new(),
            declaration: grammar.encoding.as_ref().map(|(regex, _)| Declaration::new(regex)),
            space: white(" "),
            line_end: white("\n"),
            is_newline_soft: grammar.lines.as_ref().is_some_and(|lines| grammar.terminals[lines.newline].soft),
            has_levels: grammar.lines.as_ref().is_some_and(|lines| lines.indent.is_some()),
            tokens,
            traits: vec![Traits::default(); keys],
            first_fields,
            grouping,
            none,
            hugs: Vec::new(),
            rules: Rules {
                marks: Vec::new(),
                words,
                sets: vec![Sets::default(); keys * words],
                named: vec![[0; 2]; words],
            },
        };
        let names = Names::new(grammar.written(), shape, &style);
        style.find_roles(&names);
        style.take_hints(&grammar.hints, &names);
        style
    }

    /// A printed tree has no blanks of its own to `keep`, so those parts are laid out on one line.
    pub fn without_source(mut self) -> Style {
        self.traits.iter_mut().for_each(|traits| traits.is_flat |= std::mem::take(&mut traits.is_kept));
        self
    }

    /// Whether a hint lets `element` stay on the line of the bracket before it.
    pub fn hugs(&self, element: [Key; 2], within: [Key; 2]) -> bool {
        let suits = |keys: &[Key], own: [Key; 2]| own.iter().any(|key| keys.contains(key));
        self.hugs
            .iter()
            .any(|(kinds, owners)| suits(kinds, element) && owners.as_ref().is_none_or(|owners| suits(owners, within)))
    }

    fn find_roles(&mut self, names: &Names) {
        let signs: Vec<Sign> = self.tokens.iter().map(|token| token.sign).collect();
        let roles = Roles::new(names.grammar, &signs);
        for (_, production) in names.grammar.useful() {
            let (Annotation::Operator { operator, .. } | Annotation::Build(Template::Node(operator, _))) =
                production.annotation
            else {
                continue;
            };
            for key in names.keys(&Subject::Operator(operator)) {
                let traits = &mut self.traits[key as usize];
                traits.is_statement |= roles.reads_as_statement(production);
                traits.takes_line_ends |= self.line_end == White::Token && roles.takes_line_ends(production);
            }
            for index in (0..production.items.len()).filter(|&index| roles.lists_statements(production, index)) {
                names
                    .fields_of(production, index)
                    .into_iter()
                    .for_each(|key| self.traits[key as usize].is_statement = true);
            }
        }
    }

    fn take_hints(&mut self, hints: &[Hint<Subject>], names: &Names) {
        let keys = |subjects: &[Subject]| subjects.iter().flat_map(|subject| names.keys(subject)).collect::<Vec<Key>>();
        let unless_any = |subjects: &[Subject]| (!subjects.is_empty()).then(|| keys(subjects));
        let mut overhang = None;
        for hint in hints {
            match hint {
                Hint::Width(columns) => self.width = *columns as usize,
                Hint::Step(columns) => (self.step, self.has_tabs) = (columns.unwrap_or(TAB), columns.is_none()),
                Hint::Overhang(columns) => overhang = Some(*columns),
                Hint::Pin(start) => self.pinned.push(start.clone()),
                Hint::Margin(columns) => self.margin = *columns,
                Hint::Gaps { marks, places, within } => {
                    for [left, right] in places {
                        self.rules.add(*marks, [unless_any(left), unless_any(right), unless_any(within)]);
                    }
                }
                Hint::Hug { kinds, within } => self.hugs.push((keys(kinds), unless_any(within))),
                Hint::Chain(kinds) => keys(kinds).into_iter().for_each(|key| self.traits[key as usize].is_link = true),
                Hint::Flat(kinds) => keys(kinds).into_iter().for_each(|key| self.traits[key as usize].is_flat = true),
                Hint::Keep(kinds) => keys(kinds).into_iter().for_each(|key| self.traits[key as usize].is_kept = true),
            }
        }
        self.overhang = overhang.unwrap_or(self.step);
    }
}

fn token_traits(
    grammar: &Grammar,
    shape: &AbstractGrammar,
    automaton: &Automaton,
    reads: &dyn Fn(u16, &str) -> u16,
) -> Vec<TokenTraits> {
    let leaves = shape.tokens();
    let newline = grammar.lines.as_ref().map(|lines| lines.newline);
    let [indent, dedent] =
        grammar.lines.as_ref().and_then(|lines| lines.indent).map_or([None; 2], |both| both.map(Some));
    let traits = |id: TerminalId| {
        let terminal = &grammar.terminals[id];
        let kind = id.raw() as u16;
        let has = |flag: u16| automaton.context.as_ref().is_some_and(|context| context.has(kind, flag));
        let is_dropped = grammar.plain(id) == id && leaves.binary_search(&id).is_err();
        let sign = match Sign::of(terminal) {
            Sign::Value if is_dropped && kind != END && reads(kind, "\n") == kind && reads(kind, " ") != kind => {
                Sign::LineEnd
            }
            sign => sign,
        };
        let empty = (terminal.kind == TerminalKind::Empty).then(|| match Some(id) {
            id if id == newline => Empty::Newline,
            id if id == indent => Empty::Indent,
            id if id == dedent => Empty::Dedent,
            id if id == grammar.end_marker => Empty::End,
            _ => Empty::Inserted,
        });
        TokenTraits {
            sign,
            rank: terminal.level.map_or(id.raw(), |level| grammar.terminals.len() as u32 + level.raw()),
            is_dropped,
            ends_line: newline.is_some() && has(Context::ENDS_LINE),
            nesting: i8::from(has(Context::OPENS)) - i8::from(has(Context::CLOSES)),
            takes_inserted: has(Context::INSERTS_BEFORE),
            empty,
        }
    };
    grammar.terminals.indices().map(traits).collect()
}

/// From the grammar's names to keys. Ĝ lacks the operators that no program builds.
struct Names<'a> {
    grammar: &'a Grammar,
    shape: &'a AbstractGrammar,
    operators: FxHashMap<&'a str, usize>,
    first_fields: Vec<Key>,
    grouping: Key,
}

impl<'a> Names<'a> {
    fn new(grammar: &'a Grammar, shape: &'a AbstractGrammar, style: &Style) -> Self {
        let operators = shape.operators.iter().map(|operator| operator.name.as_str()).zip(0..).collect();
        Names { grammar, shape, operators, first_fields: style.first_fields.clone(), grouping: style.grouping }
    }

    fn keys(&self, subject: &Subject) -> Vec<Key> {
        match subject {
            Subject::Terminal(id) => vec![id.raw()],
            Subject::Empty => vec![EMPTY],
            Subject::Grouping => vec![self.grouping],
            Subject::Operator(id) => {
                let index = self.operators.get(self.grammar.operators[*id].as_str());
                Vec::from_iter(index.map(|index| (self.grammar.terminals.len() + index) as Key))
            }
            Subject::Field(name) => {
                let all = self.shape.operators.iter().flat_map(|operator| &operator.fields).zip(self.grouping + 1..);
                all.filter(|(field, _)| field.name == *name).map(|(_, key)| key).collect()
            }
        }
    }

    /// The list fields that the item at `index` may fill.
    fn fields_of(&self, production: &Production, index: usize) -> Vec<Key> {
        let named = |operator: OperatorId, name: Option<&str>| {
            let own = self.operators.get(self.grammar.operators[operator].as_str()).into_iter();
            let fields = own.flat_map(|&own| self.shape.operators[own].fields.iter().zip(self.first_fields[own]..));
            let is_meant = |field: &Field| !field.labelled || name.is_none_or(|name| field.name == name);
            fields
                .filter(|(field, _)| field.count.is_list() && is_meant(field))
                .map(|(_, key)| key)
                .collect::<Vec<Key>>()
        };
        match &production.annotation {
            Annotation::Operator { operator, .. } => {
                named(*operator, production.items[index].label.as_ref().map(|label| label.name.as_str()))
            }
            Annotation::Build(template) => {
                let own = Template::Label(index);
                let is_own = |operand: &Template| {
                    *operand == own || matches!(operand, Template::List(all) if all.contains(&own))
                };
                let mut keys = Vec::new();
                for part in template.parts() {
                    let Template::Node(operator, operands) = part else { continue };
                    for (name, _) in operands.iter().filter(|(_, operand)| is_own(operand)) {
                        keys.extend(named(*operator, name.as_deref()));
                    }
                }
                keys
            }
            Annotation::None | Annotation::Keep => Vec::new(),
        }
    }
}
