use crate::part21::Value;

use super::cell::{Current, Reading, Sort, guarded, read};
use super::number::DecimalMark;
use super::table::{Table, column_letters};

fn against(
    value: impl Into<Value>,
    cell: &str,
    mark: Option<DecimalMark>,
) -> Result<Reading, String> {
    let value = value.into();
    let written = value.as_str().map_or_else(|| value.to_string(), guarded);
    let sort = Sort::of(&value).unwrap();
    read(cell, &Current { value, written }, sort, mark)
}

fn changed(value: impl Into<Value>) -> Result<Reading, String> {
    Ok(Reading::Changed(value.into()))
}

#[test]
fn numbers_are_read_in_any_country_s_form() {
    for cell in ["1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1'234.5", "1,2345E+03"] {
        assert_eq!(against(1.0, cell, None), changed(1234.5), "{cell}");
    }
    assert_eq!(against(1.0, "\u{2212}0,125", None), changed(-0.125));
    assert_eq!(against(1.0, "1.234", Some(DecimalMark::Comma)), changed(1234.0));
    assert!(against(1.0, "1.234", None).unwrap_err().contains("may be 1.234 or 1234"));
    for cell in ["1,2,3", "inf", "1e999", "-", "12 m"] {
        assert!(against(1.0, cell, None).is_err(), "{cell}");
    }
}

#[test]
fn rounding_by_a_spreadsheet_is_no_change() {
    for (value, cell) in
        [(2500.0, "2500"), (1.0 / 3.0, "0.333333333"), (1.234_567_89e-12, "1.23457E-12")]
    {
        assert_eq!(against(value, cell, None), Ok(Reading::Unchanged), "{cell}");
    }
    assert_eq!(against(1.0 / 3.0, "0.33", None), changed(0.33));
    assert_eq!(against(10_000_000_001_i64, "10000000002", None), changed(10_000_000_002_i64));
}

#[test]
fn text_stays_text() {
    assert_eq!(against("12", "0012", None), changed("0012"));
    assert_eq!(against("0012", "'12", None), changed("12"));
    assert_eq!(against("x", "'=1+1", None), changed("=1+1"));
    assert_eq!(against("x", "'t Hooft", None), changed("'t Hooft"));
    assert_eq!(guarded("a\r\nb"), "a\r\nb");
    assert_eq!(against("a\r\nb", "a\nb", None), Ok(Reading::Unchanged));
    assert_eq!(against("-a", "-a", None), Ok(Reading::Unchanged));
    assert_eq!(against("true", "TRUE", None), Ok(Reading::Unchanged));
    assert_eq!(against("1.2.3", "1.2.4", None), changed("1.2.4"));
    assert_eq!(against("1-2", "5 May", None), changed("5 May"));
    assert_eq!(Sort::fitting(["7", "123456789012345678901"].into_iter()), Sort::Text);
}

#[test]
fn what_a_spreadsheet_did_to_a_text_is_not_applied() {
    let cases = [
        ("0012", "12"),
        ("1.10", "1,1"),
        ("123456789012", "1.23457E+11"),
        ("Łódź", "?ód?"),
        ("2024-01-02", "02/01/2024"),
        ("1-2", "02-Jan"),
        ("3.4", "03. Apr"),
        ("1/45", "Jan-45"),
    ];
    for (text, cell) in cases {
        assert!(matches!(against(text, cell, None), Ok(Reading::Mangled(_))), "{cell}");
    }
    assert!(against("2024-01-02", "03/04/2024", None).is_err());
    assert!(against("a", "b\0", None).is_err());
    assert!(against("a", "#NAME?", None).is_err());
}

#[test]
fn rows_and_columns_are_numbered_as_in_a_spreadsheet() {
    for end in ["\n", "\r\n"] {
        let text = "Title\n\nid;Name\n1;\"two\nlines\"\n\n;\n2;b\n".replace('\n', end);
        let table = Table::parse(&text).unwrap();
        assert_eq!(table.lines.iter().map(|line| line.number).collect::<Vec<_>>(), [4, 7]);
    }
    assert_eq!([0, 25, 26, 702].map(column_letters), ["A", "Z", "AA", "AAA"]);
}

#[test]
fn a_code_with_an_e_is_no_number_in_a_new_column() {
    for cell in ["12E3", "1e5", "12E-3"] {
        assert_eq!(Sort::fitting([cell].into_iter()), Sort::Text, "{cell}");
    }
    for cell in ["1.2E+04", "1,2E+04", "-1E-05"] {
        assert_eq!(Sort::fitting([cell].into_iter()), Sort::Real, "{cell}");
    }
}

#[test]
fn a_row_with_more_cells_than_the_header_is_an_error() {
    let model = crate::model::testing::model("", "#130=THING(1.,$);");
    let table = Table::parse("id,Width,Height\n130,1010,5,\n").unwrap();
    let plan = super::plan::plan(&model, &table, &crate::progress::Progress::default()).unwrap();
    assert!(plan.changes.is_empty());
    assert_eq!(plan.errors[0].0, (Some(2), None));
    assert!(plan.errors[0].1.contains("decimal comma"));
}
