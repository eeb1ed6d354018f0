//! Checks what an LR parser really runs: the dense table, and the plans by which it drives the builder.
//!
//! Both are made from the sparse tables, which have been checked by now. A plan must call the builder for the same
//! ends as its rule, with the marks of the same symbols. `Call → Name '(' ')'` has one call, with the marks 0 and 2.

use std::collections::BTreeSet;

use super::automaton::{Fault, Row, Tables};
use super::require;
use crate::bnf::{Piece, Rule, RuleId};
use crate::builder::action::Action;
use crate::builder::program::Work;
use crate::engine::lr_tables::{REDUCE, SEVERAL, SHIFT, SYMBOL};
use crate::engine::one_pass::plans::{DEFERRED, DIRECT, IDLE, MARKED, STEPS, TAIL, UNMARKED, WINDOW, WORK};
use crate::engine::one_pass::rules::Task;
use crate::grammar::counts::Counts;
use crate::grammar::{Grammar, ProductionId, Symbol};

/// A step of a rule, as far as the builder can tell.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    /// `UNMARKED`, `MARKED` or `TAIL`.
    Symbol(u32),
    /// The production if it does work, the marks that it takes, and whether it leaves one.
    End(Option<ProductionId>, usize, bool),
}

/// An end that does work, the symbols before it, and for each of its marks the symbol at which it was left.
type Call = (ProductionId, usize, Vec<usize>);

