//! `sac check` on grammars that do not mean what their writers meant, and on their sound neighbours.

mod common;

use common::{assert_has, on};
use sac::Grammar;

/// The reports with this code.
fn reports(grammar: &str, code: &str) -> Vec<String> {
    let found = Grammar::read(grammar).map_or_else(|error| error.diagnostics().to_vec(), |grammar| grammar.check());
    found.iter().filter(|each| each.code() == code).map(|each| each.render("g.sac", grammar)).collect()
}

#[track_caller]
fn assert_finds(code: &str, faulty: &[(&str, &str)], sound: &[&str]) {
    for (grammar, words) in faulty {
        let found = reports(grammar, code);
        assert_eq!(found.len(), 1, "{grammar}\n{found:?}");
        assert_has(&found[0], &[words]);
    }
    for grammar in sound {
        Grammar::read(grammar).unwrap();
        assert_eq!(reports(grammar, code), Vec::<String>::new(), "{grammar}");
    }
}

#[test]
fn two_texts_for_a_comment_get_until() {
    let faulty = [("$comment \"/*\" \"*/\"\nS = Number ;", "write `until` before it")];
    assert_finds("syntax", &faulty, &["$comment \"/*\" until \"*/\"\nS = Number ;"]);
}

#[test]
fn glr_is_not_said_to_give_one_tree() {
    let rule = "$terminal Number\nE = E '-' E $operator Sub | Number ;";
    for (directive, is_claimed) in [("$parser glr", false), ("$left '-'", true)] {
        let grammar = format!("{directive}\n{rule}");
        assert_eq!(on(&grammar, "check", &[]).ok().contains("every program gives one tree"), is_claimed);
        assert_eq!(on(&grammar, "doc", &[]).ok().contains("one tree for every program"), is_claimed);
    }
    assert!(!on(rule, "doc", &[]).ok().contains("one tree for every program"));
}

#[test]
fn the_lexer_can_kill_an_alternative() {
    let faulty = [
        ("S = Identifier ~Identifier | Identifier ;", "~Identifier after Identifier"),
        ("S = Identifier ~Number | Number ;", "~Number after Identifier"),
        ("S = '<' ~'=' | '<=' ;", "~'=' after '<'"),
        ("S = Identifier T ; T = ~'x' | '!' ;", "~'x' after Identifier"),
        ("$skip none\nS = 'let' Identifier | '!' ;", "Identifier after 'let'"),
        ("$token Rest = /[^;]+/\n$soft Rest\nS = '#' Rest Number | ';' ;", "Number after Rest"),
        ("$newline Nl\nS = 'a' Nl Nl 'b' Nl | 'c' Nl ;", "Nl after Nl"),
        ("$newline Nl\n$indent In Out\nS = 'a' In 'b' Nl Out | 'c' Nl ;", "In after 'a'"),
    ];
    let sound = [
        "S = Number ~Identifier ;",
        "S = '\"' (~Identifier | ~'-')* ~'\"' ;",
        "S = (Identifier | '$') (~Number | ~'!') ;",
    ];
    assert_finds("dead-alternative", &faulty, &sound);
}

#[test]
fn a_soft_pattern_needs_a_place_of_its_own() {
    let with = |rules: &str| format!("$token Var = /[a-z]+/\n$token Fn = /[a-f]+/\n$soft Fn\n{rules}");
    let faulty = [with("E = Var | Fn '(' E ')' ;"), with("E = '!' Var | '!' Call ; Call = Fn '(' E ')' ;")];
    let faulty = faulty.each_ref().map(|grammar| (grammar.as_str(), "so can Var"));
    assert_finds("shadowed-token", &faulty, &[&with("E = Var | Call | '@' Call ; Call = Fn '(' E ')' ;")]);
}

#[test]
fn a_name_that_is_kept_only_elsewhere_is_lost() {
    let grammar = "S = 'goto' Identifier $operator Goto | 'label' name:Identifier $operator Label ;";
    assert_finds("dropped-token", &[(grammar, "g.sac:1:12")], &[&grammar.replace("' Id", "' to:Id")]);
}

