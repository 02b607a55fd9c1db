//! Section 2 of the paper: known values, and its identities on seeded random elements.

use kvdim::algebra::rug::Rational;
use kvdim::algebra::*;
use kvdim::words::{Letter, Necklace, Word};

use crate::common::{cell, cells, numbers};

fn parse(text: &str) -> Cyclic {
    text.parse().unwrap()
}

fn combination<S: Symbol>(elements: &[Sum<S>], random: &mut impl FnMut(usize) -> usize) -> Sum<S> {
    elements.iter().map(|element| element * (random(9) as i32 - 4, 1 + random(3) as i32)).sum()
}

fn random_cyclic(random: &mut impl FnMut(usize) -> usize) -> Cyclic {
    let word = |_| {
        Necklace::from((0..1 + random(6)).map(|_| [Letter::X, Letter::Y][random(2)]).collect::<Word>()).into()
    };
    let words: Vec<Cyclic> = (0..4).map(word).collect();
    combination(&words, random)
}

/// An element of sder of this weight, with all depths.
fn random_special(weight: usize, random: &mut impl FnMut(usize) -> usize) -> Cyclic {
    combination(
        &cells([weight]).flat_map(|cell| generating_set(cell, 2).unwrap()).collect::<Vec<_>>(),
        random,
    )
}

#[test]
fn sigma_and_its_brackets() {
    let s = |weight| sigma(weight).unwrap();
    assert_eq!(s(3).to_string(), "(XXYY) - (XYXY)");
    assert_eq!(s(3).delta_y().to_string(), "(XXY)");
    assert_eq!(s(9).delta_y(), parse("(X^8 Y)"));
    assert_eq!(s(7), parse("1/2 (Y [X,[X,[X,[X,[X,[X,Y]]]]]])"));
    let expected =
        "-2(XXXXXYXYY) + 2(XXXXXYYXY) + 5(XXXXYXXYY) - 5(XXXXYYXXY) + 20(XXXYXYXXY) - 20(XXXYXXYXY)";
    assert_eq!(s(3).bracket_y(&s(5)), parse(expected));
    assert_eq!(s(3).bracket_y(&s(9)), s(5).bracket_y(&s(7)) * 3);
    assert!((s(3).bracket_y(&s(13)) * 2 - s(5).bracket_y(&s(11)) * 7 + s(7).bracket_y(&s(9)) * 11).is_zero());
    assert!(sigma(1).is_err() && sigma(4).is_err());
}

#[test]
fn browns_element_as_he_prints_it() {
    let element = rho(&PeriodPolynomial::basis(12).unwrap()[0]).unwrap();
    let form = element.polynomial_form();
    assert_eq!(form.terms().filter(|(monomial, _)| monomial.exponents()[0] == 0).count(), 118);
    for (exponents, coefficient) in [([0, 0, 0, 7, 1], 1), ([0, 3, 2, 2, 1], -116), ([0, 2, 5, 0, 1], -57)] {
        assert_eq!(form.coefficient(&Monomial::new(exponents)), coefficient);
    }
    assert_eq!(form.to_cyclic(4).unwrap(), element);
    assert!(element.delta_y().is_zero() && Derivation::from_cyclic(&element).is_ok());
}

#[test]
fn delta_y_as_printed_would_give_the_wrong_dimension() {
    let generators = generating_set(cell(14, 4), 7).unwrap();
    let nullity = |images: Vec<Cyclic>| cell(14, 4).sder_dimension() - rank(&coefficient_matrix(&images).1);
    let printed =
        generators.iter().map(|element| element.rotations().partial(&"YY".parse().unwrap()).cyclic());
    assert_eq!(nullity(printed.collect()), 5u32.into());
    assert_eq!(nullity(generators.iter().map(Cyclic::delta_y).collect()), 1u32.into());
}

#[test]
fn every_split_spans_sder_and_gives_the_same_rank() {
    for cell in cells(2..=9) {
        for first_length in 1..=cell.weight() {
            let generators = generating_set(cell, first_length).unwrap();
            assert_eq!(
                cell.sder_dimension(),
                rank(&coefficient_matrix(&generators).1).into(),
                "{cell} {first_length}"
            );
            assert_eq!(
                cell.sder_dimension() - rank(&delta_y_matrix(cell, first_length).unwrap()),
                cell.broadhurst_kreimer()
            );
        }
        assert!(generating_set(cell, 0).is_err() && generating_set(cell, cell.weight() + 1).is_err());
    }
}

#[test]
fn kernels_are_annihilated() {
    let matrix = delta_y_matrix(cell(12, 4), 6).unwrap().transpose() * Rational::from((2, 3));
    let kernel = kernel(&matrix);
    assert_eq!(kernel.ncols() + rank(&matrix), matrix.ncols());
    assert_eq!(rank(&kernel), kernel.ncols());
    assert!((matrix * kernel).iter().all(Rational::is_zero));
}

