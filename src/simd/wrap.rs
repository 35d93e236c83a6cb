//! The parts of a `Vector` implementation that differ only in the names of their intrinsics.

/// Methods whose bodies are intrinsics that touch no memory.
macro_rules! in_registers {
    ($(fn $name:ident($($arguments:tt)*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name($($arguments)*) -> $result {
            // SAFETY: the type is only reachable on a processor with these instructions.
            unsafe { $body }
        }
    )*};
}

macro_rules! operators {
    ($vector:ident $(<$flag:ident>)?:) => {};
    ($vector:ident $(<$flag:ident>)?: $operator:ident $method:ident $intrinsic:ident $(, $($rest:tt)*)?) => {
        impl$(<const $flag: bool>)? std::ops::$operator for $vector$(<$flag>)? {
            type Output = Self;
            in_registers! {
                fn $method(self, other: Self) -> Self { Self($intrinsic(self.0, other.0)) }
            }
        }
        operators!($vector $(<$flag>)?: $($($rest)*)?);
    };
}

macro_rules! whole_vector_access {
    ($scalar:ty, $load:ident, $store:ident) => {
        #[inline(always)]
        fn zero() -> Self {
            Self::splat(0.0)
        }

        #[inline(always)]
        fn load(from: &[$scalar]) -> Self {
            let from = &from[..Self::LANES];
            // SAFETY: the slice holds a whole vector, and the load needs no alignment.
            Self(unsafe { $load(from.as_ptr()) })
        }

        #[inline(always)]
        fn store(self, to: &[std::cell::Cell<$scalar>]) {
            let to = &to[..Self::LANES];
            // SAFETY: the slice holds a whole vector, and cells may be written through `&`.
            unsafe { $store(to.as_ptr() as *mut $scalar, self.0) }
        }
    };
}

/// A partial store for levels that lack a fast masked one.
macro_rules! store_partial_by_copy {
    ($scalar:ty) => {
        #[inline(always)]
        fn store_partial(self, to: &[std::cell::Cell<$scalar>]) {
            let mut lanes = [0.0; <Self as Vector<$scalar>>::LANES];
            self.write(&mut lanes);
            super::portable::copy_partial(&lanes, to);
        }
    };
}
