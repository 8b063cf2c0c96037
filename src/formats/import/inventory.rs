//! CSV tables as an inventory exports them: under other headings, and with columns of its own.
//!
//! A table is rewritten with a scenario's headings, and then read as a scenario's would be.

use foldhash::{HashMap, HashSet};
use serde::de::DeserializeOwned;

use super::draft::{DEFAULT_CLASS, DEFAULT_VPN, Draft, Link};
use super::notes::Treatment::{Assumed, Dropped};
use super::{Options, directions};
use crate::formats::error::{Flaw, quoted};
use crate::formats::record::parse_records;
use crate::formats::sheet::{Sheet, is_gap};
use crate::model::{LinkSpec, Name, NodeSpec};

/// In the order in which tables must be read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Contents {
    Nodes,
    Links,
    Classes,
    Demands,
}

impl Contents {
    /// Each field, followed by the other headings that mean it.
    #[rustfmt::skip]
    fn fields(self) -> &'static [&'static str] {
        match self {
            Self::Nodes => &[
                "name node router hostname device", "lon longitude", "lat latitude",
                "address loopback router_id", "sid node_sid", "msd",
            ],
            Self::Links => &[
                "a from source src node_a a_end", "b to target destination dst node_b b_end z_end",
                "capacity_mbps capacity bandwidth bandwidth_mbps speed speed_mbps", "name link",
                "cost", "max_utilization max_utilisation", "delay_ms latency_ms", "jitter_ms",
                "loss", "igp_metric metric", "a_sid", "b_sid", "srlg srlgs", "tags", "modules",
            ],
            Self::Classes => &[
                "name", "model", "overbooking", "connection_mbps", "peak_mbps", "activity",
                "burst_ms", "buffer_mbit", "loss", "blocking", "retry", "protected", "max_hops",
                "max_delay_ms", "max_jitter_ms", "max_loss", "avoid", "priority", "preempt",
            ],
            Self::Demands => &[
                "from source src ingress", "to target destination dst egress",
                "mbps demand demand_mbps traffic traffic_mbps load load_mbps bandwidth", "vpn vrf customer",
                "class", "kind", "min_mbps", "max_mbps",
            ],
        }
    }

    /// The field under `heading`, and how far down its list that heading is.
    fn field(self, heading: &str) -> Option<(&'static str, usize)> {
        let (heading, _) = spelling(heading);
        self.fields().iter().find_map(|names| {
            Some((names.split(' ').next()?, names.split(' ').position(|name| name == heading)?))
        })
    }
}

/// `Speed (Gbit/s)` is `speed_mbps`, to be read in `gbps`.
fn spelling(heading: &str) -> (String, &'static str) {
    // Other signs stay, since `loss (%)` does not hold what `loss` does. Nor are bytes bits.
    let heading = heading.replace("Bps", "bytes").to_lowercase().replace("bit/s", "bps");
    let words = heading.split(|c: char| c.is_whitespace() || "_-.()[]".contains(c));
    let mut words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let unit = ["bps", "kbps", "gbps"].into_iter().find(|unit| words.last() == Some(unit));
    if unit.is_some() {
        words.pop();
        words.push("mbps");
    }
    (words.join("_"), unit.unwrap_or("mbps"))
}

fn sheet(text: &str) -> Result<Sheet, Flaw> {
    let all = [Contents::Nodes, Contents::Links, Contents::Classes, Contents::Demands];
    let known = |cell: &str| all.iter().any(|contents| contents.field(cell).is_some());
    Sheet::parse(text, known, "a,b,capacity_mbps").map_err(|flaw| {
        match text.lines().any(|line| line.split([',', ';', '\t', '|']).any(known)) {
            true => flaw,
            false => Flaw::new(
                "not GraphML, FRR's JSON, a REPETITA file or a CSV table with a header such as \
                 `a,b,capacity_mbps`",
            ),
        }
    })
}

