//! `right-nested`: a `(1)` tail that groups `a - b - c` as `a - (b - c)`.
//!
//! In `Tail → - Number Tail $operator Subtr(1)` the node is built after the inner `Tail`, so that one is inside it. The
//! search looks for a *chain*: productions that lead from such a tail back to itself, each by its last item. It warns
//! unless precedence keeps the parser from reading the chain in that way.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::Grammar;
use crate::diagnostic::{Code, Diagnostic, Fix, Span};
use crate::examples::spelling::Speller;
use crate::grammar::counts::Counts;
use crate::grammar::derivation::{Derivation, Event};
use crate::grammar::sets::Sets;
use crate::grammar::shortest::Shortest;
use crate::grammar::{
    Annotation, Associativity, Item, Level, NonterminalId, NonterminalKind, OperatorId, Production, ProductionId,
    Symbol,
};
use crate::limits;
use crate::reference::{Failure, Operands, Parser, Value, ValueId};

pub fn right_nested(grammar: &Grammar) -> Vec<Diagnostic> {
    let mut tails = grammar.useful().filter(|(_, production)| production.prefix_count() == 1).peekable();
    if tails.peek().is_none() {
        return Vec::new();
    }
    let (counts, sets, shortest) = (Counts::new(grammar), Sets::of(grammar), Shortest::new(grammar));
    let speller = grammar.speller().ok();
    let parser = grammar.reference().ok().map(|parser| parser.with_steps(limits::EXAMPLE_STEPS / 10));
    let warn = |(id, production): (ProductionId, &Production)| {
        let Annotation::Operator { operator, .. } = production.annotation else { return None };
        if counts.body(grammar, production).most < 1 || says_right(grammar, &sets, production) {
            return None;
        }
        let chain = chain(grammar, id).filter(|_| can_regroup(grammar, production, operator).unwrap_or(true))?;
        let program = program_with(grammar, &shortest, &chain);
        if parser.as_ref().zip(program.as_ref()).is_some_and(|(parser, program)| is_excluded(grammar, parser, program))
        {
            return None;
        }
        let name = &grammar.operators[operator];
        let message = format!("`{name}` nests to the right, because its operands include the rest of the chain");
        let warning = Diagnostic::new(Code::RightNested, production.annotation_span, message)
            .with_fix(advice(grammar, &counts, &sets, &chain));
        let shown = speller
            .as_ref()
            .zip(program)
            .and_then(|(speller, program)| groupings(grammar, speller, &program, operator));
        Some(match shown {
            Some((example, note)) => warning.with_example(Some(example)).with_note(note),
            None => warning,
        })
    };
    tails.filter_map(warn).collect()
}

/// Whether precedence or `$greedy` makes the parser reject the tokens of `program`, or read them in another way.
fn is_excluded(grammar: &Grammar, parser: &Parser, program: &Derivation) -> bool {
    let Some(&Event::End(root)) = program.0.last() else { return false };
    match parser.parse_terminals(grammar.productions[root].lhs, &program.terminals()) {
        Ok(readings) => readings.second.is_none() && readings.first != *program,
        Err(failure) => matches!(failure, Failure::Rejected(_)),
    }
}

fn says_right(grammar: &Grammar, sets: &Sets, production: &Production) -> bool {
    let is_right = |level: Option<Level>| level.is_some_and(|level| grammar.levels[level] == Associativity::Right);
    let (first, _) = sets.of_sequence(production.symbols());
    is_right(production.level)
        || production.symbols().filter_map(Symbol::terminal).any(|id| is_right(grammar.terminals[id].level))
        || (!first.is_empty() && first.iter().all(|id| is_right(grammar.terminals[id].level)))
}

/// Whether the `b` of `a - b - c`, a first operand, could be a last one. If not, `(a - b)` is no phrase.
fn can_regroup(grammar: &Grammar, tail: &Production, operator: OperatorId) -> Option<bool> {
    let (layout, Annotation::Operator { prefix, .. }) = (grammar.layout().ok()?, &tail.annotation) else { return None };
    let fields = &layout.shape.operators[layout.nodes[operator]?].fields;
    let named = |name: Option<&String>| fields.iter().find(|field| Some(&field.name) == name);
    let first = named(prefix[0].as_ref()).or(fields.first())?;
    let last = named(tail.items.last()?.label.as_ref().map(|label| &label.name)).or(fields.last())?;
    let [first, last] = [first, last].map(|field| &layout.shape.domains[field.domain].members);
    Some(first.iter().any(|member| last.contains(member)))
}

/// Productions from `tail` inwards to `tail` again, each the last item of the one before. Those between build nothing.
fn chain(grammar: &Grammar, tail: ProductionId) -> Option<Vec<ProductionId>> {
    let last = |id: ProductionId| grammar.productions[id].symbols().next_back()?.nonterminal();
    let mut reached_by: FxHashMap<NonterminalId, ProductionId> = FxHashMap::default();
    let mut pending = VecDeque::from([tail]);
    let own = grammar.productions[tail].lhs;
    while !reached_by.contains_key(&own) {
        let outer = pending.pop_front()?;
        if let Some(rule) = last(outer).filter(|rule| !reached_by.contains_key(rule)) {
            reached_by.insert(rule, outer);
            pending
                .extend(grammar.nonterminals[rule].productions.iter().filter(|&&id| !grammar.productions[id].builds()));
        }
    }
    let mut chain = vec![tail, reached_by[&own]];
    while let Some(&outer) = chain.last().filter(|&&outer| outer != tail) {
        chain.push(reached_by[&grammar.productions[outer].lhs]);
    }
    chain.reverse();
    Some(chain)
}

