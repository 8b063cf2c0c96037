use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::rig::{ENDPOINT, OPEN, Rig, SOURCE, TIMEOUT, TIMERS, lsp};
use crate::model::Bps;
use crate::routers::pcep::decode::decode;
use crate::routers::pcep::encode::encode;
use crate::routers::pcep::fuzz::hear_pcep;
use crate::routers::pcep::message::{
    CloseReason, ErrorCode, Incoming, LspReport, Malformed, Open, Outgoing, PlspId, Request,
    RequestId, SrpId,
};

// As FRR 8.4.4 sent them.
pub const FRR_OPEN: &str =
    "20010028 01100024 201e7800 00100004 00000005 00220010 00000001 01000000 001a0004 0000000c";
pub const FRR_END_OF_STATE: &str =
    "200a0024 2012001c 00000000 00120010 00000000 00000000 00000000 00000000 07120004";
pub const FRR_REQUEST: &str = "2003002c 02120014 00000080 00000001 001c0004 00000001 0412000c 0a000001 0a000009 05100008 49742400";
const FRR_REPORT: &str = "200a005c 21120014 00000000 00000001 001c0004 00000001 20120028 00001089 00120010 0a000001 00000000 \
    0a000001 0a000009 00110008 77656972 2d312d78 07120014 24080009 00065000 24080009 00066000 05120008 49742400";

const ERROR: &str = "20060018 2110000c 00000000 00000007 0d100008 00001301";
const CANCEL: &str = "20050018 0c100008 00000101 0210000c 00000000 00000005";
const CLOSE: &str = "2007000c 0f100008 00000002";

pub fn bytes(hex: &str) -> Vec<u8> {
    hex.split_whitespace()
        .flat_map(|word| u32::from_str_radix(word, 16).unwrap().to_be_bytes())
        .collect()
}

/// A message of this type and these objects.
fn framed(kind: u8, objects: &[u8]) -> Vec<u8> {
    [&[0x20, kind], &(objects.len() as u16 + 4).to_be_bytes(), objects].concat()
}

fn read(bytes: &[u8]) -> Result<Incoming, Malformed> {
    let (message, length) = decode(bytes)?.unwrap();
    assert_eq!(length, bytes.len());
    Ok(message)
}

fn frr_request() -> Request {
    let (endpoint, bandwidth) = (Some(ENDPOINT.into()), Some(Bps(8_000_000)));
    Request { id: RequestId(1), endpoint, bandwidth, lsp: None, is_constrained: false }
}

#[test]
fn what_routers_send_is_read() {
    let report = LspReport {
        srp: SrpId(1),
        bandwidth: Some(Bps(8_000_000)),
        ..lsp(1, "weir-1-x", &[101, 102])
    };
    let marker = LspReport { endpoint: Some([0; 4].into()), ..LspReport::default() };
    let cases = [
        (FRR_OPEN, Incoming::Open(Open { depth: Some(12), ..OPEN })),
        (FRR_END_OF_STATE, Incoming::Reports(vec![marker.clone()])),
        (FRR_REPORT, Incoming::Reports(vec![report.clone()])),
        (FRR_REQUEST, Incoming::Requests(vec![frr_request()])),
        (ERROR, Incoming::Error { code: ErrorCode(19, 1), about: vec![SrpId(7)], proposal: None }),
        (CANCEL, Incoming::Cancel(vec![RequestId(5)])),
        (CLOSE, Incoming::Close(CloseReason::DEAD_TIMER)),
    ];
    for (hex, message) in cases {
        assert_eq!(read(&bytes(hex)), Ok(message));
    }
    let several = [FRR_REPORT, FRR_END_OF_STATE, FRR_REPORT].map(|hex| bytes(hex).split_off(4));
    let expected = Incoming::Reports(vec![report.clone(), marker, report]);
    assert_eq!(read(&framed(10, &several.concat())), Ok(expected));
}

#[test]
fn a_request_is_constrained_only_by_what_it_insists_on() {
    let with = |object| read(&framed(3, &[&bytes(FRR_REQUEST)[4..], &bytes(object)].concat()));
    let cases = [
        ("0612000c 00000102 41200000", true),
        ("0610000c 00000102 41200000", false),
        ("0612000c 00000002 00000000", false),
        ("09120014 00000001 00000000 00000000 07070000", true),
        ("09120014 00000000 00000000 00000000 07070000", false),
    ];
    for (object, is_constrained) in cases {
        assert_eq!(
            with(object),
            Ok(Incoming::Requests(vec![Request { is_constrained, ..frr_request() }])),
            "{object}"
        );
    }
    for rate in ["00000000", "bf800000", "7f800000", "7fc00000"] {
        let request = read(&bytes(&FRR_REQUEST.replace("49742400", rate)));
        assert_eq!(
            request,
            Ok(Incoming::Requests(vec![Request { bandwidth: None, ..frr_request() }]))
        );
    }
}

