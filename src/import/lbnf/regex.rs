//! LBNF's regular expressions in the syntax of the `regex` crate.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use crate::diagnostic::{Code, Diagnostic};
use crate::grammar::pattern;
use crate::import::draft::{Draft, Pattern, Token};
use crate::import::lexer::regex::{escape, set_text};
use crate::import::scan::{Kind, Read, Tokens};
use crate::limits;

pub const PREDEFINED: [(&str, &str); 5] = [
    ("Ident", "[A-Za-zÀ-ÖØ-öø-ÿ][A-Za-zÀ-ÖØ-öø-ÿ0-9_']*"),
    ("Integer", "[0-9]+"),
    ("Double", r"[0-9]+\.[0-9]+(e-?[0-9]+)?"),
    ("Char", r#"'([^'\\]|\\['"\\tnrf])'"#),
    ("String", r#""([^"\\\n]|\\["'\\tnrf])*""#),
];

const UPPER: [(char, char); 3] = [('A', 'Z'), ('À', 'Ö'), ('Ø', 'Þ')];
const LOWER: [(char, char); 3] = [('a', 'z'), ('ß', 'ö'), ('ø', 'ÿ')];

/// Reads what follows the word `token`.
pub fn define_token(tokens: &mut Tokens, draft: &mut Draft) -> Read<()> {
    let name = tokens.expect(Kind::Name, "the token's name")?;
    let mut reader = Reader { tokens, is_exact: true };
    let regex = reader.choice(0)?.text(Binding::Choice);
    let fault =
        |code, message: &str| Err(Diagnostic::new(code, name.span, format!("the token `{}` {message}", name.text)));
    match pattern::Pattern::regex(&regex, name.span).map(|pattern| pattern.regex.properties().minimum_len()) {
        Err(error) => return fault(Code::BadToken, &format!("is too complex: {}", error.message())),
        Ok(None) => return fault(Code::BadToken, "matches nothing"),
        Ok(Some(0)) => return fault(Code::BadToken, "matches the empty string"),
        Ok(Some(_)) if draft.tokens.contains_key(&name.text) => return fault(Code::Duplicate, "is defined twice"),
        Ok(Some(_)) => {}
    }
    if !reader.is_exact {
        let cause = format!("the token `{}` subtracts more than sets of characters", name.text);
        draft.approximate(name.span, cause, "nothing is subtracted");
    }
    let todo = (!reader.is_exact).then_some("this matches too much, as a `-` was left out");
    draft.tokens.insert(name.text, Token { todo, ..Token::of(Pattern::Regex(regex)) });
    Ok(())
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Choice,
    Sequence,
    Atom,
}

enum Regex {
    /// One character of a set. Only these can be subtracted.
    Set(ClassUnicode),
    Other(String, Binding),
}

impl Regex {
    fn of(ranges: impl IntoIterator<Item = (char, char)>) -> Regex {
        Regex::Set(ClassUnicode::new(ranges.into_iter().map(|(low, high)| ClassUnicodeRange::new(low, high))))
    }

    /// The text for a place that needs it to bind as tightly as `needed`.
    fn text(self, needed: Binding) -> String {
        match self {
            Regex::Other(text, binding) if binding < needed => format!("({text})"),
            Regex::Other(text, _) => text,
            Regex::Set(set) => set_text(&set),
        }
    }
}

struct Reader<'t> {
    tokens: &'t mut Tokens,
    is_exact: bool,
}

impl Reader<'_> {
    fn choice(&mut self, depth: usize) -> Read<Regex> {
        if depth == limits::GRAMMAR_NESTING {
            return Err(Diagnostic::limit(self.tokens.peek().span, limits::GRAMMAR_NESTING, "nested groups"));
        }
        let mut left = self.difference(depth)?;
        while self.tokens.eat_signs("|") {
            left = match (left, self.difference(depth)?) {
                (Regex::Set(mut left), Regex::Set(right)) => {
                    left.union(&right);
                    Regex::Set(left)
                }
                (left, right) => {
                    Regex::Other(left.text(Binding::Choice) + "|" + &right.text(Binding::Choice), Binding::Choice)
                }
            };
        }
        Ok(left)
    }

    fn difference(&mut self, depth: usize) -> Read<Regex> {
        let mut left = self.sequence(depth)?;
        while self.tokens.eat_signs("-") {
            match (&mut left, self.sequence(depth)?) {
                (Regex::Set(left), Regex::Set(right)) => left.difference(&right),
                _ => self.is_exact = false,
            }
        }
        Ok(left)
    }

    fn sequence(&mut self, depth: usize) -> Read<Regex> {
        let mut left = self.repetition(depth)?;
        while matches!(self.tokens.peek().kind, Kind::Name | Kind::Char)
            || ["(", "[", "{"].iter().any(|opener| self.tokens.peek().is_sign(opener))
        {
            let text = left.text(Binding::Sequence) + &self.repetition(depth)?.text(Binding::Sequence);
            left = Regex::Other(text, Binding::Sequence);
        }
        Ok(left)
    }

    fn repetition(&mut self, depth: usize) -> Read<Regex> {
        let atom = self.atom(depth)?;
        let signs = std::iter::from_fn(|| ["*", "+", "?"].into_iter().find(|sign| self.tokens.eat_signs(sign)));
        Ok(match signs.reduce(|inner, outer| if inner == outer { inner } else { "*" }) {
            Some(sign) => Regex::Other(atom.text(Binding::Atom) + sign, Binding::Sequence),
            None => atom,
        })
    }

    fn atom(&mut self, depth: usize) -> Read<Regex> {
        let each = |text: &str| Regex::of(text.chars().map(|c| (c, c)));
        if self.tokens.eat_signs("(") {
            let inner = self.choice(depth + 1)?;
            return self.tokens.expect_signs(")").map(|()| inner);
        }
        for (opener, closer) in [("[", "]"), ("{", "}")] {
            if self.tokens.eat_signs(opener) {
                let text = self.tokens.expect(Kind::Text, "a quoted text")?.text;
                self.tokens.expect_signs(closer)?;
                let is_set = opener == "[" || text.chars().count() == 1;
                return Ok(if is_set { each(&text) } else { Regex::Other(escape(&text), Binding::Sequence) });
            }
        }
        let next = self.tokens.peek();
        let atom = match (next.kind, next.text.as_str()) {
            (Kind::Char, text) if text.chars().count() == 1 => each(text),
            (Kind::Name, "digit") => Regex::of([('0', '9')]),
            (Kind::Name, "upper") => Regex::of(UPPER),
            (Kind::Name, "lower") => Regex::of(LOWER),
            (Kind::Name, "letter") => Regex::of(UPPER.into_iter().chain(LOWER)),
            (Kind::Name, "char") => Regex::of([('\0', char::MAX)]),
            (Kind::Name, "eps") => Regex::Other(String::new(), Binding::Sequence),
            _ => return Err(self.tokens.expected("a regular expression")),
        };
        self.tokens.bump();
        Ok(atom)
    }
}
