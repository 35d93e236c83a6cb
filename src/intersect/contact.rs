//! What the searches find: stretches of the first curve that are near the other thing.

use crate::error::{Cause, Result};
use crate::host::Buffer;

/// The host hears of the progress after this many spans, pairs or places: a millisecond or so.
pub(super) const ITEMS_A_POLL: usize = 256;

/// A parameter of the first curve, with the chart parameters of its foot on the other spline.
#[derive(Clone, Copy)]
pub(super) struct ContactPoint {
    pub t: f64,
    pub uv: [f64; 2],
    /// Whether either is at a knot or an end. Only there can two splines stop coinciding.
    pub is_break: bool,
}

/// One place yields many of these, from neighbouring pieces.
#[derive(Clone, Copy)]
pub(super) struct Contact {
    pub from: ContactPoint,
    pub to: ContactPoint,
    /// Where the gap is least, and that gap.
    pub best: ContactPoint,
    pub distance: f64,
    /// How far the place may run on beyond `from` and `to`.
    pub radius: f64,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A whole crossing, clear of the patches' edges.
    Clean,
    /// A stretch along which there is no gap at all.
    Coincident,
    Other,
}

pub(super) fn record(
    contacts: &mut Buffer<Contact>,
    contact: Contact,
    tolerance: f64,
) -> Result<()> {
    const MOST: usize = 1 << 21;
    if contacts.len() == MOST {
        return Cause::ToleranceLimit { value: tolerance, limit: MOST, what: "contacts" }.fail();
    }
    contacts.push(contact)
}
