//! The lexer's transition table, packed for a source file. Most rows are nearly the same as an earlier one, as the
//! state after `whi` is to that inside any name. So a row is written as the cells in which it differs from such a row
//! (the *default* of Aho, Sethi and Ullman's table compression). `support/rows.rs.in` spreads it out again.

use rustc_hash::FxHashMap;

use crate::engine::tables::Automaton;

/// Earlier rows that are tried as the default, for each of the ways to find some.
const TRIED: usize = 16;

/// For each row but the dead one: its default, its match, the number of differences, and each as a column and a state.
pub fn pack(automaton: &Automaton) -> Vec<u32> {
    let width = automaton.width;
    let rows: Vec<&[u32]> = automaton.rows.chunks(width).collect();
    let differences = |a: usize, b: usize| {
        let (a, b) = (rows[a], rows[b]);
        (1..width).filter(move |&column| a[column] != b[column])
    };
    let (mut packed, mut by_target) = (Vec::new(), FxHashMap::<u32, Vec<usize>>::default());
    for (index, row) in rows.iter().enumerate().skip(1) {
        let mut targets: Vec<u32> = row[1..].iter().copied().filter(|&target| target != 0).collect();
        targets.sort_unstable();
        let commonest = targets.chunk_by(u32::eq).max_by_key(|same| same.len()).map_or(0, |same| same[0]);
        let alike = by_target.entry(commonest).or_default();
        let tried = alike.iter().take(TRIED).chain(alike.iter().rev().take(TRIED)).copied();
        let default = [0].into_iter().chain(tried).min_by_key(|&other| differences(index, other).count()).unwrap_or(0);
        alike.push(index);
        packed.extend([default as u32, row[0], differences(index, default).count() as u32]);
        packed.extend(differences(index, default).flat_map(|column| [column as u32, row[column] / width as u32]));
    }
    packed
}

#[cfg(test)]
mod tests {
    use super::pack;
    use std::borrow::Cow;

    include!("support/rows.rs.in");

    #[test]
    fn packed_rows_spread_to_the_same_table() {
        let grammar = crate::Grammar::read(include_str!("../../../grammars/lua.sac")).unwrap();
        let automaton = grammar.verified_parser().unwrap().tables.lexer();
        let packed = pack(automaton);
        assert_eq!(spread_rows(&packed, automaton.width), automaton.rows);
        assert!(4 * packed.len() < automaton.rows.len(), "{} of {}", packed.len(), automaton.rows.len());
    }
}
