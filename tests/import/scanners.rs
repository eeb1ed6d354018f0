//! yacc grammars with their scanners, and the conflicts that yacc settles by default.

use crate::common::{Run, assert_has, on, sac_in, sac_with};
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
        (
            "",
            "%{\n#if N == 1\n#define T A\n#elif N == 2\n#define T ';'\n#else\n#define T A\n#endif\n%}\n%%\na return T;",
            "several definitions",
        ),
        ("", "%{\n#ifdef X\n#define note() return ';'\n#endif\n%}\n%%\na return A;\nb note();", "several definitions"),
        (
            "",
            "%%\na return f();\n%%\n#if X\nint f() { return A; }\n#else\nint f() { return ';'; }\n#endif",
            "several definitions",
        ),
        ("", "%option c++ yyclass=\"Lexer\"\n%%\na { rest(); return A; }", "may be a method"),
        ("", "%%\na return A;\n# while (getc(yyin) != 10);", "it has `getc`"),
        (
            "",
            "%{\n#define YY_DECL int raw(void)\n%}\n%%\na return A;\n%%\nint calclex() { return raw() + 1; }",
            "`calclex` stands",
        ),
        (
            ";\n%code {\n#define YY_INPUT(b, r, n) up(b)\n}\n%%\n#include \"lex.yy.c\"\n//",
            "%%\na return A;",
            "`YY_INPUT`",
        ),
        (
            "",
            "%x K\n%%\na return A;\n\"(\" { d = 1; BEGIN(K); }\n<K>\"(\" d++;\n<K>\")\" if (--d == 0) BEGIN(0);\n<K>! less();\n%%\nvoid less() { d--; }",
            "own variables",
        ),
        (";\n%code {\n#define yylex filter\n}", "%%\na return A;", "stands between"),
        ("", "%{\n#define YY_DECL int raw_lex(void)\n%}\n%%\na return A;", "stands between"),
        ("", "%%\na return f(A);\n%%\nint f(int t) { classify(&t); return t; }", "code finds the token"),
        ("", "%%\na { fold(yytext); return *yytext; }\n%%\nvoid fold(char *s) { s[0] = 59; }", "changes `yytext`"),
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
fn a_macro_is_found_where_the_compiler_would_find_it() {
    let with = |code: &str, declarations: &str| {
        let scanner = format!("%{{\n{code}\n%}}\n%%\na give();");
        let grammar = format!("{declarations}\n%token A B\n%%\ns: A | B B ;");
        let directory = tempfile::tempdir().unwrap();
        std::fs::create_dir(directory.path().join("in")).unwrap();
        let files = [
            ("g.y", grammar.as_str()),
            ("g.l", &scanner),
            ("in/x.h", "#include \"y.h\""),
            ("in/y.h", "#define give() return A"),
            ("y.h", "#define give() return B"),
        ];
        files.iter().for_each(|(name, text)| std::fs::write(directory.path().join(name), text).unwrap());
        assert_trees(&sac_in(directory.path(), &["import", "g.y", "g.l"], b"").ok(), &[("a", "(SA)")]);
    };
    with("#include \"in/x.h\"", "");
    with("#include <in/y.h>", "");
    with("/*\n#define give() return B\n*/\n#define give() return A", "");
    with("", "%code provides {\n#define give() return A\n}");
    with("", "%code requires {\n#include \"in/y.h\"\n}");
}

#[test]
fn a_listing_and_a_check_that_holds_are_no_errors() {
    for (code, action) in [
        ("void count() { column++; ECHO; }", "count();"),
        ("", "if (listing) printf(\"%s\", yytext);"),
        ("void trace() {\n#ifdef DEBUG\nfputs(\"skip\", stderr);\n#endif\n}", "trace();"),
        ("", "{ fflush(stderr); set_error_hint(\"line\"); }"),
        ("#define CHECK(x) ((x) || (abort(), 0))", "CHECK(n);"),
        ("#define CHECK(x) ((x) ? 0 : abort())", "CHECK(n);"),
    ] {
        let grammar = pair("%%\ns: 'a' ;", &format!("%{{\n{code}\n%}}\n%%\na return 'a';\n. {action}")).ok();
        assert_trees(&grammar, &[("a-", "(S)")]);
    }
    let grammar = pair("%%\ns: 'a' ;", "%%\na return 'a';\n. printf(\"bad %s\", yytext);").ok();
    assert_trees(&grammar, &[("a-", "error")]);
}

