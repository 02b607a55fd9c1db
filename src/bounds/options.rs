//! What to compute for a cell, and how.

use crate::algebra::Generators;
use crate::linalg::{Backend, Prime};
use crate::words::Cell;

/// Which bounds to compute.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sides {
    /// Both, which is what proves a dimension.
    #[default]
    Both,
    /// The upper bound alone.
    Upper,
    /// The lower bound alone.
    Lower,
}

/// Settings for [`prove`](crate::prove). Start from the default and change what you need. Threads are
/// those of the current rayon pool; results do not depend on their number.
///
/// ```
/// let mut options = kvdim::Options::default();
/// options.backend = kvdim::Backend::Native;
/// options.prime = Some(kvdim::Prime::new(3323)?);
/// # Ok::<(), kvdim::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The backend of the upper bound. `Flint` and `Native` do the lower bound too.
    pub backend: Backend,
    /// Which bounds to compute.
    pub sides: Sides,
    /// The elements whose brackets give the lower bound.
    pub generators: Generators,
    /// The modulus of both bounds. Without one, each backend takes a prime that suits it, and another
    /// on a retry.
    pub prime: Option<Prime>,
    /// The seed of the first attempt; each retry adds one.
    pub seed: u64,
    /// The limit in bytes. Without one it is [`available_memory`](crate::available_memory).
    pub memory: Option<u64>,
    /// The number of independent groups of Wiedemann sequences, from 1 to [`Options::MAX_SHARDS`].
    /// More than one selects the `Krylov` backend.
    pub shards: usize,
}

impl Options {
    /// The largest number of shards.
    pub const MAX_SHARDS: usize = 1024;
}

impl Default for Options {
    fn default() -> Self {
        Self {
            backend: Backend::Auto,
            sides: Sides::Both,
            generators: Generators::All,
            prime: None,
            seed: 1,
            memory: None,
            shards: 1,
        }
    }
}

/// One try at one bound.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Attempt {
    /// From 0.
    pub number: usize,
    /// Never `Auto`.
    pub backend: Backend,
    pub p: Prime,
    pub seed: u64,
}

impl Attempt {
    /// How many are made before an interval is reported.
    pub const COUNT: usize = 4;

    pub fn new(number: usize, backend: Backend, options: &Options) -> Self {
        let (first, steps) = match (backend, number) {
            (Backend::Krylov, _) => (Prime::BYTE, number),
            (_, 0..2) => (Prime::DENSE, number),
            _ => (Prime::SHORT, number - 2),
        };
        let p = options.prime.unwrap_or_else(|| (0..steps).fold(first, |p, _| p.previous()));
        Self { number, backend, p, seed: options.seed.wrapping_add(number as u64) }
    }

    /// An attempt at the upper bound. Our eliminator is nearly twice as fast on bytes, so it tries them
    /// first while that prime is about twice the weight. It is not sharp in (69, 4) or (86, 3).
    pub fn upper(cell: Cell, number: usize, backend: Backend, options: &Options) -> Self {
        let attempt = Self::new(number, backend, options);
        let bytes =
            backend == Backend::Native && number == 0 && options.prime.is_none() && cell.weight() <= 64;
        if bytes { Self { p: Prime::BYTE, ..attempt } } else { attempt }
    }
}
