//! Integer matrices in files: SMS and Matrix Market.

mod lines;
mod market;
mod sms;
mod sparse;

use std::io::Read;

use self::lines::Lines;
use self::sparse::SparseMatrix;
use super::cost::Dense;
use super::{Backend, Prime, dense_rank};
use crate::control::{Monitor, Run};
use crate::error::{Error, Result};
use crate::memory;

/// The default modulus: the larger it is, the likelier the rank is that over Q.
const DEFAULT_PRIME: u64 = (1 << 31) - 1;

/// Settings for [`file_rank`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RankOptions {
    /// `Auto` is FLINT where that is built in and fits, and otherwise `Native`. `Exact` gives the rank
    /// over Q. `Krylov` is refused, as it only bounds a rank.
    pub backend: Backend,
    /// The modulus; by default 2³¹ − 1.
    pub prime: Option<Prime>,
    /// The limit in bytes. Without one it is [`available_memory`](crate::available_memory).
    pub memory: Option<u64>,
}

/// The rank of a matrix file, and how it was computed.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct FileRank {
    /// The rows in the header.
    pub rows: usize,
    /// The columns in the header.
    pub columns: usize,
    /// The rank.
    pub rank: usize,
    /// The backend that ran.
    pub backend: Backend,
    /// The modulus; none over Q.
    pub prime: Option<u32>,
}

/// The backend for a matrix of this shape, if it fits.
fn choose(rows: usize, columns: usize, options: &RankOptions, p: Prime, limit: f64) -> Result<Backend> {
    let (height, width) = (rows.max(columns) as f64, rows.min(columns) as f64);
    let needs = |backend| match backend {
        Backend::Exact => 40.0 * width * width,
        _ => Dense { height, width, rank: width }.cost(backend, p).bytes,
    };
    let backend = match options.backend {
        Backend::Auto if Backend::Flint.is_built_in() && needs(Backend::Flint) <= limit => Backend::Flint,
        Backend::Auto => Backend::Native,
        named => named,
    };
    let remedy = "check the header, or raise --memory; --backend native with --prime 127 needs least";
    memory::require(needs(backend), limit, format_args!("a {rows} × {columns} matrix"), remedy)
        .map(|()| backend)
}

/// The rank of the SMS or Matrix Market file that `source` holds, plain or compressed with gzip.
///
/// ```
/// let file = "2 3 M\n1 1 2\n1 3 -4\n2 1 -1\n2 3 2\n0 0 0\n";
/// let found = kvdim::file_rank(file.as_bytes(), &kvdim::RankOptions::default(), &())?;
/// assert_eq!(found.rank, 1);
/// # Ok::<(), kvdim::Error>(())
/// ```
///
/// # Errors
/// [`Error::Data`], with the number of the line, if the file is malformed; [`Error::TooLarge`] as soon as
/// the header shows that it will not fit; [`Error::Invalid`] for a backend that cannot be used.
pub fn file_rank(source: impl Read, options: &RankOptions, monitor: &dyn Monitor) -> Result<FileRank> {
    options.backend.require()?;
    match (options.backend, options.prime) {
        (Backend::Krylov, _) => {
            return Err(Error::Invalid(
                "the krylov backend only bounds a rank from below; use --backend flint, native or exact"
                    .to_owned(),
            ));
        }
        (Backend::Exact, Some(_)) => {
            return Err(Error::Invalid("the exact backend has no modulus; leave out --prime".to_owned()));
        }
        _ => {}
    }
    let p = options.prime.map_or(Prime::new(DEFAULT_PRIME), Ok)?;
    let (limit, run) = (memory::limit(options.memory), Run::watched(monitor, "rank"));
    let mut backend = options.backend;
    let mut start = |rows, columns| {
        backend = choose(rows, columns, options, p, limit)?;
        Ok(SparseMatrix::new(rows, columns, limit))
    };
    let mut lines = Lines::new(source, &run)?;
    let matrix = if lines.start()? {
        market::read(&mut lines, &mut start)?
    } else {
        sms::read(&mut lines, &mut start)?
    };
    let (rows, columns) = (matrix.rows, matrix.columns);
    let matrix = matrix.compact();
    let (rank, prime) = match backend {
        #[cfg(feature = "exact")]
        Backend::Exact => (matrix.exact_rank(&run)?, None),
        _ => (dense_rank(&matrix.modulo(p), backend, p, &run)?, Some(p.get())),
    };
    Ok(FileRank { rows, columns, rank, backend, prime })
}
