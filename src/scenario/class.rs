use foldhash::HashMap;

use super::Network;
use super::check::{Fault, Row, Table};
use crate::graph::{Length, LinkId};
use crate::model::{Bps, ClassSpec, Mbps, Name, TrafficModel, nearest, similar};
use crate::sizing::{Calls, Need, OnOffSource, Sizer};

/// How a class of service is sized, and where it may go.
#[derive(Debug)]
pub struct Class {
    pub name: Name,
    /// 0 is the highest.
    pub priority: u8,
    pub protected: bool,
    /// Whether its requests may end those of lower priorities.
    pub preempts: bool,
    /// The longest that a demand's path may be.
    pub reach: Length,
    /// `None` if it has no connection rate.
    pub calls: Option<Calls>,
    /// The share of its calls that it is sized to refuse.
    pub blocking_target: Option<f64>,
    avoided_tags: Vec<Name>,
    /// By link.
    avoids: Vec<bool>,
    sizer: Sizer,
}

impl Class {
    pub fn allows(&self, link: LinkId) -> bool {
        !self.avoids[link]
    }

    /// The bandwidth to reserve on a hop for an offered load.
    pub fn reserve(&self, offered: Mbps) -> Mbps {
        Mbps(self.sizer.reserve(offered.0))
    }

    /// A fixed amount and a slope whose line is nowhere above `reserve` for loads in this range.
    pub fn line_below(&self, least: Mbps, most: Mbps) -> (Mbps, f64) {
        let (fixed, slope) = self.sizer.line_below(least.0, most.0);
        (Mbps(fixed), slope)
    }

    /// Whether the two may use the same links.
    pub fn avoids_like(&self, other: &Self) -> bool {
        self.avoids == other.avoids
    }

    /// The bandwidth that connections already present take on a hop.
    pub fn need(&self, present: Mbps) -> Mbps {
        Mbps(self.sizer.need().of(present.0))
    }

    /// The most load that a hop with this reservation may admit.
    pub fn admissible(&self, reserved: Mbps) -> Bps {
        Mbps(self.sizer.need().greatest_load(reserved.0)).floor()
    }
}

pub(super) fn build(specs: &[ClassSpec], network: &Network) -> Result<Vec<Class>, Fault> {
    let mut names = HashMap::default();
    let class = |(index, spec): (usize, &ClassSpec)| {
        let row = Row(Table::Classes, index);
        row.declare(&mut names, &spec.name, ())?;
        let mut reach = Length::UNLIMITED;
        if let Some(hops) = spec.max_hops {
            reach.hops = row.between("max_hops", hops.into(), 1.0, 65_535.0)? as u32;
        }
        if let Some(delay) = spec.max_delay_ms {
            reach.delay_ms = row.between("max_delay_ms", delay.0, 0.0, 1e9)?;
        }
        let (sizer, calls) = sizer(row, spec)?;
        if let Some(jitter) = spec.max_jitter_ms {
            reach.jitter_ms = row.between("max_jitter_ms", jitter.0, 0.0, 1e9)?;
        }
        if let Some(loss) = spec.max_loss {
            reach.loss = Length::loss_of(row.between("max_loss", loss, 0.0, 1.0)?);
        }
        Ok(Class {
            name: spec.name.clone(),
            priority: row.between("priority", spec.priority.unwrap_or(4).into(), 0.0, 7.0)? as u8,
            protected: spec.protected,
            preempts: spec.preempt,
            reach,
            avoided_tags: spec.avoid.clone(),
            avoids: network
                .links
                .iter()
                .map(|link| link.tags.iter().any(|tag| spec.avoid.contains(tag)))
                .collect(),
            sizer,
            calls,
            blocking_target: spec.blocking,
        })
    };
    specs.iter().enumerate().map(class).collect()
}

