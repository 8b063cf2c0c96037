//! The lock-free decision, and the plan swap that runs beside it.
//!
//! Both sides write first and look second, with a fence between. A request raises its counter and
//! then checks it against the published view; a swap publishes the incoming plan beside the
//! current one and then checks the counters against it. Whichever comes second sees the other, so
//! nothing is granted that either plan cannot hold, and neither side waits.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;

use super::account::{Account, Accounts};
use super::quota::Ceiling;
use super::snapshot::Snapshot;
use super::sync::{ArcSwap, Guard, fence};
use crate::model::{ArcName, Bps, DemandKey, DemandRef};
use crate::scenario::{DemandId, Place, Plan, Scenario, TreeId};

/// Admission control over the plan in force.
pub struct Gate {
    view: ArcSwap<View>,
    /// Never touched by a decision.
    upkeep: Mutex<Upkeep>,
}

#[derive(Debug, Default)]
struct View {
    current: Option<Arc<Snapshot>>,
    /// During a swap a request must fit this too.
    incoming: Option<Arc<Snapshot>>,
}

#[derive(Default)]
struct Upkeep {
    accounts: HashMap<Arc<DemandKey>, Arc<Account>>,
    /// Kept until their last reader has gone, so that no request pays for freeing a plan.
    retired: Vec<Arc<View>>,
}

/// A request that fits.
#[derive(Debug)]
pub struct Grant {
    view: Guard<Arc<View>>,
    demand: DemandId,
}

/// Why a request does not fit.
#[derive(Debug)]
pub enum Refusal {
    /// No plan is in force yet.
    NotReady,
    /// The scenario has no such demand.
    UnknownDemand,
    /// The plan has no path for the demand.
    NoPath,
    /// A hop's reservation is too full.
    Full(Bottleneck),
}

/// The hop that refused a request.
#[derive(Debug)]
pub struct Bottleneck {
    view: Guard<Arc<View>>,
    limit: Limit,
    admitted: Bps,
}

#[derive(Clone, Copy, Debug)]
struct Limit {
    ceiling: Ceiling,
    /// The incoming plan set it, not the current one.
    incoming: bool,
}

impl Gate {
    pub fn new() -> Self {
        Self { view: ArcSwap::new(Arc::default()), upkeep: Mutex::default() }
    }

    /// Whether a plan is in force.
    pub fn is_open(&self) -> bool {
        self.view.load().current.is_some()
    }

    /// Whether `rate` more would fit now. Reserves nothing.
    #[inline]
    pub fn check(&self, demand: DemandRef<'_>, rate: Bps) -> Result<Grant, Refusal> {
        let view = self.view.load();
        let (snapshot, place) = view.find(demand)?;
        // The counter first, so that memory fetches it and the limits at the same time.
        let (admitted, limit) =
            (snapshot.account(place.demand).admitted(), view.limit(snapshot, place)?);
        match limit.allows(admitted, rate) {
            true => Ok(Grant { view, demand: place.demand }),
            false => Err(Refusal::Full(Bottleneck { view, limit, admitted })),
        }
    }

    /// Takes `rate` if it fits. The caller releases it from the account.
    pub fn admit(&self, demand: DemandRef<'_>, rate: Bps) -> Result<Arc<Account>, Refusal> {
        loop {
            let view = self.view.load();
            let (snapshot, place) = view.find(demand)?;
            let account = snapshot.account(place.demand);
            let (admitted, limit) = (account.admitted(), view.limit(snapshot, place)?);
            if !limit.allows(admitted, rate) {
                return Err(Refusal::Full(Bottleneck { view, limit, admitted }));
            }
            if !account.raise(admitted, Bps(admitted.0 + rate.0)) {
                continue;
            }
            fence(SeqCst);
            let latest = self.view.load();
            let limit = match Arc::ptr_eq(&latest, &view) {
                true => view.limit(snapshot, place),
                false => {
                    latest.find(demand).and_then(|(snapshot, place)| latest.limit(snapshot, place))
                }
            };
            if limit.is_ok_and(|limit| limit.allows(admitted, rate)) {
                return Ok(Arc::clone(account));
            }
            // A rival or a swap came between. Of rivals that all step back, the last gets in.
            account.release(rate);
            fence(SeqCst);
        }
    }

    /// The demand's path, if it has one.
    pub fn path(&self, demand: DemandRef<'_>) -> Option<Vec<ArcName>> {
        let view = self.view.load();
        let (snapshot, place) = view.find(demand).ok()?;
        Some(snapshot.path(place.demand)).filter(|path| !path.is_empty())
    }

