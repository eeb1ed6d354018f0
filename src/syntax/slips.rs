//! `suspicious-symbol` for what an arrow rule reads otherwise than its writer may have meant.

use super::Names;
use super::cursor::is_word;
use super::tree::{Alternative, Atom, Word};
use crate::diagnostic::{Code, Diagnostic};

/// Operators of well-known languages. Runs of `|` alone are such too.
const OPERATORS_WITH_BARS: [&str; 5] = ["|=", "||=", "|>", "<|", "|->"];

pub fn slips(alternatives: &[Alternative], names: &Names) -> Vec<Diagnostic> {
    let alternatives: Vec<Vec<&Word>> = alternatives.iter().map(words).collect();
    let mut warnings = Vec::new();
    for words in &alternatives {
        warnings.extend(ebnf_lookalikes(words, names));
        for word in words.iter().filter(|word| !word.quoted && !names.all.contains(&word.text)) {
            warnings.extend(glued_bar(word));
            warnings.extend(spelt_epsilon(word).filter(|_| words.len() == 1));
        }
    }
    warnings.extend(split_brackets(&alternatives));
    warnings
}

fn words(alternative: &Alternative) -> Vec<&Word> {
    let words = alternative.items.iter().filter_map(|item| match &item.atom {
        Atom::Word(word) => Some(word),
        _ => None,
    });
    words.collect()
}

/// Finds `Stmt*`, `( a b )+` and `label:Item`, which an arrow rule reads as plain terminals.
fn ebnf_lookalikes(words: &[&Word], names: &Names) -> Vec<Diagnostic> {
    let touches = |i: usize| words.get(i + 1).is_some_and(|next| words[i].span.end == next.span.start);
    let is_name = |word: &Word| word.quoted || names.all.contains(&word.text) || word.text.ends_with(is_word);
    let mut warnings = Vec::new();
    for (i, sign) in words.iter().enumerate().skip(1).filter(|&(i, sign)| !sign.quoted && touches(i - 1)) {
        let before = words[i - 1];
        let feature = match sign.text.as_str() {
            "*" | "+" | "?" | "**" | "++" if (is_name(before) || before.text == ")") && !touches(i) => "repetition",
            ":" if touches(i) && !before.quoted && !names.all.contains(&before.text) && is_name(before) => "labels",
            _ => continue,
        };
        let text = &sign.text;
        let message = format!("`{text}` is a terminal here: arrow rules have no {feature}");
        warnings.push(
            Diagnostic::new(Code::SuspiciousSymbol, sign.span, message)
                .with_fix(format!("write the rule as `Name = … ;` to get {feature}, or quote '{text}'")),
        );
    }
    warnings
}

/// Finds the `|-` of `(E)|-F`.
fn glued_bar(Word { text, span, .. }: &Word) -> Option<Diagnostic> {
    let is_mixed = text.contains('|') && text.contains(|c| c != '|');
    (is_mixed && !OPERATORS_WITH_BARS.contains(&text.as_str())).then(|| {
        let message = format!("`{text}` is one terminal here, so its `|` separates no alternatives");
        Diagnostic::new(Code::SuspiciousSymbol, *span, message)
            .with_fix("put spaces around each `|`, or quote the terminal")
    })
}

fn spelt_epsilon(Word { text, span, .. }: &Word) -> Option<Diagnostic> {
    matches!(text.as_str(), "epsilon" | "EPSILON" | "eps").then(|| {
        Diagnostic::new(
            Code::SuspiciousSymbol,
            *span,
            format!("`{text}` is a terminal here, not the empty alternative"),
        )
        .with_fix(format!("write `λ`, `ε` or `$empty`, or quote '{text}'"))
    })
}

/// Finds `print ( a | b )`. Any bracket closes any other, as in `[ a , b )`, and `( | )` only lists signs.
fn split_brackets(alternatives: &[Vec<&Word>]) -> Vec<Diagnostic> {
    let (mut warnings, mut left_open) = (Vec::new(), Vec::new());
    for words in alternatives {
        let mut open: Vec<(usize, &Word)> = Vec::new();
        for (at, &word) in words.iter().enumerate() {
            match word.text.as_str() {
                "(" | "[" | "{" => open.push((at, word)),
                ")" | "]" | "}" if open.pop().is_none() && at > 0 && !word.quoted => {
                    warnings.extend(left_open.pop().map(|opener: &Word| {
                        let message = format!("a `|` splits this `{}` from its `{}`: arrow rules have no groups", opener.text, word.text);
                        Diagnostic::new(Code::SuspiciousSymbol, opener.span, message)
                            .with_related(word.span, "this is in another alternative")
                            .with_fix("give the choice a rule of its own, write the rule as `Name = … ;` to get groups, or quote the brackets")
                    }));
                }
                _ => {}
            }
        }
        left_open
            .extend(open.into_iter().filter(|&(at, word)| at + 1 < words.len() && !word.quoted).map(|(_, word)| word));
    }
    warnings
}
