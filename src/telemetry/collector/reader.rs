//! From messages to readings, with the memory that counters and two-ended links need.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;

use super::batch::{Batch, Step, Subject};
use super::counter::Count;
use super::ends::{Ends, Report, is_up};
use super::format::read_points;
use super::mapping::{Lane, Mapping, Source};
use super::point::{NANOS_PER_SECOND, Nanos, Point, Quoted, Value, nanos, timestamp};
use super::refusal::Refusal;
use super::rule::{Kind, Meter, Rule, Yield};
use super::sums::{Measure, Sums, Target};
use super::template::{Scope, Template};
use crate::model::{DemandKey, LinkReport, Mbps, Timestamp};
use crate::telemetry::discard::Discard;
use crate::telemetry::payload::{
    self, DEMAND_TOPIC, LINK_TOPIC, LOAD_TOPIC, MAX_PAYLOAD_BYTES, NODE_TOPIC,
};

const SWEEP_INTERVAL: Nanos = 60 * NANOS_PER_SECOND;

#[derive(Clone, Copy)]
pub struct Delivery<'a> {
    pub topic: &'a str,
    pub payload: &'a [u8],
    pub retained: bool,
    pub arrived: Timestamp,
}

pub struct Reader {
    mapping: Mapping,
    /// Without one, both.
    lane: Option<Lane>,
    explains: bool,
    sums: Sums,
    ends: Ends,
    hasher: RandomState,
    swept: Nanos,
}

impl Reader {
    pub fn new(mapping: Mapping) -> Self {
        let sums = Sums::new(mapping.max_series, mapping.max_gap.as_nanos() as Nanos);
        let (ends, hasher) = Default::default();
        Self { mapping, lane: None, explains: false, sums, ends, hasher, swept: 0 }
    }

    /// Leaves the rules of the other lane to another reader.
    pub fn only(self, lane: Lane) -> Self {
        Self { lane: Some(lane), ..self }
    }

    /// Records the [`Step`]s by which a collector's message is read.
    pub fn explaining(self) -> Self {
        Self { explains: true, ..self }
    }

    pub fn read(&mut self, message: Delivery<'_>) -> Batch {
        let Delivery { topic, payload, retained, .. } = message;
        if payload.len() > MAX_PAYLOAD_BYTES {
            return self.oversized(topic);
        }
        let mut batch = Batch { steps: self.explains.then(Vec::new), ..Batch::default() };
        match topic {
            DEMAND_TOPIC => batch.samples = payload::samples(payload, retained),
            LOAD_TOPIC => batch.link_loads = payload::link_loads(payload, retained),
            LINK_TOPIC => batch.link_reports = payload::link_reports(payload),
            NODE_TOPIC => batch.node_reports = payload::node_reports(payload),
            _ => {
                if let Some(source) = self.mapping.clone().source(topic) {
                    self.collect(source, message, &mut batch);
                }
            }
        }
        batch
    }

    /// Counts a message that is too large to read.
    pub fn oversized(&self, topic: &str) -> Batch {
        let mut rules = self.mapping.source(topic).into_iter().flat_map(|source| &source.rules);
        let kind = match topic {
            LOAD_TOPIC => Kind::Load,
            LINK_TOPIC | NODE_TOPIC => Kind::Link,
            _ => rules.find(|rule| self.follows(rule)).map_or(Kind::Demand, Rule::kind),
        };
        let mut batch = Batch::default();
        batch.count(kind, Discard::Oversized, format_args!("over {MAX_PAYLOAD_BYTES} bytes"));
        batch
    }

