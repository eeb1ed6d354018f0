//! A flex scanner as a lexer.

use rustc_hash::FxHashSet;

use super::action::{Action, Code, Returned, Way, uses};
use super::pattern::{Pattern, Patterns};
use super::{Conditions, Scan, Surroundings, Vocabulary, bytes, nesting, no_rules};
use crate::diagnostic::Span;
use crate::import::c::{Definitions, calls, directives, is_among, words};
use crate::import::draft::{Draft, Symbol};
use crate::import::lexer::automaton::Dfa;
use crate::import::lexer::regex::{Regex, class};
use crate::import::lexer::{Lexer, Move, Outcome, Rule, exact_text};
use crate::import::scan::{Read, Scanner};
use crate::import::{Dialect, spelling};

/// The usual comments, as a guess for an action that reads one by hand.
const COMMENTS: [(&str, &str); 7] =
    [("/*", "*/"), ("(*", "*)"), ("{-", "-}"), ("{", "}"), ("//", "\n"), ("--", "\n"), ("#", "\n")];

/// What only code that is compiled with the scanner can use, and what no driver of the parser needs.
const PRIVATE: &str = "BEGIN input yyinput unput yyless yy_push_state yy_pop_state";

struct Written<'t> {
    conditions: Vec<usize>,
    /// None for `<<EOF>>`.
    pattern: Option<Pattern>,
    code: &'t str,
    span: Span,
}

/// Reads the file that is the end of `text`, from the offset `from`.
pub fn read(text: &str, from: usize, around: &Surroundings, vocabulary: &Vocabulary, draft: &mut Draft) -> Read<Scan> {
    let mut reader = Reader {
        text,
        scanner: Scanner::new(text, from, Dialect::Yacc),
        patterns: Patterns::new(text),
        conditions: Conditions::new(),
        sections: Vec::new(),
        has_class: false,
    };
    reader.definitions()?;
    let rules_start = reader.scanner.at;
    let outer_sections = reader.sections.len();
    let mut written = reader.rules()?;
    let Reader { conditions, sections, has_class, .. } = reader;
    let own_code = [&[around.headers.as_str()], &sections[..]].concat();
    let mut definitions = Definitions::new(&own_code, around.grammar);
    definitions.macros.retain(|name, _| vocabulary.token(name).is_none());
    let start = Span::new(rules_start - 2, rules_start);
    // That is what flex does at the end of the input, where no rule says otherwise.
    if definitions.macros.contains_key("yyterminate") {
        written.push(Written { conditions: Vec::new(), pattern: None, code: "yyterminate();", span: start });
    }
    let unseen =
        (around.missing.as_ref().map(|name| format!("may be defined in `{name}`, which is not beside the scanner")))
            .or(has_class.then(|| "may be a method of the scanner's class, which can read on".to_owned()));
    let code = Code { vocabulary, definitions, conditions: &conditions, unseen };
    check_other_code(&code, around.grammar, &sections[outer_sections..sections.len() - 1], start, draft);

    let mut shared = "";
    let mut rules: Vec<nesting::Rule> = Vec::new();
    for rule in written.iter().rev() {
        shared = if rule.code.starts_with('|') { shared } else { rule.code };
        rules.push((
            conditions.or_inclusive(rule.conditions.clone()),
            words(shared.trim().strip_prefix("%{").and_then(|it| it.strip_suffix("%}")).unwrap_or(shared)),
        ));
    }
    rules.reverse();
    let outside: Vec<String> = own_code.iter().flat_map(|code| words(code)).collect();
    let grammar = words(around.grammar);
    check_hidden_code(&code, &rules, &outside, &grammar, start, draft);
    nesting::use_the_stack(&mut rules, &conditions, &[outside, grammar].concat());

    let mut lexer = Lexer::default();
    let mut ends: Vec<(&Written, Way)> = Vec::new();
    let mut has_lookup = false;
    let mut first_characters = Vec::new();
    let mut collecting = FxHashSet::default();
    // An inclusive condition with no rule of its own lexes as the first does, if that has none either.
    let has_own = |mode: usize| written.iter().any(|rule| rule.conditions.contains(&mode));
    let own = |mode: usize| if conditions.0[mode].1 && !has_own(mode) && !has_own(0) { 0 } else { mode };
    for (rule, (modes, action)) in written.iter().zip(&rules) {
        let shown = &text[rule.span.range()];
        // In the mode of a comment or a string, `.` is the usual rule.
        let is_catch_all = [".", ".|\\n", "\\n|."].contains(&shown) && modes.contains(&0);
        let Action { mut way, doubt } = code.action(action, is_catch_all);
        let doubt = doubt.or_else(|| hidden_reading(&code, rule.pattern.as_ref()?, action, &way));
        if let Some(doubt) = &doubt {
            let guess = match &way.returned {
                Some(Returned::Token(kind)) => format!("it gives `{}`", kind.text()),
                _ => "Sac guesses what it does".to_owned(),
            };
            draft.approximate(rule.span, format!("Sac cannot follow the action of `{shown}`: {doubt}"), &guess);
            has_lookup |= way.returned.is_some();
        }
        let Some(pattern) = &rule.pattern else {
            ends.push((rule, way));
            continue;
        };
        first_characters.extend((way.returned == Some(Returned::FirstCharacter)).then_some(rule.span));
        let has_code = action.iter().any(|word| !"{;}".contains(word));
        collecting.extend(modes.iter().filter(|_| has_code && way == Way::default()));
        pattern.doubt.inspect(|doubt| draft.approximate(rule.span, doubt, "that is passed over"));
        for step in &mut way.moves {
            if let Move::Set(mode) | Move::Push(mode) = step {
                *mode = own(*mode);
            }
        }
        let pieces = rules_of(pattern, &way, doubt.is_some(), vocabulary, rule.span, draft);
        for &mode in modes.iter().filter(|&&mode| own(mode) == mode) {
            let moves = if way.moves == [Move::Set(mode)] { Vec::new() } else { way.moves.clone() };
            lexer.rules.extend(pieces.iter().map(|piece| Rule { mode, moves: moves.clone(), ..piece.clone() }));
        }
        lexer.check_size(rule.span)?;
    }
    let is_kept = |mode: usize| {
        let mut pieces = lexer.rules.iter().filter(|rule| rule.outcome == Outcome::More);
        pieces.any(|piece| match piece.moves.last() {
            Some(Move::Set(next) | Move::Push(next)) => *next == mode,
            last => last.is_some() || piece.mode == mode,
        })
    };
    if let Some(rule) = lexer.rules.iter().find(|rule| first_characters.contains(&rule.span) && is_kept(rule.mode)) {
        draft.approximate(rule.span, "after `yymore()`, `*yytext` is an earlier character", "it is this rule's first");
    }
    mark_closers(&mut lexer, &collecting);
    lexer.modes = conditions.into_modes();
    let end_marks = end_marks(&ends, &mut lexer, draft);
    bytes::to_characters(&mut lexer, draft);
    Ok(Scan { lexer, end_marks, has_lookup })
}

