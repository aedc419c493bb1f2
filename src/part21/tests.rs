//! Text in, values or faults out.

use proptest::prelude::*;

use crate::progress::Progress;

use super::testing::{file_of, value};
use super::*;

fn causes(record: &str) -> Vec<Cause> {
    Record(record.as_bytes()).faults(Encoding::UTF_8).into_iter().map(|fault| fault.cause).collect()
}

fn index(bytes: &[u8]) -> Index {
    scan(bytes, find_opening(bytes).unwrap(), &Progress::default()).unwrap()
}

fn ids(index: &Index) -> Vec<u64> {
    (index.header_rows..index.rows()).map(|row| index.id(row).0).collect()
}

#[test]
fn escapes_are_decoded_and_faulty_ones_shown_as_typed() {
    let cases = [
        (r"'it''s'", "it's", None),
        (r"'a\\b'", r"a\b", None),
        (r"'\S\D\S\''", "Ä§", None),
        (r"'\PE\\S\0'", "А", None),
        (r"'\X\E9'", "é", None),
        (r"'\X2\03B103B2\X0\'", "αβ", None),
        (r"'\X2\D83DDE00\X0\'", "\u{1f600}", None),
        (r"'\X4\0001F600\X0\'", "\u{1f600}", None),
        ("'wrap\r\nped \\X2\\00\nE9\\X0\\'", "wrapped é", None),
        ("'it'\n's'", "it's", None),
        (r"'C:\PARTS\S\','x'", r"C:\PARTS\S\", Some(Cause::LoneBackslash)),
        ("'a;b #1=/*'", "a;b #1=/*", None),
        (r"'C:\temp\x.stp'", r"C:\temp\x.stp", Some(Cause::LoneBackslash)),
        (r"'\X2\00E9'", r"\X2\00E9", Some(Cause::UnclosedEscape)),
        (r"'\X2\0E9\X0\'", r"\X2\0E9\X0\", Some(Cause::MiscountedEscape)),
        (r"'\X2\D83D\X0\'", r"\X2\D83D\X0\", Some(Cause::NoSuchCharacter)),
    ];
    for (text, decoded, cause) in cases {
        let record = format!("#1=A({text});");
        let parameter = Record(record.as_bytes()).parameters().next().unwrap();
        assert_eq!(parameter.string(Encoding::UTF_8).unwrap(), decoded);
        assert_eq!(causes(&record).first().copied(), cause, "{text}");
    }
}

#[test]
fn values_are_written_in_the_basic_alphabet() {
    let cases = [
        (Value::Real(1.), "1."),
        (Value::Real(1e-7), "1.E-7"),
        (Value::Real(-2.5e21), "-2.5E21"),
        (
            Value::String("é'\\\n\u{1f600}".into()),
            r"'\X2\00E9\X0\''\\\X2\000A\X0\\X4\0001F600\X0\'",
        ),
    ];
    for (value, text) in cases {
        assert_eq!(value.to_string(), text);
    }
}

#[test]
fn records_get_the_fault_that_they_have() {
    use Cause::*;
    let too_deep = format!("#1=A{}{};", "(".repeat(100_000), ")".repeat(100_000));
    let cases: &[(&str, &[Cause])] = &[
        ("#1 /*a*/ = /*b*/ A /*c*/ ( /*d*/ 1 /*e*/ , $ ) /*f*/ ;", &[]),
        ("#18446744073709551615=!MINE(\"1F\",9007199254740993,@1,#PI);", &[]),
        ("#1=(A()B(1));", &[]),
        ("#1=a(.b.);", &[LowerCaseKeyword, LowerCaseEnumeration]),
        ("#1=A(4e-03);", &[LooseReal]),
        ("#1=(B()A());", &[PartsOutOfOrder]),
        ("#0=A();", &[ZeroId]),
        ("#1=A(1.#INF);", &[NotANumber]),
        ("#1=A(nan);", &[NotANumber]),
        ("#1=A(2.5E+16.);", &[NotANumber]),
        ("#1=A(1.E999,99999999999999999999);", &[TooLarge]),
        ("#1=A(\"0\",\"3\");", &[BadBinary]),
        ("#1=A(1 2);", &[MissingComma]),
        ("#1=A(1)", &[MissingSemicolon]),
        ("#1=A(1,,2);", &[EmptyParameter]),
        ("#1=A('open,2);", &[UnclosedString]),
        ("#1=A((1);", &[MissingParenthesis]),
        ("#1=A(B(1,2));", &[TypedValueCount]),
        (&too_deep, &[TooDeep]),
    ];
    for (record, expected) in cases {
        assert_eq!(causes(record), *expected, "{record:.60}");
    }
}

#[test]
fn reading_goes_on_after_a_damaged_record() {
    for broken in [
        "#2=B('open);",
        "#2=B(1)",
        "#2=B((1,2);",
        "#2=B(1));",
        "#2=B(/* open);",
        "#2 B();",
        "#2=;",
        "#2=B(')",
    ] {
        for line_end in ["\n", "\r\n", "\r"] {
            let bytes =
                file_of(["#1=A('x');", broken, "#3=C(')');", "#4=D();"].join(line_end).as_bytes());
            let index = index(&bytes);
            assert_eq!(ids(&index), [1, 2, 3, 4], "{broken}");
            assert_eq!(&bytes[index.span(index.header_rows + 1)], broken.as_bytes());
        }
    }
}

#[test]
fn every_kind_of_section_is_read() {
    let text = "ISO-10303-21;HEADER;FILE_SCHEMA(('A'));ENDSEC;\
                ANCHOR;<top;>=#1;ENDSEC;REFERENCE;#9=<other.stp#2>;ENDSEC;\
                DATA('one',('A'));#1=A(#9);#2=&SCOPE #3=B();ENDSCOPE/#3/C(#3);ENDSEC;DATA;#5000000000=D();ENDSEC;\
                END-ISO-10303-21;SIGNATURE QUJD ENDSEC;";
    let index = index(text.as_bytes());
    assert_eq!(ids(&index), [1, 3, 2, 5_000_000_000]);
    let Outline { external_ids, anchored_ids, signed, faults, data_starts, .. } = index.outline;
    assert_eq!((external_ids, anchored_ids), (vec![InstanceId(9)], vec![InstanceId(1)]));
    assert_eq!((signed, faults, data_starts.len()), (true, Vec::new(), 2));
}

#[test]
fn faults_around_the_sections_are_found() {
    let sound = String::from_utf8(file_of(b"#1=A();")).unwrap();
    let cases = [
        (format!("\u{feff}{sound}"), Cause::ByteOrderMark),
        (format!("From: a mail\n\n{sound}"), Cause::LeadingText),
        (format!("{sound}\u{1a}"), Cause::TrailingText),
        (sound[..sound.find("A()").unwrap()].to_owned(), Cause::Truncated),
        (sound.replace("DATA;", ""), Cause::MissingData),
        (sound.replace("DATA;", "DATA; a; stray; paragraph;"), Cause::NotARecord),
        (sound.replace("DATA;", "data;"), Cause::LowerCaseKeyword),
    ];
    for (text, cause) in cases {
        let index = index(text.as_bytes());
        assert_eq!(
            index.outline.faults.iter().map(|fault| fault.cause).collect::<Vec<_>>(),
            [cause]
        );
        assert_eq!(ids(&index), [1]);
    }
}

#[test]
fn lines_are_counted_whatever_ends_them() {
    for line_end in ["\n", "\r\n", "\r"] {
        let text = format!("record{line_end}").repeat(2000);
        assert_eq!(Lines::new(text.as_bytes()).line_of(text.as_bytes(), text.len() - 3), 2000);
        assert_eq!(line_end_of(text.as_bytes()), line_end);
    }
}

proptest! {
    #![proptest_config(crate::seeded::config(500))]

    #[test]
    fn any_value_written_reads_back_equal(value in value(), text in any::<String>(), real in prop::num::f64::ANY, integer: i64) {
        let real = if real.is_finite() { Value::Real(real) } else { Value::Unset };
        let all = Value::List(vec![value, Value::String(text), real, Value::Integer(integer)]);
        prop_assert!(all.to_string().bytes().all(|byte| (b' '..=b'~').contains(&byte)));
        prop_assert_eq!(parse_value(&all.to_string()), Ok(all.clone()));
        let record = format!("#1=A{all};");
        let parameters = Record(record.as_bytes()).parameters().map(|parameter| parameter.value(Encoding::UTF_8));
        prop_assert_eq!(Value::List(parameters.collect()), all);
    }
}
