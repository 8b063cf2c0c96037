//! From tables as they are written to a report on them.

use std::collections::BTreeMap;
use std::num::NonZeroU32;

use foldhash::HashSet;

use super::draft::Draft;
use super::intermediate::{approach, lacks};
use super::report::{EntryChange, Held, Migration, NextHop, Obstacle, Verification};
use super::sequence::sequence;
use super::spec::{RelationSpec, TablesSpec};
use super::tables::{Change, Hop, Slot, Tables};
use super::topology::{Outage, Topology};
use super::verifier::{Checks, Relation, Situation, Verifier};
use super::witness::witness;
use crate::model::Name;

/// What is asked besides, or instead of, what the tables say.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Links and routers that are down throughout.
    pub unavailable: Vec<Name>,
    /// More named failures.
    pub failures: Vec<Vec<Name>>,
    /// Leaves out the combinations of failures that nobody named.
    pub named_only: bool,
    pub max_hops: Option<NonZeroU32>,
    pub two_way: bool,
    pub signalling: bool,
    /// How many anomalies get a finding.
    pub limit: usize,
}

/// `spec` has passed its check. An error is about a name in the `options`.
pub fn verify(spec: &TablesSpec, options: &Options) -> Result<Verification, String> {
    let review = Review { topology: spec.topology(None), specs: [spec, spec], options };
    let tables = Tables::new(&spec.routes, &review.topology)?;
    let relations = review.relations(spec.relations.as_deref(), &tables)?;
    let checks = review.checks(relations, &review.topology.outage(&options.unavailable)?)?;
    Ok(review.verification(Verifier { tables: &tables, checks: &checks }))
}

/// As much of the way from `current` to `planned` as brings no new anomaly.
pub fn migrate(
    current: &TablesSpec,
    planned: &TablesSpec,
    options: &Options,
) -> Result<Migration, String> {
    let topology = current.topology(Some(planned));
    let review = Review { topology, specs: [planned, current], options };
    let unavailable = review.topology.outage(&options.unavailable)?;
    let before = Tables::new(&current.routes, &review.topology)?;
    let after = Tables::new(&planned.routes, &review.topology)?;
    let lasting = review.relations(review.setting(|spec| spec.relations.as_deref()), &after)?;
    let former = review.relations(current.relations.as_deref(), &before)?;
    let (relations, retiring) = meanwhile(&lasting, former);
    let (checks, changes) = (review.checks(relations, &unavailable)?, before.changes_to(&after));

    let mut draft = Draft::new(before, &changes, &checks, &retiring);
    let is_possible = |&change: &usize| lacks(&changes[change], &unavailable).is_none();
    approach(&mut draft, &Vec::from_iter((0..changes.len()).filter(is_possible)));
    let held_back: Vec<_> =
        (0..changes.len()).filter_map(|it| review.held(&mut draft, it, &unavailable)).collect();
    let describe =
        |step: Vec<usize>| step.into_iter().map(|it| review.change(&changes, it)).collect();
    let stages = sequence(&mut draft).into_iter();
    let stages = stages.map(|stage| stage.into_iter().map(describe).collect()).collect();

    let verified = |tables, down: &Outage| {
        let checks = review.checks(lasting.clone(), down)?;
        Ok::<_, String>(review.verification(Verifier { tables, checks: &checks }))
    };
    let falls_short = !held_back.is_empty() || !unavailable.0.is_empty();
    Ok(Migration {
        planned: verified(&after, &Outage::default())?,
        reached: falls_short
            .then(|| verified(draft.verifier().tables, &unavailable))
            .transpose()?,
        stages,
        held_back,
    })
}

/// The relations of both sets of tables, and the positions of those that only the `former` have.
fn meanwhile(lasting: &[Relation], former: Vec<Relation>) -> (Vec<Relation>, Vec<usize>) {
    let kept: HashSet<_> = lasting.iter().map(|relation| relation.outward()).collect();
    let retires = |relation: &Relation| !kept.contains(&relation.outward());
    let mut all = Vec::from_iter(former.into_iter().filter(retires).chain(lasting.iter().copied()));
    all.sort_unstable();
    let retiring = (0..all.len()).filter(|&index| retires(&all[index])).collect();
    (all, retiring)
}

