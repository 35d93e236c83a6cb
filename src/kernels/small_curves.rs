//! The kernel for a list of small curves: positions and first derivatives of one curve at a few
//! parameters, straight from its knots.
//!
//! Idea: a point sums its span's control points against the basis (`small_basis`), which has any
//! weights in it. A derivative sums the steps between them, so it does not depend on where the curve is.
//!
//! Layout: a point takes one quad. The sums follow the basis of a whole block, so neither waits on the other.
//!
//! Cost: m + 1 multiply-adds of a quad for each point, beside the basis.

use super::small_basis::{ABREAST, BLOCK, GROUPS, MOST_TERMS, SmallBasis};
use crate::knots::{BorrowedKnots, Domain, Outside, Rule};
use crate::layout::{Magnitudes, Points, extent};
use crate::simd::{
    Isa, Range, Scalar, Strided, Vector, enter, is_sorted, low_bits, range, range_and_order,
    unrolled,
};
use std::cell::Cell;

/// The search for a span takes time in proportion to this.
const MOST_COLUMNS: usize = 1024;
/// A basis value is accurate relative to 1, and weights magnify its error by their ratio.
const MOST_WEIGHT_RATIO: f64 = 8.0;

/// A curve whose shape suits the kernel. Its small types show the compiler that no size overflows.
#[derive(Clone, Copy)]
pub(crate) struct SmallCurve<'a, T> {
    knots: BorrowedKnots<'a>,
    points: &'a [T],
    /// Empty for a polynomial.
    weights: &'a [T],
    u: &'a [T],
    step: u16,
    weight_step: u16,
    dim: u8,
}

/// An output's cells and their stride, if it is wanted.
pub(crate) type Destination<'a, T> = Option<(&'a [Cell<T>], usize)>;

