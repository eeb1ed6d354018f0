//! The lexer's automaton as nested code over bytes.
//!
//! Each path from the start state is written out, and an edge back to a state on the path is a `continue`. Whatever
//! is rare or does not fit goes to the engine's lexer: backing up, delimited tokens, and letters beyond ASCII.

use indexmap::IndexMap;
use proc_macro2::{Literal, Punct, Spacing, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::Model;
use super::keywords::Keywords;
use super::layout::format;
use super::text::array;
use crate::diagnostic::Diagnostic;
use crate::lexing::beyond_ascii;
use crate::runtime::engine::tables::{Automaton, INVALID, SKIP};

/// States that are written out, in all and on one path.
const MOST_STATES: usize = 400;
const MOST_DEPTH: usize = 24;
/// A run over more ranges of bytes than this is read byte by byte.
const MOST_RANGES: usize = 6;

/// As in the generated code.
const ARMS: u16 = 0x8000;

type Ranges = Vec<(u8, u8)>;

/// Where each byte leads. `None` leaves the token to the engine.
type Edges = IndexMap<Option<u32>, Ranges>;

struct Writer<'m> {
    model: &'m Model<'m>,
    keywords: &'m Keywords<'m>,
    automaton: &'m Automaton,
    /// The states from the start to here, and whether an edge leads back to each.
    path: Vec<(u32, bool)>,
    depth: usize,
    written: usize,
}

pub fn scanner(model: &Model) -> Result<String, Diagnostic> {
    let keywords = Keywords::new(model.grammar)?;
    let automaton = &keywords.automaton;
    let mut writer = Writer { model, keywords: &keywords, automaton, path: Vec::new(), depth: 0, written: 0 };
    let start = automaton.width as u32;
    let mut first_bytes = vec![ARMS; 256];
    let mut targets = Vec::new();
    for (next, ranges) in writer.edges(start) {
        let Some(next) = next.filter(|&next| next != 0) else { continue };
        let meaning = writer.single(next).unwrap_or_else(|| {
            targets.push(next);
            ARMS + targets.len() as u16
        });
        ranges.iter().flat_map(|&(first, last)| first..=last).for_each(|byte| first_bytes[usize::from(byte)] = meaning);
    }
    let mut arms = TokenStream::new();
    for depth in (1..=MOST_DEPTH).rev() {
        (writer.depth, writer.written) = (depth, 0);
        let arm = |(index, &target): (usize, &u32)| {
            let (name, body) = (format_ident!("scan_{index}"), writer.state(target));
            quote! {
                pub fn #name(parser: &mut Parser<'_>, start: usize) -> Option<usize> {
                    let (bytes, mut at) = (parser.text.as_bytes(), start);
                    #body
                    parser.read_slowly(start, at)
                }
            }
        };
        arms = targets.iter().enumerate().map(arm).collect();
        if writer.written <= MOST_STATES {
            break;
        }
    }
    let skips_space = automaton
        .matched(automaton.next(start, ' '))
        .is_some_and(|found| found.token == SKIP && found.closer.is_none())
        && writer.is_blank_run(automaton.next(start, ' '));
    // A length that divides `ARMS` needs no check of the index.
    let count = (targets.len() + 1).next_power_of_two();
    let scanners = (0..count).map(|index| match index.checked_sub(1).filter(|&index| index < targets.len()) {
        Some(index) => format!("scanners::scan_{index}"),
        None => "|parser, at| parser.read_slowly(at, at)".to_owned(),
    });
    let scanners = array("SCANNERS", "Scanner", scanners);
    let scan = format(quote! {
        #[allow(unused_mut, unused_variables, clippy::never_loop, clippy::needless_return, clippy::single_match)]
        #[allow(clippy::manual_range_patterns, clippy::almost_complete_range, clippy::collapsible_match)]
        mod scanners {
            use super::*;
            #arms
        }

        const SKIPS_SPACES: bool = #skips_space;
    });
    let first_bytes = array("FIRST_BYTES", "u16", first_bytes.iter().map(u16::to_string));
    Ok([include_str!("support/scanner.rs.in"), &scan, &scanners, &first_bytes, &keywords.statics(model)].join("\n"))
}

