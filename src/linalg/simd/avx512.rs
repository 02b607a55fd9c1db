//! AVX-512 with VNNI: a tile is 6 × 4 accumulators.

use std::arch::x86_64::*;

use super::{Left, TILE_HEIGHT, TILE_WIDTH, Tile, TileRow};

pub(super) fn detected() -> bool {
    is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512vnni")
}

#[target_feature(enable = "avx512bw,avx512vl,avx512vnni")]
pub(super) fn run<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[target_feature(enable = "avx512bw,avx512vl,avx512vnni")]
pub(super) fn multiply_tile<const BYTES: bool>(left: Left, right: &[TileRow], tile: &mut Tile) {
    type Vectors = [__m512i; TILE_WIDTH / 16];
    let left = left.map(|row| &row[..right.len()]);
    let mut sums = [[_mm512_setzero_si512(); TILE_WIDTH / 16]; TILE_HEIGHT];
    for (g, groups) in right.iter().enumerate() {
        let b: Vectors = bytemuck::cast(*groups);
        for (row, sums) in left.iter().zip(&mut sums) {
            // SAFETY: each row was cut to the length of `right` above.
            let a = _mm512_set1_epi32(unsafe { *row.get_unchecked(g) });
            for (sum, b) in sums.iter_mut().zip(b) {
                *sum = if BYTES { _mm512_dpbusd_epi32(*sum, a, b) } else { _mm512_dpwssd_epi32(*sum, a, b) };
            }
        }
    }
    *tile = bytemuck::cast(sums);
}
