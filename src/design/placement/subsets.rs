//! The sets of a hub's clients whose leaving would just free a switch.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use super::problem::Kbps;

/// There can be exponentially many, so the search ends after this many subsets, or steps.
const MOST_SUBSETS: usize = 64;
const MOST_STEPS: usize = 20_000;

/// The subsets whose weight is in `window` and that contain no other such, as indices of `weights`.
///
/// Members are added heaviest first, and a subset is closed as soon as it reaches the window.
/// Without any one member it then falls short, so no superset is ever made.
pub fn minimal(weights: &[Kbps], window: RangeInclusive<Kbps>) -> Vec<Vec<usize>> {
    let mut order: Vec<_> = (0..weights.len()).collect();
    order.sort_by_key(|&index| Reverse(weights[index]));
    let mut remaining = vec![0; order.len() + 1];
    for rank in (0..order.len()).rev() {
        remaining[rank] = remaining[rank + 1] + weights[order[rank]];
    }
    let (mut subsets, mut taken, mut sum, mut next) = (Vec::new(), Vec::new(), 0, 0);
    for _ in 0..MOST_STEPS {
        if next == order.len() || sum + remaining[next] < *window.start() {
            let Some(last) = taken.pop() else { break };
            sum -= weights[order[last]];
            next = last + 1;
            continue;
        }
        let with_next = sum + weights[order[next]];
        if with_next < *window.start() {
            taken.push(next);
            sum = with_next;
        } else if window.contains(&with_next) {
            subsets.push(taken.iter().chain([&next]).map(|&rank| order[rank]).collect());
            if subsets.len() == MOST_SUBSETS {
                break;
            }
        }
        next += 1;
    }
    subsets
}
