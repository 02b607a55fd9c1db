//! The product tile in plain Rust: the reference for the others, and the kernel on ARM, where the
//! loop over columns vectorises to widening multiply-adds.

use super::{Left, TILE_WIDTH, Tile, TileRow};

#[inline(always)]
fn dot<const BYTES: bool>(a: i32, b: i32) -> i32 {
    if BYTES {
        let (a, b) = (a.to_ne_bytes(), b.to_ne_bytes());
        (0..4).map(|i| i32::from(a[i]) * i32::from(b[i])).sum()
    } else {
        (a >> 16) * (b >> 16) + i32::from(a as i16) * i32::from(b as i16)
    }
}

pub(super) fn multiply_tile<const BYTES: bool>(left: Left, right: &[TileRow], tile: &mut Tile) {
    for (row, target) in left.into_iter().zip(tile) {
        let mut sums = [0; TILE_WIDTH];
        for (&a, groups) in row.iter().zip(right) {
            for (sum, &b) in sums.iter_mut().zip(&groups.0) {
                *sum += dot::<BYTES>(a, b);
            }
        }
        target.0 = sums;
    }
}
