//! `underflow` and `not-one-tree`: the verdict from the operand counts, and a program that shows it.

mod fix_its;
#[cfg(test)]
mod tests;
mod witness;

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::examples::spelling::{Spelled, Speller};
use crate::grammar::counts::{Counts, Effect};
use crate::grammar::derivation::{Derivation, Event};
use crate::grammar::shortest::Shortest;
use crate::grammar::{Annotation, Grammar, NonterminalId, ProductionId, Symbol};
use crate::limits;
use crate::reference::{Operands, Underflow, walk};
use fix_its::{FixIt, FixItSearch};
use witness::{Goal, Missing, witness};

/// One slip can show in hundreds of places, and each costs a search.
const MOST_FAULTS: usize = 20;

/// The annotation errors of `grammar`. `not-one-tree` is left out if there is an underflow.
pub fn faults<'g>(grammar: &'g Grammar, speller: impl FnOnce() -> Option<Speller<'g>>) -> Vec<Diagnostic> {
    let counts = Counts::new(grammar);
    let goals = goals(grammar, &counts);
    if goals.is_empty() {
        return Vec::new();
    }
    let shortest = Shortest::new(grammar);
    let mut found: Vec<(Goal, Result<Derivation, Missing>)> =
        goals.into_iter().take(MOST_FAULTS).map(|goal| (goal, witness(grammar, &counts, &shortest, goal))).collect();
    found.sort_by_key(|(_, program)| program.as_ref().map_or(usize::MAX, |program| program.terminals().len()));
    let mut reporter = Reporter { grammar, counts, speller: speller(), fix_its: FixItSearch::new() };
    let mut faults: Vec<Diagnostic> = Vec::new();
    for (goal, program) in found {
        let fault = reporter.report(goal, &program, &faults);
        faults.extend(fault);
    }
    faults.sort_by_key(|fault| fault.span().start);
    faults
}

/// The verdict of `faults`, without the searches for its explanation.
#[cfg(test)]
pub fn is_correct(grammar: &Grammar) -> bool {
    goals(grammar, &Counts::new(grammar)).is_empty()
}

/// What some program does wrong. This is the whole verdict; the rest is its explanation.
pub fn goals(grammar: &Grammar, counts: &Counts) -> Vec<Goal> {
    let starts = grammar.starts.iter().map(|&start| (start, counts.nonterminal(start)));
    let mut goals: Vec<Goal> =
        starts.clone().filter(|(_, effect)| effect.need > 0).map(|(start, _)| Goal::StartNeeds(start)).collect();
    for (id, production) in grammar.useful().filter(|(_, production)| production.builds()) {
        if counts.body(grammar, production).need > production.prefix_count() as i64 {
            goals.push(Goal::BodyNeeds(id));
        }
        let items = production.items.iter().enumerate();
        let needy = items.filter(|(_, item)| item.label.is_some() && counts.symbol(grammar, item.symbol).need > 0);
        goals.extend(needy.map(|(index, _)| Goal::LabelNeeds(id, index)));
    }
    if goals.is_empty() {
        for (start, effect) in starts {
            goals.extend((effect.least < 1).then_some(Goal::NoTree(start)));
            goals.extend((effect.most > 1).then_some(Goal::SeveralTrees(start)));
        }
    }
    goals
}

/// The direct walk where only the shape matters, so that no text is needed.
pub fn walk_shape<'g>(grammar: &'g Grammar, program: &Derivation) -> Result<Operands<'g>, Underflow<'g>> {
    walk(grammar, program, &vec![Span::default(); program.0.len()], "")
}

struct Reporter<'g> {
    grammar: &'g Grammar,
    counts: Counts,
    speller: Option<Speller<'g>>,
    fix_its: FixItSearch,
}

