//! The links that notices declare, and those found valid.

use std::collections::{BTreeSet, HashSet};

use anyhow::Result;
use itertools::Itertools;

use super::value::{row, values};
use super::{Db, Tx};
use crate::rules::resource::Link;

row! {
    pub struct Relative {
        pub id: i64,
        pub identifier: String,
        pub deleted: bool,
        pub linked: bool,
        pub has_block: bool,
        pub mother: bool,
        pub rtc: bool,
        pub changed: bool,
        pub family_attributes: String,
    }
}

const RELATIVE: &str = "SELECT notice_id_interne, notice_id, notice_supprime, notice_liee, notice_bloc_famille <> '',
      notice_mere_famille, notice_rtc, notice_famille_modifiee, notice_attributs_famille FROM notice";

pub struct Declared {
    pub notice: i64,
    pub link: Link,
    pub target: String,
}

/// A notice, a kind of link, and the notice at its other end.
pub type Valid = (i64, Link, i64);

impl Db {
    /// Every declared link, and by id every notice that is linked, flagged or named in one.
    pub fn family_graph(&mut self) -> Result<(Vec<Declared>, Vec<Relative>)> {
        let rows: Vec<(i64, String, String)> = self.rows(
            "SELECT notice_liaison_id_notice, notice_liaison_type, notice_liaison_id_lie FROM notice_liaison ORDER BY notice_liaison_id_interne",
            &[],
        )?;
        let declared = |(notice, kind, target): (_, String, _)| {
            Some(Declared {
                notice,
                link: Link::from_name(&kind)?,
                target,
            })
        };
        let links = rows.into_iter().filter_map(declared).collect_vec();
        let flagged = "notice_liee = 1 OR notice_mere_famille = 1 OR notice_rtc = 1 OR notice_famille_modifiee = 1";
        let mut relatives: Vec<Relative> =
            self.rows(&format!("{RELATIVE} WHERE {flagged}"), &[])?;
        let known: HashSet<&String> = relatives
            .iter()
            .map(|relative| &relative.identifier)
            .collect();
        let others = links
            .iter()
            .map(|link| &link.target)
            .filter(|target| !known.contains(target))
            .unique();
        let others: Vec<Relative> =
            self.rows_in(&format!("{RELATIVE} WHERE notice_id IN (…)"), others)?;
        relatives.extend(others);
        relatives.sort_by_key(|relative| relative.id);
        relatives.dedup_by_key(|relative| relative.id);
        Ok((links, relatives))
    }
}

impl Tx<'_> {
    /// Makes `valid` the content of `notice_liaison_valide`. Returns how many links it added and removed.
    pub fn set_valid_links(&mut self, valid: &BTreeSet<Valid>) -> Result<(usize, usize)> {
        const COLUMNS: [&str; 4] = [
            "noticeliaisonvalide_id_interne",
            "noticeliaisonvalide_id_notice",
            "noticeliaisonvalide_type",
            "noticeliaisonvalide_id_lie",
        ];
        let stored: Vec<(i64, i64, String, i64)> = self.rows(
            &format!("SELECT {} FROM notice_liaison_valide", COLUMNS.join(", ")),
            &[],
        )?;
        let (mut absent, mut stale) = (valid.clone(), Vec::new());
        for (id, notice, kind, target) in stored {
            if !Link::from_name(&kind).is_some_and(|link| absent.remove(&(notice, link, target))) {
                stale.push(id);
            }
        }
        self.execute_in(
            "DELETE FROM notice_liaison_valide WHERE noticeliaisonvalide_id_interne IN (…)",
            &[],
            &stale,
        )?;
        let rows = absent
            .iter()
            .map(|(notice, link, target)| values![0, notice, link.name(), target]);
        self.insert_numbered("notice_liaison_valide", COLUMNS, rows.collect())?;
        Ok((absent.len(), stale.len()))
    }

    /// Sets `notice_liee`, and lowers `notice_famille_modifiee`.
    pub fn settle_relatives(&mut self, linked: bool, ids: &[i64]) -> Result<()> {
        let sql = "UPDATE notice SET notice_liee = ?, notice_famille_modifiee = 0 WHERE notice_id_interne IN (…)";
        self.execute_in(sql, &values![linked], ids)
    }
}
