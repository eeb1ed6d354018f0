//! A card for each rule: its diagram, its text, what it builds and where it is used.

use index_vec::IndexVec;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use super::comment_above;
use super::diagrams::Drawing;
use super::html::{anchor, escape, joined, link, prose};
use crate::Grammar;
use crate::grammar::{Annotation, NonterminalId, NonterminalKind, OperatorId, Production, Template};
use crate::syntax::{self, tree};

pub fn rules(grammar: &Grammar) -> String {
    let grammar = grammar.as_written();
    // The diagrams show EBNF as it was written, which the grammar's productions no longer say.
    let mut file = syntax::read(&grammar.source).unwrap_or_default();
    crate::grammar::parameters::expand(&mut file);
    let written = file.rules;
    let mut by_name: IndexMap<&str, Vec<&tree::Rule>> = IndexMap::new();
    written.iter().for_each(|rule| by_name.entry(&rule.name.text).or_default().push(rule));
    let (drawing, owned) = (Drawing::new(grammar), productions_by_rule(grammar));
    let mut users: IndexVec<NonterminalId, IndexSet<NonterminalId>> = owned.iter().map(|_| IndexSet::new()).collect();
    for (user, productions) in owned.iter_enumerated() {
        productions.iter().flat_map(|each| each.nonterminals()).for_each(|used| _ = users[used].insert(user));
    }
    let card = |id: NonterminalId| {
        let name = &grammar.nonterminals[id].name;
        let parts = by_name.get(name.as_str()).filter(|_| grammar.nonterminals[id].kind == NonterminalKind::Rule)?;
        let alternatives: Vec<&tree::Alternative> = parts.iter().flat_map(|part| &part.alternatives).collect();
        let built: IndexSet<OperatorId> = owned[id].iter().flat_map(|each| operators(each)).collect();
        let facts = [
            ("Builds", joined(built.iter().map(|&id| drawing.operator_link(&grammar.operators[id])), " ")),
            ("Used by", joined(users[id].iter().map(|&user| link("rule", &grammar.nonterminals[user].name)), " ")),
        ];
        let facts = facts.iter().filter(|(_, links)| !links.is_empty());
        Some(format!(
            "<article id=\"{}\">\n<h3>{}{}</h3>\n{}{}<pre>{}</pre>\n<dl>{}</dl>\n</article>\n",
            anchor("rule", name),
            escape(name),
            if grammar.starts.contains(&id) { " <small>entry point</small>" } else { "" },
            prose(&comment_above(grammar, parts[0].name.span)),
            drawing.diagram(&alternatives),
            escape(&source(grammar, parts)),
            joined(facts.map(|(title, links)| format!("<dt>{title}</dt><dd>{links}</dd>")), ""),
        ))
    };
    let others = grammar.nonterminals.indices().filter(|id| !grammar.starts.contains(id));
    grammar.starts.iter().copied().chain(others).filter_map(card).collect()
}

/// The productions of each rule, with those of the groups and repetitions in it. Those have none here themselves.
pub fn productions_by_rule(grammar: &Grammar) -> IndexVec<NonterminalId, Vec<&Production>> {
    let is_rule = |id: NonterminalId| grammar.nonterminals[id].kind == NonterminalKind::Rule;
    let own = |rule: NonterminalId| {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = Vec::from_iter(is_rule(rule).then_some(rule));
        while let Some(id) = pending.pop() {
            for production in grammar.alternatives(id) {
                found.push(production);
                pending.extend(production.nonterminals().filter(|&inner| !is_rule(inner) && seen.insert(inner)));
            }
        }
        found
    };
    grammar.nonterminals.indices().map(own).collect()
}

/// The operators that a production's annotation names.
pub fn operators(production: &Production) -> Vec<OperatorId> {
    let of_node = |part: &Template| if let Template::Node(id, _) = part { Some(*id) } else { None };
    match &production.annotation {
        Annotation::Operator { operator, .. } => vec![*operator],
        Annotation::Build(template) => template.parts().into_iter().filter_map(of_node).collect(),
        Annotation::None | Annotation::Keep => Vec::new(),
    }
}

/// One alternative to a line, with its annotation beside it.
fn source(grammar: &Grammar, parts: &[&tree::Rule]) -> String {
    let name = &crate::grammar::parameters::signature(parts[0]);
    let alternatives = parts.iter().flat_map(|part| &part.alternatives).enumerate().map(|(index, alternative)| {
        let lead = match (index, parts[0].arrow) {
            (0, true) => format!("{name} →"),
            (0, false) => format!("{name} ="),
            _ => format!("{} |", " ".repeat(name.chars().count())),
        };
        // Runs of blanks in the file line things up for its own width. Those in quotes are part of the rule.
        let between =
            |(from, to): (u32, u32)| grammar.source.get(from as usize..to as usize).unwrap_or_default().trim();
        let split = alternative.annotation.as_ref().map_or(alternative.span.end, |(_, span)| span.start);
        let [items, annotation] = [(alternative.span.start, split), (split, alternative.span.end)].map(between);
        (format!("{lead} {items}"), annotation)
    });
    let lines: Vec<(String, &str)> = alternatives.collect();
    let last_width = |text: &str| text.lines().last().unwrap_or_default().chars().count();
    let widths = lines.iter().filter(|(_, annotation)| !annotation.is_empty()).map(|(items, _)| last_width(items));
    let column = widths.filter(|&width| width <= 72).max().unwrap_or(0);
    let line = |(items, annotation): &(String, &str)| {
        format!("{items}{}  {annotation}", " ".repeat(column.saturating_sub(last_width(items)))).trim_end().to_owned()
    };
    joined(lines.iter().map(line), "\n")
}
