//! The lexer's part of a tables file.

use serde::{Deserialize, Serialize};

use crate::engine::tables::{
    Automaton, COMMENT, Closer, Context, END, Guard, Lists, Match, Phrase, Place, SKIP, Wording,
};

#[derive(Serialize, Deserialize)]
pub struct Lexer {
    ascii: Vec<u16>,
    ranges: Vec<(u32, u16)>,
    pub width: usize,
    pub rows: Vec<u32>,
    matches: Vec<StoredMatch>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    guards: Vec<StoredGuard>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    context: Option<StoredContext>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    wording: Option<StoredWording>,
}

#[derive(Serialize, Deserialize)]
struct StoredWording {
    phrases: Vec<StoredPhrase>,
    has_errors: bool,
    suspect: Vec<u16>,
    wrong: Vec<u16>,
}

#[derive(Serialize, Deserialize)]
struct StoredPhrase {
    words: String,
    firsts: Vec<u16>,
    after: Vec<u16>,
}

#[derive(Serialize, Deserialize)]
struct StoredMatch {
    token: u16,
    otherwise: u16,
    closer: Option<StoredCloser>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    guard: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    fork: Option<[u32; 2]>,
}

#[derive(Serialize, Deserialize)]
struct StoredGuard {
    token: u16,
    is_opener: bool,
    #[serde(with = "StoredPlace")]
    at: Place,
    whole: u32,
    unless: u32,
    before: [u32; 2],
    #[serde(default)]
    opener: u32,
    #[serde(default)]
    rivals: [u32; 2],
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Place", rename_all = "kebab-case")]
enum StoredPlace {
    Anywhere,
    LineStart,
    InputStart,
    Nowhere,
    UnixLineStart,
}

#[derive(Serialize, Deserialize)]
struct StoredCloser {
    pieces: Vec<String>,
    nested: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    alone: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    ignores_case: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    ends_with_input: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_lazy: bool,
    around_group: [u32; 3],
}

#[derive(Serialize, Deserialize)]
struct StoredContext {
    candidates: Vec<Vec<u32>>,
    adjacent_start: u32,
    adjacent_after: Vec<Vec<u32>>,
    flags: Vec<u16>,
    plain: Vec<u16>,
    newline: u16,
    indent: u16,
    dedent: u16,
    end_marker: u16,
    follows_both: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    inserted: Option<u16>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    line_starts: Vec<Vec<u32>>,
}

pub fn nested(lists: &Lists) -> Vec<Vec<u32>> {
    lists.iter().map(<[u32]>::to_vec).collect()
}

impl Lexer {
    pub fn of(automaton: &Automaton) -> Lexer {
        let stored = |found: &Match| StoredMatch {
            token: found.token,
            otherwise: found.otherwise,
            guard: Some(found.guard).filter(|&number| number != 0),
            fork: found.fork,
            closer: found.closer.as_ref().map(
                |&Closer { ref pieces, nested, alone, ignores_case, ends_with_input, is_lazy, around_group }| {
                    StoredCloser {
                        pieces: pieces.iter().map(|piece| piece.to_string()).collect(),
                        nested,
                        alone,
                        ignores_case,
                        ends_with_input,
                        is_lazy,
                        around_group,
                    }
                },
            ),
        };
        let Automaton { ascii, ranges, width, rows, matches, guards, context, wording } = automaton;
        let guards = guards.iter().map(|&Guard { token, is_opener, place, whole, unless, before, opener, rivals }| {
            StoredGuard { token, is_opener, at: place, whole, unless, before, opener, rivals }
        });
        let wording = (*wording != Wording::default()).then(|| {
            let Wording { phrases, has_errors, suspect, wrong } = wording.clone();
            let phrases =
                phrases.into_iter().map(|Phrase { words, firsts, after }| StoredPhrase { words, firsts, after });
            StoredWording { phrases: phrases.collect(), has_errors, suspect, wrong }
        });
        let context = context.as_ref().map(|context| {
            let &Context { adjacent_start, newline, indent, dedent, end_marker, follows_both, .. } = context;
            let (candidates, adjacent_after) = (nested(&context.candidates), nested(&context.adjacent_after));
            let flags = context.flags.iter().map(|flags| flags & !Context::HAS_FOLLOWERS).collect();
            let plain = context.plain.to_vec();
            StoredContext {
                candidates,
                adjacent_start,
                adjacent_after,
                flags,
                plain,
                newline,
                indent,
                dedent,
                end_marker,
                follows_both,
                inserted: Some(context.inserted).filter(|&token| token != END),
                line_starts: nested(&context.line_starts),
            }
        });
        Lexer {
            ascii: ascii.to_vec(),
            ranges: ranges.to_vec(),
            width: *width,
            rows: rows.to_vec(),
            matches: matches.iter().map(stored).collect(),
            guards: guards.collect(),
            context,
            wording,
        }
    }

