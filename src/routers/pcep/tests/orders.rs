use super::rig::{ENDPOINT, OPEN, Rig, SOURCE, TIMEOUT, lsp, policy};
use crate::model::{Edit, Label, Report, Rule};
use crate::routers::pcep::message::{
    ErrorCode, Incoming, LspReport, Open, Outgoing, PlspId, SrpId,
};
use crate::routers::pcep::orders::WINDOW;
use crate::routers::pcep::outbox::PAUSE;
use crate::routers::pcep::peer::SETTLING;

/// Its number on the router is its colour.
fn own(colour: u32, segments: &[Label], srp: u32) -> LspReport {
    LspReport { srp: SrpId(srp), ..lsp(colour, &format!("weir-{colour}-10.0.0.9"), segments) }
}

fn update(colour: u32, segments: &[Label], srp: u32) -> Outgoing {
    Outgoing::Update {
        srp: SrpId(srp),
        lsp: PlspId(colour),
        segments: segments.into(),
        bandwidth: None,
    }
}

fn table(rules: &[Rule]) -> Report {
    Report::Table { router: "A".into(), rules: rules.into() }
}

fn done(order: u64) -> Report {
    Report::Done { order, router: "A".into(), result: Ok(()) }
}

impl Rig {
    fn order(&mut self, order: u64, put: &[Rule], remove: &[Rule]) {
        self.peer.handle_order(order, Edit { put: put.into(), remove: remove.into() }, self.now);
    }

    #[track_caller]
    fn assert_failed(&mut self, why: &str) {
        let reports = self.reports();
        let is_expected = matches!(&reports[..], [Report::Done { result: Err(cause), .. }] if cause.contains(why));
        assert!(is_expected, "{reports:?}");
    }
}

#[test]
fn the_table_has_only_weirs_policies_and_those_reported_just_after_the_marker() {
    let mut rig = Rig::opened(OPEN, vec![]);
    let strangers = ["theirs", "weir-07-10.0.0.9", "weir-7-10.0.0.9-backup"];
    strangers.iter().zip(50..).for_each(|(name, id)| rig.report(lsp(id, name, &[100])));
    rig.hear(Incoming::Reports(vec![own(1, &[101], 0), LspReport::default(), own(2, &[102], 0)]));
    rig.order(1, &[policy(2, &[102])], &[]);
    rig.assert_failed("not reported its state");
    rig.wait(SETTLING);
    assert_eq!(rig.reports(), [table(&[policy(1, &[101]), policy(2, &[102])])]);

    rig.order(2, &[policy(2, &[102])], &[policy(7, &[100])]);
    assert_eq!((rig.sent(), rig.reports()), (vec![], vec![done(2)]));
}

#[test]
fn an_order_is_done_when_every_part_is_reported_and_the_next_waits_for_it() {
    let mut rig = Rig::ready(&[own(1, &[101], 0), own(2, &[102], 0)]);
    rig.order(1, &[policy(1, &[111]), policy(3, &[103])], &[policy(2, &[])]);
    rig.order(2, &[policy(3, &[113])], &[]);
    let (name, ends) = ("weir-3-10.0.0.9".into(), [SOURCE, ENDPOINT]);
    let initiate = Outgoing::Initiate { srp: SrpId(3), name, colour: 3, ends, segments: vec![103] };
    let remove = Outgoing::Remove { srp: SrpId(2), lsp: PlspId(2) };
    assert_eq!(rig.sent(), [update(1, &[111], 1), remove, initiate]);

    rig.report(own(3, &[103], 3));
    rig.report(own(2, &[102], 2));
    rig.report(LspReport { name: None, ..own(1, &[111], 1) });
    assert_eq!(rig.reports(), []);
    rig.report(LspReport { is_removed: true, ..own(2, &[102], 2) });
    assert_eq!((rig.reports(), rig.sent()), (vec![done(1)], vec![update(3, &[113], 4)]));

    // FRR's second word on the first order.
    rig.report(own(3, &[103], 3));
    assert_eq!(rig.reports(), []);
    (0..3).for_each(|_| rig.report(own(3, &[113], 4)));
    rig.wait(TIMEOUT);
    assert_eq!(rig.reports(), [done(2)]);
}

#[test]
fn an_old_number_on_another_lsp_is_not_taken_for_an_answer() {
    let mut rig = Rig::ready(&[own(1, &[101], 0)]);
    rig.order(1, &[policy(1, &[111])], &[]);
    rig.report(own(2, &[], 1));
    rig.report(LspReport { srp: SrpId(1), ..lsp(9, "theirs", &[100]) });
    assert_eq!((rig.sent(), rig.reports()), (vec![update(1, &[111], 1)], vec![]));
}

#[test]
fn a_colour_that_another_policy_has_fails_the_order() {
    let mut rig = Rig::ready(&[]);
    rig.order(1, &[policy(1, &[111])], &[]);
    rig.report(LspReport { srp: SrpId(1), ..lsp(9, "theirs", &[111]) });
    rig.assert_failed("taken by \"theirs\"");
}

#[test]
fn a_policy_that_the_router_had_without_saying_so_is_updated() {
    let mut rig = Rig::ready(&[]);
    rig.order(1, &[policy(1, &[101])], &[]);
    rig.report(own(1, &[], 1));
    assert_eq!(rig.sent()[1..], [update(1, &[101], 2)]);
    rig.report(own(1, &[101], 2));
    assert_eq!(rig.reports(), [done(1)]);
}

