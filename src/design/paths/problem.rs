//! The `[design]` table, and a scenario's demands as streams of calls on fixed routes.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::design::{At, Error, Names};
use crate::graph::{ArcId, ShortestPaths};
use crate::model::{Mbps, Name};
use crate::scenario::{ClassId, DemandId, Scenario};
use crate::sizing::{Approximation, Calls, Lane, Need};

const DESIGN: At = At::table("design");
const MOST_STREAMS: usize = 20_000;
const MOST_CLASSES: usize = 64;
const LONGEST_ROUTE: usize = 255;
const MOST_ERLANGS: f64 = 1e9;
const USUAL_BLOCKING: f64 = 0.01;
const USUAL_HOLDING_S: f64 = 180.0;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    objective: Objective,
    path_link_cost: Option<f64>,
    blocking: Option<f64>,
    blocking_aim: Option<f64>,
    max_hops: Option<usize>,
    approximation: Method,
    connection_mbps: Option<f64>,
    holding_s: BTreeMap<Name, f64>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Objective {
    /// The paths ridden, summed over the streams.
    #[default]
    Hops,
    /// The same, with each stream weighed by its calls a second.
    Weighted,
    /// Hops, and a charge for each path on each link.
    Balanced,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Method {
    #[default]
    Knapsack,
    Erlang,
}

pub struct CallClass {
    pub lane: Lane,
    pub retry: f64,
    /// The share of attempts that a stream may lose.
    pub limit: f64,
}

pub struct Stream {
    pub demand: DemandId,
    pub class: ClassId,
    pub erlangs: f64,
    /// Never empty, and without a loop.
    pub route: Vec<ArcId>,
    /// What each of its hops costs.
    pub weight: f64,
}

pub struct Problem {
    pub objective: Objective,
    pub approximation: Approximation,
    /// Zero unless the objective is balanced.
    pub path_link_cost: f64,
    pub max_hops: usize,
    /// The share of its limit at which a stream asks for no more capacity.
    pub aim: f64,
    /// By arc, in bit/s.
    pub limits: Vec<u64>,
    pub classes: Vec<CallClass>,
    /// Never empty.
    pub streams: Vec<Stream>,
}

impl Problem {
    pub fn new(scenario: &Scenario, settings: &Settings) -> Result<Self, Error> {
        let path_link_cost = match (settings.objective, settings.path_link_cost) {
            (Objective::Balanced, cost) => {
                DESIGN.between("path_link_cost", cost.unwrap_or(0.5), 0.0, 1e6)?
            }
            (_, None) => 0.0,
            _ => Err(DESIGN.fault("path_link_cost", "belongs to the `balanced` objective"))?,
        };
        let classes = classes(scenario, settings)?;
        Ok(Self {
            objective: settings.objective,
            approximation: match settings.approximation {
                Method::Knapsack => Approximation::Knapsack,
                Method::Erlang => Approximation::ErlangFixedPoint,
            },
            path_link_cost,
            max_hops: DESIGN.between(
                "max_hops",
                settings.max_hops.unwrap_or(LONGEST_ROUTE),
                1,
                LONGEST_ROUTE,
            )?,
            aim: DESIGN.between("blocking_aim", settings.blocking_aim.unwrap_or(1.0), 1e-3, 1.0)?,
            limits: scenario.network.limits().iter().map(|limit| limit.floor().0).collect(),
            streams: streams(scenario, settings, &classes)?,
            classes,
        })
    }

    /// With one path on each link in use.
    pub fn baseline_cost(&self) -> f64 {
        let hops = self.streams.iter().map(|stream| stream.weight * stream.route.len() as f64);
        hops.sum::<f64>() + self.least_state_cost()
    }

    /// Each stream rides a path at least, and each link in use has one at least.
    pub fn lower_bound(&self) -> f64 {
        self.streams.iter().map(|stream| stream.weight).sum::<f64>() + self.least_state_cost()
    }

    fn least_state_cost(&self) -> f64 {
        let used: BTreeSet<_> = self.streams.iter().flat_map(|stream| &stream.route).collect();
        self.path_link_cost * used.len() as f64
    }
}

fn classes(scenario: &Scenario, settings: &Settings) -> Result<Vec<CallClass>, Error> {
    let size = DESIGN.between(
        "connection_mbps",
        settings.connection_mbps.unwrap_or(1.0),
        1e-6,
        Mbps::MAX.0,
    )?;
    let blocking =
        settings.blocking.map(|limit| DESIGN.between("blocking", limit, 1e-9, 0.99)).transpose()?;
    if scenario.classes.len() > MOST_CLASSES {
        Err(At::table("").fault("classes", format!("this study takes at most {MOST_CLASSES}")))?;
    }
    let classes = scenario.classes.iter().map(|class| {
        // A class without a connection rate has the peak model.
        let need = Need::Peak { overbooking: 1.0 / class.need(Mbps(1.0)).0 };
        let Calls { size, need, retry } = class.calls.unwrap_or(Calls { size, need, retry: 0.0 });
        let limit = blocking.or(class.blocking_target).unwrap_or(USUAL_BLOCKING);
        CallClass { lane: Lane { need, ..Lane::of(size) }, retry, limit }
    });
    Ok(classes.collect())
}

fn streams(
    scenario: &Scenario,
    settings: &Settings,
    classes: &[CallClass],
) -> Result<Vec<Stream>, Error> {
    let names = Names::of("classes", "class", scenario.classes.iter().map(|class| &class.name))?;
    let mut holding_s = vec![USUAL_HOLDING_S; classes.len()];
    for (name, &seconds) in &settings.holding_s {
        holding_s[names.find(DESIGN, "holding_s", name)?] =
            DESIGN.between("holding_s", seconds, 1e-3, 1e9)?;
    }
    let refuse = |cause: String| Error::from(At::table("").fault("demands", cause));
    let loaded = scenario
        .demands
        .iter()
        .enumerate()
        .filter(|(_, demand)| demand.nominal > Mbps::ZERO && demand.from != demand.to);
    if !(1..=MOST_STREAMS).contains(&loaded.clone().count()) {
        return Err(refuse(format!("from 1 to {MOST_STREAMS} of them must have a load")));
    }

    let network = &scenario.network;
    let (mut shortest, mut streams) = (ShortestPaths::new(&network.graph), Vec::new());
    for (index, demand) in loaded {
        let (id, key) = (scenario.bundles[demand.tree].class, &demand.key);
        let class = &scenario.classes[id];
        let cost = |arc: ArcId| match class.allows(arc.link()) && network.limit(arc) > Mbps::ZERO {
            true => network.link(arc).cost,
            false => f64::INFINITY,
        };
        let route =
            network.cheapest_within(&mut shortest, [demand.from, demand.to], class.reach, cost);
        let route = route.ok_or_else(|| {
            Error::infeasible(
                "links",
                format!("no route for {key} keeps to the links and limits of its class"),
            )
        })?;
        let erlangs = demand.nominal.0 / classes[id].lane.size;
        if route.len() > LONGEST_ROUTE {
            return Err(refuse(format!("the route of {key} has more than {LONGEST_ROUTE} links")));
        } else if erlangs > MOST_ERLANGS {
            return Err(refuse(format!("{key} is more than {MOST_ERLANGS} calls at once")));
        }
        let weight =
            if settings.objective == Objective::Weighted { erlangs / holding_s[id] } else { 1.0 };
        streams.push(Stream { demand: DemandId::new(index), class: id, erlangs, route, weight });
    }
    Ok(streams)
}
