//! Lines and columns without a scan of the text, however long a line is.

use super::source::after_mark;

/// Characters are counted ahead of time up to each multiple of this many bytes.
const BLOCK: usize = 128;

#[derive(Clone, Debug)]
pub struct Lines {
    /// Where each line starts. LF, CR and CRLF each end one.
    starts: Vec<u32>,
    /// The characters before each block.
    characters: Vec<u32>,
}

fn characters(bytes: &[u8]) -> u32 {
    bytes.iter().map(|&byte| u32::from(byte as i8 >= -0x40)).sum()
}

impl Lines {
    pub fn new(text: &str) -> Lines {
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
        let later = (0..bytes.len()).filter(ends_line).map(|at| at as u32 + 1);
        let sums = bytes.chunks(BLOCK).scan(0, |sum, block| {
            *sum += characters(block);
            Some(*sum)
        });
        Lines {
            starts: std::iter::once(after_mark(text) as u32).chain(later).collect(),
            characters: std::iter::once(0).chain(sums).collect(),
        }
    }

    /// The line of `offset`, from 0.
    pub fn line(&self, offset: u32) -> usize {
        self.starts.partition_point(|&start| start <= offset).saturating_sub(1)
    }

    /// Where the line of `offset` starts.
    pub fn start(&self, offset: u32) -> usize {
        self.starts[self.line(offset)].min(offset) as usize
    }

    /// The line with this number, without its end. None follows the last line end.
    #[allow(dead_code, reason = "only the command uses it, and a generated file has no features")]
    pub fn range(&self, text: &str, line: usize) -> Option<std::ops::Range<usize>> {
        let start = Some(*self.starts.get(line)? as usize).filter(|&start| start < text.len())?;
        let end = self.starts.get(line + 1).map_or(text.len(), |&next| next as usize);
        Some(start..start + text[start..end].trim_end_matches(['\r', '\n']).len())
    }

    /// The characters between the start of its line and `offset`.
    pub fn column(&self, text: &str, offset: u32) -> usize {
        let before = |at: usize| self.characters[at / BLOCK] + characters(&text.as_bytes()[at / BLOCK * BLOCK..at]);
        (before(offset as usize) - before(self.start(offset))) as usize
    }
}
