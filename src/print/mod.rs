//! The parser's inverse: from a tree to a shortest text that gives it. `docs/printing.md` has the method.

mod blame;
mod check;
mod context;
mod forest;
mod json;
mod layout;
mod lexicon;
mod operands;
mod plan;
mod roles;
mod search;
mod signs;
mod slots;
mod spacing;
mod survey;
#[cfg(test)]
mod tests;
mod token_lists;
mod words;

use std::fmt;

use crate::diagnostic::{Code, Diagnostic, Error, Span};
use crate::{Grammar, Parser, Tree, limits, reference};
use check::Checked;
use forest::{Forest, TreeId};
use json::Json;
use lexicon::Lexicon;
use search::{Outcome, Problem};
use survey::Survey;
use token_lists::Event;
use words::Words;

/// A message shows this much of a text.
const SHOWN_CHARACTERS: usize = 300;

/// Turns trees back into source text, with only the brackets that they need. Comments are not in a tree, so they
/// are not in the text.
///
/// ```
/// let grammar = sac::Grammar::read(
///     "$terminal Number
///      E → E - T $operator Subtr | T
///      T → Number | ( E )",
/// )?;
/// let parser = grammar.parser()?;
/// let tree = parser.parse("((1-2))-(3-4)")?;
/// assert_eq!(grammar.printer()?.print(&tree)?, "1 - 2 - (3 - 4)\n");
/// assert_eq!(grammar.printer()?.width(12).print(&tree)?, "1 - 2 -\n  (3 - 4)\n");
/// # Ok::<(), sac::Error>(())
/// ```
pub struct Printer<'g> {
    survey: Survey<'g>,
    lexicon: Lexicon<'g>,
    /// Without one, the reference parser reads the text back.
    parser: Option<Parser>,
    root: usize,
    width: usize,
}

impl<'g> Printer<'g> {
    /// The text of a tree in the format of [`Tree::json`], whose spans may be left out.
    ///
    /// This fails if the tree does not fit Ĝ, or if no text gives it. The error's span is in `json`.
    ///
    /// ```
    /// let grammar = sac::Grammar::read("S = 'let' name:Identifier $operator Let ;")?;
    /// let json = r#"{"op": "Let", "fields": {"name": {"token": "Identifier", "text": "x"}}}"#;
    /// assert_eq!(grammar.printer()?.print_json(json)?, "let x\n");
    ///
    /// let error = grammar.printer()?.print_json(&json.replace(r#""x""#, r#""x y""#)).unwrap_err();
    /// assert!(error.to_string().contains("at $.fields.name.text"));
    /// # Ok::<(), sac::Error>(())
    /// ```
    pub fn print_json(&self, json: &str) -> Result<String, Error> {
        let (grammar, shape) = (self.survey.grammar, &self.survey.derived.shape);
        let json = Json::read(json)?;
        // The tree fits Ĝ from here on.
        let Checked { mut forest, root, places, size } =
            check::check(grammar, shape, &self.lexicon, &json, shape.roots[self.root].1)?;
        let fault = |code: Code, tree: TreeId, message: &str| json.fault(code, places[tree] as usize, message);
        let words = Words::new(grammar, &self.lexicon, &mut forest);
        let events = self.derive(&forest, &words, root, size, fault)?;
        let text = layout::lay_out(grammar, &self.lexicon, &forest, events, self.width);
        // A wrong text is never handed out.
        self.read_back(&text, &forest, root).map_err(|(tree, why)| {
            let shown: String = text.chars().take(SHOWN_CHARACTERS).collect();
            fault(Code::Unprintable, tree, &format!("no text was found for this tree: the shortest one {why}"))
                .with_note(format!("that text starts\n{}", shown.trim_end()))
        })?;
        Ok(text)
    }

    /// The text of a tree. It may come from another grammar, if it fits this one's Ĝ. [`Printer`] has an example.
    pub fn print(&self, tree: &Tree) -> Result<String, Error> {
        self.print_json(&tree.json())
    }

    /// Sets the columns that lines should fit in. The default is 80. [`Printer`] has an example.
    #[must_use]
    pub fn width(self, width: usize) -> Self {
        Printer { width, ..self }
    }

