//! Bytes from a router into messages.

use std::net::IpAddr;

use super::message::{
    CloseReason, ErrorCode, Incoming, LspReport, Malformed, Open, PlspId, Request, RequestId,
    SrpId, Timers,
};
use super::wire::{
    HEADER_BYTES, SEGMENT, SEGMENT_ROUTING, TOP_20_BITS, VERSION, class, flag, kind, tlv,
};
use crate::model::{Bps, Label, Mbps};

type Result<T> = std::result::Result<T, Malformed>;

/// The first message and its length, or `None` until all of it has come: at most 65,535 bytes.
pub fn decode(bytes: &[u8]) -> Result<Option<(Incoming, usize)>> {
    let Some(&[version, kind, high, low]) = bytes.first_chunk() else { return Ok(None) };
    check_version(version)?;
    let length = usize::from(u16::from_be_bytes([high, low]));
    let Some(whole) = bytes.get(..length) else { return Ok(None) };
    let objects = objects(from(whole, HEADER_BYTES)?)?;
    let only = |class, name| find(&objects, class).ok_or(Malformed::Missing(name, None));
    let message = match kind {
        kind::OPEN => Incoming::Open(open(only(class::OPEN, "OPEN")?)?),
        kind::KEEPALIVE => Incoming::Keepalive,
        kind::REQUEST => Incoming::Requests(requests(&objects)?),
        kind::NOTIFICATION => Incoming::Cancel(cancelled(&objects)?),
        kind::ERROR => {
            let [major, minor] = at(only(class::ERROR, "PCEP-ERROR")?, 2)?;
            Incoming::Error {
                code: ErrorCode(major, minor),
                about: numbers(&objects, class::SRP, SrpId)?,
                proposal: find(&objects, class::OPEN).map(open).transpose()?.map(|it| it.timers),
            }
        }
        kind::CLOSE => {
            let [reason] = at(only(class::CLOSE, "CLOSE")?, 3)?;
            Incoming::Close(CloseReason(reason))
        }
        kind::REPORT => Incoming::Reports(reports(&objects)?),
        _ => Incoming::Unknown,
    };
    Ok(Some((message, length)))
}

struct Object<'a> {
    class: u8,
    subtype: u8,
    is_mandatory: bool,
    body: &'a [u8],
}

fn objects(mut bytes: &[u8]) -> Result<Vec<Object<'_>>> {
    let mut objects = Vec::new();
    while !bytes.is_empty() {
        let [class, flags, high, low] = at(bytes, 0)?;
        let length = usize::from(u16::from_be_bytes([high, low]));
        let split = bytes.split_at_checked(length).filter(|_| length.is_multiple_of(4));
        let (object, rest) = split.ok_or(Malformed::Length)?;
        let (subtype, is_mandatory) = (flags >> 4, flags & flag::OBJECT_MANDATORY != 0);
        objects.push(Object { class, subtype, is_mandatory, body: from(object, HEADER_BYTES)? });
        bytes = rest;
    }
    Ok(objects)
}

/// Those that follow the first `offset` bytes of `body`.
fn tlvs(body: &[u8], offset: usize) -> Result<Vec<(u16, &[u8])>> {
    let (mut bytes, mut tlvs) = (from(body, offset)?, Vec::new());
    while !bytes.is_empty() {
        let end = HEADER_BYTES + usize::from(u16::from_be_bytes(at(bytes, 2)?));
        let value = bytes.get(HEADER_BYTES..end).ok_or(Malformed::Length)?;
        tlvs.push((u16::from_be_bytes(at(bytes, 0)?), value));
        bytes = bytes.get(end.next_multiple_of(4)..).unwrap_or_default();
    }
    Ok(tlvs)
}

