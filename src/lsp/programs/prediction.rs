//! Which rules can start after the last tokens of a program.
//!
//! The parser's tables know tokens, but no longer the rules as they were written. So the reference parser is asked,
//! with two additions to the grammar. Each rule `A` may also be a *mark*, a token of its own, which can come next exactly
//! where `A` can start. And since a whole file would take too long, a rule `A′` derives the ends of `A`'s phrases:
//! `A → X Y` gives `A′ → X′ Y | Y′`. Then only a window of recent tokens is read. This can name a rule that only some
//! other start of the file would allow, but it misses none.
//!
//! In the window `= a`, the `a` ends an expression, and no expression's mark can follow. So `- operand` is not offered
//! there, though the parser would read those tokens as a subtraction.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::bnf::Bnf;
use crate::bnf::lazy::LazyAutomaton;
use crate::engine::lexer::Token;
use crate::grammar::{END, Grammar, Item, Nonterminal, NonterminalId, Production, Symbol, TerminalId};
use crate::reference::Chart;

/// How many tokens are read.
const WINDOW: usize = 64;
/// Past this many steps there is no answer.
const STEPS: usize = 2_000_000;

pub struct Predictor {
    /// Its first entry point is the language's, and its second derives the ends of that.
    grammar: Grammar,
    bnf: Option<Bnf>,
    marks: FxHashMap<NonterminalId, TerminalId>,
}

impl Predictor {
    /// It will be asked about `rules`.
    pub fn new(written: &Grammar, start: NonterminalId, rules: impl Iterator<Item = NonterminalId>) -> Predictor {
        let mut grammar = written.without_precedence();
        let end_of = |id: NonterminalId| id + written.nonterminals.len();
        let without_rules = |each: &Nonterminal| Nonterminal { productions: Vec::new(), ..each.clone() };
        grammar.nonterminals.extend(written.nonterminals.iter().map(without_rules));
        grammar.starts = vec![start, end_of(start)];
        for (_, production) in written.useful() {
            for cut in 0..production.items.len() {
                let mut rest: Vec<Symbol> = production.symbols().skip(cut).collect();
                rest[0] = rest[0].nonterminal().map_or(rest[0], |id| Symbol::Nonterminal(end_of(id)));
                add(&mut grammar, end_of(production.lhs), rest, production);
            }
        }
        let mut marks = FxHashMap::default();
        for (rule, like) in rules.filter_map(|rule| Some((rule, written.alternatives(rule).next()?))) {
            marks.entry(rule).or_insert_with(|| {
                let mark = grammar.terminals.push(written.terminals[END].clone());
                add(&mut grammar, rule, vec![Symbol::Terminal(mark)], like);
                mark
            });
        }
        Predictor { bnf: Bnf::of_meaning(&grammar).ok(), grammar, marks }
    }

    /// `tokens` are all that the parser has read.
    pub fn after(&self, tokens: &[Token]) -> Option<FxHashSet<NonterminalId>> {
        let bnf = self.bnf.as_ref()?;
        let (earlier, window) = tokens.split_at(tokens.len().saturating_sub(WINDOW));
        let mut automaton = LazyAutomaton::new(&self.grammar, bnf);
        let mut chart = Chart::new(&self.grammar, bnf, &mut automaton, usize::from(!earlier.is_empty()), false, STEPS);
        for token in window {
            // A general parser may have read a soft keyword as a name too.
            let kinds = [token.kind, token.otherwise].map(|kind| TerminalId::new(kind.into()));
            chart.read(&kinds[..=usize::from(token.kind != token.otherwise)]).ok().filter(|&is_read| is_read)?;
        }
        let mut rules = FxHashSet::default();
        for (&rule, &mark) in &self.marks {
            rules.extend(chart.offer(mark).ok()?.then_some(rule));
        }
        Some(rules)
    }
}

/// Nothing is built, so all but the symbols may be as in any other production.
fn add(grammar: &mut Grammar, lhs: NonterminalId, symbols: Vec<Symbol>, like: &Production) {
    let items = symbols.into_iter().map(|symbol| Item { symbol, label: None, span: like.span }).collect();
    let id = grammar.productions.push(Production { lhs, items, useful: true, ..like.clone() });
    grammar.nonterminals[lhs].productions.push(id);
}
