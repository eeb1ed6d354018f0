//! The lines that start with `$format`.

use super::cursor::{Cursor, Parsed};
use super::tree::Word;
use crate::diagnostic::{Fix, nearest};

/// The greatest number of columns in a step, and of lines in a gap.
const MOST: u32 = 16;

#[cfg(feature = "cli")]
pub const KEYWORDS: &[&str] = &[
    "width", "step", "tab", "overhang", "margin", "tight", "space", "spill", "wrap", "split", "break", "blank",
    "align", "indent", "hang", "before", "after", "around", "between", "and", "in", "hug", "chain", "flat", "keep",
    "pin",
];
const FIRST_WORDS: [&str; 19] = [
    "width", "step", "overhang", "margin", "tight", "space", "spill", "wrap", "split", "break", "blank", "align",
    "indent", "hang", "hug", "chain", "flat", "keep", "pin",
];
const PLACES: [&str; 5] = ["before", "after", "around", "between", "in"];

/// When a gap is a line end, from the least ready to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Breaking {
    #[default]
    Never,
    /// If not even the start of the next part fits.
    Spill,
    /// If the next part does not fit.
    Wrap,
    /// With all others of its phrase, if that does not fit.
    Split,
    Always,
}

/// How far a line stands to the right of its phrase's indentation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Indent {
    Align,
    Step,
    Hang,
}

/// What a hint says of a gap. The rest stays as it was.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Marks {
    pub is_spaced: Option<bool>,
    /// With the number of blank lines.
    pub breaking: Option<(Breaking, u8)>,
    pub indent: Option<Indent>,
}

/// `T` names a token, a node or a field. An empty list of them means any.
#[derive(Clone, Debug)]
pub enum Hint<T> {
    Width(u32),
    /// `None` is a tab.
    Step(Option<u32>),
    Overhang(u32),
    Margin(u32),
    /// Each place has what stands to the left of its gaps, and to the right.
    Gaps {
        marks: Marks,
        places: Vec<[Vec<T>; 2]>,
        within: Vec<T>,
    },
    Hug {
        kinds: Vec<T>,
        within: Vec<T>,
    },
    Chain(Vec<T>),
    Flat(Vec<T>),
    Keep(Vec<T>),
    /// The start of some comments.
    Pin(String),
}

#[derive(Clone, Debug)]
pub enum Subject {
    /// A terminal, an operator or a rule.
    Name(Word),
    /// `label:`.
    Field(Word),
    /// `()`, for brackets that only group.
    Grouping,
    /// `{}`, for an empty pair of brackets.
    Empty,
}

impl<T> Hint<T> {
    pub fn map<U>(self, mut resolve: impl FnMut(T) -> Vec<U>) -> Hint<U> {
        let mut all = |subjects: Vec<T>| subjects.into_iter().flat_map(&mut resolve).collect();
        match self {
            Hint::Width(columns) => Hint::Width(columns),
            Hint::Step(columns) => Hint::Step(columns),
            Hint::Overhang(columns) => Hint::Overhang(columns),
            Hint::Margin(columns) => Hint::Margin(columns),
            Hint::Gaps { marks, places, within } => {
                let places = places.into_iter().map(|sides| sides.map(&mut all)).collect();
                Hint::Gaps { marks, places, within: all(within) }
            }
            Hint::Hug { kinds, within } => Hint::Hug { kinds: all(kinds), within: all(within) },
            Hint::Chain(kinds) => Hint::Chain(all(kinds)),
            Hint::Flat(kinds) => Hint::Flat(all(kinds)),
            Hint::Pin(start) => Hint::Pin(start),
            Hint::Keep(kinds) => Hint::Keep(all(kinds)),
        }
    }
}

pub fn read(cursor: &mut Cursor) -> Parsed<Hint<Subject>> {
    Ok(if keyword(cursor, "width") {
        Hint::Width(number(cursor, 1, u16::MAX.into())?)
    } else if keyword(cursor, "step") {
        Hint::Step(if keyword(cursor, "tab") { None } else { Some(number(cursor, 1, MOST)?) })
    } else if keyword(cursor, "overhang") {
        Hint::Overhang(number(cursor, 0, MOST)?)
    } else if keyword(cursor, "margin") {
        Hint::Margin(number(cursor, 1, MOST)?)
    } else if keyword(cursor, "hug") {
        Hint::Hug { kinds: subjects(cursor)?, within: within(cursor)? }
    } else if keyword(cursor, "chain") {
        Hint::Chain(subjects(cursor)?)
    } else if keyword(cursor, "flat") {
        Hint::Flat(subjects(cursor)?)
    } else if keyword(cursor, "keep") {
        Hint::Keep(subjects(cursor)?)
    } else if keyword(cursor, "pin") {
        Hint::Pin(cursor.literal()?.text)
    } else {
        let marks = marks(cursor)?;
        if !at_place(*cursor) {
            return Err(cursor.expected("`before`, `after`, `around`, `between` or `in`"));
        }
        Hint::Gaps { marks, places: places(cursor)?, within: within(cursor)? }
    })
}

