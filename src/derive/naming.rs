//! Turns sets of roots into named domains, and columns into named fields.
//!
//! No name depends on the order of a rule's alternatives.

use heck::{ToSnakeCase, ToUpperCamelCase};
use index_vec::IndexVec;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::{Column, Layouts};
use super::origins::{Origins, Root, Roots};
use super::summary::Summaries;
use super::tau;
use crate::grammar::counts::Effect;
use crate::grammar::{
    Annotation, Grammar, NonterminalId, NonterminalKind, OperatorId, Production, Symbol, Template, TerminalId,
    TerminalKind,
};
use crate::shape::{AbstractGrammar, Domain, DomainId, Field, Member, NodeId, Operator};

/// Where a domain's name comes from. The least of a set's candidates names it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Namer {
    /// The rule at this index of `$domain`.
    Declared(usize),
    Rule(NonterminalId),
    /// The place of the rule that first builds an operator, and the operator's name joined with a field's.
    Field(u32, String),
    Start(NonterminalId),
}

/// `$domain`: a column of several roots takes all those of the first listed rule that has them.
pub fn widen(grammar: &Grammar, origins: &Origins, layouts: &mut Layouts) {
    let declared: Vec<Vec<Root>> = grammar.domains.iter().map(|&id| yielded(grammar, origins, id)).collect();
    for column in layouts.iter_mut().flat_map(|layout| &mut layout.columns).filter(|column| column.members.len() > 1) {
        let fits = |all: &&Vec<Root>| column.members.iter().all(|member| all.binary_search(member).is_ok());
        if let Some(all) = declared.iter().find(fits) {
            column.members.clone_from(all);
        }
    }
}

/// The roots of a rule's trees. A `$domain` that no program uses stands for the union of the rules in it.
fn yielded(grammar: &Grammar, origins: &Origins, id: NonterminalId) -> Vec<Root> {
    let mut rules = IndexSet::from([id]);
    let mut next = 0;
    while let Some(&rule) = rules.get_index(next).filter(|_| grammar.domains.contains(&id)) {
        let own = grammar.nonterminals[rule].productions.iter().map(|&each| &grammar.productions[each]);
        rules.extend(own.filter(|each| !each.useful).flat_map(Production::nonterminals));
        next += 1;
    }
    Roots::union(rules.iter().flat_map(|&rule| &origins.yields[rule])).members()
}

pub fn name(
    grammar: &Grammar,
    summaries: &Summaries,
    origins: &Origins,
    layouts: &Layouts,
) -> (AbstractGrammar, IndexVec<OperatorId, Option<NodeId>>) {
    let mut built = 0..;
    let nodes: IndexVec<OperatorId, Option<NodeId>> =
        layouts.iter().map(|layout| layout.occurrences.first().and_then(|_| built.next()).map(NodeId::new)).collect();
    let yielded = |id: NonterminalId| yielded(grammar, origins, id);
    let sets = namers(grammar, summaries, layouts, &yielded);

    let mut taken: FxHashSet<String> =
        grammar.operators.iter().zip(&nodes).filter(|(_, id)| id.is_some()).map(|(name, _)| name.clone()).collect();
    let leaves = leaf_names(grammar, sets.keys().flatten(), &mut taken);
    let member = |root: Root| match root {
        Root::Leaf(id) => Some(Member::Leaf(id)),
        Root::Node(id) => nodes[id].map(Member::Node),
    };
    let domains = sets.iter().map(|(set, namer)| {
        let (wanted, order) = match namer {
            Namer::Rule(id) | Namer::Start(id) => {
                (&grammar.nonterminals[*id].name, in_order_of_mention(grammar, *id, set))
            }
            Namer::Declared(index) => {
                let id = grammar.domains[*index];
                (&grammar.nonterminals[id].name, in_order_of_mention(grammar, id, set))
            }
            Namer::Field(_, name) => (name, set.clone()),
        };
        let name = match set[..] {
            [Root::Leaf(id)] => leaves[id].clone(),
            [Root::Node(id)] => grammar.operators[id].clone(),
            _ => fresh(wanted, "Kind", &mut taken),
        };
        Domain { name, members: order.into_iter().filter_map(member).collect() }
    });
    let domains: IndexVec<DomainId, Domain> = domains.collect();
    let domain = |set: &Vec<Root>| DomainId::new(sets.get_index_of(set).unwrap_or_default());

    let operators = layouts.iter().zip(&grammar.operators).filter(|(layout, _)| !layout.occurrences.is_empty());
    let operators = operators.map(|(layout, name)| {
        let names = field_names(&layout.columns, |column| &domains[domain(&column.members)].name);
        let field = |(column, name): (&Column, String)| Field {
            labelled: column.label.as_ref() == Some(&name),
            name,
            domain: domain(&column.members),
            count: column.count,
            flat: column.flat,
        };
        Operator { name: name.clone(), fields: layout.columns.iter().zip(names).map(field).collect() }
    });
    let operators = operators.collect();
    let roots =
        grammar.starts.iter().map(|&id| (grammar.nonterminals[id].name.clone(), domain(&yielded(id)))).collect();
    (AbstractGrammar { roots, leaves, operators, domains }, nodes)
}

