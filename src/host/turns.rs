//! Keeping a Rust job system from racing with the workers that it runs.
//!
//! `parallel_for` is safe code on the calling thread. Through itself or a thread-local it may hold
//! the very cells that the workers write, which no bound on the trait could rule out. No other
//! thread can hold them, so it is enough that the calling thread and the workers take turns:
//!
//! - Anyone may hold the cells of `Output::strided`. Workers then write only while the calling
//!   thread is inside a job, and it stays there until they have finished.
//! - The cells of `Output::new` can be reached only by passing a copy of the output to another
//!   batch. Workers then write at once, and any batch first finishes the one that is open.

use super::per_thread::{Word, this_thread};
use super::tasks::Tasks;
use std::ptr;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, PoisonError, RwLock};
use std::time::Duration;

/// Runs a job on some workers, and returns when they all have.
type ParallelFor<'a> = &'a dyn Fn(&(dyn Fn(usize) + Sync));

/// The `Turns` of the batch whose workers may be writing while this thread runs its job system.
const OPEN: Word = Word::OpenBatch;

/// How many threads have an open batch. It spares most calls the thread-local.
static OPEN_COUNT: AtomicUsize = AtomicUsize::new(0);

/// Must come before a batch writes to the outputs of a Rust caller.
#[inline]
pub(crate) fn finish_open_batch() {
    if OPEN_COUNT.load(Ordering::Relaxed) > 0 {
        finish_this_threads();
    }
}

#[cold]
fn finish_this_threads() {
    // SAFETY: `Opened` takes the pointer away before the batch ends.
    if let Some(turns) = unsafe { OPEN.get().cast::<Turns>().as_ref() } {
        OPEN.set(ptr::null_mut());
        turns.finish();
    }
}

struct Opened<'a>(&'a Turns<'a>);

impl<'a> Opened<'a> {
    /// Nothing, if the thread has no room to note the batch.
    fn new(turns: &'a Turns<'a>) -> Option<Self> {
        finish_open_batch();
        OPEN.set(ptr::from_ref(turns).cast_mut().cast()).then(|| {
            OPEN_COUNT.fetch_add(1, Ordering::Relaxed);
            Self(turns)
        })
    }
}

impl Drop for Opened<'_> {
    fn drop(&mut self) {
        if ptr::addr_eq(OPEN.get(), self.0) {
            OPEN.set(ptr::null_mut());
        }
        OPEN_COUNT.fetch_sub(1, Ordering::Relaxed);
    }
}

pub(super) struct Turns<'a> {
    tasks: &'a Tasks<'a>,
    /// Each thread at work holds it for reading.
    working: RwLock<()>,
}

impl<'a> Turns<'a> {
    pub fn new(tasks: &'a Tasks<'a>) -> Self {
        Self { tasks, working: RwLock::new(()) }
    }

    fn work(&self) {
        let _working = self.working.read();
        self.tasks.work();
    }

    /// After this no task is running, and none will start.
    fn finish(&self) {
        self.tasks.work();
        drop(self.working.write());
    }

    /// For outputs that only another batch can reach.
    pub fn until_another_batch(&self, parallel_for: ParallelFor) {
        // Otherwise the calling thread is left to do all of the tasks.
        if let Some(_opened) = Opened::new(self) {
            parallel_for(&|_| self.work());
        }
    }

    /// For outputs that anyone may reach. The calling thread may never run a job, so workers wait
    /// for it only about as long as it would take to start them all.
    pub fn beside_the_caller(&self, workers: usize, parallel_for: ParallelFor) {
        const PATIENCE_EACH: Duration = Duration::from_micros(100);
        let patience = PATIENCE_EACH * workers as u32;
        let caller = this_thread();
        // Whether the caller came in time, once that is known.
        let (has_arrived, decided) = (Mutex::new(None), Condvar::new());
        let lock = || has_arrived.lock().unwrap_or_else(PoisonError::into_inner);
        parallel_for(&|_| {
            if this_thread() == caller {
                finish_open_batch();
                *lock() = Some(true);
                decided.notify_all();
                return self.finish();
            }
            let waited = decided.wait_timeout_while(lock(), patience, |known| known.is_none());
            if *waited.unwrap_or_else(PoisonError::into_inner).0.get_or_insert(false) {
                self.work();
            }
        });
    }
}
