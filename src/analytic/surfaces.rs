//! Recognising planes, cylinders, cones, spheres and tori, whatever their parametrisation.
//!
//! The normals of a surface of revolution all meet its axis, which is linear in that line's Plücker
//! coordinates (Pottmann and Randrup's method). In a plane through the axis, the points then lie on
//! a line or a circle. On a small patch with rounded data that guess is rough, so a few steps of
//! Gauss and Newton's method on the true distances finish it.

use super::form::{ClosedForm, FormKind};
use crate::math::{
    LeastSquares, Matrix3, NUDGE, Point3, ROOT_EPSILON, Vec3, cross, dot, norm, rejection, triple,
    unit,
};
use crate::simd::{Four, Vector};

/// A point of a surface, and its unit normal.
pub(crate) type OrientedPoint = (Point3, Vec3);

/// The plane of some control points, if they are within `tolerance` of one and not in line.
pub(crate) fn recognise_plane(
    points: impl Iterator<Item = Point3> + Clone,
    tolerance: f64,
) -> Option<ClosedForm> {
    let origin = points.clone().next()?;
    let offsets = points.map(move |point| point - origin);
    let longer = |a: Vec3, b: Vec3| if dot(b, b) > dot(a, a) { b } else { a };
    let length = offsets.clone().fold(Vec3::zero(), longer);
    let across = offsets.clone().map(|own| cross(length, own)).fold(Vec3::zero(), longer);
    let axis = unit(across);
    let deviation = offsets.map(|own| dot(own, axis).abs()).fold(0.0, f64::max);
    // A thin strip must be far flatter than it is wide.
    let is_flat = deviation <= tolerance && deviation < NUDGE * norm(across) / norm(length);
    is_flat.then(|| ClosedForm {
        kind: FormKind::Plane,
        origin,
        axis,
        deviation,
        ..Default::default()
    })
}

/// Samples about their mean, in units of their size.
struct Cloud<'a> {
    samples: &'a [OrientedPoint],
    /// The sum of the normals' squares.
    spread: Matrix3,
}