/// Finds the rules that end a string which was read piece by piece, so that their token gets all of it as its text.
/// Such a rule has one text. That also opens the string, or the mode is `collecting`: it skips text with some code.
fn mark_closers(lexer: &mut Lexer, collecting: &FxHashSet<usize>) {
    let openers = lexer.rules.iter().filter(|rule| rule.is_moving_skip());
    let openers: FxHashSet<String> = openers.filter_map(|rule| exact_text(&rule.regex)).collect();
    for rule in &mut lexer.rules {
        let sign = exact_text(&rule.regex).filter(|text| text.chars().all(|c| c.is_ascii_punctuation()));
        rule.closes_string = sign.is_some_and(|sign| openers.contains(&sign) || collecting.contains(&rule.mode));
    }
}

/// A function of another file that is called after the opener of a comment most likely reads that comment.
fn hidden_reading(code: &Code, pattern: &Pattern, action: &[String], way: &Way) -> Option<String> {
    let text = exact_text(&pattern.regex).filter(|_| *way == Way::default())?;
    COMMENTS.iter().find(|(opener, _)| *opener == text)?;
    let name = calls(action).find(|name| !code.definitions.functions.contains_key(*name))?;
    Some(format!("`{name}` is not defined in these files, and may read on"))
}

/// Code that runs for every token, or that the parser runs, must not steer the scanner.
fn check_other_code(code: &Code, grammar: &str, preludes: &[&str], start: Span, draft: &mut Draft) {
    let guess = "that code is passed over";
    let hooks = ["YY_USER_ACTION", "YY_USER_INIT"].into_iter().filter(|it| code.definitions.macros.contains_key(*it));
    for text in preludes.iter().map(|text| text.trim_start_matches("%{").trim_end_matches("%}")).chain(hooks) {
        let Action { way, doubt } = code.action(&words(text), false);
        if doubt.is_some() || way != Way::default() {
            draft.approximate(start, "code outside the actions steers the scanner", guess);
        }
    }
    for (name, effect) in [("YY_INPUT", "change the text that the scanner reads"), ("YY_BREAK", "join two actions")] {
        if code.definitions.macros.contains_key(name) {
            draft.approximate(start, format!("`{name}` may {effect}"), guess);
        }
    }
    if let Some(word) = code.steering(&["yywrap".to_owned()]) {
        draft.approximate(start, format!("`yywrap` steers the scanner, with `{word}`"), guess);
    }
    if let Some(name) = filter(&code.definitions, grammar) {
        draft.approximate(start, format!("`{name}` stands between the scanner and the parser"), guess);
    }
    for (name, span) in &code.vocabulary.calls {
        if let Some(word) = code.steering(std::slice::from_ref(name)) {
            draft.approximate(*span, format!("this action steers the scanner, with `{word}`"), guess);
        }
    }
}

