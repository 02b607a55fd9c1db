//! The pieces of notation that all elements share.

use crate::words::lyndon::standard_factors;

/// Writes a sum from pairs of a coefficient, with its sign, and a symbol, which may be empty.
pub(super) fn join_terms(terms: impl Iterator<Item = (String, String)>, times: &str) -> String {
    let mut text = String::new();
    for (coefficient, symbol) in terms {
        let size = coefficient.trim_start_matches('-');
        text += match (text.is_empty(), size.len() < coefficient.len()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        if symbol.is_empty() {
            text += size;
        } else if size == "1" {
            text += &symbol;
        } else {
            text.extend([size, times, &symbol]);
        }
    }
    if text.is_empty() { "0".to_owned() } else { text }
}

/// The standard bracketing of a Lyndon word.
pub(super) fn bracketing<T: Ord>(word: &[T], name: &impl Fn(&T) -> String) -> String {
    match standard_factors(word) {
        Some((left, right)) => format!("[{},{}]", bracketing(left, name), bracketing(right, name)),
        None => word.iter().map(name).collect(),
    }
}

#[cfg(feature = "exact")]
pub(super) fn latex_power(base: &str, exponent: usize) -> String {
    if exponent == 1 { base.to_owned() } else { format!("{base}^{{{exponent}}}") }
}
