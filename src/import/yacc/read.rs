//! The declarations and rules of a yacc-like file, as written.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::grammar::Associativity;
use crate::import::draft::Place;
use crate::import::scan::{Comment, Kind, Read, Token, Tokens};
use crate::import::{Dialect, c};
use crate::limits;

pub fn read(tokens: Tokens, dialect: Dialect) -> Read<Source> {
    let first = tokens.peek().span.start;
    let mut reader = Reader { tokens, dialect, source: Source::default(), rule: String::new() };
    while reader.tokens.take(Kind::Mark).is_none() {
        if let Some(code) = reader.tokens.take(Kind::Code) {
            reader.note_steering(&code);
        } else if !reader.tokens.eat_signs(";") {
            reader.declaration()?;
        }
    }
    let rules_start = reader.tokens.last_end();
    while reader.tokens.peek().kind != Kind::End || reader.source.rules.is_empty() {
        if reader.at_rule() {
            reader.rule()?;
        } else if reader.tokens.peek().kind == Kind::Directive {
            reader.declaration()?;
        } else if !reader.tokens.eat_signs(";") {
            return Err(reader.tokens.expected("a rule, which starts with a name and `:`"));
        }
    }
    (reader.source.headings, reader.source.comments) = reader.tokens.comments(first);
    // Those among the declarations are about types and code.
    reader.source.comments.retain(|comment| comment.span.start >= rules_start);
    Ok(reader.source)
}

#[derive(Default)]
pub struct Source {
    pub tokens: IndexMap<String, Declared>,
    /// The character that each alias stands for, after `%token '+' "plus"`.
    pub character_aliases: IndexMap<String, String>,
    pub levels: Vec<(Associativity, Vec<Token>)>,
    pub starts: Vec<Token>,
    pub rules: IndexMap<String, Definition>,
    pub actions: Vec<Span>,
    /// `%glr-parser`
    pub is_glr: bool,
    /// `%no-default-prec`
    pub lacks_default_levels: bool,
    /// The indices of the levels that say `%precedence`.
    pub open_levels: Vec<usize>,
    /// The functions that actions call, and where.
    pub calls: IndexMap<String, Span>,
    /// The code that steers the parser, the rule that it ends if it is an `YYACCEPT`, and its word.
    pub steering: Vec<(Span, Option<String>, String)>,
    /// The code that goes into the header, and so into the scanner.
    pub provided: String,
    /// `api.token.prefix`
    pub token_prefix: String,
    pub headings: Vec<Comment>,
    pub comments: Vec<Comment>,
    /// The names whose value some action reads as `$n`.
    pub read_by_actions: FxHashSet<String>,
    /// The directives that have no meaning in Sac.
    pub ignored: IndexMap<String, Span>,
}

#[derive(Default)]
pub struct Declared {
    pub alias: Option<String>,
    pub value_type: Option<String>,
    /// It has the number 0.
    pub is_end: bool,
    /// It has the number of a character that texts have.
    pub is_character: bool,
    pub span: Span,
}

#[derive(Default)]
pub struct Definition {
    pub parameters: Vec<String>,
    pub inline: bool,
    pub branches: Vec<Branch>,
    pub span: Span,
}

#[derive(Clone, Default)]
pub struct Branch {
    /// Each with the name that actions know it by.
    pub terms: Vec<(Option<String>, Term)>,
    pub precedence: Option<Token>,
    /// `%dprec`
    pub rank: Option<u32>,
    pub place: Place,
}

#[derive(Clone)]
pub enum Term {
    /// A name or a quoted text, and its arguments.
    Word(Token, Vec<Term>),
    /// Menhir's rule without a name.
    Anonymous(Vec<Branch>),
    /// An action in the middle of an alternative, which yacc makes an empty rule.
    Action,
}

struct Reader {
    tokens: Tokens,
    dialect: Dialect,
    source: Source,
    /// The rule that is being read.
    rule: String,
}

