//! What the agent's thread tells of traffic, of holds and of the clock.

use tracing::{info, warn};

use super::{Control, TICK};
use crate::daemon::clock::{Offset, compare_with_system, now};
use crate::daemon::inbox::Mail;
use crate::model::{Release, Timestamp};

/// How often the newest point of the history is renewed within its interval.
const RENEWALS: u32 = 20;

impl Control {
    /// Notices a step of the system clock, and dates the readings by the daemon's.
    pub(super) fn keep_time(&mut self, mail: &mut Mail) {
        let offset = compare_with_system().unwrap_or(self.clock_offset);
        if let Some(step) = offset.step_since(self.clock_offset) {
            let ahead = offset.seconds();
            warn!(
                "the system clock stepped by {step:+.0} s; it is {ahead:+.0} s from weir's, which runs on evenly"
            );
            self.clock_offset = offset;
            self.service.metrics.clock_steps.inc();
            self.service.with_conditions(|conditions| conditions.clock_offset_s = ahead);
        }
        let (offset, latest) = (self.clock_offset, now() + self.agent.max_skew());
        if offset == Offset::default() {
            return;
        }
        let samples = mail.samples.iter_mut().map(|it| (&mut it.time, &mut it.since));
        let loads = mail.link_loads.iter_mut().map(|it| (&mut it.time, &mut it.since));
        samples.chain(loads).for_each(|(time, since)| offset.translate(time, since, latest));
        let links = mail.link_reports.iter_mut().map(|report| &mut report.time);
        let nodes = mail.node_reports.iter_mut().map(|report| &mut report.time);
        links.chain(nodes).for_each(|time| offset.translate(time, &mut None, latest));
    }

    pub(super) fn announce_alerts(&mut self) {
        while let Some(alert) = self.agent.poll_alert() {
            let (hold, reason) = (&alert.hold, alert.hold.reason.label());
            match alert.release {
                None => {
                    warn!(%reason, "the plan is held: {hold}");
                    self.service.metrics.count_hold(hold.reason);
                }
                Some(Release::Expired) => {
                    warn!(%reason, "the hold has run out, and the plan follows telemetry although {hold}");
                }
                Some(release) => {
                    info!(result = %release.label(), "the plan follows telemetry again")
                }
            }
            // Shown first, so that a subscriber who then asks for the status finds it.
            self.note_telemetry(now());
            if !self.publisher.alerted(&alert) {
                self.service.metrics.events_dropped.inc();
            }
        }
    }

    pub(super) fn note_history(&mut self, now: Timestamp) {
        if now >= self.history_due
            && let Some(balances) = self.agent.balances(now)
        {
            self.service.history.record(balances, self.history_interval, now);
            self.history_due = now + (self.history_interval / RENEWALS).max(TICK / 4);
        }
    }

    pub(super) fn note_telemetry(&self, now: Timestamp) {
        let (silent, loads) = (self.agent.silent_demands(now), self.agent.link_loads(now).into());
        self.service.with_conditions(|conditions| {
            (conditions.silent_demands, conditions.link_loads) = (silent, loads);
            conditions.hold = self.agent.hold().cloned();
        });
    }
}
