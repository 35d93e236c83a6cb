//! Dense matrices in strips of eight columns, and the kernels on their square tiles.
//!
//! A strip holds its rows one after another, so every product reads two runs of whole cache lines.

use crate::simd::{Available, Isa, Kernel, Vector, dispatch, enter};

pub(super) const TILE: usize = 8;
pub(super) type Line = [f64; TILE];
pub(super) type Tile = [Line; TILE];

#[inline(always)]
pub(super) fn tile_at(lines: &[Line], first: usize) -> &Tile {
    &lines[first..][..TILE].as_chunks().0[0]
}

#[inline(always)]
pub(super) fn tile_at_mut(lines: &mut [Line], first: usize) -> &mut Tile {
    &mut lines[first..][..TILE].as_chunks_mut().0[0]
}

#[inline]
pub(super) fn transposed(tile: &Tile) -> Tile {
    let mut out = [[0.0; TILE]; TILE];
    (0..TILE).for_each(|i| (0..TILE).for_each(|j| out[j][i] = tile[i][j]));
    out
}

struct Products<'a>(&'a mut Tile, &'a [Line], &'a [Line]);

/// `ROWS` rows of the tile at a time, which is as many as the registers hold.
#[inline(always)]
fn products<V: Vector<f64>, const ROWS: usize>(tile: &mut Tile, left: &[Line], right: &[Line]) {
    for first in (0..TILE / ROWS).map(|pass| pass * ROWS) {
        let mut sums = [[V::zero(); 2]; ROWS];
        for (a, b) in left.iter().zip(right) {
            for part in 0..TILE / V::LANES {
                let b = V::load(&b[part * V::LANES..]);
                for row in 0..ROWS {
                    sums[row][part] = V::splat(a[first + row]).mul_add(b, sums[row][part]);
                }
            }
        }
        for row in 0..ROWS {
            for part in 0..TILE / V::LANES {
                let own = &mut tile[first + row][part * V::LANES..];
                (V::load(own) - sums[row][part]).write(own);
            }
        }
    }
}

impl Kernel for Products<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Isa>(self) {
        let Self(tile, left, right) = self;
        enter!(S, TileProducts, [tile, left, right], {
            match const { S::Wide64::LANES * S::Wide64::REGISTERS } {
                ..64 => products::<S::Wide64, 2>(tile, left, right),
                64..128 => products::<S::Wide64, 4>(tile, left, right),
                _ => products::<S::Wide64, 8>(tile, left, right),
            }
        })
    }
}

/// Takes the transpose of one strip, times another, from a tile.
#[inline]
pub(super) fn subtract_products(tile: &mut Tile, left: &[Line], right: &[Line]) {
    dispatch(Available::current(), Products(tile, left, right));
}

#[inline(always)]
fn subtract_line(own: &mut Line, factor: f64, other: &Line) {
    (0..TILE).for_each(|at| own[at] -= factor * other[at]);
}

/// Replaces a symmetric tile's upper half with its triangular factor, whose diagonal holds the
/// inverses of the pivots. It fails if one is not positive.
pub(super) fn factor_tile(tile: &mut Tile) -> bool {
    for row in 0..TILE {
        if !(tile[row][row] > 0.0 && tile[row][row].is_finite()) {
            return false;
        }
        let inverse = 1.0 / tile[row][row].sqrt();
        let mut line = tile[row].map(|entry| entry * inverse);
        (row + 1..TILE).for_each(|later| subtract_line(&mut tile[later], line[later], &line));
        line[row] = inverse;
        tile[row] = line;
    }
    true
}

/// Divides `N` columns by the transpose of a triangular factor.
#[inline]
pub(super) fn solve_forward<const N: usize>(rows: &mut [[f64; N]; TILE], factor: &Tile) {
    for row in 0..TILE {
        let mut own = rows[row];
        for earlier in 0..row {
            (0..N).for_each(|at| own[at] -= factor[earlier][row] * rows[earlier][at]);
        }
        rows[row] = own.map(|entry| entry * factor[row][row]);
    }
}

/// Divides them by the factor itself.
#[inline]
pub(super) fn solve_backward<const N: usize>(rows: &mut [[f64; N]; TILE], factor: &Tile) {
    for row in (0..TILE).rev() {
        let mut own = rows[row];
        for later in (row + 1..TILE).rev() {
            (0..N).for_each(|at| own[at] -= factor[row][later] * rows[later][at]);
        }
        rows[row] = own.map(|entry| entry * factor[row][row]);
    }
}

/// Takes a strip's transpose, times a vector, from `own`.
#[inline]
pub(super) fn subtract_columns(own: &mut Line, strip: &[Line], vector: &[f64]) {
    let mut sum = *own;
    strip.iter().zip(vector).for_each(|(line, &factor)| subtract_line(&mut sum, factor, line));
    *own = sum;
}

/// Takes a strip, times `own`, from a vector.
#[inline]
pub(super) fn subtract_rows(vector: &mut [f64], strip: &[Line], own: Line) {
    for (entry, line) in vector.iter_mut().zip(strip) {
        let half = |at: usize| {
            let term = |step: usize| line[at + step] * own[at + step];
            (term(0) + term(2)) + (term(4) + term(6))
        };
        *entry -= half(0) + half(1);
    }
}
