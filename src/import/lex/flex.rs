//! A flex scanner as a lexer.

use indexmap::IndexSet;

use super::action::{Action, Code, Returned};
use super::pattern::{Pattern, Patterns};
use super::{Conditions, Scan, Vocabulary, no_rules};
use crate::diagnostic::Span;
use crate::import::draft::{Draft, Symbol};
use crate::import::lexer::regex::{Regex, class};
use crate::import::lexer::{Lexer, Move, Outcome, Rule, exact_text, matcher};
use crate::import::scan::{Read, Scanner};
use crate::import::{Dialect, spelling};

/// The usual comments, for an action that reads one by hand.
const COMMENTS: [(&str, &str); 7] =
    [("/*", "*/"), ("(*", "*)"), ("{-", "-}"), ("{", "}"), ("//", "\n"), ("--", "\n"), ("#", "\n")];

struct Written<'t> {
    conditions: Vec<usize>,
    /// None for `<<EOF>>`.
    pattern: Option<Pattern>,
    code: &'t str,
    span: Span,
}

/// Reads the file that is the end of `text`, from the offset `from`.
pub fn read(text: &str, from: usize, vocabulary: &Vocabulary, draft: &mut Draft) -> Read<Scan> {
    let mut reader = Reader {
        text,
        scanner: Scanner::new(text, from, Dialect::Yacc),
        patterns: Patterns::new(text),
        conditions: Conditions::new(),
        sections: Vec::new(),
        echoes: true,
    };
    reader.definitions()?;
    let written = reader.rules()?;
    let Reader { mut conditions, sections, echoes, patterns, .. } = reader;
    let code = Code::new(&text[from..], &sections, vocabulary);
    let mut actions: Vec<Action> = Vec::new();
    let mut shared = "";
    for rule in written.iter().rev() {
        shared = if rule.code.starts_with('|') { shared } else { rule.code };
        actions.push(code.action(shared, &conditions));
    }
    actions.reverse();
    mark_nesting(&written, &mut actions);
    // A condition that skips all it reads is a comment, even if it is declared with `%s`.
    for (mode, (.., is_inclusive)) in conditions.0.iter_mut().enumerate().skip(1) {
        let own = || written.iter().zip(&actions).filter(|(rule, _)| rule.conditions == [mode]);
        let skips_words =
            own().filter_map(|(rule, _)| rule.pattern.as_ref()).any(|pattern| matcher(&pattern.regex)("a"));
        *is_inclusive &=
            !(skips_words && own().all(|(rule, action)| rule.pattern.is_none() || action.returns.is_empty()));
    }

    let mut scan =
        Scan { lexer: Lexer { rules: Vec::new(), modes: Vec::new() }, end_marks: Vec::new(), has_lookup: false };
    let returned: IndexSet<&Returned> = actions.iter().filter_map(|action| action.returns.last()).collect();
    let mut names = vocabulary
        .tokens
        .iter()
        .filter(|name| spelling::is_identifier(name))
        .map(|name| Returned::Token(Symbol::Token(name.clone())));
    let spare_identifier = names.find(|name| !returned.contains(name));
    // An inclusive condition with no rule of its own lexes as the first does.
    let own = |mode: usize| {
        if conditions.0[mode].2 && !written.iter().any(|rule| rule.conditions.contains(&mode)) { 0 } else { mode }
    };
    for (Written { conditions: named, pattern, span, .. }, action) in written.iter().zip(&actions) {
        let Some(Pattern { regex, context }) = pattern else {
            scan.end_marks.extend(
                action
                    .returns
                    .iter()
                    .filter_map(|each| if let Returned::Token(kind) = each { Some(kind.clone()) } else { None }),
            );
            continue;
        };
        let shown = &text[span.start as usize..span.end as usize];
        report(action, *context, shown, *span, draft);
        let renamed = |step: &Move| match *step {
            Move::Set(mode) => Move::Set(own(mode)),
            Move::Push(mode) => Move::Push(own(mode)),
            Move::Pop => Move::Pop,
        };
        let moves = action.moves.iter().map(renamed);
        let rule = Rule {
            name: "Unexpected".to_owned(),
            regex: regex.clone(),
            until: None,
            mode: 0,
            outcome: Outcome::Error,
            moves: moves.collect(),
            span: *span,
        };
        let giving = |kind: &Symbol, regex: Regex| {
            let name = kind.token().map_or_else(|| spelling::word(kind), str::to_owned);
            Rule { name, regex, outcome: Outcome::Token(kind.clone()), ..rule.clone() }
        };
        let mut rules = Vec::new();
        let is_name = action.looks_up && matcher(regex)("abc");
        if action.looks_up {
            scan.has_lookup |= code.keywords.is_empty();
            let matches = matcher(regex);
            let is_caseless = patterns.flags.caseless
                || ["strcasecmp", "stricmp", "toupper", "tolower"].iter().any(|word| text[from..].contains(word));
            let keywords = code.keywords.iter().filter(|(text, _)| matches(text));
            rules.extend(keywords.map(|(text, kind)| giving(kind, Regex::text(text, is_caseless))));
        }
        match action
            .returns
            .last()
            .map(|last| spare_identifier.as_ref().filter(|_| *last == Returned::Unknown && is_name).unwrap_or(last))
        {
            Some(Returned::Token(kind)) => {
                rules.push(giving(kind, string_by_hand(regex, action).unwrap_or_else(|| regex.clone())))
            }
            Some(Returned::FirstCharacter) => {
                let matches = matcher(regex);
                let literals = vocabulary.literals.iter().filter(|text| text.chars().count() == 1 && matches(text));
                for text in literals {
                    let mut rule = giving(&Symbol::Literal(text.clone()), Regex::text(text, false));
                    rule.moves.extend(
                        action.moves_after.iter().filter(|(tested, _)| tested == text).map(|(_, step)| renamed(step)),
                    );
                    rules.push(rule);
                }
                rules.push(rule);
            }
            Some(_) => rules.push(rule),
            None => rules.push(silent(rule, action)),
        }
        for mode in conditions.or_inclusive(named.clone()).into_iter().filter(|&mode| own(mode) == mode) {
            let stays = |rule: &Rule| rule.moves.iter().copied().filter(|step| *step != Move::Set(mode)).collect();
            scan.lexer.rules.extend(rules.iter().map(|rule| Rule { mode, moves: stays(rule), ..rule.clone() }));
        }
        scan.lexer.check_size(*span)?;
    }
    // flex passes over what no rule matches. Comments and strings rely on that; elsewhere it hides mistakes.
    for mode in (1..conditions.0.len()).filter(|_| echoes) {
        if scan
            .lexer
            .rules
            .iter()
            .all(|rule| rule.mode != mode || rule.outcome.kind().is_none() || !rule.moves.is_empty())
        {
            let rule = Rule {
                name: "Other".to_owned(),
                regex: Regex::any(),
                until: None,
                mode,
                outcome: Outcome::Skip,
                moves: Vec::new(),
                span: Span::default(),
            };
            scan.lexer.rules.push(rule);
        }
    }
    let blanks = [" ", "\t", "\r", "\n"].map(|blank| Regex::text(blank, false));
    let is_covered = |blank: &Regex| {
        scan.lexer
            .rules
            .iter()
            .any(|rule| rule.mode == 0 && exact_text(blank).is_some_and(|text| matcher(&rule.regex)(&text)))
    };
    let regex = Regex::choice(blanks.into_iter().filter(|blank| echoes && !is_covered(blank)));
    scan.lexer.rules.push(Rule {
        name: "Blank".to_owned(),
        regex,
        until: None,
        mode: 0,
        outcome: Outcome::Skip,
        moves: Vec::new(),
        span: Span::default(),
    });
    scan.lexer.modes = conditions.into_modes();
    Ok(scan)
}

