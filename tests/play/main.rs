//! `sac play`, over HTTP and in a browser.

#[path = "../common/mod.rs"]
mod common;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use common::{assert_has, root, run, sac};
use serde_json::{Value, json};

const SUMS: &str = "$terminal Number String\nE → E + T $operator Add\nE → T\nT → Number | String\n";

struct Playground {
    child: Child,
    host: String,
}

impl Playground {
    fn start(arguments: &[&str]) -> Playground {
        let mut command = Command::new(env!("CARGO_BIN_EXE_sac"));
        command.current_dir(root()).args(["play", "--port", "0"]).args(arguments);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let url = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let host = url.strip_prefix("http://").unwrap().trim_end_matches('/').to_owned();
        Playground { child, host }
    }

    /// The status and the body. HTTP/1.0 keeps the body in one piece.
    fn send(&self, target: &str, headers: &str, body: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        write!(stream, "{target} HTTP/1.0\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).unwrap();
        let mut reply = String::new();
        stream.read_to_string(&mut reply).unwrap();
        (reply[9..12].parse().unwrap(), reply.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    fn own(&self, target: &str, body: &str) -> (u16, String) {
        self.send(target, &format!("Host: {}", self.host), body)
    }

    fn ask(&self, grammar: &str, program: &str, panel: &str) -> Value {
        let question = json!({ "grammar": grammar, "program": program, "panel": panel });
        let (status, body) = self.own("POST /answer", &question.to_string());
        assert_eq!(status, 200, "{body}");
        serde_json::from_str(&body).unwrap()
    }
}

impl Drop for Playground {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn each_panel_shows_its_part_and_users_text_stays_text() {
    let playground = Playground::start(&[]);
    for (panel, part) in [
        ("tree", "data-span=\"4 9\""),
        ("abstract", "id=\"operator-Add\""),
        ("term", "normal form"),
        ("table", "FOLLOW"),
        ("steps", "Operands"),
    ] {
        let answer = playground.ask(SUMS, "1 + \"<i>\"", panel);
        let html = answer["html"].as_str().unwrap();
        assert_has(html, &[part]);
        assert!(!html.contains("<i>"), "{html}");
        assert_has(answer["verdict"].as_str().unwrap(), &["ok: every program gives one tree"]);
    }
    assert_has(playground.ask(SUMS, "1 + +", "tree")["program"][0]["text"].as_str().unwrap(), &["program:1:5"]);
    assert_has(playground.ask("S → a S | b", "a b", "tree")["verdict"].as_str().unwrap(), &["recogniser"]);
    assert_eq!(playground.ask("S = ", "", "table")["grammar"][0]["severity"], "error");
}

#[test]
fn the_given_grammar_is_the_first_example() {
    let (_, body) = Playground::start(&["paper/figure-3.sac"]).own("GET /examples", "");
    let examples: Value = serde_json::from_str(&body).unwrap();
    assert_eq!((&examples[0]["name"], &examples[0]["program"]), (&json!("paper/figure-3.sac"), &json!("a+b")));
    assert!(examples.as_array().unwrap().iter().any(|example| example["name"] == "python"));
}

#[test]
fn other_sites_other_files_and_long_requests_are_refused() {
    let playground = Playground::start(&[]);
    let host = &playground.host;
    assert_eq!(playground.send("GET /", &format!("Host: {host}\r\nOrigin: http://{host}"), "").0, 200);
    assert_eq!(playground.send("GET /examples", "Host: other.example", "").0, 403);
    assert_eq!(playground.send("POST /answer", &format!("Host: {host}\r\nOrigin: http://other.example"), "").0, 403);
    assert_eq!(playground.own("GET /Cargo.toml", "").0, 404);
    assert_eq!(playground.own("POST /answer", "{").0, 400);
    let (status, message) = playground.own("POST /answer", &" ".repeat(2_000_001));
    assert_eq!(status, 413);
    assert_has(&message, &["2000000 bytes"]);
    let second = sac(&["play", "--port", host.rsplit(':').next().unwrap()]);
    assert_eq!(second.status, 2);
    assert_has(&second.stderr, &["--port 0"]);
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs Chromium and tests/play/install")]
fn a_browser_edits_mends_and_reloads() {
    let playground = Playground::start(&[]);
    let mut node = Command::new("node");
    node.current_dir(root().join("target/play")).args(["browser.mjs", &format!("http://{}/", playground.host)]);
    assert_eq!(run(&mut node, b"").ok(), "passed");
}
