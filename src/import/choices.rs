//! Gives a draft a parser: finds its conflicts, and settles them as the original's tool does.
//!
//! yacc shifts where it could also reduce. `$greedy t` says that for a token, but it also makes a list go on at `t`,
//! which would reject `args ',' '...'`. Such a token gets the highest precedence level, and the alternatives that
//! compete with it the lowest. Of two reductions yacc takes the earlier, which only a general parser can say.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Dialect;
use super::draft::{Alternative, Draft, Suffix, Symbol, counted};
use super::lookahead::Lookahead;
use super::write::{symbol_writer, write};
use crate::Grammar;
use crate::bnf::{Bnf, Move};
use crate::grammar::{Associativity, NonterminalKind, Production, ProductionId};
use crate::lr::{self, Automaton};

/// An alternative, by the index of its rule and its own.
type Position = (usize, usize);

struct Conflict {
    /// The token, if it could be shifted.
    shift: Option<Symbol>,
    /// What could end, in the order of the file. None stands for the end of a list.
    reductions: Vec<Option<Position>>,
}

impl Conflict {
    /// Whether the original's parser has it too.
    fn is_original(&self, draft: &Draft) -> bool {
        self.reductions.iter().flatten().all(|&(rule, _)| !draft.rules[rule].is_inline)
    }
}

fn read(draft: &Draft) -> Option<Grammar> {
    Grammar::read(&write(draft, Dialect::Yacc)).ok()
}

/// Whether it has an LL(1) or an LR(1) parser.
pub fn is_deterministic(draft: &Draft) -> bool {
    let is_lr = |grammar: &Grammar| lr::construct(grammar, None, false).is_ok_and(|lr| lr.conflicts().is_empty());
    read(draft).is_some_and(|grammar| is_lr(&grammar) || grammar.try_ll1().is_ok())
}

/// Whether one token settles every choice in the `rules` and in all that they use.
pub fn is_deterministic_within(draft: &Draft, rules: &[String]) -> bool {
    let Some(grammar) = read(draft) else { return false };
    let Ok(automaton) = lr::construct(&grammar, None, false) else { return false };
    let roots = grammar.nonterminals.iter_enumerated().filter(|(_, rule)| rules.contains(&rule.name));
    let (mut pending, mut inside): (Vec<_>, _) = (roots.map(|(id, _)| id).collect(), FxHashSet::default());
    while let Some(id) = pending.pop() {
        if inside.insert(id) {
            pending.extend(grammar.alternatives(id).flat_map(Production::nonterminals));
        }
    }
    let mut actions = automaton.conflicts().into_iter().flat_map(|cell| automaton.actions(cell));
    !actions.any(|action| match action {
        Move::Reduce(rule) => {
            automaton.bnf.rules[rule].production.is_some_and(|id| inside.contains(&grammar.productions[id].lhs))
        }
        Move::Shift(_) => false,
    })
}

/// Leaves `draft` as it is if Sac can make no automaton for it. `sac check` then says why.
pub fn settle_as_yacc(draft: &mut Draft) {
    let Some(grammar) = read(draft).filter(|_| !draft.is_general) else { return };
    let ranked: FxHashSet<Symbol> = draft.levels.iter().flat_map(|(_, symbols)| symbols).cloned().collect();
    let last_ranked = |alternative: &Alternative| alternative.symbols().filter(|s| ranked.contains(s)).last().cloned();
    // In yacc an alternative has the level of its last terminal, even if only an earlier one has a level.
    let lacks_level = |alternative: &Alternative| {
        let last = alternative.items.iter().rfind(|item| item.terminals().is_some() && item.suffix.is_none());
        alternative.precedence.is_none() && last.is_some_and(|last| !last.symbols().any(|s| ranked.contains(s)))
    };
    let positions = positions(draft, &grammar);
    let Ok(mut bnf) = Bnf::new(&grammar) else { return };
    for rule in &mut bnf.rules {
        let position = rule.production.and_then(|id| positions.get(&id));
        rule.level.take_if(|_| position.is_some_and(|&(rule, at)| lacks_level(&draft.rules[rule].alternatives[at])));
    }
    let Ok(automaton) = Automaton::of(&grammar, bnf) else { return };
    let (found, foreign): (Vec<Conflict>, Vec<Conflict>) =
        conflicts(draft, &grammar, &automaton).into_iter().partition(|conflict| conflict.is_original(draft));
    let mut losers: IndexMap<Position, IndexSet<&Symbol>> = IndexMap::new();
    for Conflict { shift, reductions } in &found {
        reductions.iter().flatten().for_each(|&position| losers.entry(position).or_default().extend(shift));
    }
    let has_false_level = |&(rule, at): &Position| {
        let alternative = &draft.rules[rule].alternatives[at];
        lacks_level(alternative) && last_ranked(alternative).is_some()
    };
    if found.len() + foreign.len() == 0 || (!losers.keys().any(has_false_level) && grammar.try_ll1().is_ok()) {
        return;
    }

    let shifted: IndexSet<Symbol> = found.iter().filter_map(|conflict| conflict.shift.clone()).collect();
    let mut needs_level = not_always_greedy(draft, &shifted);
    needs_level
        .extend(foreign.iter().filter_map(|conflict| conflict.shift.clone()).filter(|token| shifted.contains(token)));
    let raised: Vec<Symbol> = needs_level.iter().filter(|token| !ranked.contains(token)).cloned().collect();
    let mut settled = draft.clone();
    settled.greedy = shifted.iter().filter(|token| !needs_level.contains(*token)).cloned().collect();
    // The space keeps it apart from the names in the file.
    let lowest = Symbol::Token("SHIFT FIRST".to_owned());
    for (index, rule) in settled.rules.values_mut().enumerate() {
        for (at, alternative) in rule.alternatives.iter_mut().enumerate().filter(|(_, each)| each.precedence.is_none())
        {
            let own = last_ranked(alternative).filter(|_| !lacks_level(alternative));
            let is_raised = alternative.symbols().any(|symbol| raised.contains(symbol));
            let mut rivals = losers.get(&(index, at)).into_iter().flatten();
            let must_lose = rivals.any(|&token| {
                needs_level.contains(token) || (ranked.contains(token) && (is_raised || has_false_level(&(index, at))))
            });
            alternative.precedence =
                if own.is_some() { own.filter(|_| is_raised) } else { must_lose.then(|| lowest.clone()) };
        }
    }
    if settled.alternatives().any(|alternative| alternative.precedence.as_ref() == Some(&lowest)) {
        settled.levels.insert(0, (Associativity::Right, vec![lowest]));
    }
    settled.levels.extend((!raised.is_empty()).then_some((Associativity::Right, raised)));
    // With shifts first, a parser may have to reduce for ever. Then it must follow every way.
    if !settle_reductions(&mut settled) {
        settled = draft.clone();
        settle_reductions(&mut settled);
    }
    *draft = settled;
}

