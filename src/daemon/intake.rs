//! From the broker to the agent's inbox.

use std::sync::Arc;

use super::inbox::Inbox;
use crate::agent::Ignored;
use crate::http::{ReadingCounters, Service};
use crate::model::{DemandSample, LinkLoad, LinkReport, NodeReport};
use crate::telemetry::{Discard, Sink};

const SHED: &str = "shed";

pub struct Intake {
    inbox: Arc<Inbox>,
    service: Arc<Service>,
}

impl Intake {
    pub fn new(inbox: Arc<Inbox>, service: Arc<Service>) -> Self {
        let judged = Ignored::ALL.map(|reason| reason.label());
        for reason in judged.into_iter().chain(Discard::ALL.map(Discard::label)).chain([SHED]) {
            service.metrics.samples.ignore(reason, 0);
            service.metrics.link_loads.ignore(reason, 0);
            service.metrics.link_reports.ignore(reason, 0);
        }
        Self { inbox, service }
    }
}

impl Sink for Intake {
    fn samples(&self, samples: Vec<DemandSample>, discarded: &[(Discard, usize)]) {
        count(&self.service.metrics.samples, discarded, self.inbox.post_samples(samples));
    }

    fn link_loads(&self, loads: Vec<LinkLoad>, discarded: &[(Discard, usize)]) {
        count(&self.service.metrics.link_loads, discarded, self.inbox.post_link_loads(loads));
    }

    fn link_reports(&self, reports: Vec<LinkReport>, discarded: &[(Discard, usize)]) {
        count(&self.service.metrics.link_reports, discarded, self.inbox.post_link_reports(reports));
    }

    fn node_reports(&self, reports: Vec<NodeReport>, discarded: &[(Discard, usize)]) {
        count(&self.service.metrics.link_reports, discarded, self.inbox.post_node_reports(reports));
    }

    fn connected(&self, connected: bool) {
        self.service.with_conditions(|conditions| conditions.broker_connected = connected);
    }
}

fn count(counters: &ReadingCounters, discarded: &[(Discard, usize)], shed: usize) {
    for &(reason, count) in discarded {
        counters.ignore(reason.label(), count);
    }
    if shed > 0 {
        counters.ignore(SHED, shed);
    }
}