struct Review<'a> {
    topology: Topology,
    /// The first that has a setting decides.
    specs: [&'a TablesSpec; 2],
    options: &'a Options,
}

impl<'a> Review<'a> {
    fn setting<Value>(&self, read: impl Fn(&'a TablesSpec) -> Option<Value>) -> Option<Value> {
        self.specs.into_iter().find_map(read)
    }

    fn relations(
        &self,
        listed: Option<&[RelationSpec]>,
        tables: &Tables,
    ) -> Result<Vec<Relation>, String> {
        let by_default = self.options.two_way || self.setting(|spec| spec.two_way) == Some(true);
        let mut relations = BTreeMap::new();
        let mut add = |from, to, two_way: bool| {
            *relations.entry((to, from)).or_default() |= two_way;
            if two_way {
                relations.insert((from, to), true);
            }
        };
        if let Some(listed) = listed {
            for RelationSpec { from, to, two_way } in listed {
                let (from, to) = (self.topology.router(from)?, self.topology.router(to)?);
                add(from, to, two_way.unwrap_or(by_default));
            }
        } else {
            // Nothing answers a router that only passes packets on.
            let destinations: HashSet<_> = tables.slots().map(|slot| slot.destination).collect();
            for Slot { router, destination } in tables.slots() {
                add(router, destination, by_default && destinations.contains(&router));
            }
        }
        Ok(relations
            .into_iter()
            .map(|((to, from), two_way)| Relation { to, from, two_way })
            .collect())
    }

    fn checks(&self, relations: Vec<Relation>, unavailable: &Outage) -> Result<Checks, String> {
        let options = self.options;
        let calm = Situation { down: unavailable.clone(), ..Situation::default() };
        let mut situations = vec![calm.clone()];
        let written = self.setting(|spec| spec.failures.as_deref()).unwrap_or_default().iter();
        let written = written.map(|failure| (failure.name.clone(), &failure.down));
        for (name, down) in written.chain(options.failures.iter().map(|down| (None, down))) {
            let mut down = self.topology.outage(down)?;
            down.0.extend(&unavailable.0);
            situations.push(Situation { name, down, and_any_others: false });
        }
        if !options.named_only {
            situations.push(Situation { and_any_others: true, ..calm });
        }
        Ok(Checks {
            relations,
            situations,
            max_hops: options.max_hops.or(self.setting(|spec| spec.max_hops)).map(NonZeroU32::get),
            signalling: options.signalling || self.setting(|spec| spec.signalling) == Some(true),
        })
    }

    fn verification(&self, verifier: Verifier<'_>) -> Verification {
        let (mut offences, mut seen) = (verifier.all_offences(), HashSet::default());
        offences.sort_unstable();
        offences.retain(|offence| seen.insert((offence.relation, offence.anomaly as u8)));
        let shown = offences.iter().take(self.options.limit);
        Verification {
            relations: verifier.checks.relations.len(),
            anomalies: offences.len(),
            findings: shown.map(|&offence| witness(verifier, offence, &self.topology)).collect(),
        }
    }

    /// `None` for a change that is made.
    fn held(&self, draft: &mut Draft<'_>, change: usize, unavailable: &Outage) -> Option<Held> {
        if draft.is_made(change) {
            return None;
        }
        let why = match lacks(&draft.changes[change], unavailable) {
            Some(element) => Obstacle::Unavailable(self.topology.element_name(element)),
            None => {
                draft.make(change);
                let offence = draft.new_offences(&draft.watchers(&[change])).into_iter().min();
                let offence = offence.expect("a change that is safe by itself is not held back");
                let finding = witness(draft.verifier(), offence, &self.topology);
                draft.undo(change);
                Obstacle::WouldCause(finding)
            }
        };
        Some(Held { change: self.change(draft.changes, change), why })
    }

    fn change(&self, changes: &[Change], index: usize) -> EntryChange {
        let Change { slot, before, after } = &changes[index];
        let next_hop =
            |hop: &Hop| NextHop { next_hop: self.topology.name(hop.to), priority: hop.priority };
        EntryChange {
            number: index + 1,
            router: self.topology.name(slot.router),
            destination: self.topology.name(slot.destination),
            before: before.iter().map(next_hop).collect(),
            after: after.iter().map(next_hop).collect(),
        }
    }
}
