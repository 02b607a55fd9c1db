//! results/dimensions.csv against the published table, the series, and fresh computations.

use std::collections::BTreeMap;

use kvdim::{Backend, Cell, Prime, Sides, prove};

use crate::common::{cell, project_file, published, with_backend};

type Row = BTreeMap<String, String>;

fn results() -> BTreeMap<Cell, Row> {
    let mut reader = csv::Reader::from_path(project_file("results/dimensions.csv")).unwrap();
    let keyed = |row: Row| (cell(row["weight"].parse().unwrap(), row["depth"].parse().unwrap()), row);
    reader.deserialize().map(Result::unwrap).map(keyed).collect()
}

#[test]
fn every_row_is_proved_and_agrees_with_the_paper_and_the_series() {
    let results = results();
    for (cell, row) in &results {
        let predicted = cell.broadhurst_kreimer().to_string();
        assert_eq!(
            ["lower_bound", "upper_bound", "dimension", "broadhurst_kreimer"].map(|name| &row[name]),
            [&predicted; 4],
            "{cell}"
        );
        assert_eq!(row["sder_dimension"], cell.sder_dimension().to_string());
        assert!(
            ["lower_version", "upper_version"]
                .iter()
                .all(|name| row[*name].contains('+') && !row[*name].contains("modified")),
            "{cell}"
        );
    }
    for (cell, dimension) in published() {
        match results.get(&cell) {
            Some(row) => assert_eq!(row["dimension"], dimension.to_string(), "{cell}"),
            None => {
                assert!(cell.weight() > 27 && cell.sder_dimension() > 30_000u32.into(), "{cell} is missing")
            }
        }
    }
}

#[test]
fn cheap_rows_come_out_again_from_their_prime_and_seed() {
    let results = results();
    for cell in [cell(12, 4), cell(23, 9), cell(24, 8), cell(35, 5), cell(65, 3), cell(132, 2)] {
        for (side, sides) in [("lower", Sides::Lower), ("upper", Sides::Upper)] {
            let field = |name: &str| &results[&cell][&format!("{side}_{name}")];
            let Ok(backend) = field("backend").parse::<Backend>() else { continue };
            let mut options = with_backend(if backend.is_built_in() { backend } else { Backend::Native });
            (options.sides, options.prime, options.seed) =
                (sides, Some(field("prime").parse::<Prime>().unwrap()), field("seed").parse().unwrap());
            let bounds = prove(cell, &options).unwrap();
            let bound = bounds.lower.or(bounds.upper).unwrap();
            assert_eq!(
                (&bound.value.to_string(), bound.seed),
                (field("bound"), Some(options.seed)),
                "{cell} {side}"
            );
        }
    }
}
