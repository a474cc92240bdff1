//! Checks at run time whether the CPU has the fused multiply-add instruction, which this crate's
//! `exp`, `sin` and the like need, and falls back to the C library if it does not.

/// Makes sure that the rest of a function such as `exp` runs with the fused multiply-add (FMA)
/// instruction. Put it at the top of the function, as in `needs_fma!(exp(x), f64::exp)`.
///
/// Code compiled for AVX2 or AVX-512 already has FMA, so there the macro does nothing. Code for a
/// single number must run on any CPU, so there the macro checks the CPU, and returns the result of
/// a copy of the function that is compiled with FMA. If the CPU lacks FMA, the macro calls its
/// second argument instead, because emulating FMA would be several times slower than the C library.
macro_rules! needs_fma {
    ($function:ident($x:ident $(, $y:ident)?), $otherwise:expr) => {
        if const { !I::HAS_FMA } {
            #[inline(never)]
            fn of_numbers($x: f64 $(, $y: f64)?) -> f64 {
                match $crate::bytecode::lanes::WithFma::detect() {
                    Some(isa) => isa.run(
                        #[inline(always)]
                        move || $function(Lanes::new(isa, $x) $(, Lanes::new(isa, $y))?).get(),
                    ),
                    None => $otherwise($x $(, $y)?),
                }
            }
            return needs_fma!(@each of_numbers, $x $(, $y)?);
        }
    };
    (@each $function:ident, $x:ident) => {
        $x.map($function)
    };
    (@each $function:ident, $x:ident, $y:ident) => {
        $x.zip($y, $function)
    };
}
pub(super) use needs_fma;