fn advice(grammar: &Grammar, counts: &Counts, sets: &Sets, chain: &[ProductionId]) -> Fix {
    let production = &grammar.productions[chain[0]];
    let signs: Vec<String> =
        sets.of_sequence(production.symbols()).0.iter().map(|id| grammar.terminal_text(id)).collect();
    let directive = format!("$right {}", signs.join(" "));
    let keep = format!("If this is meant, say so with `{directive}`");
    let annotation = grammar.text(production.annotation_span);
    let advice = match &production.items[..] {
        [first, .., before, last] | [first @ before, last] if counts.item(grammar, last).need > 0 => {
            let step = grammar.text(Span { start: first.span.start, end: before.span.end });
            let (rule, tail) = (&grammar.nonterminals[production.lhs].name, grammar.text(last.span));
            format!(
                "to nest to the left, build the node before the tail: `{rule} → Step {tail}` with `Step → {step} {annotation}`; \
                 or write the rule with left recursion, which Sac removes.\n{keep}"
            )
        }
        _ => match repetition(grammar, chain) {
            Some(repetition) => format!(
                "to nest to the left, repeat the tail in a rule with `=`: `{repetition}`; \
                 or write the rule with left recursion, which Sac removes.\n{keep}"
            ),
            None => format!("to nest to the left, write the rule with left recursion, which Sac removes.\n{keep}"),
        },
    };
    // A terminal cannot have two levels.
    let has_level = sets.of_sequence(production.symbols()).0.iter().any(|id| grammar.terminals[id].level.is_some());
    if has_level { advice.into() } else { Fix { advice, ..Fix::add_directive(&grammar.source, &directive, "") } }
}

/// `T ('-' T $operator Subtr(1))*`, where `T` is what `chain` reads between the two tails.
fn repetition(grammar: &Grammar, chain: &[ProductionId]) -> Option<String> {
    let [tail, between @ .., _] = chain else { return None };
    let tail = &grammar.productions[*tail];
    // Arrow rules need not quote their literals.
    let text = |item: &Item| match item.symbol {
        Symbol::Terminal(id) if item.label.is_none() => grammar.terminal_text(id),
        _ => grammar.text(item.span).to_owned(),
    };
    let written = between.iter().map(|&id| &grammar.productions[id]).filter(|production| {
        matches!(grammar.nonterminals[production.lhs].kind, NonterminalKind::Rule | NonterminalKind::Group)
    });
    let parts: Vec<String> = written.flat_map(|each| &each.items[..each.items.len() - 1]).map(text).collect();
    let (operand, (last, signs)) = (parts.join(" "), tail.items.split_last()?);
    let mut step: Vec<String> = signs.iter().map(text).collect();
    step.push(match (&last.label, parts.len()) {
        (_, 0) => return None,
        (None, _) => operand.clone(),
        (Some(label), 1) => format!("{}:{operand}", label.name),
        (Some(label), _) => format!("{}:({operand})", label.name),
    });
    Some(format!("{operand} ({} {})*", step.join(" "), grammar.text(tail.annotation_span)))
}

/// A shortest program with `chain`.
fn program_with(grammar: &Grammar, shortest: &Shortest, chain: &[ProductionId]) -> Option<Derivation> {
    let mut inner = None;
    for &id in chain.iter().rev() {
        let last = grammar.productions[id].items.len() - 1;
        inner = Some(shortest.derive_production(grammar, id, |index| inner.take_if(|_| index == last))?);
    }
    shortest.embed(grammar, grammar.productions[chain[0]].lhs, inner?)
}

/// The text of `program`, and a note that shows its two groupings.
fn groupings(
    grammar: &Grammar,
    speller: &Speller,
    program: &Derivation,
    operator: OperatorId,
) -> Option<(String, String)> {
    let spelled = speller.spell(&program.terminals())?;
    let mut operands = spelled.walk(grammar, program).ok()?;
    let is_own = |id: &ValueId| matches!(operands.values[*id], Value::Node { operator: own, .. } if own == operator);
    let (outer, inner) = operands
        .values
        .indices()
        .filter(is_own)
        .find_map(|outer| Some((outer, operands.values[outer].children().last().copied().filter(is_own)?)))?;
    let middle = *operands.values[inner].children().first()?;
    let (whole, right) = (span(&operands, outer)?, span(&operands, inner)?);
    let left = Span { start: whole.start, end: span(&operands, middle)?.end };
    let bracketed = |part: Span| {
        let piece = |start: u32, end: u32| spelled.text.get(start as usize..end as usize);
        Some(format!(
            "{}({}){}",
            piece(whole.start, part.start)?,
            piece(part.start, part.end)?,
            piece(part.end, whole.end)?
        ))
    };
    operands.roots = vec![outer];
    let as_is = operands.brief_sexpr();
    if let Value::Node { operands: own, .. } = &mut operands.values[outer] {
        own.last_mut()?.value = middle;
    }
    if let Value::Node { operands: own, .. } = &mut operands.values[inner] {
        own.first_mut()?.value = outer;
    }
    operands.roots = vec![inner];
    let note = format!(
        "it groups as {}, giving {as_is},\nnot as {}, giving {}",
        bracketed(right)?,
        bracketed(left)?,
        operands.brief_sexpr()
    );
    Some((spelled.text.clone(), note))
}

fn span(operands: &Operands, id: ValueId) -> Option<Span> {
    match operands.values[id] {
        Value::Node { span, .. } | Value::Leaf { span, .. } => Some(span),
        Value::List(_) | Value::Optional(_) => None,
    }
}
