//! Random ANTLR grammars, with all that `docs/import.md` lists.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Part, RULES, Reading, Tally, Trial, pattern, pick, texts, wanted, written};

/// Lexer rules, the modes that they need, how a parser rule reads them, texts for that, and texts that they skip.
type Feature = (&'static str, &'static str, &'static str, &'static [&'static str], &'static [&'static str]);

const PLAIN: &[Feature] = &[
    ("NUM : DIGIT+ ('.' DIGIT+)? ; fragment DIGIT : '0'..'9' ;", "", "NUM", &["1", "2.5"], &[]),
    (r"UP : [\p{Lu}] ~[ \n(]* ;", "", "UP", &["A", "Éa"], &[]),
    (r#"STR : '"' ('\\"' | .)*? '"' ;"#, "", "STR", &["\"a\"", r#""a\"b""#, r#""a\""#], &[]),
    ("TAG : '<' ~[<]+? '>' '!'?? ;", "", "TAG", &["<a>", "<>>", "<a>!"], &[]),
    ("GO : G O ; fragment G : [gG] ; fragment O : 'o' | 'O' ;", "", "GO", &["go", "GO"], &[]),
    ("DO options { caseInsensitive = true; } : 'do' [!-A] [k-m]? ;", "", "DO", &["DO!", "do?L"], &[]),
    (r"FACE : '\uD83D\uDE00' | '\u{1F601}' ;", "", "FACE", &["😀", "😁"], &[]),
    ("HEX : '$' [0-9]+ -> type(ID) ;", "", "ID", &["$1"], &[]),
    ("PRE : '@' -> more ;", "", "ID", &["@a", "@@b"], &[]),
    ("LONG : '[' N ']' ; fragment N : '=' N '=' | '[' .*? ']' ;", "", "LONG", &["[[a]]", "[=[]]]=]"], &[]),
    ("POW : [0-9]+ ('^' POW)* ; HASH : '#' HASH | '#' ;", "", "POW", &["1^2^3^4^5^6^7^8^9^0"], &[]),
    ("BLOCK : '/*' .*? '*/' -> skip ;", "", "'/'", &["/"], &["/* a */", "/**/", "/*/"]),
    ("NEST : '(*' (NEST | .)*? '*)' -> channel(HIDDEN) ;", "", "'*'", &["*"], &["(* (* a *) *)", "(* (* *)", "(*)"]),
    (
        "DEEP : '/+' (DEEP | .)*? '+/' -> skip ;",
        "",
        "'+'",
        &["+"],
        &[
            "/+/+/+ +/+/",
            "/+ /+ /+ /+ /+ /+ /+ /+ /+ /+ /+ /+ /+ /+ /+ /+ /+ /+ /+ +/ +/ +/ +/ +/ +/ +/ +/ +/ +/ +/ +/ +/ +/ +/ +/ +/ +/",
        ],
    ),
    (r"LINE : '--' .*? ('\n' | EOF) -> skip ;", "", "'-'", &["-"], &["-- a\n", "--"]),
    (r"NOTE : '%' ~[\n]* '\n' -> skip ; LAST : '%' [a-z]* EOF ;", "", "LAST?", &["", "", "%a"], &["% a\n"]),
    ("STOP : '__END__' -> type(EOF) ;", "", "ID", &["a"], &["__END__"]),
    ("SAID : '`' [a-z]* '`' { setText(getText().substring(1)); } ;", "", "SAID", &["`a`"], &[]),
    ("RAW : 'q' ~[ <]*? '<' ~[>]*? '>' ('\\\\' [<>] | ~[ ])*? '!' ID? ;", "", "RAW", &["qx<a b>x!k", "q<>!"], &[]),
];

const MODAL: &[Feature] = &[
    (
        "Open : '\\'' -> pushMode(Text) ; Close : '}' -> popMode ;",
        "mode Text; Chars : ~['{]+ ; Hole : '{' -> pushMode(DEFAULT_MODE) ; Shut : '\\'' -> popMode ;",
        "(Open (Chars | Hole ID Close)* Shut)",
        &["'a b'", "' { a }-- '", "''"],
        &[],
    ),
    (
        "Quote : '«' -> pushMode(Quoted) ; Brace : '⟦' -> pushMode(DEFAULT_MODE) ; Unbrace : '⟧' -> popMode ;",
        "mode Quoted; Plain : ~[«$]+ ; Splice : '$' -> pushMode(DEFAULT_MODE) ; Unquote : '«' -> popMode ;",
        "(Quote (Plain | Splice (ID | Brace ID Unbrace) Unbrace)* Unquote | Brace ID Unbrace)",
        &["«a $⟦k⟧ ⟧ +«", "«$⟦a⟧⟧;«", "⟦ a ⟧", "««"],
        &[],
    ),
    (
        "Ask : '¿' -> pushMode(Asked) ;",
        "mode Asked; Digit : [0-9] ; Answer : '!' -> popMode ; On : '(:' -> skip, pushMode(Remark) ;
         mode Remark; Again : '(:' -> skip, pushMode(Remark) ; Off : ':)' -> skip, popMode ; Said : . -> skip ;",
        "(Ask Digit* Answer)",
        &["¿1(:(:!:)2:)3!", "¿!"],
        &[],
    ),
    (
        "Lt : '<<' -> pushMode(Tag) ;",
        "mode Tag; Key : [a-z#]+ ; Gt : '>' -> popMode ; Dot : '.' -> skip ;",
        "(Lt Key+ Gt)",
        &["<<..a#.b.>", "<<a>"],
        &[],
    ),
    (
        "Lb : '&' -> mode(Same) ;",
        "mode Same; Word : [a-z]+ '+'? ; Rb : '&' -> mode(DEFAULT_MODE) ; Space : [ \\n]+ -> skip ;",
        "(Lb Word* Rb)",
        &["& a+ k &", "&&"],
        &[],
    ),
    (
        "Tick : '~' -> more, pushMode(Raw) ;",
        "mode Raw; Last : '~' -> type(ID), popMode ; Twice : '~~' -> more ; Inner : . -> more ;",
        "ID",
        &["~a b~", "~~~~", "~a"],
        &[],
    ),
    (
        "Aside : '|' -> skip, pushMode(Note) ;",
        "mode Note; End : ';' -> skip, popMode ; Other : . -> skip ;",
        "ID",
        &["a"],
        &["|a b;", "|"],
    ),
    (
        "Deep : '{-' -> skip, pushMode(Nest) ;",
        "mode Nest; In : '{-' -> skip, pushMode(Nest) ; Out : '-}' -> skip, popMode ; Any : . -> skip ;",
        "ID",
        &["a"],
        &["{- {- {- {- {- -} -} -} -} -}", "{-{--}"],
    ),
    (
        "Say : '::' -> pushMode(Line) ;",
        "mode Line; Rest : ~[\\n]+ ; Eol : '\\n' -> skip, popMode ;",
        "(Say Rest)",
        &["::a -- b\n", ":: ; \n", "::a"],
        &[],
    ),
    (
        "Shift : '\\\\' -> skip, mode(Up) ;",
        "mode Up; Big : [0-9a-z]+ ; Down : '/' -> skip, mode(DEFAULT_MODE) ; Sp : ',' -> skip ;",
        "(Big Big?)",
        &["\\a1/", "\\,1,k/"],
        &["\\/"],
    ),
];

const REFUSED: &[Feature] = &[
    ("ODD : '?' [0-9] {true}? ;", "", "ODD", &["?1"], &[]),
    ("ACT : '?' { setType(getType()); } ;", "", "ACT", &["?"], &[]),
    ("BOX : '[' (BOX | 'b')* ']' ;", "", "BOX", &["[b[]]"], &[]),
    (r"GREEK : [\p{InGreek}]+ ;", "", "GREEK", &["β"], &[]),
    ("DOC : '?' PAIR ; fragment PAIR : '[.' (PAIR | .)*? '.]' ;", "", "DOC", &["?[.[..].]"], &[]),
    ("MUTE : '?' -> more, channel(HIDDEN) ;", "", "ID", &["a"], &["?a "]),
    ("FIRST : '?' -> type(1) ;", "", "ID", &["a"], &["?"]),
    ("Go : '?'* -> mode(Gone) ;", "mode Gone; Back : '=' -> mode(DEFAULT_MODE) ;", "(Go Back)", &["?=", "="], &[]),
    (r"MARK : '\uFEFF' ;", "", "(MARK | ID)", &["\u{feff}", "a"], &[]),
    (
        "Tower : '?' -> more, pushMode(High) ;",
        "mode High; Round : '(' -> more, pushMode(High) ; Square : '[' -> more, pushMode(High) ; Fall : ']' -> more, popMode ;",
        "ID",
        &["?(]]a"],
        &[],
    ),
    ("", "", "({true}? ID)", &["a"], &[]),
];

const SIGNS: [(&str, &str); 9] = [
    ("PLUS", "+"),
    ("STAR", "*"),
    ("MINUS", "-"),
    ("BANG", "!"),
    ("COMMA", ","),
    ("SEMI", ";"),
    ("LP", "("),
    ("RP", ")"),
    ("KEY", "k"),
];

struct Generator {
    rng: Rng,
    words: Vec<Part>,
    rules: usize,
}

impl Generator {
    fn word(&mut self) -> Part {
        pick(&mut self.rng, &self.words).clone()
    }

    fn sign(&mut self) -> Part {
        let (_, text) = *pick(&mut self.rng, &SIGNS[..5]);
        Part::word(&format!("'{text}'"), &[text])
    }

    /// A rule may start only with later ones, as ANTLR allows no indirect left recursion.
    fn operand(&mut self, rule: usize) -> Part {
        if rule + 1 < self.rules && self.rng.u8(..3) > 0 {
            Part::Rule(self.rng.usize(rule + 1..self.rules))
        } else {
            self.word()
        }
    }

    fn part(&mut self, rule: usize, depth: usize, is_first: bool) -> Part {
        let suffix = *pick(&mut self.rng, &["?", "*", "+", "?", "*", "+", "??", "*?", "+?", ""]);
        match self.rng.u8(..16) {
            0..3 if depth < 2 => {
                let ways = (0..self.rng.usize(1..3)).map(|_| self.sequence(rule, depth + 1, is_first)).collect();
                Part::Group(ways, suffix)
            }
            3..6 => Part::Group(vec![vec![self.operand(rule)]], suffix),
            6 if !is_first => Part::Rule(self.rng.usize(1..self.rules)),
            7 => match self.rng.u8(..8) {
                0 | 1 => Part::Group(vec![vec![Part::word(".", &["a", "+", ";"])]], suffix),
                2 | 3 => Part::Group(vec![vec![Part::word("~(ID | ';')", &["+", "k"])]], suffix),
                4 => Part::word("(';' | EOF)", &[";", ""]),
                5 => Part::word("(name=ID | WS | UNDEFINED)", &["a"]),
                6 => Part::word("all+=ID { count++; }", &["a"]),
                _ => Part::word("op=('+' | '-')", &["+", "-"]),
            },
            _ => self.operand(rule),
        }
    }

    fn sequence(&mut self, rule: usize, depth: usize, is_first: bool) -> Vec<Part> {
        let mut parts = vec![self.part(rule, depth, is_first)];
        for _ in 0..self.rng.usize(..3) {
            let is_first = is_first && !parts.iter().any(|part| matches!(part, Part::Word(..)));
            parts.push(self.part(rule, depth, is_first));
        }
        parts
    }

    fn operators(&mut self, rule: usize) -> Vec<Vec<Part>> {
        let own = || Part::Rule(rule);
        let mut ways = vec![vec![self.operand(rule)]];
        for _ in 0..self.rng.usize(2..6) {
            let way = match self.rng.u8(..12) {
                0..4 => vec![own(), self.sign(), own()],
                4 => vec![own(), Part::Group(vec![vec![self.sign()], vec![self.sign()]], ""), own()],
                5 | 6 => vec![self.sign(), own()],
                7 | 8 => vec![own(), self.sign()],
                9 => vec![own(), self.sign(), own(), self.sign(), own()],
                10 => vec![own(), self.operand(rule), own()],
                _ => vec![Part::word("'('", &["("]), own(), Part::word("')'", &[")"])],
            };
            ways.insert(self.rng.usize(..=ways.len()), way);
        }
        ways
    }

    /// The shapes that the importer rewrites.
    fn idiom(&mut self, rule: usize) -> Vec<Vec<Part>> {
        let own = || Part::Rule(rule);
        let element = self.operand(rule);
        let link = if self.rng.bool() { Part::word("','", &[","]) } else { self.sign() };
        let many = *pick(&mut self.rng, &["*", "*", "*?"]);
        let key = Part::word("'k'", &["k"]);
        let mut ways = match self.rng.u8(..8) {
            0 => vec![vec![element.clone(), Part::Group(vec![vec![link, element]], many)]],
            1 => vec![vec![Part::Group(vec![vec![element.clone(), link]], many), element]],
            2 => vec![vec![element.clone()], vec![element, link, own()]],
            3 => vec![vec![element.clone()], vec![own(), link, element]],
            4 => vec![vec![], vec![element, own()]],
            5 => vec![vec![element, Part::Group(vec![vec![link, own()]], "?")]],
            6 => vec![vec![Part::Group(vec![vec![link]], "?"), element]],
            _ => vec![vec![element], vec![link, own(), Part::Group(vec![vec![key, own()]], "?")]],
        };
        self.rng.shuffle(&mut ways);
        ways
    }
}

fn trial(seed: u64) -> Trial {
    let mut rng = Rng::with_seed(seed);
    let has_modes = rng.u8(..4) == 0;
    let mut features: Vec<&Feature> = (0..rng.usize(..4)).map(|_| pick(&mut rng, PLAIN)).collect();
    features.extend((0..if has_modes { rng.usize(1..3) } else { 0 }).map(|_| pick(&mut rng, MODAL)));
    features.extend((rng.u8(..50) == 0).then(|| pick(&mut rng, REFUSED)));
    let has_modes = features.iter().any(|feature| !feature.1.is_empty());
    features.sort();
    features.dedup();
    let mut words = vec![Part::word("ID", &["a", "ab", "kk"]); 3];
    words.extend(SIGNS.map(|(_, text)| Part::word(&format!("'{text}'"), &[text])));
    words.extend(features.iter().flat_map(|feature| vec![Part::word(feature.2, feature.3); 3]));
    let mut lexer: Vec<String> = features.iter().map(|feature| feature.0.to_owned()).collect();
    for number in 0..rng.usize(..3) {
        let spell = |letters: &str| if letters.len() == 1 { format!("'{letters}'") } else { format!("[{letters}]") };
        let (regex, samples) = pattern(&mut rng, &["", "", "?", "*", "+", "*?", "+?", "??"], spell, " ");
        lexer.push(format!("T{number} : {regex} ;"));
        words.extend(vec![Part::Word(format!("T{number}"), samples); 2]);
    }
    lexer.extend(["ID : [a-w]+ ;".to_owned(), "WS : [ \\n]+ -> skip ;".to_owned()]);
    rng.shuffle(&mut lexer);
    if has_modes || rng.bool() {
        lexer.splice(..0, SIGNS.iter().chain(&[("SLASH", "/")]).map(|(name, text)| format!("{name} : '{text}' ;")));
    }
    lexer.extend(features.iter().map(|feature| feature.1.to_owned()));

    let mut generator = Generator { rules: rng.usize(2..=RULES.len()), rng, words };
    let mut rules: Vec<Vec<Vec<Part>>> = Vec::new();
    let mut parser = String::new();
    for (rule, name) in RULES.iter().enumerate().take(generator.rules) {
        let kind = if rule == 0 { 9 } else { generator.rng.u8(..10) };
        let mut ways = match kind {
            0..3 => generator.operators(rule),
            3..5 => generator.idiom(rule),
            _ => (0..generator.rng.usize(1..4)).map(|_| generator.sequence(rule, 0, true)).collect(),
        };
        if rule == 0 {
            let first = Part::Group(vec![vec![Part::Rule(1)]], if generator.rng.u8(..3) == 0 { "+" } else { "" });
            ways[0].insert(0, first);
            ways.iter_mut().for_each(|way| way.extend((generator.rng.u8(..8) > 0).then(|| Part::word("EOF", &[""]))));
        }
        let is_named = generator.rng.u8(..4) < if (3..5).contains(&kind) { 1 } else { 3 };
        let mut alternative = |(at, way): (usize, &Vec<Part>)| {
            let side = if kind < 3 && generator.rng.u8(..4) == 0 { "<assoc=right> " } else { "" };
            format!("{side}{}{}", written(way), if is_named { format!(" # N{name}_{}", at + 1) } else { String::new() })
        };
        parser += &format!(
            "{name}{} : {} ;\n",
            if rule == 2 { " returns [int n]" } else { "" },
            ways.iter().enumerate().map(&mut alternative).collect::<Vec<_>>().join("\n  | ")
        );
        rules.push(ways);
    }
    let gaps: Vec<&str> = features.iter().flat_map(|feature| feature.4).copied().chain(["", "\n"]).collect();
    let lexer = lexer.join("\n");
    let files = match has_modes {
        true => vec![
            ("G.g4", format!("parser grammar G;\noptions {{ tokenVocab = L; superClass = Base; }}\n{parser}")),
            ("L.g4", format!("lexer grammar L;\n{lexer}\n")),
        ],
        false => {
            let options = if generator.rng.u8(..20) == 0 { "options { caseInsensitive = true; }\n" } else { "" };
            vec![("G.g4", format!("grammar G;\n{options}{parser}{lexer}\n"))]
        }
    };
    Trial::new("antlr", seed, files, texts(&rules, &gaps, &mut generator.rng))
}

/// No node overlaps a phrase in part.
pub fn nests(reading: &Reading, nodes: &BTreeSet<(String, usize, usize)>) -> Result<(), String> {
    let mut all: Vec<_> = nodes.iter().chain(&reading.phrases).collect();
    all.sort_by_key(|(_, first, after)| (*first, std::cmp::Reverse(*after)));
    let mut open: Vec<&(String, usize, usize)> = Vec::new();
    for phrase in all {
        while open.pop_if(|outer| outer.2 <= phrase.1).is_some() {}
        if let Some(outer) = open.last().filter(|outer| outer.2 < phrase.2) {
            return Err(format!("{phrase:?} overlaps {outer:?}"));
        }
        open.push(phrase);
    }
    Ok(())
}

pub(super) fn judge(trial: fn(u64) -> Trial) -> Tally {
    let mut tally = Tally::default();
    let mut seeds = 0..3 * wanted() as u64;
    while tally.grammars < wanted() && !seeds.is_empty() {
        let trials: Vec<Trial> = seeds.by_ref().take(wanted().min(250) + 70).map(trial).collect();
        let job = |trial: &Trial| {
            let path = |at: usize| trial.files.get(at).map(|(name, _)| trial.directory.join(name)).unwrap_or_default();
            let paths = [path(0), path(1), "s".into()].into_iter().chain(trial.paths());
            paths.map(|path| path.display().to_string()).collect::<Vec<_>>().join("\t")
        };
        let mut readings = super::antlr(&trials.iter().map(job).collect::<Vec<_>>()).into_iter();
        for trial in &trials {
            if tally.grammars == wanted() {
                break;
            }
            // An alternative with a name always builds a node.
            let check = |reading: &Reading, nodes: &BTreeSet<(String, usize, usize)>| {
                let named = reading.phrases.iter().map(|(name, first, after)| (format!("N{name}"), *first, *after));
                let theirs: BTreeSet<_> = named.filter(|(name, ..)| trial.files[0].1.contains(name)).collect();
                let ours: BTreeSet<_> = nodes
                    .iter()
                    .filter(|(name, ..)| trial.files[0].1.contains(&format!("# {name}")))
                    .cloned()
                    .collect();
                if theirs == ours {
                    nests(reading, nodes)
                } else {
                    Err(format!("{:?} should be {:?}", &ours - &theirs, &theirs - &ours))
                }
            };
            tally.add(trial, readings.by_ref().take(trial.texts.len()).collect(), false, check);
        }
    }
    tally
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS and SAC_ANTLR")]
fn random_grammars_are_refused_or_agree_with_antlr() {
    let tally = judge(trial);
    tally.report(wanted());
    tally.assert_few_refusals();
}
