//! Random lexers whose modes overlap as much as they can. Many are refused, but none may be imported wrongly.

use fastrand::Rng;

use super::{Part, RULES, TEXTS, Trial, pick, wanted, written};

const PATTERNS: &[(&str, &[&str])] = &[
    ("'a'", &["a"]),
    ("'a'", &["a"]),
    ("'b'", &["b"]),
    ("'ab'", &["ab"]),
    ("[ab]+", &["a", "ba"]),
    ("'('", &["("]),
    ("')'", &[")"]),
    ("'\"'", &["\""]),
    ("'(('", &["(("]),
    ("' '", &[" "]),
    ("~[\"()]+", &["a b", "c"]),
];

fn trial(seed: u64) -> Trial {
    let mut rng = Rng::with_seed(seed);
    let count = rng.usize(2..4);
    let name = |mode: usize| ["DEFAULT_MODE", "M1", "M2"][mode];
    let mut lexer = String::from("lexer grammar L;\n");
    let mut kinds: Vec<String> = Vec::new();
    // For each mode, its tokens that stay, that pop, and that push another.
    let mut tokens = vec![(Vec::new(), Vec::new(), Vec::new()); count];
    let mut skipped = vec![String::new()];
    for (mode, (steady, pops, pushes)) in tokens.iter_mut().enumerate() {
        lexer += &if mode > 0 { format!("mode {};\n", name(mode)) } else { String::new() };
        let mut patterns = PATTERNS.to_vec();
        rng.shuffle(&mut patterns);
        for (at, (pattern, texts)) in patterns.into_iter().take(rng.usize(3..6)).enumerate() {
            let own = format!("T{mode}{at}");
            let other = rng.usize(..count);
            let role = if at < 3 { at } else { rng.usize(..5) };
            let mut commands = Vec::from_iter(match role {
                1 => Some("popMode".to_owned()),
                2 => Some(format!("pushMode({})", name(other))),
                3 => Some(format!("mode({})", name(other))),
                _ => None,
            });
            let mut kind = own.clone();
            if at >= 3 && rng.bool() {
                commands.push("skip".to_owned());
                skipped.push(texts[0].to_owned());
            } else {
                if !kinds.is_empty() && rng.u8(..4) == 0 {
                    kind = pick(&mut rng, &kinds).clone();
                    commands.push(format!("type({kind})"));
                }
                kinds.push(kind.clone());
                match role {
                    1 => pops.push(Part::word(&kind, texts)),
                    2 => pushes.push((Part::word(&kind, texts), other)),
                    _ => steady.push(Part::word(&kind, texts)),
                }
            }
            lexer += &format!(
                "{own} : {pattern}{}{} ;\n",
                if commands.is_empty() { "" } else { " -> " },
                commands.join(", ")
            );
        }
    }
    let mut rules = vec![vec![vec![Part::Group(vec![vec![Part::Rule(1)]], "+"), Part::word("EOF", &[""])]]];
    for (mode, (steady, _, pushes)) in tokens.iter().enumerate() {
        let mut ways: Vec<Vec<Part>> = steady.iter().map(|word| vec![word.clone()]).collect();
        for (opener, inside) in pushes {
            let content = Part::Group(vec![vec![Part::Rule(inside + 1)]], ["*", "?", ""][rng.usize(..3)]);
            ways.push(vec![opener.clone(), content, pick(&mut rng, &tokens[*inside].1).clone()]);
        }
        ways.extend(rng.bool().then(|| vec![pick(&mut rng, steady).clone(), Part::Rule(mode + 1)]));
        let foreign = pick(&mut rng, &tokens).0[0].clone();
        ways.extend((rng.u8(..4) == 0).then(|| vec![foreign, pick(&mut rng, steady).clone()]));
        rules.push(ways);
    }
    let mut parser = String::from("parser grammar G;\noptions { tokenVocab = L; }\n");
    for (rule, ways) in RULES.iter().zip(&rules) {
        let named = ways.iter().enumerate().map(|(at, way)| format!("{} # N{rule}_{}", written(way), at + 1));
        parser += &format!("{rule} : {} ;\n", named.collect::<Vec<_>>().join(" | "));
    }
    let text = |number: usize| {
        let mut words = Vec::new();
        Part::Rule(0).sample(&rules, 0, &mut rng, &mut words);
        let mut gap =
            || if number % 2 == 1 && rng.u8(..3) == 0 { pick(&mut rng, &skipped).clone() } else { String::new() };
        words.into_iter().map(|word| gap() + &word).collect()
    };
    Trial::new("modes", seed, vec![("G.g4", parser), ("L.g4", lexer)], (0..TEXTS).map(text).collect())
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS and SAC_ANTLR")]
fn random_modes_are_refused_or_agree_with_antlr() {
    let tally = super::antlr::judge(trial);
    tally.report(wanted());
    assert!(3 * tally.refusals.len() < 2 * tally.grammars);
}
