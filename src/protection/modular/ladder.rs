//! The mixes worth considering on a link, from the one that working traffic needs upwards.

use crate::graph::LinkId;
use crate::model::Mbps;
use crate::protection::problem::Problem;
use crate::scenario::{Protection, Restoration};

/// Modules much smaller than the loads are taken several at a time, to keep to this many rungs.
const MOST_RUNGS: f64 = 256.0;
/// Clear of what a mix may be short by through rounding.
const LEAST_STRIDE: Mbps = Mbps(4.0 * Mbps::RESOLUTION.0);

pub struct Rung {
    /// What the mix leaves for spare, by direction.
    pub spare: [f64; 2],
    pub cost: f64,
    /// By kind of module; empty for none.
    pub counts: Vec<u64>,
}

/// Never empty. Each rung holds more and costs more than the one below.
pub type Ladder = Vec<Rung>;

pub fn of_links(problem: &Problem<'_>, start: &Protection) -> Vec<Ladder> {
    let carried =
        |restoration: &Restoration| restoration.bypasses.iter().map(|bypass| bypass.mbps).sum();
    let most_spare = start.restorations.iter().map(carried).fold(Mbps::ZERO, Mbps::max);
    problem.graph().links().map(|link| of_link(problem, link, most_spare)).collect()
}

fn of_link(problem: &Problem<'_>, link: LinkId, most_spare: Mbps) -> Ladder {
    let room = link.arcs().map(|arc| problem.room[arc]);
    let Some(catalogue) = &problem.network.links[link].catalogue else {
        return vec![Rung { spare: room, cost: 0.0, counts: Vec::new() }];
    };
    let working = link.arcs().map(|arc| problem.working[arc]);
    let mut load = working[0].max(working[1]);
    let top = (load + most_spare).min(catalogue.limit());
    let stride = (most_spare * MOST_RUNGS.recip()).max(LEAST_STRIDE);
    let mut ladder = Ladder::new();
    loop {
        let mix = catalogue.cheapest(load);
        let spare = [0, 1].map(|way| (mix.holds - working[way]).0.min(room[way]).max(0.0));
        while ladder.pop_if(|below| below.cost >= mix.cost).is_some() {}
        ladder.push(Rung { spare, cost: mix.cost, counts: mix.counts });
        if load >= top || mix.holds >= top {
            return ladder;
        }
        load = (mix.holds + LEAST_STRIDE).max(load + stride).min(top);
    }
}
