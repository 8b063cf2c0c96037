//! Which of weir's rules a bridge has.

use std::collections::BTreeMap;

use super::note;
use super::openflow::{Slot, Tables};
use super::render::Renderer;
use crate::model::{Rule, Selector, Stream};

pub type Rules = BTreeMap<Selector, Rule>;

pub struct Inventory {
    pub tables: Tables,
    /// Those that are whole. One that lacks a flow or a group, has one too many or has been altered
    /// is left out, so that the rollout puts it again.
    pub rules: Rules,
    /// The flows with weir's cookie, and what their notes say they are part of.
    pub owned: BTreeMap<Slot, Option<Selector>>,
}

impl Inventory {
    pub fn take(renderer: Renderer<'_>, tables: Tables) -> Self {
        let mut by_note: BTreeMap<&str, Vec<&Slot>> = BTreeMap::new();
        for (slot, flow) in &tables.flows {
            if flow.cookie == renderer.config.cookie {
                let first_action = flow.actions.split(',').next().unwrap_or_default();
                by_note.entry(first_action).or_default().push(slot);
            }
        }
        let (mut owned, mut claims) = (BTreeMap::new(), BTreeMap::new());
        for (note, slots) in by_note {
            let rule = note::decode(note);
            let selector = rule.as_ref().map(Rule::selector);
            owned.extend(slots.iter().map(|&slot| (slot.clone(), selector.clone())));
            if let Some(rule) = rule {
                let claim = claims.entry(rule.selector());
                // Parts of two versions make no whole.
                claim.and_modify(|claim| *claim = None).or_insert(Some((rule, slots)));
            }
        }
        let is_whole = |rule: &Rule, slots: &[&Slot]| {
            renderer.render(rule).is_ok_and(|wanted| {
                let found = slots.iter().map(|&slot| (slot, &tables.flows[slot].actions));
                found.eq(&wanted.flows)
                    && wanted.groups.iter().all(|(id, body)| tables.groups.get(id) == Some(body))
            })
        };
        let whole = claims.into_values().flatten().filter(|(rule, slots)| is_whole(rule, slots));
        let rules = whole.map(|(rule, _)| (rule.selector(), rule)).collect();
        Self { tables, rules, owned }
    }

    /// The bytes that have entered by each whole ingress rule.
    pub fn counters(&self) -> BTreeMap<Stream, u64> {
        let mut counters = BTreeMap::new();
        for (slot, owner) in &self.owned {
            if let Some(stream) = owner.as_ref().and_then(|owner| self.rules.get(owner)?.stream()) {
                let sum: &mut u64 = counters.entry(stream.clone()).or_default();
                *sum = sum.saturating_add(self.tables.flows[slot].bytes);
            }
        }
        counters
    }
}
