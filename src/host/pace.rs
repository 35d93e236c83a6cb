//! Calling the host back at even intervals of work, however small or large the steps are.

use super::context::Context;
use crate::error::Result;

/// The multiplications between two calls to the host: about a millisecond.
const WORK_A_POLL: usize = 1 << 21;
/// The steps into which a call's stages divide it.
const STEPS: usize = 1 << 20;

/// One thread's work since it last called the host. Costs are rough counts of multiplications.
pub(crate) struct Pace<'a> {
    context: Context<'a>,
    work: usize,
    /// The shares of the call at which the stage starts and ends, its items, and those done.
    shares: [f64; 2],
    items: f64,
    done: f64,
    /// The steps that the context has heard of.
    told: usize,
}

impl<'a> Pace<'a> {
    pub fn new(context: Context<'a>) -> Self {
        Self { context, work: 0, shares: [0.0; 2], items: 1.0, done: 0.0, told: 0 }
    }

    /// Starts a stage of a call that has no other measure of its progress.
    pub fn stage(&mut self, shares: [f64; 2], items: usize) {
        self.context.plan(STEPS);
        (self.shares, self.items, self.done) = (shares, items.max(1) as f64, 0.0);
    }

    /// Counts work that finishes no item.
    #[inline]
    pub fn work(&mut self, cost: usize) -> Result<()> {
        self.work += cost.min(WORK_A_POLL);
        if self.work < WORK_A_POLL { Ok(()) } else { self.poll() }
    }

    /// Counts work that finishes one more item.
    #[inline]
    pub fn step(&mut self, cost: usize) -> Result<()> {
        self.reach(self.done + 1.0, cost)
    }

    /// Counts work after which so many items are done.
    #[inline]
    pub fn reach(&mut self, done: f64, cost: usize) -> Result<()> {
        self.done = done;
        self.work(cost)
    }

    #[cold]
    fn poll(&mut self) -> Result<()> {
        let [start, end] = self.shares;
        let share = start + (end - start) * (self.done / self.items).min(1.0);
        let steps = ((share * STEPS as f64) as usize).max(self.told);
        self.context.advance(steps - self.told);
        (self.work, self.told) = (0, steps);
        self.context.poll()
    }
}
