//! `dropped-token` and `same-tree`: things that a program says and its tree does not.

use indexmap::IndexMap;
use regex_syntax::hir::{Class, Hir, HirKind};
use rustc_hash::FxHashSet;

use super::brackets::lost_brackets;
use super::shared_operators::shared_operators;
use crate::Grammar;
use crate::diagnostic::{Code, Diagnostic, Fix};
use crate::grammar::counts::{Counts, Effect};
use crate::grammar::graph::fixpoint;
use crate::grammar::shortest::Shortest;
use crate::grammar::{
    Annotation, Item, NonterminalId, NonterminalKind, Production, ProductionId, Symbol, Terminal, TerminalId,
};

/// The first place at which each token with several texts is read and not kept.
pub fn dropped_tokens(grammar: &Grammar) -> Vec<Diagnostic> {
    let mut first_drops: IndexMap<TerminalId, &Item> = IndexMap::new();
    let mut labelled = FxHashSet::default();
    for (_, production) in grammar.useful() {
        for (item, id) in
            production.items.iter().filter_map(|item| Some((item, grammar.plain(item.symbol.terminal()?))))
        {
            match production.annotation == Annotation::Keep {
                true => _ = labelled.insert(id),
                false => _ = first_drops.entry(id).or_insert(item),
            }
        }
    }
    let warn = |(id, item): (TerminalId, &Item)| {
        let terminal @ Terminal { name, pattern, kept, .. } = &grammar.terminals[id];
        let pattern = pattern.as_ref().filter(|_| !kept)?;
        let has_one_text = pattern.literal.is_some() || matches!(pattern.regex.kind(), HirKind::Literal(_));
        let place = match labelled.contains(&id) {
            true if is_punctuation(terminal) => return None,
            true => " here",
            false => "",
        };
        (!has_one_text || pattern.closer.is_some()).then(|| {
            let otherwise = " or label it; if its text does not matter, add `$allow dropped-token`";
            Diagnostic::new(
                Code::DroppedToken,
                item.span,
                format!("no tree keeps the text of the token `{name}`{place}"),
            )
            .with_fix(Fix::add_directive(&grammar.source, &format!("$terminal {name}"), otherwise))
        })
    };
    first_drops.into_iter().filter_map(warn).collect()
}

pub fn same_trees(grammar: &Grammar) -> Vec<Diagnostic> {
    let counts = Counts::new(grammar);
    let (telling, unexcused) = (telling(grammar), unexcused(grammar, &counts));
    let yields = |item: &&Item| counts.item(grammar, item) != Effect::NOTHING;
    let tells = |symbol: &Symbol| match *symbol {
        Symbol::Terminal(id) => !is_punctuation(&grammar.terminals[id]),
        Symbol::Nonterminal(id) => telling[id.index()],
    };
    // `~X` differs from `X` only in white space.
    let plain = |symbol: Symbol| symbol.terminal().map_or(symbol, |id| Symbol::Terminal(grammar.plain(id)));
    let mut pairs: Vec<(ProductionId, Option<ProductionId>)> = Vec::new();
    for (rule, nonterminal) in grammar.nonterminals.iter_enumerated().filter(|(rule, _)| unexcused[rule.index()]) {
        // For each tree that an alternative builds: the first alternative that builds it, and the signs that this one drops.
        let mut firsts = IndexMap::new();
        for &id in &nonterminal.productions {
            let production = &grammar.productions[id];
            let operator = match &production.annotation {
                Annotation::None => None,
                Annotation::Operator { operator, prefix } => Some((*operator, prefix)),
                Annotation::Keep | Annotation::Build(_) => continue,
            };
            let sources = production.items.iter().filter(yields);
            let sources: Vec<_> =
                sources.map(|item| (plain(item.symbol), item.label.as_ref().map(|label| &label.name))).collect();
            let signs: Vec<Symbol> = production
                .items
                .iter()
                .filter(|item| !yields(item))
                .map(|item| plain(item.symbol))
                .filter(tells)
                .collect();
            // In `F → - F`, the other alternatives build the same tree without the sign.
            let own = Symbol::Nonterminal(rule);
            let at_an_end =
                [production.items.first(), production.items.last()].iter().flatten().any(|item| item.symbol == own);
            if operator.is_none() && sources == [(own, None)] && at_an_end && !signs.is_empty() {
                pairs.push((id, None));
            }
            let (first, first_signs) = firsts.entry((operator, sources)).or_insert((id, signs.clone()));
            if *first_signs != signs && pairs.iter().all(|&(_, earlier)| earlier != Some(*first)) {
                pairs.push((id, Some(*first)));
            }
        }
    }
    // An alternative with `$error` is there to build the tree of the right one.
    let is_right = |id: ProductionId| grammar.productions[id].error.is_none();
    pairs.retain(|&(id, other)| grammar.productions[id].useful && is_right(id) && other.is_none_or(is_right));
    // One warning for an operator is enough.
    let operator = |id: ProductionId| match grammar.productions[id].annotation {
        Annotation::Operator { operator, .. } => Some(operator),
        _ => None,
    };
    let reported: FxHashSet<_> = pairs.iter().map(|&(id, _)| operator(id)).collect();
    let candidates = grammar
        .useful()
        .filter(|(id, each)| unexcused[each.lhs.index()] && is_right(*id) && !reported.contains(&operator(*id)));
    pairs.extend(
        shared_operators(grammar, &counts, candidates.map(|(id, _)| id))
            .into_iter()
            .map(|(id, other)| (id, Some(other))),
    );
    let reported: FxHashSet<ProductionId> = pairs.iter().map(|&(id, _)| id).collect();
    let lost = lost_brackets(grammar, &counts, &unexcused);
    pairs.extend(lost.into_iter().filter(|&(id, _)| is_right(id) && !reported.contains(&id)));
    if pairs.is_empty() {
        return Vec::new();
    }
    let (shortest, speller) = (Shortest::new(grammar), grammar.speller().ok());
    let program = |id: ProductionId| {
        let phrase = shortest.derive_production(grammar, id, |_| None)?;
        let program = shortest.embed(grammar, grammar.productions[id].lhs, phrase)?;
        let spelled = speller.as_ref()?.spell(&program.terminals())?;
        let tree = spelled.walk(grammar, &program).ok().map(|operands| operands.brief_sexpr());
        Some((spelled.text, tree))
    };
    let warn = |(id, other): (ProductionId, Option<ProductionId>)| {
        let warning = same_tree(grammar, &grammar.productions[id], other.map(|other| &grammar.productions[other]));
        let (example, tree) = program(id).unzip();
        // In different rules, the shortest programs may differ elsewhere too.
        match other.and_then(program).filter(|(_, other)| Some(other) == tree.as_ref()) {
            Some((twin, _)) => warning.with_note(format!("no tree tells it from `{twin}`")),
            None => warning,
        }
        .with_example(example)
    };
    pairs.into_iter().map(warn).collect()
}

