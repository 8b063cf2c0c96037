use std::time::Duration;

use super::rig::{OPEN, Rig, TIMERS, lsp};
use crate::routers::pcep::message::{
    CloseReason, ErrorCode, Incoming, Malformed, Open, Outgoing, Timers,
};
use crate::routers::pcep::peer::{LIMIT, SYNCHRONISING};
use crate::routers::pcep::session::OPENING;

const SECOND: Duration = Duration::from_secs(1);

#[test]
fn keepalives_go_both_ways_until_the_router_falls_silent() {
    let mut rig = Rig::ready(&[]);
    rig.wait(100 * SECOND);
    rig.hear(Incoming::Keepalive);
    rig.wait(119 * SECOND);
    assert_eq!((rig.sent(), rig.reports()), (vec![Outgoing::Keepalive; 7], vec![]));
    rig.wait(SECOND);
    assert_eq!(rig.sent(), [Outgoing::Close(CloseReason::DEAD_TIMER)]);
    rig.assert_lost("silent for 120 s");
    assert_eq!(rig.peer.poll_timeout(), None);
}

#[test]
fn a_router_without_keepalives_is_never_taken_for_dead() {
    let mut rig = Rig::opened(Open { timers: Timers { keepalive: 0, dead: 4 }, ..OPEN }, vec![]);
    rig.synchronise(&[]);
    rig.wait(1000 * SECOND);
    assert!(!rig.peer.has_ended());
}

#[test]
fn an_opening_that_stalls_or_cannot_work_gets_its_error() {
    let cases = [
        (None, ErrorCode::NO_OPEN, "no Open"),
        (Some(Incoming::Keepalive), ErrorCode::INVALID_OPEN, "before the session"),
        (Some(Incoming::Open(OPEN)), ErrorCode::NO_KEEPALIVE, "did not accept"),
        (
            Some(Incoming::Open(Open { is_stateful: false, ..OPEN })),
            ErrorCode::UNACCEPTABLE_OPEN,
            "stateful",
        ),
        (
            Some(Incoming::Open(Open { depth: None, ..OPEN })),
            ErrorCode::UNACCEPTABLE_OPEN,
            "segment routing",
        ),
        (Some(Incoming::Open(Open { depth: Some(0), ..OPEN })), ErrorCode::ZERO_DEPTH, "MSD"),
    ];
    for (message, code, why) in cases {
        let mut rig = Rig::connected(vec![]);
        assert_eq!(rig.sent(), [Outgoing::Open { timers: TIMERS, session: 1 }]);
        message.into_iter().for_each(|message| rig.hear(message));
        rig.wait(OPENING);
        assert_eq!(rig.sent().last(), Some(&Outgoing::Error(code)));
        rig.assert_lost(why);
    }
}

#[test]
fn timers_are_negotiated_once() {
    let timers = Timers { keepalive: 5, dead: 20 };
    let proposal =
        Incoming::Error { code: ErrorCode::NEGOTIABLE_OPEN, about: vec![], proposal: Some(timers) };
    let negotiated = || {
        let mut rig = Rig::connected(vec![]);
        rig.hear(Incoming::Open(OPEN));
        rig.hear(proposal.clone());
        assert_eq!(rig.sent()[1..], [Outgoing::Keepalive, Outgoing::Open { timers, session: 1 }]);
        rig
    };
    let mut rig = negotiated();
    rig.hear(Incoming::Keepalive);
    rig.wait(10 * SECOND);
    assert_eq!(rig.sent(), vec![Outgoing::Keepalive; 2]);

    let mut rig = negotiated();
    rig.hear(proposal.clone());
    assert_eq!(rig.sent(), [Outgoing::Error(ErrorCode::UNACCEPTABLE_PROPOSAL)]);
}

#[test]
fn unknown_messages_are_borne_only_while_they_are_rare() {
    let mut rig = Rig::ready(&[]);
    for _ in 0..10 {
        rig.hear(Incoming::Unknown);
        rig.wait(20 * SECOND);
    }
    assert_eq!(rig.sent(), vec![Outgoing::Error(ErrorCode::UNSUPPORTED); 10]);
    (0..3).for_each(|_| rig.hear(Incoming::Unknown));
    assert_eq!(rig.sent(), [Outgoing::Close(CloseReason::UNKNOWN_MESSAGES)]);
}

#[test]
fn a_malformed_message_ends_the_session() {
    let mut rig = Rig::ready(&[]);
    let code = ErrorCode::MISSING_LSP;
    rig.peer.handle_message(Err(Malformed::Missing("LSP", Some(code))), rig.now);
    assert_eq!(rig.sent(), [Outgoing::Error(code), Outgoing::Close(CloseReason::MALFORMED)]);
    rig.assert_lost("lacks its LSP object");
}

#[test]
fn a_synchronisation_may_be_slow_but_may_not_stop() {
    let mut rig = Rig::opened(OPEN, vec![]);
    for id in 1..5 {
        rig.wait(SYNCHRONISING - SECOND);
        rig.report(lsp(id, "theirs", &[100]));
    }
    assert_eq!(rig.reports(), []);
    rig.wait(SYNCHRONISING);
    rig.assert_lost("did not finish");
}

#[test]
fn a_router_cannot_report_policies_without_end() {
    let mut rig = Rig::opened(OPEN, vec![]);
    (1..=LIMIT as u32 + 1).for_each(|id| rig.report(lsp(id, &format!("weir-{id}-10.0.0.9"), &[])));
    rig.assert_lost("too many policies");
}
