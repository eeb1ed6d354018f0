//! Directives: the lines that start with `$`.

use super::cursor::{Cursor, Parsed, is_curly_quote, is_space, is_word};
use super::tree::{Associativity, Closer, Directive, Example, ParserKind, Pattern, Word};
use crate::diagnostic::{Code, Diagnostic, Fix, Span, nearest};
use crate::engine::source::write_leaf;
use crate::engine::tables::Place;

const NAMES: &[&str] = &[
    "terminal",
    "token",
    "skip",
    "left",
    "right",
    "nonassoc",
    "greedy",
    "soft",
    "ignorecase",
    "start",
    "allow",
    "example",
    "parser",
    "ordered",
    "lockstep",
    "newline",
    "indent",
    "insert",
    "flag",
    "include",
    "override",
    "placeholder",
    "fragment",
    "comment",
    "domain",
    "grouping",
    "describe",
    "encoding",
    "files",
    "format",
];

pub fn starts_here(mut cursor: Cursor) -> bool {
    cursor.eat("$") && NAMES.contains(&cursor.take_while(is_word))
}

pub fn read(cursor: &mut Cursor) -> Parsed<Directive> {
    let start = cursor.at;
    cursor.bump();
    let name = cursor.take_while(is_word);
    let name_end = *cursor;
    cursor.skip_spaces();
    let directive = match name {
        "terminal" => Directive::Terminal(words(cursor, true)?),
        "token" => Directive::Token(defined_name(cursor, "the token's name")?, pattern(cursor)?),
        "fragment" => Directive::Fragment(defined_name(cursor, "the fragment's name")?, regex_or_literal(cursor)?),
        "parser" => {
            let kind = ParserKind::ALL.into_iter().find(|kind| cursor.eat_word(kind.name()));
            Directive::Parser(kind.ok_or_else(|| cursor.expected("`ll1`, `lr` or `glr`"))?, cursor.span_from(start))
        }
        "lockstep" => Directive::Lockstep,
        "ordered" => Directive::Ordered { is_bottom_up: cursor.eat_word("bottom-up") },
        "newline" => newline(cursor)?,
        "indent" => Directive::Indent([token_name(cursor)?, token_name(cursor)?]),
        "insert" => insert(cursor)?,
        "include" => Directive::Include(word(cursor, "the name of a shipped language")?),
        "override" => Directive::Override(words(cursor, true)?),
        "placeholder" => Directive::Placeholder(words(cursor, true)?),
        "flag" => Directive::Flag(words(cursor, true)?),
        "skip" if cursor.eat_word("none") => Directive::SkipNone,
        "skip" | "comment" => Directive::Skip { pattern: pattern(cursor)?, is_comment: name == "comment" },
        "domain" => Directive::Domain(words(cursor, true)?),
        "grouping" => Directive::Grouping(words(cursor, true)?),
        "encoding" => Directive::Encoding(regex(cursor)?),
        "files" => Directive::Files(files(cursor)?),
        "format" => Directive::Format(super::hint::read(cursor)?),
        "describe" => {
            let subject = word(cursor, "a rule or a token")?;
            Directive::Describe(subject, message(cursor)?)
        }
        "left" => Directive::Level(Associativity::Left, words(cursor, false)?),
        "right" => Directive::Level(Associativity::Right, words(cursor, false)?),
        "nonassoc" => Directive::Level(Associativity::None, words(cursor, false)?),
        "greedy" => Directive::Greedy(words(cursor, false)?),
        "soft" if cursor.eat_word("$end") => Directive::SoftEnd,
        "soft" => Directive::Soft(words(cursor, true)?),
        "ignorecase" => Directive::IgnoreCase,
        "start" => Directive::Start(words(cursor, true)?),
        "allow" => Directive::Allow(words(cursor, true)?),
        "example" => Directive::Example(example(cursor, start)?),
        "operator" | "build" | "prec" | "prefer" | "avoid" | "error" | "end" | "if" => {
            return Err(name_end
                .error_from(start, format!("`${name}` stands outside any alternative"))
                .with_fix("put it at the end of its alternative: on the same line, or before the `;`"));
        }
        _ => {
            let fix = match nearest(name, NAMES.iter().copied()) {
                Some(known) => Fix::respell(name_end.span_from(start), &format!("${known}")),
                None => format!("the directives are ${}", NAMES.join(", $")).into(),
            };
            return Err(name_end.error_from(start, format!("`${name}` is not a directive")).with_fix(fix));
        }
    };
    cursor.skip_spaces();
    match cursor.at_line_end() {
        true => Ok(directive),
        false => Err(cursor.expected("the end of the line").with_fix("a directive ends with its line")),
    }
}

