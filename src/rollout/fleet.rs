//! Which routers can take orders, and which orders they have not answered.

use std::collections::BTreeMap;

use crate::model::{Edit, Name, Timestamp, Unreachable};

const UNHEARD: &str = "it has not been heard from";

#[derive(Default)]
pub struct Fleet {
    /// Every router counts as reachable.
    pub is_blind: bool,
    /// With the cause, if it is lost.
    heard: BTreeMap<Name, Option<String>>,
    /// Those that failed an order lately: why, and until when changes leave them out.
    shunned: BTreeMap<Name, (String, Timestamp)>,
    /// By router and order. One that timed out may still be carried out.
    unanswered: BTreeMap<(Name, u64), Edit>,
}

impl Fleet {
    /// `lost` is the cause, or `None` if it is reachable. Says whether that is news.
    pub fn hear(&mut self, router: &Name, lost: Option<String>) -> bool {
        let is_lost = lost.is_some();
        if is_lost {
            self.unanswered.retain(|(other, _), _| other != router);
            // It is out until it reports again, and then deserves a fresh try.
            self.shunned.remove(router);
        }
        self.heard.insert(router.clone(), lost).is_none_or(|was| was.is_some()) != is_lost
    }

    pub fn shun(&mut self, router: Name, cause: String, until: Timestamp) {
        if self.loss(&router).is_none() {
            self.shunned.insert(router, (cause, until));
        }
    }

    /// Says whether any router has served its time.
    pub fn forgive(&mut self, now: Timestamp) -> bool {
        self.shunned.extract_if(.., |_, (_, until)| *until <= now).count() > 0
    }

    pub fn has_heard(&self, router: &str) -> bool {
        self.is_blind || self.heard.contains_key(router)
    }

    pub fn loss(&self, router: &str) -> Option<&str> {
        self.heard.get(router).map_or(Some(UNHEARD), Option::as_deref).filter(|_| !self.is_blind)
    }

    pub fn trouble(&self, router: &str) -> Option<&str> {
        self.loss(router).or_else(|| Some(&self.shunned.get(router)?.0))
    }

    pub fn unreachable<'n>(&self, routers: impl Iterator<Item = &'n Name>) -> Vec<Unreachable> {
        routers
            .filter_map(|router| {
                Some(Unreachable { router: router.clone(), cause: self.trouble(router)?.into() })
            })
            .collect()
    }

    pub fn send(&mut self, router: &Name, order: u64, edit: &Edit) {
        self.unanswered.insert((router.clone(), order), edit.clone());
    }

    pub fn answer(&mut self, router: &Name, order: u64) -> Option<Edit> {
        self.unanswered.remove(&(router.clone(), order))
    }

    pub fn unanswered(&self, router: &Name) -> impl Iterator<Item = &Edit> {
        self.unanswered
            .range((router.clone(), 0)..=(router.clone(), u64::MAX))
            .map(|(_, edit)| edit)
    }
}
