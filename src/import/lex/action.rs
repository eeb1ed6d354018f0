//! What an action of flex does, as far as the words of its code show. The code is never run, and not parsed.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{Conditions, Vocabulary};
use crate::import::draft::Symbol;
use crate::import::lexer::Move;
use crate::import::scan::Scanner;
use crate::import::{Dialect, spelling};
use crate::syntax::is_word;

/// Macros inside one another, and the words that they may make of one action.
const MACRO_DEPTH: usize = 8;
const ACTION_WORDS: usize = 10_000;

/// Names, signs and quoted texts. A quoted text is decoded, and keeps its first quote.
pub fn words(code: &str) -> Vec<String> {
    let (mut scanner, mut words) = (Scanner::new(code, 0, Dialect::Yacc), Vec::new());
    while let Some(next) = scanner.rest().chars().next() {
        let start = scanner.at;
        if !scanner.take_while(is_word).is_empty()
            || ["##", "++", "--", "+=", "-="].iter().any(|sign| scanner.eat(sign))
        {
            words.push(code[start..scanner.at].to_owned());
        } else if scanner.step_in_code().is_err() {
            break;
        } else if scanner.at > start + 1 && "\"'".contains(next) {
            words.extend(
                Scanner::new(code, start + 1, Dialect::Yacc)
                    .quoted(start, next)
                    .ok()
                    .map(|text| format!("{next}{text}")),
            );
        } else if scanner.at == start + 1 && !next.is_whitespace() && next != '\\' {
            words.push(next.into());
        }
    }
    words
}

/// The words up to the bracket that closes the one before them.
fn enclosed(words: &[String]) -> &[String] {
    let mut depth = 0;
    let end = words.iter().position(|word| {
        depth += i32::from(word == "(" || word == "{") - i32::from(word == ")" || word == "}");
        depth < 0
    });
    &words[..end.unwrap_or(words.len())]
}

fn arguments(mut inside: &[String]) -> Vec<&[String]> {
    let (mut all, mut at) = (Vec::new(), 0);
    while let Some(word) = inside.get(at) {
        if word == "," {
            all.push(&inside[..at]);
            (inside, at) = (&inside[at + 1..], 0);
        } else {
            at += if word == "(" { enclosed(&inside[at + 1..]).len() + 2 } else { 1 };
        }
    }
    all.push(inside);
    all
}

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

#[derive(Default)]
pub struct Action {
    /// All that it may return. What it most likely does is last.
    pub returns: IndexSet<Returned>,
    pub moves: Vec<Move>,
    /// The moves that follow a test such as `yytext[0] == '['`, by that character.
    pub moves_after: Vec<(String, Move)>,
    /// It chooses among several start conditions.
    pub has_choice: bool,
    pub words: Vec<String>,
    /// It returns what a function finds.
    pub looks_up: bool,
}

impl Action {
    pub fn mentions(&self, names: &[&str]) -> Option<&str> {
        self.words.iter().map(String::as_str).find(|word| names.contains(word))
    }

    pub fn reports_error(&self) -> bool {
        let calls = self.words.windows(2).any(|pair| pair[1] == "(" && (is_alarm(&pair[0]) || pair[0] == "exit"));
        calls || self.mentions(&["throw"]).is_some()
    }

    /// The variables beside one of `signs`, such as `++`.
    pub fn counters(&self, signs: [&str; 2]) -> impl Iterator<Item = &String> {
        let beside = self.words.windows(2).filter(move |pair| pair.iter().any(|word| signs.contains(&word.as_str())));
        beside.flatten().filter(|word| word.starts_with(char::is_alphabetic))
    }
}

/// The macros and functions of a scanner's file.
pub struct Code<'v> {
    vocabulary: &'v Vocabulary,
    macros: FxHashMap<String, (Option<Vec<String>>, Vec<String>)>,
    functions: FxHashMap<String, Vec<String>>,
    /// The entries of tables such as `{ "while", WHILE }`.
    pub keywords: Vec<(String, Symbol)>,
}

