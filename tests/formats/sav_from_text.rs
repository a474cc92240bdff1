//! Columns of delimited text that hold both numbers and text, on their way into a system file.

use super::sav::{save, values};
use crate::table;

const TICKETS: &str = "id,ticket\n1,0113803\n2,1.50\n3,NA\n4,A/5 21171\n";

#[test]
fn a_column_that_no_step_reads_becomes_a_string() {
    for dialect in ["pspp", "genesis"] {
        let (run, output) = save(dialect, TICKETS, "out.sav", &["--let", "n = id"]);
        assert_eq!(run.err.lines().count(), 1, "{}", run.err);
        run.warns(&["line 5, column `ticket`", "written as text", "--type ticket=text"]);
        assert_eq!(values(output, "ticket"), ["0113803", "1.50", "NA", "A/5 21171"]);
    }
    let (run, output) = save("pspp", "price\n$12\n$7\n", "out.sav", &[]);
    run.warns(&["written as text"]);
    assert_eq!(values(output, "price"), ["$12", "$7"]);
}

#[test]
fn text_may_come_after_the_rows_that_gave_the_type() {
    let numbers =
        |rows: std::ops::Range<i32>| rows.map(|row| format!("{row},{row}.5\n")).collect::<String>();
    let text = format!("n,x\n{}0,\n1,late\n{}2,07.0\n", numbers(0..15_000), numbers(0..9000));
    let (run, output) = save("pspp", &text, "out.sav", &[]);
    run.warns(&["line 15003", "written as text"]);
    assert!(table("pspp", output, &[]).quiet() == text);
}

#[test]
fn a_column_stays_numeric_where_a_step_or_an_option_says_so() {
    for flags in [["--let", "n = ticket + 1"], ["--type", "ticket=float"]] {
        save("pspp", TICKETS, "out.sav", &flags).0.fails(&["line 5", "not a number"]);
    }
    let (run, output) = save("pspp", "x\n1\nrefused\n2\n", "out.sav", &["--missing", "x=refused"]);
    run.quiet();
    assert_eq!(values(output, "x + 1"), ["2", "", "3"]);
    save("pspp", "x\ty\n1,234\ta\n", "out.sav", &[]).0.fails(&["--decimal ,", "--thousands ,"]);
    // The guess of ints does not hold for a column that is only copied.
    let (run, output) = save("eden", format!("x\n{}1.5\n", "1\n".repeat(12_000)), "out.sav", &[]);
    run.quiet();
    assert_eq!(values(output, "x * 2")[12_000], "3");
}
