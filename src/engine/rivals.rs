//! Drops the stacks of a graph that can lead to no best reading.
//!
//! Stacks with the same states have the same future. After `a b`, a list of lists may hold `[a b]` or `[a] [b]`, and
//! whatever follows fits both. If one is sure to win, the other need not be followed. So the links of a vertex stay few,
//! where they would grow with the input.

use super::stacks::{Link, Stacks};

/// A link is compared with this many others, and two in this many steps.
const RIVALS: usize = 8;
const EFFORT: usize = 64;

/// What makes one stack better than another with the same states.
pub trait Ranking<'t> {
    fn stacks(&mut self) -> &mut Stacks<'t>;

    /// What the phrase of `link` adds to the rank of a reading.
    fn score(&mut self, link: u32) -> i64;

    /// Whether `one` wins whatever follows. It is the first phrase in which two stacks with equal scores differ.
    fn is_before(&mut self, one: u32, other: u32) -> bool;
}

/// For a parser that only recognises, any stack will do.
impl<'t> Ranking<'t> for Stacks<'t> {
    fn stacks(&mut self) -> &mut Stacks<'t> {
        self
    }

    fn score(&mut self, _: u32) -> i64 {
        0
    }

    fn is_before(&mut self, _: u32, _: u32) -> bool {
        true
    }
}

/// Thins the vertices from which `heads` have read their token. It makes copies, since phrases may hold the old links.
pub fn thin<'t>(ranking: &mut impl Ranking<'t>, heads: &mut [u32]) {
    for head in heads.iter_mut() {
        let stacks = ranking.stacks();
        if stacks.links_of(*head).all(|link| stacks.links[stacks.links[link as usize].below as usize].sibling == 0) {
            continue;
        }
        let mut shifts: Vec<Link> = stacks.links_of(*head).map(|link| stacks.links[link as usize]).collect();
        let mut has_changed = false;
        for shift in &mut shifts {
            if let Some(kept) = survivors(ranking, shift.below) {
                shift.below = ranking.stacks().vertex(kept);
                has_changed = true;
            }
        }
        if has_changed {
            *head = ranking.stacks().vertex(shifts);
        }
    }
    heads.sort_unstable();
}

/// The links of `vertex` that no other beats, unless that is all of them.
fn survivors<'t>(ranking: &mut impl Ranking<'t>, vertex: u32) -> Option<Vec<Link>> {
    let mut kept: Vec<u32> = Vec::new();
    let mut count = 0;
    let mut link = vertex;
    while link != 0 {
        let mut wins = |one: u32, other: u32| beats(ranking, one, other, 0, &mut { EFFORT });
        let rivals = kept.len().saturating_sub(RIVALS)..kept.len();
        if !rivals.clone().any(|index| wins(kept[index], link)) {
            rivals.rev().for_each(|index| _ = wins(link, kept[index]).then(|| kept.remove(index)));
            kept.push(link);
        }
        count += 1;
        link = ranking.stacks().links[link as usize].sibling;
    }
    (kept.len() < count).then(|| kept.into_iter().map(|link| ranking.stacks().links[link as usize]).collect())
}

/// Whether each stack through `other` has a better one through `one` with the same states. What stands above them
/// gives `one` a `lead`.
fn beats<'t>(ranking: &mut impl Ranking<'t>, one: u32, other: u32, lead: i64, effort: &mut usize) -> bool {
    let links = &ranking.stacks().links;
    let [own, mut rival] = [one, other].map(|link| links[link as usize].below);
    if *effort == 0 || links[own as usize].state != links[rival as usize].state || (own == 0) != (rival == 0) {
        return false;
    }
    *effort -= 1;
    let lead = lead.saturating_add(ranking.score(one)).saturating_sub(ranking.score(other));
    if own == rival {
        return lead > 0 || (lead == 0 && ranking.is_before(one, other));
    }
    while rival != 0 {
        let mut link = own;
        while !beats(ranking, link, rival, lead, effort) {
            link = ranking.stacks().links[link as usize].sibling;
            if link == 0 || *effort == 0 {
                return false;
            }
        }
        rival = ranking.stacks().links[rival as usize].sibling;
    }
    true
}
