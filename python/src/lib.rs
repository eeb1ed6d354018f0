//! `sacgen._native`: the library's grammars and trees as Python objects. `sacgen/` has the rest of the package.

mod element;
mod errors;
mod grammar;
mod offsets;
mod search;
mod tree;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs `work` without the GIL, on a stack that is large enough for any grammar or pattern.
fn on_large_stack<T: Send>(py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    py.detach(|| {
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(sac::python::STACK_BYTES).spawn_scoped(scope, work)?;
            Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    })
}

/// The name and the grammar of each shipped language.
#[pyfunction]
fn languages() -> Vec<(&'static str, &'static str)> {
    sac::Language::ALL.iter().map(|language| (language.name(), language.text())).collect()
}

/// Runs the command `sac`, and gives its exit status.
#[pyfunction]
fn run(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| sac::cli::run(arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<element::Element>()?;
    module.add_class::<element::Field>()?;
    module.add_class::<grammar::Core>()?;
    module.add_class::<search::Pattern>()?;
    module.add_class::<tree::Tree>()?;
    module.add_function(wrap_pyfunction!(element::picture, module)?)?;
    module.add_function(wrap_pyfunction!(grammar::decode, module)?)?;
    module.add_function(wrap_pyfunction!(languages, module)?)?;
    module.add_function(wrap_pyfunction!(run, module)?)
}
