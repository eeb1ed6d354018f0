//! Modules and tables as text, and users' text as comments.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use crate::runtime::engine::source::is_invisible;

/// `heading { body }`, with the body indented.
pub fn module(heading: &str, body: &str) -> String {
    let mut out = String::with_capacity(body.len() + body.len() / 4);
    out.extend([
        heading, " {
",
    ]);
    body.lines().for_each(|line| {
        out.extend([
            if line.is_empty() { "" } else { "    " },
            line,
            "
",
        ])
    });
    out + "}
"
}

/// `static NAME: [element; n] = […];`, filled into lines.
pub fn array(name: &str, element: &str, values: impl IntoIterator<Item = String>) -> String {
    let (mut lines, mut count) = (vec![String::new()], 0);
    for value in values {
        if lines.last().is_some_and(|line| line.len() + value.len() > 100) {
            lines.push(String::new());
        }
        lines.last_mut().into_iter().for_each(|line| line.extend([" ", &value, ","]));
        count += 1;
    }
    let lines: String = lines.iter().filter(|line| !line.is_empty()).map(|line| format!("   {line}\n")).collect();
    format!("static {name}: [{element}; {count}] = [\n{lines}];\n")
}

/// A doc comment with `lead`, and then `code` so that nothing in it is read as Markdown.
pub fn doc(lead: &str, code: &str) -> TokenStream {
    let visible = |c: char| if is_invisible(c) { c.escape_default().to_string() } else { c.to_string() };
    let code: String = code.chars().map(visible).collect();
    let longest = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let (fence, pad) = ("`".repeat(longest + 1), if longest > 0 { " " } else { "" });
    // At the start of a line, three backticks would open a block.
    let lead = if lead.is_empty() && longest > 1 { "As in " } else { lead };
    let line = format!(" {lead}{fence}{pad}{code}{pad}{fence}");
    quote!(#[doc = #line])
}

pub fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}
