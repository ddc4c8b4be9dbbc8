//! Which stored row stands for which expected one, whatever their ids and their order.

use std::collections::HashMap;

use itertools::{EitherOrBoth, Itertools, chain};

use super::Row;

/// Rows that differ in several columns are still one row if they agree in one of these sets.
fn keys(table: &str) -> &'static [&'static [&'static str]] {
    const ROLE: &str = "noticevcard_role_contact";
    match table {
        "notice" => &[&[]],
        "notice_vcard" => &[&[ROLE, "noticevcard_id_contact"], &[ROLE]],
        "notice_descripteur" => &[&["notice_desc_uri_concept"]],
        "notice_oidc" => &[&["notice_oidc_client_id"]],
        _ => &[],
    }
}

/// The rows that have no equal on the other side: stored on the left, expected on the right.
pub fn unequal<'a>(stored: Vec<&'a Row>, expected: Vec<&'a Row>) -> Vec<EitherOrBoth<&'a Row>> {
    let merged = itertools::merge_join_by(
        stored.into_iter().sorted(),
        expected.into_iter().sorted(),
        Ord::cmp,
    );
    let alone = merged.filter(|pair| !pair.is_both());
    let by_table = alone.chunk_by(|pair| (*pair).reduce(|row, _| row).table);
    let tables = by_table.into_iter();
    tables
        .flat_map(|(table, rows)| in_table(table, rows.collect()))
        .collect()
}

/// Pairs first the rows that differ in one column, then those that share a key.
fn in_table<'a>(table: &str, alone: Vec<EitherOrBoth<&'a Row>>) -> Vec<EitherOrBoth<&'a Row>> {
    let side = |pick: fn(EitherOrBoth<&'a Row>) -> Option<&'a Row>| {
        alone.iter().cloned().filter_map(pick).collect_vec()
    };
    let (mut stored, mut expected) = (side(EitherOrBoth::left), side(EitherOrBoth::right));
    let first = stored.first().into_iter().flat_map(|row| &row.cells);
    let columns = first.map(|(name, _)| *name).collect_vec();
    let all_but_one = columns.iter().map(|left_out| {
        let others = columns.iter().filter(|name| *name != left_out);
        others.copied().collect_vec()
    });
    let mut pairs = Vec::new();
    for key in all_but_one.chain(keys(table).iter().map(|key| key.to_vec())) {
        let values = |row: &'a Row| key.iter().map(|column| row.get(column)).collect_vec();
        let mut free = HashMap::<_, Vec<_>>::new();
        for row in expected.drain(..).rev() {
            free.entry(values(row)).or_default().push(row);
        }
        stored.retain(|row| {
            let partner = free.get_mut(&values(row)).and_then(Vec::pop);
            pairs.extend(partner.map(|partner| EitherOrBoth::Both(*row, partner)));
            partner.is_none()
        });
        expected.extend(free.into_values().flatten().sorted());
    }
    chain!(
        pairs,
        stored.into_iter().map(EitherOrBoth::Left),
        expected.into_iter().map(EitherOrBoth::Right)
    )
    .collect()
}