impl Reader {
    fn declaration(&mut self) -> Read<()> {
        let mut directive = self.tokens.expect(Kind::Directive, "a declaration or `%%`")?;
        directive.text = directive.text.replace('_', "-");
        self.rule.clear();
        let associativity = match directive.text.as_str() {
            "term" if self.dialect == Dialect::MlYacc => return self.ml_terminals(),
            "token" | "term" => return self.symbols(true).map(|_| ()),
            "start" => {
                self.tokens.take(Kind::Tag);
                self.source.starts.extend(std::iter::from_fn(|| self.tokens.take(Kind::Name)));
                return Ok(());
            }
            "glr-parser" | "nondeterministic-parser" => {
                self.source.is_glr = true;
                return Ok(());
            }
            "no-default-prec" | "default-prec" => {
                self.source.lacks_default_levels = directive.text == "no-default-prec";
                return Ok(());
            }
            "left" => Associativity::Left,
            // Bison leaves a tie under `%precedence` to its default, which is to shift.
            "right" | "precedence" => Associativity::Right,
            "nonassoc" | "binary" => Associativity::None,
            _ => {
                if directive.text == "define" && self.tokens.peek().is(Kind::Name, "api.token.prefix") {
                    self.source.token_prefix = self.tokens.ahead(1).text.trim_matches(['{', '}', ' ']).to_owned();
                }
                if directive.text == "code" && ["requires", "provides"].contains(&self.tokens.peek().text.as_str()) {
                    self.source.provided += &format!("{}\n", self.tokens.ahead(1).text);
                }
                self.source.ignored.entry(directive.text).or_insert(directive.span);
                while !self.at_declaration_end() {
                    let passed = self.tokens.bump();
                    self.note_steering(&passed);
                }
                return Ok(());
            }
        };
        let symbols = self.symbols(false)?;
        self.source.open_levels.extend((directive.text == "precedence").then_some(self.source.levels.len()));
        self.source.levels.push((associativity, symbols));
        Ok(())
    }

    fn at_declaration_end(&self) -> bool {
        let next = self.tokens.peek();
        matches!(next.kind, Kind::Directive | Kind::Mark | Kind::End) || next.is_sign(";")
    }

    /// The list after `%token` or `%left`. Only in the first is a quoted text an alias of the name before it.
    fn symbols(&mut self, has_aliases: bool) -> Read<Vec<Token>> {
        let (mut symbols, mut value_type) = (Vec::new(), None);
        while !self.at_declaration_end() && self.tokens.peek().kind != Kind::Code {
            let kind = self.tokens.peek().kind;
            match kind {
                Kind::Tag => value_type = Some(self.tokens.bump().text),
                Kind::Name | Kind::Char | Kind::Text => {
                    let symbol = self.tokens.bump();
                    let number = self.tokens.take(Kind::Number);
                    let alias = if has_aliases { self.alias()? } else { None };
                    if symbol.kind == Kind::Name {
                        let declared = self.declare(&symbol);
                        declared.alias = alias.or(declared.alias.take());
                        declared.value_type = value_type.clone().or(declared.value_type.take());
                        let number = number.and_then(|number| number.text.parse::<u32>().ok());
                        declared.is_end |= number == Some(0);
                        declared.is_character |= number.is_some_and(|number| (9..127).contains(&number));
                    } else if let Some(alias) = alias {
                        self.source.character_aliases.insert(alias, symbol.text.clone());
                    }
                    symbols.push(symbol);
                }
                _ if self.tokens.eat_signs(",") => {}
                _ => return Err(self.tokens.expected("a token")),
            }
        }
        Ok(symbols)
    }

    fn declare(&mut self, name: &Token) -> &mut Declared {
        self.source.tokens.entry(name.text.clone()).or_insert(Declared { span: name.span, ..Declared::default() })
    }

