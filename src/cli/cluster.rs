//! `cluster submit`, `cluster status` and `cluster shard`.

use std::fmt::Write;
use std::path::Path;

use kvdim::internals::cluster::{self, Job, Request};
use kvdim::{Backend, Error, Monitor, Store};

use super::arguments::{Cluster, Shard, Submit};
use super::report::duration;
use super::terminal::Terminal;
use super::{Outcome, Result, print};

/// The cores of a job, unless the user says otherwise or this machine has fewer.
const DEFAULT_THREADS: usize = 8;

pub fn run(command: Cluster, threads: Option<usize>, terminal: &Terminal) -> Result {
    match command {
        Cluster::Submit(arguments) => submit(arguments, threads, terminal),
        Cluster::Status { store } => status(&store, terminal),
        Cluster::Shard(arguments) => shard(&arguments, terminal),
    }
    .map(|()| Outcome::Success)
}

fn describe(job: &Job) -> String {
    format!("{}: {} task(s), estimated at up to {} each", job.name, job.tasks.len(), duration(job.seconds))
}

fn submit(arguments: Submit, threads: Option<usize>, terminal: &Terminal) -> Result<()> {
    let mut options = arguments.method.options();
    options.memory = arguments.method.memory;
    let request = Request {
        cells: arguments.cells.cells()?,
        options,
        shards: arguments.shards,
        threads: threads.unwrap_or_else(|| {
            std::thread::available_parallelism().map_or(1, usize::from).min(DEFAULT_THREADS)
        }),
        program: std::env::current_exe()
            .map_err(|error| Error::System(format!("cannot find the path of this program: {error}")))?,
        sbatch: arguments.sbatch,
    };
    let mut reports = Vec::new();
    if arguments.dry_run {
        let store = arguments
            .saving
            .configure(cluster::preview(arguments.saving.store.as_deref().unwrap_or(Path::new("")))?);
        for job in cluster::schedule(&store, &request, &cluster::active(&store)?)? {
            terminal.notice(&describe(&job));
            reports.push(print(&(cluster::script(&store, &request, &job, "PREVIOUS_JOB")? + "\n"), terminal));
        }
    } else {
        let report = |id: &str, job: &Job| {
            reports.push(print(&format!("submitted job {id}, {}", describe(job)), terminal))
        };
        cluster::submit(&arguments.saving.store()?, &request, report)?;
    }
    if reports.is_empty() {
        terminal.notice("nothing to submit: every cell is in the store or in the queue");
    }
    reports.into_iter().collect()
}

fn status(path: &Path, terminal: &Terminal) -> Result<()> {
    let store = Store::open(path)?;
    let (submitted, results) = (cluster::submitted_cells(&store)?, store.results(terminal)?);
    let proved = results
        .iter()
        .filter(|bounds| bounds.dimension().is_some() && submitted.contains(&bounds.cell))
        .count();
    let mut text = format!("{proved} of {} submitted cells are proved.\n", submitted.len());
    let active = cluster::active(&store)?;
    for task in &active {
        let _ = writeln!(text, "job {} is {}: {}", task.queued.id(), task.queued.state, task.task);
    }
    for (cell, phase, fraction) in store.checkpoints()? {
        let _ = writeln!(text, "{cell}: {phase} saved at {:.0}%", 100.0 * fraction);
    }
    if active.is_empty() && proved < submitted.len() {
        let logs = cluster::log_directory(&store);
        let _ = writeln!(
            text,
            "No job is in the queue. See the logs in {}; submitting again schedules what is missing.",
            logs.display()
        );
    }
    print(&text, terminal)
}

fn shard(arguments: &Shard, terminal: &Terminal) -> Result<()> {
    let (cell, mut options) = (arguments.cell.cell()?, arguments.method.options());
    options.shards = arguments.shards;
    kvdim::plan(cell, &options)?;
    if options.backend == Backend::Auto {
        options.backend = Backend::Krylov;
    }
    terminal.catch_signals();
    arguments.saving.store()?.compute_shard(cell, &options, arguments.shard, terminal)
}
