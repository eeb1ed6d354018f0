//! The tables of an LR or GLR parser. They are stored sparse, and spread out when they are first used.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::OnceLock;

use super::tables::{Automaton, Lists};

#[derive(Clone, Debug)]
pub struct LrTables {
    pub automaton: Automaton,
    /// How messages name each token.
    pub names: Cow<'static, [Cow<'static, str>]>,
    /// The first states start the entry points, and the first rules accept them. This is their number.
    pub roots: u32,
    /// The symbol that leads into each state: a token, or the number of tokens plus a nonterminal.
    pub symbols: Cow<'static, [u32]>,
    /// For each state: the set of states that tokens lead to, the set of those that nonterminals lead to, and then pairs
    /// of a rule and the set of tokens on which it is reduced.
    pub states: Lists,
    pub sets: Lists,
    /// For each rule: its left-hand symbol, its last symbol, the rule that takes its place under `STARRED`, and its steps.
    pub rules: Lists,
    /// What only GLR needs. Without it, no cell has two actions.
    pub general: Option<General>,
    pub dense: OnceLock<Dense>,
}

/// How a general parser chooses between readings.
#[derive(Clone, Debug)]
pub struct General {
    pub is_ordered: bool,
    /// For each rule: how many `$prefer`, `$avoid` and soft tokens it has, and then steps whose numbers are the choices
    /// of the leftmost derivation.
    pub choices: Lists,
    /// What `terms` needs to know of each token, each action's instruction, and the texts that those name.
    pub roles: Cow<'static, [u32]>,
    pub instructions: Lists,
    pub texts: Cow<'static, [Cow<'static, str>]>,
}

/// A step is the rule's next symbol, the same for an `x+` that stands for `x*`, or `NUMBERED` plus an action or a choice.
pub const SYMBOL: u32 = 0;
pub const STARRED: u32 = 1;
pub const NUMBERED: u32 = 2;

pub fn symbol_count(steps: &[u32]) -> usize {
    steps.iter().filter(|&&step| step < NUMBERED).count()
}

/// A cell is 0 for an error, and else four times a number plus one of these.
pub const SHIFT: u32 = 1;
pub const REDUCE: u32 = 2;
pub const SEVERAL: u32 = 3;

#[derive(Clone, Debug)]
pub struct Dense {
    /// A row for each state. A shift names its target by the index of its row's first cell.
    pub cells: Vec<u32>,
    pub width: usize,
    /// The column of each symbol. A token's is its own number.
    pub columns: Vec<u32>,
    /// The actions of each cell that has several.
    pub several: Vec<Vec<u32>>,
    pub rules: Vec<Reduction>,
    /// Recovery finds these when it first needs them.
    pub endings: OnceLock<Endings>,
}

impl Dense {
    /// The state after the shift or the goto in `column` from the state `below`, and its cell for `kind`.
    #[inline]
    pub fn step(&self, below: u32, column: u32, kind: usize) -> (u32, u32) {
        let cell = self.cells[(below + column) as usize];
        // The shift is the first of a cell's actions.
        let state = if cell & 3 == SEVERAL { self.several[cell as usize >> 2][0] } else { cell } >> 2;
        (state, if state == 0 { 0 } else { self.cells[state as usize + kind] })
    }
}

/// The tokens that end a rule, the links to pop then, and the symbol to push.
pub type Ending = (u32, u32, u32);

#[derive(Clone, Debug)]
pub struct Endings {
    /// One for each kernel item of each state.
    pub of_states: Vec<Vec<Ending>>,
    /// The tokens of each entry point's shortest input.
    pub shortest_inputs: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
pub struct Reduction {
    pub lhs: u32,
    /// That of `lhs`.
    pub column: u32,
    pub last: u32,
    pub length: u32,
    /// It has one symbol, adds nothing to a reading's rank, and builds nothing that a choice between readings looks at.
    /// So the graph of stacks needs no link for it.
    pub is_idle: bool,
}

impl LrTables {
    #[inline]
    pub fn dense(&self) -> &Dense {
        self.dense.get_or_init(|| self.spread())
    }

    /// The steps of `rule`, where it derives the symbol of the step `place`.
    #[inline]
    pub fn steps(&self, rule: u32, place: u32) -> &[u32] {
        let own = self.rules.get(rule as usize);
        if place == STARRED { &self.rules.get(own[2] as usize)[3..] } else { &own[3..] }
    }

    /// What `rule` adds to the rank of a reading. Preferences count before soft tokens.
    #[inline]
    pub fn score(&self, rule: usize) -> i64 {
        let ranks: &[u32] = self.general.as_ref().map_or(&[0; 3], |general| general.choices.get(rule));
        ((i64::from(ranks[0]) - i64::from(ranks[1])) << 32) + i64::from(ranks[2])
    }

