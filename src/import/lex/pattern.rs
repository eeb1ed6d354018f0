//! flex's patterns.

use regex_syntax::hir::ClassUnicode;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::import::Dialect;
use crate::import::lexer::regex::{Regex, both_cases, class, class_called, contains};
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
    /// The rule that is being read starts with `^`, perhaps through a name.
    is_anchored: bool,
    known: FxHashMap<(&'t str, Flags), Regex>,
}

/// A rule's pattern, and what it asks of the text around it, which Sac cannot.
pub struct Pattern {
    pub regex: Regex,
    pub context: Option<&'static str>,
}

impl<'t> Patterns<'t> {
    pub fn new(text: &'t str) -> Self {
        Patterns {
            text,
            definitions: FxHashMap::default(),
            flags: Flags::default(),
            is_anchored: false,
            known: FxHashMap::default(),
        }
    }

    pub fn rule(&mut self, scanner: &mut Scanner<'t>) -> Read<Pattern> {
        self.is_anchored = scanner.eat("^");
        let regex = self.choice(scanner, self.flags, 0)?;
        let mut context = self.is_anchored.then_some("the `^`");
        if scanner.eat("/") {
            self.choice(scanner, self.flags, 0)?;
            context = Some("the context after the `/`");
        }
        let rest_of_line = Regex::within_line().repeat(0, None);
        if scanner.eat("$") && regex.parts().last() != Some(&rest_of_line) {
            context = Some("the `$`");
        }
        match scanner.rest().chars().next() {
            Some(')') => {
                Err(Diagnostic::new(Code::Syntax, Span::new(scanner.at, scanner.at + 1), "this `)` closes nothing"))
            }
            _ => Ok(Pattern { regex, context }),
        }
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
                (Some('/'), _) | (Some('$'), None | Some(' ' | '\t' | '\r' | '\n')) if depth == 0 => break,
                _ => parts.push(self.repetition(scanner, flags, depth)?),
            }
        }
        ways.push(Regex::sequence(parts));
        Ok(Regex::choice(ways))
    }

    fn repetition(&mut self, scanner: &mut Scanner<'t>, flags: Flags, depth: usize) -> Read<Regex> {
        let start = scanner.at;
        let mut regex = self.atom(scanner, flags, depth)?;
        loop {
            let is_count =
                scanner.rest().strip_prefix('{').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
            let (least, most) = match ["*", "+", "?"].into_iter().find(|sign| scanner.eat(sign)) {
                Some(sign) => (u32::from(sign == "+"), (sign == "?").then_some(1)),
                None if is_count && scanner.eat("{") => {
                    let number = |scanner: &mut Scanner| scanner.take_while(|c| c.is_ascii_digit()).parse::<u32>().ok();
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
                None => return Ok(regex),
            };
            regex = regex.repeat(least, most);
            regex.check_extent(Span::new(start, scanner.at))?;
        }
    }

    fn atom(&mut self, scanner: &mut Scanner<'t>, mut flags: Flags, depth: usize) -> Read<Regex> {
        let start = scanner.at;
        Ok(match scanner.bump().unwrap_or_default() {
            '"' => Regex::text(&scanner.quoted(start, '"')?, flags.caseless),
            '.' if flags.dot_is_any => Regex::any(),
            '.' => Regex::within_line(),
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
                self.named(name, Span::new(start, scanner.at), flags, depth)?
            }
            c => {
                let c = if c == '\\' { scanner.escape().unwrap_or(c) } else { c };
                Regex::text(&c.to_string(), flags.caseless)
            }
        })
    }

    fn named(&mut self, name: &'t str, span: Span, flags: Flags, depth: usize) -> Read<Regex> {
        let unknown = || Diagnostic::new(Code::UnknownSymbol, span, format!("no definition is called `{name}`"));
        let at = *self.definitions.get(name).ok_or_else(unknown)?;
        let mut scanner = Scanner::new(self.text, at, Dialect::Yacc);
        self.is_anchored |= scanner.eat("^");
        if let Some(known) = self.known.get(&(name, flags)) {
            return Ok(known.clone());
        }
        let regex = self.choice(&mut scanner, flags, depth + 1)?;
        // Under other flags it is another fragment.
        let marks =
            [(flags.caseless != self.flags.caseless, "_i"), (flags.dot_is_any, "_s"), (flags.ignores_blanks, "_x")];
        let suffix: String = marks.iter().filter(|(differs, _)| *differs).map(|(_, mark)| *mark).collect();
        let regex = Regex::named(&format!("{name}{suffix}"), regex, Span::new(at, at + 1), false)?;
        self.known.insert((name, flags), regex.clone());
        Ok(regex)
    }
}

/// Reads what follows a `[`.
fn set(scanner: &mut Scanner, start: usize, flags: Flags) -> Read<ClassUnicode> {
    let (is_negated, mut members) = (scanner.eat("^"), ClassUnicode::empty());
    let first = scanner.at;
    let character = |scanner: &mut Scanner| match scanner.bump() {
        Some('\\') => scanner.escape(),
        other => other.filter(|&c| c != '\n'),
    };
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
        let low = character(scanner).ok_or_else(|| scanner.unclosed(start, "set"))?;
        let high = if !scanner.rest().starts_with("-]") && scanner.eat("-") { character(scanner) } else { Some(low) };
        members.union(&class([(low, high.ok_or_else(|| scanner.unclosed(start, "set"))?)]));
    }
    // flex reads bytes, so `[\x80-\xff]` is its way to say "beyond ASCII".
    if ('\u{80}'..='\u{F4}').all(|c| contains(&members, c)) {
        members.union(&class([('\u{80}', char::MAX)]));
    }
    let mut members = if flags.caseless { both_cases(&members) } else { members };
    if is_negated {
        members.negate();
    }
    Ok(members)
}
