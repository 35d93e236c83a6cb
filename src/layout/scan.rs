//! The passes over a part of a net that its validation is made of.

use super::net::Net;
use super::support::SubNet;
use crate::simd::{Isa, Kernel, MAX_LANES, Range, Scalar, Strided, Vector, enter, low_bits, range};
/// The range of items of `width` scalars.
pub(super) struct ScanRange<'a, T> {
    pub data: &'a [T],
    pub strides: [usize; 2],
    pub width: usize,
    pub part: &'a SubNet,
}

impl<T: Scalar> Kernel for &ScanRange<'_, T> {
    type Output = Range;

    #[inline(always)]
    fn run<S: Isa>(self) -> Range {
        enter!(
            S,
            CheckPoints,
            strided_range::<T, S>(self.data, self.strides, self.width, self.part)
        )
    }
}

/// Reads in runs as long as the layout has.
#[inline(always)]
fn strided_range<T: Scalar, S: Isa>(
    data: &[T],
    strides: [usize; 2],
    width: usize,
    part: &SubNet,
) -> Range {
    let (outer, inner) = if strides[0] < strides[1] && part[0].len() > 1 { (1, 0) } else { (0, 1) };
    let data = &data[part[0].start * strides[0] + part[1].start * strides[1]..];
    let (mut lines, line_stride) = (part[outer].len(), strides[outer]);
    let (mut items, item_stride) = (part[inner].len(), strides[inner]);
    if items.checked_mul(item_stride) == Some(line_stride) {
        (lines, items) = (1, lines * items);
    }
    let mut total = Range::EMPTY;
    for line in 0..lines {
        let line = &data[line * line_stride..];
        total = total.join(if item_stride == width {
            range::<T, T::Wide<S>>(&line[..items * width])
        } else {
            let mut extremes = Extremes::<T::Quad<S>>::new::<T>();
            for start in (0..width).step_by(4) {
                let count = (width - start).min(4);
                for item in 0..items {
                    let quad =
                        T::Quad::<S>::load_partial(&line[item * item_stride + start..][..count]);
                    extremes.add(T::Quad::<S>::select(
                        low_bits(count),
                        quad,
                        T::Quad::<S>::splat(line[0]),
                    ));
                }
            }
            extremes.lanes().into_iter().fold(Range::EMPTY, Range::join)
        });
    }
    total
}

/// The range of each Cartesian coordinate of a rational group, and then that of the weights.
pub(super) struct ScanHull<'a, T>(pub &'a Net<'a, T>, pub &'a SubNet);

impl<T: Scalar> Kernel for ScanHull<'_, T> {
    type Output = [Range; 4];

    #[inline(always)]
    fn run<S: Isa>(self) -> [Range; 4] {
        let Self(net, [rows, columns]) = self;
        enter!(S, CheckRationalPoints, {
            let (from, counts) = ([rows.start, columns.start], [rows.len(), columns.len()]);
            let reader = net.reader();
            let points = reader.points.part(from, counts);
            let weights = reader.weights.expect("a rational net").narrowed(0, 1).part(from, counts);
            let mut extremes = Extremes::<T::Quad<S>>::new::<T>();
            for row in 0..counts[0] {
                for column in 0..counts[1] {
                    let quad = T::Quad::<S>::load_partial(points.item(row, column));
                    let weight = Vector::splat(weights.item(row, column)[0]);
                    let quad = if net.premultiplied { quad / weight } else { quad };
                    extremes.add(Vector::select(1 << 3, weight, quad));
                }
            }
            extremes.lanes()
        })
    }
}

/// The largest difference of a coordinate between neighbours in one direction.
pub(super) struct ScanSteps<'a, T>(pub &'a Net<'a, T>, pub &'a SubNet, pub usize);

impl<T: Scalar> Kernel for ScanSteps<'_, T> {
    type Output = f64;

    #[inline(always)]
    fn run<S: Isa>(self) -> f64 {
        let Self(net, part, direction) = self;
        let mut counts = [part[0].len(), part[1].len()];
        counts[direction] -= 1;
        if counts[direction] == 0 {
            return 0.0;
        }
        // Packed points make one run a row, and across packed rows one run in all.
        let (counts, width) = match net.strides[1] == net.dim {
            true if net.strides[0] == counts[1] * net.dim => ([1, 1], counts[0] * net.strides[0]),
            true => ([counts[0], 1], counts[1] * net.dim),
            false => (counts, net.dim),
        };
        let data = &net.data[part[0].start * net.strides[0] + part[1].start * net.strides[1]..];
        let earlier = Strided::new(data, counts, net.strides, width);
        let later = Strided::new(&data[net.strides[direction]..], counts, net.strides, width);
        let (views, _unused) = (&[earlier, later], ());
        enter!(S, MeasureSteps, [views, width, _unused], {
            let (mut low, mut high) = (T::Wide::<S>::zero(), T::Wide::<S>::zero());
            let (counts, lanes) = (views[0].counts(), T::Wide::<S>::LANES);
            let [earlier, later] = views.map(|view| view.part([0, 0], counts).narrowed(0, width));
            for row in 0..counts[0] {
                for column in 0..counts[1] {
                    let (earlier, later) = (earlier.item(row, column), later.item(row, column));
                    let Some(last) = width.checked_sub(lanes) else {
                        let step =
                            T::Wide::<S>::load_partial(later) - Vector::load_partial(earlier);
                        (low, high) = (low.min(step), high.max(step));
                        continue;
                    };
                    let mut at = 0;
                    while at < width {
                        at = at.min(last);
                        let step = T::Wide::<S>::load(&later[at..]) - Vector::load(&earlier[at..]);
                        (low, high, at) = (low.min(step), high.max(step), at + lanes);
                    }
                }
            }
            let mut largest = high.max(T::Wide::<S>::zero() - low);
            for _ in 0..lanes.ilog2() {
                let [a, b] = Vector::zip(largest, largest);
                largest = T::Wide::<S>::max(a, b);
            }
            let mut lanes = [T::default(); MAX_LANES];
            largest.write(&mut lanes);
            lanes[0].widen()
        })
    }
}

struct Extremes<Q> {
    low: Q,
    high: Q,
    ordered: u32,
}

impl<Q> Extremes<Q> {
    #[inline(always)]
    fn new<T: Scalar>() -> Self
    where
        Q: Vector<T>,
    {
        let (low, high) =
            (Q::splat(T::narrow(f64::INFINITY)), Q::splat(T::narrow(f64::NEG_INFINITY)));
        Self { low, high, ordered: low_bits(4) }
    }

    #[inline(always)]
    fn add<T: Scalar>(&mut self, quad: Q)
    where
        Q: Vector<T>,
    {
        (self.low, self.high) = (self.low.min(quad), self.high.max(quad));
        self.ordered &= quad.at_least(quad);
    }

    #[inline(always)]
    fn lanes<T: Scalar>(&self) -> [Range; 4]
    where
        Q: Vector<T>,
    {
        let (mut low, mut high) = ([T::default(); 4], [T::default(); 4]);
        self.low.write(&mut low);
        self.high.write(&mut high);
        std::array::from_fn(|lane| match self.ordered >> lane & 1 != 0 {
            true => Range { low: low[lane].widen(), high: high[lane].widen() },
            false => Range::EMPTY.with(f64::NAN),
        })
    }
}
