//! The design studies on generated cases: `cargo bench --bench design -- [KIND]...`.

fn main() {
    let asked: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (kind, run) in weir::internals::STUDY_BENCHMARKS {
        if asked.is_empty() || asked.iter().any(|word| word == kind) {
            println!("== {kind}");
            run();
        }
    }
}
