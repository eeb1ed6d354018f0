//! The plans by which the LR driver runs the builder. `engine/one_pass/plans.rs` has their form.
//!
//! A rule's phrases wait if it is *open*. That is so if they may take operands from before their start, which may not
//! have been built yet. It is also so if the rule has, outside all the nodes that it builds:
//!
//! - an end with work before a symbol that leads back to the rule. In `L → ('a' $operator A) L`, building each `A` under
//!   all later ones would take quadratic time;
//! - a symbol that has a rule which is open for that reason.

use crate::builder::action::Action;
use crate::builder::program::{Cut, Instruction, Program, Role, Work};
use crate::engine::lr_tables::{LrTables, NUMBERED, STARRED, SYMBOL};
use crate::engine::one_pass::plans::{DEFERRED, DIRECT, IDLE, MARKED, STEPS, TAIL, UNMARKED, WINDOW, WORK};
use crate::engine::tables::Lists;
use crate::grammar::ProductionId;
use crate::grammar::graph::{Components, fixpoint};

#[derive(Clone, Copy)]
pub enum Step<'p> {
    /// A symbol, and its place: `SYMBOL` or `STARRED`.
    Symbol(usize, u32),
    End(u32, &'p Instruction),
}

/// Lower bounds on the number of operands, counted from the start of a phrase: at any time, and at its end.
#[derive(Clone, Copy, PartialEq)]
struct Effect {
    lowest: isize,
    height: isize,
}

impl Effect {
    const ONE: Effect = Effect { lowest: 0, height: 1 };
    /// A list may take any number. So that the search for bounds ends, this stands for all from here down.
    const UNKNOWN: Effect = Effect::taking(64);

    const fn taking(count: isize) -> Effect {
        Effect { lowest: -count, height: -count }
    }

    fn then(self, next: Effect) -> Effect {
        let lowest = self.lowest.min(self.height.saturating_add(next.lowest));
        match lowest.min(next.lowest) > Effect::UNKNOWN.lowest {
            true => Effect { lowest, height: self.height.saturating_add(next.height).min(64) },
            false => Effect::UNKNOWN,
        }
    }
}

/// The rules of LR tables, with their symbols and instructions.
pub struct Written<'p> {
    tables: &'p LrTables,
    program: &'p Program,
    actions: &'p [Action<ProductionId>],
    sides: Vec<Option<Vec<u32>>>,
    /// Tails are numbered after this symbol, which accepts.
    goal: usize,
    /// For each symbol, the marks that it leaves in each of the two places.
    marks_left: Vec<[Option<isize>; 2]>,
}

impl<'p> Written<'p> {
    pub fn new(tables: &'p LrTables, program: &'p Program, actions: &'p [Action<ProductionId>]) -> Self {
        let goal = tables.rules.iter().next().map_or(0, |rule| rule[0] as usize);
        let mut written = Written { tables, program, actions, sides: tables.sides(), goal, marks_left: Vec::new() };
        let mut left = vec![[None; 2]; tables.symbol_count()];
        for (token, marks) in (0..tables.names.len() as u16).zip(&mut left) {
            *marks = [Some(written.role(token).marked.into()); 2];
        }
        let by_symbol = written.by_symbol();
        fixpoint(left.len(), &written.uses(|rule| written.steps(rule, SYMBOL)), |symbol| {
            let before = left[symbol];
            for place in [SYMBOL, STARRED] {
                let sum = |&rule: &usize| {
                    written.steps(rule, place).into_iter().try_fold(0_isize, |sum, step| match step {
                        Step::Symbol(symbol, place) => sum.checked_add(left[symbol][place as usize]?),
                        Step::End(_, end) => sum.checked_sub_unsigned(end.marks)?.checked_add(end.marked.into()),
                    })
                };
                left[symbol][place as usize] =
                    before[place as usize].or_else(|| by_symbol[symbol].iter().find_map(sum));
            }
            left[symbol] != before
        });
        written.marks_left = left;
        written
    }

