//! The demo's routers, which confirm whatever they are told.

use std::sync::Arc;

use super::driver::{Driver, Host};
use crate::model::{Order, Report};

struct Simulated(Arc<dyn Host>);

pub fn start(host: Arc<dyn Host>) -> Box<dyn Driver> {
    host.report(Report::Blind);
    Box::new(Simulated(host))
}

impl Driver for Simulated {
    fn send(&mut self, order: Order) {
        for router in order.routers.into_keys() {
            self.0.report(Report::Done { order: order.id, router, result: Ok(()) });
        }
    }
}
