//! Random numbers by SplitMix64. Its state is one word, so many streams fit side by side in vector lanes.

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Luck(u64);

impl Luck {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// Another stream for each label.
    pub fn branch(mut self, label: u64) -> Self {
        Self(Self(self.word() ^ label).word())
    }

    #[inline(always)]
    fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(GOLDEN);
        let word = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        word ^ (word >> 31)
    }

    /// Two numbers from 0 up to 1, of 32 bits each.
    #[inline(always)]
    pub fn pair(&mut self) -> [f64; 2] {
        // The bits become the fraction of a number between 1 and 2, which needs no conversion.
        let uniform = |bits: u64| f64::from_bits(1f64.to_bits() | bits << 20) - 1.0;
        let word = self.word();
        [uniform(word >> 32), uniform(word & 0xffff_ffff)]
    }
}
