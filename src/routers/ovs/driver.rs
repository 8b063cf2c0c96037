//! Starts a task for each bridge, and deals orders out to them.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::mpsc::{self, UnboundedSender};
use tokio::time::Instant;

use super::bridge::{Bridge, Fabric, Task};
use super::config::Config;
use super::links::Links;
use crate::model::{Name, Order, Report};
use crate::routers::driver::{Driver, Host};

struct Ovs {
    fabric: Arc<Fabric>,
    bridges: BTreeMap<Name, UnboundedSender<Task>>,
}

pub fn start(
    config: &Config,
    host: Arc<dyn Host>,
    timeout: Duration,
) -> Result<Box<dyn Driver>, String> {
    let scenario = host.scenario();
    config.check_against(&scenario)?;
    for node in &scenario.network.nodes {
        if let Err(cause) = config.node(&node.name) {
            host.report(Report::Lost { router: node.name.clone(), cause });
        }
    }
    let links = Links::new(config).into();
    let fabric = Arc::new(Fabric { config: config.clone(), host, timeout, links });
    let mut bridges = BTreeMap::new();
    for (name, node) in &config.nodes {
        let (tasks, queue) = mpsc::unbounded_channel();
        tokio::spawn(Bridge::new(fabric.clone(), name.clone(), node.bridge.clone()).serve(queue));
        bridges.insert(name.clone(), tasks);
    }
    Ok(Box::new(Ovs { fabric, bridges }))
}

impl Driver for Ovs {
    fn send(&mut self, order: Order) {
        let Fabric { config, host, timeout, .. } = &*self.fabric;
        let deadline = Instant::now() + *timeout;
        for (router, edit) in order.routers {
            let task = Task { order: order.id, phase: order.phase, edit, deadline };
            if self.bridges.get(&router).is_none_or(|bridge| bridge.send(task).is_err()) {
                let result = config.node(&router).and(Err("the driver has stopped".into()));
                host.report(Report::Done { order: order.id, router, result });
            }
        }
    }
}
