//! What an action of flex does. Sac cannot read C, so it knows a few statements, and doubts all others that could steer
//! the scanner.
//!
//! Each way through the action's `if`s is followed. Those that report an error are dropped, since the original does not
//! accept such a text. The action is known if the others all do the same. So `if (big()) yyerror(".."); return N;` gives
//! `N`, and `if (depth) return NL;` is in doubt.

use indexmap::IndexSet;

use super::{Conditions, Vocabulary};
use crate::import::c::{Definitions, arguments, calls, enclosed, is_among, words};
use crate::import::draft::Symbol;
use crate::import::lexer::Move;
use crate::import::spelling;
use crate::syntax::is_word;

/// Statements and calls inside one another, the ways through one action, and the words that are read for it.
const DEPTH: usize = 40;
const WAYS: usize = 64;
const STEPS: usize = 200_000;

/// What reads or changes the input, or the scanner's state.
const STEERING: &str = "BEGIN yy_push_state yy_pop_state yymore yyterminate REJECT yyless unput yyunput input yyinput \
    yylex yyrestart yy_switch_to_buffer yypush_buffer_state yypop_buffer_state yy_scan_string yy_scan_bytes \
    yy_scan_buffer yy_flush_buffer YY_FLUSH_BUFFER YY_NEW_FILE yy_set_bol yy_start switch_streams YY_BREAK";
/// In an action, these may read past the scanner.
const READS: &str = "getchar getc fgetc fgets fread ungetc";
/// A call of one of these is an error.
const ALARMS: &str = "yyerror exit abort YY_FATAL_ERROR longjmp LexerError";
/// C's own functions that are called for their effect.
const LIBRARY: &str = "fprintf sprintf snprintf sscanf fputs putc fputc fwrite fflush perror strcpy strncpy strcat \
    strncat memcpy memmove memset free assert";
/// These write to the output.
const ECHOES: [&str; 7] = ["ECHO", "printf", "puts", "putchar", "cout", "yyout", "stdout"];

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Returned {
    Token(Symbol),
    /// `*yytext`
    FirstCharacter,
    /// The end of input.
    End,
    Error,
    Unknown,
}

/// One way through an action.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Way {
    pub returned: Option<Returned>,
    pub moves: Vec<Move>,
    /// `yymore()`
    pub keeps_text: bool,
    pub is_error: bool,
    /// It writes a message, which may be an error's or only a trace.
    complains: bool,
    /// It reports an error in a function that it calls. Sac may have misread that, or taken it for another of its name.
    seems_error: bool,
}

pub struct Action {
    /// What it does, or most likely does.
    pub way: Way,
    /// Why Sac is not sure of that.
    pub doubt: Option<String>,
}

pub struct Code<'v> {
    pub vocabulary: &'v Vocabulary,
    pub definitions: Definitions,
    pub conditions: &'v Conditions,
    /// Why any function that Sac has not seen may steer the scanner.
    pub unseen: Option<String>,
}

