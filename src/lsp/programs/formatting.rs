//! `textDocument/formatting`.

use imara_diff::{Algorithm, Diff, InternedInput};
use lsp_types::TextEdit;

use super::File;
use crate::diagnostic::Span;

impl File<'_> {
    /// One edit for each run of changed lines, so that marks and the cursor stay where they are. A text with an error has
    /// none. The editor's options do not count, as the style is the grammar's.
    pub fn format(&self) -> Result<Option<Vec<TextEdit>>, String> {
        let Some(style) = self.language.style.as_ref().filter(|_| self.reading().is_valid) else {
            return Ok(None);
        };
        let old = self.document.text.as_str();
        let new = style.format(&(&self.language.parser, self.language.root), old, style.width);
        let new = new.map_err(|error| error.to_string())?;
        let [old_starts, new_starts] = [old, &new].map(|text| {
            let ends = text.split_inclusive('\n').scan(0, |end, line| {
                *end += line.len();
                Some(*end)
            });
            [0].into_iter().chain(ends).collect::<Vec<usize>>()
        });
        let diff = Diff::compute(Algorithm::Myers, &InternedInput::new(old, new.as_str()));
        let edits = diff.hunks().map(|hunk| {
            let span = Span::new(old_starts[hunk.before.start as usize], old_starts[hunk.before.end as usize]);
            let lines = &new[new_starts[hunk.after.start as usize]..new_starts[hunk.after.end as usize]];
            TextEdit::new(self.document.range(span), lines.to_owned())
        });
        Ok(Some(edits.collect()))
    }
}
