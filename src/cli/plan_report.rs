//! The page of `weir plan --report`.

use std::collections::{BTreeMap, BTreeSet};

use super::report_file::ReportFile;
use super::wording::counted;
use crate::design::map_nodes;
use crate::graph::{ArcId, LinkId};
use crate::model::{Mbps, PeriodDocument, PlanDocument, ScheduleDocument};
use crate::report::Column::{self, Number, Text};
use crate::report::{Edge, Figure, Load, Map, Page, Paint, number, percent};
use crate::scenario::{Plan, Scenario, Schedule};

pub fn save(
    file: &ReportFile,
    scenario: &Scenario,
    plan: &Plan,
    document: &PlanDocument,
) -> Result<(), String> {
    let (working, spare) = (plan.working(scenario), plan.protection.spare.clone());
    let plans = std::slice::from_ref(plan);
    file.save(&Subject { scenario, plans, document, periods: &[], working, spare }.page(file))
}

pub fn save_periods(
    file: &ReportFile,
    schedule: &Schedule,
    ScheduleDocument { overall: document, periods }: &ScheduleDocument,
) -> Result<(), String> {
    let (scenario, plans, (working, spare)) = (schedule.scenario, &schedule.plans, schedule.paid());
    file.save(&Subject { scenario, plans, document, periods, working, spare }.page(file))
}

struct Subject<'a> {
    scenario: &'a Scenario,
    /// By period, or the only one.
    plans: &'a [Plan],
    document: &'a PlanDocument,
    periods: &'a [PeriodDocument],
    /// By arc, as paid.
    working: Vec<Mbps>,
    spare: Vec<Mbps>,
}

