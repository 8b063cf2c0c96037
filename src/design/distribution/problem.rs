//! The checked input, with every set of cables that a link can hold, and its price there.

use std::cell::OnceCell;

use super::input::{Cable, Existing, Input, Link, Node};
use crate::design::{At, Invalid, Names};
use crate::graph::{ArcId, Graph, NodeId};

pub const MOST_CABLES: usize = 4;
pub const MOST_SIZES: usize = 12;
const MOST_LINES: i64 = 1_000_000;
/// Arcs times bundles.
const MOST_PRICES: usize = 2_000_000;
/// How many bundles of several cables the search weighs for one load, and how many of one.
const SHORTLIST: [usize; 2] = [4, 3];

/// A number for each size of cable.
pub type Counts = [i32; MOST_SIZES];

/// Cables that run side by side, one way along a link.
#[derive(Clone, Default)]
pub struct Bundle {
    pub capacity: i64,
    /// One for each cable.
    pub sizes: Vec<usize>,
    pub counts: Counts,
}

pub struct Problem {
    pub max_cables: usize,
    pub max_splices: i32,
    pub cables: Vec<Cable>,
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    pub graph: Graph,
    pub cabinets: Vec<NodeId>,
    pub terminals: Vec<NodeId>,
    /// By capacity, so the first is empty.
    pub bundles: Vec<Bundle>,
    /// By arc.
    pub existing_cables: Vec<Counts>,
    /// By node.
    pub existing_splices: Vec<Counts>,
    /// What the search charges for a splice over the limit.
    pub penalty: f64,
    /// By arc, then bundle.
    prices: Vec<f64>,
    /// By arc, then the smallest bundle that will do.
    shortlists: Vec<OnceCell<Box<[usize]>>>,
}

impl Problem {
    pub fn new(input: Input) -> Result<Self, Invalid> {
        check_numbers(&input)?;
        let Input { max_cables, max_splices, cables, nodes, links, existing } = input;
        let names = Names::of("nodes", "node", nodes.iter().map(|node| &node.name))?;
        let graph = join(&names, nodes.len(), &links)?;
        let bundles = bundles(&cables, max_cables);
        if graph.arc_count() * bundles.len() > MOST_PRICES {
            let cause =
                "allows too many sets of cables for so many links; lower it, or list fewer sizes";
            return Err(At::table("").fault("max_cables", cause));
        }
        let mut problem = Self {
            max_cables,
            max_splices,
            cabinets: graph.nodes().filter(|&node| nodes[node].supply > 0).collect(),
            terminals: graph.nodes().filter(|&node| nodes[node].demand > 0).collect(),
            existing_cables: vec![Counts::default(); graph.arc_count()],
            existing_splices: vec![Counts::default(); nodes.len()],
            penalty: 0.0,
            prices: Vec::new(),
            shortlists: vec![OnceCell::new(); graph.arc_count() * bundles.len()],
            cables,
            nodes,
            links,
            graph,
            bundles,
        };
        for (row, plant) in existing.iter().enumerate() {
            problem.add_existing(At::row("existing", row), plant, &names)?;
        }
        problem.set_prices();
        Ok(problem)
    }

    fn add_existing(&mut self, at: At, plant: &Existing, names: &Names) -> Result<(), Invalid> {
        let node = NodeId::new(names.find(at, "at", &plant.at)?);
        let size = self.cables.iter().position(|cable| cable.capacity == plant.capacity);
        let size = size.ok_or_else(|| at.fault("capacity", "is not among the `cables`"))?;
        let counts = match &plant.to {
            None => &mut self.existing_splices[node],
            Some(to) => {
                let head = NodeId::new(names.find(at, "to", to)?);
                let arc = self.graph.leaving(node).iter().find(|&&(_, next)| next == head);
                let unlinked = || at.fault("to", format!("no link joins it to `{}`", plant.at));
                &mut self.existing_cables[arc.ok_or_else(unlinked)?.0]
            }
        };
        counts[size] += i32::from(at.between("count", plant.count.unwrap_or(1), 1, 100)?);
        Ok(())
    }

    fn set_prices(&mut self) {
        for arc in self.graph.arcs() {
            let link = &self.links[arc.link()];
            let metres = link.length_m * link.cost_factor.unwrap_or(1.0);
            for bundle in &self.bundles {
                let mut price = 0.0;
                for (size, cable) in self.cables.iter().enumerate() {
                    let new = (bundle.counts[size] - self.existing_cables[arc][size]).max(0);
                    price += f64::from(new) * cable.cost_per_m * metres;
                }
                self.prices.push(price);
            }
        }
        let sizes = self.cables.len();
        let splices = (0..self.nodes.len() * sizes)
            .map(|index| self.splice_price(NodeId::new(index / sizes), index % sizes));
        self.penalty = 10.0 * self.prices.iter().copied().chain(splices).fold(1.0, f64::max);
    }

    /// What each bundle costs on `arc`, beyond the cables that are there.
    pub fn prices(&self, arc: ArcId) -> &[f64] {
        &self.prices[arc.index() * self.bundles.len()..][..self.bundles.len()]
    }

    pub fn splice_price(&self, node: NodeId, size: usize) -> f64 {
        self.cables[size].splice_cost * self.nodes[node].splice_factor.unwrap_or(1.0)
    }

    /// What `count` splices cost, beyond those that are there.
    pub fn splices_cost(&self, node: NodeId, size: usize, count: i32) -> f64 {
        f64::from((count - self.existing_splices[node][size]).max(0))
            * self.splice_price(node, size)
    }

