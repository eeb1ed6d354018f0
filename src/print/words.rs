//! The tokens of one text, and what it costs to put one before another.
//!
//! The search remembers its answers for each token that can come next. Most tokens are alike in that role, so they
//! are sorted into *lookahead classes*. In a grammar with `$left '+'`, there is one class for `+` and one for the rest.

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::forest::{Forest, Shape, TreeId};
use super::lexicon::Lexicon;
use super::stand_ins::share_shapes;
use crate::examples::boundaries::{Rivals, Spelt};
use crate::grammar::sets::TokenSet;
use crate::grammar::{END, Grammar, Symbol, TerminalId, TerminalKind};

define_index_type! { pub struct ClassId = u32; }

/// The class of the end of input. Tokens that nothing tells from it share it.
pub const AT_END: ClassId = ClassId::from_raw_unchecked(0);

/// An odd separator, such as a tab or a comment, is worse than a token that keeps two words apart.
const ODD_SEPARATOR: u32 = 3;
/// The cost of what will probably be misread. It is still tried if there is no other way.
pub const DOUBTFUL: u32 = 16;

/// What a token is to the lines of the text.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Kind {
    #[default]
    Text,
    Newline,
    Indent,
    Dedent,
    /// That of `$insert`.
    Inserted,
    /// The end of input, or `$end`.
    End,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Class {
    /// Its terminal, if that has a level or is greedy.
    pub ranked: Option<TerminalId>,
    /// The tokens that it would be read as, where they can come next.
    pub rivals: Vec<TerminalId>,
    kind: Kind,
    start: Start,
}

/// As much of a word as decides whether it fuses with the one before it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Start {
    /// A space will keep them apart.
    #[default]
    Any,
    Character(TerminalId, char),
    Whole(TreeId),
}

pub struct Words<'w> {
    grammar: &'w Grammar,
    lexicon: &'w Lexicon<'w>,
    /// Whether a space is skipped.
    pub has_space: bool,
    /// The word of each terminal where no leaf gives one.
    pub spellings: IndexVec<TerminalId, Option<TreeId>>,
    /// For a leaf of `X`, the same text as a word of `~X`.
    pub adjacent: FxHashMap<TreeId, TreeId>,
    /// `None` for a node, and for a constant that is no token.
    pub class: IndexVec<TreeId, Option<ClassId>>,
    /// The tree that the search takes in place of each one: the first that nothing tells from it.
    pub stand_in: IndexVec<TreeId, TreeId>,
    open_ended: FxHashSet<TreeId>,
    /// Each with its first word.
    classes: IndexMap<Class, Option<TreeId>, FxBuildHasher>,
}

impl<'w> Words<'w> {
    /// Adds the words that are no leaves of the tree to `forest`.
    pub fn new(grammar: &'w Grammar, lexicon: &'w Lexicon<'w>, forest: &mut Forest) -> Self {
        let mut adjacent = FxHashMap::default();
        for id in forest.ids() {
            if let Shape::Leaf(terminal, text) = forest.get(id)
                && let Some(&twin) = lexicon.adjacent.get(terminal)
            {
                adjacent.insert(id, forest.add(Shape::Leaf(twin, text.clone())));
            }
        }
        let spellings = grammar.terminals.indices().zip(&lexicon.spellings);
        let spellings =
            spellings.map(|(id, text)| Some(forest.add(Shape::Leaf(id, text.as_deref()?.into())))).collect();
        // One open-ended word splits all classes, so those that no rule reads must not count.
        let read = grammar.useful().flat_map(|(_, production)| production.symbols()).filter_map(Symbol::terminal);
        let read = TokenSet::of(grammar.terminals.len(), read);
        let is_open_ended = |id: &TreeId| {
            forest
                .word(*id)
                .is_some_and(|word| read.contains(word.0) && lexicon.is_open_ended(word) && lexicon.is_word(word))
        };
        let kind = if grammar.lines.is_some() || grammar.end_marker.is_some() { Kind::End } else { Kind::Text };
        let mut words = Words {
            grammar,
            lexicon,
            has_space: lexicon.skips(" "),
            spellings,
            adjacent,
            class: IndexVec::new(),
            stand_in: IndexVec::new(),
            open_ended: forest.ids().filter(is_open_ended).collect(),
            classes: IndexMap::from_iter([(Class { kind, ..Class::default() }, None)]),
        };
        words.class = forest.ids().map(|id| words.classify(id, forest.word(id)?)).collect();
        let (constants, mut firsts): (FxHashSet<_>, FxHashMap<_, TreeId>) =
            (grammar.constants().collect(), Default::default());
        let stand_in = |id: TreeId| match forest.word(id) {
            Some(word) if !constants.contains(&word) && !words.open_ended.contains(&id) => {
                let twin = words.adjacent.get(&id).map(|&twin| words.class[twin]);
                *firsts.entry((word.0, words.class[id], twin)).or_insert(id)
            }
            _ => id,
        };
        words.stand_in = forest.ids().map(stand_in).collect();
        // What may follow the text of a string depends on how that ends.
        share_shapes(forest, &mut words.stand_in, |leaf| words.adjacent.contains_key(&leaf));
        words
    }

