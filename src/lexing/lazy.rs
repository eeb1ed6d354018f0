//! The automaton of a regex that says `lazy`, whose quantifiers mean what they do in ANTLR.
//!
//! The subset construction keeps its threads in the order of preference. A match ends all less preferred ones that have
//! passed a lazy quantifier. So after `<a>`, nothing is left of `<.*?>`, and the longest match is the first.

use indexmap::IndexSet;
use regex_syntax::hir::{Hir, HirKind, Repetition};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::alphabet::{Alphabet, sets};
use super::machine::Machine;
use crate::limits;

enum Node {
    Match,
    /// The index of a set of characters, and the next node.
    Read(usize, usize),
    /// The earlier way is preferred.
    Fork {
        ways: Vec<usize>,
        is_lazy: bool,
    },
}

/// A node, and whether a lazy quantifier lies on the way to it.
type Thread = (usize, bool);

struct Nfa {
    nodes: Vec<Node>,
    sets: IndexSet<Vec<(u32, u32)>, FxBuildHasher>,
}

/// The column of each letter, and a machine that reads columns. There is none past the limits.
pub fn machine(alphabet: &Alphabet, regex: &Hir) -> Option<(Vec<u32>, Machine)> {
    let mut nfa = Nfa { nodes: vec![Node::Match], sets: IndexSet::default() };
    let start = nfa.compile(regex, 0)?;
    // A column is the list of the sets that have its letters.
    let mut members = vec![Vec::new(); alphabet.size];
    for (index, set) in nfa.sets.iter().enumerate() {
        alphabet.letters(set).ones().for_each(|letter| members[letter].push(index));
    }
    let mut distinct = IndexSet::with_hasher(FxBuildHasher);
    let columns = members.into_iter().map(|sets| distinct.insert_full(sets).0 as u32).collect();
    let mut states: IndexSet<_, FxBuildHasher> = [Vec::new(), nfa.closure(vec![(start, false)])].into_iter().collect();
    let mut machine = Machine::dead(distinct.len());
    let mut bytes = 0;
    while let Some(threads) = states.get_index(machine.matches.len()).cloned() {
        bytes += size_of_val(&threads[..]) * distinct.len();
        if machine.is_too_large() || bytes > 8 * limits::DFA_BYTES {
            return None;
        }
        machine.matches.push(usize::from(threads.iter().any(|&(node, _)| node == 0)));
        for sets in &distinct {
            let moved = threads.iter().filter_map(|&(node, was_lazy)| match nfa.nodes[node] {
                Node::Read(set, next) if sets.binary_search(&set).is_ok() => Some((next, was_lazy)),
                _ => None,
            });
            machine.next.push(states.insert_full(nfa.closure(moved.collect())).0 as u32);
        }
    }
    Some((columns, machine))
}

impl Nfa {
    fn add(&mut self, node: Node) -> Option<usize> {
        self.nodes.push(node);
        (self.nodes.len() <= limits::PATTERN_BYTES).then_some(self.nodes.len() - 1)
    }

    /// The node that reads `regex` and goes on to `next`.
    fn compile(&mut self, regex: &Hir, next: usize) -> Option<usize> {
        match regex.kind() {
            HirKind::Alternation(parts) => {
                let ways = parts.iter().map(|part| self.compile(part, next)).collect::<Option<_>>()?;
                self.add(Node::Fork { ways, is_lazy: false })
            }
            HirKind::Literal(_) | HirKind::Class(_) => sets(regex).into_iter().try_rfold(next, |next, set| {
                let set = self.sets.insert_full(set).0;
                self.add(Node::Read(set, next))
            }),
            HirKind::Repetition(Repetition { min, max, greedy, sub }) => {
                let fork = |more| Node::Fork {
                    ways: if *greedy { vec![more, next] } else { vec![next, more] },
                    is_lazy: !greedy,
                };
                let (first, copies) = match max {
                    Some(max) => {
                        let mut option = |rest, _| self.compile(sub, rest).and_then(|more| self.add(fork(more)));
                        ((*min..*max).try_fold(next, &mut option)?, *min)
                    }
                    None => {
                        let again = self.add(fork(next))?;
                        let body = self.compile(sub, again)?;
                        self.nodes[again] = fork(body);
                        if *min == 0 { (again, 0) } else { (body, min - 1) }
                    }
                };
                (0..copies).try_fold(first, |next, _| self.compile(sub, next))
            }
            kind => kind.subs().iter().try_rfold(next, |next, part| self.compile(part, next)),
        }
    }

    /// The threads that `roots` lead to without reading, best first.
    fn closure(&self, mut roots: Vec<Thread>) -> Vec<Thread> {
        roots.reverse();
        let mut seen = FxHashSet::default();
        let mut threads = Vec::new();
        let mut has_matched = false;
        while let Some(thread @ (node, was_lazy)) = roots.pop() {
            match &self.nodes[node] {
                _ if !seen.insert(thread) || (has_matched && was_lazy) => {}
                Node::Fork { ways, is_lazy } => roots.extend(ways.iter().rev().map(|&way| (way, was_lazy || *is_lazy))),
                _ => {
                    has_matched |= node == 0;
                    threads.push(thread);
                }
            }
        }
        threads
    }
}
