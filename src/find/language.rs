//! What search and rewriting know of a grammar. All of it is read off the rules.

use rustc_hash::FxHashSet;

use super::holes::Holed;
use crate::builder::program::{Part, Work};
use crate::diagnostic::{Code, Diagnostic, Error, Span, nearest};
use crate::grammar::graph::fixpoint;
use crate::grammar::sets::TokenSet;
use crate::grammar::units::Units;
use crate::grammar::{NonterminalId, NonterminalKind, Production, Symbol, TerminalId};
use crate::shape::Member;
use crate::tree::quotes::Quotes;
use crate::{Element, Grammar, Parser, Tree};

pub struct Language<'g> {
    pub grammar: &'g Grammar,
    pub parser: &'g Parser,
    pub holed: Holed,
    pub brackets: Vec<Brackets>,
    /// The tokens that stand between the elements of some list.
    separators: TokenSet,
    pub quotes: Quotes<'g>,
    /// The operators of `$grouping`.
    groupings: Vec<Member>,
}

/// An alternative that only groups.
pub struct Brackets {
    pub texts: [String; 2],
    /// The roots of the trees that it can hold.
    holds: FxHashSet<Member>,
}

impl<'g> Language<'g> {
    pub fn new(grammar: &'g Grammar) -> Result<Self, Error> {
        let parser = grammar.kept_parser()?;
        let units = Units::new(grammar);
        let groupings = grammar.groupings.iter().filter_map(|&(id, _)| parser.shape.operator(&grammar.operators[id]));
        let groupings: Vec<Member> = groupings.map(Member::Node).collect();
        let mut brackets = Vec::new();
        for (id, production) in grammar.useful() {
            let builds_grouping =
                built(&parser.program.instructions[id].work).is_some_and(|root| groupings.contains(&root));
            let at =
                if builds_grouping { units.enclosed(grammar, production) } else { units.grouped(grammar, production) };
            brackets.extend(
                at.filter(|_| production.error.is_none()).and_then(|at| Brackets::new(grammar, parser, production, at)),
            );
        }
        let separators = separators(grammar, &units);
        Ok(Language {
            grammar,
            parser,
            holed: Holed::new(grammar, &units)?,
            brackets,
            separators,
            quotes: Quotes::new(grammar),
            groupings,
        })
    }

    pub fn check(&self, tree: &Tree) -> Result<(), Diagnostic> {
        let is_own = std::ptr::eq(tree.shape, &self.parser.shape) || *tree.shape == self.parser.shape;
        let message = "the tree and the pattern are of different grammars";
        is_own.then_some(()).ok_or_else(|| Diagnostic::new(Code::BadTree, Span::default(), message))
    }

    /// The operators and tokens that `name` stands for in Ĝ.
    pub fn members(&self, name: &str) -> Result<Vec<Member>, Diagnostic> {
        let shape = &self.parser.shape;
        let nodes = shape.operators.indices().map(Member::Node);
        let all = nodes.chain(shape.tokens().into_iter().map(Member::Leaf));
        let single = all.clone().find(|&member| shape.member_name(member) == name).map(|member| vec![member]);
        let domain = || shape.domains.iter().find(|domain| domain.name == name).map(|domain| domain.members.clone());
        single.or_else(domain).ok_or_else(|| {
            let names = all.map(|member| shape.member_name(member)).chain(shape.domains.iter().map(|each| &*each.name));
            let fix = nearest(name, names)
                .map_or("`sac abstract` lists them".to_owned(), |near| format!("did you mean `{near}`?"));
            let message = format!("no operator, token or domain is called `{name}`");
            Diagnostic::new(Code::Pattern, Span::default(), message).with_fix(fix)
        })
    }

    pub fn is_separator(&self, kind: u16) -> bool {
        usize::from(kind) < self.grammar.terminals.len() && self.separators.contains(TerminalId::new(kind.into()))
    }

    /// The first brackets that can hold a tree with this root.
    pub fn brackets_for(&self, root: Member) -> Option<&Brackets> {
        self.brackets.iter().find(|brackets| brackets.holds.contains(&root))
    }

    #[inline]
    pub fn is_grouping(&self, element: Element) -> bool {
        !self.groupings.is_empty() && self.groupings.contains(&element.member())
    }

