use super::rig::{ENDPOINT, OPEN, Rig, lsp};
use crate::model::{Bps, Label};
use crate::routers::pcep::grants::{Claim, Errand, GRACE, LIMIT, REVIEW, Slot, WARM_UP};
use crate::routers::pcep::message::{
    Incoming, LspReport, Outgoing, PlspId, Request, RequestId, SrpId,
};
use crate::routers::pcep::outbox::{BURST, PAUSE};

const PATH: &[Label] = &[103, 109];

fn slot(number: u32) -> Slot {
    Slot { endpoint: ENDPOINT.into(), number }
}

fn claim(number: u32, rate: u64) -> Claim {
    Claim { slot: slot(number), rate: Bps(rate), demand: None }
}

fn reserve(number: u32, rate: u64) -> Errand {
    Errand::Reserve(claim(number, rate))
}

fn request(id: u32, rate: u64) -> Request {
    let (endpoint, bandwidth) = (Some(ENDPOINT.into()), Some(Bps(rate)));
    Request { id: RequestId(id), endpoint, bandwidth, lsp: None, is_constrained: false }
}

fn reply(id: u32, segments: Option<&[Label]>) -> Outgoing {
    Outgoing::Reply { request: RequestId(id), segments: segments.map(Into::into) }
}

fn carrying(id: u32, rate: u64) -> LspReport {
    LspReport { bandwidth: Some(Bps(rate)), ..lsp(id, "theirs", PATH) }
}

impl Rig {
    fn ask(&mut self, request: Request) {
        self.hear(Incoming::Requests(vec![request]));
    }

    /// Runs every errand, with the same verdict for each claim.
    fn serve(&mut self, verdict: Result<&[Label], &str>) -> Vec<Errand> {
        let next = || {
            let errand = self.errand()?;
            if let Errand::Reserve(_) = errand {
                assert_eq!(self.errand(), None);
                self.peer.handle_verdict(verdict.map(Into::into).map_err(Into::into), self.now);
            }
            Some(errand)
        };
        std::iter::from_fn(next).collect()
    }

    /// LSP 7 has reservation 1, of 80 bit/s.
    fn granted() -> Self {
        let mut rig = Self::ready(&[]);
        rig.ask(request(1, 80));
        assert_eq!(rig.serve(Ok(PATH)), [reserve(1, 80)]);
        assert_eq!(rig.sent(), [reply(1, Some(PATH))]);
        rig.report(carrying(7, 80));
        rig
    }
}

#[test]
fn a_reservation_lasts_as_long_as_its_lsp() {
    let mut rig = Rig::granted();
    rig.wait(2 * GRACE);
    assert_eq!(rig.serve(Ok(PATH)), [reserve(1, 80)]);
    rig.report(LspReport { is_removed: true, ..carrying(7, 80) });
    assert_eq!(rig.serve(Ok(PATH)), [Errand::Release(slot(1))]);
}

#[test]
fn a_repeat_takes_nothing_more_and_an_equal_request_does() {
    let mut rig = Rig::ready(&[]);
    [1, 1, 2].into_iter().for_each(|id| rig.ask(request(id, 80)));
    assert_eq!(rig.serve(Ok(PATH)), [reserve(1, 80), reserve(1, 80), reserve(2, 80)]);
    // FRR repeats by cancelling, and asking under a new number.
    rig.hear(Incoming::Cancel(vec![RequestId(2)]));
    rig.ask(request(3, 80));
    assert_eq!(rig.serve(Ok(PATH)), [reserve(2, 80)]);

    rig.report(carrying(7, 80));
    rig.wait(GRACE + REVIEW);
    assert_eq!(rig.serve(Ok(PATH)), [Errand::Release(slot(2)), reserve(1, 80)]);
}

#[test]
fn a_request_cancelled_while_it_is_admitted_gets_no_answer_and_keeps_nothing() {
    let mut rig = Rig::ready(&[]);
    rig.ask(request(1, 80));
    assert_eq!(rig.errand(), Some(reserve(1, 80)));
    rig.hear(Incoming::Cancel(vec![RequestId(1)]));
    rig.peer.handle_verdict(Ok(PATH.into()), rig.now);
    rig.wait(GRACE + REVIEW);
    assert_eq!((rig.serve(Ok(PATH)), rig.sent()), (vec![Errand::Release(slot(1))], vec![]));
}

