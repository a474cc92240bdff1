//! How code that needs fused multiply-add is reached from code that was compiled without it.

/// Makes sure that an elementary function runs with fused multiply-add. It must be the function's
/// first statement, as in `needs_fma!(exp(x), f64::exp)`.
///
/// With AVX2 and AVX-512 it does nothing, and the rest of the function runs in line. Code for one
/// number is compiled for any CPU of the target, so there it calls a copy of the function that is
/// compiled with fused multiply-add. On a CPU without that instruction, imitating it would take
/// several times as long as the C library does, so the second argument is called instead.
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
