//! What holds for both kinds of server: the session's life, edits, positions, and bad messages.

use serde_json::{Value, json};

use crate::common::{assert_has, read, sac};
use crate::editor::{CURSOR, Editor, list, text};

const WORDS: &str = "$token Word = /[a-zé😀]+/\n$terminal Word\nS = words:Word* $operator S ;";

fn frame(body: &str) -> Vec<u8> {
    format!("Content-Length: {}\r\n\r\n{body}", body.len()).into_bytes()
}

#[test]
fn a_session_starts_and_ends_as_the_protocol_says() {
    let mut editor = Editor::launch(None, &["--stdio"]);
    assert_eq!(editor.request("shutdown", Value::Null).unwrap_err().code, -32002);
    let mut editor = editor.greet(json!({}));
    assert_eq!(editor.capabilities["textDocumentSync"]["change"], 2);
    assert_eq!(editor.request("initialize", json!({"capabilities": {}})).unwrap_err().code, -32600);
    assert_eq!(editor.request("shutdown", Value::Null).unwrap(), Value::Null);
    assert_eq!(editor.request("textDocument/hover", json!({})).unwrap_err().code, -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.hang_up(), 0);

    let mut editor = Editor::for_grammars();
    editor.notify("exit", Value::Null);
    assert_eq!(editor.hang_up(), 1);
    assert_eq!(Editor::for_programs(WORDS).hang_up(), 1);

    let missing = sac(&["lsp", "--grammar", "missing.sac"]);
    assert_eq!((missing.status, missing.stdout.as_str()), (2, ""));
    assert_has(&missing.stderr, &["cannot read missing.sac"]);
}

