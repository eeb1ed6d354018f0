//! The right-hand sides of arrow rules: BNF as books print it.

use super::cursor::{Cursor, Parsed, is_curly_quote, is_line_end, is_mark, is_space, is_word};
use super::tree::{Alternative, Atom, Item, Word};
use super::{ARROWS, Names, annotation, skip_leading_bar, slips, starts_entry};
use crate::diagnostic::{Diagnostic, Fix, Span};

pub fn alternatives(cursor: &mut Cursor, names: &Names, warnings: &mut Vec<Diagnostic>) -> Parsed<Vec<Alternative>> {
    skip_leading_bar(cursor);
    let mut alternatives = Vec::new();
    loop {
        skip_to_indented_line(cursor);
        alternatives.push(alternative(cursor, names)?);
        let mut ahead = *cursor;
        ahead.skip_blank();
        // Some books repeat the arrow, without the name, in place of a bar.
        if !ahead.eat("|") && !ARROWS.iter().any(|arrow| ahead.eat(arrow)) {
            warnings.extend(slips::slips(cursor.text, &alternatives, names));
            return Ok(alternatives);
        }
        *cursor = ahead;
    }
}

/// Where a line ends after the arrow or a bar, the alternative may stand indented on the next.
fn skip_to_indented_line(cursor: &mut Cursor) {
    let mut ahead = *cursor;
    ahead.skip_spaces();
    if ahead.at_line_end() {
        ahead.skip_blank();
        let is_indented = !ahead.text[..ahead.at].ends_with(is_line_end);
        if is_indented && !matches!(ahead.peek(), None | Some('|')) && !starts_entry(ahead) {
            *cursor = ahead;
        }
    }
}

fn alternative(cursor: &mut Cursor, names: &Names) -> Parsed<Alternative> {
    cursor.skip_spaces();
    let start = cursor.at;
    let mut words = Vec::new();
    while !cursor.at_line_end() && !at_separator(*cursor, names) && !annotation::starts_here(*cursor) {
        words.push(symbol(cursor, names)?);
        cursor.skip_spaces();
    }
    let item = |word: Word| Item { label: None, span: word.span, atom: Atom::Word(word), suffix: None };
    let items = words.into_iter().map(item).collect();
    let alternative = annotation::finish(cursor, start, items, Cursor::skip_spaces)?;
    if !cursor.at_line_end() && cursor.peek() != Some('|') {
        return Err(cursor.expected("`|` or the end of the line").with_fix("an annotation ends its alternative"));
    }
    Ok(alternative)
}

fn at_separator(mut cursor: Cursor, names: &Names) -> bool {
    cursor.peek() == Some('|') && punctuation(&mut cursor, names) == "|"
}

fn stands_alone(c: char) -> bool {
    "()[]{},;".contains(c)
}

fn symbol(cursor: &mut Cursor, names: &Names) -> Parsed<Word> {
    let start = cursor.at;
    let known = names.whole_at(cursor.rest());
    if let Some(name) = known {
        cursor.at += name.len();
        // `T''` with no such rule is one unknown symbol, not `T` and a literal.
        if !name.ends_with(is_word) || !at_primes(*cursor, start, names) {
            return Ok(cursor.word_from(start));
        }
    }
    match cursor.peek() {
        _ if known.is_some() => {}
        Some('\'' | '"') => return cursor.literal(),
        Some('$') if cursor.eat_word("$empty") => {}
        Some('$') if { *cursor }.eat_word("$end") => {
            return Err(cursor
                .expected("a symbol")
                .with_fix("the end of input is implicit, so leave `$end` out, or write the rule as `Name = … ;`"));
        }
        Some('$') => {
            let advice = "the end of input is implicit, so leave `$` out, or write '$' for a dollar sign; \
                 the annotations are `$operator`, `$build` and `$prec`";
            let is_alone = !cursor.rest()[1..].starts_with(is_word);
            let edits = is_alone.then(|| (Span::new(start, start + 1), String::new())).into_iter().collect();
            return Err(cursor.expected("a symbol").with_fix(Fix::edits(edits, advice)));
        }
        Some(c) if is_curly_quote(c) => return Err(cursor.expected("a symbol")),
        Some(c) if stands_alone(c) => cursor.at += 1,
        Some(c) => match cursor.name() {
            Some(name) if c == '<' || !name.text.split('-').any(|part| names.all.contains(part)) => {}
            _ => {
                cursor.at = start;
                if cursor.take_while(is_word).is_empty() {
                    punctuation(cursor, names);
                }
            }
        },
        None => {}
    }
    if cursor.text[..cursor.at].ends_with(is_word) && at_primes(*cursor, start, names) {
        cursor.take_while(|c| c == '\'');
    }
    Ok(cursor.word_from(start))
}

/// Whether quotes follow that end the word at `start` rather than open a literal.
fn at_primes(mut cursor: Cursor, start: usize, names: &Names) -> bool {
    let mut as_literal = cursor;
    if cursor.take_while(|c| c == '\'').is_empty() {
        return false;
    }
    let word = &cursor.text[start..cursor.at];
    let ends_with_name = |&length: &usize| {
        word.len().checked_sub(length).and_then(|at| word.get(at..)).is_some_and(|end| names.all.contains(end))
    };
    cursor.peek().is_none_or(is_space)
        || names.lengths.iter().any(ends_with_name)
        || (cursor.peek() == Some('|') && as_literal.literal().is_err())
}

fn punctuation<'a>(cursor: &mut Cursor<'a>, names: &Names) -> &'a str {
    let start = cursor.at;
    cursor.bump();
    while let Some(c) = cursor.peek() {
        let ends =
            is_space(c) || (is_word(c) && !is_mark(c)) || stands_alone(c) || is_curly_quote(c) || "'\"$".contains(c);
        if ends || cursor.rest().starts_with("//") || names.whole_at(cursor.rest()).is_some() {
            break;
        }
        cursor.bump();
    }
    &cursor.text[start..cursor.at]
}
