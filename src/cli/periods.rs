//! What `weir plan` adds for a scenario with periods.

use super::table::Align::{Left, Right};
use super::table::Table;
use crate::model::{PeriodDocument, ScheduleDocument};
use crate::planner::{self, Options};
use crate::scenario::{Scenario, Schedule, Scheduled, Traffic};

/// Plans every period for its own loads, with every link up.
pub fn plan<'a>(scenario: &'a Scenario, options: &Options) -> Schedule<'a> {
    let loads: Vec<_> = scenario.period_ids().map(|period| Scheduled(scenario, period)).collect();
    let up = vec![true; scenario.network.links.len()];
    let traffic: Vec<_> = loads.iter().map(|loads| loads as &dyn Traffic).collect();
    Schedule { scenario, plans: planner::plan_periods(scenario, &traffic, &up, options) }
}

pub fn table(schedule: &ScheduleDocument) -> Table<6> {
    let mut table = Table::new([Left, Left, Right, Right, Right, Right]);
    table.heading([&"Period", &"from (UTC)", &"working", &"spare", &"unplaced", &"unprotected"]);
    for PeriodDocument { name, start, plan } in &schedule.periods {
        let [working, spare] =
            [plan.working_cost, plan.spare_cost].map(|cost| format!("{cost:.1}"));
        table.row([name, start, &working, &spare, &plan.unplaced.len(), &plan.unprotected.len()]);
    }
    table
}
