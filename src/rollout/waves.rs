//! An order for moving trees in which no link is ever over its limit.
//!
//! While its ingresses switch, a tree may be on its old route, its new one or partly on each. The
//! trees of one wave fit even if all are at their worst together. Whether any order exists is
//! NP-hard, so a greedy pass goes first and a bounded search second.

use std::collections::BTreeSet;

use crate::graph::ArcId;

/// In Mbit/s.
const ROUNDING: f64 = 1e-3;
/// The search gives up after looking at so many moves.
const PATIENCE: usize = 5_000_000;

/// What a move does to one arc, in Mbit/s.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    pub arc: ArcId,
    /// The most that it adds while it is under way. Never negative.
    pub surge: f64,
    /// What it has added once it is done.
    pub net: f64,
}

pub type Move = Vec<Shift>;

/// As positions among the moves.
#[derive(Debug, Default, PartialEq)]
pub struct Waves {
    pub waves: Vec<Vec<usize>>,
    /// Those left over if no order was found for all.
    pub stuck: Vec<usize>,
}

/// `room` is by arc. One that is over its limit already may only get emptier.
pub fn order(room: &[f64], moves: &[Move]) -> Waves {
    let greedy = in_waves(room, moves, (0..moves.len()).collect(), false);
    if greedy.stuck.is_empty() {
        return greedy;
    }
    search(room, &contended(room, moves))
        .map_or(greedy, |sequence| in_waves(room, moves, sequence, true))
}

fn fits(room: &[f64], shifts: &Move) -> bool {
    shifts.iter().all(|shift| shift.surge <= ROUNDING.max(room[shift.arc] + ROUNDING))
}

fn take(room: &mut [f64], shifts: &Move, amount: impl Fn(&Shift) -> f64) {
    shifts.iter().for_each(|shift| room[shift.arc] -= amount(shift));
}

/// `in_turn` lets no move overtake another.
fn in_waves(room: &[f64], moves: &[Move], mut waiting: Vec<usize>, in_turn: bool) -> Waves {
    let (mut room, mut waves) = (room.to_vec(), Vec::new());
    loop {
        let mut is_closed = false;
        let joins = |&mut at: &mut usize| {
            let joins = !is_closed && fits(&room, &moves[at]);
            take(&mut room, &moves[at], |shift| if joins { shift.surge } else { 0.0 });
            is_closed = in_turn && !joins;
            joins
        };
        let wave: Vec<_> = waiting.extract_if(.., joins).collect();
        if wave.is_empty() {
            return Waves { waves, stuck: waiting };
        }
        wave.iter().for_each(|&at| take(&mut room, &moves[at], |shift| shift.net - shift.surge));
        waves.push(wave);
    }
}

/// The moves without the arcs that could take all of them at once.
fn contended(room: &[f64], moves: &[Move]) -> Vec<Move> {
    let mut left = room.to_vec();
    moves.iter().for_each(|shifts| take(&mut left, shifts, |shift| shift.surge));
    let kept =
        |shifts: &Move| shifts.iter().copied().filter(|shift| left[shift.arc] < 0.0).collect();
    moves.iter().map(kept).collect()
}

/// Depth first, one move at a time.
fn search(room: &[f64], moves: &[Move]) -> Option<Vec<usize>> {
    // One that frees nothing helps no other, so it loses nothing by going last.
    let only_grows =
        |&at: &usize| moves[at].iter().all(|shift| shift.net >= shift.surge - ROUNDING);
    let (last, open): (Vec<_>, Vec<_>) = (0..moves.len()).partition(only_grows);
    let (mut room, mut done, mut sequence) = (room.to_vec(), vec![false; moves.len()], Vec::new());
    let (mut dead_ends, mut patience) = (BTreeSet::new(), PATIENCE);
    let mut untried: Vec<Vec<usize>> = Vec::new();
    while sequence.len() < open.len() {
        patience = patience.checked_sub(open.len())?;
        if untried.len() == sequence.len() {
            let possible = open.iter().copied().filter(|&at| !done[at] && fits(&room, &moves[at]));
            // One that leaves no link fuller harms no other, so there is no choice to make.
            let harmless =
                possible.clone().find(|&at| moves[at].iter().all(|shift| shift.net <= ROUNDING));
            untried.push(match harmless {
                _ if dead_ends.contains(&done) => Vec::new(),
                Some(at) => vec![at],
                None => possible.rev().collect(),
            });
        }
        let (at, sign) = match untried.last_mut()?.pop() {
            Some(at) => {
                sequence.push(at);
                (at, 1.0)
            }
            None => {
                untried.pop();
                dead_ends.insert(done.clone());
                (sequence.pop()?, -1.0)
            }
        };
        done[at] = sign > 0.0;
        take(&mut room, &moves[at], |shift| sign * shift.net);
    }
    for at in last {
        sequence.push(fits(&room, &moves[at]).then_some(at)?);
        take(&mut room, &moves[at], |shift| shift.net);
    }
    Some(sequence)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn can_finish(room: &[f64], moves: &[Move]) -> bool {
        let goes_first = |at: usize| {
            let (mut room, mut rest) = (room.to_vec(), moves.to_vec());
            take(&mut room, &rest.remove(at), |shift| shift.net);
            can_finish(&room, &rest)
        };
        moves.is_empty() || (0..moves.len()).any(|at| fits(room, &moves[at]) && goes_first(at))
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]

        #[test]
        fn an_order_is_found_whenever_there_is_one_and_no_wave_overloads(
            room in prop::collection::vec(0..7u8, 4),
            sizes in prop::collection::vec(prop::collection::vec((0..4u8, 0..4u8, any::<bool>()), 4), 1..7),
        ) {
            let shift = |(arc, (before, after, both)): (usize, (u8, u8, bool))| {
                let (before, after) = (f64::from(before), f64::from(after));
                Shift { arc: ArcId::new(arc), surge: if both { after } else { (after - before).max(0.0) }, net: after - before }
            };
            let moves: Vec<Move> = sizes.into_iter().map(|arcs| arcs.into_iter().enumerate().map(shift).collect()).collect();
            let mut room: Vec<_> = room.into_iter().map(f64::from).collect();
            let Waves { waves, stuck } = order(&room, &moves);
            prop_assert_eq!(stuck.is_empty(), can_finish(&room, &moves));
            for wave in waves {
                for (arc, room) in room.iter_mut().enumerate() {
                    prop_assert!(wave.iter().map(|&at| moves[at][arc].surge).sum::<f64>() <= *room);
                    *room -= wave.iter().map(|&at| moves[at][arc].net).sum::<f64>();
                }
            }
        }
    }
}
