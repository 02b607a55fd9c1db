//! `dim`, `table` and `show`.

use std::time::Instant;

use kvdim::{Bounds, Cell, Monitor, Options, Plan, Sides, Store};
use rayon::prelude::*;

use super::arguments::{DataFormat, Dim, Saving, Show, Table};
use super::report::{self, duration};
use super::terminal::Terminal;
use super::{Outcome, Result, json, print};

/// Cells this short cannot keep all threads busy, so they run side by side.
const SMALL_SECONDS: f64 = 0.1;

/// Plans the cells, refusing any that will not fit before the store is made or anything is computed.
/// A cell that the store has finished takes no time.
fn prepare(cells: &[Cell], options: &Options, saving: &Saving) -> Result<(Store, Vec<Plan>)> {
    let existing = saving.store.as_ref().and_then(|path| Store::open(path).ok());
    let plan = |&cell: &Cell| {
        let mut plan = kvdim::plan(cell, options)?;
        if existing.as_ref().map_or(Ok(false), |store| store.is_finished(cell, options))? {
            (plan.seconds, plan.bytes) = (0.0, 0.0);
        }
        plan.check().map(|()| plan)
    };
    let plans = cells.iter().map(plan).collect::<Result<_>>()?;
    Ok((saving.store()?, plans))
}

/// Says what must not be overlooked, and gives the exit status.
fn judge(results: &[Bounds], sides: Sides, terminal: &Terminal) -> Outcome {
    results.iter().filter_map(report::discovery).for_each(|message| terminal.say(&message));
    let open: Vec<Cell> =
        results.iter().filter(|bounds| bounds.dimension().is_none()).map(|bounds| bounds.cell).collect();
    if sides != Sides::Both || open.is_empty() {
        return Outcome::Success;
    }
    let others = if open.len() > 1 { format!(" and {} more", open.len() - 1) } else { String::new() };
    terminal.warning(&format!(
        "the bounds did not meet in {}{others}. Both bounds hold; another --prime or --seed, or --generators all, may close the gap",
        open[0]
    ));
    Outcome::Unproved
}

pub fn dim(arguments: &Dim, terminal: &Terminal) -> Result {
    let (cell, mut options) = (arguments.cell.cell()?, arguments.method.options());
    options.shards = arguments.shards;
    let (store, _) = prepare(&[cell], &options, &arguments.saving)?;
    terminal.catch_signals();
    let results = [store.prove(cell, &options, terminal)?];
    let text = match arguments.output.format {
        DataFormat::Text => report::one_cell(&results[0]),
        DataFormat::Json => json(&report::Record::new(&results[0]))?,
        DataFormat::Csv => report::records_csv(&results)?,
    };
    print(&text, terminal)?;
    Ok(judge(&results, options.sides, terminal))
}

/// Proves the planned cells into `results`, up to the first error.
fn prove_all(
    store: &Store,
    plans: Vec<Plan>,
    options: &Options,
    terminal: &Terminal,
    results: &mut Vec<Bounds>,
) -> Result<()> {
    // A thread that waits inside one cell may start another.
    let share = options.memory.unwrap_or(0) as f64 / (4 * rayon::current_num_threads()) as f64;
    let (mut small, large): (Vec<Plan>, Vec<Plan>) =
        plans.into_iter().partition(|plan| plan.seconds < SMALL_SECONDS && plan.bytes <= share);
    small.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
    let outcomes: Vec<_> =
        small.iter().par_bridge().map(|plan| store.prove(plan.cell, options, terminal)).collect();
    let errors: Vec<_> =
        outcomes.into_iter().filter_map(|outcome| outcome.map(|bounds| results.push(bounds)).err()).collect();
    errors.into_iter().next().map_or(Ok(()), Err)?;

    let (start, mut estimated) = (Instant::now(), 0.0);
    for (i, plan) in large.iter().enumerate() {
        // The cells so far show how this machine compares with the estimates.
        let pace = (start.elapsed().as_secs_f64() + 5.0) / (estimated + 5.0);
        let (later, count) =
            (large[i + 1..].iter().map(|plan| plan.seconds).sum::<f64>(), large.len() - 1 - i);
        terminal.set_outlook(if count == 0 {
            String::new()
        } else {
            format!("; then {count} more, about {}", duration(pace * later))
        });
        results.push(store.prove(plan.cell, options, terminal)?);
        estimated += plan.seconds;
    }
    Ok(())
}

pub fn table(arguments: &Table, terminal: &Terminal) -> Result {
    let options = arguments.method.options();
    let (store, plans) = prepare(&arguments.cells.cells()?, &options, &arguments.saving)?;
    terminal.catch_signals();
    let mut results = Vec::new();
    let outcome = prove_all(&store, plans, &options, terminal, &mut results);
    results.sort_by_key(|bounds| bounds.cell);
    // Without a store, the finished cells of a run that stops early would be lost.
    if outcome.is_ok() || arguments.saving.store.is_none() && !results.is_empty() {
        print(&report::table(&results, arguments.output.format)?, terminal)?;
    }
    let verdict = judge(&results, options.sides, terminal);
    outcome.map(|()| verdict)
}

pub fn show(arguments: &Show, terminal: &Terminal) -> Result {
    let store = Store::open(&arguments.store)?;
    let wanted = |cell: Cell| {
        let selections = [(&arguments.weights, cell.weight()), (&arguments.depths, cell.depth())];
        selections.iter().all(|(range, value)| range.as_ref().is_none_or(|range| range.contains(*value)))
    };
    let mut results = store.results(terminal)?;
    results.retain(|bounds| wanted(bounds.cell));
    print(&report::table(&results, arguments.output.format)?, terminal)?;
    results.iter().filter_map(report::discovery).for_each(|message| terminal.say(&message));
    for (cell, phase, fraction) in store.checkpoints()?.into_iter().filter(|checkpoint| wanted(checkpoint.0))
    {
        terminal.notice(&format!("{cell} is under way: {phase} at {:.0}%", 100.0 * fraction));
    }
    Ok(Outcome::Success)
}
