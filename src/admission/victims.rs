//! The fewest reservations whose end makes enough room on several links at once.

use std::cmp::Reverse;
use std::collections::BTreeMap;

/// The search for fewer than the greedy choice ends after this many steps.
const STEPS: usize = 20_000;
/// Among more victims than this, one more or a better one is not worth the wait.
const FEW: usize = 64;

/// What ending one reservation would do.
#[derive(Clone, Copy, Debug)]
pub struct Relief {
    /// A bit for each of the short links that it crosses.
    pub links: u128,
    /// On each of them.
    pub frees: i64,
}

impl Relief {
    pub const MOST_LINKS: usize = u128::BITS as usize;

    fn on(self, link: usize) -> i64 {
        if self.links >> link & 1 == 1 { self.frees } else { 0 }
    }
}

/// Positions in `reliefs` that cover all `shorts`. Where there is a choice, earlier ones go.
pub fn fewest(shorts: &[i64], reliefs: &[Relief]) -> Option<Vec<usize>> {
    let mut queues: BTreeMap<u128, Vec<usize>> = BTreeMap::new();
    (0..).zip(reliefs).for_each(|(at, relief)| queues.entry(relief.links).or_default().push(at));
    let mut queues: Vec<_> = queues.into_values().collect();
    // Of those on the same links only the largest can matter, so each queue is taken from its end.
    queues.iter_mut().for_each(|queue| queue.sort_by_key(|&at| (reliefs[at].frees, Reverse(at))));

    let mut choice = Choice { reliefs, queues, shorts: shorts.to_vec(), taken: Vec::new() };
    let mut best = choice.clone().greedy()?;
    if best.len() <= FEW {
        choice.search(&mut best, &mut { STEPS });
    }
    best.iter().for_each(|&at| choice.apply(at, 1));
    choice.soften(&mut best);
    Some(best)
}

#[derive(Clone)]
struct Choice<'a> {
    reliefs: &'a [Relief],
    queues: Vec<Vec<usize>>,
    /// What is still missing on each link.
    shorts: Vec<i64>,
    taken: Vec<usize>,
}

impl Choice<'_> {
    fn apply(&mut self, at: usize, sign: i64) {
        (0..)
            .zip(&mut self.shorts)
            .for_each(|(link, short)| *short -= sign * self.reliefs[at].on(link));
    }

    fn worst_link(&self) -> Option<usize> {
        (0..self.shorts.len())
            .filter(|&link| self.shorts[link] > 0)
            .max_by_key(|&link| self.shorts[link])
    }

    fn greedy(mut self) -> Option<Vec<usize>> {
        while self.worst_link().is_some() {
            let gain = |at: usize| -> i64 {
                (0..)
                    .zip(&self.shorts)
                    .map(|(link, &short)| self.reliefs[at].on(link).min(short).max(0))
                    .sum()
            };
            let heads =
                (0..).zip(&self.queues).filter_map(|(queue, left)| Some((queue, *left.last()?)));
            let (queue, at) = heads
                .filter(|&(_, at)| gain(at) > 0)
                .max_by_key(|&(_, at)| (gain(at), Reverse(at)))?;
            self.queues[queue].pop();
            self.apply(at, 1);
            self.taken.push(at);
        }
        Some(self.taken)
    }

    /// Branches on who relieves the worst link next.
    fn search(&mut self, best: &mut Vec<usize>, steps: &mut usize) {
        let Some(link) = self.worst_link() else { return best.clone_from(&self.taken) };
        let relief = |queue: &Vec<usize>| queue.last().map_or(0, |&at| self.reliefs[at].on(link));
        let largest = self.queues.iter().map(relief).max().unwrap_or(0).max(1);
        let least = self.taken.len() + (self.shorts[link] as u64).div_ceil(largest as u64) as usize;
        let mut closed = Vec::new();
        for queue in 0..self.queues.len() {
            if least >= best.len() || *steps == 0 {
                break;
            }
            let Some(at) = self.queues[queue].pop_if(|at| self.reliefs[*at].on(link) > 0) else {
                continue;
            };
            *steps -= 1;
            self.apply(at, 1);
            self.taken.push(at);
            self.search(best, steps);
            self.taken.pop();
            self.apply(at, -1);
            self.queues[queue].push(at);
            // Every choice with more of this queue has now been tried.
            closed.push((queue, std::mem::take(&mut self.queues[queue])));
        }
        closed.into_iter().for_each(|(queue, left)| self.queues[queue] = left);
    }

    /// Spares each of the `chosen` for whom none, or an earlier one, will do.
    fn soften(&mut self, chosen: &mut Vec<usize>) {
        let mut is_chosen = vec![false; self.reliefs.len()];
        chosen.iter().for_each(|&at| is_chosen[at] = true);
        chosen.sort_unstable();
        for at in chosen.split_off(chosen.len().saturating_sub(FEW)).into_iter().rev() {
            self.apply(at, -1);
            is_chosen[at] = false;
            let suffices = |other: usize| {
                (0..).zip(&self.shorts).all(|(link, &short)| short <= self.reliefs[other].on(link))
            };
            if self.worst_link().is_some() {
                let other =
                    (0..at).find(|&other| !is_chosen[other] && suffices(other)).unwrap_or(at);
                self.apply(other, 1);
                is_chosen[other] = true;
                chosen.push(other);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(500))]

        #[test]
        fn no_smaller_set_makes_room(shorts in prop::collection::vec(1..14i64, 4), reliefs in prop::collection::vec((1..16u128, 1..10i64), 0..11)) {
            let reliefs: Vec<_> = reliefs.into_iter().map(|(links, frees)| Relief { links, frees }).collect();
            let covers = |set: &Vec<usize>| (0..).zip(&shorts).all(|(link, &short)| set.iter().map(|&at| reliefs[at].on(link)).sum::<i64>() >= short);
            let sets = (0..1usize << reliefs.len()).map(|bits| (0..reliefs.len()).filter(|at| bits >> at & 1 == 1).collect());
            let found = fewest(&shorts, &reliefs);
            prop_assert_eq!(found.as_ref().map(Vec::len), sets.filter(covers).map(|set| set.len()).min());
            prop_assert!(found.iter().all(covers));
        }
    }
}
