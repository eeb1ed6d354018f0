//! What the playground shows for one grammar and one program.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use serde::Deserialize;
use serde_json::{Value, json};

use crate::cli::{check, explain, lr_table::LrTable, table, trace::trace};
use crate::diagnostic::edited;
use crate::grammar::ParserKind;
use crate::page::{self, escape};
use crate::{Diagnostic, Error, Grammar, Language, Parser, Partial, limits};

#[derive(Deserialize)]
pub struct Question {
    grammar: String,
    program: String,
    panel: Panel,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Panel {
    Tree,
    Abstract,
    Term,
    Table,
    Steps,
}

/// The last grammar is kept, as most keystrokes change only the program. Requests for one text share its check.
#[derive(Default)]
pub struct Checks(Mutex<(String, Arc<OnceLock<Checked>>)>);

struct Checked {
    grammar: Option<Grammar>,
    parser: Option<Parser>,
    diagnostics: Vec<Diagnostic>,
    verdict: String,
    /// These do not depend on the program, and take seconds for a large grammar.
    derivations: OnceLock<String>,
    tables: OnceLock<Result<String, Error>>,
}

impl Checks {
    pub fn answer(&self, question: &Question) -> Value {
        let Question { grammar: text, program, panel } = question;
        let shared = {
            let mut last = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            if last.0 != *text {
                *last = (text.clone(), Arc::default());
            }
            Arc::clone(&last.1)
        };
        let checked = shared.get_or_init(|| Checked::new(text));
        let (errors, tree) = checked.parse(program, matches!(panel, Panel::Tree));
        let html = match &checked.grammar {
            Some(grammar) => panel.html(grammar, checked, text, program, tree),
            None => Ok(remark("The grammar cannot be read.")),
        };
        json!({
            "verdict": checked.verdict,
            "grammar": reports("grammar", text, &checked.diagnostics),
            "program": reports("program", program, &errors),
            "html": html.unwrap_or_else(|error| not_shown(&error)),
        })
    }
}

impl Checked {
    fn new(text: &str) -> Checked {
        // Checking a large language takes seconds, and its parser is ready.
        let language = Language::with_text(text);
        let (grammar, diagnostics) = match language.map_or_else(|| Grammar::read_leniently(text), Grammar::of_language)
        {
            Ok(grammar) if language.is_some() => (Some(grammar), Vec::new()),
            Ok(grammar) => {
                let diagnostics = grammar.check();
                (Some(grammar), diagnostics)
            }
            Err(error) => (None, error.0),
        };
        let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
        let warnings = diagnostics.len() - errors;
        let verdict = match (&grammar, language) {
            (_, Some(language)) => format!("ok: {}, as Sac ships it", language.version()),
            (Some(grammar), None) if errors == 0 => check::verdict(grammar, false, warnings),
            _ => check::tally(errors, warnings),
        };
        let parser = grammar.as_ref().and_then(|grammar| grammar.parser_or_recogniser().ok()).map(Parser::with_advice);
        Checked { grammar, parser, diagnostics, verdict, derivations: OnceLock::new(), tables: OnceLock::new() }
    }

    /// The program's errors. If it `wants_tree`, the same pass gives that, also for a program that it has to repair.
    fn parse<'a>(
        &'a self,
        program: &'a str,
        wants_tree: bool,
    ) -> (Vec<Diagnostic>, Result<Option<Partial<'a>>, Error>) {
        let parsed = match self.grammar.as_ref().zip(self.parser.as_ref()) {
            Some((grammar, parser)) if wants_tree && grammar.is_annotated() => {
                parser.parse_partial_root(0, program).map(Some)
            }
            Some((_, parser)) => parser.run(0, program).map(|_| None),
            None => Ok(None),
        };
        let errors = match &parsed {
            Ok(partial) => partial.iter().flat_map(|partial| &partial.errors).cloned().collect(),
            Err(error) => error.0.clone(),
        };
        (errors, parsed)
    }
}

impl Panel {
    fn html(
        self,
        grammar: &Grammar,
        checked: &Checked,
        text: &str,
        program: &str,
        tree: Result<Option<Partial>, Error>,
    ) -> Result<String, Error> {
        Ok(match (self, &checked.parser) {
            (Panel::Tree | Panel::Steps, None) => remark("There is no parser until the grammar's errors are mended."),
            (Panel::Abstract, _) => page::abstract_grammar(grammar),
            (Panel::Tree, _) => match tree? {
                Some(Partial { errors, .. }) if program.is_empty() && !errors.is_empty() => remark("Type a program."),
                Some(Partial { tree, errors, .. }) => {
                    let repaired = (!errors.is_empty()).then(|| remark("This is the tree of the repaired program."));
                    let drawn = page::picture(tree.root()).unwrap_or_else(|| block(&tree.to_string()));
                    repaired.unwrap_or_default() + &drawn
                }
                None => remark("The program is in the language.") + &page::abstract_grammar(grammar),
            },
            (Panel::Steps, Some(parser)) => block(&trace(grammar, parser, 0, program)?),
            (Panel::Term, _) => {
                let term = explain::of_input(grammar, grammar.starts[0], program)
                    .map_or_else(|error| not_shown(&error), |(term, _)| block(&term));
                let derivations = checked.derivations.get_or_init(|| page::derivations(grammar));
                format!("<h2>The productions</h2>{derivations}<h2>The program</h2>{term}")
            }
            (Panel::Table, _) => checked.tables.get_or_init(|| tables(grammar, text)).clone()?,
        })
    }
}

fn tables(grammar: &Grammar, text: &str) -> Result<String, Error> {
    let named = Grammar::read_leniently(text)?.with_copies_named();
    let sets = block(&table::View::new(&named, false)?.text());
    if grammar.parser_kind() == Ok(ParserKind::Ll1) {
        let transformed = block(&table::View::new(&named, true)?.text());
        return Ok(format!("<h2>As written</h2>{sets}<h2>As the parser has it</h2>{transformed}"));
    }
    let lr = LrTable::new(&named).map_or_else(|error| not_shown(&error.into()), |table| block(&table.text()));
    Ok(format!("<h2>LL(1)</h2>{sets}<h2>LR</h2>{lr}"))
}

fn not_shown(error: &Error) -> String {
    remark(&format!("Not shown: {}.", error.diagnostics()[0].message()))
}

fn remark(text: &str) -> String {
    format!("<p>{}</p>", escape(text))
}

fn block(text: &str) -> String {
    let shown: String = text.chars().take(limits::PLAY_CHARACTERS).collect();
    let cut = (shown.len() < text.len()).then(|| remark("The rest is too long for a page. The command prints it all."));
    format!("<pre tabindex=\"0\">{}</pre>{}", escape(&shown), cut.unwrap_or_default())
}

/// Spans count bytes. `mended` is the whole text after an exact fix.
fn reports(name: &str, text: &str, diagnostics: &[Diagnostic]) -> Value {
    let report = |diagnostic: &Diagnostic| {
        json!({
            "severity": diagnostic.severity().to_string(),
            "text": diagnostic.render(name, text).trim_end(),
            "span": [diagnostic.span().start, diagnostic.span().end],
            "mended": (!diagnostic.edits().is_empty()).then(|| edited(text, diagnostic.edits())),
        })
    };
    diagnostics.iter().take(limits::PLAY_REPORTS).map(report).collect()
}
