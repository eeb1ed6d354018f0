//! Replaces what the original's rules call a token by the terminals that read it at that place.
//!
//! Skipped text that Sac's `$skip` cannot say becomes a part of the rules, as tokens that the tree drops. What a tight
//! mode skips follows each token that leads there. Text that changes the mode is a *gap*, and stands before each token
//! that is read in a mode to which it leads. With `EOL: '\n' -> skip, popMode`, the line `RB TEXT` is followed by
//! `gap LB`, where `gap = ~EOL`.

use indexmap::{IndexMap, IndexSet};

use super::Lexer;
use super::definitions::{Plan, Style};
use super::modes::{Flow, Modes};
use crate::import::draft::{Alternative, Draft, Item, Rule, Suffix, Symbol};

/// One way to read a token: by this rule of the lexer, after which it is in one of these modes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Reading {
    pub rule: usize,
    pub is_tight: bool,
    pub next: Modes,
}

struct Placer<'a> {
    lexer: &'a Lexer,
    plan: &'a Plan,
    terminal: &'a mut dyn FnMut(Reading) -> Item,
    /// The modes that skipped text leads to from each, with itself.
    skipped_to: Vec<Modes>,
    /// Each rule for skipped text that changes the mode, and the modes after it.
    moves: Vec<(usize, Modes)>,
    /// The lexer has several modes, and some text leads to the rule that is being placed.
    is_entered: bool,
    /// The rule for the gaps from some modes to others.
    gaps: IndexMap<(Modes, Modes), String>,
}

pub fn place(lexer: &Lexer, plan: &Plan, draft: &mut Draft, terminal: &mut dyn FnMut(Reading) -> Item) {
    let mut flow = Flow::new(lexer, draft);
    let moving = lexer.rules.iter().enumerate().filter(|(_, rule)| rule.is_moving_skip());
    let moves = moving.map(|(at, rule)| (at, flow.after(rule))).collect();
    let mut placer = Placer {
        lexer,
        plan,
        terminal,
        skipped_to: flow.skipped_to.clone(),
        moves,
        is_entered: false,
        gaps: IndexMap::new(),
    };
    for (name, rule) in &mut draft.rules {
        placer.is_entered = lexer.modes.len() > 1 && !flow.entries(name).is_empty();
        flow.rewrite(name, &mut rule.alternatives, &mut |item, before, readers| placer.items(item, before, readers));
    }
    for index in 0..draft.starts.len() {
        let start = draft.starts[index].clone();
        let first = placer.after_token(&Modes::from([0]));
        let last = Vec::from_iter(placer.last_gap(&flow.last_modes(&start)));
        let around = |items: &[Item]| [&first, items, &last].concat();
        if first.is_empty() && last.is_empty() {
            continue;
        } else if draft.symbols().any(|symbol| symbol.rule() == Some(&start)) {
            let whole = vec![Alternative::of(around(&[Item::of(Symbol::Rule(start.clone()))]))];
            draft.starts[index] = draft.add_rule(&format!("{start} input"), |_| whole).text().to_owned();
        } else {
            draft.rules[&start].alternatives.iter_mut().for_each(|each| each.items = around(&each.items));
        }
    }
    let mut done = 0;
    while let Some(((from, to), name)) = placer.gaps.get_index(done).map(|(ends, name)| (ends.clone(), name.clone())) {
        draft.rules.insert(name, Rule { alternatives: placer.gap_alternatives(&from, &to), ..Rule::default() });
        done += 1;
    }
}

fn one_of(forms: IndexSet<Item>) -> Item {
    match forms.len() {
        1 => forms[0].clone(),
        _ => Item::of(Symbol::Group(forms.into_iter().map(|form| Alternative::of(vec![form])).collect())),
    }
}

