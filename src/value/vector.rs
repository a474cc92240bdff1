//! Vectors of real or complex numbers, with a scale and a shape.

use std::sync::Arc;

use num_complex::Complex64;

use super::{HEADER_BYTES, Storage};
use crate::error::{Result, fail};

/// A shared vector of real or complex numbers, which may carry a scale and dimensions.
///
/// ```
/// use dialex::Vector;
///
/// let volts = Vector::real(vec![0.0, 0.6, 0.9]).with_scale(vec![0.0, 1e-9, 2e-9])?;
/// assert_eq!(volts.scale(), Some(&[0.0, 1e-9, 2e-9][..]));
/// # Ok::<(), dialex::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Vector(Arc<Parts>);

#[derive(Clone, Debug, PartialEq)]
struct Parts {
    elements: Elements,
    layout: Layout,
}

/// What a result shares with its operand. Each part agrees with the number of elements.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Layout {
    pub scale: Option<Arc<[f64]>>,
    pub dims: Option<Arc<[usize]>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Elements {
    Real(Vec<f64>),
    Complex(Vec<Complex64>),
}

impl Vector {
    /// A real vector. An environment refuses an empty one.
    pub fn real(elements: Vec<f64>) -> Vector {
        Vector::new(Elements::Real(elements))
    }

    /// A complex vector. An environment refuses an empty one.
    pub fn complex(elements: Vec<Complex64>) -> Vector {
        Vector::new(Elements::Complex(elements))
    }

    /// Gives each element an abscissa, such as a time. Fails unless the lengths agree.
    pub fn with_scale(mut self, scale: impl Into<Arc<[f64]>>) -> Result<Vector> {
        let (scale, length) = (scale.into(), self.len());
        if scale.len() != length {
            fail!(Domain, "a vector of {length} elements cannot have a scale of {}", scale.len());
        }
        Arc::make_mut(&mut self.0).layout.scale = Some(scale);
        Ok(self)
    }

    /// Gives it a row-major shape, outermost first. Fails unless that multiplies to the length.
    pub fn with_dims(mut self, dims: &[usize]) -> Result<Vector> {
        let length = self.len();
        if dims.iter().try_fold(1, |product: usize, &dim| product.checked_mul(dim)) != Some(length)
        {
            fail!(Domain, "the dimensions do not multiply to the vector's length, {length}");
        }
        Arc::make_mut(&mut self.0).layout.dims = (dims.len() > 1).then(|| dims.into());
        Ok(self)
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        match self.elements() {
            Elements::Real(elements) => elements.len(),
            Elements::Complex(elements) => elements.len(),
        }
    }

    /// Whether it has no elements.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The elements, if they are real.
    pub fn as_real(&self) -> Option<&[f64]> {
        match self.elements() {
            Elements::Real(elements) => Some(elements),
            Elements::Complex(_) => None,
        }
    }

    /// The elements, if they are complex.
    pub fn as_complex(&self) -> Option<&[Complex64]> {
        match self.elements() {
            Elements::Real(_) => None,
            Elements::Complex(elements) => Some(elements),
        }
    }

    /// The abscissa of each element.
    pub fn scale(&self) -> Option<&[f64]> {
        self.0.layout.scale.as_deref()
    }

    /// The shape, if it has more than one dimension.
    pub fn dims(&self) -> Option<&[usize]> {
        self.0.layout.dims.as_deref()
    }

    pub(crate) fn new(elements: Elements) -> Vector {
        Vector::laid_out(elements, Layout::default())
    }

    pub(crate) fn laid_out(elements: Elements, layout: Layout) -> Vector {
        Vector(Arc::new(Parts { elements, layout }))
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.0.layout
    }

    pub(crate) fn elements(&self) -> &Elements {
        &self.0.elements
    }

    /// Results share their operands' scales, so a scale does not count.
    pub(crate) fn weight(&self) -> usize {
        HEADER_BYTES
            + match self.elements() {
                Elements::Real(elements) => size_of_val(&elements[..]),
                Elements::Complex(elements) => size_of_val(&elements[..]),
            }
    }

    #[inline]
    pub(super) fn storage(&self) -> Storage {
        Storage::of(&self.0)
    }
}
