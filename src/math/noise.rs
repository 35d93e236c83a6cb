//! Numbers that look random, and are the same in every call.

/// A linear congruential generator, with Knuth's multiplier. Only its high bits are used.
pub(crate) struct Noise(u64);

impl Noise {
    pub fn new() -> Self {
        Self(1)
    }

    /// From -1 to 1.
    #[inline]
    pub fn draw(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (f64::from((self.0 >> 32) as i32) + 0.5) / f64::from(1u32 << 31)
    }
}
