//! Writes out flags, `!` and `^` as plain rules.
//!
//! An *instance* of a rule derives those of its phrases that exist under some flags, and start with nothing that is
//! forbidden. For `Stmt = !'{' Expr ';'`, the instance of `Expr = Expr '+' Atom | Atom` has an instance of `Atom` at its
//! left edge that lacks the alternative with `'{'`, and the plain `Atom` after the `'+'`. A rule is copied only for
//! what can matter inside it.
//!
//! This is the intersection with a finite automaton (Bar-Hillel, Perles and Shamir 1961). So where the text after a
//! phrase depends on it, as `'['` does on a phrase that is just `'let'`, the phrases are split by that *outcome*.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::graph::fixpoint;
use super::line_starts::{self, Place};
use super::restrictions::{Flags, Opening, Restrictions};
use super::sets::{Sets, TokenSet};
use super::{
    Grammar, Nonterminal, NonterminalId, NonterminalKind, Origins, Production, ProductionId, Symbol, TerminalId, useful,
};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;

/// The grammar that has the language of `written` under its restrictions. `flags` are their names.
pub fn specialise(
    mut written: Grammar,
    restrictions: &IndexVec<ProductionId, Restrictions>,
    flags: &[String],
) -> Result<Grammar, Diagnostic> {
    if restrictions.iter().all(|own| *own == Restrictions::default()) {
        return Ok(written);
    }
    let forms = line_starts::add_forms(&mut written, restrictions);
    let mut search = Search::new(&written, restrictions, forms);
    let starts: Vec<Instance> = written.starts.iter().map(|&start| search.entry_point(start)).collect();
    while let Some(key) = search.pending.pop() {
        search.expand(key)?;
    }
    let (mut grammar, rules, productions, names) = search.assemble(&starts, flags);
    let mut is_used = index_vec![false; written.productions.len()];
    grammar.useful().for_each(|(id, _)| is_used[productions[id]] = true);
    if let Some(&start) = grammar.starts.iter().find(|&&start| grammar.nonterminals[start].productions.is_empty()) {
        let Nonterminal { name, span, .. } = &grammar.nonterminals[start];
        return Err(Diagnostic::new(Code::EmptyLanguage, *span, format!("`$if`, `!` and `^` leave `{name}` no text"))
            .with_fix("flags start off, so set them where a rule is used, as in `Expr[+In]`"));
    }
    grammar.warnings.extend(excluded(&written, &is_used));
    grammar.origins = Some(Arc::new(Origins { written, rules, productions, names }));
    Ok(grammar)
}

/// A warning for each alternative that no program has, though some has its rule.
fn excluded(written: &Grammar, is_used: &IndexVec<ProductionId, bool>) -> Vec<Diagnostic> {
    // The instances of a rule with parameters share their places, and one of them is enough.
    let mut is_used_at: FxHashMap<_, bool> = FxHashMap::default();
    written.useful().for_each(|(id, production)| *is_used_at.entry(production.span).or_default() |= is_used[id]);
    let is_excluded = |production: &Production| {
        let rule = &written.nonterminals[production.lhs];
        !is_used_at[&production.span] && rule.productions.iter().any(|&other| is_used[other])
    };
    let warn = |production: &Production| {
        Diagnostic::new(Code::UselessSymbol, production.span, "`$if`, `!` or `^` rules this alternative out everywhere")
            .with_fix("set its flag where the rule is used, as in `Expr[+In]`, or remove it")
    };
    written.useful().map(|(_, production)| production).filter(|production| is_excluded(production)).map(warn).collect()
}

/// What a use asks of a rule.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    rule: NonterminalId,
    flags: Flags,
    /// Sorted.
    forbidden: Vec<Opening>,
    /// The empty phrase is to be an outcome of its own.
    tells_empty: bool,
    /// Nothing follows it, so it has one outcome.
    is_whole: bool,
}

/// How much a phrase has read, as far as that matters.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Read {
    Enough,
    /// Just the first terminal of a forbidden pair.
    Only(TerminalId),
    Nothing,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Outcome {
    read: Read,
    /// It ends with a `^`.
    keeps_line: bool,
}

