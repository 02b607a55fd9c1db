//! AVX2: a tile is four strips of 6 × 2 accumulators.

use std::arch::x86_64::*;

use super::{Left, TILE_HEIGHT, TILE_WIDTH, Tile, TileRow};

pub(super) fn detected() -> bool {
    is_x86_feature_detected!("avx2")
}

#[target_feature(enable = "avx2")]
pub(super) fn run<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[target_feature(enable = "avx2")]
pub(super) fn multiply_tile<const BYTES: bool>(left: Left, right: &[TileRow], tile: &mut Tile) {
    type Vectors = [__m256i; TILE_WIDTH / 8];
    let left = left.map(|row| &row[..right.len()]);
    for strip in 0..TILE_WIDTH / 16 {
        let mut sums = [[_mm256_setzero_si256(); 2]; TILE_HEIGHT];
        for (g, groups) in right.iter().enumerate() {
            let b: &Vectors = bytemuck::cast_ref(groups);
            for (row, sums) in left.iter().zip(&mut sums) {
                // SAFETY: each row was cut to the length of `right` above.
                let a = _mm256_set1_epi32(unsafe { *row.get_unchecked(g) });
                for (j, sum) in sums.iter_mut().enumerate() {
                    let b = b[2 * strip + j];
                    let products = if BYTES {
                        // Two products of bytes below 128 cannot saturate 16 bits.
                        _mm256_madd_epi16(_mm256_maddubs_epi16(a, b), _mm256_set1_epi16(1))
                    } else {
                        _mm256_madd_epi16(a, b)
                    };
                    *sum = _mm256_add_epi32(*sum, products);
                }
            }
        }
        for (row, sums) in tile.iter_mut().zip(sums) {
            bytemuck::cast_mut::<_, Vectors>(row)[2 * strip..][..2].copy_from_slice(&sums);
        }
    }
}
