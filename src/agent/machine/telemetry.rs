//! Taking in rates, and holding the plan while they are not credible.

use std::time::Duration;

use super::Agent;
use crate::agent::balance::Balance;
use crate::drift::Ignored;
use crate::model::{
    Alert, DemandSample, Hold, LinkLoad, Mbps, MeasuredLoad, Name, Release, Timestamp,
};
use crate::scenario::{Plan, Traffic};

impl Agent {
    pub fn handle_sample(&mut self, sample: &DemandSample, now: Timestamp) -> Result<(), Ignored> {
        self.watch.observe(sample, &mut self.tracker, now)?;
        self.background.note_change();
        Ok(())
    }

    pub fn handle_link_load(&mut self, load: &LinkLoad, now: Timestamp) -> Result<(), Ignored> {
        self.watch.observe_load(load, now)
    }

    /// An operator says that telemetry is right. Returns whether that ended a hold.
    pub fn accept_telemetry(&mut self, now: Timestamp) -> bool {
        let was_held = self.is_held();
        self.watch.release(Release::Accepted, &mut self.tracker, now);
        was_held
    }

    pub fn hold(&self) -> Option<&Hold> {
        self.watch.hold()
    }

    /// The next start or end of a hold.
    pub fn poll_alert(&mut self) -> Option<Alert> {
        self.watch.poll_alert()
    }

    pub fn link_loads(&self, now: Timestamp) -> Vec<MeasuredLoad> {
        self.watch.loads(now)
    }

    /// By VPN. `None` until the scenario has a plan.
    pub fn balances(&self, now: Timestamp) -> Option<Vec<(Name, Balance)>> {
        let plan = self.plan.as_ref().filter(|_| self.in_force)?;
        let usage = self.ledger.as_ref()?.usage(now)?;
        let (forecast, admitted) = (self.tracker.forecast(Vec::new()), usage.by_tree());
        let mut balances: Vec<(Name, Balance)> = Vec::new();
        for (id, bundle) in self.scenario.trees().zip(self.scenario.bundles.iter()) {
            let held =
                usage.scenario().find_tree(&bundle.key).map_or(Mbps::ZERO, |id| admitted[id]);
            let level = |member| forecast.level(id, member);
            let balance = Balance::of_tree(bundle, &plan.trees[id], level, held);
            // A VPN's trees lie side by side.
            match balances.last_mut() {
                Some((vpn, sum)) if *vpn == bundle.key.vpn => *sum = *sum + balance,
                _ => balances.push((bundle.key.vpn.clone(), balance)),
            }
        }
        Some(balances)
    }

    /// How far ahead a sender's clock may be.
    pub fn max_skew(&self) -> Duration {
        self.settings.drift.max_skew
    }

    pub(super) fn is_held(&self) -> bool {
        self.hold().is_some()
    }

    pub(super) fn cross_check(&mut self, now: Timestamp) {
        let Some(plan) = self.plan.clone().filter(|_| self.in_force && self.watch.is_due(now))
        else {
            return;
        };
        let was_held = self.is_held();
        let is_comparable = self.watch.has_loads() && self.is_on_routers();
        let detoured = is_comparable.then(|| self.detoured(&plan));
        self.watch.inspect(&plan, detoured.as_deref(), &mut self.tracker, now);
        if self.is_held() && !was_held {
            self.drop_advice();
        }
    }

    /// Traffic leaves the paths of the plan in force for those of `next`.
    pub(super) fn note_paths(&mut self, next: &Plan, now: Timestamp) {
        if let Some(before) = self.plan.as_ref().filter(|_| !self.is_shadow) {
            self.watch.note_paths([before, next], now);
        }
    }

    /// By arc, what the reservations with paths of their own may put on it or keep off it.
    fn detoured(&self, plan: &Plan) -> Vec<Mbps> {
        let scenario = &self.scenario;
        let mut detoured = vec![Mbps::ZERO; scenario.network.graph.arc_count()];
        for (listed, links) in self.ledger.iter().flat_map(|ledger| ledger.list_detours(scenario)) {
            let place = scenario.locate(listed.demand.borrowed());
            let home = place.iter().flat_map(|it| plan.trees[it.tree].route.path(it.member));
            for arc in links.iter().flat_map(|link| link.arcs()).chain(home) {
                detoured[arc] += Mbps::from(listed.rate);
            }
        }
        for bypass in &plan.in_use {
            let diverted = detoured[bypass.around];
            bypass.path.iter().for_each(|&arc| detoured[arc] += diverted);
        }
        detoured
    }
}
