//! The rank of a dense matrix by FLINT's `nmod_mat`, behind a safe wrapper.
//!
//! FLINT aborts the process when an allocation fails, so callers compare its needs with their limit
//! first. `nmod_mat_rank` would copy the matrix; we call the LU factorisation that it wraps, in place.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;
use std::sync::{Mutex, PoisonError};

use flint_sys::flint::flint_set_num_threads;
use flint_sys::nmod_mat::{nmod_mat_clear, nmod_mat_init, nmod_mat_lu};
use flint_sys::nmod_types::nmod_mat_struct;

use super::Prime;
use super::matrix::{Matrix, RowSource};
use super::residue::{Residue, with_residue};
use crate::control::Run;
use crate::error::{Error, Result};

/// From this many rows and columns on, FLINT's threads pay for their start.
const THREADED_SIZE: usize = 400;
/// From this many on, a call lasts long enough to tell the user that it cannot be interrupted.
const LONG_SIZE: usize = 4000;
const PANEL_HEIGHT: usize = 512;

/// FLINT has one thread pool, and aborts if it is resized while in use.
static THREAD_POOL: Mutex<()> = Mutex::new(());

/// An owned `nmod_mat` with at least one row and one column.
struct NmodMat(nmod_mat_struct);

impl NmodMat {
    fn zeros(height: usize, width: usize, p: Prime) -> Self {
        let mut raw = MaybeUninit::uninit();
        // SAFETY: `nmod_mat_init` sets every field, for any shape and any modulus above zero.
        Self(unsafe {
            nmod_mat_init(raw.as_mut_ptr(), height as _, width as _, p.get().into());
            raw.assume_init()
        })
    }

    fn set_row<T: Residue>(&mut self, i: usize, row: &[T]) {
        assert!(i < self.0.r as usize);
        // SAFETY: row `i` exists, starts `i` strides into the entries and has `c` of them.
        let target = unsafe {
            std::slice::from_raw_parts_mut(self.0.entries.add(i * self.0.stride as usize), self.0.c as usize)
        };
        for (target, &entry) in target.iter_mut().zip(row) {
            *target = entry.into().into();
        }
    }

    fn into_rank(mut self, threads: usize) -> usize {
        let mut permutation = vec![0; self.0.r as usize];
        let pool = (threads > 1).then(|| THREAD_POOL.lock().unwrap_or_else(PoisonError::into_inner));
        // SAFETY: the matrix is initialised, its modulus is prime, and the permutation has an entry a
        // row. The thread count belongs to the calling thread and is above one only under the lock.
        unsafe {
            if pool.is_some() {
                flint_set_num_threads(threads as _);
            }
            let rank = nmod_mat_lu(permutation.as_mut_ptr(), &mut self.0, 0);
            if pool.is_some() {
                flint_set_num_threads(1);
            }
            rank as usize
        }
    }
}

impl Drop for NmodMat {
    fn drop(&mut self) {
        // SAFETY: the matrix was initialised, and is cleared only here.
        unsafe { nmod_mat_clear(&mut self.0) }
    }
}

pub(crate) fn rank(source: &impl RowSource, p: Prime, run: &Run) -> Result<usize> {
    let (height, width) = source.shape();
    if height == 0 || width == 0 {
        return Ok(0);
    }
    // Address-space limits are not part of the caller's estimate; here a refusal is still an error.
    let bytes = super::cost::flint_memory(height as f64, width as f64);
    if Vec::<u8>::new().try_reserve_exact(bytes as usize).is_err() {
        return Err(Error::TooLarge(format!(
            "{}: the system refuses the {} that FLINT needs; use --backend native",
            run.label,
            crate::error::bytes(bytes)
        )));
    }
    let mut matrix = NmodMat::zeros(height, width, p);
    for first in (0..height).step_by(PANEL_HEIGHT) {
        run.proceed()?;
        run.progress("matrix", first as f64 / height as f64);
        with_residue!(p, T => {
            let mut panel = Matrix::<T>::zeros(PANEL_HEIGHT.min(height - first), width);
            source.fill(first, &mut panel.rows_mut());
            panel.rows().iter().enumerate().for_each(|(i, row)| matrix.set_row(first + i, row));
        });
    }
    let size = height.min(width);
    if size >= LONG_SIZE {
        run.monitor.notice(&format!(
            "{}: FLINT is eliminating a {height} × {width} matrix; that call reports no progress and cannot be checkpointed",
            run.label
        ));
    }
    run.progress("FLINT", 0.0);
    let rank = matrix.into_rank(if size < THREADED_SIZE { 1 } else { rayon::current_num_threads() });
    run.progress("matrix", 1.0);
    Ok(rank)
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;
    use crate::linalg::testing::{planted, primes};

    #[test]
    fn finds_every_planted_rank() {
        for p in primes() {
            for (height, width) in [(0, 0), (0, 4), (4, 0), (1, 1), (9, 5), (5, 9), (17, 17)] {
                for planted_rank in 0..=height.min(width) {
                    assert_eq!(
                        rank(&planted(height, width, planted_rank, p), p, &Run::silent()).unwrap(),
                        planted_rank
                    );
                }
            }
        }
    }

    #[test]
    fn threaded_calls_may_overlap() {
        (500..506).into_par_iter().for_each(|planted_rank| {
            let matrix = planted(600, 520, planted_rank, Prime::DENSE);
            assert_eq!(rank(&matrix, Prime::DENSE, &Run::silent()).unwrap(), planted_rank);
        });
    }
}
