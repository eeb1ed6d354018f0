//! Writes a lexer's rules as `$token`, `$skip` and `$fragment`, and puts its terminals in the grammar's rules.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use super::definitions::{Analysis, Definition, Manner, Plan, Restraints, Style};
use super::modes::Flow;
use super::regex::{Fragment, Regex, class};
use super::thefts::{Detective, Theft};
use super::{Lexer, placing};
use crate::grammar::quote;
use crate::import::draft::{Alternative, Draft, Item, Names, Pattern, Role, Symbol, Token};
use crate::import::lookahead::Lookahead;

/// A token that another pattern uses is written out there if it is no longer than this.
const SHORT_PATTERN: usize = 16;

/// Times that the thieves of one plan are restrained.
const ROUNDS: usize = 6;

pub struct Terminals {
    lexer: Lexer,
    plan: Plan,
    /// The terminal for each of the lexer's rules.
    symbols: Vec<Option<Symbol>>,
}

impl Terminals {
    /// Adds the tokens to `draft`, whose rules must be there already.
    pub fn define(lexer: Lexer, manner: Manner, draft: &mut Draft) -> Terminals {
        let mut used = FxHashSet::default();
        let mut flow = Flow::new(&lexer, draft);
        for (name, rule) in &draft.rules {
            flow.rewrite(name, &mut rule.alternatives.clone(), &mut |_, _, readers| {
                used.extend(readers.iter().map(|&(at, _)| at));
                Vec::new()
            });
        }
        let analysis = Analysis::new(&lexer, used, manner);
        let plan = match lexer.rules.iter().all(|rule| rule.mode == 0) {
            true => analysis.plan(&analysis.styles()[0], &Restraints::default()),
            false => best_plan(&analysis, draft),
        };
        check_mark(&analysis, draft);
        let reads_blank = |blank| {
            let hard = plan.definitions.iter().filter(|each| each.is_hard).flat_map(|each| &each.rules);
            let mut plain = hard.filter(|&&at| !lexer.rules[at].has_guard() && lexer.rules[at].until.is_none());
            plain.any(|&at| analysis.automata[at].as_ref().is_some_and(|automaton| automaton.accepts(blank)))
        };
        draft.keeps_blanks = ![" ", "\t", "\r", "\n"].into_iter().all(reads_blank);
        draft.ignores_case = analysis.ignores_case;
        draft.has_lexer = true;
        draft.has_modes = lexer.rules.iter().any(|rule| rule.mode != 0);
        let symbols = analysis.write(&plan, draft);
        Terminals { lexer, plan, symbols }
    }

    /// Removes the tokens of other modes that no rule has any more. Sac would try those everywhere.
    pub fn remove_unused(&self, draft: &mut Draft) {
        let used: FxHashSet<Symbol> = draft.symbols().cloned().collect();
        let others = self.plan.definitions.iter().filter(|definition| !definition.is_hard);
        for symbol in others.filter_map(|it| self.symbols[it.rules[0]].as_ref()).filter(|it| !used.contains(it)) {
            draft.soft.shift_remove(symbol);
            draft.tokens.retain(|name, _| Some(name.as_str()) != symbol.token());
        }
    }

    /// Whether `kind` is its own only terminal, wherever it stands.
    pub fn is_simple(&self, kind: &Symbol) -> bool {
        let rules = self.lexer.rules.iter().zip(&self.symbols);
        let mut own = rules.filter(|(rule, _)| rule.outcome.kind() == Some(kind));
        kind.is_terminal() && self.lexer.modes.len() == 1 && own.all(|(_, symbol)| symbol.as_ref() == Some(kind))
    }

    /// Replaces what the original's rules call a token by its terminals.
    pub fn place(&self, draft: &mut Draft) {
        let rules = &self.lexer.rules;
        placing::place(&self.lexer, &self.plan, draft, &mut |reading| {
            let symbol = self.symbols[reading.rule].clone().unwrap_or(Symbol::Group(Vec::new()));
            Item { is_tight: reading.is_tight, ..Item::of(symbol) }
        });
        let forms = |kind: &Symbol| {
            let all = rules.iter().zip(&self.symbols).filter(|(rule, _)| rule.outcome.kind() == Some(kind));
            let all: Vec<Symbol> = all.filter_map(|(_, symbol)| symbol.clone()).collect();
            if all.is_empty() { vec![kind.clone()] } else { all }
        };
        for (_, symbols) in &mut draft.levels {
            *symbols = Vec::from_iter(symbols.iter().flat_map(forms).collect::<IndexSet<Symbol>>());
        }
        for level in
            draft.rules.values_mut().flat_map(|rule| &mut rule.alternatives).flat_map(|each| &mut each.precedence)
        {
            *level = forms(level).swap_remove(0);
        }
    }
}

