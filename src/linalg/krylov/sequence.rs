//! One shard of the Wiedemann sequence Sₖ = U A (M A)ᵏ V.
//!
//! Of the 64 lanes, 63 carry columns of V. The last makes the lanes of every coordinate sum to zero,
//! and as all maps are linear that stays so, unless a bit flips. The sequence advances in short
//! intervals, and an interval counts only once that sum has been checked.

use borsh::{BorshDeserialize, BorshSerialize};
use rayon::prelude::*;

use super::{Operator, Wiedemann};
use crate::control::{Run, Step};
use crate::error::{Error, Result};
use crate::linalg::Prime;
use crate::linalg::matrix::Matrix;
use crate::linalg::residue::Scalar;
use crate::linalg::simd::{LANES, Lanes, lane_buffer, prefetch, vectorised};
use crate::random::Random;

/// The columns of V in one shard.
pub(crate) const VECTORS: usize = LANES - 1;
/// The most steps between two checks.
const INTERVAL: usize = 32;
/// How often one interval may fail its check before we give up.
const REDOS: usize = 3;
/// The terms of a saved sequence that are computed again before it is trusted.
const REPLAYED: usize = 3;
/// Coordinates that one functional of U reads.
const FUNCTIONAL_TERMS: usize = 8;

/// A random sparse matrix, stored by rows.
struct SparseMap {
    starts: Vec<usize>,
    /// Columns, with their coefficients.
    terms: Vec<(u32, u8)>,
    scalars: Vec<Scalar<u16>>,
}

impl SparseMap {
    /// Random units at the given places, each a row and a column.
    fn new(height: usize, mut places: Vec<(u32, u32)>, random: &mut Random, p: Prime) -> Self {
        places.par_sort_unstable();
        Self {
            starts: (0..=height).map(|i| places.partition_point(|place| (place.0 as usize) < i)).collect(),
            terms: places.iter().map(|place| (place.1, random.unit(p.get()) as u8)).collect(),
            scalars: (0..p.get()).map(|value| Scalar::new(value, p)).collect(),
        }
    }

    /// M. Each output of the operator goes to two inputs, and no input is left empty.
    fn feedback(inputs: usize, outputs: usize, seed: u64, p: Prime) -> Self {
        let mut random = Random::new(seed, "feedback", 0);
        let mut slots: Vec<usize> = (0..if inputs == 0 { 0 } else { inputs.max(2 * outputs) }).collect();
        random.shuffle(&mut slots);
        let places = slots.iter().enumerate().map(|(i, slot)| ((slot % inputs) as u32, (i % outputs) as u32));
        Self::new(inputs, places.collect(), &mut random, p)
    }

    /// U.
    fn functionals(count: usize, outputs: usize, seed: u64, p: Prime) -> Self {
        let mut random = Random::new(seed, "functionals", 0);
        let places =
            (0..count * FUNCTIONAL_TERMS).map(|i| ((i % count) as u32, random.below(outputs) as u32));
        Self::new(count, places.collect(), &mut random, p)
    }

    fn apply(&self, source: &[Lanes], target: &mut [Lanes]) {
        const CHUNK: usize = 1024;
        target.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, target)| {
            vectorised(
                #[inline(always)]
                || {
                    for (target, range) in target.iter_mut().zip(self.starts[chunk * CHUNK..].windows(2)) {
                        let mut sum = Lanes::ZERO;
                        for t in range[0]..range[1] {
                            prefetch(source, self.terms.get(t + 24).map_or(0, |term| term.0 as usize));
                            let (column, coefficient) = self.terms[t];
                            self.scalars[coefficient as usize]
                                .add_multiple(&mut sum.0, &source[column as usize].0);
                        }
                        *target = sum;
                    }
                },
            );
        });
    }

    fn fingerprint(&self) -> u64 {
        let terms =
            self.terms.iter().map(|&(column, coefficient)| u64::from(column) << 8 | u64::from(coefficient));
        terms
            .chain(self.starts.iter().map(|&start| start as u64))
            .fold(0, |hash: u64, x| hash.wrapping_mul(3).wrapping_add(x))
    }
}

fn lane_sum(lanes: &[u8]) -> u32 {
    lanes.iter().map(|&x| u32::from(x)).sum()
}

/// Whether every coordinate holds residues that sum to zero.
fn balanced(coordinates: &[u8], p: Prime) -> bool {
    let holds = |lanes: &[u8]| {
        lane_sum(lanes).is_multiple_of(p.get()) && u32::from(lanes.iter().fold(0, |a, &b| b.max(a))) < p.get()
    };
    coordinates
        .par_chunks(LANES << 10)
        .all(|chunk| chunk.as_chunks::<LANES>().0.iter().all(|lanes| holds(lanes)))
}

/// What is saved of a sequence, [`LANES`] bytes a coordinate.
#[derive(BorshSerialize, BorshDeserialize)]
struct Sequence {
    /// The terms so far, a coordinate for each functional.
    terms: Vec<Vec<u8>>,
    /// (M A)ᵏ V in a single row; empty once the sequence is complete.
    vector: Matrix<u8>,
}

/// The operator with its maps and buffers.
struct Stepper<O> {
    operator: O,
    feedback: SparseMap,
    functionals: SparseMap,
    input: Vec<Lanes>,
    output: Vec<Lanes>,
    /// A damaged table changes all lanes alike, which their sum cannot show.
    fingerprint: [u64; 3],
}

