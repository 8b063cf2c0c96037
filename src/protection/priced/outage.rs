//! One failure's flows, and its prices.

use crate::graph::{ArcId, Flow, NEGLIGIBLE, ShortestPaths};
use crate::model::Mbps;
use crate::protection::problem::{Case, Problem};
use crate::scenario::Bypass;

/// A load with more paths than this gives up idle ones.
const PATHS_KEPT: usize = 12;

/// What all failures route against. By arc.
#[derive(Clone)]
pub struct Terms {
    pub spare: Vec<f64>,
    /// How much a price rises for each Mbit/s above the spare.
    pub stiffness: Vec<f64>,
    /// Prefers the short way where spare is free.
    pub tolls: Vec<f64>,
}

#[derive(Clone)]
pub struct Outage {
    case: Case,
    /// Every failed arc with a way round, even one with no load yet.
    pub detours: Vec<Detour>,
    /// By arc.
    pub taken: Vec<f64>,
    pub prices: Vec<f64>,
}

#[derive(Clone)]
pub struct Detour {
    pub around: ArcId,
    pub load: f64,
    /// Each with its flow.
    paths: Vec<(Vec<ArcId>, f64)>,
}

impl Outage {
    /// It has no load until [`Self::carry`].
    pub fn new(problem: &Problem<'_>, case: &Case) -> Self {
        let mut paths = ShortestPaths::new(problem.graph());
        let links =
            problem.network.failures[case.failure].links.iter().filter(|&&link| problem.up[link]);
        let mut detour = |around| {
            let path =
                problem.cheapest(case, around, &mut paths, |arc| problem.network.link(arc).cost)?;
            Some(Detour { around, load: 0.0, paths: vec![(path, 0.0)] })
        };
        let detours = links.flat_map(|link| link.arcs()).filter_map(&mut detour).collect();
        let nothing = vec![0.0; problem.room.len()];
        Self { case: case.clone(), detours, taken: nothing.clone(), prices: nothing }
    }

    /// Scales the flows to new loads.
    pub fn carry(&mut self, load: impl Fn(ArcId) -> f64) {
        self.taken.fill(0.0);
        for detour in &mut self.detours {
            detour.load = load(detour.around).max(0.0);
            let (before, count) =
                (detour.paths.iter().map(|path| path.1).sum::<f64>(), detour.paths.len());
            for (path, flow) in &mut detour.paths {
                *flow =
                    detour.load * if before > 0.0 { *flow / before } else { 1.0 / count as f64 };
                path.iter().for_each(|&arc| self.taken[arc] += *flow);
            }
        }
    }

    /// The price of `arc` with `more` on it.
    #[inline]
    pub fn asked(&self, terms: &Terms, arc: ArcId, more: f64) -> f64 {
        (self.prices[arc] + terms.stiffness[arc] * (self.taken[arc] + more - terms.spare[arc]))
            .max(0.0)
    }

    /// Adds each load's cheapest path, if it has fewer than `most`.
    pub fn explore(&mut self, problem: &Problem<'_>, terms: &Terms, most: usize) {
        let mut paths = ShortestPaths::new(problem.graph());
        for at in 0..self.detours.len() {
            if self.detours[at].load <= NEGLIGIBLE {
                continue;
            }
            // Idle paths are soon wanted again, so only the oldest of many go.
            let paths_known = &mut self.detours[at].paths;
            let mut excess =
                paths_known.len().saturating_sub(most.saturating_sub(1).min(PATHS_KEPT));
            paths_known.retain(|path| {
                let goes = excess > 0 && path.1 <= 0.0;
                excess -= usize::from(goes);
                !goes
            });
            if self.detours[at].paths.len() < most {
                let price = |arc| self.asked(terms, arc, 0.0) + terms.tolls[arc];
                let found =
                    problem.cheapest(&self.case, self.detours[at].around, &mut paths, price);
                let known = &mut self.detours[at].paths;
                let found = found.filter(|path| known.iter().all(|other| other.0 != *path));
                known.extend(found.map(|path| (path, 0.0)));
            }
        }
    }