/// Words for a language's users, in quotes.
pub fn message(cursor: &mut Cursor) -> Parsed<String> {
    cursor.skip_spaces();
    let start = cursor.at;
    match cursor.string()?.text {
        text if text.trim().is_empty() => Err(cursor.error_from(start, "this message is empty")),
        text => Ok(text),
    }
}

fn files(cursor: &mut Cursor) -> Parsed<Vec<Word>> {
    let mut globs = Vec::new();
    while globs.is_empty() || !cursor.at_line_end() {
        if !cursor.at_quote() {
            return Err(cursor.expected("a pattern for file names in quotes, such as '*.py'"));
        }
        globs.push(cursor.literal()?);
        cursor.eat(",");
        cursor.skip_spaces();
    }
    Ok(globs)
}

/// `Name =`.
fn defined_name(cursor: &mut Cursor, wanted: &str) -> Parsed<Word> {
    let name = cursor.name().ok_or_else(|| cursor.expected(wanted))?;
    cursor.skip_spaces();
    cursor.expect("=")?;
    cursor.skip_spaces();
    Ok(name)
}

fn token_name(cursor: &mut Cursor) -> Parsed<Word> {
    let name = cursor.name().ok_or_else(|| cursor.expected("a name for the token"))?;
    cursor.skip_spaces();
    Ok(name)
}

fn newline(cursor: &mut Cursor) -> Parsed<Directive> {
    let (name, mut after, mut except) = (token_name(cursor)?, Vec::new(), Vec::new());
    if cursor.eat_word("after") {
        cursor.skip_spaces();
        while after.is_empty() || !(cursor.at_line_end() || { *cursor }.eat_word("except")) {
            after.push(word(cursor, "a name or a quoted literal")?);
            cursor.eat(",");
            cursor.skip_spaces();
        }
    }
    if cursor.eat_word("except") {
        cursor.skip_spaces();
        except = words(cursor, true)?;
        if let Some(late) = except.iter().find(|word| !word.quoted && word.text == "after") {
            return Err(Diagnostic::new(Code::Syntax, late.span, "`after` stands behind `except`")
                .with_fix("put `after` and its tokens first"));
        }
        if except.len() % 2 == 1 {
            return Err(cursor
                .expected("a closing bracket")
                .with_fix("`except` takes pairs, as in `except '(' ')' '[' ']'`"));
        }
    }
    Ok(Directive::Newline { name, after, except })
}

fn insert(cursor: &mut Cursor) -> Parsed<Directive> {
    let name = token_name(cursor)?;
    let mut before = Vec::new();
    if cursor.eat_word("before") {
        cursor.skip_spaces();
        while before.is_empty() || !cursor.at_line_end() {
            let start = cursor.at;
            before.push(match cursor.eat_word("$end") {
                true => cursor.word_from(start),
                false => word(cursor, "a name, a quoted literal or `$end`")?,
            });
            cursor.eat(",");
            cursor.skip_spaces();
        }
    }
    Ok(Directive::Insert { name, before })
}

