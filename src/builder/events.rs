//! The builder for other people's parsers. It checks their events against the grammar.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::action::Action;
use super::machine::Machine;
use super::program::Program;
use crate::diagnostic::{Code, Diagnostic, Error, Span};
use crate::engine::lexer::Token;
use crate::engine::report::SyntaxError;
use crate::engine::source::INPUT_BYTES;
use crate::engine::tape::Tape;
use crate::grammar::{Grammar, NonterminalId, ProductionId, Symbol, TerminalId};
use crate::shape::AbstractGrammar;
use crate::tree::Tree;

/// Builds a grammar's trees for a parser of your own.
///
/// Report each token, and the end of each alternative of the grammar as written, in the order of the text. A group
/// or a repetition is a rule too, and is named as it is written: `x?` is `x | λ`, `x*` is `λ | x* x`, and
/// `x+` is `x | x+ x`. The first event that does not fit the grammar becomes the error of [`Builder::finish`].
///
/// ```
/// let grammar = sac::Grammar::read("$terminal Number\nE → E + Number $operator Add | Number")?;
/// let mut builder = grammar.builder("1 + 2")?;
/// builder.token("Number", 0..1);
/// builder.end("E", 1);
/// builder.token("+", 2..3);
/// builder.token("Number", 4..5);
/// builder.end("E", 0);
/// assert_eq!(builder.finish()?.sexpr(), "(Add 1 2)");
/// # Ok::<(), sac::Error>(())
/// ```
pub struct Builder<'a> {
    grammar: &'a Grammar,
    text: &'a str,
    machine: Machine<'a>,
    terminals: FxHashMap<String, TerminalId>,
    rules: FxHashMap<&'a str, (NonterminalId, Vec<ProductionId>)>,
    /// The symbols that are finished, and not yet part of a larger one.
    finished: Vec<Symbol>,
    /// An empty phrase starts at the next token, so productions wait for it.
    waiting: Vec<ProductionId>,
    tokens: Vec<Token>,
    last: Span,
    fault: Option<String>,
}

impl<'a> Builder<'a> {
    pub(crate) fn new(grammar: &'a Grammar, program: &'a Program, shape: &'a AbstractGrammar, text: &'a str) -> Self {
        let real = || grammar.terminals.iter_enumerated().skip(1);
        let bare = real().map(|(id, terminal)| (terminal.name.clone(), id));
        let terminals = bare.chain(real().map(|(id, _)| (grammar.terminal_text(id), id))).collect();
        let mut rules: FxHashMap<&str, (NonterminalId, Vec<ProductionId>)> = FxHashMap::default();
        for (id, production) in grammar.productions.iter_enumerated() {
            rules.entry(&grammar.nonterminals[production.lhs].name).or_insert((production.lhs, Vec::new())).1.push(id);
        }
        let machine = Machine::new(program, shape, text);
        let (finished, waiting, tokens, last, fault) = Default::default();
        Builder { grammar, text, machine, terminals, rules, finished, waiting, tokens, last, fault }
    }

    /// A token stands at these bytes of the text. `name` is a token's name, or a literal with or without its quotes.
    pub fn token(&mut self, name: &str, bytes: Range<usize>) {
        if self.fault.is_none() {
            self.fault = self.try_token(name, bytes).err();
        }
    }

    /// An alternative of `rule` ends here. Alternatives are numbered from 0, in the order of the file.
    pub fn end(&mut self, rule: &str, alternative: usize) {
        if self.fault.is_none() {
            self.fault = self.try_end(rule, alternative).err();
        }
    }

    /// The tree of the entry point that the events have spelt out.
    pub fn finish(mut self) -> Result<Tree<'a>, Error> {
        let is_whole = matches!(self.finished[..], [Symbol::Nonterminal(id)] if self.grammar.starts.contains(&id));
        let unfinished = format!("the events leave {}, not one entry point", self.last_finished(8));
        self.run_waiting(self.last.end);
        if self.machine.is_past_limit() {
            return Err(Diagnostic::of_input(SyntaxError::too_many_copies(self.text)).into());
        }
        if let Some(&(span, message)) = self.machine.mistakes.first() {
            return Err(Diagnostic::of_input(SyntaxError::new(self.text, span, message.to_owned())).into());
        }
        let mut tree = self.machine.finish().filter(|_| is_whole && self.fault.is_none());
        tree.iter_mut().for_each(|tree| tree.tape = Tape::of_tokens(self.text, &self.tokens).into());
        tree.ok_or_else(|| Diagnostic::new(Code::BadEvents, self.last, self.fault.unwrap_or(unfinished)).into())
    }

    fn try_token(&mut self, name: &str, bytes: Range<usize>) -> Result<(), String> {
        let terminal = *self.terminals.get(name).ok_or_else(|| format!("no terminal is called `{name}`"))?;
        let is_text = self.text.get(bytes.clone()).is_some_and(|text| !text.is_empty()) && bytes.end <= INPUT_BYTES;
        if !is_text || bytes.start < self.last.end as usize {
            return Err(format!("the bytes {bytes:?} of `{name}` are not a piece of the text after the last token"));
        }
        self.last = Span::new(bytes.start, bytes.end);
        self.run_waiting(self.last.start);
        self.machine.token(terminal.index(), self.last);
        self.tokens.push(Token::new(self.grammar.plain(terminal).raw() as u16, self.last));
        self.finished.push(Symbol::Terminal(terminal));
        Ok(())
    }

    fn try_end(&mut self, rule: &str, alternative: usize) -> Result<(), String> {
        let (lhs, alternatives) = self.rules.get(rule).ok_or_else(|| format!("no rule is called `{rule}`"))?;
        let id = *alternatives.get(alternative).ok_or_else(|| format!("`{rule}` has no alternative {alternative}"))?;
        let production = &self.grammar.productions[id];
        let first = self.finished.len().saturating_sub(production.items.len());
        if !production.useful || !production.symbols().eq(self.finished[first..].iter().copied()) {
            let found = self.last_finished(production.items.len());
            return Err(format!("`{}` cannot end after {found}", self.grammar.production_text(id)));
        }
        self.finished.splice(first.., [Symbol::Nonterminal(*lhs)]);
        self.waiting.push(id);
        Ok(())
    }

    fn run_waiting(&mut self, next: u32) {
        for production in self.waiting.drain(..) {
            if self.machine.act(&Action::End(production), next).is_none() {
                self.fault
                    .get_or_insert(format!("`{}` lacks its prefix operands", self.grammar.production_text(production)));
            }
        }
    }

    fn last_finished(&self, count: usize) -> String {
        let last = &self.finished[self.finished.len().saturating_sub(count)..];
        let names: Vec<String> = last.iter().map(|&symbol| self.grammar.symbol_text(symbol)).collect();
        if names.is_empty() { "nothing".to_owned() } else { format!("`{}`", names.join(" ")) }
    }
}
