//! The daemon's gate and ledger, in memory and over one plan.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use super::answer::Grant;
use super::error::RequestError;
use super::planning::{Demand, Plan};
use crate::admission::{self, AdmitError, Admitted, Amendment, Ledger, Policy, Reservation, Span};
use crate::model::{Bps, Mbps, Timestamp};

/// Nothing expires or is booked, so the clock need not run.
const NOW: Timestamp = Timestamp::from_millis(0);

/// Decides which connections fit a plan, and remembers them by id until they are released.
///
/// Share it between threads by reference or in an [`Arc`](std::sync::Arc). Rates are in Mbit/s, and
/// are rounded up to whole bit/s. Nothing is stored: dropping it ends every reservation.
pub struct Admission {
    ledger: Ledger,
    /// Held from a change until its victims are collected, so that they go to the right caller.
    turn: Mutex<()>,
}

/// The last step that a request may try before pre-emption. Each includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Routing {
    /// The reservation of the demand's tree.
    Tree,
    /// Unreserved capacity along the tree. Choose this if you cannot set up other paths.
    Borrow,
    /// Four other paths, chosen in advance.
    Alternates,
    /// Any path, by a search for the emptiest.
    #[default]
    Search,
}

impl Admission {
    /// Starts with no reservations.
    pub fn new(plan: &Plan, routing: Routing) -> Self {
        let routing = match routing {
            Routing::Tree => admission::Routing::Tree,
            Routing::Borrow => admission::Routing::Borrow,
            Routing::Alternates => admission::Routing::Alternates,
            Routing::Search => admission::Routing::Search,
        };
        let policy = Policy { routing, ..Policy::default() };
        Self { ledger: Ledger::over(&plan.scenario.0, &plan.plan, policy), turn: Mutex::default() }
    }

    /// Where a connection would go now. Reserves nothing, and takes no lock if its tree has room.
    pub fn check(&self, demand: &Demand, mbps: f64) -> Result<Grant, RequestError> {
        let placement = self.ledger.check(demand.0.borrowed(), rate(mbps)?, Span::ALWAYS, NOW);
        Ok(Grant::new(placement.map_err(RequestError::new)?, Vec::new()))
    }

    /// Holds `mbps` under an `id` of your choosing. Repeating a request takes nothing more.
    pub fn reserve(&self, id: &str, demand: &Demand, mbps: f64) -> Result<Grant, RequestError> {
        let reservation = Reservation::new(id.into(), demand.0.clone(), rate(mbps)?);
        self.change(|ledger| ledger.admit(&reservation, NOW))
    }

    /// Changes a reservation's rate. Growing may move it to another path. If that is refused, it
    /// stays as it was.
    pub fn resize(&self, id: &str, mbps: f64) -> Result<Grant, RequestError> {
        let amendment = Amendment { rate: Some(rate(mbps)?), ..Amendment::default() };
        self.change(|ledger| ledger.amend(id, amendment, NOW))
    }

    /// Ends a reservation, and says whether it was still held.
    pub fn release(&self, id: &str) -> bool {
        let was_held = self.ledger.release(id, NOW).is_some();
        self.ledger.take_batch();
        was_held
    }

    fn change(
        &self,
        request: impl FnOnce(&Ledger) -> Result<Admitted, AdmitError>,
    ) -> Result<Grant, RequestError> {
        let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        let admitted = request(&self.ledger).map_err(RequestError::new)?;
        // No writer empties the journal.
        self.ledger.take_batch();
        Ok(Grant::new(admitted.holding.placement, self.ledger.take_preempted()))
    }
}

impl fmt::Debug for Admission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Admission")
            .field("reservations", &self.ledger.count())
            .finish_non_exhaustive()
    }
}

fn rate(mbps: f64) -> Result<Bps, RequestError> {
    let is_valid = mbps > 0.0 && mbps <= Mbps::MAX.0;
    is_valid.then(|| Mbps(mbps).ceil()).ok_or(RequestError::InvalidRate)
}