impl Placer<'_> {
    fn is_tight(&self, rule: usize) -> bool {
        self.plan.styles[self.lexer.rules[rule].mode] == Style::Tight
    }

    fn items(&mut self, item: &Item, before: &Modes, readers: &[(usize, Modes)]) -> Vec<Item> {
        if item.symbol == Symbol::End {
            return with_neighbours(item, self.last_gap(before), Item::of(Symbol::End), Vec::new());
        }
        let is_reached = |&(at, _): &(usize, Modes)| {
            before.iter().any(|&mode| self.skipped_to[mode].contains(&self.lexer.rules[at].mode))
        };
        if self.plan.manner.prunes && self.is_entered && !readers.iter().any(is_reached) {
            return vec![Item { symbol: Symbol::Group(Vec::new()), ..item.clone() }];
        }
        let mut forms = IndexSet::new();
        for (rule, next) in readers {
            // The plain terminal does for the tight one too.
            let is_plain = |&(other, _): &(usize, Modes)| {
                !self.is_tight(other) && self.plan.definition_of[other] == self.plan.definition_of[*rule]
            };
            let is_tight = !readers.iter().any(is_plain);
            forms.insert((self.terminal)(Reading { rule: *rule, is_tight, next: next.clone() }));
        }
        let modes = readers.iter().map(|&(at, _)| self.lexer.rules[at].mode).collect();
        let mut gap = (!self.plan.manner.keeps_lookahead).then(|| self.gap(before, &modes)).flatten();
        let is_fenced =
            |&(at, _): &(usize, Modes)| self.plan.definition_of[at].is_some_and(|it| self.plan.fenced.contains(&it));
        if !before.is_subset(&modes) && readers.iter().any(is_fenced) {
            gap.iter_mut().for_each(|gap| gap.suffix = None);
        }
        let skips = self.after_token(&readers.iter().flat_map(|(_, next)| next).copied().collect());
        with_neighbours(item, gap, one_of(forms), skips)
    }

    /// The skipped text that goes with a token after which the lexer is in one of `modes`.
    fn after_token(&mut self, modes: &Modes) -> Vec<Item> {
        let skips = self.skips(modes);
        let gap = self.plan.manner.keeps_lookahead.then(|| self.gap(modes, &(0..self.lexer.modes.len()).collect()));
        skips.into_iter().chain(gap.flatten()).collect()
    }

    /// All that the tight ones among `modes` skip without changing the mode.
    fn skips(&mut self, modes: &Modes) -> Option<Item> {
        let mut forms = IndexSet::new();
        for (at, rule) in self.lexer.rules.iter().enumerate() {
            if modes.contains(&rule.mode) && rule.is_steady_skip() && self.is_tight(at) {
                forms.insert((self.terminal)(Reading { rule: at, is_tight: true, next: Modes::from([rule.mode]) }));
            }
        }
        (!forms.is_empty()).then(|| Item { suffix: Some(Suffix::ANY), ..one_of(forms) })
    }

    /// The skipped text that leads from one of the modes `from` to one of `to`, if a change of mode can do so.
    fn gap(&mut self, from: &Modes, to: &Modes) -> Option<Item> {
        let leads_on = |after: &Modes| after.iter().any(|&mode| !self.skipped_to[mode].is_disjoint(to));
        let sources = self.moves.iter().filter(|(_, after)| leads_on(after)).map(|&(at, _)| self.lexer.rules[at].mode);
        let sources = Some(&sources.collect::<Modes>() & from).filter(|sources| !sources.is_empty())?;
        let name = format!("skipped {}", self.gaps.len() + 1);
        let name = self.gaps.entry((sources, to.clone())).or_insert(name);
        Some(Item {
            suffix: (!from.is_disjoint(to)).then_some(Suffix::Optional),
            ..Item::of(Symbol::Rule(name.clone()))
        })
    }

    fn last_gap(&mut self, from: &Modes) -> Option<Item> {
        let last = (0..self.lexer.modes.len()).filter(|&mode| self.lexer.modes[mode].may_end).collect();
        (!self.plan.manner.keeps_lookahead).then(|| self.gap(from, &last))?
    }

    fn gap_alternatives(&mut self, from: &Modes, to: &Modes) -> Vec<Alternative> {
        let mut alternatives = IndexSet::new();
        for (rule, next) in self.moves.clone().into_iter().filter(|&(at, _)| from.contains(&self.lexer.rules[at].mode))
        {
            let rest = self.gap(&next, to);
            if rest.is_some() || !next.is_disjoint(to) {
                let reading = Reading { rule, is_tight: self.is_tight(rule), next: next.clone() };
                let first = (self.terminal)(reading);
                alternatives
                    .insert(Alternative::of([first].into_iter().chain(self.skips(&next)).chain(rest).collect()));
            }
        }
        alternatives.into_iter().collect()
    }
}

/// `read` in the place of `item`, with its label and suffix.
fn with_neighbours(item: &Item, before: Option<Item>, read: Item, after: Vec<Item>) -> Vec<Item> {
    let in_place = Item { symbol: read.symbol.clone(), is_tight: read.is_tight, ..item.clone() };
    if item.suffix.is_none() || (before.is_none() && after.is_empty()) {
        return before.into_iter().chain([in_place]).chain(after).collect();
    }
    let round = Alternative::of(before.into_iter().chain([read]).chain(after).collect());
    vec![Item { symbol: Symbol::Group(vec![round]), ..item.clone() }]
}
