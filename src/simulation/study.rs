//! A simulation from its settings to its report.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::arrivals::sources;
use super::estimate::Batching;
use super::exchange::Exchange;
use super::report::{Report, Results};
use super::run::{Phases, Run};
use crate::admission::{Policy, Routing};
use crate::model::Mbps;
use crate::planner::{Sharing, predict_blocking};
use crate::scenario::{Member, Nominal, Plan, Scenario, Traffic, Tree, TreeId};

/// Each call in progress is a reservation in memory, for every policy.
const MOST_ERLANGS: f64 = 2e6;
/// Fewer, and time would overflow before it told anything.
const LEAST_ERLANGS: f64 = 1e-6;
const USUAL_CALLS: u64 = 200_000;

#[derive(Clone, Debug)]
pub struct Study {
    pub policies: Vec<Routing>,
    pub trunk_reserve: f64,
    /// A factor on the offered load. The plan stays as it is.
    pub load: f64,
    /// Whether the trees keep their reservations, or only their paths.
    pub reservations: bool,
    /// Fresh calls to measure, at least one. `None` for enough to trust the intervals.
    pub calls: Option<u64>,
    pub seed: u64,
    pub by_demand: bool,
}

impl Default for Study {
    fn default() -> Self {
        Self {
            policies: Routing::ALL.to_vec(),
            trunk_reserve: Policy::default().trunk_reserve,
            load: 1.0,
            reservations: true,
            calls: None,
            seed: 1,
            by_demand: false,
        }
    }
}

/// Why a scenario cannot be simulated.
#[derive(Debug, thiserror::Error)]
pub enum Unfit {
    /// No demand makes calls.
    #[error(
        "there are no calls to simulate: a demand needs a load, and a class that is `bursty` or has \
         `connection_mbps`"
    )]
    NoCalls,
    /// This many Erlangs are offered.
    #[error(
        "{0:.0} calls would be in progress at once, and the most that can be simulated is \
         {MOST_ERLANGS}; lower the load or raise the connection rates"
    )]
    TooManyCalls(f64),
}

impl Study {
    /// Offers the same calls under each policy. `progress` hears the share that is done.
    pub fn run(
        &self,
        scenario: &Arc<Scenario>,
        plan: &Plan,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Report, Unfit> {
        let traffic = Scaled(Nominal(scenario), self.load);
        let sources = &sources(scenario, &traffic);
        let erlangs: f64 = sources.iter().map(|source| source.erlangs).sum();
        if erlangs < LEAST_ERLANGS {
            return Err(Unfit::NoCalls);
        } else if erlangs > MOST_ERLANGS {
            return Err(Unfit::TooManyCalls(erlangs));
        }
        let needed = (Batching::least_duration() * erlangs) as u64 + 1;
        let calls = self.calls.unwrap_or(needed.max(USUAL_CALLS));
        let batching = Batching::new(calls as f64 / erlangs);
        let phases = Phases::new(erlangs, calls, batching.batches);
        let plan =
            Arc::new(if self.reservations { plan.clone() } else { paths_of(scenario, plan) });
        let up = vec![true; scenario.network.links.len()];

        let (done, all) = (AtomicU64::new(0), phases.calls() * self.policies.len() as u64);
        let advance =
            |calls| progress((done.fetch_add(calls, Relaxed) + calls) as f64 / all as f64);
        let simulate = |&routing: &Routing| {
            let prediction = sharing(routing)
                .map(|sharing| predict_blocking(scenario, &plan, &traffic, &up, sharing));
            let policy = Policy { routing, trunk_reserve: self.trunk_reserve };
            let run = Run::new(Exchange::new(scenario, &plan, policy), sources, self.seed);
            let (tallies, duration) = run.measure(phases, advance);
            let results = Results { sources, tallies, duration, batching, prediction };
            results.report(scenario, routing, self.by_demand)
        };
        let is_left_out = |tree: &TreeId| scenario.class_of(*tree).calls.is_none();
        let left_out =
            scenario.trees().filter(is_left_out).map(|tree| scenario.members(tree).len());
        Ok(Report {
            seed: self.seed,
            load: self.load,
            trunk_reserve: self.trunk_reserve,
            erlangs,
            calls,
            warm_up_calls: phases.calls() - calls,
            batches: batching.batches,
            calls_needed: (!batching.is_independent).then_some(needed),
            demands_left_out: left_out.sum(),
            policies: self.policies.par_iter().map(simulate).collect(),
        })
    }
}

fn sharing(routing: Routing) -> Option<Sharing> {
    match routing {
        Routing::Tree => Some(Sharing::Trees),
        Routing::Borrow => Some(Sharing::Borrowing),
        Routing::Alternates | Routing::Search => None,
    }
}

/// The plan with nothing reserved for the classes that make calls. Protected ones keep their
/// reservations, which the spare was sized for.
fn paths_of(scenario: &Scenario, plan: &Plan) -> Plan {
    let emptied = |id: TreeId| {
        let (class, tree) = (scenario.class_of(id), &plan.trees[id]);
        if class.calls.is_none() || class.protected {
            return Arc::clone(tree);
        }
        let nothing = vec![Mbps::ZERO; tree.reserved().len()];
        Arc::new(Tree::new(class, Arc::clone(&tree.route), nothing, tree.unplaced.clone()))
    };
    Plan { trees: scenario.trees().map(emptied).collect(), proof: None, ..plan.clone() }
}

/// More or less load than the plan was made for.
struct Scaled<'a>(Nominal<'a>, f64);

impl Traffic for Scaled<'_> {
    fn level(&self, tree: TreeId, member: Member) -> Mbps {
        self.0.level(tree, member) * self.1
    }

    fn wanted(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.0.wanted(tree, members)
    }
}