/// Sac drops a byte-order mark before it reads. So a token for one may start a program only as an optional item.
fn check_mark(analysis: &Analysis, draft: &mut Draft) {
    for at in analysis.lexer.indices(0) {
        let rule = &analysis.lexer.rules[at];
        let firsts = analysis.automata[at].as_ref().map_or(&[][..], |automaton| &automaton.states[0].edges);
        let is_mark = matches!(firsts, [(set, _)] if *set == class([('\u{feff}', '\u{feff}')]));
        let Some(kind) = rule.outcome.kind().filter(|_| is_mark) else { continue };
        let is_all_of_it = super::exact_text(&rule.regex).is_some_and(|text| text == "\u{feff}");
        let is_needed = |item: &Item| !(is_all_of_it && item.may_be_missing() && item.terminals().is_some());
        let mut bare = draft.clone();
        for alternative in bare.rules.values_mut().flat_map(|rule| &mut rule.alternatives) {
            alternative.visit(&mut |each: &mut Alternative| each.items.retain(is_needed));
        }
        let chosen = IndexSet::from([kind.clone()]);
        let lookahead = Lookahead::new(&bare, &chosen);
        if bare.starts.iter().any(|start| lookahead.first_of(&Symbol::Rule(start.clone())).0.contains(0)) {
            let cause = format!("a program can start with `{}`, but Sac drops a byte-order mark", rule.name);
            draft.approximate(rule.span, cause, "the program is read without its mark");
        }
    }
}

/// The first plan in which no token can take another's text. If there is none, that is noted in `draft`.
fn best_plan(analysis: &Analysis, draft: &mut Draft) -> Plan {
    let (lexer, mut detective) = (analysis.lexer, Detective::new(analysis));
    let mut failed: Vec<(Plan, BTreeSet<Theft>)> = Vec::new();
    for styles in analysis.styles() {
        let mut restraints = Restraints::default();
        for _ in 0..ROUNDS {
            let plan = analysis.plan(&styles, &restraints);
            let thefts = detective.thefts(&plan, draft);
            if thefts.is_empty() {
                return plan;
            }
            let rules =
                |theft: &Theft| Some(&plan.definitions[theft.thief]).filter(|it| !it.is_skip).map(|it| &it.rules);
            let known = restraints.softened.len();
            restraints.softened.extend(thefts.iter().filter(|it| it.is_out_of_place).filter_map(rules).flatten());
            let is_stuck = restraints.softened.len() == known;
            if is_stuck {
                let thieves: BTreeSet<usize> = thefts.iter().map(|theft| theft.thief).collect();
                restraints.demoted.extend(thieves.into_iter().map(|thief| plan.definitions[thief].rules[0]));
            }
            let is_hopeless = is_stuck && !thefts.iter().all(|theft| theft.is_tie);
            failed.push((plan, thefts));
            if is_hopeless {
                break;
            }
        }
    }
    // A `$skip` in the wrong mode would swallow a part of the program.
    let harm = |(plan, thefts): &(Plan, BTreeSet<Theft>)| {
        (thefts.iter().filter(|theft| plan.definitions[theft.thief].is_skip).count(), thefts.len())
    };
    failed.sort_by_cached_key(harm);
    let (mut plan, thefts) = failed.swap_remove(0);
    // So would free text, such as the HTML around PHP. It is better to reject some of that.
    let is_text = |&thief: &usize| {
        let mut automata = plan.definitions[thief].rules.iter().filter_map(|&at| analysis.automata[at].as_ref());
        automata.any(|automaton| automaton.accepts("a b"))
    };
    plan.fenced = thefts.iter().filter(|theft| !theft.is_tie).map(|theft| theft.thief).filter(is_text).collect();
    let mut reported = FxHashSet::default();
    for theft in thefts.iter().filter(|theft| reported.insert(lexer.rules[theft.victim].mode)) {
        let victim = &lexer.rules[theft.victim];
        let thief = &lexer.rules[plan.definitions[theft.thief].rules[0]];
        let shown = thief.outcome.kind().map_or("a rule that skips".to_owned(), |_| format!("`{}`", thief.name));
        let cause = format!(
            "the grammar does not tell where the mode `{}` holds, so {shown} of the mode `{}` could take this rule's text",
            lexer.modes[victim.mode].name, lexer.modes[thief.mode].name
        );
        draft.approximate(victim.span, cause, "the longest of the tokens that can come next wins");
    }
    plan
}

