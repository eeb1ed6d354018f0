//! Multiplies out groups and `?`.
//!
//! Twenty `?` would give a million variants. So where an alternative would have too many, its rest becomes a *tail*:
//! a nonterminal that is never empty and always stands last. `S = 'x' 'a'? 'b'?` could become `S → 'x' | 'x' T` with
//! `T → 'a' 'b' | 'a' | 'b'`. An LR parser ends a tail exactly where it would end the whole variant, with the same
//! lookahead, so the two forms have the same conflicts.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Bnf, Item, Nonterminal, Piece, Rule, RuleId};
use crate::diagnostic::Diagnostic;
use crate::grammar::graph::{Components, fixpoint};
use crate::grammar::sets::{Sets, TokenSet};
use crate::grammar::{Grammar, Level, NonterminalId, NonterminalKind, ProductionId, Symbol};
use crate::limits;

/// An alternative with more variants than this gets tails.
const VARIANTS: usize = 16;
/// The numbers of a list's two choices.
const MORE: Piece = Piece::Choice(0);
const STOP: Piece = Piece::Choice(1);

pub fn multiply_out(grammar: &Grammar) -> Result<Bnf, Diagnostic> {
    let mut expansion = Expansion::new(grammar);
    for (id, production) in grammar.useful() {
        match grammar.nonterminals[production.lhs].kind {
            NonterminalKind::Rule => expansion.alternative(id)?,
            NonterminalKind::Repeat => expansion.list(id)?,
            NonterminalKind::Group | NonterminalKind::Optional => {}
        }
    }
    let mut done = 0;
    while let Some(tail) = expansion.tails.get_index(done).cloned() {
        done += 1;
        let bodies = expansion.bodies(tail.production, tail.ahead, tail.level, false)?;
        for body in bodies.into_iter().filter(|body| !body.symbols.is_empty()) {
            expansion.add(expansion.goal + done, Some(tail.production), body, None);
        }
    }
    Ok(expansion.finish())
}

pub fn as_written(grammar: &Grammar) -> Bnf {
    let mut expansion = Expansion::new(grammar);
    for (id, production) in grammar.useful() {
        let mut body = Body::default();
        production.symbols().for_each(|symbol| body.push(symbol, Piece::Symbol));
        body.pieces.push(Piece::End(id));
        expansion.add(production.lhs, Some(id), body, None);
    }
    expansion.finish()
}

/// What is left to multiply out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Todo {
    Symbol(Symbol),
    Piece(Piece),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Tail {
    production: ProductionId,
    /// Last first.
    ahead: Vec<Todo>,
    /// The level of what stands before it.
    level: Option<Level>,
}

#[derive(Clone, Default)]
struct Body {
    symbols: Vec<Symbol>,
    pieces: Vec<Piece>,
    level: Option<Level>,
    /// The tokens that the symbols with these indices may not start with.
    refused: Vec<(usize, TokenSet)>,
}

impl Body {
    fn push(&mut self, symbol: Symbol, piece: Piece) {
        self.symbols.push(symbol);
        self.pieces.push(piece);
    }

    fn refuse_next(&mut self, tokens: &TokenSet) {
        self.refused.extend((!tokens.is_empty()).then(|| (self.symbols.len(), tokens.clone())));
    }
}

/// A variant that is being made.
#[derive(Clone)]
struct Branch {
    body: Body,
    ahead: Vec<Todo>,
    /// The product of the numbers of alternatives that it has chosen from.
    width: usize,
    /// A tail has taken all the ways to go on that read something.
    must_end: bool,
}

struct Expansion<'g> {
    grammar: &'g Grammar,
    sets: Sets,
    greedy: TokenSet,
    /// Nonterminals that can start with each other have the same number.
    left_cycle: Vec<usize>,
    /// The greedy tokens with which each left-recursive nonterminal can go on.
    continuations: IndexVec<NonterminalId, TokenSet>,
    variants: IndexVec<NonterminalId, usize>,
    /// The `x+` of each `x*` that has one, and the other way round.
    twins: FxHashMap<NonterminalId, NonterminalId>,
    goal: NonterminalId,
    tails: IndexSet<Tail, FxBuildHasher>,
    rules: IndexVec<RuleId, (Rule, Vec<(usize, TokenSet)>)>,
    work: usize,
}

