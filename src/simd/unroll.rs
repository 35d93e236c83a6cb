//! Turning common run-time counts into constants, and other hints to the compiler.

/// Runs `$body` with `$name` bound to a literal when `$value` is one of `$common`, so that the
/// compiler unrolls those cases. Every other value takes the same code with a run-time count.
/// Given an instruction set first, it unrolls only where that asks for it.
macro_rules! unrolled {
    ($name:ident = $value:expr, [$($common:literal),*], $body:expr) => {
        match $value {
            $($common => { let $name: usize = $common; $body })*
            $name => $body,
        }
    };
    ($isa:ty, $name:ident = $value:expr, [$($common:literal),*], $body:expr) => {
        match $value {
            $($common if const { <$isa as $crate::simd::Isa>::UNROLLS } => { let $name: usize = $common; $body })*
            $name => $body,
        }
    };
}
pub(crate) use unrolled;

/// Runs `$body` with the constant `$name` equal to `$value`, a count of lanes from 1 to 4.
macro_rules! with_width {
    ($name:ident = $value:expr, $body:expr) => {
        match $value {
            1 => {
                const $name: usize = 1;
                $body
            }
            2 => {
                const $name: usize = 2;
                $body
            }
            3 => {
                const $name: usize = 3;
                $body
            }
            _ => {
                const $name: usize = 4;
                $body
            }
        }
    };
}
pub(crate) use with_width;

/// Marks a branch as unlikely.
#[cold]
#[inline(always)]
pub(crate) fn rarely() {}
