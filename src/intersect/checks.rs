//! The checks that these calls share.

use crate::error::Result;
use crate::error::check_equal;

pub(super) fn check_planar_or_spatial(name: &'static str, dim: usize) -> Result<()> {
    if dim == 2 { Ok(()) } else { check_equal(name, dim, "curves meet in 2 dimensions or", 3) }
}
