//! The paper's FP system: objects, terms, their evaluation, and the laws that simplify them.

mod object;

pub use object::Object;
