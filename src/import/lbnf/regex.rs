//! LBNF's regular expressions in the syntax of the `regex` crate.

use crate::diagnostic::{Code, Diagnostic};
use crate::import::draft::{Draft, Pattern, Token};
use crate::import::lexer::automaton::{Dfa, REGEX_PARTS};
use crate::import::lexer::regex::{Regex, class};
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
    let regex = choice(tokens, 0)?;
    regex.check_extent(name.span)?;
    let fault =
        |code, message: &str| Err(Diagnostic::new(code, name.span, format!("the token `{}` {message}", name.text)));
    if regex == Regex::NOTHING {
        return fault(Code::BadToken, "matches nothing");
    } else if regex.matches_empty() {
        return fault(Code::BadToken, "matches the empty string");
    } else if draft.tokens.contains_key(&name.text) {
        return fault(Code::Duplicate, "is defined twice");
    }
    draft.tokens.insert(name.text, Token::of(Pattern::Regex(regex.written(&|_| None))));
    Ok(())
}

fn choice(tokens: &mut Tokens, depth: usize) -> Read<Regex> {
    if depth == limits::GRAMMAR_NESTING {
        return Err(Diagnostic::limit(tokens.peek().span, limits::GRAMMAR_NESTING, "nested groups"));
    }
    let mut ways = vec![difference(tokens, depth)?];
    while tokens.eat_signs("|") {
        ways.push(difference(tokens, depth)?);
    }
    Ok(Regex::choice(ways))
}

fn difference(tokens: &mut Tokens, depth: usize) -> Read<Regex> {
    let span = tokens.peek().span;
    let mut left = sequence(tokens, depth)?;
    while tokens.eat_signs("-") {
        let automata = Dfa::new(&left).zip(Dfa::new(&sequence(tokens, depth)?));
        let rest = automata.and_then(|(all, excluded)| all.split_by(&excluded, false));
        left = rest.ok_or_else(|| Diagnostic::limit(span, REGEX_PARTS, "parts in a difference of patterns"))?;
    }
    Ok(left)
}

fn sequence(tokens: &mut Tokens, depth: usize) -> Read<Regex> {
    let mut parts = Vec::new();
    while parts.is_empty()
        || matches!(tokens.peek().kind, Kind::Name | Kind::Char)
        || ["(", "[", "{"].iter().any(|opener| tokens.peek().is_sign(opener))
    {
        let atom = atom(tokens, depth)?;
        let signs = std::iter::from_fn(|| ["*", "+", "?"].into_iter().find(|sign| tokens.eat_signs(sign)));
        parts.push(match signs.reduce(|inner, outer| if inner == outer { inner } else { "*" }) {
            Some(sign) => atom.repeat(u32::from(sign == "+"), (sign == "?").then_some(1)),
            None => atom,
        });
    }
    Ok(Regex::sequence(parts))
}

fn atom(tokens: &mut Tokens, depth: usize) -> Read<Regex> {
    let each = |text: &str| Regex::set(class(text.chars().map(|c| (c, c))));
    if tokens.eat_signs("(") {
        let inner = choice(tokens, depth + 1)?;
        return tokens.expect_signs(")").map(|()| inner);
    }
    for (opener, closer) in [("[", "]"), ("{", "}")] {
        if tokens.eat_signs(opener) {
            let text = tokens.expect(Kind::Text, "a quoted text")?.text;
            tokens.expect_signs(closer)?;
            return Ok(if opener == "[" { each(&text) } else { Regex::text(&text, false) });
        }
    }
    let next = tokens.peek();
    let atom = match (next.kind, next.text.as_str()) {
        (Kind::Char, text) if text.chars().count() == 1 => each(text),
        (Kind::Name, "digit") => Regex::set(class([('0', '9')])),
        (Kind::Name, "upper") => Regex::set(class(UPPER)),
        (Kind::Name, "lower") => Regex::set(class(LOWER)),
        (Kind::Name, "letter") => Regex::set(class(UPPER.into_iter().chain(LOWER))),
        (Kind::Name, "char") => Regex::set(class([('\0', char::MAX)])),
        (Kind::Name, "eps") => Regex::EMPTY,
        _ => return Err(tokens.expected("a regular expression")),
    };
    tokens.bump();
    Ok(atom)
}
