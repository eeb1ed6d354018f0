//! Search and rewriting by pattern, for any grammar.
//!
//! A pattern is read by the grammar itself, with a hole as a token that any tree may stand for. A rewrite splices text,
//! and parses the result to see whether it has the intended tree. `double($X)` to `$X * 2` on `double(a + b)` first gives
//! `a + b * 2`, in which `a + b` is no subtree. The next try puts the grammar's brackets around the hole, and holds.
//!
//! | Step | Modules |
//! |---|---|
//! | What the grammar has of brackets, separators and grouping | `language` |
//! | From a pattern's text to its trees | `phrase`, `holes`, `readings` |
//! | Find those in a tree | `matching` |
//! | Try texts until one has the intended tree | `rewrite`, `splice`, `layout`, `verify` |

mod holes;
mod language;
mod layout;
mod matching;
mod phrase;
mod readings;
mod rewrite;
mod splice;
#[cfg(test)]
mod tests;
mod verify;

use std::fmt;
use std::sync::Arc;

use crate::diagnostic::{Code, Diagnostic, Error, Span, nearest};
use crate::shape::Member;
use crate::{Element, Grammar, Tree};
use language::Language;
use phrase::Phrase;

/// A phrase of a grammar with holes in it, such as `double($X)`.
///
/// ```
/// let grammar = sac::Grammar::read(
///     "$left '+'
///      $left '*'
///      $terminal Number
///      E = E '+' E $operator Add | E '*' E $operator Mul | 'double' '(' E ')' $operator Double | '(' E ')' | Number ;",
/// )?;
/// let parser = grammar.parser()?;
/// let tree = parser.parse("double(1 + 2) + double(3)")?;
///
/// let pattern = grammar.pattern("double($X)")?;
/// let matches = pattern.find(&tree)?;
/// assert_eq!(matches[0].hole("X").unwrap().text(), "1 + 2");
///
/// let template = pattern.template("$X * 2")?;
/// let replacements: Vec<_> = matches.iter().map(|each| each.replace(&template)).collect();
/// assert_eq!(tree.rewrite(&replacements)?.text, "(1 + 2) * 2 + 3 * 2");
/// # Ok::<(), sac::Error>(())
/// ```
pub struct Pattern<'g> {
    language: Arc<Language<'g>>,
    phrase: Phrase,
    /// What each of its names must meet.
    conditions: Vec<Vec<Condition<'g>>>,
}

enum Condition<'g> {
    Kinds(Vec<Member>),
    Text(Box<dyn Fn(&str) -> bool + Send + Sync + 'g>),
}

/// What takes the place of a match. [`Pattern`] has an example.
pub struct Template<'g> {
    language: Arc<Language<'g>>,
    phrase: Phrase,
    /// The dropped token with which both it and its pattern start.
    shared_start: Option<u16>,
}

/// A place that a pattern matches. [`Pattern`] has an example.
#[derive(Clone, Debug)]
pub struct Match<'t> {
    span: Span,
    /// There is at least one, and several are neighbours in a list.
    elements: Vec<Element<'t>>,
    /// It was found as a stretch of a list, even if that is one element.
    is_stretch: bool,
    holes: Vec<Hole<'t>>,
}

/// What a hole stands for in one match.
#[derive(Clone, Debug)]
pub struct Hole<'t> {
    name: Arc<str>,
    text: &'t str,
    span: Span,
    elements: Vec<Element<'t>>,
}

/// A match with its template, for [`Tree::rewrite`].
#[derive(Clone, Copy, Debug)]
pub struct Replacement<'a> {
    place: &'a Match<'a>,
    template: &'a Template<'a>,
}

/// The result of [`Tree::rewrite`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rewritten {
    /// The new text. It has been parsed, and has the intended tree and the same comments.
    pub text: String,
    /// For each replacement, where its text stands in the new one. It has none if it is left out, or lies in a part of
    /// another match that the template drops.
    pub spans: Vec<Option<Span>>,
    /// An `unrewritable` for each match that is left as it is, with its span in the old text.
    pub errors: Vec<Diagnostic>,
}

impl Grammar {
    /// Reads a pattern. The spans of its errors are in `text`. [`Pattern`] has an example.
    pub fn pattern(&self, text: &str) -> Result<Pattern<'_>, Error> {
        let language = Arc::new(Language::new(self)?);
        let phrase = Phrase::read(&language, text, "pattern")?;
        if phrase.tokens.is_empty() {
            return Err(Diagnostic::new(Code::Pattern, Span::default(), "the pattern is empty").into());
        }
        Ok(Pattern { conditions: phrase.names.iter().map(|_| Vec::new()).collect(), language, phrase })
    }
}

impl<'g> Pattern<'g> {
    /// Whether the hole with this name is a `$$$A`.
    #[cfg(feature = "cli")]
    pub(crate) fn is_run(&self, hole: &str) -> bool {
        self.phrase.names.iter().any(|(name, is_run)| **name == *hole && *is_run)
    }

    /// Lets the hole with this name, written without `$`, stand only for these operators, tokens or domains of Ĝ.
    pub fn with_kinds(self, hole: &str, kinds: &[&str]) -> Result<Self, Error> {
        let members: Result<Vec<Vec<Member>>, Diagnostic> =
            kinds.iter().map(|kind| self.language.members(kind)).collect();
        self.with(hole, Condition::Kinds(members?.concat()))
    }

