//! Lays out the generator's tokens as lines of Rust.
//!
//! Parsing them for a general formatter took three quarters of the generator's time. This knows only what the
//! generator writes: for example, `<` and `>` are always brackets, and `&` and `*` always prefixes.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

/// The width of a line, leaving room for the modules around it.
const WIDTH: usize = 100;

enum Piece {
    /// A name or a literal.
    Word(String),
    Sign(String),
    Group(Delimiter, Vec<Piece>),
    Doc(String),
}

pub fn format(items: TokenStream) -> String {
    let mut out = String::new();
    block(&mut out, &pieces(items), 0);
    out
}

fn pieces(tokens: TokenStream) -> Vec<Piece> {
    let (mut all, mut is_joined) = (Vec::new(), false);
    for token in tokens {
        let joins = matches!(&token, TokenTree::Punct(sign) if sign.spacing() == Spacing::Joint);
        match (token, all.last_mut()) {
            (TokenTree::Punct(sign), Some(Piece::Sign(last))) if is_joined => last.push(sign.as_char()),
            (TokenTree::Punct(sign), _) => all.push(Piece::Sign(sign.as_char().into())),
            (TokenTree::Ident(name), Some(last)) if last.is("'") => *last = Piece::Word(format!("'{name}")),
            (TokenTree::Group(group), last) => match (last, pieces(group.stream()), group.delimiter()) {
                (Some(last), inside, _) if last.is("#") && inside.first().is_some_and(|first| first.is("doc")) => {
                    *last = Piece::Doc(inside.last().map(Piece::string).unwrap_or_default());
                }
                (_, inside, delimiter) => all.push(Piece::Group(delimiter, inside)),
            },
            (word, _) => all.push(Piece::Word(word.to_string())),
        }
        is_joined = joins;
    }
    all
}

impl Piece {
    fn is(&self, text: &str) -> bool {
        matches!(self, Piece::Word(own) | Piece::Sign(own) if own == text)
    }

    fn is_any(&self, texts: &[&str]) -> bool {
        matches!(self, Piece::Word(own) | Piece::Sign(own) if texts.contains(&own.as_str()))
    }

    fn is_block(&self) -> bool {
        matches!(self, Piece::Group(Delimiter::Brace, _))
    }

    /// The text of a string literal. Escapes other than those of quotes and backslashes stay as they are.
    fn string(&self) -> String {
        let Piece::Word(literal) = self else { return String::new() };
        let inside =
            literal.split_once('"').and_then(|(_, rest)| rest.rsplit_once('"')).map_or("", |(inside, _)| inside);
        match literal.starts_with('r') {
            true => inside.to_owned(),
            false => inside
                .split("\\\\")
                .map(|part| part.replace("\\\"", "\"").replace("\\'", "'"))
                .collect::<Vec<_>>()
                .join("\\"),
        }
    }
}

/// Cuts after each statement, item, field, arm and attribute.
fn lines(pieces: &[Piece]) -> Vec<&[Piece]> {
    let (mut lines, mut from, mut angles) = (Vec::new(), 0, 0_usize);
    for (at, piece) in pieces.iter().enumerate() {
        angles = (angles + usize::from(piece.is("<")))
            .saturating_sub(usize::from(piece.is(">")) + 2 * usize::from(piece.is(">>")));
        let ends = match piece {
            Piece::Doc(_) => true,
            Piece::Group(Delimiter::Bracket, _) => pieces[from].is("#"),
            Piece::Group(Delimiter::Brace, _) => {
                !pieces.get(at + 1).is_some_and(|next| next.is_any(&[";", ",", "else", ".", "=>"]))
            }
            _ => piece.is(";") || (piece.is(",") && angles == 0),
        };
        if ends || at + 1 == pieces.len() {
            lines.push(&pieces[from..=at]);
            from = at + 1;
        }
    }
    lines
}

fn block(out: &mut String, pieces: &[Piece], depth: usize) {
    let mut follows_item = false;
    let lines = lines(pieces);
    let is_list =
        lines.iter().any(|line| line.last().is_some_and(|last| last.is(",")) || line.iter().any(|each| each.is("=>")));
    for line in lines {
        let is_item =
            line.iter().take(2).any(|piece| piece.is_any(&["fn", "impl", "struct", "enum", "trait", "type", "mod"]));
        if follows_item {
            out.push('\n');
        }
        follows_item = is_item || (depth == 0 && line.iter().any(|piece| piece.is_any(&["use", "STARTS"])));
        out.extend(std::iter::repeat_n("    ", depth));
        let start = out.len();
        if is_item || !flat(out, line) || out.len() - start + 4 * depth > WIDTH {
            out.truncate(start);
            broken(out, line, depth);
        }
        let is_open =
            line.last().is_some_and(|last| !last.is(",") && !last.is_block() && !matches!(last, Piece::Doc(_)))
                && !line[0].is("#");
        out.push_str(if is_list && is_open { ",\n" } else { "\n" });
    }
}

