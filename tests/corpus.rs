//! The grammars in `grammars/` on other people's files: the JSON and Tiger corpora in `SAC_CORPUS`, and the Lua of
//! Debian's `lua-penlight` and `luarocks`, judged by `luac5.4`.

mod common;

use std::collections::HashMap;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use common::{assert_has, corpus, every, files, java_files, lua_files, read, run, sac};
use sac::{Grammar, Node, Parser, Value};

fn parser(name: &str) -> Parser {
    Grammar::read(&read(&format!("grammars/{name}.sac"))).unwrap().parser().unwrap()
}

fn text_of(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap()
}

fn node(value: Value<'_>) -> Node<'_> {
    let Value::Node(node) = value else { panic!("{value:?} is no node") };
    node
}

fn elements(value: Value<'_>) -> Vec<Value<'_>> {
    let Value::List(list) = value else { panic!("{value:?} is no list") };
    list.iter().collect()
}

fn operands(node: Node<'_>) -> Vec<Value<'_>> {
    node.fields().map(|(_, value)| value).collect()
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn json_accepts_and_rejects_what_the_test_suite_says() {
    let (mut accepted, mut rejected) = (0, 0);
    for path in files(&corpus("json/test_parsing"), "json") {
        let run = sac(&["parse", "grammars/json.sac", "--format", "none", path.to_str().unwrap()]);
        let is_valid = path.file_name().unwrap().to_str().unwrap().starts_with("y_");
        assert_eq!(run.status, i32::from(!is_valid), "{}: {}", path.display(), run.stderr);
        *(if is_valid { &mut accepted } else { &mut rejected }) += 1;
    }
    assert_eq!((accepted, rejected), (95, 186));
}

fn json_value(value: Value) -> serde_json::Value {
    if let Value::Leaf(leaf) = value {
        return serde_json::from_str(leaf.text()).unwrap();
    }
    let member = |member: Value| {
        let [key, value] = operands(node(member))[..] else { panic!("{member:?} is no member") };
        (json_value(key).as_str().unwrap().to_owned(), json_value(value))
    };
    match (node(value).operator(), &operands(node(value))[..]) {
        ("Object", &[members]) => elements(members).into_iter().map(member).collect(),
        ("Array", &[items]) => elements(items).into_iter().map(json_value).collect(),
        (word, _) => serde_json::from_str(&word.to_lowercase()).unwrap(),
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn real_json_has_the_values_that_serde_reads() {
    let (parser, paths) = (parser("json"), files(&corpus("json/real"), "json"));
    assert_eq!(paths.len(), 3);
    for path in paths {
        let text = text_of(&path);
        let expected: serde_json::Value = serde_json::from_str(&text).unwrap();
        assert!(json_value(parser.parse(&text).unwrap().root()) == expected, "{}", path.display());
    }
}

/// A tree as the corpus prints it: with the names of the book's C edition, cons cells, and escape flags.
fn book_notation(value: Value) -> String {
    let node = match value {
        Value::Leaf(leaf) if leaf.token() == "String" => return serde_json::from_str(leaf.text()).unwrap(),
        Value::Leaf(leaf) if leaf.token() == "Int" => return leaf.text().parse::<u32>().unwrap().to_string(),
        Value::Leaf(leaf) => return leaf.text().to_owned(),
        other => node(other),
    };
    let (name, cell) = match node.operator() {
        "IfExp" => ("iffExp", ""),
        "SeqExp" if elements(operands(node)[0]).is_empty() => ("voidExp", ""),
        "SeqExp" => ("seqExp", "expList"),
        "CallExp" => ("callExp", "expList"),
        "RecordExp" => ("recordExp", "efieldList"),
        "FieldValue" => ("efield", ""),
        "LetExp" => ("letExp", "decList"),
        "FunctionDec" => ("functionDec", "fundecList"),
        "Function" => ("fundec", "fieldList"),
        "TypeDec" => ("typeDec", "nameAndTyList"),
        "Type" => ("nameAndTy", ""),
        "RecordTy" => ("recordTy", "fieldList"),
        other => (other, ""),
    };
    let part = |operand: Value| match operand {
        Value::List(list) if !cell.is_empty() => Some(
            list.iter().rfold(format!("{cell}()"), |rest, first| format!("{cell}({},{rest})", book_notation(first))),
        ),
        Value::List(_) | Value::Absent => None,
        tree => Some(book_notation(tree)),
    };
    let mut parts: Vec<String> = operands(node).into_iter().filter_map(part).collect();
    match name {
        "OpExp" => parts.swap(0, 1),
        "VarDec" | "ForExp" | "Field" => parts.push("TRUE".to_owned()),
        "NeqOp" => return "NOTEQUAL".to_owned(),
        "EqOp" => return "EQUAL".to_owned(),
        "LtOp" => return "LESSTHAN".to_owned(),
        "LeOp" => return "LESSEQ".to_owned(),
        "GtOp" => return "GREAT".to_owned(),
        "GeOp" => return "GREATEQ".to_owned(),
        "PlusOp" | "MinusOp" | "TimesOp" | "DivideOp" => return name.trim_end_matches("Op").to_uppercase(),
        _ => {}
    }
    format!("{}{}({})", name[..1].to_lowercase(), &name[1..], parts.join(","))
}

fn valid_tiger() -> Vec<PathBuf> {
    files(&corpus("tiger"), "tig").into_iter().filter(|path| !path.ends_with("test49.tig")).collect()
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn tiger_programs_give_the_trees_beside_them() {
    // Layout is a line end and an indent; a line end in a string has no indent after it.
    let without_layout =
        |text: &str| text.trim().split("\n ").map(|line| line.trim_start_matches(' ')).collect::<String>();
    let (parser, paths) = (parser("tiger"), valid_tiger());
    assert_eq!(paths.len(), 50);
    for path in paths {
        let tree = book_notation(parser.parse(&text_of(&path)).unwrap().root());
        assert_eq!(tree, without_layout(&text_of(&path.with_extension("out"))), "{}", path.display());
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn the_faulty_tiger_program_is_rejected_on_its_line() {
    let errors = sac(&["parse", "grammars/tiger.sac", corpus("tiger/test49.tig").to_str().unwrap()]).errors();
    assert_has(&errors, &["test49.tig:5:18: error"]);
}

fn luac_accepts(text: &str) -> bool {
    let luac = Command::new("luac5.4").args(["-p", "-"]).stdin(Stdio::piped()).stderr(Stdio::null()).spawn();
    let mut luac = luac.expect("this test needs Debian's lua5.4, lua-penlight and luarocks");
    // It stops reading at its first error.
    let _ = luac.stdin.take().unwrap().write_all(text.as_bytes());
    luac.wait().unwrap().success()
}

fn valid_lua() -> Vec<PathBuf> {
    lua_files().into_iter().filter(|path| luac_accepts(&text_of(path))).collect()
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn lua_accepts_what_luac_accepts() {
    let (parser, paths) = (parser("lua"), valid_lua());
    assert!(paths.len() > 100, "only {} files", paths.len());
    for path in paths {
        let text = text_of(&path);
        if let Err(error) = parser.parse(&text) {
            panic!("{}", error.render(&path.to_string_lossy(), &text));
        }
    }
}

/// The tokens of a program, found without Sac's lexer. `comment` starts a comment that runs to the end of its line.
fn tokens(text: &str, comment: &str) -> Vec<Range<usize>> {
    let long_bracket = |rest: &str| {
        let level = rest.strip_prefix('[')?.find(|c| c != '=').filter(|level| rest[level + 1..].starts_with('['))?;
        Some(rest.find(&format!("]{}]", "=".repeat(level)))? + level + 2)
    };
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(first) = text[at..].chars().next() {
        let (rest, width) = (&text[at..], first.len_utf8());
        let until = |stop: &mut dyn FnMut(char) -> bool| rest[width..].find(stop).map_or(rest.len(), |end| end + width);
        let skipped = match first {
            _ if first.is_whitespace() => Some(width),
            '/' if rest.starts_with("/*") => rest.find("*/").map(|end| end + 2),
            _ if rest.starts_with(comment) => {
                let long = long_bracket(&rest[comment.len()..]).filter(|_| comment == "--");
                long.map(|end| end + 2).or(Some(until(&mut |c| c == '\n')))
            }
            _ => None,
        };
        let mut escaped = false;
        let triple =
            ["\"\"\"", "'''"].into_iter().find_map(|quotes| Some(rest.strip_prefix(quotes)?.find(quotes)? + 6));
        let length =
            skipped.or(triple).or(long_bracket(rest).filter(|_| comment == "--")).unwrap_or_else(|| match first {
                '0'..='9' => until(&mut |c| !c.is_alphanumeric() && c != '.'),
                'a'..='z' | 'A'..='Z' | '_' => until(&mut |c| !c.is_alphanumeric() && c != '_'),
                '"' | '\'' => {
                    1 + until(&mut |c| {
                        let closes = c == first && !escaped;
                        escaped = c == '\\' && !escaped;
                        closes
                    })
                }
                _ => "... .. :: := == ~= <> <= >= << >> // != += -= ++ -- && || -> **"
                    .split(' ')
                    .find(|sign| rest.starts_with(sign))
                    .map_or(width, str::len),
            });
        let length = length.min(rest.len());
        found.extend(skipped.is_none().then_some(at..at + length));
        at += length;
    }
    found
}

/// Each is a random program, and the same with one token deleted, or with another of its tokens put before that one or in
/// its place. The token's own text comes last.
fn mutants<'a>(programs: &'a [String], comment: &'a str) -> impl Iterator<Item = (&'a str, String, &'a str)> {
    let mut rng = fastrand::Rng::with_seed(6);
    let mutant = move || {
        let mut below = |bound: usize| rng.u32(..bound as u32) as usize;
        let text = &programs[below(programs.len())][..];
        let tokens = Some(tokens(text, comment)).filter(|tokens| !tokens.is_empty())?;
        let (old, new) = (tokens[below(tokens.len())].clone(), &text[tokens[below(tokens.len())].clone()]);
        let (inserted, resumed) = [("", old.end), (new, old.start), (new, old.end)][below(3)];
        let edited = format!("{inserted} {}", &text[resumed..]);
        // The line keeps its indentation.
        let gap = if text[..old.start].ends_with(|c: char| !c.is_whitespace()) { " " } else { "" };
        Some((
            text,
            format!("{}{gap}{}", &text[..old.start], edited.trim_start_matches(' ')),
            &text[old.start..resumed],
        ))
    };
    std::iter::repeat_with(mutant).flatten()
}

fn texts(paths: &[PathBuf]) -> Vec<String> {
    paths.iter().filter_map(|path| std::fs::read_to_string(path).ok()).collect()
}

/// How often each text is a leaf.
fn leaves<'t>(tree: &'t sac::Tree) -> HashMap<&'t str, usize> {
    let (mut pending, mut found) = (vec![tree.root()], HashMap::new());
    while let Some(value) = pending.pop() {
        match value {
            Value::Node(node) => pending.extend(operands(node)),
            Value::List(list) => pending.extend(list.iter()),
            Value::Leaf(leaf) => *found.entry(leaf.text()).or_default() += 1,
            Value::Absent => {}
        }
    }
    found
}

/// One mistake must give one error, and leave the other leaves in the tree. `--nocapture` shows the figures.
fn assert_local(language: &str, comment: &str, mut programs: Vec<String>) {
    let (parser, count) = (parser(language), 2_000 / every(10));
    programs.retain(|text| text.len() < 40_000);
    let (mut invalid, mut single, mut kept) = (0, 0, 0.0);
    for (original, mutant, lost) in mutants(&programs, comment).take(count) {
        let partial = parser.parse_partial(&mutant).unwrap();
        let Some(Ok(whole)) = (!partial.errors.is_empty()).then(|| parser.parse(original)) else { continue };
        let (mut before, after) = (leaves(&whole), leaves(&partial.tree));
        before.entry(lost).and_modify(|count| *count -= 1);
        let gone: usize =
            before.iter().map(|(text, count)| count.saturating_sub(after.get(text).map_or(0, |own| *own))).sum();
        kept += 1.0 - gone as f64 / before.values().sum::<usize>().max(1) as f64;
        (invalid, single) = (invalid + 1, single + usize::from(partial.errors.len() == 1));
    }
    let kept = 100.0 * kept / invalid as f64;
    println!(
        "{language}: {single} of {invalid} invalid mutants give one error, and keep {kept:.2}% of the other leaves"
    );
    assert!(invalid > count / 2 && single * 10 >= invalid * 9 && kept >= 95.0);
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn one_mistake_in_tiger_stays_local() {
    assert_local("tiger", "//", texts(&valid_tiger()));
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn one_mistake_in_lua_stays_local() {
    assert_local("lua", "--", texts(&lua_files()));
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn one_mistake_in_java_stays_local() {
    assert_local("java", "//", texts(&java_files()));
}

fn python_modules() -> Vec<String> {
    let script = "import sysconfig; print(sysconfig.get_path('stdlib'))";
    let library = PathBuf::from(run(Command::new("python3").args(["-c", script]), b"").ok());
    let modules = library.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> = modules.filter(|path| path.extension().is_some_and(|own| own == "py")).collect();
    paths.sort();
    texts(&paths)
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn one_mistake_in_python_stays_local() {
    assert_local("python", "#", python_modules());
}

/// Each slip is noticed on its own line: a doubled sign, a header without its colon, or one that is indented too little.
fn slips(text: &str) -> Vec<(Range<usize>, String)> {
    let slip = |token: Range<usize>| {
        let margin = &text[text[..token.start].rfind('\n')? + 1..token.start];
        let line = text[token.start..].lines().next()?;
        match &text[token.clone()] {
            sign @ ("=" | "," | "==" | "+=") => Some((token, format!("{sign} {sign}"))),
            ":" if line == ":" && margin.trim_start().starts_with("def ") => Some((token, String::new())),
            // The first method would only set another depth for its class.
            "def" if margin == "    " && text[..token.start].trim_end().lines().last()?.starts_with("        ") => {
                Some((token.start - 1..token.start, String::new()))
            }
            _ => None,
        }
    };
    tokens(text, "#").into_iter().filter_map(slip).collect()
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn three_mistakes_in_python_are_each_reported_on_their_line() {
    let parser = parser("python");
    let mut rng = fastrand::Rng::with_seed(3);
    let mut programs = python_modules();
    programs.retain(|text| text.len() < 40_000 && slips(text).len() >= 100 && parser.parse(text).is_ok());
    let files = 2_000 / every(10);
    let mut right = 0;
    for original in programs.iter().cycle().take(files) {
        let line = |text: &str, at: usize| text[..at].matches('\n').count();
        let all = slips(original);
        let mut text = original.clone();
        let mut expected = Vec::new();
        for third in all.chunks_exact(all.len() / 3).rev() {
            let (place, new) = &third[rng.usize(..third.len() - 10)];
            text.replace_range(place.clone(), new);
            expected.insert(0, line(original, place.start));
        }
        let error = parser.parse(&text).unwrap_err();
        let found: Vec<usize> =
            error.diagnostics().iter().map(|each| line(&text, each.span().start as usize)).collect();
        right += usize::from(found == expected);
    }
    println!("python: {right} of {files} files with three mistakes give just those three errors");
    assert!(right * 100 >= files * 99);
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn one_mistake_in_json_stays_local() {
    let whole: serde_json::Value = serde_json::from_str(&text_of(&corpus("json/real/twitter.json"))).unwrap();
    let posts = whole["statuses"].as_array().unwrap().iter();
    assert_local("json", "//", posts.map(|post| serde_json::to_string_pretty(post).unwrap()).collect());
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn luac_also_rejects_the_mutants_that_lua_rejects() {
    let parser = parser("lua");
    for (_, mutant, _) in mutants(&texts(&valid_lua()), "--").take(500) {
        if let Err(error) = parser.parse(&mutant) {
            assert!(!luac_accepts(&mutant), "{}", error.render("mutant", &mutant));
        }
    }
}
