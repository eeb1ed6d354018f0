//! A search for an input that two grammars treat differently.
//!
//! Whether two context-free grammars agree is undecidable, so this is *differential testing*: inputs are made from
//! each grammar, and the reference parser reads them with both. First come those aimed at what differs between the
//! files (`pairs`, `patterns` and `choices`), then all short programs, and then random ones. Each kind is tried shortest first,
//! and a random input that tells the grammars apart is cut down before it is shown.

use std::collections::BTreeSet;

use fastrand::Rng;
use indexmap::IndexSet;

use super::fields::{by_name, reordered};
use super::{choices, pairs, patterns};
use crate::Grammar;
use crate::check::{laid_out, sexpr};
use crate::diagnostic::{Code, Diagnostic};
use crate::engine::lexer::Lexer;
use crate::examples::enumeration::{first_programs, programs};
use crate::examples::spelling::{Spelled, Speller};
use crate::examples::words;
use crate::grammar::shortest::Shortest;
use crate::grammar::{NonterminalId, Production, TerminalId};
use crate::limits;
use crate::reference::Parser;

/// Random programs of each grammar, and random words for each token.
const SAMPLES: usize = 100;
const WORDS: usize = 40;
/// Programs in whose gaps a skipped text is tried.
const HOSTS: usize = 2;

/// What a grammar makes of an input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reading {
    Rejected(String),
    Tree(String),
    /// Two of the trees, sorted.
    Ambiguous([String; 2]),
}

pub enum Contrast {
    Found(Difference),
    NoneFound(Extent),
}

pub struct Difference {
    pub input: String,
    pub old: Reading,
    pub new: Reading,
    /// Whether s-expressions show it. If not, only the names of the fields do.
    pub in_sexprs: bool,
}

/// How far a search went.
#[derive(Default)]
pub struct Extent {
    pub tried: usize,
    /// Every token sequence with fewer tokens was tried. `None` if both languages were tried whole.
    pub complete_below: Option<usize>,
    /// Inputs that could not be spelt or compared.
    pub skipped: usize,
    /// The first input whose trees agree by field name, but not as s-expressions.
    pub by_position: Option<Difference>,
}

/// One grammar, ready to make and to judge inputs.
pub struct Side<'g> {
    grammar: &'g Grammar,
    start: NonterminalId,
    parser: Parser<'g>,
    speller: Speller<'g>,
}

pub fn contrast(old: &Side, new: &Side) -> Contrast {
    let mut search = Search {
        sides: [old, new],
        reordered: reordered(old.grammar, new.grammar),
        seen: IndexSet::new(),
        steps: 0,
        extent: Extent::default(),
    };
    // Finding ambiguous programs takes a whole LR automaton, so they are tried only if nothing else tells.
    let aimed = search.aimed(Side::aimed_at).or_else(|| search.aimed(Side::ambiguous_inputs));
    // With a difference in hand, a small search for a shorter one will do. Else half the steps are kept for the samples.
    let most_steps = limits::DIFF_STEPS / if aimed.is_some() { 200 } else { 2 };
    let [of_old, of_new] = [old, new].map(|side| match aimed {
        Some(_) => first_programs(side.grammar, side.start, limits::SEARCH_PROGRAMS / 20),
        None => programs(side.grammar, side.start),
    });
    let complete_below = of_old.complete_below.into_iter().chain(of_new.complete_below).min();

    let mut sequences: Vec<(&Side, Vec<TerminalId>)> = of_old.all.into_iter().map(|program| (old, program)).collect();
    sequences.extend(of_new.all.into_iter().map(|program| (new, program)));
    sequences.sort_by_key(|(_, program)| program.len());
    let mut lexical = [old.lexical_variants(new), new.lexical_variants(old)].concat();
    lexical.sort_by_key(|(tokens, text)| (*tokens, text.len()));

    let mut lexical = lexical.into_iter().peekable();
    let mut sequences = sequences.into_iter().peekable();
    // Each input with its number of tokens, or `None` for one that has no spelling.
    let chosen = std::iter::from_fn(|| {
        let next = sequences.peek().map_or(usize::MAX, |(_, program)| program.len());
        let variant = lexical.next_if(|(tokens, _)| *tokens < next).map(|(tokens, text)| (tokens, Some(text)));
        variant.or_else(|| {
            let (side, program) = sequences.next()?;
            Some((program.len(), side.speller.spell(&program).map(|spelled| spelled.text)))
        })
    });

    search.extent.complete_below = complete_below;
    for (tokens, input) in chosen.take_while(|(tokens, _)| aimed.as_ref().is_none_or(|(least, _)| tokens <= least)) {
        if search.steps > most_steps {
            search.extent.complete_below = Some(complete_below.map_or(tokens, |below| below.min(tokens)));
            break;
        }
        if let Some(found) = search.attempt(input) {
            return Contrast::Found(found);
        }
    }
    if let Some((_, found)) = aimed {
        return Contrast::Found(found);
    }
    let mut samples = [old, new].map(|side| side.samples(&mut search.steps)).concat();
    samples.sort_by_key(String::len);
    let found = samples
        .into_iter()
        .map_while(|text| (search.steps <= limits::DIFF_STEPS).then(|| search.attempt(Some(text))))
        .find_map(|found| found);
    match found {
        Some(found) => Contrast::Found(search.shortened(found)),
        None => Contrast::NoneFound(search.extent),
    }
}

