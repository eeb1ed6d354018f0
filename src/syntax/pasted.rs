//! `suspicious-symbol` for the notations of books that only the whole file gives away.
//!
//! An arrow rule takes nearly any text: `(1) E → T ;` is a rule called `(1) E` that ends in the terminal `;`. That
//! meaning stays, since a grammar may rely on it. But the sets and the verdict would not be the book's, so each
//! notation draws a warning that names it, with the edits that give the book's meaning.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cursor::{is_space, is_word};
use super::lookalikes::{is_other_prime, skeleton};
use super::slips::{suspicious, words};
use super::tree::{Alternative, Atom, Rule, Suffix, Word};
use super::{ARROWS, Names, brackets};
use crate::diagnostic::{Diagnostic, Fix, Span};

/// The rules of a file.
pub struct Pasted<'a> {
    text: &'a str,
    names: &'a Names,
    rules: &'a [Rule],
    /// The symbols of each alternative of each arrow rule.
    pub alternatives: IndexMap<&'a str, Vec<Vec<&'a Word>>>,
    /// The unquoted words on all right-hand sides.
    used: FxHashSet<&'a str>,
}

pub fn slips(text: &str, rules: &[Rule], names: &Names) -> Vec<Diagnostic> {
    let mut file = Pasted { text, names, rules, alternatives: IndexMap::new(), used: FxHashSet::default() };
    for rule in rules {
        gather(&rule.alternatives, &mut file.used);
    }
    for rule in file.arrow_rules() {
        file.alternatives.entry(&rule.name.text).or_default().extend(rule.alternatives.iter().map(words));
    }
    let mut warnings = file.lookalike_names();
    warnings.extend(file.lookalike_terminals());
    warnings.extend(file.arrow_rules().filter_map(|rule| file.odd_head(rule)));
    warnings.extend(file.arrow_rules().filter_map(|rule| file.second_rule(rule)));
    // Whoever has written an annotation knows the notation.
    if rules.iter().flat_map(|rule| &rule.alternatives).all(|each| each.annotation.is_none()) {
        warnings.extend(
            [file.terminators(), file.trailing_numbers(), file.slashes(), file.bare_among_quoted()]
                .into_iter()
                .flatten(),
        );
        warnings.extend(file.glued_terminals());
        warnings.extend(file.signs_for_empty());
        warnings.extend(brackets::of_ebnf(&file));
    }
    warnings
}

fn gather<'a>(alternatives: &'a [Alternative], used: &mut FxHashSet<&'a str>) {
    for item in alternatives.iter().flat_map(|alternative| &alternative.items) {
        let separator = match &item.suffix {
            Some(Suffix::Repeat { separator, .. }) => separator.as_ref(),
            _ => None,
        };
        for atom in std::iter::once(&item.atom).chain(separator) {
            match if let Atom::Set(inner, _) = atom { inner } else { atom } {
                Atom::Word(word) if !word.quoted => _ = used.insert(&word.text),
                Atom::Group(inner, _) => gather(inner, used),
                _ => {}
            }
        }
    }
}

fn removal(spans: impl IntoIterator<Item = Span>) -> Vec<(Span, String)> {
    spans.into_iter().map(|span| (span, String::new())).collect()
}

fn between(first: &Word, last: &Word) -> Span {
    Span { start: first.span.start, end: last.span.end }
}

impl<'a> Pasted<'a> {
    fn arrow_rules(&self) -> impl Iterator<Item = &'a Rule> + Clone + use<'a> {
        self.rules.iter().filter(|rule| rule.arrow)
    }

