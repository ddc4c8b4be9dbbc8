//! The administrator's guide.

use itertools::Itertools;

use super::{Reader, page};
use crate::support::Site;

pub const GUIDE: &str = "docs/administrator-guide.md";

#[test]
fn the_guide_runs() {
    Reader::new().follow(GUIDE);
}

#[test]
fn the_tables_of_attributes_are_the_databases() {
    let (site, guide) = (Site::sqlite(), page::read(GUIDE));
    let shown = guide.split("| Code | Label | Category |\n|---|---|---|\n");
    let tables = ["", "_famille", "_supplementaire"];
    for (shown, table) in shown.skip(1).zip_eq(tables) {
        let shown = shown.lines().take_while(|line| !line.is_empty());
        let stored = site.db.rows(&format!(
            "SELECT '| `' || code || '` | ' || libelle || ' | ' || categorie || ' |'
             FROM gar_dcp_attribut{table} ORDER BY 1"
        ));
        assert_eq!(shown.sorted().collect_vec(), stored);
    }
}
