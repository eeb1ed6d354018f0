//! Checks LR and GLR tables, after Jourdan, Pottier and Leroy, *Validating LR(1) Parsers* (2012).
//!
//! Each state comes with its kernel items and their lookaheads.
//!
//! - **Safe.** The item `E → E + • T` claims that `E +` is on top of the stack. That holds if every transition into its
//!   state is on `+`, and comes from a state with `E → E • + T`. A reduction needs its item with the dot at the end.
//! - **Complete.** Each item of a state's closure has its transition or its reductions, and hands on its lookahead.

use rustc_hash::FxHashMap;

use super::require;
use crate::bnf::{Bnf, ItemId, RuleId};
use crate::builder::action::Action;
use crate::builder::program::Program;
use crate::diagnostic::Diagnostic;
use crate::engine::lr_tables::LrTables;
use crate::engine::tables::Lists;
use crate::grammar::flat::{Ruling, ruling};
use crate::grammar::sets::TokenSet;
use crate::grammar::{END, Grammar, NonterminalId, ProductionId, Symbol, TerminalId};

/// The tables as the engine runs them, and the table builder's claims. Only `program` has been checked before.
pub struct Tables<'a> {
    pub tables: &'a LrTables,
    pub actions: &'a [Action<ProductionId>],
    pub program: &'a Program,
    /// The rules, with FIRST of each item's rest.
    pub bnf: &'a Bnf,
    /// For each state, its kernel items in order and their lookaheads.
    pub kernels: Vec<(&'a [ItemId], &'a [TokenSet])>,
}

/// The rule that is concerned, and what does not hold.
pub(super) type Fault = (Option<RuleId>, String);

/// One state's entries.
struct Row {
    /// By the column of the symbol.
    targets: FxHashMap<usize, usize>,
    reductions: Vec<(RuleId, TokenSet)>,
}

fn is_within(set: &TokenSet, of: &TokenSet) -> bool {
    set.clone().without(of).is_empty()
}

