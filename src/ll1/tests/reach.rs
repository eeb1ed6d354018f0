//! Grammars as people write them, which must get a parser.

use fastrand::Rng;

use super::Pair;
use crate::testing::read;

#[track_caller]
fn check(text: &str) {
    let grammar = read(text);
    let pair = Pair::new(&grammar).unwrap_or_else(|| panic!("{}", grammar.ll1().unwrap_err().render("test.sac", text)));
    pair.compare_short_inputs(300);
    pair.compare_programs(60, &mut Rng::with_seed(1));
}

#[test]
fn the_grammars_that_users_start_from() {
    check(include_str!("../../../grammars/lua.sac"));
    check(include_str!("../../../grammars/tiger.sac"));
    check(include_str!("../../../grammars/straight-line.sac"));
}

#[test]
fn well_known_kinds_of_language() {
    check(include_str!("../../../tests/natural/c.sac"));
    check(include_str!("../../../tests/natural/dot.sac"));
    check(include_str!("../../../tests/natural/graphql.sac"));
    check(include_str!("../../../tests/natural/oberon.sac"));
    check(include_str!("../../../tests/natural/pascal.sac"));
    check(include_str!("../../../tests/natural/sql.sac"));
}

#[test]
fn a_choice_inside_brackets_is_made_once() {
    check("S → x := E\nE → x | ( S , E ) | ( E )");
}

#[test]
fn a_closing_bracket_can_be_an_operator_too() {
    check("$left '>'\nE = E '>' E | '<' E '>' | Number ;");
}

#[test]
fn greedy_tokens_continue_the_innermost_phrase() {
    check("$greedy '('\nE = 'new' Identifier | 'new' Identifier '(' ')' | E '(' ')' ;");
    check("$greedy 'else'\nS = 'if' S ('else' S)? | '{' S ++ ';' ';'? '}' | 'x' ;");
}

#[test]
fn lists_that_build_nothing_may_differ_in_style() {
    let list = |rules: &str| check(&format!("$terminal Number\nE = Number | '-' E $operator Minus | S ;\n{rules}"));
    list("S = '[' L ','? ']' $operator List ;\nL = E | E ',' L ;");
    list("S = '[' a:E* '=' $operator A | '[' b:E+ ':' $operator B ;");
    list("S = '[' A '=' $operator A | '[' B ':' $operator B ;\nA = E | A ',' E ;\nB = E | B ',' E ;");
}

#[test]
fn directives_settle_only_real_choices() {
    // After `b`, the `d` is in `D` or in the inner `C`. No phrase has ended, so it follows none.
    check("$greedy 'd'\nC = D? 'b' C | 'd' 'd' ;\nD = 'b' 'd' ;");
    // After `b`, the `a` is read only once an empty `A` has ended, so no shift competes with `A = 'b'`.
    check("$nonassoc 'a'\nS = ('b' A) 'a' 'b' | B 'a' 'c' ;\nA = λ ;\nB = 'b' $prec 'a' ;");
}

#[test]
fn a_form_with_another_meaning_is_not_used() {
    let far = (0..12).map(|n| format!("P{n} = P{} P{} ;\n", n + 1, n + 1)).collect::<String>() + "P12 = 'p' ;";
    let behind_a_long_prefix =
        format!("$left '+'\nS = '[' T '+' ']' | P0 '{{' T '}}' ;\nT = '+' 'a' | '+' 'a' '+' 'a' ;\n{far}");
    for (text, note) in [
        ("$greedy 'x'\nS = A 'x' 'y' | 'a' 'x' 'z' ;\nA = 'a' ;", "would accept the example"),
        ("$greedy '-'\nS = S '-' 'n' | 'i' ++ ',' '-' | 'i' ;", "would reject a text"),
        (&behind_a_long_prefix, "would reject a text"),
    ] {
        let grammar = read(text);
        assert!(crate::ll1::try_transform(&grammar, || None).is_some(), "{text}");
        let report = grammar.ll1().unwrap_err().render("test.sac", text);
        assert!(report.contains(note), "{report}");
    }
}

#[test]
fn precedence_does_not_compare_phrases_that_start_at_different_places() {
    check("$left 'b'\nS = 'x' P 'b' 'y' | A 'z' ;\nP = 'b' A ;\nA = 'a' | 'x' 'b' 'a' | A 'b' 'c' ;");
}

#[test]
fn long_rows_of_options_and_many_layers_are_certified() {
    let options: String = (0..200).map(|n| format!("a{n}:('k{n}' Number)? ")).collect();
    let layers: String =
        (0..100).map(|n| format!("E{n} = E{n} 'o{n}' E{} $operator O | E{} ;\n", n + 1, n + 1)).collect();
    for rules in [format!("S = {options} $operator S ;"), layers + "E100 = Number | '(' E0 ')' ;"] {
        assert!(read(&format!("$terminal Number\n{rules}")).try_ll1().is_ok());
    }
}

#[test]
fn a_rule_that_is_used_in_many_places_is_followed_once() {
    let functions: String = (0..1500).map(|n| format!(" | 'f{n}' '(' E ** ',' ')' $operator F")).collect();
    let sections: String = (0..60).map(|n| format!("a{n}:('k{n}' Number)* ")).collect();
    for rules in [
        format!("E = Number{functions} ;"),
        format!(
            "$left '+'\nE = E '+' E $operator Add | Number{} ;",
            &functions[..functions.find(" | 'f450'").unwrap()]
        ),
        format!("S = {sections} $operator S ;"),
    ] {
        assert!(read(&format!("$terminal Number\n{rules}")).try_ll1().is_ok(), "{}", &rules[..40]);
    }
}

#[test]
fn lists_that_end_with_what_follows_them() {
    check("$terminal Identifier\nS = Q Identifier $operator Name ;\nQ = Identifier '.' Q | $empty ;");
    check("$terminal Number\nS = L $operator S ;\nL = Number L | Number Number ;");
}

#[test]
fn an_empty_node_can_wait_beside_a_list_that_takes_it() {
    check(
        "$terminal Identifier
        A = B ('.' Identifier $operator Field(1))* | '.' '.' A $operator Up ;
        B = $empty $operator This ;",
    );
}
