//! Which of the precomputed bypasses carry the load of the links that are down.

use std::cmp::Reverse;

use crate::graph::{ArcId, Graph};
use crate::model::Mbps;
use crate::scenario::{Bypass, FailureId, Network, Plan};

/// What sums of bypasses may lack through rounding alone.
pub(super) const ROUNDING: Mbps = Mbps(1e-5);

/// The bypasses to use, within the links' limits whatever has failed. `working` and `protected`
/// are by arc, what the trees themselves reserve.
pub(super) fn choose(
    network: &Network,
    plan: &Plan,
    up: &[bool],
    working: &[Mbps],
    protected: &[Mbps],
) -> Vec<Bypass> {
    let graph = &network.graph;
    let room = |taken: &[Mbps]| graph.arcs().map(|arc| network.limit(arc) - taken[arc]).collect();
    let load = |arc: ArcId| if up[arc.link()] { Mbps::ZERO } else { protected[arc] };
    // A bypass in use keeps its room even where a reload has overbooked the link.
    let mut kept = Detours {
        graph,
        up,
        room: room(protected),
        unsent: graph.arcs().map(load).collect(),
        offers: Vec::new(),
        chosen: Vec::new(),
    };
    let (intact, broken): (Vec<_>, Vec<_>) =
        plan.in_use.iter().partition(|bypass| survives(bypass, up));
    for bypass in intact {
        kept.send(bypass.around, &bypass.path, bypass.mbps);
    }
    graph.arcs().for_each(|arc| kept.room[arc] -= working[arc] - protected[arc]);

    // The failure that matches best is tried first. Its bypasses are known to fit together.
    let down = |id: FailureId| network.failures[id].links.iter().filter(|&&link| !up[link]).count();
    let mut failures: Vec<_> = network.failure_ids().filter(|&id| down(id) > 0).collect();
    failures.sort_by_key(|&id| (Reverse(down(id)), network.failures[id].links.len()));
    let mut best = kept.clone();
    for &first in &failures {
        if !best.shortfall().exceeds(ROUNDING) {
            break;
        }
        let order = std::iter::once(&first).chain(failures.iter().filter(|&&id| id != first));
        let offers = order.flat_map(|&id| &plan.protection.restorations[id].bypasses);
        let offers = offers.filter(|bypass| survives(bypass, up));
        let mut trial = kept.clone();
        trial.offers = offers.map(|bypass| (bypass, bypass.mbps)).collect();
        for bypass in &broken {
            trial.send(bypass.around, &bypass.path, bypass.mbps);
        }
        for arc in graph.arcs() {
            trial.send(arc, &[arc], trial.unsent[arc]);
        }
        if trial.shortfall() < best.shortfall() {
            best = trial;
        }
    }
    best.chosen
}

pub(super) fn survives(bypass: &Bypass, up: &[bool]) -> bool {
    bypass.path.iter().all(|arc| up[arc.link()])
}

/// By arc, what `bypasses` take round it.
pub(super) fn carried(network: &Network, bypasses: &[Bypass]) -> Vec<Mbps> {
    let mut totals = vec![Mbps::ZERO; network.graph.arc_count()];
    bypasses.iter().for_each(|bypass| totals[bypass.around] += bypass.mbps);
    totals
}

/// `bypasses`, each cut down in proportion to no more than the `load` of its arc.
pub(super) fn trimmed(network: &Network, bypasses: &[Bypass], load: &[Mbps]) -> Vec<Bypass> {
    let totals = carried(network, bypasses);
    let trim = |bypass: &Bypass| {
        let (load, total) = (load[bypass.around], totals[bypass.around]);
        let share = if total.exceeds(load) { load.0 / total.0 } else { 1.0 };
        (load > Mbps::ZERO).then(|| Bypass { mbps: bypass.mbps * share, ..bypass.clone() })
    };
    bypasses.iter().filter_map(trim).collect()
}

#[derive(Clone)]
struct Detours<'a> {
    graph: &'a Graph,
    up: &'a [bool],
    /// By arc.
    room: Vec<Mbps>,
    /// By dead arc, the protected load that has no way round yet.
    unsent: Vec<Mbps>,
    /// Precomputed bypasses, and what is left of each.
    offers: Vec<(&'a Bypass, Mbps)>,
    chosen: Vec<Bypass>,
}

impl Detours<'_> {
    fn shortfall(&self) -> Mbps {
        self.unsent.iter().copied().sum()
    }

    /// Sends up to `amount` of the load of `around` along `path`, going round the dead arcs of the
    /// path in turn. Returns what was sent.
    fn send(&mut self, around: ArcId, path: &[ArcId], amount: Mbps) -> Mbps {
        let amount = amount.min(self.unsent[around]);
        if amount <= Mbps::ZERO {
            return Mbps::ZERO;
        }
        let Some(gap) = path.iter().position(|arc| !self.up[arc.link()]) else {
            return self.take(around, without_loops(self.graph, path), amount);
        };
        let mut sent = Mbps::ZERO;
        for index in 0..self.offers.len() {
            let (offer, left) = self.offers[index];
            if offer.around == path[gap] {
                let spliced = [&path[..gap], &offer.path, &path[gap + 1..]].concat();
                let part = self.send(around, &spliced, left.min(amount - sent));
                self.offers[index].1 -= part;
                sent += part;
            }
        }
        sent
    }

    fn take(&mut self, around: ArcId, path: Vec<ArcId>, amount: Mbps) -> Mbps {
        let room = path.iter().map(|&arc| self.room[arc]).fold(amount, Mbps::min);
        let mbps = if amount.exceeds(room) { room } else { amount };
        if room <= Mbps::ZERO || !mbps.exceeds(Mbps::ZERO) {
            return Mbps::ZERO;
        }
        path.iter().for_each(|&arc| self.room[arc] -= mbps);
        self.unsent[around] -= mbps;
        match self.chosen.iter_mut().find(|known| known.around == around && known.path == path) {
            Some(known) => known.mbps += mbps,
            None => self.chosen.push(Bypass { around, mbps, path }),
        }
        mbps
    }
}

fn without_loops(graph: &Graph, walk: &[ArcId]) -> Vec<ArcId> {
    let mut path: Vec<ArcId> = Vec::new();
    for &arc in walk {
        path.push(arc);
        if let Some(start) = path.iter().position(|&step| graph.tail(step) == graph.head(arc)) {
            path.truncate(start);
        }
    }
    path
}
