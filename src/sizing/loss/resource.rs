//! The parts of a network that are taken to block independently, and the formula for each.

use std::collections::BTreeMap;

use super::contention::Contention;
use super::convolution::{Convolution, MOST_LANES};
use super::knapsack::Knapsack;
use super::lane::Lane;
use crate::sizing::erlang_b;

/// How a link with calls of several kinds is solved. With one kind, both are Erlang B.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Approximation {
    /// As if all calls were made of equal units. The quicker.
    ErlangFixedPoint,
    /// From the distribution of its occupancy. Exact for a single link.
    Knapsack,
}

#[derive(Debug)]
pub struct Link {
    capacity: f64,
    pub lanes: Vec<usize>,
}

impl Link {
    pub fn new(capacity: f64) -> Self {
        Self { capacity: capacity.max(0.0), lanes: Vec::new() }
    }
}

#[derive(Debug)]
pub struct Resource {
    pub lanes: Vec<usize>,
    formula: Formula,
}

#[derive(Debug)]
enum Formula {
    Trunk { circuits: u64 },
    Units(Contention),
    Knapsack(Knapsack),
    Convolution(Contention, Convolution),
}

impl Resource {
    /// By lane, for the Erlangs `offered` to each.
    pub fn blocking(&mut self, offered: &[f64]) -> Vec<f64> {
        match &mut self.formula {
            Formula::Trunk { circuits: 0 } => vec![1.0],
            Formula::Trunk { .. } if offered[0] <= 0.0 => vec![0.0],
            Formula::Trunk { circuits } => vec![erlang_b(*circuits, offered[0])],
            Formula::Units(link) => link.blocking(offered),
            Formula::Knapsack(knapsack) => knapsack.blocking(offered),
            Formula::Convolution(link, convolution) => convolution.blocking(link, offered),
        }
    }
}

/// `users` has the streams of each lane, and `offered` their Erlangs. A lane that is in no resource
/// never blocks.
pub fn divide(
    links: &[Link],
    lanes: &[Lane],
    users: &[Vec<usize>],
    offered: &[f64],
    approximation: Approximation,
) -> Vec<Resource> {
    // Trunks that carry the same calls fill together, so only the narrowest counts.
    let mut trunks: BTreeMap<&[usize], (u64, usize)> = BTreeMap::new();
    let mut shared = Vec::new();
    for link in links {
        let circuits = |id: usize| lanes[id].circuits(link.capacity);
        let used = link.lanes.iter().filter(|&&id| !users[id].is_empty());
        let (mut rivals, mut alone): (Vec<usize>, Vec<usize>) =
            used.partition(|&&id| circuits(id) > lanes[id].circuits(0.0));
        if rivals.len() < 2 {
            alone.append(&mut rivals);
        } else {
            let contention =
                Contention::new(rivals.iter().map(|&id| lanes[id]).collect(), link.capacity);
            let offered: Vec<_> = rivals.iter().map(|&id| offered[id]).collect();
            shared.push(Resource {
                lanes: rivals,
                formula: formula(contention, &offered, approximation),
            });
        }
        for id in alone {
            let trunk = (circuits(id) as u64, id);
            trunks
                .entry(&users[id])
                .and_modify(|known| *known = trunk.min(*known))
                .or_insert(trunk);
        }
    }
    let trunk = |(circuits, id)| Resource { lanes: vec![id], formula: Formula::Trunk { circuits } };
    trunks.into_values().map(trunk).chain(shared).collect()
}

fn formula(mut link: Contention, offered: &[f64], approximation: Approximation) -> Formula {
    if approximation == Approximation::ErlangFixedPoint {
        return Formula::Units(link);
    }
    match link.lanes.iter().map(Lane::width).collect::<Option<Vec<_>>>() {
        Some(widths) => Knapsack::new(&mut link, &widths, offered)
            .map_or(Formula::Units(link), Formula::Knapsack),
        None if link.lanes.len() > MOST_LANES => Formula::Units(link),
        None => Formula::Convolution(link, Convolution::default()),
    }
}
