//! Gives a draft a parser: finds its conflicts, and settles them as the original's tool does.
//!
//! yacc shifts where it could also reduce. `$greedy t` says that for a token, but it also makes a list go on at `t`,
//! which would reject `args ',' '...'`. Such a token gets the highest precedence level, and the alternatives that
//! compete with it the lowest. The automaton that this gives is compared with yacc's, action by action.
//!
//! Of two reductions yacc takes the earlier. Only a general parser can say that, with `$ordered bottom-up`, which also
//! serves wherever the comparison fails.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Dialect;
use super::draft::{Alternative, Choosing, Draft, Pattern, Suffix, Symbol, Token};
use super::lookahead::Lookahead;
use super::write::{symbol_writer, write};
use crate::Grammar;
use crate::bnf::Move;
use crate::grammar::{Associativity, NonterminalKind, Production, ProductionId};
use crate::lr::{self, Automaton, StateId};

/// An alternative, by the index of its rule and its own.
type Position = (usize, usize);

pub struct Conflict {
    /// The token, if it could be shifted.
    pub shift: Option<Symbol>,
    /// What could end, in the order of the file. None stands for the end of a list.
    pub reductions: Vec<Option<Position>>,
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

/// The conflicts of a draft that has neither tokens nor annotations yet, if it had no levels either.
pub fn without_precedence(draft: &Draft) -> Vec<Conflict> {
    let mut bare = Draft { rules: draft.rules.clone(), starts: draft.starts.clone(), ..Draft::default() };
    for name in draft.symbols().filter_map(Symbol::token) {
        bare.tokens.insert(name.to_owned(), Token::of(Pattern::Literal(format!("<{name}>"))));
    }
    for alternative in bare.rules.values_mut().flat_map(|rule| &mut rule.alternatives) {
        alternative.precedence = None;
        alternative.items.iter_mut().for_each(|item| item.label = None);
    }
    let found = read(&bare).and_then(|grammar| Some(conflicts(&bare, &grammar, &Automaton::new(&grammar).ok()?)));
    found.unwrap_or_default()
}

/// Leaves `draft` as it is if Sac can make no automaton for it. The import then fails, and says why.
pub fn settle_as_yacc(draft: &mut Draft) {
    let Some(grammar) = read(draft) else { return };
    let Ok(automaton) = lr::construct(&grammar, None, false) else { return };
    check_merged_states(draft, &grammar, &automaton);
    let found = conflicts(draft, &grammar, &automaton);
    if draft.general.is_some() || found.is_empty() || grammar.try_ll1().is_ok() {
        return;
    }
    for Conflict { reductions, .. } in found.iter().filter(|conflict| conflict.shift.is_none()) {
        let places = reductions.iter().flatten().map(|&(rule, at)| draft.rules[rule].alternatives[at].place.0);
        let places: Vec<_> = places.filter(|place| place.start > 0).collect();
        if let Some(&earliest) = places.iter().min().filter(|&earliest| *earliest != places[0]) {
            let cause = "yacc prefers this alternative to one that the result must list before it";
            draft.approximate(earliest, cause, "the other one wins");
        }
    }
    let settled = with_shifts_first(draft, found);
    let own = read(&settled).and_then(|grammar| lr::construct(&grammar, None, false).ok());
    let mut has_conflicts = true;
    if let Some(own) = own.filter(|own| acts_alike(&automaton, own, draft.starts.len())) {
        has_conflicts = !own.conflicts().is_empty();
        *draft = settled;
    }
    draft.general = has_conflicts.then_some(Choosing::BottomUp);
}

/// yacc's LALR(1) states are merged, so its precedence may bar a shift for a reduction that cannot follow. That changes
/// a reading that succeeds only where the parser has another way to go.
fn check_merged_states(draft: &mut Draft, grammar: &Grammar, automaton: &Automaton) {
    let mut barred: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for (state, row) in automaton.rows.iter_enumerated() {
        let lost = automaton.core(state).shifts.iter().filter(|&token| !row.shifts.contains(token));
        barred.entry(automaton.states[state].core).or_default().extend(lost);
    }
    let has_ranks = draft.general == Some(Choosing::Leftmost) && !automaton.conflicts().is_empty();
    for (state, row) in automaton.rows.iter_enumerated() {
        let mut kept = barred[&automaton.states[state].core].iter().filter(|&&token| row.shifts.contains(token));
        if let Some(&token) = kept.find(|&&token| has_ranks || automaton.actions((state, token)).count() > 1) {
            let rule = row.reductions.iter().find_map(|(rule, _)| automaton.bnf.rules[*rule].production);
            let position = rule.and_then(|id| positions(draft, grammar).get(&id).copied());
            let span = position.map_or_else(Default::default, |(rule, at)| draft.rules[rule].alternatives[at].place.0);
            let cause =
                format!("before {}, the choice here rests on LALR's merged states", grammar.terminal_text(token));
            return draft.approximate(span, cause, "only what can follow counts");
        }
    }
}

/// The action that yacc takes where precedence leaves several.
fn preferred(automaton: &Automaton, cell: (StateId, crate::grammar::TerminalId)) -> Option<Move> {
    automaton.actions(cell).min_by_key(|action| if let Move::Reduce(rule) = action { Some(*rule) } else { None })
}

/// Whether `own` prefers each action that `original` prefers, after the same symbols. They have the same rules.
fn acts_alike(original: &Automaton, own: &Automaton, roots: usize) -> bool {
    let mut pairs: IndexSet<(StateId, StateId)> = (0..roots).map(StateId::new).map(|root| (root, root)).collect();
    let mut done = 0;
    while let Some(&(theirs, ours)) = pairs.get_index(done) {
        done += 1;
        let row = &original.rows[theirs];
        let tokens = row.reductions.iter().fold(row.shifts.clone(), |all, (_, tokens)| all.or(tokens));
        if tokens.iter().any(|token| preferred(original, (theirs, token)) != preferred(own, (ours, token))) {
            return false;
        }
        let targets: FxHashMap<_, _> = own.transitions(ours).collect();
        pairs.extend(original.transitions(theirs).filter_map(|(symbol, next)| Some((next, *targets.get(&symbol)?))));
    }
    true
}

/// `draft` with directives that are meant to shift in each of the conflicts.
fn with_shifts_first(draft: &Draft, conflicts: Vec<Conflict>) -> Draft {
    let ranked: FxHashSet<Symbol> = draft.levels.iter().flat_map(|(_, symbols)| symbols).cloned().collect();
    let (found, foreign): (Vec<Conflict>, Vec<Conflict>) =
        conflicts.into_iter().partition(|conflict| conflict.is_original(draft));
    let mut losers: IndexMap<Position, IndexSet<&Symbol>> = IndexMap::new();
    for Conflict { shift, reductions } in &found {
        reductions.iter().flatten().for_each(|&position| losers.entry(position).or_default().extend(shift));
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
        for (at, alternative) in rule.alternatives.iter_mut().enumerate() {
            let last_ranked = alternative.symbols().filter(|symbol| ranked.contains(symbol)).last();
            let own = alternative.precedence.as_ref().or(last_ranked).filter(|level| ranked.contains(level)).cloned();
            let must_lose = losers.get(&(index, at)).into_iter().flatten().any(|&token| needs_level.contains(token));
            if own.is_none() && must_lose {
                alternative.precedence = Some(lowest.clone());
            } else if alternative.symbols().any(|symbol| raised.contains(symbol)) {
                alternative.precedence = Some(own.unwrap_or(Symbol::no_level()));
            }
        }
    }
    if settled.alternatives().any(|alternative| alternative.precedence.as_ref() == Some(&lowest)) {
        settled.levels.insert(0, (Associativity::Right, vec![lowest]));
    }
    settled.levels.extend((!raised.is_empty()).then_some((Associativity::Right, raised)));
    settled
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
