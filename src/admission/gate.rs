//! The lock-free decision, and the plan swap that runs beside it.
//!
//! Both sides write first and look second, with a fence between. A request raises its counter and
//! then checks it against the published view; a swap publishes the incoming plan beside the
//! current one and then checks the counters against it. Whichever comes second sees the other, so
//! nothing is granted that either plan cannot hold, and neither side waits.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use foldhash::HashMap;

use super::account::{Account, Accounts};
use super::lender::Lender;
use super::loans::Loans;
use super::policy::Policy;
use super::quota::Ceiling;
use super::reservation::AdmitError;
use super::snapshot::{Edition, Snapshot};
use super::sync::{ArcSwap, Guard, Mutex, MutexGuard, fence, lock};
use crate::model::{ArcName, Bps, DemandKey, DemandRef, Mbps};
use crate::scenario::{DemandId, Place, Scenario, TreeId};

/// Admission control over the plan in force.
pub struct Gate {
    view: ArcSwap<View>,
    /// Never touched by a decision.
    upkeep: Mutex<Upkeep>,
    /// For what the trees' reservations cannot hold. A swap has it too, but no solve does.
    lender: Mutex<Lender>,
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
    accounts_opened: u32,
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
    /// A hop's reservation is too full, or only the lender can tell.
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
        Self {
            view: ArcSwap::new(Arc::default()),
            upkeep: Mutex::default(),
            lender: Mutex::default(),
        }
    }

    /// Whether a plan is in force.
    pub fn is_open(&self) -> bool {
        self.view.load().current.is_some()
    }

    /// Whether `rate` more would fit in the tree's reservation now. Reserves nothing.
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

    /// Puts a plan in force, unless it has no room for what is admitted or lent by now.
    ///
    /// The trees that are too small are then returned and the old plan stays. Until the next call,
    /// requests must fit both and nothing is lent: load cannot outrun the optimiser twice.
    pub fn install(&self, edition: Edition) -> Result<(), Vec<TreeId>> {
        self.introduce(edition, true)
    }

    /// Likewise, but the old plan stays either way. Requests must fit both, so a later
    /// [`Self::install`] of the same plan finds room.
    pub fn propose(&self, edition: Edition) -> Result<(), Vec<TreeId>> {
        self.introduce(edition, false)
    }

    /// Forgets the plan that was proposed or turned down, and lends again.
    pub fn withdraw(&self) {
        let (mut upkeep, mut lender) = (lock(&self.upkeep), self.lender());
        let View { current, incoming } = &*Arc::clone(&self.view.load());
        if incoming.is_some() {
            let view = View { current: current.clone(), incoming: None };
            upkeep.retired.push(self.view.swap(Arc::new(view)));
        }
        lender.suspended = false;
        lender.restitute();
    }

    fn introduce(&self, edition: Edition, at_once: bool) -> Result<(), Vec<TreeId>> {
        let mut upkeep = lock(&self.upkeep);
        let current = self.view.load().current.clone();
        let (next, changed) = Snapshot::new(edition, current.as_deref());
        let next = Arc::new(next);
        let mut publish = |view| upkeep.retired.push(self.view.swap(Arc::new(view)));

        let mut lender = self.lender();
        publish(View { current, incoming: Some(Arc::clone(&next)) });
        fence(SeqCst);
        let outcome = lender.examine(&next, changed).map(|pool| {
            if at_once {
                lender.adopt(pool);
                publish(View { current: Some(next), incoming: None });
            }
        });
        drop(lender);
        upkeep.retired.retain(|view| Arc::strong_count(view) > 1);
        outcome
    }

    /// Puts a first plan, or one of the same scenario, in force whatever is admitted, because the network no
    /// longer has more. A hop that holds too much admits nothing.
    pub fn impose(&self, edition: Edition) {
        let mut upkeep = lock(&self.upkeep);
        let current = self.view.load().current.clone();
        let next = Arc::new(Snapshot::new(edition, current.as_deref()).0);
        let mut lender = self.lender();
        let view = View { current: Some(Arc::clone(&next)), incoming: None };
        upkeep.retired.push(self.view.swap(Arc::new(view)));
        fence(SeqCst);
        lender.submit(&next);
    }

    pub fn set_policy(&self, policy: Policy) {
        self.lender().policy = policy;
    }

    /// Lends nothing until the next plan is in force.
    pub fn suspend_lending(&self) {
        self.lender().suspended = true;
    }

    /// What the next plan for `scenario` must leave room for.
    pub fn loans(&self, scenario: &Arc<Scenario>) -> Loans {
        self.lender().loans(scenario)
    }

    /// Likewise, with what each demand has admitted on its tree at the same moment.
    pub fn loans_and_load(
        &self,
        scenario: &Arc<Scenario>,
        accounts: &Accounts,
    ) -> (Loans, Vec<Bps>) {
        let lender = self.lender();
        (lender.loans(scenario), accounts.admitted())
    }

    pub(super) fn lender(&self) -> MutexGuard<'_, Lender> {
        lock(&self.lender)
    }

    /// The account of a demand of the plan in force.
    pub(super) fn account(&self, demand: DemandRef<'_>) -> Result<Arc<Account>, AdmitError> {
        let view = self.view.load();
        let snapshot = view.current.as_deref().ok_or(AdmitError::NotReady)?;
        let demand = snapshot.scenario.find_demand(demand).ok_or(AdmitError::UnknownDemand)?;
        Ok(Arc::clone(snapshot.account(demand)))
    }

    /// The accounts of `scenario`. A demand keeps its account from one scenario to the next.
    pub fn accounts(&self, scenario: &Scenario) -> Accounts {
        let mut upkeep = lock(&self.upkeep);
        // Names first, so that the counters are allocated side by side and share cache lines.
        let keys: Vec<_> =
            scenario.demands.iter().map(|demand| Arc::new(demand.key.clone())).collect();
        let accounts = keys.into_iter().map(|key| upkeep.open(key)).collect();
        upkeep
            .accounts
            .retain(|_, account| Arc::strong_count(account) > 1 || account.admitted() > Bps(0));
        Accounts(accounts)
    }

    /// The account of a demand that was admitted before a restart, and may be in no scenario.
    pub(super) fn reopen(&self, demand: &DemandKey) -> Arc<Account> {
        lock(&self.upkeep).account(demand)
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
        let account = || {
            self.accounts_opened += 1;
            Arc::new(Account::new(Arc::clone(&demand), self.accounts_opened))
        };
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
        let mut limit =
            Limit { ceiling: current.ceiling(demand).ok_or(Refusal::NoPath)?, incoming: false };
        let is_capped = || current.scenario.demands[demand.demand].bounds[1] < Mbps::MAX;
        if current.account(demand.demand).needs_lender(is_capped) {
            limit.ceiling.total = Bps(0);
        }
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
