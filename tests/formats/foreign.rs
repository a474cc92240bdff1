//! Formats that dialex neither reads nor writes are refused by their names.

use super::sav::save;
use crate::{eval, sample, table};

#[test]
fn an_input_of_another_program_is_named() {
    let banner = format!("{:40}", "ASCII SPSS PORT FILE").repeat(5);
    let characters = format!("{:0>100}{:0>156}", "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ", "");
    let portable = format!("{banner}{characters}SPSSPORTA8/20240101");
    let portable = portable.as_bytes().chunks(80).collect::<Vec<_>>().join(&b"\r\n"[..]);
    let sas = [&[0; 12][..], b"\xc2\xea\x81\x60\xb3\x14\x11\xcf\xbd\x92\x08\0"].concat();
    let late_hdf5 = [&[b' '; 512][..], b"\x89HDF\r\n\x1a\n"].concat();
    let files: [(&[u8], &str); 9] = [
        (b"\x72\x02\x01\0\x03\0\x02\0", "a Stata file"),
        (b"<stata_dta><header><release>118</release>", "a Stata file"),
        (&portable, "an SPSS portable file"),
        (b"PAR1\x15\x04\x15\x20", "a Parquet file"),
        (&sas, "a SAS file"),
        (b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!", "a SAS transport file"),
        (b"\x89HDF\r\n\x1a\n\0\0", "an HDF5 file"),
        (&late_hdf5, "an HDF5 file"),
        (b"\x28\xb5\x2f\xfd\0", "compressed"),
    ];
    for (file, name) in files {
        let run = table("pspp", file, &[]);
        assert!(run.out.is_empty() && !run.err.contains("--encoding"), "{}", run.err);
        run.fails(&[name]);
        eval("eden", "1", file, &[]).fails(&[name]);
    }
    for text in ["PAR1,PAR2\n1,2\n", "PAR1\n1\n", "CDF\tx\n1\t2\n", "SPSSPORT\n1\n"] {
        assert_eq!(table("pspp", text, &[]).quiet(), text);
    }
}

#[test]
fn an_output_is_what_its_name_promises() {
    for name in ["x.xlsx", "x.parquet", "x.DTA", "x.json", "x.csv.gz", "x.raw"] {
        let (run, output) = save("pspp", "a\n1\n", name, &[]);
        run.fails(&["does not write", "`.csv`", "`.sav`"]);
        assert!(output.is_empty());
    }
    let written = |input: &[u8], name, flags| {
        let (run, output) = save("pspp", input, name, flags);
        run.quiet();
        String::from_utf8(output).unwrap()
    };
    assert_eq!(written(b"a,b\n1,x y\n", "x.tsv", &[]), "a\tb\n1\tx y\n");
    assert_eq!(written(b"a,b\n1,2\n", "x.tsv", &["--output-separator", ";"]), "a;b\n1;2\n");
    assert_eq!(written(b"a,b\n1,2\n", "x.dat", &[]), "a,b\n1,2\n");
    assert!(written(&sample("interviews.sav"), "x.TSV", &[]).starts_with("id\tfirst_name\t"));
}
