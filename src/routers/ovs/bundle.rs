//! An edit as the lines of one atomic bundle.

use std::collections::{BTreeMap, BTreeSet};

use super::config::Config;
use super::inventory::Inventory;
use super::openflow::{Groups, Slot, groups_named};
use super::render::{Entries, Renderer};
use crate::model::{Edit, Phase, Rule, Selector};

/// What takes a bridge that has `found` to where `edit` is done.
pub fn compose(
    renderer: Renderer<'_>,
    found: &Inventory,
    edit: &Edit,
    phase: Phase,
) -> Result<String, String> {
    let Config { table, cookie, .. } = renderer.config;
    let edited: BTreeSet<_> = edit.put.iter().chain(&edit.remove).map(Rule::selector).collect();
    let added = additions(renderer, found, edit, &edited)?;
    // What is left of a damaged rule may carry traffic until the rollout has replaced it.
    let goes = |owner: &Option<Selector>| match owner {
        Some(owner) if edited.contains(owner) => true,
        Some(owner) if found.rules.contains_key(owner) => false,
        _ => phase == Phase::Clean,
    };
    let leaving = found.owned.iter().filter(|(_, owner)| goes(owner)).map(|(slot, _)| slot);
    // To replace a flow keeps its counters, and to delete it first would not.
    let deleted: BTreeSet<_> = leaving.filter(|slot| !added.flows.contains_key(slot)).collect();

    let mut lines = Vec::new();
    // A group must exist before it is named, and one of weir's names only the next.
    for (id, body) in added.groups.iter().rev() {
        lines.push(format!("group add_or_mod group_id={id},{body}\n"));
    }
    for slot in &deleted {
        lines.push(format!("flow delete_strict table={table},cookie={cookie:#x}/-1,{slot}\n"));
    }
    for (slot, actions) in &added.flows {
        lines.push(format!("flow add table={table},cookie={cookie:#x},{slot} actions={actions}\n"));
    }
    for id in idle_groups(renderer, found, &edited, &added, &deleted) {
        lines.push(format!("group delete group_id={id}\n"));
    }
    Ok(lines.concat())
}

/// The entries of the rules to put, unless one would take a place that is not theirs to take.
fn additions(
    renderer: Renderer<'_>,
    found: &Inventory,
    edit: &Edit,
    edited: &BTreeSet<Selector>,
) -> Result<Entries, String> {
    let (mut added, mut takers) = (Entries::default(), BTreeMap::new());
    let stays = |owner: &&Selector| found.rules.contains_key(owner) && !edited.contains(owner);
    for rule in &edit.put {
        let (selector, entries) = (rule.selector(), renderer.render(rule)?);
        for slot in entries.flows.keys() {
            let holder = found.owned.get(slot);
            if holder.is_none() && found.tables.flows.contains_key(slot) {
                return Err(format!("{selector}: a flow that is not weir's has `{slot}`"));
            }
            let rival = takers.insert(slot.clone(), selector.clone());
            if let Some(rival) = rival.as_ref().or(holder.and_then(Option::as_ref).filter(stays)) {
                return Err(format!(
                    "{selector}: {rival} matches the same packets; \
                     tell them apart by routers.ovs.dscp or by their prefixes"
                ));
            }
        }
        added.flows.extend(entries.flows);
        added.groups.extend(entries.groups);
    }
    Ok(added)
}

/// Weir's groups that nothing will need. Deleting a group deletes every flow that names it.
fn idle_groups(
    renderer: Renderer<'_>,
    found: &Inventory,
    edited: &BTreeSet<Selector>,
    added: &Entries,
    deleted: &BTreeSet<&Slot>,
) -> Vec<u32> {
    let Renderer { config, node } = renderer;
    let mut groups: Groups = found.tables.groups.clone();
    groups.extend(added.groups.clone());

    let stays = |slot: &Slot| !deleted.contains(slot) && !added.flows.contains_key(slot);
    let flows = found.tables.flows.iter().filter(|(slot, _)| stays(slot));
    let actions = flows.map(|(_, flow)| &flow.actions).chain(added.flows.values());
    let backups = found.rules.keys().filter_map(|selector| match selector {
        Selector::Link(link) if !edited.contains(selector) => config.port(node, link).ok(),
        _ => None,
    });
    let mut needed: Vec<u32> = actions.flat_map(|actions| groups_named(actions)).collect();
    needed.extend(backups.map(|port| config.failover_group(port)));
    needed.extend(added.groups.keys());
    needed.extend(groups.keys().filter(|id| !config.groups().contains(id)));
    while let Some(id) = needed.pop() {
        needed.extend(groups_named(&groups.remove(&id).unwrap_or_default()));
    }
    groups.into_keys().collect()
}
