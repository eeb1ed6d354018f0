//! Names and strings for the seeded inputs.

use fastrand::Rng;

/// Some begin like keywords, as real names do.
const WORDS: [&str; 20] = [
    "i", "x", "n", "id", "key", "name", "size", "next", "item", "left", "index", "value", "count", "total", "result",
    "letter", "width", "element", "offset", "position",
];

fn word(rng: &mut Rng) -> &'static str {
    WORDS[rng.u32(..WORDS.len() as u32) as usize]
}

pub fn name(rng: &mut Rng) -> String {
    match rng.u32(..6) {
        0 => format!("{}_{}", word(rng), word(rng)),
        1 => format!("{}{}", word(rng), rng.u32(..100)),
        _ => word(rng).to_owned(),
    }
}

pub fn phrase(rng: &mut Rng) -> String {
    (0..rng.u32(1..6)).map(|_| word(rng)).collect::<Vec<_>>().join(" ")
}

/// Quoted; a few have an escape, or a letter beyond ASCII.
pub fn string(rng: &mut Rng) -> String {
    let ending = match rng.u32(..40) {
        0 => "\\n",
        1 => " \\\"so\\\"",
        2 => " café",
        _ => "",
    };
    format!("\"{}{ending}\"", phrase(rng))
}
