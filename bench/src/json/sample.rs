//! Seeded JSON: an array of nested records, one member a line.

use std::fmt::Write;

use fastrand::Rng;

use crate::words;

pub fn sample(bytes: usize) -> String {
    let (mut rng, mut text) = (Rng::with_seed(1), "[\n".to_owned());
    loop {
        object(&mut rng, &mut text, 1);
        if text.len() >= bytes {
            return text + "\n]\n";
        }
        text += ",\n";
    }
}

fn object(rng: &mut Rng, text: &mut String, depth: usize) {
    text.push('{');
    for index in 0..rng.u32(1..8) {
        let comma = if index == 0 { "" } else { "," };
        write!(text, "{comma}\n{}\"{}\": ", "  ".repeat(depth), words::name(rng)).unwrap();
        value(rng, text, depth + 1);
    }
    text.push('}');
}

fn value(rng: &mut Rng, text: &mut String, depth: usize) {
    match rng.u32(0..if depth < 5 { 12 } else { 9 }) {
        0..4 => *text += &words::string(rng),
        4..6 => write!(text, "{}", rng.i32(-1_000..100_000)).unwrap(),
        6 => write!(text, "{}.{}", rng.u32(..1_000), rng.u32(..100_000)).unwrap(),
        7 => *text += if rng.bool() { "true" } else { "false" },
        8 => *text += if rng.bool() { "null" } else { "6.02e23" },
        9 => object(rng, text, depth),
        _ => {
            text.push('[');
            for index in 0..rng.u32(0..7) {
                *text += if index == 0 { "" } else { ", " };
                value(rng, text, depth + 1);
            }
            text.push(']');
        }
    }
}
