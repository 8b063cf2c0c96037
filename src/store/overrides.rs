//! The rows of the VPNs that were changed through the API, one for each.

use std::collections::BTreeMap;
use std::sync::Arc;

use redb::{ReadTransaction, ReadableTable, TableDefinition, TableError, WriteTransaction};
use serde::{Deserialize, Serialize};

use super::codec::{decode, encode};
use super::error::Problem;
use super::records::KindRecord;
use crate::model::{DemandSpec, Load, Mbps, Name, Override, Timestamp};
use crate::scenario::Overrides;

pub const TABLE: TableDefinition<&str, &[u8]> = TableDefinition::new("vpns");

/// By VPN, its new override, or `None` to forget it.
pub type OverrideChanges = BTreeMap<Name, Option<Arc<Override>>>;

pub fn read(transaction: &ReadTransaction) -> Result<Overrides, Problem> {
    let table = match transaction.open_table(TABLE) {
        Err(TableError::TableDoesNotExist(_)) => return Ok(Overrides::new()),
        table => table?,
    };
    let mut overrides = Overrides::new();
    for row in table.iter()? {
        let (vpn, row) = row?;
        let record: OverrideRecord = decode(row.value()).map_err(Problem::Damaged)?;
        overrides.insert(vpn.value().into(), Arc::new(record.restore(vpn.value().into())));
    }
    Ok(overrides)
}

pub fn write(transaction: &WriteTransaction, changes: &OverrideChanges) -> Result<(), Problem> {
    let mut table = transaction.open_table(TABLE)?;
    for (vpn, stored) in changes {
        match stored {
            Some(stored) => table.insert(vpn.as_str(), &*encode(&OverrideRecord::new(stored)))?,
            None => table.remove(vpn.as_str())?,
        };
    }
    Ok(())
}

#[derive(Serialize, Deserialize)]
pub struct OverrideRecord {
    time_ms: i64,
    demands: Vec<SpecRecord>,
}

#[derive(Serialize, Deserialize)]
struct SpecRecord {
    class: Name,
    kind: KindRecord,
    ends: [Name; 2],
    mbps: LoadRecord,
    bounds_mbps: [Option<f64>; 2],
}

#[derive(Serialize, Deserialize)]
enum LoadRecord {
    Steady(f64),
    ByPeriod(Vec<f64>),
}

impl OverrideRecord {
    fn new(stored: &Override) -> Self {
        let record = |spec: &DemandSpec| {
            let DemandSpec { vpn: _, class, kind, from, to, mbps, min_mbps, max_mbps } =
                spec.clone();
            let mbps = match mbps {
                Load::Steady(rate) => LoadRecord::Steady(rate.0),
                Load::ByPeriod(rates) => {
                    LoadRecord::ByPeriod(rates.into_iter().map(|rate| rate.0).collect())
                }
            };
            let bounds_mbps = [min_mbps, max_mbps].map(|bound| bound.map(|rate| rate.0));
            SpecRecord { class, kind: kind.into(), ends: [from, to], mbps, bounds_mbps }
        };
        Self { time_ms: stored.time.millis(), demands: stored.demands.iter().map(record).collect() }
    }

    pub fn restore(self, vpn: Name) -> Override {
        let spec = |SpecRecord { class, kind, ends: [from, to], mbps, bounds_mbps }| {
            let mbps = match mbps {
                LoadRecord::Steady(rate) => Load::Steady(Mbps(rate)),
                LoadRecord::ByPeriod(rates) => {
                    Load::ByPeriod(rates.into_iter().map(Mbps).collect())
                }
            };
            let [min_mbps, max_mbps] = bounds_mbps.map(|bound| bound.map(Mbps));
            let (vpn, kind) = (vpn.clone(), kind.into());
            DemandSpec { vpn, class, kind, from, to, mbps, min_mbps, max_mbps }
        };
        let demands = self.demands.into_iter().map(spec).collect();
        Override { vpn, time: Timestamp::from_millis(self.time_ms), demands }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Kind;

    /// A failure here means that existing stores would be misread: raise `FORMAT` and migrate.
    #[test]
    fn golden_bytes() {
        const TWO: &[u8] = b"\0\0\0\0\0\0\0\x40";
        let steady = DemandSpec {
            vpn: "v".into(),
            class: "c".into(),
            from: "A".into(),
            to: "B".into(),
            mbps: Mbps(2.0).into(),
            max_mbps: Some(Mbps(2.0)),
            ..DemandSpec::default()
        };
        let (kind, mbps) = (Kind::Shared, Load::ByPeriod(vec![Mbps(2.0)]));
        let varying = DemandSpec { kind, mbps, max_mbps: None, ..steady.clone() };
        let time = Timestamp::from_millis(100);
        let stored = Override { vpn: "v".into(), time, demands: vec![steady, varying] };
        let steady = [b"\x01c\0\x01A\x01B\0", TWO, b"\0\x01", TWO].concat();
        let varying = [b"\x01c\x03\x01A\x01B\x01\x01", TWO, b"\0\0"].concat();
        let bytes = [b"\xc8\x02", &steady[..], &varying].concat();
        assert_eq!(encode(&OverrideRecord::new(&stored)), bytes);
        assert_eq!(decode::<OverrideRecord>(&bytes).unwrap().restore("v".into()), stored);
    }
}
