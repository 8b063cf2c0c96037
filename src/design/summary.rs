//! A design for people: the terminal and `--report` both show this.

use crate::model::NodeSpec;
use crate::report::{Column, Map, Node, Position, number, percent};

#[derive(Default)]
pub struct Summary {
    /// Headline figures, each with its label.
    pub figures: Vec<(String, String)>,
    pub listings: Vec<Listing>,
    /// Only in the report.
    pub map: Option<Map>,
    /// What the reader should know, in whole sentences.
    pub notes: Vec<String>,
}

/// A table, with what matters most first: the terminal shows only its head.
pub struct Listing {
    pub title: String,
    pub columns: Vec<Column<'static>>,
    pub rows: Vec<Vec<String>>,
}

impl Summary {
    /// The cost against that of a named baseline, and against a proven bound.
    pub fn of_costs(cost: f64, baseline: Option<(&str, f64)>, lower_bound: Option<f64>) -> Self {
        let decimals = if cost.abs() < 1.0 { 4 } else { 1 + usize::from(cost.abs() < 100.0) };
        let mut summary = Self::default();
        summary.figure("Cost", number(cost, decimals));
        if let Some((name, baseline)) = baseline {
            summary.figure(format!("Cost of {name}"), number(baseline, decimals));
            if baseline > 0.0 {
                summary.figure("Saving", percent(1.0 - cost / baseline, 1));
            }
        }
        if let Some(bound) = lower_bound {
            summary.figure("Lower bound", number(bound, decimals));
            if bound > 0.0 {
                summary.figure("Above the bound", percent((cost / bound - 1.0).max(0.0), 2));
            }
        }
        summary
    }

    pub fn figure(&mut self, label: impl Into<String>, value: impl ToString) -> &mut Self {
        self.figures.push((label.into(), value.to_string()));
        self
    }

    /// A table without rows is left out.
    pub fn list<const COLUMNS: usize>(
        &mut self,
        title: &str,
        columns: [Column<'static>; COLUMNS],
        rows: impl IntoIterator<Item = [String; COLUMNS]>,
    ) -> &mut Self {
        let rows: Vec<_> = rows.into_iter().map(Vec::from).collect();
        if !rows.is_empty() {
            self.listings.push(Listing { title: title.into(), columns: columns.into(), rows });
        }
        self
    }
}

/// A scenario's nodes, where their coordinates put them.
pub fn map_nodes(nodes: &[NodeSpec]) -> Vec<Node> {
    let node = |spec: &NodeSpec| Node {
        name: spec.name.to_string(),
        position: spec.lon.zip(spec.lat).map(|(lon, lat)| Position::Globe { lon, lat }),
        ..Node::default()
    };
    nodes.iter().map(node).collect()
}
