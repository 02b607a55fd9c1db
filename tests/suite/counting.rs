//! The formulas against values from the literature.

use kvdim::BigUint;
use kvdim::words::free_dimension;

use crate::common::{cell, cells, published};

#[test]
fn the_series_gives_every_published_cell() {
    let published = published();
    assert_eq!(published.len(), 931);
    for (cell, dimension) in published {
        assert_eq!(cell.broadhurst_kreimer(), dimension.into(), "{cell}");
    }
    let row: Vec<BigUint> = (1..=5).map(|depth| cell(65, depth).broadhurst_kreimer()).collect();
    assert_eq!(row, [1u32, 0, 80, 0, 2085].map(BigUint::from));
}

#[test]
fn dimensions_of_sder() {
    for (weight, depth, n) in [(29, 11, 99_591u32), (29, 14, 178_305), (30, 15, 322_938)] {
        assert_eq!(cell(weight, depth).sder_dimension(), n.into());
    }
    let totals: Vec<BigUint> =
        (2..=12).map(|weight| cells([weight]).map(|cell| cell.sder_dimension()).sum()).collect();
    assert_eq!(totals, [0u32, 1, 0, 3, 0, 6, 4, 13, 12, 37, 40].map(BigUint::from));
    // X ↔ Y, far beyond any machine integer.
    assert_eq!(cell(1000, 400).sder_dimension(), cell(1000, 599).sder_dimension());
    assert!(cell(1000, 400).sder_dimension().bits() > 900);
}

#[test]
fn the_free_lie_algebra_vs_oeis_a113788_and_the_series() {
    let oeis = [
        1u32, 0, 1, 0, 1, 1, 1, 1, 2, 2, 3, 3, 4, 5, 7, 8, 11, 13, 17, 21, 28, 34, 45, 56, 73, 92, 120, 151,
        197, 250,
    ];
    assert_eq!((3..=32).map(free_dimension).collect::<Vec<_>>(), oeis.map(BigUint::from));
    for weight in (2..=60).chain([127, 360, 1000]) {
        assert_eq!(
            cells([weight]).map(|cell| cell.broadhurst_kreimer()).sum::<BigUint>(),
            free_dimension(weight),
            "{weight}"
        );
    }
}