    /// There are none for a rule that is never reduced.
    pub fn steps(&self, rule: usize, place: u32) -> Vec<Step<'p>> {
        let Some(side) = &self.sides[rule] else { return Vec::new() };
        let mut symbols = side.iter();
        let step = |&step: &u32| match step.checked_sub(NUMBERED) {
            None => Some(Step::Symbol(*symbols.next()? as usize, step)),
            Some(action) => match self.actions[action as usize] {
                Action::End(id) => Some(Step::End(action, &self.program.instructions[id])),
                _ => None,
            },
        };
        self.tables.steps(rule as u32, place).iter().filter_map(step).collect()
    }

    pub fn marks_left(&self, symbol: usize, place: u32) -> isize {
        self.marks_left[symbol][place as usize].unwrap_or(0)
    }

    fn lhs(&self, rule: usize) -> usize {
        self.tables.rules.get(rule)[0] as usize
    }

    /// The rules of each symbol that are ever reduced.
    fn by_symbol(&self) -> Vec<Vec<usize>> {
        let mut all = vec![Vec::new(); self.tables.symbol_count()];
        (0..self.sides.len())
            .filter(|&rule| self.sides[rule].is_some())
            .for_each(|rule| all[self.lhs(rule)].push(rule));
        all
    }

    /// An edge from each rule's symbol to those among its `steps`.
    fn uses(&self, steps: impl Fn(usize) -> Vec<Step<'p>>) -> Vec<(usize, usize)> {
        let own = |rule: usize| steps(rule).into_iter().filter_map(move |step| Some((self.lhs(rule), step.symbol()?)));
        (0..self.sides.len()).flat_map(own).collect()
    }

    /// The steps of `rule` that are not inside a node that it builds.
    fn exposed(&self, rule: usize) -> Vec<Step<'p>> {
        let mut exposed = Vec::new();
        // For each mark, the number of exposed steps before its phrase.
        let mut marks: Vec<usize> = Vec::new();
        for step in self.steps(rule, SYMBOL) {
            match step {
                Step::Symbol(symbol, place) => {
                    // Only damaged tables leave more.
                    let left = self.marks_left(symbol, place).min(1 << 16);
                    marks.resize(marks.len().saturating_add_signed(left), exposed.len());
                }
                Step::End(_, end) => {
                    // In a tail, an end may take marks from before the rule.
                    let first = marks.len().checked_sub(end.marks);
                    let start = first.map_or(0, |first| marks.get(first).copied().unwrap_or(exposed.len()));
                    marks.truncate(first.unwrap_or(0));
                    marks.extend(end.marked.then_some(start));
                    if matches!(end.work, Work::Replace { .. }) {
                        exposed.truncate(start);
                    }
                }
            }
            exposed.push(step);
        }
        exposed
    }

    /// Whether each rule is open, and whether each symbol has such a rule.
    fn open(&self) -> (Vec<bool>, Vec<bool>) {
        let exposed: Vec<Vec<Step>> = (0..self.sides.len()).map(|rule| self.exposed(rule)).collect();
        let uses = self.uses(|rule| exposed[rule].clone());
        let component = Components::new(self.marks_left.len(), uses.iter().copied()).index;
        let is_open = |rule: usize, symbols: &[bool]| {
            let mut has_worked = false;
            exposed[rule].iter().any(|&step| match step {
                Step::Symbol(symbol, _) => {
                    symbols[symbol] || (has_worked && component[symbol] == component[self.lhs(rule)])
                }
                Step::End(_, end) => {
                    has_worked |= end.has_work();
                    false
                }
            })
        };
        let by_symbol = self.by_symbol();
        let mut symbols = vec![false; by_symbol.len()];
        fixpoint(symbols.len(), &uses, |symbol| {
            let is_new = !symbols[symbol] && by_symbol[symbol].iter().any(|&rule| is_open(rule, &symbols));
            symbols[symbol] |= is_new;
            is_new
        });
        let mut rules: Vec<bool> = (0..exposed.len()).map(|rule| is_open(rule, &symbols)).collect();
        if self.program.has_prefixes {
            let effects = self.effects(&by_symbol);
            let reaches = |symbol: usize| effects[symbol].is_none_or(|effect| effect.lowest < 0);
            let takes = |step: Step| match step {
                Step::Symbol(symbol, _) => symbol > self.goal || reaches(symbol),
                Step::End(_, end) => matches!(end.work, Work::Replace { prefixed: true, .. }),
            };
            for (rule, is_open) in rules.iter_mut().enumerate() {
                *is_open |= reaches(self.lhs(rule)) && self.steps(rule, SYMBOL).into_iter().any(takes);
                symbols[self.lhs(rule)] |= *is_open;
            }
        }
        (rules, symbols)
    }

    /// That of each symbol that has a phrase.
    fn effects(&self, by_symbol: &[Vec<usize>]) -> Vec<Option<Effect>> {
        let mut effects = vec![None; by_symbol.len()];
        for (token, effect) in (0..self.tables.names.len() as u16).zip(&mut effects) {
            *effect = Some(Effect { lowest: 0, height: self.role(token).kept.into() });
        }
        // The certificate counts the operands of a rule that is never reduced too, and its symbols are not known here.
        let twins = self.tables.rules.iter().enumerate().filter(|(rule, own)| own[2] as usize != *rule).count();
        let unreduced = (0..self.sides.len() - twins).filter(|&rule| self.sides[rule].is_none());
        unreduced.for_each(|rule| effects[self.lhs(rule)] = Some(Effect::UNKNOWN));
        fixpoint(effects.len(), &self.uses(|rule| self.steps(rule, SYMBOL)), |symbol| {
            let known = by_symbol[symbol].iter().filter_map(|&rule| self.effect(rule, &effects)).chain(effects[symbol]);
            let least = known.reduce(|a, b| Effect { lowest: a.lowest.min(b.lowest), height: a.height.min(b.height) });
            std::mem::replace(&mut effects[symbol], least) != least
        });
        effects
    }

    /// That of `rule`, once each of its symbols has one.
    fn effect(&self, rule: usize, effects: &[Option<Effect>]) -> Option<Effect> {
        let mut now = Effect { lowest: 0, height: 0 };
        // For each mark, the effect of all that stands before it.
        let mut marks: Vec<Effect> = Vec::new();
        for step in self.steps(rule, SYMBOL) {
            now = match step {
                Step::Symbol(symbol, place) => {
                    marks.resize(marks.len().saturating_add_signed(self.marks_left(symbol, place).min(1 << 16)), now);
                    let own = effects[symbol]?;
                    // A tail takes marks and leaves others, of which only the first is sure to stay.
                    for mark in marks.iter_mut().skip(1).filter(|_| symbol > self.goal) {
                        mark.height = mark.height.min(now.height.saturating_add(own.lowest));
                    }
                    now.then(own)
                }
                Step::End(_, end) => {
                    // In a tail, an end may take marks from before the rule.
                    if marks.len() < end.marks && !matches!(end.work, Work::Nothing | Work::Leaf(_)) {
                        return Some(Effect::UNKNOWN);
                    }
                    let first = marks.len().saturating_sub(end.marks);
                    let start = marks.get(first).copied().unwrap_or(now);
                    let height = |cut: Cut| match cut {
                        Cut::Top(above) => now.height.saturating_sub_unsigned(above),
                        Cut::Mark { index, offset } => {
                            marks[first..].get(index).unwrap_or(&start).height.saturating_add(offset)
                        }
                    };
                    let cut_to = |base: Cut| now.then(Effect::taking(now.height.saturating_sub(height(base))));
                    let after = match end.work {
                        Work::Nothing => now,
                        Work::Leaf(_) => now.then(Effect::ONE),
                        Work::Retain { base, from: Cut::Top(from), to: Cut::Top(to) } if from > to => {
                            cut_to(base).then(Effect::ONE)
                        }
                        Work::Retain { base, .. } => cut_to(base),
                        Work::Replace { prefixed: false, .. } => start.then(Effect::ONE),
                        Work::Replace { base, .. } => cut_to(base).then(Effect::ONE),
                    };
                    marks.truncate(first);
                    marks.extend(end.marked.then_some(start));
                    after
                }
            };
        }
        Some(now)
    }

    fn role(&self, token: u16) -> Role {
        let plain = self.tables.automaton.context.as_ref().map_or(token, |context| context.plain(token));
        self.program.tokens[usize::from(plain)]
    }
}

