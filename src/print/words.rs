//! The tokens of one text, sorted into the classes that the search must tell apart when one comes next.

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::context::{Guard, is_contested};
use super::forest::{Forest, Shape, TreeId};
use super::lexicon::Lexicon;
use crate::grammar::{Grammar, TerminalId};

define_index_type! { pub struct ClassId = u32; }

/// The end of the text, and all tokens that nothing objects to.
pub const PLAIN: ClassId = ClassId::from_raw_unchecked(0);

/// An odd separator, such as a tab or a comment, is worse than a token that keeps two words apart.
const ODD_SEPARATOR: u32 = 3;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Class {
    contested: Option<TerminalId>,
    /// The soft keyword that it is spelt like.
    keyword: Option<TerminalId>,
    /// The word itself, where no space can be put before it.
    word: Option<TreeId>,
}

pub struct Words {
    /// The word of each terminal where no leaf gives one.
    pub spellings: IndexVec<TerminalId, Option<TreeId>>,
    /// `None` for a node, and for a constant that is no token.
    pub class: IndexVec<TreeId, Option<ClassId>>,
    /// The leaf that the search takes in place of each one: the first that nothing tells from it. A node is its own.
    pub stand_in: IndexVec<TreeId, TreeId>,
    classes: IndexSet<Class>,
}

impl Words {
    pub fn new(grammar: &Grammar, lexicon: &Lexicon, forest: &mut Forest) -> Self {
        let spellings = grammar.terminals.indices().zip(&lexicon.spellings);
        let spellings =
            spellings.map(|(id, text)| Some(forest.add(Shape::Leaf(id, text.as_deref()?.into())))).collect();
        let (mut classes, has_space) = (IndexSet::from([Class::default()]), lexicon.skips(" "));
        let class = |id: TreeId| {
            let Shape::Leaf(terminal, text) = forest.get(id) else { return None };
            let [first, _] = lexicon.meanings(text).filter(|meanings| meanings.contains(terminal))?;
            let class = Class {
                contested: is_contested(&grammar.terminals[*terminal]).then_some(*terminal),
                keyword: (first != *terminal).then_some(first),
                word: (!has_space).then_some(id),
            };
            Some(ClassId::new(classes.insert_full(class).0))
        };
        let class: IndexVec<TreeId, Option<ClassId>> = forest.ids().map(class).collect();
        let (constants, mut firsts): (FxHashSet<_>, FxHashMap<_, TreeId>) =
            (grammar.constants().collect(), Default::default());
        let stand_in = |id: TreeId| match forest.get(id) {
            Shape::Leaf(terminal, text) if !constants.contains(&(*terminal, text)) => {
                *firsts.entry((*terminal, class[id])).or_insert(id)
            }
            _ => id,
        };
        Words { spellings, stand_in: forest.ids().map(stand_in).collect(), class, classes }
    }

    pub fn passes(&self, guard: &Guard, next: ClassId) -> bool {
        let Class { contested, keyword, .. } = self.classes[next.index()];
        !contested.is_some_and(|id| guard.refused.contains(id))
            && !keyword.is_some_and(|id| guard.keywords.contains(id))
    }

    /// What it costs to put `word` before `next`, unless nothing keeps them from fusing.
    pub fn cost(&self, lexicon: &Lexicon, forest: &Forest, word: TreeId, next: ClassId) -> Option<u32> {
        let Some(next) = self.classes[next.index()].word else { return Some(1) };
        let parts = |between: &str| lexicon.keeps_apart(forest.text(word), between, forest.text(next));
        match parts("") {
            true => Some(1),
            false => lexicon.separators.iter().any(|separator| parts(separator)).then_some(1 + ODD_SEPARATOR),
        }
    }
}
