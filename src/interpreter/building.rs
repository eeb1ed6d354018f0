//! The machine as the engine's drivers see it.

use super::parser::Parser;
use super::works::Work;
use crate::builder::action::Action;
use crate::builder::direct::Direct;
use crate::builder::machine::Machine;
use crate::diagnostic::Span;
use crate::engine::one_pass::plans::{Builder, Fork};
use crate::engine::run::{Build, Mark};
use crate::grammar::ProductionId;
use crate::tree::cells::Cell;

/// What the machine does for the LR driver, looked up once.
#[derive(Clone, Debug)]
pub struct Shortcuts {
    /// For each token, its terminal and whether that becomes a leaf.
    leaves: Vec<(u16, bool)>,
    /// One for each action.
    nodes: Vec<Option<Direct>>,
}

impl Shortcuts {
    pub fn new(parser: &Parser) -> Shortcuts {
        let context = parser.tables.lexer().context.as_ref();
        let plain = (0..parser.tables.names().len() as u16).map(|kind| context.map_or(kind, |all| all.plain(kind)));
        let node = |action: &Action<ProductionId>| match *action {
            Action::End(id) => Direct::of(&parser.program, &parser.shape, id),
            _ => None,
        };
        Shortcuts {
            leaves: plain.map(|terminal| (terminal, parser.program.tokens[usize::from(terminal)].kept)).collect(),
            nodes: parser.actions.iter().map(node).collect(),
        }
    }
}

pub struct Building<'a> {
    pub machine: Machine<'a>,
    pub parser: &'a Parser,
    /// For the LR driver, the parts of its `Shortcuts`.
    leaves: &'a [(u16, bool)],
    nodes: &'a [Option<Direct>],
    /// For the LL(1) driver, the work of the first of its moves.
    pub works: Vec<Work>,
    /// Only damaged tables make it false, or the limit on copies.
    pub is_sound: bool,
    /// Those of the LR driver, if they are wanted.
    pub forks: Option<Vec<Fork>>,
}

impl<'a> Building<'a> {
    pub fn new(parser: &'a Parser, text: &'a str) -> Self {
        let machine = Machine::new(&parser.program, &parser.shape, text);
        let (leaves, nodes) = parser.shortcuts().map_or((&[][..], &[][..]), |all| (&all.leaves, &all.nodes));
        Building { machine, parser, leaves, nodes, works: Vec::new(), is_sound: true, forks: None }
    }
}

impl Build for Building<'_> {
    fn reset(&mut self) {
        self.machine.reset();
        self.is_sound = true;
    }

    fn is_past_limit(&self) -> bool {
        self.machine.is_past_limit()
    }

    fn mistakes(&self) -> Vec<(Span, &str)> {
        self.machine.mistakes.clone()
    }
}

impl Builder for Building<'_> {
    #[inline]
    fn height(&self) -> u32 {
        self.machine.operands.len() as u32
    }

    #[inline]
    fn shift(&mut self, kind: u16, span: Span) {
        let (terminal, is_kept) = self.leaves[usize::from(kind)];
        self.machine.last = span;
        self.machine.operands.push_if(is_kept, Cell::leaf(terminal.into(), span));
    }

    #[inline(always)]
    fn work(&mut self, action: u32, marks: &[Mark]) {
        let built = self.nodes[action as usize].as_ref().and_then(|node| node.run(&mut self.machine, marks));
        if let (None, &Action::End(id)) = (built, &self.parser.actions[action as usize]) {
            self.is_sound &= self.machine.work(id, marks).is_some();
        }
    }

    #[inline]
    fn seek(&mut self, height: u32, last: Span) {
        self.machine.last = last;
        self.is_sound &= self.machine.seek(height as usize).is_some();
    }

    #[inline]
    fn settle(&mut self, start: u32) {
        self.machine.settle(start);
    }

    #[inline]
    fn forked(&mut self, fork: Fork) {
        self.forks.iter_mut().for_each(|forks| forks.push(fork));
    }
}
