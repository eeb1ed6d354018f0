//! Diagnostics, and their fixes as code actions.

use lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, DiagnosticRelatedInformation,
    DiagnosticSeverity, NumberOrString,
};

use super::document::Document;
use crate::diagnostic::{Diagnostic, Span, printable};

pub fn convert(document: &Document, diagnostic: &Diagnostic) -> lsp_types::Diagnostic {
    let example = diagnostic.example().map(|text| if text.is_empty() { "(the empty program)" } else { text });
    let mut lines = vec![diagnostic.message().to_owned()];
    lines.extend(example.map(|example| format!("example: {example}")));
    lines.extend(diagnostic.notes().iter().map(|note| format!("note: {note}")));
    lines.extend(diagnostic.fix().map(|fix| format!("fix: {fix}")));
    let (linked, told) = diagnostic.related().split_at(if document.client.takes_related_places {
        diagnostic.related().len()
    } else {
        0
    });
    lines.extend(told.iter().map(|(span, why)| format!("line {}: {why}", document.range(*span).start.line + 1)));
    let related = linked.iter().map(|(span, message)| DiagnosticRelatedInformation {
        location: document.location(*span),
        message: printable(message),
    });
    lsp_types::Diagnostic {
        range: document.range(diagnostic.span()),
        severity: Some(if diagnostic.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING }),
        code: Some(NumberOrString::String(diagnostic.code().to_owned())),
        source: Some("sac".to_owned()),
        message: printable(&lines.join("\n")),
        related_information: Some(related.collect()).filter(|all: &Vec<_>| !all.is_empty()),
        ..Default::default()
    }
}

/// The exact fixes of the diagnostics that the editor asks about.
pub fn actions(document: &Document, found: &[Diagnostic], asked: &CodeActionParams) -> Vec<CodeActionOrCommand> {
    let covers_fixes = |kind: &CodeActionKind| [CodeActionKind::QUICKFIX, CodeActionKind::EMPTY].contains(kind);
    if !document.client.takes_code_actions
        || asked.context.only.as_ref().is_some_and(|kinds| !kinds.iter().any(covers_fixes))
    {
        return Vec::new();
    }
    let place = document.span(asked.range);
    let touches = |span: Span| span.start <= place.end && place.start <= span.end;
    let action = |diagnostic: &Diagnostic| {
        let shown = convert(document, diagnostic);
        // An editor may ask at the cursor, and name the diagnostics of the whole line.
        let is_same = |named: &lsp_types::Diagnostic| (named.range, &named.code) == (shown.range, &shown.code);
        (touches(diagnostic.span()) || asked.context.diagnostics.iter().any(is_same)).then(|| CodeAction {
            title: title(document, diagnostic),
            kind: Some(CodeActionKind::QUICKFIX),
            edit: Some(document.workspace_edit(diagnostic.edits())),
            diagnostics: Some(vec![shown]),
            is_preferred: document.client.takes_preferred_actions.then_some(true),
            ..Default::default()
        })
    };
    found.iter().filter(|diagnostic| !diagnostic.edits().is_empty()).filter_map(action).map(Into::into).collect()
}

/// What the edit does. The advice will not do for that, as it may also name other ways out.
fn title(document: &Document, diagnostic: &Diagnostic) -> String {
    const MOST_SHOWN: usize = 3;
    let shown = |text: &str| printable(&text.trim().lines().map(str::trim).collect::<Vec<_>>().join(" "));
    let describe = |(span, new): &(Span, String)| match (shown(&document.text[span.range()]), shown(new)) {
        (old, new) if old.is_empty() && new.is_empty() => "change the spacing".to_owned(),
        (old, new) if old.is_empty() => format!("add `{new}`"),
        (old, new) if new.is_empty() => format!("remove `{old}`"),
        (old, new) => format!("change `{old}` to `{new}`"),
    };
    let steps: indexmap::IndexSet<String> = diagnostic.edits().iter().map(describe).collect();
    let rest = (steps.len() > MOST_SHOWN).then(|| "…".to_owned());
    let mut title = steps.into_iter().take(MOST_SHOWN).chain(rest).collect::<Vec<_>>().join(", ");
    title[..1].make_ascii_uppercase();
    title
}
