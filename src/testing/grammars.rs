//! Random annotated grammars as `.sac` text.
//!
//! This file uses only `std` and `fastrand`, so that integration tests can include it with `#[path]`.
//!
//! Each nonterminal is made for a purpose, such as "yields one tree" or "rebuilds the last operand", so the counts
//! are right by construction. Most alternatives start with a keyword of their own, so most grammars have a parser.

use std::fmt;

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Correct, in the paper's notation.
    Paper,
    /// Correct, with EBNF, labels, `$build` and precedence as well.
    Ebnf,
    /// `Paper` or `Ebnf` with an annotation spoilt. A few stay correct, and a few no longer read.
    Faulty,
    /// A few rules with no plan at all: ambiguous, cyclic, and mostly faulty. Some derive no text.
    Wild,
    /// `Wild` with EBNF, labels, `$build`, precedence and `$greedy`. Many do not read.
    WildEbnf,
}

/// Displays as the grammar's text.
#[derive(Clone, Debug)]
pub struct RandomGrammar {
    directives: Vec<String>,
    rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
struct Rule {
    name: String,
    purpose: Purpose,
    arrow: bool,
    /// Empty while the rule is being made.
    alternatives: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Purpose {
    Tree,
    Pair,
    Optional,
    List,
    /// Replaces the last operand, or leaves it.
    Tail,
    /// Makes one operand of the last two.
    Join,
}

impl RandomGrammar {
    pub fn new(seed: u64, mode: Mode) -> Self {
        let mut rng = Rng::with_seed(seed);
        let ebnf = matches!(mode, Mode::Ebnf | Mode::WildEbnf) || (mode == Mode::Faulty && rng.bool());
        let grammar = RandomGrammar { directives: vec!["$terminal Identifier Number".to_owned()], rules: Vec::new() };
        let most_rules = rng.u32(2..8) as usize;
        let mut maker = Maker { rng, grammar, ebnf, most_rules, names: 0, operators: Vec::new(), may_recurse: false };
        match mode {
            Mode::Wild | Mode::WildEbnf => maker.wild(),
            _ => _ = maker.rule(Purpose::Tree),
        }
        if mode == Mode::Faulty {
            maker.spoil();
        }
        maker.grammar
    }

    /// The same grammar with two alternatives of one rule swapped.
    pub fn swapped(&self, seed: u64) -> Self {
        let (mut rng, mut swapped) = (Rng::with_seed(seed), self.clone());
        let rules: Vec<&mut Rule> = swapped.rules.iter_mut().filter(|rule| rule.alternatives.len() > 1).collect();
        if let Some(rule) = rng.choice(rules) {
            let second = rng.u32(1..rule.alternatives.len() as u32);
            rule.alternatives.swap(rng.u32(..second) as usize, second as usize);
        }
        swapped
    }
}

impl fmt::Display for RandomGrammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The built-in token takes most of the time of a test that makes many lexers.
        writeln!(f, "$token Identifier = /[a-z][a-z0-9]*/")?;
        self.directives.iter().try_for_each(|directive| writeln!(f, "{directive}"))?;
        self.rules.iter().try_for_each(|Rule { name, arrow, alternatives, .. }| {
            let (sign, end) = if *arrow { ("→", "") } else { ("=", " ;") };
            writeln!(f, "{name} {sign} {}{end}", alternatives.join("\n  | "))
        })
    }
}

struct Maker {
    rng: Rng,
    grammar: RandomGrammar,
    ebnf: bool,
    most_rules: usize,
    names: usize,
    operators: Vec<String>,
    /// Off in each rule's first alternative, so that every rule derives some text.
    may_recurse: bool,
}

impl Maker {
    fn below(&mut self, bound: usize) -> usize {
        self.rng.u32(..bound as u32) as usize
    }

    fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn keyword(&mut self) -> String {
        format!("'{}'", self.fresh("k"))
    }

    fn leaf(&mut self) -> String {
        self.pick(&["Identifier", "Number"]).to_owned()
    }

    /// Some operators are built in several places, so that their operands must be lined up.
    fn operator(&mut self) -> String {
        if self.operators.is_empty() || self.chance(85) {
            let name = self.fresh("Op");
            self.operators.push(name.clone());
            return name;
        }
        self.pick(&self.operators.clone())
    }

