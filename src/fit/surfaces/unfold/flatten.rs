//! Laying a sheet of nodes flat, as rigidly as it can be.
//!
//! Each node has a chart: two axes in its tangent plane. They are carried outward from the middle of
//! the sheet, so that on a developable one they all agree. The nodes are then placed to match the
//! edges as the charts see them, each chart is turned to match the places, and that is repeated.

use super::neighbours::Graph;
use super::nodes::{normal_of, square};
use crate::edit::{filled, zeros};
use crate::error::Result;
use crate::host::{Buffer, Context};
use crate::math::{
    Point2, Point3, Vec3, cross, dot, inner_product, norm, pair, perpendicular, rejection,
    subtract, unit,
};
use crate::simd::Vector;

const ROUNDS: usize = 12;
/// The steps of conjugate gradients in a round. Each round starts from the last one's places.
const STEPS: usize = 40;

/// Where a node lies in the plane, and how the points round it do.
#[derive(Clone, Copy)]
pub(super) struct Chart {
    pub place: Point2,
    pub axes: [Vec3; 2],
}

impl Chart {
    pub fn project(&self, step: Vec3) -> Point2 {
        pair(|own| dot(self.axes[own], step))
    }

    /// An edge in the plane, with its length kept.
    fn unbend(&self, step: Vec3) -> Point2 {
        let flat = self.project(step);
        let stretch = (square(step) / inner_product(&flat, &flat)).sqrt().min(2.0);
        flat.map(|own| own * stretch)
    }
}

/// An edge as its two ends see it.
fn edge(nodes: &[Point3], charts: &[Chart], own: usize, other: usize) -> Point2 {
    let [a, b] = [own, other].map(|end| charts[end].unbend(nodes[other] - nodes[own]));
    pair(|at| 0.5 * (a[at] + b[at]))
}

/// Gives each node the axes and the place that its earlier neighbours suggest.
fn carried(nodes: &[Point3], graph: &Graph) -> Result<Buffer<Chart>> {
    let mean = nodes.iter().fold(Vec3::zero(), |sum, &own| sum + own) * (1.0 / nodes.len() as f64);
    let nearer =
        |a: usize, b: usize| if square(nodes[b] - mean) < square(nodes[a] - mean) { b } else { a };
    let mut charts = filled(nodes.len(), Chart { place: [0.0; 2], axes: [Vec3::zero(); 2] })?;
    let mut is_placed = filled(nodes.len(), false)?;
    for &own in graph.outward((0..nodes.len()).fold(0, nearer))?.iter() {
        let mut normal = normal_of(&mut graph.around(own).map(|other| nodes[other] - nodes[own]));
        let placed = graph.around(own).filter(|&other| is_placed[other]);
        let normal_at = |other: usize| cross(charts[other].axes[0], charts[other].axes[1]);
        let agreed = placed.clone().fold(Vec3::zero(), |sum, other| sum + normal_at(other));
        if norm(normal) == 0.0 {
            normal = unit(agreed);
        }
        normal = normal * 1f64.copysign(dot(normal, agreed));
        // The least rotation from a neighbour's normal to this one takes its first axis along.
        let first = placed.clone().fold(Vec3::zero(), |sum, other| {
            let (axis, from) = (charts[other].axes[0], normal_at(other));
            sum + axis - (from + normal) * (dot(axis, normal) / (1.0 + dot(from, normal)).max(0.5))
        });
        let first = if placed.clone().count() > 0 {
            unit(rejection(first, normal))
        } else {
            perpendicular(normal)
        };
        charts[own].axes = [first, cross(normal, first)];
        let share = 1.0 / placed.clone().count().max(1) as f64;
        for other in placed {
            let step = edge(nodes, &charts, other, own);
            charts[own].place =
                pair(|at| charts[own].place[at] + share * (charts[other].place[at] + step[at]));
        }
        is_placed[own] = true;
    }
    Ok(charts)
}

/// Moves the places toward the least squares of the edges' misfits, by conjugate gradients.
fn settle(nodes: &[Point3], graph: &Graph, charts: &mut [Chart]) -> Result<()> {
    let mut left = zeros(nodes.len(), 2)?;
    for own in 0..nodes.len() {
        for other in graph.around(own) {
            let wanted = edge(nodes, charts, own, other);
            (0..2).for_each(|at| {
                left[2 * own + at] += charts[other].place[at] - charts[own].place[at] - wanted[at]
            });
        }
    }
    let (mut search, mut image) = (zeros(nodes.len(), 2)?, zeros(nodes.len(), 2)?);
    let (mut before, least) = (f64::INFINITY, f64::EPSILON * f64::EPSILON.sqrt());
    for _ in 0..STEPS {
        let size = inner_product(&left, &left);
        if size.is_nan() || size <= least {
            break;
        }
        let kept = size / std::mem::replace(&mut before, size);
        search.iter_mut().zip(left.iter()).for_each(|(own, new)| *own = new + kept * *own);
        for (index, value) in image.iter_mut().enumerate() {
            *value = graph
                .around(index / 2)
                .map(|other| search[index] - search[2 * other + index % 2])
                .sum();
        }
        let step = size / inner_product(&search, &image);
        charts
            .iter_mut()
            .zip(search.chunks_exact(2))
            .for_each(|(own, by)| subtract(&mut own.place, -step, by));
        subtract(&mut left, step, &image);
    }
    Ok(())
}

#[inline(never)]
pub(super) fn flattened(
    nodes: &[Point3],
    graph: &Graph,
    context: Context,
) -> Result<Buffer<Chart>> {
    let mut charts = carried(nodes, graph)?;
    for _ in 0..ROUNDS {
        context.poll()?;
        settle(nodes, graph, &mut charts)?;
        for own in 0..nodes.len() {
            let (chart, mut turn) = (charts[own], [0.0; 2]);
            for other in graph.around(own) {
                let [a, b] = chart.unbend(nodes[other] - nodes[own]);
                let [x, y] = pair(|at| charts[other].place[at] - chart.place[at]);
                turn = [turn[0] + a * x + b * y, turn[1] + a * y - b * x];
            }
            let ((sine, cosine), [a, b]) = (turn[1].atan2(turn[0]).sin_cos(), chart.axes);
            charts[own].axes = [a * cosine - b * sine, a * sine + b * cosine];
        }
    }
    Ok(charts)
}
