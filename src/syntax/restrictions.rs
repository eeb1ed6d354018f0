//! The items that only restrict: `!'{'`, `^`, and the flags after a name.

use super::cursor::{Cursor, Parsed};
use super::tree::{Atom, Word};

/// `!…` or `^`, if one stands here.
pub fn restriction(cursor: &mut Cursor) -> Parsed<Option<Atom>> {
    if cursor.eat("^") {
        return Ok(Some(Atom::SameLine));
    } else if !cursor.eat("!") {
        return Ok(None);
    } else if !cursor.eat("(") {
        return Ok(Some(Atom::Not(vec![vec![terminal(cursor)?]])));
    }
    let mut sequences = Vec::new();
    loop {
        cursor.skip_blank();
        let mut sequence = vec![terminal(cursor)?];
        cursor.skip_blank();
        if !matches!(cursor.peek(), Some('|' | ')')) {
            sequence.push(terminal(cursor)?);
            cursor.skip_blank();
        }
        sequences.push(sequence);
        if cursor.eat(")") {
            return Ok(Some(Atom::Not(sequences)));
        } else if !cursor.eat("|") {
            return Err(cursor.expected("`|` or `)`").with_fix("a sequence after `!` has one or two terminals"));
        }
    }
}

fn terminal(cursor: &mut Cursor) -> Parsed<Word> {
    if cursor.at_quote() {
        return cursor.literal();
    }
    let fix = "write `!'{'` or `!('function' | 'let' '[')`, or quote the sign: '!'";
    cursor.name().ok_or_else(|| cursor.expected("a terminal that may not come here").with_fix(fix))
}

/// `atom`, with the `[+In -Yield]` that follows it at once.
pub fn with_flags(cursor: &mut Cursor, atom: Atom) -> Parsed<Atom> {
    if !(cursor.rest().starts_with("[+") || cursor.rest().starts_with("[-")) {
        return Ok(atom);
    }
    cursor.bump();
    let mut setting = Vec::new();
    while !cursor.eat("]") {
        let is_on = cursor.eat("+");
        if !is_on && !cursor.eat("-") {
            return Err(cursor.expected("`+Flag`, `-Flag` or `]`").with_fix("a flag that is not named is passed on"));
        }
        setting.push((flag(cursor)?, is_on));
        cursor.eat(",");
        cursor.skip_spaces();
    }
    Ok(Atom::Set(Box::new(atom), setting))
}

/// What follows `$if`.
pub fn condition(cursor: &mut Cursor) -> Parsed<(Word, bool)> {
    cursor.skip_spaces();
    let is_on = !cursor.eat("!");
    Ok((flag(cursor)?, is_on))
}

fn flag(cursor: &mut Cursor) -> Parsed<Word> {
    cursor.identifier().ok_or_else(|| cursor.expected("the name of a flag"))
}

/// `[+In -Yield]`.
pub fn setting_text(setting: &[(Word, bool)]) -> String {
    let words: Vec<String> =
        setting.iter().map(|(flag, is_on)| format!("{}{}", if *is_on { '+' } else { '-' }, flag.text)).collect();
    format!("[{}]", words.join(" "))
}
