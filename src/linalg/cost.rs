//! Estimates of time and memory. Times are seconds on one core of the reference machine of
//! docs/performance.md, fitted to the benchmarks there. They choose a backend and size a request;
//! no result depends on them.

use std::ops::Add;

use super::krylov::approximant::Shape;
use super::residue::residue_size;
use super::{Backend, Prime, native};

/// What a piece of work takes. Adding costs runs the pieces one after the other.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    pub seconds: f64,
    pub bytes: f64,
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { seconds: self.seconds + other.seconds, bytes: self.bytes.max(other.bytes) }
    }
}

/// The shape of a dense matrix, and the rank that it is expected to have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dense {
    pub height: f64,
    pub width: f64,
    pub rank: f64,
}

/// A word an entry, and about as much again for the temporaries of FLINT's recursive products.
pub(crate) fn flint_memory(height: f64, width: f64) -> f64 {
    8.0 * (height * width + 0.75 * height * height.min(width))
}

impl Dense {
    pub fn cost(self, backend: Backend, p: Prime) -> Cost {
        let Self { height, width, rank } = self;
        if backend == Backend::Flint {
            let products = rank * (height * width - rank * (height + width) / 2.0 + rank * rank / 3.0);
            // FLINT gains little from threads, which is counted in here.
            let each = if p.get() < 1 << 15 { 0.4e-9 } else { 0.8e-9 };
            return Cost {
                seconds: products * each + height * width * 5e-9,
                bytes: flint_memory(height, width),
            };
        }
        // Dependent rows are spread among the others, and cost half as much.
        let products = (height + rank) * rank * (width / 2.0 - rank / 3.0);
        let each = match residue_size(p) {
            1 => 0.0034e-9,
            // Sums are reduced after 2³³/p² products.
            2 => 0.006e-9 * (1.0 + (f64::from(p.get()) / 13e3).powi(2)),
            _ => 0.2e-9,
        };
        Cost { seconds: products * each + height * width * 3e-9, bytes: native::memory(height, width, p) }
    }

    /// The dense backend for `auto`: FLINT, unless ours is noticeably faster or FLINT would not fit.
    pub fn choose(self, p: Prime, limit: f64) -> Backend {
        let (flint, native) = (self.cost(Backend::Flint, p), self.cost(Backend::Native, p));
        // With a large prime ours is only two or three times as fast, and it takes more to notice.
        let unnoticed = if residue_size(p) == 4 { 0.25 } else { 0.004 };
        let close = flint.seconds < native.seconds + unnoticed;
        if Backend::Flint.is_built_in() && close && flint.bytes <= limit {
            Backend::Flint
        } else {
            Backend::Native
        }
    }
}

/// The join of a sequence of this shape.
pub(crate) fn join(shape: Shape) -> Cost {
    let (m, terms) = (shape.functionals as f64, shape.terms as f64);
    let size = m + shape.vectors as f64;
    let levels = (terms / 24.0).log2().max(0.5);
    Cost {
        seconds: terms * size * size * (size * levels * 0.03e-9 + 12e-9),
        bytes: size * size * (2.0 * terms + 300.0),
    }
}
