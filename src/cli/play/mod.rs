//! `sac play`: a server for one page on the loopback address.

mod answer;

use std::io::{Cursor, Read};
use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::sync::Arc;

use serde_json::{Value, json};
use tiny_http::{Header, Method, Request, Response, Server};

use super::console::{Console, Failure, Outcome};
use super::source::Source;
use crate::{Grammar, Language, limits};
use answer::{Checks, Question};

/// Try a grammar and a program in the browser, as you type
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sac play calc.sac --port 0")]
pub struct Arguments {
    /// The grammar file, or a language's name, to start with. The file is never written
    grammar: Option<PathBuf>,
    /// The port to listen on. 0 picks a free one
    #[arg(long, value_name = "N", default_value_t = 1982)]
    port: u16,
}

const EXAMPLES: [(&str, &str); 6] = [
    ("A calculator", include_str!("../../../grammars/calc.sac")),
    ("The paper's Figure 3", include_str!("../../../paper/figure-3.sac")),
    ("The paper's Figure 4, with its mistake", include_str!("../../../paper/figure-4-naive.sac")),
    ("The paper's Figure 4", include_str!("../../../paper/figure-4.sac")),
    ("The paper's Table 1", include_str!("../../../paper/table-1.sac")),
    ("Tiger", include_str!("../../../grammars/tiger.sac")),
];

/// The pictures have `style` attributes. Nothing else may come from the page's text or from another site.
const POLICY: &str = "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; \
    img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'";

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    let own = arguments.grammar.map(|path| Source::read_grammar(console, &path)).transpose()?;
    let server = Server::http((Ipv4Addr::LOCALHOST, arguments.port)).map_err(|error| {
        Failure::Call(format!("cannot listen on port {}: {error}; `--port 0` picks a free one", arguments.port))
    })?;
    let port = server.server_addr().to_ip().map_or(arguments.port, |address| address.port());
    console.print_line(&format!("http://127.0.0.1:{port}/"))?;
    console.remark("note: open this address in a browser; Ctrl-C ends the playground");
    let site = Arc::new(Site { port, examples: examples(own.as_ref()).to_string(), checks: Checks::default() });
    for mut request in server.incoming_requests() {
        let site = Arc::clone(&site);
        // A slow grammar holds up only its own request. Without a thread, the request is dropped and gets status 500.
        _ = std::thread::Builder::new().stack_size(super::STACK_BYTES).spawn(move || {
            let reply = site.reply(&mut request);
            // The page may have been closed.
            _ = request.respond(reply);
        });
    }
    Ok(())
}

/// Each grammar to pick, with the first program of its `$example`s, or else one that shows a fault.
fn examples(own: Option<&Source>) -> Value {
    let own = own.map(|source| (source.name.as_str(), source.text.as_str()));
    let languages = Language::ALL.iter().map(|language| (language.name(), language.text()));
    let entry = |(name, text): (&str, &str)| {
        let program = Grammar::read_leniently(text).ok().and_then(|grammar| {
            let example = grammar.examples.iter().find(|example| example.tree.is_some());
            let fault = || grammar.faults().iter().find_map(|fault| fault.example()).map(str::to_owned);
            example.map(|example| example.input.clone()).or_else(fault)
        });
        json!({ "name": name, "grammar": text, "program": program.unwrap_or_default() })
    };
    own.into_iter().chain(EXAMPLES).chain(languages).map(entry).collect()
}

struct Site {
    port: u16,
    examples: String,
    checks: Checks,
}

type Reply = Response<Cursor<Vec<u8>>>;

impl Site {
    fn reply(&self, request: &mut Request) -> Reply {
        if !self.is_own(request) {
            return reply(403, "text/plain", "the playground answers only its own page");
        }
        match (request.method(), request.url()) {
            (Method::Get, "/") => reply(200, "text/html", include_str!("index.html")),
            (Method::Get, "/play.js") => reply(200, "text/javascript", include_str!("play.js")),
            (Method::Get, "/play.css") => {
                reply(200, "text/css", [crate::page::STYLE, include_str!("play.css")].concat())
            }
            (Method::Get, "/examples") => reply(200, "application/json", self.examples.as_str()),
            (Method::Post, "/answer") => self.answer(request),
            _ => reply(404, "text/plain", "there is no such page"),
        }
    }

    /// Another site's page shows in `Origin`, or in `Host` if that site has pointed its name at this machine.
    fn is_own(&self, request: &Request) -> bool {
        let header = |name: &'static str| {
            request.headers().iter().find(|header| header.field.equiv(name)).map(|header| header.value.as_str())
        };
        let Some(host) = header("Host") else { return false };
        let name = host.strip_suffix(&format!(":{}", self.port)).unwrap_or(host);
        ["127.0.0.1", "localhost"].contains(&name)
            && header("Origin").is_none_or(|origin| origin.strip_prefix("http://") == Some(host))
    }

    fn answer(&self, request: &mut Request) -> Reply {
        let mut body = Vec::new();
        let is_announced_too_long = request.body_length().is_some_and(|length| length > limits::PLAY_BYTES);
        if !is_announced_too_long {
            // A body that breaks off is no JSON, and is reported below.
            _ = request.as_reader().take(limits::PLAY_BYTES as u64 + 1).read_to_end(&mut body);
        }
        if is_announced_too_long || body.len() > limits::PLAY_BYTES {
            let message = format!("the grammar and the program are past the limit of {} bytes", limits::PLAY_BYTES);
            return reply(413, "text/plain", message);
        }
        match serde_json::from_slice::<Question>(&body) {
            Ok(question) => reply(200, "application/json", self.checks.answer(&question).to_string()),
            Err(error) => reply(400, "text/plain", format!("the request is faulty: {error}")),
        }
    }
}

fn reply(status: u16, kind: &str, body: impl Into<String>) -> Reply {
    let headers = [
        ("Content-Type", &format!("{kind}; charset=utf-8")[..]),
        ("Content-Security-Policy", POLICY),
        ("X-Content-Type-Options", "nosniff"),
        ("Cross-Origin-Resource-Policy", "same-origin"),
        ("Cache-Control", "no-store"),
    ];
    let headers = headers.into_iter().filter_map(|(name, value)| Header::from_bytes(name, value).ok());
    headers.fold(Response::from_data(body.into()).with_status_code(status), Response::with_header)
}