/// A literal, a name, or anything else up to the next space.
pub fn word(cursor: &mut Cursor, wanted: &str) -> Parsed<Word> {
    // A directive means both `X` and `~X`, whichever it names.
    if cursor.rest().strip_prefix('~').is_some_and(|rest| rest.starts_with(|c| is_word(c) || c == '\'' || c == '"')) {
        cursor.bump();
    }
    let start = cursor.at;
    if cursor.at_quote() {
        return cursor.literal();
    }
    if cursor.at_line_end() || cursor.peek().is_some_and(|c| is_curly_quote(c) || c == '$') {
        return Err(cursor.expected(wanted));
    }
    if cursor.name().is_none() {
        cursor.bump();
    }
    cursor.take_while(|c| !is_space(c) && c != ',' && c != '/');
    while !cursor.rest().starts_with("//") && cursor.eat("/") {
        cursor.take_while(|c| !is_space(c) && c != ',' && c != '/');
    }
    Ok(cursor.word_from(start))
}

/// One word or more. A comma that stands apart is a word, unless `commas_separate`.
fn words(cursor: &mut Cursor, commas_separate: bool) -> Parsed<Vec<Word>> {
    let mut words = Vec::new();
    loop {
        words.push(word(cursor, "a name or a quoted literal")?);
        if commas_separate {
            cursor.skip_spaces();
        }
        cursor.eat(",");
        cursor.skip_spaces();
        if cursor.at_line_end() {
            return Ok(words);
        }
    }
}

fn regex_or_literal(cursor: &mut Cursor) -> Parsed<Word> {
    if cursor.at_quote() { cursor.literal() } else { regex(cursor) }
}

/// `text [unless text | before text] [until closer]`, with `at …` anywhere after the first text.
fn pattern(cursor: &mut Cursor) -> Parsed<Pattern> {
    let opener = regex_or_literal(cursor)?;
    cursor.skip_spaces();
    if cursor.at_quote() {
        let advice = "if this text ends the token, write `until` before it, as in `'/*' until '*/'`";
        let fix = Fix::edits(vec![(cursor.span_from(cursor.at), "until ".to_owned())], advice);
        return Err(cursor.expected("`until` or the end of the line").with_fix(fix));
    }
    let mut pattern =
        Pattern { opener, closer: None, unless: None, before: None, place: Place::Anywhere, is_lazy: false };
    loop {
        cursor.skip_spaces();
        let start = cursor.at;
        let Some(word) = ["until", "unless", "before", "at", "lazy"].into_iter().find(|word| cursor.eat_word(word))
        else {
            return Ok(pattern);
        };
        let fault = cursor.error_from(start, format!("`{word}` cannot stand here"));
        cursor.skip_spaces();
        match word {
            "at" if pattern.place == Place::Anywhere => pattern.place = place(cursor)?,
            "until" if pattern.closer.is_none() => pattern.closer = Some(closer(cursor)?),
            "lazy" if !pattern.is_lazy => pattern.is_lazy = true,
            "at" | "until" | "lazy" => return Err(fault.with_fix(format!("a token has only one `{word}`"))),
            _ if pattern.closer.is_some() => {
                return Err(fault.with_fix("only the opener can have a lookahead, which stands before `until`"));
            }
            _ if pattern.unless.is_some() || pattern.before.is_some() => {
                return Err(fault.with_fix("a token has only one lookahead; join their texts with `|` in a regex"));
            }
            "unless" => pattern.unless = Some(regex_or_literal(cursor)?),
            _ => pattern.before = Some(regex_or_literal(cursor)?),
        }
    }
}

fn place(cursor: &mut Cursor) -> Parsed<Place> {
    let places = [
        ("line-start", Place::LineStart),
        ("unix-line-start", Place::UnixLineStart),
        ("input-start", Place::InputStart),
    ];
    let found = places.into_iter().find(|(name, _)| cursor.eat_word(name));
    found.map(|(_, place)| place).ok_or_else(|| cursor.expected("`line-start`, `unix-line-start` or `input-start`"))
}

