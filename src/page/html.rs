//! The pieces of HTML that all sections use. Text from the grammar passes through `escape` or `anchor`.

use crate::engine::source::is_invisible;

/// Shows what would not be seen, apart from line ends and tabs.
pub fn visible(text: &str) -> String {
    let show = |c: char| match (c.is_control() || is_invisible(c)) && !matches!(c, '\n' | '\t') {
        true => c.escape_default().to_string(),
        false => c.to_string(),
    };
    text.replace("\r\n", "\n").chars().map(show).collect()
}

pub fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;")];
    entities.into_iter().fold(visible(text), |text, (sign, entity)| text.replace(sign, entity))
}

/// The id of the `rule`, `token`, `domain` or `operator` with this name. Different names get different ids.
pub fn anchor(kind: &str, name: &str) -> String {
    let plain = |c: char| match c.is_ascii_alphanumeric() || c == '_' {
        true => c.to_string(),
        false => format!("-{:x}-", u32::from(c)),
    };
    format!("{kind}-{}", name.chars().map(plain).collect::<String>())
}

pub fn link(kind: &str, name: &str) -> String {
    format!("<a class=\"{kind}\" href=\"#{}\">{}</a>", anchor(kind, name), escape(name))
}

pub fn code(text: &str) -> String {
    format!("<code>{}</code>", escape(text))
}

/// A comment of the grammar. Empty lines part its paragraphs, and `- ` starts an item of a list.
pub fn prose(text: &str) -> String {
    let paragraph = |text: &str| {
        let text = format!("\n{text}");
        let mut pieces = text.split("\n- ").map(|piece| inline(piece.trim()));
        let lead = pieces.next().filter(|lead| !lead.is_empty()).map(|lead| format!("<p>{lead}</p>\n"));
        let items: String = pieces.map(|item| format!("<li>{item}</li>\n")).collect();
        lead.unwrap_or_default() + &if items.is_empty() { items } else { format!("<ul>\n{items}</ul>\n") }
    };
    text.split("\n\n").map(paragraph).collect()
}

/// Backquotes mark code.
fn inline(text: &str) -> String {
    let is_paired = text.matches('`').count().is_multiple_of(2);
    let piece = |(index, piece): (usize, &str)| if index % 2 == 1 { code(piece) } else { escape(piece) };
    if is_paired { text.split('`').enumerate().map(piece).collect() } else { escape(text) }
}

pub fn joined(pieces: impl IntoIterator<Item = String>, separator: &str) -> String {
    pieces.into_iter().collect::<Vec<String>>().join(separator)
}

/// `rows` are from `row`. No rows give no table.
pub fn table(headings: &[&str], rows: impl IntoIterator<Item = String>) -> String {
    let headings: String = headings.iter().map(|heading| format!("<th>{heading}</th>")).collect();
    match rows.into_iter().collect::<String>() {
        none if none.is_empty() => none,
        rows => format!("<div class=\"wide\"><table>\n<tr>{headings}</tr>\n{rows}</table></div>\n"),
    }
}

pub fn row(id: Option<String>, cells: &[String]) -> String {
    let id = id.map(|id| format!(" id=\"{id}\"")).unwrap_or_default();
    format!("<tr{id}>{}</tr>\n", cells.iter().map(|cell| format!("<td>{cell}</td>")).collect::<String>())
}
