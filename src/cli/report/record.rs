//! One cell in JSON and CSV, which have the same names.

use kvdim::{BigUint, Bound, Bounds, Error};
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use crate::cli::Result;

/// A number of any size.
#[derive(Default)]
pub struct Count(pub BigUint);

impl Serialize for Count {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        RawValue::from_string(self.0.to_string()).map_err(serde::ser::Error::custom)?.serialize(serializer)
    }
}

#[derive(Default, Serialize)]
pub struct Record<'a> {
    weight: usize,
    depth: usize,
    sder_dimension: Count,
    lower_bound: Option<u64>,
    upper_bound: Option<u64>,
    dimension: Option<u64>,
    broadhurst_kreimer: Count,
    lower_backend: Option<&'a str>,
    lower_generators: Option<&'a str>,
    lower_prime: Option<u32>,
    lower_seed: Option<u64>,
    lower_seconds: Option<f64>,
    lower_version: Option<&'a str>,
    upper_backend: Option<&'a str>,
    upper_prime: Option<u32>,
    upper_seed: Option<u64>,
    upper_seconds: Option<f64>,
    upper_version: Option<&'a str>,
}

impl<'a> Record<'a> {
    pub fn new(bounds: &'a Bounds) -> Self {
        let (lower, upper) = (bounds.lower.as_ref(), bounds.upper.as_ref());
        let backend = |bound: &Bound| bound.backend.map_or("formula", |backend| backend.name());
        Self {
            weight: bounds.cell.weight(),
            depth: bounds.cell.depth(),
            sder_dimension: Count(bounds.cell.sder_dimension()),
            lower_bound: lower.map(|bound| bound.value),
            upper_bound: upper.map(|bound| bound.value),
            dimension: bounds.dimension(),
            broadhurst_kreimer: Count(bounds.cell.broadhurst_kreimer()),
            lower_backend: lower.map(backend),
            lower_generators: lower.and_then(|bound| Some(bound.generators?.name())),
            lower_prime: lower.and_then(|bound| bound.prime),
            lower_seed: lower.and_then(|bound| bound.seed),
            lower_seconds: lower.map(|bound| bound.seconds),
            lower_version: lower.map(|bound| bound.version.as_str()),
            upper_backend: upper.map(backend),
            upper_prime: upper.and_then(|bound| bound.prime),
            upper_seed: upper.and_then(|bound| bound.seed),
            upper_seconds: upper.map(|bound| bound.seconds),
            upper_version: upper.map(|bound| bound.version.as_str()),
        }
    }
}

/// Rows under a header of their fields' names.
pub fn csv(rows: &[impl Serialize]) -> Result<String> {
    let mut bytes = Vec::new();
    let mut writer = ::csv::Writer::from_writer(&mut bytes);
    rows.iter()
        .try_for_each(|row| writer.serialize(row))
        .map_err(|error| Error::System(format!("cannot write CSV: {error}")))?;
    drop(writer);
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

pub fn records_csv(results: &[Bounds]) -> Result<String> {
    if results.is_empty() {
        return Ok(csv(&[Record::default()])?.lines().take(1).collect());
    }
    csv(&results.iter().map(Record::new).collect::<Vec<_>>())
}
