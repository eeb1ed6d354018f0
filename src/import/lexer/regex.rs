//! The regular expressions of other tools' lexers, and their text in the syntax of the `regex` crate.

use std::rc::Rc;
use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

use crate::diagnostic::{Diagnostic, Span};
use crate::import::scan::Read;

/// Parts of one pattern, with its fragments written out.
pub const PATTERN_PARTS: usize = 100_000;
/// Parts inside one another, with the fragments written out.
const PATTERN_DEPTH: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Regex {
    Set(ClassUnicode),
    /// A text in any letter case.
    Caseless(String),
    Sequence(Vec<Regex>),
    Choice(Vec<Regex>),
    Repeat {
        inner: Box<Regex>,
        least: u32,
        most: Option<u32>,
        lazy: bool,
    },
    Named(Rc<Fragment>),
    /// The end of input.
    End,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Fragment {
    pub name: String,
    pub regex: Regex,
    pub span: Span,
    /// It is a token too, whose name the fragment cannot have.
    pub is_token: bool,
    /// The number and depth of its parts.
    extent: (usize, usize),
}

pub fn class(ranges: impl IntoIterator<Item = (char, char)>) -> ClassUnicode {
    ClassUnicode::new(ranges.into_iter().map(|(low, high)| ClassUnicodeRange::new(low, high)))
}

/// The characters that a class such as `\p{L}` stands for.
pub fn class_called(text: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(text).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(set)) => Some(set),
        HirKind::Literal(bytes) => Some(class(String::from_utf8_lossy(&bytes.0).chars().map(|c| (c, c)))),
        _ => None,
    }
}

/// `set` with the other case of each letter. Unlike Unicode's folding, this does not add the Kelvin sign to `k`.
pub fn both_cases(set: &ClassUnicode) -> ClassUnicode {
    let mut folded = set.clone();
    folded.case_fold_simple();
    folded.difference(&class([('\u{17F}', '\u{17F}'), ('\u{212A}', '\u{212A}')]));
    folded.union(set);
    folded
}

pub fn contains(set: &ClassUnicode, c: char) -> bool {
    let after = set.ranges().partition_point(|range| range.end() < c);
    set.ranges().get(after).is_some_and(|range| range.start() <= c)
}

impl Regex {
    pub const EMPTY: Regex = Regex::Sequence(Vec::new());
    /// Matches no text at all.
    pub const NOTHING: Regex = Regex::Choice(Vec::new());

    pub fn set(set: ClassUnicode) -> Regex {
        if set.ranges().is_empty() { Regex::NOTHING } else { Regex::Set(set) }
    }

    pub fn any() -> Regex {
        Regex::Set(class([('\0', char::MAX)]))
    }

    /// Any character but LF.
    pub fn within_line() -> Regex {
        Regex::Set(class([('\0', '\t'), ('\x0B', char::MAX)]))
    }

    pub fn text(text: &str, caseless: bool) -> Regex {
        match caseless && text.to_lowercase() != text.to_uppercase() {
            true => Regex::Caseless(text.to_owned()),
            false => Regex::sequence(text.chars().map(|c| Regex::Set(class([(c, c)])))),
        }
    }

    pub fn named(name: &str, regex: Regex, span: Span, is_token: bool) -> Read<Regex> {
        let extent = regex.check_extent(span)?;
        Ok(Regex::Named(Rc::new(Fragment { name: name.to_owned(), regex, span, is_token, extent })))
    }

    pub fn sequence(parts: impl IntoIterator<Item = Regex>) -> Regex {
        let mut all: Vec<Regex> = Vec::new();
        for part in parts {
            match part {
                Regex::Sequence(inner) => all.extend(inner),
                _ if part == Regex::NOTHING => return part,
                Regex::Repeat { inner, least: 0, most: None, lazy: false } if all.last() == Some(&inner) => {
                    all.pop();
                    all.push(inner.repeat(1, None));
                }
                _ => all.push(part),
            }
        }
        if all.len() == 1 { all.remove(0) } else { Regex::Sequence(all) }
    }

