//! Evaluates a pure program once for each group of rows with identical inputs. This pays off
//! because a column of text usually holds few distinct values.

use std::borrow::Cow;
use std::hash::Hash;

use ahash::AHashMap;

use super::{Evaluated, Rows, Runner, Supply, Want};
use crate::batch::Series;
use crate::{Env, Value};

/// The group of each row. Groups are numbered in the order of their first rows.
struct Groups {
    of_row: Vec<u32>,
    first_rows: Vec<usize>,
}

impl Runner {
    /// Evaluates the program only once for each group of rows with equal inputs, if that is likely
    /// to beat the column executor. It is so if the program calls a slow text function, or if all
    /// input columns are dictionary-encoded, which makes the groups cheap to find. Returns `None`
    /// otherwise.
    pub(super) fn values_by_few_groups(&mut self, rows: Rows, env: &mut Env) -> Option<Evaluated> {
        let mut series = self.bindings.iter().filter_map(|binding| match &binding.supply {
            Supply::Column(feed) => Some(&rows.columns[feed.column]),
            _ => None,
        });
        let is_coded = |series: &Series| matches!(series, Series::Coded { .. });
        let is_slow = self.loaded.as_ref()?.executor.as_ref()?.has_slow_text();
        let suits = is_slow || series.next().is_some_and(is_coded) && series.all(is_coded);
        suits.then(|| self.eval_groups(rows, Want::Values, env)).flatten()
    }

    /// Evaluates the first row of each group, and copies its result to the group's other rows.
    /// Returns `None` if there are too many groups, or if identical rows may give different
    /// results.
    pub(super) fn eval_groups(
        &mut self,
        rows: Rows,
        want: Want,
        env: &mut Env,
    ) -> Option<Evaluated> {
        let groups = self.groups(rows).filter(|_| self.program.chunk.places.is_empty())?;
        let Evaluated { results, gaps, error } =
            self.eval_rows(rows, groups.first_rows.iter().copied(), want, env);
        let mut of_row = groups.of_row;
        of_row.truncate(groups.first_rows.get(results.len()).copied().unwrap_or(rows.count));
        let mut is_gap = vec![false; results.len()];
        gaps.iter().for_each(|&row| is_gap[of_row[row] as usize] = true);
        let gaps = match gaps.is_empty() {
            true => gaps,
            false => (0..of_row.len()).filter(|&row| is_gap[of_row[row] as usize]).collect(),
        };
        Some(Evaluated { results: results.gather(of_row), gaps, error })
    }

    fn groups(&self, rows: Rows) -> Option<Groups> {
        // The most groups that are worth having. With more, finding them costs about as much as
        // evaluating fewer rows saves.
        let most = rows.count / 2;
        if most == 0 || !self.is_stateless() || self.numbering.is_some() {
            return None;
        }
        let mut groups = Groups { of_row: vec![0; rows.count], first_rows: vec![0] };
        if let Some(active) = rows.active {
            let codes: Vec<_> = active.iter().map(|&is_active| u32::from(is_active)).collect();
            groups.refine(&codes, 2, most)?;
        }
        for binding in &self.bindings {
            if let Supply::Column(feed) = &binding.supply {
                let (codes, count) = codes(&rows.columns[feed.column], most)?;
                groups.refine(&codes, count, most)?;
            }
        }
        Some(groups)
    }
}

impl Groups {
    /// Splits the groups by one more column, so that rows stay together only if they have the same
    /// entry in `codes`. All codes are below `count`. Returns `None` if that makes more than `most`
    /// groups, or needs too large a lookup table.
    fn refine(&mut self, codes: &[u32], count: usize, most: usize) -> Option<()> {
        const UNSEEN: u32 = u32::MAX;
        let pairs = Some(self.first_rows.len() * count).filter(|&pairs| pairs <= 32 * most)?;
        let mut group_of_pair = vec![UNSEEN; pairs];
        self.first_rows.clear();
        for (row, (group, &code)) in self.of_row.iter_mut().zip(codes).enumerate() {
            let refined = &mut group_of_pair[*group as usize * count + code as usize];
            if *refined == UNSEEN {
                *refined = self.first_rows.len() as u32;
                self.first_rows.push(row);
            }
            *group = *refined;
        }
        (self.first_rows.len() <= most).then_some(())
    }
}

/// Gives each row a code, such that rows with the same code hold the same value. Also returns an
/// exclusive upper bound on the codes.
fn codes<'a>(series: &'a Series, most: usize) -> Option<(Cow<'a, [u32]>, usize)> {
    match series {
        Series::Coded { codes, values } => Some((Cow::Borrowed(codes), values.len())),
        Series::Numbers(numbers) => {
            let key = |row| (!numbers.is_null(row)).then(|| numbers.values[row].to_bits());
            number_keys((0..series.len()).map(|row| Some(key(row))), most)
        }
        Series::Texts(texts) => number_keys(texts.iter().map(Some), most),
        #[cfg(feature = "arrow")]
        Series::Views(views) => number_keys((0..views.len()).map(|row| Some(views.get(row))), most),
        Series::Values(values) => {
            let key = |value: &'a Value| match value {
                Value::Str(text) => Some(Some(text)),
                Value::Undefined => Some(None),
                _ => None,
            };
            number_keys(values.iter().map(key), most)
        }
    }
}

/// Numbers the distinct keys in order of appearance, and returns each row's number and the count of
/// keys. Gives up if a row has no key, or once there are more than `most` distinct keys.
fn number_keys<K: Hash + Eq>(
    keys: impl Iterator<Item = Option<K>>,
    most: usize,
) -> Option<(Cow<'static, [u32]>, usize)> {
    let mut known = AHashMap::new();
    let code = |key: Option<K>| {
        let next = known.len() as u32;
        (known.len() <= most).then_some(*known.entry(key?).or_insert(next))
    };
    let codes: Vec<_> = keys.map(code).collect::<Option<_>>()?;
    Some((codes.into(), known.len()))
}
