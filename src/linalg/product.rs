//! The matrix product mod p, C ← AB or C ← C − AB, where nearly all the time of an elimination goes.
//!
//! Consecutive terms of a sum are packed into 32-bit groups, which the tile kernel multiplies as dot
//! products. Sums are reduced only when 32 bits could overflow.

use std::cell::RefCell;

use bytemuck::Zeroable;
use rayon::prelude::*;

use super::Prime;
use super::matrix::strips;
use super::residue::Residue;
use super::simd::{InstructionSet, TILE_HEIGHT, TILE_WIDTH, Tile, TileRow, vectorised};

/// What a product does to its target.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Update {
    Set,
    Subtract,
}

/// Columns of one task. With `GROUPS` groups, its packed right factor takes 512 kB of the L2 cache.
const BLOCK_WIDTH: usize = 512;
/// Rows of one task: enough to pay for packing the right factor.
const BLOCK_HEIGHT: usize = 1026;
const GROUPS: usize = 256;
/// Multiplications below which waking another thread costs more than it saves.
const SERIAL_WORK: usize = 1 << 21;

thread_local! {
    static PACKED: RefCell<(Vec<i32>, Vec<TileRow>)> = RefCell::default();
}

/// Updates `c` with the product of `a` and `b`. Rows of `a` and `b` may be longer than needed: the
/// shape comes from `c` and the number of rows of `b`.
pub(crate) fn multiply<T: Residue>(c: &mut [&mut [T]], update: Update, a: &[&[T]], b: &[&[T]], p: Prime) {
    multiply_on(rayon::current_num_threads(), c, update, a, b, p);
}

/// [`multiply`] for a caller that has work for all but this many threads.
pub(crate) fn multiply_on<T: Residue>(
    threads: usize,
    c: &mut [&mut [T]],
    update: Update,
    a: &[&[T]],
    b: &[&[T]],
    p: Prime,
) {
    let (height, width) = (c.len(), c.first().map_or(0, |row| row.len()));
    if b.is_empty() || width == 0 {
        if update == Update::Set {
            c.iter_mut().for_each(|row| row.fill(T::default()));
        }
        return;
    }
    let block = |c: &mut [&mut [T]], a: &[&[T]], column: usize| match size_of::<T>() {
        1 => packed_block::<T, true>(c, update, a, b, column, p),
        2 => packed_block::<T, false>(c, update, a, b, column, p),
        _ => wide_block(c, update, a, b, column, p),
    };
    let tasks = (height * width * b.len().max(16) / SERIAL_WORK).clamp(1, 4 * threads - 3);
    if tasks == 1 && width <= BLOCK_WIDTH {
        return block(c, a, 0);
    }
    let strip = width.div_ceil(tasks).next_multiple_of(TILE_WIDTH).clamp(2 * TILE_WIDTH, BLOCK_WIDTH);
    let bands = tasks.div_ceil(width.div_ceil(strip)).max(height.div_ceil(BLOCK_HEIGHT));
    let band = height.div_ceil(bands).next_multiple_of(TILE_HEIGHT);
    let least = if tasks == 1 { usize::MAX } else { 1 };
    c.par_chunks_mut(band).zip(a.par_chunks(band)).with_min_len(least).for_each(|(c, a)| {
        let strips = strips(c, strip).into_par_iter().enumerate().with_min_len(least);
        strips.with_max_len(1).for_each(|(s, mut c)| block(&mut c, a, s * strip));
    });
}

/// A residue as the signed number of least size.
#[inline(always)]
fn centred<T: Residue>(value: T, p: u32) -> i16 {
    let (value, p) = (value.into() as i16, p as i16);
    if value > p / 2 { value - p } else { value }
}

/// Four bytes, or the first two entries centred, in the order in which they would lie in memory.
#[inline(always)]
fn group<T: Residue, const BYTES: bool>([a, b, c, d]: [T; 4], p: u32) -> i32 {
    if BYTES {
        i32::from_le((a.into() | b.into() << 8 | c.into() << 16 | d.into() << 24) as i32)
    } else {
        let (a, b) = if cfg!(target_endian = "little") { (a, b) } else { (b, a) };
        i32::from(centred(a, p) as u16) | i32::from(centred(b, p)) << 16
    }
}

