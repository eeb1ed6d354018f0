//! `sac lsp` on `.sac` files.

use serde_json::{Value, json};

use crate::common::{assert_has, on, read};
use crate::editor::{Editor, list, text};

const CALC: &str = r#"$fragment Digit = /[0-9]/
$token Int = /(?&Digit)+/
$terminal Int Identifier
$right Prefix
$start Sum

// Terms, *added* up.
Sum = left:Sum '+' right:Term $operator Add | Term ;
Term = Int | Identifier
     | '-' operand:Term $prec Prefix $operator Neg
     | '[' items:Commas<Sum> ']' $build List(all: items) ;
Commas<X> = X ++ ',' ;
$example "1 + -2" => (Add 1 (Neg 2))
"#;

/// `CALC` with the cursor at the start of `place`.
fn at(place: &str) -> String {
    assert!(CALC.contains(place), "{place}");
    CALC.replacen(place, &format!("‸{place}"), 1)
}

fn lines(locations: &Value) -> Vec<u64> {
    list(locations).iter().map(|location| location["range"]["start"]["line"].as_u64().unwrap()).collect()
}

fn actions(editor: &mut Editor, range: &Value) -> Vec<Value> {
    list(&editor.try_ask("codeAction", json!({"range": range, "context": {"diagnostics": []}})).unwrap())
}

#[test]
fn the_diagnostics_are_those_of_check() {
    let (mut editor, mut compared) = (Editor::for_grammars(), 0);
    let faulty = [
        "$terminal Number\nE → Number | - E $operator Minus(1)",
        "$terminal a\nE → E + E | a\nU → b",
        "S = ( 'a' ;\n$tokn A",
    ];
    for grammar in faulty.into_iter().chain([CALC]) {
        let report: Value = serde_json::from_str(&on(grammar, "check", &["--format", "json"]).stdout).unwrap();
        let (wanted, found) = (list(&report["diagnostics"]), editor.open(grammar).diagnostics());
        assert_eq!(wanted.len(), found.len(), "{grammar}");
        for (wanted, found) in wanted.iter().zip(&found) {
            let start = &found["range"]["start"];
            let place = ["line", "character"].map(|key| start[key].as_u64().unwrap() + 1);
            assert_eq!(json!([found["code"], place]), json!([wanted["code"], [wanted["line"], wanted["column"]]]));
            assert_eq!(found["severity"], if wanted["severity"] == "error" { 1 } else { 2 });
            let parts = ["message", "example", "fix"].map(|key| wanted[key].as_str().unwrap_or_default());
            assert_has(&text(&found["message"]), &parts);
            compared += 1;
        }
    }
    assert!(compared >= 5, "{compared}");
    let related = editor.open("S = ( 'a' ;").diagnostics()[0]["relatedInformation"][0].take();
    assert_eq!(editor.covered(&related["location"]["range"]), "(");
}

#[test]
fn each_code_action_removes_its_diagnostic() {
    let mut editor = Editor::for_grammars();
    for (code, grammar) in [
        ("unknown-symbol", "S = Stmnt ;\nStmt = '😀' Stmnts? ;\nStmnts = 'a' ;"),
        ("unknown-symbol", "$allow same-tre\nS = 'a' ;"),
        ("unknown-symbol", "$fragment Digit = /[0-9]/\n$token N = /(?&Digt)/\nS = N ;"),
        ("syntax", "$termnal Number\nS = Number ;"),
        ("syntax", "S = T\r\nT = 'a' ;"),
        ("syntax", "S = ‘a’ ‘b’ ;"),
        ("syntax", "S = 'a', 'b' ;"),
        ("syntax", "S → a $"),
        ("bad-token", "S = 'a' | '' ;"),
        ("suspicious-symbol", "Expr → Term + Exrp | Term\nTerm → a"),
        ("suspicious-symbol", "S → a S | epsilon"),
        ("unused-terminal", "$greedy 'esle'\nS = 'else' ;"),
        ("conflict", "S → if c then S | if c then S else S | a"),
        ("conflict", "E → E + E | E * E | a"),
        ("underflow", "$terminal Number\nE → Number | - E $operator Minus(1)"),
        ("not-one-tree", "$terminal Number\nE → Number R\nR → + Number $operator Add | λ"),
        ("dropped-token", "S = 'let' Identifier $operator Let ;"),
        ("blank-in-literal", "S = 'end if' ;"),
        ("swallowed-line-end", "$newline Nl\n$skip /\\s+/\nS = 'a' Nl ;"),
    ] {
        let found = editor.open(grammar).diagnostics();
        let count = |all: &[Value]| all.iter().filter(|each| each["code"] == code).count();
        let diagnostic =
            found.iter().find(|each| each["code"] == code).unwrap_or_else(|| panic!("{grammar}: {found:?}"));
        let offered = actions(&mut editor, &diagnostic["range"]);
        let action = offered.iter().find(|action| action["diagnostics"][0] == *diagnostic);
        let action = action.unwrap_or_else(|| panic!("no action for {diagnostic} in {grammar}"));
        assert_eq!(action["kind"], "quickfix");
        let left = editor.apply_all(&action["edit"]).diagnostics();
        assert!(count(&left) < count(&found) && !left.contains(diagnostic), "{}: {left:?}", editor.text);
    }
    let range = editor.open("S = Stmt ;\nStmnt = 'a' ;").diagnostics()[0]["range"].take();
    assert_eq!(actions(&mut editor, &range)[0]["title"], "Change `Stmt` to `Stmnt`");
    let elsewhere = json!({"start": editor.position(12), "end": editor.position(12)});
    assert!(actions(&mut editor, &elsewhere).is_empty());
}

