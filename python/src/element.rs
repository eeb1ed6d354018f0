//! Nodes and leaves. Each is only a tree and a key, and all that it has is looked up when it is asked for.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use pyo3::exceptions::{PyAttributeError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use crate::tree::Tree;

const UNCHANGEABLE: &str = "a tree cannot be changed; use `rewrite` or a `Transformer`";
const STYLE: &str = "<style>.sac-tree text{fill:currentColor;font:13px monospace;text-anchor:middle}\
    .sac-tree text.field{font-size:11px;opacity:.7}.sac-tree a text{font-weight:700}\
    .sac-tree path{fill:none;stroke:#999}.sac-tree rect{fill:#8882;stroke:#999}</style>";

/// What a class is called with to make an element. Python code cannot make one.
#[pyclass(frozen)]
pub struct Seed {
    pub tree: Py<Tree>,
    pub id: sac::Id,
}

/// A node or a leaf in its place in a tree. Two are equal if they are at the same place in the same tree.
#[pyclass(frozen, subclass, weakref, module = "sacgen")]
pub struct Element {
    tree: Py<Tree>,
    id: sac::Id,
}

impl Element {
    fn inner(&self) -> sac::Element<'_> {
        self.tree.get().element(self.id)
    }

    fn comments_of<'py, 't>(
        &self,
        py: Python<'py>,
        all: impl Iterator<Item = sac::Comment<'t>>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let convert = |comment: sac::Comment| {
            let (line, column) = sac::python::position_in(self.inner(), comment.span);
            py.import("sacgen._nodes")?.getattr("Comment")?.call1((
                comment.text,
                self.tree.get().span(comment.span),
                line,
                column,
            ))
        };
        all.map(convert).collect()
    }
}

#[pymethods]
impl Element {
    #[new]
    #[pyo3(signature = (*arguments, **_keywords))]
    fn new(arguments: &Bound<PyTuple>, _keywords: Option<&Bound<PyDict>>) -> PyResult<Element> {
        let seed = arguments.get_item(0).ok().and_then(|first| first.cast_into::<Seed>().ok());
        let seed = seed.ok_or_else(|| PyTypeError::new_err("only a parser makes nodes; use `parse` or `rewrite`"))?;
        Ok(Element { tree: seed.get().tree.clone_ref(arguments.py()), id: seed.get().id })
    }

    /// Its start and end in characters, so that `source[start:end]` is its text.
    #[getter]
    fn span(&self) -> (u32, u32) {
        self.tree.get().span(self.inner().span())
    }

    /// Its text as it was written, or the constant of a template.
    #[getter]
    fn text(&self) -> &str {
        self.inner().text()
    }

    /// The line on which it starts, from 1.
    #[getter]
    fn line(&self) -> usize {
        self.inner().line()
    }

    /// The column in which it starts, from 1 and in characters.
    #[getter]
    fn column(&self) -> usize {
        self.inner().column()
    }

    /// The line on which it ends.
    #[getter]
    fn end_line(&self) -> usize {
        self.inner().end_line()
    }

    /// The node of which it is an operand, or `None` for the root.
    #[getter]
    fn parent<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.inner().parent().map(|parent| Tree::object(self.tree.bind(py), parent.id())).transpose()
    }

    /// The comments that belong to it. Each comment belongs to one element.
    #[getter]
    fn comments<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.comments_of(py, self.inner().comments())
    }

    /// Those on the lines above it, or before it on its line.
    #[getter]
    fn leading_comments<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.comments_of(py, self.inner().leading_comments())
    }

    /// Those after it on its last line.
    #[getter]
    fn trailing_comments<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.comments_of(py, self.inner().trailing_comments())
    }

    /// Its operands, in the order of the text.
    fn children<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        Tree::objects(self.tree.bind(py), self.inner().children().map(sac::Element::id))
    }

    /// Itself and all under it in the order of the text, each before its own descendants.
    fn walk(&self, py: Python) -> Walk {
        Walk::new(self.tree.clone_ref(py), self.id)
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(PyTypeError::new_err("a tree cannot be pickled or copied; parse its text again"))
    }

    fn __eq__(&self, other: &Element) -> bool {
        self.tree.is(&other.tree) && self.id == other.id
    }

    fn __hash__(&self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::default().hash_one((self.tree.as_ptr(), self.id))
    }
}

pub fn drawn(element: sac::Element) -> Option<String> {
    sac::python::picture(element).map(|picture| format!("<div class=\"sac-tree\">{STYLE}{picture}</div>"))
}

/// The drawing of an element, as HTML, unless it is too large.
#[pyfunction]
pub fn picture(element: &Element) -> Option<String> {
    drawn(element.inner())
}

/// The attribute for one field of a class of nodes.
#[pyclass(frozen, module = "sacgen._native")]
pub struct Field {
    number: u32,
    is_list: bool,
}

#[pymethods]
impl Field {
    #[new]
    fn new(number: u32, is_list: bool) -> Field {
        Field { number, is_list }
    }

    fn __get__<'py>(
        this: Bound<'py, Self>,
        node: &Bound<'py, PyAny>,
        _class: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = this.py();
        let Ok(node) = node.cast::<Element>() else { return Ok(this.into_any()) };
        let tree = node.get().tree.bind(py);
        let operands = sac::python::operands(node.get().inner(), this.get().number);
        match operands.first() {
            _ if this.get().is_list => Ok(PyList::new(py, Tree::objects(tree, operands)?)?.into_any()),
            Some(&only) => Tree::object(tree, only),
            None => Ok(py.None().into_bound(py)),
        }
    }

    fn __set__(&self, _node: &Bound<PyAny>, _value: &Bound<PyAny>) -> PyResult<()> {
        Err(PyAttributeError::new_err(UNCHANGEABLE))
    }

    fn __delete__(&self, _node: &Bound<PyAny>) -> PyResult<()> {
        Err(PyAttributeError::new_err(UNCHANGEABLE))
    }
}

/// The elements of one subtree.
#[pyclass(module = "sacgen._native")]
pub struct Walk {
    tree: Py<Tree>,
    top: sac::Id,
    next: Option<sac::Id>,
}

impl Walk {
    pub fn new(tree: Py<Tree>, top: sac::Id) -> Walk {
        Walk { tree, top, next: Some(top) }
    }
}

#[pymethods]
impl Walk {
    fn __iter__(this: Bound<Self>) -> Bound<Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let Some(id) = self.next else { return Ok(None) };
        let tree = self.tree.get();
        self.next = sac::python::next_within(tree.element(id), tree.element(self.top));
        Tree::object(self.tree.bind(py), id).map(Some)
    }
}
