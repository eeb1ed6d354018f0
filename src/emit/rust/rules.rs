//! The LL(1) rules as recursive-descent functions. A rule that ends in itself is a loop, so lists use no stack.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::Model;
use super::actions::Actions;
use super::names::functions as function_names;
use super::text::{doc, number};
use crate::grammar::graph::Components;
use crate::ll1::{Alternative, Ll1, Rule, RuleId, Step};

struct Writer<'m> {
    model: &'m Model<'m>,
    ll1: &'m Ll1,
    actions: &'m Actions<'m>,
    names: Vec<Ident>,
    /// Rules that end in one another share a loop.
    loops: Components,
    /// Every cycle of calls passes through a rule that checks the depth of the stack.
    checks_depth: Vec<bool>,
}

pub fn functions(model: &Model, ll1: &Ll1, actions: &Actions) -> TokenStream {
    let names: Vec<String> = ll1
        .rules
        .iter()
        .map(|rule| rule.name.replace('\'', if rule.name.ends_with('\'') { "_1" } else { "_" }))
        .collect();
    let tails = ll1.rules.iter_enumerated().flat_map(|(id, rule)| {
        rule.alternatives.iter().filter_map(move |alternative| Some((id.index(), last_rule(alternative)?.index())))
    });
    let loops = Components::new(ll1.rules.len(), tails);
    let checks_depth = cycle_breakers(ll1, &loops);
    let writer = Writer {
        model,
        ll1,
        actions,
        names: function_names("rule", names.iter().map(String::as_str)),
        loops,
        checks_depth,
    };
    let functions = ll1.rules.indices().map(|id| writer.function(id));
    let starts = ll1.starts.iter().map(|start| {
        let (rule, name) = (number(start.index()), &writer.names[start.index()]);
        quote!((#rule, |parser| parser.#name()))
    });
    let count = number(ll1.starts.len());
    quote! {
        /// Each entry point's number in the tables, and its function.
        const STARTS: [(u32, Entry); #count] = [#(#starts),*];

        #[allow(clippy::manual_range_patterns)]
        impl Parser<'_> { #(#functions)* }
    }
}

fn last_rule(alternative: &Alternative) -> Option<RuleId> {
    match alternative.steps.last()? {
        Step::Rule(id) => Some(*id),
        _ => None,
    }
}

/// For each loop, whether a depth-first search from the entry points comes back to it.
fn cycle_breakers(ll1: &Ll1, loops: &Components) -> Vec<bool> {
    let mut calls: Vec<Vec<usize>> = vec![Vec::new(); loops.members.len()];
    for (id, rule) in ll1.rules.iter_enumerated() {
        let own = loops.index[id.index()];
        for steps in rule.alternatives.iter().map(|alternative| &alternative.steps) {
            calls[own].extend(steps.iter().enumerate().filter_map(|(at, step)| match step {
                Step::Rule(called) => {
                    Some(loops.index[called.index()]).filter(|&called| called != own || at + 1 < steps.len())
                }
                _ => None,
            }));
        }
    }
    let (mut breaks, mut is_open, mut seen) =
        (vec![false; calls.len()], vec![false; calls.len()], vec![false; calls.len()]);
    let mut pending: Vec<(usize, bool)> = ll1.starts.iter().map(|start| (loops.index[start.index()], true)).collect();
    while let Some((each, enters)) = pending.pop() {
        breaks[each] |= enters && is_open[each];
        if !enters || !std::mem::replace(&mut seen[each], true) {
            is_open[each] = enters;
            pending.extend(enters.then_some((each, false)));
            pending.extend(calls[each].iter().filter(|_| enters).map(|&called| (called, true)));
        }
    }
    breaks
}

impl Writer<'_> {
    fn function(&self, id: RuleId) -> TokenStream {
        let (name, doc) = (&self.names[id.index()], doc("", &self.ll1.rules[id].name));
        let group = self.loops.index[id.index()];
        let members = &self.loops.members[group];
        let check = self.checks_depth[group].then(|| quote!(self.check_depth()?;));
        if members.len() == 1 {
            let choice = self.choice(id);
            let body = if self.loops.cyclic[id.index()] { quote!(loop { #choice }) } else { quote!(#choice Some(())) };
            return quote!(#doc fn #name(&mut self) -> Option<()> { #check #body });
        }
        let (shared, own) = (quote::format_ident!("loop_{}", self.names[members[0]]), number(id.index()));
        let definition = (id.index() == members[0]).then(|| {
            let arms = members.iter().map(|&member| {
                let (rule, choice) = (number(member), self.choice(member.into()));
                quote!(#rule => { #choice })
            });
            quote! {
                fn #shared(&mut self, mut rule: u32) -> Option<()> {
                    #check
                    loop { match rule { #(#arms)* _ => return None } }
                }
            }
        });
        quote!(#doc fn #name(&mut self) -> Option<()> { self.#shared(#own) } #definition)
    }

    fn choice(&self, id: RuleId) -> TokenStream {
        let Rule { alternatives, .. } = &self.ll1.rules[id];
        let tokens = &self.model.names.tokens;
        let arms = alternatives.iter().filter(|alternative| !alternative.director.is_empty()).map(|alternative| {
            let (director, steps) =
                (alternative.director.iter().map(|token| &tokens[token]), self.steps(id, alternative));
            quote!(#(#director)|* => { #steps })
        });
        let soft = alternatives
            .iter()
            .flat_map(|alternative| alternative.director.iter())
            .filter(|&token| self.model.grammar.terminals[token].soft);
        let soft = soft.map(|token| &tokens[token]);
        let next = match self.model.grammar.terminals.iter().any(|terminal| terminal.soft) {
            true => quote!(self.resolve(&[#(#soft),*])),
            false => quote!(self.kind),
        };
        quote!(match #next { #(#arms)* _ => return None })
    }

    fn steps(&self, id: RuleId, alternative: &Alternative) -> TokenStream {
        let group = self.loops.index[id.index()];
        let repeats = last_rule(alternative).filter(|last| self.loops.index[last.index()] == group);
        let steps = &alternative.steps[..alternative.steps.len() - usize::from(repeats.is_some())];
        let first = steps.iter().position(|step| !matches!(step, Step::Action(_)));
        let statements = steps.iter().enumerate().map(|(at, step)| match step {
            Step::Action(action) => self.actions.call(action, &steps[at + 1..]),
            Step::Rule(rule) => {
                let name = &self.names[rule.index()];
                quote!(self.#name()?;)
            }
            Step::Token(token) => {
                let (name, after) = (&self.model.names.tokens[*token], self.actions.after(*token, &steps[at + 1..]));
                let is_known = first == Some(at) && alternative.director.iter().eq([*token]);
                if is_known { quote!(self.advance(); #after) } else { quote!(self.expect(#name)?; #after) }
            }
        });
        let end = match repeats {
            Some(next) if next != id => {
                let next = number(next.index());
                quote!(rule = #next;)
            }
            None if self.loops.cyclic[id.index()] => quote!(return Some(());),
            _ => quote!(),
        };
        quote!(#(#statements)* #end)
    }
}
