//! The checked input, and the price of each part of a design.

use super::input::{Circuit, Input, LinkRow, Method, NodeRow, Rules, Style, Switch};
use crate::design::{At, Error, Invalid, Names};
use crate::formats::StudyFile;
use crate::model::{Mbps, Name, great_circle_km};

const MOST_NODES: usize = 2_500;
const MOST_CIRCUITS: usize = 16;
const MOST_DEMANDS: usize = 100_000;
const MOST_DEGREE: usize = 16;
const MOST_COST: f64 = 1e12;
const MOST_MBPS: f64 = 1e9;

/// Loads are whole kbit/s, so that a full switch is exactly full however its load was summed.
pub type Kbps = u64;

pub fn mbps(load: Kbps) -> Mbps {
    Mbps(load as f64 / 1e3)
}

fn kbps(at: At, field: &'static str, rate: Mbps, least: f64) -> Result<Kbps, Invalid> {
    at.between(field, rate.0, least, MOST_MBPS).map(|rate| (rate * 1e3).round() as Kbps)
}

fn price(at: At, field: &'static str, cost: f64) -> Result<f64, Invalid> {
    at.between(field, cost, 0.0, MOST_COST)
}

pub struct Site {
    pub name: Name,
    pub lon: f64,
    pub lat: f64,
    /// Switches that are there already, with all their cards.
    pub existing: u64,
    /// The far ends of its existing backbone links.
    pub linked: Vec<usize>,
    /// Of making it fit for its first switch.
    pub cost: f64,
    /// The client that carries its own demand, if it has any.
    pub client: Option<usize>,
}

/// A load that is homed on one hub, all or none: a site's demand, or the protected part again.
pub struct Client {
    pub site: usize,
    pub load: Kbps,
    /// The site's other client, which must have another hub.
    pub twin: Option<usize>,
    /// For each kind of circuit, the fixed charge and that per km of as many as it takes.
    offers: Vec<[f64; 2]>,
}

pub struct Problem {
    pub solution: Option<Method>,
    pub sites: Vec<Site>,
    pub candidates: Vec<usize>,
    pub clients: Vec<Client>,
    pub circuits: Vec<Circuit>,
    pub switch: Switch,
    /// What one full switch terminates.
    pub capacity: Kbps,
    card: Kbps,
    pub rules: Rules,
    /// The least and the most links at a hub of a mesh.
    pub degrees: [usize; 2],
    pub demands: Vec<([usize; 2], Kbps)>,
    distances: Vec<f64>,
}

impl Problem {
    pub fn read(file: &StudyFile) -> Result<Self, Error> {
        let input: Input = file.parse()?;
        let (top, at) = (At::table(""), At::table("switch"));
        price(top, "site_cost", input.site_cost)?;
        top.between("protected", input.protected, 0.0, 1.0)?;
        price(at, "cost", input.switch.cost)?;
        price(at, "card_cost", input.switch.card_cost)?;
        let card = kbps(at, "card_mbps", input.switch.card_mbps, 0.001)?;
        let mut problem = Self {
            solution: input.solution,
            sites: Vec::new(),
            candidates: Vec::new(),
            clients: Vec::new(),
            circuits: file.rows("circuits", input.circuits)?,
            capacity: card * at.between("slots", input.switch.slots, 1, 1_000)?,
            card,
            switch: input.switch,
            degrees: check_rules(&input.backbone)?,
            rules: input.backbone,
            demands: Vec::new(),
            distances: Vec::new(),
        };
        count("circuits", problem.circuits.len(), 1, MOST_CIRCUITS)?;
        for (row, circuit) in problem.circuits.iter().enumerate() {
            let at = At::row("circuits", row);
            kbps(at, "mbps", circuit.mbps, 0.001)?;
            price(at, "fixed", circuit.fixed)?;
            price(at, "per_km", circuit.per_km)?;
        }
        let nodes = file.rows("nodes", input.nodes)?;
        count("nodes", nodes.len(), 1, MOST_NODES)?;
        let names = Names::of("nodes", "node", nodes.iter().map(|node| &node.name))?;
        for node in nodes {
            problem.add_site(node, input.site_cost, input.protected)?;
        }
        if let Some(links) = input.links {
            problem.add_links(&file.rows("links", links)?, &names)?;
        }
        let demands = input.demands.map(|it| file.rows("demands", it)).transpose()?;
        for (row, demand) in demands.iter().flatten().enumerate() {
            count("demands", row + 1, 0, MOST_DEMANDS)?;
            let at = At::row("demands", row);
            let end = |field, name: &Name| {
                let client = problem.sites[names.find(at, field, name)?].client;
                client.ok_or_else(|| at.fault(field, format!("`{name}` has no `mbps`, so no hub")))
            };
            let ends = [end("from", &demand.from)?, end("to", &demand.to)?];
            problem.demands.push((ends, kbps(at, "mbps", demand.mbps, 0.0)?));
        }
        problem.check_candidates()?;
        let sites = &problem.sites;
        let rows = sites.iter().flat_map(|one| sites.iter().map(|other| distance(one, other)));
        problem.distances = rows.collect();
        Ok(problem)
    }

