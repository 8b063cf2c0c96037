//! How a change to one VPN is planned, in earnest and in a dry run alike.

use std::collections::BTreeMap;

use crate::drift::Tracker;
use crate::planner::{Request, Resize};
use crate::scenario::{Scenario, TreeId};

/// Only the trees of `vpn` look for new routes: the change is no reason to move anyone else.
pub(super) fn requests(
    scenario: &Scenario,
    tracker: &Tracker,
    vpn: &str,
) -> BTreeMap<TreeId, Request> {
    let request = |tree: TreeId| {
        let own = scenario.bundles[tree].key.vpn == vpn;
        let resize = match (tracker.is_measured(tree), own) {
            (false, _) => Resize::Follow(1.0),
            (true, true) => Resize::Grow,
            (true, false) => Resize::Keep,
        };
        (tree, Request { resize, reconsider: own })
    };
    scenario.trees().map(request).collect()
}
