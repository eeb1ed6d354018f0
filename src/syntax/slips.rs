//! `suspicious-symbol` for what an arrow rule reads otherwise than its writer may have meant.

use super::cursor::is_word;
use super::lookalikes::{is_other_bar, is_unseen, may_mean_empty};
use super::tree::{Alternative, Atom, Word};
use super::{Names, is_empty_sign};
use crate::diagnostic::{Code, Diagnostic, Fix, Span};

/// Operators of well-known languages. Runs of `|` alone are such too.
const OPERATORS_WITH_BARS: [&str; 5] = ["|=", "||=", "|>", "<|", "|->"];

pub fn slips(text: &str, written: &[Alternative], names: &Names) -> Vec<Diagnostic> {
    let alternatives: Vec<Vec<&Word>> = written.iter().map(words).collect();
    let is_bare = |word: &Word| !word.quoted && !names.all.contains(&word.text);
    let mut warnings = Vec::new();
    for (at, (words, alternative)) in alternatives.iter().zip(written).enumerate() {
        let (Some(first), Some(last)) = (words.first(), words.last()) else { continue };
        let span = Span { start: first.span.start, end: last.span.end };
        let whole = &text[span.range()];
        // `empty $operator Empty` means the keyword.
        let may_be_keyword = alternative.annotation.is_some() && !matches!(whole, "epsilon" | "EPSILON" | "eps");
        if words.iter().all(|word| is_bare(word)) && !may_be_keyword && may_mean_empty(whole) {
            warnings.push(not_empty(whole, span));
            continue;
        }
        if is_bare(first)
            && (1..written.len() - 1).contains(&at)
            && matches!(whole, "..." | "…" | "⋯" | ". . ." | "··" | "···")
        {
            let message = format!("`{whole}` is a terminal here, and stands for no other alternatives");
            warnings.push(suspicious(
                span,
                message,
                "write the alternatives out, define a `$token`, or quote the dots",
            ));
        }
        if let Some(advice) = token_advice(whole) {
            warnings.push(suspicious(span, "this is no regex here, but a row of terminals", advice));
            continue;
        }
        warnings.extend(ebnf_lookalikes(words, names));
        warnings.extend(comment(words).or_else(|| line_comment(words)));
        warnings.extend(words.windows(2).filter_map(|pair| latex(pair[0], pair[1])));
        for word in words.iter().filter(|word| is_bare(word)) {
            warnings.extend(glued_bar(word).or_else(|| other_bar(word)).or_else(|| empty_in_company(word, words)));
            warnings.extend(unseen(word));
        }
    }
    warnings
        .extend(alternatives.first().and_then(|words| longer_arrow(text, words.first().filter(|word| is_bare(word))?)));
    warnings.extend(split_brackets(&alternatives));
    warnings
}

/// Whether `text` has a class such as `[a-z]`, `[^"]`, `[01]+` or `\d+`.
pub fn looks_like_regex(text: &str) -> bool {
    let is_range = |three: &[u8]| {
        let are_alike = [u8::is_ascii_lowercase, u8::is_ascii_uppercase, u8::is_ascii_digit]
            .map(|is| is(&three[0]) && is(&three[2]));
        three[1] == b'-' && three[0] < three[2] && are_alike.contains(&true)
    };
    let is_class = |(inside, after): (&str, &str)| {
        inside.len() > 1
            && (inside.starts_with('^') || after.starts_with(['+', '*']) || inside.as_bytes().windows(3).any(is_range))
    };
    text.split('[').skip(1).filter_map(|rest| rest.split_once(']')).any(is_class)
        || [r"\d", r"\w", r"\s"]
            .iter()
            .any(|class| text.split(class).skip(1).any(|after| after.starts_with(['+', '*'])))
}

/// The advice for the regex that starts `text`, if one does. `[Item]*` and `[if-stmt]` are rather a book's EBNF.
pub fn token_advice(text: &str) -> Option<String> {
    let regex = text.split(char::is_whitespace).next()?.trim_end_matches(';');
    let has_name = regex.as_bytes().windows(3).any(|three| three.iter().all(u8::is_ascii_lowercase));
    (regex.starts_with(['[', '\\']) && !has_name && looks_like_regex(regex))
        .then(|| format!("a rule has no classes of characters; define a token: `$token Name = /{regex}/`"))
}

pub fn suspicious(span: Span, message: impl Into<String>, fix: impl Into<Fix>) -> Diagnostic {
    Diagnostic::new(Code::SuspiciousSymbol, span, message).with_fix(fix)
}

pub fn words(alternative: &Alternative) -> Vec<&Word> {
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
    let is_closer = |word: &Word| matches!(word.text.as_str(), ")" | "]" | "}");
    // No operator of the language would end an alternative as in `( a b ) *`.
    let ends_a_group =
        |i: usize| i + 1 == words.len() && is_closer(words[i - 1]) && !words[i - 1].quoted && words[i].text != "...";
    let mut warnings = Vec::new();
    for (i, sign) in
        words.iter().enumerate().skip(1).filter(|&(i, sign)| !sign.quoted && (touches(i - 1) || ends_a_group(i)))
    {
        let before = words[i - 1];
        let feature = match sign.text.as_str() {
            "*" | "+" | "?" | "**" | "++" | "∗" | "⁺" | "..." | "…"
                if (is_name(before) || is_closer(before)) && !touches(i) =>
            {
                "repetition"
            }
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
        let edits = vec![(*span, text.replace('|', " | "))];
        suspicious(*span, message, Fix::edits(edits, "put spaces around each `|`, or quote the terminal"))
    })
}

