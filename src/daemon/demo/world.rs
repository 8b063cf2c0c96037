//! Everything around the daemon, moving through the day one step at a time.

use std::net::SocketAddr;
use std::sync::Arc;

use tokio::time::MissedTickBehavior;

use super::collector::Collector;
use super::day::{STEP, STEPS_PER_HOUR, Step};
use super::error::Error;
use super::news::{News, PlanEvent, Tally};
use super::{calls, outages};
use crate::http::{Client, Verdict};
use crate::scenario::Scenario;
use crate::telemetry::{DEMAND_TOPIC, LINK_TOPIC};

pub struct World<Tell> {
    scenario: Arc<Scenario>,
    api: Client,
    speed: f64,
    now: Step,
    hour: Tally,
    tell: Tell,
}

impl<Tell: FnMut(News)> World<Tell> {
    pub fn new(scenario: Arc<Scenario>, api: Client, speed: f64, tell: Tell) -> Self {
        Self { scenario, api, speed, now: Step(0), hour: Tally::default(), tell }
    }

    /// Ends only in an error.
    pub async fn turn(mut self, broker: SocketAddr) -> Result<(), Error> {
        let mut collector = Collector::connect(broker).await?;
        let mut steps = tokio::time::interval(STEP.div_f64(self.speed));
        // A machine that cannot keep up gets a slower day rather than a burst.
        steps.set_missed_tick_behavior(MissedTickBehavior::Delay);
        steps.tick().await;
        loop {
            self.report(&collector).await?;
            self.place_calls().await?;
            loop {
                tokio::select! {
                    event = collector.next_event() => self.note(event?),
                    _ = steps.tick() => break,
                }
            }
            self.now.0 += 1;
            if self.now.0.is_multiple_of(STEPS_PER_HOUR) {
                (self.tell)(News::Hour(self.now, std::mem::take(&mut self.hour)));
            }
        }
    }

    async fn report(&mut self, collector: &Collector) -> Result<(), Error> {
        if let Some(report) = outages::report(self.now) {
            collector.publish(LINK_TOPIC, &report).await?;
            (self.tell)(News::Link(self.now, report));
        }
        let samples = self.now.samples(&self.scenario);
        self.hour.offered = samples.iter().map(|sample| sample.mbps).sum();
        collector.publish(DEMAND_TOPIC, &samples).await
    }

    async fn place_calls(&mut self) -> Result<(), Error> {
        for request in calls::requests(&self.scenario, self.now, self.speed) {
            let (api, sent) = (self.api.clone(), request.clone());
            match tokio::task::spawn_blocking(move || api.admit(&sent)).await?? {
                Verdict::Admitted(_) => self.hour.admitted += 1,
                Verdict::Refused(explanation) => {
                    if self.hour.refused == 0 {
                        (self.tell)(News::Refused(self.now, request, explanation.error));
                    }
                    self.hour.refused += 1;
                }
            }
        }
        Ok(())
    }

    fn note(&mut self, event: PlanEvent) {
        self.hour.changes += 1;
        self.hour.working_cost = Some(event.working_cost);
        if event.is_notable() {
            (self.tell)(News::Plan(self.now, event));
        }
    }
}
