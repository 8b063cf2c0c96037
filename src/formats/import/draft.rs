//! A network as some file has it, and the repairs that every format needs to become a scenario.

use std::cmp::Reverse;
use std::fmt;

use foldhash::{HashMap, HashSet};
use petgraph::unionfind::UnionFind;

use super::Options;
use super::naming::{Register, tidy};
use super::notes::Treatment::{Assumed, Dropped, Renamed, Warning};
use super::notes::{Note, Notes};
use crate::formats::error::Flaw;
use crate::model::{ClassSpec, DemandSpec, LinkSpec, Mbps, Name, NodeSpec, ScenarioSpec};
use crate::scenario::{Scenario, Table};

pub const DEFAULT_VPN: &str = "default";
pub const DEFAULT_CLASS: &str = "data";
/// When no link at all has a speed.
const FALLBACK_CAPACITY: Mbps = Mbps(10_000.0);
const ASSUMED_TAG: &str = "assumed-capacity";
const MAX_IGP_METRIC: u32 = 0xff_ffff;

/// Where a row came from.
#[derive(Clone, Copy, Default)]
pub struct Place {
    file: usize,
    line: Option<usize>,
}

/// A node under whatever label the file has for it.
pub struct Labelled {
    /// What the file tells it from others by.
    pub id: String,
    pub spec: NodeSpec,
}

/// A link, or one direction of one.
pub struct Link {
    /// But for its capacity.
    pub spec: LinkSpec,
    pub capacity: Option<Mbps>,
    pub place: Place,
}

impl Link {
    pub fn ends(&self) -> [Name; 2] {
        [self.spec.a.clone(), self.spec.b.clone()]
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.spec.name {
            Some(name) => f.write_str(name),
            None => write!(f, "{}-{}", self.spec.a, self.spec.b),
        }
    }
}

#[derive(Default)]
pub struct Draft {
    /// The one being read.
    pub file: usize,
    pub nodes: Vec<(Place, NodeSpec)>,
    /// Without one, the ends of CSV links are the nodes.
    pub has_node_table: bool,
    pub links: Vec<Link>,
    pub classes: Vec<(Place, ClassSpec)>,
    pub demands: Vec<(Place, DemandSpec)>,
    pub notes: Notes,
}

impl Draft {
    pub fn place(&self, line: impl Into<Option<usize>>) -> Place {
        Place { file: self.file, line: line.into() }
    }

    /// Names the nodes, keeping their order. All that share a label get their id after it, so
    /// that a demand for the bare label cannot land on the wrong one.
    pub fn add_nodes(&mut self, nodes: Vec<Labelled>) {
        let labels: Vec<Name> = nodes.iter().map(|node| tidy(&node.spec.name)).collect();
        let mut uses: HashMap<&Name, usize> = HashMap::default();
        labels.iter().for_each(|label| *uses.entry(label).or_default() += 1);
        let is_usable = |label: &Name| !label.is_empty() && uses[label] == 1;
        let mut register = Register::default();
        labels.iter().filter(|label| is_usable(label)).for_each(|label| register.reserve(label));
        for (Labelled { id, mut spec }, label) in nodes.into_iter().zip(&labels) {
            let (name, why) = match label.as_str() {
                _ if is_usable(label) => (label.clone(), "nodes whose label is no valid name"),
                "" => (register.claim(&format!("node_{id}")), "nodes without a label"),
                _ => (register.claim(&format!("{label}_{id}")), "nodes that share a label"),
            };
            if name != spec.name {
                self.notes.add(Renamed, why, &name);
            }
            spec.name = name;
            let within = |degrees: Option<f64>, most| degrees.is_none_or(|it| it.abs() <= most);
            if !(within(spec.lon, 180.0) && within(spec.lat, 90.0)) {
                self.notes.add(Dropped, "positions that are not in degrees", &spec.name);
                (spec.lon, spec.lat) = (None, None);
            }
            self.nodes.push((self.place(None), spec));
        }
    }

    /// The nearest metric that a scenario allows.
    pub fn igp_metric(&mut self, link: &Link, metric: u64) -> u32 {
        let allowed = metric.clamp(1, MAX_IGP_METRIC.into());
        if allowed != metric {
            let what = "IGP metrics outside 1 to 16777215 are the nearest within";
            self.notes.add(Assumed, what, format_args!("{link} ({metric})"));
        }
        allowed as u32
    }

