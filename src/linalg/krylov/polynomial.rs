//! Products of polynomial matrices modulo a prime below 128, by evaluation and interpolation.
//!
//! The field has only p points. A longer product is cut into blocks of s = (p + 1)/2 coefficients, so
//! that it becomes a product in the two variables x and xˢ; x is evaluated and the rest is a shorter
//! product of the same kind. Evaluation and interpolation are themselves matrix products.

use std::ops::Range;

use borsh::{BorshDeserialize, BorshSerialize};
use rayon::prelude::*;

use crate::control::Run;
use crate::error::Result;
use crate::linalg::Prime;
use crate::linalg::matrix::Matrix;
use crate::linalg::product::{Update, multiply, multiply_on};

/// Points whose values are held at one time in a long product. More would only take memory.
const BATCH: usize = 32;

/// A matrix of polynomials.
#[derive(Clone, Debug, PartialEq, BorshSerialize, BorshDeserialize)]
pub(crate) struct PolynomialMatrix {
    pub height: usize,
    pub width: usize,
    /// Row k holds the matrix of the coefficients of xᵏ, row by row.
    pub coefficients: Matrix<u8>,
}

impl PolynomialMatrix {
    pub fn zeros(height: usize, width: usize, length: usize) -> Self {
        Self { height, width, coefficients: Matrix::zeros(length, height * width) }
    }

    pub fn length(&self) -> usize {
        self.coefficients.height()
    }

    /// The remainder modulo x^`length`.
    pub fn truncated(&self, length: usize) -> Self {
        let rows = (0..length).map(|k| self.coefficients.row(k));
        Self { coefficients: Matrix::from_rows(self.height * self.width, rows), ..*self }
    }

    /// The coefficients up to the last that is not zero.
    fn significant(&self) -> Vec<&[u8]> {
        let mut rows = self.coefficients.rows();
        while rows.len() > 1 && rows[rows.len() - 1].iter().all(|&x| x == 0) {
            rows.pop();
        }
        rows
    }

    /// The coefficients `window` of the product with `other`; all of them if there is no window.
    pub fn times(&self, other: &Self, window: Option<Range<usize>>, p: Prime, run: &Run) -> Result<Self> {
        let (a, b) = (self.significant(), other.significant());
        let window = window.unwrap_or(0..a.len() + b.len() - 1);
        let mut result = Self::zeros(self.height, other.width, window.len());
        let product = Product { inner: self.width, width: other.width, p, run };
        product.window(&mut result.coefficients.rows_mut(), window.start, &a, &b)?;
        Ok(result)
    }
}

/// Row x holds the first `length` powers of x.
fn vandermonde(points: Range<usize>, length: usize, p: Prime) -> Matrix<u8> {
    let mut power = 1;
    Matrix::from_fn(points.len(), length, |i, k| {
        power = if k == 0 { 1 } else { power * (points.start + i) as u32 % p.get() };
        power
    })
}

/// Column x holds the coefficients of the polynomial that is −1 at x and 0 at the other `points`.
fn negated_lagrange(points: usize, p: Prime) -> Matrix<u8> {
    let q = p.get();
    let mut vanishing = vec![1];
    for x in 0..points as u32 {
        vanishing.insert(0, 0);
        for k in 0..vanishing.len() - 1 {
            vanishing[k] = (vanishing[k] + (q - x) * vanishing[k + 1]) % q;
        }
    }
    let columns: Vec<Vec<u32>> = (0..points as u32)
        .map(|x| {
            let (mut quotient, mut carry, mut value) = (vec![0; points], 0, 0);
            for k in (0..points).rev() {
                carry = (vanishing[k + 1] + carry * x) % q;
                quotient[k] = carry;
                value = (value * x + carry) % q;
            }
            let scale = q - p.inverse(value);
            quotient.into_iter().map(|c| c * scale % q).collect()
        })
        .collect();
    Matrix::from_fn(points, points, |k, x| columns[x][k])
}

/// What all the levels of one product share. Polynomials are lists of flattened coefficients.
struct Product<'a> {
    inner: usize,
    width: usize,
    p: Prime,
    run: &'a Run<'a>,
}

