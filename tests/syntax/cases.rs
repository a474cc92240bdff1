//! The cases of `cases/cases.jsonl`, which its README describes.

use serde_json::Value;

use crate::{CASES, common};

fn is_same(expected: &Value, cell: &str) -> bool {
    match expected {
        Value::String(text) => text == cell,
        Value::Null => cell.is_empty(),
        number => cell.parse().ok() == number.as_f64(),
    }
}

fn all_same(expected: &Value, cells: &[&str]) -> bool {
    let expected = expected.as_array().unwrap();
    expected.len() == cells.len()
        && expected.iter().zip(cells).all(|(due, cell)| is_same(due, cell))
}

#[test]
fn each_gives_what_it_says() {
    let lines = std::fs::read_to_string(format!("{CASES}/cases.jsonl")).unwrap();
    assert_eq!(lines.lines().count(), 28);
    for line in lines.lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let arguments: Vec<_> =
            case["args"].as_array().unwrap().iter().flat_map(Value::as_str).collect();
        let output = common::command(&arguments).current_dir(CASES).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let context = format!("{}:\n{out}{err}", case["id"]);
        assert_eq!(output.status.code(), Some(case["fails"].is_string().into()), "{context}");
        if let Some(words) = case["fails"].as_str().or(case["warns"].as_str()) {
            let is_said = match words.strip_prefix("(?i)") {
                Some(words) => err.to_lowercase().contains(words),
                None => err.contains(words),
            };
            assert!(is_said, "{context}");
        }
        let rows: Vec<Vec<_>> = out
            .lines()
            .map(|row| row.split(',').map(|cell| cell.trim_matches('"')).collect())
            .collect();
        if let Some(table) = case["table"].as_array() {
            assert_eq!(table.len(), rows.len(), "{context}");
            assert!(table.iter().zip(&rows).all(|(due, row)| all_same(due, row)), "{context}");
        } else if case["rows"].is_number() {
            let last_column: Vec<_> = rows[1..].iter().map(|row| row[row.len() - 1]).collect();
            assert!(
                case["rows"] == rows.len() - 1 && all_same(&case["starts"], &last_column),
                "{context}"
            );
        } else {
            assert_eq!(out, "", "{context}");
        }
    }
}
