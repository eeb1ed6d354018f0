//! The generated parsers, and what the three interpreters share.

use std::process::ExitCode;

pub mod straight_line {
    include!(concat!(env!("OUT_DIR"), "/straight-line.rs"));
}

pub mod imp {
    include!(concat!(env!("OUT_DIR"), "/imp.rs"));
}

pub mod line_calculator {
    include!(concat!(env!("OUT_DIR"), "/line-calculator.rs"));
}

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

pub const OVERFLOW: &str = "a result does not fit in 64 bits";

/// Runs the program on the standard input.
pub fn run(interpret: impl FnOnce(&str) -> Outcome) -> ExitCode {
    match std::io::read_to_string(std::io::stdin()).map_err(Into::into).and_then(|text| interpret(&text)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