/// Packs columns `column..column + width` of `rows`, a panel of [`TILE_WIDTH`] columns after another.
#[inline(always)]
fn pack_right<T: Residue, const BYTES: bool>(
    packed: &mut [TileRow],
    rows: &[&[T]],
    column: usize,
    width: usize,
    p: u32,
) {
    let size = if BYTES { 4 } else { 2 };
    let groups = rows.len().div_ceil(size);
    for (g, rows) in rows.chunks(size).enumerate() {
        // A short last group repeats a row; the left factor has zeros there.
        let [r0, r1, r2, r3] = [0, 1, 2, 3].map(|i| &rows[i.min(rows.len() - 1)][column..column + width]);
        for (panel, start) in (0..width).step_by(TILE_WIDTH).enumerate() {
            let target = &mut packed[panel * groups + g].0;
            if let [Some(r0), Some(r1), Some(r2), Some(r3)] =
                [r0, r1, r2, r3].map(|r| r[start..].first_chunk::<TILE_WIDTH>())
            {
                let (r0, r1, r2, r3) = (*r0, *r1, *r2, *r3);
                for j in 0..TILE_WIDTH {
                    target[j] = group::<T, BYTES>([r0[j], r1[j], r2[j], r3[j]], p);
                }
            } else {
                target.fill(0);
                for (t, j) in target.iter_mut().zip(start..width) {
                    *t = group::<T, BYTES>([r0[j], r1[j], r2[j], r3[j]], p);
                }
            }
        }
    }
}

/// Packs one row of the left factor, negated for a subtraction.
#[inline(always)]
fn pack_left<T: Residue, const BYTES: bool>(packed: &mut [i32], row: &[T], negate: bool, p: u32) {
    packed[packed.len() - 1] = 0;
    if BYTES {
        for (t, &x) in bytemuck::cast_slice_mut::<_, u8>(packed).iter_mut().zip(row) {
            *t = if negate { p as u8 - x.into() as u8 } else { x.into() as u8 };
        }
    } else {
        for (t, &x) in bytemuck::cast_slice_mut::<_, i16>(packed).iter_mut().zip(row) {
            *t = if negate { -centred(x, p) } else { centred(x, p) };
        }
    }
}

/// Barrett reduction of signed 32-bit sums.
#[derive(Clone, Copy)]
struct Reducer {
    p: u32,
    reciprocal: u32,
    /// A multiple of p that makes every sum positive.
    bias: u32,
}

impl Reducer {
    #[inline(always)]
    fn reduce<T: Residue>(self, sum: i32, old: T) -> T {
        let x = (sum as u32).wrapping_add(self.bias).wrapping_add(old.into());
        let quotient = ((u64::from(x) * u64::from(self.reciprocal)) >> 32) as u32;
        // The remainder is below 2p, so 16 bits hold it.
        let rest = (x as u16).wrapping_sub((quotient as u16).wrapping_mul(self.p as u16));
        rest.min(rest.wrapping_sub(self.p as u16)).convert()
    }

    #[inline(always)]
    fn absorb<T: Residue>(self, target: &mut [T], sums: &TileRow, keep: bool) {
        // A whole row has a fixed length, which lets its loop unroll.
        match target.first_chunk_mut::<TILE_WIDTH>() {
            Some(row) if keep => *row = self.reduce_row(sums, *row),
            Some(row) => *row = self.reduce_row(sums, [T::default(); TILE_WIDTH]),
            None => {
                for (entry, &sum) in target.iter_mut().zip(&sums.0) {
                    *entry = self.reduce(sum, if keep { *entry } else { T::default() });
                }
            }
        }
    }

    #[inline(always)]
    fn reduce_row<T: Residue>(self, sums: &TileRow, mut row: [T; TILE_WIDTH]) -> [T; TILE_WIDTH] {
        for (entry, &sum) in row.iter_mut().zip(&sums.0) {
            *entry = self.reduce(sum, *entry);
        }
        row
    }
}