#[test]
fn completion_offers_the_names_and_directives_that_fit() {
    let mut editor = Editor::for_grammars();
    let mut after = |line: &str| editor.open(&format!("{CALC}{line}")).labels();
    assert_eq!(after("New = '(' Te‸"), ["Sum", "Term", "Commas", "New", "Int", "Identifier", "Number", "String"]);
    assert_eq!(after("$start ‸"), ["Sum", "Term", "Commas"]);
    assert_eq!(after("$parser ‸"), ["ll1", "lr", "glr"]);
    assert_eq!(after("New = Int $operator N‸ ;"), ["Add", "Neg", "List"]);
    assert_eq!(after("$token Real = /(?&‸"), ["Digit"]);
    assert_has(&after("$allow ‸").join(" "), &["same-tree"]);
    assert_has(&after("New = count:Int $build ‸").join(" "), &["count", "Add"]);
    assert_has(&after("‸").join(" "), &["Sum", "$token"]);
    assert!(after("// Te‸").is_empty() && after("New = 'Te‸' ;").is_empty());

    let items = list(&editor.open("$gr‸e 'a'\nS = 'a' ;").ask("completion"));
    assert!(items.iter().all(|item| text(&item["label"]).starts_with('$')));
    let greedy = items.iter().find(|item| item["label"] == "$greedy").unwrap();
    assert_eq!(editor.apply(&[greedy["textEdit"].clone()]).text, "$greedy 'a'\nS = 'a' ;");
}

#[test]
fn hover_shows_what_a_rule_yields_and_an_operators_fields() {
    let mut editor = Editor::for_grammars();
    let sum = editor.open(&at("Sum '+'")).hover();
    assert_has(&sum, &["`Sum` yields one tree", "Sum = {", "Add → left:Sum right:Term", r"Terms\, \*added\* up"]);
    assert_has(&editor.open(&at("Term ;")).hover(), &["Term = {Int, Identifier, Neg, List}"]);
    assert_has(&editor.open(&at("Commas<Sum>")).hover(), &["`Commas<Sum>` yields at least one tree"]);
    assert_has(&editor.open(&at("Add |")).hover(), &["Add → left:Sum right:Term", "- `right`: one of `Term = {"]);
    assert_has(&editor.open(&at("all:")).hover(), &["- `all`: at least one of `Sum = {"]);
    assert_has(&editor.open(&at("Int |")).hover(), &["$token Int = /(?&Digit)+/"]);
    assert_has(&editor.open(&at("$prec")).hover(), &["precedence"]);
    let tail = "$terminal Number\nE → Number ‸R\nR → + Number $operator Add(1) | λ";
    assert_has(&editor.open(tail).hover(), &["`R` takes a prefix operand and yields one tree", "Add"]);
    let fenced = editor.open("$token ‸T = '```<b>'\nS = T ;").hover();
    assert!(fenced.starts_with("````sac\n") && fenced.ends_with("\n````"), "{fenced}");
}

#[test]
fn hover_answers_on_broken_text() {
    let mut editor = Editor::for_grammars();
    let members = "Term = {Int, Identifier, Neg, List}";
    assert_has(&editor.open(&(at("Term ;") + "Half = ( ")).hover(), &[members, "The file has errors"]);
    editor.open(CALC).diagnostics();
    assert_has(&editor.replace(&at("Term ;").replace("Int | Identifier", "Int | [")).hover(), &[members]);
}

#[test]
fn definitions_and_references_follow_scopes() {
    let mut editor = Editor::for_grammars();
    for (place, definitions, references) in [
        ("Sum>", vec![7], vec![4, 7, 10]),
        ("Int |", vec![1], vec![2, 8]),
        ("Digit)", vec![0], vec![1]),
        ("Neg 2", vec![9], vec![12]),
        ("Prefix $operator", vec![3], vec![9]),
        ("X ++", vec![11], vec![11]),
        ("items)", vec![10], vec![10]),
    ] {
        assert_eq!(lines(&editor.open(&at(place)).ask("definition")), definitions, "{place}");
        let found = editor.try_ask("references", json!({"context": {"includeDeclaration": false}})).unwrap();
        assert_eq!(lines(&found), references, "{place}");
    }
    let found = editor.open("E → T‸ E'\nE' → + T E' | λ\nT → a\nT → 'T' // T\nBroken = T ( ;").ask("definition");
    assert_eq!(lines(&found), [2, 3]);
    let found = editor.try_ask("references", json!({"context": {"includeDeclaration": true}})).unwrap();
    assert_eq!(lines(&found), [0, 1, 2, 3, 4]);
}

