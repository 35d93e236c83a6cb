//! Making a block from a curve or a surface.

use super::format::{BakedKind, MAGIC, MOST_QUADS, VERSION, checksum, quad_count};
use super::pieces::{Measure, Piece};
use crate::batch::Real;
use crate::bezier::expand_about;
use crate::error::{Cause, Result, check_equal, check_limit};
use crate::host::Buffer;
use crate::knots::KnotData;
use crate::layout::power_of_two_below;
use crate::math::HPoint;
use crate::patches::{MOST_WEIGHT_RATIO, extract_patches};
use crate::simd::{Four, Scalar, Vector};
use crate::spline::{Curve, Spline, Surface};

const TOO_LARGE: &str = "the spline is too large for the block's precision";

/// A curve or a surface as one flat array, which can be stored, copied and uploaded. The C header
/// `bbspline/baked.h` and the shader source `bbspline/baked_shader.h` read it.
pub struct Baked<T>(Buffer<T>);

impl<T> Baked<T> {
    /// The whole block.
    pub fn scalars(&self) -> &[T] {
        &self.0
    }
}

impl<T> std::fmt::Debug for Baked<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Baked").field("len", &self.0.len()).finish()
    }
}

/// A spline's Bézier patches, about its origin and with a size near 1.
struct Patches<'a> {
    knots: [Option<&'a KnotData>; 2],
    terms: [usize; 2],
    spans: [usize; 2],
    points: Buffer<HPoint>,
    origin: Four<f64>,
    scale: f64,
    measure: Measure,
}

impl<'a> Patches<'a> {
    fn of<T: Scalar>(spline: &'a Spline) -> Result<Self> {
        let (net, (across, along)) = (spline.net(), spline.tables());
        if net.dim + usize::from(net.rational) > 4 {
            let reason = "a baked spline with these weights has at most";
            check_equal("the spline's dim", net.dim, reason, 4 - usize::from(net.rational))?;
        }
        if spline.weight_ratio > MOST_WEIGHT_RATIO {
            return Cause::Unsupported(
                "control.weights differ by more than 1e12, too much to bake",
            )
            .fail();
        }
        let mut origin = Four::zero();
        let size = net.place_origin::<T>(&mut origin.0).max(f64::MIN_POSITIVE);
        // The origin has overflowed, and no piece would ever suit.
        if size.is_infinite() {
            return Cause::Unsupported(TOO_LARGE).fail();
        }
        let scale = power_of_two_below(size);
        let lightest = power_of_two_below(net.weights.iter().copied().fold(f64::MAX, f64::min));
        let homogeneous = |index: usize| {
            let point = Four::load_partial(&net.data[index * net.dim..][..net.dim]);
            let point @ Four([x, y, z, _]) = (point - origin) * (1.0 / scale);
            if net.rational {
                Four([x, y, z, 1.0]) * (net.weights[index] / lightest)
            } else {
                point
            }
        };
        let knots = [across.map(|table| table.knots()), Some(along.knots())];
        Ok(Self {
            knots,
            terms: knots.map(|own| own.map_or(1, |own| own.degree + 1)),
            spans: knots.map(|own| own.map_or(1, |own| own.spans.count())),
            points: extract_patches(net.counts, (knots[0], along.knots()), homogeneous)?,
            origin,
            scale,
            measure: Measure { size: size / scale, is_rational: net.rational },
        })
    }

    fn patch(&self, [across, along]: [usize; 2]) -> &[HPoint] {
        let len = self.terms[0] * self.terms[1];
        &self.points[(across * self.spans[1] + along) * len..][..len]
    }

