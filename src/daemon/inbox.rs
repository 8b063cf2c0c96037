//! What waits for the agent. Senders never block, and each kind has its own bound, so a flood of
//! samples displaces only older samples.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use tokio::sync::oneshot;

use super::threads::lock;
use crate::agent::{Finding, Outcome, Situation};
use crate::model::{
    Command, CommandError, DemandSample, Drain, LinkLoad, LinkReport, Name, NodeReport, Report,
    RolloutStatus,
};
use crate::scenario::Scenario;

/// More than the largest message holds; about 40 MB when full.
const MAX_SAMPLES: usize = 300_000;
const MAX_LINK_REPORTS: usize = 100_000;

#[derive(Default)]
pub struct Mail {
    /// With the VPN that differs, unless it is a reload.
    pub scenario: Option<(Arc<Scenario>, Option<Name>)>,
    pub outcomes: Vec<Outcome>,
    pub findings: Vec<Finding>,
    pub link_reports: VecDeque<LinkReport>,
    pub node_reports: VecDeque<NodeReport>,
    pub samples: VecDeque<DemandSample>,
    pub link_loads: VecDeque<LinkLoad>,
    pub drains: Option<Vec<Drain>>,
    /// Those who want a copy of the live state.
    pub askers: Vec<oneshot::Sender<Situation>>,
    /// Operators who vouch for telemetry, and hear whether that ended a hold.
    pub acceptances: Vec<oneshot::Sender<bool>>,
    pub rollout: RolloutMail,
    /// The watchdog, which wants only to hear that mail is still read.
    pub roll_call: Option<oneshot::Sender<()>>,
    pub stop: bool,
}

#[derive(Default)]
pub struct RolloutMail {
    pub reports: Vec<Report>,
    pub commands: Vec<(Command, oneshot::Sender<Result<(), CommandError>>)>,
    pub askers: Vec<oneshot::Sender<Option<RolloutStatus>>>,
    /// The numbers of memos, and whether each reached the disk.
    pub memos: Vec<(u64, bool)>,
}

#[derive(Default)]
pub struct Inbox {
    mail: Mutex<Option<Mail>>,
    arrived: Condvar,
}

impl Inbox {
    pub fn post<Receipt>(&self, add: impl FnOnce(&mut Mail) -> Receipt) -> Receipt {
        let receipt = add(lock(&self.mail).get_or_insert_default());
        self.arrived.notify_one();
        receipt
    }

    /// Returns how many older samples were shed to make room.
    pub fn post_samples(&self, samples: Vec<DemandSample>) -> usize {
        self.post(|mail| append(&mut mail.samples, samples, MAX_SAMPLES))
    }

    /// Returns how many older loads were shed to make room.
    pub fn post_link_loads(&self, loads: Vec<LinkLoad>) -> usize {
        self.post(|mail| append(&mut mail.link_loads, loads, MAX_LINK_REPORTS))
    }

    /// Returns how many older reports were shed to make room.
    pub fn post_link_reports(&self, reports: Vec<LinkReport>) -> usize {
        self.post(|mail| append(&mut mail.link_reports, reports, MAX_LINK_REPORTS))
    }

    /// Returns how many older reports were shed to make room.
    pub fn post_node_reports(&self, reports: Vec<NodeReport>) -> usize {
        self.post(|mail| append(&mut mail.node_reports, reports, MAX_LINK_REPORTS))
    }

    /// Everything posted so far, which may be nothing once `patience` is up.
    pub fn collect(&self, patience: Duration) -> Mail {
        let waited =
            self.arrived.wait_timeout_while(lock(&self.mail), patience, |mail| mail.is_none());
        waited.unwrap_or_else(PoisonError::into_inner).0.take().unwrap_or_default()
    }
}

fn append<Item>(queue: &mut VecDeque<Item>, items: Vec<Item>, limit: usize) -> usize {
    queue.extend(items);
    queue.drain(..queue.len().saturating_sub(limit)).len()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{DemandKey, Mbps};

    #[test]
    fn a_flood_sheds_the_oldest_samples_and_no_link_report() {
        let (inbox, demand) = (Inbox::default(), DemandKey::new(["v", "c", "A", "B"]));
        let sample = |mbps| DemandSample::new(demand.borrowed(), Mbps(mbps), None);
        inbox.post_link_reports(vec![LinkReport { link: "A-B".into(), up: false, time: None }]);
        assert_eq!(inbox.post_samples(vec![sample(1.0); 10]), 0);
        assert_eq!(inbox.post_samples(vec![sample(2.0); MAX_SAMPLES]), 10);
        let mail = inbox.collect(Duration::ZERO);
        assert_eq!((mail.link_reports.len(), mail.samples[0].mbps), (1, Mbps(2.0)));
    }
}
