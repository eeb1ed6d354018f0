//! The statement language by LALRPOP, with a logos lexer.

use logos::Logos;

use super::boxed::Stmt;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    parser,
    "/lalrpop/statements.rs"
);

pub fn parse(text: &str) -> Vec<Stmt<'_>> {
    let tokens = Token::lexer(text).spanned().map(|(token, span)| Ok((span.start, token?, span.end)));
    parser::ProgramParser::new().parse(tokens).unwrap()
}

#[derive(Logos, Clone, Copy, Debug)]
#[logos(skip r"[ \t\r\n]+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
pub enum Token<'s> {
    #[token("let")]
    Let,
    #[token("if")]
    If,
    #[token("else")]
    Else,
    #[token("while")]
    While,
    #[token("return")]
    Return,
    #[token("fn")]
    Fn,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token("=")]
    Assign,
    #[token("||")]
    Or,
    #[token("&&")]
    And,
    #[token("==")]
    Equal,
    #[token("<")]
    Less,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("!")]
    Bang,
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Name(&'s str),
    #[regex("[0-9]+")]
    Number(&'s str),
    #[regex(r#""([^"\\\n]|\\[nt"\\])*""#)]
    String(&'s str),
}
