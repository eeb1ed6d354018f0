//! yacc grammars with their scanners, and the conflicts that yacc settles by default.

use crate::common::{Run, assert_has, sac_with};
use crate::{assert_trees, import, parser_of};

fn pair(grammar: &str, scanner: &str) -> Run {
    sac_with(&[("g.y", grammar.as_bytes()), ("g.l", scanner.as_bytes())], &["import", "g.y", "g.l"])
}

const GRAMMAR: &str = r#"
%define api.token.prefix {T_}
%token PRINT NAME NUMBER STRING AND ASSIGN ":="
%left AND
%left '+'
%%
program: | program stmt ';' ;
stmt: PRINT exp | NAME ":=" exp ;
exp: NAME | NUMBER | STRING | exp '+' exp | exp AND exp | '(' exp ')' ;
"#;

const SCANNER: &str = r#"
%{
#define GIVE(name) do { count(); return T_##name; } while (0)
%}
%option caseless noyywrap
%x COMMENT TEXT LINE
DIGIT  [[:digit:]]
word   [a-z_]([a-z_]|{DIGIT})*
%%
print          GIVE(PRINT);
"&&"           |
and            { return token::AND; }
":="           return parser::make_ASSIGN(place);
{word}         { /* return NUMBER; */ return T_NAME; }
{DIGIT}{1,3}   { if (wrong()) { yyerror("}"); }
                 return (NUMBER); }
[+;(]          return *yytext;
")"|"]"        return ')';
"/*"           { depth = 1; BEGIN(COMMENT); }
<COMMENT>{
  "/*"         depth++;
  "*"+"/"      if (--depth == 0) BEGIN(INITIAL);
  .            ;
}
#              BEGIN LINE;
<LINE>.*       ;
<LINE>\n       BEGIN 0;
'              BEGIN(TEXT);
<TEXT>''|[^'\n]+  keep();
<TEXT>\n       yyerror("open string");
<TEXT>'        { BEGIN(INITIAL); return STRING; }
[ \t]+         ;
.              { yyerror("bad character"); }
%%
"#;

#[test]
fn flex_gives_the_tokens() {
    let run = pair(GRAMMAR, SCANNER);
    assert!(!run.stdout.contains("TODO") && !run.stderr.contains("g.l"), "{}", run.stderr);
    assert_trees(
        &run.ok(),
        &[
            ("PRINT a + (12] AND b;", "(Program [(StmtPrint (ExpAnd (ExpPlus a 12) AND b))])"),
            ("/* /* \n **/ */ x := 'a''/*' + ''; # c", "(Program [(StmtAssign x (ExpPlus \"'a''/*'\" \"''\"))])"),
            ("print 1234;", "error"),
            ("print 'a\nb';", "error"),
            ("print $ 1;", "error"),
        ],
    );
}

#[test]
fn flex_code_is_read_as_far_as_it_shows_and_the_rest_is_named() {
    let scanner = r#"%%
^@.*        ;
"/*"        skip_comment();
[a-z]+      return find(yytext);
%%
static struct entry table[] = { { "go", GO }, { 0, 0 } };
"#;
    let run = pair("%token GO ID\n%%\ns: GO ID ;", scanner);
    assert_has(&run.stderr, &["g.l:2:1", "the `^`", "g.l:4:1", "the code that finds the token"]);
    assert_trees(&run.ok(), &[("go /* c */ on", "(S on)"), ("go go", "error")]);
}

#[test]
fn grmtools_carries_over() {
    let grammar = "%grmtools{yacckind: Grmtools}\n%start Sum\n%%
Sum -> Result<ast::Sum<'input>, ()>: Sum '+' Atom { join::<'input>($1, $3) } | Atom { $1 } ;
Atom -> (): 'INT' {} | \"STR\" {} | 'OPEN' Sum 'CLOSE' {} ;";
    let scanner = "%x C\n%%\n[0-9]+ \"INT\"\n\\+ '+'\n\\< 'OPEN'\n> 'CLOSE'\n\".*?\" \"STR\"\n//.*?$ ;\n[ \\n]+ ;
<INITIAL,C>/\\* <+C>;\n<C>\\*/ <-C>;\n<C>. ;\n";
    assert_trees(
        &pair(grammar, scanner).ok(),
        &[
            ("1 + \"a\" // c\n + /* /* */ */ <\"b\">", r#"(SumPlus (SumPlus 1 "\"a\"") (AtomOpen "\"b\""))"#),
            ("1 2", "error"),
        ],
    );
}

#[test]
fn bad_scanners_are_named() {
    for (scanner, parts) in [
        ("A [a]\n", &["no `%%`"][..]),
        ("%%\n{B} ;", &["g.l:2:1", "no definition is called `B`"]),
        ("A {A}\n%%\n{A} ;", &["error[limit]"]),
        ("%%\n<S>a ;", &["no start condition is called `S`"]),
        ("%%\n[a ;", &["set is not closed"]),
        ("%%\n(a{999}){999} ;", &["error[limit]"]),
    ] {
        assert_has(&pair("%%\ns: 'a' ;", scanner).errors(), parts);
    }
    assert_has(&import("g.l", "%%\na ;").errors(), &["only a scanner"]);
}

#[test]
fn a_shift_wins_as_in_yacc() {
    // `$greedy ','` would take the comma before the dots for the list.
    let grammar = import(
        "g.y",
        "%%\ns: '(' list ')' | '(' list ',' '.' ')' | e ;\nlist: 'x' | list ',' 'x' ;\ne: 'y' | e ',' e ;",
    )
    .ok();
    assert_ne!(parser_of(&grammar), "glr");
    assert_trees(
        &grammar,
        &[("(x, x, .)", "(SParen (ListX (ListX2)))"), ("y, y, y", "(EComma (EY) (EComma (EY) (EY)))")],
    );
    // The alternative has no level, as `':'` has none.
    let grammar = import("g.y", "%token NUM\n%left '?'\n%%\ne: NUM | e '?' e ':' e ;").ok();
    assert_trees(&grammar, &[("1 ? 2 : 3 ? 4 : 5", "(EQuestion 1 2 (EQuestion 3 4 5))")]);
}

#[test]
fn the_earlier_reduction_wins_as_in_yacc() {
    let grammar = import("g.y", "%%\ns: b '!' | a '!' ;\na: 'x' ;\nb: 'x' ;").ok();
    assert_eq!(parser_of(&grammar), "glr");
    assert_trees(&grammar, &[("x!", "(SBangA (A))")]);
}