impl Analysis<'_> {
    fn pattern(&self, definition: &Definition, name: &impl Fn(&Fragment) -> Option<String>) -> Pattern {
        let first = &self.lexer.rules[definition.rules[0]];
        let regex = match &definition.regex {
            // Groups in a fragment would not keep a lazy choice apart.
            lazy if lazy.is_lazy() => lazy.written(&|own| name(own).filter(|_| !own.regex.is_lazy())),
            Regex::Named(own) if name(own).is_some() => definition.regex.written(name),
            _ => shortened(definition).written(name),
        };
        let [text, end] = match (&first.until, &self.texts[definition.rules[0]]) {
            (Some(until), _) => until.written(),
            (_, Some((text, _))) if definition.is_literal => return Pattern::Literal(text.clone()),
            _ if definition.regex.is_lazy() => [format!("/{regex}/"), " lazy".to_owned()],
            _ if !first.has_guard() => return Pattern::Regex(regex),
            _ => [format!("/{regex}/"), String::new()],
        };
        let lookahead = match &first.guard.before {
            Some(before) => match super::exact_text(before).filter(|_| !self.ignores_case) {
                Some(text) => format!(" before {}", quote(&text)),
                None => format!(" before /{}/", before.written(&|_| None)),
            },
            None => {
                first.guard.unless.as_ref().map_or(String::new(), |it| format!(" unless /{}/", it.written(&|_| None)))
            }
        };
        Pattern::Written(
            [text.as_str(), &lookahead, if first.guard.at_line_start { " at unix-line-start" } else { "" }, &end]
                .concat(),
        )
    }

    /// Returns the terminal for each rule.
    fn write(&self, Plan { definitions, styles, .. }: &Plan, draft: &mut Draft) -> Vec<Option<Symbol>> {
        let rules = &self.lexer.rules;
        let mut names = Names::default();
        let kinds: IndexSet<&str> = rules.iter().filter_map(|rule| rule.outcome.kind()?.token()).collect();
        draft.rules.keys().map(String::as_str).chain(kinds).for_each(|name| names.reserve(name));
        draft.symbols().filter_map(Symbol::token).for_each(|name| names.reserve(name));

        let mut fragments: IndexMap<String, (Regex, String)> = IndexMap::new();
        for definition in definitions.iter().filter(|each| !each.is_literal && rules[each.rules[0]].until.is_none()) {
            collect_fragments(&shortened(definition), &mut fragments, &mut names);
        }
        let name_of = |fragment: &Fragment| fragments.get(&fragment.name).map(|(_, name)| name.clone());
        let mut symbols = vec![None; rules.len()];
        for definition in definitions {
            let (first, pattern) = (&rules[definition.rules[0]], self.pattern(definition, &name_of));
            let is_used = definition.is_used;
            let is_plain = definition.rules.iter().any(|&at| styles[rules[at].mode] != Style::Tight);
            let is_soft = is_plain && !definition.is_hard;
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
        if fragment.regex.is_lazy() {
            return collect_fragments(&fragment.regex, found, names);
        }
        if !fragment.is_token || fragment.regex.written(&|inner| Some(inner.name.clone())).len() > SHORT_PATTERN {
            let wish =
                if names.has(&fragment.name) { format!("{}_text", fragment.name) } else { fragment.name.clone() };
            found.insert(fragment.name.clone(), (regex.clone(), names.fresh(&crate::import::draft::identifier(&wish))));
        }
    }
    regex.parts().iter().for_each(|part| collect_fragments(part, found, names));
}