#[test]
fn brackets_that_leave_no_trace_are_lost() {
    let faulty = [
        "E = f:Identifier args:('(' E ** ',' ')')? $operator Call ;",
        "E = f:Identifier args:Args? $operator Call ; Args = '(' E* ')' ;",
        "E = f:Identifier '(' args:E* ')' $operator Call | f:Identifier $operator Call ;",
        "E = f:Identifier '(' x:E ')' $operator At | f:Identifier '[' x:E ']' $operator At | '!' $operator No ;",
        "E = '[' all:E* ']' $operator List | '{' all:E* '}' $operator List ;",
        "T = name:Identifier ('[' ']')* $operator Type ;",
        "T = T '[' ']' | 'int' $operator Int ;",
    ];
    let sound = [
        "$terminal Number\nE = '(' E ')' | '[' E ']' | Number ;",
        "S = 'if' yes:Block no:('else' Block)? $operator If ; Block = '{' S* '}' ;",
        "E = f:Identifier args:('(' E ++ ',' ')')? $operator Call ;",
        "E = '(' all:E* ')' $operator Tuple | '[' all:E* ']' $operator List ;",
    ];
    assert_finds("same-tree", &faulty.map(|grammar| (grammar, "example")), &sound);
}

#[test]
fn a_name_does_not_excuse_a_blank() {
    let faulty = [("$token OrderBy = 'order by'\nS = OrderBy ;", "`'order' 'by'`")];
    assert_finds("blank-in-literal", &faulty, &["$token OrderBy = /order\\s+by/\nS = OrderBy ;"]);
}

#[test]
fn a_pattern_that_matches_other_texts_than_meant_has_its_fix() {
    let faulty = [
        ("$skip /\\/\\*.*\\*\\//\nS = 'a' ;", "`'/*' until '*/'`"),
        ("$skip /<!--(.|\\n)*-->/\nS = 'a' ;", "`'<!--' until '-->'`"),
        ("$token Text = /\".*\"/\nS = Text ;", "`'\"' until '\"'`"),
        ("$token Int = \"[0-9]+\"\nS = Int ;", "`/[0-9]+/`"),
        ("$skip '//.*'\nS = 'a' ;", r"`/\/\/.*/`"),
        ("S = '[a-z]+' ;", "`$token Name = /[a-z]+/`"),
        ("$token Real = /[0-9]+.[0-9]+/\nS = Real ;", r"`/[0-9]+\.[0-9]+/`"),
        ("$token Word = /[A-z]+/\nS = Word ;", "`/[A-Za-z]+/`"),
    ];
    let sound = ["$skip /#.*\\n/\nS = '[]' '.*' '[*]' ;", "$token Text = /'([^']|'')*'/\nS = Text ;"];
    assert_finds("suspicious-pattern", &faulty, &sound);
}

#[test]
fn a_slip_in_a_rule_has_the_right_fix() {
    let faulty = [
        ("Name = [a-z]+ ;", "`$token Name = /[a-z]+/`"),
        ("Digits = \\d+;", r"`$token Name = /\d+/`"),
        ("Digit = '0'..'9' ;", "$token"),
        ("S = 'a' [if-stmt] ;", "optional part"),
    ];
    assert_finds("syntax", &faulty, &[]);
    assert_finds("suspicious-symbol", &[("Name → [a-z]+", "$token")], &[]);
    assert_finds("unused-terminal", &[("$right Neg\nE = '-' E | Number ;", "`$prec Neg`")], &[]);
}

#[test]
fn a_label_may_be_idle_in_some_instances() {
    let rules = "Nameless = λ ;\nFun<N> = 'fun' name:N $operator Fun ;";
    let both = format!("$terminal Identifier\nS = Fun<Identifier> | 'default' Fun<Nameless> ;\n{rules}");
    assert_eq!(on(&both, "parse", &["-e", "default fun", "--format", "sexpr"]).ok(), "(Fun ())");
    assert_finds("bad-label", &[(&format!("S = Fun<Nameless> ;\n{rules}"), "Fun<Nameless>")], &[&both]);
}

#[test]
fn a_comment_can_swallow_a_literal() {
    let faulty = [
        ("$skip /#.*/\nS = '#' Identifier $operator Two | Identifier $operator One ;", "'#' is read only at the end"),
        ("$skip /#.*/\nS = '#if' T $operator If ;\nT = Number ;", "'#if' is read only at the end"),
    ];
    let sound = [
        "$skip /#!.*/\nS = '#' Identifier $operator Two ;",
        "$skip /--.*/\nS = '-' Number $operator Minus ;",
        "$skip /#.*/\n$newline Nl\nS = '#' Nl $operator Rule ;",
        "$skip /#.*/\nS = Number ~'#' Number $operator Based ;",
    ];
    assert_finds("shadowed-token", &faulty, &sound);
}
