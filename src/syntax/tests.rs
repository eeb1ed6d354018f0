//! Rules as people paste them get the book's meaning, or a diagnostic whose edits give it.

use crate::diagnostic::Diagnostic;
use crate::grammar::{Grammar, Symbol};

fn diagnostics(text: &str) -> Vec<Diagnostic> {
    Grammar::from_text(text).map_or_else(|error| error.0, |grammar| grammar.warnings)
}

/// The productions, after the edits of one diagnostic after another have left none.
fn mended(pasted: &str) -> Vec<String> {
    let mut text = pasted.to_owned();
    for _ in 0..10 {
        let found = diagnostics(&text);
        if found.is_empty() {
            let grammar = Grammar::from_text(&text).unwrap();
            let name = |symbol: Symbol| match symbol {
                Symbol::Terminal(id) => grammar.terminal_text(id),
                Symbol::Nonterminal(id) => grammar.nonterminals[id].name.clone(),
            };
            let symbols = grammar
                .productions
                .iter()
                .map(|each| [Symbol::Nonterminal(each.lhs)].into_iter().chain(each.symbols()));
            return symbols.map(|symbols| symbols.map(name).collect::<Vec<String>>().join(" ")).collect();
        }
        let edits = found.iter().map(Diagnostic::edits).find(|edits| !edits.is_empty());
        let edits = edits.unwrap_or_else(|| panic!("no edits for\n{text}\n{found:?}"));
        edits.iter().rev().for_each(|(span, new)| text.replace_range(span.range(), new));
    }
    panic!("the edits never end for\n{pasted}")
}

const BOOK: [&str; 3] = ["S A 'a'", "A 'a'", "A"];

#[test]
fn what_has_one_plain_meaning_is_read() {
    let arrows = ["⇒", "=>", "==>", ":=", "➔", "–>", "\u{f0ae}"].map(|arrow| format!("S {arrow} A a\nA {arrow} a | ε"));
    let layouts = ["S →\n  A a\nA →\n    a\n  | ε", "S → A a\nA → a |\n    ε", "S → A a\nA → a\n  → ε"];
    for text in arrows.iter().map(String::as_str).chain(layouts) {
        assert_eq!(diagnostics(text), [], "{text}");
        assert_eq!(mended(text), BOOK, "{text}");
    }
}

#[test]
fn the_edits_give_the_books_grammar() {
    let arrows = ["-->", "--->", "—->", "::==", "->>"].map(|arrow| format!("S {arrow} A a\nA {arrow} a | ε"));
    let numbers = ["(#)", "#.", "#)", "#", "[#]", "R#:", "#.1", "•"].map(|style| {
        let [one, two, three] = ["1", "2", "3"].map(|number| style.replace('#', number));
        format!("{one} S → A a\n{two} A → a\n{three} A → ε")
    });
    let empties = [
        "Λ",
        "∈",
        "є",
        "𝛆",
        "%empty",
        "<empty>",
        "\\epsilon",
        "lambda",
        "/* empty */",
        "''",
        "(empty)",
        "e",
        "^",
        "null",
    ]
    .map(|empty| format!("S → A a\nA → a | {empty}"));
    let bars = ["∣", "│", "¦", "｜", "/", "\n ∣", "\\mid"].map(|bar| format!("S → A a\nA → a {bar} ε"));
    let others = [
        "S → A a ;\nA → a | ε ;",
        "S → A a.\nA → a | ε.",
        "S → A a,\nA → a | ε",
        "S → A a, A → a | ε",
        "S → A a  (1)\nA → a  (2)\nA → ε  (3)",
        "S → A a $\nA → a | ε",
        "S → A a   A → a | ε",
        "S → A\u{ad} a\u{200e}\nA → a | ε",
        "S → A a   # the start\nA → a | ε",
        "S → 𝐴 a\nA → a | ε",
        "S → \u{410} a\nA → a | ε",
        "S = A, 'a' ;\nA = ‘a’ | ε ;",
        "S = A 'a' .\nA = 'a' ∣ ε",
        "1. S = A 'a' ;\n2. A = 'a' | ε ;",
    ];
    let all = [&arrows[..], &numbers, &empties, &bars].concat();
    for text in all.iter().map(String::as_str).chain(others) {
        assert_ne!(diagnostics(text), [], "{text}");
        assert_eq!(mended(text), BOOK, "{text}");
    }
    for prime in ["′", " ′", "´", "ʼ", "’"] {
        assert_eq!(mended(&format!("E → t E{prime}\nE' → + t")), ["E 't' E'", "E' '+' 't'"], "{prime}");
    }
    assert_eq!(mended("<s> ::= < t > ⟨t⟩\n<t> ::= x"), ["<s> <t> <t>", "<t> 'x'"]);
    assert_eq!(mended("S → A\n<A> → - | − x"), ["S <A>", "<A> '-'", "<A> '-' 'x'"]);
    assert_eq!(mended("S → ab | ac"), ["S 'a' 'b'", "S 'a' 'c'"]);
    assert_eq!(mended("S → a S | #"), ["S 'a' S", "S"]);
    assert_eq!(mended("S → e\u{301}t\n\u{e9}t → x"), ["S \u{e9}t", "\u{e9}t 'x'"]);
}

#[test]
fn other_notations_are_named() {
    for (text, words) in [
        ("<l> ::= <i> { , <i> } , end\n<i> ::= x", "no repetition"),
        ("<p> ::= begin { <s> } end\n<s> ::= if e then <s> | x", "no repetition"),
        ("E → T { Op T }\nT → x\nOp → + | -", "no repetition"),
        ("S → if c then S [ else S ] | x", "no optional parts"),
        ("N → [ Sign ] d\nSign → + | -", "no optional parts"),
        ("C → id ( [ L ] )\nL → id | L , id", "no optional parts"),
        ("S → ( a b ) *", "no repetition"),
        ("S → [a] a", "no optional parts"),
        ("S ::= 'a' , 'b' | 'a'", "ISO EBNF"),
        ("S ::= 'a' ( 'b' )", "no groups"),
        ("D → 0 | 1 | ... | 9", "no other alternatives"),
        ("S → a b /* two */", "no comment"),
        ("S → aSbSc | x", "spaces between"),
        ("s : a b\n  | a c\n  ;", "yacc"),
        ("S <- a / b", "PEG"),
        ("S → \u{e9} | e\u{301}\n\u{e9} → a\ne\u{301} → b", "two rules"),
    ] {
        let shown: String = diagnostics(text).iter().map(|each| each.render("g", text)).collect();
        assert!(shown.contains(words), "{text}\n{shown}");
    }
}

#[test]
fn plain_grammars_draw_nothing() {
    for text in [
        "Block → { Stmts }\nStmts → Stmt Stmts | ε\nStmt → id [ E ] = E ; | Block\nE → E + id | id",
        "S → ( S ) S | [ S ] S | { S } S | ε",
        "T → array [ num .. num ] of T | int [ num ] | T -> T",
        "V → { M } | [ L ] | null\nM → s : V | M , s : V\nL → V | L , V",
        "E → λ x . E | x",
        "S → go ; | stop ;",
        "Sign → , | ;",
        "E → E Op E | id\nOp → + | ^",
        "E → E / id | id",
        "S → if stmt | x\nif stmt → if S",
        "S → \u{2764}\u{fe0f} x",
    ] {
        assert_eq!(diagnostics(text), [], "{text}");
    }
    assert_eq!(mended("S → \u{2764}\u{fe0f}x a·b e\u{301}e")[0].split(' ').count(), 7);
}
