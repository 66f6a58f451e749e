//! Sixteen-lane vectors, on whichever instructions the processor has.

use std::sync::LazyLock;

use fearless_simd::{Level, f32x16, prelude::*, u32x16, u64x8};

pub const LANES: usize = 16;

static DETECTED: LazyLock<Level> = LazyLock::new(Level::new);

#[cfg(any(test, feature = "kernels"))]
thread_local! {
    /// Lets a test or benchmark run on lesser instructions than the processor has.
    pub static FORCED: std::cell::Cell<Option<Level>> = const { std::cell::Cell::new(None) };
}

#[inline]
pub fn level() -> Level {
    #[cfg(any(test, feature = "kernels"))]
    if let Some(level) = FORCED.get() {
        return level;
    }
    *DETECTED
}

/// A vector in memory.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Lanes(pub [f32; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f32x16<S> {
        f32x16::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, vector: f32x16<S>) {
        vector.store_array(&mut self.0);
    }

    #[inline(always)]
    pub fn pairs(&self) -> &[[f32; 2]] {
        self.0.as_chunks().0
    }
}

/// Eight copies of a pair.
#[inline(always)]
pub fn splat_pair<S: Simd>(simd: S, pair: [f32; 2]) -> f32x16<S> {
    let bits = u64::from(pair[0].to_bits()) | u64::from(pair[1].to_bits()) << 32;
    u64x8::splat(simd, bits).bitcast()
}

/// Exchanges the two lanes of every pair.
#[inline(always)]
pub fn swap_pairs<S: Simd>(vector: f32x16<S>) -> f32x16<S> {
    let pairs: u64x8<S> = vector.bitcast();
    (pairs << 32u32 | pairs >> 32u32).bitcast()
}

/// The library's own is not always inlined, which costs more than the rest of a kernel's call.
#[inline(always)]
fn from_bits<S: Simd>(bits: u32x16<S>) -> f32x16<S> {
    bits.bitcast()
}

/// Adding 1.5 * 2^23 rounds to a whole number and leaves it in the low bits; 127 is the bias.
const ROUND: f32 = 12_582_912.0 + 127.0;

/// `2^x` for a whole `x` up to 127, and zero below -126.
#[inline(always)]
pub fn power_of_two<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    from_bits((at_least(x, -127.0) + ROUND).to_bits() << 23u32)
}

/// The larger of two, or `floor` where `x` is not a number.
///
/// x86's plain instruction does that. NEON's passes the NaN on, so there another is needed.
#[inline(always)]
#[allow(clippy::disallowed_methods)]
pub fn at_least<S: Simd>(x: f32x16<S>, floor: impl SimdInto<f32x16<S>, S>) -> f32x16<S> {
    if cfg!(target_arch = "x86_64") { x.max(floor) } else { x.max_precise(floor) }
}

/// The smaller of two, or `ceiling` where `x` is not a number.
#[inline(always)]
#[allow(clippy::disallowed_methods)]
pub fn at_most<S: Simd>(x: f32x16<S>, ceiling: f32) -> f32x16<S> {
    if cfg!(target_arch = "x86_64") { x.min(ceiling) } else { x.min_precise(ceiling) }
}

/// The natural logarithm, with `x` taken as at least 10^-36.
#[inline(always)]
pub fn logarithm<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let x = at_least(x, 1e-36);
    let biased = (x * std::f32::consts::SQRT_2).to_bits() >> 23u32;
    let mantissa = x * from_bits(((biased ^ 255) - 1) << 23u32);
    let exponent: f32x16<S> = biased.cast_signed().to_float();
    // The series of 2 artanh z, where |z| is at most 0.172.
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let square = z * z;
    let series =
        square.mul_add(2.0 / 7.0, 2.0 / 5.0).mul_add(square, 2.0 / 3.0).mul_add(square, 2.0);
    (exponent - 127.0).mul_add(std::f32::consts::LN_2, series * z)
}

/// `exp(-x)` for `x >= 0`.
#[inline(always)]
pub fn decay<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let x = at_most(x, 80.0);
    let shifted = x.mul_add(-std::f32::consts::LOG2_E, ROUND);
    let rest = -(shifted - ROUND).mul_add(std::f32::consts::LN_2, x);
    let mut sum = rest.mul_add(1.0 / 720.0, 1.0 / 120.0);
    for coefficient in [1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0] {
        sum = sum.mul_add(rest, coefficient);
    }
    sum * from_bits(shifted.to_bits() << 23u32)
}

/// For positive `x`, the power of two that brings it into [1, 2), and the exponent taken out.
#[inline(always)]
pub fn rescaling<S: Simd>(x: f32x16<S>) -> (f32x16<S>, f32x16<S>) {
    let biased = at_most(at_least(x, 1e-36), 1e36).to_bits() >> 23u32;
    let exponent: f32x16<S> = biased.cast_signed().to_float();
    (from_bits(((biased ^ 255) - 1) << 23u32), exponent - 127.0)
}

/// Flushes subnormal numbers to zero on this thread while it lives.
///
/// The lanes of improbable states underflow all the time, and x86 takes a hundred times longer
/// over a subnormal. Nothing here depends on whether such a number is kept.
pub struct FlushSubnormals(#[cfg(target_arch = "x86_64")] u32);

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
impl FlushSubnormals {
    pub fn new() -> Self {
        let mut before = 0u32;
        // SAFETY: stores the control register, which every x86-64 has, in a local variable.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &mut before, options(nostack)) };
        Self::set(before | 0x8040);
        Self(before)
    }

    fn set(control: u32) {
        // SAFETY: the value differs from one read from the register in the two flush bits alone.
        // This is not sound by the letter. Rust's documentation (of `_mm_setcsr`) says that the
        // compiler assumes the default floating-point mode, and that changing these bits is
        // undefined behaviour. In practice a result that is folded at compile time may keep a
        // subnormal that would have been flushed. No index or length here depends on that.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &control, options(nostack)) };
    }
}

#[cfg(not(target_arch = "x86_64"))]
impl FlushSubnormals {
    pub fn new() -> Self {
        Self()
    }
}

#[cfg(target_arch = "x86_64")]
impl Drop for FlushSubnormals {
    fn drop(&mut self) {
        Self::set(self.0);
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;

    #[test]
    fn a_bound_replaces_what_is_not_a_number() {
        let bounded = dispatch!(level(), simd => {
            let vector = f32x16::splat(simd, std::hint::black_box(f32::NAN));
            [at_least(vector, 2.0)[5], at_most(vector, 3.0)[5]]
        });
        assert_eq!(bounded, [2.0, 3.0]);
    }

    #[test]
    fn the_vector_functions_agree_with_the_scalar_ones() {
        for x in (0..700).map(|step| 1e-6 * 1.026f32.powi(step)) {
            let (value, factor, exponent) = dispatch!(level(), simd => {
                let vector = f32x16::splat(simd, x);
                let (factor, exponent) = rescaling(vector);
                (decay(vector)[3], factor[3], exponent[3])
            });
            assert!((value / (-x).exp() - 1.0).abs() < 4e-6, "exp(-{x}) is not {value}");
            assert!((1.0..2.0).contains(&(x * factor)));
            assert_eq!(factor, (-exponent).exp2());
            let (log, power) = dispatch!(level(), simd => {
                let vector = f32x16::splat(simd, x);
                let power = power_of_two(f32x16::splat(simd, -exponent));
                (logarithm(vector)[3], power[3])
            });
            assert!((log - x.ln()).abs() < 2e-7 * (1.0 + log.abs()), "ln {x} is not {log}");
            assert_eq!(power, factor);
        }
    }
}
