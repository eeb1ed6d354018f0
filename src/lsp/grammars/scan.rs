//! Finds the words of a `.sac` text that the reader's tree does not have, by their looks and their neighbours.

use super::directives::{is_directive, keywords};
use super::index::{Index, Kind, Scope, Word};
use crate::diagnostic::Span;
use crate::syntax::{ARROWS, Cursor, is_word};

struct Scanner<'a> {
    text: &'a str,
    index: Index,
    /// The last word with a `$`, while it bears on what follows.
    directive: &'a str,
    /// Where the words after that start in `index`.
    arguments: usize,
    is_arrow_rule: bool,
    /// Only blanks stand before this place on its line, or the `;` of a rule.
    may_start_entry: bool,
    /// The last character that is no blank and no comment.
    last: char,
}

/// `known` is in order.
pub fn fill_in(text: &str, known: Vec<Word>) -> Index {
    let index = Index::default();
    let mut scanner =
        Scanner { text, index, directive: "", arguments: 0, is_arrow_rule: false, may_start_entry: true, last: ' ' };
    let mut at = 0;
    for word in known {
        scanner.gap(at, word.span.start as usize);
        at = word.span.end as usize;
        scanner.push(word);
    }
    scanner.gap(at, text.len());
    scanner.index
}

impl<'a> Scanner<'a> {
    fn push(&mut self, word: Word) {
        if word.kind == Kind::Rule && word.defines {
            let after = self.text[word.span.end as usize..].trim_start();
            (self.directive, self.is_arrow_rule) = ("", !after.starts_with(['=', '<']));
            self.index.entries.push(word.span);
        }
        if word.kind != Kind::Comment {
            self.pass(word.span.end as usize);
        }
        self.index.words.push(word);
    }

    /// The present entry goes on to `end`.
    fn pass(&mut self, end: usize) {
        self.last = self.text[..end].chars().next_back().unwrap_or(' ');
        self.may_start_entry = self.last == ';' && !self.is_arrow_rule;
        self.index.entries.last_mut().into_iter().for_each(|entry| entry.end = end as u32);
    }

    fn gap(&mut self, start: usize, end: usize) {
        let mut cursor = Cursor { text: &self.text[..end], at: start };
        while let Some(c) = cursor.peek() {
            let start = cursor.at;
            let word = |cursor: &Cursor, kind| Word::new(cursor.span_from(start), kind, &cursor.text[start..cursor.at]);
            if c.is_whitespace() || c == '\u{feff}' {
                cursor.bump();
                if matches!(c, '\n' | '\r') {
                    self.may_start_entry = true;
                    // Only these have brackets that can stay open.
                    self.directive = if matches!(self.directive, "$example" | "$build") { self.directive } else { "" };
                }
            } else if cursor.rest().starts_with("//") {
                cursor.skip_line();
                self.push(Word::new(cursor.span_from(start), Kind::Comment, ""));
            } else if cursor.eat("$") {
                cursor.take_while(is_word);
                (self.directive, self.arguments) = (&self.text[start..cursor.at], self.index.words.len() + 1);
                if is_directive(self.directive) {
                    self.index.entries.push(cursor.span_from(start));
                }
                self.push(word(&cursor, Kind::Directive));
            } else if cursor.at_quote()
                && (c == '"' || self.directive != "$example" || self.index.words.len() == self.arguments)
            {
                let text = { cursor }.string().map(|literal| literal.text);
                skip_delimited(&mut cursor, c);
                let is_lookahead = self.directive == "$token" && (self.follows("unless") || self.follows("before"));
                let is_text = matches!(
                    self.directive,
                    "$example" | "$build" | "$skip" | "$comment" | "$fragment" | "$files" | "$error"
                );
                self.push(match text.ok().filter(|_| !is_text && !self.follows("until") && !is_lookahead) {
                    Some(text) => Word::new(cursor.span_from(start), Kind::Literal, &text),
                    None => word(&cursor, Kind::Text),
                });
            } else if c == '/' && matches!(self.directive, "$token" | "$skip" | "$comment" | "$fragment" | "$encoding")
            {
                skip_delimited(&mut cursor, c);
                self.regex(cursor.span_from(start));
            } else if c.is_ascii_digit() {
                cursor.take_while(is_word);
                self.push(word(&cursor, Kind::Number));
            } else if keywords(self.directive).iter().any(|word| word.contains('-') && cursor.eat_word(word)) {
                self.push(word(&cursor, Kind::Keyword));
            } else if cursor.name().is_some() {
                self.primes(&mut cursor);
                let name = self.name(word(&cursor, Kind::Unknown));
                self.push(name);
            } else {
                cursor.bump();
                if matches!(c, '|' | ';') && matches!(self.directive, "$build" | "$operator" | "$prec") {
                    self.directive = "";
                }
                self.pass(cursor.at);
            }
        }
    }