fn closer(cursor: &mut Cursor) -> Parsed<Closer> {
    let start = cursor.at;
    let pieces = cursor.pieces(true)?;
    if pieces == [""] {
        return Err(cursor.error_from(start, "the closer is empty"));
    }
    cursor.skip_spaces();
    let nested = cursor.eat_word("nested");
    let alone = !nested && cursor.eat_word("alone");
    cursor.skip_spaces();
    let ends_with_input = cursor.eat_word("or");
    cursor.skip_spaces();
    if ends_with_input && !cursor.eat_word("end") {
        return Err(cursor.expected("`end`"));
    }
    Ok(Closer { pieces, nested, alone, ends_with_input })
}

/// The text between the slashes. The regex syntax itself reads `\/` as a slash.
fn regex(cursor: &mut Cursor) -> Parsed<Word> {
    let start = cursor.at;
    if !cursor.eat("/") {
        return Err(cursor.expected("a /regex/ or a quoted literal"));
    }
    let mut escaped = false;
    while !cursor.at_line_end() {
        match cursor.bump() {
            Some('/') if !escaped => {
                let text = cursor.text[start + 1..cursor.at - 1].to_owned();
                if cursor.peek().is_some_and(|c| !is_space(c)) && !cursor.rest().starts_with("//") {
                    return Err(cursor
                        .expected("a space after the regex")
                        .with_fix(r"write `\/` for a slash inside a regex, and `(?i)` for a flag"));
                }
                return Ok(Word { text, quoted: false, span: cursor.span_from(start) });
            }
            c => escaped = c == Some('\\') && !escaped,
        }
    }
    Err(cursor.error_from(start, "this regex is not closed on its line").with_fix("end it with `/`"))
}

fn example(cursor: &mut Cursor, start: usize) -> Parsed<Example> {
    let input = cursor.string()?.text;
    cursor.skip_spaces();
    cursor.expect("=>")?;
    cursor.skip_spaces();
    let tree = if cursor.eat_word("error") { None } else { Some(sexpr(cursor)?) };
    Ok(Example { input, tree, span: cursor.span_from(start) })
}

/// Reads one s-expression and spells it as `sac parse` would.
fn sexpr(cursor: &mut Cursor) -> Parsed<String> {
    let mut out = String::new();
    let mut open: Vec<(usize, &str)> = Vec::new();
    loop {
        let start = cursor.at;
        if open.last().is_some_and(|(_, closer)| cursor.eat(closer)) {
            out.extend(open.pop().map(|(_, closer)| closer));
        } else {
            let is_operator = out.ends_with('(');
            if !out.is_empty() && !out.ends_with(['(', '[']) {
                out.push(' ');
            }
            match (cursor.peek(), open.last()) {
                (Some(bracket @ ('(' | '[')), _) => {
                    cursor.bump();
                    out.push(bracket);
                    open.push((start, if bracket == '(' { ")" } else { "]" }));
                }
                (None | Some(')' | ']' | '$'), Some(&(at, closer))) => {
                    return Err(cursor
                        .expected(&format!("`{closer}`"))
                        .with_related(Span::new(at, at + 1), "this is open"));
                }
                _ if is_operator => out += &leaf(cursor)?,
                _ => write_leaf(&mut out, &leaf(cursor)?),
            }
        }
        if open.is_empty() {
            return Ok(out);
        }
        cursor.skip_blank();
    }
}

fn leaf(cursor: &mut Cursor) -> Parsed<String> {
    if cursor.peek() == Some('"') {
        let mut strings = serde_json::Deserializer::from_str(cursor.rest()).into_iter::<String>();
        if let Some(Ok(text)) = strings.next() {
            cursor.at += strings.byte_offset();
            return Ok(text);
        }
        return Ok(cursor.string()?.text);
    }
    match cursor.take_while(|c| !is_space(c) && !is_curly_quote(c) && !"()[]".contains(c)) {
        "" => Err(cursor.expected("a tree or `error`")),
        text => Ok(text.to_owned()),
    }
}
