//! The bounding hierarchy.

use crate::simd::Four;

#[derive(Clone, Copy)]
pub(crate) struct BoxNode {
    pub low: Four<f64>,
    pub high: Four<f64>,
    /// The first child follows its parent. Zero marks a leaf.
    pub second_child: u32,
    /// The first and the last patch of the block under this node.
    pub patch: u32,
    pub last_patch: u32,
}
