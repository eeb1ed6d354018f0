//! `sac import`, on grammars of each dialect. The results are judged by the trees that they give.

mod antlr;
#[path = "../common/mod.rs"]
mod common;
mod judged;
mod scanners;

use common::{Run, assert_has, on, sac_with};

fn import(file: &str, text: &str) -> Run {
    sac_with(&[(file, text.as_bytes())], &["import", file])
}

#[track_caller]
fn assert_trees(grammar: &str, cases: &[(&str, &str)]) {
    for (input, tree) in cases {
        let run = on(grammar, "parse", &["--format", "sexpr", "-e", input]);
        let found = if run.stderr.contains("<text>:") { "error".to_owned() } else { run.ok() };
        assert_eq!(found, *tree, "for `{input}` with\n{grammar}");
    }
}

const BISON: &str = r#"
%{
  #include <stdio.h>   /* a %} in a comment */
  static const char *mark = "%%";
%}
%union { int number; struct { char *text; } word; }
%define api.pure full
%token <number> NUM "number"
%token <word> ID _("identifier")
%token IF "if" THEN "then" ELSE "else" ASSIGN ":=" END 0 "end of file"
%type <std::vector<int>> exp
%nonassoc '<'
%left '+' '-'
%left '*'
%precedence NEG
%right '^'
%start program
%%
program: stmt.list END ;
stmt.list: %empty | stmt.list stmt ';' | stmt.list error ';' { yyerrok; } ;
stmt
  : ID[target] ASSIGN { puts("}"); } exp[value] { if ($value == '}') { /* } */ } }
  | "if" exp "then" stmt
  | IF exp THEN stmt ELSE stmt
exp: NUM | "identifier" | '(' exp ')'
  | exp '<' exp | exp '+' exp | exp '-' exp | exp '*' exp | exp '^' exp
  | '-' exp %prec NEG
  | ID '(' args ')'
  ;
args: | exp more ;
more: | ',' exp more ;
%%
int main(void) { return '"'; }
"#;

#[test]
fn bison_rules_and_precedence_carry_over() {
    assert_trees(
        &import("g.y", BISON).ok(),
        &[
            ("", "(Program [])"),
            ("a := 1 - 2 - 3 * 4;", "(Program [(StmtAssign a (ExpMinus (ExpMinus 1 2) (ExpStar 3 4)))])"),
            ("a := -b ^ c ^ (d);", "(Program [(StmtAssign a (ExpMinusPrefix (ExpCaret b (ExpCaret c d))))])"),
            ("a := f(1, 2, g());", "(Program [(StmtAssign a (ExpParen f [1 2 (ExpParen g [])]))])"),
            (
                "if 1 then if 2 then a := 3 else a := 4;",
                "(Program [(StmtIf 1 (StmtIfElse 2 (StmtAssign a 3) (StmtAssign a 4)))])",
            ),
            ("a := 1 < 2 < 3;", "error"),
        ],
    );
}

#[test]
fn what_is_left_out_is_reported_twice() {
    let run = import("g.y", BISON);
    let omissions = ["3 actions", "`%union`, `%define`, `%type`", "1 alternative with `error`", "text of 2 tokens"];
    assert_has(&run.stderr, &omissions);
    assert_has(&run.stderr, &["warning[left-out]", "g.y:8:17: warning[unknown-text]"]);
    assert_has(&run.stdout, &omissions);
    assert_has(&run.stdout, &["// left out: stmt_list error ';'", "target:ID ':=' value:exp"]);
    assert_eq!(run.stdout.matches("// TODO").count(), 2);
}

#[test]
fn unknown_tokens_get_distinct_texts() {
    let yacc = "%token PLUS T_WHILE KW_WHILE LESS_EQUAL\n%token <x> ODD\n%%\ns: '+' PLUS T_WHILE KW_WHILE LESS_EQUAL ODD LOST;";
    let run = import("g.y", yacc);
    assert_has(&run.stderr, &["`LOST` has no rule and no declaration"]);
    assert_trees(&run.ok(), &[("+ <PLUS> while <KW_WHILE> <= <ODD> lost", "(S \"<ODD>\")")]);
}

#[test]
fn only_repetition_becomes_a_list() {
    let yacc = "%token NUM\n%%\nrows: row | rows ';' row ;\nrow: sum | row ',' sum ;\nsum: NUM | sum '+' NUM ;";
    assert_trees(&import("g.y", yacc).ok(), &[("1, 2 + 3; 4", "(RowsRow (RowsRow2 [1 (SumPlus 2 3)]) [4])")]);
}

#[test]
fn rules_that_need_error_go_with_it() {
    let run = import("g.y", "%%\ns: 'a' | 'b' junk ;\njunk: error | junk error ;");
    assert_has(&run.stderr, &["`junk`, which derives no text"]);
    assert_trees(&run.ok(), &[("a", "(S)"), ("b", "error")]);
}

