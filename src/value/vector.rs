//! Vectors of real or complex numbers, with a scale and a shape.

use std::fmt;
use std::panic::RefUnwindSafe;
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
    elements: Stored,
    layout: Layout,
}

/// What a result shares with its operand. Each part agrees with the number of elements.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Layout {
    pub scale: Option<Arc<[f64]>>,
    pub dims: Option<Arc<[usize]>>,
}

/// The elements of a new vector.
#[derive(Clone)]
pub(crate) enum Elements {
    Real(Vec<f64>),
    Complex(Vec<Complex64>),
}

/// A view of the elements of a vector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Numbers<'a> {
    Real(&'a [f64]),
    Complex(&'a [Complex64]),
}

impl Numbers<'_> {
    #[inline]
    pub fn len(self) -> usize {
        match self {
            Numbers::Real(elements) => elements.len(),
            Numbers::Complex(elements) => elements.len(),
        }
    }
}

/// What a host keeps elements in.
type Owner<T> = Arc<dyn AsRef<[T]> + Send + Sync + RefUnwindSafe>;

#[derive(Clone)]
enum Stored {
    Own(Elements),
    RealIn(Owner<f64>),
    ComplexIn(Owner<Complex64>),
}

impl Stored {
    #[inline]
    fn numbers(&self) -> Numbers<'_> {
        match self {
            Stored::Own(Elements::Real(elements)) => Numbers::Real(elements),
            Stored::Own(Elements::Complex(elements)) => Numbers::Complex(elements),
            Stored::RealIn(owner) => Numbers::Real((**owner).as_ref()),
            Stored::ComplexIn(owner) => Numbers::Complex((**owner).as_ref()),
        }
    }
}

impl PartialEq for Stored {
    fn eq(&self, other: &Stored) -> bool {
        self.numbers() == other.numbers()
    }
}

impl fmt::Debug for Stored {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.numbers().fmt(out)
    }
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

    /// A real vector whose elements stay where `owner` has them, such as in an Arrow buffer or a mapped
    /// file. The owner must give the same elements each time that it is asked.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use dialex::Vector;
    ///
    /// let samples: Arc<[f64]> = Arc::new([0.0, 0.6, 0.9]);
    /// let volts = Vector::real_in(Arc::clone(&samples));
    /// assert!(std::ptr::eq(volts.as_real().unwrap(), &*samples));
    /// ```
    pub fn real_in(owner: impl AsRef<[f64]> + Send + Sync + RefUnwindSafe + 'static) -> Vector {
        Vector::stored(Stored::RealIn(Arc::new(owner)), Layout::default())
    }

    /// Like [`Vector::real_in`], for a complex vector.
    pub fn complex_in(
        owner: impl AsRef<[Complex64]> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Vector {
        Vector::stored(Stored::ComplexIn(Arc::new(owner)), Layout::default())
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
        self.numbers().len()
    }

    /// Whether it has no elements.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The elements, if they are real.
    pub fn as_real(&self) -> Option<&[f64]> {
        match self.numbers() {
            Numbers::Real(elements) => Some(elements),
            Numbers::Complex(_) => None,
        }
    }

    /// The elements, if they are complex.
    pub fn as_complex(&self) -> Option<&[Complex64]> {
        match self.numbers() {
            Numbers::Real(_) => None,
            Numbers::Complex(elements) => Some(elements),
        }
    }

    /// The elements, if they are real. They are copied only if something else holds them too.
    pub fn into_real(mut self) -> Option<Vec<f64>> {
        match Arc::get_mut(&mut self.0).map(|parts| &mut parts.elements) {
            Some(Stored::Own(Elements::Real(elements))) => Some(std::mem::take(elements)),
            _ => self.as_real().map(<[f64]>::to_vec),
        }
    }

    /// The elements, if they are complex. They are copied only if something else holds them too.
    pub fn into_complex(mut self) -> Option<Vec<Complex64>> {
        match Arc::get_mut(&mut self.0).map(|parts| &mut parts.elements) {
            Some(Stored::Own(Elements::Complex(elements))) => Some(std::mem::take(elements)),
            _ => self.as_complex().map(<[Complex64]>::to_vec),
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
        Vector::stored(Stored::Own(elements), layout)
    }

    fn stored(elements: Stored, layout: Layout) -> Vector {
        Vector(Arc::new(Parts { elements, layout }))
    }

    /// Whether both are copies of one vector.
    pub(crate) fn is(&self, other: &Vector) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.0.layout
    }

    #[inline]
    pub(crate) fn numbers(&self) -> Numbers<'_> {
        self.0.elements.numbers()
    }

    /// Results share their operands' scales, so a scale does not count.
    pub(crate) fn weight(&self) -> usize {
        HEADER_BYTES
            + match self.numbers() {
                Numbers::Real(elements) => size_of_val(elements),
                Numbers::Complex(elements) => size_of_val(elements),
            }
    }

    #[inline]
    pub(super) fn storage(&self) -> Storage {
        Storage::of(&self.0)
    }
}
