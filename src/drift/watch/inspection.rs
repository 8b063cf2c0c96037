//! Deciding whether telemetry is credible.

use super::Watch;
use crate::drift::expectation::expect;
use crate::drift::meter::{Comparison, Meter};
use crate::drift::pulse::Loss;
use crate::drift::tracker::Tracker;
use crate::model::{Alert, Disagreement, Hold, HoldReason, Mbps, Release, Timestamp};
use crate::scenario::{Demand, Plan};

const INSPECTIONS_PER_PATIENCE: u32 = 8;
/// An alert stays short enough to read.
const MAX_LISTED: usize = 20;
/// A hold lasts until no more than this share of what it takes to start one is still missing.
const STILL_MISSING: f64 = 0.5;

/// What the link counters say.
#[derive(Default)]
struct Testimony {
    /// Worst first.
    disagreements: Vec<Disagreement>,
    /// Whether the traffic of the vanished demands has left the links too.
    confirms_loss: bool,
}

impl Watch {
    pub fn is_due(&self, now: Timestamp) -> bool {
        let hold = &self.settings.hold;
        // Either way, since the clock may have stepped back.
        let waited = now.since(self.inspected).max(self.inspected.since(now));
        !hold.longest.is_zero() && waited >= hold.patience / INSPECTIONS_PER_PATIENCE
    }

    pub fn has_loads(&self) -> bool {
        self.meters.iter().any(Option::is_some)
    }

    /// Starts or ends a hold. `detoured` is by arc, and `None` if traffic may not be where the
    /// `plan` has it.
    pub fn inspect(
        &mut self,
        plan: &Plan,
        detoured: Option<&[Mbps]>,
        tracker: &mut Tracker,
        now: Timestamp,
    ) {
        self.inspected = now;
        let losses = self.losses(plan, now);
        let Testimony { disagreements: mut links, confirms_loss } = match detoured {
            Some(detoured) => self.compare(plan, detoured, &losses, now),
            None => Testimony::default(),
        };
        self.disputes.retain(|dispute| dispute.stands(&self.pulses));
        links.extend(self.disputes.iter().map(|dispute| dispute.last_seen.clone()));
        let many_vanished = self.are_many(&losses, now);
        let reason = if many_vanished && !confirms_loss {
            Some(HoldReason::Vanished)
        } else {
            (links.len() >= self.settings.hold.links).then_some(HoldReason::Disagreement)
        };
        if many_vanished && confirms_loss {
            self.excused = now;
        }
        links.truncate(MAX_LISTED);
        let vanished = if many_vanished { losses.iter().flatten().count() } else { 0 };

        match (&mut self.hold, reason) {
            (None, None) => tracker.trust(&self.suspects(plan, &losses), now),
            (None, Some(reason)) => {
                tracker.retract(&self.suspects(plan, &losses));
                let until = now + self.settings.hold.longest;
                let hold = Hold { reason, since: now, until, vanished, links };
                self.hold = Some(hold.clone());
                self.alert(Alert { time: now, hold, release: None });
            }
            (Some(hold), _) if now >= hold.until => self.release(Release::Expired, tracker, now),
            (Some(hold), Some(reason)) => *hold = Hold { reason, vanished, links, ..*hold },
            (Some(_), None) if many_vanished => self.release(Release::Confirmed, tracker, now),
            // Nothing is known of the links while routers are being changed.
            (Some(Hold { reason: HoldReason::Disagreement, .. }), None) if detoured.is_none() => {}
            (Some(_), None) => self.release(Release::Recovered, tracker, now),
        }
    }

    /// By demand. One that a failure has left without a path has good cause to vanish, unless
    /// it had done so before.
    fn losses(&self, plan: &Plan, now: Timestamp) -> Vec<Option<Loss>> {
        let onset = self.hold.as_ref().map_or(now, |hold| hold.since);
        let has_path = |demand: &Demand| plan.trees[demand.tree].route.carries(demand.member);
        let demands = self.scenario.demands.iter().zip(&self.pulses);
        demands
            .map(|(demand, pulse)| {
                let loss = pulse.as_ref()?.loss(&self.settings, onset, now)?;
                let came_first = self.hold.is_some() && loss.time <= onset;
                (loss.time > self.excused && (came_first || has_path(demand))).then_some(loss)
            })
            .collect()
    }

    /// Small demands come and go all the time, so the share is of the traffic as well.
    fn are_many(&self, losses: &[Option<Loss>], now: Timestamp) -> bool {
        let (mut vanished, mut lost, mut active, mut traffic) = (0.0, 0.0, 0.0, 0.0);
        for (pulse, loss) in self.pulses.iter().zip(losses) {
            if let Some(loss) = loss {
                (vanished, lost) = (vanished + 1.0, lost + loss.mbps.0);
            } else if let Some(pulse) = pulse
                && pulse.latest.mbps > Mbps::ZERO
                && !pulse.is_silent(&self.settings, now)
            {
                (active, traffic) = (active + 1.0, traffic + pulse.latest.mbps.0);
            }
        }
        let is_held = self.hold.as_ref().is_some_and(|hold| hold.vanished > 0);
        let (hold, scale) = (&self.settings.hold, if is_held { STILL_MISSING } else { 1.0 });
        vanished >= scale * hold.demands as f64
            && vanished >= scale * hold.share * (vanished + active)
            && lost >= scale * hold.share * (lost + traffic)
    }

    fn compare(
        &mut self,
        plan: &Plan,
        detoured: &[Mbps],
        losses: &[Option<Loss>],
        now: Timestamp,
    ) -> Testimony {
        let (network, settings) = (&self.scenario.network, &self.settings);
        let expected = expect(&self.scenario, plan, (&self.pulses, losses), settings, now);
        let (mut found, mut confirmed, mut denied) = (Vec::new(), Mbps::ZERO, Mbps::ZERO);
        for arc in network.graph.arcs() {
            let Some(meter) = &mut self.meters[arc] else { continue };
            let latest = meter.latest;
            if now.since(latest.time) > settings.max_age
                || Some(latest.time) <= self.reroutes.arcs[arc].last()
            {
                meter.reset();
                continue;
            }
            let (expected, capacity) = (expected[arc], network.link(arc).capacity);
            let comparison = Comparison { expected, detoured: detoured[arc], capacity, settings };
            match meter.confirms_loss(&comparison) {
                Some(true) => confirmed += expected.lost,
                Some(false) => denied += expected.lost,
                None => {}
            }
            meter.compare(&comparison, now);
            found.extend(meter.disagreement(network, arc));
        }
        found.sort_by(|(one, _), (other, _)| other.0.abs().total_cmp(&one.0.abs()));
        Testimony {
            disagreements: found.into_iter().map(|(_, link)| link).collect(),
            confirms_loss: denied < confirmed * settings.hold.tolerance,
        }
    }

    /// By tree, whether its latest samples may be wrong.
    fn suspects(&self, plan: &Plan, losses: &[Option<Loss>]) -> Vec<bool> {
        let doubted: Vec<_> = self
            .meters
            .iter()
            .map(|meter| meter.as_ref().is_some_and(Meter::is_in_doubt))
            .collect();
        let trees = self.scenario.bundles.iter().zip(&plan.trees);
        trees
            .map(|(bundle, tree)| {
                losses[bundle.demands.clone()].iter().any(Option::is_some)
                    || tree.route.arcs().iter().any(|&arc| doubted[arc])
            })
            .collect()
    }
}