impl Tables<'_> {
    /// Fails unless the tables are safe, and lack only what precedence or `$greedy` may have taken out. Says whether they
    /// lack nothing.
    pub fn check(&self, grammar: &Grammar) -> Result<bool, Diagnostic> {
        self.check_all(grammar).map_err(|(rule, reason)| match rule.and_then(|id| self.bnf.rules[id].production) {
            Some(id) => Diagnostic::certificate(grammar.productions[id].span, &grammar.production_text(id), &reason),
            None => {
                let start = &grammar.nonterminals[grammar.starts[0]];
                Diagnostic::certificate(start.span, &start.name, &reason)
            }
        })
    }

    fn check_all(&self, grammar: &Grammar) -> Result<bool, Fault> {
        let (tables, states, roots) = (self.tables, self.kernels.len(), grammar.starts.len());
        let sizes = [tables.roots as usize, tables.names.len(), self.bnf.terminals, tables.symbols.len()];
        let starts = |root: usize| self.kernels[root].0 == [self.bnf.rules[root].first_item];
        let fits = sizes == [roots, grammar.terminals.len(), grammar.terminals.len(), states]
            && roots <= states.min(self.bnf.rules.len())
            && self.kernels.iter().all(|(items, lookaheads)| items.len() == lookaheads.len())
            && (0..roots).all(|root| starts(root) && self.kernels[root].1[0].contains(END));
        require(fits, "the LR tables do not start as the grammar does").map_err(|reason| (None, reason))?;
        self.check_rules(grammar)?;
        let alternatives = self.check_items()?;
        let (has_greedy, mut is_complete) = (grammar.terminals.iter().any(|terminal| terminal.greedy), true);
        for state in 0..states {
            let in_state = |(rule, reason): Fault| (rule, format!("in LR state {state}, {reason}"));
            let first_rule = self.kernels[state].0.first().map(|&item| self.bnf.items[item].rule);
            let row = self.row(state).ok_or((first_rule, "the entries make no sense".to_owned())).map_err(in_state)?;
            let closure = self.closure(state, &alternatives);
            self.check_safety(state, &row, &closure).map_err(in_state)?;
            match self.check_completeness(grammar, &row, &closure) {
                Ok(lacks_nothing) => is_complete &= lacks_nothing,
                // `$greedy` takes out whole items, and with them lookaheads anywhere.
                Err(_) if has_greedy => is_complete = false,
                Err(fault) => return Err(in_state(fault)),
            }
        }
        Ok(is_complete)
    }

    pub(super) fn column(&self, symbol: Symbol) -> usize {
        match symbol {
            Symbol::Terminal(id) => id.index(),
            Symbol::Nonterminal(id) => self.bnf.terminals + id.index(),
        }
    }

    pub(super) fn list<'l>(&self, lists: &'l Lists, index: u32) -> Option<&'l [u32]> {
        ((index as usize) < lists.ends.len()).then(|| lists.get(index as usize))
    }

    /// Checks that items are numbered by rule and dot, and that no FIRST set is too small. Gives each nonterminal's rules.
    fn check_items(&self) -> Result<Vec<Vec<RuleId>>, Fault> {
        let Bnf { rules, items, sets, .. } = self.bnf;
        let (mut alternatives, mut next) = (vec![Vec::new(); self.bnf.nonterminals.len()], ItemId::new(0));
        for (id, rule) in rules.iter_enumerated() {
            let holds = |dot: usize| {
                let item = &items[next + dot];
                let is_placed = item.rule == id && item.next == rule.symbols.get(dot).copied();
                is_placed
                    && match item.next {
                        None => item.nullable,
                        Some(Symbol::Terminal(token)) => item.first.contains(token),
                        Some(Symbol::Nonterminal(inner)) => {
                            let rest = &items[next + dot + 1];
                            let covers_rest = is_within(&rest.first, &item.first) && (item.nullable || !rest.nullable);
                            is_within(&sets.first[inner], &item.first) && (covers_rest || !sets.nullable[inner])
                        }
                    }
            };
            let whole = &items[next];
            let covers = is_within(&whole.first, &sets.first[rule.lhs]) && (sets.nullable[rule.lhs] || !whole.nullable);
            let fits = rule.first_item == next && covers && (0..=rule.symbols.len()).all(holds);
            require(fits, "its items or their FIRST sets are wrong").map_err(|reason| (Some(id), reason))?;
            alternatives[rule.lhs.index()].push(id);
            next += rule.symbols.len() + 1;
        }
        require(next == items.next_idx(), "there are items of no rule").map_err(|reason| (None, reason))?;
        Ok(alternatives)
    }

    /// `None` if a number is out of range, or a cell has more actions than this kind of parser may have.
    fn row(&self, state: usize) -> Option<Row> {
        let (tables, terminals) = (self.tables, self.bnf.terminals);
        let &[shifts, gotos, ref pairs @ ..] = self.list(&tables.states, state as u32)? else { return None };
        let mut row = Row { targets: FxHashMap::default(), reductions: Vec::new() };
        let mut used = TokenSet::none(terminals);
        for &target in self.list(&tables.sets, shifts)?.iter().chain(self.list(&tables.sets, gotos)?) {
            let column = *tables.symbols.get(target as usize)? as usize;
            row.targets.insert(column, target as usize).is_none().then_some(())?;
            if column < terminals {
                used.insert(TerminalId::new(column));
            }
        }
        for pair in pairs.chunks(2) {
            let tokens = self.list(&tables.sets, *pair.get(1)?)?;
            let is_in_range = tokens.iter().all(|&token| (token as usize) < terminals);
            let is_new = row.reductions.iter().all(|(rule, _)| rule.raw() != pair[0]);
            (is_in_range && is_new && (pair[0] as usize) < self.bnf.rules.len()).then_some(())?;
            let tokens = TokenSet::of(terminals, tokens.iter().map(|&token| TerminalId::from_raw(token)));
            (tables.general.is_some() || !used.meets(&tokens)).then_some(())?;
            used.absorb(&tokens);
            row.reductions.push((RuleId::from_raw(pair[0]), tokens));
        }
        Some(row)
    }

    /// The state's kernel items and all that they predict, with their lookaheads.
    fn closure(&self, state: usize, alternatives: &[Vec<RuleId>]) -> Vec<(ItemId, TokenSet)> {
        let Bnf { rules, items, terminals, .. } = self.bnf;
        let (kernel, lookaheads) = self.kernels[state];
        let mut closure: Vec<(ItemId, TokenSet)> = kernel.iter().copied().zip(lookaheads.iter().cloned()).collect();
        let (mut pending, mut predicted) = (closure.clone(), FxHashMap::<NonterminalId, TokenSet>::default());
        let starts = |id: NonterminalId| alternatives[id.index()].iter().map(|&rule| rules[rule].first_item);
        let mut done = 0;
        while let Some((item, lookahead)) = pending.get(done).cloned() {
            done += 1;
            let Some(Symbol::Nonterminal(id)) = items[item].next else { continue };
            let (rest, is_new) = (&items[item + 1], !predicted.contains_key(&id));
            let follows = predicted.entry(id).or_insert_with(|| TokenSet::none(*terminals));
            if is_new | follows.absorb(&rest.first) | (rest.nullable && follows.absorb(&lookahead)) {
                let predicts = |item: &ItemId| matches!(items[*item].next, Some(Symbol::Nonterminal(_)));
                pending.extend(starts(id).filter(predicts).map(|item| (item, follows.clone())));
            }
        }
        closure.extend(predicted.iter().flat_map(|(&id, follows)| starts(id).map(|item| (item, follows.clone()))));
        closure
    }

    fn check_safety(&self, state: usize, row: &Row, closure: &[(ItemId, TokenSet)]) -> Result<(), Fault> {
        let (Bnf { rules, items, .. }, roots) = (self.bnf, self.tables.roots as usize);
        for (&column, &target) in &row.targets {
            let into_start = require(target >= roots && column != END.index(), "a transition leads to a start");
            into_start.map_err(|reason| (None, reason))?;
            for &item in self.kernels[target].0 {
                let id = items[item].rule;
                let first = rules[id].first_item;
                // An item with the dot in front claims nothing, except that an entry point's is at the stack's bottom.
                let follows = item > first
                    && items[item - 1].next.is_some_and(|symbol| self.column(symbol) == column)
                    && (self.kernels[state].0.binary_search(&(item - 1)).is_ok()
                        || (item - 1 == first && id.index() >= roots));
                require(follows, "a transition leads to the wrong state").map_err(|reason| (Some(id), reason))?;
            }
        }
        for (id, tokens) in &row.reductions {
            let end = rules[*id].first_item + rules[*id].symbols.len();
            let is_due = closure.iter().any(|(item, lookahead)| *item == end && is_within(tokens, lookahead));
            let accepts_early = id.index() < roots && tokens.iter().any(|token| token != END);
            let reason = "it is reduced without its right-hand side on the stack, or before the wrong token";
            require(is_due && !accepts_early, reason).map_err(|reason| (Some(*id), reason))?;
        }
        Ok(())
    }

    /// Each item has its actions, except for exactly those that precedence rules against. Says whether there are none such.
    fn check_completeness(&self, grammar: &Grammar, row: &Row, closure: &[(ItemId, TokenSet)]) -> Result<bool, Fault> {
        let &Bnf { ref rules, ref items, terminals, .. } = self.bnf;
        let read = TokenSet::of(terminals, closure.iter().filter_map(|(item, _)| items[*item].next?.terminal()));
        let (mut barred, mut lacks_nothing) = (TokenSet::none(terminals), true);
        for (item, lookahead) in closure.iter().filter(|(item, _)| items[*item].next.is_none()) {
            let (id, contested) = (items[*item].rule, lookahead.clone().and(&read));
            let lost = |action: Ruling| {
                let loses =
                    |&token: &TerminalId| ruling(grammar, rules[id].level, token).is_some_and(|won| won != action);
                TokenSet::of(terminals, contested.iter().filter(loses))
            };
            barred.absorb(&lost(Ruling::Shift));
            let due = lookahead.clone().without(&lost(Ruling::Reduce));
            lacks_nothing &= due == *lookahead;
            let made = row.reductions.iter().find(|(rule, _)| *rule == id);
            let is_met = made.map_or(due.is_empty(), |(_, tokens)| *tokens == due);
            require(is_met, "it is not reduced before the right tokens").map_err(|reason| (Some(id), reason))?;
        }
        for (item, lookahead) in closure {
            let Some(symbol) = items[*item].next else { continue };
            let is_barred = symbol.terminal().is_some_and(|token| barred.contains(token));
            let is_met = row.targets.get(&self.column(symbol)).map_or(is_barred, |&target| {
                let (kernel, lookaheads) = self.kernels[target];
                !is_barred && kernel.binary_search(&(*item + 1)).is_ok_and(|at| is_within(lookahead, &lookaheads[at]))
            });
            require(is_met, "its transition is missing or wrong")
                .map_err(|reason| (Some(items[*item].rule), reason))?;
        }
        Ok(lacks_nothing && barred.is_empty())
    }
}