const USUAL: Outcome = Outcome { read: Read::Enough, keeps_line: false };

/// The number of a key, and one of its outcomes.
type Instance = (usize, Outcome);

#[derive(Clone, Copy)]
enum Part {
    Token(TerminalId),
    Phrase(Instance),
}

/// A copy of a production, as far as it has been made.
#[derive(Clone)]
struct Draft {
    origin: ProductionId,
    parts: Vec<Part>,
    outcome: Outcome,
    /// What the production's own `!` still forbid.
    forbidden: Vec<Opening>,
}

#[derive(Default)]
struct Found {
    outcomes: Vec<Outcome>,
    copies: Vec<Draft>,
    /// The keys whose copies must be made again if this one gets another outcome.
    users: IndexSet<usize, FxBuildHasher>,
}

struct Search<'g> {
    written: &'g Grammar,
    restrictions: &'g IndexVec<ProductionId, Restrictions>,
    forms: FxHashMap<Place, Vec<TerminalId>>,
    /// With the forms.
    sets: Sets,
    /// With `X` for `~X`.
    follow: IndexVec<NonterminalId, TokenSet>,
    /// The flags on which each rule depends.
    relevant: IndexVec<NonterminalId, Flags>,
    /// What `^` forbids.
    line_starts: Vec<Opening>,
    keys: IndexMap<Key, Found, FxBuildHasher>,
    pending: IndexSet<usize, FxBuildHasher>,
    work: usize,
}

/// What is still forbidden after `read`.
fn after(forbidden: &[Opening], read: Read) -> Vec<Opening> {
    match read {
        Read::Nothing => forbidden.to_vec(),
        Read::Only(token) => {
            forbidden.iter().filter(|(first, _)| *first == token).filter_map(|&(_, next)| Some((next?, None))).collect()
        }
        Read::Enough => Vec::new(),
    }
}

impl<'g> Search<'g> {
    fn new(
        written: &'g Grammar,
        restrictions: &'g IndexVec<ProductionId, Restrictions>,
        forms: FxHashMap<Place, Vec<TerminalId>>,
    ) -> Self {
        let size = written.nonterminals.len();
        let mut rules: Vec<(NonterminalId, Vec<Symbol>)> =
            written.useful().map(|(_, production)| (production.lhs, production.symbols().collect())).collect();
        for (&(id, place), own) in &forms {
            let before = written.productions[id].symbols().take(place);
            let with = |&form: &TerminalId| before.clone().chain([Symbol::Terminal(form)]).collect();
            rules.extend(own.iter().map(|form| (written.productions[id].lhs, with(form))));
        }
        let mut relevant: IndexVec<NonterminalId, Flags> = index_vec![0; size];
        fixpoint(size, &written.uses(), |id| {
            let mut flags: Flags = 0;
            for &production in &written.nonterminals[id].productions {
                flags |= restrictions[production].condition.named();
                for (place, symbol) in written.productions[production].symbols().enumerate() {
                    let inside = symbol.nonterminal().map_or(0, |inner| relevant[inner]);
                    flags |= inside & !restrictions[production].setting(place).named();
                }
            }
            std::mem::replace(&mut relevant[id], flags) != flags
        });
        let plain =
            |tokens: &TokenSet| TokenSet::of(written.terminals.len(), tokens.iter().map(|id| written.plain(id)));
        let follow = Sets::of(written).follow.iter().map(plain).collect();
        let line_starts = written.terminals.iter_enumerated().filter(|(_, terminal)| terminal.after_break.is_some());
        Search {
            written,
            restrictions,
            forms,
            sets: Sets::new(written.terminals.len(), size, &rules, &[]),
            follow,
            relevant,
            line_starts: line_starts.map(|(id, _)| (id, None)).collect(),
            keys: IndexMap::default(),
            pending: IndexSet::default(),
            work: 0,
        }
    }

    fn entry_point(&mut self, rule: NonterminalId) -> Instance {
        let can_end_with_caret = self.written.useful().any(|(id, production)| {
            self.restrictions[id]
                .same_line
                .iter()
                .any(|&place| self.sets.of_sequence(production.symbols().skip(place)).1)
        });
        let key = Key { rule, flags: 0, forbidden: Vec::new(), tells_empty: false, is_whole: can_end_with_caret };
        (self.number(key), USUAL)
    }

