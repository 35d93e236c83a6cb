//! What a control polygon or net shows about its curve or patch.

use crate::math::{HPoint, Vec3, dot, norm, project, weight};

/// The direction in which a net of values bends most, so where a cut tightens its hull most.
pub(crate) fn most_bent(values: &[f64], [rows, columns]: [usize; 2]) -> usize {
    let most = |[first, second, third]: [&[f64]; 3]| {
        let bends = first.iter().zip(second).zip(third).map(|((a, b), c)| (a - 2.0 * b + c).abs());
        bends.fold(0.0, |most, bend| if bend > most { bend } else { most })
    };
    let in_steps = |values: &[f64], step: usize| {
        values.get(2 * step..).map_or(0.0, |third| most([values, &values[step..], third]))
    };
    let values = &values[..rows * columns];
    let along = values.chunks_exact(columns).map(|row| in_steps(row, 1)).fold(0.0, f64::max);
    usize::from(along * columns as f64 >= in_steps(values, columns) * rows as f64)
}

/// What a curve's control polygon shows about it.
pub(crate) struct Polygon {
    /// The curve is no shorter than this,
    pub chord: f64,
    /// and no longer than this.
    pub length: f64,
    /// Whether it always moves forward along the chord, and so has no cusp.
    pub advances: bool,
}

impl Polygon {
    /// `noise` is the error in the points.
    #[inline]
    pub fn of(polygon: &[HPoint], noise: f64) -> Self {
        let reach = project(polygon[polygon.len() - 1]) - project(polygon[0]);
        let mut previous = project(polygon[0]);
        let corners = polygon[1..].iter().map(|&point| project(point));
        Self::of_legs(corners.map(|own| own - std::mem::replace(&mut previous, own)), reach, noise)
    }

    /// The same from its legs, whose sum is `reach`.
    #[inline]
    pub fn of_legs(legs: impl ExactSizeIterator<Item = Vec3>, reach: Vec3, noise: f64) -> Self {
        let slack = noise * (legs.len() + 1) as f64;
        let (chord, mut length, mut advances) = (norm(reach), 0.0, true);
        for leg in legs {
            length += norm(leg);
            advances &= dot(leg, reach) >= -noise * chord;
        }
        Self { chord, length, advances: advances && length <= 2.0 * chord + slack }
    }
}

/// How far the whole net lies from the origin in one direction.
#[inline]
pub(crate) fn beyond_plane(net: &[HPoint], direction: Vec3) -> f64 {
    let least = net.iter().fold(f64::INFINITY, |least, &point| {
        let height = dot(point, direction) / weight(point);
        if height < least { height } else { least }
    });
    if least > 0.0 { least / norm(direction) } else { 0.0 }
}
