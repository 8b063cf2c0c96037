//! What is lent, as the optimiser has to see it.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::graph::ArcId;
use crate::model::Mbps;
use crate::scenario::{Plan, Protection, Scenario, Tree, TreeId};

/// As of one moment.
#[derive(Clone, Debug, Default)]
pub struct Loans {
    /// By arc, the most that detours will take.
    pub(super) detoured: Vec<Mbps>,
    /// The hops that hold more or less than they reserve, and what they hold.
    pub(super) held: BTreeMap<TreeId, Vec<(ArcId, Mbps)>>,
    /// The trees that have lost room to a higher priority.
    pub cut: Vec<TreeId>,
}

impl Loans {
    /// `scenario` with only the capacity that detours leave.
    pub fn narrowed(&self, scenario: &Arc<Scenario>) -> Arc<Scenario> {
        match self.detoured.iter().any(|&taken| taken > Mbps::ZERO) {
            true => Arc::new(scenario.without(&self.detoured)),
            false => Arc::clone(scenario),
        }
    }

    /// `plan` with every hop reserving what it holds, and bypasses to match.
    pub fn stretched(&self, scenario: &Scenario, plan: &Arc<Plan>) -> Arc<Plan> {
        if self.held.is_empty() {
            return Arc::clone(plan);
        }
        let (mut plan, mut growth) = (Plan::clone(plan), BTreeMap::<ArcId, Mbps>::new());
        for (&id, held) in &self.held {
            let (tree, class) = (&plan.trees[id], scenario.class_of(id));
            let mut reserved = tree.reserved().to_vec();
            for &(arc, held) in held {
                let Ok(hop) = tree.route.arcs().binary_search(&arc) else { continue };
                if class.protected && held > reserved[hop] {
                    *growth.entry(arc).or_default() += held - reserved[hop];
                }
                reserved[hop] = held;
            }
            plan.trees[id] = Arc::new(Tree::new(
                class,
                Arc::clone(&tree.route),
                reserved,
                tree.unplaced.clone(),
            ));
        }
        if !growth.is_empty() {
            let mut restorations = plan.protection.restorations.clone();
            for (&arc, more) in &growth {
                for &failure in &scenario.network.link(arc).failures {
                    let scale = 1.0 + more.0 / restorations[failure].restored(arc).0;
                    let round = restorations[failure]
                        .bypasses
                        .iter_mut()
                        .filter(|bypass| bypass.around == arc);
                    round.for_each(|bypass| bypass.mbps.0 *= scale);
                }
            }
            let margins = plan.protection.margins.clone();
            plan.protection = Arc::new(Protection {
                margins,
                ..Protection::new(&scenario.network, restorations)
            });
        }
        Arc::new(plan)
    }

    /// Undoes the stretching of the trees that a solve left alone and was not asked to resize, so
    /// that what they have borrowed goes back to everyone when it is released. Protected trees keep
    /// it, for their bypasses' sake.
    pub fn relax(
        &self,
        scenario: &Scenario,
        [before, stretched]: [&Plan; 2],
        solved: &mut Plan,
        resized: impl Fn(TreeId) -> bool,
    ) {
        for &id in self.held.keys().filter(|&&id| !self.cut.contains(&id) && !resized(id)) {
            if !scenario.class_of(id).protected
                && Arc::ptr_eq(&solved.trees[id], &stretched.trees[id])
            {
                solved.trees[id] = Arc::clone(&before.trees[id]);
            }
        }
    }
}
