//! The driver's thread, and what it may ask of the rest.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::oneshot;
use tokio_util::sync::CancellationToken;

use super::clock::now;
use super::error::Error;
use super::inbox::Inbox;
use super::intake::Intake;
use super::threads::Vital;
use crate::admission::{AdmitError, Amendment, Holding, Refused, Reservation};
use crate::http::Service;
use crate::model::{DemandSample, LinkReport, Mbps, Report};
use crate::routers::{self, Driver, Host, Pending};
use crate::scenario::Scenario;
use crate::telemetry::Sink;

pub struct Station {
    pub inbox: Arc<Inbox>,
    pub service: Arc<Service>,
    pub intake: Intake,
    /// Until a plan is in force.
    pub first_scenario: Arc<Scenario>,
}

impl Station {
    pub async fn start(
        self,
        config: routers::Config,
        timeout: Duration,
        ended: &CancellationToken,
        stop: CancellationToken,
    ) -> Result<(Box<dyn Driver>, Vital), Error> {
        let (started, driver) = oneshot::channel();
        let thread = Vital::spawn_async("routers", ended, stop, async move || {
            // The daemon may have given up meanwhile.
            let _ = started.send(config.start(Arc::new(self), timeout).await);
            std::future::pending().await
        })?;
        let driver = driver.await.map_err(|_| Error::Crashed("routers"))?;
        Ok((driver.map_err(Error::Driver)?, thread))
    }
}

impl Host for Station {
    fn report(&self, report: Report) {
        self.inbox.post(|mail| mail.rollout.reports.push(report));
    }

    fn scenario(&self) -> Arc<Scenario> {
        let in_force = self.service.in_force();
        Arc::clone(in_force.as_ref().map_or(&self.first_scenario, |shown| &shown.change.scenario))
    }

    fn working_links(&self, scenario: &Scenario) -> Vec<bool> {
        let down = self.service.with_conditions(|conditions| conditions.down_links.clone());
        scenario.network.links.iter().map(|link| !down.contains(&link.name)).collect()
    }

    fn observe_demands(&self, samples: Vec<DemandSample>) {
        self.intake.samples(samples, &[]);
    }

    fn observe_links(&self, reports: Vec<LinkReport>) {
        self.intake.link_reports(reports, &[]);
    }

    fn reserve(&self, asked: Reservation) -> Pending<'_, Result<Holding, String>> {
        Box::pin(async move {
            let Service { ledger, commits, denials, .. } = &*self.service;
            let admitted = match ledger.get(&asked.id, now()) {
                // A repeat, which need not be written again.
                Some(held) if held.reservation == asked => ledger.admit(&asked, now()),
                Some(held) if held.reservation.demand == asked.demand => ledger.amend(
                    &asked.id,
                    Amendment { rate: Some(asked.rate), expires: Some(asked.expires) },
                    now(),
                ),
                _ => ledger.admit(&asked, now()),
            };
            let admitted = admitted
                .inspect_err(|error| denials.note(error, &asked.demand, asked.rate, now()))
                .map_err(explain)?;
            let is_saved = commits.saved(admitted.ticket).await;
            is_saved.then_some(admitted.holding).ok_or_else(|| "the store cannot be written".into())
        })
    }

    fn release(&self, id: &str) {
        if self.service.ledger.release(id, now()).is_some() {
            self.service.commits.wake_writer();
        }
    }

    fn holdings(&self, prefix: &str) -> Vec<Holding> {
        self.service.ledger.page(0, usize::MAX, now(), |held| held.id.starts_with(prefix)).holdings
    }
}

fn explain(error: AdmitError) -> String {
    match error {
        AdmitError::NotReady => "no plan is in force yet".into(),
        AdmitError::UnknownDemand => "the scenario has no such demand".into(),
        AdmitError::UnknownId => "it was released meanwhile".into(),
        AdmitError::IdInUse => "its id is held for another demand".into(),
        AdmitError::EmptyWindow => "it would end before it starts".into(),
        AdmitError::Refused(Refused { reason, bottleneck, available }) => {
            let place = bottleneck.map(|arc| format!(" on {arc}")).unwrap_or_default();
            format!("{}: {} would fit{place}", reason.label(), Mbps::from(available))
        }
    }
}
