//! Labelling, sequencing and verifying a change of every tree, with routers that answer at once.

mod support;

use std::sync::Arc;
use std::time::{Duration, Instant};

use weir::internals::rollout::{Course, Encoding, Purpose, Rollout, Settings, Verdict};
use weir::internals::*;

const ROUTERS: usize = 300;
/// Each has 30 demands.
const VPNS: usize = 267;
const ROUNDS: usize = 5;

fn main() {
    let scenario =
        Arc::new(Scenario::new(&support::backbone(ROUTERS, VPNS)).expect("a valid scenario"));
    let links = scenario.network.links.len();
    let without = |every: usize| (0..links).map(|link| link % every != 1).collect::<Vec<_>>();
    let [first, second] = [vec![true; links], without(6)]
        .map(|up| plan_for(&scenario, &Nominal(&scenario), &up, &Options::default()));
    let nothing = Plan::adopt(&scenario, &[], &[]);
    println!(
        "{ROUTERS} routers, {} demands in {} trees",
        scenario.demands.len(),
        first.trees.len()
    );

    let round = |_| {
        let settings = Settings { mode: Mode::Auto, ..Settings::default() };
        let mut rollout =
            Rollout::new(settings, Encoding::Labels, Vec::new(), Timestamp::default());
        rollout.handle_report(Report::Blind, Timestamp::default());
        [[&nothing, &first], [&first, &second]].map(|plans| change(&mut rollout, &scenario, plans))
    };
    let rounds: Vec<_> = (0..ROUNDS).map(round).collect();
    for (at, name) in ["first installation", "a sixth of the links drained"].into_iter().enumerate()
    {
        let (seconds, record) =
            (support::median(rounds.iter().map(|round| round[at].0).collect()), &rounds[0][at].1);
        let ChangeRecord { trees, steps, rules_put, rules_removed, .. } = record;
        println!(
            "{name}: {trees} trees, {steps} steps, {rules_put} rules put and {rules_removed} removed in {seconds:.3} s"
        );
    }
}

fn change(
    rollout: &mut Rollout,
    scenario: &Arc<Scenario>,
    [in_force, next]: [&Plan; 2],
) -> (f64, ChangeRecord) {
    let (start, mut now, purpose) = (Instant::now(), Timestamp::default(), Purpose::Plan("drain"));
    let working = &vec![true; scenario.network.links.len()];
    let draft = rollout.draft(
        Course { scenario, in_force, stretched: in_force, next, working },
        purpose,
        now,
    );
    rollout.propose(draft.expect("a safe order"), purpose, now);
    rollout.begin(now);
    while !rollout.is_idle() {
        if let Some(verdict) = rollout.poll_verdict(now) {
            assert_eq!(verdict, Verdict::Carried);
            rollout.confirm();
        }
        if let Some((memo, _)) = rollout.poll_memo() {
            rollout.handle_saved(memo);
        }
        while let Some(Order { id, routers, .. }) = rollout.poll_order() {
            routers.into_keys().for_each(|router| {
                rollout.handle_report(Report::Done { order: id, router, result: Ok(()) }, now)
            });
        }
        now = now + Duration::from_secs(1);
    }
    let seconds = start.elapsed().as_secs_f64();
    let record = rollout.status(&scenario.network).changes.remove(0);
    assert_eq!((record.state, record.steps_done), (ChangeState::Applied, record.steps));
    (seconds, record)
}
