//! Curvature and torsion: right, or NaN.
//!
//! Each formula carries a first-order bound on its error. It is tried on the kernels' derivatives,
//! and kept if the bound leaves nine digits. Otherwise it is applied to the reference evaluator's,
//! in double-double arithmetic, where the only doubt left is the rounding of the control points
//! themselves. If that leaves no digit either, the answer is 0 on an exactly straight or flat span,
//! and NaN unless the doubt is negligible beside the span's size.

use crate::batch::Real;
use crate::error::{Cause, Element, Result, check_len, check_paired};
use crate::knots::Place;
use crate::layout::Options;
use crate::math::{ROUNDING, Vec3, dot, is_moderate, largest, norm, polar};
use crate::reference::{
    CURVE_ORDERS, Evaluator, Number, Partials, SURFACE_ORDERS, Triple, magnitudes,
};
use crate::simd::Scalar;
use crate::spline::{Curve, CurveData, Surface, SurfaceData, compiled_here, either};

/// The relative error bound that plain arithmetic must meet.
const SURE: f64 = 1e-9;
/// A relative error bound beyond this leaves no digit.
const DOUBTFUL: f64 = 0.25;
/// A radius of a million times the span's size is as good as straight.
const NEGLIGIBLE: f64 = 1e-6;
/// Double-double arithmetic errs by less than this share of the partials' noise.
const ARITHMETIC: f64 = 8.0 * ROUNDING;

#[derive(Clone, Copy, PartialEq)]
enum Bending {
    Curvature,
    SignedCurvature,
    Torsion,
    /// A surface's two curvatures.
    Principal,
}

/// In the units of `Partials`, where the span's size is about 1.
struct Estimate {
    /// The one of greater magnitude first. A curve has the same in both.
    values: [f64; 2],
    error: f64,
    /// The relative error of the first derivative, or of Su x Sv.
    singularity: f64,
}

/// A dot product and its noise.
fn project<N: Number>(a: (Triple<N>, Vec3), b: (Triple<N>, Vec3)) -> (N, f64) {
    let noise = dot(magnitudes(a.0.rounded()), b.1) + dot(magnitudes(b.0.rounded()), a.1);
    (a.0.dot(b.0), noise)
}

/// The length of a vector whose square might be out of range.
fn length(vector: Vec3) -> f64 {
    if is_moderate(largest(vector)) { norm(vector) } else { polar(vector).1 }
}

fn of_curve<N: Number>(partials: &Partials<N>, bending: Bending) -> Estimate {
    let speed = norm(partials.derivatives[1].rounded());
    let singularity = norm(partials.noise[1]) / speed;
    let binormal = partials.cross(1, 2);
    let (area, area_noise) = (length(binormal.0.rounded()), length(binormal.1));
    if bending == Bending::Torsion {
        let (volume, noise) = project(binormal, (partials.derivatives[3], partials.noise[3]));
        let value = volume.rounded() / area / area;
        let doubt = area_noise / area;
        let error = noise / area / area + 2.0 * doubt * value.abs();
        let error = if doubt < DOUBTFUL { error } else { f64::INFINITY };
        return Estimate { values: [value; 2], error, singularity };
    }
    let turning =
        if bending == Bending::SignedCurvature { binormal.0.0[2].rounded() } else { area };
    let value = turning / speed.powi(3);
    let error = area_noise / speed.powi(3) + 3.0 * singularity * value.abs();
    Estimate { values: [value; 2], error, singularity }
}

