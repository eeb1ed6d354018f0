//! What stands between two neighbours in a phrase.

use super::signs::{BODY_WORDS, CONTROL_WORDS, ROUTINE_WORDS, Sign, is_among};
use crate::examples::boundaries::Spelt;
use crate::grammar::TerminalId;

#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    pub terminal: TerminalId,
    pub text: &'a str,
    pub sign: Sign,
    /// A line end after it would give the token of `$newline`.
    pub ends_line: bool,
    /// The gap after it is in a string's hole, such as `{b}` in `"a {b}"`, which many languages keep to one line.
    pub is_in_hole: bool,
}

impl<'a> Word<'a> {
    pub fn spelt(self) -> Spelt<'a> {
        (self.terminal, self.text)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Token,
    /// A pair of the phrase's own brackets, with all between them.
    Brackets,
    Operand,
    Statement,
    /// Statements, one to a line.
    Block,
}

/// What the rules of layout ask about a token or an inner phrase.
#[derive(Clone, Copy, Debug)]
pub struct Look<'a> {
    pub kind: Kind,
    pub first: Word<'a>,
    pub last: Word<'a>,
    pub is_one_word: bool,
    /// It takes several lines at any width.
    pub is_tall: bool,
    /// It ends with an indented block, so what follows starts a line.
    pub ends_in_block: bool,
    /// Its operator, if it is one between operands.
    pub infix: Option<&'a str>,
    /// It defines a routine, so blank lines set it off if it is tall.
    pub is_routine: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spacing {
    Tight,
    Space,
    /// A space if all that comes next fits, and else an indented line.
    Hang,
    /// The same without indentation.
    Fill,
    /// A space if the whole phrase fits, and else an indented line.
    Body,
    /// The same without indentation.
    Line,
    /// Always an indented line.
    Indent,
    /// The same without indentation.
    Break,
}

impl Look<'_> {
    /// A phrase has the sign `Value`.
    pub fn sign(&self) -> Sign {
        if self.kind == Kind::Token { self.first.sign } else { Sign::Value }
    }

    pub fn is(&self, words: &[&str]) -> bool {
        self.kind == Kind::Token && self.first.sign != Sign::Value && is_among(words, self.first.text)
    }

    pub fn is_phrase(&self) -> bool {
        matches!(self.kind, Kind::Operand | Kind::Statement | Kind::Block)
    }

    /// Whether it breaks well inside, so that it can start on the line before.
    pub fn hugs(&self) -> bool {
        let is_call = matches!(self.last.sign, Sign::Close(_)) && self.first.sign != Sign::Keyword;
        let is_routine = self.first.sign == Sign::Keyword && is_among(ROUTINE_WORDS, self.first.text);
        self.infix.is_none() && (is_call || is_routine || self.is_enclosed())
    }

    fn is_arguments(&self) -> bool {
        self.first.text.starts_with(['(', '"', '\'']) || (self.first.sign == Sign::Open('}') && !self.is_tall)
    }

    fn is_enclosed(&self) -> bool {
        let is_bracketed = self.first.sign.opens() && matches!(self.last.sign, Sign::Close(_));
        self.infix.is_none() && (is_bracketed || (self.is_tall && is_among(&["begin"], self.first.text)))
    }
}

/// The operator of a phrase that starts with an operand and has one.
pub fn infix<'a>(all: &[Look<'a>]) -> Option<&'a str> {
    let [left, middle, .., right] = all else { return None };
    let is_operator = matches!(middle.first.sign, Sign::Operator | Sign::Keyword | Sign::Assign) && middle.is_one_word;
    (is_operator && left.sign() == Sign::Value && right.sign() == Sign::Value).then_some(middle.first.text)
}

/// The joint before each of `all` but the first. `is_inside` says that they stand in the phrase's brackets.
pub fn joints(all: &[Look], is_inside: bool) -> Vec<Spacing> {
    let mut joints: Vec<Spacing> = Vec::new();
    let has_question = all.iter().any(|look| look.is(&["?"]));
    for at in 1..all.len() {
        let (left, right, previous) = (&all[at - 1], &all[at], joints.last().copied());
        joints.push(match (left.sign(), right.sign()) {
            (_, Sign::Comma | Sign::Semicolon | Sign::Newline | Sign::Dot | Sign::Close(_)) => Spacing::Tight,
            // What follows a heading such as `module m;` to the end is not inside anything.
            (Sign::Value | Sign::Semicolon, _)
                if right.kind == Kind::Block && at + 1 == all.len() && left.kind != Kind::Brackets =>
            {
                Spacing::Break
            }
            _ if right.kind == Kind::Block => Spacing::Indent,
            _ if left.kind == Kind::Block || left.ends_in_block => Spacing::Break,
            (Sign::Semicolon, _) if !is_inside => Spacing::Break,
            (_, Sign::Keyword) if previous == Some(Spacing::Body) => Spacing::Line,
            _ if is_tight(all, at, is_inside, has_question) => Spacing::Tight,
            _ => loose(all, at),
        });
    }
    joints
}