impl Code<'_> {
    /// An action that `is_catch_all` has the pattern `.`, so any message that it prints is a complaint.
    pub fn action(&self, written: &[String], is_catch_all: bool) -> Action {
        let variants = self.definitions.variants(written);
        let mut action = self.follow(written, 0, is_catch_all);
        for variant in 1..variants.min(WAYS) {
            let other = self.follow(written, variant, is_catch_all);
            let differs = other.way != action.way || variants > WAYS;
            let cause = differs.then(|| "it has a macro or a function with several definitions".to_owned());
            action.doubt = action.doubt.or(cause).or(other.doubt);
        }
        action.way.is_error |=
            written.iter().filter(|word| !"{;}".contains(*word)).eq(["ECHO"]) && action.way == Way::default();
        action
    }

    fn follow(&self, written: &[String], variant: usize, is_catch_all: bool) -> Action {
        let mut walk = Walk { code: self, variant, is_catch_all, doubt: None, depth: 0, steps: 0 };
        let all = walk.expanded(written);
        let mut ways = walk.block(&all, IndexSet::from([Way::default()]));
        ways.retain(|way| !self.is_error(way));
        let gives_token = |way: &Way| matches!(way.returned, Some(Returned::Token(_) | Returned::FirstCharacter));
        ways.retain(|way| !(way.complains || way.seems_error) || gives_token(way));
        if ways.iter().any(|way| !way.seems_error) {
            ways.retain(|way| !way.seems_error);
        }
        ways = ways.into_iter().map(|way| Way { complains: false, seems_error: false, ..way }).collect();
        if self.changes_text(&all) && ways.iter().any(|way| way.returned == Some(Returned::FirstCharacter)) {
            walk.doubt("it changes `yytext`".to_owned());
        }
        if all.iter().any(|word| word == "#") {
            walk.doubt = Some("it has a line for the preprocessor".to_owned());
        }
        // Of a name that may be a type's or a keyword, the plain case is what a grammar needs most.
        ways.sort_by_key(|way| match &way.returned {
            Some(Returned::Token(kind)) => 2 + usize::from(spelling::is_identifier(kind.text())),
            Some(Returned::FirstCharacter) => 2,
            returned => usize::from(returned.is_some()),
        });
        let choice = (ways.len() > 1).then(|| "what it does depends on the program's own variables".to_owned());
        let way = ways.pop().unwrap_or(Way { is_error: true, ..Way::default() });
        Action { way, doubt: walk.doubt.or(choice) }
    }

    /// Whether `code` may write to `yytext`: by itself, or in a function that gets it and writes through a pointer.
    fn changes_text(&self, code: &[String]) -> bool {
        let has = |code: &[String], part: &str| {
            let part = words(part);
            code.windows(part.len()).any(|own| own == part)
        };
        let writes = |body: &[String]| {
            has(body, "] =")
                || has(body, "++ =")
                || body.windows(4).any(|it| is_among(&it[0], "; { )") && it[1] == "*" && it[3] == "=")
        };
        let is_handed = ["(yytext)", "(yytext,", ", yytext"].iter().any(|part| has(code, part));
        has(code, "yytext[0] =")
            || has(code, "*yytext =")
            || (is_handed && self.definitions.reached(code.iter()).iter().any(|(_, each)| writes(&each.body)))
    }

    /// A token that no rule has is an error to the parser.
    fn is_error(&self, way: &Way) -> bool {
        way.is_error
            || match &way.returned {
                Some(Returned::Token(kind)) => !self.vocabulary.used.contains(kind),
                returned => *returned == Some(Returned::Error),
            }
    }

    /// A word that steers the scanner, in `code` or in the functions and macros that it leads to.
    pub fn steering<'a>(&'a self, code: &'a [String]) -> Option<&'a str> {
        self.leads_to(code, STEERING)
    }

    /// The same for the `code` of an action.
    fn steering_in_action<'a>(&'a self, code: &'a [String]) -> Option<&'a str> {
        self.steering(code).or_else(|| self.leads_to(code, READS))
    }

    fn leads_to<'a>(&'a self, code: &'a [String], list: &'a str) -> Option<&'a str> {
        let bodies = self.definitions.reached(code.iter()).into_iter().map(|(_, each)| &each.body[..]);
        [code].into_iter().chain(bodies).flat_map(|body| uses(body, list)).next()
    }
}

/// The words of `code` that are in `list`. A variable or a method may be called `input` too.
pub fn uses<'a>(code: &'a [String], list: &'a str) -> impl Iterator<Item = &'a str> {
    let is_other_input = |at: usize| {
        let is_member = at > 0 && [".", "->"].contains(&code[at - 1].as_str());
        code[at] == "input" && (is_member || code.get(at + 1).is_none_or(|next| next != "("))
    };
    (0..code.len()).filter(move |&at| is_among(&code[at], list) && !is_other_input(at)).map(|at| code[at].as_str())
}

type Ways = IndexSet<Way>;

