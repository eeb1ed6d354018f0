//! Random valid programs that between them use every alternative.

use std::collections::VecDeque;

use fastrand::Rng;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

use super::spelling::Speller;
use crate::diagnostic::{Code, Diagnostic};
use crate::engine::tables::Automaton;
use crate::grammar::derivation::{Derivation, Event};
use crate::grammar::shortest::Shortest;
use crate::grammar::{Grammar, NonterminalId, Production, ProductionId, Symbol};
use crate::limits;
use crate::reference::Parser;

/// Tries for one program. Each is smaller than the last, as precedence and `$greedy` reject fewer small ones.
const ATTEMPTS: u32 = 200;
/// Tries before a program is given a second time.
const ATTEMPTS_AT_NEWS: u32 = 10;
/// Free choices in one program.
const SIZE: u32 = 150;
/// An alternative that was aimed at in vain this often is taken to be excluded by lexing or precedence.
const STRIKES: u32 = 30;

pub struct Sampler<'g> {
    grammar: &'g Grammar,
    start: NonterminalId,
    shortest: Shortest,
    speller: Speller<'g>,
    /// Some tokens depend on their place.
    is_contextual: bool,
    parser: Parser<'g>,
    rng: Rng,
    /// The productions that each nonterminal stands in.
    users: IndexVec<NonterminalId, Vec<ProductionId>>,
    /// The productions that some text can use.
    is_feasible: IndexVec<ProductionId, bool>,
    /// By the productions as they are written.
    covered: IndexVec<ProductionId, bool>,
    strikes: IndexVec<ProductionId, u32>,
    given: FxHashSet<String>,
}

/// For each nonterminal, how many productions away a wanted one is, and the first of them.
type Routes = IndexVec<NonterminalId, Option<(usize, ProductionId)>>;

impl<'g> Sampler<'g> {
    pub fn new(
        grammar: &'g Grammar,
        lexer: &'g Automaton,
        start: NonterminalId,
        seed: u64,
    ) -> Result<Self, Diagnostic> {
        let mut users = index_vec![Vec::new(); grammar.nonterminals.len()];
        for (id, production) in grammar.useful() {
            production.nonterminals().for_each(|used| users[used].push(id));
        }
        let shortest = Shortest::new(grammar);
        let speller = Speller::new(grammar, lexer);
        let is_feasible = |(id, production): (ProductionId, &Production)| {
            production.error.is_none()
                && production.symbols().filter_map(Symbol::terminal).all(|terminal| speller.can_spell(terminal))
                && shortest.of_production(grammar, id).is_some_and(|length| length <= limits::EXAMPLE_TOKENS as u64)
        };
        Ok(Sampler {
            is_feasible: grammar.productions.iter_enumerated().map(is_feasible).collect(),
            grammar,
            start,
            shortest,
            speller,
            is_contextual: lexer.context.is_some(),
            parser: Parser::new(grammar, lexer)?.with_steps(limits::EXAMPLE_STEPS),
            rng: Rng::with_seed(seed),
            users,
            covered: index_vec![false; grammar.written().productions.len()],
            strikes: index_vec![0; grammar.productions.len()],
            given: FxHashSet::default(),
        })
    }

    /// The next program. The reference parser has accepted its text.
    pub fn program(&mut self) -> Result<String, Diagnostic> {
        let rule = &self.grammar.nonterminals[self.start];
        if self.shortest.derive(self.grammar, Symbol::Nonterminal(self.start)).is_none() {
            let what = format!(
                "tokens in a sample, or {} parse tree nodes: even the shortest program is longer",
                limits::EXAMPLE_STEPS / 10
            );
            return Err(Diagnostic::limit(rule.span, limits::EXAMPLE_TOKENS, &what));
        }
        let mut repeated = None;
        for attempt in 0..ATTEMPTS {
            let size = self.rng.u32(SIZE / 8..=SIZE) / (1 + attempt % 20);
            let mut aims = Vec::new();
            // Left to chance, most JSON texts would be a single token.
            let derivation = self
                .grow(size, &mut aims)
                .filter(|grown| attempt > 1 || !aims.is_empty() || grown.terminals().len() > 2);
            let text = derivation.and_then(|derivation| self.validate(&derivation));
            aims.into_iter().for_each(|aim| self.strikes[aim] += 1);
            match text {
                Some(text) if self.given.insert(text.clone()) => return Ok(text),
                text => repeated = text.or(repeated),
            }
            if repeated.is_some() && attempt >= ATTEMPTS_AT_NEWS {
                break;
            }
        }
        repeated.or_else(|| self.given.iter().min().cloned()).ok_or_else(|| {
            let message = format!("no valid `{}` was found in {ATTEMPTS} tries", rule.name);
            Diagnostic::new(Code::EmptyLanguage, rule.span, message)
                .with_fix("see whether a shadowed token, `$nonassoc` or `$greedy` excludes every program")
        })
    }

    /// The steps spent on parsing the programs so far.
    #[cfg(feature = "cli")]
    pub fn spent(&self) -> usize {
        self.parser.spent()
    }

