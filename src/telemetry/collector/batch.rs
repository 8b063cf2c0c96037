//! What one message gave, and how.

use std::fmt;

use super::point::{Point, timestamp};
use super::rule::Kind;
use super::sums::{Target, Total};
use crate::model::{DemandKey, DemandSample, LinkLoad, LinkReport, Name, NodeReport};
use crate::telemetry::discard::Discard;
use crate::telemetry::payload::Decoded;

#[derive(Debug, Default)]
pub struct Batch {
    pub samples: Decoded<DemandSample>,
    pub link_loads: Decoded<LinkLoad>,
    pub link_reports: Decoded<LinkReport>,
    pub node_reports: Decoded<NodeReport>,
    /// Kept only by a reader that explains.
    pub steps: Option<Vec<Step>>,
}

/// Each point is followed by what became of it.
#[derive(Debug)]
pub enum Step {
    /// With the line on which it starts, or why that holds none.
    Point(usize, Result<Point<'static>, String>),
    /// A rule found whom it is about.
    Named(Subject),
    Used(String),
    Discarded(Discard, String),
}

/// What a reading is about.
#[derive(Debug)]
pub enum Subject {
    Demand(DemandKey),
    Load { link: Name, from: Name },
    Link(Name),
    Node(Name),
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Demand(demand) => write!(f, "demand {demand}"),
            Self::Load { link, from } => write!(f, "load on {link} from {from}"),
            Self::Link(link) => write!(f, "link {link}"),
            Self::Node(node) => write!(f, "node {node}"),
        }
    }
}

impl Batch {
    /// The first thing wrong with the message, for the log.
    pub fn complaint(&mut self) -> Option<String> {
        let rates = self.samples.complaint.take().or(self.link_loads.complaint.take());
        rates.or(self.link_reports.complaint.take()).or(self.node_reports.complaint.take())
    }

    pub(super) fn explain(&mut self, step: impl FnOnce() -> Step) {
        if let Some(steps) = &mut self.steps {
            steps.push(step());
        }
    }

    pub(super) fn count(&mut self, kind: Kind, reason: Discard, why: impl fmt::Display) {
        match kind {
            Kind::Demand => self.samples.discard(reason, why),
            Kind::Load => self.link_loads.discard(reason, why),
            Kind::Link => self.link_reports.discard(reason, why),
        }
    }

    pub(super) fn discard(&mut self, kind: Kind, reason: Discard, why: impl fmt::Display) {
        self.explain(|| Step::Discarded(reason, why.to_string()));
        self.count(kind, reason, why);
    }

    pub(super) fn add(&mut self, Total { target, mbps, time, since }: Total) {
        let (time, since) = (Some(timestamp(time)), since.map(timestamp));
        match target {
            Target::Demand(DemandKey { vpn, class, from, to }) => {
                let sample = DemandSample { vpn, class, from, to, mbps, time, since };
                self.samples.readings.push(sample);
            }
            Target::Load { link, from } => {
                self.link_loads.readings.push(LinkLoad { link, from, mbps, time, since });
            }
        }
    }
}
