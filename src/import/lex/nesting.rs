//! Comments that nest by a counter, as comments that nest by the stack of start conditions.
//!
//! ```text
//! "/*"     { depth = 1; BEGIN(C); }                        "/*"     yy_push_state(C);
//! <C>"/*"  depth++;                            becomes     <C>"/*"  yy_push_state(C);
//! <C>"*/"  if (--depth == 0) BEGIN(INITIAL);               <C>"*/"  yy_pop_state();
//! ```

use std::sync::LazyLock;

use indexmap::IndexSet;
use regex::Regex;

use super::Conditions;
use crate::import::c::{is_among, words};

/// A rule's conditions and its action.
pub type Rule = (IndexSet<usize>, Vec<String>);

/// Over an action's words, each with a blank after it.
static CLOSER: LazyLock<Regex> = LazyLock::new(|| {
    let (name, zero) = (r"(\w+) ", "(?:== 0 |<= 0 |< 1 )");
    let lowers = format!("(?:-- {name}|{name}-- |{name}-= 1 ); ");
    let tests =
        format!(r"if \( (?:-- {name}{zero}|! -- {name}|{name}-- == 1 )|{lowers}if \( (?:{name}{zero}|! {name})");
    Regex::new(&format!(
        r"^(?:\{{ )?(?:\w+ \( \) ; )*(?:{tests})\) (?:\{{ )?BEGIN (?:\( )?(?<home>\w+) (?:\) )?; (?:\}} )*$"
    ))
    .expect("it is fixed")
});

/// Leaves `rules` as they are, unless all uses of a counter fit. `outside` is the code around the actions.
pub fn use_the_stack(rules: &mut [Rule], conditions: &Conditions, outside: &[String]) {
    for closer in 0..rules.len() {
        for (at, code) in rewritten(rules, closer, conditions, outside).into_iter().flatten() {
            rules[at].1 = words(&code);
        }
    }
}

fn rewritten(
    rules: &[Rule],
    closer: usize,
    conditions: &Conditions,
    outside: &[String],
) -> Option<Vec<(usize, String)>> {
    let spaced = |at: usize| rules[at].1.iter().map(|word| format!("{word} ")).collect::<String>();
    let text = spaced(closer);
    let groups = CLOSER.captures(&text)?;
    let mut names: Vec<&str> = groups.iter().skip(1).flatten().map(|group| group.as_str()).collect();
    let home = conditions.find(names.pop()?)?;
    let counter = *names.first().filter(|first| names.iter().all(|name| name == *first))?;
    let is_changed = |three: &[String]| {
        let is_set = three[1] == "=" && three[2] != "0";
        (three[0] == counter && (is_set || is_among(&three[1], "++ -- += -=")))
            || (three[1] == counter && is_among(&three[0], "++ -- &"))
    };
    (!outside.windows(3).any(is_changed)).then_some(())?;
    let inside = *rules[closer].0.first().filter(|_| rules[closer].0.len() == 1)?;
    let name = &conditions.0[inside].0;
    let raises = [format!("{counter} ++ ; "), format!("++ {counter} ; "), format!("{counter} += 1 ; ")];
    let enters = [format!("BEGIN ( {name} ) ; "), format!("BEGIN {name} ; ")];
    // Calls such as `adjust();` may come first.
    let calls = text
        .trim_start_matches("{ ")
        .split_inclusive("; ")
        .take_while(|each| each.ends_with(" ( ) ; ") && !each.starts_with("if "));
    let mut all = vec![(closer, format!("{} yy_pop_state();", calls.collect::<String>()))];
    for (at, (modes, code)) in rules.iter().enumerate().filter(|(at, _)| *at != closer) {
        if !code.iter().any(|word| word == counter || word == name) {
            continue;
        }
        let mut text = format!(" {}", spaced(at));
        let mut take = |statements: &[String]| {
            let found = statements.iter().find(|each| text.contains(&format!(" {each}")))?;
            text = text.replacen(&format!(" {found}"), " ", 1);
            Some(())
        };
        let is_outer = modes.contains(&home);
        take(&raises).or_else(|| take(&[format!("{counter} = 1 ; ")]).filter(|()| !modes.contains(&inside)))?;
        take(&enters).or((!is_outer).then_some(()))?;
        let is_plain = |word: &str| ![counter, name, "if", "while", "for", "return", "BEGIN"].contains(&word);
        (modes.iter().all(|&mode| mode == home || mode == inside) && text.split(' ').all(is_plain)).then_some(())?;
        all.push((at, format!("{text} yy_push_state({name});")));
    }
    Some(all)
}
