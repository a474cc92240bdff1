//! Lists, which know their own weight and depth so that limits cost no traversal.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::{HEADER_BYTES, Storage, Value};
use crate::error::Result;
use crate::limits::Meter;

/// A shared list of values. It dereferences to a slice.
#[derive(Clone)]
pub struct List(Arc<Items>);

#[derive(Clone)]
struct Items {
    values: SmallVec<[Value; 4]>,
    weight: usize,
    depth: usize,
}

fn weight_of(values: &[Value]) -> usize {
    let own = size_of_val(values);
    values.iter().fold(own, |sum, value| sum.saturating_add(value.weight()))
}

fn depth_around(values: &[Value]) -> usize {
    1 + values.iter().map(Value::depth).max().unwrap_or(0)
}

impl List {
    fn new(values: SmallVec<[Value; 4]>) -> List {
        let weight = weight_of(&values).saturating_add(HEADER_BYTES);
        let depth = depth_around(&values);
        List(Arc::new(Items { values, weight, depth }))
    }

    /// A metered concatenation of `parts`.
    ///
    /// Items count at their full weight even when shared: a list is a value, and whatever walks
    /// it later pays for every copy.
    pub(crate) fn joined(parts: &[&[Value]], meter: &mut Meter) -> Result<List> {
        let (mut length, mut weight, mut depth) = (0, HEADER_BYTES, 1);
        meter.reserve(HEADER_BYTES)?;
        for part in parts {
            let part_weight = weight_of(part);
            meter.reserve(part_weight)?;
            length += part.len();
            weight = weight.saturating_add(part_weight);
            depth = depth.max(depth_around(part));
        }
        meter.limits.check_nesting(depth)?;
        let mut values = SmallVec::with_capacity(length);
        for part in parts {
            values.extend(part.iter().cloned());
        }
        Ok(List(Arc::new(Items { values, weight, depth })))
    }

    pub(crate) fn append(mut self, tail: &List, meter: &mut Meter) -> Result<List> {
        self.extend(tail, meter).map(|()| self)
    }

    /// Works in place where it can, which keeps a chain of concatenations linear. An error changes nothing.
    pub(crate) fn extend(&mut self, tail: &List, meter: &mut Meter) -> Result<()> {
        let added = tail.weight() - HEADER_BYTES;
        meter.reserve(added)?;
        if self.storage().is_shared() {
            meter.reserve(self.weight())?;
            let mut values = SmallVec::with_capacity(self.len() + tail.len());
            values.extend(self.iter().cloned());
            *self = List(Arc::new(Items { values, ..*self.0 }));
        }
        let items = Arc::make_mut(&mut self.0);
        items.values.extend(tail.iter().cloned());
        items.weight = items.weight.saturating_add(added);
        items.depth = items.depth.max(tail.depth());
        Ok(())
    }

    /// Puts `new` at the end of `path`, which must lead through lists to an existing item.
    pub(crate) fn replace(&mut self, path: &[usize], new: Value, meter: &mut Meter) -> Result<()> {
        let Some((&last, through)) = path.split_last() else {
            return Ok(());
        };
        meter.limits.check_nesting(path.len() + new.depth())?;
        let mut inner = &*self;
        let mut copying = false;
        for &index in path {
            copying |= inner.storage().is_shared();
            if copying {
                meter.reserve_items::<Value>(inner.len())?;
            }
            if let Value::List(next) = &inner[index] {
                inner = next;
            }
        }
        let old = self.item_at(through, last);
        let (old_weight, new_weight) = (old.weight(), new.weight());
        let shallower = new.depth() < old.depth();

        let mut items = Arc::make_mut(&mut self.0);
        for (level, &index) in path.iter().enumerate() {
            items.weight = items.weight.saturating_sub(old_weight).saturating_add(new_weight);
            items.depth = items.depth.max(path.len() - level + new.depth());
            let slot = &mut items.values[index];
            if level == through.len() {
                *slot = new;
                break;
            }
            let Value::List(next) = slot else { break };
            items = Arc::make_mut(&mut next.0);
        }
        if shallower {
            self.measure_depths(through, meter)?;
        }
        Ok(())
    }

    fn item_at(&self, through: &[usize], last: usize) -> &Value {
        let innermost = through.iter().fold(self, |list, &index| match &list[index] {
            Value::List(next) => next,
            _ => list,
        });
        &innermost[last]
    }

