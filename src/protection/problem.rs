use std::sync::Arc;

use crate::graph::{ArcId, Graph, LinkId, NodeId};
use crate::model::Mbps;
use crate::scenario::{FailureId, Network, Scenario, Tree};

/// Everything that protection depends on. Amounts are in Mbit/s.
pub struct Problem<'a> {
    pub(super) network: &'a Network,
    up: &'a [bool],
    /// By arc, what the trees reserve.
    pub(super) working: Vec<Mbps>,
    /// By arc, the most spare it has room for.
    pub(super) room: Vec<f64>,
    /// By failure.
    pub(super) cases: Vec<Case>,
}

/// What one failure asks for.
pub(super) struct Case {
    pub failure: FailureId,
    /// The failed arcs that have a way round, with their protected load.
    pub loads: Vec<(ArcId, f64)>,
    /// Failed links with protected load whose ends are separated.
    pub cut_off: Vec<LinkId>,
}

impl<'a> Problem<'a> {
    pub fn new(scenario: &'a Scenario, trees: &[Arc<Tree>], up: &'a [bool]) -> Self {
        let (network, graph) = (&scenario.network, &scenario.network.graph);
        let working = scenario.reserved(trees, |_| true);
        let protected = scenario.reserved(trees, |class| class.protected);
        let room = |arc: ArcId| {
            if up[arc.link()] { (network.link(arc).limit - working[arc]).0.max(0.0) } else { 0.0 }
        };

        let case = |failure: FailureId| {
            let failed = &network.failures[failure].links;
            let loaded = |arc: &ArcId| protected[*arc] > Mbps::ZERO;
            let mut case = Case { failure, loads: Vec::new(), cut_off: Vec::new() };
            let mut parts = None;
            for link in failed.iter().filter(|link| link.arcs().iter().any(loaded)) {
                let parts = parts.get_or_insert_with(|| {
                    graph.components(|link| up[link] && !failed.contains(&link))
                });
                let [one, other] = link.arcs().map(|arc| parts[graph.tail(arc)]);
                match one == other {
                    true => case.loads.extend(
                        link.arcs().into_iter().filter(loaded).map(|arc| (arc, protected[arc].0)),
                    ),
                    false => case.cut_off.push(*link),
                }
            }
            case
        };
        Self {
            network,
            up,
            room: graph.arcs().map(room).collect(),
            cases: network.failure_ids().map(case).collect(),
            working,
        }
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
