//! Tells the `{ … }` and `[ … ]` of a book's EBNF from the brackets of the language, in arrow rules.
//!
//! Both are terminals to Sac, and only the look of the rules says which was meant. `Block → { Stmts }` with a list
//! `Stmts`, and `Var → id [ Expr ]`, are taken at their word. `Item { , Item }` and `[ else Stmt ]` draw a warning.

use rustc_hash::FxHashSet;

use super::cursor::is_word;
use super::pasted::Pasted;
use super::slips::suspicious;
use super::tree::Word;
use crate::diagnostic::Diagnostic;

/// Two brackets and what stands around and between them.
struct Pair<'a> {
    rule: &'a str,
    before: Option<&'a Word>,
    open: &'a Word,
    inside: &'a [&'a Word],
    after: Option<&'a Word>,
}

pub fn of_ebnf(file: &Pasted) -> Vec<Diagnostic> {
    let pairs = pairs(file);
    if pairs.is_empty() {
        return Vec::new();
    }
    let (lists, small) = (lists(file), small_parts(file));
    let is_among = |rules: &FxHashSet<&str>, word: &Word| !word.quoted && rules.contains(word.text.as_str());
    let is_terminal = |word: &Word| word.quoted || file.is_bare(word);
    let is_sign = |word: &Word| is_terminal(word) && !word.text.contains(is_word);
    let text = |word: Option<&Word>| word.map_or(String::new(), |word| word.text.clone());
    let is_ebnf = |&Pair { rule, before, open, inside, after }: &Pair| {
        let (first, last) = (inside[0], inside[inside.len() - 1]);
        if open.text == "{" {
            let holds_a_phrase = inside.iter().any(|word| word.text == rule || is_among(&lists, word));
            return is_sign(first) || (inside.len() > 1 && text(before) == last.text) || !holds_a_phrase;
        }
        match is_terminal(first) {
            // The bounds of `[ num .. num ]` are alike.
            true => is_sign(first) || first.quoted || first.text != last.text || (before.is_none() && after.is_some()),
            false if inside.iter().all(|word| word.text == rule) => false,
            false => {
                is_among(&small, first)
                    || (before.is_none() && after.is_some())
                    || (text(before) == "(" && text(after) == ")")
            }
        }
    };
    // Whoever quotes the language's signs leaves only the notation's bare.
    let quotes_signs = file
        .sequences()
        .flatten()
        .any(|word| word.quoted && is_sign(word) && !word.text.contains(['|', '$', '\'', '"', '/', '\n']));
    let repeats = pairs.iter().any(|pair| pair.open.text == "{" && is_ebnf(pair));
    let warn = |Pair { open, .. }: &Pair| {
        let (feature, suffix) = if open.text == "{" { ("repetition", '*') } else { ("optional parts", '?') };
        let sign = &open.text;
        suspicious(
            open.span,
            format!("`{sign}` is a terminal here: arrow rules have no {feature}"),
            format!("write the rule as `Name = … ;` with `( … ){suffix}`, or quote '{sign}'"),
        )
    };
    pairs.iter().filter(|pair| quotes_signs || (repeats && pair.open.text == "[") || is_ebnf(pair)).map(warn).collect()
}

fn pairs<'a>(file: &'a Pasted) -> Vec<Pair<'a>> {
    let mut pairs = Vec::new();
    for (rule, alternatives) in &file.alternatives {
        for words in alternatives {
            let mut open = Vec::new();
            for (at, word) in words.iter().enumerate().filter(|(_, word)| file.is_bare(word)) {
                match word.text.as_str() {
                    "{" | "[" => open.push(at),
                    "}" | "]" => pairs.extend(open.pop().filter(|from| from + 1 < at).map(|from| Pair {
                        rule,
                        before: words[..from].last().copied(),
                        open: words[from],
                        inside: &words[from + 1..at],
                        after: words.get(at + 1).copied(),
                    })),
                    _ => {}
                }
            }
        }
    }
    pairs
}

/// The rules that repeat something already: `L → λ | …`, `L → L , X`, and those that end in such a rule.
fn lists<'a>(file: &Pasted<'a>) -> FxHashSet<&'a str> {
    let with = |fits: &dyn Fn(&str, &[&Word]) -> bool| -> FxHashSet<&'a str> {
        let rules = file.alternatives.iter().filter(|(name, all)| all.iter().any(|words| fits(name, words)));
        rules.map(|(name, _)| *name).collect()
    };
    let has_no_keyword =
        |words: &[&Word]| words.iter().all(|word| !file.is_bare(word) || matches!(word.text.as_str(), "," | ";"));
    let direct = with(&|name, words| match words {
        [] => true,
        [one, sign, ..] | [.., sign, one] if one.text == name && matches!(sign.text.as_str(), "," | ";") => true,
        [first, .., last] => (first.text == name || last.text == name) && has_no_keyword(words),
        [_] => false,
    });
    let ends_in_list = |words: &[&Word]| words.last().is_some_and(|last| direct.contains(last.text.as_str()));
    with(&|name, words| direct.contains(name) || (has_no_keyword(words) && ends_in_list(words)))
}

/// The rules that are too plain to be an index: `Sign → + | -`, `Else → else Stmt`.
fn small_parts<'a>(file: &Pasted<'a>) -> FxHashSet<&'a str> {
    let is_small = |alternatives: &[Vec<&Word>]| match alternatives {
        [only] if only.len() > 1 => file.is_bare(only[0]) && only[0].text != only[only.len() - 1].text,
        _ => alternatives.iter().flatten().all(|word| file.is_bare(word) && !word.text.contains(is_word)),
    };
    file.alternatives.iter().filter(|(_, alternatives)| is_small(alternatives)).map(|(name, _)| *name).collect()
}