#[test]
fn a_path_with_a_hop_that_is_no_label_is_no_path() {
    let report = read(&bytes(&FRR_REPORT.replace("24080009 00066000", "24081004 0a000009")));
    assert!(matches!(report, Ok(Incoming::Reports(reports)) if reports[0].segments.is_empty()));
}

#[test]
fn lengths_that_would_never_advance_are_malformed() {
    for hex in ["20020000", "20020008 01100000", "200a0014 20100008 00001000 07100008 24000009"] {
        assert_eq!(decode(&bytes(hex)), Err(Malformed::Length), "{hex}");
    }
    assert_eq!(decode(b"GET / HTTP/1.1"), Err(Malformed::Version));
}

#[test]
fn what_frr_is_strict_about_is_written_as_it_needs() {
    let (srp, name) = (SrpId(5), "weir".into());
    let initiate =
        Outgoing::Initiate { srp, name, colour: 7, ends: [SOURCE, ENDPOINT], segments: vec![101] };
    let expected = "200c0050 21100014 00000000 00000005 001c0004 00000001 20100010 00000009 00110004 77656972 \
        0410000c 0a000001 0a000009 0710000c 24080009 00065000 22100010 00000009 00010004 00000007";
    assert_eq!(encode(&initiate), bytes(expected));
    let expected = "200c0020 21100014 00000001 00000005 001c0004 00000001 20100008 00003001";
    assert_eq!(encode(&Outgoing::Remove { srp, lsp: PlspId(3) }), bytes(expected));
    let open = read(&encode(&Outgoing::Open { timers: TIMERS, session: 1 }));
    assert_eq!(open, Ok(Incoming::Open(Open { depth: Some(u8::MAX), ..OPEN })));
}

fn genuine() -> impl Strategy<Value = Vec<u8>> {
    select(&[FRR_OPEN, FRR_END_OF_STATE, FRR_REQUEST, FRR_REPORT, ERROR, CANCEL, CLOSE])
        .prop_map(bytes)
}

/// Noise alone seldom gets past the header, so most of these are nearly right.
fn damaged() -> impl Strategy<Value = Vec<u8>> {
    let noise = || prop::collection::vec(any::<u8>(), 0..64);
    let byte = prop_oneof![any::<u8>(), 0..40_u8];
    let flipped = (genuine(), prop::collection::vec((any::<Index>(), byte), 0..4));
    prop_oneof![
        1 => noise(),
        1 => (0..14_u8, noise()).prop_map(|(kind, body)| framed(kind, &body)),
        2 => (genuine(), any::<Index>()).prop_map(|(whole, cut)| framed(whole[1], &whole[4..][..cut.index(whole.len() - 4)])),
        8 => flipped.prop_map(|(mut bytes, flips)| {
            flips.into_iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = byte);
            bytes
        }),
    ]
}

proptest! {
    #![proptest_config(crate::testing::seeded(5000))]

    #[test]
    fn a_truncated_message_is_waited_for(whole in genuine(), cut: Index) {
        prop_assert_eq!(decode(&whole[..cut.index(whole.len())]), Ok(None));
    }

    #[test]
    fn an_open_session_outlives_any_stream(inputs in prop::collection::vec(damaged(), 0..6)) {
        let opening = [FRR_OPEN, "20020004", FRR_END_OF_STATE].map(bytes).concat();
        prop_assert!(hear_pcep(&[opening, inputs.concat()].concat()) >= 3);
    }

    #[test]
    fn arbitrary_bytes_are_read_refused_or_waited_for(inputs in prop::collection::vec(damaged(), 1..6)) {
        let mut rig = Rig::ready(&[]);
        for input in inputs {
            match decode(&input) {
                Ok(None) => prop_assert!(input.len() < 4 || input.len() < usize::from(u16::from_be_bytes([input[2], input[3]]))),
                Ok(Some((message, length))) => {
                    prop_assert!(length >= 4);
                    // What follows a message has no bearing on it.
                    prop_assert_eq!(read(&input[..length]), Ok(message.clone()));
                    rig.hear(message);
                }
                Err(fault) => {
                    rig.peer.handle_message(Err(fault), rig.now);
                    prop_assert!(rig.peer.has_ended());
                }
            }
        }
        rig.wait(TIMEOUT);
    }
}