const MENHIR: &str = r#"
%{ let brace = '}' (* "%}" *) let id (x' : 'a) = x' %}
%token <int> INT
%token <string -> unit> IDENT
%token PLUS "+" TIMES "*" LPAREN RPAREN COMMA LET REC EQUAL IN EOF
%nonassoc IN
%left PLUS
%left TIMES
%start <Ast.t> main
%start names
%%
main: e = expr; EOF { e }
expr:
  | i = INT { Int i } (* a comment *)
  | delimited(LPAREN, expr, RPAREN) { $1 }
  | a = expr op = operator b = expr { op a b '{' }
  | callee = IDENT args = bracketed(separated_list(COMMA, expr)) { {callee; args} }
  | LET REC? IDENT+ EQUAL expr IN expr { () }
%inline operator: "+" { (+) } | "*" { ( * ) }
bracketed(X): LPAREN x = X RPAREN { x }
let names := ~ = list(n = IDENT; COMMA { n }); EOF; <>
"#;

#[test]
fn menhir_parameters_and_inlining_are_carried_out() {
    let grammar = import("g.mly", MENHIR).ok();
    assert_trees(
        &grammar,
        &[
            ("1 + 2 * (3 + 4)", "(ExprPlus 1 (ExprStar 2 (ExprPlus 3 4)))"),
            ("f(1, g())", "(ExprIdent f [1 (ExprIdent g [])])"),
            ("let rec f x = 1 in 2 + 3", "(ExprLet rec [f x] 1 (ExprPlus 2 3))"),
        ],
    );
    let names = on(&grammar, "parse", &["--start", "names", "--format", "sexpr", "-e", "a, b,"]).ok();
    assert_eq!(names, "(Names [(Group a) (Group b)])");
}

const ML_YACC: &str = r#"
val mark = "%%" (* %% *)
%%
%name Sums
%term NUM of int | ID of {text: string} | MINUS | TIMES | LPAREN | RPAREN | EOF
%nonterm exp of int -> int | opt
%header (functor SumsFun (structure Token : TOKEN))
%eop EOF
%left MINUS
%left TIMES
%value ID ({text = ")"})
%%
exp : NUM (NUM) | ID opt (lookup (ID, #")") (* ) *))
    | exp MINUS exp (exp1 - exp2)
exp : exp TIMES exp (op * (exp1, exp2))
    | MINUS exp %prec TIMES (~exp)
opt : (NONE) | LPAREN exp RPAREN (SOME exp)
"#;

#[test]
fn ml_yacc_carries_over() {
    let cases = [("-1 * a - f(2)", "(ExpMinus (ExpStar (ExpMinusPrefix 1) (ExpId a ())) (ExpId f 2))")];
    assert_trees(&import("g.grm", ML_YACC).ok(), &cases);
}

const LBNF: &str = r##"
-- statements {- and -} expressions
entrypoints Prog ;
comment "#" ; comment "(*" "*)" ;
token Tag '@' (letter - ["xyz"] | '/')+ {"!?"}? ;
Program. Prog ::= [Stm] ;
terminator Stm ";" ;
SIf.   Stm ::= "if" Exp "then" Stm ;
SElse. Stm ::= "if" Exp "then" Stm "else" Stm ;
SSet.  Stm ::= Ident "=" Exp ;
SRows. Stm ::= "rows of" [[Tag]] ;
SMode. Stm ::= "mode" Mode ;
incr.  Stm ::= Ident "++" Exp ;
define incr x ignored = SSet x (EAdd (EVar x) one) ;
define one = EInt 1 ;
separator nonempty Tag "" ;
separator nonempty [Tag] "|" ;
EAdd.  Exp  ::= Exp "+" Exp1 ;
ECall. Exp1 ::= Ident "(" [Exp] ")" ;
EVar.  Exp1 ::= Ident ;
EInt.  Exp1 ::= Integer ;
internal ETyped. Exp ::= Exp Mode ;
separator Exp "," ;
coercions Exp 1 ;
rules Mode ::= "fast" | "*" | Double | "very" Mode ;
"##;

#[test]
fn lbnf_labels_become_operators() {
    let run = import("g.cf", LBNF);
    assert_has(&run.stderr, &["the internal rule `ETyped`", "the operator `TagList` is added"]);
    assert_trees(
        &run.ok(),
        &[
            ("a' = (1) + f(b,); # c", "(Program [(SSet \"a'\" (EAdd (EInt 1) (ECall f [(EVar b)])))])"),
            ("a ++ 5 (* c *) ;", "(Program [(SSet a (EAdd (EVar a) (EInt 1)))])"),
            ("rows  of @a @b/!? | @c;", "(Program [(SRows [(TagList [\"@a\" \"@b/!?\"]) (TagList [\"@c\"])])])"),
            ("rows of @x;", "error"),
            (
                "if 1 then if 2 then mode fast else mode very *;",
                "(Program [(SIf (EInt 1) (SElse (EInt 2) (SMode (Mode_fast)) (SMode (Mode2 (Mode1)))))])",
            ),
            ("mode 1.5;", "(Program [(SMode (ModeDouble \"1.5\"))])"),
        ],
    );
}

#[test]
fn without_entry_points_every_label_is_in_the_abstract_grammar() {
    let grammar = import("g.cf", r#"A. S ::= "a" ; B. T ::= U ; C. U ::= "c" ;"#).ok();
    let json: serde_json::Value = serde_json::from_str(&on(&grammar, "abstract", &["--format", "json"]).ok()).unwrap();
    assert_eq!(json["operators"].as_object().unwrap().keys().collect::<Vec<_>>(), ["A", "B", "C"]);
}

#[test]
fn the_content_tells_the_dialect() {
    for (file, text) in [("g.y", BISON), ("g.mly", MENHIR), ("g.grm", ML_YACC), ("g.cf", LBNF)] {
        assert_eq!(import("grammar.txt", text).ok(), import(file, text).ok());
    }
    assert_eq!(import("g.grm", BISON).ok(), import("g.y", BISON).ok());
}

#[test]
fn bad_input_is_named() {
    let deep = format!("%%\ns: {}A{} {{}}", "list(".repeat(100), ")".repeat(100));
    for (file, text, parts) in [
        ("g.txt", "hello", &["no grammar that Sac can import"][..]),
        ("g.y", "%token A\n", &["g.y:2:1", "expected a declaration or `%%`"]),
        ("g.y", "%%\n", &["expected a rule"]),
        ("g.y", "%%\ns: 'a' { if (x) { ;", &["g.y:2:8", "code is not closed"]),
        ("g.y", "%%\ns: 'a' ;\nt 'b' ;", &["g.y:3:1", "expected a rule"]),
        ("g.y", "%start t\n%%\ns: 'a' ;", &["g.y:1:8", "no rule is called `t`"]),
        ("g.y", "%%\ns: s 'a' ;", &["`s` derives no text"]),
        ("g.mly", "%%\ns: f(A) {}\nf(X): f(list(X)) {} | X {}", &["error[limit]"]),
        ("g.mly", "%%\ns: f(A) {}\nf(X): f(pair(X, X)) {} | X {}", &["error[limit]"]),
        ("g.mly", "%left A\n%%\ns: t {}\n%inline t: A t {}", &["error[limit]"]),
        ("g.mly", &deep, &["nested arguments"]),
        ("g.cf", "A. S ::= [T] ;", &["g.cf:1:11", "`[T]`", "separator"]),
        ("g.cf", "A. S ::= T ; token T digit* ;", &["matches the empty string"]),
        ("g.cf", "f. S ::= \"a\" ; define f = f ;", &["error[limit]"]),
    ] {
        assert_has(&import(file, text).errors(), parts);
    }
}

#[test]
fn lbnf_names_may_have_primes() {
    let grammar = "E. Exp ::= Exp' ; EInt'. Exp' ::= Integer ; EInt. Exp' ::= \"-\" Integer ;";
    assert_trees(&import("g.cf", grammar).ok(), &[("1", "(E (EIntPrime 1))"), ("- 1", "(E (EInt 1))")]);
    let clash = "A'. Exp ::= \"a\" ; APrime. Exp ::= \"b\" ;";
    assert_trees(&import("g.cf", clash).ok(), &[("a", "(APrime_)"), ("b", "(APrime)")]);
}

#[test]
fn lbnf_subtracts_any_patterns() {
    let grammar = import("g.cf", "token Word letter+ - {\"ab\"} ; E. Exp ::= Word ;").ok();
    assert_trees(&grammar, &[("a", "(E a)"), ("abc", "(E abc)"), ("ab", "error")]);
}

#[test]
fn lbnf_line_comments_stop_at_any_line_end() {
    let grammar = import("g.cf", "comment \"#\" ; E. Exp ::= Integer ;").ok();
    assert_trees(&grammar, &[("# a\n1", "(E 1)"), ("# a\r\n1", "(E 1)"), ("# a\r1", "(E 1)")]);
}

/// The kind of parser that `sac check` finds.
fn parser_of(grammar: &str) -> String {
    let json: serde_json::Value = serde_json::from_str(&on(grammar, "check", &["--format", "json"]).ok()).unwrap();
    json["parser"].as_str().unwrap().to_owned()
}

#[test]
fn lbnf_strings_may_escape_an_apostrophe() {
    assert_trees(&import("g.cf", "Say. Line ::= String ;").ok(), &[(r#""it\'s""#, r#"(Say "\"it\\'s\"")"#)]);
}

#[test]
fn an_oversized_alternative_is_refused_where_it_stands() {
    let run = import("g.y", &format!("%token ID\n%%\ns:{} ;", " ID".repeat(50_000)));
    assert_has(&run.errors(), &["g.y:3:1", "error[limit]"]);
}
