//! The right-hand sides of arrow rules: BNF as books print it.

use super::cursor::{Cursor, Parsed, is_curly_quote, is_space, is_word};
use super::tree::{Alternative, Atom, Item, Word};
use super::{Names, annotation, skip_leading_bar};
use crate::diagnostic::{Code, Diagnostic};

pub fn alternatives(cursor: &mut Cursor, names: &Names, warnings: &mut Vec<Diagnostic>) -> Parsed<Vec<Alternative>> {
    skip_leading_bar(cursor);
    let mut alternatives = Vec::new();
    loop {
        alternatives.push(alternative(cursor, names, warnings)?);
        let mut ahead = *cursor;
        ahead.skip_blank();
        if !ahead.eat("|") {
            return Ok(alternatives);
        }
        *cursor = ahead;
    }
}

fn alternative(cursor: &mut Cursor, names: &Names, warnings: &mut Vec<Diagnostic>) -> Parsed<Alternative> {
    cursor.skip_spaces();
    let start = cursor.at;
    let mut words = Vec::new();
    while !cursor.at_line_end() && !at_separator(*cursor, names) && !annotation::starts_here(*cursor) {
        words.push(symbol(cursor, names)?);
        cursor.skip_spaces();
    }
    warnings.extend(ebnf_lookalikes(&words, names));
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
        if !name.ends_with(is_word) || !at_primes(*cursor) {
            return Ok(cursor.word_from(start));
        }
    }
    match cursor.peek() {
        _ if known.is_some() => {}
        Some('\'' | '"') => return cursor.literal(),
        Some('$') if cursor.eat_word("$empty") => {}
        Some('$') => {
            return Err(cursor.expected("a symbol").with_fix(
                "the end of input is implicit, so leave `$` out, or write '$' for a dollar sign; \
                 the annotations are `$operator`, `$build` and `$prec`",
            ));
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
    if cursor.text[..cursor.at].ends_with(is_word) && at_primes(*cursor) {
        cursor.take_while(|c| c == '\'');
    }
    Ok(cursor.word_from(start))
}

/// Whether quotes follow that end a name rather than open a literal.
fn at_primes(mut cursor: Cursor) -> bool {
    !cursor.take_while(|c| c == '\'').is_empty() && cursor.peek().is_none_or(is_space)
}

fn punctuation<'a>(cursor: &mut Cursor<'a>, names: &Names) -> &'a str {
    let start = cursor.at;
    cursor.bump();
    while let Some(c) = cursor.peek() {
        let ends = is_space(c) || is_word(c) || stands_alone(c) || is_curly_quote(c) || "'\"$".contains(c);
        if ends || cursor.rest().starts_with("//") || names.whole_at(cursor.rest()).is_some() {
            break;
        }
        cursor.bump();
    }
    &cursor.text[start..cursor.at]
}

/// Finds `Stmt*`, `( a b )+` and `label:Item`, which an arrow rule reads as plain terminals.
fn ebnf_lookalikes(words: &[Word], names: &Names) -> Vec<Diagnostic> {
    let touches = |i: usize| words.get(i + 1).is_some_and(|next| words[i].span.end == next.span.start);
    let is_name = |word: &Word| word.quoted || names.all.contains(&word.text) || word.text.ends_with(is_word);
    let mut warnings = Vec::new();
    for (i, sign) in words.iter().enumerate().skip(1).filter(|&(i, sign)| !sign.quoted && touches(i - 1)) {
        let before = &words[i - 1];
        let feature = match sign.text.as_str() {
            "*" | "+" | "?" | "**" | "++" if (is_name(before) || before.text == ")") && !touches(i) => "repetition",
            ":" if touches(i) && !before.quoted && !names.all.contains(&before.text) && is_name(before) => "labels",
            _ => continue,
        };
        let text = &sign.text;
        let message = format!("`{text}` is a terminal here: arrow rules have no {feature}");
        warnings.push(
            Diagnostic::new(Code::SuspiciousSymbol, sign.span, message)
                .with_fix(format!("write the rule as `Name = … ;` to get {feature}, or quote '{text}'")),
        );
    }
    warnings
}