impl Step<'_> {
    fn symbol(self) -> Option<usize> {
        if let Step::Symbol(symbol, _) = self { Some(symbol) } else { None }
    }
}

/// `marked` says for each symbol of each rule whether it leaves a mark.
pub fn plans(tables: &LrTables, marked: &Lists, program: &Program, actions: &[Action<ProductionId>]) -> Lists {
    let written = Written::new(tables, program, actions);
    let (open_rules, open_symbols) = written.open();
    let plan = |(rule, marked): (usize, &[u32])| {
        let steps = written.steps(rule, SYMBOL);
        let is_root = rule < tables.roots as usize;
        let waits = !is_root && (open_rules[rule] || written.lhs(rule) > written.goal);
        let mut symbols = steps.iter().filter_map(|step| step.symbol());
        let stands_alone = !waits && !symbols.any(|symbol| symbol > written.goal || open_symbols[symbol]);
        if stands_alone && !steps.iter().any(|step| matches!(step, Step::End(_, end) if end.has_work())) {
            return Vec::new();
        }
        let direct = direct(&steps, marked).filter(|_| stands_alone && !is_root);
        direct.unwrap_or_else(|| stepwise(if waits { DEFERRED } else { STEPS }, &steps, marked, written.goal))
    };
    marked.iter().enumerate().map(plan).collect()
}

