//! The parser's inverse, an *unparser*: from a tree to a shortest text that gives it.
//!
//! A tree does not say which alternatives built it, nor where brackets stood. So the printer looks for a cheapest
//! derivation of the tree, much as an instruction selector covers a tree with patterns. With `E → E - T $operator Subtr | T`
//! and `T → Number | ( E )`, the right operand of `Subtr(1, Subtr(2, 3))` must be a `T`. Only `( E )` makes a `T` of
//! a `Subtr`, so the text is `1 - (2 - 3)`.
//!
//! | Pass | Modules |
//! |---|---|
//! | Read the tree, and hold it against Ĝ | `json` and `stored` if it is JSON; `check`, `forest` |
//! | Turn the rules round, in the LR states that they stand in | `analysis`, `plan`, `reversal`, `context` |
//! | Find the cheapest derivation, or say why there is none | `search`, `operands`, `words`, `stand_ins`, `token_lists`, `blame` |
//! | Keep its tokens apart | `spelling`, `lexicon` |
//! | Parse the text, and try others if it is misread | this one, and `repair` |
//! | Lay it out | the formatter |

mod analysis;
mod blame;
mod check;
mod context;
mod forest;
mod json;
mod lexicon;
mod operands;
mod plan;
mod repair;
mod reversal;
mod search;
mod spelling;
mod stand_ins;
mod stored;
#[cfg(test)]
pub mod tests;
mod token_lists;
mod words;

use std::fmt;

use crate::diagnostic::{Code, Diagnostic, Error, Span};
use crate::engine::lexer::Token;
use crate::engine::tape::Tape;
use crate::examples::boundaries::Rivals;
use crate::format::{Reader, Reading, Style};
use crate::tree::quotes::Quotes;
use crate::{Grammar, Parser, Tree, limits, reference};
use analysis::Analysis;
use check::{Checked, Checker, Fault, Place};
use forest::{Forest, TreeId};
use lexicon::Lexicon;
use plan::Plan;
use repair::{Attempt, Repair};
use search::{Outcome, Problem};
use spelling::Speller;
use token_lists::Event;
use words::Words;

/// A message shows this much of a text.
const SHOWN_CHARACTERS: usize = 300;
/// In a tree with more nodes and leaves, brackets are tried only where a subtree has no text without them.
const EXACT_TREES: usize = 200_000;

