//! The exact cost: demands on real paths, spare from the daemon's SCA, and whole systems.

use std::rc::Rc;
use std::sync::Arc;

use super::problem::{Flow, Problem, Span};
use super::systems::Mix;
use super::topology::Topology;
use crate::design::Error;
use crate::graph::{ArcId, LinkId, ShortestPaths};
use crate::model::{LinkSpec, Mbps, ScenarioSpec, SpareMethod};
use crate::protection;
use crate::scenario::{Protection, Scenario, Tree};

/// A topology as the daemon sees it, with room for anything.
pub struct Layout {
    pub topology: Topology,
    /// Its only demands are one protected and one not, whose trees stand for all the rest.
    pub scenario: Scenario,
    /// By flow, its shortest path and the shortest disjoint from that, which may be empty.
    pub paths: Vec<[Vec<ArcId>; 2]>,
    up: Vec<bool>,
}

/// Why a topology cannot serve.
pub enum Unmet {
    /// This flow has no path within the limits of its class.
    Reach(usize),
    /// This span has no way round in some failure.
    Bypass(usize),
    Scenario(String),
}

impl Unmet {
    pub fn error(self, problem: &Problem) -> Error {
        match self {
            Self::Reach(flow) => {
                let key = &problem.scenario.demands[flow].key;
                Error::infeasible(
                    "classes",
                    format!(
                        "found no design that gives {key} a path within the limits of its class"
                    ),
                )
            }
            Self::Bypass(span) => {
                let LinkSpec { a, b, .. } = &problem.spans[span].spec;
                Error::infeasible(
                    "protection",
                    format!("found no design with a way round the link from `{a}` to `{b}`"),
                )
            }
            Self::Scenario(cause) => Error::infeasible(
                "links",
                format!("found no design that is a valid scenario: {cause}"),
            ),
        }
    }
}

impl Layout {
    pub fn new(problem: &Problem, topology: &Topology) -> Result<Rc<Self>, Unmet> {
        let ample = Mbps(1.0 + 64.0 * problem.flows.iter().map(|flow| flow.mbps).sum::<f64>());
        let link = |&span: &usize| LinkSpec {
            capacity_mbps: ample,
            max_utilization: None,
            ..problem.spans[span].spec.clone()
        };
        let sample = |protected| problem.flows.iter().position(|flow| flow.protected == protected);
        let samples = [false, true].into_iter().filter_map(sample);
        let spec = ScenarioSpec {
            nodes: problem.spec.nodes.clone(),
            links: topology.spans().iter().map(link).collect(),
            modules: Vec::new(),
            classes: problem.spec.classes.clone(),
            periods: problem.spec.periods.clone(),
            protection: problem.spec.protection,
            demands: samples.map(|flow| problem.spec.demands[flow].clone()).collect(),
        };
        let scenario = Scenario::new(&spec).map_err(|fault| Unmet::Scenario(fault.cause))?;
        let mut search = ShortestPaths::new(&scenario.network.graph);
        let both = |(index, flow): (usize, &Flow)| {
            let class = &scenario.classes[flow.class];
            let mut avoiding = |taken: &[ArcId]| {
                scenario.network.cheapest_within(&mut search, flow.ends, class.reach, |arc| {
                    let link = arc.link();
                    match class.allows(link) && taken.iter().all(|arc| arc.link() != link) {
                        true => problem.spans[topology.spans()[link]].prices.per_mbps(),
                        false => f64::INFINITY,
                    }
                })
            };
            let first = avoiding(&[]).ok_or(Unmet::Reach(index))?;
            let second = avoiding(&first).unwrap_or_default();
            Ok([first, second])
        };
        let paths = problem.flows.iter().enumerate().map(both).collect::<Result<_, _>>()?;
        Ok(Rc::new(Self {
            topology: topology.clone(),
            paths,
            up: vec![true; spec.links.len()],
            scenario,
        }))
    }

    pub fn spans<'a>(&self, problem: &'a Problem) -> impl Iterator<Item = &'a Span> {
        self.topology.spans().iter().map(|&span| &problem.spans[span])
    }
}

#[derive(Clone)]
pub struct Design {
    pub layout: Rc<Layout>,
    /// By flow, the Mbit/s on its second path.
    pub diverted: Vec<f64>,
    /// By arc.
    pub working: Vec<Mbps>,
    pub protection: Protection,
    /// By link, the systems to buy.
    pub mixes: Vec<Mix>,
    pub cost: f64,
    trees: Vec<Arc<Tree>>,
}

impl Design {
    /// With no spare yet.
    pub fn routed(problem: &Problem, layout: Rc<Layout>, diverted: Vec<f64>) -> Self {
        let graph = &layout.scenario.network.graph;
        let mut loads = [(); 2].map(|()| vec![Mbps::ZERO; graph.arc_count()]);
        for ((flow, paths), &diverted) in problem.flows.iter().zip(&layout.paths).zip(&diverted) {
            for (path, mbps) in paths.iter().zip([flow.mbps - diverted, diverted]) {
                path.iter().for_each(|&arc| loads[usize::from(flow.protected)][arc] += Mbps(mbps));
            }
        }
        let mut design = Self::loaded(layout, &loads);
        design.diverted = diverted;
        design.buy(problem);
        design
    }

    /// From the unprotected and the protected load of each arc, with nothing bought.
    pub fn loaded(layout: Rc<Layout>, loads: &[Vec<Mbps>; 2]) -> Self {
        let (scenario, graph) = (&layout.scenario, &layout.scenario.network.graph);
        let tree = |tree| {
            let loads = &loads[usize::from(scenario.class_of(tree).protected)];
            Arc::new(Tree::pinned(1, graph.arcs().zip(loads.iter().copied())))
        };
        Self {
            trees: scenario.trees().map(tree).collect(),
            working: graph.arcs().map(|arc| loads[0][arc] + loads[1][arc]).collect(),
            protection: Protection::none(&scenario.network),
            diverted: Vec::new(),
            mixes: Vec::new(),
            cost: 0.0,
            layout,
        }
    }

