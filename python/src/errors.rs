//! The library's diagnostics as those of `sacgen._errors`.

use pyo3::prelude::*;

use crate::offsets::Offsets;

/// A text, and what messages call it.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub name: &'a str,
    pub text: &'a str,
}

impl Source<'_> {
    pub fn diagnostics<'py>(self, py: Python<'py>, all: &[sac::Diagnostic]) -> PyResult<Vec<Bound<'py, PyAny>>> {
        if all.is_empty() {
            return Ok(Vec::new());
        }
        let class = py.import("sacgen._errors")?.getattr("Diagnostic")?;
        let offsets = Offsets::new(self.text);
        let convert = |own: &sac::Diagnostic| {
            let (line, column) = sac::python::position(self.text, own.span());
            let span = offsets.span(self.text, own.span());
            let report = own.render(self.name, self.text);
            class.call1((own.message(), line, column, span, own.code(), own.severity().to_string(), own.fix(), report))
        };
        all.iter().map(convert).collect()
    }

    /// An exception of the class with this name.
    pub fn raise(self, py: Python, class: &str, all: &[sac::Diagnostic]) -> PyErr {
        let exception = || py.import("sacgen._errors")?.getattr(class)?.call1((self.diagnostics(py, all)?,));
        exception().map_or_else(|failure| failure, PyErr::from_value)
    }
}
