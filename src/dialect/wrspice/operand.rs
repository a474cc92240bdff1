//! What WRspice asks of an operand besides its elements: its scale, and the cost of its angles.

use std::borrow::Cow;

use crate::error::{Result, fail};
use crate::limits::Meter;
pub(super) use crate::value::Numbers;
use crate::value::Value;
pub(super) use crate::vm::vectors::{Operand, combined, tabulate};

/// The work of one call of a mathematical function on one element, real and complex.
pub(super) const REAL_COST: usize = 10;
pub(super) const COMPLEX_COST: usize = 60;

/// From about here on, the `libm` crate needs long arithmetic to reduce an angle to one turn. The
/// elementary functions take little longer for such an angle, so only the Bessel functions pay for it.
const HUGE_ANGLE: f64 = 1e6;
const HUGE_ANGLE_COST: usize = 80;

impl<'a> Operand<'a> {
    pub(super) fn real_parts(self, meter: &mut Meter) -> Result<Cow<'a, [f64]>> {
        match self.numbers {
            Numbers::Real(elements) => Ok(Cow::Borrowed(elements)),
            Numbers::Complex(elements) => {
                meter.reserve_items::<f64>(elements.len())?;
                Ok(elements.iter().map(|element| element.re).collect())
            }
        }
    }

    /// Its own scale, or else the default scale if that is as long.
    pub(super) fn scale(
        self,
        default: &'a Value,
        meter: &mut Meter,
    ) -> Result<Option<Cow<'a, [f64]>>> {
        match (&self.layout.scale, default) {
            (Some(scale), _) => Ok(Some(Cow::Borrowed(scale))),
            (None, Value::Undefined) => Ok(None),
            (None, _) => {
                let default = Operand::of(default)?;
                (default.len() == self.len()).then(|| default.real_parts(meter)).transpose()
            }
        }
    }

    /// Like [`Operand::scale`], for an operation that cannot do without.
    pub(super) fn required_scale(
        self,
        default: &'a Value,
        meter: &mut Meter,
    ) -> Result<Cow<'a, [f64]>> {
        match self.scale(default, meter)? {
            Some(scale) => Ok(scale),
            None => fail!(Domain, "the vector has no scale, and no default scale has its length"),
        }
    }

    /// Accounts for the extra work of taking `sines` sines or cosines of each huge element.
    pub(super) fn pay_for_huge_angles(self, sines: usize, meter: &mut Meter) -> Result<()> {
        let is_huge = |x: f64| x.abs() > HUGE_ANGLE;
        let count = match self.numbers {
            Numbers::Real(elements) => elements.iter().filter(|&&x| is_huge(x)).count(),
            Numbers::Complex(elements) => elements.iter().filter(|z| is_huge(z.l1_norm())).count(),
        };
        meter.spend(count.saturating_mul(sines * HUGE_ANGLE_COST))
    }
}
