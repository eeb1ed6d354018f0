//! Programs aimed at the precedence and the alternatives in which two grammars differ.
//!
//! Precedence shows only where two operators meet, and a large language has too many shorter programs for an
//! enumeration to get there. So this is pairwise testing, on the pairs that the edit concerns. A *variant* is an
//! alternative with one choice of its operator: `E ('+' | '*') E` has two. If `'+'` has become `$right`, the ruling
//! between the variant `E '+' E` and the token `'+'` has changed, and one is put inside the other: `x = a + b + c`.

use std::cmp::Ordering;
use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::derivation::Derivation;
use crate::grammar::shortest::Shortest;
use crate::grammar::{
    Associativity, Grammar, Level, NonterminalId, NonterminalKind, Production, ProductionId, Symbol, Terminal,
    TerminalId,
};
use crate::limits;

/// Variants of one grammar. Their pairs are the square of this.
const MOST_VARIANTS: usize = 4_000;

/// Productions from the outside in, each with the index of the item that leads on.
type Path = Vec<(ProductionId, usize)>;

struct Variant {
    production: ProductionId,
    /// The way to its operator, if that is inside an item.
    path: Path,
    /// Its level in this grammar and in the other.
    levels: [Option<Level>; 2],
    /// The level of its first terminal and whether that is greedy, likewise.
    first: [(Option<Level>, bool); 2],
    /// The other grammar has no such alternative, or it has a sign whose place in the lexer has changed.
    is_new: bool,
}

/// Programs of `own`, shortest first.
pub fn programs(own: &Grammar, start: NonterminalId, other: &Grammar) -> Vec<Vec<TerminalId>> {
    let variants = variants(own, other);
    let is_ruled_otherwise = |ending: &Variant, reading: &Variant| {
        let [here, there] = [0, 1].map(|side| ruling([own, other][side], ending.levels[side], reading.first[side]));
        here != there
    };
    let all = || variants.iter().flat_map(|outer| variants.iter().map(move |inner| (outer, inner)));
    let ruled = all().filter(|(outer, inner)| is_ruled_otherwise(outer, inner));
    let new = all().filter(|(outer, inner)| outer.is_new || inner.is_new);
    let mut nester =
        Nester { grammar: own, shortest: Shortest::from(own, &[start]), inside: FxHashMap::default(), steps: 0 };
    let mut found = IndexSet::new();
    for (outer, inner) in ruled.chain(new) {
        if found.len() >= limits::SEARCH_PROGRAMS || nester.steps > limits::EXAMPLE_STEPS {
            break;
        }
        let operands = 0..own.productions[outer.production].items.len();
        found.extend(operands.filter_map(|at| nester.nest(outer, at, inner)));
    }
    let mut programs: Vec<Vec<TerminalId>> = found.into_iter().collect();
    programs.sort_by_key(Vec::len);
    programs
}

/// Whether a phrase of the level `ending` ends before a token (`Greater`), takes it (`Less`) or refuses it (`Equal`).
fn ruling(grammar: &Grammar, ending: Option<Level>, (token, is_greedy): (Option<Level>, bool)) -> Option<Ordering> {
    let Some((ending, token)) = ending.filter(|&it| grammar.levels[it] != Associativity::Open).zip(token) else {
        return is_greedy.then_some(Ordering::Less);
    };
    Some(ending.cmp(&token).then(match grammar.levels[token] {
        Associativity::Left => Ordering::Greater,
        Associativity::Right => Ordering::Less,
        Associativity::None | Associativity::Open => Ordering::Equal,
    }))
}

/// What makes two grammars' productions the same one.
fn key(grammar: &Grammar, production: &Production) -> Vec<String> {
    let name = |symbol: Symbol| match symbol {
        Symbol::Terminal(id) => grammar.terminal_text(id),
        Symbol::Nonterminal(id) => grammar.nonterminals[id].name.clone(),
    };
    std::iter::once(Symbol::Nonterminal(production.lhs)).chain(production.symbols()).map(name).collect()
}