impl Reporter<'_> {
    /// `None` if one of `earlier` already blames the same place.
    fn report(
        &mut self,
        goal: Goal,
        program: &Result<Derivation, Missing>,
        earlier: &[Diagnostic],
    ) -> Option<Diagnostic> {
        let grammar = self.grammar;
        let is_new = |span: Span| earlier.iter().all(|fault| fault.span() != span);
        let derivation = program.as_ref().ok();
        let spelled = derivation.and_then(|derivation| self.speller.as_ref()?.spell(&derivation.terminals()));
        let (mut fault, fix_it) = match goal {
            Goal::NoTree(start) | Goal::SeveralTrees(start) => {
                let fix_it = derivation.filter(|_| grammar.is_annotated()).and_then(|d| self.fix_its.find(grammar, d));
                (self.not_one_tree(goal, start, derivation, fix_it.as_ref()), fix_it)
            }
            _ => {
                let failed = derivation.and_then(|derivation| walk_shape(grammar, derivation).err());
                let culprit = failed.map(|underflow| underflow.production).or_else(|| self.taker(goal))?;
                if !is_new(grammar.productions[culprit].annotation_span) {
                    return None;
                }
                (
                    self.underflow(goal, culprit),
                    derivation.and_then(|derivation| self.fix_its.find(grammar, derivation)),
                )
            }
        };
        if let Some(FixIt { fix, .. }) = fix_it {
            fault = fault.with_fix(fix);
        }
        Some(match (program, spelled) {
            (Ok(derivation), Some(spelled)) => self.show(fault, derivation, spelled),
            (Ok(derivation), None) => {
                let names: Vec<String> = derivation.terminals().iter().map(|&id| grammar.terminal_text(id)).collect();
                fault.with_note(format!("no example is given, as no text was found that lexes as {}", names.join(" ")))
            }
            (Err(Missing::TooLong), _) => fault.with_note(format!(
                "no example is given, as the shortest is too long: past the limit of {} tokens, or of {} parse tree nodes",
                limits::EXAMPLE_TOKENS,
                limits::EXAMPLE_STEPS / 10,
            )),
            (Err(Missing::OutOfSteps), _) => fault.with_note(format!(
                "no example is given, as the search for the shortest went past the limit of {} steps",
                limits::EXAMPLE_STEPS
            )),
        })
    }

    fn show(&self, fault: Diagnostic, derivation: &Derivation, spelled: Spelled) -> Diagnostic {
        let grammar = self.grammar;
        let mut note = match spelled.walk(grammar, derivation) {
            Ok(operands) => format!("its operand list is {}", operands.brief_fp()),
            Err(Underflow { span, found, .. }) => match &spelled.text[span.range()] {
                "" => format!("the operator finds the operand list {}", found.brief_fp()),
                phrase => format!("at `{phrase}` the operand list is {}", found.brief_fp()),
            },
        };
        if let Some(&Event::End(root)) = derivation.0.last().filter(|_| grammar.starts.len() > 1) {
            note = format!("read as `{}`, {note}", grammar.nonterminals[grammar.productions[root].lhs].name);
        }
        fault.with_note(note).with_example(Some(spelled.text))
    }

    fn underflow(&self, goal: Goal, culprit: ProductionId) -> Diagnostic {
        let grammar = self.grammar;
        let production = &grammar.productions[culprit];
        let name = match &production.annotation {
            Annotation::Operator { operator, .. } => grammar.operators[*operator].as_str(),
            _ => grammar.text(production.annotation_span),
        };
        let message = match production.prefix_count() {
            1 => format!("`{name}` takes a prefix operand, but in some programs there is none"),
            count => format!("`{name}` takes {count} prefix operands, but in some programs there are fewer"),
        };
        let fault = Diagnostic::new(Code::Underflow, production.annotation_span, message)
            .with_fix("lower the count, or make what comes before this alternative yield the operands");
        match goal {
            Goal::BodyNeeds(outer) if outer != culprit => fault.with_related(
                grammar.productions[outer].annotation_span,
                "this annotation starts a new operand list, so earlier operands are out of reach",
            ),
            Goal::LabelNeeds(outer, index) => fault.with_related(
                grammar.productions[outer].items[index].span,
                "this label starts a new operand list, so earlier operands are out of reach",
            ),
            _ => fault,
        }
    }

    /// The operator to blame when no example was found: one that takes more operands than there may be at `goal`.
    fn taker(&self, goal: Goal) -> Option<ProductionId> {
        let (grammar, counts) = (self.grammar, &self.counts);
        // The items of `id` that need more than `given` operands from before it.
        let needy = |id: ProductionId, given: i64| {
            let mut before = Effect::fixed(0, given);
            let items = grammar.productions[id].items.iter().filter(move |item| {
                let effect = counts.item(grammar, item);
                let lacks = effect.need > before.least.max(0);
                before = before.then(effect);
                lacks
            });
            items.map(|item| item.symbol).collect::<Vec<Symbol>>()
        };
        let mut pending = match goal {
            Goal::StartNeeds(start) | Goal::NoTree(start) | Goal::SeveralTrees(start) => {
                vec![Symbol::Nonterminal(start)]
            }
            Goal::BodyNeeds(id) => needy(id, grammar.productions[id].prefix_count() as i64),
            Goal::LabelNeeds(id, index) => vec![grammar.productions[id].items[index].symbol],
        };
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(symbol) = pending.pop() {
            let Some(rule) = symbol.nonterminal().filter(|&rule| seen.insert(rule)) else { continue };
            for &id in &grammar.nonterminals[rule].productions {
                match &grammar.productions[id] {
                    production if production.prefix_count() > 0 => return Some(id),
                    production if !production.builds() => pending.extend(needy(id, 0)),
                    _ => {}
                }
            }
        }
        grammar.useful().find(|(_, production)| production.prefix_count() > 0).map(|(id, _)| id)
    }

    fn not_one_tree(
        &self,
        goal: Goal,
        start: NonterminalId,
        program: Option<&Derivation>,
        fix_it: Option<&FixIt>,
    ) -> Diagnostic {
        let grammar = self.grammar;
        let rule = &grammar.nonterminals[start];
        if !grammar.is_annotated() {
            let message = "the grammar has no annotations, so no program leaves a tree";
            return Diagnostic::new(Code::NotOneTree, rule.span, message)
                .with_fix("name the tokens to keep after `$terminal`, and end alternatives with `$operator Name`");
        }
        let trees = program.and_then(|program| walk_shape(grammar, program).ok()).map(|operands| operands.roots.len());
        let (left, fix) = match (goal, trees) {
            (Goal::NoTree(_), _) => ("no tree".to_owned(), "keep a token with `$terminal`, or add an `$operator`"),
            (_, count) => (
                count.map_or("several trees".to_owned(), |count| format!("{count} trees")),
                "join the trees with an `$operator`, or let one take the others as prefix operands",
            ),
        };
        let place = fix_it.map(|fix_it| fix_it.place).or_else(|| self.last_to_miscount(program?));
        let message = format!("some programs leave {left}, but `{}` must yield exactly one", rule.name);
        Diagnostic::new(Code::NotOneTree, place.unwrap_or(rule.span), message).with_fix(fix)
    }

    /// The alternative to blame for the wrong number of trees: that in `program` at which this number arises.
    fn last_to_miscount(&self, program: &Derivation) -> Option<Span> {
        let grammar = self.grammar;
        let root = program.fold(grammar, |event, children: Vec<(i64, Option<Span>)>| match event {
            Event::Token(terminal) => (grammar.terminals[terminal].kept.into(), None),
            Event::End(id) => {
                let production = &grammar.productions[id];
                let adds = match production.annotation {
                    Annotation::None => children.iter().map(|child| child.0).sum(),
                    _ => {
                        return (
                            self.counts.production(grammar, production).most.min(2),
                            Some(production.annotation_span),
                        );
                    }
                };
                let inherited = children.iter().find(|child| child.0 == adds).and_then(|child| child.1);
                (adds, inherited.or(Some(production.span)))
            }
        });
        root?.1
    }
}
