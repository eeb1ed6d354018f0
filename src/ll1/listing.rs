//! The LL(1) grammar as `.sac` text.
//!
//! An annotation must end its alternative. So an action in the middle of one becomes a helper rule, over as many of
//! its production's items as stand before it there; it takes the operands of the others as prefix operands.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::first_follow::FirstFollow;
use super::{Ends, Ll1, RuleId, Step};
use crate::builder::action::Action;
use crate::diagnostic::Span;
use crate::grammar::counts::{Counts, Effect};
use crate::grammar::graph::fixpoint;
use crate::grammar::parameters::domain_names;
use crate::grammar::sets::TokenSet;
use crate::grammar::{Annotation, Grammar, NonterminalId, ParserKind, ProductionId, Template, Terminal, TerminalId};
use crate::limits;
use crate::syntax::{self, tree::Directive};

impl Ll1 {
    /// A grammar that gives the same trees, or else a listing that says why it is for reading only.
    pub fn listing(&self, grammar: &Grammar) -> String {
        let lookahead = Restrictions::new(self, grammar);
        let is_glr = grammar.wanted_parser() == Some(ParserKind::Glr);
        let renamed = self.with_plain_names(grammar);
        let rules = if lookahead.refused.iter().any(|tokens| !tokens.is_empty()) {
            Err("precedence refuses a token where these rules would read it")
        } else if grammar.end_marker.is_some() || grammar.terminals.iter().any(|terminal| terminal.plain.is_some()) {
            Err("arrow rules cannot say `~` or `$end`")
        } else if grammar.inserted.is_some() || !grammar.line_starts.is_empty() {
            Err("this form does not keep `$insert` and `^`")
        } else if is_glr && grammar.terminals.iter().any(|terminal| terminal.soft) {
            Err("the grammar's own parser also follows a soft keyword as a name")
        } else {
            Annotator::new(&renamed, grammar).rules()
        };
        match rules {
            Ok(rules) => directives(&renamed, grammar, &lookahead.greedy) + &rules + &examples(grammar),
            Err(reason) => format!("// For reading only: {reason}.\n{}", self.for_reading(grammar, &lookahead)),
        }
    }

    /// The same rules, with `CommasExpr` for `Commas<Expr>`, which an arrow rule cannot be called.
    fn with_plain_names(&self, grammar: &Grammar) -> Ll1 {
        let written = |(id, plain): (NonterminalId, String)| (grammar.nonterminals[id].name.as_str(), plain);
        let plain: FxHashMap<&str, String> = domain_names(grammar).into_iter().map(written).collect();
        let names = self.rules.iter().map(|rule| &rule.name).chain(grammar.terminals.iter().map(|t| &t.name));
        let (mut taken, mut renamed): (FxHashSet<String>, _) = (names.cloned().collect(), self.clone());
        for rule in &mut renamed.rules {
            let (instance, primes) = rule.name.split_at(rule.name.rfind('>').map_or(0, |at| at + 1));
            if let Some(base) = plain.get(instance) {
                rule.name = format!("{base}{primes}");
                while !taken.insert(rule.name.clone()) {
                    rule.name.push('\'');
                }
            }
        }
        renamed
    }

    fn for_reading(&self, grammar: &Grammar, lookahead: &Restrictions) -> String {
        let actions = || self.rules.iter().flat_map(|rule| &rule.alternatives).flat_map(|each| &each.steps);
        let is_late =
            actions().any(|step| matches!(step, Step::Action(late @ Action::Late(_)) if builds(grammar, late)));
        let mut out = "// {X} builds an X.".to_owned();
        if is_late {
            out += " {late …} runs its actions as if they stood at the matching {save}.";
        }
        if !lookahead.greedy.is_empty() {
            out += &format!("\n// Read wherever they could also follow: {}", tokens(grammar, &lookahead.greedy));
        }
        out += "\n\n";
        let mut refusals = lookahead.refused.iter();
        let word = |step: &Step| match step {
            Step::Action(Action::Save | Action::Late(_)) if !is_late => None,
            _ => self.step_text(grammar, step),
        };
        let rules = self.rules.iter().map(|rule| {
            let lines = rule.alternatives.iter().zip(&mut refusals).map(|(alternative, refused)| {
                let line = sequence(alternative.steps.iter().filter_map(word).collect());
                if refused.is_empty() { line } else { format!("{line}  // not before {}", tokens(grammar, refused)) }
            });
            (rule.name.clone(), lines.collect())
        });
        out + &layout(rules.collect())
    }

