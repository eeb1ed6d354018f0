//! The operand-stack builder. It knows no parser: it is told of each token and of the end of each production.
//!
//! A program from a tables file may be damaged, so every step checks what it takes, and fails with `None`.

use super::action::Action;
use super::program::{Cut, Part, Program, Role, Work};
use super::stack::Stack;
use crate::diagnostic::Span;
use crate::engine::one_pass::plans::UNKNOWN;
use crate::engine::run::Mark;
use crate::engine::source::most_copies;
use crate::engine::whole::Brackets;
use crate::grammar::ProductionId;
use crate::shape::AbstractGrammar;
use crate::tree::Tree;
use crate::tree::cells::{Cell, Cells, Content};

pub struct Machine<'a> {
    program: &'a Program,
    shape: &'a AbstractGrammar,
    pub text: &'a str,
    pub cells: Cells,
    pub operands: Stack<Cell>,
    /// Where each operand starts as a prefix operand: at the largest phrase that yields only it. An empty one
    /// counts from the next token. Those of the last leaves may be missing, and all are without prefix operands.
    pub extents: Vec<u32>,
    pub marks: Stack<Mark>,
    saves: Vec<Save>,
    /// What `seek` has set aside, with the next operand last.
    aside: Vec<Cell>,
    aside_extents: Vec<u32>,
    brackets: Vec<Brackets>,
    /// The span and the message of each alternative with `$error` that has ended.
    pub mistakes: Vec<(Span, &'a str)>,
    /// The last token.
    pub last: Span,
    /// The nodes and leaves that templates may still copy. Past that limit there is no tree.
    copies_left: Option<usize>,
}

struct Save {
    height: usize,
    marks: usize,
    last: Span,
    next: u32,
}

