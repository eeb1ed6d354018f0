//! Patterns, their matches and rewrites.

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::Source;
use crate::grammar::Shared;
use crate::on_large_stack;
use crate::tree::Tree;

type Read<'g> = sac::Pattern<'g>;

self_cell::self_cell! {
    struct Owned {
        owner: Arc<Shared>,
        #[not_covariant]
        dependent: Read,
    }
}

/// A stretch of a tree: its nodes, its text, its span, and its line and column.
type Stretch<'py> = (Vec<Bound<'py, PyAny>>, String, (u32, u32), (usize, usize));
/// Each hole has its name, and says whether it is a `$$$A`.
type Found<'py> = (Stretch<'py>, Vec<(String, bool, Stretch<'py>)>);

#[pyclass(frozen, module = "sacgen._native")]
pub struct Pattern(Owned);

impl Pattern {
    pub fn read(py: Python, shared: Arc<Shared>, text: &str, kinds: &[(String, Vec<String>)]) -> PyResult<Pattern> {
        let owned = on_large_stack(py, || {
            Owned::try_new(shared, |shared| {
                kinds.iter().try_fold(shared.grammar.pattern(text)?, |pattern, (hole, kinds)| {
                    pattern.with_kinds(hole, &kinds.iter().map(String::as_str).collect::<Vec<_>>())
                })
            })
        })?;
        owned
            .map(Pattern)
            .map_err(|error| Source { name: "<pattern>", text }.raise(py, "PatternError", error.diagnostics()))
    }

    fn matches<'t>(&self, py: Python, tree: &'t Tree) -> PyResult<Vec<sac::Match<'t>>> {
        if !Arc::ptr_eq(self.0.borrow_owner(), tree.shared()) {
            return Err(PyValueError::new_err("the tree is of another grammar"));
        }
        let found = on_large_stack(py, || self.0.with_dependent(|_, pattern| pattern.find(tree.inner())))?;
        found.map_err(|error| tree.source().raise(py, "PatternError", error.diagnostics()))
    }
}

#[pymethods]
impl Pattern {
    fn find<'py>(&self, tree: &Bound<'py, Tree>) -> PyResult<Vec<Found<'py>>> {
        let stretch = |elements: &[sac::Element], text: &str, span: sac::Span| -> PyResult<Stretch<'py>> {
            let place = sac::python::position_in(tree.get().inner().root_element(), span);
            Ok((
                Tree::objects(tree, elements.iter().map(|own| own.id()))?,
                text.to_owned(),
                tree.get().span(span),
                place,
            ))
        };
        let hole = |hole: &sac::Hole| {
            let is_run = self.0.with_dependent(|_, pattern| sac::python::is_run(pattern, hole.name()));
            Ok((hole.name().to_owned(), is_run, stretch(hole.elements(), hole.text(), hole.span())?))
        };
        let found = |own: &sac::Match| {
            Ok((
                stretch(own.elements(), own.text(), own.span())?,
                own.holes().iter().map(hole).collect::<PyResult<_>>()?,
            ))
        };
        self.matches(tree.py(), tree.get())?.iter().map(found).collect()
    }

    /// `choices` has a place in `templates` for each match, or `None` to leave it. Gives the new text and the refusals.
    fn rewrite<'py>(
        &self,
        tree: &Bound<'py, Tree>,
        templates: Vec<String>,
        choices: Option<Vec<Option<usize>>>,
    ) -> PyResult<(String, Vec<Bound<'py, PyAny>>)> {
        let py = tree.py();
        let tree = tree.get();
        let matches = self.matches(py, tree)?;
        let choices = choices.unwrap_or_else(|| vec![Some(0); matches.len()]);
        let rewritten = on_large_stack(py, || {
            self.0.with_dependent(|_, pattern| {
                let read = templates.iter().map(|text| pattern.template(text).map_err(|error| (error, Some(text))));
                let read: Vec<sac::Template> = read.collect::<Result<_, _>>()?;
                let chosen =
                    matches.iter().zip(choices).filter_map(|(own, choice)| Some(own.replace(read.get(choice?)?)));
                tree.inner().rewrite(&chosen.collect::<Vec<_>>()).map_err(|error| (error, None))
            })
        })?;
        match rewritten {
            Ok(rewritten) => Ok((rewritten.text, tree.source().diagnostics(py, &rewritten.errors)?)),
            Err((error, Some(text))) => {
                Err(Source { name: "<template>", text }.raise(py, "PatternError", error.diagnostics()))
            }
            Err((error, None)) => {
                Ok((tree.source().text.to_owned(), tree.source().diagnostics(py, error.diagnostics())?))
            }
        }
    }
}
