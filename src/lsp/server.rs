//! The main loop: the session's life, the open files, and what runs when.

use std::collections::VecDeque;
use std::io;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{self as notes, Notification as Note};
use lsp_types::request::{CodeActionRequest, Initialize, Request as _, Shutdown};
use lsp_types::{LogMessageParams, MessageType, PublishDiagnosticsParams, ShowMessageParams, Uri};
use serde_json::Value;

use super::client::Client;
use super::document::Document;
use super::grammar_file::GrammarFile;
use super::grammars::{Analysis, Meaning};
use super::jobs::{self, Event, Ticket};
use super::programs::{self, Kept, Language};
use super::requests::{self, Knowledge};
use super::{diagnostics, transport};
use crate::diagnostic::{Code, Diagnostic, Span};

/// How often an idle server looks at the grammar on disk. It also looks before each message.
const POLL: Duration = Duration::from_millis(250);
/// How long `shutdown` waits for checks that are under way.
const GRACE: Duration = Duration::from_millis(400);
/// A pass cannot be stopped midway. So a stale check may run on beside the fresh one, but while the user types no
/// more do. That is for grammars. A program's parse can take much memory, so its checks run one at a time.
const CHECKS_PER_FILE: usize = 2;
/// After this long without an edit, the user has stopped typing.
const REST: Duration = Duration::from_millis(200);
/// The most checks, and the most answers, that are worked on at once.
const JOBS: usize = 8;
const FAULT: &str = "a fault in Sac has stopped this work; the server's error output says more";

pub enum Ending {
    Orderly,
    WithoutShutdown,
}

#[derive(PartialEq)]
enum Phase {
    Uninitialized,
    Running,
    /// `shutdown` has come, and is answered after the work that came before it.
    Closing(RequestId, Instant),
    Closed,
}

#[derive(Clone)]
struct Version {
    document: Arc<Document>,
    /// What is known of it as a grammar, and as a program.
    analysis: Arc<Analysis>,
    kept: Arc<Kept>,
}

impl Version {
    fn new(document: Document) -> Version {
        Version { document: Arc::new(document), analysis: Arc::default(), kept: Arc::default() }
    }
}

/// A request that a thread is working on. Its ticket is stale once it has been cancelled, and answered as such.
struct Answering {
    id: RequestId,
    document: Arc<Document>,
    ticket: Ticket,
}

struct OpenFile {
    version: Version,
    ticket: Ticket,
    /// Since when it has been waiting for a check to start.
    due_since: Option<Instant>,
    /// The diagnostics of this version, once they are known.
    found: Option<Arc<[Diagnostic]>>,
    last_good: Option<Arc<Meaning>>,
}

/// The grammar of `--grammar`.
struct Served {
    file: GrammarFile,
    ticket: Ticket,
    is_load_due: bool,
    is_loading: bool,
    has_failed: bool,
    /// From the last version that had no error.
    language: Option<Arc<Language>>,
}

struct Server {
    phase: Phase,
    client: Client,
    events: mpsc::Sender<Event>,
    served: Option<Served>,
    files: IndexMap<Uri, OpenFile>,
    /// Each request with the text as it was when the request came.
    waiting: VecDeque<(Request, Version)>,
    answering: Vec<Answering>,
    checking: Vec<Uri>,
}

/// Serves the programs of `grammar`, or else `.sac` files, until the editor ends the session.
pub fn serve(grammar: Option<GrammarFile>) -> io::Result<Ending> {
    let (events, inbox) = mpsc::channel();
    let incoming = events.clone();
    let listen = move || {
        let mut input = io::stdin().lock();
        while transport::read(&mut input).is_some_and(|message| incoming.send(Event::Received(message)).is_ok()) {}
    };
    jobs::spawn(&events, listen, |_| Event::InputEnded)?;
    let mut server = Server::new(grammar, events);
    let mut is_ending = false;
    while !is_ending || matches!(server.phase, Phase::Closing(..)) {
        match inbox.recv_timeout(POLL) {
            Ok(Event::InputEnded) => is_ending = true,
            Ok(Event::Received(Ok(Message::Notification(note)))) if note.method == notes::Exit::METHOD => {
                is_ending = true
            }
            event => {
                server.watch_grammar();
                event.map_or(Ok(()), |event| server.handle(event))?;
            }
        }
        server.start_work()?;
    }
    Ok(if server.phase == Phase::Closed { Ending::Orderly } else { Ending::WithoutShutdown })
}

