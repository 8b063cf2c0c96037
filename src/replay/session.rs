//! The real agent, fed by hand, with its jobs run in line.

use std::sync::Arc;

use super::report::Counts;
use crate::admission::Gate;
use crate::agent::{Agent, Checkpoint, Ignored, Settings};
use crate::formats::SeriesRow;
use crate::model::{DemandSample, Mbps, Timestamp};
use crate::scenario::{DemandId, Plan, Scenario};

pub struct Session<'s> {
    scenario: &'s Scenario,
    agent: Agent,
    /// The plan in force.
    pub plan: Arc<Plan>,
    pub counts: Counts,
}

impl<'s> Session<'s> {
    /// Makes the first plan, from the scenario's own loads.
    pub fn start(scenario: &'s Arc<Scenario>, settings: Settings, now: Timestamp) -> Option<Self> {
        let gate = Arc::new(Gate::new());
        let mut agent = Agent::new(scenario.clone(), settings, gate, Checkpoint::default(), now);
        run_jobs(&mut agent, now);
        let plan = std::iter::from_fn(|| agent.poll_change()).last()?.plan;
        let ignored = Ignored::ALL.iter().map(|reason| (reason.label(), 0)).collect();
        Some(Self { scenario, agent, plan, counts: Counts { ignored, ..Counts::default() } })
    }

    /// Hands over the samples of `rows`, and returns those that the agent took.
    pub fn feed(
        &mut self,
        demands: &[DemandId],
        rows: &[SeriesRow],
        now: Timestamp,
    ) -> Vec<(DemandId, Mbps)> {
        let mut accepted = Vec::new();
        for row in rows {
            for (&id, &rate) in demands.iter().zip(&row.rates) {
                let Some(rate) = rate else {
                    self.counts.missing += 1;
                    continue;
                };
                self.counts.samples += 1;
                let demand = self.scenario.demands[id].key.borrowed();
                let sample = DemandSample::new(demand, rate, Some(row.time));
                match self.agent.handle_sample(&sample, now) {
                    Ok(()) => accepted.push((id, rate)),
                    Err(reason) => *self.counts.ignored.entry(reason.label()).or_default() += 1,
                }
            }
        }
        accepted
    }

    /// Lets the agent do all that it wants to at `now`.
    pub fn poll(&mut self, now: Timestamp) {
        run_jobs(&mut self.agent, now);
        while let Some(change) = self.agent.poll_change() {
            *self.counts.changes.entry(change.cause.label()).or_default() += 1;
            self.plan = change.plan;
        }
    }
}

/// Both lanes, with no deadline: the result must not depend on the machine.
fn run_jobs(agent: &mut Agent, now: Timestamp) {
    loop {
        if let Some(job) = agent.poll_job(now) {
            agent.handle_outcome(job.run(), now);
        } else if let Some(search) = agent.poll_search(now) {
            agent.handle_finding(search.run());
        } else {
            return;
        }
    }
}
