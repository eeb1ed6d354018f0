//! Writes a lexer's rules as `$token`, `$skip` and `$fragment`, and puts its terminals in the grammar's rules.
//!
//! Sac has one set of tokens and one of skips. They are those of the *main* mode: the first, unless only others skip
//! anything. The tokens of any other mode are tried only where they can come next, as `$soft` or as `~X`.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::Dfa;
use super::modes::{Flow, Modes};
use super::regex::{Fragment, Regex};
use super::{Lexer, Move, Outcome, Rule};
use crate::import::draft::{Alternative, Draft, Item, Names, Pattern, Role, Suffix, Symbol, Token};

/// A token that another pattern uses is written out there if it is no longer than this.
const SHORT_PATTERN: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Main,
    /// Its tokens are `$soft`, and its skips join those of the main mode.
    Soft,
    /// Its tokens are `~X`, and what it skips is a token that may follow each.
    Tight,
}

pub struct Terminals {
    lexer: Lexer,
    styles: Vec<Style>,
    /// The terminal for each of the lexer's rules.
    symbols: Vec<Option<Symbol>>,
}

/// One `$token` or `$skip`, for one or more of the lexer's rules.
struct Definition {
    rules: Vec<usize>,
    regex: Regex,
    is_skip: bool,
    /// It is written as a literal, which wins every tie.
    is_literal: bool,
}

struct Analysis<'l> {
    lexer: &'l Lexer,
    /// For each rule. None if it is too large, and then it is taken to clash with all.
    automata: Vec<Option<Dfa>>,
    texts: Vec<Option<(String, bool)>>,
}

impl Terminals {
    /// Adds the tokens to `draft`, whose rules must be there already.
    pub fn define(lexer: Lexer, draft: &mut Draft) -> Terminals {
        let automata = lexer.rules.iter().map(|rule| Dfa::new(&[&rule.regex])).collect();
        let analysis =
            Analysis { lexer: &lexer, automata, texts: lexer.rules.iter().map(|r| r.regex.as_text()).collect() };
        let (mut used, mut shared) = (FxHashSet::default(), Modes::new());
        let mut flow = Flow::new(&lexer, draft);
        for (name, rule) in &draft.rules {
            flow.rewrite(name, &mut rule.alternatives.clone(), &mut |_, readers, _| {
                let modes: Modes = readers.iter().map(|&at| lexer.rules[at].mode).collect();
                shared.extend(modes.iter().filter(|_| modes.len() > 1));
                used.extend(readers.iter().copied());
                Vec::new()
            });
        }
        let styles = analysis.styles(&shared, draft);
        let cased = analysis.texts.iter().flatten().filter(|(text, _)| text.to_lowercase() != text.to_uppercase());
        let (caseless, exact): (Vec<_>, Vec<_>) = cased.partition(|(_, caseless)| *caseless);
        draft.ignores_case = caseless.len() > exact.len();
        let mut definitions = analysis.definitions(&styles, &used, draft.ignores_case);
        // A soft mode may lie behind skipped text, so on a tie a tight token is the likelier.
        definitions
            .sort_by_key(|definition| definition.rules.iter().all(|&at| styles[lexer.rules[at].mode] == Style::Soft));
        let skips_blank = |blank| {
            let mut rules = definitions.iter().flat_map(|definition| &definition.rules);
            rules.any(|&at| styles[lexer.rules[at].mode] == Style::Main && analysis.accepts(at, blank))
        };
        draft.keeps_blanks = ![" ", "\t", "\r", "\n"].into_iter().all(skips_blank);
        draft.has_lexer = true;
        let symbols = analysis.write(&definitions, &styles, &used, draft);
        Terminals { lexer, styles, symbols }
    }

