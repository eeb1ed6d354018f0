//! The LL(1) rules as recursive-descent functions that build the tree as they go.
//!
//! The builder is a stack machine. One stack has the operands, and one has *marks*, each of which says where a phrase
//! started: in the text, and on the operand stack. Keeping both in memory costs a push and a pop for each token and a
//! test of each operand's type. So this module runs the machine while it generates the code, on stacks that hold the
//! names of variables. Compilers of stack languages call that *symbolic execution of the stack*, or stack-to-register
//! translation. For the LL(1) rule `Tail → '+' Term {Add} Tail | λ` it writes about this:
//!
//! ```text
//! fn rule_tail(&mut self, given0: Mark, mut operand0: Expr) -> Option<Expr> {
//!     loop {
//!         match self.kind {
//!             T_PLUS => {
//!                 self.sign(T_PLUS)?;
//!                 let tree1 = self.rule_term()?;
//!                 operand0 = Expr::Add(Add { left: operand0, right: tree1, span: self.span_from(given0.start) });
//!             }
//!             T_END_OF_INPUT => return Some(operand0),
//!             _ => return None,
//!         }
//!     }
//! }
//! ```
//!
//! The rule uses a mark and an operand from before it, so these are parameters, and what it leaves is its result.
//! That is the rule's *effect*. The number of marks is known at every step, so marks are always variables. So are
//! operands wherever their number is known, and then they have the tree's own types. The others, such as the elements
//! of a list, go on a real stack.

mod effect;
mod families;
mod frames;
mod kinds;
mod lines;
mod loops;
mod statement;
#[cfg(test)]
mod tests;
mod walk;
mod write;

use super::code::Code;
use super::instructions::Instructions;
use super::lookahead::Lookahead;
use crate::ll1::Ll1;
use frames::Frames;
use kinds::Kinds;
use loops::Loops;

pub fn functions(ll1: &Ll1, instructions: &Instructions, lookahead: &Lookahead, code: &mut Code) {
    let loops = Loops::new(ll1);
    // What each rule takes from the two stacks and leaves on them: its parameters and its results.
    let frames = Frames::new(ll1, &loops, instructions);
    // Each alternative's steps, as statements over variables.
    let bodies = walk::bodies(ll1, &loops, &frames, instructions);
    // The type of each variable.
    let kinds = Kinds::new(instructions.model, &frames, &bodies);
    write::Writer::new(ll1, &loops, &frames, &kinds, instructions, lookahead).functions(&bodies, code);
}
