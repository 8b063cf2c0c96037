//! Routing tables as an operator writes them.

use std::num::NonZeroU32;

use foldhash::HashSet;
use serde::Deserialize;

use super::topology::Topology;
use crate::model::{Name, check_name};

/// What planned tables leave out, they take from the current ones.
#[derive(Clone, Debug, Default)]
pub struct TablesSpec {
    pub routes: Vec<RouteSpec>,
    /// Without them, every router sends to every destination that it has an entry for.
    pub relations: Option<Vec<RelationSpec>>,
    pub failures: Option<Vec<FailureSpec>>,
    pub max_hops: Option<NonZeroU32>,
    /// For the relations that do not say.
    pub two_way: Option<bool>,
    /// Whether routers tell their neighbours what they cannot reach.
    pub signalling: Option<bool>,
}

/// One next hop of one router for one destination.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RouteSpec {
    pub router: Name,
    pub destination: Name,
    pub next_hop: Name,
    /// The lowest number is preferred, and equal ones share the load.
    #[serde(default = "first")]
    pub priority: u32,
}

fn first() -> u32 {
    1
}

/// Two routers, of which one sends to the other.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RelationSpec {
    pub from: Name,
    pub to: Name,
    /// Whether `to` must be able to answer whenever `from` reaches it.
    pub two_way: Option<bool>,
}

/// Links and routers that fail together, and that the tables are meant to survive.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FailureSpec {
    pub name: Option<Name>,
    pub down: Vec<Name>,
}

/// A field that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{table}[{row}].{field}: {cause}")]
pub struct Fault {
    pub table: &'static str,
    pub row: usize,
    pub field: &'static str,
    pub cause: String,
}

type Flaw = (&'static str, String);

impl TablesSpec {
    pub fn check(&self) -> Result<(), Fault> {
        let mut seen = HashSet::default();
        check_rows("routes", &self.routes, |route| {
            route.check()?;
            let RouteSpec { router, destination, next_hop, .. } = route;
            let twice = || format!("{router} already has {next_hop} for {destination}");
            let is_new = seen.insert((router, destination, next_hop));
            is_new.then_some(()).ok_or_else(|| ("next_hop", twice()))
        })?;
        let topology = self.topology(None);
        check_rows("relations", self.relations.iter().flatten(), |relation| {
            relation.check(&topology)
        })?;
        check_rows("failures", self.failures.iter().flatten(), |failure| failure.check(&topology))
    }

    /// The routers and links that these tables or the `other` ones mention.
    pub(super) fn topology(&self, other: Option<&Self>) -> Topology {
        let routes = self.routes.iter().chain(other.into_iter().flat_map(|other| &other.routes));
        let links = routes.clone().map(|route| [&route.router, &route.next_hop]);
        Topology::new(links, routes.map(|route| &route.destination))
    }
}

fn check_rows<'a, Row: 'a>(
    table: &'static str,
    rows: impl IntoIterator<Item = &'a Row>,
    mut check: impl FnMut(&'a Row) -> Result<(), Flaw>,
) -> Result<(), Fault> {
    rows.into_iter().enumerate().try_for_each(|(row, fields)| {
        check(fields).map_err(|(field, cause)| Fault { table, row, field, cause })
    })
}

impl RouteSpec {
    fn check(&self) -> Result<(), Flaw> {
        check_name(&self.router).map_err(|cause| ("router", cause))?;
        for (field, name) in [("destination", &self.destination), ("next_hop", &self.next_hop)] {
            check_name(name).map_err(|cause| (field, cause))?;
            if *name == self.router {
                return Err((field, format!("`{name}` is the router itself")));
            }
        }
        Ok(())
    }
}

impl RelationSpec {
    fn check(&self, topology: &Topology) -> Result<(), Flaw> {
        let from = topology.router(&self.from).map_err(|cause| ("from", cause))?;
        let to = topology.router(&self.to).map_err(|cause| ("to", cause))?;
        if from == to { Err(("to", "must differ from `from`".into())) } else { Ok(()) }
    }
}

impl FailureSpec {
    fn check(&self, topology: &Topology) -> Result<(), Flaw> {
        self.name.as_deref().map_or(Ok(()), check_name).map_err(|cause| ("name", cause))?;
        if self.down.is_empty() {
            return Err(("down", "must name a link or a router".into()));
        }
        topology.outage(&self.down).map(drop).map_err(|cause| ("down", cause))
    }
}
