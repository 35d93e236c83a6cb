//! Why a face is of no use.

use crate::error::shell::{Flaw, ShellCause};
use crate::error::{Cause, Error};

/// A loop of the caller's face, and a trim of that.
pub(crate) type TrimPlace = (usize, usize);

#[derive(Clone)]
pub(crate) enum Failure {
    /// Something that no other face would escape, such as a lack of memory.
    Fatal(Error),
    Flawed(Flaw, Option<TrimPlace>),
}

pub(crate) type Outcome<T> = std::result::Result<T, Failure>;

/// What loops that bound no face are told, by a brep's check and by the mesher.
pub(crate) const CROSSES: &str = "the trim crosses or touches itself or another";
pub(crate) const ASTRAY: &str =
    "the loop runs the wrong way round, touches itself, or is a hole outside the face";

impl Failure {
    pub fn face(flaw: Flaw) -> Self {
        Self::Flawed(flaw, None)
    }

    pub fn topology(reason: &'static str, trim: Option<TrimPlace>) -> Self {
        Self::Flawed(Flaw::Topology(reason), trim)
    }

    /// As the error of the caller's face with this index.
    pub fn error(&self, face: usize) -> Error {
        let cause = match *self {
            Self::Fatal(ref error) => return error.clone(),
            Self::Flawed(flaw, Some((loop_index, trim))) => {
                ShellCause::Trim { face, loop_index, trim, flaw }
            }
            Self::Flawed(flaw, None) => ShellCause::Face { face, flaw },
        };
        Cause::Shell(cause).error()
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}
