//! [`Series`], the in-memory form of one column of data.

use std::borrow::Cow;
use std::sync::Arc;

#[cfg(feature = "arrow")]
use super::arrow::ArrowViews;
use super::bulk::blend;
use crate::value::{Texts, Value};

/// One column of a batch of rows.
#[derive(Clone, Debug)]
pub(crate) enum Series<'a> {
    Numbers(Numbers<'a>),
    Texts(Texts<'a>),
    /// Strings that are borrowed from an Arrow `Utf8View` or `BinaryView` array, in Arrow's layout.
    #[cfg(feature = "arrow")]
    Views(ArrowViews<'a>),
    /// Values of any types. A null is [`Value::Undefined`].
    Values(Vec<Value>),
    /// Values of any types, stored once each because they repeat. Row `i` holds `values[codes[i]]`.
    Coded {
        codes: Vec<u32>,
        values: Arc<Vec<Value>>,
    },
}

/// A column of numbers, stored as `f64`s. They may be borrowed from the caller's own array.
#[derive(Clone, Debug)]
pub(crate) struct Numbers<'a> {
    pub values: Cow<'a, [f64]>,
    /// Whether the numbers stand for 32-bit ints, although they are stored as floats.
    pub is_int: bool,
    pub nulls: Nulls,
}

/// Which rows of a column of numbers have no value.
#[derive(Clone, Debug)]
pub(crate) enum Nulls {
    /// No row is null. NaN is an ordinary float.
    None,
    /// The rows that hold NaN are null.
    Nan,
    /// The rows marked `true` are null, whatever number they hold. In the other rows, NaN is an
    /// ordinary float.
    Marked(Vec<bool>),
    /// The rows that hold NaN are null, and so are those whose bit is not set in this bitmap, which
    /// has Arrow's layout.
    #[cfg_attr(not(feature = "arrow"), expect(dead_code))]
    NanOrInvalid(Vec<u64>),
}

impl Numbers<'_> {
    #[inline]
    pub fn is_null(&self, row: usize) -> bool {
        match &self.nulls {
            Nulls::None => false,
            Nulls::Nan => self.values[row].is_nan(),
            Nulls::Marked(nulls) => nulls[row],
            Nulls::NanOrInvalid(valid) => {
                valid[row / 64] >> (row % 64) & 1 == 0 || self.values[row].is_nan()
            }
        }
    }

    /// The same numbers, with NaN in each null row.
    pub fn with_nan_for_null(&self) -> Cow<'_, [f64]> {
        if matches!(self.nulls, Nulls::None | Nulls::Nan) {
            return Cow::Borrowed(&self.values);
        }
        let number = |(row, &number)| if self.is_null(row) { f64::NAN } else { number };
        self.values.iter().enumerate().map(number).collect()
    }

    #[inline]
    pub fn value(&self, row: usize) -> Value {
        match self.values[row] {
            _ if self.is_null(row) => Value::Undefined,
            number if self.is_int => Value::Int(number as i32),
            number => Value::Float(number),
        }
    }
}

impl Default for Series<'_> {
    /// A column of no rows.
    fn default() -> Self {
        Series::Values(Vec::new())
    }
}

impl<'a> Series<'a> {
    /// Floats, with NaN for a null.
    pub fn floats(values: impl Into<Cow<'a, [f64]>>) -> Self {
        Series::Numbers(Numbers { values: values.into(), is_int: false, nulls: Nulls::Nan })
    }

    /// Builds a series from values. It is stored as `Numbers` if, apart from nulls, the values are
    /// all floats or all ints.
    pub fn of_values(values: Vec<Value>) -> Self {
        let is_int = values.iter().any(|value| matches!(value, Value::Int(_)));
        let fits = |value: &Value| match value {
            Value::Undefined | Value::Int(_) => true,
            Value::Float(_) => !is_int,
            _ => false,
        };
        if !values.iter().all(fits) {
            return Series::Values(values);
        }
        let nulls = match values.iter().any(|value| value.as_f64().is_some_and(f64::is_nan)) {
            true => Nulls::Marked(values.iter().map(|value| *value == Value::Undefined).collect()),
            false => Nulls::Nan,
        };
        let values = values.iter().map(|value| value.as_f64().unwrap_or(f64::NAN)).collect();
        Series::Numbers(Numbers { values, is_int, nulls })
    }

