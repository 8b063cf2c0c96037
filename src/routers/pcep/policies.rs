//! weir's own policies on one router, as the router last reported them.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::net::Ipv4Addr;

use super::message::{LspReport, PlspId};
use crate::model::{Label, Rule, Selector};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PolicyKey {
    pub colour: u32,
    pub endpoint: Ipv4Addr,
}

impl PolicyKey {
    /// The symbolic name. Reports carry no colour and their C flag does not show who made an LSP,
    /// so this is all that marks a policy as weir's. It is well within FRR's 63 characters.
    pub fn name(self) -> String {
        format!("weir-{}-{}", self.colour, self.endpoint)
    }

    fn from_name(name: &str) -> Option<Self> {
        let (colour, endpoint) = name.strip_prefix("weir-")?.split_once('-')?;
        let key = Self { colour: colour.parse().ok()?, endpoint: endpoint.parse().ok()? };
        (key.name() == name).then_some(key)
    }
}

impl fmt::Display for PolicyKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Selector::Policy { colour: self.colour, endpoint: self.endpoint.into() }.fmt(f)
    }
}

pub struct Policy {
    pub lsp: PlspId,
    pub segments: Vec<Label>,
    pub is_delegated: bool,
}

#[derive(Default)]
pub struct Policies {
    by_key: BTreeMap<PolicyKey, Policy>,
    keys: HashMap<PlspId, PolicyKey>,
}

impl Policies {
    pub fn get(&self, key: PolicyKey) -> Option<&Policy> {
        self.by_key.get(&key)
    }

    pub fn count(&self) -> usize {
        self.by_key.len()
    }

    /// `None` if the LSP is somebody else's.
    pub fn recognise(&self, report: &LspReport) -> Option<PolicyKey> {
        match &report.name {
            Some(name) => PolicyKey::from_name(name),
            None => self.keys.get(&report.lsp).copied(),
        }
    }

    /// Takes in any report, and says whether that changed the [`Self::rules`].
    pub fn record(&mut self, report: &LspReport) -> bool {
        let key = self.recognise(report).filter(|_| !report.is_removed);
        // The number may have passed to another LSP, which must not be changed in this one's name.
        let former = self.keys.remove(&report.lsp).filter(|&former| Some(former) != key);
        let has_lost_one = former.and_then(|former| self.by_key.remove(&former)).is_some();
        let Some(key) = key else { return has_lost_one };
        let &LspReport { lsp, is_delegated, ref segments, .. } = report;
        let old = self.by_key.insert(key, Policy { lsp, segments: segments.clone(), is_delegated });
        if let Some(old) = &old {
            self.keys.remove(&old.lsp);
        }
        self.keys.insert(lsp, key);
        has_lost_one || old.is_none_or(|old| old.segments != *segments)
    }

    pub fn rules(&self) -> Vec<Rule> {
        let rule = |(key, policy): (&PolicyKey, &Policy)| Rule::Policy {
            colour: key.colour,
            endpoint: key.endpoint.into(),
            segments: policy.segments.clone(),
            mbps: None,
            stream: None,
        };
        self.by_key.iter().map(rule).collect()
    }
}
