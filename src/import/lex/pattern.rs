//! flex's patterns. They are over bytes, so each character in their regexes stands for the byte with its number.

use regex_syntax::hir::ClassUnicode;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::import::Dialect;
use crate::import::lexer::Guard;
use crate::import::lexer::automaton::Dfa;
use crate::import::lexer::regex::{Regex, both_cases, class, class_called};
use crate::import::scan::{Read, Scanner};
use crate::limits;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Flags {
    pub caseless: bool,
    /// `(?s:…)`
    dot_is_any: bool,
    /// `(?x:…)`
    ignores_blanks: bool,
}

pub struct Patterns<'t> {
    pub text: &'t str,
    /// Where the pattern of each name starts.
    pub definitions: FxHashMap<&'t str, usize>,
    pub flags: Flags,
    /// `%option posix-compat`: a count repeats all before it.
    pub has_loose_counts: bool,
    /// What the rule that is being read has brought through its names, and where it starts.
    guard: Guard,
    doubt: Option<&'static str>,
    start: usize,
    known: FxHashMap<(&'t str, Flags), Regex>,
}

/// A rule's pattern, and what it asks of the text around it.
pub struct Pattern {
    pub regex: Regex,
    pub guard: Guard,
    /// Why it means something else to flex.
    pub doubt: Option<&'static str>,
}

impl<'t> Patterns<'t> {
    pub fn new(text: &'t str) -> Self {
        Patterns {
            text,
            definitions: FxHashMap::default(),
            flags: Flags::default(),
            has_loose_counts: false,
            guard: Guard::default(),
            doubt: None,
            start: 0,
            known: FxHashMap::default(),
        }
    }

    pub fn rule(&mut self, scanner: &mut Scanner<'t>) -> Read<Pattern> {
        self.start = scanner.at;
        self.guard.at_line_start = scanner.eat("^");
        let regex = self.choice(scanner, self.flags, 0)?;
        if scanner.eat("/") {
            let before = self.choice(scanner, self.flags, 0)?;
            self.guard.before = self.lookahead(&regex, before);
        } else if scanner.eat("$") {
            self.guard.before = Some(Regex::text("\n", false));
        }
        match scanner.rest().chars().next() {
            Some(')') => {
                Err(Diagnostic::new(Code::Syntax, Span::new(scanner.at, scanner.at + 1), "this `)` closes nothing"))
            }
            _ => Ok(Pattern { regex, guard: std::mem::take(&mut self.guard), doubt: self.doubt.take() }),
        }
    }

    fn lookahead(&mut self, head: &Regex, before: Regex) -> Option<Regex> {
        let is_fixed = |regex: &Regex| Some(regex.lengths().0) == regex.lengths().1;
        if before.lengths().1.is_none() || before.matches_empty() {
            self.doubt = Some("the context after the `/` has no bounded length, or may be empty");
            return None;
        }
        // flex cuts after the last text that the head matches, whether or not the rest is the context.
        let overlaps = || {
            let firsts = Dfa::new(&before)?.states.swap_remove(0).edges.into_iter().map(|(set, _)| Regex::Set(set));
            let longer = Regex::sequence([head.clone(), Regex::choice(firsts), Regex::any().repeat(0, None)]);
            Some(Dfa::new(head)?.ties_with(&Dfa::new(&longer)?))
        };
        if !is_fixed(head) && !is_fixed(&before) && overlaps() != Some(false) {
            self.doubt = Some("this pattern can run on into the context after its `/`");
        }
        Some(before)
    }

    fn choice(&mut self, scanner: &mut Scanner<'t>, flags: Flags, depth: usize) -> Read<Regex> {
        if depth == limits::GRAMMAR_NESTING {
            return Err(Diagnostic::limit(
                Span::new(scanner.at, scanner.at),
                limits::GRAMMAR_NESTING,
                "nested groups and names",
            ));
        }
        let (mut ways, mut parts) = (Vec::new(), Vec::new());
        loop {
            while flags.ignores_blanks
                && (!scanner.take_while(char::is_whitespace).is_empty() || scanner.rest().starts_with("/*"))
            {
                if scanner.rest().starts_with("/*") {
                    scanner.skip_c_comment()?;
                }
            }
            let mut ahead = scanner.rest().chars();
            match (ahead.next(), ahead.next()) {
                (Some('|'), _) => _ = (scanner.bump(), ways.push(Regex::sequence(parts.drain(..)))),
                (None | Some(' ' | '\t' | '\r' | '\n' | ')'), _) => break,
                (Some('/'), _) | (Some('$'), None | Some(' ' | '\t' | '\r' | '\n')) => break,
                _ => parts.push(self.repetition(scanner, flags, depth)?),
            }
        }
        ways.push(Regex::sequence(parts));
        Ok(Regex::choice(ways))
    }

