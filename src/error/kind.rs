//! The kinds of failure.

/// The kinds of failure. Each has a status code of its own in C.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A pointer from C is null or misaligned.
    Pointer,
    /// An option or a flag is unknown, or does not apply to the call.
    Option,
    /// One of the `MAX_` limits is exceeded.
    Limit,
    /// The knots are not a valid knot vector.
    Knots,
    /// A parameter is outside the domain, or is not finite.
    Domain,
    /// Counts, dimensions or strides do not fit the call.
    Shape,
    /// An array is too short.
    Buffer,
    /// A weight is not positive and finite.
    Weight,
    /// A coordinate is NaN or infinite.
    NotFinite,
    /// A span or function index is out of range.
    Index,
    /// An output shares memory with an input or another output.
    Overlap,
    /// A size does not fit the address space.
    Overflow,
    /// An allocation failed.
    Memory,
    /// This spline, build or processor cannot do what was asked.
    Unsupported,
    /// A tolerance is not positive and finite, or is too small to be met.
    Tolerance,
    /// The chosen method lost too many digits.
    Inaccurate,
    /// A bug in the library.
    Internal,
    /// The host asked for the call to stop.
    Cancelled,
    /// A face's loops are open or cross themselves.
    Topology,
    /// A stored block is damaged, or is not of the kind or the version that was expected.
    Format,
}
