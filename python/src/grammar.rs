//! A grammar with its parser. `sacgen.Grammar` wraps it.

use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;
use pyo3::types::PyType;
use sac::python::Classes;

use crate::errors::Source;
use crate::on_large_stack;
use crate::search::Pattern;
use crate::tree::Tree;

/// A formatter for each entry point, made when it is first needed.
type Formatters<'g> = Vec<OnceLock<sac::Formatter<'g>>>;

self_cell::self_cell! {
    struct WithFormatters {
        owner: Arc<sac::Grammar>,
        #[not_covariant]
        dependent: Formatters,
    }
}

/// Its grammar has a parser.
pub struct Shared {
    pub grammar: Arc<sac::Grammar>,
    pub classes: Classes,
    /// The Python class for each of `classes`.
    pub types: Vec<Py<PyType>>,
}

impl Shared {
    pub fn parser(&self) -> &sac::Parser {
        sac::python::parser(&self.grammar).expect("the parser has been made")
    }
}

#[pyclass(frozen, module = "sacgen._native")]
pub struct Core {
    shared: Arc<Shared>,
    formatters: WithFormatters,
    text: String,
    #[pyo3(get)]
    starts: Vec<String>,
}

#[pymethods]
impl Core {
    /// `make_classes` gets a description of each class and union, and gives the classes.
    #[new]
    fn new(py: Python, text: String, name: &str, make_classes: &Bound<PyAny>) -> PyResult<Core> {
        let made = on_large_stack(py, || {
            let grammar = sac::python::read(&text)?;
            let parser = sac::python::parser(&grammar)?;
            let classes = sac::python::classes(parser);
            let starts = sac::python::starts(parser);
            Ok((Arc::new(grammar), classes, starts))
        })?;
        let source = Source { name, text: &text };
        let (grammar, classes, starts) =
            made.map_err(|error: sac::Error| source.raise(py, "GrammarError", error.diagnostics()))?;
        let described: Vec<_> =
            classes.all.iter().map(|class| (&class.name, &class.kind, &class.doc, class.fields.clone())).collect();
        let types: Vec<Py<PyType>> = make_classes.call1((described, classes.unions.clone()))?.extract()?;
        if types.len() != classes.all.len() {
            return Err(pyo3::exceptions::PyValueError::new_err("each description needs one class"));
        }
        let formatters = WithFormatters::new(grammar.clone(), |_| starts.iter().map(|_| OnceLock::new()).collect());
        Ok(Core { shared: Arc::new(Shared { grammar, classes, types }), formatters, text, starts })
    }

    fn parse(&self, py: Python, text: &str, name: String, start: &str, partial: bool) -> PyResult<Tree> {
        Tree::parse(py, self.shared.clone(), Source { name: &name, text }, start, partial)
    }

    fn format(&self, py: Python, text: &str, name: &str, start: &str, width: Option<usize>) -> PyResult<String> {
        let formatted = py.detach(|| {
            self.formatters.with_dependent(|grammar, all| {
                let kept = self.starts.iter().position(|own| own == start).map(|index| &all[index]);
                let formatter = match kept.and_then(OnceLock::get) {
                    Some(formatter) => formatter.clone(),
                    None => grammar.formatter()?.start(start)?,
                };
                _ = kept.map(|kept| kept.set(formatter.clone()));
                if let Some(width) = width { formatter.width(width) } else { formatter }.format(text)
            })
        });
        formatted.map_err(|error| {
            let is_own = error.diagnostics().iter().any(|own| own.code() == "unformattable");
            Source { name, text }.raise(py, if is_own { "Error" } else { "ParseError" }, error.diagnostics())
        })
    }

    fn pattern(&self, py: Python, text: &str, kinds: Vec<(String, Vec<String>)>) -> PyResult<Pattern> {
        Pattern::read(py, self.shared.clone(), text, &kinds)
    }

    fn abstract_grammar(&self) -> String {
        self.shared.parser().abstract_grammar().to_string()
    }

    fn check<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let found = on_large_stack(py, || self.shared.grammar.check())?;
        Source { name, text: &self.text }.diagnostics(py, &found)
    }
}

/// The text of a program of `core`, or else of a grammar file.
#[pyfunction]
pub fn decode(py: Python, bytes: &[u8], name: &str, core: Option<&Bound<Core>>) -> PyResult<String> {
    let grammar = core.map(|core| &*core.get().shared.grammar);
    sac::python::text_of(bytes, grammar).map_err(|(error, text)| {
        Source { name, text: &text }.raise(py, if core.is_some() { "ParseError" } else { "GrammarError" }, &[error])
    })
}