    fn repetition(&mut self, scanner: &mut Scanner<'t>, flags: Flags, depth: usize) -> Read<Regex> {
        let start = scanner.at;
        let mut regex = self.atom(scanner, flags, depth)?;
        // In `é+`, only the last byte is repeated.
        let mut before = Vec::new();
        if !self.text[start..].starts_with(|c: char| c.is_ascii()) {
            before = regex.parts().to_vec();
            regex = before.pop().unwrap_or(regex);
        }
        loop {
            let is_count =
                scanner.rest().strip_prefix('{').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
            let (least, most) = match ["*", "+", "?"].into_iter().find(|sign| scanner.eat(sign)) {
                Some(sign) => (u32::from(sign == "+"), (sign == "?").then_some(1)),
                None if is_count && scanner.eat("{") => {
                    let number = |scanner: &mut Scanner| scanner.take_while(|c| c.is_ascii_digit()).parse::<u32>().ok();
                    if self.has_loose_counts {
                        self.doubt = Some("under this scanner's options, a count repeats all that stands before it");
                    }
                    let least = number(scanner);
                    let most = if scanner.eat(",") { number(scanner) } else { least };
                    let counts = least
                        .map(|least| (least, most))
                        .filter(|_| scanner.eat("}") && most.is_none_or(|most| Some(most) >= least));
                    counts.ok_or_else(|| {
                        Diagnostic::new(
                            Code::BadToken,
                            Span::new(start, scanner.at),
                            "this count is not `{n}`, `{n,}` or `{n,m}`",
                        )
                    })?
                }
                None => return Ok(Regex::sequence(before.into_iter().chain([regex]))),
            };
            regex = regex.repeat(least, most);
            regex.check_extent(Span::new(start, scanner.at))?;
        }
    }

    fn atom(&mut self, scanner: &mut Scanner<'t>, mut flags: Flags, depth: usize) -> Read<Regex> {
        let start = scanner.at;
        Ok(match scanner.bump().unwrap_or_default() {
            '"' => {
                let mut bytes = String::new();
                while !scanner.eat("\"") {
                    bytes += &character(scanner).ok_or_else(|| scanner.unclosed(start, "quoted text"))?;
                }
                text(&bytes, flags)
            }
            '.' if flags.dot_is_any => Regex::Set(class([('\0', '\u{FF}')])),
            '.' => Regex::Set(class([('\0', '\t'), ('\x0B', '\u{FF}')])),
            '[' => {
                let mut members = set(scanner, start, flags)?;
                while let Some(sign) = ["{-}[", "{+}["].into_iter().find(|sign| scanner.eat(sign)) {
                    let other = set(scanner, start, flags)?;
                    if sign == "{-}[" { members.difference(&other) } else { members.union(&other) }
                }
                Regex::set(members)
            }
            '(' => {
                if scanner.eat("?#") {
                    scanner.take_while(|c| c != ')');
                } else if scanner.eat("?") {
                    let letters = scanner.take_while(|c| "isx-".contains(c));
                    let (on, off) = letters.split_once('-').unwrap_or((letters, ""));
                    for (letter, flag) in
                        [('i', &mut flags.caseless), ('s', &mut flags.dot_is_any), ('x', &mut flags.ignores_blanks)]
                    {
                        *flag = (*flag || on.contains(letter)) && !off.contains(letter);
                    }
                    scanner.eat(":");
                }
                let inner = self.choice(scanner, flags, depth + 1)?;
                scanner.eat(")").then_some(inner).ok_or_else(|| scanner.unclosed(start, "group"))?
            }
            '{' => {
                let name = scanner.take_while(|c| c.is_alphanumeric() || "_-".contains(c));
                if !scanner.eat("}") {
                    return Err(scanner.unclosed(start, "name"));
                }
                let is_last = scanner.rest().starts_with([' ', '\t', '\r', '\n']) || scanner.rest().is_empty();
                self.named(name, Span::new(start, scanner.at), flags, depth, is_last)?
            }
            _ => {
                scanner.at = start;
                text(&character(scanner).ok_or_else(|| scanner.unclosed(start, "pattern"))?, flags)
            }
        })
    }