#[test]
fn an_error_that_may_not_happen_costs_no_token() {
    for (code, action) in [
        ("void read() { try { n = std::stoi(yytext); } catch (...) { yyerror(\"big\"); } }", "read();"),
        ("", "try { n = std::stoi(yytext); } catch (...) { yyerror(\"big\"); } column++;"),
        ("", "scopes.exit();"),
        ("", "error_reset(\"line\");"),
        ("int checkError(char *s) { if (bad) exit(1); return 0; }", "(void) checkError(\"here\");"),
        ("void intern() { if (old) goto found; exit(1); found: n++; }", "intern();"),
        ("void note() { do { if (!trace) break; fputs(\"seen\", stderr); } while (0); }", "note();"),
        ("#define SHOW(t) printf(\"%s\", #t)", "SHOW(A);"),
    ] {
        let scanner = format!("%{{\n{code}\n%}}\n%%\na {{ {action} return 'a'; }}\n- {{ {action} }}");
        assert_trees(&pair("%%\ns: 'a' ;", &scanner).ok(), &[("a-", "(S)")]);
    }
    let method = "%{\nstruct Node { void add() { throw 1; } };\n%}\n%%\na { add(); return 'a'; }";
    assert_trees(&pair("%%\ns: 'a' ;", method).ok(), &[("a", "(S)")]);
    let traced = "%x C\n%%\na return 'a';\n\"<\" BEGIN(C);\n<C>\">\" BEGIN(0);\n<C>. puts(\"comment\");";
    assert_trees(&pair("%%\ns: 'a' ;", traced).ok(), &[("<x>a", "(S)")]);
}

#[test]
fn the_end_of_the_input_gives_what_yyterminate_is_defined_to() {
    let scanner = "%{\n#define yyterminate() return DONE\n%}\n%%\na return 'a';";
    assert_trees(&pair("%token DONE\n%%\ns: 'a' DONE { YYACCEPT; } ;", scanner).ok(), &[("a", "(S)")]);
}

#[test]
fn a_counter_nests_a_comment_whatever_is_called_before() {
    let comment = "\"(\" { adjust(); depth++; BEGIN(C); }\n<C>\"(\" { adjust(); depth++; }
<C>\")\" { adjust(); if (--depth == 0) BEGIN(INITIAL); }\n<C>. adjust();";
    let scanner = format!("%{{\nvoid adjust() {{ at += yyleng; }}\n%}}\n%x C\n%%\n{comment}\na return 'a';");
    assert_trees(&pair("%%\ns: 'a' ;", &scanner).ok(), &[("((a)a)a", "(S)"), ("((a)aa", "error")]);
}

#[test]
fn skipped_text_that_enters_a_mode_is_no_part_of_the_next_token() {
    let scanner = "%x V\n%%\n[a-z]+ return A;\n= BEGIN(V);\n<V>\" \" count++;\n<V>[0-9]+ { BEGIN(0); return B; }";
    assert_trees(&pair("%token A B\n%%\ns: A B ;", scanner).ok(), &[("a= 12", "(S a 12)")]);
}

#[test]
fn a_comment_nests_as_its_mode_says_or_is_refused() {
    let with = |opener: &str, inner: &str, closer: &str| {
        let comment =
            format!("{opener} yy_push_state(K);\n<K>{inner} yy_push_state(K);\n<K>{closer} yy_pop_state();\n<K>. ;");
        pair("%token A\n%%\ns: A ;", &format!("%x K\n%%\n{comment}\n[a-z]+ return A;\n\" \" ;"))
    };
    assert_trees(&with("^\"/*\"", "\"/*\"", "\"*/\"").ok(), &[("/* /* */ a */ b", "b")]);
    assert_has(&with("\"{{\"", "\"{{\"", "\"{\"").errors(), &["error[inexact]"]);
}

#[test]
fn a_token_that_the_scanner_never_gives_takes_no_text() {
    let run = pair("%token A B\n%%\ns: A '<' A '>' | B ;", "%%\n[A-Z]+ return A;\n[<>] return *yytext;");
    assert_has(&run.stderr, &["no rule of the scanner gives 1 token"]);
    assert_eq!(on(&run.ok(), "parse", &["-e", "L<B>", "--format", "none"]).status, 0);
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