/// Runs the stack of marks on the numbers of the entries that they come from.
fn direct(steps: &[Step], marked: &[u32]) -> Option<Vec<u32>> {
    let mut plan: Option<Vec<u32>> = None;
    let mut marks: Vec<u32> = Vec::new();
    let mut at: u8 = 0;
    for &step in steps {
        let Step::End(action, instruction) = step else {
            marks.extend((marked[usize::from(at)] != 0).then_some(u32::from(at)));
            at = at.checked_add(1)?;
            continue;
        };
        let first = marks.len().checked_sub(instruction.marks)?;
        marks.extend((instruction.marks == 0).then_some(u32::from(at)));
        if instruction.has_work() {
            (plan.is_none() && usize::from(at) == marked.len()).then_some(())?;
            let is_near = instruction.work.marks_read().iter().all(|&index| index < WINDOW);
            let count = if is_near { WINDOW } else { WINDOW.max(instruction.marks) };
            let entries = marks[first..].iter().copied().chain(std::iter::repeat(0)).take(count);
            plan = Some([DIRECT, action].into_iter().chain(entries).collect());
        }
        marks.truncate(first + usize::from(instruction.marked));
    }
    plan
}

fn stepwise(kind: u32, steps: &[Step], marked: &[u32], goal: usize) -> Vec<u32> {
    let mut marked = marked.iter();
    let numbers = steps.iter().flat_map(|step| match *step {
        Step::Symbol(symbol, _) => match marked.next() {
            _ if symbol > goal => vec![TAIL],
            Some(0) => vec![UNMARKED],
            _ => vec![MARKED],
        },
        Step::End(action, end) => {
            vec![if end.has_work() { WORK + action } else { IDLE }, end.marks as u32, u32::from(end.marked)]
        }
    });
    std::iter::once(kind).chain(numbers).collect()
}
