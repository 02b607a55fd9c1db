//! Vector kernels behind a safe front. The instruction set is chosen once, at run time.
//!
//! Simple loops are written once and compiled for each instruction set by [`vectorised`]. Only the
//! tile of the matrix product is written with intrinsics.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod lanes;
pub(crate) mod peak;
mod portable;

use std::sync::LazyLock;

pub(crate) use lanes::{LANES, Lanes, Program, Subtraction, lane_buffer, prefetch};

/// Rows in a tile of the matrix product.
pub(crate) const TILE_HEIGHT: usize = 6;
/// Columns in a tile of the matrix product.
pub(crate) const TILE_WIDTH: usize = 64;

/// One 32-bit group for each column of a tile.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(crate) struct TileRow(pub [i32; TILE_WIDTH]);

/// Unreduced sums of products.
pub(crate) type Tile = [TileRow; TILE_HEIGHT];

/// The rows of a tile's left factor, in 32-bit groups.
pub(crate) type Left<'a> = [&'a [i32]; TILE_HEIGHT];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// An instruction set that this processor has. Only detection makes one, which is what keeps its
/// methods safe.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct InstructionSet(Level);

impl InstructionSet {
    /// Those of this processor, slowest first.
    fn available() -> Vec<Self> {
        let levels = [
            Some(Level::Portable),
            #[cfg(target_arch = "x86_64")]
            avx2::detected().then_some(Level::Avx2),
            #[cfg(target_arch = "x86_64")]
            avx512::detected().then_some(Level::Avx512),
        ];
        levels.into_iter().flatten().map(Self).collect()
    }

    /// The fastest, unless the variable `KVDIM_SIMD` names another that is available.
    #[inline]
    pub fn current() -> Self {
        static CURRENT: LazyLock<InstructionSet> = LazyLock::new(|| {
            let wanted = std::env::var("KVDIM_SIMD").unwrap_or_default();
            let available = InstructionSet::available();
            let named = available.iter().find(|set| set.name() == wanted);
            *named.unwrap_or(&available[available.len() - 1])
        });
        *CURRENT
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
        }
    }

    /// About how much longer a table takes than with AVX-512, for estimates.
    pub fn slowdown(self) -> f64 {
        match self.0 {
            Level::Portable => 3.0,
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => 1.4,
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => 1.0,
        }
    }

    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self.0 {
            Level::Portable => work(),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: this level was detected.
            Level::Avx2 => unsafe { avx2::run(work) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: this level was detected.
            Level::Avx512 => unsafe { avx512::run(work) },
        }
    }

    /// `tile[i][j] = Σ_g left[i][g] · right[g][j]`, the product of two groups being a dot product: of
    /// four bytes below 128 if `BYTES`, else of two signed 16-bit numbers.
    #[inline]
    pub fn multiply_tile<const BYTES: bool>(self, left: Left, right: &[TileRow], tile: &mut Tile) {
        match self.0 {
            Level::Portable => portable::multiply_tile::<BYTES>(left, right, tile),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: this level was detected.
            Level::Avx2 => unsafe { avx2::multiply_tile::<BYTES>(left, right, tile) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: this level was detected.
            Level::Avx512 => unsafe { avx512::multiply_tile::<BYTES>(left, right, tile) },
        }
    }
}

/// Runs `work` compiled for the current instruction set. The closure, and whatever it calls in its
/// loops, must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    InstructionSet::current().run(work)
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::*;
    use crate::random::Random;

    fn check_tiles<const BYTES: bool>(mut group: impl FnMut() -> i32) {
        for groups in [0, 1, 7, 256] {
            let left: Vec<Vec<i32>> =
                (0..TILE_HEIGHT).map(|_| (0..groups).map(|_| group()).collect()).collect();
            let left = std::array::from_fn(|i| &left[i][..]);
            let right: Vec<_> = (0..groups).map(|_| TileRow(std::array::from_fn(|_| group()))).collect();
            let mut expected = Tile::zeroed();
            portable::multiply_tile::<BYTES>(left, &right, &mut expected);
            for set in InstructionSet::available() {
                let mut found = [TileRow([-1; TILE_WIDTH]); TILE_HEIGHT];
                set.multiply_tile::<BYTES>(left, &right, &mut found);
                assert_eq!(found.map(|row| row.0), expected.map(|row| row.0), "{set:?}");
            }
        }
    }

    #[test]
    fn every_tile_kernel_vs_portable() {
        let mut random = Random::new(1, "tiles", 0);
        check_tiles::<true>(|| bytemuck::cast([0; 4].map(|_| random.residue(128) as u8)));
        check_tiles::<true>(|| bytemuck::cast([127u8; 4]));
        check_tiles::<false>(|| bytemuck::cast([0; 2].map(|_| random.residue(4093) as i16 - 2046)));
        check_tiles::<false>(|| bytemuck::cast([-2046i16; 2]));
    }

    #[test]
    fn lane_arithmetic_vs_remainder() {
        for set in InstructionSet::available() {
            for p in [3u8, 7, 127] {
                for x in 0..p {
                    let a = Lanes([x; LANES]);
                    let b = Lanes(std::array::from_fn(|i| (2 * i) as u8 % p));
                    let (sum, difference) = set.run(
                        #[inline(always)]
                        || (a.add(b, p), a.sub(b, p)),
                    );
                    assert_eq!(sum.0, b.0.map(|y| (x + y) % p));
                    assert_eq!(difference.0, b.0.map(|y| (x + p - y) % p));
                }
            }
        }
    }
}
