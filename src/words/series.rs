//! The Broadhurst-Kreimer series: the plethystic logarithm of
//! 1 / (1 − s³t/(1 − s²) + s¹²(t² − t⁴)/((1 − s⁴)(1 − s⁶))).

use std::sync::{Mutex, PoisonError};

use num_bigint::{BigInt, BigUint};

use super::Cell;
use super::count::moebius_average;

/// A coefficient, with its powers of s and t.
type Term = (i32, usize, usize);

/// The denominator times (1 − s⁴)(1 − s⁶), in four parts: the 1, the σ̄, Brown's elements and the
/// period relations.
const DENOMINATOR: [Term; 10] = [
    (1, 0, 0),
    (-1, 4, 0),
    (-1, 6, 0),
    (1, 10, 0),
    (-1, 3, 1),
    (-1, 5, 1),
    (1, 9, 1),
    (1, 11, 1),
    (-1, 12, 4),
    (1, 12, 2),
];

/// The plethystic logarithm of Q(s, 0)/Q(s, t), for Q the first terms of [`DENOMINATOR`].
struct Logarithm {
    terms: usize,
    /// The coefficients of −t Q_t / Q by weight, up to a third of the weight in depth. The rest are 0.
    derivative: Mutex<Vec<Vec<BigInt>>>,
}

impl Logarithm {
    const fn new(terms: usize) -> Self {
        Self { terms, derivative: Mutex::new(Vec::new()) }
    }

    fn coefficient(&self, cell: Cell) -> BigUint {
        let (weight, depth) = (cell.weight(), cell.depth());
        if 3 * depth > weight {
            return BigUint::ZERO;
        }
        let mut table = self.derivative.lock().unwrap_or_else(PoisonError::into_inner);
        for w in table.len()..=weight {
            let entry = |d: usize| {
                let mut sum = BigInt::ZERO;
                for &(c, i, j) in DENOMINATOR[1..self.terms].iter().filter(|term| term.1 <= w && term.2 <= d)
                {
                    if (i, j) == (w, d) {
                        sum -= c * j as i32;
                    } else if let Some(earlier) = table[w - i].get(d - j) {
                        sum -= earlier * c;
                    }
                }
                sum
            };
            let row = (0..=w / 3).map(entry).collect();
            table.push(row);
        }
        moebius_average(num_integer::gcd(weight, depth), depth, |k| table[weight / k][depth / k].clone())
    }
}

pub(crate) fn broadhurst_kreimer(cell: Cell) -> BigUint {
    static SERIES: Logarithm = Logarithm::new(10);
    SERIES.coefficient(cell)
}

/// The dimension of the free Lie algebra on the σ̄, and on Brown's elements if `with_brown`.
pub(crate) fn bracket_count(cell: Cell, with_brown: bool) -> BigUint {
    static SERIES: [Logarithm; 2] = [Logarithm::new(8), Logarithm::new(9)];
    SERIES[usize::from(with_brown)].coefficient(cell)
}
