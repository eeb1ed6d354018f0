//! A client that talks to the real binary.

use std::collections::VecDeque;
use std::io::{BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::{Message, Notification, Request, ResponseError};
use serde_json::{Value, json};

/// Only a hung server takes this long.
const PATIENCE: Duration = Duration::from_secs(180);
/// Marks the cursor in a text.
pub const CURSOR: char = '‸';

pub struct Editor {
    server: Child,
    input: Option<ChildStdin>,
    output: Receiver<Value>,
    unread: VecDeque<Value>,
    directory: tempfile::TempDir,
    requests: i32,
    pub capabilities: Value,
    /// The present file.
    pub uri: String,
    pub text: String,
    pub version: i32,
    cursor: Value,
}

impl Editor {
    /// A server that has been told nothing yet.
    pub fn launch(grammar: Option<&str>, options: &[&str]) -> Editor {
        let directory = tempfile::tempdir().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_sac"));
        command.current_dir(directory.path()).arg("lsp").args(options);
        if let Some(grammar) = grammar {
            std::fs::write(directory.path().join("g.sac"), grammar).unwrap();
            command.args(["--grammar", "g.sac"]);
        }
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut stdout, (sender, output)) = (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            while let Some(message) = Message::read(&mut stdout).transpose() {
                // The reader has no form for an answer with the id `null`, and hands its text over in an error.
                let message = message.map_or_else(|error| json!({"unreadable": error.to_string()}), |each| json!(each));
                let _ = sender.send(message);
            }
        });
        Editor {
            input: server.stdin.take(),
            server,
            output,
            unread: VecDeque::new(),
            directory,
            requests: 0,
            capabilities: Value::Null,
            uri: String::new(),
            text: String::new(),
            version: 0,
            cursor: Value::Null,
        }
    }

    pub fn greet(mut self, capabilities: Value) -> Editor {
        self.capabilities =
            self.request("initialize", json!({"capabilities": capabilities})).unwrap()["capabilities"].take();
        self.notify("initialized", json!({}));
        self
    }

    fn modern(grammar: Option<&str>) -> Editor {
        Editor::launch(grammar, &[]).greet(json!({"textDocument": {
            "completion": {"completionItem": {"snippetSupport": true}, "completionItemKind": {"valueSet": Vec::from_iter(1..=25)}},
            "hover": {"contentFormat": ["markdown", "plaintext"]},
            "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}},
            "publishDiagnostics": {"relatedInformation": true},
            "rename": {"prepareSupport": true},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
        }}))
    }

    pub fn for_grammars() -> Editor {
        Editor::modern(None)
    }

    pub fn for_programs(grammar: &str) -> Editor {
        Editor::modern(Some(grammar))
    }

    pub fn grammar_path(&self) -> PathBuf {
        self.directory.path().join("g.sac")
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn notify(&mut self, method: &str, parameters: Value) {
        Message::from(Notification::new(method.to_owned(), parameters)).write(self.input.as_mut().unwrap()).unwrap();
    }

    /// The first message that is `wanted`. The others stay for later.
    pub fn receive(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(at) = self.unread.iter().position(&wanted) {
                return self.unread.remove(at).unwrap();
            }
            let message = self.output.recv_timeout(PATIENCE).unwrap_or_else(|why| panic!("{why}: {:?}", self.unread));
            self.unread.push_back(message);
        }
    }

    /// Sends a request, and gives its id.
    pub fn send(&mut self, method: &str, parameters: Value) -> i32 {
        self.requests += 1;
        let id = self.requests;
        Message::from(Request::new(id.into(), method.to_owned(), parameters))
            .write(self.input.as_mut().unwrap())
            .unwrap();
        id
    }

    pub fn request(&mut self, method: &str, parameters: Value) -> Result<Value, ResponseError> {
        let id = self.send(method, parameters);
        let mut answer = self.receive(|message| message["id"] == id);
        serde_json::from_value(answer["error"].take()).map_or(Ok(answer["result"].take()), Err)
    }

    /// A request about the present file and its cursor.
    pub fn try_ask(&mut self, method: &str, mut more: Value) -> Result<Value, ResponseError> {
        (more["textDocument"], more["position"]) = (json!({"uri": self.uri}), self.cursor.clone());
        self.request(&format!("textDocument/{method}"), more)
    }

    #[track_caller]
    pub fn ask(&mut self, method: &str) -> Value {
        self.try_ask(method, json!({})).unwrap()
    }

    fn take_text(&mut self, marked: &str) {
        (self.text, self.version) = (marked.replace(CURSOR, ""), self.version + 1);
        self.cursor = self.position(marked.find(CURSOR).unwrap_or(0));
    }

    /// Opens one more file.
    pub fn open(&mut self, marked: &str) -> &mut Editor {
        self.open_as(&format!("file:///project/file{}", self.version + 1), marked)
    }

    pub fn open_as(&mut self, uri: &str, marked: &str) -> &mut Editor {
        self.take_text(marked);
        self.uri = uri.to_owned();
        let file = json!({"uri": self.uri, "languageId": "any", "version": self.version, "text": self.text});
        self.notify("textDocument/didOpen", json!({"textDocument": file}));
        self
    }

    pub fn replace(&mut self, marked: &str) -> &mut Editor {
        self.take_text(marked);
        let file = json!({"uri": self.uri, "version": self.version});
        self.notify("textDocument/didChange", json!({"textDocument": file, "contentChanges": [{"text": self.text}]}));
        self
    }

    /// Makes `TextEdit`s, and tells the server of each.
    pub fn apply(&mut self, edits: &[Value]) -> &mut Editor {
        let mut edits = edits.to_vec();
        edits.sort_by_key(|edit| self.offset(&edit["range"]["start"]));
        let mut changes = Vec::new();
        for edit in edits.iter().rev() {
            self.text.replace_range(self.span(&edit["range"]), edit["newText"].as_str().unwrap());
            changes.push(json!({"range": edit["range"], "text": edit["newText"]}));
        }
        self.version += 1;
        let file = json!({"uri": self.uri, "version": self.version});
        self.notify("textDocument/didChange", json!({"textDocument": file, "contentChanges": changes}));
        self
    }

    pub fn apply_all(&mut self, workspace_edit: &Value) -> &mut Editor {
        self.apply(&list(&workspace_edit["changes"][&self.uri]))
    }

    /// The next diagnostics of the present version.
    pub fn diagnostics(&mut self) -> Vec<Value> {
        let (uri, version) = (self.uri.clone(), self.version);
        let message =
            self.receive(|message| message["params"]["uri"] == uri && message["params"]["version"] == version);
        list(&message["params"]["diagnostics"])
    }

    /// Each diagnostic's code, and the text that it marks.
    pub fn problems(&mut self) -> Vec<String> {
        let found = self.diagnostics();
        found.iter().map(|each| format!("{} {}", text(&each["code"]), self.covered(&each["range"]))).collect()
    }

    pub fn hover(&mut self) -> String {
        self.ask("hover")["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    pub fn labels(&mut self) -> Vec<String> {
        list(&self.ask("completion")).iter().map(|item| text(&item["label"])).collect()
    }

    /// Each semantic token's type and text.
    pub fn highlights(&mut self) -> Vec<String> {
        let data: Vec<usize> = serde_json::from_value(self.ask("semanticTokens/full")["data"].take()).unwrap();
        let types = &self.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"];
        let (mut line, mut column) = (0, 0);
        let token = |numbers: &[usize]| {
            (line, column) = (line + numbers[0], numbers[1] + if numbers[0] == 0 { column } else { 0 });
            let [start, end] = [column, column + numbers[2]].map(|at| json!({"line": line, "character": at}));
            format!("{} {}", text(&types[numbers[3]]), self.covered(&json!({"start": start, "end": end})))
        };
        data.chunks(5).map(token).collect()
    }

    /// Each place between two characters, with its line and column.
    fn places(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        let (counts_bytes, mut line, mut column) = (self.capabilities["positionEncoding"] == "utf-8", 0, 0);
        self.text.char_indices().chain([(self.text.len(), ' ')]).map(move |(at, c)| {
            let place = (at, line, column);
            column += if counts_bytes { c.len_utf8() } else { c.len_utf16() };
            if c == '\n' || (c == '\r' && !self.text[at..].starts_with("\r\n")) {
                (line, column) = (line + 1, 0);
            }
            place
        })
    }

    pub fn position(&self, offset: usize) -> Value {
        let (_, line, column) = self.places().find(|place| place.0 == offset).unwrap();
        json!({"line": line, "character": column})
    }

    fn offset(&self, position: &Value) -> usize {
        let found =
            self.places().find(|&(_, line, column)| position["line"] == line && position["character"] == column);
        found.unwrap_or_else(|| panic!("{position} is no place in {:?}", self.text)).0
    }

    pub fn span(&self, range: &Value) -> std::ops::Range<usize> {
        self.offset(&range["start"])..self.offset(&range["end"])
    }

    pub fn covered(&self, range: &Value) -> String {
        self.text[self.span(range)].to_owned()
    }

    /// The most memory that the server has held, in kB.
    #[cfg(target_os = "linux")]
    pub fn peak_memory(&self) -> usize {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.server.id())).unwrap();
        status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
    }

    /// Closes the server's input, and gives its exit status.
    pub fn hang_up(&mut self) -> i32 {
        self.input = None;
        self.server.wait().unwrap().code().unwrap()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

#[track_caller]
pub fn list(value: &Value) -> Vec<Value> {
    value.as_array().unwrap_or_else(|| panic!("{value} is no list")).clone()
}

#[track_caller]
pub fn text(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}
