//! Measures of an open net's shape: how it bends, swings and folds, and how wide it is.

use super::net::{Net, Projector};
use crate::edit::{Axis, zeros};
use crate::error::Result;
use crate::fit::least_squares::difference;
use crate::fit::report::length;
use crate::host::Buffer;
use crate::math::{
    LeastSquares, Point2, ROOT_EPSILON, cross, dot, inner_product, pair, unit, widened,
};

/// A control point, and its factor.
type Term = (usize, f64);

/// A thin plate's weights keep within this factor of 1, so that normal equations can bear them.
const MOST_UNEVEN: f64 = 1e4;

/// From where a control point belongs to where the next does, as a share of the domain.
fn step(axis: &Axis, from: usize) -> f64 {
    let from = from.min(axis.count() - 2);
    let reach = axis.knots[from + axis.degree + 1] - axis.knots[from + 1];
    reach / (axis.end() - axis.start()) / axis.degree as f64
}

/// Gives `take` each second difference of a net. With the ratio of a `plate`'s side in u to that in v,
/// they are weighted as in its energy. Otherwise they count alike, which lets the net bend most where
/// its knots are closest.
#[inline(never)]
pub(super) fn differences(axes: &[Axis; 2], plate: Option<f64>, take: &mut dyn FnMut(&[Term])) {
    let [rows, columns] = pair(|own| axes[own].count());
    let scale = |weight: f64| match plate.is_some() {
        true => (weight / (rows * columns) as f64).clamp(1.0 / MOST_UNEVEN, MOST_UNEVEN).sqrt(),
        false => 1.0,
    };
    let aspect = plate.unwrap_or(1.0);
    for own in 0..rows * columns {
        let first = [own / columns, own % columns];
        let steps = pair(|at| step(&axes[at], first[at]));
        for (at, stride, side) in [(0, columns, 1.0 / aspect), (1, 1, aspect)] {
            if let Some(entries) = difference(&axes[at], first[at], 2) {
                let (near, far) = (steps[at], step(&axes[at], first[at] + 1));
                let scale = side * scale(0.5 * (near + far) * steps[1 - at] / (near * far).powi(2));
                take(&[0, 1, 2].map(|index| (own + index * stride, scale * entries[index])));
            }
        }
        if first[0] + 1 < rows && first[1] + 1 < columns {
            let twist = std::f64::consts::FRAC_1_SQRT_2 * scale(1.0 / (steps[0] * steps[1]));
            let next = own + columns;
            take(&[(own, twist), (own + 1, -twist), (next, -twist), (next + 1, twist)]);
        }
    }
}

pub(super) fn combined(net: &Net, terms: &[Term], axis: usize) -> f64 {
    terms.iter().map(|&(control, factor)| factor * net.control(control)[axis]).sum()
}

/// The mean length of the lines of a net, in the direction in which that is less.
pub(super) fn width(net: &Net) -> f64 {
    let ([rows, columns], mut sums) = (net.counts(), [0.0; 2]);
    for own in 0..rows * columns {
        for (at, other) in [(0, own + columns), (1, own + 1)] {
            if other < rows * columns && (at == 0 || other % columns > 0) {
                sums[at] +=
                    length(net.control(own).iter().zip(net.control(other)).map(|(a, b)| a - b));
            }
        }
    }
    (sums[0] / columns as f64).min(sums[1] / rows as f64)
}

/// The sum of the squares of the differences.
#[inline(never)]
pub(super) fn energy(net: &Net, plate: Option<f64>) -> f64 {
    let mut sum = 0.0;
    differences(&net.axes, plate, &mut |terms| {
        sum += (0..net.dim).map(|axis| combined(net, terms, axis).powi(2)).sum::<f64>();
    });
    sum
}

/// Roughly a thin plate's energy, which can be compared between nets on different knots.
pub(super) fn bending(net: &Net, aspect: f64) -> f64 {
    4.0 * (net.data.len() / net.dim) as f64 * energy(net, Some(aspect))
}

/// How many times as far from the points' plane of regression the surface strays as they do. It is
/// sampled where each control point has most say.
#[inline(never)]
pub(super) fn swing<'a>(
    net: &Net,
    sites: &[(Point2, f64)],
    point: &dyn Fn(usize) -> &'a [f64],
    tolerance: f64,
) -> Result<f64> {
    let terms = |at: Point2| {
        let domains = pair(|own| [net.axes[own].start(), net.axes[own].end()]);
        let [u, v] = pair(|own| (at[own] - domains[own][0]) / (domains[own][1] - domains[own][0]));
        [1.0, u, v]
    };
    let plane = Buffer::collect((0..net.dim).map(|axis| {
        let mut fit = LeastSquares::new(ROOT_EPSILON);
        sites.iter().enumerate().for_each(|(index, own)| fit.add(terms(own.0), point(index)[axis]));
        fit.solve()
    }))?;
    let on_plane = |at: Point2, axis: usize| inner_product(&plane[axis], &terms(at));
    let off = |index: usize| {
        length((0..net.dim).map(|axis| point(index)[axis] - on_plane(sites[index].0, axis)))
    };
    let reach = (0..sites.len()).map(off).fold(0.0, f64::max) + tolerance;
    let (mut projector, mut place) = (Projector::new(net, 1.0)?, zeros(1, net.dim)?);
    let ([rows, columns], mut most) = (net.counts(), 0.0f64);
    for own in 0..rows * columns {
        let at = [net.axes[0].greville(own / columns).0, net.axes[1].greville(own % columns).0];
        (0..net.dim).for_each(|axis| place[axis] = on_plane(at, axis));
        most = most.max(projector.distance(&place, at));
    }
    Ok(most / reach)
}

/// Whether a surface in 3-D turns so sharply between the cells of an even grid that it must be
/// folded, or nearly so.
#[inline(never)]
pub(super) fn is_folded(net: &Net) -> Result<bool> {
    const CELLS: usize = 24;
    const LEAST_COSINE: f64 = 0.5;
    if net.dim != 3 {
        return Ok(false);
    }
    let (mut projector, side) = (Projector::new(net, 1.0)?, CELLS + 1);
    let points = Buffer::collect((0..side * side).map(|index| {
        let shares = [index / side, index % side].map(|own| own as f64 / CELLS as f64);
        let at = pair(|own| {
            let (start, end) = (net.axes[own].start(), net.axes[own].end());
            end.min(start + shares[own] * (end - start))
        });
        projector.distance(&[0.0; 3], at);
        widened(projector.offset())
    }))?;
    let normal = |own: usize| {
        unit(cross(points[own + side + 1] - points[own], points[own + 1] - points[own + side]))
    };
    Ok((0..CELLS * CELLS).any(|cell| {
        let own = cell / CELLS * side + cell % CELLS;
        let turns = |step: usize| dot(normal(own), normal(own - step)) < LEAST_COSINE;
        (cell >= CELLS && turns(side)) || (cell % CELLS > 0 && turns(1))
    }))
}
