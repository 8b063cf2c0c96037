//! Demands, grouped by the tree that carries them.

use std::collections::BTreeMap;
use std::ops::{Add, Range};

use foldhash::HashMap;

use super::check::{Fault, Row, Table};
use super::period::{self, Period};
use super::{Class, ClassId, DemandId, Network, PeriodId, TreeId};
use crate::graph::NodeId;
use crate::model::{DemandKey, DemandSpec, Kind, Load, Mbps, TreeKey};

/// A demand's position within its bundle.
pub type Member = u32;

#[derive(Debug)]
pub struct Demand {
    pub key: DemandKey,
    pub tree: TreeId,
    pub member: Member,
    pub from: NodeId,
    pub to: NodeId,
    /// The offered load until telemetry says otherwise; of several periods, the largest.
    pub nominal: Mbps,
    /// Empty if the load is the same in all.
    by_period: Box<[Mbps]>,
    /// The least and the most that telemetry can make of it.
    pub bounds: [Mbps; 2],
}

/// The demands that share one tree, ordered by source.
#[derive(Debug)]
pub struct Bundle {
    pub key: TreeKey,
    pub class: ClassId,
    pub root: Option<NodeId>,
    pub demands: Range<usize>,
    sources: Vec<NodeId>,
}

impl Bundle {
    pub fn demand(&self, member: Member) -> DemandId {
        DemandId::new(self.demands.start + member as usize)
    }

    pub fn members(&self) -> Range<Member> {
        0..self.demands.len() as Member
    }

    /// Whether the two count once, at the larger of their rates, on a hop that both cross.
    pub fn same_stream(&self, one: Member, other: Member) -> bool {
        match self.key.kind {
            Kind::Unicast => one == other,
            Kind::Merge | Kind::Broadcast => true,
            Kind::Shared => self.sources[one as usize] == self.sources[other as usize],
        }
    }

    /// The load that `members` put on a hop they all cross. Those of a shared tree must ascend.
    pub fn hop_load<Load>(&self, members: &[Member], load: impl Fn(Member) -> Load) -> Load
    where
        Load: Copy + Default + PartialOrd + Add<Output = Load>,
    {
        let largest = |stream: &[Member]| {
            stream
                .iter()
                .map(|&member| load(member))
                .fold(Load::default(), |most, next| if next > most { next } else { most })
        };
        match self.key.kind {
            Kind::Unicast => {
                members.iter().fold(Load::default(), |sum, &member| sum + load(member))
            }
            Kind::Merge | Kind::Broadcast => largest(members),
            Kind::Shared => self.streams(members).map(largest).fold(Load::default(), Add::add),
        }
    }

    /// `members` in runs that each count as one stream.
    pub fn streams<'m>(&self, members: &'m [Member]) -> impl Iterator<Item = &'m [Member]> {
        members.chunk_by(|&one, &other| self.same_stream(one, other))
    }
}

pub(super) fn build(
    specs: &[DemandSpec],
    network: &Network,
    classes: &[Class],
    periods: &[Period],
) -> Result<(Vec<Demand>, Vec<Bundle>), Fault> {
    let class_ids: HashMap<_, _> = classes
        .iter()
        .enumerate()
        .map(|(id, class)| (class.name.clone(), ClassId::new(id)))
        .collect();
    let mut seen = foldhash::HashSet::default();
    let mut grouped: BTreeMap<TreeKey, Vec<Demand>> = BTreeMap::new();
    for (index, spec) in specs.iter().enumerate() {
        let row = Row(Table::Demands, index);
        row.resolve("class", "class", &class_ids, &spec.class)?;
        let demand = Demand::new(row, spec, network, periods)?;
        if !seen.insert([&spec.vpn, &spec.class, &spec.from, &spec.to]) {
            return Err(row.fault("vpn", format!("the demand {} is listed twice", demand.key)));
        }
        grouped.entry(TreeKey::of(&demand.key, spec.kind)).or_default().push(demand);
    }

    let (mut demands, mut bundles) =
        (Vec::with_capacity(specs.len()), Vec::with_capacity(grouped.len()));
    for (key, mut members) in grouped {
        members.sort_by_key(|demand| (demand.from, demand.to));
        let tree = TreeId::new(bundles.len());
        bundles.push(Bundle {
            class: class_ids[&key.class],
            root: key.root.as_ref().map(|name| network.node_ids[name]),
            demands: demands.len()..demands.len() + members.len(),
            sources: members.iter().map(|demand| demand.from).collect(),
            key,
        });
        demands.extend(members.into_iter().zip(0..).map(|(demand, member)| Demand {
            tree,
            member,
            ..demand
        }));
    }
    Ok((demands, bundles))
}

impl Demand {
    /// The offered load in `period`, until telemetry says otherwise.
    pub fn scheduled(&self, period: PeriodId) -> Mbps {
        self.by_period.get(period.index()).copied().unwrap_or(self.nominal)
    }

    /// Whether its load differs between periods.
    pub fn varies(&self) -> bool {
        !self.by_period.is_empty()
    }

    pub(super) fn spec(&self, kind: Kind) -> DemandSpec {
        let DemandKey { vpn, class, from, to } = self.key.clone();
        let mbps = if self.varies() {
            Load::ByPeriod(self.by_period.to_vec())
        } else {
            self.nominal.into()
        };
        let [min_mbps, max_mbps] = self.bounds.map(Some);
        DemandSpec { vpn, class, kind, from, to, mbps, min_mbps, max_mbps }
    }

    /// Its place in a tree is filled in once all demands are known.
    fn new(
        row: Row,
        spec: &DemandSpec,
        network: &Network,
        periods: &[Period],
    ) -> Result<Self, Fault> {
        row.name("vpn", &spec.vpn)?;
        let from = row.resolve("from", "node", &network.node_ids, &spec.from)?;
        let to = row.resolve("to", "node", &network.node_ids, &spec.to)?;
        if from == to {
            return Err(row.fault("to", format!("the demand starts and ends at `{}`", spec.to)));
        }
        let least = row.rate("min_mbps", spec.min_mbps.unwrap_or_default())?;
        let most = row.rate("max_mbps", spec.max_mbps.unwrap_or(Mbps::MAX))?;
        if least > most {
            return Err(
                row.fault("min_mbps", format!("{} is above `max_mbps`, {}", least.0, most.0))
            );
        }
        let (nominal, by_period) = period::loads(row, &spec.mbps, periods)?;
        Ok(Self {
            key: spec.key(),
            tree: TreeId::new(0),
            member: 0,
            from,
            to,
            nominal,
            by_period,
            bounds: [least, most],
        })
    }
}
