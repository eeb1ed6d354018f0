//! Random Bison grammars with flex scanners, with all that `docs/import.md` lists.

use std::collections::BTreeSet;
use std::process::Command;

use fastrand::Rng;

use super::{Part, RULES, Reading, Tally, Trial, pattern, pick, texts, wanted, written};
use crate::common::{root, run};

/// Definitions, rules, a token that they give, its texts, and texts that they skip.
type Feature = (&'static str, &'static str, &'static str, &'static [&'static str], &'static [&'static str]);

const FEATURES: &[Feature] = &[
    ("D [[:digit:]]", "{D}+(\\.{D}{1,2})? { yylval = atoi(yytext); return A; }", "A", &["1", "2.55"], &[]),
    ("", "[0-9]+/\"..\" return A;\n[0-9]+\\.[0-9]* return B;\n\"..\" return '+';", "A '+'", &["1.."], &[]),
    ("", "[0-9]+\\.?/[a-c]{1,2} return B;", "B ID", &["1a", "1.bc"], &[]),
    ("", "^@[a-z]* return B;\n@ return '!';", "B", &["\n@a", "\r@a"], &[]),
    ("NOTE #.*$", "{NOTE} ;", "ID", &["a"], &["# a\n", "#"]),
    ("", "[A-Z]+$ return C;\n[A-Z] return ID;", "C", &["AB\n"], &[]),
    ("T [\\x80-\\xbf]", "([\\xc3-\\xdf]{T}|[\\xe0-\\xef]{T}{T})+ return C;", "C", &["é", "名ß"], &[]),
    ("", "\"≤\"|(?i:le) return B;", "B", &["≤", "LE"], &[]),
    ("", "\\\"([^\"\\\\\\n]|\\\\.)*\\\" return C;", "C", &["\"é\"", "\"\\é\\\"\""], &[]),
    ("", "`[^`]` return A;", "A", &["`a`", "`é`"], &[]),
    ("", "[[:upper:]]{-}[A-X]+ |\n\"<>\" return B;", "B", &["YZ", "<>"], &[]),
    ("", "[+*]{2,} return *yytext;", "'+'", &["+*", "++"], &[]),
    ("%{\n#define GIVE(t) do { yylval = 1; return t; } while (0)\n%}", "\\$[a-z] GIVE(A);", "A", &["$a"], &[]),
    ("%{\nstatic int give(int t) { yylval = 2; return t; }\n%}", "\\? return give(B);", "B", &["?"], &[]),
    ("", "%[0-9]+ { if (yyleng > 3) yyerror(\"long\"); return C; }", "C", &["%1", "%12345"], &[]),
    ("", "plus return 43;\n_+ { fprintf(stderr, \"old\"); return A; }", "'+' A", &["plus _"], &[]),
    ("", "=+ { if (yyleng > 2) exit(1); return B; }\n\\^ ECHO;\n\\| return UNUSED;", "B", &["=", "===", "^", "|"], &[]),
    ("%{\n#include \"hand.h\"\n%}", ":[0-9] HAND(B);", "B", &[":1"], &[]),
    ("%x VA", "= BEGIN(VA);\n<VA>\" \" ;\n<VA>[0-9]+ { BEGIN(0); return C; }", "C", &["=1", "= 23"], &[]),
    ("", "__STOP__ yyterminate();", "ID", &["a"], &["__STOP__"]),
    (
        "%x OP",
        "[0-9] { BEGIN(OP); return A; }\n<OP>- { BEGIN(0); return HIGH; }\n<OP>\" \" ;",
        "A HIGH",
        &["1-", "2 -"],
        &[],
    ),
    ("", "__END__ return 0;", "ID", &["a"], &["__END__"]),
    ("", "\"&\" yymore();", "ID", &["&a", "&&b"], &[]),
    ("%x BL", "\"/*\" BEGIN(BL);\n<BL>\"*\"+\"/\" BEGIN(INITIAL);\n<BL>.|\\n ;", "ID", &["a"], &["/* é **/", "/*"]),
    (
        "%x NE\n%{\nstatic int depth;\n%}",
        "\"{-\" { depth = 1; BEGIN(NE); }\n<NE>{\n\"{-\" depth++;\n\"-}\" if (--depth == 0) BEGIN(0);\n.|\\n ;\n}",
        "ID",
        &["a"],
        &["{-{-{-{-{- -}-}-}-}-}", "{-{--}"],
    ),
    (
        "%x ST",
        "' BEGIN(ST);\n<ST>''|[^'\\\\\\n]+ ;\n<ST>\\\\. ;\n<ST>' { BEGIN 0; return C; }\n<ST><<EOF>> { yyerror(\"open\"); return 0; }",
        "C",
        &["'a''b'", "'\\é'", "''"],
        &[],
    ),
    (
        "%x TA\n%option stack",
        "\"[\" { yy_push_state(TA); return B; }\n<TA>[a-z ]+ return A;\n<TA>\\. ;\n<TA>\"]\" { yy_pop_state(); return '!'; }",
        "B A '!'",
        &["[a b]", "[.k.]"],
        &[],
    ),
    ("%s QU", "\"<\" BEGIN(QU);\n<QU>\">\" BEGIN(0);\n<QU>[0-9]+ ;", "ID", &["a"], &["<1 2>", "<"]),
];

const REFUSED: &[Feature] = &[
    ("", "\"=-\" { yyless(1); return A; }", "A '-'", &["=-"], &[]),
    ("", "= { if (yylval) return A; }", "ID", &["a"], &["="]),
    ("", "~/[ ]*a return A;", "A ID", &["~ a"], &[]),
    ("", "~a+/a{1,2} return A;", "A ID", &["~aa"], &[]),
    ("", "\"//\" srand(0);", "ID", &["a"], &["//"]),
    ("%x EN", "<INITIAL><<EOF>> { BEGIN(EN); return A; }", "A", &[""], &[]),
    ("%{\nstatic int input(void);\nint next(void) { return input(); }\n%}", "~ ;", "ID", &["a"], &["~"]),
    ("", "~. return A;", "A", &["~a"], &[]),
    ("", "~ { REJECT; }\n~ return A;", "A", &["~"], &[]),
    ("", "~ { input(); return A; }", "A", &["~a"], &[]),
    ("", "~ { yytext[0] = '+'; return yytext[0]; }", "'+'", &["~"], &[]),
    ("%{\n#define YY_BREAK break;\n%}", "~ ;", "ID", &["a"], &["~"]),
    ("%{\n#define YY_USER_ACTION if (*yytext == '~') return A;\n%}", "~ ;", "A", &["~"], &[]),
    ("%option posix-compat", "~a{2} return A;", "A", &["~a~a"], &[]),
    ("", "~ FD_ZERO(&(fd_set) {0});", "ID", &["a"], &["~"]),
];

fn trial(seed: u64) -> Trial {
    let mut rng = Rng::with_seed(seed);
    let mut features: Vec<&Feature> = (0..rng.usize(..3)).map(|_| pick(&mut rng, FEATURES)).collect();
    features.extend((rng.u8(..50) == 0).then(|| pick(&mut rng, REFUSED)));
    features.sort();
    features.dedup();
    let signs = ["+", "*", "-", "!", ","].map(|sign| Part::word(&format!("'{sign}'"), &[sign]));
    let mut words = vec![Part::word("ID", &["a", "ab", "kk"]), Part::word("\"k\"", &["k"]), Part::word("';'", &[";"])];
    words.extend([Part::word("ID[name]", &["a"]), Part::word("semi.colon-1", &[";"])]);
    words.extend(signs.iter().cloned());
    words.extend(features.iter().flat_map(|feature| vec![Part::word(feature.2, feature.3); 2]));
    let mut scanner: Vec<String> = features.iter().map(|feature| feature.1.to_owned()).collect();
    for number in 0..rng.usize(..3) {
        let spell = |letters: &str| if letters.len() == 1 { letters.to_owned() } else { format!("[{letters}]") };
        let (regex, samples) = pattern(&mut rng, &["", "", "?", "*", "+"], spell, "");
        scanner.push(format!("{regex} return T{number};"));
        words.push(Part::Word(format!("T{number}"), samples));
    }
    scanner.extend(["k return KEY;\n[a-w]+ return ID;", "[ \\r\\n]+ ;"].map(String::from));
    rng.shuffle(&mut scanner);
    let last = ["[-+*!,;()] return yytext[0];", ". return *yytext;", "[-+*!,;()] return *yytext;\n. yyerror(\"bad\");"];
    scanner.push((*pick(&mut rng, &last)).to_owned());
    let definitions: Vec<&str> = features.iter().map(|feature| feature.0).collect();
    let caseless = if rng.u8(..15) == 0 { "%option caseless\n" } else { "" };
    let scanner = format!("{caseless}{}\n%%\n{}\n", definitions.join("\n"), scanner.join("\n"));

    let is_general = rng.u8(..6) == 0;
    let mut parser = String::from("%locations\n%start s\n%token ID UNUSED A B C T0 T1 HIGH KEY \"k\" END 0\n");
    parser += if is_general { "%glr-parser\n" } else { "" };
    parser += if rng.u8(..20) == 0 { "%no-default-prec\n" } else { "" };
    let mut ranked: Vec<&str> = ["'+'", "'*'", "'-'", "'!'", "','", "KEY", "HIGH"].into();
    rng.shuffle(&mut ranked);
    for tokens in ranked[..rng.usize(..=ranked.len())].chunks(rng.usize(1..3)) {
        let kinds = ["left", "left", "left", "right", "right", "nonassoc", "precedence"];
        parser += &format!("%{} {}\n", pick(&mut rng, &kinds), tokens.join(" "));
    }
    parser += "%%\n";
    let count = rng.usize(2..=RULES.len());
    let mut rules = Vec::new();
    for (rule, name) in RULES.iter().enumerate().take(count) {
        let own = || Part::Rule(rule);
        let word = |rng: &mut Rng| pick(rng, &words).clone();
        let sign = |rng: &mut Rng| pick(rng, &signs).clone();
        let later = |rng: &mut Rng| {
            if rule + 1 < count && rng.u8(..4) > 0 { Part::Rule(rng.usize(rule + 1..count)) } else { word(rng) }
        };
        let any = |rng: &mut Rng| if rng.u8(..3) == 0 { Part::Rule(rng.usize(1..count)) } else { word(rng) };
        let mut ways = vec![if rule == 0 { vec![Part::Rule(1)] } else { vec![later(&mut rng)] }];
        for _ in 0..rng.usize(..4) {
            let rng = &mut rng;
            let way = match rng.u8(..16) {
                0..3 => vec![own(), sign(rng), own()],
                3 => vec![sign(rng), own()],
                4 => vec![own(), sign(rng)],
                5 => vec![own(), sign(rng), own(), word(rng), own()],
                6 => vec![own(), sign(rng), later(rng)],
                7 => vec![word(rng), own(), word(rng), own()],
                8 => vec![Part::word("'('", &["("]), own(), Part::word("')'", &[")"])],
                9 if rule > 0 && ways.iter().all(|way| !way.is_empty()) => Vec::new(),
                10 => vec![later(rng)],
                11 => vec![later(rng), word(rng)],
                _ => [word(rng)].into_iter().chain((0..rng.usize(..3)).map(|_| any(rng))).collect(),
            };
            ways.insert(rng.usize(..=ways.len()), way);
        }
        if rule == 0 && rng.u8(..8) == 0 {
            ways.iter_mut().for_each(|way| way.push(Part::word("END", &[""])));
        }
        let mut alternative = |way: &Vec<Part>| {
            let cut = if rng.u8(..12) == 0 { rng.usize(..=way.len()) } else { usize::MAX };
            let mut text = match way.split_at_checked(cut) {
                Some((before, after)) => format!("{} {{ }} {}", written(before), written(after)),
                None => written(way),
            };
            text += &if rng.u8(..10) == 0 { format!(" %prec {}", pick(&mut rng, &ranked)) } else { String::new() };
            text += &if is_general && rng.u8(..8) > 0 { format!(" %dprec {}", rng.u8(1..9)) } else { String::new() };
            let steering = if rng.u16(..1_000) == 0 { *pick(&mut rng, &["yyclearin;", "YYACCEPT;"]) } else { "" };
            format!("{text} {{ phrase(\"{name}\", @$); {steering} }}")
        };
        let mut all: Vec<String> = ways.iter().map(&mut alternative).collect();
        all.extend((rng.u8(..15) == 0).then(|| "error ';'".to_owned()));
        parser += &format!("{name} : {} ;\n", all.join("\n  | "));
        rules.push(ways);
    }
    parser += "semi.colon-1 : ';' ;\n";
    let gaps: Vec<&str> = features.iter().flat_map(|feature| feature.4).copied().chain(["", "\n"]).collect();
    let trial = Trial::new("bison", seed, vec![("g.y", parser), ("g.l", scanner)], texts(&rules, &gaps, &mut rng));
    std::fs::write(trial.directory.join("hand.h"), "#define HAND(token) return token\n").unwrap();
    trial
}

/// None if Bison refuses the grammar.
fn readings(trial: &Trial) -> Option<Vec<Option<Reading>>> {
    let tool =
        |name: &str, arguments: &[&str]| run(Command::new(name).args(arguments).current_dir(&trial.directory), b"");
    (tool("bison", &["-d", "-Wnone", "g.y"]).status == 0).then_some(())?;
    tool("flex", &["g.l"]).ok();
    tool("cc", &["-w", "-I.", root().join("tests/import/judge.c").to_str().unwrap()]).ok();
    let output = run(Command::new(trial.directory.join("a.out")).args(trial.paths()), b"");
    Some(output.stdout.lines().map(Reading::of).collect())
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn random_grammars_are_refused_or_agree_with_bison_and_flex() {
    let mut tally = Tally::default();
    // An operator is named after its rule.
    let check = |reading: &Reading, nodes: &BTreeSet<(String, usize, usize)>| {
        let is_phrase = |(operator, first, after): &&(String, usize, usize)| {
            let mut rules = RULES.iter().filter(|rule| operator.to_lowercase().starts_with(**rule));
            rules.any(|rule| reading.phrases.contains(&((*rule).to_owned(), *first, *after)))
        };
        nodes
            .iter()
            .find(|node| !is_phrase(node))
            .map_or(Ok(()), |node| Err(format!("{node:?} is not among {:?}", reading.phrases)))
    };
    for trial in (0..3 * wanted() as u64).map(trial) {
        readings(&trial).into_iter().for_each(|readings| tally.add(&trial, readings, true, check));
        if tally.grammars == wanted() {
            break;
        }
    }
    tally.report(wanted());
    tally.assert_few_refusals();
}
