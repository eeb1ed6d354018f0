//! The tree that LALRPOP and pest build. Its leaves borrow the text, and it has no spans.

use crate::flat::Kind;
use crate::sexpr::{ABSENT, leaf, list, node};

pub enum Stmt<'s> {
    Let(&'s str, Expr<'s>),
    Assign(&'s str, Expr<'s>),
    If(Expr<'s>, Vec<Stmt<'s>>, Option<Vec<Stmt<'s>>>),
    While(Expr<'s>, Vec<Stmt<'s>>),
    Return(Expr<'s>),
    Function(&'s str, Vec<&'s str>, Vec<Stmt<'s>>),
}

pub enum Expr<'s> {
    Infix(Kind, Box<[Expr<'s>; 2]>),
    Prefix(Kind, Box<Expr<'s>>),
    Call(&'s str, Vec<Expr<'s>>),
    Name(&'s str),
    Number(&'s str),
    String(&'s str),
}

pub fn sexpr(kind: Kind, body: &[Stmt]) -> String {
    node(kind, [list(body.iter().map(Stmt::sexpr))])
}

impl Stmt<'_> {
    fn sexpr(&self) -> String {
        let block = |body: &Vec<Stmt>| sexpr(Kind::Block, body);
        match self {
            Stmt::Let(name, value) => node(Kind::Let, [leaf(name), value.sexpr()]),
            Stmt::Assign(name, value) => node(Kind::Assign, [leaf(name), value.sexpr()]),
            Stmt::If(test, then, otherwise) => {
                node(Kind::If, [test.sexpr(), block(then), otherwise.as_ref().map_or(ABSENT.to_owned(), block)])
            }
            Stmt::While(test, body) => node(Kind::While, [test.sexpr(), block(body)]),
            Stmt::Return(value) => node(Kind::Return, [value.sexpr()]),
            Stmt::Function(name, params, body) => {
                node(Kind::Function, [leaf(name), list(params.iter().map(|param| leaf(param))), block(body)])
            }
        }
    }
}

impl Expr<'_> {
    pub fn infix(kind: Kind, left: Self, right: Self) -> Self {
        Expr::Infix(kind, Box::new([left, right]))
    }

    pub fn prefix(kind: Kind, operand: Self) -> Self {
        Expr::Prefix(kind, Box::new(operand))
    }

    fn sexpr(&self) -> String {
        match self {
            Expr::Infix(kind, operands) => node(*kind, operands.iter().map(Expr::sexpr)),
            Expr::Prefix(kind, operand) => node(*kind, [operand.sexpr()]),
            Expr::Call(name, args) => node(Kind::Call, [leaf(name), list(args.iter().map(Expr::sexpr))]),
            Expr::Name(text) | Expr::Number(text) | Expr::String(text) => leaf(text),
        }
    }
}
