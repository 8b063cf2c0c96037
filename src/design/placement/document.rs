//! A design as `--json` prints it, and as people read it.

use serde::Serialize;

use super::advisor::advise;
use super::backbone::Backbone;
use super::homing::Homing;
use super::input::Method;
use super::problem::{Problem, mbps};
use crate::design::Summary;
use crate::model::{Mbps, Name};
use crate::report::Column::{Number, Text};
use crate::report::{Edge, Map, Marker, Node, Paint, Position, number, percent};

#[derive(Serialize)]
pub struct Document {
    pub cost: f64,
    /// Solution W.
    pub baseline_cost: Option<f64>,
    solution: Method,
    pub solutions: Vec<Solution>,
    costs: Costs,
    pub hubs: Vec<Hub>,
    homings: Vec<Access>,
    backbone: Vec<Link>,
    /// Those beyond the link advisor's limit of work.
    unrouted_demands: usize,
}

#[derive(Serialize)]
pub struct Solution {
    name: Method,
    hubs: usize,
    /// None if no backbone was found for it.
    pub cost: Option<f64>,
}

#[derive(Serialize)]
struct Costs {
    equipment: f64,
    sites: f64,
    access: f64,
    backbone: f64,
}

#[derive(Serialize)]
pub struct Hub {
    name: Name,
    mbps: Mbps,
    existing_switches: u64,
    new_switches: u64,
    new_cards: u64,
    equipment_cost: f64,
    site_cost: f64,
    #[serde(skip)]
    site: usize,
}

#[derive(Serialize)]
struct Access {
    node: Name,
    hub: Name,
    /// The second homing of a protected node.
    backup: bool,
    mbps: Mbps,
    circuits: u64,
    circuit_mbps: Option<Mbps>,
    km: f64,
    cost: f64,
    #[serde(skip)]
    ends: [usize; 2],
}

#[derive(Serialize)]
struct Link {
    from: Name,
    to: Name,
    existing: bool,
    km: f64,
    cost: f64,
    /// There and back, as the link advisor routes the demands.
    load_mbps: [Mbps; 2],
    /// Of the busier direction. Above 1, the link is congested.
    utilisation: f64,
    #[serde(skip)]
    ends: [usize; 2],
}

impl Document {
    /// `compared` gives each solution's number of hubs and cost, W first.
    pub fn new(
        solution: Method,
        homing: &Homing,
        backbone: &Backbone,
        compared: impl Iterator<Item = (Method, usize, f64)>,
    ) -> Self {
        let (problem, advice) = (homing.problem, advise(homing, backbone));
        let name = |site: usize| problem.sites[site].name.clone();
        let hub = |site| {
            let load = homing.load(site);
            let [new_switches, new_cards] = problem.purchase(site, load);
            Hub {
                name: name(site),
                mbps: mbps(load),
                existing_switches: problem.sites[site].existing,
                new_switches,
                new_cards,
                equipment_cost: problem.equipment_cost(site, load),
                site_cost: problem.site_cost(site, load),
                site,
            }
        };
        let access = |client: usize| {
            let (site, hub) = (problem.clients[client].site, homing.home(client));
            let circuits = problem.access(client, hub);
            Access {
                node: name(site),
                hub: name(hub),
                backup: problem.sites[site].client != Some(client),
                mbps: mbps(problem.clients[client].load),
                circuits: circuits.map_or(0, |(_, count)| count),
                circuit_mbps: circuits.map(|(rate, _)| rate),
                km: problem.km(site, hub),
                cost: problem.access_cost(client, hub),
                ends: [site, hub],
            }
        };
        let link = |(ends, loads): ([usize; 2], &[u64; 2])| {
            let [from, to] = ends.map(|hub| backbone.hubs[hub]);
            Link {
                from: name(from),
                to: name(to),
                existing: problem.is_linked(from, to),
                km: problem.km(from, to),
                cost: problem.link_cost(from, to),
                load_mbps: loads.map(mbps),
                utilisation: mbps(loads[0].max(loads[1])).0 / advice.limit_mbps,
                ends: [from, to],
            }
        };
        let hubs: Vec<_> = homing.hubs_largest_first().into_iter().map(hub).collect();
        let homings: Vec<_> = (0..problem.clients.len()).map(access).collect();
        let mut links: Vec<_> = backbone.links().zip(&advice.loads).map(link).collect();
        links.sort_by(|one, other| other.utilisation.total_cmp(&one.utilisation));
        let costs = Costs {
            equipment: hubs.iter().map(|hub| hub.equipment_cost).sum(),
            sites: hubs.iter().map(|hub| hub.site_cost).sum(),
            access: homings.iter().map(|access| access.cost).sum(),
            backbone: links.iter().fold(0.0, |sum, link| sum + link.cost),
        };
        let solutions: Vec<_> = compared
            .map(|(name, hubs, cost)| Solution {
                name,
                hubs,
                cost: cost.is_finite().then_some(cost),
            })
            .collect();
        Self {
            cost: costs.equipment + costs.sites + costs.access + costs.backbone,
            baseline_cost: solutions[0].cost,
            solution,
            solutions,
            costs,
            hubs,
            homings,
            backbone: links,
            unrouted_demands: advice.unrouted,
        }
    }

