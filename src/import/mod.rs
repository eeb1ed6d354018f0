//! Other tools' grammars as `.sac` text.