    pub fn len(&self) -> usize {
        match self {
            Series::Numbers(numbers) => numbers.values.len(),
            Series::Texts(texts) => texts.len(),
            #[cfg(feature = "arrow")]
            Series::Views(views) => views.len(),
            Series::Values(values) => values.len(),
            Series::Coded { codes, .. } => codes.len(),
        }
    }

    /// The value in a row, which is undefined for a null.
    #[inline]
    pub fn value(&self, row: usize) -> Value {
        match self {
            Series::Numbers(numbers) => numbers.value(row),
            Series::Texts(texts) => {
                texts.get(row).map_or(Value::Undefined, |text| Value::Str(text.into()))
            }
            #[cfg(feature = "arrow")]
            Series::Views(views) => {
                views.get(row).map_or(Value::Undefined, |text| Value::Str(text.into()))
            }
            Series::Values(values) => values[row].clone(),
            Series::Coded { codes, values } => values[codes[row] as usize].clone(),
        }
    }

    pub fn into_values(self) -> Vec<Value> {
        match self {
            Series::Values(values) => values,
            _ => (0..self.len()).map(|row| self.value(row)).collect(),
        }
    }

    /// The column as strings in one buffer, if it holds nothing but strings and nulls.
    pub fn as_texts(&self) -> Option<Cow<'_, Texts<'a>>> {
        fn text(value: &Value) -> Option<Option<&[u8]>> {
            match value {
                Value::Str(text) => Some(Some(text)),
                Value::Undefined => Some(None),
                _ => None,
            }
        }
        let joined = |values: &[Value]| values.iter().map(text).collect::<Option<Texts>>();
        match self {
            Series::Numbers(_) => None,
            Series::Texts(texts) => Some(Cow::Borrowed(texts)),
            #[cfg(feature = "arrow")]
            Series::Views(views) => Some(Cow::Owned(views.to_texts())),
            Series::Values(values) => joined(values).map(Cow::Owned),
            Series::Coded { codes, values } => {
                let Texts { bytes, extents } = joined(values)?;
                let extents = codes.iter().map(|&code| extents[code as usize]).collect();
                Some(Cow::Owned(Texts { bytes, extents }))
            }
        }
    }

    /// Converts a series that still uses Arrow's representation of strings or of nulls to the
    /// crate's own, so that its rows can be moved or changed. Any other series stays as it is.
    pub fn unpack(&mut self) {
        match self {
            #[cfg(feature = "arrow")]
            Series::Views(views) => *self = Series::Texts(views.to_texts()),
            Series::Numbers(numbers) if matches!(numbers.nulls, Nulls::NanOrInvalid(_)) => {
                numbers.values = numbers.with_nan_for_null().into_owned().into();
                numbers.nulls = Nulls::Nan;
            }
            _ => {}
        }
    }