    /// Finds the depths of the lists along `path` anew, after a deep item has left the last one.
    fn measure_depths(&mut self, path: &[usize], meter: &mut Meter) -> Result<()> {
        // How deep each list is by its other items, from the outermost in.
        let mut depths = Vec::with_capacity(path.len() + 1);
        let mut list = &*self;
        for &index in path {
            meter.spend(list.len())?;
            depths.push(depth_around(&list[..index]).max(depth_around(&list[index + 1..])));
            if let Value::List(next) = &list[index] {
                list = next;
            }
        }
        meter.spend(list.len())?;
        depths.push(depth_around(list));
        for level in (0..path.len()).rev() {
            depths[level] = depths[level].max(depths[level + 1] + 1);
        }
        let mut items = Arc::make_mut(&mut self.0);
        for (level, depth) in depths.into_iter().enumerate() {
            items.depth = depth;
            match path.get(level).map(|&index| &mut items.values[index]) {
                Some(Value::List(next)) => items = Arc::make_mut(&mut next.0),
                _ => break,
            }
        }
        Ok(())
    }

    /// Whether both have the same shape, and `same` holds for each pair of items that are not both lists.
    pub(crate) fn equals_by(&self, other: &List, same: impl Fn(&Value, &Value) -> bool) -> bool {
        let mut open: SmallVec<[_; 4]> = smallvec![self.iter().zip(other.iter())];
        let mut equal = self.len() == other.len();
        while equal && let Some(pairs) = open.last_mut() {
            match pairs.next() {
                Some((Value::List(left), Value::List(right))) => {
                    equal = left.len() == right.len();
                    open.push(left.iter().zip(right.iter()));
                }
                Some((left, right)) => equal = same(left, right),
                None => drop(open.pop()),
            }
        }
        equal
    }

    /// Visits the list and everything in it, in the order of its printed form.
    pub(crate) fn walk<E>(&self, mut visit: impl FnMut(Visit) -> Result<(), E>) -> Result<(), E> {
        let mut open: SmallVec<[_; 4]> = smallvec![self.iter().enumerate()];
        visit(Visit::Open)?;
        while let Some(items) = open.last_mut() {
            let Some((index, item)) = items.next() else {
                open.pop();
                visit(Visit::Close)?;
                continue;
            };
            if index > 0 {
                visit(Visit::Between)?;
            }
            if let Value::List(inner) = item {
                open.push(inner.iter().enumerate());
                visit(Visit::Open)?;
            } else {
                visit(Visit::Item(item))?;
            }
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn weight(&self) -> usize {
        self.0.weight
    }

    #[inline]
    pub(crate) fn depth(&self) -> usize {
        self.0.depth
    }

    #[inline]
    pub(super) fn storage(&self) -> Storage {
        Storage::of(&self.0)
    }
}

/// What [`List::walk`] meets.
pub(crate) enum Visit<'a> {
    Open,
    /// An item that is not a list.
    Item(&'a Value),
    Between,
    Close,
}

impl Drop for Items {
    /// Takes deep lists apart in a loop, as the derived drop would overflow the stack.
    fn drop(&mut self) {
        const SAFE_DEPTH: usize = 16;
        if self.depth <= SAFE_DEPTH {
            return;
        }
        let mut pending = std::mem::take(&mut self.values).into_vec();
        while let Some(value) = pending.pop() {
            if let Value::List(List(shared)) = value
                && let Some(mut items) = Arc::into_inner(shared)
            {
                pending.extend(items.values.drain(..).filter(|item| item.depth() > 0));
            }
        }
    }
}

impl Deref for List {
    type Target = [Value];

    #[inline]
    fn deref(&self) -> &[Value] {
        &self.0.values
    }
}

impl Default for List {
    fn default() -> List {
        List::new(SmallVec::new())
    }
}

impl From<Vec<Value>> for List {
    fn from(values: Vec<Value>) -> List {
        List::new(SmallVec::from_vec(values))
    }
}

impl<T: Into<Value>> FromIterator<T> for List {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> List {
        List::new(values.into_iter().map(Into::into).collect())
    }
}

impl PartialEq for List {
    fn eq(&self, other: &List) -> bool {
        self.equals_by(other, Value::eq)
    }
}

impl List {
    /// Writes the brackets and commas of a list at any depth, and has `write_item` write the rest.
    pub(super) fn write(
        &self,
        out: &mut fmt::Formatter,
        write_item: impl Fn(&mut fmt::Formatter, &Value) -> fmt::Result,
    ) -> fmt::Result {
        self.walk(|visit| match visit {
            Visit::Open => out.write_str("["),
            Visit::Item(item) => write_item(out, item),
            Visit::Between => out.write_str(", "),
            Visit::Close => out.write_str("]"),
        })
    }
}

impl fmt::Debug for List {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(out, |out, item| write!(out, "{item:?}"))
    }
}
