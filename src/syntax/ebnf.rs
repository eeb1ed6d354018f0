//! The right-hand sides of EBNF rules.

use super::cursor::{Cursor, Parsed};
use super::lookalikes::is_other_bar;
use super::tree::{Alternative, Atom, Item, Suffix};
use super::{ARROWS, Names, annotation, directive, restrictions, skip_leading_bar};
use crate::diagnostic::{Diagnostic, Fix, Span};
use crate::limits;

pub fn body(cursor: &mut Cursor, names: &Names) -> Parsed<Vec<Alternative>> {
    skip_leading_bar(cursor);
    let alternatives = alternatives(cursor, names, 0)?;
    if cursor.eat(";") {
        return Ok(alternatives);
    }
    if cursor.peek().is_none() || at_next_entry(*cursor) {
        let end = alternatives.last().map_or(0, |last| last.span.end as usize);
        return Err(Cursor { at: end, ..*cursor }
            .error_from(end, "this rule has no `;` at its end")
            .with_fix(Fix::edits(vec![(Span::new(end, end), " ;".to_owned())], "end a rule that uses `=` with `;`")));
    }
    Err(cursor.expected("`|` or `;`").with_fix("an annotation ends its alternative"))
}

fn at_next_entry(mut cursor: Cursor) -> bool {
    if cursor.name().is_none() {
        return directive::starts_here(cursor);
    }
    cursor.take_while(|c| c == '\'');
    super::parameters(&mut cursor);
    cursor.skip_spaces();
    cursor.eat("=") || ARROWS.iter().any(|arrow| cursor.eat(arrow))
}

fn alternatives(cursor: &mut Cursor, names: &Names, depth: usize) -> Parsed<Vec<Alternative>> {
    let mut alternatives = Vec::new();
    loop {
        cursor.skip_blank();
        let start = cursor.at;
        let mut items = Vec::new();
        while !(matches!(cursor.peek(), None | Some('|' | ';' | ')'))
            || annotation::starts_here(*cursor)
            || (cursor.starts_line() && at_next_entry(*cursor)))
        {
            items.push(item(cursor, names, depth)?);
            cursor.skip_blank();
        }
        alternatives.push(annotation::finish(cursor, start, items, Cursor::skip_blank)?);
        if !cursor.eat("|") {
            return Ok(alternatives);
        }
    }
}

fn item(cursor: &mut Cursor, names: &Names, depth: usize) -> Parsed<Item> {
    let start = cursor.at;
    let mut ahead = *cursor;
    let label = ahead.identifier().filter(|_| {
        ahead.skip_spaces();
        ahead.eat(":")
    });
    if label.is_some() {
        *cursor = ahead;
        cursor.skip_blank();
    }
    if let Some(atom) = restrictions::restriction(cursor)? {
        let mut ahead = *cursor;
        ahead.skip_blank();
        if label.is_some() || matches!(ahead.peek(), Some('?' | '*' | '+')) {
            let error = cursor.error_from(start, "`!` and `^` take no text, so they have no label and no suffix");
            return Err(error.with_fix("put it in a group with what follows, as in `value:(^ Expr)?`"));
        }
        return Ok(Item { label, atom, suffix: None, span: cursor.span_from(start) });
    }
    let atom = self::atom(cursor, names, depth)?;
    let mut ahead = *cursor;
    ahead.skip_blank();
    let suffix = match ahead.bump() {
        Some('?') => Some(Suffix::Optional),
        Some(sign @ ('*' | '+')) => {
            let mut separator = None;
            if ahead.peek() == Some(sign) {
                ahead.bump();
                ahead.skip_blank();
                separator = Some(self::atom(&mut ahead, names, depth)?);
            }
            Some(Suffix::Repeat { at_least_one: sign == '+', separator })
        }
        _ => None,
    };
    if suffix.is_some() {
        *cursor = ahead;
        ahead.skip_blank();
        if matches!(ahead.peek(), Some('?' | '*' | '+')) {
            return Err(ahead.expected("the next item").with_fix("an item takes one suffix; group it first: `(x+)?`"));
        }
    }
    Ok(Item { label, atom, suffix, span: cursor.span_from(start) })
}

