//! Finds a change that mends a grammar's operand counts, by *generate and validate*.
//!
//! The candidates are small edits to the alternatives that the faulty program uses: another count, a new `$operator` or a
//! new `$terminal`. Each is made in the text, which is then read and counted again. For `E → - E $operator Minus(1)`,
//! which underflows on `- 1`, the count 0 leaves no fault, so that is the fix. An edit that mends only this program is
//! followed by a search for the next.

use indexmap::IndexSet;

use super::witness::witness;
use super::{goals, walk_shape};
use crate::diagnostic::{Fix, Span};
use crate::engine::source::position;
use crate::grammar::counts::Counts;
use crate::grammar::derivation::{Derivation, Event};
use crate::grammar::shortest::Shortest;
use crate::grammar::{Annotation, Grammar, NonterminalKind, Production, ProductionId, Symbol};

/// Changes in one piece of advice, where a grammar has several slips.
const MOST_CHANGES: usize = 3;
/// Bytes of grammar text read again for all faults together. A short text counts as `LEAST_BYTES`.
const BYTES: usize = 4 << 20;
const LEAST_BYTES: usize = 4 << 10;

pub struct FixIt {
    /// Where the first change is.
    pub place: Span,
    pub fix: Fix,
}

pub struct FixItSearch {
    bytes_left: usize,
}

struct Change {
    /// Replacements in the text, in order.
    edits: Vec<(Span, String)>,
    place: Span,
    advice: String,
}

impl FixItSearch {
    pub fn new() -> Self {
        FixItSearch { bytes_left: BYTES }
    }

    /// Changes after which no program has a fault. `program` shows one now.
    pub fn find(&mut self, grammar: &Grammar, program: &Derivation) -> Option<FixIt> {
        self.search(grammar, program, MOST_CHANGES)
    }

    fn search(&mut self, grammar: &Grammar, program: &Derivation, changes_left: usize) -> Option<FixIt> {
        let mut partial = Vec::new();
        for change in changes(grammar, program) {
            self.bytes_left = self.bytes_left.checked_sub(grammar.source.len().max(LEAST_BYTES))?;
            let mut text = grammar.source.clone();
            change.edits.iter().rev().for_each(|(span, new)| text.replace_range(span.range(), new));
            let Ok(edited) = Grammar::from_text(&text) else { continue };
            let counts = Counts::new(&edited);
            let Some(&goal) = goals(&edited, &counts).first() else {
                return Some(FixIt { place: change.place, fix: Fix::edits(change.edits, change.advice) });
            };
            // An edit in a group can change which groups are shared, and then `program` is not one of `edited`.
            let is_parallel = edited.productions.len() == grammar.productions.len()
                && edited.productions.iter().zip(&grammar.productions).all(|(a, b)| a.symbols().eq(b.symbols()));
            let mends_program = is_parallel && walk_shape(&edited, program).is_ok_and(|list| list.roots.len() == 1);
            if changes_left > 1 && mends_program && partial.len() < 3 {
                partial.push((change, edited, counts, goal));
            }
        }
        partial.into_iter().find_map(|(change, edited, counts, goal)| {
            let next = witness(&edited, &counts, &Shortest::new(&edited), goal).ok()?;
            let rest = self.search(&edited, &next, changes_left - 1)?;
            let edits = composed(change.edits, rest.fix.edits).unwrap_or_default();
            let advice = format!("{};\nand {}", change.advice, rest.fix.advice);
            Some(FixIt { place: change.place, fix: Fix::edits(edits, advice) })
        })
    }
}

/// `first` and then `later`, whose spans are in the edited text, as edits of the original. `None` if they overlap.
fn composed(first: Vec<(Span, String)>, later: Vec<(Span, String)>) -> Option<Vec<(Span, String)>> {
    let in_original = |(span, new): (Span, String)| {
        let (mut start, length) = (span.start as usize, span.range().len());
        for (earlier, text) in &first {
            if start >= earlier.start as usize + text.len() {
                start = start + earlier.range().len() - text.len();
            } else if start + length > earlier.start as usize {
                return None;
            } else {
                break;
            }
        }
        Some((Span::new(start, start + length), new))
    };
    let later = later.into_iter().map(in_original).collect::<Option<Vec<_>>>().filter(|later| !later.is_empty())?;
    let mut all = [first, later].concat();
    all.sort_by_key(|(span, _)| (span.start, span.end));
    Some(all)
}

