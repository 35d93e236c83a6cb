//! The checks that many calls share.

use super::cause::{Cause, Name, Result};

#[inline]
pub(crate) fn check_limit(name: Name, value: usize, limit: usize) -> Result<()> {
    if value > limit {
        return Cause::Limit { name, value: value as u64, limit: limit as u64 }.fail();
    }
    Ok(())
}

#[inline]
pub(crate) fn check_len(name: Name, len: usize, needed: usize) -> Result<()> {
    if len < needed { Cause::Short { name, len, needed }.fail() } else { Ok(()) }
}

#[inline]
pub(crate) fn check_index(name: Name, value: usize, count: usize) -> Result<()> {
    if value >= count { Cause::Index { name, value, count }.fail() } else { Ok(()) }
}

/// The message reads "`name` = `value`, but `reason` `expected`".
#[inline(always)]
pub(crate) fn check_equal(name: Name, value: usize, reason: Name, expected: usize) -> Result<()> {
    if value == expected { Ok(()) } else { Cause::Shape { name, value, reason, expected }.fail() }
}

/// As `check_equal`, but more will do.
#[inline(always)]
pub(crate) fn check_enough(name: Name, value: usize, reason: Name, least: usize) -> Result<()> {
    if value >= least { Ok(()) } else { check_equal(name, value, reason, least) }
}

#[inline(always)]
pub(crate) fn check_at_least(name: Name, value: usize, least: usize) -> Result<()> {
    check_enough(name, value, "it must be at least", least)
}

#[inline]
pub(crate) fn check_one_row(name: Name, rows: usize) -> Result<()> {
    check_equal(name, rows, "one curve has", 1)
}

/// Refuses arrays of u and of v that cannot be taken in pairs.
#[inline]
pub(crate) fn check_paired(u_len: usize, v_len: usize) -> Result<()> {
    check_equal("v.len()", v_len, "u.len() is", u_len)
}

/// The product of sizes, with an overflow check.
#[inline]
pub(crate) fn product(name: Name, factors: &[usize]) -> Result<usize> {
    let total = factors.iter().try_fold(1usize, |total, &factor| total.checked_mul(factor));
    total.ok_or_else(|| Cause::Overflow(name).error())
}
