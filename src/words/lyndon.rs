//! Lyndon words over any graded alphabet.

/// The weight and the depth of a letter or a word.
pub(crate) type Grade = (usize, usize);

/// The Lyndon words of grade `total` over the letters `0..grades.len()`, in order; with `periodic`,
/// their powers too, which makes one word for each necklace. Every letter has a positive weight.
///
/// `possible` may rule out grades that no word has, to cut the search short.
pub(crate) fn search(
    grades: &[Grade],
    total: Grade,
    periodic: bool,
    possible: impl Fn(Grade) -> bool,
) -> Vec<Vec<usize>> {
    // The algorithm of Fredricksen, Kessler and Maiorana, on a stack of (period, grade left).
    let mut found = Vec::new();
    let (mut word, mut stack, mut next) = (Vec::<usize>::new(), vec![(1, total)], 0);
    while let Some(&(period, (weight, depth))) = stack.last() {
        let forced = word.len().checked_sub(period).map(|i| word[i]);
        let rest = |letter: usize| {
            Some((weight.checked_sub(grades[letter].0)?, depth.checked_sub(grades[letter].1)?))
        };
        let choice = (next.max(forced.unwrap_or(0))..grades.len())
            .find_map(|letter| rest(letter).filter(|&rest| possible(rest)).map(|rest| (letter, rest)));
        if let Some((letter, rest)) = choice {
            word.push(letter);
            let period = if forced == Some(letter) { period } else { word.len() };
            if rest == (0, 0) && (period == word.len() || periodic && word.len().is_multiple_of(period)) {
                found.push(word.clone());
            }
            stack.push((period, rest));
            next = 0;
        } else {
            stack.pop();
            next = word.pop().map_or(0, |letter| letter + 1);
        }
    }
    found
}

/// The two factors of the standard bracketing of a Lyndon word: the second is its least proper suffix.
/// A single letter has none.
pub(crate) fn standard_factors<T: Ord>(word: &[T]) -> Option<(&[T], &[T])> {
    (1..word.len()).min_by_key(|&i| &word[i..]).map(|i| word.split_at(i))
}
