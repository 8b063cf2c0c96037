//! How a change to one VPN is planned, in earnest and in a dry run alike.

use std::collections::BTreeMap;

use crate::admission::{Ledger, Reservation};
use crate::drift::Tracker;
use crate::model::{DemandKey, Mbps, Stranded, Timestamp};
use crate::planner::{Request, Resize};
use crate::scenario::{Scenario, TreeId};

const PAGE: usize = 1024;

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

/// By demand, the reservations that have a place in the first scenario and none in the second.
pub(super) fn stranded(
    ledger: &Ledger,
    scenarios: [&Scenario; 2],
    now: Timestamp,
) -> Vec<Stranded> {
    let loses = |held: &Reservation| {
        scenarios.map(|scenario| scenario.locate(held.demand.borrowed()).is_some()) == [true, false]
    };
    let (mut by_demand, mut next) = (BTreeMap::<DemandKey, (usize, Mbps)>::new(), Some(0));
    while let Some(page) = next.map(|from| ledger.page(from, PAGE, now, loses)) {
        for held in page.holdings.into_iter().map(|holding| holding.reservation) {
            let (count, sum) = by_demand.entry(held.demand).or_default();
            *count += 1;
            *sum += held.rate.into();
        }
        next = page.next;
    }
    let listed = |(demand, (reservations, mbps))| Stranded { demand, reservations, mbps };
    by_demand.into_iter().map(listed).collect()
}
