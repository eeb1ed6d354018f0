//! The keywords, signs and snippets that can come next in a program.

use indexmap::IndexMap;
use lsp_types::{CompletionItem, CompletionItemKind as Icon, InsertTextFormat, InsertTextMode, TextEdit};

use super::prefix::Prefix;
use super::snippets::Snippet;
use super::vocabulary::is_keyword;
use super::{File, Language};
use crate::diagnostic::Span;
use crate::engine::lexer::Lexer;
use crate::engine::recovery::bottom_up::BottomUp;
use crate::engine::recovery::top_down::TopDown;
use crate::engine::recovery::trial::{Input, Stepper};
use crate::engine::tables::SKIP;
use crate::interpreter::parser::ParseTables;
use crate::lsp::jobs::Ticket;
use crate::syntax::is_word;

type Offers<'a> = (Vec<&'a str>, Vec<&'a Snippet>);

impl Language {
    fn offers_after(&self, before: &str, ticket: &Ticket) -> Option<Offers<'_>> {
        let (automaton, names) = (self.parser.tables.lexer(), self.parser.tables.names());
        let mut marks = ["\u{1}"].into_iter().chain(self.vocabulary.spellings());
        let text = before.to_owned() + marks.find(|mark| Lexer::new(automaton, mark).token_at(0).kind != SKIP)?;
        let (input, mark) = (Input { automaton, names, text: &text }, before.len());
        Some(match &self.parser.tables {
            ParseTables::Ll1(tables, starts) => {
                self.offers(Prefix::new(TopDown::new(tables, starts[self.root]), input, mark, ticket)?)
            }
            ParseTables::Lr(tables) => {
                self.offers(Prefix::new(BottomUp::new(tables, self.root as u32), input, mark, ticket)?)
            }
        })
    }

    fn offers(&self, mut prefix: Prefix<impl Stepper>) -> Offers<'_> {
        let entries = &self.vocabulary.0;
        let fits = |kind: usize| (prefix.touches || !entries[kind].is_adjacent) && prefix.allows(&[kind as u16]);
        let can_come: Vec<bool> = (0..entries.len()).map(fits).collect();
        let words = entries.iter().zip(&can_come).filter(|(_, fits)| **fits).flat_map(|(entry, _)| &entry.spellings);
        let predicted = self.predictor.after(&prefix.tokens);
        let starts_here = |snippet: &&Snippet| {
            predicted.as_ref().is_none_or(|rules| rules.contains(&snippet.rule))
                && can_come[usize::from(snippet.sample[0])]
                && prefix.allows(&snippet.sample)
        };
        (
            words.map(String::as_str).filter(|word| !word.trim().is_empty()).collect(),
            self.snippets.iter().filter(starts_here).collect(),
        )
    }
}

/// The stretches around `offset` that start as `keyword` does: all of it in `no‸n-sealed`, and `non-sx` in `non-s‸x`.
fn stretches<'a>(text: &'a str, offset: usize, keyword: &'a str) -> impl Iterator<Item = Span> + 'a {
    let cuts = move || keyword.char_indices().map(|(at, _)| at).chain([keyword.len()]);
    let splits_word = |at: usize| text[..at].ends_with(is_word) && text[at..].starts_with(is_word);
    let starts = cuts().filter(move |&cut| text[..offset].ends_with(&keyword[..cut])).map(move |cut| offset - cut);
    starts.filter(move |&start| !splits_word(start)).map(move |start| {
        let is_whole = |&cut: &usize| {
            let ends_well = cut == keyword.len() || keyword[..cut].ends_with(is_word);
            text[start..].starts_with(&keyword[..cut]) && ends_well && !splits_word(start + cut)
        };
        let word_end = text.len() - text[offset..].trim_start_matches(is_word).len();
        Span::new(start, cuts().rfind(is_whole).map_or(word_end, |cut| word_end.max(start + cut)))
    })
}

impl File<'_> {
    pub fn complete(&self, offset: usize) -> Vec<CompletionItem> {
        let (text, word) = (&self.document.text, self.document.word_at(offset, is_word));
        // A keyword such as `#include` or `end-if` is more than one run of letters.
        let keywords = self.language.vocabulary.spellings().filter(|keyword| is_keyword(keyword));
        let longer = keywords.flat_map(|keyword| stretches(text, offset, keyword)).filter(|&span| span != word);
        let longest = longer.filter(|span| span.start <= word.start).max_by_key(|span| span.range().len());
        let for_longer = longest.and_then(|span| {
            let items = self.items(span);
            let typed = &text[span.start as usize..offset];
            items
                .iter()
                .any(|item| {
                    item.kind == Some(Icon::KEYWORD)
                        && item.label.starts_with(typed)
                        && item.label.contains(|c| !is_word(c))
                })
                .then_some(items)
        });
        for_longer.unwrap_or_else(|| self.items(word))
    }

    /// All that could replace `word`: keywords first, then snippets, then signs.
    fn items(&self, word: Span) -> Vec<CompletionItem> {
        let (words, snippets) =
            self.language.offers_after(&self.document.text[..word.start as usize], self.ticket).unwrap_or_default();
        let range = self.document.range(word);
        let item = |rank: u8, label: &str, icon: Icon, text: String| CompletionItem {
            label: label.to_owned(),
            kind: Some(icon),
            sort_text: Some(format!("{rank}{label}")),
            text_edit: Some(TextEdit::new(range, text).into()),
            ..Default::default()
        };
        let mut items: IndexMap<&str, CompletionItem> = IndexMap::new();
        for spelling in words {
            let (rank, icon) = if is_keyword(spelling) { (0, Icon::KEYWORD) } else { (3, Icon::OPERATOR) };
            items.insert(spelling, item(rank, spelling, icon, spelling.to_owned()));
        }
        for snippet in snippets {
            let (text, format) = match self.document.client.takes_snippets {
                true => (snippet.text.clone(), InsertTextFormat::SNIPPET),
                false => (self.indented(&snippet.plain_text, word), InsertTextFormat::PLAIN_TEXT),
            };
            items.entry(&snippet.label).or_insert(CompletionItem {
                detail: Some(snippet.name.clone()),
                filter_text: (!snippet.starts_with_text).then(|| snippet.name.clone()),
                insert_text_format: Some(format),
                insert_text_mode: (self.document.client.takes_snippets && self.document.client.takes_insert_modes)
                    .then_some(InsertTextMode::ADJUST_INDENTATION),
                ..item(if snippet.starts_with_text { 1 } else { 2 }, &snippet.label, Icon::SNIPPET, text)
            });
        }
        items.sort_by(|_, a, _, b| a.sort_text.cmp(&b.sort_text));
        items.into_values().collect()
    }

    /// An editor indents the lines of a snippet by itself, but not those of plain text.
    fn indented(&self, text: &str, word: Span) -> String {
        let line = self.document.line_before(word.start as usize);
        let margin = &line[..line.len() - line.trim_start_matches([' ', '\t']).len()];
        let level = if margin.starts_with('\t') { "\t" } else { "    " };
        text.replace('\t', level).replace('\n', &format!("\n{margin}"))
    }
}
