//! The chain free ⊂ grt₁ ⊂ ds ⊂ k̂v₂, with kv₂ ⊂ k̂v₂ and lds ⊂ ĺkv, each from its own defining equations.
//!
//! ```
//! use kvdim::chain::{Algebra, dimension};
//! for algebra in [Algebra::Free, Algebra::Grt, Algebra::Ds, Algebra::KvHat] {
//!     assert_eq!(dimension(algebra, 8, &())?.and_then(|found| found.value()), Some(1));
//! }
//! # Ok::<(), kvdim::Error>(())
//! ```

mod double_shuffle;
mod grt;
mod kv;
mod system;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use self::system::{OnLiePolynomials, System};
use crate::algebra::matrix::{combine, dependencies};
use crate::algebra::{Cyclic, Derivation, LiePolynomial, Polynomial};
use crate::bounds::{Options, plan, prove_with};
use crate::control::{Monitor, Run};
use crate::error::{Error, Result};
use crate::linalg::Backend;
use crate::words::{Cell, Letter, free_dimension};

/// A Lie algebra of the chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algebra {
    /// The free Lie algebra on σ₃, σ₅, σ₇, …
    Free,
    /// grt₁: antisymmetry, the hexagon and the pentagon.
    Grt,
    /// Racinet's double shuffle Lie algebra.
    Ds,
    /// k̂v₂: special derivations whose Δ is a multiple of ((X + Y)ⁿ − Xⁿ − Yⁿ).
    KvHat,
    /// kv₂: special derivations with Δ = 0.
    Kv,
    /// The linearized double shuffle Lie algebra, summed over depths.
    Lds,
    /// ĺkv, summed over depths.
    LkvHat,
}

impl Algebra {
    /// All of them, in the order of the table.
    pub const ALL: &'static [Self] =
        &[Self::Free, Self::Grt, Self::Ds, Self::KvHat, Self::Kv, Self::Lds, Self::LkvHat];

    /// The name in JSON.
    pub fn name(self) -> &'static str {
        ["free", "grt", "ds", "kv_hat", "kv", "lds", "lkv_hat"][self as usize]
    }

    /// The highest weight that is solved over Q, and the highest that is computed at all. At that weight
    /// each takes seconds, and every further weight several times as long.
    fn reach(self) -> (usize, usize) {
        match self {
            Self::Free => (Cell::MAX_WEIGHT, Cell::MAX_WEIGHT),
            Self::Grt => (10, 13),
            Self::Ds => (12, 16),
            Self::KvHat | Self::Kv => (12, 20),
            Self::Lds => (12, 16),
            Self::LkvHat => (12, 25),
        }
    }

    /// The equations of those algebras that consist of Lie polynomials.
    fn on_lie_polynomials(self, weight: usize, exact: bool) -> Option<OnLiePolynomials> {
        let equations = match self {
            Self::Grt => grt::equations(weight, exact),
            Self::Ds => double_shuffle::equations(weight, false),
            Self::Lds => double_shuffle::equations(weight, true),
            _ => return None,
        };
        Some(OnLiePolynomials::new(weight, equations))
    }

    fn check_exact(self, weight: usize) -> Result<()> {
        Cell::new(weight, 1)?;
        if weight > self.reach().0 {
            return Err(Error::Invalid(format!(
                "{} is solved over Q up to weight {}; choose a lower weight",
                self.name(),
                self.reach().0
            )));
        }
        Ok(())
    }
}

/// How a dimension was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// By Witt's formula.
    Formula,
    /// By solving the equations over Q.
    Exact,
    /// By the rank of the equations mod p, from above. From below by the free Lie algebra, which embeds
    /// by Brown's theorem; for ĺkv by the brackets of each cell.
    Modular,
}

impl Method {
    /// The name in JSON.
    pub fn name(self) -> &'static str {
        ["formula", "exact", "modular"][self as usize]
    }
}

/// Bounds on the dimension of an algebra in one weight.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dimension {
    /// The lower bound.
    pub lower: u64,
    /// The upper bound.
    pub upper: u64,
    /// How they were found.
    pub method: Method,
}

impl Dimension {
    /// The dimension, if the bounds meet.
    pub fn value(&self) -> Option<u64> {
        (self.lower == self.upper).then_some(self.lower)
    }
}

fn linearized_kv(weight: usize, exact: bool, monitor: &dyn Monitor) -> Result<(u64, u64)> {
    let options =
        Options { backend: if exact { Backend::Exact } else { Backend::Auto }, ..Options::default() };
    let cells = Cell::of_weight(weight)?;
    cells.iter().try_for_each(|&cell| plan(cell, &options)?.check())?;
    cells.into_iter().try_fold((0, 0), |sum, cell| {
        let (lower, upper) = prove_with(cell, &options, monitor)?.values();
        Ok((sum.0 + if exact { upper } else { lower }.unwrap_or(0), sum.1 + upper.unwrap_or(0)))
    })
}

fn solve(system: &impl System, exact: bool, lower: u64, run: &Run) -> Result<(u64, u64)> {
    if exact {
        system::nullity(system, run).map(|nullity| (nullity, nullity))
    } else {
        Ok((lower, system::nullity_bound(system, lower, run)?))
    }
}