    fn collect(&mut self, source: &Source, message: Delivery<'_>, batch: &mut Batch) {
        self.sweep(nanos(message.arrived));
        // What belongs to no rule is counted once, with the first.
        let kind = source.rules[0].kind();
        let is_ours = self.follows(&source.rules[0]);
        read_points(message.payload, source.format, source.precision, |line, point| {
            batch.explain(|| Step::Point(line, point.clone().map(Point::to_static)));
            match point {
                Ok(point) => {
                    let mut is_wanted = false;
                    for rule in &source.rules {
                        is_wanted |= self.offer(rule, point, message, batch);
                    }
                    if !is_wanted && is_ours {
                        let why = std::fmt::from_fn(|f| {
                            let misses = source.rules.iter().map(|r| miss(r, point, message.topic));
                            f.write_str(&misses.collect::<Vec<_>>().join("; "))
                        });
                        batch.discard(kind, Discard::Unmapped, why);
                    }
                }
                Err(cause) if is_ours => {
                    batch.count(kind, Discard::Malformed, format_args!("line {line}: {cause}"));
                }
                Err(_) => {}
            }
        });
        self.sums.totals().for_each(|total| batch.add(total));
    }

    fn sweep(&mut self, now: Nanos) {
        if (now - self.swept).abs() >= SWEEP_INTERVAL {
            self.swept = now;
            self.sums.forget_idle(now);
            self.ends.forget_idle(now, self.mapping.max_gap.as_nanos() as Nanos);
        }
    }

    fn follows(&self, rule: &Rule) -> bool {
        self.lane.is_none_or(|lane| lane == Lane::of(rule.kind()))
    }

    /// Returns whether the rule is about this point.
    fn offer(
        &mut self,
        rule: &Rule,
        point: &Point<'_>,
        message: Delivery<'_>,
        batch: &mut Batch,
    ) -> bool {
        let mut scope = Scope { topic: message.topic, point, captures: Vec::new() };
        if rule.select(&mut scope).is_err() {
            return false;
        }
        let deleted = point.deletes.iter().filter_map(|path| Some((rule.field_under(path)?, None)));
        let present = point.fields.iter().map(|(key, value)| (&**key, Some(value)));
        let (selected, mut is_wanted) = (scope.captures.len(), false);
        for (field, value) in deleted.chain(present) {
            if !rule.field.capture(field, &mut scope.captures) {
                continue;
            }
            is_wanted = true;
            if self.follows(rule)
                && let Err(Refusal(reason, why)) =
                    self.apply(rule, &scope, field, value, message, batch)
            {
                batch.discard(rule.kind(), reason, format_args!("{}: {why}", rule.name));
            }
            scope.captures.truncate(selected);
        }
        is_wanted
    }

    /// A field with no value has been deleted.
    fn apply(
        &mut self,
        rule: &Rule,
        scope: &Scope<'_>,
        field: &str,
        value: Option<&Value<'_>>,
        message: Delivery<'_>,
        batch: &mut Batch,
    ) -> Result<(), Refusal> {
        let name = |of: &Template| of.render(scope);
        let now = nanos(message.arrived);
        let (target, meter) = match &rule.yields {
            Yield::Demand { names: [vpn, class, from, to], meter } => {
                let (vpn, class, from, to) = (name(vpn)?, name(class)?, name(from)?, name(to)?);
                let demand = DemandKey { vpn, class, from, to };
                batch.explain(|| Step::Named(Subject::Demand(demand.clone())));
                (Target::Demand(demand), meter)
            }
            Yield::Load { link, from, meter } => {
                let (link, from) = (name(link)?, name(from)?);
                batch.explain(|| {
                    Step::Named(Subject::Load { link: link.clone(), from: from.clone() })
                });
                (Target::Load { link, from }, meter)
            }
            Yield::Link { link, end, up, down } => {
                let (link, end) = (name(link)?, name(end)?);
                batch.explain(|| Step::Named(Subject::Link(link.clone())));
                let up = value.map_or(Ok(false), |value| {
                    let known = is_up(&value.text(), up, down);
                    known.ok_or_else(|| {
                        Refusal::bad(value, "a known state; list it in `up` or `down`")
                    })
                })?;
                // A failure counts even if its sender's clock is ahead.
                let time = scope.point.time.map_or(now, |time| time.min(now));
                let report = Report { end: end.clone(), up, time, heard: now };
                let both = self.ends.observe(&link, report, message.retained)?;
                batch
                    .explain(|| Step::Used(format!("{} at {end}", if up { "up" } else { "down" })));
                // Undated, since the clocks of two ends cannot be compared.
                batch.link_reports.readings.push(LinkReport { link, up: both, time: None });
                return Ok(());
            }
        };
        let id = self.identify(meter, scope, field)?;
        let Some(value) = value else {
            self.sums.remove(&target, id);
            batch.explain(|| Step::Used("deleted".into()));
            return Ok(());
        };
        let measure = self.measure(meter, scope.point, value, message)?;
        let mbps = self.sums.add(&target, id, measure, now)?;
        batch.explain(|| Step::Used(format!("{:.3} Mbit/s", mbps.0)));
        Ok(())
    }