impl<'v> Code<'v> {
    /// `file` is the whole scanner, and `sections` its code outside the rules.
    pub fn new(file: &str, sections: &[&str], vocabulary: &'v Vocabulary) -> Self {
        let mut code =
            Code { vocabulary, macros: FxHashMap::default(), functions: FxHashMap::default(), keywords: Vec::new() };
        let joined = file.replace("\\\r\n", " ").replace("\\\n", " ");
        for line in
            joined.lines().filter_map(|line| line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("define"))
        {
            let all = words(line);
            let Some((name, rest)) = all.split_first().filter(|(name, _)| code.token(name).is_none()) else { continue };
            let has_parameters =
                line.trim_start().strip_prefix(name.as_str()).is_some_and(|after| after.starts_with('('));
            let list = has_parameters.then(|| enclosed(&rest[1..]));
            let body = rest.get(list.map_or(0, |list| list.len() + 2)..).unwrap_or_default().to_vec();
            code.macros
                .entry(name.clone())
                .or_insert((list.map(|list| list.iter().step_by(2).cloned().collect()), body));
        }
        for all in sections.iter().map(|section| words(section)) {
            let mut at = 0;
            while let [name, open, rest @ ..] = &all[at.min(all.len())..] {
                let after =
                    if open == "(" { rest.get(enclosed(rest).len() + 1..).unwrap_or_default() } else { &all[at + 1..] };
                at = all.len() - after.len();
                if let ("(", Some(("{", body))) =
                    (open.as_str(), after.split_first().map(|(brace, body)| (brace.as_str(), enclosed(body))))
                {
                    code.functions.insert(name.clone(), body.to_vec());
                    at += body.len() + 2;
                }
            }
            for entry in all.windows(3).filter(|entry| entry[1] == ",") {
                let text = entry[0].strip_prefix('"').filter(|text| !text.is_empty() && text.chars().all(is_word));
                code.keywords.extend(text.map(str::to_owned).zip(code.token(&entry[2])));
            }
        }
        code
    }

    fn token(&self, word: &str) -> Option<Symbol> {
        let Vocabulary { tokens, prefix, .. } = self.vocabulary;
        let names = [Some(word), word.strip_prefix("make_"), word.strip_prefix(prefix.as_str())];
        names.into_iter().flatten().find(|name| tokens.contains(*name)).map(|name| Symbol::Token(name.to_owned()))
    }