    /// `"text"`, or `_("text")` for translation.
    fn alias(&mut self) -> Read<Option<String>> {
        let is_translated = self.tokens.eat(Kind::Name, "_") && self.tokens.eat_signs("(");
        let alias = self.tokens.take(Kind::Text);
        if is_translated {
            self.tokens.expect_signs(")")?;
        }
        Ok(alias.map(|alias| alias.text))
    }

    /// `A | B of type | …`
    fn ml_terminals(&mut self) -> Read<()> {
        loop {
            let name = self.tokens.expect(Kind::Name, "a terminal")?;
            let has_type = self.tokens.eat(Kind::Name, "of");
            self.declare(&name).value_type = has_type.then(String::new);
            while has_type && !self.at_declaration_end() && !self.tokens.peek().is_sign("|") {
                self.tokens.bump();
            }
            if !self.tokens.eat_signs("|") {
                return Ok(());
            }
        }
    }

    /// How far ahead the token after a list of names in brackets is, if one opens at `distance`.
    fn past_names(&self, distance: usize, opener: &str, closer: &str) -> usize {
        if !self.tokens.ahead(distance).is_sign(opener) {
            return distance;
        }
        let is_inside = |token: &Token| token.kind == Kind::Name || token.is_sign(",") || token.is_sign("~");
        let end = distance + 1 + (distance + 1..).take_while(|&at| is_inside(self.tokens.ahead(at))).count();
        if self.tokens.ahead(end).is_sign(closer) { end + 1 } else { distance }
    }

    fn at_let(&self) -> bool {
        self.dialect == Dialect::Ocamlyacc && self.tokens.peek().is(Kind::Name, "let")
    }

    fn at_rule(&self) -> bool {
        let next = self.tokens.peek();
        let colon = self.past_names(self.past_names(1, "[", "]"), "(", ")");
        (next.kind == Kind::Name && self.tokens.ahead(colon).is_sign(":"))
            || (self.at_let() && self.tokens.ahead(1).kind == Kind::Name)
            || (next.kind == Kind::Directive && matches!(next.text.as_str(), "inline" | "public"))
    }

    fn rule(&mut self) -> Read<()> {
        self.tokens.eat(Kind::Directive, "public");
        let mut inline = self.tokens.eat(Kind::Directive, "inline");
        self.tokens.eat(Kind::Directive, "public");
        let is_let = self.at_let() && self.tokens.ahead(1).kind == Kind::Name && self.tokens.eat(Kind::Name, "let");
        let name = self.tokens.expect(Kind::Name, "a rule's name")?;
        self.bracketed_name()?;
        let mut parameters = Vec::new();
        if self.tokens.eat_signs("(") {
            while !self.tokens.eat_signs(")") {
                parameters.push(self.tokens.expect(Kind::Name, "a parameter")?.text);
                self.tokens.eat_signs(",");
            }
        }
        if is_let && self.tokens.eat_signs("==") {
            inline = true;
        } else {
            self.tokens.expect_signs(if is_let { ":=" } else { ":" })?;
        }
        self.rule.clone_from(&name.text);
        let branches = self.branches(0)?;
        let first = Definition { parameters, inline, branches: Vec::new(), span: name.span };
        self.source.rules.entry(name.text).or_insert(first).branches.extend(branches);
        Ok(())
    }

    /// Bison's `[name]`.
    fn bracketed_name(&mut self) -> Read<Option<String>> {
        if !self.tokens.eat_signs("[") {
            return Ok(None);
        }
        let name = self.tokens.expect(Kind::Name, "a name")?;
        self.tokens.expect_signs("]").map(|()| Some(name.text))
    }

    fn branches(&mut self, depth: usize) -> Read<Vec<Branch>> {
        if depth == limits::GRAMMAR_NESTING {
            return Err(Diagnostic::limit(self.tokens.peek().span, limits::GRAMMAR_NESTING, "nested arguments"));
        }
        // In OCaml a first bar is layout; elsewhere it follows an empty alternative.
        if self.dialect == Dialect::Ocamlyacc {
            self.tokens.eat_signs("|");
        }
        let mut branches = Vec::new();
        loop {
            branches.push(self.branch(depth)?);
            while self.tokens.eat_signs(";") {}
            if !self.tokens.eat_signs("|") {
                return Ok(branches);
            }
        }
    }

