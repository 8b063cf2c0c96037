//! The checked input, with every link that exists or could be laid.

use serde::Deserialize;

use super::systems::{MOST_KINDS, Mix, Prices, System};
use crate::design::{At, Error, Invalid, Names};
use crate::formats::StudyFile;
use crate::graph::NodeId;
use crate::model::{LinkSpec, Mbps, Millis, ScenarioSpec, great_circle_km};
use crate::scenario::{ClassId, Scenario};

const MOST_NODES: usize = 100;
const MOST_LINKS: usize = 300;
const MOST_DEMANDS: usize = 20_000;
const FIBRE_MS_PER_KM: f64 = 0.005;
const DESIGN: At = At::table("design");

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    cable_cost_per_km: f64,
    regenerator_spacing_km: Option<f64>,
    route_factor: Option<f64>,
    effort: Option<f64>,
    pub systems: Vec<System>,
}

/// A link that exists or could be laid.
pub struct Span {
    pub ends: [usize; 2],
    pub km: f64,
    /// For each system.
    pub regenerators: f64,
    /// Nothing if it exists.
    pub cable_cost: f64,
    pub prices: Prices,
    /// With the capacity that it has today.
    pub spec: LinkSpec,
}

impl Span {
    fn utilization(&self) -> f64 {
        self.spec.max_utilization.unwrap_or(1.0)
    }

    /// What may be reserved once `mix` is added.
    pub fn limit(&self, mix: &Mix) -> f64 {
        (self.spec.capacity_mbps.0 + mix.mbps) * self.utilization()
    }

    /// The capacity that it lacks for `load`.
    pub fn lack(&self, load: f64) -> f64 {
        (load / self.utilization() - self.spec.capacity_mbps.0).max(0.0)
    }

    pub fn mix_for(&self, load: f64) -> Mix {
        self.prices.cover(self.lack(load))
    }
}

/// A demand, as what it reserves on each hop.
pub struct Flow {
    pub ends: [NodeId; 2],
    pub class: ClassId,
    pub protected: bool,
    pub mbps: f64,
}

pub struct Problem {
    pub scenario: Scenario,
    pub spec: ScenarioSpec,
    pub systems: Vec<System>,
    /// Times the usual number of steps.
    pub effort: f64,
    /// Those that exist come first.
    pub spans: Vec<Span>,
    /// By demand.
    pub flows: Vec<Flow>,
    /// The nodes on a plane.
    pub points: Vec<[f64; 2]>,
    /// By pair of nodes.
    joining: Vec<Vec<usize>>,
}

impl Problem {
    pub fn read(file: &StudyFile) -> Result<Self, Error> {
        let scenario = file.scenario()?;
        let missing = || At::table("").fault("design", "is needed, with the prices");
        Ok(Self::new(scenario, file.settings()?.ok_or_else(missing)?)?)
    }

    fn new(scenario: Scenario, settings: Settings) -> Result<Self, Invalid> {
        let spec = scenario.spec();
        let places = check_network(&spec)?;
        check_systems(&settings.systems)?;
        let per_km = DESIGN.between("cable_cost_per_km", settings.cable_cost_per_km, 0.0, 1e12)?;
        let spacing = settings.regenerator_spacing_km.unwrap_or(1e6);
        let spacing = DESIGN.between("regenerator_spacing_km", spacing, 1.0, 1e6)?;
        let factor =
            DESIGN.between("route_factor", settings.route_factor.unwrap_or(1.0), 1.0, 10.0)?;
        let effort = DESIGN.between("effort", settings.effort.unwrap_or(1.0), 0.01, 100.0)?;

        let span = |ends: [usize; 2], existing: Option<&LinkSpec>| {
            let km = factor * great_circle_km(places[ends[0]], places[ends[1]]);
            let regenerators = ((km / spacing).ceil() - 1.0).max(0.0);
            let [a, b] = ends.map(|end| spec.nodes[end].name.clone());
            let delay_ms = Some(Millis((km * FIBRE_MS_PER_KM * 1e3).round() / 1e3));
            Span {
                ends,
                km,
                regenerators,
                cable_cost: if existing.is_some() { 0.0 } else { km * per_km },
                prices: Prices::new(&settings.systems, regenerators),
                spec: existing.cloned().unwrap_or(LinkSpec {
                    a,
                    b,
                    delay_ms,
                    ..LinkSpec::default()
                }),
            }
        };
        let graph = &scenario.network.graph;
        let mut joining = vec![vec![usize::MAX; places.len()]; places.len()];
        let mut spans = Vec::new();
        for (link, existing) in graph.links().zip(&spec.links) {
            let [a, b] = link.arcs().map(|arc| graph.tail(arc).index());
            (joining[a][b], joining[b][a]) = (spans.len(), spans.len());
            spans.push(span([a, b], Some(existing)));
        }
        for (a, b) in (0..places.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            if joining[a][b] == usize::MAX {
                (joining[a][b], joining[b][a]) = (spans.len(), spans.len());
                spans.push(span([a, b], None));
            }
        }
        name_apart(&mut spans);

        let flows = scenario.demands.iter().map(|demand| {
            let class = scenario.class_of(demand.tree);
            Flow {
                ends: [demand.from, demand.to],
                class: scenario.bundles[demand.tree].class,
                protected: class.protected,
                mbps: class.reserve(demand.nominal.max(demand.bounds[0]).min(demand.bounds[1])).0,
            }
        });
        let flows: Vec<_> = flows.collect();
        let total: f64 = flows.iter().map(|flow| flow.mbps).sum();
        At::table("demands").between("mbps", total, 0.0, Mbps::MAX.0 / 100.0)?;
        let squeeze = places[0][1].to_radians().cos();
        let east = |lon: f64| (lon - places[0][0] + 540.0) % 360.0 - 180.0;
        let points = places.iter().map(|&[lon, lat]| [east(lon) * squeeze, lat]).collect();
        Ok(Self {
            scenario,
            spec,
            systems: settings.systems,
            effort,
            spans,
            flows,
            points,
            joining,
        })
    }