    /// `None` for the end of a production that builds nothing.
    pub fn step_text(&self, grammar: &Grammar, step: &Step) -> Option<String> {
        match step {
            Step::Token(token) => Some(grammar.terminal_text(*token)),
            Step::Rule(rule) => Some(self.rules[*rule].name.clone()),
            Step::Action(action) => action_text(grammar, action),
        }
    }
}

/// `{Add}`, `{save}` or `{late {Add}}`; `None` for the end of a production that builds nothing.
pub fn action_text(grammar: &Grammar, action: &Action<ProductionId>) -> Option<String> {
    let text = match action {
        Action::Save => "save".to_owned(),
        Action::Late(actions) => {
            let inner = actions.iter().filter_map(|action| action_text(grammar, action));
            std::iter::once("late".to_owned()).chain(inner).collect::<Vec<_>>().join(" ")
        }
        Action::End(id) => match &grammar.productions[*id].annotation {
            Annotation::None => return None,
            Annotation::Keep => "keep".to_owned(),
            Annotation::Operator { operator, .. } | Annotation::Build(Template::Node(operator, _)) => {
                grammar.operators[*operator].clone()
            }
            Annotation::Build(_) => {
                grammar.text(grammar.productions[*id].annotation_span).split_whitespace().collect::<Vec<_>>().join(" ")
            }
        },
    };
    Some(format!("{{{text}}}"))
}

pub fn builds(grammar: &Grammar, action: &Action<ProductionId>) -> bool {
    match action {
        Action::End(id) => grammar.productions[*id].annotation != Annotation::None,
        Action::Save => false,
        Action::Late(actions) => actions.iter().any(|action| builds(grammar, action)),
    }
}

/// How the parser's director sets differ from those that its rules would have by themselves.
struct Restrictions {
    /// The tokens that an empty alternative leaves to another one.
    greedy: TokenSet,
    /// For each alternative, the tokens that choose neither it nor any other.
    refused: Vec<TokenSet>,
}

impl Restrictions {
    fn new(ll1: &Ll1, grammar: &Grammar) -> Self {
        let FirstFollow { productions, directors, sets, .. } = FirstFollow::transformed(grammar, ll1);
        let mut greedy = TokenSet::none(grammar.terminals.len());
        let refusal = |((lhs, symbols), director): (&crate::grammar::sets::Rule, &TokenSet)| {
            let lost = sets.director(*lhs, symbols).without(director);
            let read_elsewhere = sets.first[*lhs].clone().without(&sets.of_sequence(symbols.iter().copied()).0);
            greedy.absorb(&lost.clone().and(&read_elsewhere));
            lost.without(&read_elsewhere)
        };
        let refused = productions.iter().zip(&directors).map(refusal).collect();
        Restrictions { greedy, refused }
    }
}

/// Writes actions as annotations. Its effects count finished items of productions as written, not operands.
struct Annotator<'a> {
    ll1: &'a Ll1,
    grammar: &'a Grammar,
    counts: Counts,
    effects: IndexVec<RuleId, Option<Effect>>,
    /// The name for each helper's alternative.
    helpers: IndexMap<String, String>,
    names: FxHashSet<String>,
}

/// More items than any production has.
const OUT_OF_REACH: i64 = 1 << 20;

impl<'a> Annotator<'a> {
    fn new(ll1: &'a Ll1, grammar: &'a Grammar) -> Self {
        let names = ll1.rules.iter().map(|rule| &rule.name).chain(grammar.terminals.iter().map(|t| &t.name));
        let (counts, effects) = (Counts::new(grammar), index_vec![None; ll1.rules.len()]);
        let mut this =
            Annotator { ll1, grammar, counts, effects, helpers: IndexMap::new(), names: names.cloned().collect() };
        let calls = ll1.rules.iter().enumerate().flat_map(|(caller, rule)| {
            rule.alternatives.iter().flat_map(|each| &each.steps).filter_map(move |step| match step {
                Step::Rule(callee) => Some((caller, callee.index())),
                _ => None,
            })
        });
        // Items cannot be counted without the end of every production.
        if ll1.ends == Ends::Relaxed {
            return this;
        }
        fixpoint(ll1.rules.len(), &calls.collect::<Vec<_>>(), |id| {
            let of =
                |steps: &[Step]| steps.iter().try_fold(Effect::NOTHING, |sum, step| Some(sum.then(this.effect(step)?)));
            let effects = ll1.rules[id].alternatives.iter().filter_map(|each| of(&each.steps));
            let new = match ll1.rules[id].written {
                Some(_) => Some(Effect::ONE),
                None => effects
                    .max_by_key(|each| each.need)
                    .map(|each| Effect { need: each.need.min(OUT_OF_REACH), ..each }),
            };
            std::mem::replace(&mut this.effects[id], new) != new
        });
        this
    }