fn open(body: &[u8]) -> Result<Open> {
    let [version, keepalive, dead, _session] = at(body, 0)?;
    check_version(version)?;
    let mut open = Open { timers: Timers { keepalive, dead }, ..Open::default() };
    for (kind, value) in tlvs(body, 4)? {
        match kind {
            tlv::STATEFUL_CAPABILITY => {
                let both = flag::CAN_UPDATE | flag::CAN_INITIATE;
                (open.is_stateful, open.takes_policies) = (true, word(value, 0)? & both == both);
            }
            tlv::SETUP_TYPE_CAPABILITY => {
                let [count] = at(value, 3)?;
                // Without sub-TLVs the list of types need not be padded.
                let end = (4 + usize::from(count)).next_multiple_of(4).min(value.len());
                for (kind, value) in tlvs(value, end)? {
                    if kind == tlv::SR_CAPABILITY {
                        open.depth = Some(depth(value)?);
                    }
                }
            }
            // Where the drafts of RFC 8664 had it.
            tlv::SR_CAPABILITY if open.depth.is_none() => open.depth = Some(depth(value)?),
            _ => {}
        }
    }
    Ok(open)
}

fn depth(capability: &[u8]) -> Result<u8> {
    let [flags, depth] = at(capability, 2)?;
    Ok(if flags & flag::UNLIMITED_DEPTH == 0 { depth } else { u8::MAX })
}

