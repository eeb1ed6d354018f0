//! Checks LR and GLR tables, after Jourdan, Pottier and Leroy, *Validating LR(1) Parsers* (2012).
//!
//! Each state comes with its kernel items and their lookaheads.
//!
//! - **Safe.** The item `E → E + • T` claims that `E +` is on top of the stack. That holds if every transition into its
//!   state is on `+`, and comes from a state with `E → E • + T`. A reduction needs its item with the dot at the end.
//! - **Complete.** Each item of a state's closure has its transition or its reductions, and hands on its lookahead.
//!   It lacks exactly those that a level or `$greedy` rules out.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use super::require;
use crate::bnf::{Bnf, ItemId, RuleId};
use crate::builder::action::Action;
use crate::builder::program::Program;
use crate::diagnostic::Diagnostic;
use crate::engine::lr_tables::LrTables;
use crate::engine::one_pass::rules::Rules;
use crate::engine::tables::Lists;
use crate::grammar::flat::{Ruling, ruling};
use crate::grammar::sets::TokenSet;
use crate::grammar::{END, Grammar, NonterminalId, ProductionId, Symbol, TerminalId};

/// The tables as the engine runs them, and the table builder's claims. Only `program` has been checked before.
pub struct Tables<'a> {
    pub tables: &'a LrTables,
    /// What the one-pass parser does at each reduction, if there is one. It can be made only of sound tables.
    pub one_pass: &'a dyn Fn() -> Option<&'a Rules>,
    pub actions: &'a [Action<ProductionId>],
    pub program: &'a Program,
    /// The rules, with FIRST of each item's rest.
    pub bnf: &'a Bnf,
    /// For each state, its kernel items in order and their lookaheads.
    pub kernels: Vec<(&'a [ItemId], &'a [TokenSet])>,
}

/// The rule that is concerned, and what does not hold.
pub(super) type Fault = (Option<RuleId>, String);

/// A state's items, with their lookaheads.
type Closure = FxHashMap<ItemId, TokenSet>;

/// The lookahead of each predicted nonterminal, what all who predict it refuse, and whether it waits for its turn.
type Predicted = FxHashMap<NonterminalId, (TokenSet, TokenSet, bool)>;

/// One state's entries.
pub(super) struct Row {
    /// By the column of the symbol.
    pub targets: FxHashMap<usize, usize>,
    pub reductions: Vec<(RuleId, TokenSet)>,
}

