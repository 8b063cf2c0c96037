//! Shortest paths between all nodes at one set of prices, shared by every tree.

use std::sync::OnceLock;

use crate::graph::{ArcId, Graph, NodeId, ShortestPaths};
use crate::layout::problem::Problem;
use crate::layout::task::Task;
use crate::model::Kind;
use crate::scenario::{Class, Scenario};

/// Values by node are padded with infinity to a multiple of this, the widest vector there is.
pub const LANES: usize = 8;

/// A table for each set of avoided links and each direction of traffic, filled as it is read.
pub struct Atlas<'a> {
    scenario: &'a Scenario,
    /// By arc; infinite where a link is down.
    pub prices: Vec<f64>,
    /// By class, the first class that avoids the same links.
    likes: Vec<usize>,
    tables: Vec<[OnceLock<Table>; 2]>,
}

impl<'a> Atlas<'a> {
    fn new(scenario: &'a Scenario, prices: Vec<f64>) -> Self {
        let classes = &scenario.classes;
        let like =
            |class: &Class| classes.iter().take_while(|other| !other.avoids_like(class)).count();
        let tables = classes.iter().map(|_| Default::default()).collect();
        Self { scenario, prices, likes: classes.iter().map(like).collect(), tables }
    }

    /// The table for a rooted tree.
    pub fn distances(&self, task: &Task<'_>) -> Distances<'_> {
        let class = self.likes[self.scenario.bundles[task.tree].class];
        let downwards = task.kind() == Kind::Broadcast;
        let graph = &self.scenario.network.graph;
        let table = self.tables[class][usize::from(downwards)].get_or_init(|| {
            let weight = |uplink: ArcId| match task.class.allows(uplink.link()) {
                true => self.prices[if downwards { uplink.reversed() } else { uplink }],
                false => f64::INFINITY,
            };
            let rows = graph.nodes().map(|_| OnceLock::new()).collect();
            Table { weights: graph.arcs().map(weight).collect(), rows }
        });
        Distances { graph, table }
    }
}

#[derive(Clone, Copy)]
pub struct Distances<'a> {
    graph: &'a Graph,
    table: &'a Table,
}

struct Table {
    /// By uplink.
    weights: Vec<f64>,
    rows: Vec<OnceLock<Row>>,
}

/// The cheapest ways from one node towards an anchor at any other.
pub struct Row {
    pub costs: Vec<f64>,
    /// By node, the arc back towards the start.
    pub back: Vec<Option<ArcId>>,
}

impl<'a> Distances<'a> {
    #[inline]
    pub fn from(self, node: NodeId) -> &'a Row {
        let Table { weights, rows } = self.table;
        rows[node].get_or_init(|| {
            let mut paths = ShortestPaths::new(self.graph);
            paths.explore(node, |arc| weights[arc]);
            let mut costs = paths.distances().to_vec();
            costs.resize(costs.len().next_multiple_of(LANES), f64::INFINITY);
            Row { costs, back: paths.uplinks().to_vec() }
        })
    }
}

impl<'a> Problem<'a> {
    /// An atlas at `prices`, by arc, without the links that are down.
    pub(in crate::layout) fn atlas(&self, prices: &[f64]) -> Atlas<'a> {
        let open =
            |(&price, cost): (&f64, &f64)| if cost.is_finite() { price } else { f64::INFINITY };
        Atlas::new(self.scenario, prices.iter().zip(&self.costs).map(open).collect())
    }
}
