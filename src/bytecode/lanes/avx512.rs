//! Arithmetic on eight doubles at a time, through the `pulp` crate's safe wrappers of AVX-512.

use std::arch::x86_64::{
    __m256i, __m512d, _CMP_EQ_OQ, _CMP_LE_OQ, _CMP_LT_OQ, _CMP_NEQ_UQ, _CMP_ORD_Q, _CMP_UNORD_Q,
    _MM_FROUND_NO_EXC, _MM_FROUND_TO_NEAREST_INT, _MM_FROUND_TO_NEG_INF, _MM_FROUND_TO_ZERO,
};

use pulp::bytemuck::cast;
use pulp::x86::V4;

use super::isa::{Isa, LaneTable, Predicate, zip_lanes};

macro_rules! of_two {
    ($($operation:ident $set:ident.$intrinsic:ident,)*) => {$(
        #[inline(always)]
        fn $operation(self, a: __m512d, b: __m512d) -> __m512d {
            self.$set.$intrinsic(a, b)
        }
    )*};
}

macro_rules! rounding {
    ($($operation:ident $mode:ident,)*) => {$(
        #[inline(always)]
        fn $operation(self, a: __m512d) -> __m512d {
            self.avx512f._mm512_roundscale_pd::<{ $mode | _MM_FROUND_NO_EXC }>(a)
        }
    )*};
}

impl Isa for V4 {
    type Register = __m512d;
    const WIDTH: usize = 8;
    const HAS_FMA: bool = true;

    #[inline(always)]
    fn splat(self, number: f64) -> __m512d {
        cast([number; 8])
    }

    #[inline(always)]
    fn load(self, numbers: &[f64]) -> __m512d {
        cast(numbers.as_chunks::<8>().0[0])
    }

    #[inline(always)]
    fn store(self, a: __m512d, numbers: &mut [f64]) {
        numbers.as_chunks_mut::<8>().0[0] = cast(a);
    }

    #[inline(always)]
    fn zip(self, a: __m512d, b: __m512d, function: impl Fn(f64, f64) -> f64) -> __m512d {
        cast(zip_lanes::<8>(cast(a), cast(b), &function))
    }

    of_two! {
        add avx512f._mm512_add_pd,
        subtract avx512f._mm512_sub_pd,
        multiply avx512f._mm512_mul_pd,
        divide avx512f._mm512_div_pd,
        lesser avx512f._mm512_min_pd,
        larger avx512f._mm512_max_pd,
        and avx512dq._mm512_and_pd,
        or avx512dq._mm512_or_pd,
        xor avx512dq._mm512_xor_pd,
        and_not avx512dq._mm512_andnot_pd,
    }

    rounding! {
        nearest _MM_FROUND_TO_NEAREST_INT,
        floor _MM_FROUND_TO_NEG_INF,
        trunc _MM_FROUND_TO_ZERO,
    }

    #[inline(always)]
    fn mul_add(self, a: __m512d, b: __m512d, c: __m512d) -> __m512d {
        self.avx512f._mm512_fmadd_pd(a, b, c)
    }

    #[inline(always)]
    fn add_bits(self, a: __m512d, b: __m512d) -> __m512d {
        cast(self.avx512f._mm512_add_epi64(cast(a), cast(b)))
    }

    #[inline(always)]
    fn subtract_bits(self, a: __m512d, b: __m512d) -> __m512d {
        cast(self.avx512f._mm512_sub_epi64(cast(a), cast(b)))
    }

    #[inline(always)]
    fn shift_left(self, a: __m512d, places: u64) -> __m512d {
        cast(self.avx512f._mm512_sllv_epi64(cast(a), cast([places; 8])))
    }

    #[inline(always)]
    fn shift_right(self, a: __m512d, places: u64) -> __m512d {
        cast(self.avx512f._mm512_srlv_epi64(cast(a), cast([places; 8])))
    }

    #[inline(always)]
    fn look_up(self, table: &LaneTable, index: __m512d) -> __m512d {
        let quarters = table.0.as_chunks::<8>().0;
        let (set, index) = (self.avx512f, cast(index));
        let low = set._mm512_permutex2var_pd(cast(quarters[0]), index, cast(quarters[1]));
        let high = set._mm512_permutex2var_pd(cast(quarters[2]), index, cast(quarters[3]));
        set._mm512_mask_blend_pd(set._mm512_test_epi64_mask(index, cast([16u64; 8])), low, high)
    }

    #[inline(always)]
    fn compare(self, how: Predicate, a: __m512d, b: __m512d) -> __m512d {
        // An AVX-512 comparison gives one bit for each number, which is widened here to 64 bits.
        // The compiler removes the widening wherever using the single bits is quicker.
        cast(self.avx512dq._mm512_movm_epi64(match how {
            Predicate::Less => self.avx512f._mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, b),
            Predicate::LessEqual => self.avx512f._mm512_cmp_pd_mask::<_CMP_LE_OQ>(a, b),
            Predicate::Equal => self.avx512f._mm512_cmp_pd_mask::<_CMP_EQ_OQ>(a, b),
            Predicate::NotEqual => self.avx512f._mm512_cmp_pd_mask::<_CMP_NEQ_UQ>(a, b),
            Predicate::Unordered => self.avx512f._mm512_cmp_pd_mask::<_CMP_UNORD_Q>(a, b),
            Predicate::Ordered => self.avx512f._mm512_cmp_pd_mask::<_CMP_ORD_Q>(a, b),
            Predicate::SameBits => self.avx512f._mm512_cmpeq_epi64_mask(cast(a), cast(b)),
        }))
    }

    #[inline(always)]
    fn select(self, mask: __m512d, a: __m512d, b: __m512d) -> __m512d {
        self.avx512f._mm512_mask_blend_pd(self.avx512dq._mm512_movepi64_mask(cast(mask)), b, a)
    }

    #[inline(always)]
    fn sign_bits(self, a: __m512d) -> u64 {
        self.avx512dq._mm512_movepi64_mask(cast(a)).into()
    }

    #[inline(always)]
    fn sqrt(self, a: __m512d) -> __m512d {
        self.avx512f._mm512_sqrt_pd(a)
    }

    #[inline(always)]
    fn small_trunc(self, a: __m512d) -> __m512d {
        Isa::add(self, Isa::trunc(self, a), Isa::splat(self, 0.0))
    }

    #[inline(always)]
    fn single(self, a: __m512d) -> __m512d {
        self.avx512f._mm512_cvtps_pd(self.avx512f._mm512_cvtpd_ps(a))
    }

    #[inline(always)]
    fn single_sqrt(self, a: __m512d) -> __m512d {
        self.avx512f._mm512_cvtps_pd(self.avx._mm256_sqrt_ps(self.avx512f._mm512_cvtpd_ps(a)))
    }

    #[inline(always)]
    fn into_i32_bits(self, a: __m512d) -> __m512d {
        cast([self.avx512f._mm512_cvttpd_epi32(a); 2])
    }

    #[inline(always)]
    fn i32_bits_value(self, a: __m512d) -> __m512d {
        self.avx512f._mm512_cvtepi32_pd(cast::<_, [__m256i; 2]>(a)[0])
    }
}
