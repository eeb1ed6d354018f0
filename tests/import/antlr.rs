//! ANTLR 4.

use crate::common::{Run, assert_has, on, sac_in, sac_with};
use crate::{assert_trees, import, parser_of};

fn combined(rules: &str) -> Run {
    import("G.g4", &format!("grammar G;\n{rules}"))
}

fn split(parser: &str, lexer: &str) -> Run {
    let parser = format!("parser grammar P; options {{ tokenVocab = L; }}\n{parser}");
    let lexer = format!("lexer grammar L;\n{lexer}");
    sac_with(&[("P.g4", parser.as_bytes()), ("L.g4", lexer.as_bytes())], &["import", "P.g4"])
}

/// The result of an import that leaves nothing out.
#[track_caller]
fn exact(run: Run) -> String {
    assert_eq!(run.stderr, "");
    run.ok()
}

const WORDS: &str = "ID : [a-z]+ ; INT : [0-9]+ ; WS : [ \\t\\r\\n]+ -> skip ;";

#[test]
fn operators_keep_their_precedence_as_levels() {
    let grammar = exact(combined(&format!(
        "s : e EOF ;
         e : e '[' index=e ']' # Index | <assoc=right> e '^' e # Pow | '-' e # Neg
           | e op=('*' | '/') e # Mul | e (op='+' | op='-') e # Add | <assoc=right> e '?' e ':' e # If | ID # Name ; {WORDS}"
    )));
    assert_has(&grammar, &["$left '+' '-'", "$right '^'", "index:e"]);
    assert_ne!(parser_of(&grammar), "glr");
    assert_trees(
        &grammar,
        &[
            ("a - b - c", r#"(Add (Add (Name a) "-" (Name b)) "-" (Name c))"#),
            ("-a ^ b ^ c[d]", "(Neg (Pow (Name a) (Pow (Name b) (Index (Name c) (Name d)))))"),
            ("a ^ -b * c", r#"(Mul (Pow (Name a) (Neg (Name b))) "*" (Name c))"#),
            ("a ? b : c ? d : e", "(If (Name a) (Name b) (If (Name c) (Name d) (Name e)))"),
        ],
    );
}

#[test]
fn operators_that_levels_cannot_say_become_layers() {
    let grammar = exact(combined(&format!(
        "s : e+ EOF ;
         e : e times e | e '-' e | e 'is' 'null' | 'not' e | e 'and' e | '-' ID | ID ;
         times : '*' | '/' ; {WORDS}"
    )));
    assert_eq!(parser_of(&grammar), "glr");
    assert_trees(
        &grammar,
        &[
            ("a - b - c * d", r#"(S [(EMinus (EMinus a b) (ETimes c "*" d))])"#),
            ("a - b is null * c", r#"(S [(ETimes (EIs (EMinus a b)) "*" c)])"#),
            ("a * not b - c and d", r#"(S [(EAnd (ETimes a "*" (ENot (EMinus b c))) d)])"#),
        ],
    );
}

#[test]
fn the_tree_is_abstract_and_loses_no_word() {
    let grammar = exact(combined(&format!(
        "file : stmt* EOF ;
         stmt : 'let' 'mut'? name=ID (':' type)? '=' sum ';' | 'if' sum 'then' stmt ('else' stmt)? | call ';' ;
         type : 'int' | 'bool' ;
         call : ID arguments ;
         arguments : '(' (sum (',' sum)*)? ')' ;
         sum : term (('+' | '-') term)* ;
         term : '!'? atom ;
         atom : INT | call | '(' sum ')' ; {WORDS}"
    )));
    assert_trees(
        &grammar,
        &[
            ("let a = (1);", "(File [(StmtLet () a () 1)])"),
            (
                "let mut a: int = 1 - !2 + f();",
                r#"(File [(StmtLet mut a int (Sum (Sum 1 "-" (TermBang 2)) "+" (Call f [])))])"#,
            ),
            (
                "if 1 then if 2 then f(3, 4); else g();",
                "(File [(StmtIf 1 (StmtIf 2 (StmtCall (Call f [3 4])) (StmtCall (Call g []))) ())])",
            ),
        ],
    );
    assert!(!on(&grammar, "check", &[]).stderr.contains("warning"));
}

#[test]
fn recursive_lists_wildcards_and_lazy_loops() {
    let grammar = exact(combined(&format!(
        "s : 'list' names | 'any' .*? 'end' ID* | 'but' ~(ID | 'end') | 'line' (INT (';' | EOF))+ ;
         names : ID | names ',' ID ; {WORDS}"
    )));
    assert_trees(
        &grammar,
        &[
            ("list a, b", "(SList [a b])"),
            ("any 1 , end a", r#"(SAny [1 ","] [a])"#),
            ("but 1", "(SBut 1)"),
            ("but a", "error"),
            ("line 1; 2", "(SLine [1 2])"),
            ("line 1 2", "error"),
        ],
    );
}

#[test]
fn rules_and_comments_stay_in_their_order() {
    let grammar = exact(import(
        "G.g4",
        "/* The licence. */ grammar G;\n/** A program. */\ns : b // The usual.\n  | a ;\nb : 'b' N ;\na : 'a' N ;\n// Digits.\nN : [0-9]+ ;",
    ));
    let places =
        ["// The licence.", "// A program.\ns\n  = b  // The usual.", "\nb =", "\na =", "// Digits.\n$token N"];
    assert_has(&grammar, &places);
    assert!(places.map(|text| grammar.find(text)).is_sorted());
}

#[test]
fn the_earlier_lexer_rule_wins_a_tie() {
    let grammar = exact(combined(
        "s : (name | IF | 'do')+ ; name : ID ; ID : [a-z]+ ; IF : 'if' ; SP : ' ' -> channel(HIDDEN) ;",
    ));
    assert_trees(&grammar, &[("if do", "(S [if (SDo)])"), ("a\nb", "error")]);
}

#[test]
fn patterns_carry_over() {
    let grammar = exact(combined(
        r#"s : (WORD | TEXT | TAG | HEX)* EOF ;
           WORD : [\p{Lu}_] LOWER* ; fragment LOWER : 'a'..'z' | '\u00E9' | [\u{1F600}\-] ;
           TEXT : '"' ('\\"' | .)*? '"' ; TAG : '<' ~[<>]+? '>' ; HEX : '#' HEX | '0' ;
           BLOCK : '(*' (BLOCK | .)*? '*)' -> skip ; LINE : '--' .*? ('\n' | EOF) -> skip ; WS : [ \n]* -> skip ;"#,
    ));
    assert_trees(
        &grammar,
        &[
            ("Éé-😀 ##0", "(S [\"Éé-😀\" \"##0\"])"),
            (r#""a" "b\"c" <d>"#, r#"(S ["\"a\"" "\"b\\\"c\"" "<d>"])"#),
            ("A (* (* *) B *) C -- D\nE -- F", "(S [A C E])"),
            ("a", "error"),
        ],
    );
}

#[test]
fn letter_case_is_honoured() {
    let option =
        "options { caseInsensitive = true; } s : 'go' (ID | UP) ; UP options { caseInsensitive = false; } : '^A' ;";
    assert_trees(
        &exact(combined(&format!("{option} {WORDS}"))),
        &[("GO aB", "(S aB)"), ("go ^A", "(S \"^A\")"), ("go ^a", "error")],
    );
    let spelt =
        exact(combined(&format!("s : GO ID ; GO : G O ; fragment G : [gG] ; fragment O : 'o' | 'O' ; {WORDS}")));
    assert_has(&spelt, &["$ignorecase", "$token GO = 'go'"]);
    assert_trees(&spelt, &[("gO a", "(S a)"), ("go A", "error")]);
}

#[test]
fn modes_become_tight_tokens() {
    let grammar = exact(split(
        "e : ID | Open (Chars | Hole e Close)* Shut | Lt Key+ Gt ;",
        r#"ID : [a-z]+ ; WS : ' ' -> skip ; Open : '"' -> pushMode(Text) ; Close : '}' -> popMode ;
           Lt : '<' -> pushMode(Tag) ; Raw : '`' -> more, pushMode(Verbatim) ; Note : '#' -> skip, pushMode(Comment) ;
           mode Text; Chars : ~["{]+ ; Hole : '{' -> pushMode(DEFAULT_MODE) ; Shut : '"' -> popMode ;
           mode Tag; Key : [a-z#]+ ; Gt : '>' -> popMode ; Gap : '.' -> skip ;
           mode Verbatim; Last : '`' -> type(ID), popMode ; Inner : . -> more ;
           mode Comment; End : ';' -> skip, popMode ; Other : . -> skip ;"#,
    ));
    assert_trees(
        &grammar,
        &[
            ("\" #a { #c; `b c` }\"", "(EOpen [\" #a \" (EOpenHole \"`b c`\")])"),
            ("<..a#.b.>", "(ELt [\"a#\" b])"),
            ("<a b>", "error"),
        ],
    );
}

#[test]
fn a_bracket_returns_to_the_mode_in_which_it_was_opened() {
    let grammar = exact(split(
        "s : e EOF ; e : I # Name | Q (T | open e C)* E # Text | LB e C # Block | e P e # Add ; open : O ;",
        r#"I : [a-z]+ ; P : '+' ; Q : '"' -> pushMode(S) ; LB : '{' -> pushMode(DEFAULT_MODE) ; C : '}' -> popMode ;
           mode S; T : ~["$]+ ; O : '${' -> pushMode(DEFAULT_MODE) ; E : '"' -> popMode ;"#,
    ));
    let tree = r#"(Add (Block (Text [(TextC "${" (Add (Block (Name a)) (Name b))) "+c}"])) (Name d))"#;
    assert_trees(&grammar, &[(r#"{"${{a}+b}+c}"}+d"#, tree)]);
}

#[test]
fn a_token_for_the_byte_order_mark_must_be_optional() {
    let with = |rule: &str| combined(&format!(r"{rule} MARK : '\uFEFF' ; {WORDS}"));
    assert_has(&with("s : MARK ID | INT ;").errors(), &["error[inexact]", "byte-order mark"]);
    assert_eq!(on(&exact(with("s : MARK? ID ;")), "parse", &["-e", "\u{feff}a"]).status, 0);
}

#[test]
fn a_token_that_needs_the_end_leaves_no_dead_twin() {
    let grammar = exact(combined("s : (A | B)* EOF ; A : 'a' EOF ; B : 'a' ;"));
    assert!(!on(&grammar, "check", &[]).stderr.contains("warning"), "{grammar}");
}

#[test]
fn files_are_found_beside_and_never_overwritten() {
    let directory = tempfile::tempdir().unwrap();
    let files = [
        ("G.g4", "grammar G; import Base; first : 'x' ; pair : item item ; item : ID ;"),
        ("Base.g4", "grammar Base; import Words; item : INT ;"),
        ("Words.g4", &format!("lexer grammar Words;\n{WORDS} X : 'y' {{ count++; }} ;")),
    ];
    files.iter().for_each(|(name, text)| std::fs::write(directory.path().join(name), text).unwrap());
    let run = sac_in(directory.path(), &["import", "G.g4", "--start", "pair"], b"");
    assert_has(&run.stderr, &["Words.g4:2:", "left out: 1 action"]);
    assert_trees(&run.ok(), &[("a b", "(Pair a b)"), ("a 1", "error"), ("a b c", "error")]);
    for (name, text) in files {
        assert_has(&sac_in(directory.path(), &["import", "G.g4", "-o", name], b"").stderr, &["would overwrite"]);
        assert_eq!(std::fs::read_to_string(directory.path().join(name)).unwrap(), text);
    }
}

#[test]
fn what_does_not_carry_over_is_named() {
    let text = "grammar G;\n@members { int n; } tokens { LOST }
         s[int a] returns [int[] b] : {n > 0}? LONG { n = '}'; } | LOST | WS ;
         LONG : '[' '='* (LONG | 'x') ']' | '.' ; WS : ' ' -> skip ;";
    let refused = import("G.g4", text);
    assert_eq!(refused.stdout, "");
    assert_has(&refused.errors(), &["G.g4:3:39: error[inexact]", "G.g4:4:10: error[inexact]", "`--approximate`"]);
    let run = sac_with(&[("G.g4", text.as_bytes())], &["import", "G.g4", "--approximate"]);
    assert_has(&run.stdout, &["// inexact: Sac cannot run this predicate in `s`; it is taken to hold"]);
    assert_has(
        &run.stderr,
        &["warning[inexact]", "2 actions", "2 argument lists", "`LOST`", "`WS`", "`LONG` is recursive"],
    );
    assert_trees(&run.ok(), &[("[=[x]]", "\"[=[x]]\"")]);
}

#[test]
fn an_inner_eof_is_ranked_like_any_other_reading() {
    let grammar =
        exact(combined(&format!("s : a EOF ; a : ID # Bare | ID (';' | EOF) # Ended | INT EOF # Last ; {WORDS}")));
    assert_trees(&grammar, &[("a", "(Bare a)"), ("a;", "(Ended a)"), ("1", "(Last 1)")]);
}

#[test]
fn a_guess_swallows_no_program() {
    let files = [
        ("P.g4", &b"parser grammar P; options { tokenVocab = L; } s : (Text | code)* EOF ; code : Name Semi # Code ;"[..]),
        ("L.g4", b"lexer grammar L; Start : ('<?' | {on}? '<%') -> skip, pushMode(Inner) ; Text : ~'<'+ | '<' ;
          mode Inner; Name : [a-z#]+ ; Semi : ';' ; End : '?>' -> skip, popMode ; Note : ('.' | {on}? '#' ~';'*) -> skip ;"),
    ];
    let grammar = sac_with(&files, &["import", "P.g4", "--approximate"]).ok();
    assert_trees(&grammar, &[("<?.#b;d;?>c", r##"(S [(Code "#b") (Code d) (SText c)])"##)]);
}

#[test]
fn modes_that_the_rules_do_not_tell_apart_are_refused() {
    let lexer = "A : 'a' ; Open : '<' -> mode(M) ; mode M; B : 'aa' ; Close : '>' -> mode(DEFAULT_MODE) ;";
    assert_has(&split("s : (A | B | Open | Close)* EOF ;", lexer).errors(), &["error[inexact]", "`B` of the mode `M`"]);
    assert_trees(&exact(split("s : (A | Open B* Close)* EOF ;", lexer)), &[("<a>", "error")]);
}

#[test]
fn a_lazy_pattern_may_be_too_large_for_a_plain_regex() {
    let grammar = exact(combined("s : all+=T+ EOF ; T : '<' .*? 'a' [ab] [ab] [ab] [ab] [ab] [ab] [ab] [ab] '>' ;"));
    assert_has(&grammar, &["/ lazy"]);
    assert_trees(&grammar, &[("<>abbbbbbbb><aaaaaaaaa>", r#"(S ["<>abbbbbbbb>" "<aaaaaaaaa>"])"#)]);
}

#[test]
fn bad_grammars_are_named() {
    let doubling: String = (0..40).map(|n| format!("fragment F{n} : F{0} F{0} ;", n + 1)).collect();
    for (run, parts) in [
        (combined("s : t ;"), &["G.g4:2:5", "no rule is called `t`"][..]),
        (combined("s : A ; A : B ;"), &["no lexer rule is called `B`"]),
        (combined("s : A ; A : 'a' -> pushMode(M) ;"), &["no mode is called `M`"]),
        (combined("s : A ; A : ~'ab' ;"), &["single characters"]),
        (combined("s : ('a' ;"), &["expected `)`"]),
        (combined("import Gone; s : 'a' ;"), &["no file has the grammar `Gone`"]),
        (combined(&format!("s : A ; A : F0 ; {doubling} fragment F40 : 'a' ;")), &["error[limit]"]),
        (combined(&format!("s : {}'a'{} ;", "(".repeat(100), ")".repeat(100))), &["error[limit]"]),
        (import("L.g4", "lexer grammar L; A : 'a' ;"), &["only a lexer"]),
        (
            sac_with(&[("G.g4", b"grammar G; rule : 'a' ;")], &["import", "G.g4", "--start", "rules"]),
            &["did you mean `rule`"],
        ),
    ] {
        assert_has(&run.errors(), parts);
    }
}