/// A misspelt tag lets a class onto the very links it should avoid.
pub(super) fn warnings(classes: &[Class], network: &Network) -> Vec<Fault> {
    let tags = || network.links.iter().flat_map(|link| &link.tags).map(Name::as_str);
    let mut warnings = Vec::new();
    for (index, class) in classes.iter().enumerate() {
        for tag in class.avoided_tags.iter().filter(|&tag| tags().all(|known| known != tag)) {
            let hint = match (similar(tag, tags()), nearest(tag, tags())) {
                (Some(near), _) => format!("; did you mean `{}`?", near.escape_debug()),
                (None, Some(near)) => format!("; the nearest in use is `{}`", near.escape_debug()),
                (None, None) => ", or any other".into(),
            };
            let cause = format!("no link has the tag `{}`{hint}", tag.escape_debug());
            warnings.push(Row(Table::Classes, index).fault("avoid", cause));
        }
    }
    warnings
}

fn sizer(row: Row, spec: &ClassSpec) -> Result<(Sizer, Option<Calls>), Fault> {
    let (need, connection) = match spec.model {
        TrafficModel::Peak => peak(row, spec)?,
        TrafficModel::Bursty => bursty(row, spec)?,
    };
    let retry = row.between("retry", spec.retry.unwrap_or(0.0), 0.0, 1.0)?;
    let calls = connection.map(|size| Calls { size, need, retry });
    let Some(blocking) = spec.blocking else {
        return Ok((Sizer::new(need), calls));
    };
    let blocking = row.between("blocking", blocking, 1e-15, 0.99)?;
    let connection =
        connection.ok_or_else(|| row.fault("connection_mbps", "is needed for `blocking`"))?;
    Ok((Sizer::with_blocking(need, connection, blocking, retry), calls))
}

/// The need, and the rate of one connection if it is known.
type Model = (Need, Option<f64>);

fn peak(row: Row, spec: &ClassSpec) -> Result<Model, Fault> {
    forbid(row, "bursty", &bursty_fields(spec))?;
    let overbooking = row.between("overbooking", spec.overbooking.unwrap_or(1.0), 1e-3, 1e3)?;
    let connection =
        spec.connection_mbps.map(|rate| row.between("connection_mbps", rate.0, 1e-6, Mbps::MAX.0));
    Ok((Need::Peak { overbooking }, connection.transpose()?))
}

fn bursty(row: Row, spec: &ClassSpec) -> Result<Model, Fault> {
    forbid(
        row,
        "peak",
        &[
            ("overbooking", spec.overbooking),
            ("connection_mbps", spec.connection_mbps.map(|rate| rate.0)),
        ],
    )?;
    let required = |(field, value): Field, least, most| {
        row.between(
            field,
            value.ok_or_else(|| row.fault(field, "is needed by the `bursty` model"))?,
            least,
            most,
        )
    };
    let [peak, activity, burst_ms, buffer, loss] = bursty_fields(spec);
    let source = OnOffSource {
        peak: required(peak, 1e-4, Mbps::MAX.0)?,
        activity: required(activity, 1e-4, 1.0)?,
        burst_s: required(burst_ms, 1e-6, 1e9)? / 1e3,
    };
    let need =
        Need::bursty(source, required(buffer, 1e-6, 1e9)?, required(loss, 1e-15, Need::MAX_LOSS)?);
    Ok((need, Some(source.mean())))
}

type Field = (&'static str, Option<f64>);

fn bursty_fields(spec: &ClassSpec) -> [Field; 5] {
    [
        ("peak_mbps", spec.peak_mbps.map(|rate| rate.0)),
        ("activity", spec.activity),
        ("burst_ms", spec.burst_ms.map(|length| length.0)),
        ("buffer_mbit", spec.buffer_mbit),
        ("loss", spec.loss),
    ]
}

/// A setting that would be ignored is more likely a mistake than a wish.
fn forbid(row: Row, owner: &str, fields: &[Field]) -> Result<(), Fault> {
    match fields.iter().find(|(_, value)| value.is_some()) {
        Some((field, _)) => Err(row.fault(field, format!("belongs to the `{owner}` model"))),
        None => Ok(()),
    }
}
