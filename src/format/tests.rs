//! The formatter's guarantees, on random grammars with random hints, and with comments between any two tokens.

use std::cell::Cell;

use fastrand::Rng;
use proptest::prelude::{any, proptest};

use super::check::{Attempt, Bans, Reading};
use super::tokens::Tokens;
use super::{lines, phrases};
use crate::engine::whole::Host;
use crate::grammar::TerminalKind;
use crate::testing::contexts::with_contexts;
use crate::testing::grammars::{Mode, RandomGrammar};
use crate::testing::{derivation, read, scale, seeded};
use crate::{Grammar, Parser, PieceKind};

/// A token or a comment, whether it is a comment that ends its line, and whether it has that line to itself.
type Word = (String, [bool; 2]);

const COMMENTS: &str = "$comment /§[^\\r\\n]*/\n$comment /«[^»]*»/\n";

/// Hints that name what `grammar` has, with no regard for sense.
fn hints(grammar: &Grammar, rng: &mut Rng) -> String {
    let literals = grammar.terminals.iter().filter(|terminal| terminal.kind == TerminalKind::Literal);
    let mut names: Vec<String> = literals.map(|terminal| crate::grammar::quote(&terminal.name)).collect();
    names.extend(grammar.operators.iter().cloned().chain(["()".to_owned()]));
    let marks = [
        "tight",
        "space",
        "spill",
        "wrap",
        "split",
        "break",
        "blank",
        "blank 2",
        "tight split",
        "break indent",
        "align",
    ];
    let hint = |_| {
        let name = names[rng.usize(..names.len())].clone();
        match rng.u32(..12) {
            0 => format!("\n$format {} {name}", ["hug", "chain", "flat"][rng.usize(..3)]),
            1 => format!("\n$format step {}", ["tab", "3"][rng.usize(..2)]),
            _ => {
                let place = ["before", "after", "around", "between", "in"][rng.usize(..5)];
                format!("\n$format {} {place} {name}", marks[rng.usize(..marks.len())])
            }
        }
    };
    (0..8).map(hint).collect()
}

/// What must stay, worked out apart from the formatter's own check: the tree, the tokens, and each comment in its place.
fn essence(parser: &Parser, text: &str) -> Option<(String, Vec<Word>)> {
    let tree = parser.parse(text).ok()?;
    let pieces = tree.pieces().filter(|piece| piece.kind != PieceKind::Blank).map(|piece| {
        let range = piece.span.range();
        let is_comment = piece.kind == PieceKind::Skipped;
        let ends_line = is_comment && text[range.end..].trim_start_matches([' ', '\t']).starts_with('\n');
        let starts_line = text[..range.start].trim_end_matches([' ', '\t']).ends_with('\n');
        (text[range].to_owned(), [ends_line, ends_line && starts_line])
    });
    Some((tree.sexpr(), pieces.filter(|(text, _)| !text.trim().is_empty()).collect()))
}

/// Each gap of `text` that has white space gets what `more` gives after it.
fn respaced(parser: &Parser, text: &str, mut more: impl FnMut(&str) -> String) -> String {
    let tree = parser.parse(text).unwrap();
    let pieces = tree.pieces().map(|piece| match (piece.kind, &text[piece.span.range()]) {
        (PieceKind::Blank, blank) => more(blank),
        (_, own) => own.to_owned(),
    });
    pieces.collect()
}