struct Walk<'a> {
    code: &'a Code<'a>,
    variant: usize,
    is_catch_all: bool,
    doubt: Option<String>,
    depth: usize,
    steps: usize,
}

/// `ways` with `change` made to those that have not returned.
fn changed(ways: Ways, change: impl Fn(&mut Way)) -> Ways {
    let each = ways.into_iter().map(|mut way| {
        if way.returned.is_none() {
            change(&mut way);
        }
        way
    });
    each.collect()
}

/// The words in the brackets that `words` starts with, and those after them.
fn bracketed(words: &[String]) -> (&[String], &[String]) {
    let inside = enclosed(words.get(1..).unwrap_or_default());
    (inside, words.get(inside.len() + 2..).unwrap_or_default())
}

/// The places of `sign` outside any brackets.
fn outer<'w>(words: &'w [String], sign: &'w str) -> impl Iterator<Item = usize> + 'w {
    let depths = words.iter().scan(0, move |depth, word| {
        *depth += i32::from(word == "(" || word == "{") - i32::from(word == ")" || word == "}");
        Some(*depth == 0 && word == sign)
    });
    depths.enumerate().filter_map(|(at, is_sign)| is_sign.then_some(at))
}

/// `name` and `inside`, if all of `words` is `name(inside)`.
fn call(words: &[String]) -> Option<(&str, &[String])> {
    let (name, rest) = words.split_first().filter(|(_, rest)| rest.first().is_some_and(|open| open == "("))?;
    let (inside, after) = bracketed(rest);
    after.is_empty().then_some((name, inside))
}

