//! Rows as they lie on disk. They are the store's own types, so that renaming or reordering a
//! field elsewhere cannot change the format.

use serde::{Deserialize, Serialize};

use crate::admission::{Reservation, Stored, Via};
use crate::agent::Estimate;
use crate::model::{
    ArcName, Bps, BypassDocument, DemandKey, Drain, Element, HopDocument, Kind, Mbps, Name,
    Timestamp, TreeDocument, TreeKey, Window,
};

#[derive(Serialize, Deserialize)]
pub struct DemandRecord([Name; 4]);

impl From<&DemandKey> for DemandRecord {
    fn from(key: &DemandKey) -> Self {
        Self([&key.vpn, &key.class, &key.from, &key.to].map(Name::clone))
    }
}

impl From<DemandRecord> for DemandKey {
    fn from(DemandRecord([vpn, class, from, to]): DemandRecord) -> Self {
        Self { vpn, class, from, to }
    }
}

#[derive(Serialize, Deserialize)]
struct ArcRecord([Name; 3]);

impl From<&ArcName> for ArcRecord {
    fn from(arc: &ArcName) -> Self {
        Self([&arc.link, &arc.from, &arc.to].map(Name::clone))
    }
}

impl From<ArcRecord> for ArcName {
    fn from(ArcRecord([link, from, to]): ArcRecord) -> Self {
        Self { link, from, to }
    }
}

#[derive(Serialize, Deserialize)]
enum ViaRecord {
    Tree,
    Borrow,
    Alternate,
    Search,
    Preemption,
}

#[derive(Serialize, Deserialize)]
pub struct ReservationRecord {
    id: Name,
    demand: DemandRecord,
    bps: u64,
    starts_ms: Option<i64>,
    expires_ms: Option<i64>,
    via: ViaRecord,
    detour: Vec<Name>,
}

impl ReservationRecord {
    pub fn new(Stored { reservation, via, detour, .. }: &Stored) -> Self {
        Self {
            id: reservation.id.clone(),
            demand: (&reservation.demand).into(),
            bps: reservation.rate.0,
            starts_ms: reservation.starts.map(Timestamp::millis),
            expires_ms: reservation.expires.map(Timestamp::millis),
            via: match via {
                Via::Tree => ViaRecord::Tree,
                Via::Borrow => ViaRecord::Borrow,
                Via::Alternate => ViaRecord::Alternate,
                Via::Search => ViaRecord::Search,
                Via::Preemption => ViaRecord::Preemption,
            },
            detour: detour.clone(),
        }
    }

    pub fn restore(self, serial: u64) -> Stored {
        let reservation = Reservation {
            id: self.id,
            demand: self.demand.into(),
            rate: Bps(self.bps),
            starts: self.starts_ms.map(Timestamp::from_millis),
            expires: self.expires_ms.map(Timestamp::from_millis),
        };
        let via = match self.via {
            ViaRecord::Tree => Via::Tree,
            ViaRecord::Borrow => Via::Borrow,
            ViaRecord::Alternate => Via::Alternate,
            ViaRecord::Search => Via::Search,
            ViaRecord::Preemption => Via::Preemption,
        };
        Stored { serial, reservation, via, detour: self.detour }
    }
}

#[derive(Serialize, Deserialize)]
pub enum KindRecord {
    Unicast,
    Merge,
    Broadcast,
    Shared,
}

impl From<Kind> for KindRecord {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Unicast => Self::Unicast,
            Kind::Merge => Self::Merge,
            Kind::Broadcast => Self::Broadcast,
            Kind::Shared => Self::Shared,
        }
    }
}

