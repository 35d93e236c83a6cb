//! A rectangle of one patch.

use super::chart::Site;
use crate::bezier::{Cell, Local};
use crate::math::pair;

/// A part of a patch.
#[derive(Clone, Copy)]
pub(crate) struct SubPatch {
    pub patch: usize,
    pub cell: Cell,
}

impl SubPatch {
    pub fn whole(patch: u32) -> Self {
        Self { patch: patch as usize, cell: [Local::WHOLE; 2] }
    }

    /// The site at the part's own parameters, from 0 to 1.
    pub fn site(&self, at: [Local; 2]) -> Site {
        Site { patch: self.patch, at: pair(|k| at[k].within(self.cell[k])) }
    }

    pub fn holds(&self, site: Site) -> bool {
        site.patch == self.patch && (0..2).all(|k| self.room(site, k).iter().all(|&own| own >= 0.0))
    }

    /// The part's own parameters at a site of its patch, or the nearest that it has.
    pub fn local(&self, site: Site) -> [Local; 2] {
        pair(|k| {
            let width = Local::width(self.cell[k]).max(f64::MIN_POSITIVE);
            let [before, after] = self.room(site, k);
            Local::nearer(before / width, after / width)
        })
    }

    /// How much of the part is before a site and after it, in direction `k`.
    fn room(&self, site: Site, k: usize) -> [f64; 2] {
        [Local::width([self.cell[k][0], site.at[k]]), Local::width([site.at[k], self.cell[k][1]])]
    }
}