/// Makes the parser a general one if choices remain. Tells whether there is an automaton at all.
fn settle_reductions(draft: &mut Draft) -> bool {
    let Some(grammar) = read(draft) else { return false };
    let Ok(automaton) = lr::construct(&grammar, None, false) else { return false };
    let found = conflicts(draft, &grammar, &automaton);
    if found.is_empty() || grammar.try_ll1().is_ok() {
        return true;
    }
    draft.is_general = true;
    let later = found
        .iter()
        .filter(|conflict| conflict.is_original(draft))
        .flat_map(|conflict| &conflict.reductions[usize::from(conflict.shift.is_none())..]);
    let losers: IndexSet<Position> = later.flatten().copied().collect();
    losers.iter().for_each(|&(rule, at)| draft.rules[rule].alternatives[at].is_avoided = true);
    if let Some(&(rule, _)) = losers.first() {
        let count = counted(losers.len(), "alternative");
        let what = format!("the original's refusal to end {count}, now marked `$avoid`, where an earlier one can end");
        draft.leave_out(draft.rules[rule].span, what);
    }
    true
}

/// Where the alternative of each production is.
fn positions(draft: &Draft, grammar: &Grammar) -> FxHashMap<ProductionId, Position> {
    let written = symbol_writer(draft);
    let names = draft.rules.keys().map(|name| written(&Symbol::Rule(name.clone())));
    let mut rules: FxHashMap<String, Position> = names.enumerate().map(|(index, name)| (name, (index, 0))).collect();
    let position = |(id, production): (ProductionId, &Production)| {
        let rule = Some(&grammar.nonterminals[production.lhs]).filter(|rule| rule.kind == NonterminalKind::Rule)?;
        let next = rules.get_mut(&rule.name)?;
        Some((id, std::mem::replace(next, (next.0, next.1 + 1))))
    };
    grammar.productions.iter_enumerated().filter_map(position).collect()
}

fn conflicts(draft: &Draft, grammar: &Grammar, automaton: &Automaton) -> Vec<Conflict> {
    let (positions, written) = (positions(draft, grammar), symbol_writer(draft));
    let all =
        draft.symbols().cloned().chain(draft.tokens.keys().cloned().map(Symbol::Token)).filter(Symbol::is_terminal);
    let terminals: FxHashMap<String, Symbol> = all.map(|symbol| (written(&symbol), symbol)).collect();
    let conflict = |cell| {
        let (mut shift, mut reductions) = (None, Vec::new());
        for action in automaton.actions(cell) {
            match action {
                Move::Shift(token) => {
                    shift = terminals.get(grammar.terminal_text(token).trim_start_matches('~')).cloned()
                }
                Move::Reduce(rule) => {
                    reductions.push(automaton.bnf.rules[rule].production.and_then(|id| positions.get(&id).copied()));
                }
            }
        }
        reductions.sort_unstable();
        Conflict { shift, reductions }
    };
    automaton.conflicts().into_iter().map(conflict).collect()
}

/// Those of `tokens` that can both continue a list or left-recursive rule and follow it in one alternative.
fn not_always_greedy(draft: &Draft, tokens: &IndexSet<Symbol>) -> IndexSet<Symbol> {
    let lookahead = Lookahead::new(draft, tokens);
    let mut found = IndexSet::new();
    for (name, rule) in &draft.rules {
        for Alternative { items, .. } in &rule.alternatives {
            for (at, item) in items.iter().enumerate().filter(|(at, item)| *at > 0 || item.plain_rule() != Some(name)) {
                let mut continuing = match &item.suffix {
                    Some(Suffix::Repeat { separator: Some(separator), .. }) => lookahead.first_of(separator).0,
                    Some(_) => lookahead.first_of(&item.symbol).0,
                    None => Default::default(),
                };
                let ways = item.symbol.rule().into_iter().flat_map(|used| &draft.rules[used].alternatives);
                for (_, rest) in
                    ways.filter_map(|way| way.items.split_first()).filter(|(first, _)| first.symbol == item.symbol)
                {
                    continuing.union_with(&lookahead.first(rest).0);
                }
                found.extend(
                    continuing.intersection(&lookahead.first(&items[at + 1..]).0).map(|index| tokens[index].clone()),
                );
            }
        }
    }
    found
}
