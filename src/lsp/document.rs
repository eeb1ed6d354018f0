//! One version of an open file, and the way between its offsets and the protocol's positions.

use line_index::{LineCol, LineIndex, TextRange, WideEncoding, WideLineCol};
use lsp_types::{
    DocumentChanges, Location, OneOf, OptionalVersionedTextDocumentIdentifier, Position, Range,
    TextDocumentContentChangeEvent, TextDocumentEdit, TextEdit, Uri, WorkspaceEdit,
};

use super::client::Client;
use crate::diagnostic::Span;
use crate::diagnostic::edited;

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    pub text: String,
    pub client: Client,
    lines: LineIndex,
}

impl Document {
    pub fn new(uri: Uri, version: i32, text: String, client: Client) -> Document {
        // To the protocol a CR alone ends a line, but to the index only LF does.
        let lines = match text.contains('\r') {
            true => LineIndex::new(&text.replace("\r\n", " \n").replace('\r', "\n")),
            false => LineIndex::new(&text),
        };
        Document { uri, version, text, client, lines }
    }

    /// Each change speaks of the text that the one before it has left.
    pub fn changed(&self, version: i32, changes: Vec<TextDocumentContentChangeEvent>) -> Document {
        let with = |text: String| Document::new(self.uri.clone(), version, text, self.client);
        let apply = |before: &Document, change: TextDocumentContentChangeEvent| match change.range {
            Some(range) => with(edited(&before.text, &[before.edit(range, &change.text)])),
            None => with(change.text),
        };
        let last = changes.into_iter().fold(None, |last, change| Some(apply(last.as_ref().unwrap_or(self), change)));
        last.unwrap_or_else(|| with(self.text.clone()))
    }

    /// A range may cut a surrogate pair. The half that stays becomes U+FFFD, which is as wide.
    fn edit(&self, range: Range, text: &str) -> (Span, String) {
        let mut span = self.span(range);
        let cuts_pair = |position: Position, offset: u32| {
            let is_pair = self.text[offset as usize..].starts_with(|c: char| c.len_utf16() == 2);
            !self.client.counts_bytes && is_pair && self.position(offset as usize) != position
        };
        let halves = [cuts_pair(range.start, span.start), cuts_pair(range.end, span.end)];
        span.end += if halves[1] { 4 } else { 0 };
        let [before, after] = halves.map(|stays| if stays { "\u{fffd}" } else { "" });
        (span, [before, text, after].concat())
    }

    /// A position past the end of its line means that end, and one inside a character means its start.
    pub fn offset(&self, Position { line, character }: Position) -> usize {
        let Some(whole) = self.lines.line(line) else { return self.text.len() };
        let length = self.text[whole].trim_end_matches(['\r', '\n']).len() as u32;
        let col = character.min(length);
        let column = match self.client.counts_bytes {
            true => col,
            false => self.lines.to_utf8(WideEncoding::Utf16, WideLineCol { line, col }).map_or(length, |at| at.col),
        };
        self.boundary(usize::from(whole.start()) + column.min(length) as usize)
    }

    pub fn span(&self, range: Range) -> Span {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        Span::new(start.min(end), start.max(end))
    }

    fn boundary(&self, offset: usize) -> usize {
        (0..=offset.min(self.text.len())).rev().find(|&at| self.text.is_char_boundary(at)).unwrap_or(0)
    }

    pub fn position(&self, offset: usize) -> Position {
        let place @ LineCol { line, col } = self.lines.line_col((self.boundary(offset) as u32).into());
        let wide = || self.lines.to_wide(WideEncoding::Utf16, place).map_or(col, |wide| wide.col);
        Position::new(line, if self.client.counts_bytes { col } else { wide() })
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start as usize), self.position(span.end as usize))
    }

    pub fn location(&self, span: Span) -> Location {
        Location::new(self.uri.clone(), self.range(span))
    }

    /// How many columns `text` takes.
    pub fn width(&self, text: &str) -> u32 {
        (if self.client.counts_bytes { text.len() } else { WideEncoding::Utf16.measure(text) }) as u32
    }

    pub fn has_several_lines(&self, span: Span) -> bool {
        span.start < span.end && self.lines.lines(TextRange::new(span.start.into(), span.end.into())).nth(1).is_some()
    }

    /// The part of its line that stands before `offset`.
    pub fn line_before(&self, offset: usize) -> &str {
        self.text[..offset].rsplit(['\n', '\r']).next().unwrap_or_default()
    }

    /// The run of such characters that `offset` is in or touches. It may be empty.
    pub fn word_at(&self, offset: usize, is_part: impl Fn(char) -> bool) -> Span {
        let (before, after) = self.text.split_at(offset);
        Span::new(before.trim_end_matches(&is_part).len(), self.text.len() - after.trim_start_matches(&is_part).len())
    }

    pub fn workspace_edit(&self, edits: &[(Span, String)]) -> WorkspaceEdit {
        let edits = edits.iter().map(|(span, text)| TextEdit::new(self.range(*span), text.clone()));
        if !self.client.takes_versioned_edits {
            return WorkspaceEdit::new([(self.uri.clone(), edits.collect())].into());
        }
        let text_document = OptionalVersionedTextDocumentIdentifier::new(self.uri.clone(), self.version);
        let change = TextDocumentEdit { text_document, edits: edits.map(OneOf::Left).collect() };
        WorkspaceEdit { document_changes: Some(DocumentChanges::Edits(vec![change])), ..Default::default() }
    }
}
