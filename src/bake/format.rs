//! The layout of a block, which `docs/baking.md` sets out. Users store blocks, so it never changes
//! within a version.

use crate::simd::Scalar;

/// "bbs" in ASCII, which a float holds exactly.
pub(super) const MAGIC: f64 = 0x62_62_73 as f64;
pub(super) const VERSION: f64 = 1.0;
/// The quads before the first interval.
pub(super) const HEAD: usize = 5;
/// So that a float holds every count exactly.
pub(super) const MOST_QUADS: usize = 1 << 24;

/// What a baked block holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum BakedKind {
    /// A curve.
    Curve = 1,
    /// A surface.
    Surface = 2,
}

/// The quads of a whole block. A curve's v has one term and one piece.
pub(super) fn quad_count(terms: [usize; 2], pieces: [usize; 2]) -> usize {
    let coefficients = pieces.into_iter().chain(terms).fold(1, usize::saturating_mul);
    coefficients.saturating_add(HEAD + pieces[0] + pieces[1])
}

/// The upper and the lower half of the CRC-32 of some scalars, taken as little-endian doubles.
pub(super) fn checksum<T: Scalar>(scalars: &[T]) -> [f64; 2] {
    let (mut hasher, mut bytes) = (crc32fast::Hasher::new(), [[0; 8]; 64]);
    for run in scalars.chunks(bytes.len()) {
        bytes.iter_mut().zip(run).for_each(|(own, value)| *own = value.widen().to_le_bytes());
        hasher.update(bytes[..run.len()].as_flattened());
    }
    let sum = hasher.finalize();
    [sum >> 16, sum & 0xffff].map(f64::from)
}