/// Says how many programs it has checked.
fn check(text: &str, seed: u64) -> usize {
    let mut rng = Rng::with_seed(seed);
    let Ok(plain) = Grammar::read(text) else { return 0 };
    let hints = if rng.bool() { hints(&plain, &mut rng) } else { String::new() };
    let Ok(grammar) = Grammar::read(&format!("{COMMENTS}{text}{hints}")) else { return 0 };
    let Ok(formatter) = grammar.formatter() else { return 0 };
    let formatter = formatter.width(rng.usize(..50));
    let parser = grammar.kept_parser().unwrap();
    let speller = grammar.speller().unwrap();
    let mut programs = 0;
    for size in [1, 2, 3, 5, 8, 12, 20, 30, 40, 60] {
        let terminals = derivation(&grammar, size, &mut rng).terminals();
        let Some(spelled) = speller.spell(&terminals).or_else(|| speller.spell_roughly(&terminals, &mut rng)) else {
            continue;
        };
        let Ok(bare) = parser.parse(&spelled.text) else { continue };
        let extras = [" § a\n", "\n§ b\n", " «c» ", "«d»", "\n\n", "\n«e»\n\n", " «f\n» ", "\n«g» ", "\n\n\n§ h\n\n"];
        let mut source = spelled.text.clone();
        // An extra stays only where the text is still a program, as a line end may be a token.
        for piece in bare.pieces().rev().filter(|_| size % 3 > 0 && rng.u32(..4) == 0).collect::<Vec<_>>() {
            let mut longer = source.clone();
            longer.insert_str(piece.span.start as usize, extras[rng.usize(..extras.len())]);
            source = if parser.parse(&longer).is_ok() { longer } else { source };
        }
        let context = format!("{source:?}\n{}", grammar.source);
        let result = formatter.format(&source).unwrap_or_else(|error| panic!("{error}\n{context}"));
        let context = format!("{result:?}\n{context}");
        let (tree, pieces) = essence(parser, &source).unwrap();
        let (new_tree, new_pieces) = essence(parser, &result).unwrap_or_else(|| panic!("no program\n{context}"));
        assert_eq!((tree, pieces.len()), (new_tree, new_pieces.len()), "{context}");
        for ((text, [ends, is_alone]), (new_text, [still_ends, is_still_alone])) in pieces.iter().zip(&new_pieces) {
            assert!(
                text == new_text && ends <= still_ends && (is_alone <= is_still_alone || result.starts_with(text)),
                "{context}"
            );
        }
        assert_eq!(formatter.format(&result).unwrap(), result, "a second run\n{context}");
        // More blanks make no difference, and without comments neither does a line end in place of a blank.
        let may_break = !source.contains(['§', '«']) && grammar.lines.is_none();
        let other = respaced(parser, &source, |blank| match blank {
            _ if blank.contains('\n') => blank.replace("\n\n", "\n \n\n"),
            _ if may_break && rng.bool() => "\n   ".to_owned(),
            _ => format!("{blank}  "),
        });
        if grammar.lines.is_none()
            && essence(parser, &other).map(|own| own.0) == essence(parser, &source).map(|own| own.0)
        {
            assert_eq!(formatter.format(&other).unwrap(), result, "other blanks: {other:?}\n{context}");
        }
        programs += 1;
    }
    programs
}

fn programs(cases: u64, grammar: impl Fn(u64) -> String) -> usize {
    let programs = Cell::new(0);
    proptest!(seeded(scale(cases) as u32), |(seed in any::<u64>())| programs.set(programs.get() + check(&grammar(seed), seed)));
    programs.get()
}

#[test]
fn the_guarantees_hold_in_the_papers_notation() {
    let count = programs(40, |seed| RandomGrammar::new(seed, Mode::Paper).to_string());
    assert!(count >= 200, "{count}");
}

#[test]
fn the_guarantees_hold_with_labels_and_templates() {
    let count = programs(60, |seed| RandomGrammar::new(seed, Mode::Ebnf).to_string());
    assert!(count >= 300, "{count}");
}

#[test]
fn the_guarantees_hold_with_tokens_that_depend_on_their_place() {
    let count = programs(40, with_contexts) + programs(20, crate::print::tests::lines);
    assert!(count >= 200, "{count}");
}

#[test]
fn the_guarantees_hold_with_brackets_and_operators() {
    let count = programs(40, crate::print::tests::expressions);
    assert!(count >= 150, "{count}");
}

#[test]
fn the_guarantees_hold_in_small_languages() {
    let texts = [
        include_str!("../../grammars/tiger.sac"),
        include_str!("../../grammars/imp.sac"),
        include_str!("../../grammars/lua.sac"),
    ];
    let count = programs(9, |seed| texts[seed as usize % texts.len()].to_owned());
    assert!(count >= 60, "{count}");
}

#[test]
fn the_check_sees_another_token_comment_or_tree() {
    let grammar = read("$comment /#.*/\n$terminal Identifier\nE = Identifier | E '-' Identifier $operator Subtr ;");
    let other = read("$comment /#.*/\n$terminal Identifier\nE = Identifier | Identifier '-' E $operator Subtr ;");
    let formatter = grammar.formatter().unwrap();
    let style = &formatter.style;
    let source = "a - b #c\n  - d\n";
    let tree = formatter.parser.parse(source).unwrap();
    let tokens = Tokens::new(style, source, tree.tape());
    let mut plan = phrases::plan(style, &tree, &tokens, &Bans::default());
    let (written, placed) = lines::write(style, &tokens, &mut plan, 80);
    assert_eq!(written, source);
    let passes = |text: &str, parser: &Parser| {
        let attempt = Attempt { style, tree: &tree, tokens: &tokens, plan: &plan, text, placed: &placed };
        attempt.difference(&Reading::of(parser, 0, text)).is_none()
    };
    assert!(passes(source, formatter.parser));
    assert!(!passes(source, other.kept_parser().unwrap()));
    for text in ["a - b #x\n  - d\n", "a - b   \n  - d\n", "a - x #c\n  - d\n", "a - b #c\n  -  d", "a - b #c\n  - -\n"]
    {
        assert!(!passes(text, formatter.parser), "{text:?}");
    }
}
