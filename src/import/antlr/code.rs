//! The code in an ANTLR grammar. What only computes values is left out, and the rest makes the import inexact.

use indexmap::IndexMap;

use super::read::{Code, Source};
use crate::diagnostic::counted;
use crate::import::c::{calls, is_among, words};
use crate::import::draft::Draft;

/// All that an action of the lexer may call. Any other method could be one that steers it.
const HARMLESS: &str = "if for while getText setText getLine getCharPositionInLine substring Substring length Length \
    charAt replace replaceAll Replace trim Trim toLowerCase toUpperCase ToLower ToUpper toString print println printf \
    WriteLine log len append";
/// The lexer's fields and methods that decide its tokens.
const LEXER_STATE: &str = "_type _channel _mode _modeStack _input _token _hitEOF type channel mode Type Channel \
    nextToken NextToken emit emitEOF Emit skip more setType setChannel pushMode popMode recover";
/// The same for the parser.
const PARSER_STATE: &str = "consume Consume seek Seek match Match matchWildcard getTokenSource setTokenStream enable \
    disable setType pushMode popMode";

pub fn report(source: &Source, draft: &mut Draft) {
    let mut left_out: IndexMap<&str, Vec<&Code>> = IndexMap::new();
    for code in &source.code {
        let place = code.rule.as_ref().map_or(String::new(), |rule| format!(" in `{rule}`"));
        match (code.what, steering(code)) {
            ("predicate", _) if code.is_lexical => {
                let guess = "its token is tried where it can come next, and text that it guards is not skipped";
                draft.approximate(code.span, format!("Sac cannot run this predicate{place}"), guess);
            }
            ("predicate", _) => {
                draft.approximate(code.span, format!("Sac cannot run this predicate{place}"), "it is taken to hold");
            }
            ("`superClass` option", _) if code.is_lexical => {
                draft.approximate(code.span, "the lexer's `superClass` may add or change tokens", "it does not");
            }
            ("action", Some(word)) => {
                let part = if code.is_lexical { "lexer" } else { "parser" };
                let cause = format!("this action{place} may steer the {part}, with `{word}`");
                draft.approximate(code.span, cause, "it is passed over");
            }
            _ => left_out.entry(code.what).or_default().push(code),
        }
    }
    left_out.iter().for_each(|(what, all)| draft.leave_out(all[0].span, counted(all.len(), what)));
}

fn steering(code: &Code) -> Option<String> {
    let words = words(&code.text);
    let found = match code.is_lexical {
        true => (words.iter().map(String::as_str).find(|word| is_among(word, LEXER_STATE)))
            .or_else(|| calls(&words).find(|name| code.rule.is_some() && !is_among(name, HARMLESS))),
        false => calls(&words).find(|name| is_among(name, PARSER_STATE)),
    };
    found.map(str::to_owned)
}
