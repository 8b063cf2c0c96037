//! An order for changes in which the tables are safe after every step.

use std::cmp::Reverse;

use super::draft::{Draft, in_order};
use super::tables::Slot;
use super::walk::Walk;

/// Changes that have to be made at once.
pub type Step = Vec<usize>;

/// The stages in which to make the changes that `draft` has made, which must be safe as a whole.
pub fn sequence(draft: &mut Draft<'_>) -> Vec<Vec<Step>> {
    let changes = draft.changes;
    let wanted: Vec<_> = (0..changes.len()).map(|change| draft.is_made(change)).collect();
    let (mut removals, mut others): (Vec<_>, Vec<_>) =
        (0..changes.len()).filter(|&it| wanted[it]).partition(|&it| changes[it].is_removal());
    let distance = distances(draft, &others);
    others.sort_by_key(|&change| distance[change]);
    others.iter().chain(&removals).for_each(|&change| draft.undo(change));
    let old_distance = distances(draft, &removals);
    removals.sort_by_key(|&change| Reverse(old_distance[change]));

    let mut sequencer = Sequencer {
        stages: Vec::new(),
        open_from: 0,
        free_from: vec![0; draft.checks.relations.len()],
        stage_of: vec![None; changes.len()],
        draft,
        wanted,
        distance,
    };
    others.into_iter().for_each(|change| sequencer.make(change));
    sequencer.remove(removals);
    sequencer.stages
}

/// For each change that is `listed`, the hops of the longest route from its router.
fn distances(draft: &Draft<'_>, listed: &[usize]) -> Vec<u32> {
    let (tables, checks) = (draft.verifier().tables, draft.checks);
    let destination = |&change: &usize| draft.changes[change].slot.destination;
    let (mut listed, mut distances) = (listed.to_vec(), vec![u32::MAX; draft.changes.len()]);
    listed.sort_by_key(destination);
    for alike in listed.chunk_by(|one, other| destination(one) == destination(other)) {
        let (to, down) = (destination(&alike[0]), &checks.situations[0].down);
        let mut walk = Walk::under_any_failures(tables, to, down, checks.signalling);
        for &change in alike {
            let outlook = walk.outlook(draft.changes[change].slot.router.into());
            distances[change] = outlook.longest.unwrap_or(u32::MAX);
        }
    }
    distances
}

struct Sequencer<'a, 'b> {
    draft: &'a mut Draft<'b>,
    wanted: Vec<bool>,
    distance: Vec<u32>,
    stages: Vec<Vec<Step>>,
    /// The first stage that may get more steps.
    open_from: usize,
    /// For each relation, the stage after the last that affects it.
    free_from: Vec<usize>,
    stage_of: Vec<Option<usize>>,
}

impl Sequencer<'_, '_> {
    fn make(&mut self, change: usize) {
        if self.draft.is_made(change) {
            return;
        }
        let mut step = self.make_with_partners(change);
        if step.len() > 1 {
            // Changes are hard to make at once, so those that can go ahead alone do.
            step.iter().for_each(|&change| self.draft.undo(change));
            step.sort_by_key(|&change| self.distance[change]);
            step.retain(|&change| {
                let goes_ahead = self.draft.attempt(change);
                if goes_ahead {
                    self.schedule(vec![change]);
                }
                !goes_ahead
            });
            step.iter().for_each(|&change| self.draft.make(change));
        }
        if !step.is_empty() {
            self.schedule(in_order(step));
        }
    }

    /// Makes `change`, and then those that offended relations meet, until none is offended.
    fn make_with_partners(&mut self, change: usize) -> Step {
        let (mut step, mut joining) = (Vec::new(), vec![change]);
        while !joining.is_empty() {
            joining.iter().for_each(|&change| self.draft.make(change));
            // Whoever was offended meets a change that joined, and so is checked again.
            let offences = self.draft.new_offences(&self.draft.watchers(&joining));
            let offended = in_order(offences.iter().map(|offence| offence.relation));
            step.append(&mut joining);
            joining = in_order(offended.into_iter().flat_map(|relation| self.partners(relation)));
        }
        step
    }

    fn partners(&self, offended: usize) -> Vec<usize> {
        let is_due = |change: usize| self.wanted[change] && !self.draft.is_made(change);
        let mut partners = self.draft.first_met(offended, is_due);
        assert!(!partners.is_empty(), "a relation with no change ahead has its final, safe routes");
        let is_removal = |&change: &usize| self.draft.changes[change].is_removal();
        if !partners.iter().all(is_removal) {
            partners.retain(|change| !is_removal(change));
        }
        partners
    }

    /// Steps that share no relation cannot tell which came first, so they may share a stage.
    fn schedule(&mut self, step: Step) {
        let watchers = self.draft.watchers(&step);
        let next_hops = step.iter().map(|&change| &self.draft.changes[change]).flat_map(|change| {
            change.after.iter().map(|hop| Slot { router: hop.to, ..change.slot })
        });
        let stage = next_hops
            .filter_map(|slot| Some(self.stage_of[self.draft.change_in(slot)?]? + 1))
            .chain(watchers.iter().map(|&relation| self.free_from[relation]))
            .fold(self.open_from, usize::max);
        watchers.iter().for_each(|&relation| self.free_from[relation] = stage + 1);
        step.iter().for_each(|&change| self.stage_of[change] = Some(stage));
        if stage == self.stages.len() {
            self.stages.push(Vec::new());
        }
        self.stages[stage].push(step);
    }

    /// Entries that no relation uses any more all go in one last stage.
    fn remove(&mut self, removals: Vec<usize>) {
        self.open_from = self.stages.len();
        let mut unused = Vec::new();
        for removal in removals {
            let meets = |relation| !self.draft.first_met(relation, |it| it == removal).is_empty();
            if self.draft.watchers(&[removal]).into_iter().any(meets) {
                self.make(removal);
            } else if !self.draft.is_made(removal) {
                self.draft.make(removal);
                unused.push(removal);
            }
        }
        if !unused.is_empty() {
            self.stages.push(in_order(unused).into_iter().map(|removal| vec![removal]).collect());
        }
    }
}