    fn named(&mut self, name: &'t str, span: Span, flags: Flags, depth: usize, is_last: bool) -> Read<Regex> {
        let unknown = || Diagnostic::new(Code::UnknownSymbol, span, format!("no definition is called `{name}`"));
        let at = *self.definitions.get(name).ok_or_else(unknown)?;
        let mut scanner = Scanner::new(self.text, at, Dialect::Yacc);
        let starts_line = scanner.eat("^");
        let rest = scanner.rest().lines().next().unwrap_or("").trim_end();
        if self.has_loose_counts && !(rest.starts_with('[') && rest.find(']') == Some(rest.len() - 1)) {
            self.doubt = Some("under this scanner's options, a name stands for its text without brackets");
        }
        if let Some(known) = self.known.get(&(name, flags)) {
            return Ok(known.clone());
        }
        let regex = self.choice(&mut scanner, flags, depth + 1)?;
        // flex puts no brackets around a definition with `^` or `$`.
        let ends_line = scanner.eat("$");
        if starts_line || ends_line {
            let is_first = span.start as usize == self.start;
            let is_placed = (is_first || !starts_line) && (is_last || !ends_line) && depth == 0;
            if !is_placed || (!(is_first && is_last) && self.text[at..scanner.at].contains('|')) {
                self.doubt = Some("a definition with `^` or `$` stands inside this pattern");
            }
            self.guard.at_line_start |= starts_line;
            self.guard.before = ends_line.then(|| Regex::text("\n", false));
            return Ok(regex);
        }
        // Under other flags it is another fragment.
        let marks =
            [(flags.caseless != self.flags.caseless, "_i"), (flags.dot_is_any, "_s"), (flags.ignores_blanks, "_x")];
        let suffix: String = marks.iter().filter(|(differs, _)| *differs).map(|(_, mark)| *mark).collect();
        let regex = Regex::named(&format!("{name}{suffix}"), regex, Span::new(at, at + 1), false)?;
        self.known.insert((name, flags), regex.clone());
        Ok(regex)
    }
}

/// The bytes of the next character or escape.
fn character(scanner: &mut Scanner) -> Option<String> {
    let is_number = |rest: &str| rest.starts_with(|c: char| c == 'x' || c.is_digit(8));
    let c = match scanner.bump().filter(|&c| c != '\n')? {
        '\\' if is_number(scanner.rest()) => return Some(char::from(u32::from(scanner.escape()?) as u8).into()),
        '\\' if scanner.eat("u") => 'u',
        '\\' => scanner.escape()?,
        c => c,
    };
    Some(c.to_string().bytes().map(char::from).collect())
}

/// Only letters of ASCII have another case.
fn text(bytes: &str, flags: Flags) -> Regex {
    match bytes.is_ascii() {
        true => Regex::text(bytes, flags.caseless),
        false => Regex::sequence(bytes.chars().map(|c| Regex::text(&c.to_string(), flags.caseless && c.is_ascii()))),
    }
}

/// Reads what follows a `[`.
fn set(scanner: &mut Scanner, start: usize, flags: Flags) -> Read<ClassUnicode> {
    let (is_negated, mut members) = (scanner.eat("^"), ClassUnicode::empty());
    let first = scanner.at;
    while scanner.at == first || !scanner.eat("]") {
        let rest = scanner.rest();
        let name = rest
            .strip_prefix("[:")
            .map(|name| name.len() - name.trim_start_matches(|c: char| c.is_alphabetic() || c == '^').len());
        let named = name.and_then(|length| rest.get(..length + 4)).filter(|named| named.ends_with(":]"));
        if let Some((named, set)) = named.and_then(|named| Some((named, class_called(&format!("[{named}]"))?))) {
            members.union(&set);
            scanner.at += named.len();
            continue;
        }
        let next = |scanner: &mut Scanner| character(scanner).ok_or_else(|| scanner.unclosed(start, "set"));
        let mut bytes: Vec<char> = next(scanner)?.chars().collect();
        let low = bytes.len() - 1;
        if !scanner.rest().starts_with("-]") && scanner.eat("-") {
            bytes.extend(next(scanner)?.chars());
            members.union(&class([(bytes[low], bytes[low + 1])]));
        }
        members.union(&class(bytes.into_iter().map(|byte| (byte, byte))));
    }
    let mut letters = class([('A', 'Z'), ('a', 'z')]);
    letters.intersect(&members);
    if flags.caseless {
        members.union(&both_cases(&letters));
    }
    if is_negated {
        members.negate();
    }
    members.intersect(&class([('\0', '\u{FF}')]));
    Ok(members)
}