    /// Moves flow from each path to the cheapest, until the two cost the same.
    pub fn balance(&mut self, terms: &Terms) {
        let mut detours = std::mem::take(&mut self.detours);
        let (mut changes, mut marks) = (Vec::new(), vec![0i8; self.taken.len()]);
        for Detour { paths, .. } in detours.iter_mut().filter(|detour| detour.paths.len() > 1) {
            let cost = |path: &[ArcId]| {
                path.iter().map(|&arc| self.asked(terms, arc, 0.0) + terms.tolls[arc]).sum::<f64>()
            };
            let cheapest =
                (0..paths.len()).min_by_key(|&at| cost(&paths[at].0).to_bits()).unwrap_or(0);
            for at in 0..paths.len() {
                if at == cheapest || paths[at].1 <= 0.0 {
                    continue;
                }
                let both = [(&paths[cheapest].0, 1), (&paths[at].0, -1)];
                both.iter()
                    .for_each(|&(path, sign)| path.iter().for_each(|&arc| marks[arc] += sign));
                let arcs = both.iter().flat_map(|&(path, _)| path);
                changes.clear();
                changes.extend(
                    arcs.map(|&arc| (arc, f64::from(std::mem::take(&mut marks[arc]))))
                        .filter(|change| change.1 != 0.0),
                );
                let dearer = |moved: f64| -> f64 {
                    changes
                        .iter()
                        .map(|&(arc, sign)| {
                            sign * (self.asked(terms, arc, sign * moved) + terms.tolls[arc])
                        })
                        .sum()
                };
                let moved = root(dearer, paths[at].1);
                changes.iter().for_each(|&(arc, sign)| self.taken[arc] += sign * moved);
                paths[at].1 -= moved;
                paths[cheapest].1 += moved;
            }
        }
        self.detours = detours;
    }

    /// By detour, the least that a Mbit/s pays to get round.
    pub fn distances(&self, problem: &Problem<'_>) -> Vec<f64> {
        let mut paths = ShortestPaths::new(problem.graph());
        let distance = |detour: &Detour| {
            let path =
                problem.cheapest(&self.case, detour.around, &mut paths, |arc| self.prices[arc]);
            path.iter().flatten().map(|&arc| self.prices[arc]).sum()
        };
        self.detours.iter().map(distance).collect()
    }

    pub fn most_paths(&self) -> usize {
        self.detours
            .iter()
            .map(|detour| detour.paths.iter().filter(|path| path.1 > 0.0).count())
            .max()
            .unwrap_or(0)
    }

    /// Keeps each load's `most` widest paths, less any with under `least_share` of it.
    pub fn thin(&mut self, problem: &Problem<'_>, most: usize, least_share: f64) {
        let loads: Vec<_> =
            self.detours.iter().map(|detour| (detour.around, detour.load)).collect();
        for Detour { around, load, paths } in &mut self.detours {
            // The same flow can often be told as fewer paths.
            let mut flow = Flow::new(problem.graph());
            paths.iter().for_each(|(path, amount)| flow.send(path, *amount));
            let retold =
                (paths.len() > 2).then(|| flow.into_paths(problem.graph(), problem.ends(*around)));
            let allowed = |paths: &Vec<(Vec<ArcId>, f64)>| {
                !paths.is_empty() && paths.iter().all(|path| path.0.len() <= problem.most_hops())
            };
            if let Some(retold) =
                retold.filter(allowed).filter(|retold| retold.len() <= paths.len())
            {
                *paths = retold;
            }
            paths.sort_by(|a, b| b.1.total_cmp(&a.1));
            paths.truncate(
                paths.partition_point(|path| path.1 > least_share * *load).clamp(1, most),
            );
        }
        self.carry(|arc| loads.iter().find(|load| load.0 == arc).map_or(0.0, |load| load.1));
    }

    pub fn bypasses(&self) -> Vec<Bypass> {
        let of_detour = |detour: &'_ Detour| {
            let around = detour.around;
            let used = detour.paths.iter().filter(|path| path.1 > NEGLIGIBLE);
            used.map(|(path, flow)| Bypass { around, mbps: Mbps(*flow), path: path.clone() })
                .collect::<Vec<_>>()
        };
        self.detours.iter().flat_map(of_detour).collect()
    }
}

/// About where a rising function crosses zero between zero and `most`, by false position.
fn root(function: impl Fn(f64) -> f64, most: f64) -> f64 {
    let (mut low, mut high) = ((0.0, function(0.0)), (most, function(most)));
    if low.1 >= 0.0 || high.1 <= 0.0 {
        return if low.1 >= 0.0 { 0.0 } else { most };
    }
    let between =
        |low: (f64, f64), high: (f64, f64)| low.0 + (high.0 - low.0) * low.1 / (low.1 - high.1);
    for round in 0..6 {
        // Halving in between keeps a flat stretch from stalling it.
        let at = if round % 2 == 0 { between(low, high) } else { low.0.midpoint(high.0) };
        let value = function(at);
        *if value < 0.0 { &mut low } else { &mut high } = (at, value);
    }
    between(low, high).clamp(0.0, most)
}