    fn branch(&mut self, depth: usize) -> Read<Branch> {
        let (is_c, is_ocaml) =
            (matches!(self.dialect, Dialect::Yacc | Dialect::Grmtools), self.dialect == Dialect::Ocamlyacc);
        let mut branch = Branch::default();
        // What `$1`, `$2` and so on stand for: an action in the middle has a number too.
        let mut numbered: Vec<Option<String>> = Vec::new();
        let mut is_closed = false;
        let mut follows_action = false;
        let start = self.tokens.last_end();
        while !self.at_rule() {
            let next = self.tokens.peek().clone();
            if self.dialect == Dialect::Yacc && matches!(next.kind, Kind::Code | Kind::Name | Kind::Char | Kind::Text) {
                let was_action = std::mem::replace(&mut follows_action, next.kind == Kind::Code);
                if was_action {
                    branch.terms.push((None, Term::Action));
                    // So that action has ended no rule.
                    let own = self.source.steering.iter_mut().rev().take_while(|(span, ..)| span.start >= start);
                    own.for_each(|(_, ended, _)| *ended = None);
                }
                let recovers =
                    |(_, term): &(_, Term)| matches!(term, Term::Word(word, _) if word.is(Kind::Name, "error"));
                if follows_action && !branch.terms.iter().any(recovers) {
                    self.note_action(&next);
                }
            }
            match (next.kind, next.text.as_str()) {
                (Kind::Code, _) | (Kind::Tag, _) if next.kind == Kind::Code || is_ocaml => {
                    self.source.actions.push(self.tokens.bump().span);
                    let names = references(&next.text).filter_map(|n| numbered.get(n.checked_sub(1)?)?.clone());
                    self.source.read_by_actions.extend(names);
                    numbered.push(None);
                    is_closed = !is_c;
                }
                (Kind::Directive, "prec") => {
                    self.tokens.bump();
                    if !matches!(self.tokens.peek().kind, Kind::Name | Kind::Char | Kind::Text) {
                        return Err(self.tokens.expected("a token after `%prec`"));
                    }
                    branch.precedence = Some(self.tokens.bump());
                }
                (Kind::Directive, "dprec") => {
                    self.tokens.bump();
                    branch.rank = self.tokens.expect(Kind::Number, "a number after `%dprec`")?.text.parse().ok();
                }
                (Kind::Directive, "merge" | "?") => {
                    self.source.steering.push((next.span, None, format!("%{}", self.tokens.bump().text)));
                    self.tokens.bump();
                }
                (Kind::Directive, "expect" | "expect-rr") => {
                    self.source.ignored.entry(self.tokens.bump().text).or_insert(next.span);
                    self.tokens.bump();
                }
                (Kind::Directive, "empty") | (Kind::Tag, _) => _ = self.tokens.bump(),
                (Kind::Sign, "=") if is_c && self.tokens.ahead(1).kind == Kind::Code => _ = self.tokens.bump(),
                (Kind::Sign, "[") if is_c => {
                    let name = self.bracketed_name()?;
                    if let (Some((label, _)), Some(Some(_))) = (branch.terms.last_mut(), numbered.last()) {
                        *label = name;
                    }
                }
                _ if is_closed => break,
                (Kind::Sign, ";") if is_ocaml => _ = self.tokens.bump(),
                (Kind::Sign, "(" | "~") | (Kind::Name | Kind::Char | Kind::Text, _) if is_ocaml => {
                    let label = self.binding();
                    branch.terms.push((label, self.application(depth)?));
                }
                (Kind::Name | Kind::Char | Kind::Text, _) => {
                    numbered.push(Some(next.text));
                    branch.terms.push((None, Term::Word(self.word()?, Vec::new())));
                }
                _ => break,
            }
        }
        branch.place = Place(Span { start, end: self.tokens.last_end() });
        Ok(branch)
    }