    fn effect(&self, step: &Step) -> Option<Effect> {
        match step {
            Step::Token(_) => Some(Effect::ONE),
            Step::Rule(rule) => self.effects[*rule],
            Step::Action(action) => Some(self.action_effect(action)),
        }
    }

    fn action_effect(&self, action: &Action<ProductionId>) -> Effect {
        match action {
            Action::End(id) => {
                let items = self.grammar.productions[*id].items.len() as i64;
                Effect::fixed(items, 1 - items)
            }
            Action::Save => Effect::NOTHING,
            Action::Late(late) => {
                Effect::fixed(OUT_OF_REACH, late.iter().map(|each| self.action_effect(each).least).sum())
            }
        }
    }

    fn rules(mut self) -> Result<String, &'static str> {
        let mut rules = Vec::new();
        for rule in &self.ll1.rules {
            let known = self.helpers.len();
            let lines = rule.alternatives.iter().map(|each| self.alternative(&each.steps));
            rules.push((rule.name.clone(), lines.collect::<Result<Vec<_>, _>>()?));
            rules.extend(self.helpers[known..].iter().map(|(line, name)| (name.clone(), vec![line.clone()])));
        }
        Ok(layout(rules))
    }

    fn alternative(&mut self, steps: &[Step]) -> Result<String, &'static str> {
        let is_shown = |step: &Step| !matches!(step, Step::Action(action) if !builds(self.grammar, action));
        let last = steps.iter().rposition(is_shown);
        let mut done: Vec<(Option<String>, Effect)> = Vec::new();
        for (index, step) in steps.iter().enumerate() {
            let effect = self.effect(step).unwrap_or(Effect::fixed(OUT_OF_REACH, 0));
            let id = match step {
                Step::Action(action) if !builds(self.grammar, action) => {
                    done.push((None, effect));
                    continue;
                }
                Step::Action(Action::End(id)) => *id,
                Step::Action(_) => return Err("some actions must wait for later tokens"),
                _ => {
                    done.push((self.ll1.step_text(self.grammar, step), effect));
                    continue;
                }
            };
            let (from, items) = match self.ll1.ends {
                Ends::Exact => own_items(&done, effect.need),
                Ends::Relaxed => (done.len(), 0),
            };
            let (operator, annotation) = self.annotation(id, (effect.need - items) as usize)?;
            let line = format!("{} {annotation}", sequence(done.drain(from..).filter_map(|(word, _)| word).collect()));
            if Some(index) == last && done.iter().all(|(word, _)| word.is_none()) {
                return Ok(line);
            }
            done.push((Some(self.helper(operator, line)), Effect::fixed(0, items).then(effect)));
        }
        Ok(sequence(done.into_iter().filter_map(|(word, _)| word).collect()))
    }

    /// The operator and annotation that end `id` in a rule that lacks its first `earlier` items.
    fn annotation(&self, id: ProductionId, earlier: usize) -> Result<(&'a str, String), &'static str> {
        let production = &self.grammar.productions[id];
        let has_labels = production.items.iter().any(|item| item.label.is_some());
        let (Annotation::Operator { operator, prefix }, false) = (&production.annotation, has_labels) else {
            return Err("arrow rules cannot say what labels and `$build` do");
        };
        let operands = production.items[..earlier].iter().map(|item| self.counts.item(self.grammar, item));
        let taken = operands.fold(Effect::fixed(0, prefix.len() as i64), Effect::then);
        let name = &self.grammar.operators[*operator];
        let names: Vec<&str> = prefix.iter().flatten().map(String::as_str).collect();
        let annotation = match taken.least {
            _ if !taken.is_fixed() => return Err("an operator takes a varying number of operands from another rule"),
            _ if !names.is_empty() && earlier > 0 => return Err("an operator names only some of its prefix operands"),
            _ if !names.is_empty() => format!("$operator {name}({})", names.join(", ")),
            0 => format!("$operator {name}"),
            count if (0..=limits::PREFIX_OPERANDS as i64).contains(&count) => format!("$operator {name}({count})"),
            _ => return Err("an operator takes more prefix operands than an annotation can say"),
        };
        Ok((name, annotation))
    }

    fn helper(&mut self, operator: &str, line: String) -> String {
        let names = &mut self.names;
        let fresh = || {
            let mut candidates = (1..).map(|n| if n == 1 { format!("{operator}'") } else { format!("{operator}'{n}") });
            candidates.find(|name| names.insert(name.clone())).unwrap_or_default()
        };
        self.helpers.entry(line).or_insert_with(fresh).clone()
    }
}