fn keyword(cursor: &mut Cursor, word: &str) -> bool {
    // A label may be spelt as a keyword.
    let mut ahead = *cursor;
    let is_found = ahead.eat_word(word) && ahead.peek() != Some(':');
    if is_found {
        ahead.skip_spaces();
        *cursor = ahead;
    }
    is_found
}

fn at_place(mut cursor: Cursor) -> bool {
    PLACES.iter().any(|place| keyword(&mut cursor, place))
}

fn number(cursor: &mut Cursor, least: u32, most: u32) -> Parsed<u32> {
    let start = *cursor;
    let found = cursor.take_while(|c| c.is_ascii_digit()).parse().ok().filter(|found| (least..=most).contains(found));
    cursor.skip_spaces();
    found.ok_or_else(|| start.expected(&format!("a number from {least} to {most}")))
}

fn marks(cursor: &mut Cursor) -> Parsed<Marks> {
    let mut marks = Marks::default();
    loop {
        let start = *cursor;
        let word = cursor.name().map(|word| word.text).unwrap_or_default();
        let span = cursor.span_from(start.at);
        cursor.skip_spaces();
        let mut breaks = |breaking: Breaking, lines: u32| marks.breaking.replace((breaking, lines as u8)).is_some();
        let is_repeated = match word.as_str() {
            "spill" => breaks(Breaking::Spill, 0),
            "wrap" => breaks(Breaking::Wrap, 0),
            "split" => breaks(Breaking::Split, 0),
            "break" => breaks(Breaking::Always, 0),
            "blank" if cursor.peek().is_some_and(|c| c.is_ascii_digit()) => {
                breaks(Breaking::Always, number(cursor, 1, MOST)?)
            }
            "blank" => breaks(Breaking::Always, 1),
            "tight" | "space" => marks.is_spaced.replace(word == "space").is_some(),
            "align" => marks.indent.replace(Indent::Align).is_some(),
            "indent" => marks.indent.replace(Indent::Step).is_some(),
            "hang" => marks.indent.replace(Indent::Hang).is_some(),
            _ if marks == Marks::default() => {
                let fix = match nearest(&word, FIRST_WORDS) {
                    Some(known) => Fix::respell(span, known),
                    None => format!("a hint starts with {}", FIRST_WORDS.join(", ")).into(),
                };
                return Err(start.expected("a hint for the formatter").with_fix(fix));
            }
            _ => {
                *cursor = start;
                // A blank, or none, that is asked for by itself is all that the gap may be.
                marks.breaking = marks.breaking.or(marks.is_spaced.map(|_| (Breaking::Never, 0)));
                return Ok(marks);
            }
        };
        if is_repeated {
            let ahead = Cursor { at: span.end as usize, ..start };
            return Err(ahead
                .error_from(start.at, format!("`{word}` contradicts a mark before it"))
                .with_fix("keep one"));
        }
    }
}

fn places(cursor: &mut Cursor) -> Parsed<Vec<[Vec<Subject>; 2]>> {
    let mut places = Vec::new();
    loop {
        if keyword(cursor, "before") {
            places.push([Vec::new(), subjects(cursor)?]);
        } else if keyword(cursor, "after") {
            places.push([subjects(cursor)?, Vec::new()]);
        } else if keyword(cursor, "around") {
            let middle = subjects(cursor)?;
            places.extend([[Vec::new(), middle.clone()], [middle, Vec::new()]]);
        } else if keyword(cursor, "between") {
            let left = subjects(cursor)?;
            let right = if keyword(cursor, "and") { subjects(cursor)? } else { left.clone() };
            places.push([left, right]);
        } else {
            places.extend(places.is_empty().then(Default::default));
            return Ok(places);
        }
    }
}

fn within(cursor: &mut Cursor) -> Parsed<Vec<Subject>> {
    if keyword(cursor, "in") { subjects(cursor) } else { Ok(Vec::new()) }
}

/// One or more.
fn subjects(cursor: &mut Cursor) -> Parsed<Vec<Subject>> {
    let mut subjects = Vec::new();
    while subjects.is_empty() || !(cursor.at_line_end() || at_place(*cursor) || keyword(&mut { *cursor }, "and")) {
        subjects.push(if cursor.at_quote() {
            Subject::Name(cursor.literal()?)
        } else if cursor.eat("()") {
            Subject::Grouping
        } else if cursor.eat("{}") {
            Subject::Empty
        } else {
            let name = cursor.name().ok_or_else(|| cursor.expected("a literal, a name, a `label:`, `()` or `{}`"))?;
            if cursor.eat(":") { Subject::Field(name) } else { Subject::Name(name) }
        });
        cursor.skip_spaces();
    }
    Ok(subjects)
}
