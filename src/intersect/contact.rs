//! What the searches find: stretches of the first curve that are near the other thing.

use crate::error::intersect::IntersectCause;
use crate::error::{Cause, Result};
use crate::host::Buffer;

/// The host hears of the progress after this many spans, pairs or places: a millisecond at most.
pub(super) const ITEMS_A_POLL: usize = 64;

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

/// The contacts of one call, whose number is limited so that its memory is.
pub(super) struct Contacts {
    pub found: Buffer<Contact>,
    limit: usize,
    /// For the message.
    tolerance: f64,
}

impl Contacts {
    pub fn new(patches: usize, tolerance: f64) -> Self {
        Self {
            found: Buffer::new(),
            limit: patches.saturating_mul(16).saturating_add(1 << 21),
            tolerance,
        }
    }

    pub fn record(&mut self, contact: Contact) -> Result<()> {
        if self.found.len() == self.limit {
            let (value, limit, t) = (self.tolerance, self.limit, contact.best.t);
            return Cause::from(IntersectCause::Crowded { value, limit, what: "contacts", t })
                .fail();
        }
        self.found.push(contact)
    }
}
