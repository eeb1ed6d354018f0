//! The grammar as an LR parser sees it: plain BNF, with groups and `?` multiplied out and `x*` as `(x+)?`.
//!
//! Precedence and `$greedy` have their meaning on these rules, so the LR tables, the reference parser and the printer
//! all start here. Each rule remembers where the productions as written end in it. So `S = 'a'? B` gives
//! `S → 'a' {end of 'a'?} B {end of S}` and `S → {end of 'a'?} B {end of S}`, and any derivation maps back.

mod closure;
mod expand;
pub mod lazy;

use index_vec::{IndexVec, define_index_type};

use crate::diagnostic::Diagnostic;
use crate::grammar::derivation::{Derivation, Event};
pub use crate::grammar::flat::{Ruling, ruling};
use crate::grammar::graph::Components;
use crate::grammar::sets::{Sets, TokenSet};
use crate::grammar::{Grammar, Level, NonterminalId, ProductionId, Symbol, TerminalId};

define_index_type! { pub struct RuleId = u32; }
define_index_type! {
    /// A rule with a dot in it. The next item has the dot one symbol further.
    pub struct ItemId = u32;
}

#[derive(Clone, Debug)]
pub struct Bnf {
    /// The first are `goal → Start`, one for each entry point.
    pub rules: IndexVec<RuleId, Rule>,
    pub items: IndexVec<ItemId, Item>,
    /// The grammar's own keep their numbers. Then come the goal, and the tails of long alternatives.
    pub nonterminals: IndexVec<NonterminalId, Nonterminal>,
    pub goal: NonterminalId,
    pub sets: Sets,
    pub terminals: usize,
    pub greedy: TokenSet,
    has_restrictions: bool,
}

#[derive(Clone, Debug)]
pub struct Nonterminal {
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command shows it"))]
    pub name: String,
    pub rules: Vec<RuleId>,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub lhs: NonterminalId,
    pub symbols: Vec<Symbol>,
    pub pieces: Vec<Piece>,
    /// In a rule of `x+`, the pieces for where the list stands for `x*`.
    pub starred: Option<Vec<Piece>>,
    pub level: Option<Level>,
    /// The production as written that this is a variant of, or the tail of one. The goal's rules have none.
    pub production: Option<ProductionId>,
    pub first_item: ItemId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    /// The rule's next symbol.
    Symbol,
    /// The same for an `x+` that stands for `x*`.
    Starred,
    /// A production as written ends here.
    End(ProductionId),
    /// The leftmost derivation takes the alternative with this number here, as `$ordered` counts them.
    Choice(u32),
}

#[derive(Clone, Debug)]
pub struct Item {
    pub rule: RuleId,
    pub next: Option<Symbol>,
    /// FIRST of what follows the dot, and whether that can be empty.
    pub first: TokenSet,
    pub nullable: bool,
    /// The greedy tokens that belong to the list or option before the dot, so that `next` may not start with them.
    /// At a rule's end, they keep it from ending where other rules must end first before they can be read.
    pub refused: Option<TokenSet>,
}

/// One step of a bottom-up parse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Shift(TerminalId),
    Reduce(RuleId),
}

impl Bnf {
    pub fn new(grammar: &Grammar) -> Result<Bnf, Diagnostic> {
        expand::multiply_out(grammar)
    }

    /// Rules with the grammar's meaning. Only directives need anything multiplied out for that.
    pub fn of_meaning(grammar: &Grammar) -> Result<Bnf, Diagnostic> {
        if grammar.has_precedence() { Bnf::new(grammar) } else { Ok(expand::as_written(grammar)) }
    }

    /// How many symbols stand before the dot.
    pub fn dot(&self, item: ItemId) -> usize {
        item.index() - self.rules[self.items[item].rule].first_item.index()
    }

    pub fn rule_of(&self, item: ItemId) -> &Rule {
        &self.rules[self.items[item].rule]
    }

    /// The tokens before which `rule` does not end, unless one can be read at once. Then precedence decides first.
    pub fn refused_at_end(&self, rule: RuleId) -> Option<&TokenSet> {
        self.items[self.rules[rule].first_item + self.rules[rule].symbols.len()].refused.as_ref()
    }

    /// The item `goal → • Start` of the entry point with this number.
    pub fn start(&self, root: usize) -> ItemId {
        self.rules[root].first_item
    }

    /// A rule through which a nonterminal derives itself and nothing else.
    pub fn cycle(&self) -> Option<RuleId> {
        let is_solid = |symbol: &&Symbol| symbol.nonterminal().is_none_or(|id| !self.sets.nullable[id]);
        let mut units = Vec::new();
        for (id, rule) in self.rules.iter_enumerated() {
            let solid: Vec<Symbol> = rule.symbols.iter().filter(is_solid).take(2).copied().collect();
            let alone = [&rule.symbols[..], &solid, &[]][solid.len()].iter().filter_map(|symbol| symbol.nonterminal());
            units.extend(alone.map(|inner| (id, (rule.lhs.index(), inner.index()))));
        }
        let cycles = Components::new(self.nonterminals.len(), units.iter().map(|&(_, edge)| edge)).index;
        units.into_iter().find(|&(_, (lhs, inner))| cycles[lhs] == cycles[inner]).map(|(id, _)| id)
    }

    /// The derivation of the grammar as written, from the `moves` that parse one phrase.
    pub fn derivation(&self, moves: &[Move]) -> Derivation {
        let event = |part: Result<TerminalId, Piece>| match part {
            Ok(token) => Some(Event::Token(token)),
            Err(Piece::End(id)) => Some(Event::End(id)),
            Err(_) => None,
        };
        Derivation(self.unfold(moves).filter_map(event).collect())
    }

    /// The choices of its leftmost derivation. Under `$ordered`, the least such list wins.
    pub fn choices(&self, moves: &[Move]) -> Vec<u32> {
        self.unfold(moves)
            .filter_map(|part| if let Err(Piece::Choice(choice)) = part { Some(choice) } else { None })
            .collect()
    }

    /// The tokens, and the pieces between them.
    fn unfold(&self, moves: &[Move]) -> impl Iterator<Item = Result<TerminalId, Piece>> {
        // Read backwards, the moves are a rightmost derivation, which gives the parts last first.
        let (mut moves, mut parts, mut pending) = (moves.iter().rev(), Vec::new(), vec![Piece::Symbol]);
        while let Some(piece) = pending.pop() {
            match matches!(piece, Piece::Symbol | Piece::Starred).then(|| moves.next()).flatten() {
                Some(&Move::Shift(token)) => parts.push(Ok(token)),
                Some(&Move::Reduce(rule)) => pending.extend(self.rules[rule].pieces_as(piece)),
                None => parts.push(Err(piece)),
            }
        }
        parts.into_iter().rev()
    }
}

impl Rule {
    /// The `$prefer` and `$avoid` of the productions that end in it.
    pub fn preferences(&self, grammar: &Grammar) -> impl Iterator<Item = i32> {
        self.pieces.iter().filter_map(|piece| {
            if let Piece::End(id) = piece { Some(grammar.productions[*id].preference) } else { None }
        })
    }
    /// Its pieces, where it derives the `place` of another rule.
    pub fn pieces_as(&self, place: Piece) -> &[Piece] {
        self.starred.as_ref().filter(|_| place == Piece::Starred).unwrap_or(&self.pieces)
    }
}
