//! The study's file, and the checks that keep every estimate finite.

use serde::Deserialize;

use crate::design::{At, Error, Invalid, Names};
use crate::formats::{Source, StudyFile};
use crate::model::Name;

const MAX_ROWS: usize = 10_000;
const MAX_COUNT: u32 = 1_000_000_000;
const MAX_PRICE: f64 = 1e12;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Input {
    speeds: Source<Speed>,
    offices: Source<Office>,
    forecast: Forecast,
    access: Access,
    routing: Routing,
    present: Plan,
    proposed: Plan,
    migration: Migration,
}

/// Checked, and with the shares of each table summing to one.
pub struct Problem {
    pub speeds: Vec<Speed>,
    pub offices: Vec<Office>,
    pub forecast: Forecast,
    pub access: Access,
    pub routing: Routing,
    pub present: Plan,
    pub proposed: Plan,
    pub migration: Migration,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Speed {
    pub kbps: u32,
    pub share: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Office {
    pub name: Name,
    /// Of all customer ports.
    pub share: f64,
    /// Installed at the start; estimated if not given.
    pub switches: Option<u32>,
    pub max_switches: Option<u32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Forecast {
    pub months: u32,
    pub start_ports: u32,
    pub end_ports: u32,
    pub start_circuits: u32,
    pub end_circuits: u32,
}

/// The customer side of a switch, which both plans share.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Access {
    pub shelves_per_switch: u32,
    pub slots_per_shelf: u32,
    pub lines_per_card: u32,
    pub channels_per_line: u32,
    pub channel_kbps: u32,
    /// The channels that a shared line leaves unused, on average.
    pub breakage: f64,
    pub channelized_card_cost: f64,
    pub unchannelized_card_cost: f64,
    #[serde(default)]
    pub switch_cost: f64,
    /// Counts both kinds of card as full, as the paper does, though one kind fills first.
    #[serde(default)]
    pub fill_every_card: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Routing {
    pub circuit_kbps: f64,
    pub overbooking: f64,
    pub utilization: f64,
    pub inter_office_hops: f64,
    pub total_hops: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plan {
    pub cards_per_switch: u32,
    pub trunks_per_card: u32,
    pub card_cost: f64,
    pub circuits_per_trunk: u32,
    pub trunk_mbps: f64,
    pub trunk_monthly_cost: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Migration {
    pub after_months: u32,
    pub person_months: f64,
    pub yearly_salary: f64,
}

impl Problem {
    pub fn read(file: &StudyFile) -> Result<Self, Error> {
        let Input { speeds, offices, forecast, access, routing, present, proposed, migration } =
            file.parse()?;
        forecast.check()?;
        access.check()?;
        routing.check()?;
        present.check(At::table("present"))?;
        proposed.check(At::table("proposed"))?;
        migration.check(forecast.months)?;

        let (mut speeds, mut offices) =
            (file.rows("speeds", speeds)?, file.rows("offices", offices)?);
        normalise("speeds", speeds.iter_mut().map(|speed| &mut speed.share).collect())?;
        normalise("offices", offices.iter_mut().map(|office| &mut office.share).collect())?;
        check_speeds(&speeds, &access)?;
        check_offices(&offices)?;
        Ok(Self { speeds, offices, forecast, access, routing, present, proposed, migration })
    }
}

fn normalise(table: &'static str, shares: Vec<&mut f64>) -> Result<(), Invalid> {
    let top = At::table("");
    if !(1..=MAX_ROWS).contains(&shares.len()) {
        return Err(top.fault(table, format!("needs 1 to {MAX_ROWS} rows, not {}", shares.len())));
    }
    let mut total = 0.0;
    for (row, share) in shares.iter().enumerate() {
        total += At::row(table, row).between("share", **share, 0.0, MAX_COUNT.into())?;
    }
    if total == 0.0 {
        return Err(top.fault(table, "needs a row whose `share` is above 0"));
    }
    shares.into_iter().for_each(|share| *share /= total);
    Ok(())
}

fn check_speeds(speeds: &[Speed], access: &Access) -> Result<(), Invalid> {
    let channel = access.channel_kbps;
    for (row, &Speed { kbps, .. }) in speeds.iter().enumerate() {
        let at = At::row("speeds", row);
        at.between("kbps", kbps, channel, channel * access.channels_per_line)?;
        if kbps % channel != 0 {
            return Err(at.fault("kbps", format!("must be a multiple of {channel}, not {kbps}")));
        }
        if speeds[..row].iter().any(|earlier| earlier.kbps == kbps) {
            return Err(at.fault("kbps", format!("{kbps} is listed twice")));
        }
    }
    Ok(())
}

fn check_offices(offices: &[Office]) -> Result<(), Invalid> {
    Names::of("offices", "office", offices.iter().map(|office| &office.name))?;
    for (row, office) in offices.iter().enumerate() {
        let most = office.max_switches.unwrap_or(MAX_COUNT);
        At::row("offices", row).between("switches", office.switches.unwrap_or(0), 0, most)?;
    }
    Ok(())
}

impl Forecast {
    /// Growth is linear.
    pub fn circuits_after(&self, months: u32) -> f64 {
        let (start, end) = (f64::from(self.start_circuits), f64::from(self.end_circuits));
        start + (end - start) * f64::from(months) / f64::from(self.months)
    }

    fn check(&self) -> Result<(), Invalid> {
        let at = At::table("forecast");
        at.between("months", self.months, 1, 120)?;
        at.between("start_ports", self.start_ports, 0, MAX_COUNT)?;
        at.between("end_ports", self.end_ports, 0, MAX_COUNT)?;
        at.between("start_circuits", self.start_circuits, 0, MAX_COUNT)?;
        at.between("end_circuits", self.end_circuits, 0, MAX_COUNT)?;
        Ok(())
    }
}

impl Access {
    fn check(&self) -> Result<(), Invalid> {
        let at = At::table("access");
        at.between("shelves_per_switch", self.shelves_per_switch, 1, 1000)?;
        at.between("slots_per_shelf", self.slots_per_shelf, 1, 1000)?;
        at.between("lines_per_card", self.lines_per_card, 1, 1000)?;
        at.between("channels_per_line", self.channels_per_line, 1, 100_000)?;
        at.between("channel_kbps", self.channel_kbps, 1, MAX_COUNT / self.channels_per_line)?;
        at.between("breakage", self.breakage, 0.0, f64::from(self.channels_per_line - 1))?;
        at.between("channelized_card_cost", self.channelized_card_cost, 1e-6, MAX_PRICE)?;
        at.between("unchannelized_card_cost", self.unchannelized_card_cost, 1e-6, MAX_PRICE)?;
        at.between("switch_cost", self.switch_cost, 0.0, MAX_PRICE)?;
        Ok(())
    }
}

impl Routing {
    fn check(&self) -> Result<(), Invalid> {
        let at = At::table("routing");
        at.between("circuit_kbps", self.circuit_kbps, 0.001, 1e9)?;
        at.between("overbooking", self.overbooking, 1.0, 1000.0)?;
        at.between("utilization", self.utilization, 0.01, 1.0)?;
        at.between("inter_office_hops", self.inter_office_hops, 0.0, 100.0)?;
        at.between("total_hops", self.total_hops, self.inter_office_hops, 100.0)?;
        Ok(())
    }
}

impl Plan {
    fn check(&self, at: At) -> Result<(), Invalid> {
        at.between("cards_per_switch", self.cards_per_switch, 1, 1000)?;
        at.between("trunks_per_card", self.trunks_per_card, 1, 1000)?;
        at.between("card_cost", self.card_cost, 0.0, MAX_PRICE)?;
        at.between("circuits_per_trunk", self.circuits_per_trunk, 1, MAX_COUNT)?;
        at.between("trunk_mbps", self.trunk_mbps, 0.001, 1e8)?;
        at.between("trunk_monthly_cost", self.trunk_monthly_cost, 0.0, MAX_PRICE)?;
        Ok(())
    }
}

impl Migration {
    fn check(&self, months: u32) -> Result<(), Invalid> {
        let at = At::table("migration");
        at.between("after_months", self.after_months, 0, months)?;
        at.between("person_months", self.person_months, 0.0, 1e6)?;
        at.between("yearly_salary", self.yearly_salary, 0.0, MAX_PRICE)?;
        Ok(())
    }
}