    pub fn choice(parts: impl IntoIterator<Item = Regex>) -> Regex {
        let mut all: Vec<Regex> = Vec::new();
        for part in parts {
            match (all.last_mut(), part) {
                (_, Regex::Choice(inner)) => all.extend(inner),
                (Some(Regex::Set(earlier)), Regex::Set(set)) => earlier.union(&set),
                (_, part) => all.push(part),
            }
        }
        match all.len() {
            1 => all.remove(0),
            2.. if all.pop_if(|last| *last == Regex::EMPTY).is_some() => Regex::choice(all).repeat(0, Some(1)),
            _ => Regex::Choice(all),
        }
    }

    pub fn repeat(self, least: u32, most: Option<u32>) -> Regex {
        match self {
            _ if self == Regex::EMPTY || (least == 0 && self == Regex::NOTHING) || most == Some(0) => Regex::EMPTY,
            _ if self == Regex::NOTHING || (least, most) == (1, Some(1)) => self,
            Regex::Repeat { inner, least: inner_least @ ..=1, most: None, lazy: false } if least <= 1 => {
                inner.repeat(least.min(inner_least), None)
            }
            _ => Regex::Repeat { inner: Box::new(self), least, most, lazy: false },
        }
    }

    /// The same, but as few times as can be.
    pub fn repeat_lazily(self, least: u32, most: Option<u32>) -> Regex {
        Regex::Repeat { inner: Box::new(self), least, most, lazy: true }
    }

    /// From `opener` to the first `closer`.
    pub fn delimited(opener: Regex, closer: &str) -> Regex {
        Regex::sequence([opener, Regex::any().repeat_lazily(0, None), Regex::text(closer, false)])
    }

    pub fn parts(&self) -> &[Regex] {
        match self {
            Regex::Sequence(parts) | Regex::Choice(parts) => parts,
            Regex::Repeat { inner, .. } => std::slice::from_ref(inner),
            Regex::Named(fragment) => std::slice::from_ref(&fragment.regex),
            Regex::Set(_) | Regex::Caseless(_) | Regex::End => &[],
        }
    }

    fn extent(&self) -> (usize, usize) {
        if let Regex::Named(fragment) = self {
            return (fragment.extent.0, fragment.extent.1 + 1);
        }
        let extents = self.parts().iter().map(Regex::extent);
        let (size, depth) = extents.fold((1, 0), |all, part| (part.0.saturating_add(all.0), part.1.max(all.1)));
        match self {
            Regex::Repeat { least, most, .. } => {
                (size.saturating_mul(most.unwrap_or(*least).max(1) as usize), depth + 1)
            }
            _ => (size, depth + 1),
        }
    }

    pub fn size(&self) -> usize {
        self.extent().0
    }

    /// Fragments that each use the last one twice would take for ever to walk.
    pub fn check_extent(&self, span: Span) -> Read<(usize, usize)> {
        match self.extent() {
            (size, _) if size > PATTERN_PARTS => Err(Diagnostic::limit(span, PATTERN_PARTS, "parts in a pattern")),
            (_, depth) if depth > PATTERN_DEPTH => {
                Err(Diagnostic::limit(span, PATTERN_DEPTH, "nested parts of a pattern"))
            }
            extent => Ok(extent),
        }
    }

    pub fn has(&self, wanted: &impl Fn(&Regex) -> bool) -> bool {
        wanted(self) || self.parts().iter().any(|part| part.has(wanted))
    }

    pub fn is_lazy(&self) -> bool {
        self.has(&|part| matches!(part, Regex::Repeat { lazy: true, .. }))
    }

    fn first(&self) -> &Regex {
        match self.unnamed() {
            Regex::Sequence(parts) => parts.first().map_or(self, Regex::first),
            other => other,
        }
    }

    /// The same with `leaf` applied to its sets and texts.
    pub fn map(&self, leaf: &impl Fn(&Regex) -> Regex) -> Regex {
        let parts = self.parts().iter().map(|part| part.map(leaf));
        match self {
            Regex::Sequence(_) => Regex::sequence(parts),
            Regex::Choice(_) => Regex::choice(parts),
            &Regex::Repeat { least, most, lazy: true, .. } => Regex::sequence(parts).repeat_lazily(least, most),
            &Regex::Repeat { least, most, .. } => Regex::sequence(parts).repeat(least, most),
            Regex::Named(own) => {
                Regex::Named(Rc::new(Fragment { name: own.name.clone(), regex: Regex::sequence(parts), ..**own }))
            }
            _ => leaf(self),
        }
    }