    /// Every key is taken to have the usual outcome. An instance that then derives nothing is dropped at the end.
    fn number(&mut self, key: Key) -> usize {
        let entry = self.keys.entry(key);
        let number = entry.index();
        entry.or_insert_with(|| {
            self.pending.insert(number);
            Found { outcomes: vec![USUAL], ..Found::default() }
        });
        number
    }

    fn expand(&mut self, number: usize) -> Result<(), Diagnostic> {
        let key = self.keys.get_index(number).expect("only known keys are pending").0.clone();
        let rule = &self.written.nonterminals[key.rule];
        let read = if key.forbidden.is_empty() && !key.tells_empty { Read::Enough } else { Read::Nothing };
        let mut copies: Vec<Draft> = Vec::new();
        for &origin in rule.productions.iter().filter(|&&id| self.restrictions[id].condition.holds(key.flags)) {
            let outcome = Outcome { read, keeps_line: false };
            let mut drafts = vec![Draft { origin, parts: Vec::new(), outcome, forbidden: Vec::new() }];
            let length = self.written.productions[origin].items.len();
            for place in 0..length {
                drafts = drafts.into_iter().flat_map(|draft| self.step(number, &key, draft)).collect();
                self.work += 1 + drafts.len() * (1 + place / 16);
                if self.work > limits::SPECIALISED_ITEMS {
                    let what = "items in the copies of rules for flags, `!` and `^`";
                    return Err(Diagnostic::limit(rule.span, limits::SPECIALISED_ITEMS, what)
                        .with_fix("let fewer flags reach this rule: set them to fixed values on the way"));
                }
            }
            for Draft { outcome, .. } in &mut drafts {
                outcome.keeps_line |= self.restrictions[origin].same_line.contains(&length);
                outcome.keeps_line &= !key.is_whole && !self.line_starts.is_empty();
                let matters = match outcome.read {
                    Read::Nothing => key.tells_empty,
                    read => after(&key.forbidden, read)
                        .iter()
                        .any(|&(next, _)| self.follow[key.rule].contains(self.written.plain(next))),
                };
                if !matters {
                    outcome.read = Read::Enough;
                }
            }
            copies.extend(drafts);
        }
        let found = &mut self.keys[number];
        let known = found.outcomes.len();
        found.outcomes.extend(copies.iter().map(|copy| copy.outcome));
        found.outcomes.sort_unstable();
        found.outcomes.dedup();
        found.copies = copies;
        if found.outcomes.len() > known {
            let users = std::mem::take(&mut found.users);
            self.pending.extend(users);
        }
        Ok(())
    }

    /// The ways in which `draft` can go on with its next item.
    fn step(&mut self, user: usize, key: &Key, mut draft: Draft) -> Vec<Draft> {
        let (written, place) = (self.written, draft.parts.len());
        let restrictions = &self.restrictions[draft.origin];
        let own = restrictions.forbidden.iter().filter(|(at, _)| *at == place);
        draft.forbidden.extend(own.flat_map(|&(_, opening)| all_forms(written, opening)));
        draft.outcome.keeps_line |= restrictions.same_line.contains(&place);
        let mut forbidden = after(&key.forbidden, draft.outcome.read);
        forbidden.extend(&draft.forbidden);
        forbidden.extend(self.line_starts.iter().filter(|_| draft.outcome.keeps_line));
        let ways: Vec<(Part, Outcome)> = match written.productions[draft.origin].items[place].symbol {
            Symbol::Terminal(token) => {
                let forms = self.forms.get(&(draft.origin, place)).into_iter().flatten().copied();
                let allowed = std::iter::once(token).chain(forms).filter(|&form| !forbidden.contains(&(form, None)));
                allowed.map(|form| (Part::Token(form), Outcome { read: Read::Only(form), ..USUAL })).collect()
            }
            Symbol::Nonterminal(rule) => {
                let tells_empty = self.sets.nullable[rule] && self.minds_empty(key, &draft, &forbidden);
                forbidden.retain(|&(first, _)| self.sets.first[rule].contains(first));
                forbidden.sort_unstable();
                forbidden.dedup();
                let flags = restrictions.setting(place).apply(key.flags) & self.relevant[rule];
                let number = self.number(Key { rule, flags, forbidden, tells_empty, is_whole: false });
                let found = &mut self.keys[number];
                found.users.insert(user);
                found.outcomes.iter().map(|&outcome| (Part::Phrase((number, outcome)), outcome)).collect()
            }
        };
        let extended = |(part, inner): (Part, Outcome)| {
            let starts_pair = |token: TerminalId| key.forbidden.iter().any(|&(first, _)| first == token);
            let read = match (draft.outcome.read, inner.read) {
                (before, Read::Nothing) => before,
                (Read::Nothing, Read::Only(token)) if starts_pair(token) => inner.read,
                _ => Read::Enough,
            };
            let keeps_line = inner.keeps_line || (draft.outcome.keeps_line && inner.read == Read::Nothing);
            Draft {
                origin: draft.origin,
                parts: [&draft.parts[..], &[part]].concat(),
                outcome: Outcome { read, keeps_line },
                forbidden: after(&draft.forbidden, inner.read),
            }
        };
        ways.into_iter().map(extended).collect()
    }