impl Cloud<'_> {
    fn mean(&self, part: impl Fn(&OrientedPoint) -> Vec3) -> Vec3 {
        self.samples.iter().fold(Vec3::zero(), |sum, own| sum + part(own))
            * (1.0 / self.samples.len() as f64)
    }

    /// The axis that the normals come nearest to meeting: its point nearest the mean, and its direction.
    fn axis(&self) -> Option<(Point3, Vec3)> {
        let products = |pair: fn(Vec3, Vec3) -> (Vec3, Vec3)| {
            Matrix3::of_products(
                self.samples.iter().map(|&(point, normal)| pair(normal, cross(point, normal))),
            )
        };
        let (mixed, transposed) = (products(|n, m| (n, m)), products(|n, m| (m, n)));
        let moments = products(|_, m| (m, m));
        let solved = Matrix3([
            self.spread.solve(mixed.0[0])?,
            self.spread.solve(mixed.0[1])?,
            self.spread.solve(mixed.0[2])?,
        ]);
        let direction =
            Matrix3(triple(|c| moments.0[c] - transposed.times(solved.0[c]))).null_vector();
        Some((cross(solved.times(direction), direction), direction))
    }

    fn guess(&self, kind: FormKind) -> Option<ClosedForm> {
        let mut form = ClosedForm { kind, ..Default::default() };
        if matches!(kind, FormKind::Sphere | FormKind::Cylinder) {
            form.origin = nearest_to_normals(self.samples.iter().copied())?;
            form.axis =
                if kind == FormKind::Cylinder { self.spread.null_vector() } else { Vec3::zero() };
            form.radius = self.mean(|&(point, _)| Vec3::splat(form.height(point).0)).0[0];
            return Some(form);
        }
        (form.origin, form.axis) = self.axis()?;
        // In a plane through the axis, x is the distance from it and y the way along it.
        let in_meridian = |&(point, normal): &OrientedPoint| {
            let outward = unit(rejection(point - form.origin, form.axis));
            let seen = |own: Vec3| Four([dot(own, outward), dot(own, form.axis), 0.0, 0.0]);
            (seen(point - form.origin), seen(normal))
        };
        if kind == FormKind::Torus {
            let centre = nearest_to_normals(self.samples.iter().map(in_meridian))?;
            form.minor_radius =
                self.mean(|own| Vec3::splat(norm(in_meridian(own).0 - centre))).0[0];
            (form.origin, form.radius) = (form.origin + form.axis * centre.0[1], centre.0[0]);
            return Some(form);
        }
        // The two halves of a double cone would cancel, so the sample farthest out decides.
        let (point, normal) =
            self.samples.iter().map(in_meridian).max_by(|a, b| a.0.0[0].total_cmp(&b.0.0[0]))?;
        let Four([cosine, sine, ..]) = unit(normal) * normal.0[0].signum();
        (form.origin, form.radius) = (form.origin + form.axis * point.0[1], point.0[0]);
        (form.axis, form.slant) = (form.axis * -sine.signum(), [sine.abs(), cosine]);
        Some(form)
    }

    /// NaN counts as infinite.
    fn worst(&self, form: &ClosedForm) -> f64 {
        let miss = |&(point, _): &OrientedPoint| form.height(point).0.abs().min(f64::INFINITY);
        self.samples.iter().map(miss).fold(0.0, f64::max)
    }

    /// One step that shifts and turns the form, and changes its two sizes.
    fn improved(&self, form: &ClosedForm) -> ClosedForm {
        let mut equations = LeastSquares::<8>::new(ROOT_EPSILON);
        let [sine, cosine] = form.slant;
        for &(point, _) in self.samples {
            let ((height, normal), offset) = (form.height(point), point - form.origin);
            let (Four([x, y, z, _]), Four([a, b, c, _])) = (normal, cross(offset, normal));
            let (along, aside) = (dot(offset, form.axis), rejection(offset, form.axis));
            let [first, second] = match form.kind {
                FormKind::Torus => [dot(normal, unit(aside)), 1.0],
                FormKind::Cone => {
                    let nappe = 1f64.copysign(form.radius * cosine + along * sine);
                    [
                        nappe * cosine,
                        norm(aside) * sine + nappe * (along * cosine - form.radius * sine),
                    ]
                }
                _ => [1.0, 0.0],
            };
            equations.add([x, y, z, a, b, c, first, second], height);
        }
        let [x, y, z, a, b, c, first, second] = equations.solve();
        let mut better = ClosedForm {
            origin: form.origin + Four([x, y, z, 0.0]),
            axis: unit(form.axis + cross(Four([a, b, c, 0.0]), form.axis)),
            radius: form.radius + first,
            ..*form
        };
        match form.kind {
            FormKind::Torus => better.minor_radius += second,
            FormKind::Cone => better.slant = (sine.atan2(cosine) + second).sin_cos().into(),
            _ => {}
        }
        better
    }

    fn fit(&self, kind: FormKind, tolerance: f64) -> Option<ClosedForm> {
        /// A guess that misses by more than this share of the size is of the wrong kind.
        const HOPELESS: f64 = 1.0 / 64.0;
        let mut form = self.guess(kind)?;
        let mut worst = self.worst(&form);
        while worst > tolerance / 64.0 && worst < HOPELESS.max(4.0 * tolerance) {
            let better = self.improved(&form);
            let (before, after) = (worst, self.worst(&better));
            if after < before {
                (form, worst) = (better, after);
            }
            if after > 0.5 * before {
                break;
            }
        }
        let is_sound = kind != FormKind::Cone || form.slant.iter().all(|&part| part > 0.0);
        (worst <= tolerance && is_sound).then_some(form)
    }
}

/// The point that is nearest to the lines along some normals.
fn nearest_to_normals(samples: impl Iterator<Item = OrientedPoint>) -> Option<Point3> {
    let axes = triple(|c| Four(std::array::from_fn(|lane| f64::from(lane == c))));
    let (mut matrix, mut image) = (Matrix3::default(), Vec3::zero());
    for (point, normal) in samples {
        matrix = Matrix3(triple(|c| matrix.0[c] + rejection(axes[c], normal)));
        image = image + rejection(point, normal);
    }
    matrix.solve(image)
}

/// The simplest curved form that is within `tolerance` of some samples, which are overwritten, and
/// for which `deviation` then says so of the whole surface.
pub(crate) fn recognise_curved(
    samples: &mut [OrientedPoint],
    tolerance: f64,
    deviation: &dyn Fn(&ClosedForm) -> f64,
) -> Option<ClosedForm> {
    let &(first, first_normal) = samples.first()?;
    let sum = samples.iter().fold(Vec3::zero(), |sum, own| sum + (own.0 - first));
    let mean = first + sum * (1.0 / samples.len() as f64);
    let size = samples.iter().map(|own| norm(own.0 - mean)).fold(0.0, f64::max);
    samples.iter_mut().for_each(|own| own.0 = (own.0 - mean) * (1.0 / size));
    let spread = Matrix3::of_products(samples.iter().map(|&(_, normal)| (normal, normal)));
    let cloud = Cloud { samples, spread };
    [FormKind::Cylinder, FormKind::Sphere, FormKind::Cone, FormKind::Torus].into_iter().find_map(
        |kind| {
            let mut form = cloud.fit(kind, tolerance / size)?;
            form.origin = mean + form.origin * size;
            (form.radius, form.minor_radius) = (form.radius * size, form.minor_radius * size);
            form.is_reversed = dot(form.height(first).1, first_normal) < 0.0;
            form.deviation = deviation(&form);
            (form.deviation <= tolerance).then_some(form)
        },
    )
}
