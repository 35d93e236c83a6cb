//! The registers that hold a thread's floating-point traps, rounding mode and flush-to-zero.
//!
//! Each processor's `Settings` has `current`, `is_standard`, `standard`, `traps_on_rounding` (on
//! underflow, an inexact result or a subnormal operand) and `install`, whose caller must do no
//! floating-point arithmetic unless the settings are standard. `to_word` is zero only for standard
//! settings, and `from_word` undoes it.

pub(super) use processor::Settings;

#[cfg(any(target_arch = "x86_64", all(target_arch = "x86", target_feature = "sse")))]
mod processor {
    use std::arch::asm;

    /// Only 32-bit code and MinGW's libm use the x87 unit, and switching it is slow.
    const USES_X87: bool = cfg!(any(target_arch = "x86", all(windows, target_env = "gnu")));
    /// The six exceptions: their flags in MXCSR and the x87 status word, and their x87 masks.
    const EXCEPTIONS: u16 = 0x3f;
    const X87_ROUNDING: u16 = 0xc00;
    /// Every exception masked, rounding to nearest, and subnormal numbers kept.
    const STANDARD_MXCSR: u32 = 0x1f80;

    #[derive(Clone, Copy, PartialEq)]
    pub struct Settings {
        mxcsr: u32,
        x87: u16,
    }

    impl Settings {
        #[inline(always)]
        pub fn current() -> Self {
            let mut settings = Self { mxcsr: 0, x87: EXCEPTIONS };
            // SAFETY: each instruction only stores a register in a field of its size.
            unsafe {
                asm!("stmxcsr [{}]", in(reg) &raw mut settings.mxcsr, options(nostack, preserves_flags));
                if USES_X87 {
                    asm!("fnstcw [{}]", in(reg) &raw mut settings.x87, options(nostack, preserves_flags));
                }
            }
            settings
        }

        #[inline(always)]
        pub fn is_standard(self) -> bool {
            self == self.standard()
        }

        pub fn traps_on_rounding(self) -> bool {
            const MASKS: u32 = 0x1900;
            self.mxcsr & MASKS != MASKS
        }

        /// The flags and the x87 precision stay as they are.
        #[inline(always)]
        pub fn standard(self) -> Self {
            Self {
                mxcsr: self.mxcsr & u32::from(EXCEPTIONS) | STANDARD_MXCSR,
                x87: self.x87 & !X87_ROUNDING | EXCEPTIONS,
            }
        }

        /// The upper half of MXCSR is reserved.
        pub fn to_word(self) -> usize {
            (self.mxcsr ^ STANDARD_MXCSR) as usize | usize::from(self.x87 ^ EXCEPTIONS) << 16
        }

        pub fn from_word(word: usize) -> Self {
            Self {
                mxcsr: u32::from(word as u16) ^ STANDARD_MXCSR,
                x87: (word >> 16) as u16 ^ EXCEPTIONS,
            }
        }

        pub unsafe fn install(self) {
            // SAFETY: the value has no reserved bit, and the caller answers for its effect.
            unsafe { asm!("ldmxcsr [{}]", in(reg) &self.mxcsr, options(nostack)) };
            if !USES_X87 {
                return;
            }
            let status: u16;
            // SAFETY: as above. Unlike SSE, the x87 unit traps on a flag that was raised while it
            // was masked, so such a flag is cleared first.
            unsafe {
                asm!("fnstsw ax", out("ax") status, options(nostack, preserves_flags));
                if status & !(self.x87 & Self::current().x87) & EXCEPTIONS != 0 {
                    asm!("fnclex", options(nostack));
                }
                asm!("fldcw [{}]", in(reg) &self.x87, options(nostack));
            }
        }
    }
}

#[cfg(any(target_arch = "aarch64", target_arch = "arm64ec"))]
mod processor {
    use std::arch::asm;

    /// FPCR, in which 0 means no traps, rounding to nearest, and subnormal numbers kept.
    #[derive(Clone, Copy)]
    pub struct Settings(u64);

    impl Settings {
        #[inline(always)]
        pub fn current() -> Self {
            let fpcr;
            // SAFETY: it only reads a register.
            unsafe { asm!("mrs {}, fpcr", out(reg) fpcr, options(nostack, preserves_flags)) };
            Self(fpcr)
        }

        #[inline(always)]
        pub fn is_standard(self) -> bool {
            self.0 == 0
        }

        pub fn traps_on_rounding(self) -> bool {
            const ENABLES: u64 = 0x9800;
            self.0 & ENABLES != 0
        }

        pub fn standard(self) -> Self {
            Self(0)
        }

        /// The upper half is reserved.
        pub fn to_word(self) -> usize {
            self.0 as usize
        }

        pub fn from_word(word: usize) -> Self {
            Self(word as u64)
        }

        pub unsafe fn install(self) {
            // SAFETY: the value has no reserved bit, and the caller answers for its effect.
            unsafe { asm!("msr fpcr, {}", in(reg) self.0, options(nostack, preserves_flags)) };
        }
    }
}

#[cfg(arm_vfp)]
mod processor {
    use std::arch::asm;

    /// The bits of FPSCR that are not flags. As on AArch64, the standard settings have none of them.
    const CONTROL: u32 = 0x07ff_9f00;

    #[derive(Clone, Copy)]
    pub struct Settings(u32);

    impl Settings {
        #[inline(always)]
        pub fn current() -> Self {
            let fpscr;
            // SAFETY: it only reads a register.
            unsafe { asm!("vmrs {}, fpscr", out(reg) fpscr, options(nostack, preserves_flags)) };
            Self(fpscr)
        }

        #[inline(always)]
        pub fn is_standard(self) -> bool {
            self.0 & CONTROL == 0
        }

        pub fn traps_on_rounding(self) -> bool {
            const ENABLES: u32 = 0x9800;
            self.0 & ENABLES != 0
        }

        pub fn standard(self) -> Self {
            Self(self.0 & !CONTROL)
        }

        pub fn to_word(self) -> usize {
            self.0 as usize
        }

        pub fn from_word(word: usize) -> Self {
            Self(word as u32)
        }

        pub unsafe fn install(self) {
            // SAFETY: the value has no reserved bit, and the caller answers for its effect.
            unsafe { asm!("vmsr fpscr, {}", in(reg) self.0, options(nostack)) };
        }
    }
}

#[cfg(not(any(
    target_arch = "x86_64",
    all(target_arch = "x86", target_feature = "sse"),
    target_arch = "aarch64",
    target_arch = "arm64ec",
    arm_vfp
)))]
mod processor {
    #[derive(Clone, Copy)]
    pub struct Settings;

    impl Settings {
        pub fn current() -> Self {
            Self
        }

        pub fn is_standard(self) -> bool {
            true
        }

        pub fn traps_on_rounding(self) -> bool {
            false
        }

        pub fn standard(self) -> Self {
            self
        }

        pub fn to_word(self) -> usize {
            0
        }

        pub fn from_word(_: usize) -> Self {
            Self
        }

        pub unsafe fn install(self) {}
    }
}