fn fail(id: RequestId, code: ErrorCode, message: impl Into<String>) -> io::Result<()> {
    transport::send(Response::new_err(id, code as i32, message.into()))
}

fn publish(uri: Uri, diagnostics: Vec<lsp_types::Diagnostic>, version: Option<i32>) -> io::Result<()> {
    transport::notify::<notes::PublishDiagnostics>(PublishDiagnosticsParams { uri, diagnostics, version })
}

impl OpenFile {
    fn outdate_check(&mut self) {
        self.ticket.renew();
        (self.due_since, self.found) = (Some(Instant::now()), None);
    }
}

impl Server {
    fn new(grammar: Option<GrammarFile>, events: mpsc::Sender<Event>) -> Server {
        let served = grammar.map(|file| Served {
            file,
            ticket: Ticket::default(),
            is_load_due: true,
            is_loading: false,
            has_failed: false,
            language: None,
        });
        let (files, waiting, checking) = (IndexMap::new(), VecDeque::new(), Vec::new());
        let (phase, client) = (Phase::Uninitialized, Client::default());
        Server { phase, client, events, served, files, waiting, answering: Vec::new(), checking }
    }

    fn handle(&mut self, event: Event) -> io::Result<()> {
        match event {
            Event::Received(Err(malformed)) => transport::refuse(malformed),
            Event::Received(Ok(Message::Request(request))) => self.take_request(request),
            Event::Received(Ok(Message::Notification(note))) if self.phase == Phase::Running => self.take_note(note),
            Event::Received(Ok(_)) | Event::InputEnded => Ok(()),
            Event::Answered(ticket, response) => {
                self.answering.retain(|each| each.ticket != ticket);
                if ticket.is_stale() { Ok(()) } else { transport::send(response) }
            }
            Event::Checked { uri, ticket, found, meaning } => {
                if let Some(at) = self.checking.iter().position(|each| *each == uri) {
                    self.checking.swap_remove(at);
                }
                let Some(file) = self.files.get_mut(&uri) else { return Ok(()) };
                if ticket.is_stale() || self.phase == Phase::Closed {
                    return Ok(());
                }
                let document = &file.version.document;
                let shown = found.iter().map(|diagnostic| diagnostics::convert(document, diagnostic)).collect();
                (file.found, file.last_good) = (Some(found.into()), meaning.or(file.last_good.take()));
                publish(uri, shown, Some(document.version))
            }
            Event::Loaded(ticket, language) => self.take_language(&ticket, language),
        }
    }

    fn take_request(&mut self, request: Request) -> io::Result<()> {
        let (id, method) = (request.id.clone(), request.method.as_str());
        match (&self.phase, method) {
            (Phase::Uninitialized, Initialize::METHOD) => {
                (self.phase, self.client) = (Phase::Running, Client::new(&request.params));
                transport::send(Response::new_ok(id, self.client.greeting(self.served.is_some())))
            }
            (Phase::Uninitialized, _) => fail(id, ErrorCode::ServerNotInitialized, "`initialize` must come first"),
            (Phase::Closing(..) | Phase::Closed, _) => fail(id, ErrorCode::InvalidRequest, "the server has shut down"),
            (_, Initialize::METHOD) => fail(id, ErrorCode::InvalidRequest, "`initialize` has come before"),
            (_, Shutdown::METHOD) => {
                self.phase = Phase::Closing(id, Instant::now() + GRACE);
                Ok(())
            }
            _ if !requests::is_known(method, self.served.is_some()) => {
                fail(id, ErrorCode::MethodNotFound, format!("this server has no method `{method}`"))
            }
            _ => match requests::subject(&request).map(|uri| self.files.get(&uri)) {
                None => fail(id, ErrorCode::InvalidParams, "the request has no valid `textDocument.uri`"),
                Some(None) => transport::send(Response::new_ok(id, Value::Null)),
                Some(Some(file)) => {
                    self.waiting.push_back((request, file.version.clone()));
                    Ok(())
                }
            },
        }
    }

