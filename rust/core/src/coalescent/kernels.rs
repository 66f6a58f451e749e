//! The vector kernels. The points of the grid lie across the lanes, in `V` vectors, so that markers
//! with the same counts can share a row. `B` rows are multiplied at once, which fills the
//! registers.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::diffusion::{Exposure, Grid, MAX_POINTS};
use super::partial::Partial;
use crate::portable::{log2, powi};
use crate::simd::{LANES, Lanes, level};

/// Every `B` divides this, so a list of rows is padded to a multiple of it.
pub const BLOCK: usize = 4;

/// A row is rescaled when its sum falls below this. Three such rows can still be multiplied.
const SMALL: f32 = 1.0 / 4096.0;

/// Calls a kernel with the `V` and `B` that suit so many vectors.
macro_rules! sized {
    ($vectors:expr, $kernel:ident($($argument:expr),*)) => {
        dispatch!(level(), simd => match $vectors {
            1 => $kernel::<_, 1, 4>(simd, $($argument),*),
            2 => $kernel::<_, 2, 2>(simd, $($argument),*),
            _ => $kernel::<_, 4, 1>(simd, $($argument),*),
        })
    };
}

/// The layout of a partial likelihood's row: `vectors` for each class of rate in turn.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub classes: usize,
    pub vectors: usize,
}

impl Shape {
    pub fn row(self) -> usize {
        self.classes * self.vectors
    }

    /// The vectors in one class's matrix.
    pub fn matrix(self) -> usize {
        LANES * self.vectors * self.vectors
    }
}

/// Writes a branch's transition matrix for each class, column by column.
pub fn transitions(
    grid: &Grid,
    exposure: Exposure,
    multipliers: &[f64],
    band_frequency: f64,
    matrices: &mut [Lanes],
) {
    let size = matrices.len() / multipliers.len();
    for (matrix, &multiplier) in matrices.chunks_exact_mut(size).zip(multipliers) {
        sized!(
            grid.len() / LANES,
            exponential(grid.rates(exposure, multiplier, band_frequency), matrix)
        );
    }
}

/// The exponential of a tridiagonal generator Q, by uniformisation and squaring.
///
/// With Λ the largest rate of leaving a point, U = Q + Λ I has no negative entry, and
/// exp(Q) = (e^(−Λ/m) exp(U/m))^m. So nothing is subtracted, and small chances keep their
/// precision. Dividing each row by its sum stands for the factor, and keeps rounding from building
/// up.
#[inline(always)]
fn exponential<S: Simd, const V: usize, const B: usize>(
    simd: S,
    rates: impl Iterator<Item = [f64; 2]>,
    matrix: &mut [Lanes],
) {
    let points = LANES * V;
    // Entry j + 1 is of point j, so that both neighbours always exist.
    let mut down = [0.0f32; MAX_POINTS + 2];
    let mut up = [0.0f32; MAX_POINTS + 2];
    let mut fastest = 0.0f32;
    for (index, [lower, higher]) in rates.enumerate() {
        down[index + 1] = lower as f32;
        up[index + 1] = higher as f32;
        fastest = fastest.max(lower as f32 + higher as f32);
    }
    // Each term of the series reaches one point further, and each squaring doubles the reach.
    let squarings = (log2(fastest / 2.0).ceil() as u32).clamp(V.ilog2() + 1, 60);
    let step = powi(0.5f32, squarings as i32);
    let mut terms = 1;
    let mut neglected = fastest * step;
    while terms < 8 || (neglected > 1e-6 && terms < 20) {
        terms += 1;
        neglected *= fastest * step / terms as f32;
    }

    // Horner's rule: R ← I + R U / (m k), for k from the last term down to 1.
    let columns = &mut matrix.as_chunks_mut::<V>().0[..points];
    let mut unit = [0.0f32; 2 * MAX_POINTS];
    unit[MAX_POINTS] = 1.0;
    let zero = f32x16::splat(simd, 0.0);
    columns.fill([Lanes::ZERO; V]);
    for term in (1..=terms + 1).rev() {
        let factor = step / term as f32;
        let mut before = [zero; V];
        for point in 0..points {
            let from_below = f32x16::splat(simd, factor * up[point]);
            let from_above = f32x16::splat(simd, factor * down[point + 2]);
            let stay = f32x16::splat(simd, factor * (fastest - (down[point + 1] + up[point + 1])));
            for vector in 0..V {
                let first = MAX_POINTS + LANES * vector - point;
                let identity = f32x16::from_slice(simd, &unit[first..first + LANES]);
                let own = columns[point][vector].load(simd);
                let after = columns[(point + 1).min(points - 1)][vector].load(simd);
                let sum = own.mul_add(stay, after.mul_add(from_above, identity));
                columns[point][vector].store(before[vector].mul_add(from_below, sum));
                before[vector] = own;
            }
        }
    }

    let mut copy = [[[Lanes::ZERO; V]; V]; LANES];
    let copy = copy.as_flattened_mut();
    for squaring in 0..squarings {
        if squaring % 4 == 0 {
            normalise(simd, columns);
        }
        copy.copy_from_slice(columns);
        for block in columns.chunks_exact_mut(B) {
            multiply::<S, V, B>(simd, copy, block, 1);
        }
    }
    normalise(simd, columns);
}