    /// On shortest paths, with no spare yet.
    pub fn direct(problem: &Problem, topology: &Topology) -> Result<Self, Unmet> {
        Ok(Self::routed(problem, Layout::new(problem, topology)?, vec![0.0; problem.flows.len()]))
    }

    pub fn links(&self) -> impl Iterator<Item = LinkId> + use<> {
        (0..self.layout.up.len()).map(LinkId::new)
    }

    /// By link, working and spare in its busier direction.
    pub fn needs(&self) -> Vec<f64> {
        let need = |arc: ArcId| (self.working[arc] + self.protection.spare[arc]).0;
        self.links().map(|link| need(link.arcs()[0]).max(need(link.arcs()[1]))).collect()
    }

    fn buy(&mut self, problem: &Problem) {
        let needs = self.layout.spans(problem).zip(self.needs());
        self.mixes = needs.map(|(span, need)| span.mix_for(need)).collect();
        self.price(problem);
    }

    /// By more than rounding.
    pub fn is_cheaper_than(&self, cost: f64) -> bool {
        self.cost < cost * (1.0 - 1e-12)
    }

    pub fn price(&mut self, problem: &Problem) {
        let systems: f64 = self.mixes.iter().map(|mix| mix.cost).sum();
        self.cost = self.layout.topology.cable_cost(problem) + systems;
    }

    /// By link, what its systems let it reserve.
    pub fn limits(&self, problem: &Problem) -> Vec<f64> {
        self.layout.spans(problem).zip(&self.mixes).map(|(span, mix)| span.limit(mix)).collect()
    }

    /// Adds spare by the daemon's SCA, or by adapting `earlier` bypasses within their links' limits
    /// where it can.
    pub fn protected(
        mut self,
        problem: &Problem,
        earlier: Option<(&Protection, &[f64])>,
        stop: &dyn Fn() -> bool,
    ) -> Result<Self, Unmet> {
        let task = protection::Problem::new(&self.layout.scenario, &self.trees, &self.layout.up);
        self.protection = match earlier {
            None => protection::protect(&task, SpareMethod::Sca, stop),
            Some((earlier, limits)) => {
                let mut paid_for = earlier.clone();
                for arc in self.links().flat_map(LinkId::arcs) {
                    paid_for.spare[arc] =
                        (Mbps(limits[arc.link()]) - self.working[arc]).max(Mbps::ZERO);
                }
                protection::revise(&task, &paid_for)
            }
        };
        if let Some(&(link, _)) =
            self.protection.restorations.iter().flat_map(|case| &case.exposed).next()
        {
            return Err(Unmet::Bypass(self.layout.topology.spans()[link]));
        }
        self.buy(problem);
        Ok(self)
    }

    /// Takes systems off one link after another, while the bypasses can move to what is paid for.
    /// Links with the least spare to move for what they save go first, as weighed by `bias`.
    pub fn tightened(
        mut self,
        problem: &Problem,
        mut limits: Vec<f64>,
        bias: &[f64],
        stop: &dyn Fn() -> bool,
    ) -> Self {
        let layout = self.layout.clone();
        let spans: Vec<_> = layout.spans(problem).collect();
        let mut open: Vec<_> = self.links().collect();
        let smaller = |design: &Self, link: LinkId| spans[link].prices.below(&design.mixes[link]);
        let mut next: Vec<_> = self.links().map(|link| smaller(&self, link)).collect();
        while !stop() {
            let needs = self.needs();
            let offers = open.iter().filter_map(|&link| {
                let mix = next[link]?;
                let limit = spans[link].limit(&mix);
                let fits = link.arcs().iter().all(|&arc| !self.working[arc].exceeds(Mbps(limit)));
                let burden =
                    (needs[link] - limit) / (self.mixes[link].cost - mix.cost) * bias[link];
                fits.then_some((burden, link, limit))
            });
            let Some((_, link, limit)) = offers.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            let before = std::mem::replace(&mut limits[link], limit);
            let network = &layout.scenario.network;
            let taken = network
                .graph
                .arcs()
                .map(|arc| (network.limit(arc) - Mbps(limits[arc.link()])).max(Mbps::ZERO));
            let tight = layout.scenario.without(&taken.collect::<Vec<_>>());
            let task = protection::Problem::new(&tight, &self.trees, &layout.up);
            let moved = protection::revise(&task, &self.protection);
            let (fits, old) = (moved.exposed_count() == 0, self.mixes.clone());
            if fits {
                self.protection = moved;
                self.buy(problem);
                for link in self.links().filter(|&link| self.mixes[link].counts != old[link].counts)
                {
                    next[link] = smaller(&self, link);
                }
            } else {
                limits[link] = before;
            }
            if self.mixes[link].cost >= old[link].cost {
                open.retain(|&other| other != link);
            }
        }
        self
    }

    /// [`Self::protected`], then tightened to whole systems.
    pub fn sized(
        self,
        problem: &Problem,
        earlier: Option<&Self>,
        stop: &dyn Fn() -> bool,
    ) -> Result<Self, Unmet> {
        let limits = earlier.map(|earlier| earlier.limits(problem)).unwrap_or_default();
        let design = self.protected(
            problem,
            earlier.map(|earlier| (&earlier.protection, &limits[..])),
            stop,
        )?;
        let (limits, even) = (design.limits(problem), vec![1.0; design.mixes.len()]);
        Ok(design.tightened(problem, limits, &even, stop))
    }
}
