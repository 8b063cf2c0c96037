use super::Rollout;
use crate::model::{RolloutStatus, RolloutSummary};
use crate::scenario::Network;

impl Rollout {
    pub fn has_heard_all(&self, network: &Network) -> bool {
        network.nodes.iter().all(|node| self.fleet.has_heard(&node.name))
    }

    pub fn summary(&self, network: &Network) -> RolloutSummary {
        let open = self.log.newest_first().next().filter(|record| record.ended.is_none());
        RolloutSummary {
            mode: self.settings.mode,
            frozen: self.frozen,
            unreachable: self.fleet.unreachable(network.nodes.iter().map(|node| &node.name)),
            unsettled_trees: self.positions.len(),
            open: open.map(|record| (record.id, record.state, record.proposed)),
            ended: self.log.ended,
        }
    }

    pub fn status(&self, network: &Network) -> RolloutStatus {
        let RolloutSummary { mode, frozen, unreachable, unsettled_trees, .. } =
            self.summary(network);
        let changes = self.log.newest_first().cloned().collect();
        RolloutStatus {
            mode,
            frozen,
            unreachable,
            unsettled_trees,
            changes,
            latest_steps: self.steps().cloned().collect(),
        }
    }
}