fn other_bar(Word { text, span, .. }: &Word) -> Option<Diagnostic> {
    let bar = text.chars().find(|&c| is_other_bar(c))?;
    let message = format!("`{bar}` (U+{:04X}) only looks like `|`, and separates no alternatives", u32::from(bar));
    let mended = text.replace(is_other_bar, " | ").trim().to_owned();
    Some(suspicious(*span, message, Fix::edits(vec![(*span, mended)], "write `|`, or quote the terminal")))
}

pub fn not_empty(text: &str, span: Span) -> Diagnostic {
    let fix = Fix::edits(vec![(span, "ε".to_owned())], format!("write `λ`, `ε` or `$empty`, or quote '{text}'"));
    suspicious(span, format!("`{text}` is a terminal here, not the empty alternative"), fix)
}

/// Finds `ε ;`. The `λ` of `λ x . E` starts a function.
fn empty_in_company(word: &Word, words: &[&Word]) -> Option<Diagnostic> {
    let is_function =
        || matches!(word.text.as_str(), "λ" | "𝜆") && words.len() > 2 && words[words.len() - 1].span != word.span;
    (is_empty_sign(word) && !is_function()).then(|| {
        let message =
            format!("`{}` is a terminal here: it is the empty alternative only where it stands alone", word.text);
        suspicious(word.span, message, format!("remove it or what stands beside it, or quote '{}'", word.text))
    })
}

/// Finds `/* … */` and `(* … *)`.
fn comment(words: &[&Word]) -> Option<Diagnostic> {
    let is = |at: usize, sign: &str| words.get(at).is_some_and(|word| !word.quoted && word.text == sign);
    let is_pair =
        |at: usize, a: &str, b: &str| is(at, a) && is(at + 1, b) && words[at].span.end == words[at + 1].span.start;
    let start = (0..words.len()).find(|&at| is(at, "/*") || is_pair(at, "(", "*"))?;
    let end = (start + 2..words.len()).find(|&at| is(at, "*/") || is_pair(at - 1, "*", ")") && at > start + 2)?;
    let span = Span { start: words[start].span.start, end: words[end].span.end };
    Some(suspicious(
        span,
        "this is no comment, so its words are symbols",
        "start a comment with `//`, or quote the signs",
    ))
}

/// Finds `# …` and `-- …`, set off from the rule by more than one space.
fn line_comment(words: &[&Word]) -> Option<Diagnostic> {
    let starts_one = |three: &&[&Word]| {
        let is_set_off = three[0].span.end + 1 < three[1].span.start;
        is_set_off && !three[1].quoted && matches!(three[1].text.as_str(), "#" | "--") && three[2].text.len() > 2
    };
    let sign = words.windows(3).find(starts_one)?[1];
    let fix = Fix::edits(vec![(sign.span, "//".to_owned())], "start a comment with `//`, or quote the sign");
    Some(suspicious(sign.span, format!("`{}` starts no comment, so what follows it are symbols", sign.text), fix))
}

fn latex(backslash: &Word, name: &Word) -> Option<Diagnostic> {
    let sign = match name.text.as_str() {
        _ if backslash.quoted || backslash.text != "\\" || backslash.span.end != name.span.start => return None,
        "mid" | "vert" => "|",
        "epsilon" | "varepsilon" | "lambda" => "ε",
        _ => return None,
    };
    let span = Span { end: name.span.end, ..backslash.span };
    let fix = Fix::edits(vec![(span, sign.to_owned())], format!("write `{sign}`"));
    Some(suspicious(span, format!("LaTeX's `\\{}` is two terminals here", name.text), fix))
}

fn unseen(Word { text, span, .. }: &Word) -> Option<Diagnostic> {
    // A joiner does its work only inside a word.
    let hidden = text.chars().next().into_iter().chain(text.chars().next_back()).find(|&c| is_unseen(c))?;
    let fix = Fix::edits(vec![(*span, text.trim_matches(is_unseen).to_owned())], "remove it, or quote the terminal");
    Some(suspicious(*span, format!("this terminal has the invisible character U+{:04X}", u32::from(hidden)), fix))
}

/// Finds the last sign of `::==` and `->>`.
fn longer_arrow(text: &str, first: &Word) -> Option<Diagnostic> {
    let before = &text[..first.span.start as usize];
    let arrow =
        [("::=", "="), ("->", ">")].into_iter().find(|(arrow, more)| before.ends_with(arrow) && first.text == *more)?.0;
    let fix = Fix::edits(vec![(first.span, String::new())], format!("write `{arrow}`, or put a space after it"));
    text[first.span.end as usize..]
        .starts_with(' ')
        .then(|| suspicious(first.span, format!("`{}` is a terminal here, and no part of the arrow", first.text), fix))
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