impl Walk<'_> {
    fn doubt(&mut self, cause: String) {
        self.doubt.get_or_insert(cause);
    }

    fn expanded(&mut self, written: &[String]) -> Vec<String> {
        self.code.definitions.expand(written, self.variant).unwrap_or_else(|| {
            self.doubt("its macros are too long".to_owned());
            written.to_vec()
        })
    }

    /// Whether there is room to read `code` one level further down.
    fn enters(&mut self, code: &[String], ways: usize) -> bool {
        self.steps += code.len().min(100);
        let fits = self.depth < DEPTH && ways <= WAYS && self.steps <= STEPS;
        match fits {
            true => self.depth += 1,
            false => self.doubt("it is too long".to_owned()),
        }
        fits
    }

    fn block(&mut self, mut code: &[String], mut ways: Ways) -> Ways {
        while !code.is_empty() {
            ways = self.statement(&mut code, ways);
        }
        ways
    }

    fn statement(&mut self, code: &mut &[String], ways: Ways) -> Ways {
        if code.is_empty() || !self.enters(code, ways.len()) {
            *code = &[];
            return ways;
        }
        let (first, rest) = (code[0].as_str(), &code[1..]);
        let ways = match first {
            "{" => {
                let (inside, after) = bracketed(code);
                *code = after;
                self.block(inside, ways)
            }
            "if" => {
                *code = self.condition(rest);
                let taken = self.statement(code, ways.clone());
                let Some(after) = code.strip_prefix(&["else".to_owned()]) else {
                    self.depth -= 1;
                    return &taken | &ways;
                };
                *code = after;
                &taken | &self.statement(code, ways)
            }
            "try" => {
                *code = rest;
                let tried = self.statement(code, ways.clone());
                let mut all = tried.clone();
                while code.first().is_some_and(|next| next == "catch") {
                    *code = bracketed(&code[1..]).1;
                    // What was thrown is then no error.
                    all.extend(self.statement(code, &ways | &tried));
                }
                all
            }
            "do" if once(rest).is_some() => {
                *code = once(rest).unwrap_or_default();
                self.block(bracketed(rest).0, ways)
            }
            "while" | "for" | "switch" | "do" => {
                *code = if first == "do" { rest } else { self.condition(rest) };
                self.any_of(code, ways)
            }
            _ => {
                let end = outer(code, ";").next().unwrap_or(code.len());
                let simple = &code[..end];
                *code = code.get(end + 1..).unwrap_or_default();
                self.simple(simple, ways)
            }
        };
        self.depth -= 1;
        ways
    }

    /// Passes `( … )`.
    fn condition<'w>(&mut self, code: &'w [String]) -> &'w [String] {
        let (inside, after) = bracketed(code);
        self.computes(inside);
        after
    }

    /// The body of a loop or a `switch`, of which any statement may run.
    fn any_of(&mut self, code: &mut &[String], mut ways: Ways) -> Ways {
        let whole = *code;
        if whole.first().is_none_or(|first| first != "{") {
            return &self.statement(code, ways.clone()) | &ways;
        }
        let (body, after) = bracketed(whole);
        *code = after;
        let mut plain: Vec<String> = Vec::new();
        let mut rest = body.iter();
        while let Some(word) = rest.next() {
            match word.as_str() {
                "case" | "default" => _ = rest.find(|word| *word == ":"),
                "break" | "continue" => {}
                _ => plain.push(word.clone()),
            }
        }
        let mut rest = &plain[..];
        while !rest.is_empty() {
            ways = &self.statement(&mut rest, ways.clone()) | &ways;
        }
        ways
    }

    /// Code that must only compute values.
    fn computes(&mut self, code: &[String]) {
        let jump = code.iter().map(String::as_str).find(|word| is_among(word, "return goto break continue"));
        if let Some(word) = jump.or(self.code.steering_in_action(code)) {
            self.doubt(format!("it has `{word}`"));
        }
    }

    fn simple(&mut self, code: &[String], ways: Ways) -> Ways {
        let conditions = self.code.conditions;
        let code = code.strip_prefix(&words("(void)")[..]).unwrap_or(code);
        let bare = |code: &[String]| code.iter().filter(|it| *it != "(" && *it != ")").cloned().collect::<Vec<_>>();
        let step = match (code.first().map_or("", String::as_str), call(code)) {
            ("return", _) => {
                let all = self.values(&code[1..]).into_iter();
                return all.flat_map(|value| changed(ways.clone(), |way| way.returned = Some(value.clone()))).collect();
            }
            ("yyterminate", Some(_)) => return changed(ways, |way| way.returned = Some(Returned::End)),
            ("yymore", Some(_)) => return changed(ways, |way| way.keeps_text = true),
            ("BEGIN", _) => {
                Some(bare(&code[1..])).filter(|it| it.len() == 1).and_then(|it| conditions.find(&it[0])).map(Move::Set)
            }
            ("yy_push_state", Some((_, list))) => conditions.find(&arguments(list)[0].concat()).map(Move::Push),
            ("yy_pop_state", Some(_)) => Some(Move::Pop),
            ("yyerror", Some(_)) => return changed(ways, |way| way.is_error = true),
            (name, Some((_, list))) if self.code.definitions.functions.contains_key(name) => {
                self.computes(list);
                return self.function(name, list, ways).0;
            }
            _ => None,
        };
        if let Some(step) = step {
            return changed(ways, |way| way.moves.push(step));
        }
        self.computes(code);
        // A macro that Sac has not seen may hide a `return` or an `input()`. A function that is compiled apart cannot.
        let name = call(code).map(|(name, _)| name).or(code.first().map(String::as_str).filter(|_| code.len() == 1));
        let has_token = code.iter().any(|word| self.code.vocabulary.token(word).is_some());
        let is_hidden = |name: &&str| {
            let is_macro = has_token || code.len() == 1 || *name == name.to_uppercase();
            let may_steer = self.code.unseen.is_some() && !is_among(name, LIBRARY);
            name.starts_with(char::is_alphabetic) && (is_macro || may_steer)
        };
        // What follows one of these signs may not run, as in `ok || abort()`.
        let sure = code.split(|word| is_among(word, "|| && ? {")).next().unwrap_or_default();
        let has_text = code.iter().any(|word| word.starts_with('"'));
        // A format such as `"%s"` only copies the match.
        let is_message = |word: &String| {
            word.starts_with('"') && word.as_bytes().windows(3).any(|three| three.iter().all(u8::is_ascii_alphabetic))
        };
        let prints = sure.iter().any(|word| ECHOES.contains(&word.as_str())) && code.iter().any(is_message);
        // A method may have any name, as in `scopes.exit()`.
        let free = sure.split(|word| is_among(word, ". ->")).next().unwrap_or_default();
        let is_alarm = sure.first().is_some_and(|first| first == "throw")
            || calls(free).any(|it| is_among(it, ALARMS))
            || calls(sure).any(|it| is_among(it, "yyerror LexerError"));
        let names_error = |name: &str| {
            let lower = name.to_lowercase();
            (self.is_catch_all && lower.starts_with("error"))
                || (lower.ends_with("error") && !self.code.definitions.functions.contains_key(name))
        };
        let writes = calls(sure).any(|name| is_among(name, "fprintf vfprintf fputs fputc putc fwrite"));
        let complains = sure.iter().any(|word| word == "cerr" || (word == "stderr" && writes))
            || (has_text && calls(sure).any(names_error))
            || (self.is_catch_all && prints);
        match name.filter(is_hidden).filter(|name| !is_alarm && !complains && !ECHOES.contains(name)) {
            Some(name) => {
                self.doubt(match &self.code.unseen {
                    Some(cause) => format!("`{name}` {cause}"),
                    None => format!("`{name}` is not defined in these files, and may be a macro that returns"),
                });
                let token = code.iter().find_map(|word| self.code.vocabulary.token(word));
                changed(ways, |way| way.returned = token.clone().map(Returned::Token))
            }
            None => changed(ways, |way| {
                way.is_error |= is_alarm;
                way.complains |= complains;
            }),
        }
    }

    /// The ways after a call of a function of the file, and what it may return.
    fn function(&mut self, name: &str, list: &[String], ways: Ways) -> (Ways, Vec<Returned>) {
        let Some(definition) = self.code.definitions.function(name, self.variant) else { return (ways, Vec::new()) };
        let steering = self.code.steering_in_action(&definition.body).is_some();
        // Sac cannot tell which of its lines count.
        if definition.body.iter().any(|word| word == "#") {
            if steering {
                self.doubt(format!("`{name}` has a line for the preprocessor"));
            }
            return (ways, vec![Returned::Unknown]);
        }
        let doubt = self.doubt.clone();
        let body = self.expanded(&definition.applied(list).unwrap_or_default());
        let mut inside = self.block(&body, IndexSet::from([Way::default()]));
        // Its own jumps and values stay inside it. But a jump may pass over its errors.
        if !steering {
            self.doubt = doubt;
            if body.iter().any(|word| is_among(word, "goto break continue")) {
                inside = &inside
                    | &inside
                        .iter()
                        .map(|way| Way { returned: way.returned.clone(), ..Way::default() })
                        .collect::<Ways>();
            }
        }
        let is_changed = |pair: &[String]| {
            let is_parameter = |word: &String| definition.parameters.iter().flatten().any(|it| it == word);
            (is_parameter(&pair[0]) && is_among(&pair[1], "= += -= ++ --"))
                || (is_parameter(&pair[1]) && is_among(&pair[0], "& ++ --"))
        };
        let is_plain = !definition.body.windows(2).any(is_changed) && !definition.body.iter().any(|it| it == "goto");
        let value = |way: &Way| way.returned.clone().filter(|_| is_plain).unwrap_or(Returned::Unknown);
        let values = inside
            .iter()
            .map(|way| if way.is_error || way.seems_error { Returned::Error } else { value(way) })
            .collect();
        let after = |inner: &Way| {
            changed(ways.clone(), |way| {
                way.moves.extend(&inner.moves);
                way.keeps_text |= inner.keeps_text;
                way.seems_error |= inner.is_error || inner.seems_error;
                way.complains |= inner.complains;
            })
        };
        (inside.iter().flat_map(after).collect(), values)
    }

    /// What the expression `code` may be.
    fn values(&mut self, code: &[String]) -> Vec<Returned> {
        if !self.enters(code, 0) {
            return vec![Returned::Unknown];
        }
        let values = self.values_within(code);
        self.depth -= 1;
        if values.contains(&Returned::Unknown) {
            self.doubt("code finds the token that it returns".to_owned());
        }
        values
    }

    fn values_within(&mut self, code: &[String]) -> Vec<Returned> {
        if let Some(at) = outer(code, ",").last().or(outer(code, "=").last()) {
            self.computes(&code[..at]);
            return self.values(&code[at + 1..]);
        }
        if let Some((test, colon)) = outer(code, "?").next().zip(outer(code, ":").next()).filter(|(a, b)| a < b) {
            self.computes(&code[..test]);
            return [self.values(&code[test + 1..colon]), self.values(&code[colon + 1..])].concat();
        }
        let text: Vec<&str> = code.iter().map(String::as_str).collect();
        vec![match text[..] {
            ["(", ..] => match bracketed(code) {
                (inside, []) => return self.values(inside),
                (_, [next, ..]) if next.starts_with(|c| is_word(c) || "(*'".contains(c)) => {
                    return self.values(bracketed(code).1);
                }
                _ => Returned::Unknown,
            },
            ["::", ..] => return self.values(&code[1..]),
            [_, "::", ..] => return self.values(&code[2..]),
            ["static_cast", "<", ..] => {
                return self.values(&code[text.iter().position(|it| *it == ">").map_or(1, |at| at + 1)..]);
            }
            ["*", "yytext"]
            | ["yytext", "[", "0", "]"]
            | ["*", "YYText", "(", ")"]
            | ["YYText", "(", ")", "[", "0", "]"] => Returned::FirstCharacter,
            [] | ["0" | "YY_NULL" | "YYEOF" | "'\0"] | ["make_YYEOF", ..] => Returned::End,
            ["YYerror" | "YYUNDEF"] | ["make_YYerror" | "make_YYUNDEF", ..] => Returned::Error,
            [word] if word.parse::<u8>().is_ok_and(|number| number.is_ascii() && !word.starts_with('0')) => {
                Returned::Token(Symbol::Literal(char::from(word.parse::<u8>().unwrap_or(0)).into()))
            }
            [word] if word.starts_with('\'') => Returned::Token(Symbol::Literal(word[1..].to_owned())),
            [word] => self
                .code
                .vocabulary
                .token(word)
                .map_or(if word == "EOF" { Returned::End } else { Returned::Unknown }, Returned::Token),
            ["-", "1"] => Returned::End,
            _ => match call(code) {
                Some((name, list)) if self.code.definitions.functions.contains_key(name) => {
                    self.computes(code);
                    return self.function(name, list, Ways::new()).1;
                }
                Some(("symbol_type" | "yytokentype" | "token_type" | "int", list)) => {
                    return self.values(arguments(list)[0]);
                }
                Some((name, list)) if name.starts_with("make_") => {
                    self.computes(list);
                    self.code.vocabulary.token(name).map_or(Returned::Unknown, Returned::Token)
                }
                _ => {
                    self.doubt("code finds the token that it returns".to_owned());
                    code.iter()
                        .find_map(|word| self.code.vocabulary.token(word))
                        .map_or(Returned::Unknown, Returned::Token)
                }
            },
        }]
    }
}

/// What follows `{ … } while (0)`, if `code` starts so.
fn once(code: &[String]) -> Option<&[String]> {
    let after = bracketed(code.first().filter(|first| *first == "{").map(|_| code)?).1;
    let after = after.strip_prefix(&words("while (0)")[..]).or(after.strip_prefix(&words("while (false)")[..]))?;
    Some(after.strip_prefix(&words(";")[..]).unwrap_or(after))
}
