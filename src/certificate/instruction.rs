//! What the builder does at the end of one production, on the same opaque operands as τ.

use rustc_hash::FxHashMap;

use super::operands::Height;
use super::tau::{Body, Value};
use super::trees::Checker;
use super::{Checked, require};
use crate::builder::program::{Cut, Instruction, Part, Work};
use crate::grammar::Annotation;

struct Machine<'a> {
    body: &'a Body<'a>,
    constants: &'a [String],
    /// The height at each mark that the items have left.
    marks: Vec<Height>,
    /// The number of pieces below each height at which one ends.
    pieces_below: FxHashMap<Height, usize>,
    /// The text of the production's one token, if its template is just that text.
    renamed: Option<&'a str>,
}

/// What `instruction` leaves in place of the operands that the production's rule takes.
pub fn result<'a>(checker: &'a Checker, body: &'a Body, instruction: &Instruction) -> Checked<Vec<Value<'a>>> {
    let items = body.production.symbols().zip(&body.starts);
    let marks = items.filter(|(symbol, _)| checker.is_marked(*symbol)).map(|(_, &height)| height).collect();
    let heights = std::iter::once(Height::default()).chain(body.stack.pieces.iter().map(|piece| piece.end));
    let constants = &checker.trees.program.constants;
    let renamed = checker.grammar.renamed(body.production).map(|(_, text)| text);
    let machine = Machine { body, constants, marks, pieces_below: heights.zip(0..).collect(), renamed };
    require(instruction.marks == machine.marks.len(), "its instruction miscounts the marks")?;
    machine.work(&instruction.work).ok_or_else(|| "its instruction takes operands from the wrong place".to_owned())
}

/// The flags that say where marks and spans start. `result` is τ's.
pub fn check_flags(checker: &Checker, body: &Body, instruction: &Instruction, result: &[Value]) -> Checked {
    let production = body.production;
    require(instruction.marked == checker.marked[production.lhs], "only some alternatives of its rule leave a mark")?;
    require(instruction.error == production.error, "its instruction reports another error")?;
    let mut needs_start = instruction.marked || instruction.reads_start();
    if let Work::Replace { prefixed, .. } = instruction.work {
        require(prefixed == (production.prefix_count() > 0), "its node's span starts at the wrong place")?;
        needs_start |= !prefixed;
    }
    // The first mark serves as the production's own.
    let has_start = production.symbols().next().is_none_or(|first| checker.is_marked(first));
    require(has_start || !needs_start, "its first item leaves no mark")?;

    // `( E )` hands on one tree. As a prefix operand, that tree starts at the bracket.
    let (length, one_more) = (body.length(result), checker.trees.claims[production.lhs].takes.len() as u64 + 1);
    let can_add_one = !body.takes_operands && length.least <= one_more && one_more <= length.most;
    let widens = checker.trees.program.has_prefixes && production.hands_on() && production.items.len() > 1;
    // The one tree of the first item starts there already.
    let is_led = production.annotation == Annotation::None && matches!(body.starts[..], [a, b, ..] if b == a.plus(1));
    require(instruction.widens == (widens && can_add_one && !is_led), "its operand's span starts at the wrong place")
}

impl<'a> Machine<'a> {
    fn work(&self, work: &Work) -> Option<Vec<Value<'a>>> {
        let top = Cut::Top(0);
        let (base, added) = match work {
            Work::Nothing => (top, Vec::new()),
            Work::Leaf(terminal) if self.body.production.annotation != Annotation::Keep => {
                (top, vec![Value::Text(*terminal, self.renamed?)])
            }
            Work::Leaf(terminal) => (top, vec![Value::Token(*terminal)]),
            Work::Retain { base, from, .. } if self.cut(*base)? > self.cut(*from)? => return None,
            Work::Retain { base, from, to } => (*base, self.part(&Part::Range(*from, *to))?),
            Work::Replace { tree: Part::Range(..), .. } => return None,
            Work::Replace { base, tree, .. } => (*base, self.part(tree)?),
        };
        Some((0..self.cut(base)?).map(Value::Piece).chain(added).collect())
    }

    /// The number of pieces below `cut`, if it always lies between two.
    fn cut(&self, cut: Cut) -> Option<usize> {
        let height = match cut {
            Cut::Top(above) => self.body.stack.top().plus(-(above as i128)),
            Cut::Mark { index, offset } => self.marks.get(index)?.plus(offset as i128),
        };
        self.pieces_below.get(&height).copied()
    }

    fn part(&self, part: &Part) -> Option<Vec<Value<'a>>> {
        match part {
            Part::One(at) => {
                let index = self.cut(*at)?;
                self.body.stack.pieces.get(index)?.run.is_none().then(|| vec![Value::Piece(index)])
            }
            Part::Range(from, to) => {
                let (from, to) = (self.cut(*from)?, self.cut(*to)?);
                (from <= to).then(|| (from..to).map(Value::Piece).collect())
            }
            Part::Constant(terminal, text) => Some(vec![Value::Text(*terminal, self.constants.get(*text)?)]),
            Part::Node(node, fields) => {
                let field = |parts: &Vec<Part>| {
                    Some(parts.iter().map(|part| self.part(part)).collect::<Option<Vec<_>>>()?.concat())
                };
                Some(vec![Value::Node(*node, fields.iter().map(field).collect::<Option<_>>()?)])
            }
        }
    }
}
