//! A parser in few bytes that are quick to load, for the shipped languages. Only the Sac that wrote them reads them.
//!
//! They are three parts with a NUL between them, deflated. The first is the grammar's text. The second is JSON: the
//! tables file without the lexer's rows, and the names of all tokens, which that file has only for those in trees. The
//! third is those rows in 16 bits each. They are nine tenths of Python's tables, and slow to read as JSON.

use super::parser::Parser;
use super::skips::Skips;
use super::tables_file::File;
use crate::grammar::Grammar;

impl Parser {
    /// The parser in `packed`, if that was made from the text of `grammar`.
    pub(crate) fn unpack(packed: &[u8], grammar: &Grammar) -> Option<Parser> {
        let bytes = miniz_oxide::inflate::decompress_to_vec(packed).ok()?;
        let rest = bytes.strip_prefix(text_of(grammar).as_bytes())?.strip_prefix(b"\0")?;
        let json = std::ffi::CStr::from_bytes_until_nul(rest).ok()?.to_str().ok()?;
        let (mut file, leaves): (File, Vec<String>) = serde_json::from_str(json).ok()?;
        let width = file.lexer.width;
        let (cells, _) = rest[json.len() + 1..].as_chunks::<2>();
        file.lexer.rows.reserve_exact(cells.len());
        for row in cells.chunks(width) {
            file.lexer.rows.push(u16::from_le_bytes(row[0]).into());
            file.lexer.rows.extend(row[1..].iter().map(|&state| u32::from(u16::from_le_bytes(state)) * width as u32));
        }
        let mut parser = file.into_parser().ok()?;
        parser.shape.leaves = leaves.into();
        parser.skips = Skips::new(&grammar.skips);
        Some(parser)
    }

    #[cfg(test)]
    pub(crate) fn pack(&self, grammar: &Grammar) -> Vec<u8> {
        let mut file = File::of(self);
        let rows = std::mem::take(&mut file.lexer.rows);
        let width = file.lexer.width;
        let mut bytes =
            format!("{}\0{}\0", text_of(grammar), serde_json::to_string(&(file, &self.shape.leaves)).unwrap())
                .into_bytes();
        for (index, cell) in rows.into_iter().enumerate() {
            let number = if index % width == 0 { cell } else { cell / width as u32 };
            bytes.extend(u16::try_from(number).expect("the lexer has too many states to pack").to_le_bytes());
        }
        miniz_oxide::deflate::compress_to_vec(&bytes, 9)
    }
}

/// A checkout may have other line ends, which mean the same.
fn text_of(grammar: &Grammar) -> String {
    grammar.source.replace("\r\n", "\n")
}