    /// Prints for one of the entry points that `$start` names, in place of the first.
    ///
    /// ```
    /// let grammar = sac::Grammar::read("$start S E\n$terminal Number\nS → print E $operator Print\nE → Number")?;
    /// assert_eq!(grammar.printer()?.start("E")?.print_json(r#"{"token": "Number", "text": "7"}"#)?, "7\n");
    /// # Ok::<(), sac::Error>(())
    /// ```
    pub fn start(self, name: &str) -> Result<Self, Error> {
        let names: Vec<&str> = self.survey.derived.shape.roots.iter().map(|(name, _)| name.as_str()).collect();
        let root = names.iter().position(|own| *own == name).ok_or_else(|| {
            Diagnostic::new(Code::UnknownSymbol, Span::default(), format!("no entry point is called `{name}`"))
                .with_fix(format!("use one of {}, or name it after `$start`", names.join(", ")))
        })?;
        Ok(Printer { root, ..self })
    }

    pub(crate) fn new(grammar: &'g Grammar) -> Result<Self, Error> {
        let (survey, lexicon) = (Survey::new(grammar)?, Lexicon::new(grammar)?);
        Ok(Printer { survey, lexicon, parser: grammar.parser().ok(), root: 0, width: 80 })
    }

    /// The tokens of a shortest derivation. Few grammars need any patience, so the search starts with none.
    fn derive(
        &self,
        forest: &Forest,
        words: &Words,
        tree: TreeId,
        size: usize,
        fault: impl Fn(Code, TreeId, &str) -> Diagnostic,
    ) -> Result<Vec<Event>, Diagnostic> {
        let (survey, lexicon, start) = (&self.survey, &self.lexicon, self.survey.grammar.starts[self.root]);
        let mut problem = Problem { survey, lexicon, forest, words, start, tree, is_guarded: true, patience: 0 };
        let limit = size.saturating_mul(limits::PRINT_STEPS_PER_TREE).saturating_add(limits::PRINT_STEPS).min(1 << 30);
        let too_much = |what: &str| fault(Code::Limit, tree, &format!("past the limit of {limit} {what}"));
        let mut steps_left = limit;
        loop {
            match search::search(problem, &mut steps_left) {
                Outcome::Found(_, _, tokens) if tokens > limit => return Err(too_much("tokens in this tree's text")),
                Outcome::Found(trail, chain, _) => return Ok(trail.events(chain)),
                Outcome::Impossible(_, true) if problem.patience < size => problem.patience = 4 * problem.patience + 1,
                Outcome::Impossible(given, _) => return Err(blame::explain(problem, &given, &mut { limit }, &fault)),
                Outcome::OutOfSteps => {
                    return Err(too_much("steps in the search for this tree's text")
                        .with_fix("label the grammar's lists, and give those that nest an `$operator` of their own"));
                }
            }
        }
    }

    /// If `text` does not give `root`: the subtree that it misses, and how.
    fn read_back(&self, text: &str, forest: &Forest, root: TreeId) -> Result<(), (TreeId, String)> {
        let (grammar, derived) = (self.survey.grammar, self.survey.derived);
        let rejected = |error: Error| (root, format!("is rejected ({})", error.diagnostics()[0].message()));
        let compare = |tree: Tree, how: &str| match forest.difference(&derived.shape, root, tree.root()) {
            Some(missed) => Err((missed, format!("{how} another tree here"))),
            None => Ok(()),
        };
        if let Some(parser) = &self.parser {
            return compare(parser.parse_root(self.root, text).map_err(rejected)?, "is read as");
        }
        let parsed = grammar.reference().and_then(|parser| parser.parse(grammar.starts[self.root], text));
        let reference::Parsed { readings, spans } = parsed.map_err(|error| rejected(error.into()))?;
        for derivation in [Some(readings.first), readings.second].into_iter().flatten() {
            let operands = reference::walk(grammar, &derivation, &spans, text).ok();
            let tree = operands.and_then(|operands| grammar.layout().ok()?.tree(&operands, text));
            compare(tree.ok_or_else(|| (root, "gives no tree".to_owned()))?, "is ambiguous, and can be read as")?;
        }
        Ok(())
    }
}

impl fmt::Debug for Printer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Printer").field("width", &self.width).finish_non_exhaustive()
    }
}

impl Grammar {
    /// Makes the printer, the parser's inverse. This fails on faulty annotations.
    pub fn printer(&self) -> Result<Printer<'_>, Error> {
        Error::if_any(self.faults().to_vec())?;
        Printer::new(self)
    }
}
