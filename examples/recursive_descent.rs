//! A hand-written parser that builds no node itself: it tells `sac::Builder` what it has read.
//!
//! Run it as `cargo run --example recursive_descent -- 'a - (b + c) - d'`.

use std::process::ExitCode;

use sac::{Builder, Grammar};

const GRAMMAR: &str = "
    $terminal Identifier
    E → E + T $operator Add
    E → E - T $operator Subtr
    E → T
    T → Identifier
    T → ( E )
";

/// This parser recurses on brackets, so it bounds them.
const MOST_BRACKETS: usize = 200;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    match sexpr(&std::env::args().skip(1).collect::<Vec<_>>().join(" ")) {
        Ok(tree) => {
            println!("{tree}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

/// The tree of `text`, as an s-expression.
pub fn sexpr(text: &str) -> Outcome<String> {
    let grammar = Grammar::read(GRAMMAR)?;
    let mut parser = Parser { text, at: 0, builder: grammar.builder(text)? };
    parser.expression(0)?;
    if !parser.rest().is_empty() {
        return parser.expected("`+`, `-` or the end");
    }
    Ok(parser.builder.finish()?.sexpr())
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    builder: Builder<'a>,
}

impl<'a> Parser<'a> {
    /// A loop stands for the left recursion. The events are still those of the rules as written.
    fn expression(&mut self, depth: usize) -> Outcome {
        self.term(depth)?;
        self.builder.end("E", 2);
        while let Some(alternative) = ["+", "-"].into_iter().position(|sign| self.literal(sign)) {
            self.term(depth)?;
            self.builder.end("E", alternative);
        }
        Ok(())
    }

    fn term(&mut self, depth: usize) -> Outcome {
        if self.identifier() {
            self.builder.end("T", 0);
            return Ok(());
        }
        if !self.literal("(") {
            return self.expected("a name or `(`");
        }
        if depth == MOST_BRACKETS {
            return Err(format!("more than {MOST_BRACKETS} brackets are open").into());
        }
        self.expression(depth + 1)?;
        if !self.literal(")") {
            return self.expected("`+`, `-` or `)`");
        }
        self.builder.end("T", 1);
        Ok(())
    }

    fn identifier(&mut self) -> bool {
        let rest = self.rest();
        let length = rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len());
        length > 0 && self.take("Identifier", length)
    }

    fn literal(&mut self, text: &str) -> bool {
        self.rest().starts_with(text) && self.take(text, text.len())
    }

    fn take(&mut self, token: &str, length: usize) -> bool {
        let start = self.next_start();
        self.at = start + length;
        self.builder.token(token, start..self.at);
        true
    }

    fn rest(&self) -> &'a str {
        self.text[self.at..].trim_start()
    }

    fn next_start(&self) -> usize {
        self.text.len() - self.rest().len()
    }

    fn expected<T>(&self, what: &str) -> Outcome<T> {
        Err(format!("expected {what} at byte {}", self.next_start()).into())
    }
}
