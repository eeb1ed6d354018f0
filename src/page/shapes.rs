//! Ĝ, linked with the rules, and how each production's share in it was derived.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use indexmap::IndexSet;

use super::html::{anchor, code, escape, joined, link, row, table};
use super::rules::{operators, productions_by_rule};
use crate::Grammar;
use crate::derive::explanation::{self, Explained};
use crate::grammar::{NonterminalId, TerminalKind};
use crate::shape::{DomainId, Field, Member, NodeId};

pub fn abstract_grammar(grammar: &Grammar) -> String {
    let grammar = grammar.as_written();
    if !grammar.is_annotated() {
        return "<p>The grammar has no annotations, so it builds no trees.</p>\n".to_owned();
    }
    let Ok(derived) = grammar.derived() else {
        return "<p>There is none until the <a href=\"#diagnostics\">errors</a> are mended.</p>\n".to_owned();
    };
    let shape = &derived.shape;
    let member = |member: Member| match member {
        Member::Node(_) => link("operator", shape.member_name(member)),
        Member::Leaf(id) if grammar.terminals[id].kind == TerminalKind::Literal => code(&shape.member_text(member)),
        Member::Leaf(id) => link("token", &grammar.terminals[id].name),
    };
    let domain =
        |id: DomainId| shape.domains[id].only_member().map_or_else(|| link("domain", &shape.domains[id].name), member);
    let field = |field: &Field| {
        let label = if field.labelled { format!("<i>{}:</i>", escape(&field.name)) } else { String::new() };
        format!("<span class=\"field\">{label}{}{}</span>", domain(field.domain), field.count.suffix())
    };
    let mut builders: IndexVec<NodeId, IndexSet<NonterminalId>> =
        shape.operators.iter().map(|_| IndexSet::new()).collect();
    for (rule, productions) in productions_by_rule(grammar).iter_enumerated() {
        let built = productions.iter().filter(|each| each.useful).flat_map(|each| operators(each));
        built.filter_map(|id| derived.nodes[id]).for_each(|node| _ = builders[node].insert(rule));
    }
    let domains = shape.named_domains().map(|(_, each)| {
        let members = joined(each.members.iter().copied().map(member), " ");
        row(Some(anchor("domain", &each.name)), &[link("domain", &each.name), members])
    });
    let productions = shape.operators.iter().zip(&builders).map(|(each, rules)| {
        let fields = if each.fields.is_empty() { code("λ") } else { joined(each.fields.iter().map(field), " ") };
        let rules = joined(rules.iter().map(|&id| link("rule", &grammar.nonterminals[id].name)), " ");
        row(Some(anchor("operator", &each.name)), &[link("operator", &each.name), fields, rules])
    });
    let roots =
        shape.roots.iter().map(|(name, id)| format!("A whole {} has its root in {}.", link("rule", name), domain(*id)));
    format!(
        "<p>The shape of every tree. A domain is the set of roots that can stand at a position. {}</p>\n{}{}",
        joined(roots, " "),
        table(&["Domain", "Members"], domains),
        table(&["Operator", "Fields", "Built by"], productions)
    )
}

pub fn derivations(grammar: &Grammar) -> String {
    let grammar = grammar.as_written();
    let Some(derived) = grammar.derived().ok().filter(|_| grammar.is_annotated()) else { return String::new() };
    let all = match explanation::productions(grammar, derived) {
        Ok(all) => all,
        Err(error) => return format!("<p>Not shown: {}.</p>\n", escape(error.message())),
    };
    // A part that several rules share is shown with the first.
    let mut owners: IndexVec<NonterminalId, NonterminalId> = grammar.nonterminals.indices().collect();
    for (rule, productions) in productions_by_rule(grammar).iter_enumerated().rev() {
        productions.iter().for_each(|production| owners[production.lhs] = rule);
    }
    let open = if grammar.productions.len() <= OPEN_PRODUCTIONS { " open" } else { "" };
    let mut by_rule: BTreeMap<NonterminalId, [String; 2]> = BTreeMap::new();
    for ((id, production), explained) in grammar.useful().zip(all) {
        let annotation = if production.builds() { grammar.text(production.annotation_span) } else { "" };
        let body = explained.map_or_else(|error| format!("<p>Not shown: {}.</p>", escape(error.message())), steps);
        let (rule, heading) = (owners[production.lhs], escape(&grammar.production_text(id)));
        by_rule.entry(rule).or_default()[usize::from(rule != production.lhs)] +=
            &format!("<details{open}><summary>{heading} <b>{}</b></summary>\n{body}</details>\n", escape(annotation));
    }
    let folded = |(rule, [own, of_parts]): (NonterminalId, [String; 2])| {
        format!(
            "<details{open}><summary>{}</summary>\n{own}{of_parts}</details>\n",
            escape(&grammar.nonterminals[rule].name)
        )
    };
    format!("{LEGEND}{}", joined(by_rule.into_iter().map(folded), ""))
}

/// In a larger grammar the derivations start folded.
const OPEN_PRODUCTIONS: usize = 8;

const LEGEND: &str = "<p>Each production's function τ, simplified law by law. Ĝ and the builder's instruction are read \
    off its normal form. τ is applied to the operands that it may take from below, p̄₁ being the topmost. An item stands \
    for the operands that it yields, and … marks a run of unknown length.</p>\n";

fn steps(explained: Explained) -> String {
    let Explained { steps, instruction, builds, .. } = &explained;
    let laws = steps.steps.iter().map(|(law, term)| (format!("≡ {law}"), term));
    let rows =
        [("τ".to_owned(), &steps.before)].into_iter().chain(laws).chain([("instruction".to_owned(), instruction)]);
    let rows = rows.chain(builds.iter().map(|built| ("Ĝ".to_owned(), built)));
    format!(
        "<dl>{}</dl>",
        joined(rows.map(|(title, text)| format!("<dt>{}</dt><dd>{}</dd>", escape(&title), escape(text))), "\n")
    )
}
