//! Markdown in which users' text stays text.

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use super::document::Document;
use crate::diagnostic::{Span, printable};

/// A hover shows no more lines of one block than this.
const BLOCK_LINES: usize = 40;

pub fn hover(document: &Document, paragraphs: impl IntoIterator<Item = String>, span: Span) -> Hover {
    let paragraphs = paragraphs.into_iter().filter(|paragraph| !paragraph.is_empty());
    let (kind, paragraphs): (_, Vec<String>) = match document.client.takes_markdown {
        true => (MarkupKind::Markdown, paragraphs.collect()),
        false => (MarkupKind::PlainText, paragraphs.map(|paragraph| plain(&paragraph)).collect()),
    };
    let content = MarkupContent { kind, value: paragraphs.join("\n\n") };
    Hover { contents: HoverContents::Markup(content), range: Some(document.range(span)) }
}

/// A paragraph without the fences of `block` and `code`, and the escapes of `prose`.
fn plain(paragraph: &str) -> String {
    if let Some((_, lines)) = paragraph.split_once('\n').filter(|_| paragraph.starts_with("```")) {
        return lines.rsplit_once('\n').map_or(lines, |(text, _)| text).to_owned();
    }
    let mut text = String::new();
    let mut rest = paragraph;
    while let Some(at) = rest.find(['`', '\\']) {
        let (before, marked) = rest.split_at(at);
        let fence = &marked[..marked.len() - marked.trim_start_matches('`').len()];
        let (inside, after) = match fence {
            "" => marked[1..].split_at_checked(1).unwrap_or(("", &marked[1..])),
            _ => marked[fence.len()..].split_once(fence).unwrap_or((fence, &marked[fence.len()..])),
        };
        text.extend([before, if fence.len() > 1 { inside.trim() } else { inside }]);
        rest = after;
    }
    text + rest
}

/// More backticks than `text` has in a row.
fn fence(text: &str, least: usize) -> String {
    "`".repeat(text.split(|c| c != '`').map(|run| run.len() + 1).max().unwrap_or(0).max(least))
}

pub fn code(text: &str) -> String {
    let text = printable(text).replace('\n', "\\n");
    let (fence, margin) = (fence(&text, 1), if text.contains('`') { " " } else { "" });
    format!("{fence}{margin}{text}{margin}{fence}")
}

pub fn block(text: &str) -> String {
    let mut lines: Vec<String> = text.lines().map(|line| printable(&line.replace('\t', "    "))).collect();
    if lines.len() > BLOCK_LINES {
        lines.splice(BLOCK_LINES.., ["…".to_owned()]);
    }
    let fence = fence(text, 3);
    format!("{fence}sac\n{}\n{fence}", lines.join("\n"))
}

/// One paragraph.
pub fn prose(text: &str) -> String {
    let words: Vec<&str> = text.split_whitespace().collect();
    let escape = |c: char| c.is_ascii_punctuation().then_some('\\').into_iter().chain([c]);
    printable(&words.join(" ")).chars().flat_map(escape).collect()
}
