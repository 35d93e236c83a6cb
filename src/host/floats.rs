//! Arithmetic under IEEE 754's standard settings, whatever the host's thread has.
//!
//! Kernels compute in lanes that they then discard, and checks compare with NaN, so a trap would
//! fire on good input. Flush-to-zero and directed rounding would spoil the error bounds.
//!
//! The compiler thinks that arithmetic has no effects, and would move it across a switch of the
//! settings. So whatever runs between two switches is a function of its own: see `out_of_line`.

use super::float_registers::Settings;
use super::per_thread::Word;
use std::ptr;
use std::sync::atomic::{AtomicBool, Ordering, compiler_fence};

/// Spares other hosts the thread-local, whose first use may allocate in a library from `dlopen`.
static EVER_SET_ASIDE: AtomicBool = AtomicBool::new(false);

static HAS_SEEN_ROUNDING_TRAPS: AtomicBool = AtomicBool::new(false);

/// Whether any thread has come with traps that even careful arithmetic would set off.
#[inline(always)]
pub(crate) fn has_seen_rounding_traps() -> bool {
    HAS_SEEN_ROUNDING_TRAPS.load(Ordering::Relaxed)
}

/// Keeps the host's settings while this thread has the standard ones in their place, and returns
/// those kept before. If there is no room for them, callbacks run with the standard ones.
///
/// Out of line, since a callback on a fibre may come back on another thread than it left.
#[inline(never)]
fn set_aside(settings: Option<Settings>) -> Option<Settings> {
    if settings.is_some() && !EVER_SET_ASIDE.load(Ordering::Relaxed) {
        EVER_SET_ASIDE.store(true, Ordering::Relaxed);
    }
    if !EVER_SET_ASIDE.load(Ordering::Relaxed) {
        return None;
    }
    let earlier = Word::HostFloats.get().addr();
    Word::HostFloats.set(ptr::without_provenance_mut(settings.map_or(0, Settings::to_word)));
    (earlier != 0).then(|| Settings::from_word(earlier))
}

/// The fence gives the call an effect, which keeps it in order with the switches.
#[inline(never)]
fn out_of_line<R>(body: impl FnOnce() -> R) -> R {
    compiler_fence(Ordering::SeqCst);
    body()
}

/// Puts the host's settings back when it is dropped.
struct Standard(Settings);

impl Standard {
    #[cold]
    fn instead_of(found: Settings) -> Self {
        // SAFETY: these are the settings that Rust assumes.
        unsafe { found.standard().install() };
        set_aside(Some(found));
        if found.traps_on_rounding() && !has_seen_rounding_traps() {
            HAS_SEEN_ROUNDING_TRAPS.store(true, Ordering::Relaxed);
        }
        Self(found)
    }
}

impl Drop for Standard {
    #[cold]
    fn drop(&mut self) {
        set_aside(None);
        // SAFETY: the body has ended, and only the return to the host is left.
        unsafe { self.0.install() };
    }
}

/// Runs `body` with no traps, rounding to nearest and subnormal numbers, and leaves the thread's
/// settings as it found them. The caller must do no arithmetic of its own.
#[inline(always)]
pub(crate) fn with_standard_floats<R>(body: impl FnOnce() -> R) -> R {
    let found = Settings::current();
    let _standard = if found.is_standard() { None } else { Some(Standard::instead_of(found)) };
    out_of_line(body)
}

/// Runs a callback of the host's with the host's own settings, and undoes any change that it makes
/// to them. `callback` must only make the call: work out its arguments beforehand.
pub(crate) fn with_host_floats<R>(callback: impl FnOnce() -> R) -> R {
    let own = Settings::current();
    let hosts = set_aside(None);
    if let Some(hosts) = hosts {
        // SAFETY: only the host's code runs under them. It cannot unwind, since it is C.
        unsafe { hosts.install() };
    }
    let result = out_of_line(callback);
    if hosts.is_some() || !Settings::current().is_standard() {
        // SAFETY: the caller had these settings.
        unsafe { own.install() };
    }
    set_aside(hosts);
    result
}
