//! The page of `weir replay --report`.

use super::report_file::ReportFile;
use crate::replay::{Curve, MethodReport, Report};
use crate::report::Column::{Number, Text};
use crate::report::{Chart, Figure, Line, Page, number, percent};

pub fn save(file: &ReportFile, report: &Report) -> Result<(), String> {
    let Report { start, scored_from, end, methods, .. } = report;
    let warm_up =
        if scored_from > start { " · the first day is warm-up, and left out" } else { "" };
    let mut page = Page::new(
        &format!("Replay of {}", file.input_name(1)),
        &format!("{} · {start} to {end}{warm_up}", file.input_name(0)),
    );
    if let [weir, baselines @ ..] = &methods[..] {
        page.figures(figures(report, weir, baselines));
        comparison(&mut page, methods);
        curves(&mut page, weir, methods);
    }
    file.save(&page)
}

fn figures(report: &Report, weir: &MethodReport, baselines: &[MethodReport]) -> Vec<Figure> {
    let Report { counts, most_unplaced, unplaced_at_end, mean_spare_cost, .. } = report;
    let spare = format!("and {} for spare", number(*mean_spare_cost, 1));
    let mut figures = vec![
        Figure::new("Mean cost", number(weir.mean_cost, 1)).note(if *mean_spare_cost > 0.0 {
            &spare
        } else {
            "of the working trees"
        }),
        Figure::new("Shortfall", shortfall(weir)).note("of the bandwidth needed"),
    ];
    let cheapest = baselines.iter().min_by(|a, b| a.mean_cost.total_cmp(&b.mean_cost));
    figures.extend(cheapest.filter(|it| it.mean_cost > 0.0).map(|it| {
        let change = weir.mean_cost / it.mean_cost - 1.0;
        let way = if change > 0.0 { "dearer" } else { "cheaper" };
        Figure::new("Against cheapest baseline", format!("{} {way}", percent(change.abs(), 1)))
            .note(format!("{}, which is {} short", it.method, shortfall(it)))
    }));
    let ignored: u64 = counts.ignored.values().sum();
    figures.extend([
        Figure::new("Unplaced at the end", unplaced_at_end)
            .note(format!("{most_unplaced} at worst"))
            .alarming(*unplaced_at_end > 0),
        Figure::new("Samples", number(counts.samples as f64, 0))
            .note(format!("{} missing, {ignored} ignored", counts.missing)),
    ]);
    figures
}

fn shortfall(method: &MethodReport) -> String {
    format!("{:.3}%", method.shortfall_percent)
}

fn comparison(page: &mut Page, methods: &[MethodReport]) {
    let columns = [
        Text("Method"),
        Number("Mean cost"),
        Number("Shortfall"),
        Number("Fullest link"),
        Number("Trees or LSPs"),
        Number("Updates per tree-day"),
        Number("Reroutes per demand-day"),
    ];
    let row = |method: &MethodReport| {
        [
            method.method.into(),
            number(method.mean_cost, 1),
            shortfall(method),
            percent(method.peak_of_limit, 0),
            method.trees.to_string(),
            number(method.updates_per_tree_day, 1),
            number(method.reroutes_per_demand_day, 3),
        ]
    };
    page.heading("Against the baselines").paragraph(
        "The baselines give each demand its own LSP on its cheapest path. They protect nothing, \
         and ignore capacity, so their fullest link can pass 100%.",
    );
    page.table(columns, methods.iter().map(row));
}

fn curves(page: &mut Page, weir: &MethodReport, methods: &[MethodReport]) {
    let line = |name: &str, curve: &Curve| {
        Line::new(name, curve.samples().into_iter().map(|(time, value)| [time.seconds(), value]))
    };
    let mut lines: Vec<_> = methods.iter().map(|it| line(it.method, &it.curves.cost)).collect();
    lines.push(Line { shaded: true, ..line("needed on weir's trees", &weir.curves.need) });
    page.heading("Reserved and needed")
        .paragraph("Bandwidth times link cost, over all links. Spare is not counted.")
        .chart(&Chart { y: "Cost".into(), lines });

    let lines = methods.iter().map(|it| line(it.method, &it.curves.shortfall_percent)).collect();
    page.heading("Shortfall")
        .paragraph(
            "The share of needed bandwidth that was not reserved, weighted by link cost. One tree \
             can be short while the total is ample.",
        )
        .chart(&Chart { y: "Shortfall, %".into(), lines });
}