/// The usual pattern of a string, if `opener` is only its quote and the action reads on by hand.
fn string_by_hand(opener: &Regex, action: &Action) -> Option<Regex> {
    let quotes = opener.as_set().filter(|_| action.mentions(&["input", "yyinput"]).is_some())?;
    let string = |quote: char| {
        let mut plain = class([(quote, quote), ('\\', '\\')]);
        plain.negate();
        let inside = Regex::choice([Regex::Set(plain), Regex::sequence([Regex::text("\\", false), Regex::any()])]);
        let quote = Regex::Set(class([(quote, quote)]));
        Regex::sequence([quote.clone(), inside.repeat(0, None), quote])
    };
    let strings =
        quotes.iter().map(|range| (range.len() == 1 && "\"'`".contains(range.start())).then(|| string(range.start())));
    strings.collect::<Option<Vec<_>>>().map(Regex::choice)
}

/// A rule whose action returns nothing.
fn silent(rule: Rule, action: &Action) -> Rule {
    let reads_on = action
        .words
        .windows(2)
        .any(|pair| pair[1] == "(" && (pair[0].ends_with("input") || pair[0].to_lowercase().contains("comment")));
    let text = exact_text(&rule.regex);
    let comment = COMMENTS.iter().find(|(opener, _)| {
        reads_on && action.moves.is_empty() && text.as_ref().is_some_and(|text| text.starts_with(opener))
    });
    match comment {
        Some((_, "\n")) => {
            let regex = Regex::sequence([rule.regex.clone(), Regex::within_line().repeat(0, None)]);
            Rule { regex, outcome: Outcome::Skip, ..rule }
        }
        Some((_, closer)) => {
            Rule { regex: Regex::delimited(rule.regex.clone(), closer), outcome: Outcome::Skip, ..rule }
        }
        None if action.mentions(&["yymore"]).is_some() => Rule { outcome: Outcome::More, ..rule },
        // Under an `if`, it is the exception.
        None if action.reports_error() && action.mentions(&["if"]).is_none() => rule,
        None => Rule { outcome: Outcome::Skip, ..rule },
    }
}

