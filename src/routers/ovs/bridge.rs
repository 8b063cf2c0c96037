//! The task of one bridge. It does one thing at a time, so no reading can predate an order.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::{Instant, sleep_until};

use super::address::Target;
use super::bundle;
use super::config::Config;
use super::inventory::{Inventory, Rules};
use super::links::Links;
use super::meter::{self, Meter};
use super::ofctl::Ofctl;
use super::render::Renderer;
use crate::model::{Edit, Name, Phase, Report};
use crate::routers::driver::Host;

/// What all the bridges have in common.
pub struct Fabric {
    pub config: Config,
    pub host: Arc<dyn Host>,
    pub timeout: Duration,
    pub links: Mutex<Links>,
}

/// One bridge's part of an order.
pub struct Task {
    pub order: u64,
    pub phase: Phase,
    pub edit: Edit,
    pub deadline: Instant,
}

/// What the rollout has been led to think of a bridge.
enum Belief {
    Nothing,
    Lost,
    Has(Rules),
}

pub struct Bridge {
    fabric: Arc<Fabric>,
    node: Name,
    target: Target,
    belief: Belief,
    meter: Meter,
}

impl Bridge {
    pub fn new(fabric: Arc<Fabric>, node: Name, target: Target) -> Self {
        Self { fabric, node, target, belief: Belief::Nothing, meter: Meter::default() }
    }

    pub async fn serve(mut self, mut tasks: UnboundedReceiver<Task>) {
        let mut next_poll = Instant::now();
        loop {
            tokio::select! {
                // A run of orders must not hide a dead port.
                biased;
                () = sleep_until(next_poll) => {
                    if let Err(cause) = self.poll().await {
                        self.lose(cause);
                    }
                    next_poll = Instant::now() + self.fabric.config.poll;
                }
                task = tasks.recv() => match task {
                    Some(task) => self.carry_out(task).await,
                    None => return,
                },
            }
        }
    }

    async fn poll(&mut self) -> Result<(), String> {
        let ofctl = Ofctl { target: &self.target, deadline: Instant::now() + self.fabric.timeout };
        let live = ofctl.live_ports().await?;
        {
            // Held while reporting, or the two ends' reports could overtake each other.
            let mut links = self.fabric.links.lock().unwrap_or_else(PoisonError::into_inner);
            let reports = links.observe(&self.node, &live);
            if !reports.is_empty() {
                self.fabric.host.observe_links(reports);
            }
        }
        let found = self.read(&ofctl).await?;
        self.sample(&found);
        self.reconcile(found.rules);
        Ok(())
    }

    async fn carry_out(&mut self, task: Task) {
        let applied = self.apply(&task).await;
        let result = applied.as_ref().map(drop).map_err(String::clone);
        self.fabric.host.report(Report::Done {
            order: task.order,
            router: self.node.clone(),
            result,
        });
        let Belief::Has(believed) = &mut self.belief else { return };
        match applied {
            Ok(found) => {
                for rule in &task.edit.remove {
                    believed.remove(&rule.selector());
                }
                believed.extend(task.edit.put.into_iter().map(|rule| (rule.selector(), rule)));
                self.reconcile(found);
            }
            // The rollout cannot tell how far it got, so the next poll says.
            Err(_) => self.belief = Belief::Nothing,
        }
    }

    /// Returns the rules that the bridge has afterwards.
    async fn apply(&self, task: &Task) -> Result<Rules, String> {
        let ofctl = Ofctl { target: &self.target, deadline: task.deadline };
        // Read afresh: a foreign flow may have come since the last poll.
        let before = self.read(&ofctl).await?;
        let bundle = bundle::compose(self.renderer(), &before, &task.edit, task.phase)?;
        if bundle.is_empty() {
            return Ok(before.rules);
        }
        ofctl.commit(&bundle).await?;
        let after = self.read(&ofctl).await?.rules;
        match task.edit.put.iter().find(|&rule| after.get(&rule.selector()) != Some(rule)) {
            Some(rule) => Err(format!("{} does not read back as it was written", rule.selector())),
            None => Ok(after),
        }
    }

    async fn read(&self, ofctl: &Ofctl<'_>) -> Result<Inventory, String> {
        Ok(Inventory::take(self.renderer(), ofctl.tables(&self.fabric.config).await?))
    }

    fn renderer(&self) -> Renderer<'_> {
        Renderer { config: &self.fabric.config, node: &self.node }
    }

    fn reconcile(&mut self, found: Rules) {
        if !matches!(&self.belief, Belief::Has(believed) if *believed == found) {
            let rules = found.values().cloned().collect();
            self.fabric.host.report(Report::Table { router: self.node.clone(), rules });
            self.belief = Belief::Has(found);
        }
    }

    fn lose(&mut self, cause: String) {
        if !matches!(self.belief, Belief::Lost) {
            self.fabric.host.report(Report::Lost { router: self.node.clone(), cause });
        }
        (self.belief, self.meter) = (Belief::Lost, Meter::default());
    }

    fn sample(&mut self, found: &Inventory) {
        let Fabric { config, host, .. } = &*self.fabric;
        if config.sample.is_zero() {
            return;
        }
        let rates = self.meter.read(found.counters(), Instant::now(), config.sample);
        if !rates.is_empty() {
            let scenario = host.scenario();
            let samples = rates.iter().flat_map(|(of, rate)| meter::samples(&scenario, of, *rate));
            host.observe_demands(samples.collect());
        }
    }
}
