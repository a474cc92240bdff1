//! How the user names one scan of a spec file.

use std::str::FromStr;

use super::{Error, Result, misuse};

/// A scan of a spec file. It is parsed from `N`, or from `N.K` for the `K`th scan of that number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScanNumber {
    pub(super) number: u64,
    /// From 1.
    pub(super) occurrence: Option<u64>,
}

impl FromStr for ScanNumber {
    type Err = Error;

    fn from_str(text: &str) -> Result<ScanNumber> {
        let (number, occurrence) = text.split_once('.').map_or((text, None), |(n, k)| (n, Some(k)));
        match (number.parse(), occurrence.map(str::parse).transpose()) {
            (Ok(number), Ok(occurrence @ (None | Some(1..)))) => {
                Ok(ScanNumber { number, occurrence })
            }
            _ => misuse!(
                "expected the number of a scan, or N.K for the Kth scan of that number, from 1"
            ),
        }
    }
}
