//! Matches as lines of text, and as JSON.

use std::ops::Range;

use serde_json::json;

use crate::cli::console::{Console, Style, harmless};
use crate::cli::source::Source;
use crate::{Match, Rewritten, Span};

/// A line is cut this many bytes before and after the start of a match, since a whole file may be one line.
const REACH: usize = 500;

/// Each match's place and first line. With a `context`, its other lines follow, and that many stand around them.
pub fn lines(input: &Source, matches: &[Match], context: Option<usize>, console: &Console) -> String {
    let mut out = String::new();
    let Some(lines) = matches.first().map(|first| first.element().lines()) else { return out };
    let text = &input.text;
    let name = harmless(&input.name);
    // The lines before this one have been shown.
    let mut done = 0;
    for (index, each) in matches.iter().enumerate() {
        let Span { start, end } = each.span();
        let (first, last) = (lines.line(start), lines.line(end - 1));
        let next = matches.get(index + 1).map_or(usize::MAX, |next| lines.line(next.span().start));
        let from = context.map_or(first, |context| first.saturating_sub(context).max(done).min(first));
        let to = context.map_or(0, |context| (last + context + 1).min(next)).max(first + 1);
        if context.is_some() && index > 0 && from > done {
            out += "--\n";
        }
        for (line, range) in (from..to).map_while(|line| Some((line, lines.range(text, line)?))) {
            let (place, focus) = match line == first {
                true => (format!(":{}:{}:", line + 1, lines.column(text, start) + 1), start as usize),
                false => (format!("-{}-", line + 1), range.start),
            };
            console.paint(&mut out, Style::Name, &name);
            console.paint(&mut out, Style::Place, &place);
            let shown = around(text, &range, focus);
            let [from, to] = [start, end].map(|at| (at as usize).clamp(shown.start, shown.end));
            out += if shown.start > range.start { " …" } else { " " };
            for (style, part) in
                [(Style::Plain, shown.start..from), (Style::Match, from..to), (Style::Plain, to..shown.end)]
            {
                console.paint(&mut out, style, &harmless(&text[part]));
            }
            out += if shown.end < range.end { "…\n" } else { "\n" };
        }
        done = done.max(to);
    }
    out
}

fn around(text: &str, line: &Range<usize>, focus: usize) -> Range<usize> {
    let boundary = |at: usize| (at..line.end).find(|&at| text.is_char_boundary(at)).unwrap_or(line.end);
    boundary(focus.saturating_sub(REACH).max(line.start))..boundary(focus + REACH)
}

pub fn json(input: &Source, matches: &[Match], new: Option<&Rewritten>) -> String {
    let pair = |span: Span| [span.start, span.end];
    let line = |(index, each): (usize, &Match)| {
        let (lines, start) = (each.element().lines(), each.span().start);
        let holes = each.holes().iter();
        let holes =
            holes.map(|hole| (hole.name().to_owned(), json!({ "text": hole.text(), "span": pair(hole.span()) })));
        let mut object = json!({
            "file": input.name,
            "span": pair(each.span()),
            "line": lines.line(start) + 1,
            "column": lines.column(&input.text, start) + 1,
            "text": each.text(),
            "holes": holes.collect::<serde_json::Map<_, _>>(),
        });
        if let Some(replacement) = new.and_then(|new| Some(&new.text[new.spans[index]?.range()])) {
            object["replacement"] = replacement.into();
        }
        format!("{object}\n")
    };
    matches.iter().enumerate().map(line).collect()
}
