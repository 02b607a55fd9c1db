//! Words, Lyndon words, necklaces, and the formulas that count them.

mod cell;
pub(crate) mod count;
pub(crate) mod lyndon;
pub(crate) mod series;
mod word;

pub use cell::Cell;
pub use count::{free_dimension, lie_dimension};
pub use word::{Letter, Necklace, Word};