impl<'a, T: Scalar> SmallCurve<'a, T> {
    /// The curve, if its counts and strides suit. Only then does it ask for its arrays, giving how many
    /// scalars the points and the weights reach over. It gets the knots, then those two and the parameters.
    #[inline(always)]
    pub fn of(
        [m, knot_count, count]: [usize; 3],
        control: &Points<T>,
        arrays: impl FnOnce([usize; 2]) -> Option<(&'a [f64], [&'a [T]; 3])>,
    ) -> Option<Self> {
        let &Points { columns, dim, strides: [_, step], weight_strides: [_, weight_step], .. } =
            control;
        let suits = (1..MOST_TERMS).contains(&m)
            && (m + 1..=MOST_COLUMNS).contains(&columns)
            && knot_count == columns + m + 1
            && control.rows == 1
            && !control.premultiplied
            && (2..=4).contains(&dim)
            && count > 0;
        if !suits {
            return None;
        }
        let step = u16::try_from(if step == 0 { dim } else { step }).ok()?;
        let weight_step = u16::try_from(weight_step.max(1)).ok()?;
        if usize::from(step) < dim {
            return None;
        }
        let reach = |step: u16| (columns - 1) * usize::from(step);
        let (values, [points, weights, u]) = arrays([reach(step) + dim, reach(weight_step) + 1])?;
        let (knots, dim) = (BorrowedKnots { degree: m, values }, dim as u8);
        Some(Self { knots, points, weights, u, step, weight_step, dim })
    }

    /// How many parameters it has, and how many spans with the empty ones.
    #[inline(always)]
    pub fn counts(&self) -> [usize; 2] {
        [self.u.len(), self.knots.function_count() - self.knots.degree]
    }

    /// The addresses of its arrays.
    #[inline(always)]
    pub fn extents(&self) -> [[usize; 2]; 4] {
        [extent(self.knots.values), extent(self.points), extent(self.u), extent(self.weights)]
    }

    /// Whether its numbers are valid, and ordinary enough for `evaluate`.
    #[inline(always)]
    pub fn is_ordinary<S: Isa>(&self, has_slopes: bool) -> bool {
        let (BorrowedKnots { degree: m, values: knots }, most) =
            (self.knots, Magnitudes::most::<T>());
        let (domain, columns) = (self.knots.domain(), self.knots.function_count());
        // No search can then end on an empty span.
        let has_end_spans = domain.start < knots[m + 1] && knots[columns - 1] < domain.end;
        has_end_spans
            && knots[0] >= -most
            && knots[columns + m] <= most
            && is_sorted::<f64, S::Quad64>(knots)
            && (!has_slopes || self.knots.suits_order::<T>(1))
            && (are_between::<T, T::Quad<S>>(
                self.u,
                T::narrow(domain.start),
                T::narrow(domain.end),
            ) || are_all_but_inside(self.u, domain))
            && self.has_moderate_points::<T::Quad<S>>(T::narrow(most))
            && (self.weights.is_empty() || self.has_even_weights::<T::Quad<S>>())
    }

    /// A sum of squares takes one instruction a vector, and keeps any NaN.
    #[inline(always)]
    fn has_moderate_points<Q: Vector<T>>(&self, most: T) -> bool {
        let (points, mut sums) = (self.points, [Q::zero(); 4]);
        let mut add = std::convert::identity(
            #[inline(always)]
            |sum: usize, items: Q| sums[sum] = items.mul_add(items, sums[sum]),
        );
        if self.step == self.dim.into() {
            // The last four quads may overlap the others, and each other.
            for chunk in points[..points.len() - 1].chunks_exact(16) {
                for i in 0..4 {
                    add(i, Q::load(&chunk[4 * i..]));
                }
            }
            for i in 0..4 {
                add(i, Q::load(&points[points.len().saturating_sub(4 * i + 4)..]));
            }
        } else {
            for point in points.chunks(self.step.into()) {
                add(0, Q::load_partial(&point[..self.dim.into()]));
            }
        }
        Q::splat(most * most).at_least((sums[0] + sums[1]) + (sums[2] + sums[3])) == low_bits(4)
    }

    #[inline(always)]
    fn has_even_weights<V: Vector<T>>(&self) -> bool {
        let all = match usize::from(self.weight_step) {
            1 => range::<T, V>(self.weights),
            step => {
                self.weights.iter().step_by(step).fold(Range::EMPTY, |all, w| all.with(w.widen()))
            }
        };
        all.within(1.0 / T::MODERATE, T::MODERATE) && all.high <= MOST_WEIGHT_RATIO * all.low
    }

    /// Writes the positions and the first derivatives of an ordinary curve from point `first` on.
    #[inline(always)]
    pub fn evaluate<S: Isa>(
        &self,
        basis: &mut SmallBasis,
        [positions, slopes]: &[Destination<T>; 2],
        mut first: usize,
    ) {
        let mut rest = self.u;
        while !rest.is_empty() {
            // Counts such as 17 and 33 are common, and their last point is not worth a block.
            let u;
            (u, rest) = rest.split_at(if rest.len() > BLOCK { 4 * ABREAST } else { rest.len() });
            let (cells, stride) = positions.unwrap_or_default();
            let block = &Block { u, cells: &cells[first * stride..], stride };
            match self.knots.degree {
                3 if const { S::UNROLLS } => self.positions::<S, 3, 3>(basis, block),
                1 if const { S::UNROLLS } => self.positions::<S, 1, 1>(basis, block),
                2 if const { S::UNROLLS } => self.positions::<S, 2, 1>(basis, block),
                5 if const { S::UNROLLS } => self.positions::<S, 5, 3>(basis, block),
                _ => self.positions::<S, 0, 0>(basis, block),
            }
            if let &Some((cells, stride)) = slopes {
                self.slopes::<S>(basis, &Block { u, cells: &cells[first * stride..], stride });
            }
            first += u.len();
        }
    }

    /// Fills the basis too. `M` is the degree, or 0 for any, and `USUAL` how often its knots tend to repeat.
    #[inline(never)]
    fn positions<S: Isa, const M: usize, const USUAL: usize>(
        &self,
        basis: &mut SmallBasis,
        block: &Block<T>,
    ) {
        let curve = self;
        enter!(S, SmallCurvePositions, [curve, basis, block], {
            let m = if M == 0 { curve.knots.degree } else { M };
            let (knots, groups) =
                (BorrowedKnots { degree: m, ..curve.knots }, block.u.len().div_ceil(4).min(GROUPS));
            if groups > 1 {
                basis.place::<T, S, ABREAST>(knots, block.u, 0);
                if const { M == 0 } {
                    basis.fill::<S::Quad64, ABREAST>(knots, 0);
                }
            }
            if groups == 1 || groups == GROUPS {
                basis.place::<T, S, 1>(knots, block.u, groups - 1);
                if const { M == 0 } {
                    basis.fill::<S::Quad64, 1>(knots, groups - 1);
                }
            }
            if const { M > 0 } {
                basis.fill_unrolled::<S::Quad64, M, USUAL>(knots.values, groups);
            }
            if !curve.weights.is_empty() {
                curve.weigh::<S>(basis, groups);
            }
            if block.stride > 0 {
                curve.sum::<S, false>(m, basis, block);
            }
        })
    }

    #[inline(never)]
    fn weigh<S: Isa>(&self, basis: &mut SmallBasis, groups: usize) {
        let curve = self;
        enter!(S, WeighSmallBasis, [curve, basis, groups], {
            for group in 0..groups.min(GROUPS) {
                match (curve.knots.degree, curve.weight_step) {
                    (3, 1) if const { S::UNROLLS } => {
                        basis.weigh::<T, S::Quad64>(3, (curve.weights, 1), group)
                    }
                    (m, step) => {
                        basis.weigh::<T, S::Quad64>(m, (curve.weights, step.into()), group)
                    }
                }
            }
        })
    }

    #[inline(never)]
    fn slopes<S: Isa>(&self, basis: &SmallBasis, block: &Block<T>) {
        let curve = self;
        enter!(S, SmallCurveSlopes, [curve, basis, block], {
            unrolled!(S, m = curve.knots.degree, [3], curve.sum::<S, true>(m, basis, block))
        })
    }

    /// Sums each span's points against their values, or their steps against their rates.
    #[inline(always)]
    fn sum<S: Isa, const STEPS: bool>(&self, m: usize, basis: &SmallBasis, block: &Block<T>) {
        let rows = &if STEPS { &basis.rates } else { &basis.values }[..m + 1];
        let all = std::convert::identity(
            #[inline(always)]
            |dim: usize, step: usize| {
                let (count, len) = (block.u.len().min(BLOCK), m * step + dim);
                let out = Strided::new(block.cells, [1, count], [0, block.stride], dim);
                let windows =
                    Strided::new(self.points, [1, self.points.len() + 1 - len], [0, 1], len);
                for at in 0..count {
                    let points = windows.item(0, basis.spans.as_flattened()[at] * step);
                    let factor = |i: usize| rows[i].as_flattened()[at];
                    sum_of_span::<T, T::Quad<S>, STEPS>(points, [m, step], factor)
                        .store_partial(out.item(0, at));
                }
            },
        );
        match (self.dim, self.step) {
            (3, 3) if const { S::UNROLLS } => all(3, 3),
            (2, 2) if const { S::UNROLLS } => all(2, 2),
            (dim, step) => all(dim.into(), step.into()),
        }
    }
}