    /// Puts `plan` in force, unless trees of it cannot hold what is admitted by now.
    ///
    /// Those trees are then returned and the old plan stays, but requests must go on fitting both
    /// until the next call: load cannot outrun the optimiser twice.
    pub fn install(
        &self,
        scenario: Arc<Scenario>,
        plan: Arc<Plan>,
        accounts: Accounts,
    ) -> Result<(), Vec<TreeId>> {
        let mut upkeep = self.upkeep();
        let current = self.view.load().current.clone();
        let (next, mut overfull) = Snapshot::new(scenario, plan, accounts, current.as_deref());
        let next = Arc::new(next);
        let mut publish = |view| upkeep.retired.push(self.view.swap(Arc::new(view)));

        publish(View { current, incoming: Some(Arc::clone(&next)) });
        fence(SeqCst);
        overfull.retain(|&tree| !next.holds(tree));
        if overfull.is_empty() {
            publish(View { current: Some(next), incoming: None });
        }
        upkeep.retired.retain(|view| Arc::strong_count(view) > 1);
        if overfull.is_empty() { Ok(()) } else { Err(overfull) }
    }

    /// Puts `plan` in force whatever is admitted, because the network no longer has more. A hop that
    /// holds too much admits nothing.
    pub fn impose(&self, scenario: Arc<Scenario>, plan: Arc<Plan>, accounts: Accounts) {
        let mut upkeep = self.upkeep();
        let current = self.view.load().current.clone();
        let (next, _) = Snapshot::new(scenario, plan, accounts, current.as_deref());
        let view = View { current: Some(Arc::new(next)), incoming: None };
        upkeep.retired.push(self.view.swap(Arc::new(view)));
        fence(SeqCst);
    }

    /// The accounts of `scenario`. A demand keeps its account from one scenario to the next.
    pub fn accounts(&self, scenario: &Scenario) -> Accounts {
        let mut upkeep = self.upkeep();
        // Names first, so that the counters are allocated side by side and share cache lines.
        let keys: Vec<_> =
            scenario.demands.iter().map(|demand| Arc::new(demand.key.clone())).collect();
        let accounts = keys.into_iter().map(|key| upkeep.open(key)).collect();
        upkeep
            .accounts
            .retain(|_, account| Arc::strong_count(account) > 1 || account.admitted() > Bps(0));
        Accounts(accounts)
    }

    /// Counts what was admitted before a restart. It must precede the first plan.
    pub fn restore(&self, demand: &DemandKey, rate: Bps) -> Arc<Account> {
        let account = self.upkeep().account(demand);
        account.force(rate);
        account
    }

    fn upkeep(&self) -> MutexGuard<'_, Upkeep> {
        self.upkeep.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Default for Gate {
    fn default() -> Self {
        Self::new()
    }
}

impl Upkeep {
    fn account(&mut self, demand: &DemandKey) -> Arc<Account> {
        if let Some(account) = self.accounts.get(demand) {
            return Arc::clone(account);
        }
        self.open(Arc::new(demand.clone()))
    }

    fn open(&mut self, demand: Arc<DemandKey>) -> Arc<Account> {
        let account = || Arc::new(Account::new(Arc::clone(&demand)));
        Arc::clone(self.accounts.entry(Arc::clone(&demand)).or_insert_with(account))
    }
}

impl View {
    #[inline(always)]
    fn find(&self, demand: DemandRef<'_>) -> Result<(&Snapshot, Place), Refusal> {
        let snapshot = self.current.as_deref().ok_or(Refusal::NotReady)?;
        Ok((snapshot, snapshot.scenario.locate(demand).ok_or(Refusal::UnknownDemand)?))
    }

    #[inline(always)]
    fn limit(&self, current: &Snapshot, demand: Place) -> Result<Limit, Refusal> {
        let limit =
            Limit { ceiling: current.ceiling(demand).ok_or(Refusal::NoPath)?, incoming: false };
        match &self.incoming {
            None => Ok(limit),
            Some(incoming) => {
                let ceiling = incoming.ceiling_of(&current.scenario.demands[demand.demand].key);
                let ceiling = ceiling.ok_or(Refusal::NoPath)?;
                let tighter = ceiling.total < limit.ceiling.total;
                Ok(if tighter { Limit { ceiling, incoming: true } } else { limit })
            }
        }
    }
}

impl Limit {
    #[inline]
    fn allows(&self, admitted: Bps, rate: Bps) -> bool {
        admitted.0.checked_add(rate.0).is_some_and(|total| total <= self.ceiling.total.0)
    }
}

impl Grant {
    pub fn path(&self) -> Vec<ArcName> {
        self.view.current.iter().flat_map(|snapshot| snapshot.path(self.demand)).collect()
    }
}

impl Bottleneck {
    pub fn arc(&self) -> ArcName {
        let snapshot = if self.limit.incoming { &self.view.incoming } else { &self.view.current };
        let snapshot = snapshot.as_ref().expect("a limit comes from a snapshot of its view");
        snapshot.scenario.network.arc_name(self.limit.ceiling.arc)
    }

    /// The largest request that would have fitted.
    pub fn available(&self) -> Bps {
        Bps(self.limit.ceiling.total.0.saturating_sub(self.admitted.0))
    }
}
