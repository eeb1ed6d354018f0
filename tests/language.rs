//! The grammar language: text in, a tree or a diagnostic out.

mod common;

use common::assert_has;
use sac::{Grammar, Node, Value};

fn parser(grammar: &str) -> sac::Parser {
    Grammar::read(grammar)
        .and_then(|read| read.parser())
        .unwrap_or_else(|error| panic!("{}", error.render("g", grammar)))
}

#[track_caller]
fn assert_tree(grammar: &str, text: &str, expected: &str) {
    assert_eq!(parser(grammar).parse(text).map_or_else(|error| error.to_string(), |tree| tree.sexpr()), expected);
}

#[track_caller]
fn assert_reports(grammar: &str, parts: &[&str]) {
    let diagnostics = Grammar::read(grammar).map_or_else(|error| error.diagnostics().to_vec(), |read| read.check());
    assert_has(&diagnostics.iter().map(|each| each.render("g", grammar)).collect::<String>(), parts);
}

#[test]
fn arrow_rules_run_as_books_print_them() {
    let tails = "$terminal id\nE -> T E'\nE' ::= + T $operator Add (1) | ε\nT → id | (E)";
    assert_tree(tails, "(id)+id", "(Add id id)");
    let angled = "$terminal Number, Identifier\n<if-stmt> ::= if <exp> then Identifier := <exp>; $operator If\n\
        <exp> ::= Number\n  | <exp> || Number $operator Or // note\n  | '|' $operator Bar";
    assert_tree(angled, "if 1 || 2 then x := |;", "(If (Or 1 2) x (Bar))");
    assert_tree("S → 'S' A $operator X\nA → $empty", "S", "(X)");
}

#[test]
fn slips_in_arrow_rules_are_named() {
    assert_reports("S → a $", &["g:1:7: error", "'$'"]);
    assert_reports("S → Stmt* $operator X\nStmt → a", &["warning[suspicious-symbol]"]);
    assert_reports("S → Exprr $operator X | Expr\nExpr → a $operator A", &["g:1:5: warning", "did you mean `Expr`?"]);
    assert_reports(
        "$terminal b\nS → a $operator X\nT → c",
        &["warning[unused-terminal]", "g:3:1: warning[useless-symbol]"],
    );
}

#[test]
fn compact_arrow_rules_are_not_misread_in_silence() {
    assert_reports("F→(F)|-F|id", &["g:1:6: warning[suspicious-symbol]", "`|-` is one terminal"]);
    assert_reports("Op → +|-|*|/", &["`+|-|*|/` is one terminal"]);
    assert_reports("<s> ::= go;|<id>", &["`|<` is one terminal"]);
    assert_reports("S → print ( Number | x )", &["g:1:11: warning[suspicious-symbol]", "no groups"]);
    assert_reports("S → a S | epsilon", &["g:1:11: warning[suspicious-symbol]", "not the empty alternative"]);
    for rules in ["E'→+TE'|ε", "E'→+TE'|-TE'|ε\nT→id"] {
        assert_reports(rules, &["`TE'`", "put spaces between the symbols"]);
    }
    for meant in [
        "S → a || b | c |= d | e |> f | g ||= h | '|-'",
        "S → ( | ) | [ | ]",
        "S → ( a , b ] | [ a , b )",
        "S → '(' a | b ')'",
        "S → a'|'b | 'epsilon' | set epsilon",
    ] {
        let diagnostics = Grammar::read(meant).unwrap().check();
        assert!(diagnostics.iter().all(|each| each.code() != "suspicious-symbol"), "{meant}");
    }
    for empty in ["𝜀", "ɛ", "ϵ", "𝜆"] {
        assert_tree(&format!("S → a A $operator X\nA → b|{empty}"), "a", "(X)");
    }
}

#[test]
fn slips_in_ebnf_rules_are_named() {
    assert_reports("S = Numbr ;", &["g:1:5: error[unknown-symbol]", "did you mean `Number`?"]);
    assert_reports("S = 'a'\nT = 'b' ;", &["error[syntax]", "`;`"]);
    assert_reports("S = 'if' ('else' e:Number)? $operator If ;", &["error[bad-label]", "e:('else' Number)?"]);
    assert_reports("S = a:T $operator X ; T = 'b' 'c' ;", &["never yields"]);
    assert_reports("$terminal Number\nS = a:Number Number $build X(a) ;", &["needs a label"]);
    assert_reports("S = a:Number b:Number $build X(a) ;", &["does not use the label `b`"]);
    assert_reports("S = a:Number a:Number $operator X ;", &["two operands are called `a`"]);
    assert_reports("$token A = /a/\n$token A = /b/\nS → A", &["g:2:8: error[duplicate]"]);
    assert_reports("$token A = /a(/\nS → A", &["g:1:14: error[bad-token]"]);
    assert_reports("$termnal a\nS → a", &["did you mean `$terminal`?"]);
}

