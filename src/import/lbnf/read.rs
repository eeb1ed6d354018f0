//! The definitions of an LBNF file, with its macros spelt out as labelled productions.

use rustc_hash::FxHashMap;

use super::define::{self, Function};
use super::{list_of, regex};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::grammar::quote;
use crate::import::draft::Draft;
use crate::import::scan::{Kind, Read, Tokens};
use crate::limits;

/// Tokens, comments and warnings go straight into `draft`.
pub fn read(tokens: Tokens, draft: &mut Draft) -> Read<Source> {
    let mut reader = Reader { tokens, draft, source: Source::default(), numbered: FxHashMap::default() };
    while reader.tokens.peek().kind != Kind::End {
        if !reader.tokens.eat_signs(";") {
            reader.definition()?;
            if reader.tokens.peek().kind != Kind::End {
                reader.tokens.expect_signs(";")?;
            }
        }
    }
    reader.source.tokens = reader.draft.tokens.keys().cloned().collect();
    Ok(reader.source)
}

#[derive(Default)]
pub struct Source {
    pub productions: Vec<Production>,
    pub functions: FxHashMap<String, Function>,
    pub entry_points: Vec<(String, Span)>,
    tokens: Vec<String>,
}

pub struct Production {
    pub label: Label,
    pub category: String,
    pub parts: Vec<Part>,
    /// It is in the abstract syntax only.
    pub internal: bool,
    pub span: Span,
}

pub enum Label {
    Name(String),
    /// `_`
    Coercion,
    /// `[]`, `(:)` or `(:[])`
    List,
}

#[derive(Clone)]
pub enum Part {
    Terminal(String),
    Category(String, Span),
}

impl Source {
    pub fn is_token(&self, name: &str) -> bool {
        self.tokens.iter().any(|token| token == name) || regex::PREDEFINED.iter().any(|(token, _)| *token == name)
    }
}

impl Production {
    pub fn categories(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().filter_map(|part| match part {
            Part::Category(name, _) => Some(name.as_str()),
            Part::Terminal(_) => None,
        })
    }
}

struct Reader<'d> {
    tokens: Tokens,
    draft: &'d mut Draft,
    source: Source,
    /// How many labels `rules` has numbered in each category.
    numbered: FxHashMap<String, usize>,
}

