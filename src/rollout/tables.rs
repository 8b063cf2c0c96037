//! What the routers are believed to have.
//!
//! A selector has a set of possible rules. An order adds to it before it is sent, and only an
//! answer narrows it. A step that is half done, timed out or cut short by a crash therefore needs
//! no case of its own: whatever is checked against the tables holds for every order of events.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::memory::{Fact, Memo, Topic};
use crate::model::{Edit, Label, Name, Rule, Selector, Timestamp};

/// `None` among them means that there may be no rule.
pub type Possible = [Option<Rule>];

pub struct Tables {
    rules: BTreeMap<Name, BTreeMap<Selector, Vec<Option<Rule>>>>,
    resting: BTreeMap<(Name, Label), (Rule, Timestamp)>,
    label_hold: Duration,
    unsaved: BTreeSet<Topic>,
}

impl Tables {
    pub fn new(label_hold: Duration) -> Self {
        Self {
            rules: BTreeMap::new(),
            resting: BTreeMap::new(),
            label_hold,
            unsaved: BTreeSet::new(),
        }
    }

    pub fn restore(&mut self, router: Name, possible: Vec<Option<Rule>>) {
        if let Some(selector) = possible.iter().flatten().next().map(Rule::selector) {
            self.rules.entry(router).or_default().insert(selector, possible);
        }
    }

    pub fn restore_resting(&mut self, router: Name, rule: Rule, until: Timestamp) {
        if let Rule::Transit { label, .. } = rule {
            self.resting.insert((router, label), (rule, until));
        }
    }

    pub fn possible(&self, router: &str, selector: &Selector) -> &Possible {
        self.rules.get(router).and_then(|rules| rules.get(selector)).map_or(&[None], Vec::as_slice)
    }

    pub fn has(&self, router: &str, rule: &Rule) -> bool {
        matches!(self.possible(router, &rule.selector()), [Some(only)] if only == rule)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Name, &Selector, &Possible)> {
        self.rules.iter().flat_map(|(router, rules)| {
            rules.iter().map(move |(selector, possible)| (router, selector, &possible[..]))
        })
    }

    /// Every rule whose label is taken.
    pub fn labelled(&self) -> impl Iterator<Item = (&Name, &Rule)> {
        let present = self.iter().flat_map(|(router, _, possible)| {
            possible.iter().flatten().map(move |rule| (router, rule))
        });
        present.chain(self.resting.iter().map(|((router, _), (rule, _))| (router, rule)))
    }

    /// The router may or may not carry out `edit`. Says whether that is news.
    pub fn suppose(&mut self, router: &Name, edit: &Edit, now: Timestamp) -> bool {
        let mut is_news = false;
        for (selector, rule) in outcomes(edit) {
            let possible = self.possible(router, &selector);
            if possible.iter().all(|known| known.as_ref() != rule) {
                let possible = possible.iter().cloned().chain([rule.cloned()]).collect();
                self.set(router, selector, possible, now);
                is_news = true;
            }
        }
        is_news
    }

    /// It has.
    pub fn confirm(&mut self, router: &Name, edit: &Edit, now: Timestamp) {
        for (selector, rule) in outcomes(edit) {
            self.set(router, selector, vec![rule.cloned()], now);
        }
    }

    /// Takes a router's own word. Says whether it has anything that was not thought possible.
    pub fn observe(&mut self, router: &Name, rules: Vec<Rule>, now: Timestamp) -> bool {
        let known = self.rules.get(router).into_iter().flat_map(BTreeMap::keys);
        let mut seen: BTreeMap<_, _> = known.map(|selector| (selector.clone(), None)).collect();
        seen.extend(rules.into_iter().map(|rule| (rule.selector(), Some(rule))));
        let mut is_surprise = false;
        for (selector, rule) in seen {
            let possible = self.possible(router, &selector);
            let mut alike =
                possible.iter().filter(|known| looks_like(known.as_ref(), rule.as_ref()));
            let (first, is_ambiguous) = (alike.next().cloned(), alike.next().is_some());
            is_surprise |= first.is_none();
            let rule = first.filter(|_| !is_ambiguous).unwrap_or(rule);
            self.set(router, selector, vec![rule], now);
        }
        is_surprise
    }

    /// Frees the labels that have rested long enough.
    pub fn wake_labels(&mut self, now: Timestamp) {
        let woken = self.resting.extract_if(.., |_, (_, until)| *until <= now);
        self.unsaved.extend(woken.map(|((router, label), _)| Topic::Resting(router, label)));
    }

    fn set(
        &mut self,
        router: &Name,
        selector: Selector,
        possible: Vec<Option<Rule>>,
        now: Timestamp,
    ) {
        if self.possible(router, &selector) == possible {
            return;
        }
        let (rules, is_gone) = (self.rules.entry(router.clone()).or_default(), possible == [None]);
        let old = if is_gone {
            rules.remove(&selector)
        } else {
            rules.insert(selector.clone(), possible)
        };
        if let Selector::Label(label) = selector {
            let place = (router.clone(), label);
            let has_changed = match old.into_iter().flatten().flatten().last().filter(|_| is_gone) {
                Some(rule) => self.resting.insert(place, (rule, now + self.label_hold)).is_none(),
                None => self.resting.remove(&place).is_some(),
            };
            self.unsaved.extend(has_changed.then(|| Topic::Resting(router.clone(), label)));
        }
        self.unsaved.insert(Topic::Rule(router.clone(), selector));
    }

    pub fn take_unsaved(&mut self) -> Memo {
        let unsaved = std::mem::take(&mut self.unsaved);
        let fact = |topic: &Topic| match topic {
            Topic::Rule(router, selector) => {
                let possible = self.rules.get(router)?.get(selector)?.clone();
                Some(Fact::Rule { router: router.clone(), possible })
            }
            Topic::Resting(router, label) => {
                let (rule, until) = self.resting.get(&(router.clone(), *label))?.clone();
                Some(Fact::Resting { router: router.clone(), rule, until })
            }
            _ => None,
        };
        unsaved
            .into_iter()
            .map(|topic| (fact(&topic), topic))
            .map(|(fact, topic)| (topic, fact))
            .collect()
    }

    pub fn forget_unsaved(&mut self) {
        self.unsaved.clear();
    }
}

fn outcomes(edit: &Edit) -> impl Iterator<Item = (Selector, Option<&Rule>)> {
    let puts = edit.put.iter().map(|rule| (rule.selector(), Some(rule)));
    puts.chain(edit.remove.iter().map(|rule| (rule.selector(), None)))
}

/// Whether a router with the `known` rule would have `reported` this.
fn looks_like(known: Option<&Rule>, reported: Option<&Rule>) -> bool {
    match (known, reported) {
        (
            Some(Rule::Policy { segments, mbps, .. }),
            Some(Rule::Policy { segments: seen, mbps: told, .. }),
        ) => segments == seen && (told.is_none() || told == mbps),
        _ => known == reported,
    }
}
