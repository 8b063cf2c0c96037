//! The blocking that a plan can expect, from a loss network that mirrors admission.

use serde::Serialize;

use crate::graph::ArcId;
use crate::model::{Kind, Mbps};
use crate::scenario::{Member, Plan, Scenario, Traffic, TreeId};
use crate::sizing::{Approximation, Calls, Lane, LaneId, LossNetwork, Losses};

/// What a call may use. Alternate paths and pre-emption are not modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// Its tree's reservations.
    Trees,
    /// Those, and then the unreserved capacity of the same links.
    Borrowing,
}

/// The share of attempts that are refused, by each approximation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Blocking {
    pub erlang: f64,
    pub knapsack: f64,
}

#[derive(Clone, Debug)]
pub struct Prediction {
    /// By demand. `None` if its class has no connection rate, or its tree is a shared one.
    pub demands: Vec<Option<Blocking>>,
    /// If not, the figures are only the last of an iteration that had not settled.
    pub converged: bool,
}

/// For Poisson calls at each class's connection rate, which offer the levels of `traffic`. `up` is
/// by link.
pub fn predict_blocking(
    scenario: &Scenario,
    plan: &Plan,
    traffic: &dyn Traffic,
    up: &[bool],
    sharing: Sharing,
) -> Prediction {
    let (links, working) = (&scenario.network, plan.working(scenario));
    let unreserved = |arc: ArcId| match up[arc.link()] {
        true => (links.limit(arc) - working[arc] - plan.protection.spare[arc]).0,
        false => 0.0,
    };
    let network = LossNetwork::new(links.graph.arcs().map(unreserved));
    let mut model = Model { scenario, plan, up, sharing, network };
    let streams: Vec<_> = scenario.trees().flat_map(|id| model.add_tree(id, traffic)).collect();

    let [erlang, knapsack]: [Losses; 2] =
        [Approximation::ErlangFixedPoint, Approximation::Knapsack]
            .map(|approximation| model.network.losses(approximation));
    let blocking = |stream: usize| Blocking {
        erlang: erlang.blocking[stream],
        knapsack: knapsack.blocking[stream],
    };
    Prediction {
        demands: streams.into_iter().map(|stream| stream.map(blocking)).collect(),
        converged: erlang.converged && knapsack.converged,
    }
}

struct Model<'a> {
    scenario: &'a Scenario,
    plan: &'a Plan,
    up: &'a [bool],
    sharing: Sharing,
    /// Its links are the arcs, each with its unreserved capacity.
    network: LossNetwork,
}

impl Model<'_> {
    /// By member, its stream.
    fn add_tree(&mut self, id: TreeId, traffic: &dyn Traffic) -> Vec<Option<usize>> {
        let (bundle, tree) = (&self.scenario.bundles[id], &self.plan.trees[id]);
        // A shared tree's load is a sum of maxima, which neither approximation can express.
        let calls = self.scenario.class_of(id).calls.filter(|_| bundle.key.kind != Kind::Shared);
        let Some(calls) = calls else {
            return vec![None; bundle.demands.len()];
        };
        let mut paths = vec![Vec::new(); bundle.demands.len()];
        for ((arc, members), &reserved) in tree.route.hops().zip(tree.reserved()) {
            // Where only the largest counts, each member has the whole reservation to itself.
            let rivals = if bundle.key.kind == Kind::Unicast { members.len().max(1) } else { 1 };
            for members in members.chunks(rivals) {
                let lanes = self.add_hop(id, arc, lane(calls, reserved));
                members.iter().for_each(|&member| paths[member as usize].extend(&lanes));
            }
        }
        let stream = |(member, mut path): (Member, Vec<LaneId>)| {
            path.extend(self.ceiling(id, member).map(|most| {
                self.network.add_trunk(Lane { reserved: most.0, ..Lane::of(calls.size) })
            }));
            Some(self.network.offer(&path, traffic.level(id, member).0 / calls.size, calls.retry))
        };
        (0..).zip(paths).map(stream).collect()
    }

    fn add_hop(&mut self, id: TreeId, arc: ArcId, lane: Lane) -> Vec<LaneId> {
        let Some(lenders) = self.lenders(id, arc) else {
            return vec![self.network.add_trunk(lane)];
        };
        let add =
            |(arc, share): (ArcId, f64)| self.network.add_lane(arc.index(), Lane { share, ..lane });
        lenders.into_iter().map(add).collect()
    }

    /// The arcs on which a loan for `arc` falls, each with its share. `None` if there is no loan.
    fn lenders(&self, id: TreeId, arc: ArcId) -> Option<Vec<(ArcId, f64)>> {
        if self.sharing == Sharing::Trees || !self.up[arc.link()] {
            return None;
        }
        let mut lenders = vec![(arc, 1.0)];
        if self.scenario.class_of(id).protected {
            lenders.extend(self.plan.protection.shares(&self.scenario.network, arc)?);
        }
        Some(lenders)
    }

    /// The most that a demand can hold, if something other than its hops sets that.
    fn ceiling(&self, id: TreeId, member: Member) -> Option<Mbps> {
        let tree = &self.plan.trees[id];
        let Some(own) = tree.route.hops_of(member).map(|hop| tree.admissible()[hop]).min() else {
            return Some(Mbps::ZERO);
        };
        let most = self.scenario.members(id)[member as usize].bounds[1];
        (self.sharing == Sharing::Borrowing && most < Mbps::MAX).then(|| most.max(own.into()))
    }
}

