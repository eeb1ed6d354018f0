//! FIRST, FOLLOW and director sets that respect guards.

use index_vec::{IndexVec, index_vec};

use super::RuleId;
use super::draft::{Draft, Move};
use crate::grammar::graph::fixpoint;
use crate::grammar::sets::TokenSet;
use crate::grammar::{END, Grammar, TerminalId};

/// What some moves do with the next token.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reach {
    /// The tokens that they can read.
    pub first: TokenSet,
    /// The tokens before which they can be empty. Without guards that is all or none.
    pub pass: TokenSet,
}

impl Reach {
    pub fn empty(terminals: usize) -> Reach {
        Reach { first: TokenSet::none(terminals), pass: TokenSet::all(terminals) }
    }

    fn dead(terminals: usize) -> Reach {
        Reach { first: TokenSet::none(terminals), pass: TokenSet::none(terminals) }
    }

    /// The tokens that can be next, if `follow` can come afterwards.
    pub fn before(&self, follow: &TokenSet) -> TokenSet {
        self.pass.clone().and(follow).or(&self.first)
    }

    pub fn admitted(&self) -> TokenSet {
        self.first.clone().or(&self.pass)
    }
}

/// The reach of each rule.
pub struct Reaches {
    pub rules: IndexVec<RuleId, Reach>,
    terminals: usize,
}

impl Reaches {
    pub fn new(draft: &Draft) -> Self {
        let terminals = draft.terminals;
        let mut this = Reaches { rules: index_vec![Reach::dead(terminals); draft.nodes.len()], terminals };
        fixpoint(draft.nodes.len(), &draft.calls(), |id| {
            draft.nodes[id].bodies.iter().fold(false, |changed, body| {
                let reach = this.of(body);
                this.rules[id].first.absorb(&reach.first) | this.rules[id].pass.absorb(&reach.pass) | changed
            })
        });
        this
    }

    pub fn of<'m>(&self, moves: impl IntoIterator<Item = &'m Move>) -> Reach {
        let Reach { mut first, mut pass } = Reach::empty(self.terminals);
        for step in moves {
            match step {
                Move::Token(token) => {
                    if pass.contains(*token) {
                        first.insert(*token);
                    }
                    return Reach { first, pass: TokenSet::none(self.terminals) };
                }
                Move::Call(id) => {
                    first.absorb(&self.rules[*id].first.clone().and(&pass));
                    pass = pass.and(&self.rules[*id].pass);
                    if pass.is_empty() {
                        break;
                    }
                }
                Move::Guard(refused) => pass = pass.without(refused),
                Move::Action(_) | Move::Close(..) | Move::Fence(_) => {}
            }
        }
        Reach { first, pass }
    }

    /// The reach of `step` and then something that reaches `rest`.
    pub fn prepend(&self, step: &Move, rest: &Reach) -> Reach {
        let own = self.of([step]);
        Reach { first: own.before(&rest.first), pass: own.pass.and(&rest.pass) }
    }

    /// Each call in `body`, with the reach of what comes after it.
    fn after_calls(&self, body: &[Move]) -> Vec<(RuleId, Reach)> {
        let mut calls = Vec::new();
        let mut rest = Reach::empty(self.terminals);
        let from = body.iter().position(|step| step.callee().is_some()).unwrap_or(body.len());
        for step in body[from..].iter().rev().filter(|step| !matches!(step, Move::Action(_))) {
            let longer = self.prepend(step, &rest);
            let after = std::mem::replace(&mut rest, longer);
            calls.extend(step.callee().map(|callee| (callee, after)));
        }
        calls
    }
}

pub struct Lookahead {
    pub reaches: Reaches,
    pub follow: IndexVec<RuleId, TokenSet>,
    /// The calls that each rule makes, with the reach of what comes after them.
    calls: IndexVec<RuleId, Vec<(RuleId, Reach)>>,
}

/// Two alternatives that the same tokens choose.
pub struct Clash {
    pub rule: RuleId,
    pub alternatives: [usize; 2],
    /// A token that chooses both.
    pub token: TerminalId,
    /// All the tokens that choose the later one, and any before it.
    pub tokens: TokenSet,
}

impl Lookahead {
    pub fn new(draft: &Draft) -> Self {
        let reaches = Reaches::new(draft);
        let calls: IndexVec<RuleId, Vec<(RuleId, Reach)>> = (draft.nodes.iter())
            .map(|node| node.bodies.iter().flat_map(|body| reaches.after_calls(body)).collect())
            .collect();
        let mut follow = index_vec![TokenSet::none(draft.terminals); draft.nodes.len()];
        let mut inherited: Vec<Vec<(RuleId, &TokenSet)>> = vec![Vec::new(); draft.nodes.len()];
        let mut edges = Vec::new();
        draft.starts.iter().for_each(|&start| follow[start].insert(END));
        for (caller, calls) in calls.iter_enumerated() {
            for (callee, after) in calls {
                follow[*callee].absorb(&after.first);
                if !after.pass.is_empty() {
                    inherited[callee.index()].push((caller, &after.pass));
                    edges.push((callee.index(), caller.index()));
                }
            }
        }
        fixpoint(draft.nodes.len(), &edges, |id| {
            inherited[id].iter().fold(false, |changed, (caller, pass)| {
                let tokens = follow[*caller].clone().and(pass);
                follow[id].absorb(&tokens) | changed
            })
        });
        Lookahead { reaches, follow, calls }
    }

    /// The director set of each alternative of `rule`. A greedy token goes to one that reads it.
    pub fn directors(&self, greedy: &TokenSet, draft: &Draft, rule: RuleId) -> Vec<TokenSet> {
        let follow = self.follow[rule].clone().without(&greedy.clone().and(&self.reaches.rules[rule].first));
        draft.nodes[rule].bodies.iter().map(|body| self.reaches.of(body).before(&follow)).collect()
    }

    /// The alternatives that share a token with an earlier one.
    pub fn clashes(&self, grammar: &Grammar, draft: &Draft) -> Vec<Clash> {
        let greedy = grammar.greedy_tokens();
        let mut clashes = Vec::new();
        for rule in draft.reachable() {
            let directors = self.directors(&greedy, draft, rule);
            let mut taken = TokenSet::none(draft.terminals);
            for (later, director) in directors.iter().enumerate() {
                let tokens = director.clone().and(&taken);
                let token = tokens.iter().next();
                clashes.extend(token.and_then(|token| {
                    let earlier = directors.iter().position(|other| other.contains(token))?;
                    Some(Clash { rule, alternatives: [earlier, later], token, tokens })
                }));
                taken.absorb(director);
            }
        }
        clashes
    }

    /// For each rule, the tokens before which it could both stop and go on, apart from the greedy ones.
    pub fn open(&self, grammar: &Grammar, draft: &Draft) -> IndexVec<RuleId, TokenSet> {
        let greedy = grammar.greedy_tokens();
        let mut open: IndexVec<RuleId, TokenSet> =
            self.reaches.rules.iter().map(|reach| reach.first.clone().and(&reach.pass).without(&greedy)).collect();
        fixpoint(draft.nodes.len(), &draft.calls(), |id| {
            self.calls[id].iter().fold(false, |changed, (callee, after)| {
                let tokens = open[*callee].clone().and(&after.pass);
                open[id].absorb(&tokens) | changed
            })
        });
        open
    }
}
