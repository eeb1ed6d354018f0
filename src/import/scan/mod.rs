//! The words of all dialects. Code in the host language is one token, read only far enough to find its end.

mod tokens;

use super::Dialect;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::is_word;
pub use tokens::{Comment, Kind, Token, Tokens};

pub type Read<T> = Result<T, Diagnostic>;

/// The words of `text` from the offset `from` on.
pub fn scan(text: &str, from: usize, dialect: Dialect) -> Read<Tokens> {
    let mut scanner = Scanner::new(text, from, dialect);
    if dialect == Dialect::MlYacc {
        scanner.skip_ml_prologue()?;
    }
    let (mut all, mut marks) = (Vec::new(), 0);
    loop {
        let mut token = scanner.token()?;
        marks += usize::from(token.kind == Kind::Mark);
        // What follows the second `%%` is code.
        if token.kind == Kind::End || marks == 2 {
            token.kind = Kind::End;
            all.push(token);
            if dialect == Dialect::Lbnf {
                spell_primes(&mut all);
            }
            return Ok(Tokens { all, at: 0, comments: scanner.comments });
        }
        scanner.takes_arguments = token.kind == Kind::Name && token.text.starts_with(char::is_lowercase);
        all.push(token);
    }
}

/// LBNF's names become operators, which cannot hold a prime. `Exp'` becomes `ExpPrime`, with underscores after it if
/// the grammar has that word itself.
fn spell_primes(all: &mut [Token]) {
    let names = all.iter().filter(|token| token.kind == Kind::Name);
    let after_word = names.flat_map(|name| name.text.split("Prime").skip(1));
    let underscores = after_word.map(|rest| 1 + rest.len() - rest.trim_start_matches('_').len()).max();
    let word = format!("Prime{}", "_".repeat(underscores.unwrap_or(0)));
    all.iter_mut().filter(|token| token.kind == Kind::Name).for_each(|name| name.text = name.text.replace('\'', &word));
}

