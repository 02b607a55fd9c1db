//! What the binary and the benchmarks need beyond the public interface. Nothing here is promised.

pub mod kernels;

#[cfg(feature = "exact")]
pub use crate::algebra::known::check_expansion;
#[cfg(feature = "exact")]
pub use crate::bounds::verify::memory_share as verification_share;
pub use crate::error::bytes;

/// Slurm jobs.
pub mod cluster {
    pub use crate::cluster::{
        Active, Job, Queued, Request, Task, active, log_directory, preview, schedule, script, submit,
        submitted_cells,
    };
}

/// The instruction set of the kernels in this process.
pub fn instruction_set() -> &'static str {
    crate::linalg::simd::InstructionSet::current().name()
}