fn lane(calls: Calls, reserved: Mbps) -> Lane {
    Lane { need: calls.need, reserved: reserved.0, ..Lane::of(calls.size) }
}

#[cfg(test)]
mod tests {
    use super::Sharing::{Borrowing, Trees};
    use super::*;
    use crate::planner::{Options, plan};
    use crate::scenario::Nominal;
    use crate::sizing::erlang_b;
    use crate::testing::build;

    const VOICE: &str = "voice connection_mbps = 1, blocking = 0.01";
    const LINE: [&str; 2] = ["A-B 30", "B-C 20"];

    /// By the knapsack, in the order of the trees' keys.
    fn predict(scenario: &Scenario, sharing: Sharing) -> Vec<Option<f64>> {
        let (plan, up) =
            (plan(scenario, &Options::default()), vec![true; scenario.network.links.len()]);
        let prediction = predict_blocking(scenario, &plan, &Nominal(scenario), &up, sharing);
        assert!(prediction.converged);
        prediction.demands.iter().map(|blocking| Some(blocking.as_ref()?.knapsack)).collect()
    }

    #[track_caller]
    fn assert_trunk(found: Option<f64>, circuits: u64, erlangs: f64) {
        let expected = erlang_b(circuits, erlangs);
        assert!((found.unwrap() / expected - 1.0).abs() < 1e-6, "{found:?} is not {expected}");
    }

    #[test]
    fn a_lone_demand_has_its_reservation_and_then_its_narrowest_link() {
        let scenario = build(&LINE, &[VOICE], &["bank/voice/A/C 10"]);
        assert_trunk(predict(&scenario, Trees)[0], 18, 10.0);
        assert_trunk(predict(&scenario, Borrowing)[0], 20, 10.0);
    }

    #[test]
    fn borrowing_stops_at_the_demands_maximum() {
        let scenario = build(&LINE, &[VOICE], &["bank/voice/A/B 10 max_mbps = 21"]);
        assert_trunk(predict(&scenario, Borrowing)[0], 21, 10.0);
    }

    #[test]
    fn a_protected_class_borrows_only_what_its_bypass_has() {
        let class = format!("{VOICE}, protected = true");
        let ring = build(&["A-B 40", "A-C 40", "C-B 22"], &[&class], &["bank/voice/A/B 10"]);
        assert_trunk(predict(&ring, Borrowing)[0], 22, 10.0);
        let spur = build(&["A-B 40"], &[&class], &["bank/voice/A/B 10"]);
        assert_trunk(predict(&spur, Borrowing)[0], 18, 10.0);
    }

    #[test]
    fn overbooking_adds_circuits_and_retries_add_load() {
        let class = "voice connection_mbps = 1, overbooking = 2, retry = 0.5";
        let scenario = build(&LINE, &[class], &["bank/voice/A/C 36"]);
        let blocking = predict(&scenario, Borrowing)[0];
        assert_trunk(blocking, 40, 36.0 / (1.0 - 0.5 * blocking.unwrap()));
    }

    #[test]
    fn merging_sources_do_not_compete() {
        let demands = ["bank/voice/A/C 1 kind = 'merge'", "bank/voice/B/C 10 kind = 'merge'"];
        let found = predict(&build(&LINE, &[VOICE], &demands), Trees);
        assert_trunk(found[0], 5, 1.0);
        assert_trunk(found[1], 18, 10.0);
    }

    #[test]
    fn a_demand_without_a_path_is_blocked_and_one_without_calls_has_no_figure() {
        let demands = ["a/data/A/B 1", "b/voice/A/B 1 kind = 'shared'", "c/voice/A/D 1"];
        let scenario = build(&["A-B 30", "C-D 30"], &[VOICE, "data"], &demands);
        assert_eq!(predict(&scenario, Borrowing), [None, None, Some(1.0)]);
    }
}