    fn take_note(&mut self, note: Notification) -> io::Result<()> {
        let outcome = match note.method.as_str() {
            notes::DidOpenTextDocument::METHOD => serde_json::from_value(note.params).map(|opened| self.open(opened)),
            notes::DidChangeTextDocument::METHOD => serde_json::from_value(note.params).map(|edit| self.change(edit)),
            notes::DidCloseTextDocument::METHOD => match serde_json::from_value(note.params) {
                Ok(closed) => return self.close(closed),
                Err(error) => Err(error),
            },
            notes::Cancel::METHOD => return self.cancel(&note.params["id"]),
            _ => Ok(()),
        };
        outcome.or_else(|error| {
            let message = format!("wrong parameters for {}: {error}", note.method);
            transport::notify::<notes::LogMessage>(LogMessageParams { typ: MessageType::ERROR, message })
        })
    }

    fn open(&mut self, opened: lsp_types::DidOpenTextDocumentParams) {
        let lsp_types::TextDocumentItem { uri, version, text, .. } = opened.text_document;
        let version = Version::new(Document::new(uri.clone(), version, text, self.client));
        let due_since = Some(Instant::now());
        let file = OpenFile { version, ticket: Ticket::default(), due_since, found: None, last_good: None };
        if let Some(mut earlier) = self.files.insert(uri, file) {
            earlier.ticket.renew();
        }
    }

    fn change(&mut self, edit: lsp_types::DidChangeTextDocumentParams) {
        let Some(file) = self.files.get_mut(&edit.text_document.uri) else { return };
        let document = file.version.document.changed(edit.text_document.version, edit.content_changes);
        let before = std::mem::replace(&mut file.version, Version::new(document));
        // Its check may be unfinished, and still have come as far as Ĝ.
        file.last_good = before.analysis.known_meaning().or(file.last_good.take());
        file.outdate_check();
    }

    fn close(&mut self, closed: lsp_types::DidCloseTextDocumentParams) -> io::Result<()> {
        let Some(mut file) = self.files.shift_remove(&closed.text_document.uri) else { return Ok(()) };
        file.ticket.renew();
        publish(closed.text_document.uri, Vec::new(), None)
    }

    fn cancel(&mut self, id: &Value) -> io::Result<()> {
        let Ok(id) = serde_json::from_value::<RequestId>(id.clone()) else { return Ok(()) };
        if let Some(at) = self.waiting.iter().position(|(request, _)| request.id == id) {
            self.waiting.remove(at);
        } else if let Some(each) = self.answering.iter().find(|each| each.id == id && !each.ticket.is_stale()) {
            each.ticket.expire();
        } else {
            return Ok(());
        }
        fail(id, ErrorCode::RequestCanceled, "the request was cancelled")
    }

    fn watch_grammar(&mut self) {
        if let Some(served) = self.served.as_mut().filter(|_| self.phase == Phase::Running)
            && served.file.refresh()
        {
            served.ticket.renew();
            served.is_load_due = true;
        }
    }

    fn take_language(&mut self, ticket: &Ticket, language: Result<Box<Language>, String>) -> io::Result<()> {
        let Some(served) = &mut self.served else { return Ok(()) };
        served.is_loading = false;
        if ticket.is_stale() {
            return Ok(());
        }
        let show = |typ, message| transport::notify::<notes::ShowMessage>(ShowMessageParams { typ, message });
        let had_failed = std::mem::replace(&mut served.has_failed, language.is_err());
        match language {
            Ok(language) => {
                served.language = Some(language.into());
                self.waiting.iter_mut().for_each(|(_, version)| version.kept = Arc::default());
                for file in self.files.values_mut() {
                    file.version.kept = Arc::default();
                    file.outdate_check();
                }
                if had_failed {
                    show(MessageType::INFO, format!("{} is in use now", served.file.name()))
                } else {
                    Ok(())
                }
            }
            Err(error) if served.language.is_some() => {
                show(MessageType::ERROR, format!("{error}. The last good grammar stays in use."))
            }
            Err(error) => show(MessageType::ERROR, format!("{error}. No program is checked until that is mended.")),
        }
    }