struct Search<'s, 'g> {
    sides: [&'s Side<'g>; 2],
    /// The operators that are compared by field name.
    reordered: BTreeSet<&'g str>,
    seen: IndexSet<String>,
    steps: usize,
    extent: Extent,
}

impl<'g> Search<'_, 'g> {
    /// The first difference on the inputs that are aimed at the edit, with its number of tokens. It has steps of its own.
    fn aimed(&mut self, aim: fn(&Side<'g>, &Side<'g>) -> Vec<(usize, String)>) -> Option<(usize, Difference)> {
        let [old, new] = self.sides;
        let mut inputs = [aim(old, new), aim(new, old)].concat();
        inputs.sort_by_key(|(tokens, text)| (*tokens, text.len()));
        let mut tried = inputs.into_iter().map_while(|(tokens, text)| {
            (self.steps <= limits::DIFF_STEPS / 2).then(|| Some((tokens, self.attempt(Some(text))?)))
        });
        let found = tried.find_map(|found| found);
        self.steps = 0;
        // The enumeration may come to the same input, and must not pass over it.
        self.seen.truncate(self.seen.len() - usize::from(found.is_some()));
        found
    }

    /// Cuts runs of tokens out of the input while a difference remains, as delta debugging does.
    fn shortened(&mut self, mut found: Difference) -> Difference {
        self.steps = 0;
        'shorter: loop {
            let parsed = self.sides.iter().find_map(|side| side.parser.parse(side.start, &found.input).ok());
            let Some(spans) = parsed.map(|parsed| parsed.spans) else { return found };
            let starts = spans.iter().map(|span| span.start as usize);
            let cuts: IndexSet<usize> = [0].into_iter().chain(starts).chain([found.input.len()]).collect();
            let lengths = (1..cuts.len()).rev().filter(|&length| length <= 8 || length.is_power_of_two());
            for (from, to) in lengths.flat_map(|length| cuts.iter().zip(cuts.iter().skip(length))) {
                if self.steps > limits::DIFF_STEPS / 4 {
                    return found;
                }
                if let Some(Some(shorter)) = self.compare([&found.input[..*from], &found.input[*to..]].concat()) {
                    found = shorter;
                    continue 'shorter;
                }
            }
            // What a cut at the end has left behind the last token.
            return self.compare(found.input.trim_end().to_owned()).flatten().unwrap_or(found);
        }
    }
    fn attempt(&mut self, input: Option<String>) -> Option<Difference> {
        if input.as_ref().is_some_and(|input| !self.seen.insert(input.clone())) {
            return None;
        }
        let compared = input.and_then(|input| self.compare(input));
        *if compared.is_some() { &mut self.extent.tried } else { &mut self.extent.skipped } += 1;
        compared.flatten()
    }

    /// `None` if the readings cannot be compared.
    fn compare(&mut self, input: String) -> Option<Option<Difference>> {
        let [old, new] = self.sides.map(|side| {
            let before = side.parser.spent();
            let readings = side.read(&input, &self.reordered);
            self.steps += input.len() + side.parser.spent() - before;
            readings
        });
        let ([old, old_named], [new, new_named]) = (old?, new?);
        let in_sexprs = differ(&old, &new) != Some(false);
        if differ(&old_named, &new_named)? {
            return Some(Some(Difference { input, old: old_named, new: new_named, in_sexprs }));
        }
        if in_sexprs {
            self.extent.by_position.get_or_insert(Difference { input, old, new, in_sexprs });
        }
        Some(None)
    }
}

/// The entry points to compare: the first with the first, and the others by name.
pub fn entry_points(old: &Grammar, new: &Grammar) -> Vec<(NonterminalId, NonterminalId)> {
    let same_name = |&start: &NonterminalId| {
        let other = new.starts.iter().find(|&&other| new.nonterminals[other].name == old.nonterminals[start].name)?;
        Some((start, *other))
    };
    std::iter::once((old.starts[0], new.starts[0])).chain(old.starts[1..].iter().filter_map(same_name)).collect()
}