impl From<KindRecord> for Kind {
    fn from(kind: KindRecord) -> Self {
        match kind {
            KindRecord::Unicast => Self::Unicast,
            KindRecord::Merge => Self::Merge,
            KindRecord::Broadcast => Self::Broadcast,
            KindRecord::Shared => Self::Shared,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct TreeKeyRecord {
    vpn: Name,
    class: Name,
    kind: KindRecord,
    root: Option<Name>,
}

impl From<&TreeKey> for TreeKeyRecord {
    fn from(key: &TreeKey) -> Self {
        let TreeKey { vpn, class, kind, root } = key.clone();
        Self { vpn, class, kind: kind.into(), root }
    }
}

impl From<TreeKeyRecord> for TreeKey {
    fn from(TreeKeyRecord { vpn, class, kind, root }: TreeKeyRecord) -> Self {
        Self { vpn, class, kind: kind.into(), root }
    }
}

/// Each hop, with its reservation in Mbit/s.
#[derive(Serialize, Deserialize)]
pub struct TreeRecord(Vec<(ArcRecord, f64)>);

impl TreeRecord {
    pub fn new(tree: &TreeDocument) -> Self {
        Self(tree.hops.iter().map(|hop| ((&hop.arc).into(), hop.reserved_mbps.0)).collect())
    }

    pub fn restore(self, key: TreeKeyRecord) -> TreeDocument {
        let hop = |(arc, mbps): (ArcRecord, f64)| HopDocument {
            arc: arc.into(),
            reserved_mbps: Mbps(mbps),
        };
        TreeDocument { key: key.into(), hops: self.0.into_iter().map(hop).collect() }
    }
}

#[derive(Serialize, Deserialize)]
pub struct BypassRecord {
    failure: Name,
    around: ArcRecord,
    mbps: f64,
    path: Vec<Name>,
}

impl From<&BypassDocument> for BypassRecord {
    fn from(BypassDocument { failure, arc, mbps, path }: &BypassDocument) -> Self {
        Self { failure: failure.clone(), around: arc.into(), mbps: mbps.0, path: path.clone() }
    }
}

impl From<BypassRecord> for BypassDocument {
    fn from(BypassRecord { failure, around, mbps, path }: BypassRecord) -> Self {
        Self { failure, arc: around.into(), mbps: Mbps(mbps), path }
    }
}

#[derive(Serialize, Deserialize)]
pub struct EstimateRecord {
    time_ms: i64,
    latest_mbps: f64,
    peaks: Vec<f32>,
}

impl From<&Estimate> for EstimateRecord {
    fn from(Estimate { time, latest, peaks }: &Estimate) -> Self {
        Self { time_ms: time.millis(), latest_mbps: latest.0, peaks: peaks.clone() }
    }
}

impl From<EstimateRecord> for Estimate {
    fn from(EstimateRecord { time_ms, latest_mbps, peaks }: EstimateRecord) -> Self {
        Self { time: Timestamp::from_millis(time_ms), latest: Mbps(latest_mbps), peaks }
    }
}

#[derive(Serialize, Deserialize)]
enum ElementRecord {
    Link,
    Node,
    Srlg,
}

#[derive(Serialize, Deserialize)]
pub struct DrainRecord {
    id: Name,
    kind: ElementRecord,
    name: Name,
    from_ms: i64,
    until_ms: Option<i64>,
    /// bincode would allocate a `String` by its stated length before reading it.
    reason: Option<Name>,
}

impl From<&Drain> for DrainRecord {
    fn from(drain: &Drain) -> Self {
        let Drain { id, kind, name, window, reason } = drain.clone();
        let kind = match kind {
            Element::Link => ElementRecord::Link,
            Element::Node => ElementRecord::Node,
            Element::Srlg => ElementRecord::Srlg,
        };
        let (from_ms, until_ms) = (window.from.millis(), window.until.map(Timestamp::millis));
        Self { id, kind, name, from_ms, until_ms, reason: reason.map(Into::into) }
    }
}

impl From<DrainRecord> for Drain {
    fn from(DrainRecord { id, kind, name, from_ms, until_ms, reason }: DrainRecord) -> Self {
        let kind = match kind {
            ElementRecord::Link => Element::Link,
            ElementRecord::Node => Element::Node,
            ElementRecord::Srlg => Element::Srlg,
        };
        let (from, until) = (Timestamp::from_millis(from_ms), until_ms.map(Timestamp::from_millis));
        Self { id, kind, name, window: Window { from, until }, reason: reason.map(Into::into) }
    }
}

/// A failure here means that existing stores would be misread: raise `FORMAT` and migrate.
#[cfg(test)]
mod golden_bytes {
    use super::super::codec::{decode, encode};
    use super::*;

    const ONE_AND_A_HALF: &[u8] = b"\0\0\0\0\0\0\xf8\x3f";

    fn arc() -> ArcName {
        ArcName { link: "l".into(), from: "A".into(), to: "B".into() }
    }

    #[test]
    fn reservation() {
        let reservation = Reservation {
            id: "call".into(),
            demand: DemandKey::new(["v", "c", "A", "B"]),
            rate: Bps(64_000),
            starts: Some(Timestamp::from_millis(1)),
            expires: Some(Timestamp::from_millis(100)),
        };
        for (code, via) in (0..).zip(Via::ALL) {
            let stored = Stored {
                serial: 7,
                reservation: reservation.clone(),
                via,
                detour: vec!["l".into()],
            };
            let fields = b"\x04call\x01v\x01c\x01A\x01B\xfb\x00\xfa\x01\x02\x01\xc8";
            let bytes = [fields, &[code][..], b"\x01\x01l"].concat();
            assert_eq!(encode(&ReservationRecord::new(&stored)), bytes);
            assert_eq!(decode::<ReservationRecord>(&bytes).unwrap().restore(7), stored);
        }
    }

    #[test]
    fn tree() {
        let kinds = [Kind::Unicast, Kind::Merge, Kind::Broadcast, Kind::Shared];
        for (code, kind) in (0..).zip(kinds) {
            let tree = TreeDocument {
                key: TreeKey { vpn: "v".into(), class: "c".into(), kind, root: Some("B".into()) },
                hops: vec![HopDocument { arc: arc(), reserved_mbps: Mbps(1.5) }],
            };
            let key = [b"\x01v\x01c", &[code][..], b"\x01\x01B"].concat();
            let hops = [b"\x01\x01l\x01A\x01B", ONE_AND_A_HALF].concat();
            assert_eq!(encode(&TreeKeyRecord::from(&tree.key)), key);
            assert_eq!(encode(&TreeRecord::new(&tree)), hops);
            assert_eq!(decode::<TreeRecord>(&hops).unwrap().restore(decode(&key).unwrap()), tree);
        }
    }

    #[test]
    fn bypass() {
        let path = vec!["m".into(), "n".into()];
        let bypass = BypassDocument { failure: "f".into(), arc: arc(), mbps: Mbps(1.5), path };
        let bytes = [b"\x01f\x01l\x01A\x01B", ONE_AND_A_HALF, b"\x02\x01m\x01n"].concat();
        assert_eq!(encode(&BypassRecord::from(&bypass)), bytes);
        assert_eq!(BypassDocument::from(decode::<BypassRecord>(&bytes).unwrap()), bypass);
    }

    #[test]
    fn drain() {
        for (code, kind) in (0..).zip([Element::Link, Element::Node, Element::Srlg]) {
            let window = Window {
                from: Timestamp::from_millis(1),
                until: Some(Timestamp::from_millis(100)),
            };
            let drain =
                Drain { id: "d".into(), kind, name: "A".into(), window, reason: Some("r".into()) };
            let bytes = [b"\x01d", &[code][..], b"\x01A\x02\x01\xc8\x01\x01r"].concat();
            assert_eq!(encode(&DrainRecord::from(&drain)), bytes);
            assert_eq!(Drain::from(decode::<DrainRecord>(&bytes).unwrap()), drain);
        }
    }

    #[test]
    fn estimate() {
        let estimate =
            Estimate { time: Timestamp::from_millis(100), latest: Mbps(1.5), peaks: vec![2.0] };
        let bytes = [b"\xc8", ONE_AND_A_HALF, b"\x01\0\0\0\x40"].concat();
        assert_eq!(encode(&EstimateRecord::from(&estimate)), bytes);
        assert_eq!(Estimate::from(decode::<EstimateRecord>(&bytes).unwrap()), estimate);
    }
}
