//! The rules of a valid plan, checked without the optimisers' help.

use std::collections::BTreeSet;

use crate::graph::{ArcId, Length};
use crate::model::{Kind, Mbps};
use crate::scenario::{Plan, Scenario, Traffic};

const SLACK: f64 = 1e-4;

/// Trees are trees, paths are legal, no arc is over its limit, and every demand is carried in full
/// or listed.
pub fn audit_trees(scenario: &Scenario, plan: &Plan, traffic: &dyn Traffic, up: &[bool]) {
    let (network, graph) = (&scenario.network, &scenario.network.graph);
    for id in scenario.trees() {
        let (tree, class, key) =
            (&plan.trees[id], scenario.class_of(id), &scenario.bundles[id].key);
        let arcs = tree.route.arcs();
        let links: BTreeSet<_> = arcs.iter().map(|arc| arc.link()).collect();
        let nodes: BTreeSet<_> =
            arcs.iter().flat_map(|&arc| [graph.tail(arc), graph.head(arc)]).collect();
        assert_eq!(
            graph.spanning_forest(links.iter().copied()).len(),
            links.len(),
            "{key} has a cycle"
        );
        assert!(arcs.is_empty() || nodes.len() == links.len() + 1, "{key} is in pieces");
        assert!(
            key.kind == Kind::Shared || links.len() == arcs.len(),
            "{key} uses a link both ways"
        );
        assert!(
            tree.hops().all(|(arc, mbps)| {
                let rides = class.protected && (plan.is_bypassed(arc) || mbps.0 < SLACK);
                (up[arc.link()] || rides) && class.allows(arc.link())
            }),
            "{key} uses a barred link"
        );

        for demand in scenario.members(id) {
            let path: Vec<_> = tree.route.path(demand.member).collect();
            let listed = tree.unplaced.iter().any(|unplaced| unplaced.member == demand.member);
            assert!(listed || !path.is_empty(), "{} has no path and is not listed", demand.key);
            assert!(
                path.is_empty()
                    || walk(scenario, &path) == [demand.from, demand.to].map(|node| node.index())
            );
            let sum = |measure: fn(Length) -> f64| {
                path.iter().map(|&arc| measure(network.length(arc))).sum::<f64>()
            };
            let measures: [fn(Length) -> f64; 4] = [
                |length| length.hops.into(),
                |length| length.delay_ms,
                |length| length.jitter_ms,
                |length| length.loss,
            ];
            assert!(
                measures.into_iter().all(|measure| sum(measure) <= measure(class.reach) + SLACK),
                "{} is too far",
                demand.key
            );
            for hop in tree.route.hops_of(demand.member) {
                let (members, reserved) =
                    (tree.route.crossing(hop), tree.reserved()[hop].0 + SLACK);
                assert!(members.contains(&demand.member));
                assert!(
                    listed || traffic.present(id, members).0 <= reserved,
                    "{} is short and not listed",
                    demand.key
                );
                assert!(
                    traffic.floor(id, members).0 <= reserved,
                    "{key} is below its admitted load"
                );
            }
        }
    }
    let reserved = scenario.reserved(&plan.trees, |_| true);
    for bypass in &plan.in_use {
        assert_eq!(walk(scenario, &bypass.path), walk(scenario, &[bypass.around]));
        assert!(bypass.path.iter().all(|arc| up[arc.link()]), "a bypass in use is broken");
        let round = plan.in_use.iter().filter(|other| other.around == bypass.around);
        let carried: Mbps = round.map(|other| other.mbps).sum();
        assert!(reserved[bypass.around].0 <= carried.0 + SLACK, "riders outgrow their bypasses");
    }
    for (arc, working) in graph.arcs().zip(plan.working(scenario)) {
        let held = working + plan.protection.spare[arc];
        assert!(
            held.0 <= network.link(arc).limit.0 + SLACK,
            "{} holds {held}",
            network.arc_name(arc)
        );
    }
}

/// Each failure's bypasses restore its protected load within the spare, or the link is listed.
pub fn audit_protection(scenario: &Scenario, plan: &Plan, up: &[bool]) {
    let network = &scenario.network;
    let protected = plan.carried(scenario, |class| class.protected);
    for (failure, restoration) in network.failures.iter().zip(&plan.protection.restorations) {
        let mut taken = vec![Mbps::ZERO; network.graph.arc_count()];
        for bypass in &restoration.bypasses {
            assert_eq!(walk(scenario, &bypass.path), walk(scenario, &[bypass.around]));
            assert!(
                bypass
                    .path
                    .iter()
                    .all(|arc| up[arc.link()] && !failure.links.contains(&arc.link()))
            );
            bypass.path.iter().for_each(|&arc| taken[arc] += bypass.mbps);
        }
        assert!(
            taken
                .iter()
                .zip(&plan.protection.spare)
                .all(|(taken, spare)| taken.0 <= spare.0 + SLACK)
        );
        for arc in failure.links.iter().flat_map(|link| link.arcs()) {
            let restored: Mbps = restoration
                .bypasses
                .iter()
                .filter(|bypass| bypass.around == arc)
                .map(|bypass| bypass.mbps)
                .sum();
            let listed = restoration.exposed.iter().any(|(link, _)| *link == arc.link());
            assert!(
                listed || protected[arc].0 <= restored.0 + SLACK,
                "{} is not restored in {}",
                network.arc_name(arc),
                failure.name
            );
        }
    }
}

/// The ends of a path that must be unbroken.
fn walk(scenario: &Scenario, path: &[ArcId]) -> [usize; 2] {
    let graph = &scenario.network.graph;
    assert!(
        path.windows(2).all(|pair| graph.head(pair[0]) == graph.tail(pair[1])),
        "a path is broken"
    );
    [graph.tail(path[0]).index(), graph.head(path[path.len() - 1]).index()]
}
