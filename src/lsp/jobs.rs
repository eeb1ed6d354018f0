//! Work on other threads, whose results come back to the server as events.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;

use lsp_server::{Message, Response};
use lsp_types::Uri;

use super::grammars::Meaning;
use super::programs::Language;
use super::transport::Malformed;
use crate::diagnostic::Diagnostic;

/// The limits on nesting count on as much stack as the other commands have.
const STACK_BYTES: usize = 64 << 20;

pub enum Event {
    Received(Result<Message, Malformed>),
    InputEnded,
    Answered(Ticket, Response),
    Checked { uri: Uri, ticket: Ticket, found: Vec<Diagnostic>, meaning: Option<Arc<Meaning>> },
    Loaded(Ticket, Result<Box<Language>, String>),
}

/// Tells a job whether its result is still wanted.
#[derive(Clone, Default)]
pub struct Ticket(Arc<AtomicBool>);

impl Ticket {
    pub fn is_stale(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Makes it and all copies stale.
    pub fn expire(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Makes all copies stale, and starts afresh.
    pub fn renew(&mut self) {
        std::mem::take(self).expire();
    }
}

/// Only copies are equal.
impl PartialEq for Ticket {
    fn eq(&self, other: &Ticket) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// Runs `work`, and sends what `report` makes of its result. That is `None` if it has panicked, so that one fault
/// does not end the session.
pub fn spawn<T>(
    events: &Sender<Event>,
    work: impl FnOnce() -> T + Send + 'static,
    report: impl FnOnce(Option<T>) -> Event + Send + 'static,
) -> io::Result<()> {
    let events = events.clone();
    // Sending fails only when the server has ended.
    let job = move || _ = events.send(report(catch_unwind(AssertUnwindSafe(work)).ok()));
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(job).map(drop)
}
