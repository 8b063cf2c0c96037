//! The only thread that touches the store. Whatever gathers during one commit goes into the next,
//! so many requests share each flush of the disk.

use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use foldhash::HashMap;
use tokio::sync::oneshot;
use tokio_util::sync::CancellationToken;
use tracing::{error, info};

use super::clock::now;
use super::threads::lock;
use crate::admission::Batch;
use crate::agent::Estimate;
use crate::http::{Service, Snapshot};
use crate::model::{DemandKey, Drain, Name};
use crate::rollout::Memo;
use crate::scenario::{Plan, Scenario};
use crate::store::{OverrideChanges, Store, StoreError, Update};

/// How long an expired reservation can keep its bandwidth, and a failed write wait for its retry.
const TICK: Duration = Duration::from_millis(250);

type Planned = (Arc<Scenario>, Arc<Plan>);

/// What the agent wants saved. Later state replaces earlier, so a slow disk cannot make it grow.
#[derive(Default)]
pub struct Backlog {
    pub plan: Option<Planned>,
    pub estimates: HashMap<DemandKey, Estimate>,
    /// Links, and nodes.
    pub down: Option<(Vec<Name>, Vec<Name>)>,
    pub drains: Option<Vec<Drain>>,
    pub overrides: OverrideChanges,
    pub rollout: Memo,
    /// Told whether the next commit succeeds.
    pub waiters: Vec<Box<dyn FnOnce(bool) + Send>>,
    /// Given the store as it is after the next commit.
    pub copiers: Vec<oneshot::Sender<Snapshot>>,
}

impl Backlog {
    fn absorb(&mut self, later: Self) {
        self.plan = later.plan.or(self.plan.take());
        self.estimates.extend(later.estimates);
        self.down = later.down.or(self.down.take());
        self.drains = later.drains.or(self.drains.take());
        self.overrides.extend(later.overrides);
        self.rollout.extend(later.rollout);
    }
}

pub struct Writer {
    store: Store,
    service: Arc<Service>,
    backlog: Arc<Mutex<Backlog>>,
    unsaved: Backlog,
    /// The plan on disk, if that is known.
    saved: Option<Planned>,
    failing: bool,
}

impl Writer {
    pub fn new(store: Store, service: Arc<Service>, backlog: Arc<Mutex<Backlog>>) -> Self {
        Self { store, service, backlog, unsaved: Backlog::default(), saved: None, failing: false }
    }

    /// Returns the result of the last commit, which starts after `stop`.
    pub fn run(mut self, wake: Receiver<()>, stop: CancellationToken) -> Result<(), StoreError> {
        loop {
            // Woken or not, there may be reservations to expire.
            let is_quiet = wake.recv_timeout(TICK).is_err();
            let last = stop.is_cancelled();
            let result = self.commit(is_quiet);
            if last {
                return result;
            }
        }
    }

    fn commit(&mut self, is_quiet: bool) -> Result<(), StoreError> {
        self.service.ledger.expire(now());
        let batch = self.service.ledger.take_batch();
        let mut backlog = std::mem::take(&mut *lock(&self.backlog));
        let waiters = std::mem::take(&mut backlog.waiters);
        let copiers = std::mem::take(&mut backlog.copiers);
        self.unsaved.absorb(backlog);
        let result = self.write(&batch, is_quiet);
        match &result {
            Ok(()) => self.succeed(batch),
            Err(error) => self.fail(batch, error),
        }
        waiters.into_iter().for_each(|waiter| waiter(result.is_ok()));
        for copier in copiers {
            let pack = self.store.snapshot(now());
            // It may have left.
            let _ = copier.send(Box::new(|| pack().map_err(|error| error.to_string())));
        }
        result
    }

    fn write(&mut self, batch: &Batch, is_quiet: bool) -> Result<(), StoreError> {
        let Backlog { plan, estimates, down, drains, overrides, rollout, .. } = &self.unsaved;
        let update = Update {
            reservations: &batch.entries,
            estimates: estimates.iter().collect(),
            down_links: down.as_ref().map(|(links, _)| &links[..]),
            down_nodes: down.as_ref().map(|(_, nodes)| &nodes[..]),
            drains: drains.as_deref(),
            overrides: Some(overrides).filter(|changes| !changes.is_empty()),
            rollout: Some(rollout).filter(|memo| !memo.is_empty()),
            ..plan.as_ref().map(|plan| difference(self.saved.as_ref(), plan)).unwrap_or_default()
        };
        if update.is_empty() && !self.failing {
            return if is_quiet { self.store.seal() } else { Ok(()) };
        }
        self.service.metrics.commit_seconds.observe_closure_duration(|| self.store.commit(&update))
    }

