//! Makes an `egg::Rewrite` of each equation of a law.
//!
//! egg's patterns have a fixed number of children, and many laws are variadic. So the left side becomes an egg
//! pattern with a variable in place of each list of members, and the searcher and the applier open those lists.
//! Law 9, `apndr∘[[f…], g] ≡ [f…, g]`, searches for `apndr∘[[?members], ?g]`, and its applier makes a construction of
//! the children of `?members` and `?g`.

use egg::{Applier, ENodeOrVar, Id, PatternAst, SearchMatches, Searcher, Subst, Symbol, Var};
use smallvec::smallvec;

use super::graph::{Cost, Graph, Head, Knowledge, Node, cheapest, encode};
use super::pattern::{Bindings, CONSTANT_VARIABLE, Few, Pattern, VARIABLES};
use super::{Form, Law};

pub type Rewrite = egg::Rewrite<Node, Knowledge>;

/// egg wants all names different, so a law's later equations have a number after this.
const NUMBER_SIGN: &str = " #";

pub fn rewrites(law: &Law) -> Result<Vec<Rewrite>, String> {
    let rewrite = |(index, (from, to)): (usize, &(Pattern, Pattern))| {
        let mut ast = PatternAst::default();
        to_egg(from, &mut ast);
        let equation = Equation { law: law.clone(), from: from.clone(), to: to.clone(), pattern: ast.into() };
        let name = if index == 0 { law.name.to_owned() } else { format!("{}{NUMBER_SIGN}{}", law.name, index + 1) };
        Rewrite::new(name, equation.clone(), equation)
    };
    law.sides.iter().enumerate().map(rewrite).collect()
}

#[cfg(any(test, feature = "cli"))]
pub fn law_name(rewrite: Symbol) -> &'static str {
    rewrite.as_str().split(NUMBER_SIGN).next().unwrap_or_default()
}

/// The variables of egg's pattern are those of the law, one for `mr`, and one for the list around each `f…`.
fn var(number: usize) -> Var {
    Var::from_u32(number as u32)
}

const SELECTOR: usize = VARIABLES;

fn list_var(members: &[Pattern]) -> Option<Var> {
    members.iter().find_map(|member| match member {
        Pattern::Each(variable, _) => Some(var(SELECTOR + 1 + variable)),
        _ => None,
    })
}

fn to_egg(pattern: &Pattern, ast: &mut PatternAst<Node>) -> Id {
    match pattern {
        Pattern::Variable(variable) | Pattern::Each(variable, _) => ast.add(ENodeOrVar::Var(var(*variable))),
        Pattern::Select(_) => ast.add(ENodeOrVar::Var(var(SELECTOR))),
        Pattern::Node(form, parts) => match list_var(parts) {
            Some(list) => {
                let parts = smallvec![ast.add(ENodeOrVar::Var(list))];
                ast.add(ENodeOrVar::ENode(Node { head: Head::Form(*form), parts }))
            }
            None => {
                let parts = parts.iter().map(|part| to_egg(part, ast)).collect();
                encode(*form, parts, &mut |node| ast.add(ENodeOrVar::ENode(node)))
            }
        },
    }
}

/// Turns what egg matched into the law's own variables. Fails where `x̄` or `mr` has met something else, or a list is
/// too short.
fn bind(pattern: &Pattern, graph: &Graph, subst: &Subst, found: &mut Bindings<Id>) -> Option<()> {
    match pattern {
        Pattern::Variable(variable) | Pattern::Each(variable, _) => {
            let class = subst[var(*variable)];
            found.terms[*variable] = smallvec![class];
            (*variable != CONSTANT_VARIABLE || graph[class].data.is_literal).then_some(())
        }
        Pattern::Select(more) => {
            found.m = graph[subst[var(SELECTOR)]].data.selector?.checked_sub(*more)?;
            (found.m > 0).then_some(())
        }
        Pattern::Node(_, parts) => match list_var(parts) {
            Some(list) => share_out(parts, &graph[subst[list]].nodes[0].parts, found),
            None => parts.iter().try_for_each(|part| bind(part, graph, subst, found)),
        },
    }
}

