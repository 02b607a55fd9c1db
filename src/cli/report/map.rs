//! The SVG map of weights and depths. It brings its own background, so the page's does not matter.

use std::collections::BTreeMap;
use std::fmt::Write;

use kvdim::{Bounds, Cell};

const INK: &str = "#22272e";
const MARGIN: usize = 44;
const LEGEND_COLUMN: usize = 230;

/// A kind of cell: its class in the SVG, its colour, that of a number on it, and its line in the legend.
struct Kind(&'static str, &'static str, &'static str, &'static str);

const KINDS: [Kind; 6] = [
    Kind("proved", "#1b5e9e", "#fff", "proved, not zero"),
    Kind("zero", "#a9cdeb", INK, "proved zero"),
    Kind("new", "#b3480b", "#fff", "beyond the paper, not zero"),
    Kind("new-zero", "#f6b26b", INK, "beyond the paper, zero"),
    Kind("open", "#ececec", INK, "open here: not computed"),
    Kind("unproved", "#7a7a7a", "#fff", "open here: bounds do not meet"),
];

/// Whether Naef and Willwacher's table has this cell. Only its outline is recorded here.
fn is_published(cell: Cell) -> bool {
    let depths = match cell.weight() {
        3..=29 => cell.weight(),
        30 => 10,
        31..=32 => 9,
        33..=36 => 8,
        37..=43 => 7,
        44..=60 => 6,
        61..=64 | 66..=85 => 5,
        86..=127 => 4,
        _ => 0,
    };
    cell.depth() <= depths
}

fn kind(bounds: Option<&Bounds>) -> &'static Kind {
    &KINDS[match bounds.map(|bounds| (bounds.dimension(), is_published(bounds.cell))) {
        Some((Some(dimension), published)) => usize::from(dimension == 0) + if published { 0 } else { 2 },
        None => 4,
        Some((None, _)) => 5,
    }]
}

pub(super) fn svg(results: &[Bounds]) -> String {
    let cells: BTreeMap<(usize, usize), &Bounds> =
        results.iter().map(|bounds| ((bounds.cell.weight(), bounds.cell.depth()), bounds)).collect();
    let (first, last) = (
        results.first().map_or(2, |bounds| bounds.cell.weight()),
        results.last().map_or(2, |bounds| bounds.cell.weight()),
    );
    let deepest = cells.keys().map(|cell| cell.1 + 1).max().unwrap_or(1).min(last);
    // A small map has room for the numbers.
    let (size, label_step) = if last - first < 36 { (24, 1) } else { (7, 5) };
    let width = (2 * MARGIN + size * (last - first + 1)).max(2 * MARGIN + 3 * LEGEND_COLUMN - 30);
    let bottom = 20 + size * deepest;
    let height = bottom + 94;
    let corner = |weight: usize, depth: usize| (MARGIN + size * (weight - first), bottom - size * depth);

    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"sans-serif\" font-size=\"11\" fill=\"{INK}\" role=\"img\">\n\
         <title>Dimensions of the linearized Kashiwara-Vergne Lie algebra, by weight and depth</title>\n\
         <rect width=\"{width}\" height=\"{height}\" rx=\"8\" fill=\"#fff\"/>\n"
    );
    let text =
        |svg: &mut String, (x, y): (usize, usize), attributes: &str, content: &dyn std::fmt::Display| {
            let _ = writeln!(svg, "<text x=\"{x}\" y=\"{y}\" {attributes}>{content}</text>");
        };
    for weight in first..=last {
        for depth in 1..=deepest.min(weight) {
            let (bounds, (x, y)) = (cells.get(&(weight, depth)).copied(), corner(weight, depth));
            let Kind(class, fill, ink, _) = kind(bounds);
            let title = bounds.map(|bounds| {
                format!("<title>The dimension in {} {}</title>", bounds.cell, super::statement(bounds))
            });
            let mark = if bounds.is_some_and(Bounds::refutes_prediction) {
                " stroke=\"#e00\" stroke-width=\"2\""
            } else {
                ""
            };
            let _ = writeln!(
                svg,
                "<rect class=\"{class}\" x=\"{x}\" y=\"{y}\" width=\"{0}\" height=\"{0}\" fill=\"{fill}\"{mark}>{1}</rect>",
                size - 1,
                title.unwrap_or_default()
            );
            if let Some(dimension) =
                bounds.and_then(Bounds::dimension).filter(|&dimension| dimension > 0 && label_step == 1)
            {
                text(
                    &mut svg,
                    (x + size / 2, y + 15),
                    &format!("text-anchor=\"middle\" font-size=\"9\" fill=\"{ink}\""),
                    &dimension,
                );
            }
        }
    }
    for weight in (first..=last).filter(|weight| weight % label_step == 0) {
        text(&mut svg, (corner(weight, 0).0 + size / 2, bottom + 13), "text-anchor=\"middle\"", &weight);
    }
    for depth in (1..=deepest).filter(|depth| depth % label_step == 0) {
        text(&mut svg, (MARGIN - 5, corner(first, depth).1 + size / 2 + 3), "text-anchor=\"end\"", &depth);
    }
    text(
        &mut svg,
        (MARGIN + size * (last - first + 1) / 2, bottom + 29),
        "text-anchor=\"middle\"",
        &"weight",
    );
    text(&mut svg, (8, 14), "", &"depth");
    for (i, Kind(_, fill, _, name)) in KINDS.iter().enumerate() {
        let (x, y) = (MARGIN + LEGEND_COLUMN * (i / 2), bottom + 44 + 20 * (i % 2));
        let _ = writeln!(svg, "<rect x=\"{x}\" y=\"{y}\" width=\"13\" height=\"13\" fill=\"{fill}\"/>");
        text(&mut svg, (x + 19, y + 11), "font-size=\"12\"", name);
    }
    svg + "</svg>\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_outline_is_that_of_the_published_table() {
        let cells =
            (2..=140).flat_map(|weight| Cell::of_weight(weight).unwrap()).filter(|&cell| is_published(cell));
        let outline: Vec<String> = cells.map(|cell| format!("{},{}", cell.weight(), cell.depth())).collect();
        let published = include_str!("../../../tests/data/published-dimensions.csv").lines().skip(1);
        assert_eq!(outline, published.map(|line| line.rsplit_once(',').unwrap().0).collect::<Vec<_>>());
    }
}
