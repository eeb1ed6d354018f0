//! Tokens that depend on their place, under every parser.

mod common;

use common::{assert_has, on};
use sac::Grammar;

/// Each input gives the s-expression, or an error with these words.
#[track_caller]
fn assert_gives(grammar: &str, cases: &[(&str, Result<&str, &str>)]) {
    for route in [&["--parser", "ll1"][..], &["--parser", "lr"], &["--parser", "glr"], &["--reference"]] {
        for (input, expected) in cases {
            let run = on(grammar, "parse", &[&["-e", input, "--format", "sexpr"], route].concat());
            match expected {
                Ok(tree) => assert_eq!(run.ok(), *tree, "{input:?} with {route:?}"),
                Err(words) => assert_has(&run.errors(), &[words]),
            }
        }
    }
}

#[test]
fn a_soft_token_counts_only_where_it_can_come_next() {
    let grammar = "$token Path = /[a-z\\/]+/\n$soft ']]' Path\n$terminal Identifier Path\n\
        S = 'open' file:Path $operator Open | '[[' E ']]' $operator Test ;\nE = E '/' A $operator Over | A ;\nA = Identifier | '[' E ']' ;";
    assert_gives(
        grammar,
        &[
            ("open a/b", Ok("(Open \"a/b\")")),
            ("open open", Ok("(Open open)")),
            ("[[a/[b/[c]]]]", Ok("(Test (Over a (Over b c)))")),
        ],
    );
}

#[test]
fn a_tilde_allows_no_gap_and_gives_the_plain_leaf() {
    let grammar = "$token Raw = /[^`$]+/\n$skip /;[^\\n]*/\n$terminal Identifier Raw\n\
        S = '`' parts:(~Raw | ~'$' ~Identifier)* ~'`' $operator Template | name:Identifier ~'!' $operator Macro | Identifier '!' $operator Not ;";
    assert_gives(
        grammar,
        &[
            ("` ;a$b c`", Ok("(Template [\" ;a\" b \" c\"])")),
            ("a!", Ok("(Macro a)")),
            ("a;\n!", Ok("(Not a)")),
            ("`$ b`", Err("1:3")),
        ],
    );
}

const BLOCKS: &str = "$newline Nl except '[' ']'\n$indent In Out\n$skip /--[^\\r\\n]*/\n$skip /\\x0c/\n$terminal Identifier\n\
    File = all:Item* $operator File ;\nItem = name:Identifier tags:('[' Identifier* ']')? Nl inside:(In Item+ Out)? $operator Item ;";

#[test]
fn lines_and_levels_are_tokens() {
    let tree = Ok("(File [(Item a [] [(Item b [t u] [(Item c [] [])])]) (Item d [] [])])");
    let texts = [
        "a\n b [t\nu]\n   c\nd",
        "\r\na\r\n\tb [t u] -- x\r\n      -- y\r\n\t\tc\r\n\r\nd\r\n ",
        "a\r b [t u]\r\x0c  c\rd\r",
    ];
    assert_gives(BLOCKS, &texts.map(|text| (text, tree)));
    assert_gives(
        BLOCKS,
        &[
            ("", Ok("(File [])")),
            ("a\n  b\n c", Err("indentation")),
            (" a", Err("1:2")),
            ("a [t\n", Err("'[' is still open")),
        ],
    );
    assert_has(
        &on(BLOCKS, "parse", &["-e", "a\n b -- x\n\n", "--format", "json"]).ok(),
        &["\"op\": \"File\", \"span\": [0, 4]"],
    );
}

#[test]
fn a_line_end_may_count_only_after_some_tokens_or_where_it_can_come_next() {
    let rules =
        "$terminal Number\nS = all:(E Nl)* $operator S ;\nE = E '+' A $operator Add | A ;\nA = Number | '(' E ')' ;";
    assert_gives(
        &format!("$newline Nl after Number ')'\n{rules}"),
        &[("1 +\n2\n3", Ok("(S [(Add 1 2) 3])")), ("(1\n)", Err("1:3"))],
    );
    assert_gives(
        &format!("$newline Nl\n$soft Nl\n{rules}"),
        &[("(1\n+ 2)\n3", Ok("(S [(Add 1 2) 3])")), ("1\n+ 2", Err("2:1"))],
    );
}

