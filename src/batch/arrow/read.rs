//! Converts Arrow arrays to [`Series`], the crate's own type for a column.

use std::borrow::Cow;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_schema::{DataType, TimeUnit};

use super::convert::{Buffers, SHIFT};
use super::select::gather;
use super::text;
use super::views::ArrowViews;
use crate::batch::{Nulls, Numbers, Series};
use crate::value::exact_float;
use crate::{Complex64, Result, Type, Value};

/// The start of 1970 in PSPP's seconds, which count from 14 October 1582.
pub(crate) const UNIX_EPOCH: i64 = 141_428 * SECONDS_IN_A_DAY;
pub(crate) const SECONDS_IN_A_DAY: i64 = 86_400;

/// An `f64` holds every integer up to this magnitude exactly.
const EXACT_UP_TO: i64 = 1 << f64::MANTISSA_DIGITS;
/// The largest `n` for which an `f64` holds `10^n` exactly.
const MOST_EXACT_POWER: i8 = 22;

/// The type that a variable gets from a column of this Arrow type, or `None` if such a column
/// cannot be read.
pub(crate) fn type_of(data_type: &DataType) -> Option<Type> {
    use DataType::*;
    match data_type {
        Boolean | Int8 | Int16 | Int32 | UInt8 | UInt16 => Some(Type::Int),
        Null | Int64 | UInt32 | UInt64 | Float16 | Float32 | Float64 => Some(Type::Float),
        Decimal32(..) | Decimal64(..) | Decimal128(..) | Decimal256(..) => Some(Type::Float),
        Date32 | Date64 | Timestamp(..) | Time32(_) | Time64(_) | Duration(_) => Some(Type::Float),
        Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView => Some(Type::Str),
        Struct(fields)
            if fields
                .iter()
                .map(|field| (&**field.name(), field.data_type()))
                .eq(COMPLEX_PARTS.map(|name| (name, &Float64))) =>
        {
            Some(Type::Any)
        }
        Dictionary(_, values) => type_of(values),
        _ => None,
    }
}

/// Arrow has no complex numbers, so a struct of two floats with these names stands for one.
const COMPLEX_PARTS: [&str; 2] = ["re", "im"];

#[cfg(feature = "data")]
pub(crate) fn complex_fields() -> arrow_schema::Fields {
    COMPLEX_PARTS
        .iter()
        .map(|&name| arrow_schema::Field::new(name, DataType::Float64, true))
        .collect()
}

/// Some rows of an Arrow column, converted to the form that programs read.
#[derive(Default)]
pub(super) struct Converted<'a> {
    pub series: Series<'a>,
    /// The rows that hold an integer that no `f64` represents exactly, each with its integer.
    pub inexact: Vec<(usize, i128)>,
}

impl<'a> Converted<'a> {
    /// Replaces each integer that no `f64` holds exactly with a null. This is for a column that the
    /// program may never read, whose contents should therefore not cause an error.
    pub fn without_inexact(self) -> Converted<'a> {
        if self.inexact.is_empty() {
            return self;
        }
        let mut values = self.series.into_values();
        self.inexact.iter().for_each(|&(row, _)| values[row] = Value::Undefined);
        Converted { series: Series::Values(values), inexact: Vec::new() }
    }
}

/// How the nulls of a column of numbers are represented once it has been read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum NullsAs {
    /// A `bool` for each row says whether it is null, and NaN stays an ordinary float. See
    /// [`Nulls::Marked`].
    Marks,
    /// A null becomes NaN, so a column that has nulls must be copied. See [`Nulls::Nan`].
    Nan,
    /// A row is null if it holds NaN or if Arrow's validity bitmap says so. The numbers need not be
    /// copied. See [`Nulls::NanOrInvalid`].
    NanOrInvalid,
}