    pub fn sequences(&self) -> impl Iterator<Item = &Vec<&'a Word>> + Clone {
        self.alternatives.values().flatten()
    }

    /// Whether `word` is a literal only because nothing has that name.
    pub fn is_bare(&self, word: &Word) -> bool {
        !word.quoted && !self.names.all.contains(&word.text)
    }

    /// Finds `E′` where the rule is `E'`, and two rules whose names look the same.
    fn lookalike_names(&self) -> Vec<Diagnostic> {
        let (mut known, mut warnings) = (FxHashMap::<String, &Word>::default(), Vec::new());
        for name in self.rules.iter().map(|rule| &rule.name) {
            let first = *known.entry(skeleton(&name.text)).or_insert(name);
            if first.text != name.text && !(first.text.is_ascii() && name.text.is_ascii()) {
                let message = format!("`{}` and `{}` are two rules, as their characters differ", name.text, first.text);
                let fix = Fix::edits(vec![(name.span, first.text.clone())], "spell both alike, or rename one");
                warnings.push(suspicious(name.span, message, fix).with_related(first.span, "this is the other one"));
            }
        }
        for words in self.sequences() {
            let mut at = 0;
            while at < words.len() {
                let meant = |run: &[&Word]| {
                    let text: String = run.iter().map(|word| word.text.as_str()).collect();
                    // The two symbols `a b` do not mean the rule `ab`.
                    let is_odd = !text.is_ascii() || (text.starts_with('<') && run.len() == 3);
                    let may_be_name = run.iter().all(|word| !word.quoted) && self.is_bare(run[run.len() - 1]);
                    (may_be_name && (is_odd || run.len() == 1)).then(|| known.get(&skeleton(&text)))?
                };
                let mut runs = (1..=3).rev().filter_map(|length| words.get(at..at + length));
                let Some((run, name)) = runs.find_map(|run| Some((run, meant(run)?))) else {
                    warnings.extend(at.checked_sub(1).and_then(|before| self.stray_prime(words[before], words[at])));
                    at += 1;
                    continue;
                };
                let span = between(run[0], run[run.len() - 1]);
                let written = &self.text[span.range()];
                let message = format!("`{written}` only looks like the rule `{}`: its characters differ", name.text);
                warnings.push(suspicious(span, message, Fix::respell(span, &name.text)));
                at += run.len();
            }
        }
        warnings
    }

    /// Finds `−` beside `-`, and `A` where the rule `<A>` has no other use.
    fn lookalike_terminals(&self) -> Vec<Diagnostic> {
        let (mut known, mut warnings) = (FxHashMap::<String, &Word>::default(), Vec::new());
        for &word in self.sequences().flatten().filter(|word| self.is_bare(word)) {
            let (first, rule) = (*known.entry(skeleton(&word.text)).or_insert(word), format!("<{}>", word.text));
            let is_spare = self.alternatives.get_index_of(rule.as_str()).is_some_and(|index| index > 0);
            if is_spare && !self.used.contains(rule.as_str()) {
                let message = format!("`{}` is a terminal here, not the rule `{rule}`", word.text);
                warnings.push(suspicious(word.span, message, Fix::respell(word.span, &rule)));
            } else if first.text != word.text {
                let message =
                    format!("`{}` and `{}` are two terminals, as their characters differ", word.text, first.text);
                let fix = Fix::edits(vec![(word.span, first.text.clone())], "spell both alike, or quote them");
                warnings.push(suspicious(word.span, message, fix).with_related(first.span, "this is the other one"));
            }
        }
        warnings
    }

    /// Finds the `,` of ISO EBNF and the `(` of a group, in a file that quotes all its other terminals.
    fn bare_among_quoted(&self) -> Option<Diagnostic> {
        let mut bare = self.sequences().flatten().filter(|word| self.is_bare(word));
        if !bare.all(|word| "()[]{},;.*+?".contains(&word.text)) {
            return None;
        }
        let is_notation =
            |pair: &&[&Word]| self.is_bare(pair[0]) && matches!(pair[0].text.as_str(), "," | "(") && pair[1].quoted;
        let sign = self.sequences().flat_map(|words| words.windows(2)).find(is_notation)?[0];
        let feature = if sign.text == "," { "no commas between symbols, as ISO EBNF has" } else { "no groups" };
        let message = format!("`{}` is a terminal here: arrow rules have {feature}", sign.text);
        Some(suspicious(
            sign.span,
            message,
            format!("write the rule as `Name = … ;` without commas, or quote '{}'", sign.text),
        ))
    }

    fn stray_prime(&self, before: &Word, word: &Word) -> Option<Diagnostic> {
        let follows_a_rule = before.span.end == word.span.start && !before.quoted && !self.is_bare(before);
        (follows_a_rule && self.is_bare(word) && word.text.starts_with(|c| is_other_prime(c) && c != '`')).then(|| {
            let message = format!("no rule is called `{}{}`, so the prime is a terminal", before.text, word.text);
            suspicious(word.span, message, "define that rule, or quote the prime")
        })
    }

    /// Finds `(1) E →` and `S -->`, where more than the name stands before the arrow.
    fn odd_head(&self, Rule { name: Word { text, span, .. }, .. }: &Rule) -> Option<Diagnostic> {
        let (start, end) = (span.start as usize, span.end as usize);
        if self.used.contains(text.as_str()) {
            return None;
        }
        let name = text.trim_end_matches(|c| is_space(c) || "-–—−:=".contains(c));
        let after = &self.text[end..];
        let arrow = ARROWS.iter().find(|arrow| after.starts_with(**arrow));
        if let Some(arrow) = arrow.filter(|_| name.len() < text.len() && !name.is_empty()) {
            let sign = self.text[start + name.len()..end + arrow.len()].trim_start_matches(is_space);
            let place = Span::new(end + arrow.len() - sign.len(), end + arrow.len());
            let message = format!("`{sign}` is no arrow, so this rule is called `{text}`");
            return Some(suspicious(place, message, Fix::edits(vec![(place, "->".into())], "write `->` or `→`")));
        }
        let name = after_number(text).or_else(|| {
            let last = text.rsplit_once(is_space)?.1;
            (self.used.contains(last) && !text.ends_with(['>', '⟩'])).then_some(last)
        })?;
        let place = Span::new(start, end - name.len());
        let lead = self.text[place.range()].trim_end();
        let message = format!("`{lead}` is part of the name here, so this rule is called `{text}`, not `{name}`");
        Some(suspicious(
            place,
            message,
            Fix::edits(removal([place]), "leave out a rule's number, and all else before its name"),
        ))
    }

    /// Finds `S → a A, A → b` on one line.
    fn second_rule(&self, rule: &Rule) -> Option<Diagnostic> {
        let own = self.text[rule.name.span.end as usize..].trim_start();
        rule.alternatives.iter().map(words).find_map(|words| {
            words.windows(3).find_map(|three| {
                let [before, name, arrow] = [three[0], three[1], three[2]];
                let is_arrow =
                    self.is_bare(arrow) && ARROWS.contains(&arrow.text.as_str()) && own.starts_with(&arrow.text);
                let is_separator = self.is_bare(before) && matches!(before.text.as_str(), "," | ";" | ".");
                let is_undefined = self.is_bare(name) && name.text.starts_with(|c: char| c.is_uppercase() || c == '<');
                let is_set_off = !self.is_bare(name) && before.span.end + 1 < name.span.start;
                (is_arrow && !name.quoted && (is_separator || is_undefined || is_set_off)).then(|| {
                    let from = if is_separator { before.span.start } else { before.span.end };
                    let edits = vec![(Span { start: from, end: name.span.start }, "\n".to_owned())];
                    let message = format!("`{}` is a terminal here: a line holds only one rule", arrow.text);
                    suspicious(
                        arrow.span,
                        message,
                        Fix::edits(edits, "start each rule on a new line, or quote the arrow"),
                    )
                })
            })
        })
    }

    /// Finds a `;` or `.` at the end of every rule, or a `,` at the end of all but the last.
    fn terminators(&self) -> Option<Diagnostic> {
        let last_word = |alternative: &'a Alternative| words(alternative).pop().filter(|word| self.is_bare(word));
        let ends: Vec<Option<&Word>> = self.arrow_rules().map(|rule| last_word(rule.alternatives.last()?)).collect();
        let first = (*ends.first()?).filter(|word| matches!(word.text.as_str(), ";" | "." | ","))?;
        let is_same = |word: &Option<&Word>| word.is_some_and(|word| word.text == first.text);
        let (last, others) = ends.split_last()?;
        let ends_a_list = others.len() > 1 || first.text == ",";
        let all_end_so = others.iter().all(is_same)
            && (is_same(last) || (ends_a_list && (first.text == "," || last.is_some_and(|word| word.text == "."))));
        let mut inner = self.arrow_rules().flat_map(|rule| rule.alternatives.iter().rev().skip(1)).peekable();
        let has_choice = inner.peek().is_some();
        let is_terminal = has_choice && inner.all(|alternative| is_same(&last_word(alternative)));
        // `Sign → , | ;` lists terminals.
        let lists_signs = self.sequences().any(|words| matches!(words[..], [only] if only.text == first.text));
        (all_end_so && !is_terminal && (ends.len() > 1 || (has_choice && !lists_signs))).then(|| {
            let signs = ends.iter().flatten().filter(|word| word.text == first.text || word.text == ".");
            let message =
                format!("the `{}` after each rule is a terminal: an arrow rule ends with its line", first.text);
            let advice = format!("remove it from each rule, or quote '{}'", first.text);
            suspicious(first.span, message, Fix::edits(removal(signs.map(|word| word.span)), advice))
        })
    }

    /// Finds `E → E + T  (1)`, with the next number after a later alternative.
    fn trailing_numbers(&self) -> Option<Diagnostic> {
        let numbered = self.arrow_rules().flat_map(|rule| &rule.alternatives).filter_map(|alternative| {
            let [.., before, open, number, close] = words(alternative)[..] else { return None };
            let brackets = [open, close].map(|word| word.text.as_str());
            let is_apart = before.span.end < open.span.start && self.is_bare(open);
            (is_apart && matches!(brackets, ["(", ")"] | ["[", "]"] | ["{", "}"]))
                .then_some((number.text.parse::<u32>().ok()?, between(open, close)))
        });
        let (numbers, spans): (Vec<u32>, Vec<Span>) = numbered.unzip();
        (numbers.len() > 1 && numbers.is_sorted_by(|a, b| a < b)).then(|| {
            let fix = Fix::edits(removal(spans.iter().copied()), "remove the numbers, or put `//` before each");
            suspicious(spans[0], "the numbers after the rules are read as terminals", fix)
        })
    }

    /// Finds `S → a A / b` in a grammar that has no other choice.
    fn slashes(&self) -> Option<Diagnostic> {
        let inner = self.sequences().filter_map(|words| words.get(1..words.len().checked_sub(1)?)).flatten();
        let spans: Vec<Span> =
            inner.filter(|word| self.is_bare(word) && word.text == "/").map(|word| word.span).collect();
        let has_no_choice = self.sequences().count() == self.names.all.len();
        let first = *spans.first().filter(|_| has_no_choice)?;
        let edits = spans.into_iter().map(|span| (span, "|".to_owned())).collect();
        let fix = Fix::edits(edits, "write `|` between alternatives, or quote '/'");
        Some(suspicious(first, "`/` is a terminal here, and separates no alternatives", fix))
    }

    fn has_letters_for_names(&self) -> bool {
        self.alternatives.keys().all(|name| name.chars().filter(|c| c.is_alphabetic()).count() == 1)
    }

    /// Finds `S → ab | ac`, in a grammar whose rules are single letters.
    fn glued_terminals(&self) -> Vec<Diagnostic> {
        if !self.has_letters_for_names() {
            return Vec::new();
        }
        let is_glued = |text: &str| {
            let is_terminal = |c: char| c.is_lowercase() && self.used.contains(&*c.encode_utf8(&mut [0; 4]));
            let is_over = |alphabet: &str| text.chars().all(|c| alphabet.contains(c));
            text.chars().count() > 1
                && text != "id"
                && (["abcd", "01", "xyz"].into_iter().any(is_over) || text.chars().all(is_terminal))
        };
        let glued = self.sequences().flatten().filter(|word| self.is_bare(word) && is_glued(&word.text));
        let warn = |word: &&Word| {
            let spaced = word.text.chars().map(String::from).collect::<Vec<String>>().join(" ");
            let fix = Fix::edits(vec![(word.span, spaced)], "put spaces between the symbols, or quote it");
            suspicious(word.span, format!("`{}` is one terminal here", word.text), fix)
        };
        glued.map(warn).collect()
    }

    /// Finds `A → a A | #`, where a sign only ever stands alone, and the file has no other empty alternative.
    fn signs_for_empty(&self) -> Vec<Diagnostic> {
        if self.sequences().any(Vec::is_empty) {
            return Vec::new();
        }
        let in_company = self.sequences().filter(|words| words.len() > 1).flatten();
        let in_company: FxHashSet<&str> = in_company.map(|word| word.text.as_str()).collect();
        // `Op → + | ^` lists operators.
        let has_phrases =
            |alternatives: &&Vec<Vec<&Word>>| alternatives.iter().flatten().any(|word| word.text.contains(is_word));
        let choices = self.alternatives.values().filter(|alternatives| alternatives.len() > 1).filter(has_phrases);
        let lone = choices.filter_map(|alternatives| alternatives.last()).filter(|words| words.len() == 1).flatten();
        // Among `a` to `d`, an `e` is the next letter. Among brackets, `null` is JSON's.
        let is_plain =
            |text: &&str| (text.len() < 3 || matches!(*text, "null" | "nil")) && !matches!(*text, "d" | "[" | "{");
        let is_exercise = self.has_letters_for_names() && self.used.iter().all(is_plain);
        let is_sign = |text: &str| {
            let is_usual =
                matches!(text, "#" | "^" | "&" | "@" | "∧") || (is_exercise && matches!(text, "e" | "null" | "nil"));
            is_usual && !in_company.contains(text)
        };
        lone.filter(|word| self.is_bare(word) && is_sign(&word.text))
            .map(|word| super::slips::not_empty(&word.text, word.span))
            .collect()
    }
}

/// What follows a number or a bullet at the start of `text`: `(1)`, `2.`, `R3:`, `b)`, `•`.
pub fn after_number(text: &str) -> Option<&str> {
    let inside = text.trim_start_matches(['(', '[']);
    let label = &inside[..inside.find(|c| !is_word(c)).unwrap_or(inside.len())];
    let after = inside[label.len()..].trim_start_matches(|c: char| c.is_ascii_digit() || ".:)]•·▪◦●*-–".contains(c));
    let (is_closed, rest) = (after.len() < inside.len() - label.len(), after.trim_start_matches(is_space));
    let is_apart = rest.len() < after.len();
    let is_number = match label.starts_with(char::is_numeric) {
        true => is_closed || is_apart,
        false => is_closed && is_apart,
    };
    (is_number && rest.starts_with(|c| is_word(c) || c == '<' || c == '⟨')).then_some(rest)
}
