//! ANTLR's lexer rules as regexes.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::characters;
use super::read::{Atom, Branch, Definition, Element};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::import::draft::{Draft, Symbol};
use crate::import::lexer::regex::{Regex, both_cases};
use crate::import::lexer::{Lexer, Move, Outcome, Rule, Until, exact_text};
use crate::import::scan::{Read, Token};
use crate::limits;

/// Times that a recursive lexer rule is written out inside itself, unless it is a nested comment.
const UNROLLED: usize = 6;
/// A recursive rule is not written out further once it has this many parts.
const UNROLLED_PARTS: usize = 500;

/// Each lexer rule, and whether it ignores letter case.
pub type Definitions<'s> = IndexMap<&'s str, (&'s Definition, bool)>;

pub fn lexer(definitions: &Definitions, modes: &[&Token], draft: &mut Draft) -> Read<Lexer> {
    let mut lexer = Lexer { rules: Vec::new(), modes: vec![("DEFAULT_MODE".to_owned(), Span::default())] };
    for mode in modes {
        if lexer.modes.iter().all(|(name, _)| *name != mode.text) {
            lexer.modes.push((mode.text.clone(), mode.span));
        }
    }
    let mut resolver = Resolver {
        definitions,
        draft,
        known: FxHashMap::default(),
        open: Vec::new(),
        recursive: FxHashSet::default(),
        nested: FxHashMap::default(),
        depth: 0,
        steps: 0,
    };
    for (definition, _) in definitions.values().filter(|(definition, _)| !definition.is_fragment) {
        let Definition { name, branches, mode, .. } = definition;
        let mode = lexer.modes.iter().position(|(name, _)| Some(name) == mode.as_ref()).unwrap_or(0);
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
            let (outcome, moves) = commands(name, branch, &lexer.modes)?;
            let rule = Rule { name: name.text.clone(), regex, until: None, mode, outcome, moves, span: name.span };
            lexer.rules.extend(resolver.apart(rule));
        }
    }
    Ok(lexer)
}

fn commands(rule: &Token, branch: &Branch, modes: &[(String, Span)]) -> Read<(Outcome, Vec<Move>)> {
    let (mut outcome, mut moves, mut is_hidden) = (Outcome::Token(Symbol::Token(rule.text.clone())), Vec::new(), false);
    for (command, argument) in &branch.commands {
        let mode = |name: &Token| {
            let found = modes.iter().position(|(mode, _)| *mode == name.text);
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
            ("type", Some(name)) => outcome = Outcome::Token(Symbol::Token(name.text.clone())),
            ("channel", Some(name)) => is_hidden = !matches!(name.text.as_str(), "DEFAULT_TOKEN_CHANNEL" | "0"),
            _ => return Err(Diagnostic::new(Code::Syntax, command.span, "this is no lexer command of ANTLR")),
        }
    }
    Ok((if is_hidden && outcome != Outcome::More { Outcome::Skip } else { outcome }, moves))
}

struct Resolver<'a, 's> {
    definitions: &'a Definitions<'s>,
    draft: &'a mut Draft,
    known: FxHashMap<String, Regex>,
    /// The rules that are being resolved, each with what a use inside itself stands for.
    open: Vec<(String, Regex)>,
    /// The open rules that have been used inside themselves.
    recursive: FxHashSet<String>,
    /// The rules that are comments which nest.
    nested: FxHashMap<String, Until>,
    depth: usize,
    steps: usize,
}

impl Resolver<'_, '_> {
    fn warn(&mut self, span: Span, what: String) {
        if !self.draft.warnings.iter().any(|known| known.span() == span && known.message().ends_with(&what)) {
            self.draft.leave_out(span, what);
        }
    }