    fn note_action(&mut self, action: &Token) {
        let words = c::words(&action.text);
        for name in c::calls(&words).chain(words.iter().map(String::as_str).filter(|word| *word == "BEGIN")) {
            self.source.calls.entry(name.to_owned()).or_insert(action.span);
        }
        self.note_steering(action);
    }

    fn note_steering(&mut self, code: &Token) {
        let words = if self.dialect == Dialect::Yacc { c::words(&code.text) } else { Vec::new() };
        for (at, word) in words.iter().enumerate() {
            let is_set = words.get(at + 1).is_some_and(|next| next == "=");
            if ["YYACCEPT", "YYBACKUP", "yyclearin"].contains(&word.as_str()) || (word == "yychar" && is_set) {
                let ended = (word == "YYACCEPT").then(|| self.rule.clone());
                self.source.steering.push((code.span, ended, word.clone()));
            }
        }
    }

    fn word(&mut self) -> Read<Token> {
        match self.tokens.peek() {
            Token { kind: Kind::Char | Kind::Text, text, span } if text.is_empty() => {
                Err(Diagnostic::new(Code::BadToken, *span, "this literal is empty"))
            }
            Token { kind: Kind::Name | Kind::Char | Kind::Text, .. } => Ok(self.tokens.bump()),
            _ => Err(self.tokens.expected("a symbol")),
        }
    }

    /// Menhir's `name =`, `~ =` or `(a, b) =`.
    fn binding(&mut self) -> Option<String> {
        let length = self.past_names(0, "(", ")").max(1);
        if !self.tokens.ahead(length).is_sign("=") {
            return None;
        }
        let first = self.tokens.bump();
        (0..length).for_each(|_| _ = self.tokens.bump());
        // `e1` tells a reader less than the symbol's own name does.
        let is_telling = first.kind == Kind::Name && first.text.chars().filter(|c| c.is_alphabetic()).count() > 2;
        is_telling.then_some(first.text)
    }

    /// Menhir's `name(argument, …)` or `( … | … )`, and any `?`, `*` or `+` after it.
    fn application(&mut self, mut depth: usize) -> Read<Term> {
        let head = if self.tokens.peek().is_sign("(") { None } else { Some(self.word()?) };
        let mut arguments = Vec::new();
        if self.tokens.eat_signs("(") {
            while arguments.is_empty() || (head.is_some() && self.tokens.eat_signs(",")) {
                let mut branches = self.branches(depth + 1)?;
                arguments.push(match &mut branches[..] {
                    [Branch { terms, precedence: None, .. }] if terms.len() == 1 => terms.remove(0).1,
                    _ => Term::Anonymous(branches),
                });
            }
            self.tokens.expect_signs(")")?;
        }
        let mut term = match head {
            Some(head) => Term::Word(head, arguments),
            None => arguments.remove(0),
        };
        let suffixes = [("?", "option"), ("*", "list"), ("+", "nonempty_list")];
        while let Some((_, name)) = suffixes.iter().find(|(sign, _)| self.tokens.peek().is_sign(sign)) {
            let span = self.tokens.bump().span;
            depth += 1;
            if depth >= limits::GRAMMAR_NESTING {
                return Err(Diagnostic::limit(span, limits::GRAMMAR_NESTING, "nested arguments"));
            }
            term = Term::Word(Token { kind: Kind::Name, text: (*name).to_owned(), span }, vec![term]);
        }
        Ok(term)
    }
}

/// The n of each `$n` and `$<type>n` in an action.
fn references(code: &str) -> impl Iterator<Item = usize> {
    code.split('$').skip(1).filter_map(|after| {
        let after = if after.starts_with('<') { after.split_once('>')?.1 } else { after };
        after.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
    })
}
