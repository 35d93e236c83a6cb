//! A rectangle of one patch.

use super::map::Site;
use crate::bezier::{Cell, Local};
use crate::math::pair;

/// A part of a patch.
pub(crate) struct Part {
    pub patch: usize,
    pub cell: Cell,
}

impl Part {
    /// The site at the part's own parameters, from 0 to 1.
    pub fn site(&self, at: [Local; 2]) -> Site {
        Site { patch: self.patch, at: pair(|k| at[k].within(self.cell[k])) }
    }
}