impl Product<'_> {
    /// Adds to `c` the coefficients of `a · b` from `first` on.
    fn window(&self, c: &mut [&mut [u8]], first: usize, a: &[&[u8]], b: &[&[u8]]) -> Result<()> {
        self.run.proceed()?;
        // Only these coefficients of b reach the window.
        let skip = (first + 1).saturating_sub(a.len()).min(b.len());
        let (b, first) = (&b[skip..b.len().min(first + c.len())], first - skip);
        if b.is_empty() || c.is_empty() {
            return Ok(());
        }
        let length = a.len() + b.len() - 1;
        let reach = c.len().min(length - first);
        if length <= self.p.get() as usize {
            self.short(&mut c[..reach], first, a, b);
            Ok(())
        } else {
            self.long(&mut c[..reach], first, a, b)
        }
    }

    fn evaluate(&self, coefficients: &[&[u8]], points: Range<usize>) -> Matrix<u8> {
        let mut values = Matrix::zeros(points.len(), coefficients[0].len());
        let powers = vandermonde(points, coefficients.len(), self.p);
        multiply(&mut values.rows_mut(), Update::Set, &powers.rows(), coefficients, self.p);
        values
    }

    fn short(&self, c: &mut [&mut [u8]], first: usize, a: &[&[u8]], b: &[&[u8]]) {
        let points = a.len() + b.len() - 1;
        let (a, b) = (self.evaluate(a, 0..points), self.evaluate(b, 0..points));
        let mut values = Matrix::zeros(points, c[0].len());
        let threads = rayon::current_num_threads().div_ceil(points);
        values.rows_mut().into_par_iter().enumerate().for_each(|(x, value)| {
            let mut target: Vec<_> = value.chunks_mut(self.width).collect();
            let left: Vec<_> = a.row(x).chunks(self.inner).collect();
            let right: Vec<_> = b.row(x).chunks(self.width).collect();
            multiply_on(threads, &mut target, Update::Set, &left, &right, self.p);
        });
        let lagrange = negated_lagrange(points, self.p);
        multiply(c, Update::Subtract, &lagrange.rows()[first..][..c.len()], &values.rows(), self.p);
    }

    fn long(&self, c: &mut [&mut [u8]], first: usize, a: &[&[u8]], b: &[&[u8]]) -> Result<()> {
        let points = self.p.get() as usize;
        let size = points.div_ceil(2);
        let lagrange = negated_lagrange(points, self.p);
        // Block j of the product covers the coefficients from j·size up to (j + 2)·size − 2.
        let blocks = (first / size).saturating_sub(1)..(first + c.len()).div_ceil(size);
        for start in (0..points).step_by(BATCH) {
            let batch = start..points.min(start + BATCH);
            let [a, b] = [a, b].map(|factor| {
                factor.chunks(size).map(|block| self.evaluate(block, batch.clone())).collect::<Vec<_>>()
            });
            let mut values: Vec<Matrix<u8>> =
                batch.clone().map(|_| Matrix::zeros(blocks.len(), c[0].len())).collect();
            for (x, value) in values.iter_mut().enumerate() {
                let [a, b] =
                    [&a, &b].map(|factor| factor.iter().map(|block| block.row(x)).collect::<Vec<_>>());
                self.window(&mut value.rows_mut(), blocks.start, &a, &b)?;
            }
            for j in first / size..blocks.end {
                let range = (j * size).max(first)..((j + 1) * size).min(first + c.len());
                let sources = j.saturating_sub(1)..=j;
                let rows: Vec<&[u8]> = sources
                    .clone()
                    .flat_map(|j| values.iter().map(move |value| value.row(j - blocks.start)))
                    .collect();
                let weights = Matrix::<u8>::from_fn(range.len(), rows.len(), |i, t| {
                    let k = range.start + i - (sources.start() + t / batch.len()) * size;
                    if k < points { lagrange.row(k)[start + t % batch.len()].into() } else { 0 }
                });
                multiply(
                    &mut c[range.start - first..range.end - first],
                    Update::Subtract,
                    &weights.rows(),
                    &rows,
                    self.p,
                );
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn evaluation_vs_convolution() {
        let mut random = Random::new(1, "polynomials", 0);
        for p in [3, 7, 127].map(|p| Prime::new(p).unwrap()) {
            for (la, lb) in [(1, 1), (2, 2), (1, 9), (64, 64), (64, 65), (130, 3), (70, 200)] {
                let mut draw = |height, width, length| PolynomialMatrix {
                    height,
                    width,
                    coefficients: Matrix::from_fn(length, height * width, |_, _| random.unit(p.get())),
                };
                let (a, b) = (draw(2, 3, la), draw(3, 4, lb));
                let coefficient = |k: usize, entry: usize| {
                    let terms =
                        (0..la).filter(|&i| i <= k && k - i < lb).flat_map(|i| (0..3).map(move |t| (i, t)));
                    terms.fold(0, |sum, (i, t)| {
                        let (x, y) = (
                            a.coefficients.row(i)[entry / 4 * 3 + t],
                            b.coefficients.row(k - i)[t * 4 + entry % 4],
                        );
                        p.add(sum, p.mul(x.into(), y.into()))
                    })
                };
                for window in [None, Some(lb / 2..lb), Some(la..la + lb + 70), Some(la + lb + 1..la + lb + 3)]
                {
                    let range = window.clone().unwrap_or(0..la + lb - 1);
                    let expected =
                        Matrix::from_fn(range.len(), 8, |k, entry| coefficient(range.start + k, entry));
                    assert_eq!(
                        a.times(&b, window, p, &Run::silent()).unwrap().coefficients,
                        expected,
                        "{p} {la} {lb} {range:?}"
                    );
                }
            }
        }
    }
}
