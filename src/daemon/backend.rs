//! Connects the routes that plan to the agent, the writer and threads of their own.

use std::sync::{Arc, Mutex};

use rayon::ThreadPool;
use tokio::sync::oneshot::{Receiver, channel};

use super::inbox::Inbox;
use super::threads::lock;
use super::writer::Backlog;
use crate::agent::Situation;
use crate::http::{Backend, Snapshot};
use crate::model::{Command, CommandError, Drain, Name, Override, RolloutStatus};
use crate::scenario::Scenario;

pub struct Threads {
    pub inbox: Arc<Inbox>,
    pub backlog: Arc<Mutex<Backlog>>,
    /// Not the searches' pool: one search can fill that for its whole time limit.
    pub pool: ThreadPool,
}

impl Threads {
    fn save(&self, add: impl FnOnce(&mut Backlog)) -> Receiver<bool> {
        let (waiter, saved) = channel();
        let mut backlog = lock(&self.backlog);
        add(&mut backlog);
        backlog.waiters.push(Box::new(|saved| {
            // It may have left.
            let _ = waiter.send(saved);
        }));
        saved
    }
}

impl Backend for Threads {
    fn situation(&self) -> Receiver<Situation> {
        let (asker, situation) = channel();
        self.inbox.post(|mail| mail.askers.push(asker));
        situation
    }

    fn spawn(&self, work: Box<dyn FnOnce() + Send>) {
        self.pool.spawn(work);
    }

    fn save_drains(&self, drains: Vec<Drain>) -> Receiver<bool> {
        self.save(|backlog| backlog.drains = Some(drains))
    }

    fn snapshot(&self) -> Receiver<Snapshot> {
        let (copier, snapshot) = channel();
        lock(&self.backlog).copiers.push(copier);
        snapshot
    }

    fn apply_drains(&self, drains: Vec<Drain>) {
        self.inbox.post(|mail| mail.drains = Some(drains));
    }

    fn save_vpn(&self, vpn: &Name, stored: Option<Arc<Override>>) -> Receiver<bool> {
        self.save(|backlog| drop(backlog.overrides.insert(vpn.clone(), stored)))
    }

    fn command(&self, command: Command) -> Receiver<Result<(), CommandError>> {
        let (commander, outcome) = channel();
        self.inbox.post(|mail| mail.rollout.commands.push((command, commander)));
        outcome
    }

    fn accept_telemetry(&self) -> Receiver<bool> {
        let (operator, was_held) = channel();
        self.inbox.post(|mail| mail.acceptances.push(operator));
        was_held
    }

    fn rollout(&self) -> Receiver<Option<RolloutStatus>> {
        let (asker, status) = channel();
        self.inbox.post(|mail| mail.rollout.askers.push(asker));
        status
    }

    fn apply_scenario(&self, scenario: Arc<Scenario>, changed: Option<Name>) {
        self.inbox.post(|mail| mail.scenario = Some((scenario, changed)));
    }
}