impl Tables<'_> {
    pub(super) fn check_dense(&self, rows: &[Row]) -> Result<(), Fault> {
        let dense = self.tables.dense();
        require(dense.cells.len() == rows.len() * dense.width, "the dense table has the wrong size")
            .map_err(|reason| (None, reason))?;
        let tokens = self.bnf.terminals;
        let is_apart = |(symbol, &column): (usize, &u32)| (column as usize).min(tokens) == symbol.min(tokens);
        require(dense.columns.iter().enumerate().all(is_apart), "a token shares its column")
            .map_err(|reason| (None, reason))?;
        for (state, (row, cells)) in rows.iter().zip(dense.cells.chunks(dense.width)).enumerate() {
            let actions = |cell: &'_ u32| match cell & 3 {
                SEVERAL => dense.several.get(*cell as usize >> 2).map_or(0, Vec::len),
                _ => usize::from(*cell != 0),
            };
            let has = |(column, action): (usize, u32)| {
                let several = |cell: u32| dense.several.get(cell as usize >> 2).filter(|_| cell & 3 == SEVERAL);
                cells
                    .get(column)
                    .is_some_and(|&cell| cell == action || several(cell).is_some_and(|all| all.contains(&action)))
            };
            let shifts = row.targets.iter().map(|(&symbol, &target)| {
                (dense.columns[symbol] as usize, (((target * dense.width) as u32) << 2) | SHIFT)
            });
            let reductions = row
                .reductions
                .iter()
                .flat_map(|(rule, tokens)| tokens.iter().map(|token| (token.index(), (rule.raw() << 2) | REDUCE)));
            let expected: Vec<(usize, u32)> = shifts.chain(reductions).collect();
            let is_same = cells.iter().map(actions).sum::<usize>() == expected.len() && expected.into_iter().all(has);
            require(is_same, &format!("LR state {state} has another row in the dense table"))
                .map_err(|reason| (None, reason))?;
        }
        for (id, rule) in self.bnf.rules.iter_enumerated() {
            let stored = self.tables.rules.get(id.index());
            let compares_trees = self.tables.general.as_ref().is_some_and(|general| !general.is_ordered);
            let does_nothing = id.index() >= self.tables.roots as usize
                && rule.symbols.len() == 1
                && (!compares_trees || stored[2..] == [id.raw(), SYMBOL]);
            let is_same = dense.rules.get(id.index()).is_some_and(|own| {
                [own.lhs, own.last, own.length] == [stored[0], stored[1], rule.symbols.len() as u32]
                    && dense.columns.get(own.lhs as usize) == Some(&own.column)
                    && (does_nothing || !own.is_idle)
            });
            require(is_same, "the dense table reduces it otherwise").map_err(|reason| (Some(id), reason))?;
        }
        Ok(())
    }

    pub(super) fn check_plans(&self, grammar: &Grammar, rows: &[Row]) -> Result<(), Fault> {
        let Some(one_pass) = (self.one_pass)() else { return Ok(()) };
        // Precedence may leave a rule that is never reduced, and so needs no plan.
        let reduced: BTreeSet<RuleId> = rows.iter().flat_map(|row| &row.reductions).map(|(rule, _)| *rule).collect();
        let waits =
            |id: RuleId| self.list(&one_pass.plans, id.raw()).is_some_and(|plan| plan.first() == Some(&DEFERRED));
        let may_wait: Vec<bool> =
            self.bnf.nonterminals.iter().map(|each| each.rules.iter().any(|&id| waits(id))).collect();
        let counts = Counts::new(grammar);
        let mut reaching = vec![false; may_wait.len()];
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for rule in reduced.iter().map(|&id| &self.bnf.rules[id]) {
                if !reaching[rule.lhs.index()] && self.reaches_out(grammar, &counts, &reaching, rule) {
                    reaching[rule.lhs.index()] = true;
                    has_grown = true;
                }
            }
        }
        for &id in &reduced {
            let rule = &self.bnf.rules[id];
            let holds = || {
                let plan = self.list(&one_pass.plans, id.raw())?;
                let own = one_pass.all.get(id.index())?;
                let task = match *plan {
                    _ if id.index() < self.tables.roots as usize => Task::Accept,
                    [] if own.length > 0 => Task::Nothing,
                    [DIRECT, action, ref marks @ ..] if marks.len() == WINDOW => {
                        let marks: Option<Vec<u8>> = marks.iter().map(|&mark| mark.try_into().ok()).collect();
                        Task::Direct(action, marks?.try_into().ok()?)
                    }
                    _ => Task::Steps,
                };
                let heading = (
                    self.tables.dense().columns[self.column(Symbol::Nonterminal(rule.lhs))] as usize,
                    rule.symbols.len(),
                    task,
                );
                let steps = self.steps(grammar, rule, &rule.pieces);
                // The plan serves for a list's other form too, whose own ends differ and do no work.
                let is_like = |starred: &Vec<Piece>| {
                    let other = self.steps(grammar, rule, starred);
                    let inside = |steps: &[Step]| {
                        let builds = |id: ProductionId| self.program.instructions[id].work != Work::Nothing;
                        let works = |step: &&Step| matches!(step, Step::End(Some(id), ..) if builds(*id));
                        steps.iter().filter(works).copied().collect::<Vec<Step>>()
                    };
                    inside(&other) == inside(&steps)
                };
                // Only steps run the phrases that wait inside, and one that takes earlier operands must wait itself.
                let has_waiting =
                    rule.symbols.iter().filter_map(|symbol| symbol.nonterminal()).any(|id| may_wait[id.index()]);
                let is_in_order = match waits(id) {
                    true => id.index() >= self.tables.roots as usize,
                    false => {
                        (!has_waiting || plan.first() == Some(&STEPS))
                            && !self.reaches_out(grammar, &counts, &reaching, rule)
                    }
                };
                let is_planned =
                    is_in_order && rule.starred.as_ref().is_none_or(is_like) && self.follows(plan, rule, &steps)?;
                Some((own.column as usize, own.length as usize, own.task) == heading && is_planned)
            };
            require(holds() == Some(true), "its plan does other work").map_err(|reason| (Some(id), reason))?;
        }
        Ok(())
    }

    /// Whether `plan` makes the calls of `steps`, which are those of `rule`.
    fn follows(&self, plan: &[u32], rule: &Rule, steps: &[Step]) -> Option<bool> {
        let is_tail = rule.lhs > self.bnf.goal;
        let whole = (!is_tail && !steps.contains(&Step::Symbol(TAIL))).then(|| calls(steps)).flatten();
        match *plan {
            [] => Some(whole?.is_empty()),
            [DIRECT, action, ref entries @ ..] => {
                let [(production, before, marks)] = &whole?[..] else { return None };
                let instruction = &self.program.instructions[*production];
                let mut read = instruction.work.marks_read();
                read.extend(instruction.reads_start().then_some(0));
                let is_given =
                    |&index: &usize| marks.get(index).is_some_and(|&at| entries.get(index) == Some(&(at as u32)));
                let is_last = *before == rule.symbols.len() && entries.iter().all(|&at| at as usize <= *before);
                Some(self.production(action)? == *production && is_last && read.iter().all(is_given))
            }
            [kind, ref numbers @ ..] => {
                let mut numbers = numbers.iter().copied();
                let mut decoded = Vec::new();
                while let Some(number) = numbers.next() {
                    decoded.push(match number {
                        UNMARKED | MARKED | TAIL => Step::Symbol(number),
                        _ => {
                            let work = if number == IDLE { None } else { Some(self.production(number - WORK)?) };
                            Step::End(work, numbers.next()? as usize, numbers.next().filter(|&left| left < 2)? == 1)
                        }
                    });
                }
                Some((kind == DEFERRED || (kind == STEPS && !is_tail)) && decoded == steps)
            }
        }
    }

    /// Whether a phrase of `rule` may take an operand from before it. `reaching` says the same of each nonterminal.
    fn reaches_out(&self, grammar: &Grammar, counts: &Counts, reaching: &[bool], rule: &Rule) -> bool {
        if rule.production.is_none_or(|id| counts.production(grammar, &grammar.productions[id]).need == 0) {
            return false;
        }
        let symbol_reaches = |symbol: &Symbol| symbol.nonterminal().is_some_and(|id| reaching[id.index()]);
        // Where a tail has a part of the production, it is not known here which symbols an end has.
        let is_whole = rule
            .symbols
            .iter()
            .filter_map(|symbol| symbol.nonterminal())
            .chain([rule.lhs])
            .all(|id| id <= self.bnf.goal);
        let mut symbols = rule.symbols.iter();
        let mut phrases: Vec<bool> = Vec::new();
        for &piece in &rule.pieces {
            match piece {
                Piece::Choice(_) => {}
                Piece::Symbol | Piece::Starred => phrases.extend(symbols.next().map(symbol_reaches)),
                Piece::End(id) => {
                    let production = &grammar.productions[id];
                    let items = phrases.split_off(phrases.len().saturating_sub(if is_whole {
                        production.items.len()
                    } else {
                        0
                    }));
                    phrases.push(production.prefix_count() > 0 || (items.contains(&true) && !production.builds()));
                }
            }
        }
        phrases.contains(&true)
    }

    fn production(&self, action: u32) -> Option<ProductionId> {
        if let Action::End(id) = self.actions.get(action as usize)? { Some(*id) } else { None }
    }

    /// The steps of `pieces`, which are one form of `rule`, without the ends that do nothing.
    fn steps(&self, grammar: &Grammar, rule: &Rule, pieces: &[Piece]) -> Vec<Step> {
        let is_marked = |symbol: Symbol, piece: Piece| match symbol {
            Symbol::Terminal(id) => self.program.tokens[grammar.plain(id)].marked,
            Symbol::Nonterminal(id) => self.bnf.nonterminals[id].rules.iter().any(|&inner| {
                let last = self.bnf.rules[inner].pieces_as(piece).last();
                matches!(last, Some(Piece::End(end)) if self.program.instructions[*end].marked)
            }),
        };
        let mut symbols = rule.symbols.iter();
        let step = |&piece: &Piece| match piece {
            Piece::Choice(_) => None,
            Piece::End(id) => Some(&self.program.instructions[id])
                .filter(|instruction| !instruction.is_idle())
                .map(|own| Step::End(own.has_work().then_some(id), own.marks, own.marked)),
            Piece::Symbol | Piece::Starred => Some(Step::Symbol(match *symbols.next()? {
                Symbol::Nonterminal(id) if id > self.bnf.goal => TAIL,
                symbol if is_marked(symbol, piece) => MARKED,
                _ => UNMARKED,
            })),
        };
        pieces.iter().filter_map(step).collect()
    }
}

/// Runs the builder's stack of marks on the numbers of the symbols that leave them.
fn calls(steps: &[Step]) -> Option<Vec<Call>> {
    let mut calls = Vec::new();
    let mut marks = Vec::new();
    let mut at = 0;
    for &step in steps {
        match step {
            Step::Symbol(kind) => {
                marks.extend((kind == MARKED).then_some(at));
                at += 1;
            }
            Step::End(work, taken, leaves) => {
                let mut own = marks.split_off(marks.len().checked_sub(taken)?);
                own.extend(own.is_empty().then_some(at));
                marks.extend(leaves.then_some(own[0]));
                calls.extend(work.map(|production| (production, at, own)));
            }
        }
    }
    Some(calls)
}
