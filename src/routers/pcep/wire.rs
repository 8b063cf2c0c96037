//! The numbers in IANA's PCEP registry that weir uses.

/// Version 1, in the top three bits of a byte.
pub const VERSION: u8 = 1 << 5;
/// Of a message, an object and a TLV alike.
pub const HEADER_BYTES: usize = 4;
/// The path setup type.
pub const SEGMENT_ROUTING: u8 = 1;
/// The type of an ERO's subobject.
pub const SEGMENT: u8 = 36;
/// Where the label is in a SID, and the PLSP-ID in the first word of an LSP object.
pub const TOP_20_BITS: u32 = 12;

pub mod kind {
    pub const OPEN: u8 = 1;
    pub const KEEPALIVE: u8 = 2;
    pub const REQUEST: u8 = 3;
    pub const REPLY: u8 = 4;
    pub const NOTIFICATION: u8 = 5;
    pub const ERROR: u8 = 6;
    pub const CLOSE: u8 = 7;
    pub const REPORT: u8 = 10;
    pub const UPDATE: u8 = 11;
    pub const INITIATE: u8 = 12;
}

pub mod class {
    pub const OPEN: u8 = 1;
    pub const RP: u8 = 2;
    pub const NO_PATH: u8 = 3;
    pub const END_POINTS: u8 = 4;
    pub const BANDWIDTH: u8 = 5;
    pub const METRIC: u8 = 6;
    pub const ERO: u8 = 7;
    pub const RRO: u8 = 8;
    pub const LSPA: u8 = 9;
    pub const NOTIFICATION: u8 = 12;
    pub const ERROR: u8 = 13;
    pub const CLOSE: u8 = 15;
    pub const LSP: u8 = 32;
    pub const SRP: u8 = 33;
    pub const VENDOR_INFORMATION: u8 = 34;
}

pub mod tlv {
    pub const STATEFUL_CAPABILITY: u16 = 16;
    pub const SYMBOLIC_NAME: u16 = 17;
    pub const IPV4_LSP_IDENTIFIERS: u16 = 18;
    pub const IPV6_LSP_IDENTIFIERS: u16 = 19;
    pub const LSP_ERROR_CODE: u16 = 20;
    pub const SR_CAPABILITY: u16 = 26;
    pub const SETUP_TYPE: u16 = 28;
    pub const SETUP_TYPE_CAPABILITY: u16 = 34;
}

pub mod flag {
    /// P: the receiver may not ignore the object.
    pub const OBJECT_MANDATORY: u8 = 0x02;
    pub const METRIC_BOUND: u8 = 0x01;
    pub const CAN_UPDATE: u32 = 0x01;
    pub const CAN_INITIATE: u32 = 0x04;
    pub const UNLIMITED_DEPTH: u8 = 0x01;
    pub const SRP_REMOVE: u32 = 0x01;
    pub const LSP_DELEGATED: u32 = 0x01;
    pub const LSP_REMOVED: u32 = 0x04;
    pub const LSP_ENABLED: u32 = 0x08;
    pub const SID_IS_LABEL: u8 = 0x01;
    pub const SID_ABSENT: u8 = 0x04;
    pub const NAI_ABSENT: u8 = 0x08;
}
