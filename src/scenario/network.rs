use std::collections::BTreeMap;

use foldhash::HashMap;

use super::catalogue::{self, Catalogue};
use super::check::{Fault, Row, Table};
use crate::graph::{
    ArcId, Graph, Length, LinkId, NodeId, ShortestPaths, cheapest_bounded, index_type,
};
use crate::model::{ArcName, Label, LinkSpec, Mbps, ModuleSpec, Name, NodeSpec};

pub(super) const RISK_GROUP_PREFIX: &str = "srlg:";

index_type! {
    /// A single failure: first each link, then each shared-risk group.
    FailureId
}

#[derive(Clone, Debug)]
pub struct Link {
    pub name: Name,
    pub capacity: Mbps,
    /// What may be reserved in each direction, working and spare together.
    pub limit: Mbps,
    pub cost: f64,
    pub length: Length,
    pub tags: Vec<Name>,
    pub igp_metric: u32,
    /// At its first end and its second.
    adjacency_sids: [Option<Label>; 2],
    /// What can be installed, if the link is built from modules.
    pub catalogue: Option<Catalogue>,
    /// Those that take it down.
    pub failures: Vec<FailureId>,
}

/// Links that go down together.
#[derive(Clone, Debug)]
pub struct Failure {
    pub name: Name,
    pub links: Vec<LinkId>,
}

#[derive(Clone, Debug)]
pub struct Network {
    pub graph: Graph,
    pub nodes: Vec<NodeSpec>,
    pub links: Vec<Link>,
    pub failures: Vec<Failure>,
    /// By arc.
    limits: Vec<Mbps>,
    pub(super) node_ids: HashMap<Name, NodeId>,
    link_ids: HashMap<Name, LinkId>,
}

impl Network {
    pub(super) fn new(
        nodes: &[NodeSpec],
        link_specs: &[LinkSpec],
        modules: &[ModuleSpec],
    ) -> Result<Self, Fault> {
        catalogue::check(modules)?;
        let mut node_ids = HashMap::default();
        for (index, node) in nodes.iter().enumerate() {
            let row = Row(Table::Nodes, index);
            row.declare(&mut node_ids, &node.name, NodeId::new(index))?;
            row.between("lon", node.lon.unwrap_or(0.0), -180.0, 180.0)?;
            row.between("lat", node.lat.unwrap_or(0.0), -90.0, 90.0)?;
        }

        let (mut links, mut ends, mut link_ids) = (Vec::new(), Vec::new(), HashMap::default());
        let mut risk_groups: BTreeMap<&Name, Vec<LinkId>> = BTreeMap::new();
        for (index, spec) in link_specs.iter().enumerate() {
            let (row, id) = (Row(Table::Links, index), LinkId::new(index));
            ends.push([
                row.resolve("a", "node", &node_ids, &spec.a)?,
                row.resolve("b", "node", &node_ids, &spec.b)?,
            ]);
            let link = Link::new(row, spec, modules)?;
            row.declare(&mut link_ids, &link.name, id)?;
            links.push(link);
            for group in &spec.srlg {
                row.name("srlg", group)?;
                let members = risk_groups.entry(group).or_default();
                if members.last() != Some(&id) {
                    members.push(id);
                }
            }
        }

        let graph = Graph::new(nodes.len(), ends);
        let singles =
            graph.links().map(|id| Failure { name: links[id].name.clone(), links: vec![id] });
        let groups = risk_groups.into_iter().map(|(name, links)| Failure {
            name: format!("{RISK_GROUP_PREFIX}{name}").into(),
            links,
        });
        let failures: Vec<Failure> = singles.chain(groups).collect();
        for (index, failure) in failures.iter().enumerate() {
            failure.links.iter().for_each(|&link| links[link].failures.push(FailureId::new(index)));
        }
        let limits = graph.arcs().map(|arc| links[arc.link()].limit).collect();
        Ok(Self { graph, nodes: nodes.to_vec(), links, failures, limits, node_ids, link_ids })
    }

    /// The same network with so much of each arc's limit `taken`.
    pub(super) fn without(&self, taken: &[Mbps]) -> Self {
        let left = |arc| (self.limit(arc) - taken[arc]).max(Mbps::ZERO);
        Self { limits: self.graph.arcs().map(left).collect(), ..self.clone() }
    }

    pub fn find_link(&self, name: &str) -> Option<LinkId> {
        self.link_ids.get(name).copied()
    }

    pub fn find_node(&self, name: &str) -> Option<NodeId> {
        self.node_ids.get(name).copied()
    }

    pub fn find_arc(&self, name: &ArcName) -> Option<ArcId> {
        self.find_link(&name.link)?.arcs().into_iter().find(|&arc| self.arc_name(arc) == *name)
    }

    /// The direction of the named link that starts at `node`, if either does.
    pub fn find_arc_from(&self, node: NodeId, link: &str) -> Option<ArcId> {
        self.find_link(link)?.arcs().into_iter().find(|&arc| self.graph.tail(arc) == node)
    }