impl<O: Operator> Stepper<O> {
    fn new(operator: O, method: &Wiedemann) -> Self {
        let (inputs, outputs) = (operator.inputs(), operator.outputs());
        let mut stepper = Self {
            operator,
            feedback: SparseMap::feedback(inputs, outputs, method.seed, method.p),
            functionals: SparseMap::functionals(method.shape.functionals, outputs, method.seed, method.p),
            input: lane_buffer(inputs),
            output: lane_buffer(outputs),
            fingerprint: [0; 3],
        };
        stepper.fingerprint = stepper.current_fingerprint();
        stepper
    }

    fn current_fingerprint(&self) -> [u64; 3] {
        [self.operator.fingerprint(), self.feedback.fingerprint(), self.functionals.fingerprint()]
    }

    /// Whether a saved sequence has its checksums and starts as ours would. Terms from another operator
    /// would not factor through this one.
    fn made(&mut self, sequence: &Sequence, start: &Matrix<u8>, method: &Wiedemann) -> bool {
        let complete = sequence.terms.len() == method.shape.terms;
        bytemuck::cast_slice_mut(&mut self.input).copy_from_slice(start.row(0));
        sequence.terms.iter().take(REPLAYED).all(|term| *term == self.step())
            && sequence.terms.par_iter().all(|term| balanced(term, method.p))
            && (complete || sequence.vector.rows().iter().map(|row| row.len()).eq([start.row(0).len()]))
    }

    fn step(&mut self) -> Vec<u8> {
        let mut term = vec![Lanes::ZERO; self.functionals.starts.len() - 1];
        self.operator.apply(&self.input, &mut self.output);
        self.functionals.apply(&self.output, &mut term);
        self.feedback.apply(&self.output, &mut self.input);
        bytemuck::cast_slice(&term).to_vec()
    }
}

fn start_vector(inputs: usize, shard: usize, method: &Wiedemann) -> Matrix<u8> {
    let p = method.p.get();
    let mut vector = Matrix::zeros(1, inputs * LANES);
    vector.rows_mut()[0].par_chunks_mut(LANES << 8).enumerate().for_each(|(chunk, coordinates)| {
        let mut random = Random::new(method.seed, &format!("start vectors {shard}"), chunk);
        for lanes in coordinates.chunks_mut(LANES) {
            lanes[..VECTORS].fill_with(|| random.residue(p) as u8);
            lanes[VECTORS] = ((p - lane_sum(lanes) % p) % p) as u8;
        }
    });
    vector
}

/// Computes shards one after another. The operator is built when it is first needed, and once.
pub(crate) struct Sequences<'a, O, B> {
    method: &'a Wiedemann,
    build: B,
    stepper: Option<Stepper<O>>,
}

impl<'a, O: Operator, B: Fn() -> Result<O>> Sequences<'a, O, B> {
    pub fn new(method: &'a Wiedemann, build: B) -> Self {
        Self { method, build, stepper: None }
    }

    fn stepper(&mut self) -> Result<&mut Stepper<O>> {
        let stepper = match self.stepper.take() {
            Some(stepper) => stepper,
            None => Stepper::new((self.build)()?, self.method),
        };
        Ok(self.stepper.insert(stepper))
    }

    /// Advances `sequence` by one checked interval.
    fn interval(&mut self, sequence: &mut Sequence, phase: &str, run: &Run) -> Result<Step> {
        let (p, total) = (self.method.p, self.method.shape.terms);
        let done = sequence.terms.len();
        if done == total {
            return Ok(Step::Finished);
        }
        for _ in 0..=REDOS {
            let stepper = self.stepper()?;
            bytemuck::cast_slice_mut(&mut stepper.input).copy_from_slice(sequence.vector.row(0));
            for k in done + 1..=total.min(done + INTERVAL) {
                sequence.terms.push(stepper.step());
                run.progress(phase, k as f64 / total as f64);
                if run.wants_state() {
                    break;
                }
            }
            let vector: &[u8] = bytemuck::cast_slice(&stepper.input);
            let (tables_hold, sums_hold) = rayon::join(
                || stepper.current_fingerprint() == stepper.fingerprint,
                || balanced(vector, p) && sequence.terms.par_iter().all(|term| balanced(term, p)),
            );
            if tables_hold && sums_hold {
                sequence.vector.rows_mut()[0].copy_from_slice(vector);
                return Ok(Step::Reached(sequence.terms.len() as f64 / total as f64));
            }
            run.monitor.warning(&format!(
                "{}: the {phase} failed its checksum after step {done}; redoing that interval",
                run.label
            ));
            sequence.terms.truncate(done);
            self.stepper = None;
        }
        Err(Error::Fault(format!("{}: the {phase} keeps failing its checksum after step {done}", run.label)))
    }

    /// The terms of one shard: from its checkpoint as far as that goes, and computed from there on.
    pub fn terms(&mut self, shard: usize, run: &Run) -> Result<Vec<Vec<u8>>> {
        let method = self.method;
        let phase = method.phase(shard);
        let start = start_vector(self.stepper()?.input.len(), shard, method);
        let mut saved = run.resume::<Sequence>(&phase)?;
        if let Some(sequence) = &saved
            && !self.stepper()?.made(sequence, &start, method)
        {
            run.monitor.warning(&format!(
                "{}: the saved {phase} does not belong to this operator, and is computed again",
                run.label
            ));
            saved = None;
        }
        let mut sequence = match saved {
            Some(sequence) if sequence.terms.len() == method.shape.terms => return Ok(sequence.terms),
            Some(sequence) => sequence,
            None => Sequence { terms: Vec::new(), vector: start },
        };
        run.drive(&phase, &mut sequence, |sequence| self.interval(sequence, &phase, run))?;
        sequence.vector = Matrix::zeros(0, 0);
        if method.keep_sequences {
            run.save(&phase, &sequence, 1.0)?;
        }
        Ok(sequence.terms)
    }
}