impl<'g> Expansion<'g> {
    fn new(grammar: &'g Grammar) -> Self {
        let (sets, greedy) = (Sets::of(grammar), grammar.greedy_tokens());
        let (left_cycle, continuations) = continuations(grammar, &sets, &greedy);
        let mut expansion = Expansion {
            grammar,
            sets,
            greedy,
            left_cycle,
            continuations,
            variants: IndexVec::new(),
            twins: twins(grammar),
            goal: grammar.nonterminals.next_idx(),
            tails: IndexSet::default(),
            rules: IndexVec::new(),
            work: 0,
        };
        // A part is numbered after the parts inside it.
        for (id, nonterminal) in grammar.nonterminals.iter_enumerated() {
            let of = |symbols: &mut dyn Iterator<Item = Symbol>| {
                symbols.map(|symbol| expansion.variants_of(symbol)).fold(1, usize::saturating_mul)
            };
            let variants = match nonterminal.kind {
                NonterminalKind::Rule => 1,
                NonterminalKind::Repeat => 1 + usize::from(is_star(grammar, id)),
                _ => grammar.alternatives(id).map(|each| of(&mut each.symbols())).fold(0, usize::saturating_add),
            };
            expansion.variants.push(variants);
        }
        for &start in &grammar.starts {
            let mut body = Body::default();
            body.push(Symbol::Nonterminal(start), Piece::Symbol);
            expansion.add(expansion.goal, None, body, None);
        }
        expansion
    }

    fn variants_of(&self, symbol: Symbol) -> usize {
        symbol.nonterminal().map_or(1, |id| self.variants[id])
    }

    fn alternative(&mut self, id: ProductionId) -> Result<(), Diagnostic> {
        let production = &self.grammar.productions[id];
        let choice = Todo::Piece(self.choice(id));
        for mut body in
            self.bodies(id, production.symbols().rev().map(Todo::Symbol).chain([choice]).collect(), None, true)?
        {
            body.pieces.push(Piece::End(id));
            self.add(production.lhs, Some(id), body, None);
        }
        Ok(())
    }

    fn choice(&self, id: ProductionId) -> Piece {
        let (written, origin) = (self.grammar.written(), self.grammar.origin(id));
        let alternatives = &written.nonterminals[written.productions[origin].lhs].productions;
        Piece::Choice(alternatives.binary_search(&origin).unwrap_or_default() as u32)
    }

    /// The rules for one of the two productions of a list. The list is never empty, even if it is `x*`.
    fn list(&mut self, id: ProductionId) -> Result<(), Diagnostic> {
        let (grammar, list) = (self.grammar, self.grammar.productions[id].lhs);
        let &[first, more] = &grammar.nonterminals[list].productions[..] else { return Ok(()) };
        let (is_star, twin) = (is_star(grammar, list), self.twins.get(&list).copied());
        if is_star && twin.is_some() {
            return Ok(());
        }
        let element = grammar.productions[more].symbols().skip(1).collect::<Vec<Symbol>>();
        let symbols = if id == first && !is_star { grammar.productions[first].symbols().collect() } else { element };
        for inner in self.bodies(id, symbols.into_iter().rev().map(Todo::Symbol).collect(), None, id == first)? {
            let wrapped =
                |before: &[Piece], end: ProductionId| [before, &[MORE], &inner.pieces, &[Piece::End(end)]].concat();
            let as_star = |star: NonterminalId, own: Piece| {
                let productions = &grammar.nonterminals[star].productions;
                wrapped(&[if id == first { Piece::End(productions[0]) } else { own }], productions[1])
            };
            let pieces = match id == first {
                _ if is_star => as_star(list, Piece::Symbol),
                true => wrapped(&[], id),
                false => wrapped(&[Piece::Symbol], id),
            };
            let starred = twin.map(|star| as_star(star, Piece::Starred));
            let mut body = Body { pieces, ..inner };
            if id == more {
                body.symbols.insert(0, Symbol::Nonterminal(list));
                body.refused.iter_mut().for_each(|(at, _)| *at += 1);
            }
            self.add(list, Some(id), body, starred);
        }
        Ok(())
    }

    /// The variants of `ahead`, which is the rest of `production`, or all of it if `is_whole`.
    fn bodies(
        &mut self,
        production: ProductionId,
        ahead: Vec<Todo>,
        level: Option<Level>,
        is_whole: bool,
    ) -> Result<Vec<Body>, Diagnostic> {
        let mut pending = vec![Branch { body: Body { level, ..Body::default() }, ahead, width: 1, must_end: false }];
        let mut bodies = Vec::new();
        while let Some(mut branch) = pending.pop() {
            self.work += 1;
            if self.work > limits::EXPANSION_STEPS {
                let what = "steps for multiplying out groups and `?`";
                return Err(Diagnostic::limit(
                    self.grammar.productions[production].span,
                    limits::EXPANSION_STEPS,
                    what,
                )
                .with_fix("move some of its groups into rules of their own"));
            }
            match branch.ahead.pop() {
                None => bodies.push(branch.body),
                Some(Todo::Piece(piece)) => {
                    if let Piece::End(id) = piece {
                        branch.body.level = self.grammar.productions[id].level.or(branch.body.level);
                    }
                    branch.body.pieces.push(piece);
                    pending.push(branch);
                }
                Some(Todo::Symbol(Symbol::Nonterminal(part))) if self.is_part(part) => {
                    bodies.extend(self.cut(production, part, &mut branch));
                    pending.extend(self.choices(production, part, &branch).into_iter().rev());
                }
                Some(Todo::Symbol(_)) if branch.must_end => {}
                Some(Todo::Symbol(symbol)) => {
                    let is_corner = is_whole && branch.body.symbols.is_empty() && self.recurs(production, symbol);
                    self.read(&mut branch.body, symbol, Piece::Symbol, is_corner);
                    pending.push(branch);
                }
            }
        }
        Ok(bodies)
    }