    fn pieces<T: Scalar>(&self, direction: usize) -> Result<Buffer<Piece>> {
        let Some(knots) = self.knots[direction] else { return Buffer::filled(1, Piece::POINT) };
        let (terms, columns) = (self.terms[1 - direction], self.terms[1]);
        let point = |span: usize, line: usize, index: usize| match direction {
            0 => self.patch([span, line / terms])[index * columns + line % terms],
            _ => self.patch([line / terms, span])[line % terms * columns + index],
        };
        let pieces = self.measure.pieces::<T>(knots, self.spans[1 - direction] * terms, &point)?;
        let is_normal =
            |piece: &Piece| (T::SMALLEST_NORMAL..=f64::MAX).contains(&piece.interval[3]);
        match &pieces[..] {
            [first, ..]
                if first.interval[0] < pieces[pieces.len() - 1].interval[1]
                    && pieces.iter().all(is_normal) =>
            {
                Ok(pieces)
            }
            _ => {
                let reason = "has spans that the block's precision cannot hold: rescale it";
                Cause::BadDomain { start: knots.start, end: knots.end, reason }.fail()
            }
        }
    }

    /// Replaces `net` with one piece's coefficients, in the caller's units.
    fn expand(&self, [across, along]: [&Piece; 2], net: &mut [HPoint]) {
        net.copy_from_slice(self.patch([across.span, along.span]));
        expand_about(net, self.terms, [across.about, along.about]);
        let mut factors = Four::splat(self.scale);
        if self.measure.is_rational {
            factors.0[3] = 1.0;
            factors = factors * (1.0 / power_of_two_below(net[0].0[3]));
        }
        net.iter_mut().for_each(|own| *own = *own * factors);
        if !self.measure.is_rational {
            net[0] = net[0] + self.origin;
        }
    }
}

#[inline(never)]
pub(crate) fn bake<T: Scalar>(spline: &Spline) -> Result<Baked<T>> {
    let patches = Patches::of::<T>(spline)?;
    let Patches { knots, terms, origin: Four([x, y, z, _]), .. } = patches;
    let pieces = [patches.pieces::<T>(0)?, patches.pieces::<T>(1)?];
    let quads = quad_count(terms, [pieces[0].len(), pieces[1].len()]);
    check_limit("the number of a baked block's quads", quads, MOST_QUADS)?;
    // A curve runs along its net's second direction, which the block calls u.
    let (kind, [u, v]) =
        if knots[0].is_some() { (BakedKind::Surface, [0, 1]) } else { (BakedKind::Curve, [1, 0]) };
    let [[start_u, period_u], [start_v, period_v]] = [u, v].map(|direction| {
        let periodic = knots[direction].filter(|own| own.periodic_count.is_some());
        periodic.map_or([0.0; 2], |own| [own.start, own.end - own.start])
    });
    let is_rational = spline.is_rational();
    let mut block = Buffer::with_capacity(4 * quads)?;
    let mut put = |quad: [f64; 4]| block.put(quad.map(T::narrow));
    put([MAGIC, VERSION, 0.0, 0.0]);
    put([kind as usize, spline.dim, usize::from(is_rational), 0].map(|count| count as f64));
    put([terms[u] - 1, terms[v] - 1, pieces[u].len(), pieces[v].len()].map(|count| count as f64));
    put([start_u, period_u, start_v, period_v]);
    put(if is_rational { [x, y, z, -1.0] } else { [0.0; 4] });
    pieces[u].iter().chain(pieces[v].iter()).for_each(|piece| put(piece.interval));
    let mut net = Buffer::filled(terms[0] * terms[1], HPoint::zero())?;
    for across in pieces[0].iter() {
        for along in pieces[1].iter() {
            patches.expand([across, along], &mut net);
            net.iter().for_each(|own| put(own.0));
        }
    }
    if !block.iter().all(|value| value.widen().is_finite()) {
        return Cause::Unsupported(TOO_LARGE).fail();
    }
    let sum = checksum(&block[4..]).map(T::narrow);
    block[2..4].copy_from_slice(&sum);
    Ok(Baked(block))
}

impl Curve {
    /// The curve as a block in the precision `T`. It may have four coordinates, or three and weights.
    pub fn baked<T: Real>(&self) -> Result<Baked<T>> {
        bake(&self.0.spline)
    }
}

impl Surface {
    /// As [`Curve::baked`].
    pub fn baked<T: Real>(&self) -> Result<Baked<T>> {
        bake(&self.0.spline)
    }
}
