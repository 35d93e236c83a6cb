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
}