    pub fn nodes(&self) -> std::ops::Range<usize> {
        0..self.points.len()
    }

    pub fn exists(&self, span: usize) -> bool {
        span < self.spec.links.len()
    }

    /// The span between two different nodes.
    pub fn joining(&self, a: usize, b: usize) -> usize {
        self.joining[a][b]
    }
}

/// Names the links whose usual name is taken, as `a-b` to `c` is by `a` to `b-c`.
fn name_apart(spans: &mut [Span]) {
    let mut taken = std::collections::BTreeSet::new();
    for Span { spec, .. } in spans {
        let mut name = spec.name.clone().unwrap_or_else(|| format!("{}-{}", spec.a, spec.b).into());
        while crate::model::check_name(&name).is_err() || !taken.insert(name.clone()) {
            name = (taken.len()..)
                .map(|number| format!("new{number}").into())
                .find(|name| !taken.contains(name))
                .unwrap_or_default();
            spec.name = Some(name.clone());
        }
    }
}

/// Gives each node's longitude and latitude.
fn check_network(spec: &ScenarioSpec) -> Result<Vec<[f64; 2]>, Invalid> {
    for (table, rows, least, most) in [
        ("nodes", spec.nodes.len(), 3, MOST_NODES),
        ("links", spec.links.len(), 0, MOST_LINKS),
        ("demands", spec.demands.len(), 1, MOST_DEMANDS),
    ] {
        if !(least..=most).contains(&rows) {
            let cause = format!("must have from {least} to {most} rows, not {rows}");
            return Err(At::table("").fault(table, cause));
        }
    }
    if !spec.modules.is_empty() || spec.links.iter().any(|link| !link.modules.is_empty()) {
        return Err(At::table("").fault("modules", "this study buys `design.systems` instead"));
    }
    for (row, link) in spec.links.iter().enumerate() {
        let share = link.max_utilization.unwrap_or(1.0);
        At::row("links", row).between("max_utilization", share, 0.1, 1.0)?;
    }
    let places = spec.nodes.iter().enumerate().map(|(row, node)| {
        let missing = || At::row("nodes", row).fault("name", "the node needs `lon` and `lat`");
        node.lon.zip(node.lat).map(<[f64; 2]>::from).ok_or_else(missing)
    });
    places.collect()
}

fn check_systems(systems: &[System]) -> Result<(), Invalid> {
    if !(1..=MOST_KINDS).contains(&systems.len()) {
        return Err(DESIGN.fault("systems", format!("must have from 1 to {MOST_KINDS} rows")));
    }
    Names::of("design.systems", "system", systems.iter().map(|system| &system.name))?;
    for (row, system) in systems.iter().enumerate() {
        let at = At::row("design.systems", row);
        at.between("mbps", system.mbps, 1.0, 1e7)?;
        at.between("cost", system.cost, 1e-6, 1e12)?;
        at.between("regenerator_cost", system.regenerator_cost, 0.0, 1e12)?;
    }
    Ok(())
}
