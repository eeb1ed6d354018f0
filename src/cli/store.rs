//! Puts a new text in the place of an input, in that input's encoding.

use std::fs;

use crate::cli::console::{Console, Outcome};
use crate::cli::declared::Choice;
use crate::cli::source::Source;
use crate::encoding::decode;
use crate::files;

/// Says why `text` cannot take the place of `input`. If it can, and `writes`, it does.
pub fn store(input: &Source, text: &str, choice: &Choice, writes: bool) -> Result<(), String> {
    let name = input.form.encoding.name();
    let bytes = input.form.encode(text).ok_or_else(|| format!("the new text has a character that {name} lacks"))?;
    let is_read_back = |encoding| decode(&bytes, encoding, "").is_ok_and(|(read, _)| read == text);
    if matches!(choice, Choice::Declared(_)) && input.file.is_some() && !choice.of(&bytes).is_ok_and(is_read_back) {
        return Err(format!("the new text would no longer declare {name} as its encoding"));
    }
    let Some(path) = input.file.as_ref().filter(|_| writes && text != input.text) else { return Ok(()) };
    if !path.is_file() {
        return Err("it is not in a regular file".to_owned());
    }
    let present = fs::read(path).map_err(|error| format!("the file cannot be read again: {error}"))?;
    if input.form.encode(&input.text).as_ref() != Some(&present) {
        let read = decode(&present, Some(input.form.encoding), "");
        return Err(match read.is_ok_and(|(text, form)| text == input.text && form == input.form) {
            true => format!("{name} has two codes for some character of the file, and writing would change it"),
            false => "the file has changed since it was read".to_owned(),
        });
    }
    files::replace(path, &bytes).map_err(|error| format!("the file cannot be written: {error}"))
}

/// A filter keeps the encoding and the byte-order mark, but a terminal wants neither.
pub fn print(input: &Source, text: &str, console: &mut Console) -> Outcome {
    match input.form.encode(text).filter(|_| !console.is_terminal) {
        Some(bytes) => console.write(&bytes),
        None if text.ends_with('\n') => console.print(text),
        None => console.print_line(text),
    }
}