pub struct Scanner<'a> {
    text: &'a str,
    pub at: usize,
    dialect: Dialect,
    comments: Vec<Comment>,
    /// In ANTLR, a `[` after a rule's name starts code, not a set.
    takes_arguments: bool,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(text: &'a str, at: usize, dialect: Dialect) -> Self {
        Scanner { text, at, dialect, comments: Vec::new(), takes_arguments: false }
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn bump(&mut self) -> Option<char> {
        self.rest().chars().next().inspect(|c| self.at += c.len_utf8())
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.rest().starts_with(text).then(|| self.at += text.len()).is_some()
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let start = self.at;
        self.at += self.rest().find(|c| !wanted(c)).unwrap_or(self.rest().len());
        &self.text[start..self.at]
    }

    pub fn unclosed(&self, start: usize, what: &str) -> Diagnostic {
        Diagnostic::new(Code::Syntax, Span::new(start, start + 1), format!("this {what} is not closed"))
    }

    pub fn token(&mut self) -> Read<Token> {
        while !self.take_while(|c| c.is_whitespace() || c == '\u{feff}').is_empty() || self.skip_aside()? {}
        let (start, dialect) = (self.at, self.dialect);
        let is_yacc = !matches!(dialect, Dialect::Lbnf | Dialect::Antlr);
        let mut decoded = None;
        let kind = match self.bump() {
            None => Kind::End,
            Some(c) if c.is_ascii_digit() => {
                self.take_while(|c| is_word(c) || (c == '.' && dialect == Dialect::Lbnf));
                Kind::Number
            }
            Some(c) if is_word(c) || (c == '.' && dialect == Dialect::Yacc) => {
                self.take_while(|c| match dialect {
                    Dialect::Yacc => is_word(c) || c == '.' || c == '-',
                    Dialect::Antlr | Dialect::Grmtools => is_word(c),
                    Dialect::Lbnf | Dialect::Ocamlyacc | Dialect::MlYacc => is_word(c) || c == '\'',
                });
                Kind::Name
            }
            Some('\'') if dialect == Dialect::Antlr => self.raw(start, '\'', "quoted text").map(|()| Kind::Char)?,
            Some('[') if dialect == Dialect::Antlr && self.takes_arguments => self.code(start, "[", "]")?,
            Some('[') if dialect == Dialect::Antlr => self.raw(start, ']', "set").map(|()| Kind::Set)?,
            Some(quote @ ('"' | '\'')) if dialect == Dialect::Grmtools => {
                // The first character may be a quote itself, and a backslash is no escape.
                self.bump();
                self.take_while(|c| c != quote && c != '\n');
                if self.bump() != Some(quote) {
                    return Err(self.unclosed(start, "quoted text"));
                }
                decoded = Some(self.text[start + 1..self.at - 1].to_owned());
                Kind::Char
            }
            Some(quote @ ('"' | '\'')) if quote == '"' || dialect != Dialect::MlYacc => {
                decoded = Some(self.quoted(start, quote)?);
                if quote == '"' { Kind::Text } else { Kind::Char }
            }
            Some('%') if is_yacc && self.eat("%") => Kind::Mark,
            Some('%') if is_yacc && self.eat("{") => self.code(start, "", "%}")?,
            Some('%') if is_yacc => {
                decoded = Some(self.take_while(|c| is_word(c) || c == '-' || c == '?').to_owned());
                Kind::Directive
            }
            Some('{') if dialect != Dialect::Lbnf => self.code(start, "{", "}")?,
            Some('(') if dialect == Dialect::MlYacc => self.code(start, "(", ")")?,
            Some('<') if matches!(dialect, Dialect::Yacc | Dialect::Ocamlyacc) => self.tag(start)?,
            Some(_) => Kind::Sign,
        };
        let text = decoded.unwrap_or_else(|| self.text[start..self.at].to_owned());
        Ok(Token { kind, text, span: Span::new(start, self.at) })
    }

    /// Passes a comment, a `#line` or a Menhir attribute between the grammar's own words.
    fn skip_aside(&mut self) -> Read<bool> {
        let (start, dialect) = (self.at, self.dialect);
        match dialect {
            Dialect::Lbnf if self.eat("--") => self.skip_line(),
            Dialect::Lbnf if self.eat("{-") => self.skip_past(start, "-}")?,
            Dialect::Lbnf => {}
            Dialect::Yacc if self.eat("#line") => self.skip_line(),
            Dialect::Ocamlyacc if self.eat("[@") || self.eat("%[@") => _ = self.code(start, "[", "]")?,
            Dialect::Grmtools if self.eat("->") => {
                while self.eat("::") || !self.rest().starts_with(':') && self.bump().is_some() {}
            }
            Dialect::Grmtools if ["%actiontype", "%parse-"].iter().any(|word| self.eat(word)) => self.skip_line(),
            Dialect::Yacc | Dialect::Antlr | Dialect::Grmtools => self.skip_c_comment()?,
            Dialect::Ocamlyacc if self.rest().starts_with('/') => self.skip_c_comment()?,
            Dialect::Ocamlyacc | Dialect::MlYacc => self.skip_ml_comment()?,
        }
        self.note_comment(start);
        Ok(self.at > start)
    }

    fn note_comment(&mut self, start: usize) {
        let marks = [("//", ""), ("--", ""), ("/*", "*/"), ("(*", "*)"), ("{-", "-}")];
        let text = &self.text[start..self.at];
        let Some(inside) = marks.iter().find_map(|(open, close)| text.strip_prefix(open)?.strip_suffix(close)) else {
            return;
        };
        let is_block = text[1..].starts_with('*');
        let bare = |line: &str| {
            let line = if is_block { line.trim().trim_matches('*') } else { line };
            line.strip_prefix(' ').unwrap_or(line).trim_end().replace(|c: char| c.is_control() && c != '\t', " ")
        };
        let mut lines: Vec<String> = inside.split('\n').map(bare).skip_while(String::is_empty).collect();
        while lines.pop_if(|line| line.is_empty()).is_some() {}
        let is_trailing = !self.text[..start].trim_end_matches([' ', '\t']).ends_with(['\n', '\r']);
        // Such a line tells a formatter how to lay out the original.
        if !inside.trim_start().starts_with("$antlr-format") {
            self.comments.push(Comment { lines, span: Span::new(start, self.at), is_trailing });
        }
    }

    /// Passes all up to a `closer` that has no backslash before it.
    fn raw(&mut self, start: usize, closer: char, what: &str) -> Read<()> {
        loop {
            match self.bump() {
                None | Some('\n') => return Err(self.unclosed(start, what)),
                Some('\\') => _ = self.bump(),
                Some(c) if c == closer => return Ok(()),
                Some(_) => {}
            }
        }
    }

    pub fn skip_line(&mut self) {
        self.take_while(|c| c != '\n' && c != '\r');
    }

    fn skip_past(&mut self, start: usize, closer: &str) -> Read<()> {
        self.at += self.rest().find(closer).ok_or_else(|| self.unclosed(start, "comment"))? + closer.len();
        Ok(())
    }

    pub fn skip_c_comment(&mut self) -> Read<()> {
        if self.eat("//") {
            self.skip_line();
        } else if self.eat("/*") {
            self.skip_past(self.at - 2, "*/")?;
        }
        Ok(())
    }

    fn skip_ml_comment(&mut self) -> Read<()> {
        let start = self.at;
        let mut depth = usize::from(self.eat("(*"));
        while depth > 0 {
            if self.eat("(*") {
                depth += 1;
            } else if self.eat("*)") {
                depth -= 1;
            } else if self.dialect != Dialect::Ocamlyacc || !self.skip_quoted(false) {
                self.bump().ok_or_else(|| self.unclosed(start, "comment"))?;
            }
        }
        Ok(())
    }

    /// Passes a string or character of the host language. A quote may also be a prime or part of a type.
    fn skip_quoted(&mut self, over_lines: bool) -> bool {
        let rest = self.rest();
        let is_c = matches!(self.dialect, Dialect::Yacc | Dialect::Antlr);
        let (quote, reach) = match rest.chars().next() {
            Some('"') => ('"', usize::MAX),
            Some('`') if is_c => ('`', usize::MAX),
            Some('\'') if self.dialect == Dialect::MlYacc || self.text[..self.at].ends_with(is_word) && !is_c => {
                return false;
            }
            Some('\'') => ('\'', if is_c || rest.starts_with("'\\") { 80 } else { 2 }),
            _ => return false,
        };
        let mut chars = rest.char_indices().skip(1).take(reach);
        while let Some((offset, c)) = chars.next() {
            match c {
                '\\' if quote != '`' => _ = chars.next(),
                '\n' if quote == '\'' || !over_lines => break,
                _ if c == quote => {
                    self.at += offset + 1;
                    return true;
                }
                _ => {}
            }
        }
        false
    }

    /// Passes a comment, a quoted text or one character of code.
    pub fn step_in_code(&mut self) -> Read<bool> {
        let start = self.at;
        if matches!(self.dialect, Dialect::Yacc | Dialect::Antlr | Dialect::Grmtools) {
            self.skip_c_comment()?
        } else {
            self.skip_ml_comment()?
        }
        Ok(self.at > start || self.skip_quoted(true) || self.bump().is_some())
    }

    fn skip_ml_prologue(&mut self) -> Read<()> {
        while !self.eat("%%") && self.step_in_code()? {}
        Ok(())
    }

    /// Reads on to the `closer` of the code that began at `start`. An empty `opener` does not nest.
    pub fn code(&mut self, start: usize, opener: &str, closer: &str) -> Read<Kind> {
        let mut depth = 1;
        while depth > 0 {
            let is_comment = self.dialect == Dialect::MlYacc && self.rest().starts_with("(*");
            if self.eat(closer) {
                depth -= 1;
            } else if !opener.is_empty() && !is_comment && self.eat(opener) {
                depth += 1;
            } else if !self.step_in_code()? {
                return Err(self.unclosed(start, "code"));
            }
        }
        Ok(Kind::Code)
    }

    fn tag(&mut self, start: usize) -> Read<Kind> {
        let mut depth = 1;
        while depth > 0 {
            if !["->", "[>", "[<"].iter().any(|sign| self.eat(sign)) {
                match self.bump().ok_or_else(|| self.unclosed(start, "type"))? {
                    '<' => depth += 1,
                    '>' => depth -= 1,
                    _ => {}
                }
            }
        }
        Ok(Kind::Tag)
    }

    pub fn quoted(&mut self, start: usize, quote: char) -> Read<String> {
        let mut text = String::new();
        loop {
            match self.bump() {
                None | Some('\n') => return Err(self.unclosed(start, "quoted text")),
                Some('\\') => text.extend(self.escape()),
                Some(c) if c == quote => return Ok(text),
                Some(c) => text.push(c),
            }
        }
    }

    pub fn escape(&mut self) -> Option<char> {
        let rest = self.rest();
        let (radix, skipped, most) = match self.bump()? {
            'x' => (16, 1, 2),
            'u' => (16, 1, 4),
            '0'..='9' => (if self.dialect == Dialect::Yacc { 8 } else { 10 }, 0, 3),
            c => {
                return "abfnrtv"
                    .chars()
                    .zip("\x07\x08\x0C\n\r\t\x0B".chars())
                    .find(|e| e.0 == c)
                    .map_or(c, |e| e.1)
                    .into();
            }
        };
        let digits = rest[skipped..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
        let code = u32::from_str_radix(&rest[skipped..skipped + digits], radix).ok().and_then(char::from_u32);
        code.inspect(|_| self.at += skipped + digits - 1).or(rest.chars().next())
    }
}