    /// A use of an old or a new rule, closed by a keyword if its end might be unclear.
    fn call(&mut self, purpose: Purpose) -> String {
        let usable = |rule: &&Rule| rule.purpose == purpose && (self.may_recurse || !rule.alternatives.is_empty());
        let old: Vec<String> = self.grammar.rules.iter().filter(usable).map(|rule| rule.name.clone()).collect();
        let is_full = self.grammar.rules.len() >= self.most_rules;
        let name = match purpose {
            _ if !old.is_empty() && (is_full || self.chance(40)) => self.pick(&old),
            Purpose::Tree if is_full => return self.leaf(),
            _ => self.rule(purpose),
        };
        if self.chance(93) { format!("{name} {}", self.keyword()) } else { name }
    }

    fn tree(&mut self) -> String {
        if self.chance(45) { self.leaf() } else { self.call(Purpose::Tree) }
    }

    fn rule(&mut self, purpose: Purpose) -> String {
        let (name, index) = (self.fresh(&format!("{purpose:?}")), self.grammar.rules.len());
        let arrow = !self.ebnf || self.chance(15);
        self.grammar.rules.push(Rule { name: name.clone(), purpose, arrow, alternatives: Vec::new() });
        let outside = std::mem::replace(&mut self.may_recurse, false);
        let mut alternatives = vec![self.alternative(purpose, &name, arrow)];
        self.may_recurse = true;
        let is_full = self.grammar.rules.len() > self.most_rules;
        for _ in 0..if is_full { 1 } else { 1 + self.below(3) } {
            alternatives.push(self.alternative(purpose, &name, arrow));
        }
        if purpose == Purpose::Tree {
            self.embellish(&name, arrow, &mut alternatives);
        }
        self.may_recurse = outside;
        let mut seen = std::collections::HashSet::new();
        alternatives.retain(|alternative| seen.insert(alternative.clone()));
        self.grammar.rules[index].alternatives = alternatives;
        name
    }

    fn alternative(&mut self, purpose: Purpose, own: &str, arrow: bool) -> String {
        let (k, is_first) = (self.keyword(), !self.may_recurse);
        let is_full = self.grammar.rules.len() > self.most_rules;
        match (purpose, self.below(if is_full { 3 } else { 10 })) {
            (Purpose::Tree, 0) if is_first => self.leaf(),
            (Purpose::Tree, 1) => format!("{k} {}", self.tree()),
            (Purpose::Tree, 3 | 4) => format!("{k} {} {}", self.tree(), self.call(Purpose::Tail)),
            (Purpose::Tree, 5) => format!("{k} {} {} {}", self.tree(), self.tree(), self.call(Purpose::Join)),
            (Purpose::Tree, 6) if self.chance(50) => {
                format!("{k} {} {}", self.call(Purpose::Pair), self.call(Purpose::Join))
            }
            (Purpose::Tree, 7) if !arrow => {
                format!("{k} {} ({} {})*", self.tree(), self.keyword(), self.built(1, arrow))
            }
            (Purpose::Tree, _) => format!("{k} {}", self.built(0, arrow)),
            (Purpose::Pair, _) => format!("{k} {} {}", self.tree(), self.tree()),
            (Purpose::Optional | Purpose::Tail, _) if is_first => "λ".to_owned(),
            (Purpose::Optional, _) => format!("{k} {}", self.tree()),
            (Purpose::List, 0) if is_first => format!("{k} {}", self.tree()),
            (Purpose::List, _) if is_first => "λ".to_owned(),
            (Purpose::List, 3) if !arrow => {
                let suffix = self.pick(&["*", "+", "?"]);
                format!("{k} all:({} {}){suffix} {} $build all", self.keyword(), self.tree(), self.keyword())
            }
            (Purpose::List, 4) => format!("{k} {} {}", self.call(Purpose::Pair), own),
            // The two kinds of recursion in one rule would make it ambiguous.
            (Purpose::List, _) if own.ends_with(['0', '3', '6', '9']) => format!("{own} {k} {}", self.tree()),
            (Purpose::List, _) => format!("{k} {} {own}", self.tree()),
            (Purpose::Tail, 0 | 3 | 4) => format!("{k} {} {own} $operator {}(1)", self.tree(), self.operator()),
            (Purpose::Tail, 5) => format!("{k} {own} $operator {}(1)", self.operator()),
            (Purpose::Tail, 6) => format!("{k} {} {} {own}", self.tree(), self.call(Purpose::Join)),
            (Purpose::Tail, _) => format!("{k} {}", self.built(1, arrow)),
            (Purpose::Join, 3) if !is_first => format!("{k} {own} $operator {}(2)", self.operator()),
            (Purpose::Join, 4) if !is_first => format!("{k} {} {own}", self.call(Purpose::Tail)),
            (Purpose::Join, _) => format!("{k} {}", self.built(2, arrow)),
        }
    }

