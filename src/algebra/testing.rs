//! Brings exact elements down to residues, for the tests of the fast paths.

use rug::Rational;

use super::{Cyclic, PolynomialForm};
use crate::linalg::Prime;
use crate::words::{Letter, Necklace, Word};

pub(crate) fn residue(value: &Rational, p: Prime) -> u32 {
    p.mul(value.numer().mod_u(p.get()), p.inverse(value.denom().mod_u(p.get())))
}

pub(crate) fn value_mod(form: &PolynomialForm, point: &[u32], p: Prime) -> u32 {
    form.terms().fold(0, |sum, (monomial, c)| {
        let powers = monomial.exponents().iter().enumerate().map(|(i, &e)| p.pow(point[i], e as u32));
        p.add(sum, powers.fold(residue(c, p), |a, b| p.mul(a, b)))
    })
}

/// X ↔ Y.
pub(crate) fn exchange(element: &Cyclic) -> Cyclic {
    let other = |&letter: &Letter| if letter == Letter::X { Letter::Y } else { Letter::X };
    element.map(|word| [Necklace::from(word.word().letters().iter().map(other).collect::<Word>())])
}
