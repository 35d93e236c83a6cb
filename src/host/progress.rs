//! Telling the host how far a call is, and hearing that it should stop.

use crate::error::{Cause, Result};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// Is told the share of the work that is done, and returns whether to go on.
pub(crate) type ProgressCallback<'a> = &'a (dyn Fn(f64) -> bool + Sync);

/// What the threads of one call share.
pub(super) struct Progress<'a> {
    callback: ProgressCallback<'a>,
    pub steps: AtomicUsize,
    pub done: AtomicUsize,
    is_reporting: AtomicBool,
    is_cancelled: AtomicBool,
}

impl<'a> Progress<'a> {
    pub fn new(callback: ProgressCallback<'a>) -> Self {
        Self {
            callback,
            steps: AtomicUsize::new(0),
            done: AtomicUsize::new(0),
            is_reporting: AtomicBool::new(false),
            is_cancelled: AtomicBool::new(false),
        }
    }

    /// A thread that finds another reporting does not wait for it.
    pub fn poll(&self) -> Result<()> {
        if !self.is_reporting.swap(true, Ordering::Acquire) {
            // One step is left for the end, so that only a finished call reports 1.
            let steps = self.steps.load(Ordering::Relaxed) + 1;
            let done = self.done.load(Ordering::Relaxed).min(steps);
            if !self.is_cancelled.load(Ordering::Relaxed)
                && !(self.callback)(done as f64 / steps as f64)
            {
                self.is_cancelled.store(true, Ordering::Relaxed);
            }
            self.is_reporting.store(false, Ordering::Release);
        }
        match self.is_cancelled.load(Ordering::Relaxed) {
            true => Cause::Cancelled.fail(),
            false => Ok(()),
        }
    }
}