    fn succeed(&mut self, batch: Batch) {
        if std::mem::take(&mut self.failing) {
            info!("the store can be written again");
            self.service.with_conditions(|conditions| conditions.store_error = None);
        }
        self.service.commits.succeed(batch.ticket);
        self.saved = std::mem::take(&mut self.unsaved).plan.or(self.saved.take());
    }

    fn fail(&mut self, batch: Batch, error: &StoreError) {
        if !std::mem::replace(&mut self.failing, true) {
            error!("refusing reservations until the store can be written: {error}");
        }
        self.service.metrics.store_errors.inc();
        self.service.with_conditions(|conditions| conditions.store_error = Some(error.to_string()));
        if self.unsaved.plan.is_some() {
            self.saved = None;
        }
        self.service.commits.fail(self.service.ledger.abort(batch));
    }
}

/// The rows that turn the `saved` plan into this one.
fn difference<'a>(saved: Option<&Planned>, (scenario, plan): &'a Planned) -> Update<'a> {
    let saved = saved.filter(|(old, _)| Arc::ptr_eq(old, scenario)).map(|(_, plan)| plan);
    let changed = scenario
        .trees()
        .filter(|&id| saved.is_none_or(|old| differs(&old.trees[id], &plan.trees[id])));
    let reprotected = saved
        .is_none_or(|old| differs(&old.protection, &plan.protection) || old.in_use != plan.in_use);
    Update {
        prune_to: saved.is_none().then_some(scenario),
        trees: changed.map(|id| plan.trees[id].document(scenario, id)).collect(),
        bypasses: reprotected.then(|| plan.saved_bypasses(&scenario.network)),
        ..Update::default()
    }
}

fn differs<Part: PartialEq>(old: &Arc<Part>, new: &Arc<Part>) -> bool {
    !Arc::ptr_eq(old, new) && old != new
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{ClassSpec, DemandSpec, LinkSpec, Mbps, NodeSpec, ScenarioSpec};
    use crate::planner::{self, Options};

    fn planned(demands: &[(&str, f64)]) -> Planned {
        let (a, b, class) = (Name::from("A"), Name::from("B"), Name::from("data"));
        let demand = |&(vpn, mbps): &(&str, f64)| {
            let (class, from, to) = (class.clone(), a.clone(), b.clone());
            DemandSpec {
                vpn: vpn.into(),
                class,
                from,
                to,
                mbps: Mbps(mbps).into(),
                ..Default::default()
            }
        };
        let spec = ScenarioSpec {
            demands: demands.iter().map(demand).collect(),
            nodes: [&a, &b]
                .map(|name| NodeSpec { name: name.clone(), ..Default::default() })
                .into(),
            links: vec![LinkSpec { a, b, capacity_mbps: Mbps(100.0), ..Default::default() }],
            classes: vec![ClassSpec { name: class, ..Default::default() }],
            ..Default::default()
        };
        let scenario = Scenario::new(&spec).unwrap();
        let plan = planner::plan(&scenario, &Options::default());
        (Arc::new(scenario), Arc::new(plan))
    }

    #[test]
    fn only_changed_trees_are_written() {
        let saved = planned(&[("blue", 1.0), ("red", 1.0)]);
        let grown = (saved.0.clone(), planned(&[("blue", 1.0), ("red", 2.0)]).1);
        let update = difference(Some(&saved), &grown);
        assert_eq!(update.trees.iter().map(|tree| &tree.key.vpn).collect::<Vec<_>>(), ["red"]);
        assert!(update.bypasses.is_none() && update.prune_to.is_none());
    }

    #[test]
    fn a_new_scenario_forgets_the_trees_it_lacks() {
        let (old, new) = (planned(&[("blue", 1.0), ("red", 1.0)]), planned(&[("red", 1.0)]));
        let folder = tempfile::tempdir().unwrap();
        let (mut store, _) = Store::open(folder.path(), drop).unwrap();
        store.commit(&difference(None, &old)).unwrap();
        store.commit(&difference(Some(&old), &new)).unwrap();
        drop(store);
        let (_, contents) = Store::open(folder.path(), drop).unwrap();
        assert_eq!(contents.checkpoint.trees, new.1.document(&new.0).trees);
    }
}