    /// Adds what a natural grammar has and an LL(1) grammar has not.
    fn embellish(&mut self, own: &str, arrow: bool, alternatives: &mut Vec<String>) {
        match self.below(12) {
            0 | 1 => alternatives.push(format!("{own} {} {}", self.keyword(), self.built(0, true))),
            2 => {
                let other = self.fresh("Tree");
                let inner = vec![
                    format!("{} {}", self.keyword(), self.leaf()),
                    format!("{own} {} {}", self.keyword(), self.built(0, true)),
                ];
                alternatives.push(format!("{other} {} {}", self.keyword(), self.built(0, true)));
                self.grammar.rules.push(Rule { name: other, purpose: Purpose::Tree, arrow: true, alternatives: inner });
            }
            3 | 4 => {
                let shared = format!("{} {}", self.keyword(), self.run(arrow));
                for _ in 0..2 {
                    alternatives.push(format!("{shared} {} {}", self.keyword(), self.built(0, true)));
                }
            }
            5 => {
                // The same token becomes a different node, and only a later token tells which.
                let (k, leaf, shared) = (self.keyword(), self.leaf(), self.tree());
                for _ in 0..2 {
                    let (name, wrapped) =
                        (self.fresh("Tree"), vec![format!("{k} {leaf} $operator {}", self.operator())]);
                    alternatives.push(format!("{name} {shared} {} {}", self.keyword(), self.built(0, true)));
                    self.grammar.rules.push(Rule { name, purpose: Purpose::Tree, arrow: true, alternatives: wrapped });
                }
            }
            6..=8 if self.ebnf => {
                for _ in 0..1 + self.below(4) {
                    let (k, associativity) = (self.keyword(), self.pick(&["$left", "$left", "$right", "$nonassoc"]));
                    match self.grammar.directives.len() > 1 && self.chance(30) {
                        true => {
                            self.grammar.directives.last_mut().into_iter().for_each(|level| *level += &format!(" {k}"))
                        }
                        false => self.grammar.directives.push(format!("{associativity} {k}")),
                    }
                    let (left, right) = if arrow || self.chance(50) { ("", "") } else { ("left:", "right:") };
                    let items = match self.below(5) {
                        0 => format!("{k} {right}{own}"),
                        1 => format!("{left}{own} {k}"),
                        _ => format!("{left}{own} {k} {right}{own}"),
                    };
                    alternatives.push(format!("{items} $operator {}", self.operator()));
                }
            }
            _ => {}
        }
    }

    /// Items that need no operand and yield any number.
    fn run(&mut self, arrow: bool) -> String {
        let is_full = self.grammar.rules.len() > self.most_rules;
        match self.below(if arrow { 10 } else { 16 }) {
            0 | 1 if !is_full => self.call(Purpose::List),
            2 if !is_full => self.call(Purpose::Optional),
            3 if !is_full => format!("{} {}", self.tree(), self.call(Purpose::Tail)),
            4 if !is_full && self.chance(40) => {
                format!("{} {} {}", self.tree(), self.call(Purpose::List), self.call(Purpose::Tail))
            }
            5 if self.chance(25) => {
                let (name, alternatives) = (self.fresh("Tree"), vec![format!("λ $operator {}", self.operator())]);
                self.grammar.rules.push(Rule { name: name.clone(), purpose: Purpose::Tree, arrow, alternatives });
                name
            }
            10..=12 => format!("({} {}){}", self.keyword(), self.tree(), self.pick(&["*", "+", "?"])),
            13 => format!("({}) {} {} {}", self.tree(), self.pick(&["**", "++"]), self.keyword(), self.keyword()),
            14 => format!("({} {} | {} {})", self.keyword(), self.tree(), self.keyword(), self.built(0, true)),
            _ => self.tree(),
        }
    }

    /// Items, and an annotation that makes one tree of them and of `prefix` operands.
    fn built(&mut self, prefix: usize, arrow: bool) -> String {
        let labelled = !arrow && self.chance(65);
        let mut labels = vec!["p", "q", "r", "s"];
        self.rng.shuffle(&mut labels);
        labels.truncate(self.below(4));
        let builds = labelled && prefix == 0 && self.chance(40);
        let mut items = Vec::new();
        for label in &labels {
            items.push(match labelled && (builds || self.chance(90)) {
                true if self.chance(15) => format!("{label}:({} | {})", self.keyword(), self.keyword()),
                true => format!("{label}:({})", self.run(arrow)),
                false => self.run(arrow),
            });
        }
        let annotation = match prefix {
            _ if builds => format!("$build {}", self.template(&labels)),
            0 => format!("$operator {}", self.operator()),
            _ if labelled => format!("$operator {}({})", self.operator(), ["left", "middle"][..prefix].join(", ")),
            _ => format!("$operator {}({prefix})", self.operator()),
        };
        items.push(annotation);
        items.join(" ")
    }