/// Reads some rows of an Arrow column, whose type must be one that [`type_of`] accepts.
pub(super) fn read<'a>(
    column: &'a dyn Array,
    rows: Range<usize>,
    nulls_as: NullsAs,
    buffers: &mut Buffers,
) -> Result<Converted<'a>> {
    let nulls = column.nulls().map(|nulls| nulls.slice(rows.start, rows.len()));
    let nulls = nulls.filter(|nulls| nulls.null_count() > 0);
    let series = match column.data_type() {
        DataType::Dictionary(..) => return read_dictionary(column, rows, nulls_as, buffers),
        DataType::Null => Series::floats(vec![f64::NAN; rows.len()]),
        DataType::Utf8 => Series::Texts(text::read(column.as_string::<i32>(), rows, nulls)),
        DataType::LargeUtf8 => Series::Texts(text::read(column.as_string::<i64>(), rows, nulls)),
        DataType::Utf8View => Series::Views(ArrowViews::new(column.as_string_view(), rows, nulls)),
        DataType::Binary => Series::Texts(text::read(column.as_binary::<i32>(), rows, nulls)),
        DataType::LargeBinary => Series::Texts(text::read(column.as_binary::<i64>(), rows, nulls)),
        DataType::BinaryView => {
            Series::Views(ArrowViews::new(column.as_binary_view(), rows, nulls))
        }
        DataType::Struct(_) => {
            let [re, im] =
                [0, 1].map(|part| column.as_struct().column(part).as_primitive::<Float64Type>());
            let number =
                |row| column.is_valid(row).then(|| Complex64::new(re.value(row), im.value(row)));
            Series::Values(rows.map(number).map(Value::from).collect())
        }
        data_type => {
            let mut inexact = Vec::new();
            let mut values = numbers(column, rows, &mut inexact, buffers);
            inexact.retain(|&(row, _)| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row)));
            let nulls = match (nulls, nulls_as) {
                (None, NullsAs::Marks) => Nulls::None,
                (Some(nulls), NullsAs::Marks) => {
                    Nulls::Marked(nulls.iter().map(|valid| !valid).collect())
                }
                (None, _) => Nulls::Nan,
                (Some(nulls), NullsAs::NanOrInvalid) => {
                    Nulls::NanOrInvalid(nulls.inner().bit_chunks().iter_padded().collect())
                }
                (Some(nulls), NullsAs::Nan) => {
                    let marked = buffers
                        .with_nan_for_null(&values, nulls.inner().bit_chunks().iter_padded());
                    buffers.recycle(std::mem::replace(&mut values, marked.into()));
                    Nulls::Nan
                }
            };
            let is_int = type_of(data_type) == Some(Type::Int);
            return Ok(Converted {
                series: Series::Numbers(Numbers { values, is_int, nulls }),
                inexact,
            });
        }
    };
    Ok(Converted { series, inexact: Vec::new() })
}

fn read_dictionary(
    column: &dyn Array,
    rows: Range<usize>,
    nulls_as: NullsAs,
    buffers: &mut Buffers,
) -> Result<Converted<'static>> {
    let dictionary = column.as_any_dictionary();
    let entries = dictionary.values();
    // A null key is read as NaN. Since `f64::min` ignores NaN, such a key gets the position just
    // past the dictionary's last entry, which stands for null below.
    let keys =
        read(dictionary.keys(), rows.clone(), NullsAs::Nan, buffers)?.series.into_numbers().values;
    let positions = keys.iter().map(|key| key.min(entries.len() as f64) as usize);
    if type_of(entries.data_type()) == Some(Type::Str) && entries.len() <= rows.len() {
        let mut values =
            read(entries, 0..entries.len(), NullsAs::Nan, buffers)?.series.into_values();
        values.push(Value::Undefined);
        let codes = positions.map(|position| position as u32).collect();
        return Ok(Converted {
            series: Series::Coded { codes, values: values.into() },
            inexact: Vec::new(),
        });
    }
    let mut runs =
        positions.map(|position| (position < entries.len()).then(|| position..position + 1));
    let plain = gather(entries, rows.len(), true, &mut runs)?;
    let Converted { series, inexact } = read(&plain, 0..rows.len(), nulls_as, buffers)?;
    Ok(Converted { series: series.into_owned(), inexact })
}

