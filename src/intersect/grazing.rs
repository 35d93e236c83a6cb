//! A ray that runs alongside a patch, as it does beside a ruling that is no parameter line.
//!
//! Hulls would need 1/sqrt(gap) parts to clear it. But over a flat part, the ray's height above the
//! patch is a smooth function of its depth, which nine feet give as a polynomial. The feet may go
//! beyond the patch's edges, so that those make no kink in it.

use super::alongside::{NODES, tail};
use crate::bezier::{Cell, Local, exceeds, interpolate, lobatto_nodes, patch_tangents};
use crate::math::{Frame, HPoint, Point3, ROUNDING, Vec3, norm, pair, project, weight};
use crate::simd::{Four, Range};

/// A ray's heights above a patch, between two depths.
pub(super) struct Graze {
    /// The height at the first depth, and the patch's parameters there.
    pub start: (f64, [f64; 2]),
    polynomial: [f64; NODES],
    error: f64,
}

impl Graze {
    /// `net` is the `cell` of the `patch` in the ray's frame, into which `seen` takes a homogeneous
    /// point. `None` unless the cell is flat, and has a foot for each node.
    #[inline(never)]
    pub fn of(
        (patch, terms): (&[HPoint], [usize; 2]),
        (net, cell): (&[HPoint], &Cell),
        depths: [f64; 2],
        seen: &dyn Fn(HPoint) -> HPoint,
    ) -> Option<Self> {
        let (frame, centre) = flat_frame(net, terms)?;
        let (nodes, mut feet) = (lobatto_nodes::<NODES>(), [(0.0, [0.0; 2]); NODES]);
        for (foot, node) in feet.iter_mut().zip(nodes) {
            let point = Four([0.0, 0.0, depths[0] + node * (depths[1] - depths[0]), 0.0]);
            let offset = frame.coordinates(point - centre);
            let mut at = pair(|k| cell[k][0].t + (0.5 + offset.0[k + 1]) * Local::width(cell[k]));
            let height = (0..8).find_map(|_| {
                let [own, u, v] = patch_tangents(patch, terms, at.map(Local::new));
                let seen = |Four([x, y, z, _]): Vec3, w: f64| seen(Four([x, y, z, w]));
                let (own, u, v) = (seen(own, 1.0), seen(u, 0.0), seen(v, 0.0));
                let Four([height, du, dv, _]) =
                    Frame::new([None, Some(u), Some(v)])?.coordinates(point - own);
                at = [at[0] + du, at[1] + dv];
                (norm(u * du + v * dv) <= ROUNDING).then_some(height)
            })?;
            *foot = (height, at);
        }
        let mut heights = feet.map(|foot| Four([foot.0, 0.0, 0.0, 0.0]));
        let error = 4.0 * tail(&nodes, &heights);
        interpolate(&nodes, &mut heights);
        Some(Self { start: feet[0], polynomial: heights.map(|height| height.0[0]), error })
    }

    /// Whether the ray keeps more than `margin` from the patch.
    pub fn clears(&self, margin: f64) -> bool {
        exceeds(&self.polynomial, -self.polynomial[0].signum(), -(margin + self.error)).is_none()
    }
}

/// The frame of a net's chords and its centre, if every leg keeps close to its own chord.
fn flat_frame(net: &[HPoint], [rows, columns]: [usize; 2]) -> Option<(Frame, Point3)> {
    /// As a share of the chord, and of a weight.
    const STRAY: f64 = 0.25;
    let [a, b, c, d] =
        [0, columns - 1, net.len() - columns, net.len() - 1].map(|at| project(net[at]));
    let frame =
        Frame::new([None, Some(((c - a) + (d - b)) * 0.5), Some(((b - a) + (d - c)) * 0.5)])?;
    let keeps_close = |k: usize, from: usize, to: usize| {
        let leg = (project(net[to]) - project(net[from])) * ([rows, columns][k] - 1) as f64;
        let Four(leg) = frame.coordinates(leg);
        (leg[0] * frame.gains.0[k + 1]).abs().max((leg[k + 1] - 1.0).abs()).max(leg[2 - k].abs())
            <= STRAY
    };
    let weights = net.iter().fold(Range::EMPTY, |range, &point| range.with(weight(point)));
    let is_flat = weights.high <= (1.0 + STRAY) * weights.low
        && (columns..net.len()).all(|at| keeps_close(0, at - columns, at))
        && (0..net.len()).all(|at| at.is_multiple_of(columns) || keeps_close(1, at - 1, at));
    is_flat.then_some((frame, (a + b + c + d) * 0.25))
}
