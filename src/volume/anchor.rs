//! How one vertex hangs on a lattice at rest.
//!
//! A vertex inside is a site. One outside is its nearest site, and an offset that is kept in terms of
//! the derivatives there. So it stays put while the lattice rests, follows any affine motion exactly,
//! and meets its neighbours inside with no crease. A normal is kept as its products with the
//! derivatives, from which the cofactors of any later Jacobian give it back turned.

use super::descent::{Jet, Site};
use super::sampler::Sampler;
use crate::error::volume::VolumeCause;
use crate::error::{Cause, Result};
use crate::math::{CANCELLED, Vec3, cross, dot, norm, polar, triple, xyz};
use crate::simd::Four;

/// What becomes of a vertex that is outside the lattice at rest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Strays {
    /// It follows the nearest point of the lattice, at an offset that turns and stretches as the
    /// lattice does there. Its normal turns as that point's would.
    #[default]
    Follow,
    /// It stays where it is.
    Stay,
    /// The call fails.
    Refuse,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Hold {
    /// At an offset from its site.
    Offset,
    #[default]
    AtSite,
    /// Not to the lattice at all.
    Loose,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Anchor {
    pub hold: Hold,
    pub site: Site,
    /// In local coordinates.
    pub offset: [f64; 3],
    /// A unit vector, or zero.
    pub normal: [f64; 3],
}

impl Jet {
    fn determinant(&self) -> f64 {
        dot(self.slopes[0], cross(self.slopes[1], self.slopes[2]))
    }
}

/// A vertex on its way to an anchor.
pub(super) struct Vertex {
    pub index: usize,
    pub site: Site,
    /// The site's, if it is known already.
    pub jet: Option<Jet>,
    /// Where it is, if that is not at the site.
    pub outside: Option<Vec3>,
    pub normal: Option<Vec3>,
}

impl Vertex {
    /// `epsilon` is the precision that the anchor will be used in.
    pub fn anchor(&self, sampler: &mut Sampler<f64>, epsilon: f64) -> Result<Anchor> {
        let mut anchor = Anchor { site: self.site, ..Anchor::default() };
        if self.outside.is_none() && self.normal.is_none() {
            return Ok(anchor);
        }
        let (site, jet) = self.regular_site(sampler, epsilon.sqrt());
        let determinant = jet.determinant();
        if determinant.abs() <= CANCELLED * jet.slopes.into_iter().map(norm).product::<f64>() {
            return Cause::Volume(VolumeCause::Flat(self.index)).fail();
        }
        if let Some(target) = self.outside {
            let across = |d: usize| cross(jet.slopes[(d + 1) % 3], jet.slopes[(d + 2) % 3]);
            anchor.offset = triple(|d| dot(target - jet.point, across(d)) / determinant);
        } else {
            anchor.offset = triple(|d| self.site.local[d] - site.local[d]);
        }
        if anchor.offset != [0.0; 3] {
            (anchor.hold, anchor.site) = (Hold::Offset, site);
        }
        if let Some((normal, _)) = self.normal.map(polar).filter(|own| own.1 > 0.0) {
            let [a, b, c] = jet.slopes.map(|slope| dot(slope, normal) * determinant.signum());
            anchor.normal = xyz(polar(Four([a, b, c, 0.0])).0);
        }
        Ok(anchor)
    }

    /// The site, or where its Jacobian is singular, one towards the middle of the cell. The square of
    /// `nudge` is rounding, which is all that the step back costs a vertex inside.
    fn regular_site(&self, sampler: &mut Sampler<f64>, nudge: f64) -> (Site, Jet) {
        /// The share of its cell's determinant below which an offset would magnify every motion.
        const FIRM: f64 = 1.0 / 16.0;
        let mut moved = |share: f64| {
            let site = Site { local: self.site.local.map(|own| own - share * own), ..self.site };
            (site, sampler.jet(&site))
        };
        let size = |own: &(Site, Jet)| own.1.determinant().abs();
        let mut own = self.jet.map_or_else(|| moved(0.0), |jet| (self.site, jet));
        let longest = own.1.slopes.into_iter().map(norm).fold(0.0, f64::max);
        if self.outside.is_some() {
            let (least, mut share) = (FIRM * size(&moved(1.0)), FIRM * FIRM * FIRM);
            while size(&own) < least && share <= 1.0 {
                (own, share) = (moved(share), 2.0 * share);
            }
        } else if size(&own) <= nudge * longest.powi(3) {
            let nudged = moved(nudge);
            own = if size(&nudged) > 2.0 * size(&own) { nudged } else { own };
        }
        own
    }
}