    /// Copies any borrowed data, so that the series can outlive the arrays that it was read from.
    #[cfg(feature = "arrow")]
    pub fn into_owned(self) -> Series<'static> {
        match self {
            Series::Numbers(Numbers { values, is_int, nulls }) => {
                Series::Numbers(Numbers { values: values.into_owned().into(), is_int, nulls })
            }
            Series::Texts(texts) => Series::Texts(texts.into_owned()),
            Series::Views(views) => Series::Texts(views.to_texts()),
            Series::Values(values) => Series::Values(values),
            Series::Coded { codes, values } => Series::Coded { codes, values },
        }
    }

    /// Returns a series whose row `i` holds this series' value in row `codes[i]`.
    pub fn gather(mut self, codes: Vec<u32>) -> Self {
        self.unpack();
        let rows = codes.iter().map(|&code| code as usize);
        match self {
            Series::Numbers(Numbers { values, is_int, nulls }) => Series::Numbers(Numbers {
                values: rows.clone().map(|row| values[row]).collect(),
                is_int,
                nulls: match nulls {
                    Nulls::Marked(nulls) => Nulls::Marked(rows.map(|row| nulls[row]).collect()),
                    rule => rule,
                },
            }),
            _ => Series::Coded { codes, values: Arc::new(self.into_values()) },
        }
    }

    /// Converts the column to numbers. A value that is not a number becomes null.
    pub fn into_numbers(self) -> Numbers<'a> {
        if let Series::Numbers(numbers) = self {
            return numbers;
        }
        let numbers = || (0..self.len()).map(|row| self.value(row).as_f64());
        Numbers {
            values: numbers().map(|number| number.unwrap_or(f64::NAN)).collect(),
            is_int: false,
            nulls: Nulls::Marked(numbers().map(|number| number.is_none()).collect()),
        }
    }

    /// The bytes that the strings, lists and vectors in this series take.
    pub fn weight(&self) -> usize {
        match self {
            Series::Numbers(_) => 0,
            Series::Texts(texts) => texts.bytes.len(),
            #[cfg(feature = "arrow")]
            Series::Views(_) => 0,
            Series::Values(values) => values.iter().map(Value::weight).sum(),
            Series::Coded { values, .. } => values.iter().map(Value::weight).sum(),
        }
    }

    /// Overwrites the rows where `is_new` is true with those of `new`, a series of the same length.
    pub fn replace_where(&mut self, is_new: &[bool], new: Series) {
        if let (Series::Numbers(old), Series::Numbers(new)) = (&mut *self, &new)
            && old.is_int == new.is_int
        {
            if !matches!(
                (&old.nulls, &new.nulls),
                (Nulls::Nan, Nulls::Nan) | (Nulls::None, Nulls::None)
            ) {
                let is_null =
                    |row: usize| if is_new[row] { new.is_null(row) } else { old.is_null(row) };
                old.nulls = Nulls::Marked((0..is_new.len()).map(is_null).collect());
            }
            blend(old.values.to_mut(), &new.values, is_new);
            return;
        }
        if matches!((&*self, &new), (Series::Texts(_), _) | (_, Series::Texts(_)))
            && let (Some(old), Some(new)) = (self.as_texts(), new.as_texts())
        {
            let pick =
                |(row, &is_new): (usize, &bool)| if is_new { new.get(row) } else { old.get(row) };
            *self = Series::Texts(is_new[..old.len()].iter().enumerate().map(pick).collect());
            return;
        }
        let mut values = std::mem::take(self).into_values();
        for row in (0..values.len()).filter(|&row| is_new[row]) {
            values[row] = new.value(row);
        }
        *self = Series::of_values(values);
    }

    /// Keeps the rows that are marked.
    pub fn retain(&mut self, is_kept: &[bool]) {
        self.unpack();
        match self {
            Series::Numbers(Numbers { values, nulls, .. }) => {
                retain(values.to_mut(), is_kept);
                if let Nulls::Marked(nulls) = nulls {
                    retain(nulls, is_kept);
                }
            }
            Series::Values(values) => {
                let mut is_kept = is_kept.iter();
                values.retain(|_| is_kept.next() == Some(&true));
            }
            Series::Texts(texts) => retain(&mut texts.extents, is_kept),
            #[cfg(feature = "arrow")]
            Series::Views(_) => unreachable!("the series was unpacked"),
            Series::Coded { codes, .. } => retain(codes, is_kept),
        }
    }

    /// Removes the rows from `first` on and returns them. The result is empty if `first` is past
    /// the end.
    pub fn split_off(&mut self, first: usize) -> Self {
        let first = first.min(self.len());
        self.unpack();
        match self {
            Series::Numbers(Numbers { values, is_int, nulls }) => Series::Numbers(Numbers {
                values: values.to_mut().split_off(first).into(),
                is_int: *is_int,
                nulls: match nulls {
                    Nulls::Marked(nulls) => Nulls::Marked(nulls.split_off(first)),
                    rule => rule.clone(),
                },
            }),
            Series::Texts(texts) => Series::Texts(texts.split_off(first)),
            #[cfg(feature = "arrow")]
            Series::Views(_) => unreachable!("the series was unpacked"),
            Series::Values(values) => Series::Values(values.split_off(first)),
            Series::Coded { codes, values } => {
                Series::Coded { codes: codes.split_off(first), values: Arc::clone(values) }
            }
        }
    }
}

/// Keeps the items for which `is_kept` is true. The loop has no branch on `is_kept`, because the
/// CPU would often mispredict it.
pub(crate) fn retain<T: Copy>(items: &mut Vec<T>, is_kept: &[bool]) {
    let mut length = 0;
    for (index, &is_kept) in is_kept.iter().enumerate().take(items.len()) {
        items[length] = items[index];
        length += usize::from(is_kept);
    }
    items.truncate(length);
}
