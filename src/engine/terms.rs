//! Tells whether two readings build the same tree, without building either.
//!
//! The builder's instructions run here on *terms*: trees without spans, in which equal trees have one number
//! (hash-consing). An operand stack is such a term too, so two results are compared at once. A generated parser's own
//! trees cannot serve, since they are typed, and exist only for whole phrases.

use std::collections::HashMap;

use super::forest::{Forest, Visit, Walk};
use super::lr_tables::General;
use super::source::write_leaf;

/// A role is four times the token whose leaf it gives, plus these.
pub const KEPT: u32 = 1;
pub const MARKED: u32 = 2;

/// An instruction is the marks that it takes, whether it leaves one, and then nothing or one of these with its cuts and
/// parts. A cut is 0 and a distance from the top, or 1 plus the index of a mark and a signed offset.
pub const LEAF: u32 = 0;
pub const RETAIN: u32 = 1;
pub const REPLACE: u32 = 2;

/// A part is one of these. A constant has a token and a text. A node has a text, the number of its fields, and for each
/// a style, the number of its parts, and those.
pub const ONE: u32 = 0;
pub const RANGE: u32 = 1;
pub const CONSTANT: u32 = 2;
pub const NODE: u32 = 3;

/// How a field's trees are shown: as they are, in `[ ]`, or as `()` if there is none.
pub const FLAT: u32 = 0;
pub const LIST: u32 = 1;
pub const OPTIONAL: u32 = 2;

/// The most terms for one phrase. That bounds their memory.
const TERMS: usize = 900_000;
/// A tree in a message is cut after this many bytes.
const SHOWN_BYTES: usize = 400;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Term<'a> {
    Leaf(u32, &'a str),
    /// Its operator, and the style and the trees of each field.
    Node(&'a str, Vec<(u32, Vec<u32>)>),
    /// The stack below, and the tree on top.
    Stack(u32, u32),
    Empty,
}

/// The builder's stacks after a phrase.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Value {
    operands: u32,
    height: usize,
    /// The height at each mark.
    marks: Vec<usize>,
}

pub struct Terms<'a> {
    general: &'a General,
    text: &'a str,
    all: Vec<Term<'a>>,
    numbers: HashMap<Term<'a>, u32>,
    /// The values of phrases, so that ties inside one another take linear time.
    kept: HashMap<(u32, u32), Value>,
    work: usize,
}

/// What an instruction's cuts are counted from, and the operands from `base` up.
struct Frame<'a> {
    code: std::slice::Iter<'a, u32>,
    marks: Vec<usize>,
    top: usize,
    base: usize,
    operands: Vec<u32>,
}

impl Frame<'_> {
    fn number(&mut self) -> Option<u32> {
        self.code.next().copied()
    }

    /// Counted from `base`.
    fn cut(&mut self) -> Option<usize> {
        let at = match (self.number()?.checked_sub(1), self.number()?) {
            (None, above) => self.top.checked_sub(above as usize)?,
            (Some(mark), offset) => self.marks.get(mark as usize)?.checked_add_signed(offset as i32 as isize)?,
        };
        at.checked_sub(self.base)
    }
}

impl<'a> Terms<'a> {
    pub fn new(general: &'a General, text: &'a str) -> Self {
        Terms { general, text, all: vec![Term::Empty], numbers: HashMap::new(), kept: HashMap::new(), work: 0 }
    }

    fn number(&mut self, term: Term<'a>) -> u32 {
        *self.numbers.entry(term).or_insert_with_key(|term| {
            self.all.push(term.clone());
            self.all.len() as u32 - 1
        })
    }

    fn push(&mut self, value: &mut Value, trees: &[u32]) {
        value.operands = trees.iter().fold(value.operands, |below, &tree| self.number(Term::Stack(below, tree)));
        value.height += trees.len();
    }

    /// Takes off the operands from `base` up.
    fn pop(&mut self, value: &mut Value, base: usize) -> Vec<u32> {
        let mut trees = Vec::new();
        while let (true, &Term::Stack(below, tree)) = (value.height > base, &self.all[value.operands as usize]) {
            (value.operands, value.height) = (below, value.height - 1);
            trees.push(tree);
        }
        self.work += trees.len();
        trees.reverse();
        trees
    }