    /// Whether it matters to the rest of `draft`, or to its outcome, if the next item is empty.
    fn minds_empty(&self, key: &Key, draft: &Draft, forbidden: &[Opening]) -> bool {
        let mut next = TokenSet::none(self.written.terminals.len());
        let mut later = self.written.productions[draft.origin].symbols().enumerate().skip(draft.parts.len() + 1);
        let is_open = later.all(|(place, symbol)| {
            self.forms.get(&(draft.origin, place)).into_iter().flatten().for_each(|&form| next.insert(form));
            let (first, is_nullable) = self.sets.of_sequence([symbol]);
            next.absorb(&first);
            is_nullable
        });
        let tells = match draft.outcome.read {
            Read::Nothing => key.tells_empty,
            Read::Only(_) => true,
            Read::Enough => false,
        };
        forbidden.iter().any(|&(first, _)| next.contains(first)) || (is_open && (tells || draft.outcome.keeps_line))
    }

    /// The grammar of the instances that `starts` reach, with the origins of its rules and productions and a name for
    /// each instance. They keep the order of their origins.
    fn assemble(
        &self,
        starts: &[Instance],
        flags: &[String],
    ) -> (Grammar, IndexVec<NonterminalId, NonterminalId>, IndexVec<ProductionId, ProductionId>, Names) {
        let written = self.written;
        let key = |instance: &Instance| self.keys.get_index(instance.0).expect("instances have known keys").0;
        let copies =
            |(number, outcome): Instance| self.keys[number].copies.iter().filter(move |copy| copy.outcome == outcome);
        let mut instances: IndexSet<Instance, FxBuildHasher> = starts.iter().copied().collect();
        let mut done = 0;
        while let Some(&instance) = instances.get_index(done) {
            let parts = copies(instance).flat_map(|copy| &copy.parts);
            instances.extend(parts.filter_map(|part| if let Part::Phrase(inner) = part { Some(*inner) } else { None }));
            done += 1;
        }
        instances.sort_by_cached_key(|instance| (key(instance).rule, key(instance).forbidden.len(), instance.1));
        let id = |instance: &Instance| NonterminalId::new(instances.get_index_of(instance).unwrap_or_default());
        let rules: IndexVec<NonterminalId, NonterminalId> = instances.iter().map(|each| key(each).rule).collect();
        let mut drafts: Vec<(NonterminalId, &Draft)> =
            instances.iter().flat_map(|instance| copies(*instance).map(|copy| (id(instance), copy))).collect();
        drafts.sort_by_key(|(_, copy)| copy.origin);
        let origins: IndexVec<ProductionId, ProductionId> = drafts.iter().map(|(_, copy)| copy.origin).collect();

        let bare =
            |&rule: &NonterminalId| Nonterminal { productions: Vec::new(), ..written.nonterminals[rule].clone() };
        let of_rule = |rule: NonterminalId| {
            rules.indices().filter({
                let rules = &rules;
                move |&id| rules[id] == rule
            })
        };
        let mut grammar = Grammar {
            nonterminals: rules.iter().map(bare).collect(),
            productions: IndexVec::new(),
            starts: starts.iter().map(id).collect(),
            domains: written.domains.iter().flat_map(|&rule| of_rule(rule)).collect(),
            descriptions: Vec::new(),
            ..written.clone()
        };
        for (symbol, words) in &written.descriptions {
            let symbols: Vec<Symbol> = match *symbol {
                Symbol::Nonterminal(rule) => of_rule(rule).map(Symbol::Nonterminal).collect(),
                token => vec![token],
            };
            grammar.descriptions.extend(symbols.into_iter().map(|symbol| (symbol, words.clone())));
        }
        for (lhs, copy) in drafts {
            let mut production = Production { lhs, useful: false, ..written.productions[copy.origin].clone() };
            for (item, part) in production.items.iter_mut().zip(&copy.parts) {
                item.symbol = match part {
                    Part::Token(token) => Symbol::Terminal(*token),
                    Part::Phrase(inner) => Symbol::Nonterminal(id(inner)),
                };
            }
            let made = grammar.productions.push(production);
            grammar.nonterminals[lhs].productions.push(made);
        }
        useful::mark_productions(&mut grammar);
        for (id, &rule) in rules.iter_enumerated() {
            grammar.nonterminals[id].kind = kind(&grammar, id, &written.nonterminals[rule], &origins);
        }
        let names = names(written, instances.iter().map(key), flags);
        (grammar, rules, origins, names)
    }
}

