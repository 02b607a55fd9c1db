//! Sixty-four residues modulo a prime below 128, and straight-line programs that subtract them.

use bytemuck::{Pod, Zeroable};

/// How many vectors an operator is applied to at once.
pub(crate) const LANES: usize = 64;

/// One coordinate of [`LANES`] vectors: a cache line.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Lanes(pub [u8; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0; LANES]);

    #[inline(always)]
    pub fn add(mut self, other: Self, p: u8) -> Self {
        for i in 0..LANES {
            let sum = self.0[i].wrapping_add(other.0[i]);
            self.0[i] = sum.min(sum.wrapping_sub(p));
        }
        self
    }

    #[inline(always)]
    pub fn sub(mut self, other: Self, p: u8) -> Self {
        for i in 0..LANES {
            let difference = self.0[i].wrapping_sub(other.0[i]);
            self.0[i] = difference.min(difference.wrapping_add(p));
        }
        self
    }
}

/// Zeroed lanes, on huge pages where the system grants them: tables that are read at random would
/// otherwise miss the address cache on nearly every access.
pub(crate) fn lane_buffer(length: usize) -> Vec<Lanes> {
    let mut buffer = Vec::<Lanes>::with_capacity(length);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = buffer.as_mut_ptr().cast::<u8>();
        let skip = start.align_offset(HUGE_PAGE);
        let span = (length * LANES).saturating_sub(skip) / HUGE_PAGE * HUGE_PAGE;
        if span > 0 {
            // SAFETY: the range lies inside the allocation, and the advice does not change its content.
            unsafe { libc::madvise(start.add(skip).cast(), span, libc::MADV_HUGEPAGE) };
        }
    }
    buffer.resize(length, Lanes::ZERO);
    buffer
}

/// Starts loading `table[index]` into the cache. Any index is harmless.
#[inline(always)]
pub(crate) fn prefetch(table: &[Lanes], index: usize) {
    let address = table.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and SSE is part of x86-64.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    let _ = address;
}

/// `slots[target] = slots[plus] − slots[minus]`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Subtraction {
    pub target: u32,
    pub plus: u32,
    pub minus: u32,
}

/// A list of subtractions whose slots were checked once, so that running it checks nothing.
pub(crate) struct Program {
    /// Slots are scaled to units of 8 bytes, which x86 addressing multiplies out for free.
    steps: Vec<Subtraction>,
    slots: usize,
}

const UNITS: u32 = (LANES / 8) as u32;

impl Program {
    /// A program on `slots` slots.
    pub fn new(mut steps: Vec<Subtraction>, slots: usize) -> Self {
        assert!(slots <= (u32::MAX / UNITS) as usize);
        for slot in bytemuck::cast_slice_mut::<_, u32>(&mut steps) {
            assert!((*slot as usize) < slots);
            *slot *= UNITS;
        }
        Self { steps, slots }
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    pub fn slots(&self) -> usize {
        self.slots
    }

    pub fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.steps)
    }

    #[inline(always)]
    pub fn run(&self, slots: &mut [Lanes], p: u8) {
        let base = slots[..self.slots].as_mut_ptr().cast::<u64>();
        for step in &self.steps {
            // SAFETY: `new` checked that every slot is below `self.slots`, and `base` spans that many.
            unsafe {
                let slot = |index: u32| base.add(index as usize).cast::<Lanes>();
                *slot(step.target) = (*slot(step.plus)).sub(*slot(step.minus), p);
            }
        }
    }
}
