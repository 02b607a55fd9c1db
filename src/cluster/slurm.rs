//! Calls sbatch and squeue.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::error::{Error, Result};

/// A task of a job array that is waiting or running.
pub struct Queued {
    pub job: String,
    pub index: usize,
    pub state: String,
}

impl Queued {
    /// What Slurm's commands call it.
    pub fn id(&self) -> String {
        format!("{}_{}", self.job, self.index)
    }
}

/// The output of a command of Slurm that was given `input`.
fn call(program: &str, arguments: &[&str], input: &str) -> Result<String> {
    let run = || {
        let mut command = Command::new(program);
        let mut child = command
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        // If it stops reading, its own message says why.
        let _ = child.stdin.take().map(|mut stdin| stdin.write_all(input.as_bytes()));
        child.wait_with_output()
    };
    let output = run().map_err(|error| {
        Error::System(format!("cannot run {program}: {error}. Use this command on a login node of a Slurm cluster; `kvdim cluster submit --dry-run` prints commands that run without Slurm"))
    })?;
    if !output.status.success() {
        return Err(Error::System(format!(
            "{program} failed: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        )));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Submits a script, and returns the number of its job. `arguments` override the script's directives.
pub(super) fn sbatch(script: &str, arguments: &[String]) -> Result<String> {
    let arguments: Vec<&str> =
        std::iter::once("--parsable").chain(arguments.iter().map(String::as_str)).collect();
    let answer = call("sbatch", &arguments, script)?;
    let id = answer.lines().last().and_then(|line| line.split(';').next()?.trim().parse::<u64>().ok());
    id.map(|id| id.to_string()).ok_or_else(|| {
        Error::System(format!(
            "sbatch answered {answer:?} instead of a job number; check the options after --"
        ))
    })
}

/// The array tasks that may yet do their work.
pub(super) fn queue() -> Result<Vec<Queued>> {
    let answer = call("squeue", &["--noheader", "--array", "--all", "--format=%F|%K|%T|%r"], "")?;
    let task = |line: &str| {
        let [job, index, state, reason] = line.trim().splitn(4, '|').collect::<Vec<_>>().try_into().ok()?;
        let task = Queued { job: job.to_owned(), index: index.parse().ok()?, state: state.to_lowercase() };
        (reason != "DependencyNeverSatisfied").then_some(task)
    };
    Ok(answer.lines().filter_map(task).collect())
}
