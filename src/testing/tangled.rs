//! Small random grammars over three tokens, which are often ambiguous or in no class. Every rule yields one tree.
//!
//! This file uses only `std` and `fastrand`, so that integration tests can include it with `#[path]`.

use fastrand::Rng;

pub const TOKENS: [&str; 3] = ["a", "b", "c"];

#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    /// Groups, `?` and lists.
    pub ebnf: bool,
    pub precedence: bool,
    pub greedy: bool,
    /// `$prefer`, `$avoid`, `$ordered`, and alternatives that build the same node.
    pub choice: bool,
}

pub fn tangled(seed: u64, features: Features) -> String {
    let mut maker = Maker { rng: Rng::with_seed(seed), features, rules: 0, operators: 0, ranked: Vec::new() };
    maker.rules = maker.rng.usize(1..4);
    let mut text = String::new();
    for token in TOKENS {
        if features.precedence && maker.rng.u8(..4) > 0 {
            let associativity = maker.pick(&["$left", "$left", "$right", "$nonassoc"]);
            let shares_level = !maker.ranked.is_empty() && maker.rng.u8(..4) == 0;
            text += &if shares_level { format!(" '{token}'") } else { format!("\n{associativity} '{token}'") };
            maker.ranked.push(token);
        }
    }
    for token in TOKENS.iter().filter(|_| features.greedy && maker.rng.u8(..3) == 0) {
        text += &format!("\n$greedy '{token}'");
    }
    text += if features.choice && maker.rng.u8(..3) == 0 { "\n$ordered\n" } else { "\n" };
    for rule in 0..maker.rules {
        let alternatives: Vec<String> = (0..maker.rng.usize(1..4)).map(|at| maker.alternative(at == 0)).collect();
        text += &format!("R{rule} = {} ;\n", alternatives.join("\n  | "));
    }
    text
}

/// Every text of up to `length` tokens.
pub fn texts(length: usize) -> Vec<String> {
    let mut all = vec![String::new()];
    for at in 0..(3_usize.pow(length as u32) - 1) / 2 {
        all.extend(TOKENS.map(|token| format!("{} {token}", all[at])));
    }
    all
}

struct Maker {
    rng: Rng,
    features: Features,
    rules: usize,
    operators: usize,
    ranked: Vec<&'static str>,
}

impl Maker {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn token(&mut self) -> String {
        format!("'{}'", self.pick(&TOKENS))
    }

    fn rule(&mut self) -> String {
        format!("R{}", self.rng.usize(..self.rules))
    }

    fn operator(&mut self) -> String {
        self.operators += usize::from(!self.features.choice || self.rng.u8(..3) > 0);
        format!("$operator N{}", self.operators)
    }

    fn marks(&mut self) -> String {
        let level =
            self.rng.choice(&self.ranked).filter(|_| self.rng.u8(..6) == 0).map(|token| format!("$prec '{token}' "));
        let preference =
            if self.features.choice { self.pick(&["", "", "", "", "", "$prefer ", "$avoid "]) } else { "" };
        level.unwrap_or_default() + preference
    }

    /// The first alternative of a rule ends its recursion.
    fn alternative(&mut self, is_first: bool) -> String {
        let items = match self.rng.u8(..10) {
            _ if is_first => self.items(0, 1, false),
            0 => return format!("{} {}", self.rule(), self.marks()),
            1 => return format!("{} {} {}", self.token(), self.rule(), self.marks()),
            2..5 => format!("{} {} {}", self.rule(), self.item(0, false), self.rule()),
            _ => self.items(0, 0, true),
        };
        format!("{items} {}{}", self.marks(), self.operator())
    }

    fn items(&mut self, depth: usize, least: usize, recurs: bool) -> String {
        // Now and then there are enough options for a tail.
        let count = if self.features.ebnf && depth == 0 && self.rng.u8(..12) == 0 {
            7
        } else {
            self.rng.usize(least..4 - depth)
        };
        let item =
            |_| if count == 7 { format!("({} {})?", self.token(), self.operator()) } else { self.item(depth, recurs) };
        let items: Vec<String> = (0..count).map(item).collect();
        if items.is_empty() { "$empty".to_owned() } else { items.join(" ") }
    }

    fn item(&mut self, depth: usize, recurs: bool) -> String {
        let ebnf = self.features.ebnf;
        let atom = match self.rng.u8(..10) {
            0 | 1 if ebnf && depth == 0 => {
                let inner = |_| {
                    format!(
                        "{} {}",
                        self.items(1, 1, recurs),
                        if self.rng.bool() { self.marks() + &self.operator() } else { String::new() }
                    )
                };
                format!("({})", [0, 1].map(inner).join(" | "))
            }
            2..6 if recurs => self.rule(),
            _ => self.token(),
        };
        atom + if ebnf { self.pick(&["", "", "", "", "", "", "?", "?", "*", "+", " ** 'c'"]) } else { "" }
    }
}
