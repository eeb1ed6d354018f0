//! From offsets in UTF-8 to offsets in characters, as Python counts.

const BLOCK: usize = 64;

/// The characters before each block of a text. An ASCII text needs none.
pub struct Offsets(Vec<u32>);

fn characters(bytes: &[u8]) -> u32 {
    bytes.iter().filter(|&&byte| !(0x80..0xc0).contains(&byte)).count() as u32
}

impl Offsets {
    pub fn new(text: &str) -> Offsets {
        if text.is_ascii() {
            return Offsets(Vec::new());
        }
        let ends = text.as_bytes().chunks(BLOCK).scan(0, |count, block| {
            *count += characters(block);
            Some(*count)
        });
        Offsets([0].into_iter().chain(ends).collect())
    }

    pub fn span(&self, text: &str, span: sac::Span) -> (u32, u32) {
        let convert = |offset: u32| {
            let offset = text.len().min(offset as usize);
            let before = self.0.get(offset / BLOCK);
            before
                .map_or(offset as u32, |before| before + characters(&text.as_bytes()[offset - offset % BLOCK..offset]))
        };
        (convert(span.start), convert(span.end))
    }
}