fn same_tree(grammar: &Grammar, production: &Production, other: Option<&Production>) -> Diagnostic {
    let rule = &grammar.nonterminals[production.lhs];
    let warning = |message: &str| {
        Diagnostic::new(Code::SameTree, production.span, message).with_fix(
            "keep the difference with a label, `$terminal` or an operator of its own; \
             if the forms mean the same, say so with `$build` or `$allow same-tree`",
        )
    };
    match (rule.kind, other) {
        (NonterminalKind::Optional, _) => warning(&format!("the tree does not show whether `{}` was there", rule.name)),
        (NonterminalKind::Repeat, _) => warning(&format!("the tree does not show how often `{}` repeats", rule.name)),
        (_, None) => warning(&format!("this alternative builds the same tree as the `{}` in it", rule.name)),
        (_, Some(other)) => warning("two alternatives that read different text build the same tree")
            .with_related(other.span, "this is the other one"),
    }
}

/// Grouping brackets, separators, and the tokens of the layout.
pub fn is_punctuation(terminal: &Terminal) -> bool {
    if terminal.kind == crate::grammar::TerminalKind::Empty {
        return true;
    }
    let Some(pattern) = terminal.pattern.as_ref().filter(|pattern| pattern.closer.is_none()) else { return false };
    let is_block_word = |text: &String| ["begin", "end"].iter().any(|word| text.eq_ignore_ascii_case(word));
    pattern.literal.as_ref().is_some_and(is_block_word) || only_punctuates(&pattern.regex)
}

fn only_punctuates(regex: &Hir) -> bool {
    let punctuates = |c: char| c.is_whitespace() || "()[]{},;".contains(c);
    match regex.kind() {
        HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0).chars().all(punctuates),
        HirKind::Class(Class::Unicode(class)) => {
            class.iter().flat_map(|range| range.start()..=range.end()).all(punctuates)
        }
        HirKind::Class(Class::Bytes(class)) => {
            class.iter().flat_map(|range| range.start()..=range.end()).all(|byte| punctuates(byte.into()))
        }
        kind => kind.subs().iter().all(only_punctuates),
    }
}

/// Whether each nonterminal can hold more than punctuation.
fn telling(grammar: &Grammar) -> Vec<bool> {
    let mut telling = vec![false; grammar.nonterminals.len()];
    fixpoint(telling.len(), &grammar.uses(), |id| {
        let tells =
            grammar.alternatives(NonterminalId::new(id)).flat_map(Production::symbols).any(|symbol| match symbol {
                Symbol::Terminal(terminal) => !is_punctuation(&grammar.terminals[terminal]),
                Symbol::Nonterminal(inner) => telling[inner.index()],
            });
        std::mem::replace(&mut telling[id], tells) != tells
    });
    telling
}

/// The nonterminals that may draw `same-tree`. A `$build` says that dropping text is meant, and so excuses the groups
/// in its alternative, and the rules in it that yield nothing.
fn unexcused(grammar: &Grammar, counts: &Counts) -> Vec<bool> {
    let stands_alone = |&id: &NonterminalId| {
        grammar.nonterminals[id].kind == NonterminalKind::Rule && counts.nonterminal(id) != Effect::NOTHING
    };
    let mut pending: Vec<NonterminalId> = grammar.nonterminals.indices().filter(stands_alone).collect();
    let mut unexcused = vec![false; grammar.nonterminals.len()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut unexcused[id.index()], true) {
            let plain =
                grammar.alternatives(id).filter(|production| !matches!(production.annotation, Annotation::Build(_)));
            pending.extend(plain.flat_map(Production::nonterminals));
        }
    }
    unexcused
}