/// How a text fails to give its tree.
struct Misreading {
    /// The subtree that is missed.
    tree: TreeId,
    /// The place in the text.
    span: Span,
    why: String,
}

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
    analysis: Analysis<'g>,
    lexicon: Lexicon<'g>,
    /// Without one, the reference parser reads the text back.
    parser: Option<&'g Parser>,
    style: Style,
    root: usize,
    width: usize,
    exact_trees: usize,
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
        let fault = |code: Code, place: Place, message: &str| stored::fault(json, code, place, message);
        let checker = self.checker();
        let domain = checker.shape.roots[self.root].1;
        let check =
            |tree: Tree, lacks_fields| Ok::<_, Diagnostic>((checker.check(tree.root(), domain, &fault)?, lacks_fields));
        let (checked, lacks_fields) = stored::with_tree(&checker, json, domain, check)??;
        let whole = Place::Tree(checked.spans[checked.root]);
        let text = self.text(checked, &fault)?;
        // A field that was left out may be the one that tells a string's quotes.
        if let Some(parser) = self.parser.filter(|_| lacks_fields)
            && let Some(clash) =
                Quotes::new(self.analysis.grammar).doubtful(&parser.parse_root(self.root, &text)?).first()
        {
            let message = format!("`{}` would stand in code inside a string that it may end", &text[clash.range()]);
            let fix = "this tree lacks fields that the grammar has; parse its source again";
            return Err(fault(Code::Unprintable, whole, &message).with_fix(fix).into());
        }
        Ok(text)
    }

    /// The text of a tree. It may come from another grammar, if it fits this one's Ĝ. [`Printer`] has an example.
    ///
    /// An error's span is in the tree's own text.
    pub fn print(&self, tree: &Tree) -> Result<String, Error> {
        let fault =
            |code: Code, (Place::Tree(span) | Place::Text(span)), message: &str| Diagnostic::new(code, span, message);
        let checker = self.checker();
        self.text(checker.check(tree.root(), checker.shape.roots[self.root].1, &fault)?, &fault)
    }

    fn checker(&self) -> Checker<'_> {
        Checker::new(self.analysis.grammar, &self.analysis.derived.shape, &self.lexicon)
    }

    fn text(&self, Checked { mut forest, root, spans, size }: Checked, fault: Fault) -> Result<String, Error> {
        let fault = |code: Code, tree: TreeId, message: &str| fault(code, Place::Tree(spans[tree]), message);
        let words = Words::new(self.analysis.grammar, &self.lexicon, &mut forest);
        let (analysis, forest, words) = (&self.analysis, &forest, &words);
        let mut problem = Problem {
            analysis,
            forest,
            words,
            root: self.root,
            tree: root,
            most_repeats: 0,
            empty_cost: 0,
            defers_brackets: size > self.exact_trees,
            shares_shapes: true,
            avoided: None,
        };
        let mut plan = Plan::new(analysis, words, true);
        let limit = size.saturating_mul(limits::PRINT_STEPS_PER_TREE).saturating_add(limits::PRINT_STEPS).min(1 << 30);
        let events = derive(&mut problem, &mut plan, size, limit, fault)?;
        // A wrong text is never handed out.
        let (text, misreading) = self.write(problem, &events);
        let Some(Misreading { tree, why, .. }) = misreading else { return Ok(self.lay_out(text)) };
        let shown: String = text.chars().take(SHOWN_CHARACTERS).collect();
        self.search_on(problem, &mut plan, limit).map(|text| self.lay_out(text)).ok_or_else(|| {
            fault(Code::Unprintable, tree, &format!("no text was found for this tree: the shortest one {why}"))
                .with_note(format!("that text starts\n{}", shown.trim_end()))
                .into()
        })
    }

    /// Sets the columns that lines should fit in. The default is that of `$format width`, or else 80.
    /// [`Printer`] has an example.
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
        let names: Vec<&str> = self.analysis.derived.shape.roots.iter().map(|(name, _)| name.as_str()).collect();
        let root = names.iter().position(|own| *own == name).ok_or_else(|| {
            Diagnostic::new(Code::UnknownSymbol, Span::default(), format!("no entry point is called `{name}`"))
                .with_fix(format!("use one of {}, or name it after `$start`", names.join(", ")))
        })?;
        Ok(Printer { root, ..self })
    }

    pub(crate) fn new(grammar: &'g Grammar) -> Result<Self, Error> {
        let analysis = Analysis::new(grammar)?;
        let parser = grammar.kept_parser().ok();
        // That of a shipped language is built already.
        let automaton = parser.map_or_else(|| grammar.lexer(), |parser| Ok(parser.tables.lexer()))?;
        let lexicon = Lexicon::new(grammar, automaton);
        let style = Style::new(grammar, &analysis.derived.shape, automaton).without_source();
        Ok(Printer { analysis, lexicon, parser, width: style.width, style, root: 0, exact_trees: EXACT_TREES })
    }

    /// `text` has been read back, so it will do as it is if no layout passes the formatter's check.
    fn lay_out(&self, text: String) -> String {
        self.style.format(self, &text, self.width).unwrap_or(text)
    }

    /// The text of `events`. It is packed as if no soft token could swallow its neighbour, unless it is then misread.
    fn write(&self, problem: Problem, events: &[Event]) -> (String, Option<Misreading>) {
        let attempt = |rivals: Rivals| {
            Speller { grammar: self.analysis.grammar, lexicon: &self.lexicon, rivals }.text(problem.forest, events)
        };
        let read = |text: String| {
            let misreading = self.read_back(&text, problem.forest, problem.tree).err();
            (text, misreading)
        };
        match read(attempt(Rivals::None)) {
            (text, Some(misreading)) if self.lexicon.is_contextual() => {
                Some(attempt(Rivals::All)).filter(|wider| *wider != text).map_or((text, Some(misreading)), read)
            }
            first => first,
        }
    }

    /// A longer text, for a tree whose shortest one is misread.
    fn search_on(&self, problem: Problem, plan: &mut Plan, limit: usize) -> Option<String> {
        // Line ends do not count inside some brackets, so the second round does without them where it can.
        let costs = [0].into_iter().chain(self.analysis.grammar.lines.as_ref().map(|_| words::DOUBTFUL));
        costs.into_iter().find_map(|empty_cost| {
            let mut steps_left = [limit; 2];
            let attempt = &mut |avoided: &_, is_last_resort: bool| {
                let (problem, steps_left) = (
                    Problem { avoided: Some(avoided), empty_cost, defers_brackets: false, ..problem },
                    &mut steps_left[usize::from(is_last_resort)],
                );
                let Outcome::Found(events) = search::search(problem, plan, steps_left) else { return None };
                *steps_left = steps_left.saturating_sub(events.len());
                let (text, misreading) = self.write(problem, &events);
                Some(Attempt { text, events, misread: misreading.map(|misreading| misreading.span) })
            };
            Repair { analysis: problem.analysis, forest: problem.forest, tree: problem.tree, attempt }.text()
        })
    }

    fn read_back(&self, text: &str, forest: &Forest, root: TreeId) -> Result<(), Misreading> {
        let (grammar, derived) = (self.analysis.grammar, self.analysis.derived);
        let rejected = |error: Error| {
            let cause = &error.diagnostics()[0];
            let how = if cause.kind() == Code::Ambiguous { "is ambiguous" } else { "is rejected" };
            Misreading { tree: root, span: cause.span(), why: format!("{how} ({})", cause.message()) }
        };
        let compare = |tree: Tree, how: &str| match forest.difference(&derived.shape, root, tree.root()) {
            Some((tree, span)) => Err(Misreading { tree, span, why: format!("{how} another tree here") }),
            None => Ok(()),
        };
        if let Some(parser) = self.parser {
            return compare(parser.parse_root(self.root, text).map_err(rejected)?, "is read as");
        }
        let parsed = grammar.reference().and_then(|parser| parser.parse(grammar.starts[self.root], text));
        for (derivation, spans) in parsed.map_err(|error| rejected(error.into()))?.each() {
            let operands = reference::walk(grammar, derivation, spans, text).ok();
            let tree = operands.and_then(|operands| grammar.layout().ok()?.tree(&operands, text));
            compare(
                tree.ok_or_else(|| Misreading { tree: root, span: Span::default(), why: "gives no tree".to_owned() })?,
                "is ambiguous, and can be read as",
            )?;
        }
        Ok(())
    }
}