    /// Replaces what the original's rules call a token by the terminals that read it at that place.
    pub fn place(&self, draft: &mut Draft) {
        let rules = &self.lexer.rules;
        let terminal = |at: usize| {
            let item = self.symbols[at].clone().map(Item::of);
            let item = item.map(|item| Item { is_tight: self.styles[rules[at].mode] == Style::Tight, ..item });
            let end = matches!(rules[at].outcome, Outcome::LastToken(_)).then(|| Item::of(Symbol::End));
            item.into_iter().chain(end).collect::<Vec<Item>>()
        };
        let tight_skips: Vec<usize> = (0..rules.len()).filter(|&at| is_tight_skip(&rules[at], &self.styles)).collect();
        let mut flow = Flow::new(&self.lexer, draft);
        let mut visit = |item: &Item, readers: &[usize], next: &Modes| {
            let mut forms: IndexSet<Vec<Item>> = readers.iter().map(|&at| terminal(at)).collect();
            let plain: Vec<Vec<Item>> =
                forms.iter().filter(|form| !form.iter().any(|it| it.is_tight)).cloned().collect();
            forms.retain(|form| {
                !form.first().is_some_and(|it| it.is_tight && plain.contains(&vec![Item::of(it.symbol.clone())]))
            });
            let skips = tight_skips.iter().filter(|&&at| next.contains(&rules[at].mode));
            let skips: IndexSet<Vec<Item>> = skips.map(|&at| terminal(at)).collect();
            let read = one_of(forms);
            if skips.is_empty() {
                return vec![Item { label: item.label.clone(), suffix: item.suffix.clone(), ..read }];
            }
            let skipped = Item { suffix: Some(Suffix::ANY), ..one_of(skips) };
            match item.suffix {
                None => vec![Item { label: item.label.clone(), ..read }, skipped],
                Some(_) => {
                    vec![Item { symbol: Symbol::Group(vec![Alternative::of(vec![read, skipped])]), ..item.clone() }]
                }
            }
        };
        for (name, rule) in &mut draft.rules {
            flow.rewrite(name, &mut rule.alternatives, &mut visit);
        }
        let forms = |kind: &Symbol| {
            let all = rules.iter().zip(&self.symbols).filter(|(rule, _)| rule.outcome.kind() == Some(kind));
            let all: Vec<Symbol> = all.filter_map(|(_, symbol)| symbol.clone()).collect();
            if all.is_empty() { vec![kind.clone()] } else { all }
        };
        let mut ranked = FxHashSet::default();
        for (_, symbols) in &mut draft.levels {
            *symbols = symbols.iter().flat_map(forms).filter(|symbol| ranked.insert(symbol.clone())).collect();
        }
        for level in
            draft.rules.values_mut().flat_map(|rule| &mut rule.alternatives).flat_map(|each| &mut each.precedence)
        {
            *level = forms(level).swap_remove(0);
        }
    }
}

fn one_of(forms: IndexSet<Vec<Item>>) -> Item {
    match forms.first().map(Vec::as_slice) {
        Some([only]) if forms.len() == 1 => only.clone(),
        _ => Item::of(Symbol::Group(forms.into_iter().map(Alternative::of).collect())),
    }
}

fn is_steady_skip(rule: &Rule) -> bool {
    rule.outcome == Outcome::Skip && rule.moves.is_empty()
}

fn is_tight_skip(rule: &Rule, styles: &[Style]) -> bool {
    is_steady_skip(rule) && styles[rule.mode] == Style::Tight
}

