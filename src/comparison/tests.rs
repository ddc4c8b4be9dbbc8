//! A row is written as its values, in the order of the table's columns below.

use itertools::Itertools;

use super::{Departure, Difference, Row, Tally, pairing};

fn rows(table: &'static str, text: &str) -> Vec<Row> {
    let columns: &[&str] = match table {
        "notice_vcard" => &[
            "noticevcard_role_contact",
            "noticevcard_id_contact",
            "noticevcard_fn_contact",
            "noticevcard_org_contact",
        ],
        _ => &["notice_liaison_type", "notice_liaison_id_lie"],
    };
    let row = |values: &str| Row {
        table,
        cells: std::iter::zip(columns, values.split_whitespace())
            .map(|(column, value)| (*column, Some(value.to_owned())))
            .collect(),
    };
    text.split_terminator(',').map(row).collect()
}

#[test]
#[rustfmt::skip]
fn a_row_is_paired_with_the_one_that_it_is_most_like() {
    for (table, stored, expected, pairs) in [
        ("notice_liaison", "membre a, membre b", "membre b, membre a", ""),
        ("notice_liaison", "membre a, membre a", "membre a", "membre a > none"),
        ("notice_liaison", "membre a, membre a", "membre a, membre b", "membre a > membre b"),
        ("notice_liaison", "membre A", "membre a", "membre A > membre a"),
        ("notice_liaison", "rtc a", "membre b", "rtc a > none, none > membre b"),
        ("notice_vcard", "DCO 1 x o, DCO 2 y o", "DCO 3 y o, DCO 4 x o", "DCO 1 x o > DCO 4 x o, DCO 2 y o > DCO 3 y o"),
        ("notice_vcard", "DCO 1 a a, DCO 2 b b", "DCO 2 c c", "DCO 2 b b > DCO 2 c c, DCO 1 a a > none"),
        ("notice_vcard", "DTR 1 a a", "DTR 2 b b, EDI 2 b b", "DTR 1 a a > DTR 2 b b, none > EDI 2 b b"),
        ("notice_vcard", "VAT 1 a a", "DTR 1 a a", "VAT 1 a a > DTR 1 a a"),
    ] {
        let (mut stored, expected) = (rows(table, stored), rows(table, expected));
        for _ in 0..2 {
            let found = pairing::unequal(stored.iter().collect(), expected.iter().collect());
            let text = |row: Option<&Row>| row.map_or("none".into(), Row::text).replace(" |", "");
            let found = found.into_iter().map(|pair| pair.left_and_right());
            let found = found.map(|(old, new)| format!("{} > {}", text(old), text(new))).join(", ");
            assert_eq!(found, pairs);
            stored.reverse();
        }
    }
}

#[test]
fn a_common_or_explained_difference_hides_no_rare_one() {
    let difference = |stored: &str, is_explained: bool| Difference {
        field: "t.c".into(),
        stored: Some(stored.into()),
        expected: None,
        departure: is_explained.then(|| Departure {
            subject: "subject".into(),
            reason: "reason".into(),
        }),
    };
    let mut tally = Tally::default();
    for number in 0..10 {
        let explained = difference(&number.to_string(), true);
        tally.add(&format!("explained{number}"), vec![explained]);
        tally.add(&format!("common{number}"), vec![difference("", false)]);
    }
    tally.add("rare", vec![difference("x", true), difference("y", false)]);
    let [field] = &tally.into_fields()[..] else {
        panic!("one field");
    };
    assert_eq!(
        (field.count, field.explained, field.departures.len()),
        (21, 10, 1)
    );
    assert_eq!(
        field.examples.iter().map(|it| &it.identifier).join(" "),
        "common0 rare common1 common2 common3"
    );
}
