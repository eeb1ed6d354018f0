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
  .|\n         ;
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
fn an_action_that_sac_cannot_follow_is_refused_or_guessed() {
    let scanner =
        "%%\n\"/*\" skip_comment();\n[a-z]+ return find(yytext);\n\" \" ;\n%%\nvoid skip_comment() { input(); }";
    let grammar = "%token GO ID\n%%\ns: GO ID ;";
    let places = ["g.l:2:1", "it has `input`", "g.l:3:1", "code finds the token"];
    assert_has(&pair(grammar, scanner).errors(), &places);
    let files = [("g.y", grammar.as_bytes()), ("g.l", scanner.as_bytes())];
    let run = sac_with(&files, &["import", "g.y", "g.l", "--approximate"]);
    assert_has(&run.stderr, &places);
    assert_trees(&run.ok(), &[("go /* c */ on", "(S on)"), ("go go", "error")]);
}

#[test]
fn code_that_could_steer_is_refused() {
    for (action, scanner, cause) in [
        ("", "%%\na REJECT;", "it has `REJECT`"),
        ("", "%%\na TOKEN(A);", "`TOKEN` is not defined in these files"),
        ("", "%%\na return on ? A : ';';", "the program's own variables"),
        ("", "%%\na switch (n) { case 1: return A; default: break; }", "the program's own variables"),
        ("", "%{\n#if X\n#define T A\n#else\n#define T ';'\n#endif\n%}\n%%\na return T;", "several definitions"),
        ("", "%{\n#define YY_USER_ACTION if (n) unput('a');\n%}\n%%\na return A;", "outside the actions"),
        ("", "%%\n  if (pending) return A;\na return A;", "outside the actions"),
        ("", "%%\na/b* return A;", "no bounded length"),
        ("", "%%\na+/a{1,2} return A;", "run on into the context"),
        ("", "%%\n. return A;", "inside a character"),
        ("", "%%\na return A;\n<<EOF>> return A;", "the end of the input gives"),
        ("{ enter(); }", "%x S\n%%\na return A;\n%%\nvoid enter() { BEGIN(S); }", "steers the scanner"),
        ("", "%%\n\"/*\" comment();\na return A;", "`comment` is not defined in these files"),
        ("", "%{\n#define YY_INPUT(b, r, n) r = upper(b, n)\n%}\n%%\na return A;", "`YY_INPUT`"),
        ("", "%%\na return A;\n%%\nint yywrap() { yy_scan_string(more); return 0; }", "`yywrap` steers"),
        ("", "%option lex-compat\nX a|b\n%%\nc{X} return A;", "without brackets"),
        ("", "%%\na { yytext[0] = ';'; return yytext[0]; }", "changes `yytext`"),
        ("", "%x S\n%%\n<INITIAL><<EOF>> { BEGIN(S); return A; }", "then perhaps something else"),
        (";\n%%\nint yylex(void) { return filter(real_lex()); }", "%%\na return A;", "stands between"),
        (";\n%%\nvoid rest(void) { input(); }", "%%\na rest();", "it has `input`"),
        (";\n%token B 43", "%%\na return A;", "the number of a character"),
        ("{ YYACCEPT; } A", "%%\na return A;", "`YYACCEPT`"),
        ("| '(' s ')' { YYACCEPT; }", "%%\na return A;", "`YYACCEPT`"),
        (";\n%code { #define DONE YYACCEPT }", "%%\na return A;", "`YYACCEPT`"),
        ("", "%%\na yymore();\n. return *yytext;", "an earlier character"),
        ("", "%%\na { if (old) { fputs(\"old\", stderr); return ';'; } return A; }", "own variables"),
        ("", "%%\na return A;\nb rest();\n%%\nint next(void) { return input(); }", "no action calls"),
        ("", "%{\n#include \"x.h\"\n%}\n%%\na return A;\nb rest();", "may be defined in `x.h`"),
        ("| M ;\n%token M", "%%\na return A;\n\\xef\\xbb\\xbf return M;", "byte-order mark"),
        (
            "| t '#' t ;\n%token B ;\nt: A | B",
            "%x S\n%%\na return A;\n# { BEGIN(S); return '#'; }\n<S>a return B;",
            "could take",
        ),
        ("", "%%\na return A;\nb skip(1);\n%%\nskip(c) int c; { input(); }", "Sac cannot read"),
        (";\n%initial-action { raw(); }", "%x S\n%%\na return A;\n%%\nvoid raw() { BEGIN(S); }", "names `raw`"),
        ("", "%%\na return A;\nb { ret; }", "`ret` is not defined"),
        ("{ yyclearin; }", "%%\na return A;", "`yyclearin`"),
        ("%merge <both>", "%%\na return A;", "`%merge`"),
    ] {
        assert_has(&pair(&format!("%token A\n%%\ns: A ';' {action} ;"), scanner).errors(), &["error[inexact]", cause]);
    }
}