    /// The most lines that a link can carry.
    pub fn link_capacity(&self) -> i64 {
        self.bundles.last().map_or(0, |bundle| bundle.capacity)
    }

    /// The first bundle that holds `lines`.
    pub fn smallest_for(&self, lines: i64) -> usize {
        self.bundles.partition_point(|bundle| bundle.capacity < lines)
    }

    /// The likeliest bundles for `lines` on `arc`, best first. There is one if the lines fit.
    pub fn shortlist(&self, arc: ArcId, lines: i64) -> &[usize] {
        let smallest = self.smallest_for(lines);
        if smallest == 0 {
            return &[0];
        }
        self.shortlists[arc.index() * self.bundles.len() + smallest].get_or_init(|| {
            let mut rest: Vec<_> =
                (smallest..self.bundles.len()).map(|it| (self.estimate(arc, it), it)).collect();
            let mut list = Vec::new();
            for (round, count) in SHORTLIST.into_iter().enumerate() {
                rest.retain(|&(_, bundle)| round == 0 || self.bundles[bundle].sizes.len() == 1);
                for _ in 0..count {
                    let best = (0..rest.len()).min_by(|&a, &b| rest[a].0.total_cmp(&rest[b].0));
                    list.extend(best.map(|best| rest.remove(best).1));
                }
            }
            list.into()
        })
    }

    /// A bundle's price with a guess at its splices: about one cable in three starts at one.
    pub fn estimate(&self, arc: ArcId, bundle: usize) -> f64 {
        let splices = self.bundles[bundle].sizes.iter().map(|&size| self.cables[size].splice_cost);
        self.prices(arc)[bundle] + splices.sum::<f64>() / 3.0
    }
}

fn check_numbers(input: &Input) -> Result<(), Invalid> {
    let top = At::table("");
    top.between("max_cables", input.max_cables, 1, MOST_CABLES)?;
    top.between("max_splices", input.max_splices, 1, 100)?;
    for (table, rows, least, most) in [
        ("cables", input.cables.len(), 1, MOST_SIZES),
        ("nodes", input.nodes.len(), 2, 1000),
        ("links", input.links.len(), 1, 2000),
        ("existing", input.existing.len(), 0, 100_000),
    ] {
        if !(least..=most).contains(&rows) {
            return Err(top.fault(table, format!("must have {least} to {most} rows, not {rows}")));
        }
    }
    for (row, cable) in input.cables.iter().enumerate() {
        let at = At::row("cables", row);
        at.between("capacity", cable.capacity, 1, MOST_LINES)?;
        at.between("cost_per_m", cable.cost_per_m, 0.0, 1e9)?;
        at.between("splice_cost", cable.splice_cost, 0.0, 1e9)?;
        if input.cables[..row].iter().any(|other| other.capacity == cable.capacity) {
            return Err(at.fault("capacity", format!("{} is listed twice", cable.capacity)));
        }
    }
    for (row, node) in input.nodes.iter().enumerate() {
        let at = At::row("nodes", row);
        at.between("supply", node.supply, 0, MOST_LINES)?;
        at.between("demand", node.demand, 0, MOST_LINES)?;
        at.between("splice_factor", node.splice_factor.unwrap_or(1.0), 0.0, 1e3)?;
        at.between("x", node.x.unwrap_or(0.0), -1e9, 1e9)?;
        at.between("y", node.y.unwrap_or(0.0), -1e9, 1e9)?;
        if node.x.is_some() != node.y.is_some() {
            return Err(at.fault("x", "and `y` must be given together"));
        }
        if node.supply > 0 && node.demand > 0 {
            return Err(at.fault("demand", "a node with `supply` cannot have one"));
        }
    }
    if input.nodes.iter().all(|node| node.demand == 0) {
        return Err(top.fault("nodes", "none has a `demand`"));
    }
    for (row, link) in input.links.iter().enumerate() {
        let at = At::row("links", row);
        at.between("length_m", link.length_m, 0.0, 1e6)?;
        at.between("cost_factor", link.cost_factor.unwrap_or(1.0), 0.0, 1e3)?;
    }
    Ok(())
}

fn join(names: &Names, node_count: usize, links: &[Link]) -> Result<Graph, Invalid> {
    let mut ends = Vec::new();
    for (row, link) in links.iter().enumerate() {
        let at = At::row("links", row);
        let [a, b] =
            [names.find(at, "a", &link.a)?, names.find(at, "b", &link.b)?].map(NodeId::new);
        if a == b {
            return Err(at.fault("b", "must differ from `a`"));
        }
        if ends.contains(&[a, b]) || ends.contains(&[b, a]) {
            return Err(at.fault("b", format!("`{}` and `{}` are joined twice", link.a, link.b)));
        }
        ends.push([a, b]);
    }
    Ok(Graph::new(node_count, ends))
}

fn bundles(cables: &[Cable], max_cables: usize) -> Vec<Bundle> {
    let mut bundles = vec![Bundle::default()];
    for (size, cable) in cables.iter().enumerate() {
        for mut bundle in bundles.clone() {
            while bundle.sizes.len() < max_cables {
                bundle.capacity += cable.capacity;
                bundle.sizes.push(size);
                bundle.counts[size] += 1;
                let place = bundles.partition_point(|other| other.capacity <= bundle.capacity);
                bundles.insert(place, bundle.clone());
            }
        }
    }
    bundles
}
