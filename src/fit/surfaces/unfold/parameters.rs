//! Choosing how to lay points flat, checking that they do not overlap, and reading off their (u, v).

use super::flatten::{Chart, flattened};
use super::neighbours::{Graph, NEAREST};
use super::nodes::{Cloud, Nearest, Nodes, normal_of, square};
use crate::error::Result;
use crate::error::fit::FitCause;
use crate::fit::surfaces::net::{Net, POINTS_A_POLL, Projector};
use crate::fit::surfaces::samples::Samples;
use crate::host::{Buffer, Context};
use crate::math::{
    CUBE_ROOT_EPSILON, Point2, Point3, Vec3, cross, extent, inner_product, norm, pair, rejection,
    unit, widened,
};
use crate::simd::Vector;
use std::f64::consts::FRAC_PI_2;

/// The points from which nodes are made, and the most nodes.
const MOST_POINTS: usize = 12_000;
const MOST_NODES: usize = 1200;
/// The least share of their distance that two nodes keep: on a plane that serves as it is, on a
/// flattened sheet, and on a plane that is the last resort.
const GENTLE: f64 = 0.7;
const UNFOLDED: f64 = 0.35;
const STEEP: f64 = 0.1;

/// The nodes as seen square on to their own plane.
fn projected(nodes: &[Point3]) -> Result<Buffer<Chart>> {
    let mean = nodes.iter().fold(Vec3::zero(), |sum, &own| sum + own) * (1.0 / nodes.len() as f64);
    let normal = normal_of(&mut nodes.iter().map(|&own| own - mean));
    let flat = nodes.iter().map(|&own| rejection(own - mean, normal));
    let first = unit(flat.fold(Vec3::zero(), |a, b| if square(b) > square(a) { b } else { a }));
    let chart = Chart { place: [0.0; 2], axes: [first, cross(normal, first)] };
    Buffer::collect(nodes.iter().map(|&own| Chart { place: chart.project(own - mean), ..chart }))
}

/// Two nodes that keep less than `share` of their distance, beyond what `noise` explains.
#[inline(never)]
fn overlap(nodes: &[Point3], charts: &[Chart], share: f64, noise: f64) -> Option<[usize; 2]> {
    let mut pairs = (0..nodes.len()).flat_map(|own| (0..own).map(move |other| [other, own]));
    pairs.find(|&[a, b]| {
        let flat = pair(|at| charts[a].place[at] - charts[b].place[at]);
        let (flat, whole) = (inner_product(&flat, &flat), square(nodes[a] - nodes[b]));
        flat.is_nan()
            || (flat < share * share * whole && flat.sqrt() < share * (whole.sqrt() - noise))
    })
}

/// Nodes and their charts. Coarser nodes are tried where fine ones see only noise, or scan lines;
/// and fewer neighbours where the usual number reach round a bend.
fn charted(cloud: &Cloud, noise: f64, context: Context) -> Result<(Nodes, Buffer<Chart>)> {
    let most = (cloud.points.len() / 3).clamp(100, MOST_NODES);
    let finest = cloud.nodes(most, context)?;
    let plane = projected(&finest.centres)?;
    let Some(mut clash) = overlap(&finest.centres, &plane, GENTLE, noise) else {
        return Ok((finest, plane));
    };
    clash = clash.map(|node| finest.seeds[node]);
    // A node's neighbours are at most a third of all, or they would not be near.
    let usual = (finest.centres.len() / 3).clamp(3, NEAREST);
    let tries = [(most, usual), (most / 3, NEAREST), (most / 9, NEAREST), (100, 3)];
    for (count, near) in tries.into_iter().filter(|own| own.0 >= 100) {
        let nodes = cloud.nodes(count, context)?;
        let charts =
            flattened(&nodes.centres, &Graph::new(&nodes.centres, near, context)?, context)?;
        match overlap(&nodes.centres, &charts, UNFOLDED, noise) {
            None => return Ok((nodes, charts)),
            Some(pair) if count == most => clash = pair.map(|node| nodes.seeds[node]),
            Some(_) => {}
        }
    }
    match overlap(&finest.centres, &plane, STEEP, noise) {
        None => Ok((finest, plane)),
        Some(_) => FitCause::Folded { first: clash[0], second: clash[1] }.fail(),
    }
}

