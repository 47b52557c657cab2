//! One figure for each of many runs, which the compiler turns into vector instructions.

pub(super) const LANES: usize = 32;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub fn of(mut figure: impl FnMut(usize) -> f64) -> Self {
        let mut lanes = Self::ZERO;
        for (lane, value) in lanes.0.iter_mut().enumerate() {
            *value = figure(lane);
        }
        lanes
    }

    #[inline(always)]
    pub fn update(&mut self, mut figure: impl FnMut(usize, f64) -> f64) {
        for (lane, value) in self.0.iter_mut().enumerate() {
            *value = figure(lane, *value);
        }
    }

    /// For a lane that holds a whole number. Unlike `as`, this has no cases to check.
    #[inline(always)]
    pub fn whole(&self, lane: usize) -> usize {
        (self[lane] + (1u64 << 52) as f64).to_bits() as u32 as usize
    }
}

impl std::ops::Index<usize> for Lanes {
    type Output = f64;

    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &self.0[lane]
    }
}