    pub fn failure_ids(&self) -> impl Iterator<Item = FailureId> + use<> {
        (0..self.failures.len()).map(FailureId::new)
    }

    /// The names of the shared-risk groups that `link` is in.
    pub fn risk_groups(&self, link: LinkId) -> impl Iterator<Item = &str> {
        let failures = self.links[link].failures.iter();
        failures.filter_map(|&id| self.failures[id].name.strip_prefix(RISK_GROUP_PREFIX))
    }

    pub fn link(&self, arc: ArcId) -> &Link {
        &self.links[arc.link()]
    }

    pub fn length(&self, arc: ArcId) -> Length {
        self.link(arc).length
    }

    pub fn adjacency_sid(&self, arc: ArcId) -> Option<Label> {
        self.link(arc).adjacency_sids[usize::from(arc != arc.link().arcs()[0])]
    }

    pub fn path_length(&self, path: impl IntoIterator<Item = ArcId>) -> Length {
        path.into_iter().fold(Length::default(), |sum, arc| sum + self.length(arc))
    }

    /// The path of least `weight` among those within `reach`. An infinite weight bars its arc.
    pub fn cheapest_within(
        &self,
        paths: &mut ShortestPaths<'_>,
        [from, to]: [NodeId; 2],
        reach: Length,
        weight: impl Fn(ArcId) -> f64,
    ) -> Option<Vec<ArcId>> {
        let path = paths.between(from, to, &weight)?;
        if self.path_length(path.iter().copied()).within(reach) {
            return Some(path);
        }
        let step = |arc| (weight(arc), self.length(arc));
        let exit = |node| (node == to).then(Default::default);
        Some(cheapest_bounded(&self.graph, from, reach, step, exit)?.1)
    }

    pub fn arc_name(&self, arc: ArcId) -> ArcName {
        ArcName {
            link: self.link(arc).name.clone(),
            from: self.nodes[self.graph.tail(arc)].name.clone(),
            to: self.nodes[self.graph.head(arc)].name.clone(),
        }
    }

    pub fn is_modular(&self) -> bool {
        self.links.iter().any(|link| link.catalogue.is_some())
    }

    /// What a plan may reserve on an arc.
    pub fn limit(&self, arc: ArcId) -> Mbps {
        self.limits[arc]
    }

    /// By arc.
    pub fn limits(&self) -> Vec<Mbps> {
        self.limits.clone()
    }

    /// What it costs to hold these amounts.
    pub fn cost(&self, amounts: impl IntoIterator<Item = (ArcId, Mbps)>) -> f64 {
        amounts.into_iter().fold(0.0, |cost, (arc, amount)| cost + self.link(arc).cost * amount.0)
    }

    /// All that the links of `node` can carry, in or out.
    pub fn line_rate(&self, node: NodeId) -> Mbps {
        self.graph.leaving(node).iter().map(|&(arc, _)| self.link(arc).capacity).sum()
    }
}

impl Link {
    fn new(row: Row, spec: &LinkSpec, modules: &[ModuleSpec]) -> Result<Self, Fault> {
        if spec.a == spec.b {
            return Err(row.fault("b", format!("the link joins `{}` to itself", spec.a)));
        }
        let name = spec.name.clone().unwrap_or_else(|| format!("{}-{}", spec.a, spec.b).into());
        if name.starts_with(RISK_GROUP_PREFIX) {
            return Err(row.fault("name", format!("`{RISK_GROUP_PREFIX}` is kept for risk groups")));
        }
        spec.tags.iter().try_for_each(|tag| row.name("tags", tag))?;
        let capacity = row.rate("capacity_mbps", spec.capacity_mbps)?;
        let utilization =
            row.between("max_utilization", spec.max_utilization.unwrap_or(1.0), 0.0, 1.0)?;
        let cost = row.between("cost", spec.cost.unwrap_or(1.0), 0.0, 1e9)?;
        let catalogue = Catalogue::of_link(row, spec, modules, cost, utilization)?;
        Ok(Self {
            name,
            capacity,
            limit: catalogue.as_ref().map_or(capacity * utilization, Catalogue::limit),
            cost,
            catalogue,
            length: Length {
                hops: 1,
                delay_ms: row.between("delay_ms", spec.delay_ms.unwrap_or_default().0, 0.0, 1e6)?,
                jitter_ms: row.between(
                    "jitter_ms",
                    spec.jitter_ms.unwrap_or_default().0,
                    0.0,
                    1e6,
                )?,
                loss: Length::loss_of(row.between("loss", spec.loss.unwrap_or(0.0), 0.0, 0.99)?),
            },
            failures: Vec::new(),
            tags: spec.tags.clone(),
            igp_metric: spec.igp_metric.unwrap_or(10),
            adjacency_sids: [spec.a_sid, spec.b_sid],
        })
    }
}