    fn add_site(&mut self, node: NodeRow, site_cost: f64, protected: f64) -> Result<(), Invalid> {
        let (site, first) = (self.sites.len(), self.clients.len());
        let at = At::row("nodes", site);
        let load = kbps(at, "mbps", node.mbps.unwrap_or_default(), 0.0)?;
        let share = at.between("protected", node.protected.unwrap_or(protected), 0.0, 1.0)?;
        let again = (load as f64 * share).round() as Kbps;
        let existing = at.between("switches", node.switches.unwrap_or(0), 0, 1_000)?;
        match node.candidate {
            Some(false) if existing > 0 => {
                return Err(at.fault("candidate", "must be true where there are switches"));
            }
            Some(false) => {}
            _ => self.candidates.push(site),
        }
        for (load, twin) in [(load, (again > 0).then_some(first + 1)), (again, Some(first))] {
            if load > 0 {
                let offer =
                    |kind: &Circuit| [kind.fixed, kind.per_km].map(|it| it * needed(kind, load));
                let offers = self.circuits.iter().map(offer).collect();
                self.clients.push(Client { site, load, twin, offers });
            }
        }
        self.sites.push(Site {
            name: node.name,
            lon: at.between("lon", node.lon, -180.0, 180.0)?,
            lat: at.between("lat", node.lat, -90.0, 90.0)?,
            existing,
            linked: Vec::new(),
            cost: price(at, "site_cost", node.site_cost.unwrap_or(site_cost))?,
            client: (load > 0).then_some(first),
        });
        Ok(())
    }

    fn add_links(&mut self, links: &[LinkRow], names: &Names) -> Result<(), Invalid> {
        count("links", links.len(), 0, MOST_NODES)?;
        for (row, link) in links.iter().enumerate() {
            let at = At::row("links", row);
            let end = |field, name: &Name| match names.find(at, field, name)? {
                site if self.sites[site].existing > 0 => Ok(site),
                _ => Err(at.fault(field, format!("`{name}` has no `switches`"))),
            };
            let (from, to) = (end("from", &link.from)?, end("to", &link.to)?);
            if from == to {
                return Err(at.fault("to", "must differ from `from`"));
            }
            if self.is_linked(from, to) {
                return Err(at.fault("to", "this link is listed twice"));
            }
            self.sites[from].linked.push(to);
            self.sites[to].linked.push(from);
        }
        Ok(())
    }

    fn check_candidates(&self) -> Result<(), Error> {
        let is_protected = self.clients.iter().any(|client| client.twin.is_some());
        match self.candidates.len() {
            _ if self.clients.is_empty() => {
                Err(At::table("").fault("nodes", "no node has any `mbps`").into())
            }
            0 => Err(Error::infeasible("candidate", "no node may have a switch")),
            1 if is_protected => {
                Err(Error::infeasible("protected", "dual homing needs two candidate nodes"))
            }
            _ => Ok(()),
        }
    }

