//! The formats that people bring, but that dialex neither reads nor writes.
//!
//! Delimited text takes any input and any name for its output. Without these lists, a Stata file
//! would be read as garbage, and `x.xlsx` would be filled with CSV.

use memchr::memmem;

const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";

/// What a file is and what to do about it, if its first bytes show one of these formats.
pub(super) fn identify(start: &[u8]) -> Option<String> {
    let has = |offset: usize, signature: &[u8]| {
        start.get(offset..).is_some_and(|rest| rest.starts_with(signature))
    };
    let begins = |signatures: &[&[u8]]| signatures.iter().any(|signature| has(0, signature));
    let unread =
        |what: &str, remedy: &str| Some(format!("{what}, which dialex does not read; {remedy}"));
    let export = "export it as CSV";
    let export_with_labels = "export it as CSV, or as `.sav` to keep its labels";
    match start {
        _ if begins(&[b"PK\x03\x04"]) => {
            Some("a zip archive or a workbook; save it as CSV".to_owned())
        }
        _ if begins(&[b"\xd0\xcf\x11\xe0"]) => Some("an Excel workbook; save it as CSV".to_owned()),
        _ if begins(&[b"\x1f\x8b", b"\xfd7zXZ\0", b"\x28\xb5\x2f\xfd"])
            || has(0, b"BZh") && has(4, b"1AY&SY") =>
        {
            Some("compressed; unpack it, as with `zcat`".to_owned())
        }
        _ if begins(&[b"\xff\xfe\0\0", b"\0\0\xfe\xff"]) => {
            Some("UTF-32; save it as UTF-8".to_owned())
        }
        // Up to Stata 12, a file starts with its version, its byte order and its type.
        [102..=115, 0..=2, 1, 0, ..] => unread("a Stata file", export_with_labels),
        _ if begins(&[b"<stata_dta>"]) => unread("a Stata file", export_with_labels),
        _ if is_portable(start) => {
            unread("an SPSS portable file", "save it as `.sav` in SPSS or PSPP")
        }
        _ if has(12, b"\xc2\xea\x81") && has(16, b"\xb3\x14\x11\xcf") => {
            unread("a SAS file", export_with_labels)
        }
        _ if begins(&[b"HEADER RECORD*******LIB", b"**COMPRESSED** **COMPRESSED**"]) => {
            unread("a SAS transport file", export_with_labels)
        }
        // A table may have the title `PAR1`, but no control character after it.
        [b'P', b'A', b'R', b'1' | b'E', 0..=8 | 14..=31, ..] => unread("a Parquet file", export),
        _ if begins(&[b"ARROW1\0\0", b"FEA1\0"]) => unread("an Arrow or Feather file", export),
        _ if begins(&[b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"]) => {
            unread("a MATLAB file", export)
        }
        _ if [0, 512, 1024, 2048].into_iter().any(|offset| has(offset, HDF5)) => {
            unread("an HDF5 file, as NeXus and NetCDF 4 are too", export)
        }
        [b'C', b'D', b'F', 1 | 2 | 5, ..] => unread("a NetCDF file", export),
        _ if begins(&[b"SQLite format 3\0"]) => unread("an SQLite database", export),
        _ if begins(&[b"\x93NUMPY"]) => unread("a NumPy array", export),
        _ if begins(&[b"RDX2\nX\n", b"RDX3\nX\n", b"X\n\0\0\0"]) => unread("a file of R", export),
        _ => None,
    }
}

/// A portable file has a banner, its character set and then a signature, in lines of 80 bytes.
fn is_portable(start: &[u8]) -> bool {
    let joined: Vec<_> =
        start.iter().copied().filter(|byte| !b"\r\n".contains(byte)).take(512).collect();
    [&b"0123456789ABCDEFGHIJ"[..], b"SPSSPORT"]
        .iter()
        .all(|part| memmem::find(&joined, part).is_some())
}

/// What the name of an output promises, if its extension is that of a format that is not written.
pub(super) fn promised_by(extension: &str) -> Option<&'static str> {
    Some(match extension {
        "xlsx" | "xlsm" | "xlsb" | "xls" => "an Excel workbook",
        "ods" => "an OpenDocument spreadsheet",
        "parquet" | "pq" => "a Parquet file",
        "arrow" | "feather" | "ipc" => "an Arrow file",
        "avro" | "orc" => "an Avro or ORC file",
        "dta" => "a Stata file",
        "por" => "an SPSS portable file",
        "sas7bdat" | "xpt" => "a SAS file",
        "rds" | "rda" | "rdata" => "a file of R",
        "h5" | "hdf5" | "hdf" | "nxs" | "nc" => "an HDF5 or NetCDF file",
        "mat" => "a MATLAB file",
        "npy" | "npz" | "pkl" | "pickle" => "a file of NumPy or Python",
        "sqlite" | "sqlite3" | "db" | "dbf" => "a database",
        "json" | "jsonl" | "ndjson" => "JSON",
        "xml" | "html" | "htm" | "pdf" | "docx" => "a document",
        "raw" | "qraw" => "a rawfile",
        "spec" => "a spec scan file",
        "gz" | "bz2" | "xz" | "zst" | "lz4" | "zip" | "7z" | "tar" | "tgz" => {
            "a compressed file or an archive"
        }
        _ => return None,
    })
}
