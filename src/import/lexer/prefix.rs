//! A sign that joins whatever token follows it, as with `'@' -> more`. Each rule `x` of its mode becomes `@*x`.

use super::regex::Regex;
use super::{Lexer, Outcome, Rule, exact_text};

/// Replaces the rule `at`, which says `more`, if it is such a sign. It must start no other token.
pub fn spread(lexer: &mut Lexer, at: usize) -> Option<()> {
    let own = lexer.rules[at].clone();
    let sign = exact_text(&own.regex).filter(|text| text.chars().count() == 1 && text != "\n")?;
    let is_clear = |other: usize| {
        let rule = &lexer.rules[other];
        let Some(automaton) = rule.automaton() else { return false };
        let is_beaten = |state: usize| other >= at && automaton.states[state].edges.is_empty();
        automaton.after(0, &sign).is_none_or(is_beaten)
            && rule.until.as_ref().is_none_or(|until| until.prefix.is_empty() && !until.closer.concat().contains(&sign))
    };
    (own.moves.is_empty() && !own.has_guard() && lexer.indices(own.mode).all(is_clear)).then_some(())?;
    // After the sign, no line starts.
    for rule in lexer.rules.iter_mut().filter(|rule| rule.mode == own.mode && !rule.guard.at_line_start) {
        rule.regex = Regex::sequence([own.regex.clone().repeat(0, None), rule.regex.clone()]);
        rule.until.iter_mut().for_each(|until| until.prefix.clone_from(&sign));
    }
    lexer.rules[at] = Rule { outcome: Outcome::Skip, ..own.at_end(own.regex.clone().repeat(1, None)) };
    Some(())
}