/// Each set that stands at a field or a root, with what names it, in the order of those.
fn namers(
    grammar: &Grammar,
    summaries: &Summaries,
    layouts: &Layouts,
    yielded: &impl Fn(NonterminalId) -> Vec<Root>,
) -> IndexMap<Vec<Root>, Namer> {
    let mut sets: IndexMap<Vec<Root>, Namer> =
        grammar.starts.iter().rev().map(|&id| (yielded(id), Namer::Start(id))).collect();
    let rules: Vec<u32> =
        grammar.productions.iter().filter(|each| is_rule(grammar, each.lhs)).map(|each| each.span.start).collect();
    let owners: Vec<NonterminalId> =
        grammar.productions.iter().map(|each| each.lhs).filter(|&id| is_rule(grammar, id)).collect();
    let owner = |production: &Production| {
        owners[rules.partition_point(|&start| start <= production.span.start).saturating_sub(1)]
    };
    for (layout, operator) in layouts.iter().zip(&grammar.operators) {
        let place = layout.occurrences.iter().map(|each| owner(&grammar.productions[each.production]).raw()).min();
        for (at, column) in layout.columns.iter().enumerate() {
            let field = match (&column.label, layout.columns.len()) {
                (Some(label), _) => label.to_upper_camel_case(),
                (None, 2) if are_alike(&layout.columns) => ["Left", "Right"][at].to_owned(),
                (None, 1) => "Operand".to_owned(),
                (None, _) => format!("Operand{}", at + 1),
            };
            let namer = Namer::Field(place.unwrap_or_default(), format!("{operator}{field}"));
            let best = sets.entry(column.members.clone()).or_insert_with(|| namer.clone());
            // Of one operator's unlabelled fields, the first names the domain, also past the ninth.
            let is_earlier =
                layout.columns[..at].iter().any(|other| other.label.is_none() && other.members == column.members);
            if namer < *best && !is_earlier {
                *best = namer;
            }
        }
    }
    for id in grammar.nonterminals.indices().filter(|&id| is_rule(grammar, id)) {
        if summaries.counts.nonterminal(id) == Effect::ONE
            && !wraps(grammar, summaries, id)
            && let Some(best) = sets.get_mut(&yielded(id))
        {
            *best = Namer::Rule(id).min(best.clone());
        }
    }
    for (index, &id) in grammar.domains.iter().enumerate().rev() {
        sets.get_mut(&yielded(id)).into_iter().for_each(|best| *best = Namer::Declared(index));
    }
    sets.sort_by(|_, one, _, other| one.cmp(other));
    sets
}

fn is_rule(grammar: &Grammar, id: NonterminalId) -> bool {
    grammar.nonterminals[id].kind == NonterminalKind::Rule
}

/// Whether all that `id` does is to hand on the tree of one other rule, as `Program → Expr '.'` does.
fn wraps(grammar: &Grammar, summaries: &Summaries, id: NonterminalId) -> bool {
    let inner = |production: &Production| {
        let yields = |symbol: &Symbol| summaries.counts.symbol(grammar, *symbol) != Effect::NOTHING;
        let yielding: Vec<Symbol> = match production.annotation {
            Annotation::None => production.symbols().filter(yields).collect(),
            Annotation::Build(Template::Label(index)) => vec![production.items[index].symbol],
            _ => Vec::new(),
        };
        yielding.first()?.nonterminal().filter(|&inner| yielding.len() == 1 && is_rule(grammar, inner))
    };
    let inners: Option<FxHashSet<NonterminalId>> = grammar.alternatives(id).map(inner).collect();
    inners.is_some_and(|inners| inners.iter().filter(|&&inner| inner != id).count() == 1)
}