#[test]
fn bad_messages_get_errors_and_the_server_goes_on() {
    let mut editor = Editor::for_grammars();
    editor.open("S = ‸T ;\nT = 'a' ;");
    assert_eq!(editor.request("no/such", json!({})).unwrap_err().code, -32601);
    assert_eq!(editor.try_ask("foldingRange", json!({})).unwrap_err().code, -32601);
    assert_eq!(editor.request("textDocument/hover", json!(7)).unwrap_err().code, -32602);
    assert_eq!(editor.try_ask("rename", json!({"newName": 7})).unwrap_err().code, -32602);
    let unopened = json!({"textDocument": {"uri": "file:///other"}, "position": {"line": 0, "character": 0}});
    assert_eq!(editor.request("textDocument/hover", unopened).unwrap(), Value::Null);
    let far = json!({"textDocument": {"uri": editor.uri}, "position": {"line": 4_000_000_000_u32, "character": 99}});
    assert_eq!(editor.request("textDocument/definition", far).unwrap(), Value::Null);

    editor.notify("no/such", json!({}));
    editor.notify("$/cancelRequest", json!({"id": 999}));
    editor.notify("textDocument/didOpen", json!({"textDocument": 1}));
    assert_has(&editor.receive(|message| message["method"] == "window/logMessage").to_string(), &["didOpen"]);
    editor.send_bytes(&frame(r#"{"jsonrpc": "2.0", "id": "x", "method": 5}"#));
    assert_eq!(editor.receive(|message| message["id"] == "x")["error"]["code"], -32600);
    for (bytes, code) in
        [(frame("{oops"), "-32700"), (frame("[]"), "-32600"), (b"Length: 2\r\n\r\n{}".to_vec(), "-32700")]
    {
        editor.send_bytes(&bytes);
        assert_has(&text(&editor.receive(|message| message["unreadable"].is_string())["unreadable"]), &[code]);
    }
    assert_eq!(list(&editor.ask("definition")).len(), 1);
}

#[test]
fn columns_count_utf16_units_or_bytes_and_any_line_end_ends_a_line() {
    for (offered, chosen, column) in [(json!(["utf-16"]), "utf-16", 5), (json!(["utf-16", "utf-8"]), "utf-8", 8)] {
        let mut editor = Editor::launch(Some(WORDS), &[]).greet(json!({"general": {"positionEncodings": offered}}));
        assert_eq!(editor.capabilities["positionEncoding"], chosen);
        let found = editor.open("a\rb\r\nc\né😀 ‸ ? z").diagnostics();
        assert_eq!(found[0]["range"]["start"], json!({"line": 3, "character": column}));
        assert_eq!(editor.covered(&found[0]["range"]), "?");
    }
}

#[test]
fn after_random_edits_the_server_has_the_editors_text() {
    let (mut rng, mut compared) = (fastrand::Rng::with_seed(1), 0);
    for encoding in ["utf-16", "utf-8"] {
        let mut editor = Editor::launch(Some(WORDS), &[]).greet(json!({"general": {"positionEncodings": [encoding]}}));
        editor.open("");
        for _ in 0..150 {
            let is_place = |&at: &usize| {
                editor.text.is_char_boundary(at)
                    && !(editor.text[..at].ends_with('\r') && editor.text[at..].starts_with('\n'))
            };
            let places: Vec<usize> = (0..=editor.text.len()).filter(is_place).collect();
            let start = rng.usize(..places.len());
            let [start, end] =
                [start, (start + rng.usize(..3)).min(places.len() - 1)].map(|at| editor.position(places[at]));
            let new: String =
                (0..rng.usize(..4)).map(|_| ["a", "é", "😀", " ", "\n", "\r\n", "\r"][rng.usize(..7)]).collect();
            editor.apply(&[json!({"range": {"start": start, "end": end}, "newText": new})]);
            let Some(last) = editor.text.trim_end().char_indices().last().map(|(at, _)| editor.position(at)) else {
                continue;
            };
            let hover = json!({"textDocument": {"uri": editor.uri}, "position": last});
            let range = editor.request("textDocument/hover", hover).unwrap()["range"].take();
            assert_eq!(Some(editor.covered(&range).as_str()), editor.text.split_whitespace().last());
            compared += 1;
        }
    }
    assert!(compared > 280, "{compared}");
}

#[test]
fn each_open_file_has_its_own_diagnostics_until_it_is_closed() {
    let mut editor = Editor::for_grammars();
    assert_eq!(editor.open("S = Missing ;").problems(), ["unknown-symbol Missing"]);
    let first = editor.uri.clone();
    assert!(editor.open("S = 'a' $operator A ;").problems().is_empty());
    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": first}}));
    assert_eq!(editor.receive(|message| message["params"]["uri"] == first)["params"]["diagnostics"], json!([]));
    assert_eq!(editor.replace("S = Other ;").problems(), ["unknown-symbol Other"]);
}

#[test]
fn a_slow_check_holds_nothing_up_and_is_dropped_when_stale() {
    let mut editor = Editor::for_grammars();
    editor.open(&read("grammars/python.sac")).replace("S = ‸Missing ;");
    assert_eq!(list(&editor.ask("documentSymbol")).len(), 1);
    let first = editor.receive(|message| message["method"] == "textDocument/publishDiagnostics");
    assert_eq!(first["params"]["version"], editor.version);
}

#[test]
fn a_changed_grammar_is_read_again_and_a_broken_one_is_not_used() {
    let mut editor = Editor::for_programs("S = Missing ;");
    let shown =
        |editor: &mut Editor| editor.receive(|message| message["method"] == "window/showMessage")["params"].take();
    let save = |editor: &Editor, grammar: &str| {
        let draft = editor.grammar_path().with_extension("new");
        std::fs::write(&draft, grammar).unwrap();
        std::fs::rename(draft, editor.grammar_path()).unwrap();
    };
    assert_has(&shown(&mut editor).to_string(), &["g.sac:1:5: error[unknown-symbol]", "No program is checked"]);
    assert_eq!(editor.open("‸b").ask("completion"), Value::Null);
    save(&editor, "S = 'a' ;");
    assert_eq!(editor.problems(), ["syntax b"]);
    assert_has(&shown(&mut editor).to_string(), &["g.sac is in use now"]);
    save(&editor, "S = 'b' ;");
    assert!(editor.problems().is_empty());
    save(&editor, "S = S S | 'c' ;");
    let message = shown(&mut editor);
    assert_eq!(message["type"], 1);
    assert_has(&text(&message["message"]), &["error[conflict]", "last good grammar"]);
    assert_eq!(editor.labels(), ["b"]);
}

#[test]
fn every_request_is_answered_on_damaged_text() {
    let (mut rng, mut answered) = (fastrand::Rng::with_seed(2), 0);
    let program = "local function f(a) -- é\n  if a then return [[x\ny]], {1, 'b'} end\nend\n".to_owned();
    let for_grammars = ["hover", "definition", "references", "prepareRename", "rename", "documentSymbol"];
    for (mut editor, whole, methods) in [
        (Editor::for_grammars(), read("grammars/imp.sac") + &read("paper/figure-4.sac"), &for_grammars[..]),
        (Editor::for_programs(&read("grammars/lua.sac")), program, &["hover", "foldingRange", "selectionRange"][..]),
    ] {
        editor.open("");
        for _ in 0..20 {
            let mut characters: Vec<char> = whole.chars().collect();
            for _ in 0..6 {
                let at = rng.usize(..characters.len() - 4);
                characters.splice(at..at + rng.usize(..4), rng.choice("'\"/$(<=;|\\\r→😀".chars().collect::<Vec<_>>()));
            }
            characters.insert(rng.usize(..characters.len()), CURSOR);
            editor.replace(&String::from_iter(characters)).highlights();
            for method in methods.iter().chain(&["completion"]) {
                let more = json!({"context": {"includeDeclaration": true, "triggerKind": 1}, "newName": "x", "positions": [editor.position(0)]});
                let refusal = editor.try_ask(method, more).err().filter(|error| error.code != -32803);
                assert!(refusal.is_none(), "{method}: {refusal:?} on {:?}", editor.text);
                answered += 1;
            }
        }
    }
    assert_eq!(answered, 220);
}

#[test]
fn a_uri_comes_back_as_it_came() {
    let mut editor = Editor::launch(None, &["--clientProcessId=1"]).greet(json!({}));
    for uri in ["file:///a [1]/é.sac", "file:///c%3A/x%", "untitled:Untitled-1"] {
        assert_eq!(editor.open_as(uri, "S = ‸T ;\nT = U ;").problems(), ["unknown-symbol U"]);
        assert_eq!(editor.ask("definition")[0]["uri"], uri);
        assert_eq!(list(&editor.try_ask("rename", json!({"newName": "V"})).unwrap()["changes"][uri]).len(), 2);
    }
}

#[test]
fn half_of_a_surrogate_pair_keeps_its_column() {
    let mut editor = Editor::for_programs(WORDS);
    editor.open("😀 a");
    for (version, from, to, new, column) in
        [(2, 0, 0, r"b \ud83d", 2), (3, 0, 4, r"c  ", 3), (4, 3, 4, r"d \\ud83d", 5)]
    {
        let range = json!({"start": {"line": 0, "character": from}, "end": {"line": 0, "character": to}});
        let change = json!({"textDocument": {"uri": editor.uri, "version": version}, "contentChanges": [{"range": range, "text": "NEW"}]});
        let message = json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": change});
        editor.send_bytes(&frame(&message.to_string().replace("NEW", new)));
        editor.version = version;
        assert_eq!(editor.diagnostics()[0]["range"]["start"]["character"], column);
    }
}

#[test]
fn an_editor_gets_only_what_it_takes() {
    let grammar = "// A *sum*.\nS = ‸T Numbr ;\nT = L<'a'> ;\nL<X> = X ;";
    let fixes = |editor: &mut Editor| {
        let found = editor.diagnostics();
        editor.try_ask("codeAction", json!({"range": found[0]["range"], "context": {"diagnostics": found}})).unwrap()
    };
    let mut plain = Editor::launch(None, &[]).greet(json!({}));
    assert_eq!(
        (&plain.capabilities["codeActionProvider"], &plain.capabilities["renameProvider"]),
        (&Value::Null, &json!(true))
    );
    assert_eq!(fixes(plain.open(grammar)), json!([]));
    plain.open("// Its *own* words.\nS = T ;\n\n// A *sum*.\n‸T = 'a' $operator A ;");
    assert_eq!(plain.ask("hover")["contents"]["kind"], "plaintext");
    assert!(plain.hover().contains("A *sum*.") && !plain.hover().contains('`'), "{}", plain.hover());
    let items = list(&plain.open("S = L<'a'> ;\nL<X> = X ‸X ;").ask("completion"));
    assert!(
        items.iter().any(|item| item["label"] == "X") && items.iter().all(|item| item["kind"].as_u64() <= Some(18))
    );

    let mut versioned = Editor::launch(None, &[]).greet(json!({
        "workspace": {"workspaceEdit": {"documentChanges": true}},
        "textDocument": {"codeAction": {"codeActionLiteralSupport": {}}},
    }));
    let edits = [
        fixes(versioned.open(grammar))[0]["edit"].take(),
        versioned.try_ask("rename", json!({"newName": "V"})).unwrap(),
    ];
    for edit in edits {
        assert_eq!(edit["documentChanges"][0]["textDocument"], json!({"uri": versioned.uri, "version": 1}));
    }
}

#[test]
fn completion_inside_a_compound_keyword_replaces_all_of_it() {
    let mut editor = Editor::for_programs("S = ('non-sealed' | 'final') name:Identifier $operator S ;");
    for (marked, whole) in [
        ("‸non-sealed a", "non-sealed"),
        ("no‸n-sealed a", "non-sealed"),
        ("non‸-sealed a", "non-sealed"),
        ("non-se‸aled a", "non-sealed"),
        ("non-‸ a", "non-"),
        ("no‸n-x", "non"),
    ] {
        let item = list(&editor.open(marked).ask("completion")).into_iter().find(|item| item["label"] == "non-sealed");
        assert_eq!(editor.covered(&item.unwrap()["textEdit"]["range"]), whole, "{marked}");
    }
}
