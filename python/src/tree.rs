//! A tree that owns its text and its parser.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyWeakrefReference;

use crate::element::{self, Seed, Walk};
use crate::errors::Source;
use crate::grammar::Shared;
use crate::offsets::Offsets;

struct Owner {
    shared: Arc<Shared>,
    text: String,
}

struct Parsed<'a> {
    tree: sac::Tree<'a>,
    errors: Vec<sac::Diagnostic>,
}

self_cell::self_cell! {
    struct Owned {
        owner: Owner,
        #[covariant]
        dependent: Parsed,
    }
}

/// A parsed text. Its nodes keep it alive.
#[pyclass(frozen, generic, weakref, module = "sacgen")]
pub struct Tree {
    owned: Owned,
    name: String,
    offsets: OnceLock<Offsets>,
    /// The object of each element that has been touched. They are weak, so a tree is freed without the cycle collector.
    objects: Mutex<Vec<Option<Py<PyWeakrefReference>>>>,
}

impl Tree {
    pub fn parse(py: Python, shared: Arc<Shared>, source: Source, start: &str, partial: bool) -> PyResult<Tree> {
        let owned = py.detach(|| {
            Owned::try_new(Owner { shared, text: source.text.to_owned() }, |Owner { shared, text }| match partial {
                true => shared
                    .parser()
                    .parse_partial_from(start, text)
                    .map(|own| Parsed { tree: own.tree, errors: own.errors }),
                false => shared.parser().parse_from(start, text).map(|tree| Parsed { tree, errors: Vec::new() }),
            })
        });
        let owned = owned.map_err(|error| source.raise(py, "ParseError", error.diagnostics()))?;
        Ok(Tree { owned, name: source.name.to_owned(), offsets: OnceLock::new(), objects: Mutex::default() })
    }

    pub fn inner(&self) -> &sac::Tree<'_> {
        &self.owned.borrow_dependent().tree
    }

    pub fn shared(&self) -> &Arc<Shared> {
        &self.owned.borrow_owner().shared
    }

    pub fn source(&self) -> Source<'_> {
        Source { name: &self.name, text: &self.owned.borrow_owner().text }
    }

    /// `id` is of this tree.
    pub fn element(&self, id: sac::Id) -> sac::Element<'_> {
        self.inner().root_element().get(id).expect("a key is used only with its own tree")
    }

    pub fn span(&self, span: sac::Span) -> (u32, u32) {
        let text = self.source().text;
        self.offsets.get_or_init(|| Offsets::new(text)).span(text, span)
    }

    /// The one object for an element. No Python code runs while the lock is held.
    pub fn object<'py>(tree: &Bound<'py, Tree>, id: sac::Id) -> PyResult<Bound<'py, PyAny>> {
        let py = tree.py();
        let this = tree.get();
        let objects = || this.objects.lock().unwrap_or_else(PoisonError::into_inner);
        let alive = |slot: &Option<Py<PyWeakrefReference>>| slot.as_ref()?.bind(py).upgrade();
        if let Some(object) = objects().get(id.index()).and_then(alive) {
            return Ok(object);
        }
        let Shared { classes, types, .. } = &**this.shared();
        let class = types[sac::python::class_of(classes, this.element(id))].bind(py);
        let object = class.call1((Seed { tree: tree.clone().unbind(), id },))?;
        let weak = PyWeakrefReference::new(&object)?.unbind();
        let mut objects = objects();
        if objects.len() <= id.index() {
            objects.resize_with(id.index() + 1, || None);
        }
        // Another thread may have been quicker.
        Ok(alive(&objects[id.index()]).unwrap_or_else(|| {
            objects[id.index()] = Some(weak);
            object
        }))
    }

    pub fn objects<'py>(
        tree: &Bound<'py, Tree>,
        ids: impl IntoIterator<Item = sac::Id>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        ids.into_iter().map(|id| Tree::object(tree, id)).collect()
    }
}

#[pymethods]
impl Tree {
    /// The node or leaf that holds all others.
    #[getter]
    fn root<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        Tree::object(this, this.get().inner().root_element().id())
    }

    /// The whole source.
    #[getter]
    fn text(&self) -> &str {
        self.source().text
    }

    /// The syntax errors that `partial=True` has repaired.
    #[getter]
    fn errors<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.source().diagnostics(py, &self.owned.borrow_dependent().errors)
    }

    /// All nodes and leaves in the order of the text, each before its own descendants.
    fn walk(this: &Bound<Self>) -> Walk {
        Walk::new(this.clone().unbind(), this.get().inner().root_element().id())
    }

    /// The tree on one line, as `sac parse --format sexpr` prints it.
    fn sexpr(&self) -> String {
        self.inner().sexpr()
    }

    /// The tree as `sac parse --format json` prints it. Its spans count bytes of UTF-8.
    fn json(&self) -> String {
        self.inner().json()
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(pyo3::exceptions::PyTypeError::new_err("a tree cannot be pickled or copied; parse its text again"))
    }

    fn __str__(&self) -> String {
        self.inner().to_string()
    }

    fn __repr__(this: &Bound<Self>) -> PyResult<String> {
        Ok(format!("<Tree {}>", Tree::root(this)?.repr()?))
    }

    fn _repr_html_(&self) -> Option<String> {
        element::drawn(self.inner().root_element())
    }
}
