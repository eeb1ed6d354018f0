//! ANTLR's lexer rules as regexes.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::characters;
use super::read::{Atom, Branch, Definition, Element};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::import::draft::{Draft, Symbol};
use crate::import::lexer::automaton::Dfa;
use crate::import::lexer::regex::Regex;
use crate::import::lexer::{Lexer, Mode, Move, Outcome, Rule, Unclosed, Until, exact_text};
use crate::import::scan::{Read, Token};
use crate::limits;

/// Times that a recursive lexer rule is written out inside itself, unless `until` can say it.
const UNROLLED: usize = 6;
/// A recursive rule is not written out further once it has this many parts, or would have more states.
const UNROLLED_PARTS: usize = 500;
const UNROLLED_STATES: usize = 500;

/// Each lexer rule, and whether it ignores letter case.
pub type Definitions<'s> = IndexMap<&'s str, (&'s Definition, bool)>;

/// The `doubtful` rules have a predicate.
pub fn lexer(
    definitions: &Definitions,
    modes: &[&Token],
    doubtful: &FxHashSet<&str>,
    draft: &mut Draft,
) -> Read<Lexer> {
    let mut lexer = Lexer { modes: vec![Mode::new("DEFAULT_MODE")], ..Lexer::default() };
    for mode in modes {
        if lexer.modes.iter().all(|known| known.name != mode.text) {
            lexer.modes.push(Mode::new(&mode.text));
        }
    }
    let mut resolver = Resolver {
        definitions,
        draft,
        known: FxHashMap::default(),
        open: Vec::new(),
        recursive: FxHashSet::default(),
        delimited: FxHashMap::default(),
        cut: FxHashSet::default(),
        denies: false,
        depth: 0,
        steps: 0,
    };
    for (definition, _) in definitions.values().filter(|(definition, _)| !definition.is_fragment) {
        let Definition { name, branches, mode, .. } = definition;
        let mode = lexer.modes.iter().position(|known| Some(&known.name) == mode.as_ref()).unwrap_or(0);
        let whole = resolver.rule(name)?;
        let mut parts: Vec<(Regex, &Branch)> = Vec::new();
        if branches.len() == 1 || branches.iter().all(|branch| branch.commands.is_empty()) {
            parts.push((whole, &branches[0]));
        } else {
            for branch in branches {
                parts.push((resolver.branch(branch, definitions[&*name.text].1)?, branch));
            }
        }
        for (regex, branch) in parts {
            let (outcome, moves) = commands(name, branch, &lexer.modes, resolver.draft)?;
            let is_doubtful = regex.has(&|part| matches!(part, Regex::Named(own) if doubtful.contains(&*own.name)));
            let rule = Rule { mode, moves, is_doubtful, ..Rule::new(&name.text, regex, outcome, name.span) };
            // A wrong skip would swallow a part of the program without a trace.
            let rule = match is_doubtful && rule.is_steady_skip() {
                true => Rule { regex: resolver.without_predicates(name)?, is_doubtful: false, ..rule },
                false => rule,
            };
            lexer.rules.extend(resolver.apart(rule));
        }
    }
    Ok(lexer)
}

fn commands(rule: &Token, branch: &Branch, modes: &[Mode], draft: &mut Draft) -> Read<(Outcome, Vec<Move>)> {
    let (mut outcome, mut moves, mut is_hidden) = (Outcome::Token(Symbol::Token(rule.text.clone())), Vec::new(), false);
    for (command, argument) in &branch.commands {
        let mode = |name: &Token| {
            let found = modes.iter().position(|mode| mode.name == name.text);
            let unknown =
                || Diagnostic::new(Code::UnknownSymbol, name.span, format!("no mode is called `{}`", name.text));
            found.or(name.text.parse().ok().filter(|&number| number < modes.len())).ok_or_else(unknown)
        };
        match (command.text.as_str(), argument) {
            ("skip", None) => outcome = Outcome::Skip,
            ("more", None) => outcome = Outcome::More,
            ("popMode", None) => moves.push(Move::Pop),
            ("pushMode", Some(name)) => moves.push(Move::Push(mode(name)?)),
            ("mode", Some(name)) => moves.push(Move::Set(mode(name)?)),
            ("type", Some(name)) if name.text == "EOF" => outcome = Outcome::End,
            ("type", Some(name)) => outcome = Outcome::Token(Symbol::Token(name.text.clone())),
            ("channel", Some(name)) => {
                is_hidden = name.text != "DEFAULT_TOKEN_CHANNEL" && name.text.parse() != Ok(0_u32)
            }
            _ => return Err(Diagnostic::new(Code::Syntax, command.span, "this is no lexer command of ANTLR")),
        }
    }
    let is_numbered = branch.commands.iter().any(|(command, argument)| {
        command.text == "type" && argument.as_ref().is_some_and(|it| it.text.starts_with(|c: char| c.is_ascii_digit()))
    });
    if is_numbered {
        draft.approximate(rule.span, format!("`{}` names a token by its number", rule.text), "no rule has that token");
    }
    if is_hidden && outcome == Outcome::More {
        let cause = format!("`{}` hides the token that it joins", rule.text);
        draft.approximate(rule.span, cause, "that token is not hidden");
    }
    Ok((if is_hidden && outcome.kind().is_some() { Outcome::Skip } else { outcome }, moves))
}

struct Resolver<'a, 's> {
    definitions: &'a Definitions<'s>,
    draft: &'a mut Draft,
    known: FxHashMap<String, Regex>,
    /// The rules that are being resolved, each with what a use inside itself stands for.
    open: Vec<(String, Regex)>,
    /// The open rules that have been used inside themselves.
    recursive: FxHashSet<String>,
    /// The recursive rules that `until` can say.
    delimited: FxHashMap<String, Until>,
    /// The recursive rules that are only written out to some depth.
    cut: FxHashSet<String>,
    /// An alternative with a predicate matches nothing.
    denies: bool,
    depth: usize,
    steps: usize,
}

impl Resolver<'_, '_> {
    /// `rule`, with each delimited text among its alternatives as a rule of its own.
    fn apart(&mut self, rule: Rule) -> Vec<Rule> {
        let is_delimited = |part: &Regex| matches!(part, Regex::Named(own) if self.delimited.contains_key(&own.name));
        let is_cut = rule.regex.has(&|part| matches!(part, Regex::Named(own) if self.cut.contains(&own.name)));
        if let Some(until) = (is_cut && rule.outcome == Outcome::Skip).then(|| as_comment(&rule.regex)).flatten() {
            return vec![Rule { regex: until.regex(), until: Some(until), ..rule }];
        } else if !rule.regex.has(&is_delimited) {
            return vec![rule];
        } else if let Some(until) = self.until(&rule.regex) {
            return vec![Rule { regex: until.regex(), until: Some(until), ..rule }];
        } else if !matches!(rule.regex, Regex::Named(_) | Regex::Choice(_)) {
            let cause = format!("a recursive lexer rule is a part of `{}`", rule.name);
            self.draft.approximate(rule.span, cause, "it nests only a few levels deep there");
            return vec![rule];
        }
        rule.regex.parts().iter().flat_map(|regex| self.apart(Rule { regex: regex.clone(), ..rule.clone() })).collect()
    }

    /// One that counts its units may have plain texts around it.
    fn until(&self, regex: &Regex) -> Option<Until> {
        let own =
            |part: &Regex| if let Regex::Named(own) = part { self.delimited.get(&own.name).cloned() } else { None };
        let Regex::Sequence(parts) = regex else { return own(regex) };
        let at = parts.iter().position(|part| own(part).is_some())?;
        let mut until = own(&parts[at]).filter(|until| !until.nested)?;
        let text = |parts: &[Regex]| Regex::sequence(parts.to_vec()).as_text().filter(|(_, caseless)| !caseless);
        until.opener[0].insert_str(0, &text(&parts[..at])?.0);
        until.closer[1] += &text(&parts[at + 1..])?.0;
        Some(until)
    }

    /// The rule, without the alternatives in it that have a predicate.
    fn without_predicates(&mut self, name: &Token) -> Read<Regex> {
        let known = std::mem::take(&mut self.known);
        self.denies = true;
        let regex = self.rule(name);
        (self.known, self.denies) = (known, false);
        regex
    }

    fn rule(&mut self, name: &Token) -> Read<Regex> {
        if let Some((_, inner)) = self.open.iter().find(|(open, _)| *open == name.text) {
            self.recursive.insert(name.text.clone());
            return Ok(inner.clone());
        }
        if let Some(known) = self.known.get(&name.text) {
            return Ok(known.clone());
        }
        let Some(&(definition, caseless)) = self.definitions.get(&*name.text) else {
            return Err(Diagnostic::new(
                Code::UnknownSymbol,
                name.span,
                format!("no lexer rule is called `{}`", name.text),
            ));
        };
        // A marker shows where the rule uses itself.
        let marker = Regex::named(&name.text, Regex::NOTHING, name.span, false)?;
        let mut regex = self.body(definition, caseless, marker.clone())?;
        if self.recursive.contains(&name.text) {
            regex = self.without_recursion(definition, caseless, &regex, &marker)?;
            self.recursive.remove(&name.text);
        }
        // What it is inside an open rule that it uses is not what it is elsewhere.
        if !self.recursive.is_empty() || self.denies {
            return Ok(regex);
        }
        let regex = Regex::named(&name.text, regex, definition.name.span, !definition.is_fragment)?;
        self.known.insert(name.text.clone(), regex.clone());
        Ok(regex)
    }

    fn body(&mut self, definition: &Definition, caseless: bool, itself: Regex) -> Read<Regex> {
        self.open.push((definition.name.text.clone(), itself));
        let regex = self.choice(&definition.branches, caseless, definition.name.span)?;
        self.open.pop();
        regex.check_extent(definition.name.span).map(|_| regex)
    }

    fn without_recursion(
        &mut self,
        definition: &Definition,
        caseless: bool,
        regex: &Regex,
        marker: &Regex,
    ) -> Read<Regex> {
        let Token { text: name, span, .. } = &definition.name;
        let recurs = |part: &Regex| part.has(&|inner| inner == marker);
        if let Some(until) = nested(regex, marker).or_else(|| counted(regex, marker)) {
            let plain = if until.nested { until.regex() } else { self.unrolled(definition, caseless)?.0 };
            self.delimited.insert(name.clone(), until);
            return Ok(plain);
        }
        // `R : a R | b` is `a* b` (Arden's rule).
        if let Regex::Choice(ways) = regex {
            let (loops, exits): (Vec<Regex>, Vec<Regex>) = ways.iter().cloned().partition(recurs);
            let before = |way: &Regex| match (way, way.parts().split_last()) {
                (Regex::Sequence(_), Some((last, before))) if last == marker && !before.iter().any(recurs) => {
                    Some(Regex::sequence(before.to_vec()))
                }
                _ => None,
            };
            if let Some(loops) = loops.iter().map(before).collect::<Option<Vec<_>>>() {
                return Ok(Regex::sequence([Regex::choice(loops).repeat(0, None), Regex::choice(exits)]));
            }
        }
        let (regex, depth) = self.unrolled(definition, caseless)?;
        if let Some(depth) = depth.filter(|_| self.recursive.len() == 1) {
            let guess = format!("a comment nests, and any other token is at most {} deep", depth + 1);
            self.cut.insert(name.clone());
            self.draft.approximate(*span, format!("the lexer rule `{name}` is recursive"), &guess);
        }
        Ok(regex)
    }

    /// The rule written out inside itself, and how many times, unless one more would change nothing.
    fn unrolled(&mut self, definition: &Definition, caseless: bool) -> Read<(Regex, Option<usize>)> {
        let Token { text: name, span, .. } = &definition.name;
        let is_outermost = self.recursive.len() == 1;
        let (mut regex, mut depth) = (self.body(definition, caseless, Regex::NOTHING)?, 0);
        let mut automaton = is_outermost.then(|| Dfa::new(&regex)).flatten();
        while let Some(last) = automaton.take().filter(|_| depth < UNROLLED && regex.size() < UNROLLED_PARTS) {
            let inner = Regex::named(&format!("{name} {}", depth + 1), regex.clone(), *span, false)?;
            let deeper =
                self.body(definition, caseless, if regex == Regex::NOTHING { Regex::NOTHING } else { inner })?;
            automaton = Dfa::new(&deeper).filter(|own| own.states.len() <= UNROLLED_STATES);
            let Some(own) = &automaton else { break };
            if self.recursive.len() == 1 && !deeper.has(&|part| *part == Regex::End) && own.equals(&last) {
                return Ok((regex, None));
            }
            (regex, depth) = (deeper, depth + 1);
        }
        Ok((regex, Some(depth)))
    }

    fn choice(&mut self, branches: &[Branch], caseless: bool, span: Span) -> Read<Regex> {
        self.depth += 1;
        if self.depth > 2 * limits::GRAMMAR_NESTING {
            return Err(Diagnostic::limit(
                span,
                2 * limits::GRAMMAR_NESTING,
                "lexer rules and groups inside one another",
            ));
        }
        let parts = branches.iter().map(|branch| self.branch(branch, caseless)).collect::<Read<Vec<_>>>()?;
        self.depth -= 1;
        Ok(Regex::choice(parts))
    }

    fn branch(&mut self, branch: &Branch, caseless: bool) -> Read<Regex> {
        if self.denies && branch.has_predicate {
            return Ok(Regex::NOTHING);
        }
        let mut parts = Vec::new();
        for Element { atom, suffix, is_lazy, .. } in &branch.elements {
            let regex = self.atom(atom, caseless, branch.span)?;
            self.steps += if matches!(regex, Regex::Named(_)) { 1 } else { regex.size() };
            if self.steps > limits::IMPORT_STEPS {
                return Err(Diagnostic::limit(branch.span, limits::IMPORT_STEPS, "steps in expanding rules"));
            }
            let (least, most) = (u32::from(*suffix == Some('+')), (*suffix == Some('?')).then_some(1));
            parts.push(match suffix {
                None => regex,
                Some(_) if *is_lazy => regex.repeat_lazily(least, most),
                Some(_) => regex.repeat(least, most),
            });
        }
        Ok(Regex::sequence(parts))
    }

    fn atom(&mut self, atom: &Atom, caseless: bool, span: Span) -> Read<Regex> {
        let set = match atom {
            Atom::Name(name) if name.text == "EOF" => return Ok(Regex::End),
            Atom::Name(name) => return self.rule(name),
            Atom::Literal(literal) => {
                return Ok(
                    characters::text(literal)?.map_or(Regex::NOTHING, |text| characters::literal(&text, caseless))
                );
            }
            Atom::Any => return Ok(Regex::any()),
            Atom::Block(branches) => return self.choice(branches, caseless, span),
            Atom::Not(inner, span) => {
                let fault = || Diagnostic::new(Code::BadToken, *span, "`~` needs single characters after it");
                let mut set = self.atom(inner, caseless, *span)?.as_set().ok_or_else(fault)?;
                set.negate();
                return Ok(Regex::set(set));
            }
            Atom::Range(low, high) => characters::range(low, high, caseless)?,
            Atom::Set(token) => {
                let (set, unknown) = characters::set(token, caseless)?;
                for name in unknown {
                    self.draft.approximate(
                        token.span,
                        format!("Sac does not know the property `{name}`"),
                        "no character has it",
                    );
                }
                set
            }
        };
        Ok(Regex::set(set))
    }
}

/// Reads `opener (itself | .)*? closer`.
fn nested(regex: &Regex, itself: &Regex) -> Option<Until> {
    let Regex::Sequence(parts) = regex else { return None };
    let inside = Regex::choice([itself.clone(), Regex::any()]).repeat_lazily(0, None);
    let at = parts.iter().position(|part| *part == inside)?;
    let [opener, closer] = [&parts[..at], &parts[at + 1..]].map(|parts| exact_text(&Regex::sequence(parts.to_vec())));
    let until = Until { nested: true, unclosed: Unclosed::AsInAntlr, ..Until::new(&opener?, &closer?) };
    (until.opener != until.closer).then_some(until)
}

/// Reads `unit itself unit | opener .*? closer`, as in Lua's long strings.
fn counted(regex: &Regex, itself: &Regex) -> Option<Until> {
    let read = |outer: &Regex, inner: &Regex| {
        let at =
            outer.parts().iter().position(|part| part == itself).filter(|_| matches!(outer, Regex::Sequence(_)))?;
        let text = |parts: &[Regex]| exact_text(&Regex::sequence(parts.to_vec()));
        let unit = text(&outer.parts()[..at]).filter(|unit| text(&outer.parts()[at + 1..]).as_ref() == Some(unit))?;
        let plain = Until::of(inner)?;
        let opener = plain.opener.concat();
        let is_clear = !opener.starts_with(&unit) && !unit.starts_with(&opener);
        is_clear.then_some(Until { opener: [String::new(), opener], unit, unclosed: Unclosed::AsInAntlr, ..plain })
    };
    let (Regex::Choice(_), [one, other]) = (regex, regex.parts()) else { return None };
    read(one, other).or_else(|| read(other, one))
}

/// A guess for recursive text that is skipped: it nests, if all its texts start with two signs and end with two.
fn as_comment(regex: &Regex) -> Option<Until> {
    let opener = edge(regex, false).0.get(..2)?.iter().collect::<String>();
    let closer = edge(regex, true).0.get(..2)?.iter().rev().collect::<String>();
    (opener != closer).then(|| Until { nested: true, ..Until::new(&opener, &closer) })
}

/// What all its texts start with, read from their end if `is_reversed`, and whether that is all of them.
fn edge(regex: &Regex, is_reversed: bool) -> (Vec<char>, bool) {
    let mut parts: Vec<&Regex> = regex.unnamed().parts().iter().collect();
    match regex.unnamed() {
        Regex::Sequence(_) => {
            parts = if is_reversed { parts.into_iter().rev().collect() } else { parts };
            let mut all = Vec::new();
            let is_whole = parts.into_iter().map(|part| edge(part, is_reversed)).all(|(text, is_whole)| {
                all.extend(text);
                is_whole
            });
            (all, is_whole)
        }
        Regex::Choice(_) => {
            let shared =
                |a: Vec<char>, b: Vec<char>| a.into_iter().zip(b).take_while(|(a, b)| a == b).map(|(a, _)| a).collect();
            (parts.into_iter().map(|part| edge(part, is_reversed).0).reduce(shared).unwrap_or_default(), false)
        }
        other => exact_text(other)
            .filter(|it| it.chars().count() == 1)
            .map_or((Vec::new(), false), |it| (it.chars().collect(), true)),
    }
}
