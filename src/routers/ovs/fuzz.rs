//! The driver's readers, for any text at all.

use super::address::{Mac, Prefix, Target};
use super::openflow::groups_named;
use super::{dump, note};

/// Counts what `ovs-ofctl` would have shown, had it printed `bytes`.
pub fn read_ovs_dump(bytes: &[u8]) -> usize {
    let text = String::from_utf8_lossy(bytes);
    let flows = dump::flows(&text).unwrap_or_default();
    let actions = flows.values().flat_map(|flow| flow.actions.split(','));
    let rules = actions.filter_map(note::decode).count();
    let groups = dump::groups(&text).map_or(0, |groups| groups.len());
    flows.len() + rules + groups + groups_named(&text).count() + dump::live_ports(&text).len()
}

/// Says whether `bytes` are a bridge's target, a prefix or a MAC address.
pub fn read_ovs_address(bytes: &[u8]) -> bool {
    let text = || String::from_utf8_lossy(bytes).into_owned();
    let target = Target::try_from(text()).inspect(|target| {
        assert!(!target.as_str().starts_with('-'), "`ovs-ofctl` would take it for an option");
    });
    let prefix = Prefix::try_from(text()).map(Prefix::host_bits);
    target.is_ok() || prefix.is_ok() || Mac::try_from(text()).is_ok()
}
