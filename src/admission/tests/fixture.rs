use std::sync::Arc;

use crate::admission::{
    AdmitError, Admitted, Edition, Gate, Ledger, Policy, Refused, Reservation, Routing,
};
use crate::model::{Mbps, Timestamp};
use crate::planner::{Options, plan};
use crate::scenario::{Plan, Scenario};
use crate::testing::{build, key};

pub const NOW: Timestamp = Timestamp::from_millis(0);
pub const LINE: [&str; 2] = ["A-B 1000", "B-C 1000"];
pub const TRIANGLE: [&str; 3] = ["A-B 100", "A-C 100", "C-B 100"];
pub const DEMAND: &str = "v/ip/A/B";

/// Two demands that share their last hop, and a plan for these loads.
pub fn sized_for(from_a: u32, from_b: u32) -> (Arc<Scenario>, Arc<Plan>) {
    let scenario =
        build(&LINE, &["ip"], &[&format!("v/ip/A/C {from_a}"), &format!("v/ip/B/C {from_b}")]);
    let plan = Arc::new(plan(&scenario, &Options::default()));
    (scenario, plan)
}

pub fn edition(gate: &Gate, scenario: &Arc<Scenario>) -> Edition {
    Edition {
        scenario: Arc::clone(scenario),
        plan: Arc::new(plan(scenario, &Options::default())),
        accounts: gate.accounts(scenario),
        up: vec![true; scenario.network.links.len()],
    }
}

pub fn call(id: &str, demand: &str, mbps: f64) -> Reservation {
    Reservation::new(id.into(), key(demand), Mbps(mbps).ceil())
}

pub fn second(second: i64) -> Timestamp {
    Timestamp::from_millis(second * 1000)
}

/// A ledger over a planned scenario.
pub struct Office {
    pub gate: Arc<Gate>,
    pub ledger: Ledger,
    pub edition: Edition,
}

impl Office {
    pub fn new(links: &[&str], classes: &[&str], demands: &[&str]) -> Self {
        Self::of(&build(links, classes, demands))
    }

    pub fn of(scenario: &Arc<Scenario>) -> Self {
        let gate = Arc::new(Gate::new());
        let edition = edition(&gate, scenario);
        gate.install(edition.clone()).unwrap();
        Self { ledger: Ledger::new(Arc::clone(&gate)), gate, edition }
    }

    pub fn routing(self, routing: Routing) -> Self {
        self.gate.set_policy(Policy { routing, ..Policy::default() });
        self
    }

    pub fn admit(&self, id: &str, demand: &str, mbps: f64) -> String {
        self.ask(&call(id, demand, mbps))
    }

    pub fn ask(&self, reservation: &Reservation) -> String {
        told(self.ledger.admit(reservation, NOW))
    }

    pub fn release(&self, id: &str) {
        assert!(self.ledger.release(id, NOW).is_some());
    }

    pub fn preempted(&self) -> Vec<String> {
        let mut ids: Vec<_> =
            self.ledger.take_preempted().into_iter().map(|held| held.id.into()).collect();
        ids.sort();
        ids
    }
}

/// Like `"alternate A-C C-B"`, or `"full: 40 on A-B"`.
pub fn told(outcome: Result<Admitted, AdmitError>) -> String {
    match outcome {
        Ok(Admitted { holding, .. }) => {
            let links = holding.placement.path.iter().map(|arc| arc.link.as_str());
            [holding.placement.via.label()].into_iter().chain(links).collect::<Vec<_>>().join(" ")
        }
        Err(AdmitError::Refused(Refused { reason, bottleneck, available })) => {
            let link = bottleneck.map_or("nothing".into(), |arc| arc.link);
            format!("{}: {} on {link}", reason.label(), Mbps::from(available).0)
        }
        Err(error) => format!("{error:?}"),
    }
}
