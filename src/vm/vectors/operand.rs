//! [`Operand`] lets code treat scalars and vectors alike. This file also has the loops that build a
//! result element by element.

use num_complex::Complex64;
use smallvec::SmallVec;

use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{Elements, Layout, Numbers, Value, Vector};

static PLAIN: Layout = Layout { scale: None, dims: None };

/// A scalar or a vector, borrowed as a slice of numbers. It has at least one element.
#[derive(Clone, Copy)]
pub(crate) struct Operand<'a> {
    pub numbers: Numbers<'a>,
    pub layout: &'a Layout,
}

impl<'a> Operand<'a> {
    #[inline]
    pub fn of(value: &'a Value) -> Result<Operand<'a>> {
        let (numbers, layout) = match value {
            Value::Float(number) => (Numbers::Real(std::slice::from_ref(number)), &PLAIN),
            Value::Vector(vector) => (vector.numbers(), vector.layout()),
            _ => fail!(Type, "expected a vector, found {}", value.kind()),
        };
        Ok(Operand { numbers, layout })
    }

    pub fn len(self) -> usize {
        self.numbers.len()
    }

    pub(super) fn shape(self) -> Shape<'a> {
        Shape { length: self.len(), layout: self.layout }
    }

    /// Whether the operand is just one number. A vector of one element does not count if it has
    /// dimensions or a scale (the x-axis values, such as times, that go with its elements).
    #[inline]
    pub(super) fn is_scalar(self) -> bool {
        self.len() == 1 && self.layout.scale.is_none() && self.layout.dims.is_none()
    }

    pub fn is_real(self) -> bool {
        matches!(self.numbers, Numbers::Real(_))
    }

    /// The element at `index`, or the last element if `index` is past the end.
    #[inline]
    pub fn at(self, index: usize) -> Complex64 {
        match self.numbers {
            Numbers::Real(elements) => padded(elements, index).into(),
            Numbers::Complex(elements) => padded(elements, index),
        }
    }

    /// Builds a result of the same length and layout as this operand, by calling `element` for each
    /// index.
    pub fn like<T: Element>(
        self,
        cost: usize,
        meter: &mut Meter,
        element: impl FnMut(usize) -> Result<T>,
    ) -> Result<Value> {
        self.filled(cost, meter, &mut filler(element))
    }

    #[inline(never)]
    fn filled<T: Element>(
        self,
        cost: usize,
        meter: &mut Meter,
        fill: &mut Fill<T>,
    ) -> Result<Value> {
        filled(self.len(), self.layout.clone(), cost, meter, fill)
    }
}

#[inline]
fn padded<T: Copy>(elements: &[T], index: usize) -> T {
    elements[index.min(elements.len() - 1)]
}

/// The length and the layout of an operand, without its elements. They decide the length and the
/// layout of a result.
#[derive(Clone, Copy)]
pub(super) struct Shape<'a> {
    pub length: usize,
    pub layout: &'a Layout,
}

impl Shape<'_> {
    /// Returns the length and the layout of an elementwise result, like [`combined`], but from the
    /// operands' shapes alone.
    pub fn combined(shapes: &[Shape]) -> (usize, Layout) {
        let length = shapes.iter().map(|shape| shape.length).max().unwrap_or(1);
        let rank = |shape: &&Shape| shape.layout.dims.as_ref().map_or(1, |dims| dims.len());
        let is_whole = |shape: &&Shape| shape.length == length;
        let scale = shapes.iter().filter(is_whole).find_map(|shape| shape.layout.scale.clone());
        // The result takes its dimensions from the operand that has the most of them. In a tie
        // `max_by_key` returns the last, so reversing makes the first operand win.
        let shaped = shapes.iter().rev().max_by_key(rank).filter(is_whole);
        (length, Layout { scale, dims: shaped.and_then(|shape| shape.layout.dims.clone()) })
    }
}

/// Returns the length and the layout of the result of an elementwise operation on these operands.
/// The result is as long as the longest operand.
pub(crate) fn combined(operands: &[Operand]) -> (usize, Layout) {
    let shapes: SmallVec<[Shape; 4]> = operands.iter().map(|operand| operand.shape()).collect();
    Shape::combined(&shapes)
}

/// Counts a result of `length` elements against the limits on memory and work. Each element takes
/// `bytes` of memory and `cost` further steps of work.
pub(super) fn pay_for(length: usize, bytes: usize, cost: usize, meter: &mut Meter) -> Result<()> {
    meter.reserve(length.saturating_mul(bytes))?;
    meter.spend(length.saturating_mul(cost))
}

/// A real or a complex number.
pub(crate) trait Element: Copy + Default + Into<Value> {
    fn gather(elements: Vec<Self>) -> Elements;
}

impl Element for f64 {
    fn gather(elements: Vec<f64>) -> Elements {
        Elements::Real(elements)
    }
}

impl Element for Complex64 {
    fn gather(elements: Vec<Complex64>) -> Elements {
        Elements::Complex(elements)
    }
}

/// Builds a result by calling `element` for each index below `length`. Each call counts as `cost`
/// steps against the work limit. If the result is a single real number, nothing is allocated.
#[inline]
pub(crate) fn tabulate<T: Element>(
    length: usize,
    layout: Layout,
    cost: usize,
    meter: &mut Meter,
    element: impl FnMut(usize) -> Result<T>,
) -> Result<Value> {
    filled(length, layout, cost, meter, &mut filler(element))
}

/// A loop that fills in the elements of a result. It is a trait object so that only the loop, and
/// not the code around it, is compiled for each function, which keeps the build short.
type Fill<'a, T> = dyn FnMut(&mut [T]) -> Result<()> + 'a;

fn filler<T>(mut element: impl FnMut(usize) -> Result<T>) -> impl FnMut(&mut [T]) -> Result<()> {
    move |elements| {
        for (index, target) in elements.iter_mut().enumerate() {
            *target = element(index)?;
        }
        Ok(())
    }
}

#[inline(never)]
fn filled<T: Element>(
    length: usize,
    layout: Layout,
    cost: usize,
    meter: &mut Meter,
    fill: &mut Fill<T>,
) -> Result<Value> {
    if length == 1 && layout.scale.is_none() && layout.dims.is_none() {
        meter.spend(cost)?;
        let mut scalar = [T::default()];
        return fill(&mut scalar).map(|()| scalar[0].into());
    }
    pay_for(length, size_of::<T>(), cost, meter)?;
    let mut elements = vec![T::default(); length];
    fill(&mut elements)?;
    Ok(Vector::laid_out(T::gather(elements), layout).into())
}
