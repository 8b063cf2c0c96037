use std::collections::BTreeSet;
use std::sync::Arc;

use crate::graph::{ArcId, Graph, Length, LinkId, NodeId, ShortestPaths};
use crate::model::{Mbps, ProtectionSpec};
use crate::scenario::{
    Bypass, Exposure, FailureId, Network, Protection, Restoration, Scenario, Tree,
};

/// Everything that protection depends on. Amounts are in Mbit/s.
pub struct Problem<'a> {
    pub(super) network: &'a Network,
    pub(super) spec: ProtectionSpec,
    pub(super) up: &'a [bool],
    /// For each priority of a protected class, from the highest: by arc, the protected load of that
    /// priority and above.
    pub(super) tiers: Vec<Vec<Mbps>>,
    /// By arc, what the trees reserve.
    pub(super) working: Vec<Mbps>,
    /// By arc, the most spare it has room for.
    pub(super) room: Vec<f64>,
    /// By failure.
    pub(super) cases: Vec<Case>,
}

/// What one failure asks for.
#[derive(Clone)]
pub(super) struct Case {
    pub failure: FailureId,
    /// The failed arcs that have a way round, with their protected load.
    pub loads: Vec<(ArcId, f64)>,
    /// Failed links with protected load that no bypass can go round.
    pub cut_off: Vec<(LinkId, Exposure)>,
}

impl<'a> Problem<'a> {
    pub fn new(scenario: &'a Scenario, trees: &[Arc<Tree>], up: &'a [bool]) -> Self {
        let (network, graph) = (&scenario.network, &scenario.network.graph);
        let working = scenario.reserved(trees, |_| true);
        let classes = scenario.classes.iter().filter(|class| class.protected);
        let priorities: BTreeSet<_> = classes.map(|class| class.priority).collect();
        let tier = |priority| {
            scenario.reserved(trees, |class| class.protected && class.priority <= priority)
        };
        let room = |arc: ArcId| {
            if up[arc.link()] { (network.limit(arc) - working[arc]).0.max(0.0) } else { 0.0 }
        };
        let mut problem = Self {
            network,
            spec: scenario.protection,
            up,
            tiers: priorities.into_iter().map(tier).collect(),
            room: graph.arcs().map(room).collect(),
            cases: Vec::new(),
            working,
        };
        let mut paths = ShortestPaths::new(graph);
        problem.cases =
            network.failure_ids().map(|failure| problem.case(failure, &mut paths)).collect();
        problem
    }

    fn case(&self, failure: FailureId, paths: &mut ShortestPaths<'_>) -> Case {
        let mut case = Case { failure, loads: Vec::new(), cut_off: Vec::new() };
        for &link in &self.network.failures[failure].links {
            let loads = link
                .arcs()
                .map(|arc| (arc, self.protected(arc)))
                .into_iter()
                .filter(|&(_, load)| load > 0.0);
            if loads.clone().next().is_some() {
                match self.obstacle(&case, link, paths) {
                    None => case.loads.extend(loads),
                    Some(exposure) => case.cut_off.push((link, exposure)),
                }
            }
        }
        case
    }

    /// What rules out any bypass round `link`, however much room there is.
    fn obstacle(
        &self,
        case: &Case,
        link: LinkId,
        paths: &mut ShortestPaths<'_>,
    ) -> Option<Exposure> {
        let [from, to] = self.ends(link.arcs()[0]);
        match paths.between(
            from,
            to,
            |arc| if self.survives(case, arc) { 1.0 } else { f64::INFINITY },
        ) {
            None => Some(Exposure::NoWayRound),
            Some(path) => (path.len() > self.most_hops()).then_some(Exposure::TooFar),
        }
    }

