//! `dead-alternative` where the lexer never gives two tokens in a row that an alternative needs.
//!
//! In `Identifier ~Identifier` nothing may stand between the names, so they fuse into one. At each place in an
//! alternative, this pairs the tokens that can come before with those that can come after, and looks for one pair with
//! a text. The texts are the plain words of each token, and random ones.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::Grammar;
use crate::diagnostic::{Code, Diagnostic};
use crate::engine::tables::Automaton;
use crate::examples::boundaries::{Rivals, keeps_apart};
use crate::examples::spelling::Speller;
use crate::examples::words;
use crate::grammar::sets::{Rule, Sets};
use crate::grammar::{END, NonterminalKind, Production, Symbol, TerminalId, TerminalKind};

/// Pairs of random words that are tried where the plain ones fuse.
const TRIES: usize = 300;
const MOST_WARNINGS: usize = 10;

pub fn fused_alternatives(grammar: &Grammar) -> Vec<Diagnostic> {
    let (Ok(automaton), Ok(speller)) = (grammar.lexer(), grammar.speller()) else { return Vec::new() };
    // LAST and PRECEDE are FIRST and FOLLOW of the rules read backwards.
    let reversed: Vec<Rule> = grammar.useful().map(|(_, each)| (each.lhs, each.symbols().rev().collect())).collect();
    let backward = Sets::new(grammar.terminals.len(), grammar.nonterminals.len(), &reversed, &grammar.starts);
    let forward = Sets::of(grammar);
    let pairs = Pairs { grammar, automaton, speller: &speller };
    let mut known = FxHashMap::default();
    let mut warn = |production: &Production| {
        let symbols: Vec<Symbol> = production.symbols().collect();
        let (left, right) = (0..=symbols.len()).find_map(|dot| {
            let read: Vec<Symbol> = symbols[..dot].iter().rev().copied().collect();
            let before = backward.director(production.lhs, &read);
            let after = forward.director(production.lhs, &symbols[dot..]);
            let mut all = before.iter().flat_map(|left| after.iter().map(move |right| (left, right)));
            let first = before.iter().next().zip(after.iter().next());
            first.filter(|_| !all.any(|pair| *known.entry(pair).or_insert_with(|| pairs.can_meet(pair))))
        })?;
        let fix = match grammar.terminals[right].kind == TerminalKind::Empty
            || grammar.terminals[left].kind == TerminalKind::Empty
        {
            true => "a line end follows only a token that `$newline` allows, and only it can start a level",
            false => {
                "the longest match runs on into the second token, so let skipped text or a sign stand between them"
            }
        };
        let [left, right] = [left, right].map(|id| grammar.terminal_text(id));
        let message = format!("no program can use this alternative, as the lexer never gives {right} after {left}");
        Some(Diagnostic::new(Code::DeadAlternative, production.span, message).with_fix(fix))
    };
    // A list that cannot go on, or an option that must be taken, still has programs.
    let is_written = |production: &&Production| {
        !production.items.is_empty() && grammar.nonterminals[production.lhs].kind != NonterminalKind::Repeat
    };
    let mut warnings: Vec<Diagnostic> =
        grammar.useful().map(|(_, each)| each).filter(is_written).filter_map(&mut warn).take(MOST_WARNINGS).collect();
    // The alternatives around and inside a dead one die of the same pair.
    warnings.sort_by_key(|warning| std::cmp::Reverse(warning.span().range().len()));
    let mut messages = rustc_hash::FxHashSet::default();
    warnings.retain(|warning| messages.insert(warning.message().to_owned()));
    warnings
}

struct Pairs<'a> {
    grammar: &'a Grammar,
    automaton: &'a Automaton,
    speller: &'a Speller<'a>,
}

impl Pairs<'_> {
    fn can_meet(&self, (left, right): (TerminalId, TerminalId)) -> bool {
        let terminals = &self.grammar.terminals;
        let [left, right] = [left, right].map(|id| terminals[id].after_break.unwrap_or(id));
        let is_adjacent = terminals[right].plain.is_some();
        if left == END || right == END || [Some(left), Some(right)].contains(&self.grammar.end_marker) {
            return true;
        }
        if let Some(lines) = &self.grammar.lines {
            if right == lines.newline {
                let ends_line = lines.after.is_empty() || lines.after.contains(&self.grammar.plain(left));
                return terminals[left].kind != TerminalKind::Empty && ends_line;
            } else if lines.indent.is_some_and(|[open, _]| right == open) {
                return left == lines.newline;
            }
        }
        let patterns = terminals[left].pattern.as_ref().zip(terminals[right].pattern.as_ref());
        let Some((left_pattern, right_pattern)) = patterns else { return !is_adjacent };
        let line_end = self.grammar.lines.as_ref().map(|_| "\n");
        let gaps =
            self.speller.separators().iter().map(String::as_str).chain(line_end).filter(|_| !is_adjacent).chain([""]);
        let stay_apart = |first: &str, second: &str| {
            gaps.clone().any(|gap| keeps_apart(self.automaton, (left, first), gap, (right, second), Rivals::None))
        };
        let [firsts, seconds] = [left, right].map(|id| self.speller.words(id));
        let mut rng = Rng::with_seed(0);
        // A token without words has a warning of its own.
        firsts.is_empty()
            || seconds.is_empty()
            || firsts.iter().any(|first| seconds.iter().any(|second| stay_apart(first, second)))
            || (0..TRIES).any(|_| {
                let [first, second] =
                    [left_pattern, right_pattern].map(|each| words::random(self.automaton, each, 50, &mut rng));
                self.speller.is_word(&first, left)
                    && self.speller.is_word(&second, right)
                    && stay_apart(&first, &second)
            })
    }
}