    fn classify(&mut self, id: TreeId, word: Spelt) -> Option<ClassId> {
        let (terminal, kind) = (&self.grammar.terminals[word.0], self.kind(word.0));
        if kind == Kind::Text && !self.lexicon.is_word(word) {
            return None;
        }
        let start = match word.1.chars().next() {
            Some(_) if !self.has_space => Start::Whole(id),
            Some(c) if terminal.plain.is_some() || !self.open_ended.is_empty() => Start::Character(word.0, c),
            _ => Start::Any,
        };
        let ranked = (terminal.level.is_some() || terminal.greedy).then_some(word.0);
        let entry = self.classes.entry(Class { ranked, rivals: self.lexicon.rivals(word), kind, start });
        let class = ClassId::new(entry.index());
        entry.or_insert((start != Start::Any).then_some(id));
        Some(class)
    }

    fn kind(&self, terminal: TerminalId) -> Kind {
        match &self.grammar.lines {
            _ if self.grammar.terminals[terminal].kind != TerminalKind::Empty => Kind::Text,
            Some(lines) if lines.newline == terminal => Kind::Newline,
            Some(lines) if lines.indent.is_some_and(|[open, _]| open == terminal) => Kind::Indent,
            Some(lines) if lines.indent.is_some_and(|[_, close]| close == terminal) => Kind::Dedent,
            _ if self.grammar.inserted.as_ref().is_some_and(|inserted| inserted.token == terminal) => Kind::Inserted,
            _ => Kind::End,
        }
    }

    pub fn get(&self, class: ClassId) -> &Class {
        self.classes.get_index(class.index()).expect("classes are numbered as they are added").0
    }

    /// The rivals of all words.
    pub fn rivals(&self) -> TokenSet {
        TokenSet::of(self.grammar.terminals.len(), self.classes.keys().flat_map(|class| &class.rivals).copied())
    }

    /// A line with no token gives no line end, and at first no level is open.
    pub fn may_start(&self, first: ClassId) -> bool {
        !matches!(self.get(first).kind, Kind::Newline | Kind::Dedent)
    }

    /// What it costs to put `word` before `next`, if some text gives the two in a row. Tokens without text cost
    /// `empty`.
    pub fn cost(&self, forest: &Forest, word: TreeId, next: ClassId, empty: u32) -> Option<u32> {
        let (left, (class, right)) = (forest.word(word)?, self.classes.get_index(next.index())?);
        let right = right.and_then(|right| forest.word(right));
        let is_adjacent = right.is_some_and(|right| self.lexicon.is_adjacent(right.0));
        let is_soft = self.grammar.lines.as_ref().is_some_and(|lines| self.grammar.terminals[lines.newline].soft);
        let ends_line = self.lexicon.ends_line(left.0);
        match (self.kind(left.0), class.kind) {
            (Kind::Text, Kind::Text) => match right {
                Some(right) if is_adjacent || !self.has_space || self.open_ended.contains(&word) => {
                    Some(1 + self.separation(left, right)?)
                }
                _ => Some(1),
            },
            (Kind::Text, Kind::Newline) => {
                let stops =
                    !self.open_ended.contains(&word) || self.lexicon.keeps_apart(left, "\n", (END, ""), Rivals::None);
                (ends_line && stops).then_some(1)
            }
            // A token that is written is safer than one that a line end may give.
            (Kind::Text, Kind::Inserted) => Some(1),
            (Kind::Inserted, Kind::Text | Kind::End) => (!is_adjacent).then_some(ODD_SEPARATOR),
            // The last line ends too.
            (Kind::Text, Kind::End) => (!ends_line || is_soft).then_some(1),
            // Only the end of input closes a level with no line end before it.
            (Kind::Text, Kind::Dedent) => (!ends_line || is_soft).then_some(DOUBTFUL),
            (Kind::Newline, Kind::Indent)
            | (Kind::Newline | Kind::Dedent, Kind::Dedent | Kind::End)
            | (Kind::End, Kind::End) => Some(empty),
            (Kind::Newline | Kind::Indent | Kind::Dedent, Kind::Text) => (!is_adjacent).then_some(empty),
            _ => None,
        }
    }

    /// The cost of the skipped text that keeps two words apart.
    fn separation(&self, left: Spelt, right: Spelt) -> Option<u32> {
        let lexicon = self.lexicon;
        let parts = |between: &str| lexicon.keeps_apart(left, between, right, Rivals::None);
        if parts("") || (self.has_space && [" ", "\n"].into_iter().any(|blank| lexicon.skips(blank) && parts(blank))) {
            return Some(0);
        }
        let has_line_end = self.grammar.lines.is_some() && !lexicon.ends_line(left.0);
        let mut odd = lexicon.separators.iter().map(String::as_str).chain(has_line_end.then_some("\n"));
        // With spaces, `right` only stands for the words that start like it.
        odd.any(parts).then_some(ODD_SEPARATOR).or(self.has_space.then_some(DOUBTFUL))
    }
}
