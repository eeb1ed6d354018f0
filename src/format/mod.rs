//! The formatter. It keeps every token and comment, and chooses only what stands in the gaps between them.
//!
//! In `f(a,b)` there are five gaps. All belong to the call, and those between its brackets *split* together: each is a line
//! end if the brackets do not fit on their line, and otherwise a space after the comma and nothing elsewhere.
//!
//! | Pass | Modules |
//! |---|---|
//! | Once for a grammar: its hints, its classes of tokens and its lists of statements | `style`, `signs`, `roles` |
//! | List the tokens and comments of a text | `tokens` |
//! | Say what each gap may be, from the node that it is in | `phrases`, `row`, `defaults`, `plan` |
//! | Choose the line ends, and write | `measure`, `lines`, `comments` |
//! | Parse the result, compare it with the source, and try again if it differs | `check`, `declaration` |

mod check;
mod comments;
mod declaration;
mod defaults;
mod lines;
mod measure;
mod phrases;
mod plan;
mod roles;
mod row;
mod signs;
mod style;
#[cfg(test)]
mod tests;
mod tokens;

use std::fmt;
use std::sync::Arc;

use crate::diagnostic::{Code, Diagnostic, Error, Span};
use crate::engine::whole::Host;
use crate::{Grammar, Parser, limits};
pub(crate) use check::Reading;
use check::{Attempt, Bans};
pub(crate) use style::Style;
use tokens::Tokens;

/// A text that has needed bans is formatted again, up to this many times, until that changes nothing.
const PASSES: usize = 4;

/// Parses a text from one entry point, and keeps its tape.
pub(crate) trait Reader {
    fn read<'a>(&'a self, text: &'a str) -> Reading<'a>;
}

/// A parser, and the number of an entry point.
impl Reader for (&Parser, usize) {
    fn read<'a>(&'a self, text: &'a str) -> Reading<'a> {
        Reading::of(self.0, self.1, text)
    }
}

impl Style {
    pub(crate) fn format(&self, reader: &dyn Reader, text: &str, width: usize) -> Result<String, Error> {
        let (mut result, mut is_settled) = self.pass(reader, text, width)?;
        // What is blamed for a difference depends on the source's own gaps, so the result may learn other bans.
        for _ in 0..PASSES {
            if is_settled {
                return Ok(result);
            }
            let again = self.pass(reader, &result, width).map_err(|_| unformattable(Span::default()))?.0;
            is_settled = again == result;
            result = again;
        }
        Err(unformattable(Span::default()).into())
    }

    /// Gives a text that has passed the check, and says whether its first layout did.
    fn pass(&self, reader: &dyn Reader, text: &str, width: usize) -> Result<(String, bool), Error> {
        let Reading { tree, errors } = reader.read(text);
        let Some(tree) = tree.filter(|_| errors.is_empty()) else { return Err(Error(errors)) };
        let tokens = Tokens::new(self, text, tree.tape());
        // Gives the text if it passes, or else the place of a difference, for which it has added a ban.
        let attempt = |bans: &mut Bans| {
            let mut plan = phrases::plan(self, &tree, &tokens, bans);
            let (result, placed) = lines::write(self, &tokens, &mut plan, width);
            // The source itself needs no second parse.
            if result == text {
                return Ok(result);
            }
            let attempt =
                Attempt { style: self, tree: &tree, tokens: &tokens, plan: &plan, text: &result, placed: &placed };
            let Some(suspects) = attempt.difference(&reader.read(&result)) else { return Ok(result) };
            attempt.blame(suspects, bans);
            Err(tokens.all[suspects.first.min(tokens.all.len() - 1)].span)
        };
        let mut bans = Bans::default();
        let mut outcome = attempt(&mut bans);
        for _ in 1..limits::FORMAT_ATTEMPTS {
            outcome = outcome.or_else(|_| attempt(&mut bans));
        }
        let mut result = outcome.map_err(unformattable)?;
        let is_first = bans.is_empty();
        // A ban that was only a guess goes again, if the text passes without it.
        for kind in bans.guesses() {
            if let Ok(plainer) = attempt(&mut bans.without(kind)) {
                bans = bans.without(kind);
                result = plainer;
            }
        }
        Ok((result, is_first))
    }
}

fn unformattable(span: Span) -> Diagnostic {
    Diagnostic::new(Code::Unformattable, span, "no layout was found that is read as the same program")
        .with_fix("say with `$format` where this grammar needs white space, and where it takes none")
}

/// Lays programs out anew. It changes only white space, and checks each result by parsing it.
///
/// ```
/// let grammar = sac::Grammar::language("json")?;
/// assert_eq!(grammar.formatter()?.format(r#"{"a":[1,2]}"#)?, "{ \"a\": [1, 2] }\n");
/// assert_eq!(grammar.formatter()?.width(14).format(r#"{"a":[1,2]}"#)?, "{\n  \"a\": [1, 2]\n}\n");
/// # Ok::<(), sac::Error>(())
/// ```
#[derive(Clone)]
pub struct Formatter<'g> {
    style: Arc<Style>,
    parser: &'g Parser,
    pub(crate) root: usize,
    width: usize,
}

impl Formatter<'_> {
    /// The formatted text. This fails if `text` has an error. [`Formatter`] has an example.
    pub fn format(&self, text: &str) -> Result<String, Error> {
        self.style.format(&(self.parser, self.root), text, self.width)
    }

    /// Sets the columns that lines should fit in. The default is that of `$format width`, or else 80.
    /// [`Formatter`] has an example.
    #[must_use]
    pub fn width(self, width: usize) -> Self {
        Formatter { width, ..self }
    }

    /// Formats texts of one of the entry points that `$start` names, in place of the first.
    ///
    /// ```
    /// let grammar = sac::Grammar::read("$start S E\nS = 'print' e:E $operator Print ; E = '-' n:Number $operator Minus ;")?;
    /// assert_eq!(grammar.formatter()?.start("E")?.format("-  7")?, "-7\n");
    /// # Ok::<(), sac::Error>(())
    /// ```
    pub fn start(self, name: &str) -> Result<Self, Error> {
        Ok(Formatter { root: self.parser.root(name)?, ..self })
    }
}

impl fmt::Debug for Formatter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Formatter").field("width", &self.width).finish_non_exhaustive()
    }
}

impl Grammar {
    /// Makes the formatter. This fails where [`Grammar::parser`] does.
    pub fn formatter(&self) -> Result<Formatter<'_>, Error> {
        let parser = self.kept_parser()?;
        let style = Style::new(self, &parser.shape, parser.tables.lexer());
        Ok(Formatter { width: style.width, style: style.into(), parser, root: 0 })
    }
}