    fn start_work(&mut self) -> io::Result<()> {
        if matches!(self.phase, Phase::Uninitialized | Phase::Closed) {
            return Ok(());
        }
        if let Some(served) = self.served.as_mut().filter(|served| served.is_load_due || served.is_loading) {
            if !std::mem::replace(&mut served.is_loading, true) {
                served.is_load_due = false;
                let (file, ticket) = (served.file.clone(), served.ticket.clone());
                let report = |result: Option<_>| Event::Loaded(ticket, result.unwrap_or(Err(FAULT.to_owned())));
                jobs::spawn(&self.events, || file.load().map(Box::new), report)?;
            }
        } else {
            self.start_checks()?;
            for (request, version) in std::mem::take(&mut self.waiting) {
                self.start_answer(request, version)?;
            }
        }
        if let Phase::Closing(id, deadline) = &self.phase {
            let is_loading = self.served.as_ref().is_some_and(|served| served.is_loading);
            let is_checking = is_loading || !self.checking.is_empty();
            if self.answering.iter().all(|each| each.ticket.is_stale())
                && self.waiting.is_empty()
                && (!is_checking || Instant::now() > *deadline)
            {
                transport::send(Response::new_ok(id.clone(), Value::Null))?;
                self.phase = Phase::Closed;
            }
        }
        Ok(())
    }

    fn start_checks(&mut self) -> io::Result<()> {
        let language = match &self.served {
            Some(Served { language: None, .. }) => return Ok(()),
            served => served.as_ref().and_then(|served| served.language.clone()),
        };
        for (uri, file) in &mut self.files {
            let has_room = |since: &mut Instant| {
                let own = self.checking.iter().filter(|each| *each == uri).count();
                let may_overlap = language.is_none() && (own < CHECKS_PER_FILE || since.elapsed() > REST);
                self.checking.len() < JOBS && (own == 0 || may_overlap)
            };
            if file.due_since.take_if(has_room).is_none() {
                continue;
            }
            self.checking.push(uri.clone());
            let (Version { document, analysis, kept }, language) = (file.version.clone(), language.clone());
            let (uri, ticket, own_ticket) = (uri.clone(), file.ticket.clone(), file.ticket.clone());
            let check = move || match language {
                Some(language) => (
                    programs::File { document: &document, language: &language, kept: &kept, ticket: &own_ticket }
                        .check(),
                    None,
                ),
                None => (analysis.check(&document, &own_ticket), analysis.known_meaning()),
            };
            jobs::spawn(&self.events, check, |result| {
                let fault = || (vec![Diagnostic::new(Code::Internal, Span::default(), FAULT)], None);
                let (found, meaning) = result.unwrap_or_else(fault);
                Event::Checked { uri, ticket, found, meaning }
            })?;
        }
        Ok(())
    }

    /// Puts the request back among those that wait, if its time has not come.
    fn start_answer(&mut self, request: Request, version: Version) -> io::Result<()> {
        let file = self.files.get(&version.document.uri);
        let needs_check = request.method == CodeActionRequest::METHOD;
        if needs_check && !file.is_some_and(|file| Arc::ptr_eq(&file.version.document, &version.document)) {
            return fail(request.id, ErrorCode::ContentModified, "the file has changed since the request");
        }
        let found = file.and_then(|file| file.found.clone());
        // Each version of a program has a tree of its own, so the answers make one at a time.
        let is_on_another_version = |each: &Answering| {
            each.document.uri == version.document.uri && !Arc::ptr_eq(&each.document, &version.document)
        };
        let needs_parse = self.served.is_some() && !version.kept.is_made();
        let is_behind = needs_parse && self.answering.iter().any(is_on_another_version);
        if self.answering.len() >= JOBS || is_behind || (needs_check && found.is_none()) {
            self.waiting.push_back((request, version));
            return Ok(());
        }
        let knowledge = match self.served.as_ref().map(|served| served.language.clone()) {
            Some(None) => return transport::send(Response::new_ok(request.id, Value::Null)),
            Some(Some(language)) => Knowledge::Program(language, version.kept),
            None => Knowledge::Grammar {
                analysis: version.analysis,
                last_good: file.and_then(|file| file.last_good.clone()),
                found: found.unwrap_or_default(),
            },
        };
        let id = request.id.clone();
        let ticket = Ticket::default();
        let own_ticket = ticket.clone();
        self.answering.push(Answering { id: id.clone(), document: version.document.clone(), ticket: ticket.clone() });
        jobs::spawn(
            &self.events,
            move || requests::answer(&request, &version.document, &knowledge, &own_ticket),
            |response| {
                let fault = || Response::new_err(id, ErrorCode::InternalError as i32, FAULT.to_owned());
                Event::Answered(ticket, response.unwrap_or_else(fault))
            },
        )
    }
}