/// `!'{'` forbids `~'{'` too, and a `'{'` that starts a line.
fn all_forms(grammar: &Grammar, (first, second): Opening) -> Vec<Opening> {
    let forms = |token: TerminalId| grammar.terminals.indices().filter(move |&form| grammar.plain(form) == token);
    let seconds: Vec<Option<TerminalId>> = second.map_or(vec![None], |token| forms(token).map(Some).collect());
    forms(first).flat_map(|first| seconds.iter().map(move |&second| (first, second))).collect()
}

/// An option or a list stays one only if it still has its two productions.
fn kind(
    grammar: &Grammar,
    id: NonterminalId,
    written: &Nonterminal,
    origins: &IndexVec<ProductionId, ProductionId>,
) -> NonterminalKind {
    let is_whole = grammar.nonterminals[id].productions.iter().map(|&each| &origins[each]).eq(&written.productions);
    let is_recursive = grammar.alternatives(id).any(|each| each.symbols().next() == Some(Symbol::Nonterminal(id)));
    match written.kind {
        NonterminalKind::Optional if !is_whole => NonterminalKind::Group,
        NonterminalKind::Repeat if grammar.alternatives(id).all(|each| each.items.is_empty()) => NonterminalKind::Group,
        NonterminalKind::Repeat if !(is_whole && is_recursive) => NonterminalKind::Rule,
        kind => kind,
    }
}

type Names = IndexVec<NonterminalId, String>;

/// `Expr_In` for `Expr[+In]`, and a number where that is not enough. The first instance of a rule has its name.
fn names<'k>(written: &Grammar, keys: impl Iterator<Item = &'k Key>, flags: &[String]) -> Names {
    let mut taken: rustc_hash::FxHashSet<String> = rustc_hash::FxHashSet::default();
    let others: rustc_hash::FxHashSet<&str> = written.nonterminals.iter().map(|rule| rule.name.as_str()).collect();
    let name = |key: &Key| {
        let own = &written.nonterminals[key.rule].name;
        let set = flags.iter().enumerate().filter(|(bit, _)| key.flags & (1 << bit) != 0);
        let stem = set.fold(own.clone(), |name, (_, flag)| format!("{name}_{flag}"));
        let mut candidates = std::iter::once(stem.clone()).chain((2..).map(|number: usize| format!("{stem}_{number}")));
        let is_free = |name: &String| (name == own || !others.contains(name.as_str())) && taken.insert(name.clone());
        candidates.find(is_free).unwrap_or_default()
    };
    keys.map(name).collect()
}