#[test]
fn all_three_brackets_are_lie_brackets() {
    let mut random = numbers(1);
    for _ in 0..20 {
        let [a, b, c] = [0; 3].map(|_| random_cyclic(&mut random));
        for bracket in [Cyclic::bracket_x, Cyclic::bracket_y, Cyclic::bracket] {
            assert_eq!(bracket(&a, &b), -bracket(&b, &a));
            assert_eq!(
                bracket(&a, &bracket(&b, &c)),
                bracket(&bracket(&a, &b), &c) + bracket(&b, &bracket(&a, &c))
            );
        }
    }
}

#[test]
fn the_operators_vs_their_definitions() {
    let mut random = numbers(2);
    for _ in 0..50 {
        let a = random_cyclic(&mut random);
        let half = |letter: Letter| {
            assert_eq!(a.gradient(letter), a.rotations().partial(&Word::from_iter([letter])));
            (&Polynomial::from(letter) * &a.rotations().partial(&Word::from_iter([letter, letter]))).cyclic()
        };
        assert_eq!(
            [a.delta_x(), a.delta_y(), a.delta()],
            [half(Letter::X), half(Letter::Y), half(Letter::X) + half(Letter::Y)]
        );
    }
}

#[test]
fn iota_is_an_injective_lie_map_and_sder_is_closed() {
    let mut random = numbers(3);
    for weights in [[3, 5], [5, 5], [3, 7]] {
        let [a, b] = weights.map(|weight| random_special(weight, &mut random));
        let [g, h] = [&a, &b].map(|element| Derivation::from_cyclic(element).unwrap());
        assert!(g.is_special() && !a.bracket(&b).is_zero());
        assert_eq!(g.iota().unwrap(), a);
        assert_eq!(g.commutator(&h).iota().unwrap(), a.bracket(&b));
        assert!(
            Derivation::from_cyclic(&a.bracket_y(&b)).is_ok()
                && Derivation::from_cyclic(&a.bracket_x(&b)).is_ok()
        );
    }
    assert!(Derivation::from_cyclic(&parse("(XXYY)")).is_err());
    assert!("([X,Y], 0)".parse::<Derivation>().unwrap().iota().is_err());
}

#[test]
fn tangential_derivations_form_a_lie_algebra() {
    let mut random = numbers(4);
    let basis: Vec<LiePolynomial> = [(1, 0), (1, 1), (2, 1), (3, 1), (3, 2)]
        .into_iter()
        .flat_map(|(length, depth)| LiePolynomial::basis(length, depth))
        .collect();
    let mut lie = || basis.iter().map(|element| element * (random(7) as i32 - 3)).sum::<LiePolynomial>();
    for _ in 0..3 {
        let [f, g, h] = [0; 3].map(|_| Derivation { g1: lie(), g2: lie() });
        let element = lie();
        assert_eq!(
            f.commutator(&g).apply(&element),
            f.apply(&g.apply(&element)) - g.apply(&f.apply(&element))
        );
        assert_eq!(
            f.commutator(&g.commutator(&h)),
            f.commutator(&g).commutator(&h) + g.commutator(&f.commutator(&h))
        );
        assert_eq!(f.to_string().parse::<Derivation>().unwrap(), f);
        assert_eq!(element.to_string().parse::<LiePolynomial>().unwrap(), element);
    }
}

#[test]
fn the_linearized_algebras_are_closed() {
    let mut random = numbers(5);
    let mut element =
        |(weight, depth)| combination(&kvdim::verify(cell(weight, depth), &()).unwrap().kernel, &mut random);
    for pair in [[(3, 1), (7, 1)], [(5, 1), (11, 3)], [(8, 2), (10, 2)], [(3, 1), (12, 4)]] {
        let [a, b] = pair
            .map(|grade| std::iter::repeat_with(|| element(grade)).find(|found| !found.is_zero()).unwrap());
        let bracket = a.bracket_y(&b);
        assert_eq!(
            (bracket.weight(), bracket.depth()),
            (Some(pair[0].0 + pair[1].0), Some(pair[0].1 + pair[1].1))
        );
        assert!(bracket.delta_y().is_zero() && Derivation::from_cyclic(&bracket).is_ok());
    }
}

#[test]
fn elements_parse_what_they_print() {
    let mut random = numbers(6);
    for _ in 0..50 {
        let a = random_cyclic(&mut random);
        assert_eq!(parse(&a.to_string()), a);
        assert_eq!(parse(&a.latex()), a);
        assert_eq!(a.rotations().to_string().parse::<Polynomial>().unwrap(), a.rotations());
        assert_eq!(a.polynomial_form().to_string().parse::<PolynomialForm>().unwrap(), a.polynomial_form());
        assert_eq!((&a * (-3, 7)).primitive(), a.primitive());
    }
}

#[test]
fn the_basis_of_brackets_vs_the_exact_kernel() {
    for cell in cells(11..=14) {
        let (basis, kernel) = (kvdim::basis(cell, &()).unwrap(), kvdim::verify(cell, &()).unwrap().kernel);
        let span = |elements: &[Cyclic]| rank(&coefficient_matrix(elements).1);
        assert_eq!(
            [basis.len(), span(&basis), span(&[&basis[..], &kernel].concat())],
            [kernel.len(); 3],
            "{cell}"
        );
        assert!(basis.iter().all(|element| element.primitive() == *element));
    }
}
