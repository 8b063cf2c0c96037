//! The audit log.

use std::collections::{BTreeMap, VecDeque};

use super::draft::Draft;
use super::memory::{Fact, Memo, Topic};
use crate::model::{ChangeRecord, ChangeState, Edit, Name, Timestamp};

const MOST_RECORDS: usize = 1000;
/// Of trees, and of what is held back, in one record.
const MOST_LISTED: usize = 100;

#[derive(Default)]
pub struct Log {
    records: BTreeMap<u64, ChangeRecord>,
    /// Since the start, by state.
    pub ended: [u64; ChangeState::ALL.len()],
    /// Each record as it was after each change of its state.
    pub news: VecDeque<ChangeRecord>,
    pub unsaved: Memo,
}

impl Log {
    /// One that was open is ended: its steps are gone, and the routers may have moved on.
    pub fn restore(&mut self, record: ChangeRecord, now: Timestamp) {
        let (id, state) = (record.id, record.state);
        self.records.insert(id, record);
        let detail = Some("weir was restarted".into());
        match state {
            ChangeState::Pending => self.end(id, ChangeState::Stale, detail, now),
            ChangeState::Applying => self.end(id, ChangeState::Interrupted, detail, now),
            _ => {}
        }
    }

    /// It is pending, and nobody is told until its state is set.
    pub fn open(&mut self, cause: Name, draft: Option<&Draft>, now: Timestamp) -> u64 {
        let id = self.records.last_key_value().map_or(1, |(id, _)| id + 1);
        let steps = || draft.iter().flat_map(|draft| &draft.steps);
        let count = |rules: fn(&Edit) -> usize| {
            steps().flat_map(|(step, _)| step.routers.values()).map(rules).sum()
        };
        let differences = || draft.iter().flat_map(|draft| draft.differences.values());
        let record = ChangeRecord {
            id,
            proposed: now,
            ended: None,
            cause,
            state: ChangeState::Pending,
            detail: None,
            trees: differences().count(),
            differences: differences().take(MOST_LISTED).cloned().collect(),
            held_back: draft
                .iter()
                .flat_map(|draft| &draft.held_back)
                .take(MOST_LISTED)
                .cloned()
                .collect(),
            steps: steps().count(),
            steps_done: 0,
            rules_put: count(|edit| edit.put.len()),
            rules_removed: count(|edit| edit.remove.len()),
        };
        self.records.insert(id, record);
        if self.records.len() > MOST_RECORDS
            && let Some((oldest, _)) = self.records.pop_first()
        {
            self.unsaved.insert(Topic::Change(oldest), None);
        }
        id
    }

    pub fn advance(&mut self, id: u64, steps_done: usize) {
        self.update(id, |record| record.steps_done = steps_done);
    }

    pub fn set_state(&mut self, id: u64, state: ChangeState) {
        self.update(id, |record| record.state = state);
        self.news.extend(self.records.get(&id).cloned());
    }

    pub fn end(&mut self, id: u64, state: ChangeState, detail: Option<String>, now: Timestamp) {
        self.update(id, |record| (record.ended, record.detail) = (Some(now), detail));
        self.set_state(id, state);
        self.ended[state as usize] += 1;
    }

    fn update(&mut self, id: u64, change: impl FnOnce(&mut ChangeRecord)) {
        if let Some(record) = self.records.get_mut(&id) {
            change(record);
            self.unsaved.insert(Topic::Change(id), Some(Fact::Change(record.clone())));
        }
    }

    pub fn get(&self, id: u64) -> Option<&ChangeRecord> {
        self.records.get(&id)
    }

    pub fn newest_first(&self) -> impl Iterator<Item = &ChangeRecord> {
        self.records.values().rev()
    }

    /// Whether the newest record holds back the same.
    pub fn has_told_of(&self, draft: &Draft) -> bool {
        let listed = draft.held_back.iter().take(MOST_LISTED);
        self.newest_first().next().is_some_and(|record| record.held_back.iter().eq(listed))
    }
}
