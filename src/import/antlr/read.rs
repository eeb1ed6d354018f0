//! The declarations and rules of a `.g4` file, as written.

use crate::diagnostic::{Diagnostic, Span};
use crate::import::Dialect;
use crate::import::scan::{Comment, Kind, Read, Token, Tokens, scan};
use crate::limits;

#[derive(Default)]
pub struct Source {
    pub name: String,
    pub span: Span,
    /// It says `lexer grammar`.
    pub is_lexer: bool,
    /// It says `parser grammar`.
    pub is_parser: bool,
    pub imports: Vec<Token>,
    /// `tokenVocab`
    pub vocabulary: Option<Token>,
    pub ignores_case: bool,
    pub rules: Vec<Definition>,
    pub modes: Vec<Token>,
    /// Each piece of code, and what it is.
    pub code: Vec<Code>,
    pub headings: Vec<Comment>,
    pub comments: Vec<Comment>,
}

pub struct Code {
    pub span: Span,
    pub what: &'static str,
    pub text: String,
    /// It is a part of the lexer, not of the parser.
    pub is_lexical: bool,
    /// The rule that it stands in, if any.
    pub rule: Option<String>,
}

pub struct Definition {
    pub name: Token,
    pub is_fragment: bool,
    pub mode: Option<String>,
    pub ignores_case: Option<bool>,
    pub branches: Vec<Branch>,
}

impl Definition {
    pub fn is_lexical(&self) -> bool {
        is_token_name(&self.name.text)
    }
}

pub fn is_token_name(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

#[derive(Default)]
pub struct Branch {
    pub elements: Vec<Element>,
    /// `# Name`
    pub name: Option<String>,
    /// `<assoc=right>`
    pub groups_right: bool,
    /// `-> skip, pushMode(M)`
    pub commands: Vec<(Token, Option<Token>)>,
    pub has_predicate: bool,
    pub span: Span,
}

pub struct Element {
    pub label: Option<String>,
    pub atom: Atom,
    /// `?`, `*` or `+`
    pub suffix: Option<char>,
    pub is_lazy: bool,
}

/// Quoted texts and sets are not decoded yet.
pub enum Atom {
    Name(Token),
    Literal(Token),
    Range(Token, Token),
    Set(Token),
    Any,
    Not(Box<Atom>, Span),
    Block(Vec<Branch>),
}

/// Reads the file that is the end of `text`, from the offset `from`.
pub fn read(text: &str, from: usize) -> Read<Source> {
    let mut reader = Reader { text, tokens: scan(text, from, Dialect::Antlr)?, source: Source::default(), rule: None };
    reader.header()?;
    while reader.tokens.peek().kind != Kind::End {
        reader.entry()?;
    }
    (reader.source.headings, reader.source.comments) = reader.tokens.comments(reader.source.span.start);
    Ok(reader.source)
}

struct Reader<'t> {
    text: &'t str,
    tokens: Tokens,
    source: Source,
    /// The rule that is being read.
    rule: Option<String>,
}