/// The eigenvalues of the second fundamental form in an orthonormal frame, where equal ones come
/// out equal: the usual discriminant loses half its digits on a sphere.
fn of_surface<N: Number>(partials: &Partials<N>) -> Estimate {
    let [_, u, v, ..] = partials.derivatives;
    let normal = partials.cross(1, 2);
    let area = norm(normal.0.rounded());
    let singularity = norm(normal.1) / area;
    let second =
        |index: usize| project(normal, (partials.derivatives[index], partials.noise[index]));
    let [(l, l_noise), (m, m_noise), (n, n_noise)] = [second(3), second(4), second(5)];
    let square = u.dot(u);
    let slant = u.dot(v) / square;
    let twist = m - slant * l;
    let divisors = [area * square.rounded(), area * area, area.powi(3) / square.rounded()];
    let a = l.rounded() / divisors[0];
    let b = twist.rounded() / divisors[1];
    let c = (n - slant * (m + twist)).rounded() / divisors[2];
    let mean = 0.5 * (a + c);
    let greater = mean + (0.5 * (a - c)).hypot(b).copysign(mean);
    // From the determinant, the other keeps its own digits however much smaller it is.
    let gaussian = (l * n - m * m).rounded() / divisors[1] / divisors[1];
    let lesser = if greater == 0.0 { 0.0 } else { gaussian / greater };
    let lesser = lesser.abs().min(greater.abs()).copysign(lesser);

    let slant = slant.rounded().abs();
    let twist_noise = m_noise + slant * l_noise;
    let error = l_noise / divisors[0]
        + 2.0 * twist_noise / divisors[1]
        + (n_noise + slant * (m_noise + twist_noise)) / divisors[2]
        + 4.0 * singularity * greater.abs();
    Estimate { values: [greater, lesser], error, singularity }
}

impl Bending {
    fn orders(self) -> &'static [[usize; 2]] {
        match self {
            Self::Curvature | Self::SignedCurvature => &CURVE_ORDERS[..3],
            Self::Torsion => &CURVE_ORDERS,
            Self::Principal => &SURFACE_ORDERS,
        }
    }

    fn estimate<N: Number>(self, partials: &mut Partials<N>) -> Estimate {
        if self == Self::Principal {
            partials.normalise(&SURFACE_ORDERS);
            of_surface(partials)
        } else {
            partials.normalise(&CURVE_ORDERS);
            of_curve(partials, self)
        }
    }

    /// The answer from the kernels' derivatives, if it is sure.
    fn roughly(self, partials: Option<&mut Partials<f64>>) -> Option<[f64; 2]> {
        let partials = partials?;
        let Estimate { values, error, singularity } = self.estimate(partials);
        // A lesser curvature that is as good as zero need not have digits of its own.
        let is_sure = singularity <= SURE
            && error <= SURE * values[0].abs()
            && error <= SURE.max(NEGLIGIBLE * values[1].abs())
            && values[0].is_finite();
        is_sure.then(|| [values[0] * partials.scale + 0.0, values[1] * partials.scale + 0.0])
    }

    fn precisely(self, evaluator: &Evaluator, epsilon: f64) -> Option<[f64; 2]> {
        let mut partials = evaluator.partials(self.orders(), epsilon)?;
        let Estimate { values, error, singularity } = self.estimate(&mut partials);
        let is_regular = singularity < DOUBTFUL;
        if !(is_regular && error < DOUBTFUL * values[0].abs()) {
            let flat = if matches!(self, Self::Torsion | Self::Principal) { 2 } else { 1 };
            if singularity * ARITHMETIC < 1.0 && evaluator.fits_in(flat, partials.scale) {
                return Some([0.0; 2]);
            }
            (is_regular && error <= NEGLIGIBLE).then_some(())?;
        }
        Some(values.map(|value| {
            if value.abs() > ARITHMETIC * error { value * partials.scale } else { 0.0 }
        }))
    }
}

impl CurveData {
    fn bending<T: Scalar>(
        &self,
        bending: Bending,
        u: &[T],
        out: &mut [T],
        options: &Options,
    ) -> Result<()> {
        let needed = match bending {
            Bending::SignedCurvature => Some((2, "signed curvature needs")),
            Bending::Torsion => Some((3, "torsion needs")),
            _ => None,
        };
        if let Some((expected, reason)) = needed.filter(|needed| needed.0 != self.spline.dim) {
            return Cause::Shape {
                name: "the curve's dim",
                value: self.spline.dim,
                reason,
                expected,
            }
            .fail();
        }
        self.spline.check_geometric()?;
        check_len("out.len()", out.len(), u.len())?;
        let place = |index: usize| self.place(Element("u", Some(index)), u[index], options);
        let is_outside = |&index: &usize| !self.spline.along.0.knots().contains(u[index].widen());
        (0..u.len()).filter(is_outside).try_for_each(|index| place(index).map(drop))?;
        for (index, out) in out[..u.len()].iter_mut().enumerate() {
            *out = T::narrow(self.bending_at(bending, place(index)?));
        }
        Ok(())
    }