/// What a production's cuts are counted from.
#[derive(Clone, Copy)]
struct Frame {
    top: usize,
    first_mark: usize,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, shape: &'a AbstractGrammar, text: &'a str) -> Self {
        Machine {
            program,
            shape,
            text,
            cells: Cells::default(),
            operands: Stack::default(),
            extents: Vec::new(),
            marks: Stack::default(),
            saves: Vec::new(),
            aside: Vec::new(),
            aside_extents: Vec::new(),
            brackets: Vec::new(),
            mistakes: Vec::new(),
            last: Span::default(),
            copies_left: Some(most_copies(text)),
        }
    }

    pub fn reset(&mut self) {
        *self = Machine::new(self.program, self.shape, self.text);
    }

    pub fn token(&mut self, terminal: usize, span: Span) {
        self.take(terminal, self.program.tokens[terminal], span);
    }

    /// `token`, for a caller that knows the token's role.
    #[inline(always)]
    pub fn take(&mut self, terminal: usize, role: Role, span: Span) {
        self.last = span;
        self.marks.push_if(role.marked, Mark { start: span.start, height: self.operands.height as u32 });
        self.operands.push_if(role.kept, Cell::leaf(terminal, span));
    }

    /// `next` is where the token that follows starts.
    #[inline(never)]
    pub fn act(&mut self, action: &Action<ProductionId>, next: u32) -> Option<()> {
        self.fill_extents()?;
        match action {
            Action::End(production) => self.end(*production, next),
            Action::Save => {
                self.saves.push(Save { height: self.operands.len(), marks: self.marks.len(), last: self.last, next });
                Some(())
            }
            Action::Late(actions) => self.late(actions),
        }
    }

    /// The tree, if exactly one is left.
    pub fn finish(self) -> Option<Tree<'a>> {
        let [root] = self.operands[..] else { return None };
        let mut tree = Tree::new(self.shape, self.text, &self.program.constants, self.cells, root);
        tree.brackets = self.brackets;
        // Late actions come out of order.
        tree.brackets.sort_by_key(|brackets| brackets.inside.end);
        Some(tree)
    }

    /// One of the operands, as a tree of its own.
    pub fn tree_of(&self, root: Cell) -> Tree<'a> {
        let mut tree = Tree::new(self.shape, self.text, &self.program.constants, self.cells.clone(), root);
        tree.brackets.clone_from(&self.brackets);
        tree
    }

    /// Each operand as an s-expression.
    #[cfg(feature = "cli")]
    pub fn operands(&mut self) -> Vec<String> {
        let (cells, constants) = (std::mem::take(&mut self.cells), &self.program.constants);
        let mut tree = Tree::new(self.shape, self.text, constants, cells, Cell::ABSENT);
        let show = |&root: &Cell| {
            tree.root = root;
            tree.sexpr()
        };
        let shown = self.operands.iter().map(show).collect();
        self.cells = tree.cells;
        shown
    }

    #[inline]
    pub fn fill_extents(&mut self) -> Option<()> {
        if self.program.has_prefixes {
            self.extents.extend(self.operands.get(self.extents.len()..)?.iter().map(|leaf| leaf.span.start));
        }
        Some(())
    }

    /// The operand at `base` is new and the last, and counts from `start`.
    #[inline]
    pub fn restart_extent(&mut self, base: usize, start: u32) {
        if self.program.has_prefixes {
            self.extents.truncate(base);
            self.extents.push(start);
        }
    }

    /// See `Builder::seek`.
    #[inline]
    pub fn seek(&mut self, height: usize) -> Option<()> {
        self.fill_extents()?;
        if height < self.operands.len() {
            self.aside.extend(self.operands[height..].iter().rev());
            self.operands.truncate(height);
            self.aside_extents.extend(self.extents.drain(height.min(self.extents.len())..).rev());
        }
        while self.operands.len() < height {
            self.operands.push(self.aside.pop()?);
            self.extents.extend(self.aside_extents.pop());
        }
        Some(())
    }

    /// See `Builder::settle`.
    pub fn settle(&mut self, start: u32) {
        self.extents.iter_mut().rev().take_while(|extent| **extent == UNKNOWN).for_each(|extent| *extent = start);
    }

    #[inline]
    fn push(&mut self, operand: Cell, extent: u32) {
        self.operands.push(operand);
        if self.program.has_prefixes {
            self.extents.push(extent);
        }
    }

    #[inline]
    fn end(&mut self, production: ProductionId, next: u32) -> Option<()> {
        let instruction = &self.program.instructions[production];
        let frame = Frame { top: self.operands.len(), first_mark: self.marks.len().checked_sub(instruction.marks)? };
        let own = self.marks.get(frame.first_mark).copied().unwrap_or(Mark { start: next, height: frame.top as u32 });
        self.perform(production, frame, own)?;
        self.marks.truncate(frame.first_mark);
        if instruction.marked {
            self.marks.push(own);
        }
        Some(())
    }

    /// Does the work of `production` for a parser that keeps the marks itself. The first of `marks` is the production's own.
    #[inline(never)]
    pub fn work(&mut self, production: ProductionId, marks: &[Mark]) -> Option<()> {
        self.fill_extents()?;
        self.marks.truncate(0);
        self.marks.extend_from_slice(marks);
        self.perform(production, Frame { top: self.operands.len(), first_mark: 0 }, *marks.first()?)
    }

    #[inline]
    fn perform(&mut self, production: ProductionId, frame: Frame, own: Mark) -> Option<()> {
        let instruction = &self.program.instructions[production];
        match &instruction.work {
            Work::Nothing => {}
            Work::Leaf(_) if self.last.start > self.last.end => return None,
            Work::Leaf(terminal) => self.push(Cell::leaf(terminal.index(), self.last), self.last.start),
            Work::Retain { base, from, to } => self.retain(frame, [*base, *from, *to])?,
            Work::Replace { base, prefixed, tree } => {
                self.program.copied[production].iter().try_for_each(|part| self.count_copies(part, frame))?;
                let base = self.cut(*base, frame)?;
                let start = if *prefixed { *self.extents.get(base)? } else { own.start };
                let span = Span { start: start.min(self.last.end), end: self.last.end };
                if self.operands.get(base).is_some_and(|first| first.span.start < span.start) {
                    self.move_empty_trees(base, span.start);
                }
                let tree = self.tree(tree, frame, span)?;
                self.operands.truncate(base);
                self.operands.push(tree);
                self.restart_extent(base, start);
            }
        }
        if instruction.openers > 0 {
            let inside = self.operands.last()?.span;
            self.brackets.push(Brackets { inside, openers: instruction.openers.into(), end: self.last.end });
        }
        if let Some(message) = &instruction.error {
            self.mistakes.push((Span { start: own.start.min(self.last.end), end: self.last.end }, message));
        }
        if instruction.widens && self.operands.len() == own.height as usize + 1 {
            *self.extents.last_mut()? = own.start;
        }
        Some(())
    }

    #[inline]
    fn cut(&self, cut: Cut, frame: Frame) -> Option<usize> {
        match cut {
            Cut::Top(above) => frame.top.checked_sub(above),
            Cut::Mark { index, offset } => {
                let mark = self.marks[frame.first_mark..].get(index)?;
                (mark.height as usize).checked_add_signed(offset).filter(|&at| at <= frame.top)
            }
        }
    }

    #[cold]
    fn count_copies(&mut self, part: &Part, frame: Frame) -> Option<()> {
        let range = match *part {
            Part::One(at) => self.cut(at, frame).map(|at| at..at + 1)?,
            Part::Range(from, to) => self.cut(from, frame)?..self.cut(to, frame)?,
            Part::Constant(..) | Part::Node(..) => return None,
        };
        let mut pending = self.operands.get(range)?.to_vec();
        while let Some(cell) = pending.pop() {
            let (trees, inside) = match cell.content() {
                Content::Node(id, at) => (1, at..at + self.shape.operators[id].fields.len()),
                Content::Leaf(..) => (1, 0..0),
                Content::List(at, length) => (0, at..at + length),
                Content::Absent => (0, 0..0),
            };
            self.copies_left = self.copies_left?.checked_sub(trees);
            pending.extend(&self.cells.0[inside]);
        }
        self.copies_left.map(drop)
    }

    /// Whether templates have copied too much.
    pub fn is_past_limit(&self) -> bool {
        self.copies_left.is_none()
    }

    fn retain(&mut self, frame: Frame, cuts: [Cut; 3]) -> Option<()> {
        let (base, from, to) = (self.cut(cuts[0], frame)?, self.cut(cuts[1], frame)?, self.cut(cuts[2], frame)?);
        (base <= from && from <= to).then(|| {
            self.operands.move_to(base, from, to);
            if self.program.has_prefixes {
                self.extents.truncate(to);
                self.extents.drain(base..from);
            }
        })
    }

    /// The space above the frame's operands holds the fields while they are gathered.
    fn tree(&mut self, part: &Part, frame: Frame, span: Span) -> Option<Cell> {
        let (id, parts) = match part {
            Part::Node(id, parts) => (*id, parts),
            Part::One(at) => return self.operands[..frame.top].get(self.cut(*at, frame)?).copied(),
            Part::Constant(terminal, text) => {
                return Some(Cell::constant(*terminal, *text, Span { end: span.start, ..span }));
            }
            Part::Range(..) => return None,
        };
        let first_field = self.operands.len();
        for (field, parts) in self.shape.operators[id].fields.iter().zip(parts) {
            let value = match parts[..] {
                [Part::One(at)] => {
                    self.cells.field(field.count, self.operands[..frame.top].get(self.cut(at, frame)?..)?.get(..1)?)
                }
                [Part::Range(from, to)] => {
                    let range = self.cut(from, frame)?..self.cut(to, frame)?;
                    self.cells.field(field.count, self.operands.get(range)?)
                }
                _ => {
                    let first = self.operands.len();
                    parts.iter().try_for_each(|part| self.gather(part, frame, span))?;
                    let value = self.cells.field(field.count, &self.operands[first..]);
                    self.operands.truncate(first);
                    value
                }
            };
            self.operands.push(value?);
        }
        let node = self.cells.node(id, span, &self.operands[first_field..]);
        self.operands.truncate(first_field);
        Some(node)
    }

    fn gather(&mut self, part: &Part, frame: Frame, span: Span) -> Option<()> {
        if let Part::Range(from, to) = *part {
            let range = self.cut(from, frame)?..self.cut(to, frame)?;
            return (range.start <= range.end)
                .then(|| self.operands.move_to(self.operands.len(), range.start, range.end));
        }
        let tree = self.tree(part, frame, span)?;
        self.operands.push(tree);
        Some(())
    }

    /// An empty tree lies at the end of the token before it. If it leads its parent, it moves to the parent's `start`.
    #[cold]
    fn move_empty_trees(&mut self, base: usize, start: u32) {
        let mut pending = Vec::new();
        let visit = |cell: &mut Cell, pending: &mut Vec<usize>| {
            match cell.content() {
                Content::List(at, length) => return pending.extend(at..at + length),
                _ if cell.span.start >= start => return,
                Content::Node(id, at) => pending.extend(at..at + self.shape.operators[id].fields.len()),
                Content::Leaf(..) | Content::Absent => {}
            }
            cell.span = Span { start, end: start };
        };
        let leading = self.operands[base..].iter_mut().take_while(|operand| operand.span.start < start);
        leading.for_each(|operand| visit(operand, &mut pending));
        while let Some(at) = pending.pop() {
            visit(&mut self.cells.0[at], &mut pending);
        }
    }

    fn late(&mut self, actions: &[Action<ProductionId>]) -> Option<()> {
        let save =
            self.saves.pop().filter(|save| save.height <= self.operands.len() && save.marks <= self.marks.len())?;
        if actions.is_empty() {
            return Some(());
        }
        let (operands, marks) = (self.operands.split_off(save.height), self.marks.split_off(save.marks));
        let extents = self.extents.split_off(save.height.min(self.extents.len()));
        let last = std::mem::replace(&mut self.last, save.last);
        actions.iter().try_for_each(|action| self.act(action, save.next))?;
        let growth = (self.operands.len() as u32).wrapping_sub(save.height as u32);
        marks.into_iter().for_each(|mark| self.marks.push(Mark { height: mark.height.wrapping_add(growth), ..mark }));
        self.operands.extend_from_slice(&operands);
        self.extents.extend(extents);
        self.last = last;
        Some(())
    }
}
