//! Scans whose points are too long for a line, and go on in the next.

use super::kept::{Row, Scan};

/// Makes one row of the lines of each point, if every point of `width` cells is cut in the same way.
/// Gives the number of lines that a point had.
///
/// Lines that all have one width are not joined, since too many labels would look just the same.
pub(super) fn join(scan: &mut Scan, width: usize) -> Option<usize> {
    let counts: Vec<_> = scan.rows.iter().map(|row| scan.cells(row).count()).collect();
    let mut sum = 0;
    let lines = 1 + counts.iter().position(|count| {
        sum += count;
        sum >= width
    })?;
    let pattern = &counts[..lines];
    // The last line of all may be short, where the scan was interrupted.
    let (last, others) = counts.split_last()?;
    let repeats = others.iter().zip(pattern.iter().cycle()).all(|(count, due)| count == due)
        && *last <= pattern[others.len() % lines];
    if sum != width || pattern.iter().all(|&count| count == pattern[0]) || !repeats {
        return None;
    }
    let join = |lines: &[Row]| {
        let (first, last) = (&lines[0], &lines[lines.len() - 1]);
        Row { line: first.line, range: first.range.start..last.range.end, ending: last.ending }
    };
    scan.rows = scan.rows.chunks(lines).map(join).collect();
    Some(lines)
}

/// Whether the row at `index` and those after it add up to just one point.
pub(super) fn may_start_point(scan: &Scan, index: usize, width: usize) -> bool {
    let sums = scan.rows[index..].iter().scan(0, |sum, row| {
        *sum += scan.cells(row).count();
        Some(*sum)
    });
    sums.take_while(|&sum| sum <= width).any(|sum| sum == width)
}