/// The members of `set` as one meets them when reading the rules from `start`.
fn in_order_of_mention(grammar: &Grammar, start: NonterminalId, set: &[Root]) -> Vec<Root> {
    let mut order: IndexSet<Root> = IndexSet::new();
    let mut seen = FxHashSet::default();
    let mut pending: Vec<Result<NonterminalId, Root>> = vec![Ok(start)];
    while let Some(next) = pending.pop().filter(|_| order.len() < set.len()) {
        match next {
            Err(root) => order.extend(set.binary_search(&root).is_ok().then_some(root)),
            Ok(id) if seen.insert(id) => {
                let mentions: Vec<_> = grammar.alternatives(id).flat_map(|each| mentions(grammar, each)).collect();
                pending.extend(mentions.into_iter().rev());
            }
            Ok(_) => {}
        }
    }
    order.extend(set);
    order.into_iter().collect()
}

fn mentions(grammar: &Grammar, production: &Production) -> Vec<Result<NonterminalId, Root>> {
    let of_symbol = |symbol: Symbol| match symbol {
        Symbol::Nonterminal(id) => Some(Ok(id)),
        Symbol::Terminal(id) => tau::keeps(grammar, production, id).then_some(Err(Root::Leaf(id))),
    };
    match &production.annotation {
        Annotation::Operator { operator, .. } | Annotation::Build(Template::Node(operator, _)) => {
            vec![Err(Root::Node(*operator))]
        }
        Annotation::Build(Template::Constant(token, _)) => vec![Err(Root::Leaf(*token))],
        Annotation::Build(Template::Label(index)) => of_symbol(production.items[*index].symbol).into_iter().collect(),
        _ => production.symbols().filter_map(of_symbol).collect(),
    }
}

/// Tokens choose their names before literals, so that `Number` and `'Number'` stay apart in the expected way.
fn leaf_names<'a>(
    grammar: &Grammar,
    roots: impl Iterator<Item = &'a Root>,
    taken: &mut FxHashSet<String>,
) -> IndexVec<TerminalId, String> {
    let mut names: IndexVec<TerminalId, String> =
        grammar.terminals.iter().map(|terminal| terminal.name.clone()).collect();
    let in_trees = roots.filter_map(|root| match root {
        Root::Leaf(id) => {
            Some((grammar.terminals[*id].kind == TerminalKind::Literal, &grammar.terminals[*id].name, *id))
        }
        Root::Node(_) => None,
    });
    let in_trees: std::collections::BTreeSet<(bool, &String, TerminalId)> = in_trees.collect();
    let clashing: Vec<_> = in_trees.into_iter().filter(|(_, name, _)| !taken.insert((*name).clone())).collect();
    clashing.into_iter().for_each(|(_, name, id)| names[id] = fresh(name, "Token", taken));
    names
}

/// `wanted`, or if that is taken, `wanted` with `suffix` and then with a number.
fn fresh(wanted: &str, suffix: &str, taken: &mut FxHashSet<String>) -> String {
    let numbered = (2..).map(|number| format!("{wanted}{suffix}{number}"));
    let mut candidates = [wanted.to_owned(), format!("{wanted}{suffix}")].into_iter().chain(numbered);
    candidates.find(|candidate| taken.insert(candidate.clone())).unwrap_or_default()
}

fn are_alike(columns: &[Column]) -> bool {
    matches!(columns, [a, b] if a.label.is_none() && b.label.is_none() && (&a.members, a.count) == (&b.members, b.count))
}

fn field_names<'a>(columns: &[Column], domain: impl Fn(&Column) -> &'a str) -> Vec<String> {
    if are_alike(columns) {
        return vec!["left".to_owned(), "right".to_owned()];
    }
    let after_domain = |column: &Column| {
        Some(domain(column).to_snake_case()).filter(|name| !name.is_empty()).unwrap_or("token".into())
    };
    let wanted: Vec<String> =
        columns.iter().map(|column| column.label.clone().unwrap_or_else(|| after_domain(column))).collect();
    let mut taken: FxHashSet<String> = FxHashSet::default();
    let mut times: FxHashMap<&str, (usize, usize)> = FxHashMap::default();
    wanted.iter().for_each(|name| times.entry(name).or_default().0 += 1);
    let keeps_label: Vec<bool> =
        columns.iter().map(|column| column.label.clone().is_some_and(|label| taken.insert(label))).collect();
    let name = |(wanted, keeps_label): (&String, bool)| {
        let Some((all, seen)) = times.get_mut(wanted.as_str()) else { return wanted.clone() };
        *seen += 1;
        match (keeps_label, *all) {
            (true, _) => wanted.clone(),
            (false, 1) => fresh(wanted, "_", &mut taken),
            (false, _) => fresh(&format!("{wanted}{seen}"), "_", &mut taken),
        }
    };
    wanted.iter().zip(keeps_label).map(name).collect()
}
