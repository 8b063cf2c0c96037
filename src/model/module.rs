//! Capacity that comes in fixed sizes.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::{Mbps, Name};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ModuleSpec {
    pub name: Name,
    /// In each direction.
    #[serde(deserialize_with = "super::rate::written")]
    pub mbps: Mbps,
    pub cost: f64,
}

/// So many modules of one kind on one link.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ModuleDocument {
    pub link: Name,
    pub module: Name,
    pub count: u64,
    /// Of each.
    pub mbps: Mbps,
    /// Of them all.
    pub cost: f64,
}

/// A link's own list. A CSV cell cannot hold tables, so an item may also be `name:mbps:cost`.
pub(super) fn own_list<'de, D: Deserializer<'de>>(list: D) -> Result<Vec<ModuleSpec>, D::Error> {
    Ok(Vec::<Item>::deserialize(list)?.into_iter().map(|item| item.0).collect())
}

struct Item(ModuleSpec);

impl<'de> Deserialize<'de> for Item {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ItemVisitor).map(Self)
    }
}

struct ItemVisitor;

impl<'de> Visitor<'de> for ItemVisitor {
    type Value = ModuleSpec;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a module's `name`, `mbps` and `cost`")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<ModuleSpec, E> {
        let parse = || {
            let mut parts = text.rsplitn(3, ':').map(str::trim);
            let (cost, mbps) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
            Some(ModuleSpec { name: parts.next()?.into(), mbps, cost })
        };
        parse().ok_or_else(|| {
            E::custom(format!(
                "`{}` is not a module; write name:mbps:cost, like 10G:10000:2.5",
                text.escape_debug()
            ))
        })
    }

    fn visit_map<Fields: MapAccess<'de>>(
        self,
        fields: Fields,
    ) -> Result<ModuleSpec, Fields::Error> {
        ModuleSpec::deserialize(MapAccessDeserializer::new(fields))
    }
}