fn turned([x, y]: Point2, (sine, cosine): (f64, f64)) -> Point2 {
    [cosine * x + sine * y, cosine * y - sine * x]
}

/// The angle of the smallest rectangle round some places.
fn best_angle(places: &[Point2]) -> f64 {
    const ANGLES: usize = 30;
    let area = |angle: f64| {
        let turn = angle.sin_cos();
        let [u, v] = extent(places.iter().map(|&place| turned(place, turn)));
        (u[1] - u[0]) * (v[1] - v[0])
    };
    let least = |best: (f64, f64), angle: f64| {
        let own = area(angle);
        if own < best.0 { (own, angle) } else { best }
    };
    let mut step = FRAC_PI_2 / ANGLES as f64;
    let mut best = (0..ANGLES).map(|index| index as f64 * step).fold((f64::INFINITY, 0.0), least);
    while step > f64::EPSILON {
        step *= 0.5;
        best = [best.1 - step, best.1 + step].into_iter().fold(best, least);
    }
    best.1
}

/// Parameters that fill the unit square. The longer side is u, and the first point is nearest to
/// the corner (0, 0). The ratio of the sides comes with them.
#[inline(never)]
pub(in crate::fit::surfaces) fn unfolded(samples: &Samples) -> Result<(Buffer<Point2>, f64)> {
    let (count, context) = (samples.count(), samples.context);
    let cloud = Cloud::new(&samples.points, MOST_POINTS)?;
    let normal = normal_of(&mut cloud.points.iter().map(|&own| own - cloud.points[0]));
    if norm(normal) == 0.0 {
        return FitCause::Collinear.fail();
    }
    let (nodes, charts) = charted(&cloud, 2.0 * samples.tolerance, context)?;
    let nearest = Nearest::new(&nodes.centres)?;
    let place = |point: Point3| {
        let node = nearest.to(point);
        let step = charts[node].project(point - nodes.centres[node]);
        pair(|at| charts[node].place[at] + step[at])
    };
    let turn = best_angle(&Buffer::collect(cloud.points.iter().map(|&own| place(own)))?).sin_cos();
    let mut places = Buffer::with_capacity(count)?;
    for index in 0..count {
        places.push(turned(place(widened(samples.point(index))), turn))?;
        if index % POINTS_A_POLL == 0 {
            context.poll()?;
        }
    }
    let ranges = extent(places.iter().copied());
    let sides = ranges.map(|[low, high]| high - low);
    let longer = usize::from(sides[1] > sides[0]);
    if sides[1 - longer].is_nan() || sides[1 - longer] <= CUBE_ROOT_EPSILON * sides[longer] {
        return FitCause::Collinear.fail();
    }
    let shares =
        |place: Point2| [longer, 1 - longer].map(|at| (place[at] - ranges[at][0]) / sides[at]);
    let first = shares(places[0]);
    for place in places.iter_mut() {
        let own = shares(*place);
        *place = pair(|at| if first[at] > 0.5 { 1.0 - own[at] } else { own[at] });
    }
    Ok((places, sides[longer] / sides[1 - longer]))
}

/// The parameters of the points' feet on a bilinear net over the unit square.
#[inline(never)]
pub(in crate::fit::surfaces) fn onto_patch(
    samples: &Samples,
    patch: &Net,
) -> Result<Buffer<Point2>> {
    let nearest = Nearest::new(&Buffer::collect(patch.data.chunks_exact(3).map(widened))?)?;
    let ([rows, columns], mut projector) = (patch.counts(), Projector::new(patch, 1.0)?);
    let mut places = Buffer::with_capacity(samples.count())?;
    for (index, point) in samples.points.chunks_exact(3).enumerate() {
        let node = nearest.to(widened(point));
        let mut at = [
            (node / columns) as f64 / (rows - 1) as f64,
            (node % columns) as f64 / (columns - 1) as f64,
        ];
        projector.descend(point, &mut at, 3);
        places.push(at)?;
        if index % POINTS_A_POLL == 0 {
            samples.context.poll()?;
        }
    }
    Ok(places)
}