impl Writer<'_> {
    fn edges(&self, state: u32) -> Edges {
        let beyond = beyond_ascii(self.automaton, state);
        let mut edges = Edges::new();
        for byte in 0..=u8::MAX {
            let ranges = edges
                .entry(if byte.is_ascii() { Some(self.automaton.next(state, byte.into())) } else { beyond })
                .or_default();
            match ranges.last_mut() {
                Some((_, last)) if *last + 1 == byte => *last = byte,
                _ => ranges.push((byte, byte)),
            }
        }
        edges
    }

    /// The token, if it ends in `state` whatever follows.
    fn single(&self, state: u32) -> Option<u16> {
        let found =
            self.automaton.matched(state).filter(|found| found.closer.is_none() && found.token == found.otherwise)?;
        let is_plain = found.token < INVALID && !self.keywords.hosts.contains(&found.token);
        (is_plain && self.edges(state).keys().all(|&next| next == Some(0))).then_some(found.token)
    }

    /// Whether skipping the first character of this skip, and starting anew, changes nothing.
    fn is_blank_run(&self, state: u32) -> bool {
        let start = self.automaton.width as u32;
        self.edges(state).iter().all(|(&next, ranges)| {
            let restarts = |byte: u8| byte.is_ascii() && self.automaton.next(start, byte.into()) == state;
            next == Some(0)
                || (next == Some(state) && ranges.iter().flat_map(|&(first, last)| first..=last).all(restarts))
        })
    }

    fn arms(&mut self, edges: &Edges) -> TokenStream {
        let arm = |(&next, ranges): (&Option<u32>, &Ranges)| {
            let patterns = ranges.iter().map(|&(first, last)| {
                let (from, to) = (Literal::byte_character(first), Literal::byte_character(last));
                if first == last { quote!(#from) } else { quote!(#from..=#to) }
            });
            let body = next.map(|next| self.state(next));
            quote!(Some(#(#patterns)|*) => { #body })
        };
        edges.iter().map(arm).collect()
    }

    /// Takes one byte into `state`, and goes on from there. Falling out of the code leaves the token to the engine.
    fn state(&mut self, state: u32) -> TokenStream {
        let name = format_ident!("state{}", state as usize / self.automaton.width);
        let label = TokenStream::from_iter([TokenTree::from(Punct::new('\'', Spacing::Joint)), name.into()]);
        if let Some((_, is_target)) = self.path.iter_mut().find(|(earlier, _)| *earlier == state) {
            *is_target = true;
            return quote!(at += 1; continue #label;);
        }
        self.written += 1;
        if self.path.len() == self.depth || (self.written > MOST_STATES && !self.path.is_empty()) {
            return quote!();
        }
        let mut edges = self.edges(state);
        edges.shift_remove(&Some(0));
        let run = edges.get(&Some(state)).filter(|ranges| ranges.len() <= MOST_RANGES).cloned().map(|ranges| {
            edges.shift_remove(&Some(state));
            let ranges = ranges.iter().map(|&(first, last)| {
                let (first, last) = (Literal::byte_character(first), Literal::byte_character(last));
                quote!((#first, #last))
            });
            quote!(at = run(bytes, at, &[#(#ranges),*]);)
        });
        self.path.push((state, false));
        let (arms, stop) = (self.arms(&edges), self.stop(state));
        let is_target = self.path.pop().is_some_and(|(_, is_target)| is_target);
        let body = if edges.is_empty() {
            quote!(#run #stop)
        } else {
            quote!(#run match bytes.get(at) { #arms _ => { #stop } })
        };
        if is_target { quote!(at += 1; #label: loop { #body break; }) } else { quote!(at += 1; #body) }
    }

    fn stop(&self, state: u32) -> TokenStream {
        let Some(found) = self.automaton.matched(state).filter(|found| found.closer.is_none()) else { return quote!() };
        match self.model.names.tokens.raw.get(usize::from(found.token)) {
            None if found.token == SKIP => quote!(return Some(at);),
            Some(kind) if self.keywords.hosts.contains(&found.token) => {
                quote!(parser.found_word(#kind, start, at); return None;)
            }
            Some(kind) if found.token == found.otherwise => quote!(parser.found(#kind, start, at); return None;),
            _ => quote!(),
        }
    }
}