/// `None` where both are ambiguous, and the trees seen may be different parts of the same set.
fn differ(old: &Reading, new: &Reading) -> Option<bool> {
    match (old, new) {
        (Reading::Rejected(_), Reading::Rejected(_)) => Some(false),
        (Reading::Ambiguous(_), Reading::Ambiguous(_)) => (old == new).then_some(false),
        _ => Some(old != new),
    }
}

impl<'g> Side<'g> {
    pub fn new(grammar: &'g Grammar, start: NonterminalId) -> Result<Self, Diagnostic> {
        let parser = grammar.reference()?.with_steps(limits::EXAMPLE_STEPS / 10);
        Ok(Side { grammar, start, parser, speller: grammar.speller()? })
    }

    /// The reading in s-expressions, and with the fields of `named` operators by name. `None` past the parser's limit.
    fn read(&self, input: &str, named: &BTreeSet<&str>) -> Option<[Reading; 2]> {
        let parsed = match self.parser.parse(self.start, input) {
            Ok(parsed) => parsed,
            Err(error) if !matches!(error.kind(), Code::Syntax | Code::Ambiguous) => return None,
            Err(error) => return Some([(); 2].map(|()| Reading::Rejected(error.message().to_owned()))),
        };
        let tree = |(derivation, spans)| match self.parser.walk(derivation, spans, input) {
            Ok(operands) => {
                let plain = sexpr(self.grammar, &operands, input);
                let tree = if named.is_empty() { None } else { laid_out(self.grammar, &operands, input) };
                [plain.clone(), tree.map_or(plain, |tree| by_name(&tree, named))]
            }
            Err(_) => ["an underflow"; 2].map(str::to_owned),
        };
        let mut trees = parsed.each().map(tree);
        let first = trees.next()?;
        let second = trees.next();
        Some([0, 1].map(|form| match (first[form].clone(), second.as_ref().map(|second| second[form].clone())) {
            (first, Some(second)) if first < second => Reading::Ambiguous([first, second]),
            (first, Some(second)) if first > second => Reading::Ambiguous([second, first]),
            (first, _) => Reading::Tree(first),
        }))
    }

    /// Adds what making them took to `steps`.
    fn samples(&self, steps: &mut usize) -> Vec<String> {
        let Ok(mut sampler) = self.grammar.sampler(self.start, 0) else { return Vec::new() };
        let next = |_| (sampler.spent() <= limits::DIFF_STEPS / 8).then(|| sampler.program().ok())?;
        let samples = (0..SAMPLES).map_while(next).collect();
        *steps += sampler.spent();
        samples
    }

    /// A shortest program with each alternative, shortest first.
    fn short_programs(&self) -> Vec<Vec<TerminalId>> {
        let (grammar, shortest) = (self.grammar, Shortest::from(self.grammar, &[self.start]));
        let around = |(id, production): (_, &Production)| {
            let phrase = shortest.derive_production(grammar, id, |_| None)?;
            Some(shortest.embed(grammar, production.lhs, phrase)?.terminals())
        };
        let mut programs: Vec<Vec<TerminalId>> = grammar.useful().filter_map(around).collect();
        programs.sort_by_key(Vec::len);
        programs
    }

    /// Inputs with two derivations, each with its number of tokens, unless `other` must choose alike between them.
    fn ambiguous_inputs(&self, other: &Side) -> Vec<(usize, String)> {
        if choices::have_same_rules(self.grammar, other.grammar) {
            return Vec::new();
        }
        let programs = choices::ambiguous_programs(self.grammar, self.start);
        programs
            .iter()
            .filter_map(|program| self.speller.spell(program))
            .map(|each| (each.spans.len(), each.text))
            .collect()
    }