/// What the parser calls for a token, if that is not the scanner itself.
fn filter(Definitions { macros, functions }: &Definitions, grammar: &str) -> Option<String> {
    // A C++ parser calls its scanner's method by such a macro.
    let is_redirected = directives(grammar)
        .iter()
        .map(|line| words(line))
        .any(|line| line.starts_with(&words("define yylex")) && !line.iter().any(|word| is_among(word, ". ->")));
    if is_redirected || functions.contains_key("yylex") {
        return Some("yylex".to_owned());
    }
    let head = macros.get("YY_DECL")?[0].body.split(|word| word == "(").next()?;
    let name = head.last().filter(|name| *name != "yylex" && !head.ends_with(&["::".to_owned(), (*name).clone()]))?;
    // With a prefix, the parser calls `calclex`.
    let is_called = name
        .strip_suffix("lex")
        .is_some_and(|prefix| words(grammar).iter().any(|word| word.trim_start_matches('"') == prefix));
    let other = functions.keys().filter(|function| function.ends_with("lex")).min().cloned();
    other.or_else(|| (!is_called).then(|| "yylex".to_owned()))
}

/// Code `outside` the actions may read text or change the mode only in a macro, or in a function that an action calls
/// and the `grammar`'s file does not name. Any other function is there for code that Sac does not see.
fn check_hidden_code(
    code: &Code,
    rules: &[nesting::Rule],
    outside: &[String],
    grammar: &[String],
    start: Span,
    draft: &mut Draft,
) {
    let count = |words: &[String]| uses(words, PRIVATE).count();
    let Definitions { macros, functions } = &code.definitions;
    let reached = code.definitions.reached(rules.iter().flat_map(|(_, action)| action));
    let called = reached.into_iter().filter(|(name, _)| !macros.contains_key(*name)).map(|(_, each)| each);
    let guess = "that code is passed over";
    let known: usize = macros.values().flatten().chain(called).map(|each| count(&each.body)).sum();
    if count(outside) > known {
        draft.approximate(
            start,
            "the scanner is steered by a function that no action calls, or that Sac cannot read",
            guess,
        );
    }
    if let Some(name) =
        grammar.iter().find(|name| functions.get(*name).into_iter().flatten().any(|it| count(&it.body) > 0))
    {
        draft.approximate(start, format!("the grammar's file names `{name}`, which steers the scanner"), guess);
    }
}

/// The tokens that `<<EOF>>` gives. Where it reports an error, the input may not end.
fn end_marks(ends: &[(&Written, Way)], lexer: &mut Lexer, draft: &mut Draft) -> Vec<Symbol> {
    let mut marks = Vec::new();
    for mode in 0..lexer.modes.len() {
        let own = ends.iter().find(|(rule, _)| rule.conditions.contains(&mode));
        let Some((rule, way)) = own.or(ends.iter().find(|(rule, _)| rule.conditions.is_empty())) else { continue };
        lexer.modes[mode].may_end = !way.is_error;
        if let Some(Returned::Token(kind)) = &way.returned {
            if lexer.rules.iter().any(|rule| rule.outcome.kind() == Some(kind)) {
                let cause = format!("the end of the input gives `{}`, as a text does too", kind.text());
                draft.approximate(rule.span, cause, "only the text gives it");
            }
            if !way.moves.is_empty() {
                let cause = format!("the end of the input gives `{}`, and then perhaps something else", kind.text());
                draft.approximate(rule.span, cause, "it stands for the end of the input");
            }
            marks.push(kind.clone());
        }
    }
    marks
}

