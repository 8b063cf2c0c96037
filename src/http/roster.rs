//! Changing the scenario in force: one VPN through the API, or the file by a reload.

use std::sync::Arc;

use axum::Json;
use axum::http::StatusCode;
use foldhash::HashSet;
use tracing::info;

use super::backend::to_its_end;
use super::failure::Failure;
use super::messages::{Manner, VpnChange};
use super::monitoring::aside;
use super::service::Service;
use crate::agent::Situation;
use crate::model::{DemandSpec, LeftOut, Name, Override, Prospect, Timestamp, unknown_name};
use crate::scenario::{Roster, Scenario};

pub enum Edit {
    /// These are all its demands, whatever the file says.
    Set(Vec<DemandSpec>),
    /// It has none, whatever the file says.
    Remove,
    /// It is as the file says.
    Revert,
}

impl Service {
    pub(super) fn roster(&self) -> Result<Arc<Roster>, Failure> {
        self.with_conditions(|conditions| conditions.roster.clone()).ok_or_else(Failure::not_ready)
    }

    /// Plans for a newly read file, unless that would take a stored demand out of service.
    pub async fn reload(&self, file: Scenario) -> Result<(), String> {
        let _turn = self.turn.lock().await;
        let old = self.roster()?;
        let new = aside(move || {
            let new = Roster::new(Arc::new(file), old.overrides.clone());
            new.map_err(|fault| fault.to_string()).and_then(|new| keeps_all(&old, new))
        });
        Ok(self.put_in_force(new.await??, None)?)
    }

    /// Returns once the plan with the change is in force.
    pub(super) async fn change_vpn(
        self: Arc<Self>,
        vpn: Name,
        edit: Edit,
        manner: Manner,
    ) -> Result<(StatusCode, Json<VpnChange>), Failure> {
        if manner.dry_run {
            let (place, old, now) = (self.place_for_question()?, self.roster()?, (self.clock)());
            let judged = self.study(move |situation| {
                let _place = place;
                judge(&situation, &old, vpn, edit, now)
            });
            return Ok((StatusCode::OK, Json(judged.await??.1)));
        }
        to_its_end(self.place_for_edit()?, async move {
            let turn = self.turn.lock().await;
            let (old, now, forced) = (self.roster()?, (self.clock)(), manner.force);
            let (was_there, saved) = (old.has(&vpn), old.overrides.get(&vpn).cloned());
            let judged = self.study(move |situation| judge(&situation, &old, vpn, edit, now));
            let (new, change) = judged.await??;
            if !change.fits && !forced {
                return Err(refusal(change));
            }
            let (vpn, is_there) = (&change.vpn, new.has(&change.vpn));
            let stored = new.overrides.get(vpn).cloned();
            if stored != saved {
                self.save(|backend, stored| backend.save_vpn(vpn, stored), stored, saved).await?;
                self.put_in_force(new, Some(vpn.clone()))?;
                let verb = if !is_there {
                    "removed"
                } else if was_there {
                    "changed"
                } else {
                    "added"
                };
                info!(forced, "{verb} the VPN {vpn}");
            }
            // A reload may be what it takes to get a plan.
            drop(turn);
            self.situation().await.map_err(|_| {
                Failure::unavailable("the change is stored, and its plan is not in force yet")
            })?;
            let status = if is_there && !was_there { StatusCode::CREATED } else { StatusCode::OK };
            Ok((status, Json(VpnChange { applied: true, ..change })))
        })
        .await
    }

    fn put_in_force(&self, roster: Roster, changed: Option<Name>) -> Result<(), Failure> {
        self.backend()?.apply_scenario(roster.scenario.clone(), changed);
        self.with_conditions(|conditions| conditions.roster = Some(Arc::new(roster)));
        Ok(())
    }
}

pub fn unknown(roster: &Roster, vpn: &str) -> Failure {
    let error = unknown_name("VPN", vpn, roster.names().into_iter().map(Name::as_str));
    Failure::new(StatusCode::NOT_FOUND, "unknown_vpn", error)
}

fn keeps_all(old: &Roster, new: Roster) -> Result<Roster, String> {
    let known: HashSet<_> = old.left_out.iter().map(|out| &out.demand).collect();
    match new.left_out.iter().find(|out| !known.contains(&out.demand)) {
        Some(LeftOut { demand, reason }) => Err(format!(
            "the file has no place for {demand}, which was set through the API ({reason}); \
             change, remove or revert the VPN `{}` first",
            demand.vpn
        )),
        None => Ok(new),
    }
}

fn judge(
    situation: &Situation,
    old: &Roster,
    vpn: Name,
    edit: Edit,
    now: Timestamp,
) -> Result<(Roster, VpnChange), Failure> {
    let stored = edit.stored(old, &vpn, now)?;
    let new = old.with(&vpn, stored).map_err(|fault| Failure::invalid(fault.to_string()))?;
    let prospect = situation.judge_vpn(&vpn, &new.scenario);
    let objection = objection(&prospect);
    Ok((new, VpnChange { vpn, applied: false, fits: objection.is_none(), objection, prospect }))
}

impl Edit {
    /// The override that the VPN is to have.
    fn stored(
        self,
        roster: &Roster,
        vpn: &Name,
        time: Timestamp,
    ) -> Result<Option<Arc<Override>>, Failure> {
        let (old, in_file) = (roster.overrides.get(vpn), roster.is_in_file(vpn));
        let demands = match self {
            Self::Set(demands) => demands,
            _ if old.is_none() && !in_file => return Err(unknown(roster, vpn)),
            Self::Remove if in_file || !roster.has(vpn) => Vec::new(),
            Self::Remove | Self::Revert => return Ok(None),
        };
        roster.file.check_demands(&demands).map_err(|fault| Failure::invalid(fault.to_string()))?;
        // A request that is sent again changes nothing, not even the time.
        let same = old.filter(|old| old.demands == demands).cloned();
        Ok(same.or_else(|| Some(Arc::new(Override { vpn: vpn.clone(), time, demands }))))
    }
}

/// The worst thing about a change, if anything is wrong with it.
fn objection(Prospect { stranded, lost, unprotected, .. }: &Prospect) -> Option<String> {
    let (first, count) = if let Some(first) = stranded.first() {
        let (demand, held) = (&first.demand, first.mbps);
        (format!("it would strand {held} of reservations on {demand}"), stranded.len())
    } else if let Some(first) = lost.first() {
        (format!("{} would lack {}: {}", first.demand, first.lost_mbps, first.reason), lost.len())
    } else {
        let first = unprotected.first()?;
        let (tree, link, reason) = (&first.exposed.first()?.tree, &first.link, &first.reason);
        (format!("{tree} would be unprotected on {link}: {reason}"), unprotected.len())
    };
    Some(if count > 1 { format!("{first} (and {} more)", count - 1) } else { first })
}

fn refusal(VpnChange { objection, prospect, .. }: VpnChange) -> Failure {
    let code = if prospect.stranded.is_empty() { "does_not_fit" } else { "would_strand" };
    let mut failure = Failure::new(StatusCode::CONFLICT, code, objection.unwrap_or_default());
    failure.explanation.prospect = Some(Box::new(prospect));
    failure
}