    /// The number of tokens and nonterminals.
    pub fn symbol_count(&self) -> usize {
        let symbols = self.symbols.iter().copied().chain(self.rules.iter().map(|rule| rule[0].max(rule[1])));
        symbols.map(|symbol| symbol as usize + 1).fold(self.names.len(), usize::max)
    }

    /// The column of each symbol, and the number of columns. A parser asks only for gotos that are there, so nonterminals
    /// that never leave the same state share a column. That makes JavaScript's table a seventh as large.
    pub fn columns(&self) -> (Vec<u32>, usize) {
        let mut gotos: Vec<u32> = self.states.iter().map(|row| row[1]).collect();
        gotos.sort_unstable();
        gotos.dedup();
        let mut rows_of: Vec<Vec<usize>> = vec![Vec::new(); self.symbol_count()];
        for (row, &set) in gotos.iter().enumerate() {
            self.sets.get(set as usize).iter().for_each(|&to| rows_of[self.symbols[to as usize] as usize].push(row));
        }
        // For each 64 columns after the tokens', a bit for each that a row has filled.
        let mut filled: Vec<Vec<u64>> = Vec::new();
        let tokens = self.names.len();
        let mut columns: Vec<u32> = (0..tokens as u32).collect();
        for rows in &rows_of[tokens..] {
            let taken = |block: &Vec<u64>| rows.iter().fold(0, |bits, &row| bits | block[row]);
            let block = filled.iter().position(|block| taken(block) != u64::MAX).unwrap_or(filled.len());
            filled.resize_with(filled.len().max(block + 1), || vec![0; gotos.len()]);
            let bit = taken(&filled[block]).trailing_ones();
            rows.iter().for_each(|&row| filled[block][row] |= 1 << bit);
            columns.push((tokens + 64 * block) as u32 + bit);
        }
        let width = columns.iter().max().map_or(0, |&last| last as usize + 1);
        (columns, width)
    }

    /// The symbols of each rule that some state reduces. They are not stored, but lead to that state by any way.
    pub fn sides(&self) -> Vec<Option<Vec<u32>>> {
        let mut sources: Vec<usize> = vec![0; self.symbols.len()];
        for (state, row) in self.states.iter().enumerate() {
            let targets = row[..2].iter().flat_map(|&set| self.sets.get(set as usize));
            targets.for_each(|&target| sources[target as usize] = state);
        }
        let mut sides: Vec<Option<Vec<u32>>> = vec![None; self.rules.ends.len()];
        for (state, row) in self.states.iter().enumerate() {
            for rule in row[2..].chunks(2).map(|pair| pair[0]) {
                sides[rule as usize].get_or_insert_with(|| {
                    let way = std::iter::successors(Some(state), |&state| Some(sources[state]));
                    let length = symbol_count(self.steps(rule, SYMBOL));
                    let mut side: Vec<u32> = way.take(length).map(|state| self.symbols[state]).collect();
                    side.reverse();
                    side
                });
            }
        }
        sides
    }

    fn spread(&self) -> Dense {
        let (columns, width) = self.columns();
        let mut cells: Vec<u32> = vec![0; self.symbols.len() * width];
        let mut several: Vec<Vec<u32>> = Vec::new();
        let mut known: HashMap<(u32, u32), u32> = HashMap::new();
        for (state, row) in self.states.iter().zip(cells.chunks_mut(width)) {
            for &target in state[..2].iter().flat_map(|&set| self.sets.get(set as usize)) {
                row[columns[self.symbols[target as usize] as usize] as usize] = ((target * width as u32) << 2) | SHIFT;
            }
            for pair in state[2..].chunks(2) {
                let action = (pair[0] << 2) | REDUCE;
                for &token in self.sets.get(pair[1] as usize) {
                    let old = row[token as usize];
                    row[token as usize] = if old == 0 {
                        action
                    } else {
                        *known.entry((old, action)).or_insert_with(|| {
                            let earlier =
                                if old & 3 == SEVERAL { several[old as usize >> 2].clone() } else { vec![old] };
                            several.push([earlier, vec![action]].concat());
                            ((several.len() as u32 - 1) << 2) | SEVERAL
                        })
                    };
                }
            }
        }
        let reduction = |(index, rule): (usize, &[u32])| {
            let length = symbol_count(&rule[3..]) as u32;
            let compares_trees = self.general.as_ref().is_some_and(|general| !general.is_ordered);
            let is_idle = index >= self.roots as usize
                && length == 1
                && self.score(index) == 0
                && (!compares_trees || rule[2..] == [index as u32, SYMBOL]);
            Reduction { lhs: rule[0], column: columns[rule[0] as usize], last: rule[1], length, is_idle }
        };
        let rules = self.rules.iter().enumerate().map(reduction).collect();
        Dense { cells, width, columns, several, rules, endings: OnceLock::new() }
    }
}
