//! PCEP messages, with only the fields that weir uses.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr};

use crate::model::{Bps, Label};

/// A router's number for an LSP. It means nothing in another session.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct PlspId(pub u32);

/// weir's number for an instruction, which the router's answer repeats.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct SrpId(pub u32);

/// A router's number for a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RequestId(pub u32);

/// From a router.
#[derive(Clone, Debug, PartialEq)]
pub enum Incoming {
    Open(Open),
    Keepalive,
    Requests(Vec<Request>),
    /// A notification, with the requests that it cancels.
    Cancel(Vec<RequestId>),
    Error {
        code: ErrorCode,
        about: Vec<SrpId>,
        /// The timers that it would accept in weir's Open.
        proposal: Option<Timers>,
    },
    Close(CloseReason),
    Reports(Vec<LspReport>),
    /// Of a type that no router should send to a PCE.
    Unknown,
}

/// To a router. None names two LSPs, on which FRR aborts.
#[derive(Clone, Debug, PartialEq)]
pub enum Outgoing {
    Open {
        timers: Timers,
        session: u8,
    },
    Keepalive,
    /// No segments make it NO-PATH.
    Reply {
        request: RequestId,
        segments: Option<Vec<Label>>,
    },
    Error(ErrorCode),
    Close(CloseReason),
    Initiate {
        srp: SrpId,
        name: String,
        colour: u32,
        ends: [Ipv4Addr; 2],
        segments: Vec<Label>,
    },
    Update {
        srp: SrpId,
        lsp: PlspId,
        segments: Vec<Label>,
        bandwidth: Option<Bps>,
    },
    Remove {
        srp: SrpId,
        lsp: PlspId,
    },
}

/// In seconds. Zero turns one off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Timers {
    /// The longest that the sender stays silent.
    pub keepalive: u8,
    /// The silence after which it may be taken for dead.
    pub dead: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Open {
    pub timers: Timers,
    pub is_stateful: bool,
    /// Whether a PCE may both create and change LSPs.
    pub takes_policies: bool,
    /// The most labels that it can push. `None` without segment routing.
    pub depth: Option<u8>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub id: RequestId,
    /// `None` unless it is for one IPv4 or IPv6 address.
    pub endpoint: Option<IpAddr>,
    pub bandwidth: Option<Bps>,
    pub lsp: Option<PlspId>,
    /// Whether it insists on what weir cannot promise, such as RSVP or a bound on a metric.
    pub is_constrained: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct LspReport {
    /// Zero, or an old one, if it answers nothing.
    pub srp: SrpId,
    pub lsp: PlspId,
    /// Only the first report of an LSP need have it.
    pub name: Option<String>,
    pub endpoint: Option<IpAddr>,
    /// Empty if it has no path, or one that is not a stack of labels.
    pub segments: Vec<Label>,
    pub bandwidth: Option<Bps>,
    pub is_delegated: bool,
    pub is_removed: bool,
    /// An LSP-ERROR-CODE.
    pub failure: Option<u32>,
}

impl LspReport {
    pub fn ends_synchronisation(&self) -> bool {
        self.lsp == PlspId(0)
    }
}

/// An Error-Type and its Error-value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ErrorCode(pub u8, pub u8);

impl ErrorCode {
    pub const INVALID_OPEN: Self = Self(1, 1);
    pub const NO_OPEN: Self = Self(1, 2);
    pub const UNACCEPTABLE_OPEN: Self = Self(1, 3);
    pub const NEGOTIABLE_OPEN: Self = Self(1, 4);
    pub const UNACCEPTABLE_PROPOSAL: Self = Self(1, 6);
    pub const NO_KEEPALIVE: Self = Self(1, 7);
    pub const UNSUPPORTED: Self = Self(2, 0);
    pub const MISSING_RP: Self = Self(6, 1);
    pub const MISSING_LSP: Self = Self(6, 8);
    pub const ZERO_DEPTH: Self = Self(10, 21);
    pub const UNKNOWN_LSP: Self = Self(19, 3);
    pub const CANNOT_SYNCHRONISE: Self = Self(20, 1);
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let meaning = match (self.0, self.1) {
            (1, _) => "the session cannot be established",
            (2, _) => "capability not supported",
            (3 | 4, _) => "unknown or unsupported object",
            (5, _) => "policy violation",
            (6, _) => "mandatory object missing",
            (8, _) => "unknown request",
            (9, _) => "a session exists already",
            (10, 3) => "too many segments",
            (10, _) => "invalid object",
            (19, 1) => "the LSP is not delegated",
            (19, 3) => "unknown LSP",
            (19, 6) => "the limit of PCE-initiated LSPs is reached",
            (19, _) => "invalid operation",
            (20, _) => "state synchronisation failed",
            (23, 1) => "the name is in use",
            (24, _) => "the LSP cannot be created",
            _ => "see IANA's PCEP registry",
        };
        write!(f, "error {}/{} ({meaning})", self.0, self.1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CloseReason(pub u8);

impl CloseReason {
    pub const UNEXPLAINED: Self = Self(1);
    pub const DEAD_TIMER: Self = Self(2);
    pub const MALFORMED: Self = Self(3);
    pub const UNKNOWN_MESSAGES: Self = Self(5);
}

impl fmt::Display for CloseReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::UNEXPLAINED => f.write_str("no explanation"),
            Self::DEAD_TIMER => f.write_str("its dead timer expired"),
            Self::MALFORMED => f.write_str("a malformed message"),
            Self(reason) => write!(f, "reason {reason}"),
        }
    }
}

/// Why a message cannot be read. It ends the session, since what it said of the router is lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Malformed {
    #[error("it is not PCEP version 1")]
    Version,
    #[error("a length in it is wrong")]
    Length,
    #[error("it lacks its {0} object")]
    Missing(&'static str, Option<ErrorCode>),
}