/// What a table lists, by its headings.
pub fn contents(text: &str) -> Result<Contents, Flaw> {
    use Contents::{Classes, Demands, Links, Nodes};
    let sheet = sheet(text)?;
    let header = &sheet.header;
    let has = |contents: Contents, field: &str| {
        header.cells().any(|cell| contents.field(cell).is_some_and(|(its, _)| its == field))
    };
    // A `bandwidth` is a link's unless the row has a VPN.
    let is_traffic = !has(Links, "capacity_mbps") || has(Demands, "vpn");
    if has(Demands, "mbps") && is_traffic && (has(Demands, "from") || has(Demands, "to")) {
        Ok(Demands)
    } else if has(Links, "a") || has(Links, "b") || has(Links, "capacity_mbps") {
        Ok(Links)
    } else if has_traffic_models(&sheet) {
        Ok(Classes)
    } else if has(Nodes, "name") {
        Ok(Nodes)
    } else {
        let cause = "these headings are not those of nodes, links, classes or demands";
        Err(Flaw::new(cause).at(header.line))
    }
}

/// A list of routers may have a `model` column too, for their hardware.
fn has_traffic_models(Sheet { header, rows, .. }: &Sheet) -> bool {
    let column = header.cells().position(|cell| cell.eq_ignore_ascii_case("model"));
    let mut models = rows.iter().filter_map(|row| row.cells().nth(column?));
    models.any(|it| it.eq_ignore_ascii_case("peak") || it.eq_ignore_ascii_case("bursty"))
}

pub fn read(
    text: &str,
    contents: Contents,
    options: Options,
    draft: &mut Draft,
) -> Result<(), Flaw> {
    let table = Table::new(sheet(text)?, contents, draft);
    match contents {
        Contents::Nodes => {
            draft.has_node_table = true;
            for (line, node) in table.records(&[])? {
                draft.nodes.push((draft.place(line), node));
            }
        }
        Contents::Links => read_links(&table, options, draft)?,
        Contents::Classes => {
            for (line, class) in table.records(&[])? {
                draft.classes.push((draft.place(line), class));
            }
        }
        Contents::Demands => {
            let defaults = [("vpn", DEFAULT_VPN), ("class", DEFAULT_CLASS)];
            for ((field, default), noun) in defaults.into_iter().zip(["VPN", "class"]) {
                if !table.lines_without(field).is_empty() {
                    let what = format!("demands without a {noun} belong to one");
                    draft.notes.add(Assumed, &what, default);
                }
            }
            for (line, demand) in table.records(&defaults)? {
                draft.demands.push((draft.place(line), demand));
            }
        }
    }
    Ok(())
}

fn read_links(table: &Table, options: Options, draft: &mut Draft) -> Result<(), Flaw> {
    const CAPACITY: &str = "capacity_mbps";
    // More likely a heading that is not known than an inventory without speeds.
    if table.column(CAPACITY).is_none() && options.default_capacity.is_none() {
        let cause = "there is no `capacity_mbps` column; add one, or give --default-capacity";
        return Err(Flaw::new(cause).at(table.sheet.header.line));
    }
    let unknown = table.lines_without(CAPACITY);
    let link = |(line, spec): (usize, LinkSpec)| {
        let capacity = (!unknown.contains(&line)).then_some(spec.capacity_mbps);
        Link { spec, capacity, place: draft.place(line) }
    };
    let mut links: Vec<Link> = table.records(&[(CAPACITY, "0")])?.into_iter().map(link).collect();
    if lists_both_directions(&links) {
        draft.notes.state(Assumed, "each row is one direction, since every row has its reverse");
        links = directions::pair(links, &mut draft.notes);
    }
    if !draft.has_node_table {
        let mut known: HashSet<Name> = draft.nodes.iter().map(|(_, it)| it.name.clone()).collect();
        for link in &links {
            for name in link.ends().into_iter().filter(|name| known.insert(name.clone())) {
                draft.nodes.push((link.place, NodeSpec { name, ..NodeSpec::default() }));
            }
        }
    }
    draft.links.extend(links);
    Ok(())
}

