//! The states of ports as the states of links.

use std::collections::{BTreeMap, BTreeSet};

use super::address::Port;
use super::config::Config;
use crate::model::{LinkReport, Name};

/// A link is down once either end is, and up once both are. A bridge that cannot be read may still
/// forward, so its ends stay as they were last seen.
pub struct Links(BTreeMap<Name, Link>);

#[derive(Default)]
struct Link {
    /// By node.
    ends: BTreeMap<Name, End>,
    reported: Option<bool>,
}

struct End {
    port: Port,
    live: Option<bool>,
}

impl Links {
    pub fn new(config: &Config) -> Self {
        let mut links: BTreeMap<Name, Link> = BTreeMap::new();
        for (name, node) in &config.nodes {
            for (link, &port) in &node.links {
                let ends = &mut links.entry(link.clone()).or_default().ends;
                ends.insert(name.clone(), End { port, live: None });
            }
        }
        Self(links)
    }

    /// What is new, now that these are the live ports of `node`.
    pub fn observe(&mut self, node: &str, live: &BTreeSet<Port>) -> Vec<LinkReport> {
        let mut reports = Vec::new();
        for (name, link) in &mut self.0 {
            let Some(end) = link.ends.get_mut(node) else { continue };
            end.live = Some(live.contains(&end.port));
            let any_end = |state| link.ends.values().any(|end| end.live == state);
            let up = !any_end(Some(false));
            if !(up && any_end(None)) && link.reported.replace(up) != Some(up) {
                reports.push(LinkReport { link: name.clone(), up, time: None });
            }
        }
        reports
    }
}
