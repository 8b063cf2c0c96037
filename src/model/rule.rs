//! What weir asks routers to do with packets.

use std::collections::BTreeMap;
use std::fmt;
use std::net::IpAddr;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{Kind, Mbps, Name, TreeKey};

pub type Label = u32;

/// Twenty bits, less the reserved values.
pub const LABELS: RangeInclusive<Label> = 16..=0xf_ffff;

/// The traffic that enters one tree at one router.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Stream {
    pub vpn: Name,
    pub class: Name,
    pub kind: Kind,
    pub from: Name,
    /// `None` for the kinds that replicate.
    pub to: Option<Name>,
}

impl Stream {
    pub fn tree(&self) -> TreeKey {
        let root = match self.kind {
            Kind::Unicast | Kind::Merge => self.to.clone(),
            Kind::Broadcast => Some(self.from.clone()),
            Kind::Shared => None,
        };
        TreeKey { vpn: self.vpn.clone(), class: self.class.clone(), kind: self.kind, root }
    }
}

impl fmt::Display for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}/{}/{}", self.vpn, self.class, self.from, self.to.as_deref().unwrap_or("*"))
    }
}

/// One entry of one router's table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "rule", rename_all = "lowercase")]
pub enum Rule {
    /// Labels a stream and sends a copy down each branch.
    Ingress { stream: Stream, mbps: Mbps, branches: Vec<Branch> },
    /// Replaces the top label, and sends a copy down each branch. It is never changed in place.
    Transit {
        label: Label,
        /// The tree or bypass that it belongs to, for people.
        lsp: Name,
        branches: Vec<Branch>,
    },
    /// Where protected branches go while their link is down. It may list no bypass.
    Backup { link: Name, bypasses: Vec<Backup> },
    /// A segment-routing policy.
    Policy {
        colour: u32,
        endpoint: IpAddr,
        /// The top of the stack first.
        segments: Vec<Label>,
        /// Routers do not report this or the stream, so a driver may leave both out.
        mbps: Option<Mbps>,
        stream: Option<Stream>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(tag = "action", rename_all = "lowercase")]
pub enum Branch {
    /// Out of the core, without a label.
    Deliver { vpn: Name },
    Forward {
        link: Name,
        /// `None` pops it: a bypass does so before its last link, to uncover the tree's.
        label: Option<Label>,
        /// Whether the link's [`Rule::Backup`] applies.
        protected: bool,
    },
}

/// The first hop of a bypass.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Backup {
    pub link: Name,
    /// Pushed on top of the branch's own. A bypass of one link needs none.
    pub label: Option<Label>,
    /// Its share of the traffic, in thousandths.
    pub weight: u16,
}

/// What a rule matches. A router has at most one rule for each.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Selector {
    Stream(Box<Stream>),
    Label(Label),
    Link(Name),
    Policy { colour: u32, endpoint: IpAddr },
}

impl Rule {
    pub fn selector(&self) -> Selector {
        match self {
            Self::Ingress { stream, .. } => Selector::Stream(Box::new(stream.clone())),
            Self::Transit { label, .. } => Selector::Label(*label),
            Self::Backup { link, .. } => Selector::Link(link.clone()),
            &Self::Policy { colour, endpoint, .. } => Selector::Policy { colour, endpoint },
        }
    }

    /// The stream that it steers, if it is at an ingress.
    pub fn stream(&self) -> Option<&Stream> {
        match self {
            Self::Ingress { stream, .. } => Some(stream),
            Self::Policy { stream, .. } => stream.as_ref(),
            Self::Transit { .. } | Self::Backup { .. } => None,
        }
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stream(stream) => stream.fmt(f),
            Self::Label(label) => write!(f, "label {label}"),
            Self::Link(link) => write!(f, "the backup of {link}"),
            Self::Policy { colour, endpoint } => write!(f, "colour {colour} to {endpoint}"),
        }
    }
}

/// What one router is to do in one step. Doing it twice is the same as doing it once.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Edit {
    /// Each replaces the rule with the same selector, without a moment with neither.
    pub put: Vec<Rule>,
    /// Whatever has the same selector goes, if anything does.
    pub remove: Vec<Rule>,
}

/// Edits that are safe in any order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub phase: Phase,
    pub routers: BTreeMap<Name, Edit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Phase {
    /// Adds what no packet uses yet, and changes backups.
    Build,
    /// Moves traffic, at its ingress.
    Switch,
    /// Removes what no packet uses any more.
    Clean,
}

/// A step, or what is left of one, on its way to the routers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Order {
    /// Each attempt has its own.
    pub id: u64,
    pub change: u64,
    /// From 1.
    pub step: usize,
    pub steps: usize,
    pub phase: Phase,
    pub routers: BTreeMap<Name, Edit>,
}

/// What a driver tells of the routers.
#[derive(Clone, Debug, PartialEq)]
pub enum Report {
    /// The router can take orders, and these are all of weir's rules on it.
    Table { router: Name, rules: Vec<Rule> },
    /// The router can take no orders until its next table.
    Lost { router: Name, cause: String },
    /// Every router can take orders, and none can be asked what it has.
    Blind,
    /// The router has carried out its part of an order, or has failed somewhere in it.
    Done { order: u64, router: Name, result: Result<(), String> },
}
