//! Checks of the annotations, example programs, and comparisons of grammars.