/// Converts the rows to floats without regard to nulls, so a null row gets an arbitrary number. A
/// `Float64` column is borrowed, not copied.
fn numbers<'a>(
    column: &'a dyn Array,
    rows: Range<usize>,
    inexact: &mut Vec<(usize, i128)>,
    buffers: &mut Buffers,
) -> Cow<'a, [f64]> {
    use DataType::*;
    use TimeUnit::*;

    macro_rules! natives {
        ($arrow_type:ty) => {
            &column.as_primitive::<$arrow_type>().values()[rows]
        };
    }
    Cow::Owned(match *column.data_type() {
        Float64 => return Cow::Borrowed(natives!(Float64Type)),
        Float32 => widened(natives!(Float32Type), buffers),
        Float16 => widened(natives!(Float16Type), buffers),
        Int8 => widened(natives!(Int8Type), buffers),
        Int16 => widened(natives!(Int16Type), buffers),
        Int32 => widened(natives!(Int32Type), buffers),
        UInt8 => widened(natives!(UInt8Type), buffers),
        UInt16 => widened(natives!(UInt16Type), buffers),
        UInt32 => widened(natives!(UInt32Type), buffers),
        Int64 => integers(natives!(Int64Type), inexact, buffers),
        UInt64 => integers(natives!(UInt64Type), inexact, buffers),
        Decimal32(_, scale) => {
            decimals::<Decimal32Type>(natives!(Decimal32Type), scale, |n| Some(n.into()), inexact)
        }
        Decimal64(_, scale) => {
            decimals::<Decimal64Type>(natives!(Decimal64Type), scale, |n| Some(n.into()), inexact)
        }
        Decimal128(_, scale) => {
            decimals::<Decimal128Type>(natives!(Decimal128Type), scale, Some, inexact)
        }
        Decimal256(_, scale) => {
            decimals::<Decimal256Type>(natives!(Decimal256Type), scale, |n| n.to_i128(), inexact)
        }
        Date32 => {
            let seconds = |&days: &i32| (i64::from(days) * SECONDS_IN_A_DAY + UNIX_EPOCH) as f64;
            natives!(Date32Type).iter().map(seconds).collect()
        }
        Date64 => seconds(natives!(Date64Type), Millisecond, UNIX_EPOCH),
        Timestamp(Second, _) => seconds(natives!(TimestampSecondType), Second, UNIX_EPOCH),
        Timestamp(unit @ Millisecond, _) => {
            seconds(natives!(TimestampMillisecondType), unit, UNIX_EPOCH)
        }
        Timestamp(unit @ Microsecond, _) => {
            seconds(natives!(TimestampMicrosecondType), unit, UNIX_EPOCH)
        }
        Timestamp(unit @ Nanosecond, _) => {
            seconds(natives!(TimestampNanosecondType), unit, UNIX_EPOCH)
        }
        Time32(Second) => seconds(natives!(Time32SecondType), Second, 0),
        Time32(unit) => seconds(natives!(Time32MillisecondType), unit, 0),
        Time64(unit @ Microsecond) => seconds(natives!(Time64MicrosecondType), unit, 0),
        Time64(unit) => seconds(natives!(Time64NanosecondType), unit, 0),
        Duration(Second) => seconds(natives!(DurationSecondType), Second, 0),
        Duration(unit @ Millisecond) => seconds(natives!(DurationMillisecondType), unit, 0),
        Duration(unit @ Microsecond) => seconds(natives!(DurationMicrosecondType), unit, 0),
        Duration(unit @ Nanosecond) => seconds(natives!(DurationNanosecondType), unit, 0),
        _ => column
            .as_boolean()
            .values()
            .slice(rows.start, rows.len())
            .iter()
            .map(f64::from)
            .collect(),
    })
}

fn widened<T: Copy + Default + Into<f64>>(numbers: &[T], buffers: &mut Buffers) -> Vec<f64> {
    buffers.convert(
        numbers,
        #[inline(always)]
        |from, to| to.iter_mut().zip(from).for_each(|(to, &number)| *to = number.into()),
    )
}