    /// The alternatives that the entry point reaches and no program so far has used.
    pub fn uncovered(&self) -> Vec<ProductionId> {
        let (mut pending, mut seen, mut uncovered) = (vec![self.start], FxHashSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                uncovered.extend(self.grammar.nonterminals[id].productions.iter().filter(|&&id| {
                    !self.covered[self.grammar.origin(id)] && self.grammar.productions[id].error.is_none()
                }));
                pending.extend(self.grammar.alternatives(id).flat_map(|production| production.nonterminals()));
            }
        }
        uncovered.sort();
        uncovered.dedup_by_key(|id| self.grammar.origin(*id));
        uncovered
    }

    fn validate(&mut self, derivation: &Derivation) -> Option<String> {
        let terminals = derivation.terminals();
        // Few long rows of tokens keep all the rules of `$newline` and `~`, and the parser will judge the text anyway.
        let spelled = match self.is_contextual {
            true => self.speller.spell_roughly(&terminals, &mut self.rng)?,
            false => self.speller.spell_varied(&terminals, &mut self.rng)?,
        };
        let readings = self.parser.parse(self.start, &spelled.text).ok()?.readings;
        if readings.second.is_some() && (self.parser.is_general() || !self.speller.lexes_as(&spelled, &terminals)) {
            return None;
        }
        // Precedence may read the text in another way than it was made. If it is ambiguous, there may be a third way.
        let read = if readings.second.is_some() { derivation } else { &readings.first };
        if read.0.iter().any(|event| matches!(event, Event::End(id) if self.grammar.productions[*id].error.is_some())) {
            return None;
        }
        for event in &read.0 {
            if let Event::End(id) = *event {
                self.covered[self.grammar.origin(id)] = true;
            }
        }
        Some(spelled.text)
    }

    /// Heads for unused alternatives, which it lists in `aims`, and makes `size` other choices freely.
    fn grow(&mut self, mut size: u32, aims: &mut Vec<ProductionId>) -> Option<Derivation> {
        let grammar = self.grammar;
        let mut routes = self.routes(aims);
        // Only a nonterminal nearer than this goes on with the route, so that left recursion cannot lead it astray.
        let mut distance = usize::MAX;
        let mut nodes = 0..limits::EXAMPLE_STEPS / 10;
        let depth_limit = self.rng.u32(8..40) as usize;
        Derivation::grow(grammar, Symbol::Nonterminal(self.start), |id, depth| {
            nodes.next()?;
            let may_aim = size > 0 || aims.is_empty();
            if let Some((away, production)) = routes[id].filter(|&(away, _)| may_aim && away < distance) {
                distance = away;
                if away == 0 {
                    aims.push(production);
                    (routes, distance, size) = (self.routes(aims), usize::MAX, size.saturating_sub(1));
                }
                return Some(production);
            }
            let choices = &grammar.nonterminals[id].productions;
            let shortest = self.shortest.production(id)?;
            if size == 0 || choices.len() == 1 || self.rng.u32(..depth_limit as u32) < depth as u32 / 2 {
                return Some(shortest);
            }
            size -= 1;
            // Near the root the shortest alternative gets a second draw, or half of all lists would be empty.
            let mut draw = || choices[self.rng.u32(..choices.len() as u32) as usize];
            let choice = Some(draw()).filter(|&choice| choice != shortest || depth > 5).unwrap_or_else(draw);
            Some(if self.is_feasible[choice] { choice } else { shortest })
        })
    }

    fn routes(&mut self, reached: &[ProductionId]) -> Routes {
        let mut is_open = self.is_feasible.clone();
        reached.iter().for_each(|&id| is_open[id] = false);
        let is_wanted =
            |&id: &ProductionId| is_open[id] && !self.covered[self.grammar.origin(id)] && self.strikes[id] < STRIKES;
        let mut wanted: Vec<ProductionId> = self.grammar.useful().map(|(id, _)| id).filter(is_wanted).collect();
        for last in (1..wanted.len()).rev() {
            wanted.swap(last, self.rng.u32(..=last as u32) as usize);
        }
        // An alternative with nonterminals leaves room for more, so those come first.
        let (open, closed): (Vec<ProductionId>, _) =
            wanted.into_iter().partition(|&id| self.grammar.productions[id].nonterminals().next().is_some());
        let mut routes: Routes = index_vec![None; self.users.len()];
        for wanted in [open, closed] {
            let mut pending: VecDeque<(usize, ProductionId)> = wanted.into_iter().map(|id| (0, id)).collect();
            while let Some((away, id)) = pending.pop_front() {
                let lhs = self.grammar.productions[id].lhs;
                if routes[lhs].is_none() && self.is_feasible[id] {
                    routes[lhs] = Some((away, id));
                    let users = &self.users[lhs];
                    let (before, after) = users.split_at(self.rng.u32(..=users.len() as u32) as usize);
                    let is_new = |user: &&ProductionId| routes[self.grammar.productions[**user].lhs].is_none();
                    pending.extend(after.iter().chain(before).filter(is_new).map(|&user| (away + 1, user)));
                }
            }
        }
        routes
    }
}