    fn expand(&self, mut rest: &[String], depth: usize, budget: &mut usize, result: &mut Vec<String>) {
        while let (Some((word, after)), Some(left)) = (rest.split_first(), budget.checked_sub(1)) {
            (rest, *budget) = (after, left);
            let is_call = after.first().is_some_and(|next| next == "(");
            let Some((parameters, body)) =
                self.macros.get(word).filter(|(list, _)| depth < MACRO_DEPTH && (is_call || list.is_none()))
            else {
                result.push(word.clone());
                continue;
            };
            let mut values = Vec::new();
            if let Some(parameters) = parameters {
                let inside = enclosed(&after[1..]);
                values = parameters.iter().zip(arguments(inside)).collect();
                rest = after.get(inside.len() + 2..).unwrap_or_default();
            }
            let value = |word: &'_ String| {
                values.iter().find(|(name, _)| *name == word).map_or(vec![word.clone()], |(_, value)| value.to_vec())
            };
            let mut replaced: Vec<String> = Vec::new();
            for word in body.iter().flat_map(value).take(*budget) {
                match replaced.pop_if(|last| last == "##").and(replaced.last_mut()) {
                    Some(last) if last.len() < ACTION_WORDS => *last += &word,
                    _ => replaced.push(word),
                }
            }
            self.expand(&replaced, depth + 1, budget, result);
        }
    }

    pub fn action(&self, code: &str, conditions: &Conditions) -> Action {
        let mut action = Action::default();
        let written = words(code);
        self.expand(&written, 0, &mut (written.len() + ACTION_WORDS), &mut action.words);
        let all = std::mem::take(&mut action.words);
        self.note_returns(&all, 0, &mut action);
        let mut tested = Vec::new();
        for (at, word) in all.iter().enumerate() {
            tested.extend(word.strip_prefix('\'').filter(|_| at > 0 && ["=", "case"].contains(&all[at - 1].as_str())));
            let operand = statement(&all[at + 1..]);
            let target = || operand.iter().find_map(|word| conditions.find(word)).unwrap_or(0);
            let step = match word.as_str() {
                "BEGIN" | "begin" | "yybegin" if !operand.starts_with(&["(".to_owned(), ")".to_owned()]) => {
                    Move::Set(target())
                }
                "yy_push_state" => Move::Push(target()),
                "yy_pop_state" => Move::Pop,
                // A macro of another file, such as `TOKEN(IF)`.
                name if action.returns.is_empty() && operand.first().is_some_and(|next| next == "(") => {
                    let is_returning = ["ret", "tok"].iter().any(|part| name.to_lowercase().contains(part))
                        || *name == name.to_uppercase();
                    let token = operand
                        .iter()
                        .find_map(|word| self.token(word))
                        .filter(|_| is_returning && name.starts_with(is_word));
                    action.returns.extend(token.map(Returned::Token));
                    continue;
                }
                _ => continue,
            };
            if action.returns.contains(&Returned::FirstCharacter) && !tested.is_empty() {
                action.moves_after.extend(tested.drain(..).map(|character| (character.to_owned(), step)));
                continue;
            }
            action.has_choice |= !action.moves.is_empty() && action.moves != [step];
            action.moves = vec![step];
        }
        // Of a name that may be a type's, or a number that may be too large, the plain case is what a grammar needs.
        let rank = |returned: &Returned| match returned {
            Returned::Token(kind) if is_alarm(kind.text()) => 0,
            Returned::Token(kind) => 2 + usize::from(spelling::is_identifier(kind.text())),
            Returned::FirstCharacter => 2,
            other => usize::from(*other == Returned::Unknown),
        };
        action.returns.sort_by_key(rank);
        // What it returns only if something is wrong is not what it does.
        let is_guarded = all.iter().take_while(|word| *word != "return").any(|word| word == "if");
        let is_fault = |returned: &Returned| *returned != Returned::End && rank(returned) == 0;
        if is_guarded && action.returns.iter().all(is_fault) {
            action.returns.clear();
        }
        Action { words: all, ..action }
    }

    fn note_returns(&self, all: &[String], depth: usize, action: &mut Action) {
        for at in (0..all.len()).filter(|&at| all[at] == "return" || all[at] == "yyterminate") {
            let value = statement(&all[at + 1..]);
            let is_text = |word: &String| ["yytext", "YYText", "matched"].contains(&word.as_str());
            let takes_first = value.windows(2).any(|pair| pair[0] == "*" && is_text(&pair[1]))
                || (value.iter().any(is_text) && value.windows(3).any(|index| index == ["[", "0", "]"]));
            let character = |word: &String| {
                word.strip_prefix('\'').filter(|text| !text.is_empty()).map(|text| Symbol::Literal(text.to_owned()))
            };
            let mut named: Vec<Symbol> = value.iter().filter_map(|word| self.token(word)).collect();
            // Without a `?`, the later ones are arguments.
            named.truncate(if value.contains(&"?".to_owned()) { named.len() } else { 1 });
            named.extend(value.iter().find_map(character).filter(|_| named.is_empty()));
            let has = |endings: &[&str]| value.iter().any(|word| endings.iter().any(|ending| word.ends_with(ending)));
            if !named.is_empty() {
                action.returns.extend(named.into_iter().map(Returned::Token));
            } else if takes_first {
                action.returns.insert(Returned::FirstCharacter);
            } else if has(&["YYerror", "YYUNDEF"]) || value == ["-", "1"] {
                action.returns.insert(Returned::Error);
            } else if all[at] == "yyterminate"
                || has(&["EOF", "YY_NULL"])
                || value.iter().all(|word| "(0)".contains(word.as_str()))
            {
                action.returns.insert(Returned::End);
            } else {
                action.looks_up = true;
                match value.iter().find_map(|word| self.functions.get(word)).filter(|_| depth < 2) {
                    Some(body) => self.note_returns(&body[..body.len().min(ACTION_WORDS / 10)], depth + 1, action),
                    None => _ = action.returns.insert(Returned::Unknown),
                }
            }
        }
    }
}

fn is_alarm(name: &str) -> bool {
    ["error", "fatal", "abort", "panic"].iter().any(|part| name.to_lowercase().contains(part))
}

/// The words up to the end of the statement, if that is near.
fn statement(words: &[String]) -> &[String] {
    let near = &words[..words.len().min(100)];
    &near[..near.iter().position(|word| word == ";" || word == "}").unwrap_or(near.len())]
}