    /// The cheapest bypass round `arc` within the limit on hops.
    pub(super) fn cheapest(
        &self,
        case: &Case,
        arc: ArcId,
        paths: &mut ShortestPaths<'_>,
        price: impl Fn(ArcId) -> f64,
    ) -> Option<Vec<ArcId>> {
        let price = |arc| if self.survives(case, arc) { price(arc) } else { f64::INFINITY };
        let hops = self.most_hops().try_into().unwrap_or(u32::MAX);
        self.network.cheapest_within(
            paths,
            self.ends(arc),
            Length { hops, ..Length::UNLIMITED },
            price,
        )
    }

    pub(super) fn most_hops(&self) -> usize {
        self.spec.max_hops.map_or(usize::MAX, |hops| hops.get().into())
    }

    pub(super) fn most_bypasses(&self) -> usize {
        self.spec.max_bypasses.get().into()
    }

    /// Whether there is nothing that a bypass could restore.
    pub fn is_idle(&self) -> bool {
        self.cases.iter().all(|case| case.loads.is_empty())
    }

    /// Whether some failure of `link` has no way round.
    pub fn is_unprotectable(&self, link: LinkId) -> bool {
        let mut paths = ShortestPaths::new(self.graph());
        let mut cases = self
            .cases
            .iter()
            .filter(|case| self.network.failures[case.failure].links.contains(&link));
        cases.any(|case| self.obstacle(case, link, &mut paths).is_some())
    }

    pub fn protected(&self, arc: ArcId) -> f64 {
        self.tiers.last().map_or(0.0, |tier| tier[arc].0)
    }

    /// By arc, the most of its protected load that a failure with a way round leaves unrestored.
    pub fn uncovered(&self, protection: &Protection) -> Vec<Mbps> {
        let mut uncovered = vec![Mbps::ZERO; self.room.len()];
        for (case, restoration) in self.cases.iter().zip(&protection.restorations) {
            for &(arc, load) in &case.loads {
                uncovered[arc] = uncovered[arc].max(Mbps(load) - restoration.restored(arc));
            }
        }
        uncovered
    }

    /// By tier, the kbit/s that `restoration` leaves exposed for lack of room.
    pub(super) fn shortfalls(&self, case: &Case, restoration: &Restoration) -> Vec<u64> {
        let short = |tier: &Vec<Mbps>| {
            let shorts = case
                .loads
                .iter()
                .map(|&(arc, _)| (tier[arc] - restoration.restored(arc)).0.max(0.0));
            (shorts.sum::<f64>() * 1e3).round() as u64
        };
        self.tiers.iter().map(short).collect()
    }

    /// The same over all failures. Less is better, by the highest priority first.
    pub fn exposure(&self, protection: &Protection) -> Vec<u64> {
        let mut totals = vec![0; self.tiers.len()];
        for (case, restoration) in self.cases.iter().zip(&protection.restorations) {
            totals
                .iter_mut()
                .zip(self.shortfalls(case, restoration))
                .for_each(|(total, short)| *total += short);
        }
        totals
    }

    pub(super) fn graph(&self) -> &'a Graph {
        &self.network.graph
    }

    pub(super) fn ends(&self, arc: ArcId) -> [NodeId; 2] {
        [self.graph().tail(arc), self.graph().head(arc)]
    }

    /// Whether a bypass may use `arc` in this failure.
    pub(super) fn survives(&self, case: &Case, arc: ArcId) -> bool {
        self.up[arc.link()] && !self.network.failures[case.failure].links.contains(&arc.link())
    }
}

impl Case {
    /// `bypasses`, with whatever they leave exposed.
    pub fn restoration(&self, bypasses: Vec<Bypass>) -> Restoration {
        let mut restoration = Restoration { bypasses, exposed: self.cut_off.clone() };
        for both_ways in self.loads.chunk_by(|one, other| one.0.link() == other.0.link()) {
            let shorts =
                both_ways.iter().map(|&(arc, load)| Mbps(load) - restoration.restored(arc));
            let short = shorts.fold(Mbps::ZERO, Mbps::max);
            if short.exceeds(Mbps::ZERO) {
                restoration.exposed.push((both_ways[0].0.link(), Exposure::NoRoom(short)));
            }
        }
        restoration
    }
}
