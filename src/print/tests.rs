//! Parse, print and parse again, on random grammars.

use std::cell::Cell;

use fastrand::Rng;
use proptest::prelude::{any, proptest};

use crate::testing::grammars::{Mode, RandomGrammar};
use crate::testing::{derivation, read, seeded};
use crate::{Grammar, Tree};

fn without_spans(tree: &Tree) -> String {
    let json = tree.json();
    json.split(", \"span\": [").map(|piece| piece.split_once(']').map_or(piece, |(_, rest)| rest)).collect()
}

/// Says how many programs went round. Each is a text of its tree, so the printed one must be no longer.
fn round_trips(grammar: &Grammar, seed: u64) -> usize {
    let Ok(parser) = grammar.parser() else { return 0 };
    let (speller, general) = (grammar.speller().unwrap(), grammar.reference().unwrap());
    let printer = grammar.printer().unwrap().width(seed as usize % 60);
    let for_huge_trees = super::Printer { exact_trees: 0, ..grammar.printer().unwrap() };
    let tokens = |text: &str| {
        let spans = general.parse(grammar.starts[0], text).unwrap().spans;
        spans.iter().filter(|span| span.start < span.end).count()
    };
    let mut rng = Rng::with_seed(seed);
    let mut programs = 0;
    for size in [1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 30, 40] {
        let terminals = derivation(grammar, size, &mut rng).terminals();
        let spelled = speller.spell(&terminals).or_else(|| speller.spell_roughly(&terminals, &mut rng)).unwrap();
        let Ok(tree) = parser.parse(&spelled.text) else { continue };
        let context = format!("{}\n{}\n{}", spelled.text, tree.sexpr(), grammar.source);
        let text = printer.print(&tree).unwrap_or_else(|error| panic!("{error}\n{context}"));
        assert_eq!(without_spans(&parser.parse(&text).unwrap()), without_spans(&tree), "{text}\n{context}");
        if size == 20 {
            let text = for_huge_trees.print(&tree).unwrap_or_else(|error| panic!("{error}\n{context}"));
            assert_eq!(without_spans(&parser.parse(&text).unwrap()), without_spans(&tree), "{text}\n{context}");
        }
        // A text that avoids a GLR parser's misreading need not be the shortest.
        assert!(general.is_general() || tokens(&text) <= tokens(&spelled.text), "too long: {text}\n{context}");
        programs += 1;
    }
    programs
}

fn programs(cases: u32, text: impl Fn(u64) -> String) -> usize {
    let programs = Cell::new(0);
    proptest!(seeded(cases), |(seed in any::<u64>())| {
        if let Some(grammar) = Grammar::read(&text(seed)).ok().filter(|grammar| crate::faults::is_correct(grammar)) {
            programs.set(programs.get() + round_trips(&grammar, seed));
        }
    });
    programs.get()
}

#[test]
fn trees_go_round_in_the_papers_notation() {
    assert!(programs(60, |seed| RandomGrammar::new(seed, Mode::Paper).to_string()) >= 400);
}

#[test]
fn trees_go_round_with_labels_templates_and_precedence() {
    assert!(programs(80, |seed| RandomGrammar::new(seed, Mode::Ebnf).to_string()) >= 500);
}

#[test]
fn trees_go_round_in_unplanned_grammars() {
    assert!(programs(900, |seed| RandomGrammar::new(seed, Mode::Wild).to_string()) >= 250);
}

/// Operators of all kinds at random levels, with brackets to overrule them.
pub fn expressions(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let forms = [
        "E '+' E",
        "E '*' E",
        "l:E op:('<' | '-') r:E",
        "'-' E $prec '~'",
        "'~' E",
        "E '!'",
        "E '[' E ']'",
        "E '?' E ':' E",
        "'if' c:E 'then' t:E e:('else' E)?",
        "'do' all:E ++ ','",
        "E '(' E ** ';' ')'",
        "'new' Identifier ('(' ')')?",
    ];
    let mut tokens = vec!["+", "*", "<", "-", "~", "!", "[", "?", ":", "then"];
    let mut text = "$terminal Identifier\n$greedy ','".to_owned();
    for token in ["else", "("] {
        if rng.bool() { tokens.push(token) } else { text += &format!(" '{token}'") }
    }
    rng.shuffle(&mut tokens);
    for (index, token) in tokens.iter().enumerate() {
        if index == 0 || rng.u32(..3) > 0 {
            text += ["\n$left", "\n$left", "\n$right", "\n$nonassoc"][rng.u32(..4) as usize];
        }
        text += &format!(" '{token}'");
    }
    text += ["\nE = Identifier | '(' E ')'", "\nE = Identifier | 'begin' E 'end'"][rng.u32(..2) as usize];
    for (index, form) in forms.iter().enumerate().filter(|_| rng.bool()) {
        text += &format!("\n  | {form} $operator Op{index}");
    }
    text + " ;"
}

#[test]
fn only_the_brackets_that_precedence_needs_are_printed() {
    assert!(programs(50, expressions) >= 200);
}

