//! The safe tables that come nearest to the planned ones, with what is available.

use std::collections::BTreeSet;

use super::anomaly::Anomaly;
use super::draft::Draft;
use super::tables::{Change, Slot, spread};
use super::topology::{Element, Outage};
use super::verifier::{Offence, Relation};

/// What `change` needs and cannot have.
pub fn lacks(change: &Change, unavailable: &Outage) -> Option<Element> {
    let router = change.slot.router;
    let own = unavailable.has_router(router).then_some(Element::Router(router));
    own.or_else(|| change.after.iter().find_map(|hop| unavailable.obstacle(router, hop.to)))
}

/// Makes so many of the `candidates` that no further one is safe by itself.
pub fn approach(draft: &mut Draft<'_>, candidates: &[usize]) {
    candidates.iter().for_each(|&change| draft.make(change));
    let offences = draft.new_offences(&draft.watchers(candidates));
    // A broken route is often a one-way one too, so the others are mended first.
    let mut suspects: BTreeSet<_> = offences.iter().map(queued).collect();
    while let Some((is_late, relation)) = suspects.pop_first() {
        if let Some(offence) = draft.new_offences(&[relation]).into_iter().min() {
            if queued(&offence) > (is_late, relation) {
                suspects.insert(queued(&offence));
                continue;
            }
            let culprit = culprit(draft, offence);
            draft.undo(culprit);
            suspects.extend(draft.watchers(&[culprit]).into_iter().map(|it| (false, it)));
        }
    }
    // What made a change unsafe may itself have been taken back since.
    let mut held: Vec<_> = candidates.iter().copied().filter(|&it| !draft.is_made(it)).collect();
    loop {
        let before = held.len();
        held.retain(|&change| !draft.attempt(change));
        if held.len() == before {
            return;
        }
    }
}

fn queued(offence: &Offence) -> (bool, usize) {
    (offence.anomaly == Anomaly::OneWay, offence.relation)
}

/// The change on the offending route that is nearest to its end, or for a one-way route to its
/// start. If the route has none, one elsewhere has turned packets onto it or broken the way back.
fn culprit(draft: &Draft<'_>, offence: Offence) -> usize {
    let relation = draft.checks.relations[offence.relation];
    if offence.anomaly == Anomaly::OneWay
        && let Some(change) = half_built(draft, relation)
    {
        return change;
    }
    let situation = &draft.checks.situations[offence.situation];
    let route = draft.verifier().route(relation, situation, offence.anomaly);
    let mut made = route
        .into_iter()
        .filter_map(|router| draft.change_in(Slot { router, destination: relation.to }))
        .filter(|&change| draft.is_made(change));
    let on_route = if offence.anomaly == Anomaly::OneWay { made.next() } else { made.next_back() };
    on_route
        .or_else(|| draft.first_met(offence.relation, |it| draft.is_made(it)).first().copied())
        .expect("a relation that meets no change has no new offence")
}

/// The change furthest along either way that counts on one which is held back, as its next hop or as
/// its mirror. Blaming the origin instead would spread from one relation to all that share a router.
fn half_built(draft: &Draft<'_>, relation: Relation) -> Option<usize> {
    let tables = draft.verifier().tables;
    let is_held = |slot| draft.change_in(slot).is_some_and(|change| !draft.is_made(change));
    let mut found = Vec::new();
    for start in relation.starts() {
        for (rank, slot) in spread(start, |slot| tables.hops(slot)).into_iter().enumerate() {
            let leans = tables.hops(slot).iter().any(|hop| {
                let mirror = Slot { router: hop.to, destination: start.router };
                is_held(Slot { router: hop.to, ..slot })
                    || is_held(mirror) && tables.hops(mirror).iter().all(|it| it.to != slot.router)
            });
            let change = draft.change_in(slot).filter(|&change| leans && draft.is_made(change));
            found.extend(change.map(|change| (rank, change)));
        }
    }
    found.into_iter().max().map(|(_, change)| change)
}