impl Reader<'_> {
    fn definition(&mut self) -> Read<()> {
        if self.tokens.peek().kind != Kind::Name || self.tokens.ahead(1).is_sign(".") {
            return self.production(false);
        }
        let keyword = self.tokens.bump();
        match keyword.text.as_str() {
            "internal" => return self.production(true),
            "separator" | "terminator" => return self.list(keyword.text == "separator"),
            "coercions" => return self.coercions(),
            "rules" => return self.rules(),
            "token" => return regex::define_token(&mut self.tokens, self.draft),
            "position" if self.tokens.eat(Kind::Name, "token") => {
                return regex::define_token(&mut self.tokens, self.draft);
            }
            "comment" => self.comment()?,
            "define" => self.source.functions.extend([define::read(&mut self.tokens)?]),
            "entrypoints" => {
                while self.at_category() {
                    let entry_point = self.category()?;
                    self.source.entry_points.push(entry_point);
                    self.tokens.eat_signs(",");
                }
            }
            "layout" => {
                while self.tokens.take(Kind::Name).or(self.tokens.take(Kind::Text)).is_some() {
                    self.tokens.eat_signs(",");
                }
                let guess = "programs must write their braces and semicolons";
                self.draft.approximate(keyword.span, "`layout` adds tokens by indentation", guess);
            }
            _ => {
                return Err(Diagnostic::new(
                    Code::Syntax,
                    keyword.span,
                    format!("`{}` starts no LBNF definition", keyword.text),
                )
                .with_fix("a rule is `Label. Category ::= … ;`. Plain BNF needs no import: Sac reads `::=` rules"));
            }
        }
        Ok(())
    }

    fn at_category(&self) -> bool {
        self.tokens.peek().kind == Kind::Name || self.tokens.peek().is_sign("[")
    }

    fn category(&mut self) -> Read<(String, Span)> {
        let depth = std::iter::from_fn(|| self.tokens.eat_signs("[").then_some(())).count();
        let name = self.tokens.expect(Kind::Name, "a category")?;
        if depth > limits::GRAMMAR_NESTING {
            return Err(Diagnostic::limit(name.span, limits::GRAMMAR_NESTING, "nested lists"));
        }
        self.tokens.expect_signs(&"]".repeat(depth))?;
        Ok(((0..depth).fold(name.text, |element, _| list_of(&element)), name.span))
    }

    fn parts(&mut self) -> Read<Vec<Part>> {
        let mut parts = Vec::new();
        loop {
            parts.push(match self.tokens.take(Kind::Text) {
                Some(terminal) => Part::Terminal(terminal.text),
                None if self.at_category() => self.category().map(|(name, span)| Part::Category(name, span))?,
                None => return Ok(parts),
            });
        }
    }

    fn add(&mut self, label: Label, category: &str, parts: Vec<Part>, span: Span) {
        self.source.productions.push(Production { label, category: category.to_owned(), parts, internal: false, span });
    }

    fn production(&mut self, internal: bool) -> Read<()> {
        let span = self.tokens.peek().span;
        let label = match self.tokens.take(Kind::Name) {
            Some(name) if name.text == "_" => Label::Coercion,
            Some(name) => Label::Name(name.text),
            None if ["[]", "(:)", "(:[])"].iter().any(|label| self.tokens.eat_signs(label)) => Label::List,
            None => return Err(self.tokens.expected("a rule's label or a pragma")),
        };
        self.tokens.expect_signs(".")?;
        let (category, _) = self.category()?;
        self.tokens.expect_signs("::=")?;
        let parts = self.parts()?;
        match &label {
            Label::List if super::element_of(&category).is_none() => {
                return Err(Diagnostic::new(
                    Code::Syntax,
                    span,
                    format!("this label builds a list, and `{category}` is none"),
                ));
            }
            Label::Name(name) if internal => {
                self.draft.leave_out(span, format!("the internal rule `{name}`, which no text gives"))
            }
            _ => {}
        }
        self.source.productions.push(Production { label, category, parts, internal, span });
        Ok(())
    }

    /// As in BNFC, a list with a separator may end with one unless it is `nonempty`.
    fn list(&mut self, separates: bool) -> Read<()> {
        let nonempty = self.tokens.eat(Kind::Name, "nonempty");
        let (category, span) = self.category()?;
        let mark = self.tokens.expect(Kind::Text, "the quoted mark, or \"\" for none")?.text;
        let separates = separates && !mark.trim().is_empty();
        let list = list_of(&category);
        let (element, mark) = (Part::Category(category, span), Part::Terminal(mark));
        if !nonempty {
            self.add(Label::List, &list, Vec::new(), span);
        }
        if separates {
            self.add(Label::List, &list, vec![element.clone()], span);
        } else if nonempty {
            self.add(Label::List, &list, vec![element.clone(), mark.clone()], span);
        }
        self.add(Label::List, &list, vec![element, mark, Part::Category(list.clone(), span)], span);
        Ok(())
    }

    fn coercions(&mut self) -> Read<()> {
        let name = self.tokens.expect(Kind::Name, "a category")?;
        let number = self.tokens.expect(Kind::Number, "the number of levels")?;
        let levels = number.text.parse().ok().filter(|&levels| levels <= limits::ALTERNATIVE_ITEMS);
        let levels = levels.ok_or_else(|| Diagnostic::limit(number.span, limits::ALTERNATIVE_ITEMS, "levels"))?;
        let at = |level: usize| if level == 0 { name.text.clone() } else { format!("{}{level}", name.text) };
        for level in 0..levels {
            self.add(Label::Coercion, &at(level), vec![Part::Category(at(level + 1), name.span)], name.span);
        }
        let bracketed = vec![Part::Terminal("(".into()), Part::Category(at(0), name.span), Part::Terminal(")".into())];
        self.add(Label::Coercion, &at(levels), bracketed, name.span);
        Ok(())
    }

    /// The labels are those that BNFC makes up.
    fn rules(&mut self) -> Read<()> {
        let name = self.tokens.expect(Kind::Name, "a category")?;
        self.tokens.expect_signs("::=")?;
        loop {
            let parts = self.parts()?;
            let ending = match &parts[..] {
                [Part::Terminal(word)] if !word.is_empty() && word.chars().all(crate::syntax::is_word) => {
                    format!("_{word}")
                }
                [Part::Category(other, _)] if super::element_of(other).is_none() => other.clone(),
                _ => self.numbered.entry(name.text.clone()).and_modify(|number| *number += 1).or_insert(1).to_string(),
            };
            self.add(Label::Name(format!("{}{ending}", name.text)), &name.text, parts, name.span);
            if !self.tokens.eat_signs("|") {
                return Ok(());
            }
        }
    }

    fn comment(&mut self) -> Read<()> {
        let opener = self.tokens.expect(Kind::Text, "the quoted text that starts a comment")?;
        let closer = self.tokens.take(Kind::Text);
        if let Some(empty) = closer.iter().chain([&opener]).find(|delimiter| delimiter.text.is_empty()) {
            return Err(Diagnostic::new(Code::BadToken, empty.span, "a comment's delimiter cannot be empty"));
        }
        self.draft.skips.push(match closer {
            Some(closer) => format!("{} until {}", quote(&opener.text), quote(&closer.text)),
            None => format!(r"/{}[^\r\n]*/", crate::import::lexer::regex::escape(&opener.text)),
        });
        Ok(())
    }
}
