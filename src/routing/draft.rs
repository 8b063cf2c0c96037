//! Tables on their way from current to planned, in which changes are tried and taken back.

use foldhash::HashMap;

use super::anomaly::{Anomalies, Anomaly};
use super::tables::{Change, Slot, Tables, spread};
use super::verifier::{Checks, Offence, Verifier};

/// Changes and relations go by their positions in `changes` and in the checks.
pub struct Draft<'a> {
    pub changes: &'a [Change],
    pub checks: &'a Checks,
    tables: Tables,
    made: Vec<bool>,
    change_in: HashMap<Slot, usize>,
    /// For each change, the relations that can meet it, whichever others are made.
    watchers: Vec<Vec<usize>>,
    /// For each relation and situation. Tables that have faults must still be able to change.
    tolerated: Vec<Anomalies>,
}

impl<'a> Draft<'a> {
    /// The `retiring` relations may lose their routes.
    pub fn new(
        current: Tables,
        changes: &'a [Change],
        checks: &'a Checks,
        retiring: &[usize],
    ) -> Self {
        let mut draft = Self {
            changes,
            checks,
            tables: current,
            made: vec![false; changes.len()],
            change_in: changes.iter().map(|change| change.slot).zip(0..).collect(),
            watchers: vec![Vec::new(); changes.len()],
            tolerated: vec![Anomalies::default(); checks.relations.len() * checks.situations.len()],
        };
        draft.find_watchers();
        for Offence { relation, situation, anomaly } in draft.verifier().all_offences() {
            // A loop hides whatever else is wrong.
            let hidden = if anomaly == Anomaly::Loop { &Anomaly::ALL[..] } else { &[anomaly] };
            draft.tolerate(relation, situation, hidden);
        }
        for &relation in retiring {
            for situation in 0..checks.situations.len() {
                let loss = [Anomaly::Incomplete, Anomaly::Cut, Anomaly::OneWay];
                draft.tolerate(relation, situation, &loss);
            }
        }
        draft
    }

    fn find_watchers(&mut self) {
        for (index, relation) in self.checks.relations.iter().enumerate() {
            for start in relation.starts() {
                spread(start, |slot| {
                    let planned = self.change_in.get(&slot).map(|&change| {
                        self.watchers[change].push(index);
                        &self.changes[change].after
                    });
                    self.tables.hops(slot).iter().chain(planned.into_iter().flatten())
                });
            }
        }
    }

    fn tolerate(&mut self, relation: usize, situation: usize, anomalies: &[Anomaly]) {
        let tolerated = &mut self.tolerated[relation * self.checks.situations.len() + situation];
        *tolerated = tolerated.with(anomalies.iter().copied().collect());
    }

    pub fn verifier(&self) -> Verifier<'_> {
        Verifier { tables: &self.tables, checks: self.checks }
    }

    pub fn change_in(&self, slot: Slot) -> Option<usize> {
        self.change_in.get(&slot).copied()
    }

    pub fn is_made(&self, change: usize) -> bool {
        self.made[change]
    }

    pub fn make(&mut self, change: usize) {
        self.tables.set(self.changes[change].slot, &self.changes[change].after);
        self.made[change] = true;
    }

    pub fn undo(&mut self, change: usize) {
        self.tables.set(self.changes[change].slot, &self.changes[change].before);
        self.made[change] = false;
    }

    /// Makes `change` if that is safe by itself.
    pub fn attempt(&mut self, change: usize) -> bool {
        self.make(change);
        // One offender settles it, and is usually among the first.
        let is_safe = self.watchers[change].chunks(8).all(|few| self.new_offences(few).is_empty());
        if !is_safe {
            self.undo(change);
        }
        is_safe
    }

    /// The relations that `changes` can affect, in order.
    pub fn watchers(&self, changes: &[usize]) -> Vec<usize> {
        in_order(changes.iter().flat_map(|&change| &self.watchers[change]).copied())
    }

    /// Those that the current tables do not have.
    pub fn new_offences(&self, relations: &[usize]) -> Vec<Offence> {
        let mut offences = self.verifier().offences(relations);
        offences.retain(|&Offence { relation, situation, anomaly }| {
            !self.tolerated[relation * self.checks.situations.len() + situation].has(anomaly)
        });
        offences
    }

    /// The first change that `is_wanted` on each of a relation's routes, the nearest first.
    pub fn first_met(&self, relation: usize, is_wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut met = Vec::new();
        for start in self.checks.relations[relation].starts() {
            spread(start, |slot| match self.change_in(slot).filter(|&change| is_wanted(change)) {
                Some(change) => {
                    met.push(change);
                    &[]
                }
                None => self.tables.hops(slot),
            });
        }
        met
    }
}

/// Without repeats.
pub fn in_order(indices: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut indices = Vec::from_iter(indices);
    indices.sort_unstable();
    indices.dedup();
    indices
}