    pub fn km(&self, one: usize, other: usize) -> f64 {
        self.distances[one * self.sites.len() + other]
    }

    /// A site needs no circuit to a switch of its own.
    pub fn access_cost(&self, client: usize, hub: usize) -> f64 {
        let Client { site, offers, .. } = &self.clients[client];
        if *site == hub {
            return 0.0;
        }
        let km = self.km(hub, *site);
        offers.iter().fold(f64::INFINITY, |least, [fixed, per_km]| least.min(fixed + per_km * km))
    }

    /// The rate and the number of the circuits that [`Self::access_cost`] pays for.
    pub fn access(&self, client: usize, hub: usize) -> Option<(Mbps, u64)> {
        let Client { site, load, offers, .. } = &self.clients[client];
        let cost = |[fixed, per_km]: &[f64; 2]| fixed + per_km * self.km(hub, *site);
        let kinds = self.circuits.iter().zip(offers).filter(|_| *site != hub);
        let (kind, _) = kinds.min_by(|one, other| cost(one.1).total_cmp(&cost(other.1)))?;
        Some((kind.mbps, needed(kind, *load) as u64))
    }

    /// The switches and the cards to buy.
    pub fn purchase(&self, hub: usize, load: Kbps) -> [u64; 2] {
        let excess = load.saturating_sub(self.sites[hub].existing * self.capacity);
        [excess.div_ceil(self.capacity), excess.div_ceil(self.card)]
    }

    pub fn equipment_cost(&self, hub: usize, load: Kbps) -> f64 {
        let [switches, cards] = self.purchase(hub, load);
        switches as f64 * self.switch.cost + cards as f64 * self.switch.card_cost
    }

    pub fn site_cost(&self, hub: usize, load: Kbps) -> f64 {
        let site = &self.sites[hub];
        if load > 0 && site.existing == 0 { site.cost } else { 0.0 }
    }

    pub fn is_linked(&self, one: usize, other: usize) -> bool {
        self.sites[one].linked.contains(&other)
    }

    pub fn link_cost(&self, one: usize, other: usize) -> f64 {
        match self.is_linked(one, other) {
            true => 0.0,
            false => self.rules.fixed + self.rules.per_km * self.km(one, other),
        }
    }
}

fn needed(kind: &Circuit, load: Kbps) -> f64 {
    load.div_ceil((kind.mbps.0 * 1e3).round() as Kbps) as f64
}

fn count(table: &'static str, rows: usize, least: usize, most: usize) -> Result<(), Invalid> {
    match (least..=most).contains(&rows) {
        true => Ok(()),
        false => Err(At::table("").fault(table, format!("must have from {least} to {most} rows"))),
    }
}

/// Gives the degrees of a mesh.
fn check_rules(rules: &Rules) -> Result<[usize; 2], Invalid> {
    let at = At::table("backbone");
    kbps(at, "mbps", rules.mbps, 0.001)?;
    price(at, "fixed", rules.fixed)?;
    price(at, "per_km", rules.per_km)?;
    at.between("overbooking", rules.overbooking.unwrap_or(1.0), 0.01, 1e3)?;
    for (field, degree) in [("min_degree", rules.min_degree), ("max_degree", rules.max_degree)] {
        if degree.is_some() && rules.style != Style::Mesh {
            return Err(at.fault(field, "is only for the style `mesh`"));
        }
    }
    let least = at.between("min_degree", rules.min_degree.unwrap_or(3), 2, MOST_DEGREE)?;
    // An odd number of hubs cannot all have the same odd degree.
    let most = rules.max_degree.unwrap_or(least + 1);
    Ok([least, at.between("max_degree", most, least + 1, MOST_NODES)?])
}

/// In km, along the great circle.
fn distance(one: &Site, other: &Site) -> f64 {
    great_circle_km([one.lon, one.lat], [other.lon, other.lat])
}