#[test]
fn trees_go_round_where_only_lr_gives_a_parser() {
    let only_lr =
        |text: String| Some(text).filter(|text| Grammar::read(text).is_ok_and(|grammar| grammar.try_ll1().is_err()));
    let count = programs(12, |seed| only_lr(declarations(seed)).unwrap_or_default());
    assert!(count >= 120, "{count}");
}

/// Two kinds of statement that start with the same nested phrase, and alternatives so long that they get tails.
fn declarations(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let part = |n: usize| match rng.u32(..6) {
        0 => format!("f{n}:'k{n}'?"),
        1 => format!("f{n}:('k{n}' E)*"),
        2 => format!("f{n}:('k{n}' a:('a{n}' E)? b:'b{n}'? c:('c{n}' E)* 'd{n}'? $operator G{n})?"),
        3 => format!("'k{n}'?"),
        4 => format!("('k{n}' | 'j{n}')"),
        _ => format!("f{n}:('k{n}' E)?"),
    };
    let parts: Vec<String> = (0..7).map(part).collect();
    format!(
        "$terminal Identifier\n{} '+'\nS = L '=' E $operator Set | E '!' $operator Run | 'do' {} 'end' $operator Do ;
L = '(' L ',' ')' $operator In | Identifier '?' ;\nE = '(' E ')' | E '+' E $operator Add | Identifier ;",
        ["$left", "$right", "$nonassoc"][rng.usize(..3)],
        parts.join(" ")
    )
}

#[test]
fn trees_go_round_where_glr_chooses_the_reading() {
    let count = programs(12, |seed| {
        let mut rng = Rng::with_seed(seed);
        let keeps = |line: &&str| {
            !["$left", "$right", "$nonassoc"].iter().any(|level| line.starts_with(level))
                || line.contains('~')
                || rng.bool()
        };
        let rules = expressions(seed).lines().filter(keeps).collect::<Vec<&str>>().join("\n");
        let marked = rules.split_inclusive("$operator").map(|part| {
            part.replace("$operator", ["$operator", "$prefer $operator", "$avoid $operator"][rng.usize(..3)])
        });
        format!("$parser glr\n{}\n{}", ["", "$ordered"][seed as usize % 2], marked.collect::<String>())
    });
    assert!(count >= 90, "{count}");
}

/// Statements on lines, with a random choice of the tokens that depend on their place.
pub fn lines(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut any = |choices: &[&'static str]| choices[rng.usize(..choices.len())];
    let block = any(&["':' Nl Indent body:Stmt+ Dedent", "'do' Nl? body:Stmt* 'end' Nl"]);
    let directives = [
        any(&["", "$parser lr", "$parser glr"]),
        any(&["$newline Nl", "$newline Nl except '(' ')'", "$newline Nl after Identifier ')' '\"' ':' 'end' '>' Doc"]),
        if block.contains("Indent") { "$indent Indent Dedent" } else { "" },
        any(&["", "$soft Nl"]),
        any(&["", "$skip /#[^\\r\\n]*/"]),
        any(&["", "$skip none\n$skip ' '"]),
    ];
    format!(
        r#"{}
$token Chars = /[^"{{]+/
$token Doc = /<<([A-Z]+)\n/ until '\1' alone
$terminal Identifier Chars Doc
$soft '>>' 'let'
$left '>>'
File = body:Stmt* {} $operator File ;
Stmt = 'if' test:Expr {block} $operator If | 'let' Identifier ':' Type Nl $operator Let
| Identifier '=' Doc Nl $operator Here | 'say' Expr {} $operator Say ;
Type = Identifier | Identifier '<' Type '>' $operator Of ;
Expr = Atom | Expr '>>' Expr $operator Shift ;
Atom = Identifier | '(' Expr ')' | Identifier ~'(' Expr ')' $operator Call | Identifier '(' Expr ')' $operator Apply
| '"' parts:(~Chars | ~'{{' Hole '}}')* ~'"' $operator Text ;
Hole = Expr $operator Hole ;"#,
        directives.join("\n"),
        any(&["", "$end"]),
        any(&["Nl", "';'? Nl"]),
    )
}

#[test]
fn trees_go_round_with_tokens_that_depend_on_their_place() {
    let count = programs(16, lines);
    assert!(count >= 160, "{count}");
}

#[test]
fn a_wrong_text_does_not_pass_the_last_guard() {
    let grammar = read("$terminal Number\nE → E - Number $operator Subtr | Number");
    let printer = grammar.printer().unwrap();
    let parser = grammar.parser().unwrap();
    let (tree, domain) = (parser.parse("1 - 2").unwrap(), parser.shape.roots[0].1);
    let tree = printer.checker().check(tree.root(), domain, &|_, _, message| panic!("{message}")).unwrap();
    let passes = |text: &str| printer.read_back(text, &tree.forest, tree.root).is_ok();
    assert_eq!(["1-2", "1 - 3", "1 - 2 - 2", "1", "1 -"].map(passes), [true, false, false, false, false]);
}
