//! Arithmetic on four doubles at a time, through the `pulp` crate's safe wrappers of AVX2.

use std::arch::x86_64::{
    __m128i, __m256d, _CMP_EQ_OQ, _CMP_LE_OQ, _CMP_LT_OQ, _CMP_NEQ_UQ, _CMP_ORD_Q, _CMP_UNORD_Q,
    _MM_FROUND_NO_EXC, _MM_FROUND_TO_NEAREST_INT, _MM_FROUND_TO_NEG_INF, _MM_FROUND_TO_ZERO,
};

use pulp::bytemuck::cast;
use pulp::x86::V3;

use super::isa::{Isa, LaneTable, Predicate, zip_lanes};

macro_rules! of_two {
    ($($operation:ident $intrinsic:ident,)*) => {$(
        #[inline(always)]
        fn $operation(self, a: __m256d, b: __m256d) -> __m256d {
            self.avx.$intrinsic(a, b)
        }
    )*};
}

macro_rules! rounding {
    ($($operation:ident $mode:ident,)*) => {$(
        #[inline(always)]
        fn $operation(self, a: __m256d) -> __m256d {
            self.avx._mm256_round_pd::<{ $mode | _MM_FROUND_NO_EXC }>(a)
        }
    )*};
}

impl Isa for V3 {
    type Register = __m256d;
    const WIDTH: usize = 4;
    const HAS_FMA: bool = true;

    #[inline(always)]
    fn splat(self, number: f64) -> __m256d {
        cast([number; 4])
    }

    #[inline(always)]
    fn load(self, numbers: &[f64]) -> __m256d {
        cast(numbers.as_chunks::<4>().0[0])
    }

    #[inline(always)]
    fn store(self, a: __m256d, numbers: &mut [f64]) {
        numbers.as_chunks_mut::<4>().0[0] = cast(a);
    }

    #[inline(always)]
    fn zip(self, a: __m256d, b: __m256d, function: impl Fn(f64, f64) -> f64) -> __m256d {
        cast(zip_lanes::<4>(cast(a), cast(b), &function))
    }

    of_two! {
        add _mm256_add_pd,
        subtract _mm256_sub_pd,
        multiply _mm256_mul_pd,
        divide _mm256_div_pd,
        lesser _mm256_min_pd,
        larger _mm256_max_pd,
        and _mm256_and_pd,
        or _mm256_or_pd,
        xor _mm256_xor_pd,
        and_not _mm256_andnot_pd,
    }

    rounding! {
        nearest _MM_FROUND_TO_NEAREST_INT,
        floor _MM_FROUND_TO_NEG_INF,
        trunc _MM_FROUND_TO_ZERO,
    }

    #[inline(always)]
    fn mul_add(self, a: __m256d, b: __m256d, c: __m256d) -> __m256d {
        self.fma._mm256_fmadd_pd(a, b, c)
    }

    #[inline(always)]
    fn add_bits(self, a: __m256d, b: __m256d) -> __m256d {
        cast(self.avx2._mm256_add_epi64(cast(a), cast(b)))
    }

    #[inline(always)]
    fn subtract_bits(self, a: __m256d, b: __m256d) -> __m256d {
        cast(self.avx2._mm256_sub_epi64(cast(a), cast(b)))
    }

    #[inline(always)]
    fn shift_left(self, a: __m256d, places: u64) -> __m256d {
        cast(self.avx2._mm256_sllv_epi64(cast(a), cast([places; 4])))
    }

    #[inline(always)]
    fn shift_right(self, a: __m256d, places: u64) -> __m256d {
        cast(self.avx2._mm256_srlv_epi64(cast(a), cast([places; 4])))
    }

    #[inline(always)]
    fn look_up(self, table: &LaneTable, index: __m256d) -> __m256d {
        let [a, b, c, d]: [u64; 4] = cast(index);
        cast([table.at(a), table.at(b), table.at(c), table.at(d)])
    }

    #[inline(always)]
    fn compare(self, how: Predicate, a: __m256d, b: __m256d) -> __m256d {
        match how {
            Predicate::Less => self.avx._mm256_cmp_pd::<_CMP_LT_OQ>(a, b),
            Predicate::LessEqual => self.avx._mm256_cmp_pd::<_CMP_LE_OQ>(a, b),
            Predicate::Equal => self.avx._mm256_cmp_pd::<_CMP_EQ_OQ>(a, b),
            Predicate::NotEqual => self.avx._mm256_cmp_pd::<_CMP_NEQ_UQ>(a, b),
            Predicate::Unordered => self.avx._mm256_cmp_pd::<_CMP_UNORD_Q>(a, b),
            Predicate::Ordered => self.avx._mm256_cmp_pd::<_CMP_ORD_Q>(a, b),
            Predicate::SameBits => cast(self.avx2._mm256_cmpeq_epi64(cast(a), cast(b))),
        }
    }

    #[inline(always)]
    fn select(self, mask: __m256d, a: __m256d, b: __m256d) -> __m256d {
        self.avx._mm256_blendv_pd(b, a, mask)
    }

    #[inline(always)]
    fn sign_bits(self, a: __m256d) -> u64 {
        self.avx._mm256_movemask_pd(a) as u64
    }

    #[inline(always)]
    fn sqrt(self, a: __m256d) -> __m256d {
        self.avx._mm256_sqrt_pd(a)
    }

    #[inline(always)]
    fn small_trunc(self, a: __m256d) -> __m256d {
        Isa::add(self, Isa::trunc(self, a), Isa::splat(self, 0.0))
    }

    #[inline(always)]
    fn single(self, a: __m256d) -> __m256d {
        self.avx._mm256_cvtps_pd(self.avx._mm256_cvtpd_ps(a))
    }

    #[inline(always)]
    fn single_sqrt(self, a: __m256d) -> __m256d {
        self.avx._mm256_cvtps_pd(self.sse._mm_sqrt_ps(self.avx._mm256_cvtpd_ps(a)))
    }

    #[inline(always)]
    fn into_i32_bits(self, a: __m256d) -> __m256d {
        cast([self.avx._mm256_cvttpd_epi32(a); 2])
    }

    #[inline(always)]
    fn i32_bits_value(self, a: __m256d) -> __m256d {
        self.avx._mm256_cvtepi32_pd(cast::<_, [__m128i; 2]>(a)[0])
    }
}
