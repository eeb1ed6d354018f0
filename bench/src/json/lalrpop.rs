//! JSON by LALRPOP, with a logos lexer.

use logos::Logos;

use super::boxed::Value;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    parser,
    "/lalrpop/json.rs"
);

pub fn parse(text: &str) -> Value<'_> {
    let tokens = Token::lexer(text).spanned().map(|(token, span)| Ok((span.start, token?, span.end)));
    parser::ValueParser::new().parse(tokens).unwrap()
}

#[derive(Logos, Clone, Copy, Debug)]
#[logos(skip r"[ \t\r\n]+")]
pub enum Token<'s> {
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token("true")]
    True,
    #[token("false")]
    False,
    #[token("null")]
    Null,
    #[regex(r#""([^"\\\x00-\x1F]|\\["\\/bfnrt]|\\u[0-9A-Fa-f]{4})*""#)]
    String(&'s str),
    #[regex(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([Ee][+-]?[0-9]+)?")]
    Number(&'s str),
}