fn is_tight(all: &[Look], at: usize, is_inside: bool, has_question: bool) -> bool {
    let (left, right) = (&all[at - 1], &all[at]);
    let (before, is_last) = (at.checked_sub(2).map(|at| &all[at]), at + 1 == all.len());
    let is_name = |look: &Look| look.kind == Kind::Token && look.first.sign == Sign::Value;
    let has_arguments = matches!(right.first.sign, Sign::Open(')' | ']')) && !right.is_one_word;
    match (left.sign(), right.sign()) {
        (Sign::Open(_), _) => true,
        (Sign::Dot, _) => is_name(right) || all[0].sign() == Sign::Value,
        (_, Sign::Colon) => !has_question,
        // A method, as in `object:name(…)`.
        (Sign::Colon, _) => is_name(right) && at + 2 == all.len() && all[at + 1].is_arguments(),
        _ if left.is(&["::"]) => is_name(right),
        _ if right.is(&["::"]) => is_name(left) && all.get(at + 1).is_none_or(is_name),
        _ if left.is(&[".."]) => is_name(right) && before.is_some_and(is_name),
        _ if right.is(&[".."]) => is_name(left) && all.get(at + 1).is_some_and(is_name),
        // Type arguments, as in `list<int>`, but not the end tag of an element.
        (Sign::Value | Sign::Keyword, _) if right.kind == Kind::Brackets && right.first.text == "<" => {
            left.is_one_word && !left.is(CONTROL_WORDS) && all[0].first.text != "<"
        }
        // A prefix operator, and a postfix one.
        (Sign::Operator, Sign::Value) => {
            before.is_none_or(|before| before.sign() != Sign::Value)
                && (is_last || at > 1 || !left.is(&["+", "-", "|"]))
        }
        (Sign::Value, Sign::Operator) => all.get(at + 1).is_none_or(|after| after.sign() == Sign::Semicolon),
        (Sign::Keyword, _) if has_arguments => {
            let is_call = right.kind == Kind::Brackets && all.len() <= 3 && at == 1 && !left.is(CONTROL_WORDS);
            right.first.sign == Sign::Open(')') && (left.is(ROUTINE_WORDS) || is_call)
        }
        (Sign::Value, _) if has_arguments => {
            let names_routine = before.is_some_and(|before| before.is(ROUTINE_WORDS));
            right.kind == Kind::Brackets || (is_name(left) && !is_inside && (is_last || names_routine) && at > 1)
        }
        _ => false,
    }
}

fn loose(all: &[Look], at: usize) -> Spacing {
    let (left, right) = (&all[at - 1], &all[at]);
    let is_last = at + 1 == all.len();
    let follows_condition = left.kind == Kind::Brackets && at == 2 && all[0].is(CONTROL_WORDS);
    let is_body = left.is(BODY_WORDS) || follows_condition || (left.is(&["in"]) && all[0].is(&["let"]));
    let is_operator = left.is_one_word && left.first.sign != Sign::Value && at > 1 && infix(all).is_some();
    match left.sign() {
        _ if right.sign() != Sign::Value || right.kind == Kind::Brackets && right.is_enclosed() => Spacing::Space,
        // `else if` stays on one line, and a chain of `let` is not indented.
        _ if is_body && left.is(&["else"]) && right.first.text == all[0].first.text => Spacing::Space,
        _ if is_body && left.is(&["in"]) && right.first.text == all[0].first.text => Spacing::Break,
        _ if is_body && right.is_enclosed() => Spacing::Space,
        _ if is_body => Spacing::Body,
        Sign::Assign | Sign::Colon if right.hugs() || right.is_one_word => Spacing::Space,
        Sign::Assign if right.infix.is_some() && !right.is_tall => Spacing::Space,
        Sign::Assign | Sign::Comma | Sign::Semicolon => Spacing::Hang,
        _ if is_operator && right.is_tall => Spacing::Space,
        _ if is_operator && is_last && right.infix == Some(left.first.text) => Spacing::Fill,
        _ if is_operator => Spacing::Hang,
        // Tall neighbours are definitions in a row, and others are arguments.
        Sign::Value if left.is_tall && left.is_phrase() && right.is_phrase() => Spacing::Break,
        Sign::Value if is_last && all.len() == 2 && right.hugs() => Spacing::Space,
        Sign::Value if right.is_tall => Spacing::Space,
        Sign::Value | Sign::Operator => Spacing::Hang,
        _ => Spacing::Space,
    }
}
