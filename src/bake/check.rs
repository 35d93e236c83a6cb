//! Checking a stored block.

use super::format::{BakedKind, HEAD, MAGIC, MOST_QUADS, VERSION, checksum, quad_count};
use crate::batch::Real;
use crate::error::Result;
use crate::error::bake::BakeCause;
use crate::limits::MAX_DEGREE;
use crate::simd::Scalar;

/// Whether a block starts as one of the other precision would.
fn has_other_precision<T: Scalar>(start: [f64; 2]) -> bool {
    let halves = |value: f64| [value.to_bits() as u32, (value.to_bits() >> 32) as u32];
    match T::SINGLE {
        true => start.map(|value| (value as f32).to_bits()) == halves(MAGIC),
        false => halves(start[0])[0] == (MAGIC as f32).to_bits(),
    }
}

impl BakedKind {
    /// Checks that a stored block is whole and of this kind, and so safe to read.
    pub fn check<T: Real>(self, block: &[T]) -> Result<()> {
        let (len, at) = (block.len(), |index: usize| block[index].widen());
        if len < 4 * HEAD {
            return BakeCause::Headless { len, needed: 4 * HEAD }.fail();
        }
        if at(0) != MAGIC {
            return match has_other_precision::<T>([at(0), at(1)]) {
                true => BakeCause::Precision(if T::SINGLE { "f64" } else { "f32" }).fail(),
                false => BakeCause::Foreign.fail(),
            };
        }
        if at(1) != VERSION {
            return BakeCause::Version { found: at(1), known: VERSION }.fail();
        }
        let refuse = |index: usize, what| BakeCause::Scalar { index, value: at(index), what };
        let whole = |index: usize, [least, most]: [usize; 2], what| {
            let value = at(index) as usize;
            match value as f64 == at(index) && (least..=most).contains(&value) {
                true => Ok(value),
                false => refuse(index, what).fail(),
            }
        };
        let kind = whole(4, [1, 2], "a kind of spline")?;
        if kind != self as usize {
            return BakeCause::Kind(["curve", "surface"][kind - 1]).fail();
        }
        whole(5, [1, 4 - whole(6, [0, 1], "0 or 1")?], "a dimension")?;
        whole(7, [0, 0], "0")?;
        let (mut terms, mut pieces) = ([1; 2], [1; 2]);
        for direction in 0..2 {
            let [degree, count] = if direction < kind { [MAX_DEGREE, MOST_QUADS] } else { [0, 1] };
            terms[direction] += whole(8 + direction, [0, degree], "a degree")?;
            pieces[direction] = whole(10 + direction, [1, count], "a number of pieces")?;
        }
        let needed = quad_count(terms, pieces).saturating_mul(4);
        if len != needed {
            return BakeCause::Length { len, needed }.fail();
        }
        if let Some(index) = (0..len).find(|&index| !at(index).is_finite()) {
            return refuse(index, "finite").fail();
        }
        for (first, count) in [(HEAD, pieces[0]), (HEAD + pieces[0], pieces[1])] {
            let mut starts = (first..first + count).map(|quad| 4 * quad);
            let is_disordered =
                |&low: &usize| at(low) > at(low + 1) || (low > 4 * first && at(low) <= at(low - 3));
            if let Some(index) = starts.find(is_disordered) {
                return refuse(index, "in order with the other intervals' ends").fail();
            }
        }
        if checksum(&block[4..]) != [at(2), at(3)] {
            return BakeCause::Checksum.fail();
        }
        Ok(())
    }
}