impl Reader for Printer<'_> {
    fn read<'a>(&'a self, text: &'a str) -> Reading<'a> {
        if let Some(parser) = self.parser {
            return Reading::of(parser, self.root, text);
        }
        let grammar = self.analysis.grammar;
        let parsed = grammar.reference().and_then(|parser| parser.parse(grammar.starts[self.root], text));
        let tree = |reference::Parsed { readings, spans, .. }| {
            let operands = reference::walk(grammar, &readings.first, &spans, text).ok()?;
            let mut tree = grammar.layout().ok()?.tree(&operands, text)?;
            let kinds = readings.first.terminals().into_iter().map(|id| id.raw() as u16);
            let tokens: Vec<Token> =
                kinds.zip(spans.iter().copied()).map(|(kind, span)| Token::new(kind, span)).collect();
            let mut tape = Tape::of_tokens(text, &tokens);
            grammar.lexer().ok()?.context.iter().for_each(|context| tape.make_plain(context));
            tree.tape = tape.into();
            Some(tree)
        };
        match parsed {
            Ok(parsed) => Reading { tree: tree(parsed), errors: Vec::new() },
            Err(error) => Reading { tree: None, errors: vec![error] },
        }
    }
}

/// The tokens of a shortest derivation. Few grammars need a run inside itself, so the search starts with none.
fn derive(
    problem: &mut Problem,
    plan: &mut Plan,
    size: usize,
    limit: usize,
    fault: impl Fn(Code, TreeId, &str) -> Diagnostic,
) -> Result<Vec<Event>, Diagnostic> {
    let (tree, mut steps_left) = (problem.tree, limit);
    let too_much = |what: &str| fault(Code::Limit, tree, &format!("past the limit of {limit} {what}"));
    loop {
        match search::search(*problem, plan, &mut steps_left) {
            Outcome::Found(events) => return Ok(events),
            Outcome::TooLong => return Err(too_much("tokens in this tree's text")),
            Outcome::Impossible(_, true) if problem.most_repeats < size => {
                problem.most_repeats = 4 * problem.most_repeats + 1
            }
            Outcome::Impossible(..) if problem.defers_brackets => problem.defers_brackets = false,
            // The tree at fault must be known by its own place.
            Outcome::Impossible(..) if problem.shares_shapes => problem.shares_shapes = false,
            Outcome::Impossible(given, _) => return Err(blame::explain(*problem, &given, &mut { limit }, &fault)),
            Outcome::OutOfSteps => {
                return Err(too_much("steps in the search for this tree's text")
                    .with_fix("label the grammar's lists, and give those that nest an `$operator` of their own"));
            }
        }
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