    /// The first version of the format that can hold it.
    pub fn version(&self) -> u64 {
        let has_comments = self.matches.iter().any(|found| (found.token, found.otherwise) == (SKIP, COMMENT));
        let mut closers = self.matches.iter().flat_map(|found| &found.closer);
        let minds_lines =
            self.context.as_ref().is_some_and(|own| own.inserted.is_some() || !own.line_starts.is_empty());
        match self.wording.is_some()
            || minds_lines
            || has_comments
            || !self.guards.is_empty()
            || closers.clone().any(|closer| closer.ends_with_input)
        {
            true => 3,
            false if self.context.is_some() || closers.any(|closer| closer.alone || closer.ignores_case) => 2,
            false => 1,
        }
    }

    pub fn into_automaton(self) -> Result<Automaton, String> {
        let loaded = |found: StoredMatch| Match {
            token: found.token,
            otherwise: found.otherwise,
            guard: found.guard.unwrap_or(0),
            fork: found.fork,
            closer: found.closer.map(
                |StoredCloser { pieces, nested, alone, ignores_case, ends_with_input, is_lazy, around_group }| Closer {
                    pieces: pieces.into_iter().map(Into::into).collect(),
                    nested,
                    alone,
                    ignores_case,
                    ends_with_input,
                    is_lazy,
                    around_group,
                },
            ),
        };
        let context = self.context.map(|stored| {
            let StoredContext { adjacent_start, newline, indent, dedent, end_marker, follows_both, .. } = stored;
            let [candidates, adjacent_after] = [stored.candidates, stored.adjacent_after].map(Lists::from_iter);
            let (flags, plain) = (stored.flags.into(), stored.plain.into());
            Context {
                candidates,
                adjacent_start,
                adjacent_after,
                flags,
                plain,
                prospects: Default::default(),
                newline,
                indent,
                dedent,
                end_marker,
                follows_both,
                inserted: stored.inserted.unwrap_or(END),
                line_starts: Lists::from_iter(stored.line_starts),
            }
        });
        let wording = self.wording.map(|StoredWording { phrases, has_errors, suspect, wrong }| {
            let phrases =
                phrases.into_iter().map(|StoredPhrase { words, firsts, after }| Phrase { words, firsts, after });
            Wording { phrases: phrases.collect(), has_errors, suspect, wrong }
        });
        let guards = self.guards.into_iter().map(
            |StoredGuard { token, is_opener, at, whole, unless, before, opener, rivals }| Guard {
                token,
                is_opener,
                place: at,
                whole,
                unless,
                before,
                opener,
                rivals,
            },
        );
        Ok(Automaton {
            ascii: self.ascii.try_into().map_err(|_| "the lexer needs a column for each of 128 ASCII characters")?,
            ranges: self.ranges.into(),
            width: self.width,
            rows: self.rows.into(),
            matches: self.matches.into_iter().map(loaded).collect(),
            guards: guards.collect(),
            context,
            wording: wording.unwrap_or_default(),
        })
    }
}
