//! `basis`, `eval` and `relations`.

use std::collections::BTreeMap;

use itertools::Itertools;
use kvdim::algebra::{Bracket, Cyclic, Derivation, LiePolynomial, Sum, Symbol};
use kvdim::chain::{self, Algebra};
use kvdim::words::Letter;
use kvdim::{Cell, Error, Monitor};
use serde::Serialize;

use super::arguments::{AlgebraName, Basis, Eval, MathFormat, Notation, Relations};
use super::terminal::Terminal;
use super::{Outcome, Result, json, print};

/// An element in JSON. A notation other than words adds its text under its name.
#[derive(Serialize)]
struct Element {
    weight: Option<usize>,
    depth: Option<usize>,
    terms: BTreeMap<String, String>,
    #[serde(flatten)]
    written: BTreeMap<&'static str, String>,
}

/// An element in some notation.
struct Written {
    text: String,
    latex: String,
}

impl<S: Symbol> From<&Sum<S>> for Written {
    fn from(sum: &Sum<S>) -> Self {
        Self { text: sum.to_string(), latex: sum.latex() }
    }
}

impl Written {
    fn line(self, format: MathFormat) -> String {
        // Inline mathematics breaks across lines, which a display would not.
        if format == MathFormat::Latex { format!("\\({}\\)\n", self.latex) } else { self.text }
    }

    fn field(self, notation: Notation) -> BTreeMap<&'static str, String> {
        let name = match notation {
            Notation::Words => None,
            Notation::Polynomial => Some("polynomial"),
            Notation::Derivation => Some("derivation"),
            Notation::Brackets => Some("brackets"),
        };
        name.map(|name| (name, self.text)).into_iter().collect()
    }
}

fn write_cyclic(element: &Cyclic, notation: Notation) -> Result<Written> {
    match notation {
        Notation::Words => Ok(element.into()),
        Notation::Polynomial if element.depth().is_some() || element.is_zero() => {
            Ok((&element.polynomial_form()).into())
        }
        Notation::Polynomial => Err(Error::Invalid(
            "only an element of one depth has a polynomial form; use --as words".to_owned(),
        )),
        Notation::Derivation => Derivation::from_cyclic(element)
            .map(|found| Written { text: found.to_string(), latex: found.latex() }),
        Notation::Brackets => Err(Error::Invalid(
            "these elements are not brackets of the σ̄; use --as words or --as derivation".to_owned(),
        )),
    }
}

fn cyclic_element(element: &Cyclic, written: Written, notation: Notation) -> Element {
    let terms = element.terms().map(|(word, c)| (word.word().to_string(), c.to_string())).collect();
    Element { weight: element.weight(), depth: element.depth(), terms, written: written.field(notation) }
}

fn cyclic_elements(elements: &[Cyclic], notation: Notation, format: MathFormat) -> Result<String> {
    let written: Vec<Written> =
        elements.iter().map(|element| write_cyclic(element, notation)).try_collect()?;
    match format {
        MathFormat::Json => json(
            &elements
                .iter()
                .zip(written)
                .map(|(element, written)| cyclic_element(element, written, notation))
                .collect_vec(),
        ),
        _ => Ok(written.into_iter().map(|written| written.line(format)).join("\n")),
    }
}

fn lie_elements(
    elements: &[LiePolynomial],
    weight: usize,
    notation: Notation,
    format: MathFormat,
) -> Result<String> {
    if !matches!(notation, Notation::Words | Notation::Brackets) {
        return Err(Error::Invalid(
            "these elements are Lie polynomials; use --as brackets or --as words".to_owned(),
        ));
    }
    let write = |element: &LiePolynomial| match notation {
        Notation::Words => element.expanded().into(),
        _ => Written { text: element.to_string(), latex: element.latex() },
    };
    let object = |element: &LiePolynomial| Element {
        weight: Some(weight),
        depth: element.expanded().terms().map(|(word, _)| word.count(Letter::Y)).all_equal_value().ok(),
        terms: element.expanded().terms().map(|(word, c)| (word.to_string(), c.to_string())).collect(),
        written: write(element).field(notation),
    };
    match format {
        MathFormat::Json => json(&elements.iter().map(object).collect_vec()),
        _ => Ok(elements.iter().map(|element| write(element).line(format)).join("\n")),
    }
}

/// Brackets are expanded only for JSON, so they can be listed far beyond the other notations.
fn brackets(basis: &[Bracket], format: MathFormat) -> Result<String> {
    let write = |bracket: &Bracket| Written::from(&Sum::from(bracket.clone()));
    let object =
        |bracket: &Bracket| Ok(cyclic_element(&bracket.expand()?, write(bracket), Notation::Brackets));
    match format {
        MathFormat::Json => json(&basis.iter().map(object).collect::<Result<Vec<_>>>()?),
        _ => Ok(basis.iter().map(|bracket| write(bracket).line(format)).join("\n")),
    }
}

pub fn basis(arguments: &Basis, terminal: &Terminal) -> Result {
    let (weight, format) = (arguments.weight, arguments.output.format);
    let algebra = arguments.algebra.map(|name| match name {
        AlgebraName::Grt => Algebra::Grt,
        AlgebraName::Ds => Algebra::Ds,
        AlgebraName::KvHat => Algebra::KvHat,
        AlgebraName::Kv => Algebra::Kv,
        AlgebraName::Lds => Algebra::Lds,
    });
    let cell = || Cell::new(weight, arguments.depth.unwrap_or(1));
    let notation = arguments.notation.unwrap_or(Notation::Words);
    let text = match algebra {
        None if notation == Notation::Brackets => {
            if format == MathFormat::Json {
                kvdim::internals::check_expansion(cell()?, &cell()?.broadhurst_kreimer())?;
            }
            brackets(&kvdim::bracket_basis(cell()?, terminal)?, format)?
        }
        None => cyclic_elements(&kvdim::basis(cell()?, terminal)?, notation, format)?,
        Some(algebra @ (Algebra::KvHat | Algebra::Kv)) => {
            cyclic_elements(&chain::cyclic_basis(algebra, weight)?, notation, format)?
        }
        Some(algebra) => lie_elements(
            &chain::lie_basis(algebra, weight)?,
            weight,
            arguments.notation.unwrap_or(Notation::Brackets),
            format,
        )?,
    };
    if text.is_empty() {
        terminal.notice("the dimension is 0, so the basis is empty");
    }
    print(&text, terminal).map(|()| Outcome::Success)
}

pub fn eval(arguments: &Eval, terminal: &Terminal) -> Result {
    let element: Cyclic = arguments.expression.parse()?;
    let written = write_cyclic(&element, arguments.notation)?;
    let text = match arguments.output.format {
        MathFormat::Json => json(&cyclic_element(&element, written, arguments.notation))?,
        format => written.line(format),
    };
    print(&text, terminal).map(|()| Outcome::Success)
}

pub fn relations(arguments: &Relations, terminal: &Terminal) -> Result {
    let relations = kvdim::algebra::relations(arguments.cell.cell()?)?;
    let text = match arguments.output.format {
        MathFormat::Text => relations.iter().join("\n"),
        MathFormat::Json => json(&relations.iter().map(Sum::to_string).collect_vec())?,
        MathFormat::Latex => {
            relations.iter().map(|relation| format!("\\({} = 0\\)\n", relation.latex())).join("\n")
        }
    };
    if text.is_empty() {
        terminal.notice("the brackets in this cell have no relation");
    }
    print(&text, terminal).map(|()| Outcome::Success)
}
