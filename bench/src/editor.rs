//! How long the language server takes to answer, as an editor sees it: through the protocol, on the real binary.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use crate::{Options, measure, table};

const LINES: usize = 5_000;
const URI: &str = "file:///program";

/// Each language's name, and a part that is repeated with `LedgerN` numbered. The edits are made after a `total = `.
pub const PROGRAMS: [(&str, &str); 2] = [
    (
        "java",
        "/** Adds up the weights of the items that pass the filter. */
final class LedgerN<T extends Comparable<T>> implements Iterable<Map.Entry<String, List<T>>> {
    private final Map<String, List<T>> items = new HashMap<>();

    public long sum(Predicate<? super T> filter, int[] weights) throws IOException {
        long total = 0;
        for (int i = 0; i < weights.length; i++) {
            if (weights[i] > 3 && filter.test(items.get(\"key \" + i).get(i >> 1))) {
                total += (long) weights[i] * Math.max(i, 2); // never negative
            } else {
                items.values().forEach(list -> list.removeIf(item -> item == null));
            }
        }
        return total;
    }
}
",
    ),
    (
        "python",
        "class LedgerN(Base):
    \"\"\"Adds up the weights of the items that pass the filter.\"\"\"

    def sum(self, accept, weights: list[int], *, scale=1.5) -> float:
        total = 0
        for i, weight in enumerate(weights):
            if weight > 3 and accept(self.items[f\"key {i}\"][i >> 1]):
                total += weight * max(i, 2) * scale  # never negative
            else:
                self.items = {key: [x for x in xs if x is not None] for key, xs in self.items.items()}
        return total

",
    ),
];

pub fn latency(options: &Options) {
    let (root, program) = (Path::new(env!("CARGO_MANIFEST_DIR")).join(".."), build_command());
    let heading = ["", "KB", "start", "valid edit", "breaking edit", "completion", "hover", "semantic tokens"];
    let mut rows = vec![heading.map(str::to_owned).to_vec()];
    for (name, part) in PROGRAMS {
        let parts = (0..LINES.div_ceil(part.lines().count())).map(|n| part.replace("LedgerN", &format!("Ledger{n}")));
        let text: String = parts.collect();
        let mut lines = text.lines().enumerate().skip(LINES * 9 / 10);
        let (line, column) = lines.find_map(|(number, line)| Some((number, line.find("total = ")? + 8))).unwrap();
        let place = |offset: usize| json!({"line": line, "character": column + offset});

        let mut server = Server::start(&program, &root.join(format!("grammars/{name}.sac")));
        let start = measure::seconds(|| {
            server.ask("initialize", json!({"capabilities": {}}));
            server.tell("initialized", json!({}));
            let file = json!({"uri": URI, "languageId": name, "version": 0, "text": text});
            server.tell("textDocument/didOpen", json!({"textDocument": file}));
            assert_eq!(server.count_diagnostics(), 0);
        });
        let mut best = [f64::INFINITY; 5];
        for _ in 0..options.rounds {
            let broken = server.time_edit(json!({"start": place(0), "end": place(0)}), ") ", true);
            let [completion, hover, tokens] = ["completion", "hover", "semanticTokens/full"].map(|method| {
                let position = json!({"line": line + 1, "character": 9});
                let asked = json!({"textDocument": {"uri": URI}, "position": position});
                measure::seconds(|| server.ask(&format!("textDocument/{method}"), asked))
            });
            let valid = server.time_edit(json!({"start": place(0), "end": place(2)}), "", false);
            best.iter_mut()
                .zip([valid, broken, completion, hover, tokens])
                .for_each(|(best, new)| *best = best.min(new));
        }
        let times = [start].into_iter().chain(best).map(|seconds| format!("{:.1}", seconds * 1e3));
        rows.push([name.to_owned(), (text.len() / 1_000).to_string()].into_iter().chain(times).collect());
        drop(server.child.stdin.take());
        server.child.wait().unwrap();
    }
    table::print(
        "Milliseconds until `sac lsp` answers on 5,000 lines. The last three are asked with the error in place.",
        &rows,
    );
}

/// This package has Sac without its command, so Cargo builds that, unless `SAC` names one.
pub fn build_command() -> PathBuf {
    if let Some(path) = std::env::var_os("SAC") {
        return path.into();
    }
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--release", "--bin=sac", "--message-format=json", "--manifest-path"]);
    let built =
        cargo.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/../Cargo.toml")).stderr(Stdio::inherit()).output().unwrap();
    let mut messages = serde_json::Deserializer::from_slice(&built.stdout).into_iter::<Value>().map(Result::unwrap);
    messages.find_map(|message| message["executable"].as_str().map(PathBuf::from)).expect("`sac` was not built")
}

struct Server {
    child: Child,
    output: BufReader<ChildStdout>,
    /// Numbers both requests and versions.
    count: u32,
}

impl Server {
    fn start(program: &Path, grammar: &Path) -> Server {
        let mut command = Command::new(program);
        command.args(["lsp", "--grammar"]).arg(grammar).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        Server { output: BufReader::new(child.stdout.take().unwrap()), child, count: 0 }
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        let body = message.to_string();
        write!(self.child.stdin.as_mut().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn receive(&mut self) -> Value {
        let mut header = String::new();
        (0..2).for_each(|_| _ = self.output.read_line(&mut header).unwrap());
        let length = header.trim().strip_prefix("Content-Length: ").expect("the server has ended").parse().unwrap();
        let mut body = vec![0; length];
        self.output.read_exact(&mut body).unwrap();
        serde_json::from_slice(&body).unwrap()
    }

    fn tell(&mut self, method: &str, parameters: Value) {
        self.send(json!({"method": method, "params": parameters}));
    }

    fn ask(&mut self, method: &str, parameters: Value) {
        self.count += 1;
        self.send(json!({"id": self.count, "method": method, "params": parameters}));
        let answer = self.receive();
        assert!(!answer["result"].is_null() && answer["result"] != json!([]), "{method}: {answer}");
    }

    fn count_diagnostics(&mut self) -> usize {
        let message = self.receive();
        message["params"]["diagnostics"].as_array().unwrap_or_else(|| panic!("{message}")).len()
    }

    /// From sending an edit to having its diagnostics.
    fn time_edit(&mut self, range: Value, text: &str, breaks: bool) -> f64 {
        self.count += 1;
        let file = json!({"uri": URI, "version": self.count});
        let change = json!({"textDocument": file, "contentChanges": [{"range": range, "text": text}]});
        measure::seconds(|| {
            self.tell("textDocument/didChange", change);
            assert_eq!(self.count_diagnostics() > 0, breaks);
        })
    }
}