    /// `rule`, with each nested comment among its alternatives as a rule of its own.
    fn apart(&mut self, rule: Rule) -> Vec<Rule> {
        let nests = |part: &Regex| matches!(part, Regex::Named(fragment) if self.nested.contains_key(&fragment.name));
        let parts = match &rule.regex {
            regex if !regex.has(&nests) => return vec![rule],
            regex @ Regex::Named(fragment) if nests(regex) => {
                return vec![Rule { until: self.nested.get(&fragment.name).cloned(), ..rule }];
            }
            regex @ (Regex::Named(_) | Regex::Choice(_)) => regex.parts().to_vec(),
            _ => {
                self.warn(rule.span, format!("deep nesting inside `{}`", rule.name));
                return vec![rule];
            }
        };
        parts.into_iter().flat_map(|regex| self.apart(Rule { regex, ..rule.clone() })).collect()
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
        if !self.recursive.is_empty() {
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
        if let Regex::Sequence(parts) = regex
            && let Some(at) = parts.iter().position(recurs)
            && let Regex::Repeat { inner, most: None, .. } = &parts[at]
            && inner.parts().contains(marker)
            && let Some(opener) = exact_text(&Regex::sequence(parts[..at].to_vec()))
            && let Some(closer) =
                exact_text(&Regex::sequence(parts[at + 1..].to_vec())).filter(|closer| *closer != opener)
        {
            let others = Regex::choice(inner.parts().iter().filter(|part| *part != marker).cloned());
            let reads = crate::import::lexer::matcher(&others.repeat(0, None));
            if (' '..='~').chain(['\n']).all(|c| opener.contains(c) || closer.contains(c) || reads(&c.to_string())) {
                let until = Until { opener, closer, nested: true };
                self.nested.insert(name.clone(), until.clone());
                if inner
                    .parts()
                    .iter()
                    .any(|part| part != marker && matches!(part, Regex::Named(_)) && part.as_set().is_none())
                {
                    self.warn(
                        *span,
                        format!("the other rules inside `{name}`, where each `{}` now counts", until.closer),
                    );
                }
                // As a part of a longer token it needs a regex, which nests only a little.
                return if regex.is_lazy() { Ok(until.regex()) } else { Ok(self.unrolled(definition, caseless)?.0) };
            }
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
        if self.recursive.len() == 1 {
            self.warn(
                *span,
                format!("texts in which the lexer rule `{name}` is more than {depth} times inside itself"),
            );
        }
        Ok(regex)
    }

    /// The rule written out inside itself, and how many times.
    fn unrolled(&mut self, definition: &Definition, caseless: bool) -> Read<(Regex, usize)> {
        let Token { text: name, span, .. } = &definition.name;
        let (mut regex, mut depth) = (self.body(definition, caseless, Regex::NOTHING)?, 0);
        while depth < UNROLLED && regex.size() < UNROLLED_PARTS {
            depth += 1;
            if self.recursive.len() == 1 && regex != Regex::NOTHING {
                regex = Regex::named(&format!("{name} {depth}"), regex, *span, false)?;
            }
            regex = self.body(definition, caseless, regex)?;
        }
        Ok((regex, depth))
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
                return Ok(characters::text(literal)?.map_or(Regex::NOTHING, |text| Regex::text(&text, caseless)));
            }
            Atom::Any => return Ok(Regex::any()),
            Atom::Block(branches) => return self.choice(branches, caseless, span),
            Atom::Not(inner, span) => {
                let fault = || Diagnostic::new(Code::BadToken, *span, "`~` needs single characters after it");
                let mut set = self.atom(inner, caseless, *span)?.as_set().ok_or_else(fault)?;
                set.negate();
                return Ok(Regex::set(set));
            }
            Atom::Range(low, high) => characters::range(low, high)?,
            Atom::Set(token) => {
                let (set, unknown) = characters::set(token)?;
                unknown
                    .iter()
                    .for_each(|name| self.warn(token.span, format!("`{name}`, which is no property that Sac knows")));
                set
            }
        };
        Ok(Regex::set(if caseless { both_cases(&set) } else { set }))
    }
}