impl Reader<'_> {
    fn word(&mut self, word: &str) -> bool {
        self.tokens.eat(Kind::Name, word)
    }

    fn note(&mut self, Token { span, text, .. }: Token, what: &'static str) {
        let is_lexical = self.source.is_lexer || self.rule.as_deref().is_some_and(is_token_name);
        self.source.code.push(Code { span, what, text, is_lexical, rule: self.rule.clone() });
    }

    fn header(&mut self) -> Read<()> {
        (self.source.is_lexer, self.source.is_parser) = (self.word("lexer"), self.word("parser"));
        if !self.word("grammar") {
            return Err(self.tokens.expected("`grammar`"));
        }
        let name = self.tokens.expect(Kind::Name, "the grammar's name")?;
        (self.source.name, self.source.span) = (name.text, name.span);
        self.tokens.expect_signs(";")
    }

    fn entry(&mut self) -> Read<()> {
        let next_is = |kind| self.tokens.peek().kind == Kind::Name && self.tokens.ahead(1).kind == kind;
        let (before_code, before_name) = (next_is(Kind::Code), next_is(Kind::Name));
        if let Some(options) = self.options()? {
            for (name, value) in options {
                match name.text.as_str() {
                    "tokenVocab" => self.source.vocabulary = Some(value),
                    "caseInsensitive" => self.source.ignores_case = value.text == "true",
                    "superClass" => self.note(name, "`superClass` option"),
                    _ => {}
                }
            }
        } else if before_code && (self.word("tokens") || self.word("channels")) {
            self.tokens.bump();
        } else if before_name && self.word("import") {
            while !self.tokens.eat_signs(";") {
                let name = self.tokens.expect(Kind::Name, "a grammar's name")?;
                if !self.tokens.eat_signs("=") {
                    self.source.imports.push(name);
                    self.tokens.eat_signs(",");
                }
            }
        } else if before_name && self.word("mode") {
            self.source.modes.push(self.tokens.bump());
            self.tokens.expect_signs(";")?;
        } else if !self.named_action()? {
            self.rule()?;
        }
        Ok(())
    }

    /// The names and values of `options { a = b; }`.
    fn options(&mut self) -> Read<Option<Vec<(Token, Token)>>> {
        if !(self.tokens.ahead(1).text.starts_with('{') && self.word("options")) {
            return Ok(None);
        }
        let Span { start, end } = self.tokens.bump().span;
        let mut inner = scan(&self.text[..end as usize - 1], start as usize + 1, Dialect::Antlr)?;
        let mut options = Vec::new();
        while let Some(name) = inner.take(Kind::Name) {
            inner.expect_signs("=")?;
            let value = inner.bump();
            options.push((name, Token { text: value.text.trim_matches('\'').to_owned(), ..value }));
            while inner.peek().kind != Kind::End && !inner.bump().is_sign(";") {}
        }
        Ok(Some(options))
    }

    /// `@header { … }` or `@lexer::members { … }`.
    fn named_action(&mut self) -> Read<bool> {
        if !self.tokens.eat_signs("@") {
            return Ok(false);
        }
        let is_lexical = self.tokens.peek().is(Kind::Name, "lexer");
        while self.tokens.take(Kind::Name).is_some() && self.tokens.eat_signs("::") {}
        let code = self.tokens.expect(Kind::Code, "code")?;
        self.note(code, "action");
        self.source.code.last_mut().into_iter().for_each(|code| code.is_lexical |= is_lexical);
        Ok(true)
    }

    fn arguments(&mut self) {
        if self.tokens.peek().kind == Kind::Code && self.tokens.peek().text.starts_with('[') {
            let code = self.tokens.bump();
            self.note(code, "argument list");
        }
    }

    fn rule(&mut self) -> Read<()> {
        let mut is_fragment = false;
        while self.tokens.ahead(1).kind == Kind::Name
            && ["fragment", "public", "private", "protected"].contains(&self.tokens.peek().text.as_str())
        {
            is_fragment |= self.tokens.bump().text == "fragment";
        }
        let name = self.tokens.expect(Kind::Name, "a rule, which starts with a name and `:`")?;
        let mut ignores_case = None;
        self.rule = Some(name.text.clone());
        self.arguments();
        while !self.tokens.eat_signs(":") {
            if let Some(options) = self.options()? {
                let option = options.iter().find(|(name, _)| name.text == "caseInsensitive");
                ignores_case = option.map(|(_, value)| value.text == "true");
            } else if self.word("returns") || self.word("locals") {
                self.arguments();
            } else if self.word("throws") {
                while self.tokens.take(Kind::Name).is_some()
                    && (self.tokens.eat_signs(",") || self.tokens.eat_signs("."))
                {}
            } else if !self.named_action()? {
                return Err(self.tokens.expected("`:`"));
            }
        }
        let branches = self.branches(0)?;
        self.tokens.expect_signs(";")?;
        while self.tokens.ahead(1).kind == Kind::Code && (self.word("catch") || self.word("finally")) {
            self.arguments();
            let code = self.tokens.expect(Kind::Code, "code")?;
            self.note(code, "action");
        }
        self.rule = None;
        let mode = self.source.modes.last().map(|mode| mode.text.clone());
        self.source.rules.push(Definition { name, is_fragment, mode, ignores_case, branches });
        Ok(())
    }

    fn branches(&mut self, depth: usize) -> Read<Vec<Branch>> {
        let mut branches = vec![self.branch(depth)?];
        while self.tokens.eat_signs("|") {
            branches.push(self.branch(depth)?);
        }
        Ok(branches)
    }

    /// Passes `<a=b, …>`, and tells whether it says `assoc=right`.
    fn element_options(&mut self) -> Read<bool> {
        let mut words = Vec::new();
        if self.tokens.eat_signs("<") {
            while !self.tokens.eat_signs(">") {
                if self.tokens.peek().kind == Kind::End {
                    return Err(self.tokens.expected("`>`"));
                }
                words.push(self.tokens.bump().text);
            }
        }
        Ok(words.windows(3).any(|words| words == ["assoc", "=", "right"]))
    }

    fn branch(&mut self, depth: usize) -> Read<Branch> {
        let start = self.tokens.last_end();
        let mut branch = Branch { groups_right: self.element_options()?, ..Branch::default() };
        loop {
            let next = self.tokens.peek();
            if next.kind == Kind::Code {
                let code = self.tokens.bump();
                let is_predicate = self.tokens.eat_signs("?");
                branch.has_predicate |= is_predicate;
                self.note(code, if is_predicate { "predicate" } else { "action" });
                self.element_options()?;
            } else if matches!(next.kind, Kind::Name | Kind::Char | Kind::Set)
                || "(.~".contains(&*next.text) && next.kind == Kind::Sign
            {
                if branch.elements.len() == limits::ALTERNATIVE_ITEMS {
                    return Err(Diagnostic::limit(next.span, limits::ALTERNATIVE_ITEMS, "items in an alternative"));
                }
                branch.elements.push(self.element(depth)?);
            } else {
                break;
            }
        }
        if self.tokens.eat_signs("->") {
            while branch.commands.is_empty() || self.tokens.eat_signs(",") {
                let command = self.tokens.expect(Kind::Name, "a lexer command")?;
                let argument = self.tokens.eat_signs("(").then(|| self.tokens.bump());
                if argument.is_some() {
                    self.tokens.expect_signs(")")?;
                }
                branch.commands.push((command, argument));
            }
        }
        if self.tokens.eat_signs("#") {
            branch.name = Some(self.tokens.expect(Kind::Name, "the alternative's name")?.text);
        }
        branch.span = Span { start, end: self.tokens.last_end() };
        Ok(branch)
    }

    fn element(&mut self, depth: usize) -> Read<Element> {
        let is_sign = |distance, sign| self.tokens.ahead(distance).is_sign(sign);
        let has_label =
            self.tokens.peek().kind == Kind::Name && (is_sign(1, "=") || (is_sign(1, "+") && is_sign(2, "=")));
        let label = has_label.then(|| self.tokens.bump().text);
        _ = has_label && (self.tokens.eat_signs("=") || self.tokens.eat_signs("+="));
        let atom = self.atom(depth)?;
        // On an element, ANTLR ignores `<assoc=right>`.
        self.element_options()?;
        let suffix = "?*+".chars().find(|sign| self.tokens.eat_signs(&sign.to_string()));
        Ok(Element { label, atom, suffix, is_lazy: suffix.is_some() && self.tokens.eat_signs("?") })
    }

    fn atom(&mut self, depth: usize) -> Read<Atom> {
        let span = self.tokens.peek().span;
        if depth == limits::GRAMMAR_NESTING {
            return Err(Diagnostic::limit(span, limits::GRAMMAR_NESTING, "nested groups"));
        }
        Ok(if let Some(name) = self.tokens.take(Kind::Name) {
            self.arguments();
            Atom::Name(name)
        } else if let Some(literal) = self.tokens.take(Kind::Char) {
            let (first, second) = (self.tokens.peek(), self.tokens.ahead(1));
            match first.span.end == second.span.start && self.tokens.eat_signs("..") {
                true => Atom::Range(literal, self.tokens.expect(Kind::Char, "the end of the range")?),
                false => Atom::Literal(literal),
            }
        } else if let Some(set) = self.tokens.take(Kind::Set) {
            Atom::Set(set)
        } else if self.tokens.eat_signs(".") {
            Atom::Any
        } else if self.tokens.eat_signs("~") {
            Atom::Not(Box::new(self.atom(depth + 1)?), span)
        } else if self.tokens.eat_signs("(") {
            while self.options()?.is_some() || self.named_action()? {}
            self.tokens.eat_signs(":");
            let branches = self.branches(depth + 1)?;
            self.tokens.expect_signs(")")?;
            Atom::Block(branches)
        } else {
            return Err(self.tokens.expected("a name, a quoted text, a set or `(`"));
        })
    }
}
