//! What `eval` takes, and what it says about the rest.

use kvdim::Error;
use kvdim::algebra::{Cyclic, PeriodPolynomial, PolynomialForm, rho, sigma};

fn parse(text: &str) -> Cyclic {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[test]
fn pasted_spellings() {
    let expected = sigma(3).unwrap().bracket_y(&sigma(5).unwrap()) * -3;
    for text in [
        "-3*[s3,s5]",
        "−3[σ3, σ5]",
        "3{sigma_5, sigma_3}",
        "–3·[σ̄₃, σ̄₅]_Y",
        r"$-3 \cdot \left[\bar\sigma_{3}, \bar\sigma_5\right]$",
        r"-\frac{6}{2}\{s3, S5\}",
        "[s3,s5] * -6/2",
        "- [ 3 s3 , s5 ]\n",
        "[s3, (s5 - 4s5)] + 0",
        "-3[(XXYY) - (XYXY), s5]",
        "-3[(X²Y²) − (xyxy), s5]",
        "2^0*[3(XY^2X - XYXY), -s5]",
    ] {
        assert_eq!(parse(text), expected, "{text}");
    }
    for text in ["delta_y(s3)", "Δ_Y(σ3)", r"\Delta_{Y}(s3)", "delta_y(XXYY)", "delta(s3) - delta_x(s3)"] {
        assert_eq!(parse(text).to_string(), "(XXY)", "{text}");
    }
}

#[test]
fn browns_elements_follow_the_documented_basis() {
    let basis = PeriodPolynomial::basis(24).unwrap();
    assert_eq!(parse("e24_1 - ρ_{24,2}"), rho(&basis[0]).unwrap() - rho(&basis[1]).unwrap());
    assert_eq!(parse("e12"), parse("rho_12_1"));
    let period = |text: &str| text.parse::<PeriodPolynomial>();
    assert_eq!(period("x²y²(x² − y²)³").unwrap(), PeriodPolynomial::basis(12).unwrap()[0]);
    let combination = period(&format!("{} - 2({})", basis[0], basis[1])).unwrap();
    assert_eq!(rho(&combination).unwrap(), parse("e24_1 - 2 e24_2"));
    for text in ["x^8 y^2 - x^2 y^8", "x^10 - y^10", "x + 1", "0", "x²y²(x² − y²)³/2", "z"] {
        assert!(period(text).is_err(), "{text}");
    }
}

#[test]
fn errors_point_at_the_place() {
    for (text, place, message) in [
        ("", 1, "the expression ends"),
        ("[s3,s5", 7, "expected ']'"),
        ("[s3 s5]", 7, "expected ','"),
        ("[s3,s5}", 7, "expected ']'"),
        ("s3 + s4", 6, "odd weight"),
        ("s99999999999999999999999", 1, "odd weight"),
        ("e14", 1, "no such element"),
        ("2*e24", 3, "e24_1 to e24_2"),
        ("e24_3", 1, "e24_1 to e24_2"),
        ("σ3 + t5", 6, "unknown name"),
        ("s3 s5", 4, "no product"),
        ("s3/0", 4, "division by zero"),
        ("0.5*s3", 2, "1/2"),
        ("s3 + 1", 6, "a number alone"),
        ("XXYY", 1, "parentheses"),
        ("s3)", 3, "end of the expression"),
        ("(X²3)", 4, "expected ')'"),
        ("(X_{3 Y)", 3, "unexpected character"),
        ("s3 & s5", 4, "unexpected character"),
    ] {
        let error = text.parse::<Cyclic>().unwrap_err().to_string();
        assert!(
            error.starts_with(&format!("at character {place}: ")) && error.contains(message),
            "{text}: {error}"
        );
        assert_eq!(error.lines().last().unwrap().len(), place + 2, "{error}");
    }
}

#[test]
fn what_is_too_deep_or_too_large_is_refused() {
    for text in ["(".repeat(100_000), "[s3,".repeat(50_000), "delta_y(".repeat(10_000)] {
        assert!(text.parse::<Cyclic>().unwrap_err().to_string().contains("nested too deeply"));
    }
    let tower = format!("{}s5{}", "[s3,".repeat(30), "]".repeat(30));
    for text in [&tower, "[s999,[s997,s995]]", "e1000_1", "((2^9999)^9999)^9999 s3", "(X^9999)", "([X,Y]^60)"]
    {
        assert!(matches!(text.parse::<Cyclic>(), Err(Error::TooLarge(_))), "{text}");
    }
    assert!(matches!("(y0 + y1 + y2 + y3 + y4 + y5)^500".parse::<PolynomialForm>(), Err(Error::TooLarge(_))));
    assert_eq!(parse(&("-".repeat(50_000) + &"s3 + ".repeat(5000) + "0")), sigma(3).unwrap() * 5000);
}

#[test]
fn no_text_makes_it_panic() {
    let pieces = [
        "s3", "e12", "X", "Y", "(", ")", "[", "]", ",", "+", "-", "*", "/", "^", "2", "0", "_", "{", "}",
        " ", "delta_y", "σ", "²", "\\",
    ];
    let mut random = crate::common::numbers(7);
    let texts =
        (0..20_000).map(|_| (0..1 + random(7)).map(|_| pieces[random(pieces.len())]).collect::<String>());
    let accepted =
        texts.filter_map(|text| text.parse::<Cyclic>().ok()).filter(|element| element.terms().len() < 50);
    let count = accepted
        .inspect(|element| assert_eq!(parse(&element.to_string().replace("()", "(X^0)")), *element))
        .count();
    assert!(count > 100);
}
