//! The two basic operations with nothing around them, to measure the processor's peak.

use std::hint::black_box;

use bytemuck::Zeroable;

use super::{InstructionSet, LANES, Lanes, TILE_HEIGHT, TILE_WIDTH, Tile, TileRow, vectorised};

/// Does `rounds` rounds of independent modular subtractions in registers, and returns their number.
pub(crate) fn subtractions(rounds: usize) -> usize {
    fn chains<const COUNT: usize>(rounds: usize) -> usize {
        vectorised(
            #[inline(always)]
            || {
                let (mut values, step, p) = black_box(([Lanes([1; LANES]); COUNT], Lanes([5; LANES]), 127));
                for _ in 0..rounds {
                    for value in &mut values {
                        *value = value.sub(step, p);
                    }
                }
                black_box(values);
            },
        );
        rounds * COUNT
    }
    // As many chains as the registers hold.
    match InstructionSet::current().name() {
        "avx512" => chains::<12>(rounds),
        "avx2" => chains::<6>(rounds),
        _ => chains::<3>(rounds),
    }
}

/// Multiplies `rounds` tiles from the L1 cache, and returns the number of multiply-adds.
pub(crate) fn products<const BYTES: bool>(rounds: usize) -> usize {
    const GROUPS: usize = 112;
    let (left, right, mut tile) = ([1; GROUPS], [TileRow([1; TILE_WIDTH]); GROUPS], Tile::zeroed());
    for _ in 0..rounds {
        InstructionSet::current().multiply_tile::<BYTES>(
            black_box([&left; TILE_HEIGHT]),
            black_box(&right),
            black_box(&mut tile),
        );
    }
    rounds * GROUPS * TILE_HEIGHT * TILE_WIDTH * if BYTES { 4 } else { 2 }
}