#[test]
fn the_end_marker_can_match_again_and_never_blocks_an_end() {
    let grammar = "$terminal Number\nS = B | Number ($end '!')? ;\nB = '{' inner:B? ('}' | $end) $operator Block ;";
    assert_gives(
        grammar,
        &[
            ("{ { } ", Ok("(Block (Block ()))")),
            ("{ {", Ok("(Block (Block ()))")),
            ("1", Ok("1")),
            ("{ {} {", Err("1:6")),
        ],
    );
}

#[test]
fn closers_can_stand_alone_or_ignore_case_and_blanks_can_count() {
    let here =
        "$token Here = /<<([A-Z]+)/ until '\\1' alone\n$terminal Here Number\nS = all:(Here | Number)* $operator S ;";
    assert_gives(here, &[("<<X\nX y\n  X\r\n1", Ok("(S [\"<<X\\nX y\\n  X\" 1])")), ("<<X\na X", Err("never closed"))]);
    assert_gives(
        "$ignorecase\n$skip 'rem' until 'ÿend'\nS = all:Number* $operator S ;",
        &[("1 REM 2 ŸEND 3", Ok("(S [1 3])"))],
    );
    assert_gives("$skip none\nS = all:Number ++ ';' $operator S ;", &[("1;2", Ok("(S [1 2])")), ("1; 2", Err("1:3"))]);
}

#[test]
fn fragments_and_parameters_are_written_out() {
    let grammar = "$fragment Hex = /([0-9a-f])/\n$token Id = /#(?&Hex){2}/\n$terminal Id Number\n\
        S = all:List<Either<Id, Number>, ','> $operator S ;\nList<X, Sign> = X (Sign X)* ;\nEither<A, B> = A | B ;";
    assert_gives(grammar, &[("#0f, 1", Ok("(S [\"#0f\" 1])"))]);
    assert_has(&on(grammar, "abstract", &[]).ok(), &["EitherIdNumber = {Id, Number}"]);
}

#[test]
fn each_misuse_has_an_error_that_names_it() {
    for (grammar, words) in [
        ("$indent In Out\nS = In Out ;", "needs `$newline`"),
        ("$fragment A = /a(?&B)/\n$fragment B = /(?&A)?/\n$token T = /(?&A)/\nS = T ;", "names itself"),
        ("$fragment Digit = /[0-9]/\n$token T = /(?&Digti)/\nS = T ;", "did you mean `Digit`"),
        ("S = R<'a'> ;\nR<X> = X | R<P<X>> ;\nP<X> = X X ;", "expands without end"),
        ("S = R<'a', 'b'> ;\nR<X> = X ;", "`R<X>` takes 1 argument, but has 2"),
        ("S = R<'a'> ;\nR<X> = X R<X> ;", "`R<'a'>` derives no text"),
        ("$newline Nl\nS = 'a' last:Nl $operator S ;", "cannot be a leaf"),
        ("S = 'a' $end* ;", "`$end` without end"),
        ("S = ~T ;\nT = 'a' ;", "no terminal"),
        ("$token A = /[a-z]+/\n$token B = /[a-c]+/\nS = A B ;", "`$soft B` or `~B`"),
    ] {
        assert_has(&on(grammar, "check", &["--deny-warnings"]).errors(), &[words]);
    }
}

#[test]
fn lexing_stays_linear_where_a_soft_token_would_match_far_or_a_group_has_many_places() {
    let parse =
        |grammar: &str, text: String| Grammar::read(grammar).unwrap().parser().unwrap().parse(&text).map(|_| ());
    let text = "$token Text = /[^<]+/\n$soft Text\nS = Identifier* ('<' Text)? $operator S ;";
    assert_eq!(parse(text, "ab ".repeat(300_000)), Ok(()));
    let group = "$token Q = /<[a-z=]*([a-z]+=)[a-z]*>/ until '\\1'\nS = q:Q $operator S ;";
    assert_eq!(parse(group, format!("<a={}> a=", "a".repeat(300_000))), Ok(()));
}
