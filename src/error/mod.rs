//! Why a call was refused. Errors own no heap memory, so a failed allocation can be reported.

pub(crate) mod analysis;
pub(crate) mod bake;
mod cause;
mod checks;
pub(crate) mod edit;
mod entity;
pub(crate) mod fit;
pub(crate) mod intersect;
mod kind;
pub(crate) mod shell;
pub(crate) mod splice;
pub(crate) mod volume;

pub(crate) use cause::{Cause, Element, Whereabouts};
pub use cause::{Error, Result};
pub(crate) use checks::{
    check_at_least, check_enough, check_equal, check_index, check_len, check_limit, check_one_row,
    check_paired, product,
};
pub use entity::Entity;
pub use kind::ErrorKind;