fn lists_both_directions(links: &[Link]) -> bool {
    let mut surplus: HashMap<[&Name; 2], isize> = HashMap::default();
    for Link { spec: LinkSpec { a, b, .. }, .. } in links {
        *surplus.entry([a.min(b), a.max(b)]).or_default() += a.cmp(b) as isize;
    }
    links.iter().all(|link| link.spec.name.is_none()) && surplus.values().all(|&rows| rows == 0)
}

struct Table {
    sheet: Sheet,
    /// The fields that have a column, each with its index.
    columns: Vec<(&'static str, usize)>,
}

impl Table {
    fn new(sheet: Sheet, contents: Contents, draft: &mut Draft) -> Self {
        let headings: Vec<&str> = sheet.header.cells().collect();
        let fields = headings.iter().map(|heading| contents.field(heading));
        let mut known: Vec<_> = fields.zip(0..).filter_map(|(it, at)| Some((it?, at))).collect();
        // Of two headings for one field, the nearer to its own name wins.
        known.sort_unstable();
        known.dedup_by_key(|((field, _), _)| *field);
        for (index, heading) in headings.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
            match known.iter().find(|&&(_, at)| at == index) {
                None => draft.notes.add(Dropped, "columns that are not used", quoted(heading)),
                Some(((field, 1..), _)) => {
                    let field = field.replace("mbps", spelling(heading).1);
                    let meaning = format!("{} is `{field}`", quoted(heading));
                    draft.notes.add(Assumed, "the meaning of headings", meaning);
                }
                Some(_) => {}
            }
        }
        let columns = known.into_iter().map(|((field, _), index)| (field, index)).collect();
        Self { sheet, columns }
    }

    fn column(&self, field: &str) -> Option<usize> {
        self.columns.iter().find(|(its, _)| *its == field).map(|&(_, index)| index)
    }

    fn lines_without(&self, field: &str) -> HashSet<usize> {
        let column = self.column(field);
        let rows = self.sheet.rows.iter();
        rows.filter(|row| is_missing(field, column.and_then(|index| row.cells().nth(index))))
            .map(|row| row.line)
            .collect()
    }

    /// Each row's line and value, with `defaults` for the fields that it lacks.
    fn records<T: DeserializeOwned>(
        &self,
        defaults: &[(&'static str, &str)],
    ) -> Result<Vec<(usize, T)>, Flaw> {
        let mut fields: Vec<&str> = self.columns.iter().map(|&(field, _)| field).collect();
        fields.extend(defaults.iter().map(|it| it.0).filter(|it| self.column(it).is_none()));
        // The separator tells the reader which decimal mark to expect.
        let separator = if self.sheet.decimal.number("0,5").is_ok() { ";" } else { "," };
        let (mut text, mut line) = (String::new(), 1);
        let mut write = |at: usize, cells: Vec<&str>| {
            let cells = cells.iter().map(|cell| format!("\"{}\"", cell.replace('"', "\"\"")));
            // Rows stay on their lines, for the sake of error messages.
            text += &"\n".repeat(at.saturating_sub(line).max(usize::from(!text.is_empty())));
            text += &cells.collect::<Vec<_>>().join(separator);
            line = at;
        };
        let heading = |field: &&str| {
            let own = self.column(field).and_then(|index| self.sheet.header.cells().nth(index));
            field.replace("mbps", spelling(own.unwrap_or_default()).1)
        };
        let headings: Vec<String> = fields.iter().map(heading).collect();
        write(self.sheet.header.line, headings.iter().map(String::as_str).collect());
        for row in &self.sheet.rows {
            let cell = |&field: &&str| {
                let cell = self.column(field).and_then(|index| row.cells().nth(index));
                let default = defaults.iter().find(|it| it.0 == field && is_missing(field, cell));
                default.map(|it| it.1).or(cell).unwrap_or_default()
            };
            write(row.line, fields.iter().map(cell).collect());
        }
        parse_records(&text)
    }
}

/// `NA` is no speed, but it may be a VPN.
fn is_missing(field: &str, cell: Option<&str>) -> bool {
    cell.is_none_or(|cell| cell.is_empty() || (field.ends_with("mbps") && is_gap(cell)))
}
