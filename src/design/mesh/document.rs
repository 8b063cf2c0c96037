//! A design by name, for programs and for people.

use serde::Serialize;

use super::confirm::built;
use super::problem::Problem;
use super::search::Outcome;
use crate::design::{Summary, map_nodes};
use crate::graph::ArcId;
use crate::model::{Name, ScenarioSpec};
use crate::report::Column::{Number, Text};
use crate::report::{Edge, Map, Paint, number};

const PHASES: [&str; 4] = [
    "Genetic search (simple cost)",
    "Local search (simple cost)",
    "Local search (exact cost)",
    "Working and spare refinement",
];

#[derive(Serialize)]
pub struct Document {
    pub cost: f64,
    pub baseline_cost: f64,
    cable_cost: f64,
    system_cost: f64,
    regenerator_cost: f64,
    pub phase_costs: [f64; 4],
    /// In the order of the scenario's.
    links: Vec<LinkRow>,
    /// By demand of the scenario.
    routes: Vec<Vec<PathRow>>,
    bypasses: Vec<BypassRow>,
    /// The input with the design built, ready for `weir plan`.
    pub scenario: ScenarioSpec,
}

#[derive(Serialize)]
struct LinkRow {
    name: Name,
    #[serde(skip)]
    ends: [usize; 2],
    new: bool,
    km: f64,
    /// Those to buy.
    systems: std::collections::BTreeMap<Name, u64>,
    regenerators: f64,
    /// From `a` to `b`, then back.
    working_mbps: [f64; 2],
    spare_mbps: [f64; 2],
    cost: f64,
}

#[derive(Serialize)]
struct PathRow {
    from: Name,
    mbps: f64,
    links: Vec<Name>,
}

#[derive(Serialize)]
struct BypassRow {
    failure: Name,
    around: Name,
    path: PathRow,
}

impl Document {
    pub fn new(problem: &Problem, outcome: &Outcome) -> Self {
        let design = &outcome.design;
        let (layout, network) = (&design.layout, &design.layout.scenario.network);
        let (mut system_cost, mut regenerator_cost, mut links) = (0.0, 0.0, Vec::new());
        for (link, span) in design.links().zip(layout.spans(problem)) {
            let mix = &design.mixes[link];
            let bought = || problem.systems.iter().zip(mix.counts).filter(|&(_, count)| count > 0);
            for (system, count) in bought() {
                system_cost += count as f64 * system.cost;
                regenerator_cost += count as f64 * span.regenerators * system.regenerator_cost;
            }
            links.push(LinkRow {
                name: network.links[link].name.clone(),
                ends: span.ends,
                new: !problem.exists(layout.topology.spans()[link]),
                km: span.km,
                systems: bought().map(|(system, count)| (system.name.clone(), count)).collect(),
                regenerators: span.regenerators * mix.counts.iter().sum::<u64>() as f64,
                working_mbps: link.arcs().map(|arc| design.working[arc].0),
                spare_mbps: link.arcs().map(|arc| design.protection.spare[arc].0),
                cost: span.cable_cost + mix.cost,
            });
        }
        let row = |path: &[ArcId], mbps| PathRow {
            from: network.arc_name(path[0]).from,
            mbps,
            links: path.iter().map(|&arc| network.link(arc).name.clone()).collect(),
        };
        let routes = layout.paths.iter().zip(&problem.flows).zip(&design.diverted).map(
            |((paths, flow), &diverted)| {
                let shares = paths.iter().zip([flow.mbps - diverted, diverted]);
                shares.filter(|&(_, mbps)| mbps > 0.0).map(|(path, mbps)| row(path, mbps)).collect()
            },
        );
        let cases = network.failures.iter().zip(&design.protection.restorations);
        let bypasses = cases.flat_map(|(failure, case)| {
            case.bypasses.iter().map(|bypass| BypassRow {
                failure: failure.name.clone(),
                around: network.link(bypass.around).name.clone(),
                path: row(&bypass.path, bypass.mbps.0),
            })
        });
        Self {
            cost: design.cost,
            baseline_cost: outcome.baseline_cost,
            cable_cost: layout.topology.cable_cost(problem),
            system_cost,
            regenerator_cost,
            phase_costs: outcome.phases,
            links,
            routes: routes.collect(),
            bypasses: bypasses.collect(),
            scenario: built(problem, design),
        }
    }

    pub fn summary(&self) -> Summary {
        let baseline = Some(("the shortest survivable layout", self.baseline_cost));
        let mut summary = Summary::of_costs(self.cost, baseline, None);
        let new = || self.links.iter().filter(|link| link.new);
        let km = number(new().fold(0.0, |km, link| km + link.km), 0);
        summary
            .figure("New links", new().count())
            .figure("Their length", format!("{km} km"))
            .figure("Cable", number(self.cable_cost, 1))
            .figure("Line systems", number(self.system_cost, 1))
            .figure("Regenerators", number(self.regenerator_cost, 1));
        let mut links: Vec<_> = self.links.iter().collect();
        links.sort_by(|a, b| b.cost.total_cmp(&a.cost));
        let busier = |both: [f64; 2]| number(both[0].max(both[1]), 0);
        summary.list(
            "Links",
            [
                Text("Link"),
                Text("Work"),
                Number("km"),
                Text("Systems to buy"),
                Number("Working Mbit/s"),
                Number("Spare Mbit/s"),
                Number("Cost"),
            ],
            links.iter().map(|link| {
                [
                    link.name.to_string(),
                    link.work().into(),
                    number(link.km, 0),
                    link.purchase(),
                    busier(link.working_mbps),
                    busier(link.spare_mbps),
                    number(link.cost, 1),
                ]
            }),
        );
        let phases = PHASES.iter().zip(self.phase_costs);
        summary.list(
            "Phases",
            [Text("Phase"), Number("Best cost")],
            phases.map(|(&phase, cost)| [phase.into(), number(cost, 1)]),
        );
        if self.cost > self.phase_costs[3] * (1.0 + 1e-9) {
            let extra = number(self.cost - self.phase_costs[3], 1);
            summary.notes.push(format!("{extra} of the cost is there so that `weir plan`, which finds its own paths, fits everything."));
        }
        let edges = self.links.iter().map(|link| Edge {
            dashed: link.new,
            tooltip: format!("{}: {:.0} km {}", link.name, link.km, link.purchase()),
            ..Edge::new(link.ends, Paint::Category(link.work().into()))
        });
        summary.map = Some(Map {
            nodes: map_nodes(&self.scenario.nodes),
            edges: edges.collect(),
            ..Map::default()
        });
        summary
    }
}

impl LinkRow {
    fn work(&self) -> &'static str {
        match (self.new, self.systems.is_empty()) {
            (true, _) => "lay",
            (false, false) => "upgrade",
            (false, true) => "keep",
        }
    }

    fn purchase(&self) -> String {
        let systems = self.systems.iter().map(|(name, count)| format!("{count} × {name}"));
        systems.collect::<Vec<_>>().join(", ")
    }
}