fn report(action: &Action, context: Option<&str>, shown: &str, span: Span, draft: &mut Draft) {
    if let Some(context) = context {
        draft.leave_out(span, format!("{context} in `{shown}`, as a token cannot look around"));
    }
    let tokens = action
        .returns
        .iter()
        .filter(|each| !matches!(each, Returned::Error | Returned::End | Returned::Unknown))
        .count();
    let what = match action.mentions(&["REJECT", "yyless", "unput", "yyunput", "input", "yyinput"]) {
        Some(name) => format!("`{name}`"),
        None if action.returns.contains(&Returned::Unknown) && !action.reports_error() => {
            "the code that finds the token".to_owned()
        }
        None if tokens > 1 => "the choice among tokens".to_owned(),
        None if action.has_choice => "the choice among start conditions".to_owned(),
        None => return,
    };
    draft.leave_out(span, format!("{what} in the action of `{shown}`"));
}

/// A rule that counts up what another of its condition counts down opens that condition again.
fn mark_nesting(written: &[Written], actions: &mut [Action]) {
    let closers: Vec<(Vec<usize>, String)> = (written.iter().zip(&*actions))
        .filter(|(_, action)| !action.moves.is_empty())
        .flat_map(|(rule, action)| action.counters(["--", "-="]).map(|name| (rule.conditions.clone(), name.clone())))
        .collect();
    for (rule, action) in written.iter().zip(actions) {
        let closer = action.counters(["++", "+="]).find_map(|name| {
            closers
                .iter()
                .find(|(modes, counter)| counter == name && modes.iter().any(|mode| rule.conditions.contains(mode)))
        });
        if let Some(&mode) = closer.and_then(|(modes, _)| modes.first()).filter(|&&mode| mode != 0) {
            action.moves = vec![Move::Push(mode)];
        }
    }
}

struct Reader<'t> {
    text: &'t str,
    scanner: Scanner<'t>,
    patterns: Patterns<'t>,
    conditions: Conditions,
    /// The code outside the rules.
    sections: Vec<&'t str>,
    /// It does not say `%option nodefault`.
    echoes: bool,
}

impl<'t> Reader<'t> {
    fn blanks(&mut self) -> bool {
        !self.scanner.take_while(|c| c == ' ' || c == '\t').is_empty()
    }