    /// Tells a series from the few others of its sum.
    fn identify(&self, meter: &Meter, scope: &Scope<'_>, field: &str) -> Result<u64, Refusal> {
        let Scope { topic, point, .. } = scope;
        let Some(variables) = &meter.series else {
            // A sum of hashes, because tags come in any order.
            let own = self.hasher.hash_one((topic, &point.measurement, field));
            let tags = point.tags.iter().map(|tag| self.hasher.hash_one(tag));
            return Ok(tags.fold(own, u64::wrapping_add));
        };
        variables.iter().try_fold(self.hasher.hash_one(field), |id, variable| {
            let text = variable.require(scope)?;
            Ok(self.hasher.hash_one((id, text)))
        })
    }

    fn measure(
        &self,
        meter: &Meter,
        point: &Point<'_>,
        value: &Value<'_>,
        message: Delivery<'_>,
    ) -> Result<Measure, Refusal> {
        let time = match point.time {
            Some(time) if timestamp(time).since(message.arrived) > self.mapping.max_skew => {
                return Err(Discard::Future.into());
            }
            Some(time) => time,
            // Times of arrival bunch up, which would make rates of any size.
            None if meter.is_counter => {
                return Err(Refusal(Discard::Malformed, "a counter needs a timestamp".into()));
            }
            None if message.retained => return Err(Discard::Stale.into()),
            None => nanos(message.arrived),
        };
        if !meter.is_counter {
            let mbps = value.amount().map(|amount| amount * meter.bits / 1e6);
            let mbps = mbps.filter(|mbps| (0.0..f64::INFINITY).contains(mbps));
            return Ok(Measure::Rate {
                mbps: Mbps(mbps.ok_or_else(|| Refusal::bad(value, "a rate"))?),
                time,
            });
        }
        // Telegraf writes this for any larger count, which would read as no traffic.
        if *value == Value::Unsigned(i64::MAX.unsigned_abs()) {
            return Err(Refusal::bad(value, "a true count; set Telegraf's `influx_uint_support`"));
        }
        let cleared = meter.cleared.as_ref();
        let epoch = cleared.and_then(|cleared| point.fields.iter().find(|(k, _)| cleared.fits(k)));
        let epoch = epoch.map(|(_, value)| self.hasher.hash_one(value.text()));
        let count = Count {
            value: value.count().ok_or_else(|| Refusal::bad(value, "a count"))?,
            time,
            epoch,
        };
        Ok(Measure::Count { count, width: meter.width, bits: meter.bits })
    }
}

/// Why `rule` passes `point` over.
fn miss(rule: &Rule, point: &Point<'_>, topic: &str) -> String {
    let mut scope = Scope { topic, point, captures: Vec::new() };
    let why = match rule.select(&mut scope).map_err(|variable| (variable, variable.get(&scope))) {
        Ok(()) => format!("finds no field `{}`", rule.field),
        Err((variable, Some(text))) => format!("does not take {} as `{variable}`", Quoted(&text)),
        Err((variable, None)) => format!("finds no `{variable}`"),
    };
    format!("{} {why}", rule.name)
}
