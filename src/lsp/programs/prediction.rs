//! Which rules can start after the last tokens of a program.
//!
//! The parser's tables know tokens, but no longer the rules as they were written. Earley's recogniser does: the rules
//! that can start at a place are those that it *predicts* there. A whole file would take it too long, so it reads only a
//! window of recent tokens, as a substring recogniser (Rekers and Koorn 1991). Any item may then have begun before the
//! window. So it can name a rule that only some other start of the file would allow, but it misses none.
//!
//! In the window `= a`, the `a` ends an expression, and nothing predicts one after it. So `- operand` is not offered
//! there, though the parser would read those tokens as a subtraction.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::lexer::Token;
use crate::grammar::sets::{Rule, Sets};
use crate::grammar::{Grammar, NonterminalId, Symbol};

/// How many tokens are read.
const WINDOW: usize = 64;
/// Past this many steps there is no answer.
const STEPS: usize = 500_000;
/// The origin of an item that has begun before the window. The places in it count from 1.
const OUTSIDE: usize = 0;

/// A rule, the place of its dot, and its origin.
type Item = (usize, usize, usize);

pub struct Predictor {
    rules: Vec<Rule>,
    alternatives: IndexVec<NonterminalId, Vec<usize>>,
    nullable: IndexVec<NonterminalId, bool>,
    start: NonterminalId,
    /// Every item with its origin outside, by the symbol after its dot.
    outside: FxHashMap<Symbol, Vec<Item>>,
}

impl Predictor {
    pub fn new(grammar: &Grammar, start: NonterminalId) -> Predictor {
        let rules: Vec<Rule> = grammar.useful().map(|(_, each)| (each.lhs, each.symbols().collect())).collect();
        let mut alternatives = index_vec![Vec::new(); grammar.nonterminals.len()];
        let mut outside: FxHashMap<Symbol, Vec<Item>> = FxHashMap::default();
        for (rule, (lhs, symbols)) in rules.iter().enumerate() {
            alternatives[*lhs].push(rule);
            symbols
                .iter()
                .enumerate()
                .for_each(|(dot, &next)| outside.entry(next).or_default().push((rule, dot, OUTSIDE)));
        }
        Predictor { rules, alternatives, nullable: Sets::of(grammar).nullable, start, outside }
    }

    /// `tokens` are all that the parser has read.
    pub fn after(&self, tokens: &[Token]) -> Option<FxHashSet<NonterminalId>> {
        let (earlier, window) = tokens.split_at(tokens.len().saturating_sub(WINDOW));
        // For each place, its items by the symbol after their dots.
        let mut chart = vec![self.outside.clone()];
        let mut pending: Vec<Item> = match earlier.last() {
            Some(&token) => scanned(&chart[OUTSIDE], token),
            None => self.alternatives[self.start].iter().map(|&rule| (rule, 0, 1)).collect(),
        };
        let mut steps = 0..STEPS;
        for token in window.iter().map(Some).chain([None]) {
            let (here, mut seen) = (chart.len(), FxHashSet::default());
            let mut waiting: FxHashMap<Symbol, Vec<Item>> = FxHashMap::default();
            while let Some(item @ (rule, dot, origin)) = pending.pop() {
                steps.next()?;
                let (lhs, symbols) = &self.rules[rule];
                match symbols.get(dot) {
                    _ if !seen.insert(item) => {}
                    // An empty phrase was stepped over when it was predicted (Aycock and Horspool 2002).
                    None if origin == here => {}
                    None => pending.extend(advanced(&chart[origin], Symbol::Nonterminal(*lhs))),
                    Some(&next) => {
                        let others = waiting.entry(next).or_default();
                        if let Symbol::Nonterminal(id) = next {
                            let predicted = if others.is_empty() { &self.alternatives[id][..] } else { &[] };
                            pending.extend(predicted.iter().map(|&inner| (inner, 0, here)));
                            pending.extend(self.nullable[id].then_some((rule, dot + 1, origin)));
                        }
                        others.push(item);
                    }
                }
            }
            pending.extend(token.into_iter().flat_map(|&token| scanned(&waiting, token)));
            chart.push(waiting);
        }
        let predicted = chart.last()?.keys().filter_map(|symbol| symbol.nonterminal());
        Some(predicted.chain(tokens.is_empty().then_some(self.start)).collect())
    }
}

fn advanced(waiting: &FxHashMap<Symbol, Vec<Item>>, symbol: Symbol) -> impl Iterator<Item = Item> {
    waiting.get(&symbol).into_iter().flatten().map(|&(rule, dot, origin)| (rule, dot + 1, origin))
}

/// A general parser may have read a soft keyword as a name too.
fn scanned(waiting: &FxHashMap<Symbol, Vec<Item>>, token: Token) -> Vec<Item> {
    let kinds = [token.kind].into_iter().chain((token.otherwise != token.kind).then_some(token.otherwise));
    kinds.flat_map(|kind| advanced(waiting, Symbol::Terminal(usize::from(kind).into()))).collect()
}
