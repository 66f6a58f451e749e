//! Exponentials, logarithms and powers that round alike on every system.
//!
//! The standard library's call the system's C library, and those of Linux, macOS and Windows differ
//! in the last bit. One such bit can turn a decision to accept, after which two chains part for
//! good. These are the `libm` crate's, which is plain Rust. `clippy.toml` bars the standard ones.

use std::ops::{Div, Mul};

use libm::Libm;

macro_rules! functions {
    ($($name:ident => $in_libm:ident),+) => {
        pub trait Real: Copy + From<f32> + Mul<Output = Self> + Div<Output = Self> {
            $(fn $in_libm(x: Self) -> Self;)+
        }

        impl Real for f32 {
            $(#[inline] fn $in_libm(x: Self) -> Self { Libm::<Self>::$in_libm(x) })+
        }

        impl Real for f64 {
            $(#[inline] fn $in_libm(x: Self) -> Self { Libm::<Self>::$in_libm(x) })+
        }

        $(#[inline] pub fn $name<T: Real>(x: T) -> T { T::$in_libm(x) })+
    };
}

functions!(exp => exp, exp2 => exp2, exp_m1 => expm1, ln => log, ln_1p => log1p, log2 => log2, sin => sin);

#[inline]
pub fn powf(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}

/// By repeated squaring.
#[inline]
pub fn powi<T: Real>(base: T, exponent: i32) -> T {
    let one = T::from(1.0);
    let mut power = one;
    let mut square = base;
    let mut rest = exponent.unsigned_abs();
    while rest > 0 {
        if rest % 2 == 1 {
            power = power * square;
        }
        square = square * square;
        rest /= 2;
    }
    if exponent < 0 { one / power } else { power }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_powers_agree_with_real_ones() {
        for exponent in [-7, -2, 0, 1, 2, 13, 400] {
            assert!((powi(0.93, exponent) / powf(0.93, exponent.into()) - 1.0).abs() < 1e-13);
        }
    }
}