fn requests(objects: &[Object<'_>]) -> Result<Vec<Request>> {
    let missing = Malformed::Missing("RP", Some(ErrorCode::MISSING_RP));
    let first = objects.iter().position(|object| object.class == class::RP).ok_or(missing)?;
    // What comes first, such as an SVEC, ties the requests together.
    let are_tied = objects[..first].iter().any(|object| object.is_mandatory);
    let request = |objects: &[Object<'_>]| {
        let parameters = objects[0].body;
        let is_for_segments = tlvs(parameters, 8)?
            .iter()
            .any(|&(kind, value)| kind == tlv::SETUP_TYPE && at(value, 3) == Ok([SEGMENT_ROUTING]));
        let mut request = Request {
            id: RequestId(word(parameters, 4)?),
            endpoint: None,
            bandwidth: None,
            lsp: None,
            is_constrained: are_tied || !is_for_segments,
        };
        for &Object { class, subtype, is_mandatory, body } in &objects[1..] {
            match (class, subtype) {
                (class::END_POINTS, 1) => request.endpoint = Some(at::<4>(body, 4)?.into()),
                (class::END_POINTS, 2) => request.endpoint = Some(at::<16>(body, 16)?.into()),
                (class::BANDWIDTH, 1) => request.bandwidth = bandwidth(body)?,
                (class::LSP, _) => request.lsp = Some(PlspId(word(body, 0)? >> TOP_20_BITS)),
                // These describe the path that it has.
                (class::BANDWIDTH | class::RRO, _) => {}
                (class::METRIC, _) if at::<1>(body, 2)?[0] & flag::METRIC_BOUND == 0 => {}
                // Priorities, but no affinities.
                (class::LSPA, _) if at(body, 0)? == [0; 12] => {}
                _ => request.is_constrained |= is_mandatory,
            }
        }
        Ok(request)
    };
    objects[first..].chunk_by(|_, next| next.class != class::RP).map(request).collect()
}

fn cancelled(objects: &[Object<'_>]) -> Result<Vec<RequestId>> {
    const CANCELLED_BY_ROUTER: [u8; 2] = [1, 1];
    match find(objects, class::NOTIFICATION).map(|body| at(body, 2)).transpose()? {
        Some(CANCELLED_BY_ROUTER) => numbers(objects, class::RP, RequestId),
        _ => Ok(Vec::new()),
    }
}

fn reports(objects: &[Object<'_>]) -> Result<Vec<LspReport>> {
    // A report starts at its SRP object if it has one, or else at its LSP object.
    let same_report = |last: &Object<'_>, next: &Object<'_>| match next.class {
        class::SRP => false,
        class::LSP => last.class == class::SRP,
        _ => true,
    };
    objects.chunk_by(same_report).map(report).collect()
}

fn report(objects: &[Object<'_>]) -> Result<LspReport> {
    let missing = Malformed::Missing("LSP", Some(ErrorCode::MISSING_LSP));
    let lsp = find(objects, class::LSP).ok_or(missing)?;
    let head = word(lsp, 0)?;
    let mut report = LspReport {
        lsp: PlspId(head >> TOP_20_BITS),
        is_delegated: head & flag::LSP_DELEGATED != 0,
        is_removed: head & flag::LSP_REMOVED != 0,
        ..LspReport::default()
    };
    for (kind, value) in tlvs(lsp, 4)? {
        match kind {
            tlv::SYMBOLIC_NAME => {
                report.name = Some(String::from_utf8_lossy(value).trim_end_matches('\0').into());
            }
            tlv::IPV4_LSP_IDENTIFIERS => report.endpoint = Some(IpAddr::from(at::<4>(value, 12)?)),
            tlv::IPV6_LSP_IDENTIFIERS => report.endpoint = Some(IpAddr::from(at::<16>(value, 36)?)),
            tlv::LSP_ERROR_CODE => report.failure = Some(word(value, 0)?).filter(|&code| code != 0),
            _ => {}
        }
    }
    for object in objects {
        match (object.class, object.subtype) {
            (class::SRP, _) => report.srp = SrpId(word(object.body, 4)?),
            (class::ERO, _) => report.segments = segments(object.body)?,
            // The intended one follows the actual one.
            (class::BANDWIDTH, 1) => report.bandwidth = bandwidth(object.body)?,
            _ => {}
        }
    }
    Ok(report)
}

fn segments(mut route: &[u8]) -> Result<Vec<Label>> {
    const LOOSE: u8 = 0x80;
    let mut labels = Vec::new();
    while !route.is_empty() {
        let [kind, length] = at(route, 0)?;
        let (hop, rest) = route.split_at_checked(length.into()).ok_or(Malformed::Length)?;
        let [flags] = at(hop, 3)?;
        let is_label = flags & (flag::SID_IS_LABEL | flag::SID_ABSENT) == flag::SID_IS_LABEL;
        if kind & !LOOSE != SEGMENT || !is_label || labels.len() == usize::from(u8::MAX) {
            return Ok(Vec::new());
        }
        labels.push(word(hop, 4)? >> TOP_20_BITS);
        route = rest;
    }
    Ok(labels)
}

/// It comes in bytes a second. `None` unless it is a rate that could be reserved.
fn bandwidth(body: &[u8]) -> Result<Option<Bps>> {
    let bits = (f64::from(f32::from_be_bytes(at(body, 0)?)) * 8.0).ceil();
    Ok((1.0..=Mbps::MAX.0 * 1e6).contains(&bits).then_some(Bps(bits as u64)))
}

/// Of each SRP or RP object: both have flags, and then their number.
fn numbers<Id>(objects: &[Object<'_>], class: u8, id: fn(u32) -> Id) -> Result<Vec<Id>> {
    let numbered = objects.iter().filter(|object| object.class == class);
    numbered.map(|object| word(object.body, 4).map(id)).collect()
}

fn find<'a>(objects: &[Object<'a>], class: u8) -> Option<&'a [u8]> {
    objects.iter().find(|object| object.class == class).map(|object| object.body)
}

fn check_version(byte: u8) -> Result<()> {
    if byte & 0xe0 == VERSION { Ok(()) } else { Err(Malformed::Version) }
}

fn from(bytes: &[u8], offset: usize) -> Result<&[u8]> {
    bytes.get(offset..).ok_or(Malformed::Length)
}

fn at<const N: usize>(bytes: &[u8], offset: usize) -> Result<[u8; N]> {
    from(bytes, offset)?.first_chunk().copied().ok_or(Malformed::Length)
}

fn word(bytes: &[u8], offset: usize) -> Result<u32> {
    at(bytes, offset).map(u32::from_be_bytes)
}