impl Subject<'_> {
    fn page(&self, file: &ReportFile) -> Page {
        let network = &self.scenario.network;
        let sizes = [
            counted(network.nodes.len(), "node"),
            counted(network.links.len(), "link"),
            counted(self.scenario.demands.len(), "demand"),
            counted(self.document.trees.len(), "tree"),
        ];
        let mut page = Page::new(&format!("Plan for {}", file.input_name(0)), &sizes.join(" · "));
        page.figures(self.figures());
        page.heading("Links by load").paragraph(
            "Each half of a link shows what is reserved from its own end, working and spare \
             together, as a share of the limit. Point at a link or a node for more.",
        );
        page.map(&self.map());
        self.periods(&mut page);
        self.unplaced(&mut page);
        self.unprotected(&mut page);
        self.busiest(&mut page);
        self.upgrades(&mut page);
        self.modules(&mut page);
        self.vpns(&mut page);
        page
    }

    /// Each plan, with the words that say when it holds.
    fn documents(&self) -> Vec<(String, &PlanDocument)> {
        match self.periods {
            [] => vec![(String::new(), self.document)],
            all => all.iter().map(|it| (format!(" in period {}", it.name), &it.plan)).collect(),
        }
    }

    fn exposed_links(&self) -> BTreeSet<&str> {
        let all = self.documents().into_iter().flat_map(|(_, plan)| &plan.unprotected);
        all.map(|exposed| exposed.link.as_str()).collect()
    }

    fn load(&self, arc: ArcId) -> Load {
        let limit = self.scenario.network.link(arc).limit.0;
        let share = |held: Mbps| if held.exceeds(Mbps::ZERO) { held.0 / limit } else { 0.0 };
        Load { working: share(self.working[arc]), spare: share(self.spare[arc]) }
    }

    fn fill(&self, arc: ArcId) -> f64 {
        let Load { working, spare } = self.load(arc);
        working + spare
    }

    fn figures(&self) -> Vec<Figure> {
        let (plan, demands) = (self.document, self.scenario.demands.len());
        let (unplaced, exposed) = (plan.unplaced.len(), self.exposed_links().len());
        let bound = |it: Option<f64>| {
            it.map(|bound| format!("lower bound {}", cost(bound))).unwrap_or_default()
        };
        let gap = match plan.gap {
            Some(gap) => Figure::new("Proven gap", percent(gap, 2)).note("of the working cost"),
            None => Figure::new("Proven gap", "–").note("this plan has no proof"),
        };
        let modules = plan.module_cost.map(|it| format!("modules cost {}", cost(it)));
        vec![
            Figure::new("Total cost", cost(plan.working_cost + plan.spare_cost))
                .note(modules.unwrap_or_else(|| "working and spare".into())),
            Figure::new("Working cost", cost(plan.working_cost)).note(bound(plan.lower_bound)),
            gap,
            Figure::new("Spare cost", cost(plan.spare_cost))
                .note(bound(plan.spare_lower_bound.filter(|&bound| bound > 0.0))),
            Figure::new("Unplaced demands", unplaced)
                .note(format!("{} of {demands} placed", demands - unplaced))
                .alarming(unplaced > 0),
            Figure::new("Unprotected links", exposed)
                .note("in protected classes")
                .alarming(exposed > 0),
        ]
    }

    fn map(&self) -> Map {
        let (network, exposed) = (&self.scenario.network, self.exposed_links());
        let direction = |arc: ArcId| {
            let (to, full) = (network.arc_name(arc).to, percent(self.fill(arc), 0));
            format!("to {to}: {} working, {} spare, {full}", self.working[arc], self.spare[arc])
        };
        let edge = |id: LinkId| {
            let (link, arcs) = (&network.links[id], id.arcs());
            let [forth, back] = arcs.map(direction);
            let ends = arcs.map(|arc| network.graph.tail(arc).index());
            Edge {
                dashed: exposed.contains(link.name.as_str()),
                tooltip: format!("{}, limit {}\n{forth}\n{back}", link.name, link.limit),
                ..Edge::new(ends, Paint::Directed(arcs.map(|arc| self.load(arc))))
            }
        };
        Map {
            nodes: map_nodes(&network.nodes),
            edges: network.graph.links().map(edge).collect(),
            dashes: Some("unprotected".into()),
            ..Map::default()
        }
    }

    fn periods(&self, page: &mut Page) {
        let rows = self.periods.iter().map(|PeriodDocument { name, start, plan }| {
            let [working, spare] = [plan.working_cost, plan.spare_cost].map(cost);
            [name.to_string(), start.to_string(), working, spare, plan.unplaced.len().to_string()]
        });
        let columns = [
            Text("Period"),
            Text("From (UTC)"),
            Number("Working cost"),
            Number("Spare cost"),
            Number("Unplaced"),
        ];
        let about = "Each direction of a link is paid for, and drawn above, at its busiest period.";
        section(page, "Periods", about, columns, rows);
    }

    fn unplaced(&self, page: &mut Page) {
        let rows = self.document.unplaced.iter().map(|unplaced| {
            let partly = if unplaced.partial { "carried in part: " } else { "" };
            [unplaced.demand.to_string(), format!("{partly}{}", unplaced.reason)]
        });
        let columns = [Text("Demand"), Text("Why")];
        section(page, "Unplaced demands", "Lowest priority first.", columns, rows);
    }

    fn unprotected(&self, page: &mut Page) {
        let mut rows = Vec::new();
        for (when, plan) in self.documents() {
            for it in &plan.unprotected {
                let mbps: Mbps = it.exposed.iter().map(|tree| tree.mbps).sum();
                let why = format!("{}{when}", it.reason);
                rows.push([it.link.to_string(), it.failure.to_string(), mbps.to_string(), why]);
            }
        }
        let columns = [Text("Link"), Text("Failure"), Number("Exposed"), Text("Why")];
        let about = "Protected traffic that one failure would interrupt.";
        section(page, "Unprotected links", about, columns, rows);
    }

    fn busiest(&self, page: &mut Page) {
        let network = &self.scenario.network;
        let mut arcs: Vec<_> = network.graph.arcs().filter(|&arc| self.fill(arc) > 0.0).collect();
        arcs.sort_by(|&one, &other| self.fill(other).total_cmp(&self.fill(one)));
        let rows = arcs.into_iter().map(|arc| {
            let [working, spare, limit] =
                [self.working[arc], self.spare[arc], network.link(arc).limit].map(rate);
            [network.arc_name(arc).to_string(), working, spare, limit, percent(self.fill(arc), 0)]
        });
        let columns =
            [Text("Link"), Number("Working"), Number("Spare"), Number("Limit"), Number("Full")];
        section(page, "Busiest links", "Each direction, in Mbit/s.", columns, rows);
    }

    fn upgrades(&self, page: &mut Page) {
        let rows = self.document.prices.iter().map(|it| [it.arc.to_string(), number(it.price, 3)]);
        let about = "The cost that one more Mbit/s of limit would save.";
        section(page, "Worth upgrading", about, [Text("Link"), Number("Saving")], rows);
    }

    fn modules(&self, page: &mut Page) {
        let rows = self.document.modules.iter().flatten().map(|it| {
            [it.link.to_string(), it.module.to_string(), it.count.to_string(), cost(it.cost)]
        });
        let columns = [Text("Link"), Text("Module"), Number("Count"), Number("Cost")];
        section(page, "Modules", "What to install.", columns, rows);
    }

    fn vpns(&self, page: &mut Page) {
        let scenario = self.scenario;
        let mut trees: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for id in scenario.trees() {
            trees.entry(&scenario.bundles[id].key.vpn).or_default().push(id);
        }
        let mut vpns = Vec::new();
        for (name, ids) in trees {
            let costs = self.plans.iter().map(|plan| {
                ids.iter().map(|&id| plan.trees[id].cost(&scenario.network)).sum::<f64>()
            });
            let demands: usize = ids.iter().map(|&id| scenario.bundles[id].members().count()).sum();
            vpns.push((name, demands, ids.len(), costs.fold(0.0, f64::max)));
        }
        vpns.sort_by(|one, other| other.3.total_cmp(&one.3));
        let total = vpns.iter().map(|vpn| vpn.3).sum::<f64>().max(f64::MIN_POSITIVE);
        let rows = vpns.into_iter().map(|(name, demands, trees, own)| {
            let share = percent(own / total, 1);
            [name.to_string(), demands.to_string(), trees.to_string(), cost(own), share]
        });
        let about = match self.periods {
            [] => "The working cost of each VPN's trees. Spare is shared, and is not divided up.",
            _ => {
                "The working cost of each VPN's trees in its own dearest period. VPNs that peak at \
                 different times share capacity, so the sum can differ from what is paid."
            }
        };
        let columns =
            [Text("VPN"), Number("Demands"), Number("Trees"), Number("Cost"), Number("Share")];
        section(page, "Cost by VPN", about, columns, rows);
    }
}

/// Left out if it has no rows.
fn section<const COLUMNS: usize>(
    page: &mut Page,
    heading: &str,
    about: &str,
    columns: [Column; COLUMNS],
    rows: impl IntoIterator<Item = [String; COLUMNS]>,
) {
    let mut rows = rows.into_iter().peekable();
    if rows.peek().is_some() {
        page.heading(heading).paragraph(about).table(columns, rows);
    }
}

fn cost(cost: f64) -> String {
    number(cost, usize::from(cost < 1e6))
}

fn rate(rate: Mbps) -> String {
    number(rate.0, 1)
}