/// Where the longest end of `done` starts that is nothing but whole items, at most `most`, and their number.
fn own_items(done: &[(Option<String>, Effect)], most: i64) -> (usize, i64) {
    let (mut best, mut sum) = ((done.len(), 0), Effect::NOTHING);
    for (from, (_, effect)) in done.iter().enumerate().rev() {
        sum = effect.then(sum);
        if sum.need == 0 && sum.least <= most {
            best = (from, sum.least);
        }
    }
    best
}

fn sequence(words: Vec<String>) -> String {
    if words.is_empty() { "λ".to_owned() } else { words.join(" ") }
}

fn tokens(grammar: &Grammar, set: &TokenSet) -> String {
    set.iter().map(|token| grammar.terminal_text(token)).collect::<Vec<_>>().join(" ")
}

fn layout(rules: Vec<(String, Vec<String>)>) -> String {
    let lines = |(name, alternatives): (String, Vec<String>)| {
        let bar = format!("\n{} | ", " ".repeat(name.chars().count()));
        format!("{name} → {}\n", alternatives.join(&bar))
    };
    rules.into_iter().map(lines).collect()
}

/// The directives that the new rules need, with a blank line after them if there are any.
fn directives(ll1: &Ll1, grammar: &Grammar, greedy: &TokenSet) -> String {
    // A directive ends with its line.
    let rest_of_line = |span: Span| grammar.source[span.start as usize..].split(['\n', '\r']).next().unwrap_or("");
    let written = syntax::read(&grammar.source).map(|file| file.directives).unwrap_or_default();
    // The order of patterns settles ties between them.
    let mut patterns: Vec<(Span, &str)> = grammar.skips.iter().map(|skip| (skip.span, "$skip")).collect();
    patterns.extend(written.iter().filter_map(|directive| match directive {
        Directive::Token(name, _) => Some((name.span, "$token")),
        Directive::Fragment(name, _) => Some((name.span, "$fragment")),
        Directive::Encoding(regex) => Some((regex.span, "$encoding")),
        _ => None,
    }));
    patterns.sort_by_key(|(span, _)| span.start);
    let mut lines: Vec<String> =
        patterns.into_iter().map(|(span, name)| format!("{name} {}", rest_of_line(span))).collect();
    lines.extend(grammar.blanks_count.then(|| "$skip none".to_owned()));
    if let Some(own) = &grammar.lines {
        let clause = |name: &str, ids: &[TerminalId]| {
            let words = ids.iter().map(|&id| format!(" {}", grammar.terminal_text(id))).collect::<String>();
            if ids.is_empty() { words } else { format!("{name}{words}") }
        };
        lines.push(
            clause("$newline", &[own.newline])
                + &clause(" after", &own.after)
                + &clause(" except", own.except.as_flattened()),
        );
        lines.extend(own.indent.map(|pair| clause("$indent", &pair)));
    }
    lines.extend(grammar.ignore_case.then(|| "$ignorecase".to_owned()));
    let marked = |has: fn(&Terminal) -> bool| {
        let ids = grammar.terminals.iter_enumerated().filter(|(_, terminal)| has(terminal)).map(|(id, _)| id);
        tokens(grammar, &TokenSet::of(grammar.terminals.len(), ids))
    };
    let starts: Vec<&str> = ll1.starts.iter().map(|&start| ll1.rules[start].name.as_str()).collect();
    let allowed: Vec<&str> = grammar.allowed.iter().map(|code| code.name()).collect();
    let lists = [
        ("$terminal", marked(|terminal| terminal.kept)),
        ("$soft", marked(|terminal| terminal.soft)),
        ("$greedy", tokens(grammar, greedy)),
        ("$start", if ll1.starts == [RuleId::new(0)] { String::new() } else { starts.join(" ") }),
        ("$allow", allowed.join(" ")),
    ];
    lines.extend(lists.iter().filter(|(_, words)| !words.is_empty()).map(|(name, words)| format!("{name} {words}")));
    if lines.is_empty() { String::new() } else { lines.join("\n") + "\n\n" }
}

fn examples(grammar: &Grammar) -> String {
    let lines: String = grammar.examples.iter().map(|example| format!("{}\n", grammar.text(example.span))).collect();
    if lines.is_empty() { lines } else { format!("\n{lines}") }
}