    /// Lets the hole stand only for a text that passes `test`. It is given without the brackets around it.
    pub fn with_text(self, hole: &str, test: impl Fn(&str) -> bool + Send + Sync + 'g) -> Result<Self, Error> {
        self.with(hole, Condition::Text(Box::new(test)))
    }

    fn with(mut self, hole: &str, condition: Condition<'g>) -> Result<Self, Error> {
        let name = self.name(hole.trim_start_matches('$'), Span::default())?;
        self.conditions[name].push(condition);
        Ok(self)
    }

    fn name(&self, name: &str, span: Span) -> Result<usize, Diagnostic> {
        let names = self.phrase.names.iter().map(|(own, _)| &**own);
        names.clone().position(|own| own == name).ok_or_else(|| {
            let fix = match nearest(name, names.clone()).or(names.clone().next()) {
                Some(other) => format!("name one that it has, such as `${other}`"),
                None => "give the pattern a hole of this name".to_owned(),
            };
            Diagnostic::new(Code::Pattern, span, format!("the pattern has no hole `${name}`")).with_fix(fix)
        })
    }

    /// Reads a template whose holes are this pattern's. An empty one deletes. The spans of its errors are in `text`.
    pub fn template(&self, text: &str) -> Result<Template<'g>, Error> {
        let phrase = Phrase::read(&self.language, text, "template")?;
        for hole in &phrase.holes {
            let span = phrase.as_given(hole.span);
            let Some(name) = hole.name.map(|name| &phrase.names[name].0) else {
                let message = "a hole without a name stands for nothing in a template";
                return Err(Diagnostic::new(Code::Pattern, span, message)
                    .with_fix("name it here and in the pattern")
                    .into());
            };
            let is_run = self.phrase.names[self.name(name, span)?].1;
            if is_run != hole.is_run {
                return Err(holes::mixed(name, is_run, span).into());
            }
        }
        let is_dropped =
            |kind: u16| self.language.grammar.terminals.get(usize::from(kind)).is_some_and(|own| !own.kept);
        let first = phrase.tokens.first().map(|first| first.kind);
        let shared_start = first.filter(|&kind| kind == self.phrase.tokens[0].kind && is_dropped(kind));
        Ok(Template { language: Arc::clone(&self.language), phrase, shared_start })
    }

    /// Whether `text` has the words that each match must have. This is much faster than parsing it.
    pub fn may_match(&self, text: &str) -> bool {
        self.phrase.words.iter().all(|word| text.contains(word.as_str()))
    }

    /// All matches in the order of the text, each before those inside it. `tree` must be of this pattern's grammar.
    pub fn find<'t>(&self, tree: &'t Tree) -> Result<Vec<Match<'t>>, Error> {
        self.language.check(tree)?;
        Ok(matching::find(self, tree)?)
    }

    /// The trees that it was read as, each as an s-expression.
    pub fn readings(&self) -> Vec<String> {
        let all = self.phrase.readings.iter().filter(|reading| !reading.wraps_one_of(&self.phrase.readings));
        let all = all.map(|reading| reading.sexpr(&self.language, &self.phrase));
        all.collect::<indexmap::IndexSet<String>>().into_iter().collect()
    }
}

impl<'t> Match<'t> {
    /// Where it stands.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The source at its span.
    pub fn text(&self) -> &'t str {
        &self.element().host().text[self.span.range()]
    }

    /// The node or leaf that it matches, or the first of several.
    pub fn element(&self) -> Element<'t> {
        self.elements[0]
    }

    /// All the neighbours that it matches.
    pub fn elements(&self) -> &[Element<'t>] {
        &self.elements
    }

    /// The hole with this name, written without `$`.
    pub fn hole(&self, name: &str) -> Option<&Hole<'t>> {
        self.holes.iter().find(|hole| &*hole.name == name)
    }

    /// All holes that have a name.
    pub fn holes(&self) -> &[Hole<'t>] {
        &self.holes
    }

    /// Pairs it with a template. [`Pattern`] has an example.
    pub fn replace<'a>(&'a self, template: &'a Template) -> Replacement<'a> {
        Replacement { place: self, template }
    }
}

/// Any element can be replaced, by a template without holes.
impl<'t> From<Element<'t>> for Match<'t> {
    fn from(element: Element<'t>) -> Self {
        Match { span: element.span(), elements: vec![element], is_stretch: false, holes: Vec::new() }
    }
}

impl<'t> Hole<'t> {
    /// Its name, without `$`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its text as written, with any grouping brackets around it.
    pub fn text(&self) -> &'t str {
        self.text
    }

    /// Where that text stands.
    pub fn span(&self) -> Span {
        self.span
    }

    /// One for `$A`, and any number for `$$$A`.
    pub fn elements(&self) -> &[Element<'t>] {
        &self.elements
    }
}

impl Tree<'_> {
    /// The text of this tree with each match replaced by its template's tree. [`Pattern`] has an example.
    ///
    /// A match for which Sac finds no such text is left as it is. This fails if the matches are of another tree, or lack a
    /// hole of their template.
    pub fn rewrite(&self, replacements: &[Replacement]) -> Result<Rewritten, Error> {
        rewrite::rewrite(self, replacements)
    }
}

impl fmt::Debug for Pattern<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Pattern").field(&self.phrase.text).finish()
    }
}

impl fmt::Debug for Template<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Template").field(&self.phrase.text).finish()
    }
}