/// What follows the `<` of `Pair<Key, ':'>`.
fn arguments(cursor: &mut Cursor, names: &Names, depth: usize) -> Parsed<Vec<Atom>> {
    if depth > limits::GRAMMAR_NESTING {
        return Err(Diagnostic::limit(cursor.span_from(cursor.at), limits::GRAMMAR_NESTING, "nested arguments"));
    }
    annotation::listed(cursor, ">", |cursor| match cursor.peek() {
        Some('(') => Err(cursor.expected("a name or a quoted literal").with_fix("give the group a rule of its own")),
        _ => atom(cursor, names, depth),
    })
}

fn atom(cursor: &mut Cursor, names: &Names, depth: usize) -> Parsed<Atom> {
    let atom = bare_atom(cursor, names, depth)?;
    restrictions::with_flags(cursor, atom)
}

fn bare_atom(cursor: &mut Cursor, names: &Names, depth: usize) -> Parsed<Atom> {
    let start = cursor.at;
    if cursor.at_quote() {
        return cursor.literal().map(Atom::Word);
    }
    if cursor.eat_word("$end") {
        return Ok(Atom::End(cursor.span_from(start)));
    }
    if cursor.eat("~") {
        let fix = "`~` stands directly before a token's name or a quoted literal; quote it for a tilde: '~'";
        let error = cursor.expected("a terminal after `~`").with_fix(fix);
        return match Some(*cursor).filter(|after| after.peek() != Some('~')).map(|_| atom(cursor, names, depth)) {
            Some(Ok(Atom::Word(word))) => Ok(Atom::Adjacent(word)),
            _ => Err(error),
        };
    }
    if cursor.eat("(") {
        if depth == limits::GRAMMAR_NESTING {
            return Err(Diagnostic::limit(cursor.span_from(start), limits::GRAMMAR_NESTING, "nested groups"));
        }
        let alternatives = alternatives(cursor, names, depth + 1)?;
        cursor.expect(")").map_err(|error| error.with_related(Span::new(start, start + 1), "this `(` is open"))?;
        return Ok(Atom::Group(alternatives, cursor.span_from(start)));
    }
    let known = names.whole_at(cursor.rest()).map_or(0, str::len);
    if !cursor.eat_word("$empty") {
        cursor.name();
        cursor.at = cursor.at.max(start + known);
    }
    if cursor.at > start {
        let (word, mut ahead) = (cursor.word_from(start), *cursor);
        let has_parameters = names.with_parameters.contains(&word.text);
        // Without parameters, `a<b>` may be the rules `a` and `<b>`.
        if (has_parameters || names.whole_at(ahead.rest()).is_none()) && ahead.eat("<") {
            match arguments(&mut ahead, names, depth + 1) {
                Ok(arguments) => {
                    *cursor = ahead;
                    return Ok(Atom::Instance(word, arguments));
                }
                Err(error) if has_parameters => return Err(error),
                Err(_) => {}
            }
        }
        return Ok(Atom::Word(word));
    }
    let error = cursor.expected("a name, a quoted literal or `(`");
    let replace = |new: &str, advice: &str| Fix::edits(vec![(error.span(), new.to_owned())], advice);
    let ends_line = || {
        let mut after = Cursor { at: start + 1, ..*cursor };
        after.skip_spaces();
        after.at_line_end()
    };
    let fix = match cursor.peek() {
        Some(',') => Some(replace(" ", "leave out the `,` that ISO EBNF puts between items, or quote the comma: ','")),
        Some('.') if ends_line() => {
            Some(replace(";", "end the rule with `;` where Wirth's EBNF has `.`, or quote the dot: '.'"))
        }
        Some(c) if is_other_bar(c) => Some(replace("|", "write `|`, which this only looks like")),
        _ => None,
    };
    if let Some(fix) = fix.or_else(|| super::slips::token_advice(cursor.rest()).map(Fix::from)) {
        return Err(error.with_fix(fix));
    }
    Err(match cursor.peek() {
        Some('[') => error.with_fix("write `( … )?` for an optional part, or quote the bracket: '['"),
        Some('{') => error.with_fix("write `( … )*` for a repeated part, or quote the brace: '{'"),
        Some('.' | '-') if cursor.text[..start].trim_end().ends_with(['\'', '"']) => error
            .with_fix("a range of characters belongs in a token, as in `$token Name = /[a-z]+/`; else quote the sign"),
        Some('$') => error.with_fix("the annotations are `$operator`, `$build` and `$prec`"),
        Some('/') => error.with_fix("name a regex with `$token Name = /…/`, or quote the slash: '/'"),
        Some(c) if c.is_ascii_graphic() => error.with_fix("a rule with `=` quotes its literals"),
        _ => error,
    })
}
