//! The store's readers, for any bytes at all. Neither may panic, or allocate by a length that it
//! has not checked.

use super::archive::{self, MAGIC};
use super::codec::{FORMAT, decode};
use super::overrides::OverrideRecord;
use super::records::{
    BypassRecord, DemandRecord, DrainRecord, EstimateRecord, ReservationRecord, TreeKeyRecord,
    TreeRecord,
};
use crate::model::Name;
use crate::rollout::Fact;

/// Says whether `bytes` are a record of any kind.
pub fn read_store_record(bytes: &[u8]) -> bool {
    let kinds = [
        decode::<ReservationRecord>(bytes).map(|record| record.restore(0)).is_ok(),
        decode::<OverrideRecord>(bytes).map(|record| record.restore(Name::default())).is_ok(),
        decode::<TreeKeyRecord>(bytes).is_ok(),
        decode::<TreeRecord>(bytes).is_ok(),
        decode::<DemandRecord>(bytes).is_ok(),
        decode::<EstimateRecord>(bytes).is_ok(),
        decode::<Vec<BypassRecord>>(bytes).is_ok(),
        decode::<Vec<DrainRecord>>(bytes).is_ok(),
        decode::<Vec<Name>>(bytes).is_ok(),
        serde_json::from_slice::<Fact>(bytes).is_ok(),
    ];
    kinds.contains(&true)
}

/// Says whether `bytes` are a backup once they have a header and the right checksum, which a
/// fuzzer would never find.
pub fn read_backup(bytes: &[u8]) -> bool {
    let covered = match bytes.starts_with(MAGIC) {
        true => bytes[..bytes.len().saturating_sub(ring::digest::SHA256_OUTPUT_LEN)].to_vec(),
        false => [MAGIC, &FORMAT.to_le_bytes(), &[0; 8], bytes].concat(),
    };
    archive::verify(&archive::with_checksum(covered)).is_ok()
}