/// The dimension of an algebra in one weight; none if that is out of reach. For the free Lie algebra
/// that means beyond 64 bits: [`free_dimension`] has no such limit.
///
/// # Errors
/// [`Error::Invalid`] for a weight outside 2 to 1000, [`Error::Fault`] if the bounds cross, and
/// [`Error::Interrupted`].
pub fn dimension(algebra: Algebra, weight: usize, monitor: &dyn Monitor) -> Result<Option<Dimension>> {
    Cell::new(weight, 1)?;
    let exact = weight <= algebra.reach().0;
    let Some(free) = BigUint::to_u64(&free_dimension(weight)).filter(|_| weight <= algebra.reach().1) else {
        return Ok(None);
    };
    let run = Run::watched(monitor, format!("{} in weight {weight}", algebra.name()));
    run.progress("equations", 0.0);
    let (lower, upper) = match (algebra, algebra.on_lie_polynomials(weight, exact)) {
        (_, Some(system)) => solve(&system, exact, free, &run)?,
        (Algebra::KvHat, _) => solve(&kv::Divergence::new(weight, true)?, exact, free, &run)?,
        // Δ vanishes on commutators, so of the free Lie algebra only a generator can lie outside kv₂.
        (Algebra::Kv, _) => {
            solve(&kv::Divergence::new(weight, false)?, exact, free - weight as u64 % 2, &run)?
        }
        (Algebra::LkvHat, _) => linearized_kv(weight, exact, monitor)?,
        _ => return Ok(Some(Dimension { lower: free, upper: free, method: Method::Formula })),
    };
    if lower > upper {
        return Err(Error::Fault(format!(
            "{}: the lower bound {lower} exceeds the upper bound {upper}",
            run.label
        )));
    }
    Ok(Some(Dimension { lower, upper, method: if exact { Method::Exact } else { Method::Modular } }))
}

/// A basis of grt₁, ds or lds in one weight, with coprime integer coefficients.
///
/// # Errors
/// [`Error::Invalid`] for another algebra, or a weight that is not solved over Q.
pub fn lie_basis(algebra: Algebra, weight: usize) -> Result<Vec<LiePolynomial>> {
    algebra.check_exact(weight)?;
    let system = algebra.on_lie_polynomials(weight, true).ok_or_else(|| {
        Error::Invalid(format!(
            "{} does not consist of Lie polynomials in X and Y; choose grt, ds or lds",
            algebra.name()
        ))
    })?;
    let unknowns: Vec<Polynomial> = system::lie_basis(weight).into_iter().map(Polynomial::from).collect();
    let solutions = system::kernel(&system, &Run::silent())?.vectors;
    Ok(solutions.iter().map(|vector| LiePolynomial::assume(combine(vector, &unknowns).primitive())).collect())
}

/// A basis of k̂v₂ or kv₂ in one weight, with coprime integer coefficients.
///
/// # Errors
/// [`Error::Invalid`] for another algebra, or a weight that is not solved over Q.
pub fn cyclic_basis(algebra: Algebra, weight: usize) -> Result<Vec<Cyclic>> {
    algebra.check_exact(weight)?;
    if !matches!(algebra, Algebra::KvHat | Algebra::Kv) {
        return Err(Error::Invalid(format!(
            "{} has no basis here as cyclic words; choose kv-hat or kv",
            algebra.name()
        )));
    }
    let (system, run) = (kv::Divergence::new(weight, algebra == Algebra::KvHat)?, Run::silent());
    let unknowns = system.unknown_elements();
    // The unknowns only span sder, so the solutions have relations.
    let solutions: Vec<Cyclic> =
        system::kernel(&system, &run)?.vectors.iter().map(|vector| combine(vector, &unknowns)).collect();
    Ok(dependencies(&solutions, &run)?.independent.into_iter().map(|i| solutions[i].primitive()).collect())
}

/// Furusho's embedding of grt₁ in ds: ψ(X, Y) ↦ ψ(X, −Y).
pub fn grt_to_ds(element: &LiePolynomial) -> LiePolynomial {
    element.substitute(&Letter::X.into(), &-LiePolynomial::from(Letter::Y))
}

/// The cyclic words of the special derivation with this G₂.
fn with_second_component(g2: &LiePolynomial, problem: &str) -> Result<Cyclic> {
    let words = Polynomial::from(Letter::Y).cyclic_product(g2.expanded());
    let element: Cyclic =
        words.terms().map(|(word, c)| (word.clone(), c.clone() / word.word().count(Letter::Y))).collect();
    match Derivation::from_cyclic(&element) {
        Ok(derivation) if derivation.g2 == *g2 => Ok(element),
        _ => Err(Error::Invalid(problem.to_owned())),
    }
}

/// Schneps's embedding of ds in k̂v₂: the special derivation with G₂ = f(−X − Y, −Y). On grt₁ it becomes
/// that of Alekseev and Torossian, ψ ↦ (ψ(−X − Y, X), ψ(−X − Y, Y)).
///
/// # Errors
/// [`Error::Invalid`] if there is no such derivation, which shows that the element is not in ds.
pub fn ds_to_kv_hat(element: &LiePolynomial) -> Result<Cyclic> {
    let [x, y] = [Letter::X, Letter::Y].map(|letter| -LiePolynomial::from(letter));
    with_second_component(
        &element.substitute(&(x + &y), &y),
        "this Lie polynomial is not in ds: it gives no special derivation",
    )
}

/// The embedding of lds in ĺkv of Raphael and Schneps: the special derivation with G₂ = f.
///
/// # Errors
/// [`Error::Invalid`] if there is no such derivation, which shows that the element is not in lds.
pub fn lds_to_lkv_hat(element: &LiePolynomial) -> Result<Cyclic> {
    with_second_component(element, "this Lie polynomial is not in lds: it gives no special derivation")
}
