use std::thread;

use super::*;

/// From A to C there are 100 Mbit/s directly, and 50 more by way of B.
const TRIANGLE: &str = r#"
nodes = [{ name = "A" }, { name = "B" }, { name = "C" }, { name = "D" }]
links = [
  { a = "A", b = "C", capacity_mbps = 100 },
  { a = "A", b = "B", capacity_mbps = 50 },
  { a = "B", b = "C", capacity_mbps = 50 },
]
classes = [
  { name = "data", model = "peak" },
  { name = "urgent", model = "peak", priority = 0, preempt = true },
]
demands = [
  { vpn = "bank", class = "data", from = "A", to = "C", mbps = 20 },
  { vpn = "bank", class = "data", from = "A", to = "D", mbps = 1 },
  { vpn = "bank", class = "urgent", from = "A", to = "C", mbps = 10 },
]"#;

fn plan() -> Plan {
    Scenario::parse(TRIANGLE).unwrap().plan()
}

fn demand(class: &str, to: &str) -> Demand {
    Demand::new("bank", class, "A", to)
}

#[track_caller]
fn refusal(answer: Result<Grant, RequestError>) -> Refusal {
    match answer {
        Err(RequestError::Refused(refusal)) => refusal,
        other => panic!("{other:?} is no refusal"),
    }
}

#[test]
fn each_routing_goes_one_step_further() {
    let (plan, data) = (plan(), demand("data", "C"));
    let steps = |routing| {
        let admission = Admission::new(&plan, routing);
        [("a", 20.0), ("b", 70.0), ("c", 30.0)]
            .map(|(id, mbps)| admission.reserve(id, &data, mbps).ok().map(|grant| grant.via()))
    };
    assert_eq!(steps(Routing::Tree), [Some(Via::Tree), None, None]);
    assert_eq!(steps(Routing::Borrow), [Some(Via::Tree), Some(Via::Borrow), None]);
    assert_eq!(steps(Routing::Search), [Via::Tree, Via::Borrow, Via::Alternate].map(Some));
}

#[test]
fn a_refused_resize_leaves_the_reservation_as_it_was() {
    let (admission, data) = (Admission::new(&plan(), Routing::Borrow), demand("data", "C"));
    admission.reserve("a", &data, 30.0).unwrap();
    let refused = refusal(admission.resize("a", 95.0));
    assert_eq!((refused.reason(), refused.available_mbps()), (Reason::Full, 90.0));
    assert_eq!(refused.bottleneck().map(Hop::link), Some("A-C"));
    assert_eq!(refusal(admission.check(&data, 61.0)).available_mbps(), 60.0);
    assert!(admission.release("a") && !admission.release("a"));
    assert!(admission.check(&data, 90.0).is_ok());
}

#[test]
fn a_grant_names_its_victims() {
    let admission = Admission::new(&plan(), Routing::Borrow);
    admission.reserve("backup", &demand("data", "C"), 90.0).unwrap();
    let grant = admission.reserve("alarm", &demand("urgent", "C"), 40.0).unwrap();
    assert_eq!((grant.via(), Vec::from_iter(grant.preempted())), (Via::Preemption, vec!["backup"]));
    assert_eq!(admission.resize("backup", 1.0), Err(RequestError::UnknownId));
}

#[test]
fn threads_together_get_exactly_what_fits() {
    let (admission, data) = (&Admission::new(&plan(), Routing::Borrow), &demand("data", "C"));
    let granted = thread::scope(|scope| {
        let fits = move |id: String| admission.reserve(&id, data, 0.5).is_ok();
        let caller =
            |name| scope.spawn(move || (0..100).filter(|n| fits(format!("{name}{n}"))).count());
        ["a", "b", "c", "d"].map(caller).map(|caller| caller.join().unwrap())
    });
    assert_eq!(granted.iter().sum::<usize>(), 180);
}

#[test]
fn bad_input_is_an_error() {
    let error = Scenario::parse(&TRIANGLE.replace("to = \"D\"", "to = \"E\"")).unwrap_err();
    assert!(error.to_string().starts_with("scenario:14: "), "{error}");

    let (plan, data) = (plan(), demand("data", "C"));
    let admission = Admission::new(&plan, Routing::default());
    for mbps in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(admission.reserve("a", &data, mbps), Err(RequestError::InvalidRate));
    }
    assert_eq!(admission.check(&demand("video", "C"), 1.0), Err(RequestError::UnknownDemand));
    assert_eq!(admission.reserve("a", &data, 1.0), admission.reserve("a", &data, 1.0));
    assert_eq!(admission.reserve("a", &data, 2.0), Err(RequestError::IdInUse));

    assert_eq!(Vec::from_iter(plan.unplaced()), [demand("data", "D")]);
    assert_eq!(refusal(admission.check(&demand("data", "D"), 1.0)).reason(), Reason::NoPath);
}