    #[inline(never)]
    fn bending_at(&self, bending: Bending, place: (Place, bool)) -> f64 {
        let mut found =
            bending.roughly(self.rough_partials(&place.0, bending.orders().len() - 1).as_mut());
        if found.is_none() {
            self.spline.by_reference(None, place, &mut |evaluator| {
                found = bending.precisely(evaluator, self.spline.epsilon);
            });
        }
        found.map_or(f64::NAN, |values| values[0])
    }
}

impl SurfaceData {
    pub fn curvature<T: Scalar>(
        &self,
        [u, v]: [&[T]; 2],
        out: &mut [[T; 2]],
        options: &Options,
    ) -> Result<()> {
        self.check_3d("curvature needs")?;
        check_paired(u.len(), v.len())?;
        check_len("out.len()", out.len(), u.len())?;
        let places = |index: usize| self.places([u[index], v[index]], Some(index), options);
        (0..u.len()).try_for_each(|index| places(index).map(drop))?;
        for (index, out) in out[..u.len()].iter_mut().enumerate() {
            *out = self.curvature_at(places(index)?).map(T::narrow);
        }
        Ok(())
    }

    #[inline(never)]
    fn curvature_at(&self, [u, v]: [(Place, bool); 2]) -> [f64; 2] {
        let mut found = Bending::Principal.roughly(self.rough_partials(&[u.0, v.0]).as_mut());
        if found.is_none() {
            self.spline.by_reference(Some(u), v, &mut |evaluator| {
                found = Bending::Principal.precisely(evaluator, self.spline.epsilon);
            });
        }
        found.map_or([f64::NAN; 2], |[a, b]| [a.max(b), a.min(b)])
    }
}

impl Curve {
    /// The curvature, never negative, at each parameter. It is NaN where the first derivative
    /// vanishes, and so near there that rounding leaves no digit. Elsewhere on an exactly straight
    /// span it is 0.
    pub fn curvature<T: Real>(&self, u: &[T], out: &mut [T], options: &Options) -> Result<()> {
        self.measure(Bending::Curvature, u, out, options)
    }

    /// As [`Curve::curvature`], for a 2-D curve, but negative where it turns clockwise.
    pub fn signed_curvature<T: Real>(
        &self,
        u: &[T],
        out: &mut [T],
        options: &Options,
    ) -> Result<()> {
        self.measure(Bending::SignedCurvature, u, out, options)
    }

    /// The torsion of a 3-D curve at each parameter, positive on a right-handed helix. It is NaN
    /// where the first derivative or the curvature vanishes, and so near there that rounding leaves
    /// no digit. On an exactly planar span it is 0 wherever there is a first derivative.
    pub fn torsion<T: Real>(&self, u: &[T], out: &mut [T], options: &Options) -> Result<()> {
        self.measure(Bending::Torsion, u, out, options)
    }

    fn measure<T: Real>(
        &self,
        bending: Bending,
        u: &[T],
        out: &mut [T],
        options: &Options,
    ) -> Result<()> {
        let curve = &*self.0;
        compiled_here!(|curve: &CurveData,
                        bending: Bending,
                        u: &[T],
                        out: &mut [T],
                        options: &Options|
         -> Result<()> { curve.bending(bending, u, out, options) })
    }
}

impl Surface {
    /// The principal curvatures, greater first, at each pair `(u[i], v[i])`. They are positive where
    /// the surface bends toward its normal. They are NaN where Su × Sv vanishes, and so near there
    /// that rounding leaves no digit; elsewhere on an exactly flat span they are 0.
    pub fn curvature<T: Real>(
        &self,
        u: &[T],
        v: &[T],
        out: &mut [[T; 2]],
        options: &Options,
    ) -> Result<()> {
        let (surface, uv) = (&*self.0, [u, v]);
        compiled_here!(|surface: &SurfaceData,
                        uv: [&[T]; 2],
                        out: &mut [[T; 2]],
                        options: &Options|
         -> Result<()> { surface.curvature(uv, out, options) })
    }
}
