//! Markdown in which users' text stays text.

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind, Range};

use crate::diagnostic::printable;

/// A hover shows no more lines of one block than this.
const BLOCK_LINES: usize = 40;

pub fn hover(paragraphs: impl IntoIterator<Item = String>, range: Range) -> Hover {
    let paragraphs: Vec<String> = paragraphs.into_iter().filter(|paragraph| !paragraph.is_empty()).collect();
    let content = MarkupContent { kind: MarkupKind::Markdown, value: paragraphs.join("\n\n") };
    Hover { contents: HoverContents::Markup(content), range: Some(range) }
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
