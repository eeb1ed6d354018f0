//! The LL(1) rules as recursive-descent functions, with the builder's stacks in their variables.
//!
//! The number of marks is known at every step, so marks are always variables, parameters and results. So are operands
//! wherever their number is known, and then they have the tree's own types. The others go on the operand stack.

mod effect;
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
    // Each rule has an effect on both stacks from here on, and takes its operands in one way.
    let frames = Frames::new(ll1, &loops, instructions);
    // Each step is statements over variables from here on.
    let bodies = walk::bodies(ll1, &loops, &frames, instructions);
    // Each variable has a type from here on.
    let kinds = Kinds::new(instructions.model, &frames, &bodies);
    write::Writer::new(ll1, &loops, &frames, &kinds, instructions, lookahead).functions(&bodies, code);
}