fn variants(own: &Grammar, other: &Grammar) -> Vec<Variant> {
    let productions: FxHashMap<Vec<String>, &Production> =
        other.useful().map(|(_, each)| (key(other, each), each)).collect();
    let terminals: FxHashMap<String, &Terminal> =
        other.terminals.iter_enumerated().map(|(id, terminal)| (other.terminal_text(id), terminal)).collect();
    let both = |id: TerminalId| [Some(&own.terminals[id]), terminals.get(&own.terminal_text(id)).copied()];
    // A `$soft '>>'` matters where two `'>'` meet.
    let is_soft_in_one = |id: &TerminalId| matches!(both(*id), [Some(here), Some(there)] if here.soft != there.soft);
    let softened: Vec<&str> =
        own.terminals.indices().filter(is_soft_in_one).map(|id| own.terminals[id].name.as_str()).collect();
    let is_contested = |sign: &&Terminal| softened.iter().any(|text| text.starts_with(&sign.name));
    let variant = |id: ProductionId, twin: Option<&Production>, path: Path| {
        let production = &own.productions[id];
        let sign = path.last().and_then(|&(inner, at)| own.productions[inner].items[at].symbol.terminal());
        let terminal = |(at, symbol): (usize, Symbol)| symbol.terminal().or(sign.filter(|_| path[0].1 == at));
        let signs: Vec<[Option<&Terminal>; 2]> =
            production.symbols().enumerate().filter_map(terminal).map(both).collect();
        let declared = [production.level, twin.and_then(|twin| twin.level)];
        let levels =
            [0, 1].map(|side| declared[side].or_else(|| signs.iter().rev().find_map(|sign| sign[side]?.level)));
        let first = [0, 1].map(|side| {
            signs.first().and_then(|sign| sign[side]).map_or((None, false), |sign| (sign.level, sign.greedy))
        });
        Variant {
            production: id,
            path,
            levels,
            first,
            is_new: twin.is_none() || signs.iter().flatten().flatten().any(is_contested),
        }
    };
    let of_production = |(id, production): (ProductionId, &Production)| {
        let twin = productions.get(&key(own, production)).copied();
        let paths = std::iter::once(Path::new()).chain(operators(own, id));
        paths.map(|path| variant(id, twin, path)).collect::<Vec<Variant>>()
    };
    // Those of one item add nothing to what is inside them. With too many, the operators come first.
    let (mut candidates, others): (Vec<_>, Vec<_>) =
        (own.useful().filter(|(_, production)| production.items.len() > 1))
            .partition(|(_, production)| production.nonterminals().any(|id| id == production.lhs));
    candidates.extend(others);
    candidates.into_iter().flat_map(of_production).take(MOST_VARIANTS).collect()
}

/// The way to each terminal in the groups and options of a production, and in rules that only list terminals.
fn operators(grammar: &Grammar, production: ProductionId) -> Vec<Path> {
    let is_part = |id: NonterminalId| match grammar.nonterminals[id].kind {
        NonterminalKind::Rule => {
            grammar.alternatives(id).all(|each| matches!(&each.items[..], [only] if only.symbol.terminal().is_some()))
        }
        NonterminalKind::Group | NonterminalKind::Optional => true,
        NonterminalKind::Repeat => false,
    };
    let (mut pending, mut seen, mut found) =
        (VecDeque::from([(production, Path::new())]), FxHashSet::default(), Vec::new());
    while let Some((id, outer)) = pending.pop_front().filter(|_| found.len() < MOST_VARIANTS) {
        for (at, symbol) in grammar.productions[id].symbols().enumerate() {
            let path = || [&outer[..], &[(id, at)]].concat();
            match symbol {
                Symbol::Terminal(_) => found.extend((id != production).then(path)),
                Symbol::Nonterminal(part) if is_part(part) && seen.insert(part) => {
                    pending.extend(grammar.nonterminals[part].productions.iter().map(|&inner| (inner, path())));
                }
                Symbol::Nonterminal(_) => {}
            }
        }
    }
    found
}

struct Nester<'g> {
    grammar: &'g Grammar,
    shortest: Shortest,
    /// The shortest ways from an operand's rule down to the others.
    inside: FxHashMap<NonterminalId, Shortest>,
    steps: usize,
}

impl Nester<'_> {
    /// A shortest program in which `inner` stands in the item `at` of `outer`.
    fn nest(&mut self, outer: &Variant, at: usize, inner: &Variant) -> Option<Vec<TerminalId>> {
        let (grammar, production) = (self.grammar, &self.grammar.productions[outer.production]);
        self.steps += 1;
        let operand =
            production.items[at].symbol.nonterminal().filter(|_| outer.path.first().is_none_or(|step| step.1 != at))?;
        let phrase = self.derive(inner, None)?;
        let inside = self.inside.entry(operand).or_insert_with(|| {
            self.steps += grammar.productions.len();
            Shortest::from(grammar, &[operand])
        });
        self.steps += phrase.0.len();
        let phrase = inside.embed(grammar, grammar.productions[inner.production].lhs, phrase)?;
        let program = self.shortest.embed(grammar, production.lhs, self.derive(outer, Some((at, phrase)))?)?;
        self.steps += program.0.len();
        Some(program.terminals())
    }

    /// A shortest derivation of `variant`, with `operand` as one of its items.
    fn derive(&self, variant: &Variant, mut operand: Option<(usize, Derivation)>) -> Option<Derivation> {
        let mut part = None;
        for &(id, at) in variant.path.iter().skip(1).rev() {
            part = Some(self.shortest.derive_production(self.grammar, id, |index| part.take_if(|_| index == at))?);
        }
        self.shortest.derive_production(self.grammar, variant.production, |index| {
            part.take_if(|_| variant.path[0].1 == index).or_else(|| Some(operand.take_if(|(at, _)| *at == index)?.1))
        })
    }
}
