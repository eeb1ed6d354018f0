//! What ends an alternative in either notation: `$if`, `$prec`, `$error`, and `$prefer` or `$avoid`, then `$operator` or `$build`.

use super::cursor::{Cursor, Parsed};
use super::tree::{Alternative, Annotation, Atom, Item, Template, Word};
use super::{blank_alternative, directive, is_empty_sign, restrictions};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;

pub fn starts_here(mut cursor: Cursor) -> bool {
    ["$if", "$prec", "$prefer", "$avoid", "$error", "$operator", "$build"].iter().any(|word| cursor.eat_word(word))
}

/// Reads the end of the alternative that has `items`. `skip` passes what may stand between its parts.
pub fn finish<'a>(
    cursor: &mut Cursor<'a>,
    start: usize,
    mut items: Vec<Item>,
    skip: fn(&mut Cursor<'a>),
) -> Parsed<Alternative> {
    let mut end = items.last().map_or(start, |last| last.span.end as usize);
    let mut precedence = None;
    let mut preference = 0;
    let mut error = None;
    let mut conditions = Vec::new();
    loop {
        if precedence.is_none() && cursor.eat_word("$prec") {
            cursor.skip_spaces();
            precedence = Some(match cursor.name() {
                Some(name) => name,
                None => directive::word(cursor, "a terminal or the name of a level")?,
            });
        } else if preference == 0 && cursor.eat_word("$prefer") {
            preference = 1;
        } else if preference == 0 && cursor.eat_word("$avoid") {
            preference = -1;
        } else if error.is_none() && cursor.eat_word("$error") {
            error = Some(directive::message(cursor)?);
        } else if cursor.eat_word("$if") {
            conditions.push(restrictions::condition(cursor)?);
        } else {
            break;
        }
        end = cursor.at;
        skip(cursor);
    }
    let annotation_start = cursor.at;
    let annotation = annotation(cursor)?.map(|annotation| (annotation, cursor.span_from(annotation_start)));
    if annotation.is_some() {
        end = cursor.at;
        skip(cursor);
        if let Some(late) =
            ["$if", "$prec", "$prefer", "$avoid", "$error"].iter().find(|word| { *cursor }.eat_word(word))
        {
            return Err(cursor
                .expected("the end of the alternative")
                .with_fix(format!("put `{late}` before the annotation")));
        }
    }
    let span = Span::new(start, end);
    if start == end {
        return Err(blank_alternative(span));
    }
    if items.len() > limits::ALTERNATIVE_ITEMS {
        return Err(Diagnostic::limit(span, limits::ALTERNATIVE_ITEMS, "items in an alternative"));
    }
    if matches!(&items[..], [Item { label: None, atom: Atom::Word(word), suffix: None, .. }] if is_empty_sign(word)) {
        items.clear();
    }
    let is_empty_keyword = |item: &&Item| matches!(&item.atom, Atom::Word(w) if !w.quoted && w.text == "$empty");
    if let Some(item) = items.iter().find(is_empty_keyword) {
        return Err(Diagnostic::new(Code::Syntax, item.span, "`$empty` must stand alone in its alternative"));
    }
    Ok(Alternative { items, precedence, conditions, preference, error, annotation, span })
}

fn annotation(cursor: &mut Cursor) -> Parsed<Option<Annotation>> {
    if cursor.eat_word("$build") {
        cursor.skip_spaces();
        if cursor.peek() == Some('[') {
            return Err(cursor
                .expected("a label, a node or a constant leaf")
                .with_fix("a list can only be an operand"));
        }
        return Ok(Some(Annotation::Build(template(cursor, 0)?)));
    }
    if !cursor.eat_word("$operator") {
        return Ok(None);
    }
    cursor.skip_spaces();
    let name = cursor.identifier().ok_or_else(|| cursor.expected("the operator's name"))?;
    let prefix = if eat_on_line(cursor, "(") { prefix_operands(cursor)? } else { Vec::new() };
    Ok(Some(Annotation::Operator { name, prefix }))
}

fn eat_on_line(cursor: &mut Cursor, sign: &str) -> bool {
    let mut ahead = *cursor;
    ahead.skip_spaces();
    let found = ahead.eat(sign);
    if found {
        *cursor = ahead;
    }
    found
}

fn prefix_operands(cursor: &mut Cursor) -> Parsed<Vec<Option<Word>>> {
    cursor.skip_spaces();
    let start = cursor.at;
    let too_many =
        |cursor: &Cursor| Diagnostic::limit(cursor.span_from(start), limits::PREFIX_OPERANDS, "prefix operands");
    let digits = cursor.take_while(|c| c.is_ascii_digit());
    if digits.is_empty() {
        let wanted = "the number of prefix operands, or a name for each";
        let names = listed(cursor, ")", |cursor| cursor.identifier().map(Some).ok_or_else(|| cursor.expected(wanted)))?;
        return if names.len() > limits::PREFIX_OPERANDS { Err(too_many(cursor)) } else { Ok(names) };
    }
    let count =
        digits.parse::<usize>().ok().filter(|&n| n <= limits::PREFIX_OPERANDS).ok_or_else(|| too_many(cursor))?;
    cursor.skip_spaces();
    cursor.expect(")")?;
    Ok(vec![None; count])
}

/// Elements between commas, up to and including `closer`.
pub fn listed<T>(
    cursor: &mut Cursor,
    closer: &str,
    mut element: impl FnMut(&mut Cursor) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    let (start, mut elements) = (cursor.at, Vec::new());
    loop {
        cursor.skip_blank();
        if cursor.eat(closer) {
            return Ok(elements);
        }
        if elements.len() == limits::ALTERNATIVE_ITEMS {
            return Err(Diagnostic::limit(cursor.span_from(start), limits::ALTERNATIVE_ITEMS, "items in a list"));
        }
        elements.push(element(cursor)?);
        cursor.skip_blank();
        if !cursor.eat(",") && !cursor.rest().starts_with(closer) {
            return Err(cursor.expected(&format!("`,` or `{closer}`")));
        }
    }
}

fn template(cursor: &mut Cursor, depth: usize) -> Parsed<Template> {
    if depth == limits::GRAMMAR_NESTING {
        return Err(Diagnostic::limit(cursor.span_from(cursor.at), limits::GRAMMAR_NESTING, "nested templates"));
    }
    if cursor.eat("[") {
        return listed(cursor, "]", |cursor| template(cursor, depth + 1)).map(Template::List);
    }
    let name = match cursor.at_quote() {
        true => cursor.literal()?,
        false => cursor.identifier().ok_or_else(|| cursor.expected("a label, an operator, a token or `[`"))?,
    };
    let mut ahead = *cursor;
    ahead.skip_spaces();
    if ahead.at_quote() || name.quoted {
        *cursor = ahead;
        return Ok(Template::Constant(name, cursor.string()?.text));
    }
    if !eat_on_line(cursor, "(") {
        return Ok(Template::Name(name));
    }
    let operands = listed(cursor, ")", |cursor| {
        let mut ahead = *cursor;
        let field = ahead.identifier().filter(|_| eat_on_line(&mut ahead, ":"));
        if field.is_some() {
            *cursor = ahead;
            cursor.skip_blank();
        }
        Ok((field, template(cursor, depth + 1)?))
    })?;
    Ok(Template::Node(name, operands))
}