    fn follows(&self, keyword: &str) -> bool {
        self.index.words.last().is_some_and(|last| last.kind == Kind::Keyword && last.name == keyword)
    }

    /// Takes the quotes of `E'`, but not the first of `E'+'`.
    fn primes(&self, cursor: &mut Cursor) {
        let mut ahead = *cursor;
        ahead.take_while(|c| c == '\'');
        let mut as_literal = *cursor;
        if ahead.peek().is_none_or(char::is_whitespace) || (cursor.at_quote() && as_literal.string().is_err()) {
            *cursor = ahead;
        }
    }

    fn name(&self, word: Word) -> Word {
        let after = self.text[word.span.end as usize..].trim_start_matches([' ', '\t']);
        let parameters =
            after.strip_prefix('<').map(|rest| rest.trim_start_matches(|c| is_word(c) || ", ".contains(c)));
        let after_head = parameters.and_then(|rest| rest.strip_prefix('>')).unwrap_or(after).trim_start();
        let is_head = (after_head.starts_with('=') && !after_head.starts_with("=>"))
            || ARROWS.iter().any(|arrow| after_head.starts_with(arrow));
        let place = self.index.words.len().saturating_sub(self.arguments);
        let to = |kind: Kind| Word { kind, otherwise: kind, ..word.clone() };
        let or_else = |otherwise: Kind| Word { otherwise, ..word.clone() };
        let scope = || Scope::At(self.index.entries.last().map_or(0, |entry| entry.start));
        match self.directive {
            _ if self.may_start_entry && is_head => to(Kind::Rule).defining(),
            "$token" | "$newline" if place == 0 => to(Kind::Token).defining(),
            "$indent" if place < 2 => to(Kind::Token).defining(),
            "$fragment" if place == 0 => to(Kind::Fragment).defining(),
            "$operator" if place == 0 => to(Kind::Operator).defining(),
            "$example" if self.last == '(' => to(Kind::Operator),
            "$format" if after.starts_with(':') => to(Kind::Text),
            directive if keywords(directive).contains(&word.name.as_str()) => to(Kind::Keyword),
            "$example" => to(Kind::Text),
            "$format" | "$grouping" => or_else(Kind::Operator),
            "$allow" => to(Kind::Keyword),
            "$left" | "$right" | "$nonassoc" => or_else(Kind::Level).defining(),
            "$prec" if place == 0 && word.name == "none" => or_else(Kind::Keyword),
            "$prec" if place == 0 => or_else(Kind::Level),
            "$build" if after.starts_with('(') => to(Kind::Operator).defining(),
            "$build" if after.starts_with(['"', '\'']) => word,
            "$build" | "$operator" => to(Kind::Label).within(scope()),
            _ if ["λ", "ε", "ϵ", "ɛ", "𝜀", "𝜖", "𝜆"].contains(&word.name.as_str()) => to(Kind::Keyword),
            "" if self.is_arrow_rule => or_else(Kind::Literal),
            "" if after.starts_with(':') => to(Kind::Label).within(scope()).defining(),
            _ => word,
        }
    }

    /// Each `(?&Name)` in it is a word of its own.
    fn regex(&mut self, span: Span) {
        let text = &self.text[..span.end as usize];
        let (mut cursor, mut start) = (Cursor { text, at: span.start as usize }, span.start as usize);
        while cursor.peek().is_some() {
            if !cursor.eat("(?&") {
                cursor.eat("\\");
                cursor.bump();
            } else if let Some(name) = cursor.name() {
                self.push(Word::new(Span::new(start, name.span.start as usize), Kind::Regex, ""));
                self.push(Word::new(name.span, Kind::Fragment, &name.text));
                start = cursor.at;
            }
        }
        if start < cursor.at {
            self.push(Word::new(cursor.span_from(start), Kind::Regex, ""));
        }
    }
}

/// Goes past the closing `delimiter`, or else to the end of the line.
fn skip_delimited(cursor: &mut Cursor, delimiter: char) {
    cursor.bump();
    let mut is_escaped = false;
    while !cursor.at_line_end() {
        match cursor.bump() {
            Some(c) if c == delimiter && !is_escaped => return,
            c => is_escaped = c == Some('\\') && !is_escaped,
        }
    }
}