/// The lexer's rules for one of flex, without their modes.
fn rules_of(
    pattern: &Pattern,
    way: &Way,
    is_guess: bool,
    vocabulary: &Vocabulary,
    span: Span,
    draft: &mut Draft,
) -> Vec<Rule> {
    let regex = &pattern.regex;
    let rule =
        |name: &str, regex, outcome| Rule { guard: pattern.guard.clone(), ..Rule::new(name, regex, outcome, span) };
    let giving = |kind: &Symbol, regex: Regex| {
        rule(&kind.token().map_or_else(|| spelling::word(kind), str::to_owned), regex, Outcome::Token(kind.clone()))
    };
    let error = rule("Unexpected", regex.clone(), Outcome::Error);
    match &way.returned {
        _ if way.is_error => vec![error],
        Some(Returned::Token(kind)) => vec![giving(kind, regex.clone())],
        Some(Returned::FirstCharacter) => {
            let mut rules = Vec::new();
            for kind in vocabulary.used.iter().filter(|kind| matches!(kind, Symbol::Literal(text) if text.len() == 1)) {
                let own = starting_with(regex, kind.text()).unwrap_or_else(|| {
                    draft.approximate(span, "this pattern is too large to give its first character", "it is an error");
                    Regex::NOTHING
                });
                rules.extend((own != Regex::NOTHING).then(|| giving(kind, own)));
            }
            rules.push(error);
            rules
        }
        Some(Returned::End) => vec![rule("End", regex.clone(), Outcome::End)],
        Some(Returned::Unknown | Returned::Error) => {
            // A function that finds the token of a word most likely looks up keywords.
            let is_word = Dfa::new(regex).is_some_and(|automaton| automaton.accepts("abc"));
            let name = vocabulary.used.iter().find(|kind| is_word && kind.token().is_some_and(spelling::is_identifier));
            vec![name.map_or(error, |kind| giving(kind, regex.clone()))]
        }
        None if way.keeps_text => vec![rule("Piece", regex.clone(), Outcome::More)],
        None => {
            let text = exact_text(regex).filter(|_| is_guess && way.moves.is_empty());
            let regex = match COMMENTS.iter().find(|(opener, _)| text.as_deref() == Some(opener)) {
                Some((_, "\n")) => {
                    let rest = Regex::Set(class([('\0', '\t'), ('\x0B', '\u{FF}')])).repeat(0, None);
                    Regex::sequence([regex.clone(), rest])
                }
                Some((_, closer)) => Regex::delimited(regex.clone(), closer),
                None => regex.clone(),
            };
            vec![rule("Skipped", regex, Outcome::Skip)]
        }
    }
}

/// The texts of `regex` that start with the character `first`.
fn starting_with(regex: &Regex, first: &str) -> Option<Regex> {
    let start = Regex::sequence([Regex::text(first, false), Regex::any().repeat(0, None)]);
    Dfa::new(regex)?.split_by(&Dfa::new(&start)?, true)
}

struct Reader<'t> {
    text: &'t str,
    scanner: Scanner<'t>,
    patterns: Patterns<'t>,
    conditions: Conditions,
    /// The code outside the actions. The last is what follows the rules.
    sections: Vec<&'t str>,
    /// `%option yyclass` makes the actions a method of the user's class.
    has_class: bool,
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
                self.sections.push(&self.text[start..self.scanner.at]);
                continue;
            }
            let name = self.scanner.take_while(|c| c.is_alphanumeric() || "_-".contains(c));
            if self.blanks() && !name.is_empty() && !(is_indented && self.patterns.definitions.contains_key(name)) {
                self.patterns.definitions.insert(name, self.scanner.at);
            }
            self.scanner.skip_line();
            let line = &self.text[start..self.scanner.at];
            self.sections.extend(is_indented.then_some(line));
            self.conditions.declare(line);
            for option in line.strip_prefix('%').unwrap_or("").split(|c: char| c.is_whitespace() || c == ',') {
                let own = option.trim_start_matches("no");
                let is_negated = (option.len() - own.len()) % 4 == 2;
                if ["caseless", "case-insensitive", "ignorecase", "caseful", "case-sensitive"].contains(&own) {
                    self.patterns.flags.caseless = ["caseful", "case-sensitive"].contains(&own) == is_negated;
                }
                self.has_class |= option.starts_with("yyclass");
                self.patterns.has_loose_counts |= ["posix-compat", "lex-compat", "posix"].contains(&option);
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
                let code = self.code()?;
                self.sections.push(code);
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