impl Tables<'_> {
    /// Fails unless the tables are safe, and lack only what precedence or `$greedy` takes out. Says whether they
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
        super::sets::check(self.bnf)?;
        let mut is_complete = self.bnf.items.iter().all(|item| item.refused.is_none() || item.next.is_none());
        let mut rows = Vec::new();
        let mut barred = Vec::new();
        for state in 0..states {
            let in_state = |(rule, reason): Fault| (rule, format!("in LR state {state}, {reason}"));
            let first_rule = self.kernels[state].0.first().map(|&item| self.bnf.items[item].rule);
            let row = self.row(state).ok_or((first_rule, "the entries make no sense".to_owned())).map_err(in_state)?;
            let closure = self.closure(state, self.kernels[state].1);
            self.check_safety(&row, &closure).map_err(in_state)?;
            is_complete &= self.check_completeness(grammar, &row, &closure).map_err(in_state)?;
            let [_, own] = self.barred(grammar, &closure);
            barred.push(own);
            rows.push(row);
        }
        self.check_merging(grammar, &rows, &barred)?;
        self.check_dense(&rows)?;
        self.check_plans(grammar, &rows)?;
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

    /// The state's kernel items and all that they predict, without those that `$greedy` rules out. `lookaheads` are
    /// those of the kernel.
    fn closure(&self, state: usize, lookaheads: &[TokenSet]) -> Closure {
        let Bnf { rules, items, nonterminals, sets, terminals, .. } = self.bnf;
        let none = TokenSet::none(*terminals);
        // What the item may not start with, if that leaves it a way to go on.
        let refusal = |item: ItemId, inherited: &TokenSet| {
            let refused = items[item].refused.iter().fold(inherited.clone(), TokenSet::or);
            let is_out = match items[item].next {
                None => false,
                Some(Symbol::Terminal(token)) => refused.contains(token),
                Some(Symbol::Nonterminal(id)) => !sets.nullable[id] && sets.first[id].is_within(&refused),
            };
            (!is_out).then_some(refused)
        };
        let starts = |id: NonterminalId| nonterminals[id].rules.iter().map(|&rule| rules[rule].first_item);
        let kernel = self.kernels[state].0.iter().copied().zip(lookaheads);
        let mut predicted = Predicted::default();
        let mut pending: VecDeque<NonterminalId> = VecDeque::new();
        let predict = |predicted: &mut Predicted, item: ItemId, lookahead: &TokenSet, inherited: &TokenSet| {
            let id = items[item].next?.nonterminal()?;
            let (refused, rest) = (refusal(item, inherited)?, &items[item + 1]);
            let is_new = !predicted.contains_key(&id);
            let (follows, by_all, is_pending) =
                predicted.entry(id).or_insert_with(|| (none.clone(), refused.clone(), false));
            let is_freer = !by_all.is_within(&refused);
            *by_all = refused.and(by_all);
            let has_grown =
                is_new | is_freer | follows.absorb(&rest.first) | (rest.nullable && follows.absorb(lookahead));
            (has_grown && !std::mem::replace(is_pending, true)).then_some(id)
        };
        pending.extend(kernel.clone().filter_map(|(item, own)| predict(&mut predicted, item, own, &none)));
        while let Some(id) = pending.pop_front() {
            predicted.entry(id).and_modify(|(.., is_pending)| *is_pending = false);
            let (follows, by_all, _) = predicted[&id].clone();
            pending.extend(starts(id).filter_map(|item| predict(&mut predicted, item, &follows, &by_all)));
        }
        let predicted = predicted
            .iter()
            .flat_map(|(&id, (follows, by_all, _))| starts(id).map(move |item| (item, follows, by_all)));
        let all = kernel.map(|(item, own)| (item, own, &none)).chain(predicted);
        all.filter(|(item, _, inherited)| refusal(*item, inherited).is_some())
            .map(|(item, own, _)| (item, own.clone()))
            .collect()
    }

    fn check_safety(&self, row: &Row, closure: &Closure) -> Result<(), Fault> {
        let Bnf { rules, items, .. } = self.bnf;
        let roots = self.tables.roots as usize;
        for (&column, &target) in &row.targets {
            let into_start = require(target >= roots && column != END.index(), "a transition leads to a start");
            into_start.map_err(|reason| (None, reason))?;
            for &item in self.kernels[target].0 {
                let id = items[item].rule;
                let follows = item > rules[id].first_item
                    && items[item - 1].next.is_some_and(|symbol| self.column(symbol) == column)
                    && closure.contains_key(&(item - 1));
                require(follows, "a transition leads to the wrong state").map_err(|reason| (Some(id), reason))?;
            }
        }
        for (id, tokens) in &row.reductions {
            let end = rules[*id].first_item + rules[*id].symbols.len();
            let is_due = closure.get(&end).is_some_and(|lookahead| tokens.is_within(lookahead));
            let accepts_early = id.index() < roots && tokens.iter().any(|token| token != END);
            let reason = "it is reduced without its right-hand side on the stack, or before the wrong token";
            require(is_due && !accepts_early, reason).map_err(|reason| (Some(*id), reason))?;
        }
        Ok(())
    }

    /// The tokens that some item could read, and those of them before which precedence ends a rule or does nothing.
    fn barred(&self, grammar: &Grammar, closure: &Closure) -> [TokenSet; 2] {
        let &Bnf { ref items, terminals, .. } = self.bnf;
        let read = TokenSet::of(terminals, closure.keys().filter_map(|&item| items[item].next?.terminal()));
        let mut barred = TokenSet::none(terminals);
        for (&item, lookahead) in closure.iter().filter(|(item, _)| items[**item].next.is_none()) {
            barred.absorb(&self.lost(grammar, item, &lookahead.clone().and(&read), Ruling::Shift));
        }
        [read, barred]
    }

    /// Those of `tokens` on which the level of the item's rule decides against `action`.
    fn lost(&self, grammar: &Grammar, item: ItemId, tokens: &TokenSet, action: Ruling) -> TokenSet {
        let level = self.bnf.rule_of(item).level;
        let loses = |&token: &TerminalId| ruling(grammar, level, token).is_some_and(|won| won != action);
        TokenSet::of(self.bnf.terminals, tokens.iter().filter(loses))
    }

    /// Each item has its actions, except for exactly those that a level or `$greedy` rules out. Says whether there are
    /// none such.
    fn check_completeness(&self, grammar: &Grammar, row: &Row, closure: &Closure) -> Result<bool, Fault> {
        let items = &self.bnf.items;
        let [read, barred] = self.barred(grammar, closure);
        let taken = read.clone().without(&barred).and(&self.bnf.greedy);
        let mut lacks_nothing = barred.is_empty();
        for (&item, lookahead) in closure {
            let id = items[item].rule;
            let Some(symbol) = items[item].next else {
                let refused =
                    items[item].refused.iter().fold(taken.clone(), |all, own| all.or(&own.clone().without(&read)));
                let lost = self.lost(grammar, item, &lookahead.clone().and(&read), Ruling::Reduce);
                let due = lookahead.clone().without(&lost).without(&refused);
                lacks_nothing &= due == *lookahead;
                let made = row.reductions.iter().find(|(rule, _)| *rule == id);
                let is_met = made.map_or(due.is_empty(), |(_, tokens)| *tokens == due);
                require(is_met, "it is not reduced before the right tokens").map_err(|reason| (Some(id), reason))?;
                continue;
            };
            let is_barred = symbol.terminal().is_some_and(|token| barred.contains(token));
            let is_met = row.targets.get(&self.column(symbol)).map_or(is_barred, |&target| {
                let (kernel, lookaheads) = self.kernels[target];
                !is_barred && kernel.binary_search(&(item + 1)).is_ok_and(|at| lookahead.is_within(&lookaheads[at]))
            });
            require(is_met, "its transition is missing or wrong").map_err(|reason| (Some(id), reason))?;
        }
        Ok(lacks_nothing)
    }

    /// A state stands for many canonical ones. A level may bar its shift only if it does so in all of them, that is, by
    /// a token that is in the lookahead on every way into it. `barred` has what each state's row leaves out.
    fn check_merging(&self, grammar: &Grammar, rows: &[Row], barred: &[TokenSet]) -> Result<(), Fault> {
        let wanted = barred.iter().fold(TokenSet::none(self.bnf.terminals), TokenSet::or);
        let narrow = |all: &[TokenSet]| all.iter().map(|tokens| tokens.clone().and(&wanted)).collect();
        let mut sure: Vec<Vec<TokenSet>> = self.kernels.iter().map(|(_, lookaheads)| narrow(lookaheads)).collect();
        let mut pending: BTreeSet<usize> = (0..rows.len()).filter(|_| !wanted.is_empty()).collect();
        let mut state = 0;
        while let Some(&next) = pending.range(state..).next().or(pending.first()) {
            state = next;
            pending.remove(&state);
            let closure = self.closure(state, &sure[state]);
            let reason = format!("in LR state {state}, a level bars a token that cannot always follow");
            let is_sure = barred[state].is_empty() || self.barred(grammar, &closure)[1] == barred[state];
            require(is_sure, &reason).map_err(|reason| (None, reason))?;
            for &target in rows[state].targets.values() {
                for (item, tokens) in self.kernels[target].0.iter().zip(&mut sure[target]) {
                    if !tokens.is_within(&closure[&(*item - 1)]) {
                        *tokens = tokens.clone().and(&closure[&(*item - 1)]);
                        pending.insert(target);
                    }
                }
            }
        }
        Ok(())
    }
}