#[test]
fn a_stack_cut_short_fails_is_reported_and_is_not_sent_again() {
    let mut rig = Rig::ready(&[own(1, &[101], 0)]);
    rig.order(1, &[policy(1, &[111, 112, 113])], &[]);
    rig.report(own(1, &[111, 112], 1));
    rig.assert_failed("to 2 segments");
    rig.wait(SETTLING);
    assert_eq!((rig.reports(), rig.sent().len()), (vec![table(&[policy(1, &[111, 112])])], 1));
    rig.order(2, &[policy(1, &[111, 112, 113])], &[]);
    rig.assert_failed("can push 2");
}

#[test]
fn an_order_that_the_router_could_not_take_is_not_begun() {
    let (endpoint, segments) = ("fd00::9".parse().unwrap(), vec![100]);
    let cases = [
        (policy(2, &[100; 5]), "can push 4"),
        (policy(2, &[]), "at least one"),
        (policy(2, &[1 << 20]), "must be labels"),
        (policy(0, &[100]), "with a colour"),
        (Rule::Policy { colour: 2, endpoint, segments, mbps: None, stream: None }, "IPv4"),
    ];
    for (rule, why) in cases {
        let mut rig = Rig::ready(&[]);
        rig.order(1, &[policy(1, &[100]), rule], &[]);
        rig.assert_failed(why);
        assert_eq!(rig.sent(), []);
    }

    let mut rig = Rig::ready(&[LspReport { is_delegated: false, ..own(1, &[101], 0) }]);
    rig.order(1, &[], &[policy(1, &[])]);
    rig.assert_failed("not delegated");
    let mut rig = Rig::opened(Open { takes_policies: false, ..OPEN }, vec![]);
    rig.order(1, &[policy(1, &[100])], &[]);
    rig.assert_failed("PCE-initiated");
}

#[test]
fn each_kind_of_refusal_says_why() {
    let reported = |report| Incoming::Reports(vec![report]);
    let cases = [
        (Incoming::Error { code: ErrorCode(19, 6), about: vec![SrpId(1)], proposal: None }, "19/6"),
        (reported(LspReport { failure: Some(8), ..own(1, &[111], 1) }), "LSP error 8"),
        (reported(LspReport { is_removed: true, ..own(1, &[111], 1) }), "removed it"),
        (reported(own(1, &[101], 1)), "has [101], not [111]"),
    ];
    for (answer, why) in cases {
        let mut rig = Rig::ready(&[own(1, &[101], 0)]);
        rig.order(1, &[policy(1, &[111])], &[]);
        rig.hear(answer);
        rig.assert_failed(why);
    }
}

#[test]
fn silence_fails_an_order_and_a_late_answer_brings_a_table() {
    let mut rig = Rig::ready(&[]);
    rig.order(1, &[policy(1, &[101])], &[]);
    rig.wait(TIMEOUT);
    rig.assert_failed("colour 1 to 10.0.0.9: not confirmed");
    rig.report(own(1, &[101], 1));
    rig.wait(SETTLING);
    assert_eq!(rig.reports(), [table(&[policy(1, &[101])])]);
}

#[test]
fn what_the_router_drops_changes_or_renumbers_comes_in_one_table_after_the_order() {
    let mut rig = Rig::ready(&[1, 2, 3, 4].map(|colour| own(colour, &[100], 0)));
    rig.order(1, &[policy(4, &[104])], &[]);
    rig.report(LspReport { is_removed: true, name: None, ..own(1, &[100], 0) });
    rig.report(own(2, &[222], 0));
    rig.report(lsp(3, "theirs", &[100]));
    rig.wait(SETTLING);
    rig.report(own(4, &[104], 1));
    assert_eq!(rig.reports(), [done(1), table(&[policy(2, &[222]), policy(4, &[104])])]);
}

#[test]
fn a_large_order_goes_no_faster_than_it_is_answered() {
    let mut rig = Rig::ready(&[]);
    rig.order(1, &(1..=1000).map(|colour| policy(colour, &[100])).collect::<Vec<_>>(), &[]);
    let mut answered = 0;
    while answered < 1000 {
        assert_eq!(rig.reports(), []);
        rig.wait(4 * PAUSE);
        let count = rig.sent().len();
        assert_eq!(count, WINDOW.min(1000 - answered));
        (answered + 1..=answered + count)
            .for_each(|at| rig.report(own(at as u32, &[100], at as u32)));
        answered += count;
    }
    assert_eq!(rig.reports(), [done(1)]);
}

#[test]
fn every_order_fails_with_its_session() {
    let mut rig = Rig::ready(&[own(1, &[101], 0)]);
    (1..=2).for_each(|order| rig.order(order, &[policy(1, &[111])], &[]));
    rig.hear(Incoming::Error { code: ErrorCode::UNKNOWN_LSP, about: vec![], proposal: None });
    assert!(matches!(
        rig.reports()[..],
        [
            Report::Lost { .. },
            Report::Done { order: 1, result: Err(_), .. },
            Report::Done { order: 2, result: Err(_), .. }
        ]
    ));
}
