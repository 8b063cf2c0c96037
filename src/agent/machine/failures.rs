//! What the agent does itself when the network fails, before any job.

use std::sync::Arc;

use super::{Agent, GROW};
use crate::admission::{Accounts, Edition};
use crate::agent::change::{Cause, Change};
use crate::drift::Ignored;
use crate::model::{LinkReport, Name, NodeReport, Timestamp};
use crate::planner::{self, Footprint};
use crate::scenario::{Plan, Scenario};

/// What is in the gate. During a reload it is still of the old scenario.
pub(super) struct Standing {
    pub scenario: Arc<Scenario>,
    pub accounts: Accounts,
    /// The last plan that a job made. Every failover starts from it, so the links of a risk group
    /// get that group's bypasses even when they are reported one by one.
    pub solved: Arc<Plan>,
    pub footprint: Footprint,
    pub plan: Arc<Plan>,
    /// By link, as `plan` assumes.
    pub up: Vec<bool>,
}

impl Agent {
    pub fn handle_link(&mut self, report: &LinkReport, now: Timestamp) -> Result<(), Ignored> {
        self.links.observe(&self.scenario.network, report, now)
    }

    pub fn handle_node(&mut self, report: &NodeReport, now: Timestamp) -> Result<(), Ignored> {
        self.links.observe_node(&self.scenario.network, report, now)
    }

    /// The links and the nodes that were themselves last reported down.
    pub fn reported_down(&self) -> (Vec<Name>, Vec<Name>) {
        self.links.reported_down(&self.scenario.network)
    }

    /// Puts the bypasses in force if links have failed. [`Self::poll_job`] does so too; call this
    /// after a batch of reports so that nothing else comes first.
    pub fn fail_over(&mut self, time: Timestamp) {
        let Some(standing) = &mut self.standing else { return };
        let (scenario, latest) = (Arc::clone(&standing.scenario), &self.scenario.network);
        let mut links = Vec::new();
        for (link, up) in scenario.network.links.iter().zip(&mut standing.up) {
            if *up && latest.find_link(&link.name).is_some_and(|id| !self.links.is_usable(id, time))
            {
                *up = false;
                links.push(link.name.clone());
            }
        }
        if links.is_empty() {
            return;
        }
        // What is borrowed rides the bypasses too, so no more may be borrowed meanwhile.
        self.gate.suspend_lending();
        let loans = self.gate.loans(&scenario);
        let stretched = loans.stretched(&scenario, &standing.solved);
        let mut plan = planner::fail_over_from(
            &standing.footprint,
            &loans.narrowed(&scenario),
            &stretched,
            &standing.up,
        );
        if !Arc::ptr_eq(&stretched, &standing.solved) {
            let mut solved = Plan::clone(&stretched);
            for relaxed in [&mut plan, &mut solved] {
                loans.relax(&scenario, [&standing.solved, &stretched], relaxed, |_| false);
            }
            standing.solved = Arc::new(solved);
        }
        let plan = Arc::new(plan);
        self.gate.impose(Edition {
            scenario: Arc::clone(&scenario),
            plan: Arc::clone(&plan),
            accounts: standing.accounts.clone(),
            up: standing.up.clone(),
        });

        let before = std::mem::replace(&mut standing.plan, Arc::clone(&plan));
        let mut trees = standing.footprint.hit(&standing.up);
        trees.extend(
            scenario.trees().filter(|&id| !Arc::ptr_eq(&before.trees[id], &plan.trees[id])),
        );
        trees.sort();
        trees.dedup();
        if self.in_force {
            self.note_paths(&plan, time);
            (self.plan, self.fresher_proof) = (Some(Arc::clone(&plan)), false);
            self.pending.request(Cause::Retry, loans.cut, GROW);
        }
        // Whatever is under way started from a plan that is gone.
        self.cancel_job();
        self.pending.note(Cause::LinkDown);
        self.sequence += 1;
        let (sequence, cause) = (self.sequence, Cause::Failover);
        self.changes.push_back(Change {
            sequence,
            time,
            cause,
            links,
            trees,
            rerouted: 0,
            scenario,
            plan,
        });
    }

    /// Remembers where the trees were that a failure or a drain has moved, or has left on bypasses.
    pub(super) fn note_homes(&mut self, before: &Plan, after: &Plan) {
        for id in self.scenario.trees() {
            let (old, new) = (&before.trees[id].route, &after.trees[id].route);
            if !Arc::ptr_eq(old, new) && old != new
                || new.arcs().iter().any(|&arc| after.is_bypassed(arc))
            {
                self.homes.entry(id).or_insert_with(|| Arc::clone(old));
            }
        }
    }

    /// Has the next job take trees back to the routes that are whole again.
    pub(super) fn send_home(&mut self) {
        let up = self.usable();
        let whole = self.homes.extract_if(.., |&id, home| home.is_usable(&self.scenario, id, &up));
        self.pending.homes.extend(whole);
    }
}
