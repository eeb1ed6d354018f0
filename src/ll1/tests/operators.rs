//! Random operator tables, against a shift-reduce parser that follows yacc's rule and shares no code with Sac.

use std::cmp::Ordering;

use fastrand::Rng;

use super::run;
use crate::grammar::derivation::Event;
use crate::testing::{derivation, read};

/// An alternative of `E`. In its words, `E` is an operand and anything else a token.
struct Form {
    words: Vec<String>,
    level: Option<usize>,
}

struct Table {
    forms: Vec<Form>,
    /// Each level's directive and tokens, lowest first.
    levels: Vec<(&'static str, Vec<String>)>,
}

impl Table {
    fn random(rng: &mut Rng) -> Table {
        let directive = |_| (["$left", "$left", "$right", "$nonassoc"][usize::from(rng.u8(..4))], Vec::new());
        let mut levels: Vec<(&str, Vec<String>)> = (0..4).map(directive).collect();
        let form = |text: &str, level| Form { words: text.split(' ').map(str::to_owned).collect(), level };
        let mut forms = vec![form("n", None), form("( E )", None)];
        for index in 0..rng.u8(1..7) {
            let (a, b, level) = (format!("a{index}"), format!("b{index}"), usize::from(rng.u8(..4)));
            let other = usize::from(rng.u8(..4));
            levels[level].1.push(a.clone());
            match rng.u8(..9) {
                0 => forms.push(form(&format!("{a} E"), Some(level))),
                1 => forms.push(form(&format!("E {a}"), Some(level))),
                2 => forms.push(form(&format!("E {a} E {b} E"), Some(other))),
                3 => forms.push(form(&format!("E {a} E {b}"), Some(level))),
                4 => forms.extend([form(&format!("E {a} E"), Some(level)), form(&format!("{a} E"), Some(other))]),
                // The dangling else.
                5 => forms.extend([form(&format!("{b} E"), Some(other)), form(&format!("{b} E {a} E"), Some(level))]),
                _ => forms.push(form(&format!("E {a} E"), Some(level))),
            }
        }
        Table { forms, levels }
    }

    fn grammar(&self) -> String {
        let level = |(index, (directive, tokens)): (usize, &(&str, Vec<String>))| {
            format!("{directive} Level{index} {}\n", tokens.join(" "))
        };
        let rule = |form: &Form| {
            let level = form.level.map_or(String::new(), |level| format!(" $prec Level{level}"));
            format!("E → {}{level}\n", form.words.join(" "))
        };
        self.levels.iter().enumerate().map(level).chain(self.forms.iter().map(rule)).collect()
    }

    /// The forms in the order of their reduction. A state is a set of forms with dots, without the predicted ones.
    fn shift_reduce(&self, input: &[&str]) -> Option<Vec<usize>> {
        type State = Vec<(usize, usize)>;
        let word = |&(form, dot): &(usize, usize)| self.forms[form].words.get(dot).map(String::as_str);
        let advance = |state: &State, over: &str| -> State {
            let predicts = state.is_empty() || state.iter().any(|item| word(item) == Some("E"));
            let predicted = (0..self.forms.len()).filter(|_| predicts).map(|form| (form, 0));
            let moving = state.iter().copied().chain(predicted).filter(|item| word(item) == Some(over));
            moving.map(|(form, dot)| (form, dot + 1)).collect()
        };
        let (mut stack, mut reduced, mut at): (Vec<State>, Vec<usize>, usize) = (vec![Vec::new()], Vec::new(), 0);
        let mut is_whole = false;
        loop {
            let (state, next) = (stack.last()?, input.get(at).copied());
            if next.is_none() && is_whole {
                return Some(reduced);
            }
            let shifted = next.map_or(Vec::new(), |next| advance(state, next));
            let finished = state.iter().find(|item| word(item).is_none()).map(|&(form, _)| form);
            let reduce = match finished {
                Some(form) if !shifted.is_empty() => {
                    let own = self.forms[form].level.unwrap();
                    let other =
                        self.levels.iter().position(|(_, tokens)| tokens.iter().any(|t| Some(t.as_str()) == next));
                    match (own.cmp(&other.unwrap()), self.levels[own].0) {
                        (Ordering::Equal, "$nonassoc") => return None,
                        (Ordering::Greater, _) | (Ordering::Equal, "$left") => Some(form),
                        _ => None,
                    }
                }
                _ => finished,
            };
            if let Some(form) = reduce {
                stack.truncate(stack.len() - self.forms[form].words.len());
                is_whole = stack.len() == 1;
                stack.push(advance(stack.last()?, "E"));
                reduced.push(form);
            } else if shifted.is_empty() {
                return None;
            } else {
                stack.push(shifted);
                (at, is_whole) = (at + 1, false);
            }
        }
    }
}

#[test]
fn operator_tables_agree_with_shift_reduce() {
    let mut compared = 0;
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let table = Table::random(&mut rng);
        let grammar = read(&table.grammar());
        // Whether a dangling token meets a level depends on what is around the phrase, which takes an LR parser.
        let is_dangling = |form: &Form| form.words.len() == 4 && form.words[0].starts_with('b');
        if table.forms.iter().any(is_dangling) && grammar.try_ll1().is_err() {
            continue;
        }
        let ll1 = grammar.ll1().unwrap_or_else(|error| panic!("{}{error}", grammar.source));
        compared += 1;
        for round in 0..40 {
            let mut input = derivation(&grammar, round % 12, &mut rng).terminals();
            if round % 3 == 0 {
                let [from, to] = [(); 2].map(|()| rng.u32(..input.len() as u32) as usize);
                if rng.bool() { input[to] = input[from] } else { _ = input.remove(to) }
            }
            let words: Vec<&str> = input.iter().map(|&id| grammar.terminals[id].name.as_str()).collect();
            let ended = |event| match event {
                Event::End(production) => Some(production.index()),
                Event::Token(_) => None,
            };
            let ours = run(ll1, 0, &input).ok().map(|found| found.0.into_iter().filter_map(ended).collect());
            assert_eq!(ours, table.shift_reduce(&words), "{words:?} with\n{}", grammar.source);
        }
    }
    assert!(compared >= 150, "{compared}");
}
