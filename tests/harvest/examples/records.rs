//! Deleted records and replaced characters (§1 and §2).

use super::{columns, harvested};
use crate::support::*;

#[test]
fn section_1_6_a_deleted_record() {
    let site = harvested(notice("a"));
    site.serve_and_harvest([notice("a").deleted()]);
    assert_eq!(columns(&site, STATE), "DELETED|1");
}

#[test]
fn section_2_3_1_the_table_of_replacements() {
    let notice = notice("a")
        .title("  Atlas\tdes\nfleuves&#13;et    des \t\n lacs  ")
        .edit(
            "Un manuel imaginaire, pour l'été.",
            "Cartes\tet  plans\nà plier",
        );
    let site = harvested(notice);
    assert_eq!(
        columns(&site, "notice_titre"),
        "Atlas des fleuves et des lacs"
    );
    assert_eq!(
        columns(&site, "notice_description"),
        "Cartes et  plans\nà plier"
    );
}
