//! The backends on the same cells, and the lower bound beside them, on all cores.
#![allow(missing_docs, reason = "criterion's macros make public functions")]

use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use kvdim::{Backend, Cell, Options, Sides, plan, prove};

/// A backend is left out of a cell that would take it longer than this.
const PATIENCE_SECONDS: f64 = 2.0;

fn cells(criterion: &mut Criterion) {
    for (weight, depth) in [(14, 6), (20, 10), (23, 11), (35, 5), (70, 4)] {
        let cell = Cell::new(weight, depth).unwrap();
        let mut group = criterion.benchmark_group(format!("cell/{weight}-{depth}"));
        group.sampling_mode(SamplingMode::Flat);
        let upper = Backend::ALL
            .iter()
            .filter(|backend| backend.is_built_in())
            .map(|&backend| (backend.name(), backend, Sides::Upper));
        for (name, backend, sides) in upper.chain([("lower", Backend::Auto, Sides::Lower)]) {
            let mut options = Options::default();
            (options.backend, options.sides, options.memory) =
                (backend, sides, Some(kvdim::available_memory()));
            if plan(cell, &options).is_ok_and(|plan| {
                plan.fits() && plan.seconds < PATIENCE_SECONDS && plan.upper.or(plan.lower).is_some()
            }) {
                group.bench_function(name, |bencher| bencher.iter(|| prove(cell, &options).unwrap()));
            }
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = cells
}
criterion_main!(benches);