/// Up to a block of parameters, and where their points go. A stride of 0 stands for nowhere.
struct Block<'a, T> {
    u: &'a [T],
    cells: &'a [Cell<T>],
    stride: usize,
}

#[inline(always)]
fn sum_of_span<T: Scalar, Q: Vector<T>, const STEPS: bool>(
    points: &[T],
    [m, step]: [usize; 2],
    factor: impl Fn(usize) -> f64,
) -> Q {
    // Only the last point may have no room after it for the spare lanes of a quad.
    let mut later = Q::load_partial(&points[m * step..]);
    let mut sum = if STEPS { Q::zero() } else { Q::splat(T::narrow(factor(m))) * later };
    let earlier = Strided::new(points, [1, m], [0, step], 4);
    for i in (0..m).rev() {
        let point = Q::load(earlier.item(0, i));
        let factor = Q::splat(T::narrow(factor(i + usize::from(STEPS))));
        (sum, later) = (factor.mul_add(if STEPS { later - point } else { point }, sum), point);
    }
    sum
}

#[inline(always)]
fn are_between<T: Scalar, V: Vector<T>>(items: &[T], low: T, high: T) -> bool {
    let Some(last) = items.len().checked_sub(V::LANES) else {
        return items.iter().all(|&item| item >= low && item <= high);
    };
    let inside = std::convert::identity(
        #[inline(always)]
        |items: V| items.at_least(V::splat(low)) & V::splat(high).at_least(items),
    );
    let mut all = inside(V::load(&items[last..]));
    for chunk in items[..items.len() - 1].chunks_exact(V::LANES) {
        all &= inside(V::load(chunk));
    }
    all == low_bits(V::LANES)
}

/// Whether any parameters outside the domain count as its ends.
#[cold]
#[inline(never)]
fn are_all_but_inside<T: Scalar>(u: &[T], domain: Domain) -> bool {
    let rule = Rule { outside: Outside::Refuse, left: false, single: T::SINGLE };
    domain.check_all("u", u, range_and_order(u).0, rule).is_ok()
}