    /// Inputs that bear on what this grammar has and `other` lacks, each with its number of tokens.
    fn aimed_at(&self, other: &Side) -> Vec<(usize, String)> {
        let spell = |program: &Vec<TerminalId>| self.speller.spell(program);
        let nested = pairs::programs(self.grammar, self.start, other.grammar);
        let mut inputs: Vec<_> = nested.iter().filter_map(spell).map(|each| (each.spans.len(), each.text)).collect();
        if choices::differ_in_spacing(self.grammar, other.grammar) {
            let respaced =
                |host: Spelled| choices::respaced(&host).into_iter().map(move |text| (host.spans.len(), text));
            let hosts = self.short_programs().into_iter().chain(nested).filter_map(|program| spell(&program));
            // In a shortest program each block is empty, so no statement ends before its bracket.
            let sampled = self.samples(&mut 0).into_iter().filter_map(|text| {
                let spans = self.parser.parse(self.start, &text).ok()?.spans;
                Some(Spelled { text, spans })
            });
            inputs.extend(hosts.chain(sampled).flat_map(respaced).take(4 * limits::SEARCH_PROGRAMS));
        }
        let skipped = patterns::skipped_texts(self.grammar, other.grammar);
        let tokens = patterns::token_texts(self.grammar, other.grammar);
        if skipped.is_empty() && tokens.is_empty() {
            return inputs;
        }
        let mut programs = self.short_programs();
        programs.dedup_by_key(|program| program.len());
        let hosts = programs.iter().filter(|program| !program.is_empty() || programs.len() == 1).filter_map(spell);
        for host in hosts.take(HOSTS) {
            let first_end = host.spans.first().map_or(0, |span| span.end as usize);
            for (before, after) in [0, first_end, host.text.len()].map(|at| host.text.split_at(at)) {
                let texts =
                    skipped.iter().flat_map(|text| ["", " ", "\n"].map(|end| [before, text, end, after].concat()));
                inputs.extend(texts.map(|text| (host.spans.len(), text)));
            }
        }
        let programs = self.short_programs();
        for (terminal, words) in tokens {
            let host =
                |program: &Vec<TerminalId>| Some((program.iter().position(|&id| id == terminal)?, spell(program)?));
            let Some((at, host)) = programs.iter().find_map(host) else { continue };
            let (before, after) =
                (&host.text[..host.spans[at].start as usize], &host.text[host.spans[at].end as usize..]);
            inputs.extend(words.iter().map(|word| (host.spans.len(), [before, word, after].concat())));
        }
        inputs
    }

    fn soft_keywords(&self) -> BTreeSet<&'g String> {
        let soft = self.grammar.terminals.iter().filter(|terminal| terminal.soft);
        soft.filter_map(|terminal| terminal.pattern.as_ref()?.literal.as_ref()).collect()
    }

    /// Short programs, each with its number of tokens, that differ in one word or comment. They tell lexers apart.
    fn lexical_variants(&self, other: &Side) -> Vec<(usize, String)> {
        let grammar = self.grammar;
        let mut rng = Rng::with_seed(0);
        let literals =
            other.grammar.terminals.iter().filter_map(|terminal| terminal.pattern.as_ref()?.literal.as_ref());
        let keywords: Vec<&String> = literals.collect();
        let (mut done, mut variants) = (IndexSet::new(), Vec::new());
        let Ok(automaton) = grammar.lexer() else { return variants };
        // What a soft keyword is depends on its place, so these go wherever the token stands that they may be.
        let softened: Vec<_> = (self.soft_keywords().symmetric_difference(&other.soft_keywords()))
            .map(|&word| (word, Lexer::new(automaton, word).token()))
            .collect();
        let mut places_left = limits::SEARCH_PROGRAMS;
        for terminals in self.short_programs() {
            let Some(spelled) = self.speller.spell(&terminals) else { continue };
            for (at, &terminal) in terminals.iter().enumerate() {
                let place = spelled.spans[at].range();
                let (before, own, after) =
                    (&spelled.text[..place.start], &spelled.text[place.clone()], &spelled.text[place.end..]);
                let variant = |word: &String| (terminals.len(), format!("{before}{word}{after}"));
                let fitting = softened
                    .iter()
                    .filter(|(_, token)| [token.kind, token.otherwise].contains(&(terminal.index() as u16)));
                for (word, _) in fitting.take(places_left) {
                    variants.push(variant(word));
                    places_left -= 1;
                }
                let Some(pattern) = grammar.terminals[terminal].pattern.as_ref().filter(|_| !done.contains(&terminal))
                else {
                    continue;
                };
                let mut words = vec![own.to_uppercase(), own.to_lowercase()];
                if pattern.literal.is_none() || pattern.closer.is_some() {
                    words.extend((0..WORDS).map(|n| words::random(automaton, pattern, 20 + 2 * n as u32, &mut rng)));
                    words.extend(
                        keywords
                            .iter()
                            .filter(|word| self.speller.is_word(word, terminal))
                            .map(|word| word.to_string()),
                    );
                }
                for skip in grammar.skips.iter().filter(|_| done.is_empty()) {
                    words.extend(
                        (0..WORDS)
                            .map(|n| format!("{}\n{own}", words::random(automaton, skip, 2 * n as u32, &mut rng))),
                    );
                }
                done.insert(terminal);
                variants.extend(words.iter().map(variant));
            }
        }
        variants
    }
}