#[test]
fn a_label_makes_a_tree_an_optional_tree_or_a_list() {
    let grammar =
        "$terminal Number\nS = op:('+' | '-') one:Number maybe:(':' Number)? many:Number ** ',' $operator S ;";
    assert_tree(grammar, "+ 1", r#"(S "+" 1 () [])"#);
    assert_tree(grammar, "- 1 : 2 3, 4", r#"(S "-" 1 2 [3 4])"#);
    let mixed =
        "$terminal Number\nS = 'a' x:Number $operator S | 'b' y:Number x:Number* $operator S | 'c' $operator S ;";
    assert_tree(mixed, "a 1", "(S [1] ())");
    assert_tree(mixed, "b 1 2 3", "(S [2 3] 1)");
    assert_tree(mixed, "c", "(S [] ())");
    assert_tree("$terminal Identifier\nS = Identifier '(' Identifier* ')' $operator Call ;", "f(a b)", "(Call f a b)");
}

#[test]
fn templates_reorder_repeat_drop_and_splice() {
    let grammar = "$terminal Number
        S = 'swap' a:Number b:Number        $build Pair(b, a)
          | 'twice' a:S                     $build Pair(a, Wrap(a))
          | 'join' a:Number? ':' b:Number*  $build List([a, Number \"0\", b])
          | 'second' _a:Number b:S          $build b
          | 'nil'                           $build Nil ;";
    assert_tree(grammar, "twice swap 1 2", "(Pair (Pair 2 1) (Wrap (Pair 2 1)))");
    assert_tree(grammar, "join : 1 2", "(List [0 1 2])");
    assert_tree(grammar, "second 1 nil", "(Nil)");
}

#[test]
fn tokens_follow_their_priorities() {
    let grammar = "$token Hex = /[0-9a-f]+/\n$token Low = /[a-z]+/\n$terminal Hex Low Identifier
        S = all:(Hex $operator H | Low $operator L | Identifier $operator I | 'face' $operator K)* $operator S ;";
    assert_tree(grammar, "face fade fact Face", "(S [(K) (H fade) (L fact) (I Face)])");
    let delimited = "$token Long = /\\[(=*)\\[/ until ']\\1]'\n$skip '(*' until '*)' nested\n$ignorecase\n$soft 'to'
        S = 'Set' name:Identifier 'to' value:(Long | Identifier) $operator Set ;";
    assert_tree(delimited, "SET to (* a (* b *) *) To [=[ ]] ]=]", r#"(Set to "[=[ ]] ]=]")"#);
}

fn spans(value: Value, found: &mut Vec<String>) {
    let own = |node: Node| format!("{} {:?}", node.operator(), node.span().range());
    match value {
        Value::Node(node) => {
            found.push(own(node));
            node.fields().for_each(|(_, value)| spans(value, found));
        }
        Value::Leaf(leaf) => found.push(format!("{} {:?}", leaf.text(), leaf.span().range())),
        Value::List(list) => list.iter().for_each(|value| spans(value, found)),
        Value::Absent => {}
    }
}

#[test]
fn spans_cover_brackets_and_keep_empty_nodes_inside() {
    let of = |grammar: &str, text: &str| {
        let mut found = Vec::new();
        spans(parser(grammar).parse(text).unwrap().root(), &mut found);
        found.join(", ")
    };
    let left = "$terminal Number\nE → E * T $operator Mul | T\nT → Number | ( E )";
    let prefix = "$terminal Number\nE = T ('*' T $operator Mul(1))* ;\nT → Number | ( E )";
    for grammar in [left, prefix] {
        assert_eq!(of(grammar, " (1*2)*3 "), "Mul 1..8, Mul 2..5, 1 2..3, 2 4..5, 3 7..8");
    }
    assert_eq!(of("S → N a N $operator S\nN → λ $operator N", "  a  "), "S 2..3, N 2..2, N 3..3");
    assert_eq!(of("S = '-' e:Number $build Sub(Number \"0\", Neg(e)) ;", " - 7"), "Sub 1..4, 0 1..1, Neg 1..4, 7 3..4");
}

#[test]
fn each_entry_point_has_its_root() {
    let parser = parser("$start S E\n$terminal Number\nS → print E $operator Print\nE → Number");
    assert_eq!(parser.parse("print 1").unwrap().sexpr(), "(Print 1)");
    assert_eq!(parser.parse_from("E", "1").unwrap().sexpr(), "1");
    assert_has(&parser.parse_from("T", "1").unwrap_err().to_string(), &["no entry point is called `T`"]);
}