/// Gives each variable of `[f…, g, h…]` its members. The first `…` takes what is left, and a later one m−1.
fn share_out(variables: &[Pattern], mut members: &[Id], found: &mut Bindings<Id>) -> Option<()> {
    let first = variables.iter().position(|variable| matches!(variable, Pattern::Each(..)))?;
    for (index, pattern) in variables.iter().enumerate().rev() {
        let (variable, count) = match pattern {
            Pattern::Each(variable, _) if index == first => (*variable, members.len().checked_sub(first)?),
            Pattern::Each(variable, _) => (*variable, found.m.saturating_sub(1)),
            Pattern::Variable(variable) => (*variable, 1),
            Pattern::Select(_) | Pattern::Node(..) => return None,
        };
        let (before, own) = members.split_at(members.len().checked_sub(count)?);
        (found.terms[variable], members) = (Few::from_slice(own), before);
    }
    Some(())
}

#[derive(Clone)]
struct Equation {
    law: Law,
    from: Pattern,
    to: Pattern,
    pattern: egg::Pattern<Node>,
}

impl Equation {
    fn bindings(&self, graph: &Graph, subst: &Subst) -> Option<Bindings<Id>> {
        let mut found = Bindings::default();
        bind(&self.from, graph, subst, &mut found).map(|()| found)
    }

    fn applies(&self, graph: &Graph, class: Id, found: &Bindings<Id>) -> bool {
        let cost = || {
            self.from
                .instantiate(&found.map(|&part| graph[part].data.cost), &mut |form: Form, parts| Cost::of(form, parts))
        };
        self.law.allows(found, |&part| graph[part].data.facts)
            && (!self.law.last_resort || cost() <= graph[class].data.cost)
    }
}

impl Searcher<Node, Knowledge> for Equation {
    fn search_eclass_with_limit(&self, graph: &Graph, class: Id, limit: usize) -> Option<SearchMatches<'_, Node>> {
        let mut substs = self.pattern.search_eclass(graph, class)?.substs;
        substs.retain(|subst| self.bindings(graph, subst).is_some_and(|found| self.applies(graph, class, &found)));
        substs.truncate(limit);
        (!substs.is_empty()).then_some(SearchMatches { eclass: class, substs, ast: None })
    }

    fn vars(&self) -> Vec<Var> {
        self.pattern.vars()
    }
}

impl Applier<Node, Knowledge> for Equation {
    fn apply_one(
        &self,
        graph: &mut Graph,
        class: Id,
        subst: &Subst,
        _: Option<&PatternAst<Node>>,
        name: Symbol,
    ) -> Vec<Id> {
        let Some(mut found) = self.bindings(graph, subst) else { return Vec::new() };
        let add = |graph: &mut Graph, side: &Pattern, found: &Bindings<Id>| {
            side.instantiate(found, &mut |form, parts| encode(form, parts, &mut |node| graph.add_uncanonical(node)))
        };
        // A proof needs both sides as terms. `union_instantiations` would put in any term of a variable's class, and
        // the proof would then undo earlier steps to reach that term.
        let mut from = class;
        if graph.are_explanations_enabled() {
            found = found.map(|&part| cheapest_term(graph, part));
            from = add(graph, &self.from, &found);
        }
        let to = add(graph, &self.to, &found);
        if graph.union_trusted(from, to, name) { vec![class] } else { Vec::new() }
    }
}

fn cheapest_term(graph: &mut Graph, class: Id) -> Id {
    let Node { head, parts } = cheapest(graph, class).clone();
    let parts = parts.into_iter().map(|part| cheapest_term(graph, part)).collect();
    graph.add_uncanonical(Node { head, parts })
}
