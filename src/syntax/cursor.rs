//! Reading characters, words and literals from grammar text.

use super::tree::Word;
use crate::diagnostic::{Code, Diagnostic, Fix, Span};

pub type Parsed<T> = Result<T, Diagnostic>;

#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub text: &'a str,
    pub at: usize,
}

pub fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || is_mark(c)
}

/// A combining mark or a joiner, which belongs to the character before it.
pub fn is_mark(c: char) -> bool {
    !c.is_ascii() && (unicode_normalization::char::is_combining_mark(c) || matches!(c, '\u{200c}' | '\u{200d}'))
}

pub fn is_line_end(c: char) -> bool {
    matches!(c, '\n' | '\r')
}

/// Includes the invisible spaces that come with text pasted from a PDF.
pub fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}' | '\u{2060}')
}

pub fn is_curly_quote(c: char) -> bool {
    matches!(c, '‘' | '’' | '“' | '”' | '„' | '‚')
}

impl<'a> Cursor<'a> {
    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub fn bump(&mut self) -> Option<char> {
        let c = self.peek()?;
        self.at += c.len_utf8();
        Some(c)
    }

    pub fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest().starts_with(expected);
        if found {
            self.at += expected.len();
        }
        found
    }

    /// Like `eat`, unless the word goes on.
    pub fn eat_word(&mut self, word: &str) -> bool {
        self.rest().strip_prefix(word).is_some_and(|after| !after.starts_with(is_word)) && self.eat(word)
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Skips spaces and a comment, but not the end of the line.
    pub fn skip_spaces(&mut self) {
        self.take_while(|c| is_space(c) && !is_line_end(c));
        if self.rest().starts_with("//") {
            self.skip_line();
        }
    }

    pub fn skip_line(&mut self) {
        self.take_while(|c| !is_line_end(c));
    }

    pub fn skip_blank(&mut self) {
        self.skip_spaces();
        while !self.take_while(is_line_end).is_empty() {
            self.skip_spaces();
        }
    }

    pub fn at_line_end(&self) -> bool {
        self.peek().is_none_or(is_line_end)
    }

    /// Whether only spaces stand before this place on its line.
    pub fn starts_line(&self) -> bool {
        self.text[..self.at].trim_end_matches(|c| is_space(c) && !is_line_end(c)).ends_with(is_line_end)
    }

    pub fn at_quote(&self) -> bool {
        matches!(self.peek(), Some('\'' | '"'))
    }

    pub fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.at)
    }

    pub fn word_from(&self, start: usize) -> Word {
        Word { text: self.text[start..self.at].to_owned(), quoted: false, span: self.span_from(start) }
    }

    pub fn error_from(&self, start: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Code::Syntax, self.span_from(start), message)
    }

    /// Says that `wanted` should stand here.
    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let mut after = *self;
        let found = match after.bump() {
            Some('’') if self.text[..self.at].ends_with(is_word) => {
                let edits = vec![(after.span_from(self.at), "'".to_owned())];
                return after
                    .error_from(self.at, "`’` is a curly quote, and no rule's name has it here")
                    .with_fix(Fix::edits(edits, "use a straight ' for a prime, and straight quotes for a literal"));
            }
            Some(c) if is_curly_quote(c) => {
                return after
                    .error_from(self.at, format!("`{c}` is a curly quote, which does not delimit a literal"))
                    .with_fix(self.straight_quotes());
            }
            None => "the end of the file".to_owned(),
            Some(c) if is_line_end(c) => "the end of the line".to_owned(),
            Some(c) => {
                if is_word(c) || c == '$' {
                    after.take_while(is_word);
                }
                format!("`{}`", &self.text[self.at..after.at])
            }
        };
        after.error_from(self.at, format!("expected {wanted}, found {found}"))
    }

    /// The fix for the curly quotes from here to the end of the line.
    pub fn straight_quotes(&self) -> Fix {
        let quotes = { *self }.take_while(|c| !is_line_end(c)).match_indices(is_curly_quote);
        let edits = quotes.map(|(offset, quote)| {
            let straight = if quote.starts_with(['‘', '’', '‚']) { "'" } else { "\"" };
            (Span::new(self.at + offset, self.at + offset + quote.len()), straight.to_owned())
        });
        Fix::edits(edits.collect(), "use straight quotes: 'x' or \"x\"")
    }

    pub fn expect(&mut self, sign: &str) -> Parsed<()> {
        if self.eat(sign) { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    /// A name of a label, operator or token.
    pub fn identifier(&mut self) -> Option<Word> {
        let start = self.at;
        self.peek().filter(|&c| (c.is_alphabetic() || c == '_') && !c.is_numeric())?;
        self.take_while(is_word);
        Some(self.word_from(start))
    }

    /// An identifier that may have hyphens inside, or any words between `<` and `>`.
    pub fn name(&mut self) -> Option<Word> {
        let start = self.at;
        let mut ahead = *self;
        if ahead.eat("<") && ahead.identifier().is_some() {
            let inside = ahead.take_while(|c| is_word(c) || matches!(c, '-' | ' ' | '\''));
            if !inside.ends_with(' ') && ahead.eat(">") {
                *self = ahead;
                return Some(self.word_from(start));
            }
        }
        self.identifier()?;
        while self.rest().strip_prefix('-').is_some_and(|after| after.starts_with(is_word)) {
            self.bump();
            self.take_while(is_word);
        }
        Some(self.word_from(start))
    }

    /// A quoted text, which may be empty.
    pub fn string(&mut self) -> Parsed<Word> {
        let start = self.at;
        let text = self.pieces(false)?.concat();
        Ok(Word { text, quoted: true, span: self.span_from(start) })
    }

    /// A quoted terminal.
    pub fn literal(&mut self) -> Parsed<Word> {
        let word = self.string()?;
        if word.text.is_empty() {
            let fix = Fix::edits(vec![(word.span, "λ".to_owned())], "write `λ` or `$empty` for an empty alternative");
            return Err(
                Diagnostic::new(Code::BadToken, word.span, "this literal matches the empty string").with_fix(fix)
            );
        }
        Ok(word)
    }

    /// A quoted text, cut at each `\1` if `backreferences` are allowed.
    pub fn pieces(&mut self, backreferences: bool) -> Parsed<Vec<String>> {
        let start = self.at;
        let Some(quote) = self.peek().filter(|_| self.at_quote()) else {
            return Err(self.expected("a quoted text"));
        };
        self.bump();
        let (mut pieces, mut piece) = (Vec::new(), String::new());
        loop {
            if self.at_line_end() {
                let read = &self.text[start..self.at];
                let fix = match read.contains(is_curly_quote) {
                    true => format!("a curly quote does not close it; use a straight {quote}"),
                    false => format!("close it with {quote}; a quote or backslash inside needs a backslash"),
                };
                return Err(self.error_from(start, "this literal is not closed on its line").with_fix(fix));
            }
            if backreferences && self.eat("\\1") {
                pieces.push(std::mem::take(&mut piece));
                continue;
            }
            match self.bump() {
                Some('\\') => piece.push(self.escape()?),
                Some(c) if c != quote => piece.push(c),
                _ => break,
            }
        }
        pieces.push(piece);
        Ok(pieces)
    }

    fn escape(&mut self) -> Parsed<char> {
        let start = self.at - 1;
        let hex = |digits: &str| u32::from_str_radix(digits, 16).ok().and_then(char::from_u32);
        let meaning = match self.bump() {
            Some('n') => Some('\n'),
            Some('r') => Some('\r'),
            Some('t') => Some('\t'),
            Some('0') => Some('\0'),
            Some(c @ ('\\' | '\'' | '"')) => Some(c),
            Some('x') => {
                let digits = self.rest().get(..2).filter(|digits| !digits.starts_with('+'));
                digits.and_then(hex).filter(char::is_ascii).inspect(|_| self.at += 2)
            }
            Some('u') if self.eat("{") => hex(self.take_while(|c| c.is_ascii_hexdigit())).filter(|_| self.eat("}")),
            _ => None,
        };
        meaning.ok_or_else(|| {
            self.error_from(start, "this is not an escape")
                .with_fix(r#"the escapes are \n \r \t \0 \\ \' \" \x7F and \u{3BB}, and \1 in a closer"#)
        })
    }
}
