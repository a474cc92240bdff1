//! Associative arrays.

use std::fmt;
use std::sync::Arc;

use ahash::AHashMap;

use super::{HEADER_BYTES, Storage, Text, Value};
use crate::error::{Result, fail};
use crate::limits::Meter;

/// The work of an insertion while the table fits the processor's caches, and once it does not.
const INSERT_COST: usize = 200;
const UNCACHED_INSERT_COST: usize = 800;
const CACHED_ENTRIES: usize = 1 << 16;

/// The work of copying an entry and dropping the copy, each of which visits its key.
const COPY_COST: usize = 60;

/// A shared map from strings to numbers and strings.
///
/// The key of `a[i][j]` is `i`, the character 28, and `j`.
#[derive(Clone, Default, PartialEq)]
pub struct Assoc(Arc<Entries>);

#[derive(Clone, Default, PartialEq)]
struct Entries {
    map: AHashMap<Text, Value>,
    weight: usize,
}

/// The weight of an entry apart from its value: its key, and its share of a half-full table.
fn entry_weight(key: &Text) -> usize {
    key.weight() + 2 * size_of::<(Text, Value)>()
}

impl Assoc {
    /// An empty array.
    pub fn new() -> Assoc {
        Assoc::default()
    }

    /// Sets an element. Fails unless the value is a number, a string or undefined.
    pub fn insert(&mut self, key: impl Into<Text>, value: impl Into<Value>) -> Result<()> {
        let value = match value.into() {
            Value::Int(number) => Value::Float(number.into()),
            value @ (Value::Float(_) | Value::Str(_) | Value::Undefined) => value,
            other => fail!(Type, "an element of an array cannot be {}", other.kind()),
        };
        let key = key.into();
        let entries = Arc::make_mut(&mut self.0);
        let overhead = entry_weight(&key);
        entries.weight += overhead + value.weight();
        if let Some(old) = entries.map.insert(key, value) {
            entries.weight -= overhead + old.weight();
        }
        Ok(())
    }

    /// A metered [`Assoc::insert`], which pays for the copy if the array is shared.
    pub(crate) fn put(&mut self, key: Text, value: Value, meter: &mut Meter) -> Result<()> {
        if self.storage().is_shared() {
            meter.reserve(self.weight())?;
            meter.spend(COPY_COST.saturating_mul(self.len()))?;
        }
        meter.reserve(entry_weight(&key))?;
        meter.spend(if self.len() < CACHED_ENTRIES {
            INSERT_COST
        } else {
            UNCACHED_INSERT_COST
        })?;
        self.insert(key, value)
    }

    /// The element with this key.
    pub fn get(&self, key: impl AsRef<[u8]>) -> Option<&Value> {
        self.0.map.get(key.as_ref())
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        self.0.map.len()
    }

    /// Whether it has no elements.
    pub fn is_empty(&self) -> bool {
        self.0.map.is_empty()
    }

    /// The elements, in the byte order of their keys.
    pub fn iter(&self) -> impl Iterator<Item = (&Text, &Value)> {
        let mut entries: Vec<_> = self.0.map.iter().collect();
        entries.sort_unstable_by_key(|&(key, _)| key);
        entries.into_iter()
    }

    pub(crate) fn weight(&self) -> usize {
        HEADER_BYTES + self.0.weight
    }

    #[inline]
    pub(super) fn storage(&self) -> Storage {
        Storage::of(&self.0)
    }
}

impl fmt::Debug for Assoc {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_map().entries(self.iter()).finish()
    }
}