fn integers<T: Copy + Default + Into<i128>>(
    numbers: &[T],
    inexact: &mut Vec<(usize, i128)>,
    buffers: &mut Buffers,
) -> Vec<f64> {
    // Before AVX-512, x86 has no SIMD instruction that converts a 64-bit integer to a float, so
    // this uses a trick. For an integer within 2^51 of 0, adding it to the bits of `SHIFT` gives
    // the float `SHIFT + integer`, from which `SHIFT` is subtracted. `lost_bits` becomes nonzero if
    // some integer is too large for that.
    let mut lost_bits = 0;
    let narrow = buffers.convert(
        numbers,
        #[inline(always)]
        |from, to| {
            let mut lost = 0;
            for (to, &number) in to.iter_mut().zip(from) {
                let number: i128 = number.into();
                let bits = SHIFT.to_bits().wrapping_add(number as u64);
                lost |= bits ^ SHIFT.to_bits() | u64::from(number > i64::MAX.into()) << 63;
                *to = f64::from_bits(bits) - SHIFT;
            }
            lost_bits |= lost >> (f64::MANTISSA_DIGITS - 1);
        },
    );
    if lost_bits == 0 {
        return narrow;
    }
    numbers.iter().enumerate().map(|(row, &number)| integer(row, number.into(), inexact)).collect()
}

#[inline]
fn integer(row: usize, number: i128, inexact: &mut Vec<(usize, i128)>) -> f64 {
    if number.unsigned_abs() <= EXACT_UP_TO as u128 {
        return number as i64 as f64;
    }
    exact_float(number).unwrap_or_else(|_| {
        inexact.push((row, number));
        number as f64
    })
}

/// Converts decimals to the nearest floats. Decimals of scale 0 are integers, so those that a float
/// cannot hold exactly are added to `inexact`.
fn decimals<T: ArrowPrimitiveType<Native: ToString>>(
    numbers: &[T::Native],
    scale: i8,
    narrowed: fn(T::Native) -> Option<i128>,
    inexact: &mut Vec<(usize, i128)>,
) -> Vec<f64> {
    let divisor = (0..scale).fold(1.0, |power, _| power * 10.0);
    let nearest = |(row, &number): (usize, &T::Native)| match narrowed(number) {
        Some(digits) if scale == 0 => integer(row, digits, inexact),
        Some(digits)
            if digits.unsigned_abs() <= EXACT_UP_TO as u128
                && (1..=MOST_EXACT_POWER).contains(&scale) =>
        {
            digits as i64 as f64 / divisor
        }
        _ => format!("{}e{}", number.to_string(), -i32::from(scale)).parse().unwrap_or(f64::NAN),
    };
    numbers.iter().enumerate().map(nearest).collect()
}

/// Converts ticks of `unit` to seconds, and adds `origin`. The whole seconds and the fraction are
/// converted separately, which keeps the whole seconds exact.
fn seconds<T: Copy + Into<i64>>(ticks: &[T], unit: TimeUnit, origin: i64) -> Vec<f64> {
    fn in_unit<const PER_SECOND: i64>(ticks: impl Iterator<Item = i64>, origin: i64) -> Vec<f64> {
        let seconds = |ticks: i64| {
            let whole = (ticks / PER_SECOND) as f64 + origin as f64;
            whole + (ticks % PER_SECOND) as f64 / PER_SECOND as f64
        };
        ticks.map(seconds).collect()
    }
    let ticks = ticks.iter().map(|&ticks| ticks.into());
    match unit {
        TimeUnit::Second => in_unit::<1>(ticks, origin),
        TimeUnit::Millisecond => in_unit::<1_000>(ticks, origin),
        TimeUnit::Microsecond => in_unit::<1_000_000>(ticks, origin),
        TimeUnit::Nanosecond => in_unit::<1_000_000_000>(ticks, origin),
    }
}
