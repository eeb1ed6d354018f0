//! `sac parse --reference`.

use super::console::{Console, Outcome};
use super::parse::Format;
use super::source::Source;
use crate::Grammar;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::engine::report::SyntaxError;
use crate::grammar::NonterminalId;
use crate::grammar::derivation::{Derivation, Event};
use crate::reference::{Operands, Parsed, Underflow, walk};

pub struct Reference<'g> {
    grammar: &'g Grammar,
    start: NonterminalId,
    format: Format,
}

impl<'g> Reference<'g> {
    /// Faulty annotations are only warnings here, as each input shows what comes of them.
    pub fn new(
        grammar: &'g Grammar,
        source: &Source,
        root: usize,
        format: Format,
        console: &mut Console,
    ) -> Outcome<Self> {
        let warnings = console.require(source, grammar.lexer_warnings())?;
        console.report(source, &warnings);
        if grammar.is_annotated() {
            if !matches!(format, Format::Fp | Format::Sexpr | Format::None) {
                console.require(source, grammar.derived())?;
            }
            console.report(source, &grammar.faults().iter().cloned().map(Diagnostic::into_warning).collect::<Vec<_>>());
        }
        console.require(source, grammar.reference())?;
        Ok(Reference { grammar, start: grammar.starts[root], format })
    }

    pub fn parse(&self, input: &Source, console: &mut Console) -> Outcome<Option<String>> {
        // It grows as it parses, so threads cannot share one.
        let parser = console.require(input, self.grammar.reference())?;
        let is_general = parser.is_general();
        let parsed = console.require(input, parser.parse(self.start, &input.text))?;
        if let Some(second) = &parsed.readings.second {
            let ambiguity = self.ambiguity(&parsed, second, &input.text, is_general);
            if is_general {
                return console.require(input, Err(ambiguity.into_error()));
            }
            console.report(input, &self.grammar.unless_allowed(vec![ambiguity]));
        }
        if !self.grammar.is_annotated() {
            return Ok(None);
        }
        let walked = walk(self.grammar, &parsed.readings.first, &parsed.spans, &input.text);
        let operands = console.require(input, walked.map_err(|underflow| self.underflow(&underflow)))?;
        console.require(input, self.show(&operands, &input.text))
    }

    fn show(&self, operands: &Operands, text: &str) -> Result<Option<String>, Diagnostic> {
        if operands.is_past_limit {
            return Err(Diagnostic::of_input(SyntaxError::too_many_copies(text)));
        }
        let layout = self.grammar.layout().ok();
        let tree = layout.and_then(|layout| layout.tree(operands, text));
        match (tree, self.format, operands.roots.len()) {
            (Some(tree), format, _) => Ok(format.show(&tree)),
            (None, Format::Fp, _) => Ok(Some(operands.fp())),
            (None, format, 1) if layout.is_none() => Ok((format == Format::Sexpr).then(|| operands.sexpr())),
            (None, _, 1) => Err(Diagnostic::new(
                Code::Internal,
                Span::default(),
                "this input's tree does not fit the abstract grammar",
            )
            .with_note(format!("the tree is {}", operands.brief_sexpr()))),
            (None, _, trees) => {
                Err(Diagnostic::new(Code::NotOneTree, Span::default(), format!("this input leaves {trees} trees"))
                    .with_note(format!("its operand list is {}", operands.brief_fp()))
                    .with_fix("mend the annotations as `sac check` suggests, or print the list with `--format fp`"))
            }
        }
    }

    fn underflow(&self, underflow: &Underflow) -> Diagnostic {
        let annotation = self.grammar.text(self.grammar.productions[underflow.production].annotation_span);
        let message =
            format!("`{annotation}` lacks a prefix operand here: the operand list is {}", underflow.found.brief_fp());
        Diagnostic::new(Code::Underflow, underflow.span, message)
            .with_fix("mend the annotations as `sac check` suggests")
    }

    /// Points at the first place where the two derivations part.
    fn ambiguity(&self, parsed: &Parsed, second: &Derivation, text: &str, is_general: bool) -> Diagnostic {
        let (grammar, first) = (self.grammar, &parsed.readings.first);
        let shared = first.0.iter().zip(&second.0).take_while(|(a, b)| a == b).count();
        let read = first.0[..shared].iter().filter(|event| matches!(event, Event::Token(_))).count();
        let place = parsed.spans.get(read).or(parsed.spans.last()).copied().unwrap_or_default();
        let reading = |(which, (derivation, spans)): (&str, (&Derivation, &[Span]))| {
            let step = match derivation.0.get(shared) {
                Some(&Event::End(id)) => format!("ends `{}`", grammar.production_text(id)),
                Some(&Event::Token(id)) => format!("reads {}", grammar.terminal_text(id)),
                None => "is finished".to_owned(),
            };
            let tree =
                walk(grammar, derivation, spans, text).map_or("an underflow".to_owned(), |list| list.brief_sexpr());
            format!("the {which} reading {step} here, and gives {tree}")
        };
        let used = if is_general { "" } else { ", and its first reading is used" };
        let ambiguity = Diagnostic::new(Code::Ambiguous, place, format!("the input is ambiguous{used}"));
        ["first", "second"]
            .into_iter()
            .zip(parsed.each())
            .map(reading)
            .fold(ambiguity, Diagnostic::with_note)
            .with_fix("settle the choice with `$left`, `$right`, `$nonassoc` or `$greedy`, or rewrite the rules")
    }
}