fn packed_block<T: Residue, const BYTES: bool>(
    c: &mut [&mut [T]],
    update: Update,
    a: &[&[T]],
    b: &[&[T]],
    column: usize,
    prime: Prime,
) {
    let p = prime.get();
    let (size, largest) = if BYTES { (4, p) } else { (2, p / 2) };
    // Sums, with the old entry, must stay within the bias on both sides.
    let safe_groups = ((1 << 31) - 2 * p) / (largest * largest) / size as u32;
    let most = size * GROUPS.min(safe_groups as usize);
    let depth = b.len().div_ceil(b.len().div_ceil(most)).next_multiple_of(size);
    let reducer = Reducer { p, reciprocal: u32::MAX / p, bias: (1 << 31) / p * p };
    let width = c[0].len();
    let set = InstructionSet::current();
    PACKED.with_borrow_mut(|(left, right)| {
        left.resize(TILE_HEIGHT * GROUPS, 0);
        let needed = width.div_ceil(TILE_WIDTH) * depth / size;
        if right.len() < needed {
            right.resize(needed, TileRow::zeroed());
        }
        let mut tile = Tile::zeroed();
        vectorised(
            #[inline(always)]
            || {
                for (round, b) in b.chunks(depth).enumerate() {
                    let groups = b.len().div_ceil(size);
                    let keep = round > 0 || update == Update::Subtract;
                    pack_right::<T, BYTES>(right, b, column, width, p);
                    for (c, a) in c.chunks_mut(TILE_HEIGHT).zip(a.chunks(TILE_HEIGHT)) {
                        for (packed, row) in left.chunks_mut(groups).zip(a) {
                            pack_left::<T, BYTES>(
                                packed,
                                &row[round * depth..][..b.len()],
                                update == Update::Subtract,
                                p,
                            );
                        }
                        let rows = std::array::from_fn(|i| &left[i.min(a.len() - 1) * groups..][..groups]);
                        for (start, panel) in (0..width).step_by(TILE_WIDTH).zip(right.chunks(groups)) {
                            set.multiply_tile::<BYTES>(rows, panel, &mut tile);
                            for (row, sums) in c.iter_mut().zip(&tile) {
                                reducer.absorb(&mut row[start..], sums, keep);
                            }
                        }
                    }
                }
            },
        );
    });
}

/// Primes above 2¹⁵: each left entry is split into halves, so that sums fit 64 bits.
fn wide_block<T: Residue>(
    c: &mut [&mut [T]],
    update: Update,
    a: &[&[T]],
    b: &[&[T]],
    column: usize,
    prime: Prime,
) {
    const DEPTH: usize = 256;
    let (p, width) = (u64::from(prime.get()), c[0].len());
    let (mut low, mut high) = (vec![0u64; width], vec![0u64; width]);
    vectorised(
        #[inline(always)]
        || {
            for (round, b) in b.chunks(DEPTH).enumerate() {
                for (c, a) in c.iter_mut().zip(a) {
                    let keep = round > 0 || update == Update::Subtract;
                    for (low, &old) in low.iter_mut().zip(c.iter()) {
                        *low = if keep { old.into().into() } else { 0 };
                    }
                    high.fill(0);
                    for (&x, row) in a[round * DEPTH..].iter().zip(b) {
                        let x = if update == Update::Subtract { prime.get() - x.into() } else { x.into() };
                        for ((low, high), &y) in low.iter_mut().zip(&mut high).zip(&row[column..]) {
                            *low += u64::from(x & 0xffff) * u64::from(y.into());
                            *high += u64::from(x >> 16) * u64::from(y.into());
                        }
                    }
                    for ((c, low), high) in c.iter_mut().zip(&low).zip(&high) {
                        *c = T::narrow(((low + ((high % p) << 16)) % p) as u32);
                    }
                }
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::matrix::Matrix;
    use crate::linalg::residue::with_residue;
    use crate::linalg::testing::primes;
    use crate::random::Random;

    fn check<T: Residue>(p: Prime, (m, k, n): (usize, usize, usize), entry: &mut dyn FnMut() -> u32) {
        let [a, b, old] = [(m, k), (k, n), (m, n)].map(|(h, w)| Matrix::<T>::from_fn(h, w, |_, _| entry()));
        let sum = |i: usize, j: usize| {
            (0..k).fold(0, |s, t| p.add(s, p.mul(a.row(i)[t].into(), b.row(t)[j].into())))
        };
        let mut c = old.clone();
        multiply(&mut c.rows_mut(), Update::Subtract, &a.rows(), &b.rows(), p);
        assert_eq!(c, Matrix::from_fn(m, n, |i, j| p.sub(old.row(i)[j].into(), sum(i, j))));
        multiply(&mut c.rows_mut(), Update::Set, &a.rows(), &b.rows(), p);
        assert_eq!(c, Matrix::from_fn(m, n, sum));
    }

    #[test]
    fn product_vs_schoolbook() {
        let mut random = Random::new(1, "product", 0);
        for p in primes() {
            for shape in [
                (0, 3, 3),
                (3, 0, 3),
                (3, 3, 0),
                (1, 1, 1),
                (7, 5, 65),
                (13, 2051, 70),
                (70, 67, 1100),
                (1100, 30, 130),
            ] {
                with_residue!(p, T => check::<T>(p, shape, &mut || random.residue(p.get())));
            }
            // The entries that come closest to overflow.
            for extreme in [p.get() / 2, p.get() / 2 + 1, p.get() - 1] {
                with_residue!(p, T => check::<T>(p, (2, 2048, 3), &mut || extreme));
            }
        }
    }
}
