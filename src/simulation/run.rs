//! One policy's run: the events in order of time, and what came of each.

use std::collections::BTreeMap;

use foldhash::HashMap;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::arrivals::{Arrivals, Call, Source, exponential};
use super::estimate::Count;
use super::exchange::{CallId, Exchange};
use crate::admission::Via;

/// In mean holding times, from a start at the offered load.
const WARM_UP: f64 = 6.0;
/// Callers who never gave up would pile up without end in an overload.
const MOST_ATTEMPTS: u32 = 50;
const CALLS_BETWEEN_REPORTS: u64 = 4096;

/// How many fresh calls are offered in each phase.
#[derive(Clone, Copy, Debug)]
pub struct Phases {
    /// All at once, so that the network starts about as full as it will be.
    pub filling: u64,
    pub warm_up: u64,
    pub measured: u64,
    pub batches: usize,
}

impl Phases {
    pub fn new(erlangs: f64, measured: u64, batches: usize) -> Self {
        Self {
            filling: erlangs as u64,
            warm_up: (WARM_UP * erlangs).ceil() as u64,
            measured,
            batches,
        }
    }

    pub fn calls(&self) -> u64 {
        self.filling + self.warm_up + self.measured
    }
}

/// What became of one source's calls.
#[derive(Clone, Debug)]
pub struct Tally {
    pub by_batch: Vec<Count>,
    pub by_via: BTreeMap<Via, u64>,
    /// Its calls that others ended.
    pub preempted: u64,
    /// The holding time that fresh calls asked for, and the time that calls got.
    pub offered: f64,
    pub carried: f64,
}

enum Event {
    Hangup,
    Retry { call: Call, attempt: u32 },
}

/// A time that is not negative, whose bits therefore sort as it does, and a tie-breaker.
type Due = (u64, CallId);

pub struct Run<'a> {
    exchange: Exchange<'a>,
    sources: &'a [Source],
    now: f64,
    agenda: BTreeMap<Due, Event>,
    /// The source and the end of each call in progress.
    in_progress: HashMap<CallId, (usize, f64)>,
    attempts_made: CallId,
    /// Apart from the arrivals, which must not depend on what is blocked.
    retries: Pcg64Mcg,
    batch: usize,
    tallies: Vec<Tally>,
    seed: u64,
}

impl<'a> Run<'a> {
    pub fn new(exchange: Exchange<'a>, sources: &'a [Source], seed: u64) -> Self {
        Self {
            exchange,
            sources,
            now: 0.0,
            agenda: BTreeMap::new(),
            in_progress: HashMap::default(),
            attempts_made: 0,
            retries: Pcg64Mcg::seed_from_u64(!seed),
            batch: 0,
            tallies: Vec::new(),
            seed,
        }
    }

    /// The tallies by source, and the time that they cover. `advance` hears of each lot of calls.
    pub fn measure(mut self, phases: Phases, advance: impl Fn(u64)) -> (Vec<Tally>, f64) {
        let mut arrivals = Arrivals::new(self.sources, self.seed);
        let (first_measured, mut start) = (phases.filling + phases.warm_up, 0.0);
        for number in 0..phases.calls() {
            if number == 0 || number == first_measured {
                (self.tallies, start) =
                    (vec![Tally::new(phases.batches); self.sources.len()], self.now);
            }
            let measured = number.saturating_sub(first_measured);
            self.batch = (measured * phases.batches as u64 / phases.measured) as usize;
            let (gap, call) = arrivals.draw();
            if number >= phases.filling {
                self.pass(self.now + gap);
            }
            self.tallies[call.source].offered += call.holding;
            self.attempt(call, 1);
            if (number + 1) % CALLS_BETWEEN_REPORTS == 0 {
                advance(CALLS_BETWEEN_REPORTS);
            }
        }
        advance(phases.calls() % CALLS_BETWEEN_REPORTS);
        (self.tallies, self.now - start)
    }

    fn pass(&mut self, until: f64) {
        while let Some(next) =
            self.agenda.first_entry().filter(|next| next.key().0 <= until.to_bits())
        {
            let ((time, id), event) = next.remove_entry();
            self.now = f64::from_bits(time);
            match event {
                Event::Hangup if self.in_progress.remove(&id).is_some() => {
                    self.exchange.release(id, self.now)
                }
                Event::Hangup => {}
                Event::Retry { call, attempt } => self.attempt(call, attempt),
            }
        }
        self.now = until;
    }

    fn attempt(&mut self, call: Call, attempt: u32) {
        self.attempts_made += 1;
        let (id, source) = (self.attempts_made, &self.sources[call.source]);
        let tally = &mut self.tallies[call.source];
        tally.by_batch[self.batch].attempts += 1;
        let Some((via, victims)) = self.exchange.admit(id, source, self.now) else {
            tally.by_batch[self.batch].blocked += 1;
            if attempt < MOST_ATTEMPTS && self.retries.random_bool(source.retry) {
                let due = self.now + exponential(&mut self.retries);
                self.agenda
                    .insert((due.to_bits(), id), Event::Retry { call, attempt: attempt + 1 });
            }
            return;
        };
        *tally.by_via.entry(via).or_default() += 1;
        tally.carried += call.holding;
        let end = self.now + call.holding;
        self.agenda.insert((end.to_bits(), id), Event::Hangup);
        self.in_progress.insert(id, (call.source, end));
        for (source, end) in victims.iter().filter_map(|victim| self.in_progress.remove(victim)) {
            self.tallies[source].preempted += 1;
            self.tallies[source].carried -= end - self.now;
        }
    }
}

impl Tally {
    fn new(batches: usize) -> Self {
        let by_batch = vec![Count::default(); batches];
        Self { by_batch, by_via: BTreeMap::new(), preempted: 0, offered: 0.0, carried: 0.0 }
    }
}
