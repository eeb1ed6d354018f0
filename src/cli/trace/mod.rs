//! `sac parse --trace`: the stack, the input, the action and the operands at each step of the table parser.

mod bottom_up;
mod top_down;

use super::table::columns;
use crate::builder::machine::Machine;
use crate::engine::lexer::Token;
use crate::engine::tables::END;
use crate::grammar::TerminalId;
use crate::interpreter::parser::{ParseTables, Parser};
use crate::ll1::first_follow::plain_terminal;
use crate::{Error, Grammar, limits};

/// Characters of a column. What lies further from the parser's work is left out.
const WIDTH: usize = 56;

/// A line for each step, up to the first error. Each shows the state before its action.
pub fn trace(grammar: &Grammar, parser: &Parser, root: usize, text: &str) -> Result<String, Error> {
    let heading = ["Stack", "Input", "Action", "Operands"].map(str::to_owned).to_vec();
    let machine = Machine::new(&parser.program, &parser.shape, text);
    let mut trace = Trace {
        grammar,
        parser,
        text,
        machine,
        operands: None,
        tokens: Vec::new(),
        read: 0,
        rows: vec![heading],
        is_cut: false,
    };
    match &parser.tables {
        ParseTables::Ll1(tables, starts) => top_down::trace(&mut trace, grammar.ll1()?, tables, starts[root]),
        ParseTables::Lr(tables) => bottom_up::trace(&mut trace, &grammar.lr()?.bnf, tables, root),
    }
    let cut = format!("… past the limit of {} steps in a trace\n", limits::TRACE_STEPS);
    Ok(columns(&trace.rows) + if trace.is_cut { &cut } else { "" })
}

struct Trace<'a> {
    grammar: &'a Grammar,
    parser: &'a Parser,
    text: &'a str,
    machine: Machine<'a>,
    /// The operands as they are shown, until they change.
    operands: Option<String>,
    /// The tokens of the input, and how many of them have been read.
    tokens: Vec<Token>,
    read: usize,
    rows: Vec<Vec<String>>,
    is_cut: bool,
}

impl Trace<'_> {
    /// Takes the tokens that the parser has got. After an error the rest are lexed without it.
    fn show(&mut self, tokens: Vec<Token>) {
        let mut lexer = crate::engine::lexer::Lexer::new(self.parser.tables.lexer(), self.text);
        self.tokens = tokens;
        for _ in 0..WIDTH {
            let next =
                self.tokens.last().filter(|last| last.kind != END).map(|last| lexer.token_from(last.span.end as usize));
            self.tokens.extend(next);
        }
    }

    fn token(&mut self, token: Token) {
        self.machine.token(self.grammar.plain(TerminalId::new(token.kind.into())).index(), token.span);
        (self.operands, self.read) = (None, self.read + 1);
    }

    fn action(&mut self, action: u32) {
        self.machine.act(&self.parser.actions[action as usize], self.tokens[self.read].span.start);
        self.operands = None;
    }

    fn terminal(&self, kind: u16) -> String {
        plain_terminal(self.grammar, TerminalId::new(kind.into()))
    }

    /// Whether there is room for another row.
    fn has_room(&mut self) -> bool {
        self.is_cut |= self.rows.len() > limits::TRACE_STEPS;
        !self.is_cut
    }

    fn row(&mut self, stack: String, action: String) {
        let operands = self.operands.get_or_insert_with(|| clip_start(&self.machine.operands().join(" "))).clone();
        let word = |token: &Token| match &self.text[token.span.range()] {
            "" if usize::from(token.kind) < self.grammar.terminals.len() => self.terminal(token.kind),
            text => text.chars().take(WIDTH + 1).collect(),
        };
        let words: Vec<String> = self.tokens[self.read..].iter().take(WIDTH).map(word).collect();
        let escape =
            |c: char| if crate::engine::source::is_invisible(c) { c.escape_default().collect() } else { vec![c] };
        self.rows.push(vec![stack, clip(words.join(" ").chars().flat_map(escape)), action, operands]);
    }
}

fn clip(mut text: impl Iterator<Item = char>) -> String {
    let mut shown: String = text.by_ref().take(WIDTH).collect();
    shown.extend(text.next().map(|_| '…'));
    shown
}

fn clip_start(text: &str) -> String {
    clip(text.chars().rev()).chars().rev().collect()
}
