//! One router's claims as reservations, and their paths as segments.

use std::sync::Arc;

use super::config::Service;
use super::grants::{Claim, Slot, Verdict};
use crate::admission::{Holding, Reservation};
use crate::model::{DemandKey, Name};
use crate::routers::driver::Host;
use crate::scenario::Segments;

#[derive(Clone)]
pub struct Admission {
    pub host: Arc<dyn Host>,
    pub router: Name,
    pub services: Arc<[Service]>,
}

impl Admission {
    /// What the router's earlier sessions left. It walks every reservation.
    pub fn held(&self) -> Vec<Claim> {
        let prefix = self.prefix();
        let claim = |Holding { reservation, .. }| {
            let Reservation { id, demand, rate, .. } = reservation;
            let (endpoint, number) = id.strip_prefix(&prefix)?.rsplit_once(':')?;
            let slot = Slot { endpoint: endpoint.parse().ok()?, number: number.parse().ok()? };
            let is_own = demand.from == self.router && self.id(slot) == id;
            is_own.then_some(Claim { slot, rate, demand: Some(demand) })
        };
        self.host.holdings(&prefix).into_iter().filter_map(claim).collect()
    }

    pub async fn reserve(&self, Claim { slot, rate, demand }: Claim) -> Verdict {
        let demand = demand.map_or_else(|| self.demand(slot), Ok)?;
        let holding =
            self.host.reserve(Reservation::new(self.id(slot).into(), demand, rate)).await?;
        let scenario = self.host.scenario();
        let arcs = holding.placement.path.iter().map(|arc| scenario.network.find_arc(arc));
        let path = arcs.collect::<Option<Vec<_>>>().filter(|path| !path.is_empty());
        let path = path.ok_or("its demand has no path")?;
        Segments::new(&scenario.network, &self.host.working_links(&scenario)).stack(&path)
    }

    pub fn release(&self, slot: Slot) {
        self.host.release(&self.id(slot));
    }

    fn demand(&self, Slot { endpoint, .. }: Slot) -> Result<DemandKey, String> {
        let (scenario, from) = (self.host.scenario(), &self.router);
        let node = scenario.network.nodes.iter().find(|node| node.address == Some(endpoint));
        let to = &node.ok_or_else(|| format!("no node has the address {endpoint}"))?.name;
        let service = self.services.iter().find(|service| service.covers(from, to));
        let Service { vpn, class, .. } = service
            .ok_or_else(|| format!("routers.pcep.requests has nothing from {from} to {to}"))?;
        Ok(DemandKey::new([vpn, class, from, to]))
    }

    fn prefix(&self) -> String {
        format!("pcep:{}:", self.router)
    }

    fn id(&self, Slot { endpoint, number }: Slot) -> String {
        format!("{}{endpoint}:{number}", self.prefix())
    }
}
