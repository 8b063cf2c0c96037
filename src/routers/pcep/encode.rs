//! Messages to a router into bytes.

use super::message::{CloseReason, ErrorCode, Outgoing, PlspId, SrpId, Timers};
use super::wire::{
    HEADER_BYTES, SEGMENT, SEGMENT_ROUTING, TOP_20_BITS, VERSION, class, flag, kind, tlv,
};
use crate::model::Label;

/// Every object that weir sends is of its class's first type.
const FIRST_TYPE: u8 = 1 << 4;

/// No stack may be deeper than 255, the most that an Open can allow.
pub fn encode(message: &Outgoing) -> Vec<u8> {
    let active = flag::LSP_DELEGATED | flag::LSP_ENABLED;
    let (kind, objects) = match message {
        &Outgoing::Open { timers, session } => (kind::OPEN, vec![open(timers, session)]),
        Outgoing::Keepalive => (kind::KEEPALIVE, Vec::new()),
        Outgoing::Reply { request, segments } => {
            let answer = segments.as_deref().map_or_else(|| object(class::NO_PATH, &[0; 4]), route);
            let mut parameters = numbered(class::RP, 0, request.0);
            parameters[1] |= flag::OBJECT_MANDATORY;
            (kind::REPLY, vec![parameters, answer])
        }
        &Outgoing::Error(ErrorCode(major, minor)) => {
            (kind::ERROR, vec![object(class::ERROR, &[0, 0, major, minor])])
        }
        &Outgoing::Close(CloseReason(reason)) => {
            (kind::CLOSE, vec![object(class::CLOSE, &[0, 0, 0, reason])])
        }
        Outgoing::Initiate { srp: id, name, colour, ends, segments } => {
            let lsp = lsp(PlspId(0), active, &field(tlv::SYMBOLIC_NAME, name.as_bytes()));
            let ends = object(class::END_POINTS, ends.map(|end| end.octets()).as_flattened());
            (kind::INITIATE, vec![srp(*id, 0), lsp, ends, route(segments), coloured(*colour)])
        }
        Outgoing::Update { srp: id, lsp: number, segments, bandwidth } => {
            let mut objects = vec![srp(*id, 0), lsp(*number, active, &[]), route(segments)];
            let bytes = bandwidth.map(|bits| bits.0 as f32 / 8.0);
            objects.extend(bytes.map(|bytes| object(class::BANDWIDTH, &bytes.to_be_bytes())));
            (kind::UPDATE, objects)
        }
        // FRR removes nothing without the D flag.
        &Outgoing::Remove { srp: id, lsp: number } => {
            (kind::INITIATE, vec![srp(id, flag::SRP_REMOVE), lsp(number, flag::LSP_DELEGATED, &[])])
        }
    };
    framed([VERSION, kind], &objects.concat())
}

fn open(timers: Timers, session: u8) -> Vec<u8> {
    let stateful = flag::CAN_UPDATE | flag::CAN_INITIATE;
    // A PCE has no depth of its own.
    let depth = field(tlv::SR_CAPABILITY, &[0, 0, flag::UNLIMITED_DEPTH, 0]);
    let setup_types = [&[0, 0, 0, 1, SEGMENT_ROUTING, 0, 0, 0], &depth[..]].concat();
    let body = [
        vec![VERSION, timers.keepalive, timers.dead, session],
        field(tlv::STATEFUL_CAPABILITY, &stateful.to_be_bytes()),
        field(tlv::SETUP_TYPE_CAPABILITY, &setup_types),
    ];
    object(class::OPEN, &body.concat())
}

fn srp(id: SrpId, flags: u32) -> Vec<u8> {
    numbered(class::SRP, flags, id.0)
}

/// An SRP or RP object.
fn numbered(class: u8, flags: u32, number: u32) -> Vec<u8> {
    let setup_type = field(tlv::SETUP_TYPE, &[0, 0, 0, SEGMENT_ROUTING]);
    object(class, &[&flags.to_be_bytes()[..], &number.to_be_bytes(), &setup_type].concat())
}

fn lsp(id: PlspId, flags: u32, tlvs: &[u8]) -> Vec<u8> {
    object(class::LSP, &[&(id.0 << TOP_20_BITS | flags).to_be_bytes(), tlvs].concat())
}

fn route(segments: &[Label]) -> Vec<u8> {
    let head = [SEGMENT, 8, 0, flag::NAI_ABSENT | flag::SID_IS_LABEL];
    let hops = segments.iter().flat_map(|label| [head, (label << TOP_20_BITS).to_be_bytes()]);
    object(class::ERO, &hops.flatten().collect::<Vec<_>>())
}

/// Cisco's way to give a colour, and the only one that FRR reads.
fn coloured(colour: u32) -> Vec<u8> {
    const CISCO: u32 = 9;
    const COLOUR: u16 = 1;
    let body = [&CISCO.to_be_bytes()[..], &field(COLOUR, &colour.to_be_bytes())].concat();
    object(class::VENDOR_INFORMATION, &body)
}

fn object(class: u8, body: &[u8]) -> Vec<u8> {
    framed([class, FIRST_TYPE], body)
}

/// The length of a message or an object counts its header.
fn framed(head: [u8; 2], body: &[u8]) -> Vec<u8> {
    [&head, &((HEADER_BYTES + body.len()) as u16).to_be_bytes(), body].concat()
}

/// The length of a TLV counts neither its header nor its padding.
fn field(kind: u16, value: &[u8]) -> Vec<u8> {
    let mut bytes = [&kind.to_be_bytes(), &(value.len() as u16).to_be_bytes(), value].concat();
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}
