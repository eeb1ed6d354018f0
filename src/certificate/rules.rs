//! Checks that a parse tree of the tables' rules gives the events of a parse tree of the grammar as written.
//!
//! The rules are multiplied out, and say where the written productions end. `S = 'a'? B` has the rule
//! `S → 'a' {end of 'a'?} B {end of S}`. Replayed on a stack of symbols, each end must find its right-hand side on top,
//! and the whole must leave just `S`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{Fault, Tables};
use super::{Checked, require};
use crate::bnf::{Piece, Rule, RuleId};
use crate::builder::action::Action;
use crate::engine::lr_tables::{NUMBERED, STARRED, SYMBOL};
use crate::grammar::{Grammar, NonterminalId, Symbol};

/// What a phrase does to the stack of symbols. Only the tail of a long alternative takes any: it ends groups that
/// its caller began.
#[derive(Clone, Debug, Default, PartialEq)]
struct Effect {
    /// Topmost first.
    takes: Vec<Symbol>,
    leaves: Vec<Symbol>,
}

/// By nonterminal, and by whether it is a `Symbol` or `Starred`.
type Effects = FxHashMap<(NonterminalId, Piece), Effect>;

impl Effect {
    fn only(symbol: Symbol) -> Effect {
        Effect { takes: Vec::new(), leaves: vec![symbol] }
    }

    fn take(&mut self, wanted: Symbol) -> Checked {
        let Some(found) = self.leaves.pop() else {
            self.takes.push(wanted);
            return Ok(());
        };
        require(found == wanted, "a rule of the tables ends a production whose items it has not read")
    }
}

/// The effect of `pieces`, once that of each of the rule's nonterminals is known.
fn replay(grammar: &Grammar, effects: &Effects, rule: &Rule, pieces: &[Piece]) -> Checked<Option<Effect>> {
    const LENGTH: &str = "a rule of the tables has the wrong length";
    let (mut effect, mut symbols) = (Effect::default(), rule.symbols.iter());
    for &piece in pieces {
        match piece {
            Piece::Choice(_) => {}
            Piece::End(id) => {
                let production = &grammar.productions[id];
                require(production.useful, "a rule of the tables ends a production that no program uses")?;
                production.symbols().rev().try_for_each(|symbol| effect.take(symbol))?;
                effect.leaves.push(Symbol::Nonterminal(production.lhs));
            }
            Piece::Symbol | Piece::Starred => match *symbols.next().ok_or(LENGTH)? {
                token @ Symbol::Terminal(_) => effect.leaves.push(token),
                Symbol::Nonterminal(id) => {
                    let Some(inner) = effects.get(&(id, piece)) else { return Ok(None) };
                    inner.takes.iter().try_for_each(|&symbol| effect.take(symbol))?;
                    effect.leaves.extend(&inner.leaves);
                }
            },
        }
    }
    require(symbols.next().is_none(), LENGTH)?;
    Ok(Some(effect))
}

impl Tables<'_> {
    pub(super) fn check_rules(&self, grammar: &Grammar) -> Result<(), Fault> {
        let rules = &self.bnf.rules;
        let own = |id: NonterminalId| ((id, Piece::Symbol), Effect::only(Symbol::Nonterminal(id)));
        let mut effects: Effects = grammar.nonterminals.indices().map(own).collect();
        let mut starred = FxHashSet::default();
        for rule in rules {
            for pieces in [Some(&rule.pieces), rule.starred.as_ref()].into_iter().flatten() {
                let places = pieces.iter().filter(|piece| matches!(piece, Piece::Symbol | Piece::Starred));
                starred.extend(places.zip(&rule.symbols).filter(|pair| *pair.0 == Piece::Starred).map(|pair| *pair.1));
            }
        }
        let mut pending: Vec<(RuleId, Piece)> = rules.indices().map(|id| (id, Piece::Symbol)).collect();
        let is_starred = |id: &RuleId| starred.contains(&Symbol::Nonterminal(rules[*id].lhs));
        pending.extend(rules.indices().filter(is_starred).map(|id| (id, Piece::Starred)));
        // The first rule of a tail or of an `x*` fixes its effect, and the others must have the same.
        while let Some(&(first, _)) = pending.first() {
            let mut later = Vec::new();
            for &(id, place) in pending.iter().rev() {
                if !self.rule(grammar, &mut effects, id, place).map_err(|reason| (Some(id), reason))? {
                    later.push((id, place));
                }
            }
            if later.len() == pending.len() {
                return Err((Some(first), "a rule of the tables derives nothing".to_owned()));
            }
            pending = later;
        }
        Ok(())
    }

    /// Says whether enough was known to check the rule.
    fn rule(&self, grammar: &Grammar, effects: &mut Effects, id: RuleId, place: Piece) -> Checked<bool> {
        let rule = &self.bnf.rules[id];
        let pieces = if place == Piece::Starred { rule.starred.as_ref() } else { Some(&rule.pieces) };
        let pieces = pieces.ok_or("a list has no rule for `*`")?;
        let Some(effect) = replay(grammar, effects, rule, pieces)? else { return Ok(false) };
        let fits = match grammar.starts.get(id.index()).map(|&start| Symbol::Nonterminal(start)) {
            Some(start) => rule.symbols == [start] && effect == Effect::only(start),
            None => *effects.entry((rule.lhs, place)).or_insert_with(|| effect.clone()) == effect,
        };
        require(fits, "a rule of the tables is no derivation of the grammar")?;
        require(self.is_stored(id, place, pieces) == Some(true), "a rule is not stored in the tables as it is")?;
        Ok(true)
    }

    /// Whether the engine runs `pieces` for the rule in this `place`. It may leave out ends that do nothing.
    fn is_stored(&self, id: RuleId, place: Piece, pieces: &[Piece]) -> Option<bool> {
        let (rule, stored) = (&self.bnf.rules[id], self.list(&self.tables.rules, id.raw())?);
        let &[lhs, last, twin, ..] = stored else { return None };
        let steps = if place == Piece::Starred { self.list(&self.tables.rules, twin)? } else { stored }.get(3..)?;
        let decode = |&step: &u32| match step {
            SYMBOL => Some(Piece::Symbol),
            STARRED => Some(Piece::Starred),
            _ => match self.actions.get((step - NUMBERED) as usize)? {
                Action::End(production) => Some(Piece::End(*production)),
                Action::Save | Action::Late(_) => None,
            },
        };
        let does_something = |piece: &&Piece| match piece {
            Piece::End(production) => !self.program.instructions[*production].is_idle(),
            Piece::Choice(_) => false,
            Piece::Symbol | Piece::Starred => true,
        };
        Some(
            lhs as usize == self.column(Symbol::Nonterminal(rule.lhs))
                && last as usize == rule.symbols.last().map_or(0, |&symbol| self.column(symbol))
                && (twin == id.raw()) == rule.starred.is_none()
                && steps.iter().map(decode).eq(pieces.iter().filter(does_something).map(|&piece| Some(piece))),
        )
    }
}