    /// The tree inside any nodes that only group.
    #[inline]
    pub fn ungrouped<'t>(&self, mut element: Element<'t>) -> Element<'t> {
        while self.is_grouping(element) {
            element = element.children().next().unwrap_or_else(|| unreachable!("a grouping has one operand"));
        }
        element
    }

    /// The operand of a node that has no other text, as a name is its identifier, or that only groups.
    pub fn wrapped<'t>(&self, element: Element<'t>) -> Option<Element<'t>> {
        let only = element.children().next().filter(|first| first.next_sibling().is_none())?;
        let is_all =
            only.span() == element.span() || self.is_grouping(element) || only.span_with_brackets() == element.span();
        (is_all && !only.span().range().is_empty()).then_some(only)
    }

    /// `element` and the trees that it wraps, outermost first.
    pub fn layers<'t>(&self, element: Element<'t>) -> impl Iterator<Item = Element<'t>> {
        std::iter::successors(Some(element), |&element| self.wrapped(element))
    }

    /// The largest tree that only wraps `element`.
    pub fn outermost<'t>(&self, element: Element<'t>) -> Element<'t> {
        element.ancestors().take_while(|&outer| self.wrapped(outer).is_some()).last().unwrap_or(element)
    }

    pub fn core<'t>(&self, element: Element<'t>) -> Element<'t> {
        self.layers(element).last().unwrap_or(element)
    }

    /// Whether two leaves of one token are the same.
    pub fn is_same_text(&self, root: Member, texts: [&str; 2]) -> bool {
        let is_literal =
            |id: TerminalId| self.grammar.terminals[id].pattern.as_ref().is_some_and(|own| own.literal.is_some());
        texts[0] == texts[1] || (self.grammar.ignore_case && matches!(root, Member::Leaf(id) if is_literal(id)))
    }

    /// Whether two trees differ only in their grouping, and in what wraps them.
    pub fn are_equal(&self, first: Element, second: Element, steps: &mut usize) -> bool {
        let mut pending = vec![(self.core(first), self.core(second))];
        while let Some((first, second)) = pending.pop() {
            *steps += 1;
            if first.member() != second.member()
                || (first.is_leaf() && !self.is_same_text(first.member(), [first.text(), second.text()]))
            {
                return false;
            }
            let mut others = second.children();
            for child in first.children() {
                let Some(other) = others.next().filter(|other| other.field_number() == child.field_number()) else {
                    return false;
                };
                pending.push((self.ungrouped(child), self.ungrouped(other)));
            }
            if others.next().is_some() {
                return false;
            }
        }
        true
    }
}

impl Brackets {
    /// `None` if one of them is a token without a fixed text.
    fn new(grammar: &Grammar, parser: &Parser, production: &Production, at: usize) -> Option<Brackets> {
        let side = |items: &[crate::grammar::Item]| -> Vec<TerminalId> {
            items.iter().filter_map(|item| Some(grammar.plain(item.symbol.terminal()?))).collect()
        };
        let tokens = [side(&production.items[..at]), side(&production.items[at + 1..])];
        let spell = |tokens: &[TerminalId]| -> Option<String> {
            let texts = tokens.iter().map(|&id| grammar.terminals[id].pattern.as_ref()?.literal.as_deref());
            Some(texts.collect::<Option<Vec<&str>>>()?.join(" "))
        };
        let texts = [spell(&tokens[0])?, spell(&tokens[1])?];
        Some(Brackets { texts, holds: roots(grammar, parser, production.items[at].symbol) })
    }
}

fn built(work: &Work) -> Option<Member> {
    match work {
        Work::Replace { tree: Part::Node(node, _), .. } => Some(Member::Node(*node)),
        Work::Replace { tree: Part::Constant(terminal, _), .. } | Work::Leaf(terminal) => Some(Member::Leaf(*terminal)),
        _ => None,
    }
}

/// The roots of the trees that `symbol` can yield.
fn roots(grammar: &Grammar, parser: &Parser, symbol: Symbol) -> FxHashSet<Member> {
    let mut roots = FxHashSet::default();
    let mut seen = FxHashSet::default();
    let mut pending = vec![symbol];
    while let Some(symbol) = pending.pop() {
        match symbol {
            Symbol::Terminal(id) => roots.extend(grammar.terminals[id].kept.then_some(Member::Leaf(grammar.plain(id)))),
            Symbol::Nonterminal(id) if seen.insert(id) => {
                for &production in &grammar.nonterminals[id].productions {
                    match built(&parser.program.instructions[production].work) {
                        Some(root) => _ = roots.insert(root),
                        None => pending.extend(grammar.productions[production].symbols()),
                    }
                }
            }
            Symbol::Nonterminal(_) => {}
        }
    }
    roots
}

/// The dropped tokens that a list repeats beside its elements.
fn separators(grammar: &Grammar, units: &Units) -> TokenSet {
    let none = TokenSet::none(grammar.terminals.len());
    // For each nonterminal, the dropped tokens at the edges of its alternatives that build nothing.
    let mut edges = vec![none.clone(); grammar.nonterminals.len()];
    let is_see_through = |id: NonterminalId| {
        grammar.nonterminals[id].kind != NonterminalKind::Rule || units.counts.nonterminal(id).most == 0
    };
    let own = |edges: &[TokenSet], production: &Production| {
        let mut tokens = none.clone();
        for symbol in
            production.symbols().filter(|_| production.hands_on() && units.enclosed(grammar, production).is_none())
        {
            match symbol {
                Symbol::Terminal(id) if !grammar.terminals[id].kept => tokens.insert(grammar.plain(id)),
                Symbol::Nonterminal(id) if is_see_through(id) => _ = tokens.absorb(&edges[id.index()]),
                _ => {}
            }
        }
        tokens
    };
    fixpoint(edges.len(), &grammar.uses(), |id| {
        let all = grammar.alternatives(id.into()).fold(none.clone(), |all, each| all.or(&own(&edges, each)));
        edges[id].absorb(&all)
    });
    let is_list = |production: &Production| {
        let ends = [production.symbols().next(), production.symbols().next_back()];
        ends.contains(&Some(Symbol::Nonterminal(production.lhs))) && units.counts.nonterminal(production.lhs).most > 1
    };
    grammar.useful().filter(|(_, each)| is_list(each)).fold(none.clone(), |all, (_, each)| all.or(&own(&edges, each)))
}