    /// The least and the most characters that it matches.
    pub fn lengths(&self) -> (usize, Option<usize>) {
        let parts = self.parts().iter().map(Regex::lengths);
        match self {
            Regex::Set(_) => (1, Some(1)),
            Regex::Caseless(text) => (text.chars().count(), Some(text.chars().count())),
            Regex::Choice(_) => {
                parts.reduce(|a, b| (a.0.min(b.0), a.1.zip(b.1).map(|(a, b)| a.max(b)))).unwrap_or((0, Some(0)))
            }
            Regex::Repeat { inner, least, most, .. } => {
                let (shortest, longest) = inner.lengths();
                (shortest * *least as usize, longest.zip(*most).map(|(length, most)| length * most as usize))
            }
            _ => parts.fold((0, Some(0)), |a, b| (a.0 + b.0, a.1.zip(b.1).map(|(a, b)| a + b))),
        }
    }

    /// What it is, if it is only a name.
    pub fn unnamed(&self) -> &Regex {
        match self {
            Regex::Named(fragment) => fragment.regex.unnamed(),
            _ => self,
        }
    }

    /// Its characters, if it matches just one at a time.
    pub fn as_set(&self) -> Option<ClassUnicode> {
        match self.unnamed() {
            Regex::Set(set) => Some(set.clone()),
            Regex::Caseless(text) if text.chars().count() == 1 => {
                Some(both_cases(&class(text.chars().map(|c| (c, c)))))
            }
            Regex::Choice(parts) => parts.iter().try_fold(ClassUnicode::empty(), |mut all, part| {
                all.union(&part.as_set()?);
                Some(all)
            }),
            _ => None,
        }
    }

    /// Its only text, and whether that may have any letter case, as in `[iI][fF]`.
    pub fn as_text(&self) -> Option<(String, bool)> {
        let has_case = |text: &str| text.to_lowercase() != text.to_uppercase();
        match self.unnamed() {
            Regex::Caseless(text) => Some((text.clone(), true)),
            Regex::Sequence(parts) => {
                let texts: Vec<(String, bool)> = parts.iter().map(Regex::as_text).collect::<Option<_>>()?;
                let caseless = texts.iter().any(|(_, caseless)| *caseless);
                let agree = texts.iter().all(|(text, own)| *own == caseless || !has_case(text));
                agree.then(|| (texts.into_iter().map(|(text, _)| text).collect(), caseless))
            }
            other => {
                let set = other.as_set()?;
                let last = set.ranges().last()?.end();
                let only = class([(last, last)]);
                (set == only || (set.ranges().len() == 2 && set == both_cases(&only)))
                    .then(|| (last.into(), set != only))
            }
        }
    }

    pub fn matches_empty(&self) -> bool {
        match self {
            Regex::Set(_) | Regex::Caseless(_) | Regex::End => false,
            Regex::Choice(parts) => parts.iter().any(Regex::matches_empty),
            Regex::Repeat { least: 0, .. } => true,
            _ => self.parts().iter().all(Regex::matches_empty),
        }
    }

    /// All its texts but the empty one.
    pub fn without_empty(&self) -> Regex {
        match self.unnamed() {
            _ if !self.matches_empty() => self.clone(),
            Regex::Repeat { inner, most, .. } => inner.without_empty().repeat(1, *most),
            Regex::Sequence(parts) => Regex::choice((0..parts.len()).map(|first| {
                Regex::sequence([parts[first].without_empty()].into_iter().chain(parts[first + 1..].iter().cloned()))
            })),
            other => Regex::choice(other.parts().iter().map(Regex::without_empty)),
        }
    }

    /// Whether it only matches white space.
    pub fn is_blank(&self) -> bool {
        !self.has(&|part| match part {
            Regex::Set(set) => set.iter().any(|range| !(range.start()..=range.end()).all(char::is_whitespace)),
            other => matches!(other, Regex::Caseless(_)),
        })
    }

    /// `name` gives the name of a fragment, or none if it is to be written out.
    pub fn written(&self, name: &impl Fn(&Fragment) -> Option<String>) -> String {
        self.binding_as(Binding::Choice, name)
    }

