/* The floating-point settings that hosts use, through the processor's own registers: C has no names
 * for traps or flush-to-zero. Where the processor is another, or ignores a bit, setting it does nothing. */
#ifndef BBS_FLOAT_SETTINGS_H
#define BBS_FLOAT_SETTINGS_H

#include <stdint.h>

/* Each is a difference from the standard settings. USUAL_TRAPS are invalid, divide-by-zero and overflow. */
#if defined(__x86_64__) || defined(__i386__)
/* MXCSR, with the x87 control word in the upper half. */
#define USUAL_TRAPS 0x000d0680u
#define OTHER_TRAPS 0x00321900u
#define FLUSH_TO_ZERO 0x00008040u
#define ROUND_DOWN 0x04002000u
#define ROUND_UP 0x08004000u
#define STANDARD_REGISTERS 0x003f1f80u

static inline uint32_t float_settings(void) {
    uint32_t mxcsr;
    uint16_t x87;
    __asm__ volatile("stmxcsr %0\n\tfnstcw %1" : "=m"(mxcsr), "=m"(x87) : : "memory");
    return ((mxcsr & 0xffc0u) | (uint32_t)(x87 & 0xc3fu) << 16) ^ STANDARD_REGISTERS;
}

static inline void set_float_settings(uint32_t settings) {
    uint32_t registers = settings ^ STANDARD_REGISTERS, mxcsr = registers & 0xffffu;
    uint16_t x87 = (uint16_t)(registers >> 16 | 0x340u);
    __asm__ volatile("ldmxcsr %0\n\tfnclex\n\tfldcw %1" : : "m"(mxcsr), "m"(x87) : "memory");
}
#elif defined(__aarch64__)
#define USUAL_TRAPS 0x00000700u
#define OTHER_TRAPS 0x00009800u
#define FLUSH_TO_ZERO 0x01000000u
#define ROUND_DOWN 0x00800000u
#define ROUND_UP 0x00400000u

static inline uint32_t float_settings(void) {
    uint64_t fpcr;
    __asm__ volatile("mrs %0, fpcr" : "=r"(fpcr) : : "memory");
    return (uint32_t)fpcr;
}

static inline void set_float_settings(uint32_t settings) {
    __asm__ volatile("msr fpcr, %0" : : "r"((uint64_t)settings) : "memory");
}
#elif defined(__arm__) && defined(__ARM_FP)
#define USUAL_TRAPS 0x00000700u
#define OTHER_TRAPS 0x00009800u
#define FLUSH_TO_ZERO 0x01000000u
#define ROUND_DOWN 0x00800000u
#define ROUND_UP 0x00400000u

/* FPSCR without its flags. */
static inline uint32_t float_settings(void) {
    uint32_t fpscr;
    __asm__ volatile("vmrs %0, fpscr" : "=r"(fpscr) : : "memory");
    return fpscr & 0x07ff9f00u;
}

static inline void set_float_settings(uint32_t settings) { __asm__ volatile("vmsr fpscr, %0" : : "r"(settings) : "memory"); }
#else
enum { USUAL_TRAPS, OTHER_TRAPS, FLUSH_TO_ZERO, ROUND_DOWN, ROUND_UP };

static inline uint32_t float_settings(void) { return 0; }
static inline void set_float_settings(uint32_t settings) { (void)settings; }
#endif

#endif