    fn is_part(&self, id: NonterminalId) -> bool {
        matches!(self.grammar.nonterminals[id].kind, NonterminalKind::Group | NonterminalKind::Optional)
            || is_star(self.grammar, id)
    }

    /// Whether `symbol` can start with the left-hand side of `production`, which can start with it.
    fn recurs(&self, production: ProductionId, symbol: Symbol) -> bool {
        let lhs = self.grammar.productions[production].lhs;
        symbol.nonterminal().is_some_and(|id| self.left_cycle[id.index()] == self.left_cycle[lhs.index()])
    }

    fn read(&self, body: &mut Body, symbol: Symbol, piece: Piece, is_corner: bool) {
        body.push(symbol, piece);
        match symbol {
            Symbol::Terminal(token) => body.level = self.grammar.terminals[token].level.or(body.level),
            Symbol::Nonterminal(id) => {
                body.pieces.extend((self.grammar.nonterminals[id].kind == NonterminalKind::Repeat).then_some(STOP));
                if !is_corner {
                    body.refuse_next(&self.continuations[id]);
                }
            }
        }
    }

    /// If `part` would make too many variants, this gives the one that ends in a tail.
    fn cut(&mut self, production: ProductionId, part: NonterminalId, branch: &mut Branch) -> Option<Body> {
        self.work += branch.ahead.len() / 8;
        let later =
            branch.ahead.iter().map(|todo| if let Todo::Symbol(symbol) = todo { self.variants_of(*symbol) } else { 1 });
        let others = later.fold(branch.width, usize::saturating_mul);
        let own = self.variants[part];
        if branch.must_end
            || branch.body.symbols.is_empty()
            || others == 1
            || own == 1
            || others.saturating_mul(own) <= VARIANTS
        {
            return None;
        }
        let ahead = [&branch.ahead[..], &[Todo::Symbol(Symbol::Nonterminal(part))]].concat();
        let tail = self.tails.insert_full(Tail { production, ahead, level: branch.body.level }).0;
        let mut body = branch.body.clone();
        body.push(Symbol::Nonterminal(self.goal + 1 + tail), Piece::Symbol);
        branch.must_end = true;
        Some(body)
    }

    /// `branch` with each alternative of `part` in turn.
    fn choices(&mut self, production: ProductionId, part: NonterminalId, branch: &Branch) -> Vec<Branch> {
        let (grammar, alternatives) = (self.grammar, &self.grammar.nonterminals[part].productions);
        self.work += alternatives.len() * (1 + (branch.ahead.len() + branch.body.pieces.len()) / 8);
        let is_corner = branch.body.symbols.is_empty() && self.recurs(production, Symbol::Nonterminal(part));
        let is_star = is_star(grammar, part);
        let each = alternatives.iter().filter_map(|&id| {
            let mut branch = Branch { width: branch.width.saturating_mul(alternatives.len()), ..branch.clone() };
            let written = &grammar.productions[id];
            if is_star && !written.items.is_empty() {
                let (list, piece) = self.twins.get(&part).map_or((part, Piece::Symbol), |&plus| (plus, Piece::Starred));
                self.read(&mut branch.body, Symbol::Nonterminal(list), piece, is_corner);
                return Some(branch).filter(|branch| !branch.must_end);
            }
            if written.items.is_empty() && !is_corner {
                branch.body.refuse_next(&self.sets.first[part].clone().and(&self.greedy));
            }
            branch.body.pieces.push(if is_star { STOP } else { self.choice(id) });
            branch.ahead.push(Todo::Piece(Piece::End(id)));
            branch.ahead.extend(written.symbols().rev().map(Todo::Symbol));
            Some(branch)
        });
        each.collect()
    }

    fn add(&mut self, lhs: NonterminalId, production: Option<ProductionId>, body: Body, starred: Option<Vec<Piece>>) {
        let Body { symbols, pieces, level, refused } = body;
        let level = production.and_then(|id| self.grammar.productions[id].level).or(level);
        self.rules.push((Rule { lhs, symbols, pieces, starred, level, production, first_item: 0.into() }, refused));
    }