    fn binding_as(&self, needed: Binding, name: &impl Fn(&Fragment) -> Option<String>) -> String {
        let each = |binding| self.parts().iter().map(move |part| part.binding_as(binding, name));
        let (text, binding) = match self {
            Regex::Set(set) => (set_text(set), Binding::Atom),
            // Unicode would also fold `k` to the Kelvin sign.
            Regex::Caseless(text) => {
                (format!("(?i{}:{})", if text.is_ascii() { "-u" } else { "" }, escape(text)), Binding::Atom)
            }
            Regex::Named(fragment) => match name(fragment) {
                Some(name) => (format!("(?&{name})"), Binding::Atom),
                None => return fragment.regex.binding_as(needed, name),
            },
            Regex::Choice(parts) if parts.is_empty() => (set_text(&ClassUnicode::empty()), Binding::Atom),
            // Without groups, the regex parser would factor out a common start, and so change who is preferred.
            Regex::Choice(parts) if self.is_lazy() && parts.iter().all(|part| part.first() == parts[0].first()) => {
                (each(Binding::Choice).map(|way| format!("({way})")).collect::<Vec<_>>().join("|"), Binding::Choice)
            }
            Regex::Choice(_) => (each(Binding::Choice).collect::<Vec<_>>().join("|"), Binding::Choice),
            Regex::Sequence(_) | Regex::End => (each(Binding::Sequence).collect(), Binding::Sequence),
            Regex::Repeat { least, most, lazy, .. } => {
                let sign = match (least, most) {
                    (0, Some(1)) => "?".to_owned(),
                    (0, None) => "*".to_owned(),
                    (1, None) => "+".to_owned(),
                    (_, None) => format!("{{{least},}}"),
                    (_, Some(most)) if most == least => format!("{{{least}}}"),
                    (_, Some(most)) => format!("{{{least},{most}}}"),
                };
                (each(Binding::Atom).collect::<String>() + &sign + if *lazy { "?" } else { "" }, Binding::Sequence)
            }
        };
        if binding < needed { format!("({text})") } else { text }
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Choice,
    Sequence,
    Atom,
}

pub fn escape(text: &str) -> String {
    text.chars().map(|c| escape_char(c, r"\/.+*?()|[]{}^$")).collect()
}

fn escape_char(c: char, special: &str) -> String {
    match c {
        '\n' | '\r' | '\t' => c.escape_default().to_string(),
        _ if special.contains(c) => format!("\\{c}"),
        // Letters of other scripts may run from right to left, which would garble the line.
        _ if c == ' ' || c.is_ascii_graphic() || (c.is_alphanumeric() && c < '\u{530}') => c.to_string(),
        _ => format!("\\x{{{:X}}}", u32::from(c)),
    }
}

/// Classes with many ranges, which a set that holds one is written with. The larger come first.
static PROPERTIES: LazyLock<Vec<(String, ClassUnicode)>> = LazyLock::new(|| {
    let names = "ID_Continue XID_Continue Alphabetic ID_Start XID_Start L Lu Ll Lt Lm Lo M Mn Mc N Nd Nl No P Pc S Sm Sc \
                 So Cf Emoji White_Space Zs";
    let mut texts: Vec<String> = names.split(' ').map(|name| format!("\\p{{{name}}}")).collect();
    texts.insert(2, r"\w".to_owned());
    texts.into_iter().filter_map(|text| class_called(&text).map(|set| (text, set))).collect()
});

pub fn set_text(set: &ClassUnicode) -> String {
    let mut set = set.clone();
    let is_negated = contains(&set, char::MAX);
    if is_negated {
        set.negate();
    }
    let (mut rest, mut text) = (set.clone(), String::new());
    for (name, property) in if set.ranges().len() > 6 { &PROPERTIES[..] } else { &[] } {
        let (mut outside, mut smaller) = (property.clone(), rest.clone());
        outside.difference(&set);
        smaller.difference(property);
        if outside.ranges().is_empty() && smaller.ranges().len() + 4 < rest.ranges().len() {
            (rest, text) = (smaller, text + name);
        }
    }
    let inside = |c: char| escape_char(c, r"\/[]^-&~");
    text.extend(rest.iter().map(|range| match range.len() {
        1 => inside(range.start()),
        2 => inside(range.start()) + &inside(range.end()),
        _ => format!("{}-{}", inside(range.start()), inside(range.end())),
    }));
    match set.ranges() {
        [] => if is_negated { r"[\s\S]" } else { r"[^\s\S]" }.to_owned(),
        [only] if only.len() == 1 && !is_negated => escape(&only.start().to_string()),
        _ => format!("[{}{text}]", if is_negated { "^" } else { "" }),
    }
}