    pub fn summary(&self, problem: &Problem) -> Summary {
        let baseline = self.baseline_cost.map(|cost| ("homing on the nearest site", cost));
        let mut summary = Summary::of_costs(self.cost, baseline, None);
        summary
            .figure("Solution", format!("{:?}", self.solution))
            .figure("Switches and cards", number(self.costs.equipment, 1))
            .figure("Site conversion", number(self.costs.sites, 1))
            .figure("Access circuits", number(self.costs.access, 1))
            .figure("Backbone links", number(self.costs.backbone, 1));
        let hub = |hub: &Hub| {
            let [existing, new, cards] =
                [hub.existing_switches, hub.new_switches, hub.new_cards].map(|it| it.to_string());
            [hub.name.to_string(), number(hub.mbps.0, 0), existing, new, cards]
        };
        let [existing, new, cards] = ["Existing switches", "New switches", "New cards"].map(Number);
        let columns = [Text("Hub"), Number("Mbit/s"), existing, new, cards];
        summary.list("Hubs", columns, self.hubs.iter().map(hub));
        let link = |link: &Link| {
            let load = if problem.demands.is_empty() { "-" } else { &percent(link.utilisation, 0) };
            let cost = if link.existing { "existing" } else { &number(link.cost, 1) };
            [link.from.as_str(), link.to.as_str(), &number(link.km, 1), cost, load]
                .map(String::from)
        };
        let columns = [Text("From"), Text("To"), Number("km"), Number("Cost"), Number("Load")];
        summary.list("Backbone", columns, self.backbone.iter().map(link));
        let access = |it: &Access| {
            let role = if it.backup { "backup" } else { "first" };
            let circuits = |rate| format!("{} x {rate}", it.circuits);
            let circuits = it.circuit_mbps.map_or("on site".into(), circuits);
            [it.node.to_string(), it.hub.to_string(), role.into(), circuits, number(it.cost, 1)]
        };
        let columns = [Text("Node"), Text("Hub"), Text("Homing"), Text("Circuits"), Number("Cost")];
        summary.list("Homings", columns, self.homings.iter().map(access));
        let solution = |it: &Solution| {
            let cost = it.cost.map_or("no backbone".into(), |cost| number(cost, 1));
            [format!("{:?}", it.name), it.hubs.to_string(), cost]
        };
        let columns = [Text("Solution"), Number("Hubs"), Number("Cost")];
        summary.list("Solutions compared", columns, self.solutions.iter().map(solution));

        let congested = self.backbone.iter().filter(|link| link.utilisation > 1.0).count();
        if congested > 0 {
            summary.notes.push(format!("The demands congest {congested} of the backbone's links."));
        }
        if self.unrouted_demands > 0 {
            let count = self.unrouted_demands;
            summary.notes.push(format!("The link loads leave out the last {count} demands."));
        }
        summary.map = Some(self.map(problem));
        summary
    }

    fn map(&self, problem: &Problem) -> Map {
        let nodes = problem.sites.iter().map(|site| Node {
            name: site.name.to_string(),
            position: Some(Position::Globe { lon: site.lon, lat: site.lat }),
            ..Node::default()
        });
        let mut nodes: Vec<_> = nodes.collect();
        for hub in &self.hubs {
            let node = &mut nodes[hub.site];
            node.marker = if hub.existing_switches > 0 { Marker::Square } else { Marker::Diamond };
            node.tooltip = format!("{}; new switches: {}", hub.mbps, hub.new_switches);
        }
        let access = self.homings.iter().filter(|it| it.circuits > 0).map(|it| {
            let kind = if it.backup { "backup homing" } else { "homing" };
            Edge {
                width: 0.4,
                dashed: it.backup,
                tooltip: format!("{} to {}: {}", it.node, it.hub, it.mbps),
                ..Edge::new(it.ends, Paint::Category(kind.into()))
            }
        });
        let links = self.backbone.iter().map(|link| {
            let paint = match problem.demands.is_empty() {
                true => Paint::Category("backbone".into()),
                false => Paint::Share(link.utilisation),
            };
            Edge { tooltip: format!("{} to {}", link.from, link.to), ..Edge::new(link.ends, paint) }
        });
        let markers =
            [(Marker::Square, "existing hub".into()), (Marker::Diamond, "new hub".into())];
        Map { nodes, edges: access.chain(links).collect(), markers: markers.into(), dashes: None }
    }
}
