//! Makes the finished file shorter, without changing what it does. Both passes go by its indentation.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::code::{WIDTH, names_exported_type};

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start_matches(' ').len()
}

/// Leaves out the functions, constants and macros after the offset `private` that nothing names (*tree shaking*). Items with the
/// same name stay or go together.
pub fn without_unused_items(text: &str, private: usize) -> impl Iterator<Item = &str> {
    let lines: Vec<&str> = text[private..].lines().collect();
    let mut unused: FxHashMap<&str, Vec<Range<usize>>> = FxHashMap::default();
    let (mut is_kept, mut at, mut exported_until) = (vec![true; lines.len()], 0, 0);
    while let Some(&line) = lines.get(at) {
        let heading = line.trim_start().trim_start_matches("pub(crate) ").trim_start_matches("pub ");
        if heading.starts_with("impl") && names_exported_type(heading) {
            exported_until = item_end(&lines, at);
        }
        let name = ["fn ", "const ", "static ", "macro_rules! "]
            .iter()
            .find_map(|keyword| words(heading.strip_prefix(keyword)?).next());
        let is_whole = heading.starts_with("trait ") || (heading.starts_with("impl") && heading.contains(" for "));
        let end = if name.is_some() || is_whole { item_end(&lines, at) } else { at + 1 };
        if let Some(name) = name.filter(|_| at >= exported_until || !line.trim_start().starts_with("pub fn")) {
            let is_lead =
                |line: &&&str| line.is_empty() || ["#[", "//"].iter().any(|lead| line.trim_start().starts_with(lead));
            let start = at - lines[..at].iter().rev().take_while(is_lead).count();
            is_kept[start..end].fill(false);
            unused.entry(name).or_default().push(start..end);
        }
        at = end;
    }
    let roots = lines.iter().zip(&is_kept).filter(|(_, is_kept)| **is_kept).map(|(&line, _)| line);
    let mut pending: Vec<&str> = roots.chain([&text[..private]]).collect();
    while let Some(line) = pending.pop() {
        for range in words(line).filter_map(|word| unused.remove(word)).flatten() {
            is_kept[range.clone()].fill(true);
            pending.extend(lines[range].iter().filter(|line| !line.trim_start().starts_with("//")));
        }
    }
    text[..private].lines().chain(lines.into_iter().zip(is_kept).filter_map(|(line, is_kept)| is_kept.then_some(line)))
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_ascii() && !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The index after the last line of the item that starts in the line `first`.
fn item_end(lines: &[&str], first: usize) -> usize {
    let ends = |line: &&str| indentation(line) == indentation(lines[first]) && line.ends_with(['}', ';']);
    lines[first..].iter().position(ends).map_or(lines.len(), |last| first + last + 1)
}

/// Puts each block or list on one line, where that fits.
pub fn with_short_blocks_joined<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let (mut out, mut has_joined): (Vec<Cow<str>>, bool) = (Vec::new(), false);
    for line in lines {
        let follows_opener = out.last().is_some_and(|last| last.ends_with('{'));
        if line.is_empty() && (has_joined || follows_opener) {
            continue;
        }
        out.push(line.into());
        has_joined = line.trim_start().starts_with(['}', ']']) && !line.ends_with('{') && join(&mut out).is_some();
    }
    out.iter().flat_map(|line| [line, "\n"]).collect()
}

/// Joins the block, or the chain of `if` and `else`, that the last of `lines` closes.
fn join(lines: &mut Vec<Cow<str>>) -> Option<()> {
    let (depth, mut length) = (indentation(lines.last()?), 0);
    let is_short = |line: &&Cow<str>| {
        length += line.trim_start().len();
        length < WIDTH && !line.is_empty() && !line.contains("//")
    };
    let opens = |line: &Cow<str>| indentation(line) <= depth && !line.trim_start().starts_with(['}', ']']);
    let first = lines.len() - 1 - lines.iter().rev().take_while(is_short).position(opens)?;
    let mut joined = Some(&lines[first]).filter(|line| line.ends_with(['{', '[']))?.to_string();
    for line in lines[first + 1..].iter().map(|line| line.trim_start()) {
        if line.starts_with(['}', ']']) && joined.ends_with(',') {
            joined.pop();
        }
        joined.extend([if joined.ends_with('[') || line.starts_with(']') { "" } else { " " }, line]);
    }
    (joined.len() <= WIDTH).then(|| _ = lines.splice(first.., [joined.into()]))
}

#[cfg(test)]
mod tests {
    use super::{with_short_blocks_joined, without_unused_items};

    #[test]
    fn an_item_stays_only_if_something_that_stays_names_it() {
        let public = "pub fn start() { first() }\n";
        let used = "fn first() {\n    LIMIT\n}\nconst LIMIT: u8 = 1;\nimpl Drop for A {\n    fn drop() {}\n}\n";
        let unused = "\n/// Calls first.\n#[inline]\nfn ping(\n    a: u8,\n) {\n    pong()\n}\nfn pong() { ping() }\n";
        let text = [public, used, unused].concat();
        assert!(without_unused_items(&text, public.len()).eq([public, used].concat().lines()));
    }

    #[test]
    fn blocks_are_joined_unless_they_are_long_or_have_a_comment() {
        let joined = |text: &str| with_short_blocks_joined(text.lines());
        let nested =
            "fn f() {\n    if a {\n        b\n    } else {\n        c\n    }\n}\n\nstruct S {\n    a: u8,\n}\n";
        assert_eq!(joined(nested), "fn f() { if a { b } else { c } }\nstruct S { a: u8 }\n");
        for inside in ["a // b", &"a".repeat(120)] {
            let text = format!("if x {{\n    {inside}\n}} else {{\n    y\n}}\n");
            assert_eq!(joined(&text), text);
        }
    }
}
