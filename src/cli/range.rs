//! Sets of weights or depths, as people type them.

use std::collections::BTreeSet;
use std::str::FromStr;

use itertools::Itertools;
use kvdim::{Cell, Error};

/// Inclusive intervals.
#[derive(Clone, Debug, PartialEq)]
pub struct Range(Vec<(usize, usize)>);

impl FromStr for Range {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let interval = |part: &str| {
            let ends = ["..=", "...", "..", "…", "-", "–", "−", ":"]
                .into_iter()
                .find_map(|separator| part.split_once(separator));
            let (first, last) = ends.unwrap_or((part, part));
            match (first.trim().parse(), last.trim().parse()) {
                (Ok(first), Ok(last)) if first <= last => Ok((first, last)),
                (Ok(first), Ok(last)) => Err(format!("the range is reversed; write {last}..{first}")),
                _ => Err(format!("'{}' is no number or range; write 29, 3..24 or 3,5,7", part.trim())),
            }
        };
        text.split(',').map(interval).collect::<Result<_, _>>().map(Self)
    }
}

impl Range {
    pub fn contains(&self, value: usize) -> bool {
        self.0.iter().any(|&(first, last)| (first..=last).contains(&value))
    }

    /// The members as weights, in order.
    pub fn weights(&self) -> kvdim::Result<BTreeSet<usize>> {
        self.0.iter().try_for_each(|&(first, last)| Cell::new(first, 1).and(Cell::new(last, 1)).map(drop))?;
        Ok(self.0.iter().flat_map(|&(first, last)| first..=last).collect())
    }

    /// The cells with these weights and the given depths; a depth above the weight is left out.
    pub fn cells(&self, depths: Option<&Self>) -> kvdim::Result<Vec<Cell>> {
        if depths.is_some_and(|depths| depths.contains(0)) {
            Cell::new(2, 0)?;
        }
        let mut cells: Vec<Cell> =
            self.weights()?.into_iter().map(Cell::of_weight).flatten_ok().try_collect()?;
        cells.retain(|cell| depths.is_none_or(|depths| depths.contains(cell.depth())));
        if cells.is_empty() {
            return Err(Error::Invalid(
                "every depth asked for exceeds the weights; a depth is from 1 to the weight".to_owned(),
            ));
        }
        Ok(cells)
    }
}

/// Increasing numbers in words, such as `3 to 9, 12`.
pub fn describe(numbers: &[usize]) -> String {
    let run = |run: &[usize]| {
        if run.len() > 2 { format!("{} to {}", run[0], run[run.len() - 1]) } else { run.iter().join(", ") }
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(run).join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_read_as_typed() {
        let weights = |text: &str| Vec::from_iter(text.parse::<Range>().unwrap().weights().unwrap());
        for text in ["3..5", "3..=5", "3-5", "3:5", "3,4,5", " 3 .. 5 ", "3–5", "5, 3-4, 4", "3...5"] {
            assert_eq!(weights(text), [3, 4, 5], "{text}");
        }
        assert_eq!(describe(&weights("29,3..9,11,12")), "3 to 9, 11, 12, 29");
        for text in ["", "3..", "..5", "-3", "3,,5", "a", "3..5..7", "3.5", "99999999999999999999"] {
            assert!(text.parse::<Range>().is_err(), "{text}");
        }
        assert!("24..3".parse::<Range>().unwrap_err().contains("3..24"));
        assert!("3..999999999999".parse::<Range>().unwrap().weights().is_err());
    }
}