    /// Passes line ends, comments and `%{ … %}`, up to the next line with anything else. Tells if that is indented.
    fn next_line(&mut self) -> Read<bool> {
        loop {
            self.scanner.take_while(|c| "\r\n\u{feff}\x0C".contains(c));
            let is_indented = self.blanks();
            let (start, rest) = (self.scanner.at, self.scanner.rest());
            if rest.starts_with("/*") || rest.starts_with("//") {
                self.scanner.skip_c_comment()?;
            } else if rest.starts_with("%{") {
                self.scanner.at += rest
                    .find("\n%}")
                    .map(|at| at + 3)
                    .or(rest.find("%}").map(|at| at + 2))
                    .ok_or_else(|| self.scanner.unclosed(start, "code"))?;
                self.sections.push(&self.text[start..self.scanner.at]);
            } else if !rest.starts_with(['\r', '\n']) {
                return Ok(is_indented);
            }
        }
    }

    fn definitions(&mut self) -> Read<()> {
        loop {
            let is_indented = self.next_line()?;
            let start = self.scanner.at;
            if self.scanner.eat("%%") {
                return Ok(());
            } else if self.scanner.rest().is_empty() {
                return Err(no_rules(start));
            } else if self.scanner.eat("%top") {
                self.scanner.take_while(|c| c != '{');
                self.scanner.bump();
                self.scanner.code(start, "{", "}")?;
                continue;
            }
            let name = self.scanner.take_while(|c| c.is_alphanumeric() || "_-".contains(c));
            if self.blanks() && !name.is_empty() && !(is_indented && self.patterns.definitions.contains_key(name)) {
                self.patterns.definitions.insert(name, self.scanner.at);
            }
            self.scanner.skip_line();
            let line = &self.text[start..self.scanner.at];
            self.conditions.declare(line, Span::new(start, self.scanner.at));
            for option in line.strip_prefix('%').unwrap_or("").split(|c: char| c.is_whitespace() || c == ',') {
                self.patterns.flags.caseless |= ["caseless", "case-insensitive", "ignorecase"].contains(&option);
                self.echoes &= option != "nodefault";
            }
        }
    }

    fn rules(&mut self) -> Read<Vec<Written<'t>>> {
        let (mut rules, mut scopes): (_, Vec<Vec<usize>>) = (Vec::new(), Vec::new());
        loop {
            let is_indented = self.next_line()?;
            if self.scanner.eat("%%") || self.scanner.rest().is_empty() {
                self.sections.push(self.scanner.rest());
                return if rules.is_empty() { Err(no_rules(self.scanner.at)) } else { Ok(rules) };
            } else if !scopes.is_empty() && self.scanner.eat("}") {
                scopes.pop();
                continue;
            } else if is_indented && scopes.is_empty() {
                self.code()?;
                continue;
            }
            let mut conditions = self.conditions.prefix(&mut self.scanner)?;
            let brace = self.scanner.rest().trim_start().strip_prefix('{').filter(|_| !conditions.is_empty());
            conditions.extend(scopes.last().into_iter().flatten());
            conditions.sort_unstable();
            conditions.dedup();
            if let Some(rest) = brace.filter(|rest| rest.starts_with(|c: char| c.is_whitespace() || c == '/')) {
                self.scanner.at = self.text.len() - rest.len();
                scopes.push(conditions);
                continue;
            }
            self.blanks();
            let start = self.scanner.at;
            let pattern = if self.scanner.eat("<<EOF>>") { None } else { Some(self.patterns.rule(&mut self.scanner)?) };
            let span = Span::new(start, self.scanner.at);
            self.blanks();
            rules.push(Written { conditions, pattern, code: self.code()?, span });
        }
    }

    /// Passes code to the end of the line on which its braces are closed.
    fn code(&mut self) -> Read<&'t str> {
        let start = self.scanner.at;
        while !self.scanner.rest().starts_with('\n') {
            let at = self.scanner.at;
            if self.scanner.eat("{") {
                self.scanner.code(at, "{", "}")?;
            } else if !self.scanner.step_in_code()? {
                break;
            }
        }
        Ok(&self.text[start..self.scanner.at])
    }
}
