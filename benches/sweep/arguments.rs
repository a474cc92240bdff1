//! Finds random columns on which a form gives results, and neither errors nor missing values.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, Float64Array, Int32Array, RecordBatch, RecordBatchOptions, StringArray,
};
use dialex::{Compiler, Dialect, Env, Program, Type, Value};
use fastrand::Rng;

use crate::ROWS;
use crate::forms::{Form, NAMES};

const ATTEMPTS: usize = 300;

/// Probabilities, small numbers, counts, larger counts, years and PSPP's dates. Each has its least
/// and its greatest, and whether it is whole.
const RANGES: [(f64, f64, bool); 6] = [
    (0.1, 0.9, false),
    (1.5, 4.0, false),
    (1.0, 4.0, true),
    (5.0, 20.0, true),
    (1950.0, 2020.0, true),
    (1.3e10, 1.4e10, true),
];

pub struct Table {
    types: Vec<Type>,
    columns: Vec<Vec<Value>>,
    count: usize,
}

impl Table {
    fn new(types: &[Type], ranges: &[usize], count: usize, rng: &mut Rng) -> Table {
        let mut cell = |ty: Type, range: usize| {
            let (least, greatest, is_whole) = RANGES[range];
            let number = least + (greatest - least) * rng.f64();
            match ty {
                // Functions such as `NUMBER` need text that spells a number.
                Type::Str if range == 3 => Value::from(format!("{number:.2}")),
                Type::Str => Value::from(format!("{}-{}", rng.u32(1..100_000), rng.alphabetic())),
                Type::Int => Value::Int(number.ceil() as i32),
                _ => Value::Float(if is_whole { number.round() } else { number }),
            }
        };
        let column = |(&ty, &range): (&Type, &usize)| (0..count).map(|_| cell(ty, range)).collect();
        Table {
            types: types.to_vec(),
            columns: types.iter().zip(ranges).map(column).collect(),
            count,
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        NAMES.into_iter().take(self.columns.len())
    }

    /// A remark on the types, unless all are floats.
    pub fn kinds(&self) -> &'static str {
        let has = |ty| self.types.contains(&ty);
        if has(Type::Str) {
            " on text"
        } else if has(Type::Int) {
            " on ints"
        } else {
            ""
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = &Value>> {
        (0..self.count).map(|row| self.columns.iter().map(move |column| &column[row]))
    }

    pub fn batch(&self) -> RecordBatch {
        let array = |(cells, ty): (&Vec<Value>, &Type)| -> ArrayRef {
            let numbers = cells.iter().filter_map(Value::as_f64);
            match ty {
                Type::Str => Arc::new(StringArray::from_iter(cells.iter().map(Value::as_str))),
                Type::Int => {
                    Arc::new(Int32Array::from_iter_values(numbers.map(|number| number as i32)))
                }
                _ => Arc::new(Float64Array::from_iter_values(numbers)),
            }
        };
        let arrays: Vec<_> = self.columns.iter().zip(&self.types).map(array).collect();
        let fields = self.names().zip(&arrays);
        let fields = fields
            .map(|(name, array)| arrow_schema::Field::new(name, array.data_type().clone(), true));
        let schema = Arc::new(arrow_schema::Schema::new(fields.collect::<Vec<_>>()));
        let options = RecordBatchOptions::new().with_row_count(Some(self.count));
        RecordBatch::try_new_with_options(schema, arrays, &options)
            .expect("the columns fit the schema")
    }

    fn suits(&self, program: &Program) -> bool {
        let mut env = Env::new(program.dialect());
        self.rows().all(|row| {
            let is_set =
                self.names().zip(row).all(|(name, cell)| env.set(name, cell.clone()).is_ok());
            let is_result =
                |value: Value| !value.is_undefined() && !value.as_f64().is_some_and(f64::is_nan);
            is_set && program.eval(&mut env).is_ok_and(is_result)
        })
    }
}

pub fn find(dialect: Dialect, form: &Form) -> Option<(Program, Table)> {
    let declare = |compiler: Compiler, (name, &ty)| compiler.declare(name, ty);
    let compiler = NAMES.into_iter().zip(&form.types).fold(Compiler::new(dialect), declare);
    let (program, mut rng) = (compiler.compile(&form.source).ok()?, Rng::with_seed(1));
    (0..ATTEMPTS).find_map(|attempt| {
        // The same range for all arguments comes first, and the less usual ranges last.
        let range =
            |_| if attempt < 3 { attempt } else { rng.usize(..RANGES.len().min(3 + attempt / 20)) };
        let ranges: Vec<_> = form.types.iter().map(range).collect();
        let mut table = |count| {
            Some(Table::new(&form.types, &ranges, count, &mut rng))
                .filter(|table| table.suits(&program))
        };
        Some((program.clone(), table(8).and_then(|_| table(ROWS))?))
    })
}
