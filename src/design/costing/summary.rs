//! The comparison for people.

use std::cmp::Reverse;

use super::comparison::{Bill, Comparison, Site};
use super::shelf::Mix;
use crate::design::Summary;
use crate::report::Column::{Number, Text};
use crate::report::number;

impl Comparison {
    pub fn summary(&self) -> Summary {
        let baseline = ("the present plan", self.baseline_cost);
        let mut summary = Summary::of_costs(self.cost, Some(baseline), None);
        let Mix { channelized_cards, unchannelized_cards, .. } = self.shelf.best;
        let cards = format!("{channelized_cards} channelized, {unchannelized_cards} unchannelized");
        summary.figure("Port cards on a shelf", cards);
        if channelized_cards > 0 && unchannelized_cards > 0 {
            let threshold = format!("{} kbit/s", number(self.shelf.threshold_kbps, 0));
            summary.figure("Unchannelized from", threshold);
        }
        summary.figure("Ports on a switch", number(self.ports_per_switch, 0));
        self.list_plans(&mut summary);
        self.list_offices(&mut summary);
        self.list_alternatives(&mut summary);
        summary.notes = self.notes();
        summary
    }

    fn list_plans(&self, summary: &mut Summary) {
        let row = |label: &str, value: fn(&Bill) -> f64| {
            [label.into(), number(value(&self.present), 0), number(value(&self.proposed), 0)]
        };
        let costs = [
            row("Inter-office trunks", |bill| bill.trunk_cost),
            row("Trunk cards", |bill| bill.card_cost),
            row("Switches", |bill| bill.switch_cost),
            row("Migration labor", |bill| bill.labor_cost),
        ];
        let quantities = [
            row("Most circuits on a trunk", |bill| bill.circuits_per_trunk),
            row("Inter-office trunks", |bill| bill.inter_office_trunks as f64),
            row("Their monthly cost", |bill| bill.final_monthly_cost),
            row("All trunks", |bill| bill.all_trunks as f64),
            row("Switches", |bill| bill.switches as f64),
            row("Switches bought", |bill| bill.switches_bought as f64),
            row("Trunk cards bought", |bill| bill.cards_bought as f64),
        ];
        let columns = || [Text("Item"), Number("Present"), Number("Proposed")];
        summary.list("Costs", columns(), costs).list("At the end", columns(), quantities);
    }

    fn list_offices(&self, summary: &mut Summary) {
        let mut sites: Vec<_> = self.offices.iter().collect();
        sites.sort_by_key(|site| Reverse(site.proposed.trunk_ends));
        let row = |site: &Site| {
            let counts = [site.installed_switches, site.present.switches, site.proposed.switches];
            let [installed, present, proposed] = counts.map(|count| number(count as f64, 0));
            [site.name.to_string(), installed, present, proposed]
        };
        let columns = [Text("Office"), Number("Installed"), Number("Present"), Number("Proposed")];
        summary.list("Switches", columns, sites.into_iter().map(row));
    }

    fn list_alternatives(&self, summary: &mut Summary) {
        let month = |(month, &cost): (usize, &f64)| {
            [month.to_string(), number(cost, 0), number(self.baseline_cost - cost, 0)]
        };
        summary.list(
            "Migrating sooner or later",
            [Number("After months"), Number("Cost"), Number("Saving")],
            self.cost_by_migration_month.iter().enumerate().map(month),
        );
        let mut mixes = self.shelf.mixes.clone();
        mixes.sort_by(|one, other| one.cost_per_port.total_cmp(&other.cost_per_port));
        let row = |mix: Mix| {
            let (shared, own) = (mix.channelized_cards, mix.unchannelized_cards);
            [
                shared.to_string(),
                own.to_string(),
                number(mix.ports, 1),
                number(mix.cost_per_port, 2),
            ]
        };
        let columns = ["Channelized", "Unchannelized", "Ports", "Cost a port"].map(Number);
        summary.list("Port cards on a shelf", columns, mixes.into_iter().map(row));
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = vec![match self.latest_paying_migration_month {
            None => "No month of migration makes the proposed plan the cheaper.".into(),
            Some(month) => {
                format!(
                    "The latest migration that pays within the forecast is after month {month}."
                )
            }
        }];
        let monthly_saving = self.present.final_monthly_cost - self.proposed.final_monthly_cost;
        if self.cost > self.baseline_cost && monthly_saving > 0.0 {
            let months = number(((self.cost - self.baseline_cost) / monthly_saving).ceil(), 0);
            notes.push(format!(
                "If demand then holds, the proposed plan catches up in month {months} after the \
                 forecast ends."
            ));
        }
        for (name, bill) in [("present", &self.present), ("proposed", &self.proposed)] {
            if bill.circuits_by_bandwidth <= bill.circuits_per_trunk {
                notes.push(format!(
                    "Bandwidth fills the {name} plan's trunks, so a higher circuit limit would \
                     save nothing."
                ));
            }
        }
        let mut full = self.offices.iter().filter(|it| it.limit_broken_by(&it.present).is_some());
        if let Some(first) = full.next() {
            notes.push(format!(
                "The present plan exceeds `max_switches` at {} of the offices, first at {}.",
                1 + full.count(),
                first.name
            ));
        }
        notes
    }
}