    fn finish(self) -> Bnf {
        let Expansion { grammar, greedy, goal, tails, rules: made, .. } = self;
        let written = grammar.nonterminals.iter_enumerated().map(|(id, own)| match own.name.strip_suffix('*') {
            Some(element) if is_star(grammar, id) => format!("{element}+"),
            _ => own.name.clone(),
        });
        let owner = |tail: &Tail| &grammar.nonterminals[grammar.productions[tail.production].lhs].name;
        let tail_names = tails.iter().enumerate().map(|(index, tail)| format!("{}…{}", owner(tail), index + 1));
        let names = written.chain(["$goal".to_owned()]).chain(tail_names);
        let mut nonterminals: IndexVec<NonterminalId, Nonterminal> =
            names.map(|name| Nonterminal { name, rules: Vec::new() }).collect();
        let plain: Vec<_> = made.iter().map(|(rule, _)| (rule.lhs, rule.symbols.clone())).collect();
        let terminals = grammar.terminals.len();
        let sets = Sets::new(terminals, nonterminals.len(), &plain, &[goal]);
        let (mut rules, mut items) = (IndexVec::new(), IndexVec::new());
        for (rule, refusals) in made {
            let (id, first_item) = (rules.next_idx(), items.next_idx());
            items.extend((0..=rule.symbols.len()).map(|dot| {
                let (next, (first, nullable)) =
                    (rule.symbols.get(dot).copied(), sets.of_sequence(rule.symbols[dot..].iter().copied()));
                let own = refusals
                    .iter()
                    .filter(|(at, _)| *at == dot)
                    .map(|(_, tokens)| if next.is_some() { tokens.clone().and(&first) } else { tokens.clone() });
                Item {
                    rule: id,
                    next,
                    refused: own.reduce(|a, b| a.or(&b)).filter(|all| !all.is_empty()),
                    first,
                    nullable,
                }
            }));
            nonterminals[rule.lhs].rules.push(id);
            rules.push(Rule { first_item, ..rule });
        }
        let has_restrictions = items.iter().any(|item: &Item| item.refused.is_some() && item.next.is_some());
        Bnf { rules, items, nonterminals, goal, sets, terminals, greedy, has_restrictions }
    }
}

fn is_star(grammar: &Grammar, id: NonterminalId) -> bool {
    grammar.nonterminals[id].kind == NonterminalKind::Repeat
        && grammar.alternatives(id).next().is_some_and(|first| first.items.is_empty())
}

/// `x*` must share the states of `x+`, or the parser would have to tell the two apart at the first `x`.
fn twins(grammar: &Grammar) -> FxHashMap<NonterminalId, NonterminalId> {
    let mut lists: FxHashMap<Vec<Symbol>, NonterminalId> = FxHashMap::default();
    let mut twins = FxHashMap::default();
    for (_, more) in grammar
        .useful()
        .filter(|(_, each)| grammar.nonterminals[each.lhs].kind == NonterminalKind::Repeat && each.items.len() == 2)
    {
        // Flags can make two lists of one kind alike. Then only one of them has a twin.
        let other = *lists.entry(more.symbols().skip(1).collect()).or_insert(more.lhs);
        if is_star(grammar, other) != is_star(grammar, more.lhs) && !twins.contains_key(&other) {
            twins.extend([(other, more.lhs), (more.lhs, other)]);
        }
    }
    twins
}

/// The cycles of left corners, and the greedy tokens with which a phrase of each member can become a longer one.
fn continuations(grammar: &Grammar, sets: &Sets, greedy: &TokenSet) -> (Vec<usize>, IndexVec<NonterminalId, TokenSet>) {
    let mut corners = Vec::new();
    for (_, production) in grammar.useful() {
        for (at, corner) in production.symbols().map_while(Symbol::nonterminal).enumerate() {
            corners.push((corner, production.lhs, sets.of_sequence(production.symbols().skip(at + 1))));
            if !sets.nullable[corner] {
                break;
            }
        }
    }
    let size = grammar.nonterminals.len();
    let cycle = Components::new(size, corners.iter().map(|(corner, lhs, _)| (corner.index(), lhs.index()))).index;
    corners.retain(|(corner, lhs, _)| cycle[corner.index()] == cycle[lhs.index()]);
    let mut tokens = index_vec![TokenSet::none(grammar.terminals.len()); size];
    let (mut edges, mut parents) = (Vec::new(), vec![Vec::new(); size]);
    for (corner, lhs, (first, is_last)) in corners {
        tokens[corner].absorb(&first.and(greedy));
        edges.extend(is_last.then_some((corner.index(), lhs.index())));
        parents[corner.index()].extend(is_last.then_some(lhs));
    }
    fixpoint(size, &edges, |id| {
        parents[id].iter().fold(false, |changed, &parent| {
            let inherited = tokens[parent].clone();
            tokens[id].absorb(&inherited) | changed
        })
    });
    (cycle, tokens)
}