    /// An error comes with the index of the file that it is in.
    pub fn finish(mut self, options: Options) -> Result<(ScenarioSpec, Vec<Note>), (usize, Flaw)> {
        self.drop_loops();
        if self.links.is_empty() {
            let why = self.notes.sorted().into_iter().filter(|note| note.kind == Dropped);
            let why: String = why.map(|note| format!("\n  {note}")).collect();
            return Err((0, Flaw::new(format!("no link was found, so there is no network{why}"))));
        }
        self.survey_parts(options.largest_part);
        self.name_links();
        self.assume_capacities(options.default_capacity);
        self.assume_classes();
        if self.demands.is_empty() {
            let what = "there are no demands; import a CSV table of them too, or make some up \
                        with `weir generate`";
            self.notes.state(Warning, what);
        }

        let (node_places, nodes): (Vec<_>, _) = self.nodes.into_iter().unzip();
        let links = self.links.into_iter().map(|link| (link.place, link.spec));
        let (link_places, links): (Vec<_>, _) = links.unzip();
        let (class_places, classes): (Vec<_>, _) = self.classes.into_iter().unzip();
        let (demand_places, demands): (Vec<_>, _) = self.demands.into_iter().unzip();
        let spec = ScenarioSpec { nodes, links, classes, demands, ..ScenarioSpec::default() };
        let Err(fault) = Scenario::new(&spec) else { return Ok((spec, self.notes.sorted())) };
        let place = match fault.table {
            Table::Nodes => node_places.get(fault.row),
            Table::Links => link_places.get(fault.row),
            Table::Classes => class_places.get(fault.row),
            Table::Demands => demand_places.get(fault.row),
            Table::Modules | Table::Periods => None,
        };
        let Place { file, line } = place.copied().unwrap_or_default();
        let field = match (line, fault.table, spec.links.get(fault.row)) {
            (None, Table::Links, Some(link)) => format!("{}-{}: {}", link.a, link.b, fault.field),
            _ => fault.field.into(),
        };
        Err((file, Flaw::new(fault.cause).of(field).at(line)))
    }

    fn drop_loops(&mut self) {
        for link in self.links.extract_if(.., |link| link.spec.a == link.spec.b) {
            self.notes.add(Dropped, "links from a node to itself", link.spec.a);
        }
        for (_, demand) in self.demands.extract_if(.., |(_, demand)| demand.from == demand.to) {
            self.notes.add(Dropped, "demands from a node to itself", demand.from);
        }
    }

    fn survey_parts(&mut self, keep_largest_only: bool) {
        let names = || self.nodes.iter().map(|(_, node)| &node.name);
        let indices: HashMap<&Name, usize> = names().zip(0..).collect();
        let mut parts = UnionFind::<usize>::new(self.nodes.len());
        for Link { spec, .. } in &self.links {
            if let (Some(&a), Some(&b)) = (indices.get(&spec.a), indices.get(&spec.b)) {
                parts.union(a, b);
            }
        }
        let parts = parts.into_labeling();
        let mut sizes = vec![0usize; parts.len()];
        parts.iter().for_each(|&part| sizes[part] += 1);
        let largest = parts.iter().min_by_key(|&&part| Reverse(sizes[part]));
        let mut apart = HashSet::default();
        for name in names().filter(|name| Some(&parts[indices[name]]) != largest) {
            let (kind, what) = match keep_largest_only {
                true => (Dropped, "nodes cut off from the largest part, and their links"),
                false => (Warning, "nodes cut off from the rest (--largest-part drops them)"),
            };
            self.notes.add(kind, what, name);
            apart.insert(name.clone());
        }
        if keep_largest_only {
            self.nodes.retain(|(_, node)| !apart.contains(&node.name));
            self.links.retain(|link| !apart.contains(&link.spec.a));
            let is_cut =
                |demand: &DemandSpec| apart.contains(&demand.from) || apart.contains(&demand.to);
            for (_, demand) in self.demands.extract_if(.., |(_, demand)| is_cut(demand)) {
                self.notes.add(Dropped, "demands of nodes that are cut off", demand.key());
            }
        }
    }

    fn name_links(&mut self) {
        let mut register = Register::default();
        let given = self.links.iter().filter_map(|link| link.spec.name.as_ref());
        given.for_each(|name| register.reserve(name));
        let mut joined = HashSet::default();
        for link in self.links.iter_mut().filter(|link| link.spec.name.is_none()) {
            let (usual, mut ends) = (link.to_string(), link.ends());
            // That prefix is kept for risk groups.
            let name = register.claim(&usual.replace("srlg:", "srlg_"));
            ends.sort();
            if !joined.insert(ends) {
                self.notes.add(Assumed, "parallel links are separate, and fail separately", &name);
            } else if name != usual {
                self.notes.add(Renamed, "links that cannot be named after their ends", &name);
            }
            link.spec.name = (name != usual).then_some(name);
        }
    }

    fn assume_capacities(&mut self, given: Option<Mbps>) {
        let mut known: Vec<Mbps> = self.links.iter().filter_map(|link| link.capacity).collect();
        known.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (assumed, why) = match (given, known.get(known.len().saturating_sub(1) / 2)) {
            (Some(given), _) => (given, "as asked"),
            (None, Some(&median)) => (median, "the median; see --default-capacity"),
            (None, None) => (FALLBACK_CAPACITY, "a guess; see --default-capacity"),
        };
        let what = format!("links without a speed have {} Mbit/s ({why})", assumed.0);
        for link in &mut self.links {
            link.spec.capacity_mbps = link.capacity.unwrap_or(assumed);
            if link.capacity.is_none() {
                link.spec.tags.push(ASSUMED_TAG.into());
                self.notes.add(Assumed, &what, &*link);
            }
        }
    }

    fn assume_classes(&mut self) {
        if !self.classes.is_empty() {
            return;
        }
        let mut seen = HashSet::default();
        let used = self.demands.iter().map(|(place, demand)| (*place, demand.class.clone()));
        let fallback = self.demands.is_empty().then(|| (Place::default(), DEFAULT_CLASS.into()));
        for (place, name) in used.chain(fallback).filter(|(_, name)| seen.insert(name.clone())) {
            self.notes.add(Assumed, "classes reserve their peak rate and are unprotected", &name);
            self.classes.push((place, ClassSpec { name, ..ClassSpec::default() }));
        }
    }
}
