use crate::graph::LinkId;
use crate::model::Mbps;
use crate::scenario::{Margins, Scenario, Traffic, TreeId};

/// Everything a layout depends on.
pub struct Problem<'a> {
    pub scenario: &'a Scenario,
    pub traffic: &'a dyn Traffic,
    /// By link.
    pub up: &'a [bool],
    /// By arc, what the trees may reserve together.
    pub limits: Vec<Mbps>,
    /// By arc, what the protected ones may, if spare cannot cover more.
    pub cover: Option<Vec<Mbps>>,
    /// What spare adds to the cost of a route.
    pub margins: Option<&'a Margins>,
    /// By arc, the cost of a reserved Mbit/s; infinite where the link is down.
    pub(super) costs: Vec<f64>,
    /// A minimum spanning forest of the links that are up.
    pub(super) spine: Vec<LinkId>,
}

impl<'a> Problem<'a> {
    pub fn new(scenario: &'a Scenario, traffic: &'a dyn Traffic, up: &'a [bool]) -> Self {
        let network = &scenario.network;
        let cost = |link: LinkId| if up[link] { network.links[link].cost } else { f64::INFINITY };
        let mut links: Vec<_> = network.graph.links().filter(|&link| up[link]).collect();
        links.sort_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        Self {
            scenario,
            traffic,
            up,
            limits: network.limits(),
            cover: None,
            margins: None,
            costs: network.graph.arcs().map(|arc| cost(arc.link())).collect(),
            spine: network.graph.spanning_forest(links),
        }
    }

    /// Sorts trees into the order in which they get room: by priority, then the largest first.
    pub(super) fn rank(&self, trees: &mut [TreeId]) {
        trees.sort_by_cached_key(|&tree| {
            let load: Mbps = self.scenario.bundles[tree]
                .members()
                .map(|member| self.traffic.level(tree, member))
                .sum();
            (self.scenario.class_of(tree).priority, std::cmp::Reverse(load.floor()), tree)
        });
    }
}
