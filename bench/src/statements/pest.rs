//! The statement language by pest, with precedence climbing over its pairs.

use pest::Parser;
use pest::iterators::{Pair, Pairs};

use super::boxed::{Expr, Stmt};
use crate::flat::Kind;

#[derive(pest_derive::Parser)]
#[grammar = "grammars/statements.pest"]
struct Statements;

pub fn parse(text: &str) -> Vec<Stmt<'_>> {
    block(Statements::parse(Rule::program, text).unwrap().next().unwrap())
}

fn block(pair: Pair<'_, Rule>) -> Vec<Stmt<'_>> {
    pair.into_inner().filter(|pair| pair.as_rule() != Rule::EOI).map(statement).collect()
}

fn statement(pair: Pair<'_, Rule>) -> Stmt<'_> {
    let rule = pair.as_rule();
    let mut parts = pair.into_inner();
    let mut next = || parts.next().unwrap();
    match rule {
        Rule::binding => Stmt::Let(next().as_str(), expression(next())),
        Rule::assign => Stmt::Assign(next().as_str(), expression(next())),
        Rule::choice => Stmt::If(expression(next()), block(next()), parts.next().map(block)),
        Rule::repetition => Stmt::While(expression(next()), block(next())),
        Rule::exit => Stmt::Return(expression(next())),
        _ => Stmt::Function(next().as_str(), next().into_inner().map(|name| name.as_str()).collect(), block(next())),
    }
}

fn expression(pair: Pair<'_, Rule>) -> Expr<'_> {
    climb(&mut pair.into_inner(), 0)
}

fn climb<'s>(parts: &mut Pairs<'s, Rule>, above: u8) -> Expr<'s> {
    let mut left = operand(parts);
    while let Some((kind, level)) = parts.peek().map(|pair| infix(pair.as_rule())).filter(|&(_, level)| level > above) {
        parts.next();
        left = Expr::infix(kind, left, climb(parts, level));
    }
    left
}

fn infix(rule: Rule) -> (Kind, u8) {
    match rule {
        Rule::or => (Kind::Or, 1),
        Rule::and => (Kind::And, 2),
        Rule::equal => (Kind::Equal, 3),
        Rule::less => (Kind::Less, 3),
        Rule::add => (Kind::Add, 4),
        Rule::sub => (Kind::Sub, 4),
        Rule::mul => (Kind::Mul, 5),
        _ => (Kind::Div, 5),
    }
}

fn operand<'s>(parts: &mut Pairs<'s, Rule>) -> Expr<'s> {
    let first = parts.next().unwrap();
    match first.as_rule() {
        Rule::name if parts.peek().is_some_and(|pair| pair.as_rule() == Rule::args) => {
            Expr::Call(first.as_str(), parts.next().unwrap().into_inner().map(expression).collect())
        }
        Rule::name => Expr::Name(first.as_str()),
        Rule::number => Expr::Number(first.as_str()),
        Rule::string => Expr::String(first.as_str()),
        Rule::neg => Expr::prefix(Kind::Neg, operand(parts)),
        Rule::not => Expr::prefix(Kind::Not, operand(parts)),
        _ => expression(first),
    }
}