#[test]
fn renaming_keeps_the_meaning_or_is_refused() {
    let mut editor = Editor::for_grammars();
    let mut rename = |marked: &str, name: &str| match editor.open(marked).try_ask("rename", json!({"newName": name})) {
        Ok(edit) => editor.apply_all(&edit).text.clone(),
        Err(refusal) => refusal.message,
    };
    assert_eq!(rename(&at("Sum '+'"), "Total"), CALC.replace("Sum", "Total"));
    assert_eq!(rename(&at("Neg\n"), "Minus"), CALC.replace("Neg", "Minus"));
    assert_eq!(rename(&at("Digit ="), "D"), CALC.replace("Digit", "D"));
    assert_eq!(rename(&at("items:"), "xs"), CALC.replace("items", "xs"));
    assert_eq!(
        rename("S → a ‸S' | S'\nS' → b\nU = S' S' ) ;", "<rest>"),
        "S → a <rest> | <rest>\n<rest> → b\nU = <rest> <rest> ) ;"
    );
    assert_eq!(rename("‸A = 'A' $operator A | A 'b' ;", "B"), "B = 'A' $operator A | B 'b' ;");
    for (marked, name, reason) in [
        (at("Term ;"), "Sum", "already means"),
        (at("Term ;"), "Int", "already means"),
        ("‸S → if S | a".to_owned(), "if", "already means"),
        (at("Term ;"), "a b", "cannot be a name"),
        (at("Term ;"), "", "cannot be a name"),
        (at("Identifier"), "Name", "built in"),
        (at("'+'"), "plus", "literal"),
    ] {
        assert_has(&rename(&marked, name), &[reason]);
    }
    let range = editor.open(&at("erm ;")).ask("prepareRename");
    assert_eq!(editor.covered(&range), "Term");
}

#[test]
fn the_outline_has_rules_tokens_and_operators() {
    let mut editor = Editor::for_grammars();
    let outline = list(&editor.open(&format!("{CALC}Half = ( Int $operator Open")).ask("documentSymbol"));
    let names = |symbols: &[Value]| symbols.iter().map(|symbol| text(&symbol["name"])).collect::<Vec<_>>();
    assert_eq!(names(&outline), ["Digit", "Int", "Sum", "Term", "Commas", "Half"]);
    assert_eq!(names(&list(&outline[3]["children"])), ["Neg", "List"]);
    assert_eq!(editor.covered(&outline[4]["range"]), "Commas<X> = X ++ ',' ;");

    let flat = list(&Editor::launch(None, &[]).greet(json!({})).open("S = 'a' $operator A ;").ask("documentSymbol"));
    assert_eq!((names(&flat), &flat[1]["containerName"]), (vec!["S".to_owned(), "A".to_owned()], &json!("S")));
}

#[test]
fn semantic_tokens_tell_the_kinds_of_word_apart() {
    let mut editor = Editor::for_grammars();
    let found = editor
        .open("$token T = /a\\/'/ // é\r\nS = x:T '//' S? $operator Op ;\nB → if B $operator N(1) [")
        .highlights();
    let wanted = "keyword $token, type T, regexp /a\\/'/, comment // é, function S, property x, type T, string '//', \
        function S, keyword $operator, enumMember Op, function B, string if, function B, keyword $operator, enumMember N, number 1";
    assert_eq!(found.join(", "), wanted);
    for name in ["lua", "java", "python"] {
        let found = editor.open(&read(&format!("grammars/{name}.sac"))).ask("semanticTokens/full");
        let types = list(&editor.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"]);
        let unknown = types.iter().position(|each| each == "variable").unwrap();
        let data = list(&found["data"]);
        let unknown = data.chunks(5).filter(|token| token[3] == unknown).count();
        assert!(data.len() > 2_000 && unknown * 100 < data.len() / 5, "{name}: {unknown} of {}", data.len() / 5);
    }
}

#[test]
fn the_textmate_grammar_knows_every_directive() {
    let (patterns, mut editor) = (read("editors/vscode/syntaxes/sac.tmLanguage.json"), Editor::for_grammars());
    let directives = editor.open("$‸").labels();
    let words: Vec<&str> = patterns.split(|c: char| !c.is_alphanumeric()).collect();
    assert!(directives.len() > 20 && directives.iter().all(|name| words.contains(&&name[1..])), "{directives:?}");
}
