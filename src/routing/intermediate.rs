//! The safe tables that come nearest to the planned ones, with what is available.

use std::collections::BTreeSet;

use super::anomaly::Anomaly;
use super::draft::Draft;
use super::tables::{Change, Slot};
use super::topology::{Element, Outage};
use super::verifier::Offence;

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
