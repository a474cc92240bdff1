//! The operations that each instruction set (AVX2, AVX-512 or plain scalar code) must implement.
//! They are documented on [`Lanes`](super::Lanes).
//!
//! An implementation must convert between arrays and registers with `bytemuck::cast`. It must not
//! use `pulp::cast`, which copies through memory. That copy can trigger LLVM's bug 208092, where an
//! unaligned array is read with an aligned load. `clippy.toml` forbids that function.

#[derive(Clone, Copy)]
pub(crate) enum Predicate {
    Less,
    LessEqual,
    Equal,
    NotEqual,
    Unordered,
    Ordered,
    SameBits,
}

/// A table of 32 numbers for [`Lanes::look_up`](super::Lanes::look_up). It is so small that AVX-512
/// can hold it in four registers and pick from those, which is much quicker than loading each entry
/// from memory.
#[repr(align(64))]
pub(crate) struct LaneTable(pub [f64; LaneTable::LENGTH]);

impl LaneTable {
    pub const LENGTH: usize = 32;

    /// Returns the entry at `index` modulo the length of the table.
    #[inline(always)]
    pub(super) fn at(&self, index: u64) -> f64 {
        self.0[index as usize % LaneTable::LENGTH]
    }
}

/// An instruction set, such as AVX2. A value of an implementing type can exist only if the CPU
/// supports those instructions, which makes the methods safe to call.
pub(crate) trait Isa: Copy {
    type Register: Copy;
    const WIDTH: usize;
    /// Whether `mul_add` is a single CPU instruction. If not, it is emulated, which is correct but
    /// too slow to use.
    const HAS_FMA: bool;

    fn splat(self, number: f64) -> Self::Register;
    /// Loads a register from a slice, which must hold exactly `WIDTH` numbers.
    fn load(self, numbers: &[f64]) -> Self::Register;
    fn store(self, a: Self::Register, numbers: &mut [f64]);
    fn zip(
        self,
        a: Self::Register,
        b: Self::Register,
        function: impl Fn(f64, f64) -> f64,
    ) -> Self::Register;

    fn add(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn subtract(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn multiply(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn divide(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn mul_add(self, a: Self::Register, b: Self::Register, c: Self::Register) -> Self::Register;
    fn lesser(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn larger(self, a: Self::Register, b: Self::Register) -> Self::Register;

    fn and(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn or(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn xor(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// `!a & b`.
    fn and_not(self, a: Self::Register, b: Self::Register) -> Self::Register;

    fn add_bits(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn subtract_bits(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn shift_left(self, a: Self::Register, places: u64) -> Self::Register;
    fn shift_right(self, a: Self::Register, places: u64) -> Self::Register;
    fn look_up(self, table: &LaneTable, index: Self::Register) -> Self::Register;

    fn compare(self, how: Predicate, a: Self::Register, b: Self::Register) -> Self::Register;
    fn select(self, mask: Self::Register, a: Self::Register, b: Self::Register) -> Self::Register;
    fn sign_bits(self, a: Self::Register) -> u64;

    fn sqrt(self, a: Self::Register) -> Self::Register;
    fn nearest(self, a: Self::Register) -> Self::Register;
    fn floor(self, a: Self::Register) -> Self::Register;
    fn trunc(self, a: Self::Register) -> Self::Register;
    fn small_trunc(self, a: Self::Register) -> Self::Register;
    fn single(self, a: Self::Register) -> Self::Register;
    fn single_sqrt(self, a: Self::Register) -> Self::Register;
    fn into_i32_bits(self, a: Self::Register) -> Self::Register;
    fn i32_bits_value(self, a: Self::Register) -> Self::Register;
}

/// Applies `function` to each pair of elements of `a` and `b`, without SIMD. Only rare cases need
/// this, so it is not inlined into the SIMD code.
#[cfg(target_arch = "x86_64")]
#[cold]
#[inline(never)]
pub(super) fn zip_lanes<const WIDTH: usize>(
    a: [f64; WIDTH],
    b: [f64; WIDTH],
    function: &dyn Fn(f64, f64) -> f64,
) -> [f64; WIDTH] {
    std::array::from_fn(|lane| function(a[lane], b[lane]))
}
