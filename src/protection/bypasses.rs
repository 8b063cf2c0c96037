//! The bypasses of one failure, as paths: few, short enough, and within the room.

use super::problem::{Case, Problem};
use super::routing::Routing;
use crate::graph::{ArcId, NEGLIGIBLE, ShortestPaths};
use crate::model::Mbps;
use crate::scenario::{Bypass, Restoration};

/// A new bypass is not worth its labels for less than this share of the load, if an old one will do.
const LEAST_SHARE: f64 = 0.05;

/// Restores as much of `case` as has room, by priority, staying close to `old`. What that takes
/// beyond `spare` is added to it.
pub fn restore(
    problem: &Problem<'_>,
    case: &Case,
    old: &[Bypass],
    spare: &mut [f64],
) -> Restoration {
    let near = Bypasses::keeping(problem, case, old)
        .filled(spare, &problem.tiers[problem.tiers.len().saturating_sub(1)..]);
    let mut best = case.restoration(near);
    if best.exposed.len() > case.cut_off.len() {
        // Paths never undo one another as flows do, and old ones may be in a higher priority's way.
        let mut flows = Routing::keeping(problem, case, old, &problem.room);
        flows.fill_buying(&mut spare.to_vec());
        for start in [flows.finish().bypasses, Vec::new()] {
            let other = case.restoration(
                Bypasses::keeping(problem, case, &start).filled(spare, &problem.tiers),
            );
            if problem.shortfalls(case, &other) < problem.shortfalls(case, &best) {
                best = other;
            }
        }
    }
    let mut taken = vec![0.0; spare.len()];
    for bypass in &best.bypasses {
        for &arc in &bypass.path {
            taken[arc] += bypass.mbps.0;
            spare[arc] = spare[arc].max(taken[arc]);
        }
    }
    best
}

struct Bypasses<'a> {
    problem: &'a Problem<'a>,
    case: &'a Case,
    list: Vec<Bypass>,
    /// By arc.
    taken: Vec<f64>,
}

impl<'a> Bypasses<'a> {
    /// As much of `old` as is allowed and needed, the widest first.
    fn keeping(problem: &'a Problem<'a>, case: &'a Case, old: &[Bypass]) -> Self {
        let mut kept =
            Self { problem, case, list: Vec::new(), taken: vec![0.0; problem.room.len()] };
        let mut old: Vec<_> =
            old.iter().filter(|bypass| bypass.path.len() <= problem.most_hops()).collect();
        old.sort_by(|a, b| b.mbps.0.total_cmp(&a.mbps.0));
        for &(arc, load) in &case.loads {
            let own = || old.iter().filter(|bypass| bypass.around == arc);
            // A load that fell leaves every path alike, so that all of them free some spare.
            let scale = (load / own().map(|bypass| bypass.mbps.0).sum::<f64>()).min(1.0);
            for bypass in own() {
                if kept.round(arc).count() < problem.most_bypasses() {
                    kept.send(
                        arc,
                        &bypass.path,
                        kept.width(&bypass.path).min(bypass.mbps.0 * scale),
                    );
                }
            }
        }
        kept
    }

    fn filled(mut self, spare: &[f64], tiers: &[Vec<Mbps>]) -> Vec<Bypass> {
        let mut paths = ShortestPaths::new(self.problem.graph());
        for tier in tiers {
            for &(arc, _) in &self.case.loads {
                self.fill(arc, tier[arc].0, spare, &mut paths);
            }
        }
        self.list
    }

    /// Raises the bypasses round `arc` to `load`, a step at a time on the path that adds least spare.
    fn fill(&mut self, arc: ArcId, load: f64, spare: &[f64], paths: &mut ShortestPaths<'_>) {
        loop {
            let missing = load - self.round(arc).map(|bypass| bypass.mbps.0).sum::<f64>();
            if missing <= NEGLIGIBLE {
                return;
            }
            let idle =
                |arc: ArcId| Some(spare[arc] - self.taken[arc]).filter(|&idle| idle > NEGLIGIBLE);
            let price = |arc: ArcId| match idle(arc) {
                _ if self.free(arc) <= NEGLIGIBLE => f64::INFINITY,
                Some(_) => NEGLIGIBLE,
                None => self.problem.network.link(arc).cost + NEGLIGIBLE,
            };
            let cost = |path: &&[ArcId]| path.iter().map(|&arc| price(arc)).sum::<f64>();
            let step = |path: &[ArcId]| {
                path.iter()
                    .filter_map(|&arc| idle(arc))
                    .fold(self.width(path).min(missing), f64::min)
            };
            let open = self
                .round(arc)
                .map(|bypass| &bypass.path[..])
                .filter(|path| cost(path).is_finite());
            let known = open.min_by_key(|path| cost(path).to_bits());
            let slots = self.problem.most_bypasses() - self.round(arc).count();
            let fresh =
                (slots > 0 && (known.is_none() || missing >= LEAST_SHARE * load)).then(|| {
                    // Each new path must take its part of what is missing, or the slots would run out.
                    let mut widths = std::iter::successors(Some(missing / slots as f64), |width| {
                        Some(width / 2.0)
                    });
                    let mut as_wide_as = |width: f64| {
                        let price =
                            |arc| if self.free(arc) >= width { price(arc) } else { f64::INFINITY };
                        self.problem.cheapest(self.case, arc, paths, price)
                    };
                    widths.by_ref().take(8).chain([0.0]).find_map(&mut as_wide_as)
                });
            let fresh = fresh
                .flatten()
                .filter(|path| known.is_none_or(|known| cost(&&path[..]) < cost(&known)));
            let Some(path) = fresh.or(known.map(<[_]>::to_vec)) else { return };
            self.send(arc, &path, step(&path));
        }
    }

    fn round(&self, arc: ArcId) -> impl Iterator<Item = &Bypass> {
        self.list.iter().filter(move |bypass| bypass.around == arc)
    }

    fn free(&self, arc: ArcId) -> f64 {
        if self.problem.survives(self.case, arc) {
            self.problem.room[arc] - self.taken[arc]
        } else {
            0.0
        }
    }

    fn width(&self, path: &[ArcId]) -> f64 {
        path.iter().map(|&arc| self.free(arc)).fold(f64::INFINITY, f64::min)
    }

    fn send(&mut self, around: ArcId, path: &[ArcId], amount: f64) {
        if amount <= NEGLIGIBLE {
            return;
        }
        path.iter().for_each(|&arc| self.taken[arc] += amount);
        match self.list.iter_mut().find(|bypass| bypass.around == around && bypass.path == path) {
            Some(bypass) => bypass.mbps.0 += amount,
            None => self.list.push(Bypass { around, mbps: Mbps(amount), path: path.to_vec() }),
        }
    }
}
