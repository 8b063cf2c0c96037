//! What each plan costs over the forecast, and how that depends on the month of migration.

use serde::Serialize;

use super::estimate::{Equipment, Estimator};
use super::input::{Office, Problem};
use super::shelf::Shelf;
use crate::design::Error;
use crate::model::Name;

#[derive(Serialize)]
pub struct Comparison {
    /// Of the proposed plan, even where it is the dearer.
    pub cost: f64,
    /// Of the present plan.
    pub baseline_cost: f64,
    pub shelf: Shelf,
    pub ports_per_switch: f64,
    pub present: Bill,
    pub proposed: Bill,
    /// The proposed plan's cost if the migration comes after 0, 1, 2... months.
    pub cost_by_migration_month: Vec<f64>,
    /// The last of those at which it is the cheaper plan.
    pub latest_paying_migration_month: Option<usize>,
    pub offices: Vec<Site>,
}

/// One plan's quantities at the end of the forecast, and its costs until then.
#[derive(Serialize)]
pub struct Bill {
    pub circuits_per_trunk: f64,
    pub circuits_by_bandwidth: f64,
    pub inter_office_trunks: u64,
    pub all_trunks: u64,
    pub switches: u64,
    pub switches_bought: u64,
    pub cards_bought: u64,
    pub trunk_cost: f64,
    pub card_cost: f64,
    pub switch_cost: f64,
    pub labor_cost: f64,
    pub final_monthly_cost: f64,
}

#[derive(Serialize)]
pub struct Site {
    pub name: Name,
    pub installed_switches: u64,
    pub max_switches: Option<u64>,
    pub present: Equipment,
    pub proposed: Equipment,
}

impl Site {
    /// The office's limit, if `equipment` is over it.
    pub fn limit_broken_by(&self, equipment: &Equipment) -> Option<u64> {
        self.max_switches.filter(|&most| equipment.switches > most)
    }
}

impl Bill {
    fn total(&self) -> f64 {
        self.trunk_cost + self.card_cost + self.switch_cost + self.labor_cost
    }
}

impl Comparison {
    pub fn of(problem: &Problem) -> Result<Self, Error> {
        let shelf = Shelf::cheapest(&problem.access, &problem.speeds);
        let ports_per_switch = shelf.ports_per_switch(&problem.access);
        let estimator = |name, plan| Estimator::new(name, plan, &problem.routing, ports_per_switch);
        let plans = Plans {
            problem,
            present: estimator("present", &problem.present)?,
            proposed: estimator("proposed", &problem.proposed)?,
        };

        let chosen_month = problem.migration.after_months;
        let offices = plans.sites(chosen_month);
        for site in &offices {
            if let Some(most) = site.limit_broken_by(&site.proposed) {
                let (name, needed) = (&site.name, site.proposed.switches);
                let cause = format!(
                    "the proposed plan needs {needed} switches at {name}, which has room for {most}"
                );
                return Err(Error::infeasible("max_switches", cause));
            }
        }
        let (present, proposed) = (plans.stay(&offices), plans.migrate(&offices, chosen_month));
        let cost_by_migration_month: Vec<_> = (0..=problem.forecast.months)
            .map(|month| plans.migrate(&plans.sites(month), month).total())
            .collect();
        Ok(Self {
            cost: proposed.total(),
            baseline_cost: present.total(),
            latest_paying_migration_month: cost_by_migration_month
                .iter()
                .rposition(|&cost| cost < present.total()),
            cost_by_migration_month,
            shelf,
            ports_per_switch,
            present,
            proposed,
            offices,
        })
    }
}

struct Plans<'p> {
    problem: &'p Problem,
    present: Estimator<'p>,
    proposed: Estimator<'p>,
}

impl Plans<'_> {
    fn sites(&self, migration_month: u32) -> Vec<Site> {
        let forecast = &self.problem.forecast;
        let [start, end] = [forecast.start_circuits, forecast.end_circuits].map(f64::from);
        // In a shrinking network, the new cards are busiest on the day that they take over.
        let peak = end.max(forecast.circuits_after(migration_month));
        let site = |office: &Office| {
            let estimate = || self.present.equip(office, 0, forecast.start_ports, start).switches;
            let installed = office.switches.map_or_else(estimate, u64::from);
            Site {
                name: office.name.clone(),
                installed_switches: installed,
                max_switches: office.max_switches.map(u64::from),
                present: self.present.equip(office, installed, forecast.end_ports, end),
                proposed: self.proposed.equip(office, installed, forecast.end_ports, peak),
            }
        };
        self.problem.offices.iter().map(site).collect()
    }

    /// The present plan buys cards only for new switches.
    fn stay(&self, sites: &[Site]) -> Bill {
        let forecast = &self.problem.forecast;
        let rent =
            self.present.mean_rent(forecast.start_circuits.into(), forecast.end_circuits.into());
        let switches = sites.iter().map(|site| site.present.switches).sum();
        let bought = switches - installed(sites);
        self.bill(&self.present, switches, bought, bought, f64::from(forecast.months) * rent)
    }

    /// Until `month` only growth takes the new trunks; then all else moves at once.
    fn migrate(&self, sites: &[Site], month: u32) -> Bill {
        let Problem { forecast, migration, .. } = self.problem;
        let [start, then, end] =
            [0, month, forecast.months].map(|months| forecast.circuits_after(months));
        let before = self.present.mean_rent(start, then.min(start))
            + self.proposed.mean_rent(0.0, (then - start).max(0.0));
        let after = self.proposed.mean_rent(then, end);
        let trunk_cost = f64::from(month) * before + f64::from(forecast.months - month) * after;
        let switches = sites.iter().map(|site| site.proposed.switches).sum();
        Bill {
            labor_cost: migration.person_months * migration.yearly_salary / 12.0,
            ..self.bill(&self.proposed, switches, switches - installed(sites), switches, trunk_cost)
        }
    }

    /// Of the `switches`, some are `bought`, and those `refitted` get a full set of trunk cards.
    fn bill(
        &self,
        estimator: &Estimator,
        switches: u64,
        bought: u64,
        refitted: u64,
        trunk_cost: f64,
    ) -> Bill {
        let circuits = self.problem.forecast.end_circuits.into();
        let cards_bought = refitted * u64::from(estimator.plan.cards_per_switch);
        Bill {
            circuits_per_trunk: estimator.circuits_per_trunk,
            circuits_by_bandwidth: estimator.circuits_by_bandwidth,
            inter_office_trunks: estimator.inter_office_trunks(circuits),
            all_trunks: estimator.all_trunks(circuits),
            switches,
            switches_bought: bought,
            cards_bought,
            trunk_cost,
            card_cost: cards_bought as f64 * estimator.plan.card_cost,
            switch_cost: bought as f64 * self.problem.access.switch_cost,
            labor_cost: 0.0,
            final_monthly_cost: estimator.mean_rent(circuits, circuits),
        }
    }
}

fn installed(sites: &[Site]) -> u64 {
    sites.iter().map(|site| site.installed_switches).sum()
}