/// Writes `pieces` on one line, unless they hold statements, arms or comments.
fn flat(out: &mut String, pieces: &[Piece]) -> bool {
    pieces.iter().enumerate().all(|(at, piece)| {
        space(out, pieces, at);
        match piece {
            Piece::Word(text) | Piece::Sign(text) => out.push_str(text),
            Piece::Doc(text) => out.extend(["///", text]),
            Piece::Group(delimiter, inside) => {
                if piece.is_block()
                    && inside.iter().any(|each| each.is_any(&[";", "=>"]) || matches!(each, Piece::Doc(_)))
                {
                    return false;
                }
                let inside = &inside
                    [..inside.len() - usize::from(piece.is_block() && inside.last().is_some_and(|last| last.is(",")))];
                let ([open, close], pad) =
                    (brackets(*delimiter), if piece.is_block() && !inside.is_empty() { " " } else { "" });
                out.extend([open, pad]);
                let fits = flat(out, inside);
                out.extend([pad, close]);
                return fits;
            }
        }
        true
    })
}

/// Writes one line with its blocks opened up, and any other group that is too long.
fn broken(out: &mut String, pieces: &[Piece], depth: usize) {
    let column = |out: &String| out.len() - out.rfind('\n').map_or(0, |at| at + 1);
    for (at, piece) in pieces.iter().enumerate() {
        if piece.is("|") && column(out) > WIDTH - 12 {
            out.push('\n');
            out.extend(std::iter::repeat_n("    ", depth));
        } else {
            space(out, pieces, at);
        }
        let start = out.len();
        match piece {
            Piece::Group(delimiter, inside) if !inside.is_empty() => {
                if piece.is_block()
                    || !flat(out, std::slice::from_ref(piece))
                    || (column(out) > WIDTH && out.len() - start > 30)
                {
                    out.truncate(start);
                    out.extend([brackets(*delimiter)[0], "\n"]);
                    block(out, inside, depth + 1);
                    out.extend(std::iter::repeat_n("    ", depth).chain([brackets(*delimiter)[1]]));
                }
            }
            _ => _ = flat(out, std::slice::from_ref(piece)),
        }
    }
}

fn brackets(delimiter: Delimiter) -> [&'static str; 2] {
    match delimiter {
        Delimiter::Parenthesis => ["(", ")"],
        Delimiter::Brace => ["{", "}"],
        Delimiter::Bracket => ["[", "]"],
        Delimiter::None => ["", ""],
    }
}

/// Writes the space before the piece `at`, if it has one.
fn space(out: &mut String, pieces: &[Piece], at: usize) {
    let Some(before) = at.checked_sub(1).map(|at| &pieces[at]) else { return };
    let is_keyword = before.is_any(&["let", "match", "in", "return", "for", "if", "mut", "use", "pub"]);
    let ends_operand = match before {
        Piece::Word(word) => !is_keyword && !word.starts_with('\''),
        Piece::Group(..) => true,
        _ => before.is(">"),
    };
    let in_closure =
        |bar: usize| pieces.get(bar + 2).is_some_and(|end| end.is("|")) && pieces[bar + 1].is_any(&["tree", "parser"]);
    let is_tight = match &pieces[at] {
        _ if before.is_any(&["&", "*", ".", "::", "<", "#", "!", "..=", ".."]) => true,
        _ if before.is("|") && in_closure(at - 1) => true,
        Piece::Word(word) => before.is("?") && word != "else",
        Piece::Sign(sign) => match sign.as_str() {
            "," | ";" | ":" | "." | ">" | ">>" | "<" | "..=" | "!" => true,
            "::" | "?" | ".." => ends_operand,
            "|" => at >= 2 && pieces[at - 2].is("|") && in_closure(at - 2),
            _ => false,
        },
        Piece::Group(Delimiter::Brace, _) | Piece::Doc(_) => false,
        Piece::Group(..) => ends_operand,
    };
    if !is_tight {
        out.push(' ');
    }
}