/// Makes each row of a matrix sum to 1.
#[inline(always)]
fn normalise<S: Simd, const V: usize>(simd: S, columns: &mut [[Lanes; V]]) {
    for vector in 0..V {
        let mut sum = f32x16::splat(simd, 0.0);
        for column in &*columns {
            sum += column[vector].load(simd);
        }
        for column in &mut *columns {
            column[vector].store(column[vector].load(simd) / sum);
        }
    }
}

/// Replaces `B` vectors over the grid, which lie `stride` apart, by a matrix times each.
#[inline(always)]
fn multiply<S: Simd, const V: usize, const B: usize>(
    simd: S,
    columns: &[[Lanes; V]],
    block: &mut [[Lanes; V]],
    stride: usize,
) {
    let columns = &columns[..LANES * V];
    let inputs: [&[Lanes; V]; B] = std::array::from_fn(|row| &block[row * stride]);
    let mut sums = [[f32x16::splat(simd, 0.0); V]; B];
    for part in 0..V {
        for lane in 0..LANES {
            let column = &columns[LANES * part + lane];
            for row in 0..B {
                let factor = f32x16::splat(simd, inputs[row][part].0[lane]);
                for vector in 0..V {
                    sums[row][vector] =
                        column[vector].load(simd).mul_add(factor, sums[row][vector]);
                }
            }
        }
    }
    for row in 0..B {
        for vector in 0..V {
            block[row * stride][vector].store(sums[row][vector]);
        }
    }
}

/// Fills `out`, whose patterns are set, with each class's matrix times the product of two partial
/// likelihoods.
pub fn join(shape: Shape, sources: [&Partial; 2], matrices: &[Lanes], out: &mut Partial) {
    let count = out.patterns.examples.len().next_multiple_of(BLOCK);
    out.reserve_rows(count, shape);
    sized!(shape.vectors, join_sized(shape.classes, sources, matrices, out));
}

#[inline(always)]
fn join_sized<S: Simd, const V: usize, const B: usize>(
    simd: S,
    classes: usize,
    [a, b]: [&Partial; 2],
    matrices: &[Lanes],
    out: &mut Partial,
) {
    let width = classes * V;
    let examples = out.patterns.examples.chunks(B);
    let blocks = out.rows.chunks_exact_mut(B * width).zip(out.exponents.chunks_exact_mut(B));
    for (examples, (block, exponents)) in examples.zip(blocks) {
        for ((&example, row), exponent) in
            examples.iter().zip(block.chunks_exact_mut(width)).zip(exponents)
        {
            let (from_a, exponent_a) = a.row(example as usize, width);
            let (from_b, exponent_b) = b.row(example as usize, width);
            let mut sum = f32x16::splat(simd, 0.0);
            for ((own, from_a), from_b) in row.iter_mut().zip(from_a).zip(from_b) {
                let product = from_a.load(simd) * from_b.load(simd);
                own.store(product);
                sum += product;
            }
            *exponent = exponent_a + exponent_b;
            let sum = sum.reduce_sum();
            if sum < SMALL {
                // The power of two that brings the sum into [1/2, 1).
                let lift = 126 - (sum.max(1e-36).to_bits() >> 23);
                let factor = f32::from_bits((127 + lift) << 23);
                row.iter_mut().for_each(|own| own.store(own.load(simd) * factor));
                *exponent -= lift as i32;
            }
        }
        let block = block.as_chunks_mut::<V>().0;
        for (class, columns) in matrices.as_chunks::<V>().0.chunks_exact(LANES * V).enumerate() {
            multiply::<S, V, B>(simd, columns, &mut block[class..], classes);
        }
    }
}

/// For each row of the table, the sum over classes and points of the product of three partial
/// likelihoods, as a mantissa and a power of two.
pub fn meet(shape: Shape, [a, b, c]: [&Partial; 3], likelihoods: &mut [[Lanes; 2]]) {
    let width = shape.row();
    dispatch!(level(), simd => for (block, [mantissas, exponents]) in likelihoods.iter_mut().enumerate() {
        for lane in 0..LANES {
            let (from_a, exponent_a) = a.row(LANES * block + lane, width);
            let (from_b, exponent_b) = b.row(LANES * block + lane, width);
            let (from_c, exponent_c) = c.row(LANES * block + lane, width);
            let mut sum = f32x16::splat(simd, 0.0);
            for ((from_a, from_b), from_c) in from_a.iter().zip(from_b).zip(from_c) {
                sum = (from_a.load(simd) * from_b.load(simd)).mul_add(from_c.load(simd), sum);
            }
            mantissas.0[lane] = sum.reduce_sum();
            exponents.0[lane] = (exponent_a + exponent_b + exponent_c) as f32;
        }
    });
}

/// Turns each class's matrix about its diagonal.
pub fn transpose(shape: Shape, matrices: &[Lanes], out: &mut [Lanes]) {
    let points = LANES * shape.vectors;
    for (matrix, out) in
        matrices.chunks_exact(shape.matrix()).zip(out.chunks_exact_mut(shape.matrix()))
    {
        for column in 0..points {
            for row in 0..points {
                out[row * shape.vectors + column / LANES].0[column % LANES] =
                    matrix[column * shape.vectors + row / LANES].0[row % LANES];
            }
        }
    }
}