    /// The value of the phrase at `link`. There is none if it needs what stands before it.
    pub fn value(&mut self, forest: &mut Forest<'_>, link: u32, place: u32) -> Option<Value> {
        let (mut value, mut walk, mut last) = (Value::default(), Walk::new(link, place), Term::Empty);
        while let Some(visit) = walk.next(&forest.stacks.links) {
            let steps = if self.all.len() < TERMS { 1 + std::mem::take(&mut self.work) } else { usize::MAX };
            forest.stacks.spend(steps).then_some(())?;
            match visit {
                Visit::Token(kind, index) => {
                    let role = self.general.roles[usize::from(kind)];
                    last = Term::Leaf(role >> 2, &self.text[forest.tokens[index as usize].span.range()]);
                    value.marks.extend((role & MARKED != 0).then_some(value.height));
                    if role & KEPT != 0 {
                        let leaf = self.number(last.clone());
                        self.push(&mut value, &[leaf]);
                    }
                }
                Visit::Action(action) => self.run(&mut value, self.general.instructions.get(action as usize), &last)?,
                Visit::Phrase(inner, place) => match self.kept.get(&(inner, place)).cloned() {
                    Some(mut known) => {
                        value.marks.extend(known.marks.iter().map(|mark| mark + value.height));
                        if value.height == 0 {
                            (value.operands, value.height) = (known.operands, known.height);
                        } else {
                            let trees = self.pop(&mut known, 0);
                            self.push(&mut value, &trees);
                        }
                    }
                    None => forest.enter(&mut walk, inner, place).then_some(())?,
                },
            }
        }
        Some(value)
    }

    /// Remembers the value of a phrase that will not change again.
    pub fn keep(&mut self, forest: &mut Forest<'_>, link: u32, place: u32) {
        let value = self.value(forest, link, place);
        self.kept.extend(value.map(|value| ((link, place), value)));
    }

    fn run(&mut self, value: &mut Value, instruction: &'a [u32], last: &Term<'a>) -> Option<()> {
        let mut marks = value.marks.split_off(value.marks.len().checked_sub(instruction[0] as usize)?);
        marks.extend(marks.is_empty().then_some(value.height));
        value.marks.extend((instruction[1] != 0).then_some(marks[0]));
        let mut frame =
            Frame { code: instruction[2..].iter(), marks, top: value.height, base: 0, operands: Vec::new() };
        let trees = match frame.number() {
            None => Vec::new(),
            Some(LEAF) => vec![self.number(last.clone())],
            Some(work) => {
                frame.base = frame.cut()?;
                frame.operands = self.pop(value, frame.base);
                self.part(&mut frame, if work == RETAIN { Some(RANGE) } else { None })?
            }
        };
        self.push(value, &trees);
        Some(())
    }

    /// The trees of the next part, whose `kind` may be known already. This recurses only as deep as templates nest.
    fn part(&mut self, frame: &mut Frame<'a>, kind: Option<u32>) -> Option<Vec<u32>> {
        let texts: &'a [_] = &self.general.texts;
        let term = match kind.or_else(|| frame.number())? {
            ONE => return frame.cut().and_then(|at| Some(vec![*frame.operands.get(at)?])),
            RANGE => {
                return frame
                    .cut()
                    .zip(frame.cut())
                    .and_then(|(from, to)| Some(frame.operands.get(from..to)?.to_vec()));
            }
            CONSTANT => Term::Leaf(frame.number()?, &texts[frame.number()? as usize]),
            _ => {
                let (operator, mut fields) = (&texts[frame.number()? as usize], Vec::new());
                for _ in 0..frame.number()? {
                    let (style, mut trees) = (frame.number()?, Vec::new());
                    for _ in 0..frame.number()? {
                        trees.extend(self.part(frame, None)?);
                    }
                    fields.push((style, trees));
                }
                Term::Node(operator, fields)
            }
        };
        Some(vec![self.number(term)])
    }

    /// Both values as s-expressions, without the trees that they share at their ends.
    pub fn contrast(&mut self, values: [&Value; 2]) -> [String; 2] {
        let [first, second] = values.map(|value| self.pop(&mut value.clone(), 0));
        let before = first.iter().zip(&second).take_while(|(a, b)| a == b).count();
        let after = first[before..].iter().rev().zip(second[before..].iter().rev()).take_while(|(a, b)| a == b).count();
        [first, second].map(|trees| {
            let mut out = String::new();
            self.write(&trees[before..trees.len() - after], &mut out);
            match out.char_indices().nth(SHOWN_BYTES) {
                Some((end, _)) => format!("{}…", &out[..end]),
                None if out.is_empty() => "nothing".to_owned(),
                None => out,
            }
        })
    }

    /// Each level adds to `out`, so `SHOWN_BYTES` bounds the recursion.
    fn write(&self, trees: &[u32], out: &mut String) {
        for &tree in trees {
            if out.len() > SHOWN_BYTES {
                return;
            }
            out.extend((!out.is_empty() && !out.ends_with('[')).then_some(' '));
            match &self.all[tree as usize] {
                Term::Leaf(_, text) => write_leaf(out, text),
                Term::Node(operator, fields) => {
                    out.extend(["(", operator]);
                    for (style, trees) in fields {
                        out.push_str(if *style == LIST {
                            " ["
                        } else if *style == OPTIONAL && trees.is_empty() {
                            " ()"
                        } else {
                            ""
                        });
                        self.write(trees, out);
                        out.extend((*style == LIST).then_some(']'));
                    }
                    out.push(')');
                }
                Term::Stack(..) | Term::Empty => {}
            }
        }
    }
}