/// The changes that bear on `program`, likeliest first.
fn changes(grammar: &Grammar, program: &Derivation) -> Vec<Change> {
    let ended = |event: &Event| if let Event::End(id) = event { Some(*id) } else { None };
    let culprit = walk_shape(grammar, program).err().map(|underflow| underflow.production);
    let used: IndexSet<ProductionId> = culprit.into_iter().chain(program.0.iter().filter_map(ended)).collect();
    let used = || used.iter().map(|&id| &grammar.productions[id]);
    let (tails, others): (Vec<&Production>, _) = used().partition(|production| looks_like_a_tail(grammar, production));
    let mut changes: Vec<Change> = used().flat_map(|production| keepings(grammar, production)).collect();
    changes.extend(tails.into_iter().flat_map(|production| recounts(grammar, production)));
    changes.extend(used().filter_map(|production| new_operator(grammar, production, 0)));
    changes.extend(others.into_iter().flat_map(|production| recounts(grammar, production)));
    changes.extend(used().filter_map(|production| new_operator(grammar, production, 1)));
    changes
}

/// Whether it has prefix operands, or starts with a sign in a rule that can be empty.
fn looks_like_a_tail(grammar: &Grammar, production: &Production) -> bool {
    let starts_with_sign =
        production.symbols().next().and_then(Symbol::terminal).is_some_and(|id| !grammar.terminals[id].kept);
    let may_be_left_out = grammar.nonterminals[production.lhs].kind == NonterminalKind::Group
        || grammar.alternatives(production.lhs).any(|other| other.items.is_empty() || other.prefix_count() > 0);
    production.prefix_count() > 0 || (starts_with_sign && may_be_left_out)
}

fn line(grammar: &Grammar, span: Span) -> usize {
    position(&grammar.source, span.start as usize).0
}

fn keepings<'g>(grammar: &'g Grammar, production: &'g Production) -> impl Iterator<Item = Change> + 'g {
    production.items.iter().filter_map(|item| {
        let terminal = &grammar.terminals[item.symbol.terminal()?];
        let end = Span::new(grammar.source.len(), grammar.source.len());
        (!terminal.kept && terminal.pattern.as_ref()?.literal.is_none()).then(|| Change {
            edits: vec![(end, format!("\n$terminal {}\n", terminal.name))],
            place: item.span,
            advice: format!("keep the token as a leaf: add `$terminal {}`", terminal.name),
        })
    })
}

/// Other counts for the production's operator alone, and for all like it in its rule.
fn recounts(grammar: &Grammar, production: &Production) -> Vec<Change> {
    let old = production.prefix_count();
    let written = |production: &Production, count: usize| match (&production.annotation, count) {
        (Annotation::Operator { operator, .. }, 0) => Some(format!("$operator {}", grammar.operators[*operator])),
        (Annotation::Operator { operator, .. }, _) => {
            Some(format!("$operator {}({count})", grammar.operators[*operator]))
        }
        _ => None,
    };
    let mut changes = Vec::new();
    let counts = [old.checked_sub(1), Some(old + 1), old.checked_sub(2), Some(old + 2), (old > 2).then_some(0)];
    for count in counts.into_iter().flatten() {
        let Some(own) = written(production, count) else { break };
        let place = production.annotation_span;
        let lead = match (old, count) {
            (0, _) => format!("add `({count})`, so that the operator takes what stands before it"),
            (_, 0) => "remove the prefix operands".to_owned(),
            _ => format!("change the count to `({count})`"),
        };
        let alike = grammar.alternatives(production.lhs).filter(|other| other.prefix_count() == old);
        let all: Vec<(Span, String)> =
            alike.filter_map(|other| Some((other.annotation_span, written(other, count)?))).collect();
        for edits in [vec![(place, own)]].into_iter().chain((all.len() > 1).then_some(all)) {
            let listed: Vec<String> =
                edits.iter().map(|(span, new)| format!("`{new}` on line {}", line(grammar, *span))).collect();
            changes.push(Change { edits, place, advice: format!("{lead}: write {}", listed.join(", ")) });
        }
    }
    changes
}

fn new_operator(grammar: &Grammar, production: &Production, count: usize) -> Option<Change> {
    let rule = &grammar.nonterminals[production.lhs];
    let is_written = matches!(rule.kind, NonterminalKind::Rule | NonterminalKind::Group);
    (is_written && production.annotation == Annotation::None).then(|| {
        let mut names = (1..).map(|n| if n == 1 { "Name".to_owned() } else { format!("Name{n}") });
        let name = names.find(|name| !grammar.operators.iter().any(|taken| taken == name)).unwrap_or_default();
        let annotation = format!("$operator {name}{}", if count > 0 { format!("({count})") } else { String::new() });
        let place = production.span;
        Change {
            edits: vec![(Span { start: place.end, end: place.end }, format!(" {annotation}"))],
            place,
            advice: format!("add `{annotation}` after `{}` on line {}", grammar.text(place), line(grammar, place)),
        }
    })
}
