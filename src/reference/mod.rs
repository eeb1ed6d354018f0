//! The judge: a general parser and the direct tree walk. It uses nothing from `derive`, `ll1` or the builder.
