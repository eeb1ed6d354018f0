//! Words, and a reader's place among them.

use super::Read;
use crate::diagnostic::{Code, Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Number,
    /// In single quotes.
    Char,
    /// In double quotes.
    Text,
    /// `%token`, without its `%`.
    Directive,
    /// `%%`
    Mark,
    /// `<type>`
    Tag,
    Code,
    /// ANTLR's `[a-z]`.
    Set,
    /// Any other character.
    Sign,
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    /// Quoted text is decoded.
    pub text: String,
    pub span: Span,
}

impl Token {
    pub fn is(&self, kind: Kind, text: &str) -> bool {
        self.kind == kind && self.text == text
    }

    pub fn is_sign(&self, sign: &str) -> bool {
        self.is(Kind::Sign, sign)
    }
}

#[derive(Clone)]
pub struct Comment {
    /// Without the comment's own marks.
    pub lines: Vec<String>,
    pub span: Span,
    /// Something stands before it on its line.
    pub is_trailing: bool,
}

/// A place in the tokens, the last of which is `End`.
pub struct Tokens {
    pub(super) all: Vec<Token>,
    pub(super) at: usize,
    pub(super) comments: Vec<Comment>,
}

impl Tokens {
    /// The comments before `offset`, and the others.
    pub fn comments(&mut self, offset: u32) -> (Vec<Comment>, Vec<Comment>) {
        self.comments.drain(..).partition(|comment| comment.span.start < offset)
    }

    /// Where the last token that was passed ends.
    pub fn last_end(&self) -> u32 {
        self.all[self.at.saturating_sub(1).min(self.all.len() - 1)].span.end
    }

    pub fn ahead(&self, distance: usize) -> &Token {
        &self.all[(self.at + distance).min(self.all.len() - 1)]
    }

    pub fn peek(&self) -> &Token {
        self.ahead(0)
    }

    pub fn bump(&mut self) -> Token {
        let token = self.peek().clone();
        self.at += 1;
        token
    }

    pub fn take(&mut self, kind: Kind) -> Option<Token> {
        (self.peek().kind == kind).then(|| self.bump())
    }

    pub fn eat(&mut self, kind: Kind, text: &str) -> bool {
        self.peek().is(kind, text).then(|| self.bump()).is_some()
    }

    /// Passes the characters of `signs` if they all come next.
    pub fn eat_signs(&mut self, signs: &str) -> bool {
        let found = (0..signs.len()).all(|index| self.ahead(index).is_sign(&signs[index..=index]));
        if found {
            self.at += signs.len();
        }
        found
    }

    pub fn expect(&mut self, kind: Kind, wanted: &str) -> Read<Token> {
        self.take(kind).ok_or_else(|| self.expected(wanted))
    }

    pub fn expect_signs(&mut self, signs: &str) -> Read<()> {
        if self.eat_signs(signs) { Ok(()) } else { Err(self.expected(&format!("`{signs}`"))) }
    }

    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let Token { kind, text, span } = self.peek();
        let found = match kind {
            Kind::End => "the end of the grammar".to_owned(),
            Kind::Code => "code".to_owned(),
            Kind::Char | Kind::Text => "a quoted text".to_owned(),
            Kind::Directive => format!("`%{text}`"),
            _ => format!("`{text}`"),
        };
        Diagnostic::new(Code::Syntax, *span, format!("expected {wanted}, found {found}"))
    }
}
