//! The entries of a matrix file, on their way to a backend.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;
use rayon::prelude::*;

use crate::error::Result;
use crate::linalg::Prime;
use crate::linalg::matrix::RowSource;
use crate::linalg::residue::Residue;
use crate::memory;

#[derive(Clone)]
pub(super) enum Value {
    /// It fits 32 bits, so it can be negated.
    Small(i64),
    Large(Box<BigInt>),
}

impl From<BigInt> for Value {
    fn from(value: BigInt) -> Self {
        value.to_i32().map_or_else(|| Self::Large(Box::new(value)), |small| Self::Small(small.into()))
    }
}

impl Value {
    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Small(0))
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Small(value) => Self::Small(-value),
            Self::Large(value) => Self::Large(Box::new(-&**value)),
        }
    }

    fn residue(&self, p: Prime) -> u32 {
        match self {
            Self::Small(value) => value.rem_euclid(p.get().into()) as u32,
            Self::Large(value) => value.mod_floor(&p.get().into()).to_u32().unwrap_or_default(),
        }
    }
}

/// Entries in any order; repeated ones add up.
pub(super) struct SparseMatrix {
    pub rows: usize,
    pub columns: usize,
    entries: Vec<([usize; 2], Value)>,
    bytes: f64,
    limit: f64,
}

impl SparseMatrix {
    pub fn new(rows: usize, columns: usize, limit: f64) -> Self {
        Self { rows, columns, entries: Vec::new(), bytes: 0.0, limit }
    }

    pub fn push(&mut self, (i, j): (usize, usize), value: Value) -> Result<()> {
        if !value.is_zero() {
            self.bytes +=
                64.0 + if let Value::Large(large) = &value { 64.0 + large.bits() as f64 / 4.0 } else { 0.0 };
            memory::require(
                self.bytes,
                self.limit,
                "the list of entries",
                "raise --memory if the machine has more",
            )?;
            self.entries.push(([i, j], value));
        }
        Ok(())
    }

    /// A matrix of the same rank without empty rows and columns, no wider than tall, sorted by row.
    pub fn compact(mut self) -> Self {
        let mut sizes = [0; 2];
        for (axis, size) in sizes.iter_mut().enumerate() {
            self.entries.par_sort_unstable_by_key(|entry| entry.0[axis]);
            for line in self.entries.chunk_by_mut(|a, b| a.0[axis] == b.0[axis]) {
                line.iter_mut().for_each(|entry| entry.0[axis] = *size);
                *size += 1;
            }
        }
        if sizes[0] < sizes[1] {
            sizes.reverse();
            self.entries.iter_mut().for_each(|entry| entry.0.reverse());
        }
        self.entries.par_sort_unstable_by_key(|entry| entry.0);
        Self { rows: sizes[0], columns: sizes[1], ..self }
    }

    /// A compact matrix as a source of rows.
    pub fn modulo(&self, p: Prime) -> impl RowSource {
        Reduced(self, p)
    }

    /// The rank of a compact matrix over Q.
    #[cfg(feature = "exact")]
    pub fn exact_rank(&self, run: &crate::control::Run) -> Result<usize> {
        use crate::linalg::exact::{from_bigint, kernel};
        let integer = |entry: &([usize; 2], Value)| match &entry.1 {
            Value::Small(value) => rug::Integer::from(*value),
            Value::Large(value) => from_bigint(value),
        };
        let rows = self.entries.chunk_by(|a, b| a.0[0] == b.0[0]);
        let rows = rows.map(|row| {
            row.chunk_by(|a, b| a.0 == b.0)
                .map(|same| (same[0].0[1], same.iter().map(integer).sum()))
                .collect()
        });
        Ok(kernel(rows.collect(), self.columns, run)?.independent.len())
    }
}

struct Reduced<'a>(&'a SparseMatrix, Prime);

impl RowSource for Reduced<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.0.rows, self.0.columns)
    }

    fn fill<T: Residue>(&self, first: usize, rows: &mut [&mut [T]]) {
        let (entries, p) = (&self.0.entries, self.1);
        let [start, end] =
            [first, first + rows.len()].map(|row| entries.partition_point(|entry| entry.0[0] < row));
        for ([i, j], value) in &entries[start..end] {
            let target = &mut rows[i - first][*j];
            *target = T::narrow(p.add((*target).into(), value.residue(p)));
        }
    }
}
