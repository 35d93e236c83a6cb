//! What the host program may supply: memory and threads.

#![allow(unsafe_code)]

mod allocator;
mod arena;
mod block;
mod budget;
mod buffer;
mod context;
mod deferred;
mod float_registers;
mod floats;
mod heap;
mod jobs;
mod late;
mod pace;
mod per_thread;
mod progress;
mod query_options;
mod shared;
mod sort;
mod tasks;
#[cfg(thread_keys)]
mod thread_keys;
#[cfg(feature = "threads")]
mod threads;
mod turns;

pub(crate) use allocator::{Hook, check_handle_bytes, set_hook};
pub(crate) use arena::{Arena, Room};
pub(crate) use budget::{Budget, VertexQuota};
pub(crate) use buffer::{AlignedBuffer, Buffer};
pub(crate) use context::{Context, Controls};
pub(crate) use deferred::Deferred;
pub(crate) use floats::{has_seen_rounding_traps, with_host_floats, with_standard_floats};
pub(crate) use heap::Heap;
pub use jobs::JobSystem;
pub(crate) use jobs::{Reach, Workers, batch_from_rust};
pub(crate) use late::Late;
pub(crate) use pace::Pace;
pub(crate) use per_thread::{LastFailure, last_failure, set_last_failure};
pub use query_options::QueryOptions;
pub(crate) use shared::Shared;
pub(crate) use sort::{float_key, sort, sort_by_key, sort_floats};