#[test]
fn a_refusal_or_too_deep_a_stack_is_no_path_and_keeps_nothing() {
    for verdict in [Err("full"), Ok(&[100; 5][..])] {
        let mut rig = Rig::ready(&[]);
        rig.wait(WARM_UP);
        rig.ask(request(1, 80));
        assert_eq!(rig.serve(verdict), [reserve(1, 80), Errand::Release(slot(1))]);
        assert_eq!(rig.sent(), [reply(1, None)]);
    }
}

#[test]
fn a_request_refused_as_the_session_begins_is_tried_once_more() {
    let mut rig = Rig::ready(&[]);
    rig.ask(request(1, 80));
    assert_eq!((rig.serve(Err("no plan")), rig.sent()), (vec![reserve(1, 80)], vec![]));
    rig.wait(WARM_UP);
    assert_eq!(
        (rig.serve(Ok(PATH)), rig.sent()),
        (vec![reserve(1, 80)], vec![reply(1, Some(PATH))])
    );
}

#[test]
fn requests_that_are_not_for_bandwidth_alone_get_no_path_at_a_measured_pace() {
    let mut rig = Rig::ready(&[]);
    rig.ask(Request { is_constrained: true, ..request(1, 80) });
    rig.ask(Request { endpoint: None, ..request(2, 80) });
    (3..=100).for_each(|id| rig.ask(Request { bandwidth: None, ..request(id, 0) }));
    let refusals: Vec<_> = (1..=100).map(|id| reply(id, None)).collect();
    assert_eq!((rig.errand(), &rig.sent()[..]), (None, &refusals[..BURST]));
    rig.wait(3 * PAUSE);
    assert_eq!(rig.sent(), refusals[BURST..]);
}

#[test]
fn after_a_restart_reservations_go_to_lsps_then_to_requests_and_the_rest_are_released() {
    let mut rig = Rig::opened(OPEN, vec![claim(1, 10), claim(2, 20), claim(3, 30), claim(4, 40)]);
    rig.ask(request(1, 30));
    assert_eq!(rig.errand(), None);
    let explicit = LspReport { is_delegated: false, ..carrying(6, 99) };
    rig.synchronise(&[explicit, carrying(7, 25), carrying(8, 10)]);
    assert_eq!(rig.serve(Ok(PATH)), [reserve(3, 30), reserve(1, 10), reserve(2, 25)]);
    rig.report(carrying(9, 30));
    rig.wait(GRACE + REVIEW);
    let released = rig.serve(Ok(PATH)).into_iter().filter(|it| matches!(it, Errand::Release(_)));
    assert_eq!(released.collect::<Vec<_>>(), [Errand::Release(slot(4))]);
}

#[test]
fn a_lost_session_releases_nothing() {
    let mut rig = Rig::granted();
    rig.peer.handle_disconnect("gone".into(), rig.now);
    rig.wait(2 * GRACE);
    assert_eq!(rig.errand(), None);
}

#[test]
fn a_reservation_follows_its_lsps_bandwidth_and_the_lsp_its_path() {
    let mut rig = Rig::granted();
    rig.report(carrying(7, 160));
    rig.wait(REVIEW);
    assert_eq!((rig.serve(Err("full")), rig.sent()), (vec![reserve(1, 160)], vec![]));
    rig.wait(REVIEW);
    rig.serve(Ok(&[104]));
    let (segments, bandwidth) = (vec![104], Some(Bps(160)));
    assert_eq!(
        rig.sent(),
        [Outgoing::Update { srp: SrpId(1), lsp: PlspId(7), segments, bandwidth }]
    );

    rig.ask(Request { lsp: Some(PlspId(7)), ..request(2, 999) });
    assert_eq!((rig.serve(Err("full")), rig.sent()), (vec![reserve(1, 999)], vec![reply(2, None)]));
}

#[test]
fn a_router_cannot_ask_without_end() {
    let mut rig = Rig::ready(&[]);
    (0..=LIMIT as u32).for_each(|id| rig.ask(request(id, 80)));
    assert_eq!(rig.sent(), [reply(LIMIT as u32, None)]);

    let mut rig = Rig::opened(OPEN, (1..=LIMIT as u32).map(|number| claim(number, 10)).collect());
    rig.synchronise(&[]);
    rig.ask(request(1, 80));
    assert_eq!((rig.errand(), rig.sent()), (None, vec![reply(1, None)]));
}