    /// A node that uses each of `labels`.
    fn template(&mut self, mut labels: &[&str]) -> String {
        let (named, mut operands) = (self.chance(60), Vec::new());
        while !labels.is_empty() {
            let (used, rest) = labels.split_at(1 + self.below(labels.len()));
            operands.push(match self.below(5) {
                0 => self.template(used),
                1 => format!("[{}, Number \"0\"]", used.join(", ")),
                _ if used.len() == 1 => used[0].to_owned(),
                _ => format!("[{}]", used.join(", ")),
            });
            labels = rest;
        }
        match self.below(8) {
            0 => operands.insert(0, "Number \"7\"".to_owned()),
            1 => operands.push(self.operator()),
            2 => operands.extend(operands.first().cloned()),
            _ => {}
        }
        for (operand, field) in operands.iter_mut().zip(["p", "q", "r", "s"]).filter(|_| named) {
            *operand = format!("{field}: {operand}");
        }
        match operands.is_empty() {
            true => self.operator(),
            false => format!("{}({})", self.operator(), operands.join(", ")),
        }
    }

    /// Drops an annotation, changes a count or stops keeping a token.
    fn spoil(&mut self) {
        let (change, count) = (self.below(8), self.below(3));
        let alternatives = self.grammar.rules.iter_mut().flat_map(|rule| &mut rule.alternatives);
        let plain =
            alternatives.filter(|text| text.matches('$').count() == 1 && !text.contains(':') && !text.ends_with('*'));
        match self.rng.choice(plain.collect::<Vec<_>>()).filter(|_| change > 0) {
            None => self.grammar.directives[0] = "$terminal Identifier".to_owned(),
            Some(text) => {
                let (items, annotation) = text.split_once(" $").unwrap_or_default();
                let stem = annotation.split(['(', ')']).next().unwrap_or_default();
                *text = if change < 4 { items.to_owned() } else { format!("{items} ${stem}({count})") };
            }
        }
    }

    fn wild(&mut self) {
        let names = &["A", "B", "C", "D"][..1 + self.below(4)];
        for name in names {
            let alternatives = (0..1 + self.below(3)).map(|_| self.wild_alternative(names, self.ebnf)).collect();
            self.grammar.rules.push(Rule {
                name: name.to_string(),
                purpose: Purpose::Tree,
                arrow: !self.ebnf,
                alternatives,
            });
        }
        for sign in ["'+'", "'!'"] {
            let directive = self.pick(&["$left", "$right", "$nonassoc", "$greedy"]);
            if self.ebnf && self.chance(30) {
                self.grammar.directives.push(format!("{directive} {sign}"));
            }
        }
    }

    fn wild_alternative(&mut self, names: &[&str], may_group: bool) -> String {
        let is_annotated = self.chance(if self.ebnf { 70 } else { 55 });
        let is_labelled = is_annotated && self.ebnf && self.chance(50);
        let (mut words, mut labels) = (Vec::new(), Vec::new());
        for label in &["p", "q", "r"][..self.below(4)] {
            let symbols = if self.chance(45) { names } else { &["Identifier", "Number", "'+'", "'!'"][..] };
            let mut word = self.pick(symbols).to_owned();
            if may_group && self.chance(12) {
                word = format!("({} | {})", self.wild_alternative(names, false), self.wild_alternative(names, false));
            }
            if self.ebnf && self.chance(20) {
                word += self.pick(&["?", "?", "*", "+", " ** '!'"]);
            }
            if is_labelled && !word.starts_with('\'') && self.chance(90) {
                word = format!("{label}:{word}");
                labels.push(*label);
            }
            words.push(word);
        }
        words.extend(words.is_empty().then(|| "λ".to_owned()));
        match self.pick(&[0, 0, 0, 0, 1, 1, 2]) {
            _ if !is_annotated => {}
            0 if labels.len() == 1 && self.chance(20) => words.push(format!("$build {}", labels[0])),
            0 if is_labelled && self.chance(40) => words.push(format!("$build {}", self.template(&labels))),
            1 if is_labelled => words.push(format!("$operator {}(s)", self.operator())),
            count => words.push(format!("$operator {}({count})", self.operator())),
        }
        words.join(" ")
    }
}
