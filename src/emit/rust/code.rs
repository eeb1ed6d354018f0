//! The file's text, written line by line. Users' text stays text: in a comment, or in a literal.

use std::fmt::{Arguments, Display, Write};

use crate::engine::source::is_invisible;

/// Lists are filled to this width.
const WIDTH: usize = 120;
const INDENT: &str = "    ";

/// The standard macros that generated code may use.
#[rustfmt::skip]
const MACROS: [&str; 14] = [
    "assert", "assert_eq", "assert_ne", "cfg", "debug_assert", "debug_assert_eq", "debug_assert_ne", "format", "matches",
    "panic", "unreachable", "vec", "write", "writeln",
];

/// For a function whose structs would else be copied through memory. A debug build would only grow by it.
pub const INLINE_ALWAYS: &str = "#[cfg_attr(not(debug_assertions), inline(always))]";

/// Writes one line, with the arguments of `format!`.
macro_rules! put {
    ($code:expr, $($format:tt)*) => { $code.line(format_args!($($format)*)) };
}

/// Writes a line as `put!` does, and opens a block after it. `Code::close` ends that.
macro_rules! open {
    ($code:expr, $($format:tt)*) => { $code.open(format_args!($($format)*)) };
}

pub(super) use {open, put};

#[derive(Default)]
pub struct Code {
    text: String,
    depth: usize,
}

impl Code {
    /// With room for a small grammar's whole file, which spares it the copies of growing.
    pub fn file() -> Code {
        Code { text: String::with_capacity(1 << 19), ..Code::default() }
    }

    pub fn line(&mut self, line: Arguments) {
        self.indent();
        _ = writeln!(self.text, "{line}");
    }

    pub fn open(&mut self, heading: Arguments) {
        self.line(format_args!("{heading} {{"));
        self.depth += 1;
    }

    pub fn close(&mut self) {
        self.depth -= 1;
        match self.text.ends_with("{\n") {
            true => self.text.truncate(self.text.len() - 1),
            false => self.indent(),
        }
        self.text.push_str("}\n");
    }

    /// A block of one line.
    pub fn block(&mut self, heading: Arguments, body: Arguments) {
        self.open(heading);
        self.line(body);
        self.close();
    }

    /// An empty line, unless a block has just opened.
    pub fn gap(&mut self) -> &mut Self {
        if !self.text.ends_with("{\n") && !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
        self
    }

    /// Lines that have their layout already.
    pub fn verbatim(&mut self, lines: &str) {
        for line in lines.split_terminator('\n') {
            if !line.is_empty() {
                self.indent();
            }
            self.text.push_str(line.strip_suffix('\r').unwrap_or(line));
            self.text.push('\n');
        }
    }

    /// A module with this text. That may start with its docs, so the prelude comes last.
    pub fn module(&mut self, heading: &str, lines: &str) {
        open!(self.gap(), "{heading}");
        self.verbatim(lines);
        self.gap().use_prelude();
        self.close();
    }

    /// Starts the outermost module with its own prelude and macros, so that those around it do not matter.
    pub fn define_prelude(&mut self) {
        self.verbatim(include_str!("support/prelude.rs.in"));
        for name in MACROS {
            put!(self, "macro_rules! {name} {{ ($($all:tt)*) => {{ ::std::{name}!($($all)*) }} }}");
        }
        self.gap().use_prelude();
    }

    /// Each module needs this once, outside any of its items.
    pub fn use_prelude(&mut self) {
        let path = if self.depth == 1 { "self::".to_owned() } else { "super::".repeat(self.depth - 1) };
        put!(self, "use {path}prelude::*;");
    }

    /// `static NAME: [element; n] = […];`
    pub fn array(&mut self, name: &str, element: &str, values: impl ExactSizeIterator<Item = impl Display>) {
        self.list(format_args!("static {name}: [{element}; {}] = [", values.len()), values, "];");
    }

    /// `values`, filled into lines.
    pub fn list(&mut self, opener: Arguments, values: impl Iterator<Item = impl Display>, closer: &str) {
        self.line(opener);
        let (mut line, room) = (String::new(), WIDTH - self.margin());
        for value in values {
            let before = line.len();
            _ = write!(line, "{}{value},", if before == 0 { INDENT } else { " " });
            if line.len() > room && before > 0 {
                self.verbatim(&line[..before]);
                line.replace_range(..=before, INDENT);
            }
        }
        self.verbatim(&line);
        self.verbatim(closer);
    }

    /// `static NAME: &str = "…";`, for ASCII that needs no escapes and has no blanks.
    pub fn long_text(&mut self, name: &str, text: &str) {
        put!(self, "static {name}: &str = \"\\");
        for piece in text.as_bytes().chunks(WIDTH - self.margin() - INDENT.len() - 1) {
            self.verbatim(&[INDENT, &String::from_utf8_lossy(piece), "\\"].concat());
        }
        self.verbatim("\";");
    }

    /// A doc comment with `lead`, and then `code` so that nothing in it is read as Markdown.
    pub fn doc(&mut self, lead: &str, code: &str) {
        let longest = code.as_bytes().split(|&byte| byte != b'`').map(<[u8]>::len).max().unwrap_or(0);
        let (fence, pad) = ("`".repeat(longest + 1), if longest > 0 { " " } else { "" });
        // At the start of a line, three backticks would open a block.
        let lead = if lead.is_empty() && longest > 1 { "As in " } else { lead };
        self.indent();
        self.text.extend(["/// ", lead, &fence, pad]);
        for c in code.chars() {
            if is_invisible(c) { self.text.extend(c.escape_default()) } else { self.text.push(c) }
        }
        self.text.extend([pad, &fence, "\n"]);
    }

    pub fn finish(self) -> String {
        self.text
    }

    fn indent(&mut self) {
        const SPACES: &str = "                                                                ";
        self.text.push_str(&SPACES[..SPACES.len().min(self.margin())]);
    }

    /// The outermost module holds all of the file, so its items are not indented.
    fn margin(&self) -> usize {
        INDENT.len() * self.depth.saturating_sub(1)
    }
}

/// The items with `separator` between them.
pub fn joined(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    let mut text = String::new();
    for (at, item) in items.into_iter().enumerate() {
        _ = write!(text, "{}{item}", if at == 0 { "" } else { separator });
    }
    text
}

/// One item as it is, and any other number in parentheses.
pub fn tuple(items: &[impl Display]) -> String {
    match items {
        [only] => only.to_string(),
        _ => format!("({})", joined(items, ", ")),
    }
}