impl Analysis<'_> {
    fn accepts(&self, rule: usize, text: &str) -> bool {
        self.automata[rule].as_ref().is_some_and(|automaton| automaton.accepts(text))
    }

    fn tie(&self, a: usize, b: usize) -> bool {
        match (&self.texts[a], &self.texts[b], &self.automata[a], &self.automata[b]) {
            (Some((a, _)), Some((b, _)), ..) if a.is_ascii() && !a.eq_ignore_ascii_case(b) => false,
            (.., Some(a), Some(b)) => a.ties_with(b),
            _ => true,
        }
    }

    /// Whether rule `long` may go on matching after a text of rule `short`.
    fn outruns(&self, long: usize, short: usize) -> bool {
        let (Some(long), Some(short)) = (&self.automata[long], &self.automata[short]) else { return true };
        long.outruns(short)
    }

    fn indices(&self, mode: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.lexer.rules.len()).filter(move |&at| self.lexer.rules[at].mode == mode)
    }

    fn is_same(&self, a: usize, b: usize) -> bool {
        let (a, b) = (&self.lexer.rules[a], &self.lexer.rules[b]);
        a.outcome == b.outcome && a.regex.unnamed() == b.regex.unnamed()
    }

    /// `shared` has the modes that read a terminal which another mode may read at the same place.
    fn styles(&self, shared: &Modes, draft: &mut Draft) -> Vec<Style> {
        let rules = &self.lexer.rules;
        let skips = |mode| self.indices(mode).filter(|&at| is_steady_skip(&rules[at]));
        let skipping = (0..self.lexer.modes.len()).filter(|&mode| skips(mode).next().is_some());
        let main = skipping.max_by_key(|&mode| (mode == 0, self.indices(mode).count())).unwrap_or(0);
        let mut styles = Vec::new();
        for (mode, (name, span)) in self.lexer.modes.iter().enumerate() {
            let lacks = |mode, rule| !self.indices(mode).any(|other| self.is_same(rule, other));
            let own = || self.indices(mode).filter(|&at| lacks(main, at));
            let foreign = || self.indices(main).filter(|&at| lacks(mode, at));
            if mode == main || self.indices(mode).next().is_none() {
                styles.push(if mode == main { Style::Main } else { Style::Tight });
                continue;
            }
            let enters = |rule: &Rule| rule.moves.contains(&Move::Push(mode)) || rule.moves.contains(&Move::Set(mode));
            let follows_skip = rules.iter().any(|rule| rule.outcome == Outcome::Skip && enters(rule)) && mode != 0;
            let skips_alike = !own().chain(foreign()).any(|at| is_steady_skip(&rules[at]));
            let fits_main =
                skips_alike && !foreign().any(|long| self.indices(mode).any(|short| self.outruns(long, short)));
            let has_skips = skips(mode).next().is_some();
            let is_soft = follows_skip || (has_skips && (fits_main || shared.contains(&mode)));
            styles.push(if is_soft { Style::Soft } else { Style::Tight });
            let rivals =
                |a: usize| self.indices(mode).any(|b| b < a && rules[a].outcome != rules[b].outcome && self.tie(a, b));
            let difference = if follows_skip
                || self.indices(mode).any(|at| rules[at].outcome == Outcome::Skip && !rules[at].moves.is_empty())
            {
                "the skipped text that enters or leaves it is now skipped anywhere"
            } else if is_soft && !fits_main {
                "it now shares its skips and tokens with the other modes"
            } else if own().any(|at| rules[at].regex.as_set().is_none() && rivals(at)) {
                "a token that cannot come next no longer wins a tie there"
            } else {
                continue;
            };
            draft.leave_out(*span, format!("a part of the meaning of the mode `{name}`: {difference}"));
        }
        styles
    }

    fn definitions(&self, styles: &[Style], used: &FxHashSet<usize>, ignores_case: bool) -> Vec<Definition> {
        let rules = &self.lexer.rules;
        let mut all: Vec<Definition> = Vec::new();
        let mut literals: FxHashMap<String, usize> = FxHashMap::default();
        for (at, rule) in rules.iter().enumerate() {
            let is_last = matches!(rule.outcome, Outcome::LastToken(_));
            // An unused token matters only for the text that it takes from others.
            let takes_text =
                || rule.regex.as_set().is_none() || self.indices(rule.mode).any(|b| b > at && self.tie(at, b));
            let is_needed = match rule.outcome {
                _ if rule.regex == Regex::EMPTY => false,
                Outcome::Skip => true,
                _ => used.contains(&at) || (styles[rule.mode] == Style::Main && !is_last && takes_text()),
            };
            if !is_needed {
                continue;
            }
            let is_skip = rule.outcome == Outcome::Skip && !is_tight_skip(rule, styles);
            let is_beaten = || {
                let rival =
                    |b: usize| b < at && !matches!(rules[b].outcome, Outcome::LastToken(_)) && !self.is_same(at, b);
                !is_last && self.indices(rule.mode).any(|b| rival(b) && self.tie(at, b))
            };
            let text = self.texts[at].as_ref().filter(|(text, caseless)| {
                (*caseless == ignores_case || text.to_lowercase() == text.to_uppercase()) && !is_beaten()
            });
            let key = text
                .filter(|_| !is_skip)
                .map(|(text, _)| if ignores_case { text.to_lowercase() } else { text.clone() });
            let is_alike =
                |other: &Definition| other.is_skip == is_skip && rules[other.rules[0]].outcome == rule.outcome;
            let twin = key.as_ref().and_then(|key| literals.get(key).copied());
            if let Some(twin) =
                twin.or_else(|| all.iter().position(|d| is_alike(d) && d.rules.iter().any(|&b| self.is_same(at, b))))
            {
                all[twin].rules.push(at);
                continue;
            }
            // Rules for one token become one pattern, unless that would change who wins a tie.
            let joins = |&earlier: &usize| {
                let first = all[earlier].rules[0];
                let passes = |b: usize| rules[b].outcome == rule.outcome || !self.tie(at, b);
                let is_plain = |at: usize| rules[at].until.is_none() && rules[at].mode == rule.mode;
                let is_own = all[earlier].rules.iter().all(|&b| rules[b].outcome == rule.outcome);
                let is_named = matches!(rule.outcome, Outcome::Token(Symbol::Token(_)));
                is_named
                    && is_own
                    && is_plain(first)
                    && is_plain(at)
                    && self.indices(rule.mode).filter(|b| (first..at).contains(b)).all(passes)
            };
            if let Some(earlier) = all.iter().rposition(is_alike).filter(joins) {
                let definition = &mut all[earlier];
                definition.regex = Regex::choice([definition.regex.clone(), rule.regex.clone()]);
                definition.rules.push(at);
                definition.is_literal = false;
                literals.retain(|_, index| *index != earlier);
                continue;
            }
            literals.extend(key.map(|key| (key, all.len())));
            all.push(Definition { rules: vec![at], regex: rule.regex.clone(), is_skip, is_literal: text.is_some() });
        }
        all
    }

    /// `until` wins wherever its opener matches, so it will do only if no other rule starts with that.
    fn pattern(&self, definition: &Definition, name: &impl Fn(&Fragment) -> Option<String>) -> Pattern {
        let first = definition.rules[0];
        let is_rival = |opener: &str, at: usize| {
            !definition.rules.contains(&at)
                && self.automata[at].as_ref().is_none_or(|all| all.after(0, opener).is_some())
        };
        match (&self.lexer.rules[first].until, &self.texts[first]) {
            (Some(until), _)
                if until.nested
                    || (until.opener.len() > 1
                        && !until.closer.contains(['\n', '\\'])
                        && !(0..self.automata.len()).any(|at| is_rival(&until.opener, at))) =>
            {
                Pattern::Until { opener: until.opener.clone(), closer: until.closer.clone(), nested: until.nested }
            }
            (_, Some((text, _))) if definition.is_literal => Pattern::Literal(text.clone()),
            _ => Pattern::Regex(shortened(definition).written(name)),
        }
    }

    /// Returns the terminal for each rule.
    fn write(
        &self,
        definitions: &[Definition],
        styles: &[Style],
        used: &FxHashSet<usize>,
        draft: &mut Draft,
    ) -> Vec<Option<Symbol>> {
        let rules = &self.lexer.rules;
        let mut names = Names::default();
        let kinds: IndexSet<&str> = rules.iter().filter_map(|rule| rule.outcome.kind()?.token()).collect();
        draft.rules.keys().map(String::as_str).chain(kinds).for_each(|name| names.reserve(name));
        draft.symbols().filter_map(Symbol::token).for_each(|name| names.reserve(name));

        let mut fragments: IndexMap<String, (Regex, String)> = IndexMap::new();
        for definition in
            definitions.iter().filter(|each| matches!(self.pattern(each, &|_| Some(String::new())), Pattern::Regex(_)))
        {
            collect_fragments(&shortened(definition), &mut fragments, &mut names);
        }
        let name_of = |fragment: &Fragment| fragments.get(&fragment.name).map(|(_, name)| name.clone());
        let mut symbols = vec![None; rules.len()];
        for definition in definitions {
            let (first, mut pattern) = (&rules[definition.rules[0]], self.pattern(definition, &name_of));
            if let (Regex::Named(own), Pattern::Regex(text)) = (&definition.regex, &mut pattern)
                && let Some(name) = name_of(own)
            {
                *text = format!("(?&{name})");
            }
            let is_used = definition.rules.iter().any(|at| used.contains(at) || is_tight_skip(&rules[*at], styles));
            let has_style = |style| definition.rules.iter().any(|&at| styles[rules[at].mode] == style);
            let is_skipped_elsewhere = || {
                let mut skips =
                    (0..rules.len()).filter(|&at| is_steady_skip(&rules[at]) && styles[rules[at].mode] == Style::Soft);
                skips.any(|at| rules[at].mode != first.mode && self.tie(at, definition.rules[0]))
            };
            let is_soft = !definition.is_skip
                && is_used
                && if has_style(Style::Main) { is_skipped_elsewhere() } else { has_style(Style::Soft) };
            let symbol = match (first.outcome.kind(), &pattern) {
                (Some(Symbol::Literal(_)), Pattern::Literal(text)) if is_used => Symbol::Literal(text.clone()),
                (Some(Symbol::Token(kind)), _) if !draft.tokens.contains_key(kind) => Symbol::Token(kind.clone()),
                _ => Symbol::Token(names.fresh(&first.name)),
            };
            definition.rules.iter().for_each(|&at| symbols[at] = Some(symbol.clone()));
            draft.soft.extend(is_soft.then(|| symbol.clone()));
            let Symbol::Token(name) = symbol else { continue };
            let has_one_text = |kind| {
                let mut texts =
                    (0..rules.len()).filter(|&at| rules[at].outcome.kind() == Some(kind)).map(|at| &self.texts[at]);
                texts.all(|text| text.is_some() && *text == self.texts[definition.rules[0]])
            };
            let spelling = match first.outcome.kind() {
                Some(Symbol::Literal(text)) => Some(text.clone()),
                Some(kind) if !definition.regex.is_blank() => {
                    self.texts[definition.rules[0]].clone().filter(|_| has_one_text(kind)).map(|(text, _)| text)
                }
                _ => Some("\n".to_owned()),
            };
            let role = if definition.is_skip { Role::Skip } else { Role::Token };
            let kept = is_used && spelling.is_none();
            draft.tokens.insert(name, Token { kept, role, spelling, span: first.span, ..Token::of(pattern) });
        }
        let place = |regex: &Regex| if let Regex::Named(fragment) = regex { fragment.span.start } else { 0 };
        let mut in_order: Vec<&(Regex, String)> = fragments.values().collect();
        in_order.sort_by_key(|(regex, _)| place(regex));
        for (regex, name) in in_order {
            let Regex::Named(fragment) = regex else { continue };
            let token = Token::of(Pattern::Regex(fragment.regex.written(&name_of)));
            draft.tokens.insert(name.clone(), Token { role: Role::Fragment, span: fragment.span, ..token });
        }
        symbols
    }
}

/// The pattern without the token's own name, and a keyword that is spelt `S E L E C T` as one word.
fn shortened(definition: &Definition) -> Regex {
    match (&definition.regex, definition.regex.as_text()) {
        (_, Some((text, caseless))) => Regex::text(&text, caseless),
        (Regex::Named(own), _) if own.is_token => own.regex.clone(),
        (other, _) => other.clone(),
    }
}

fn collect_fragments(regex: &Regex, found: &mut IndexMap<String, (Regex, String)>, names: &mut Names) {
    if let Regex::Named(fragment) = regex {
        if found.contains_key(&fragment.name) {
            return;
        }
        if !fragment.is_token || fragment.regex.written(&|inner| Some(inner.name.clone())).len() > SHORT_PATTERN {
            let wish =
                if names.has(&fragment.name) { format!("{}_text", fragment.name) } else { fragment.name.clone() };
            found.insert(fragment.name.clone(), (regex.clone(), names.fresh(&crate::import::draft::identifier(&wish))));
        }
    }
    regex.parts().iter().for_each(|part| collect_fragments(part, found, names));
}
