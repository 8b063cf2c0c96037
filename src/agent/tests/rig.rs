use std::sync::Arc;
use std::time::Duration;

use crate::admission::tests::Disk;
use crate::admission::{Gate, Ledger, Reservation};
use crate::agent::{Agent, Change, Checkpoint, Ending, Eviction, Ignored, Settings};
use crate::model::{DemandSample, LinkReport, Mbps, Timestamp};
use crate::scenario::Scenario;
use crate::testing::{build, key, links_of};

pub const START: Timestamp = Timestamp::from_millis(1_800_000_000_000);
pub const TRIANGLE: [&str; 3] = ["A-B 1000", "A-C 1000", "C-B 1000"];
pub const DEMAND: &str = "v/ip/A/B";

/// An agent with its admission, a clock, and every change it has made.
pub struct Rig {
    pub agent: Agent,
    pub ledger: Arc<Ledger>,
    pub gate: Arc<Gate>,
    /// As of the last [`Self::collect`].
    pub disk: Disk,
    pub evictions: Vec<Eviction>,
    pub now: Timestamp,
    pub changes: Vec<Change>,
}

impl Rig {
    pub fn new(scenario: Arc<Scenario>) -> Self {
        Self::restored(scenario, Checkpoint::default(), Disk::default())
    }

    /// One demand of 100 Mbit/s with a direct link and a way round.
    pub fn triangle() -> Self {
        Self::new(build(&TRIANGLE, &["ip"], &["v/ip/A/B 100"]))
    }

    pub fn restored(scenario: Arc<Scenario>, checkpoint: Checkpoint, disk: Disk) -> Self {
        Self::restored_at(scenario, checkpoint, disk, START)
    }

    fn restored_at(
        scenario: Arc<Scenario>,
        checkpoint: Checkpoint,
        disk: Disk,
        now: Timestamp,
    ) -> Self {
        let mut rig = Self::unstarted(scenario, checkpoint, disk, now);
        rig.settle();
        rig
    }

    /// Before its first job.
    pub fn unstarted(
        scenario: Arc<Scenario>,
        checkpoint: Checkpoint,
        disk: Disk,
        now: Timestamp,
    ) -> Self {
        let gate = Arc::new(Gate::new());
        let ledger = Arc::new(Ledger::new(Arc::clone(&gate)));
        disk.restore(&ledger);
        let agent = Agent::new(scenario, Settings::default(), gate.clone(), checkpoint, now)
            .with_ledger(ledger.clone());
        Self { agent, ledger, gate, disk, evictions: Vec::new(), now, changes: Vec::new() }
    }

    /// Runs solves until none is due.
    pub fn settle(&mut self) {
        for round in 0.. {
            let Some(job) = self.agent.poll_job(self.now) else { break };
            assert!(round < 50, "the agent does not settle");
            let outcome = job.run();
            assert!(outcome.result.is_some(), "a solve panicked");
            self.agent.handle_outcome(outcome, self.now);
        }
        self.collect();
    }

    pub fn collect(&mut self) {
        self.disk.sync(&self.ledger);
        self.changes.extend(std::iter::from_fn(|| self.agent.poll_change()));
        self.evictions.extend(std::iter::from_fn(|| self.agent.poll_eviction()));
    }

    /// Runs the background search, if one is due, and the solves that follow it.
    pub fn search(&mut self) -> bool {
        let Some(search) = self.agent.poll_search(self.now) else { return false };
        assert_eq!(self.agent.handle_finding(search.run()), Ending::Finished);
        self.settle();
        true
    }

    pub fn wait(&mut self, seconds: u64) {
        self.now = self.now + Duration::from_secs(seconds);
        self.settle();
    }

    pub fn sample_at(&mut self, demand: &str, mbps: f64, time: Timestamp) -> Result<(), Ignored> {
        let verdict = self.agent.handle_sample(
            &DemandSample::new(key(demand).borrowed(), Mbps(mbps), Some(time)),
            self.now,
        );
        self.settle();
        verdict
    }

    /// Reports a steady rate every `interval` seconds for some `minutes`.
    pub fn feed(&mut self, demand: &str, mbps: f64, interval: u64, minutes: u64) {
        for _ in 0..minutes * 60 / interval {
            self.wait(interval);
            self.sample_at(demand, mbps, self.now).unwrap();
        }
    }

    /// Reports a link's state without running the solve that follows.
    pub fn report(&mut self, link: &str, up: bool) {
        self.agent
            .handle_link(&LinkReport { link: link.into(), up, time: None }, self.now)
            .unwrap();
    }

    pub fn link(&mut self, link: &str, up: bool) {
        self.report(link, up);
        self.settle();
    }

    pub fn admit(&self, id: &str, demand: &str, mbps: f64) -> bool {
        let reservation = Reservation::new(id.into(), key(demand), Mbps(mbps).ceil());
        self.ledger.admit(&reservation, self.now).is_ok()
    }

    /// Whether the tree's own reservation has room.
    pub fn has_room(&self, demand: &str, mbps: f64) -> bool {
        self.gate.check(key(demand).borrowed(), Mbps(mbps).ceil()).is_ok()
    }

    /// The same scenario and state in a new process.
    pub fn restarted(&mut self) -> Self {
        self.collect();
        Self::restored_at(
            Arc::clone(&self.last().scenario),
            self.checkpoint(),
            self.disk.clone(),
            self.now,
        )
    }

    pub fn last(&self) -> &Change {
        self.changes.last().unwrap()
    }

    pub fn path(&self, demand: &str) -> String {
        links_of(&self.last().scenario, &self.last().plan, demand)
    }

    /// What the first hop of the first tree reserves.
    pub fn reserved(&self) -> f64 {
        self.last().plan.trees[0].reserved()[0].0
    }

    pub fn checkpoint(&mut self) -> Checkpoint {
        let plan = self.last().plan.document(&self.last().scenario);
        let bypasses = self.last().plan.saved_bypasses(&self.last().scenario.network);
        let (estimates, (down_links, down_nodes)) =
            (self.agent.take_estimates(), self.agent.reported_down());
        Checkpoint {
            trees: plan.trees,
            bypasses,
            estimates,
            down_links,
            down_nodes,
            drains: Vec::new(),
        }
    }
}