#[test]
fn headers_beside_the_scanner_are_read() {
    let with = |header: &str| {
        let scanner = b"%{\n#include \"g.tab.h\"\n#include \"x.h\"\n%}\n%%\na+ { yylval = of(yytext); GIVE(A); }";
        let files = [("g.y", &b"%token A\n%%\ns: A ;"[..]), ("g.l", scanner), ("x.h", b"#include \"y.h\" // \xe9")];
        sac_with(&[&files[..], &[("y.h", header.as_bytes())]].concat(), &["import", "g.y", "g.l"])
    };
    assert_trees(&with("#define GIVE(t) return t").ok(), &[("aa", "aa")]);
    assert_has(&with("#define GIVE(t) return t\nint of(char *t) { return input(); }").errors(), &["it has `input`"]);
}

#[test]
fn two_tokens_with_one_text_keep_their_own_levels() {
    let scanner = "%x S\n%%\nx { BEGIN(S); return 'x'; }\n- return NEG;
<S>- { BEGIN(0); return SUB; }\n<S>m { BEGIN(0); return MUL; }";
    let rules = "%%\ne: e SUB e | e MUL e | NEG e | 'x' ;";
    let grammar = pair(&format!("%left SUB\n%left MUL\n%left NEG\n{rules}"), scanner).ok();
    assert_trees(&grammar, &[("-xmx-x", "(EMinus (EStar (ENeg (EX)) (EX)) (EX))")]);
    // `NEG e` has no level, so the shift wins.
    let grammar = pair(&format!("%token NEG\n%left MUL\n%left SUB\n{rules}"), scanner).ok();
    assert_trees(&grammar, &[("-xmx", "(ENeg (EStar (EX) (EX)))")]);
}

#[test]
fn a_carriage_return_starts_no_line() {
    let grammar = pair("%%\ns: 'a' 'a' | 'a' 'b' ;", "%%\n^x return 'a';\nx return 'b';\n[\\r\\n] ;").ok();
    assert_trees(&grammar, &[("x\r\nx", "(SA)"), ("x\rx", "(SAB)")]);
}

#[test]
fn a_character_and_an_alias_are_told_apart() {
    let grammar = "%token A PLUS \"+\" '*' \"times\"\n%%\ns: A \"+\" A | A '+' | A \"times\" ;";
    let grammar = pair(grammar, "%%\na return A;\n\"+\" return PLUS;\n- return '+';\n\"*\" return '*';").ok();
    assert_trees(&grammar, &[("a+", "error"), ("a-a", "error"), ("a*", "(SAStar)")]);
}

#[test]
fn a_trace_is_no_error_and_the_last_option_holds() {
    let scanner = "%option caseless caseful\n%%\na+ %{ fprintf(stderr, \"a\"); n.exit++; return A; %}\n, return 59;";
    assert_trees(&pair("%token A\n%%\ns: A ';' ;", scanner).ok(), &[("aa,", "(S aa)"), ("A,", "error")]);
}

#[test]
fn what_flex_would_echo_is_an_error() {
    let grammar = pair("%token A\n%%\ns: A A ;", "%%\na+ return A;\n- ;\n_ ECHO;").ok();
    assert_trees(&grammar, &[("a-a", "(S a a)"), ("a a", "error"), ("a_a", "error")]);
}

#[test]
fn a_grammar_that_would_get_no_parser_is_refused() {
    assert_has(&import("g.y", "%%\ns: s | 'a' ;").errors(), &["error[conflict]", "in the converted grammar"]);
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
