//! Says why no text gives a tree.

use index_vec::IndexVec;

use super::forest::{Forest, TreeId};
use super::plan::Plan;
use super::search::{Outcome, Problem, search};
use crate::diagnostic::{Code, Diagnostic};
use crate::grammar::Production;
use crate::shape::Member;

/// Alternatives shown in one message.
const SHOWN: usize = 6;

/// `given` is what the search that failed found for each tree, and `fault` makes an error about a tree.
pub fn explain(
    problem: Problem,
    given: &IndexVec<TreeId, Option<bool>>,
    steps_left: &mut usize,
    fault: impl Fn(Code, TreeId, &str) -> Diagnostic,
) -> Diagnostic {
    let Problem { analysis, forest, .. } = problem;
    let grammar = analysis.grammar;
    let name = |tree: TreeId| analysis.derived.shape.member_name(forest.root(tree));
    let unguarded = match search(problem, &mut Plan::new(analysis, problem.words, false), steps_left) {
        Outcome::Impossible(unguarded, _) => unguarded,
        Outcome::Found(..) | Outcome::OutOfSteps | Outcome::TooLong => {
            let tree = culprit(forest, problem.tree, given);
            let message = match forest.root(tree) {
                Member::Leaf(_) => {
                    format!("no text gives this tree: here {:?} would be read as something else", forest.text(tree))
                }
                Member::Node(_) => format!(
                    "no text gives this tree: precedence, `$greedy` or `$soft` would make the parser read this `{}` \
                     in another way",
                    name(tree)
                ),
            };
            return fault(Code::Unprintable, tree, &message)
                .with_fix("change the tree, or give the grammar brackets that can stand here, such as `'(' E ')'`");
        }
    };
    let tree = culprit(forest, problem.tree, &unguarded);
    let builders = grammar.useful().filter(|(id, _)| analysis.built(*id) == Some(forest.root(tree)));
    let text = |production: &Production| grammar.text(production.span).split_whitespace().collect::<Vec<_>>().join(" ");
    let builders: Vec<String> = builders.take(SHOWN).map(|(_, production)| text(production)).collect();
    let message = match forest.root(tree) {
        Member::Leaf(_) => format!("no text gives this tree: no alternative reads {:?} here", forest.text(tree)),
        Member::Node(_) => {
            format!(
                "no text gives this tree: no alternative that can stand here builds `{}` from these operands",
                name(tree)
            )
        }
    };
    let mut error = fault(Code::Unprintable, tree, &message);
    if !builders.is_empty() {
        error = error.with_note(format!("it is built by\n{}", builders.join("\n")));
    }
    if !problem.words.has_space {
        error = error.with_note("a space is a token in this grammar, so it cannot keep two others from fusing");
    }
    if grammar.lines.is_some() {
        error = error.with_note("a line end can follow only a token of its own line, and the last line ends too");
    }
    error.with_fix("change the tree; Ĝ judges each field alone, and the rules may allow only some combinations")
}

/// The innermost tree that was asked for and never given.
fn culprit(forest: &Forest, root: TreeId, given: &IndexVec<TreeId, Option<bool>>) -> TreeId {
    let (mut culprit, mut pending) = (root, Vec::from_iter(forest.children(root)));
    while let Some(tree) = pending.pop() {
        match given[tree] {
            Some(true) => {}
            Some(false) => (culprit, pending) = (tree, forest.children(tree).collect()),
            None => pending.extend(forest.children(tree)),
        }
    }
    culprit
}
