//! The links that notices declare, and those found valid.

use std::collections::BTreeSet;

use anyhow::Result;
use itertools::Itertools;

use crate::grants::links::{Declared, LinkedNotice, Valid};
use crate::rules::resource::Link;
use crate::store::db::row::{row, table};
use crate::store::db::value::values;
use crate::store::{Db, NoticeId, Tx, split};
use crate::support::WordEnum;

row! {
    "notice",
    impl LinkedNotice {
        id = "notice_id_interne",
        identifier = "notice_id",
        deleted = "notice_supprime",
        linked = "notice_liee",
        has_block = "notice_bloc_famille <> ''",
        mother = "notice_mere_famille",
        rtc = "notice_rtc",
        changed = "notice_famille_modifiee",
        family_attributes = "notice_attributs_famille" => |list: String| split(&list),
    }
}

row! {
    "notice_liaison",
    struct DeclaredRow {
        notice: NoticeId = "notice_liaison_id_notice",
        link: Option<Link> = "notice_liaison_type",
        target: String = "notice_liaison_id_lie",
    }
}

table! {
    "notice_liaison_valide",
    struct ValidRow {
        id: i64 = "noticeliaisonvalide_id_interne",
        notice: NoticeId = "noticeliaisonvalide_id_notice",
        link: String = "noticeliaisonvalide_type",
        target: NoticeId = "noticeliaisonvalide_id_lie",
    }
}

impl ValidRow {
    /// `None` if its type is no link's.
    fn read(&self) -> Option<Valid> {
        Some((self.notice, Link::from_name(&self.link)?, self.target))
    }
}

/// A link's type in `notice_liaison_valide`. The specification writes one of them in capitals there.
fn valid_type(link: Link) -> &'static str {
    match link {
        Link::Rtc => "RTC",
        _ => link.name(),
    }
}

impl Db {
    pub fn valid_links(&mut self) -> Result<BTreeSet<Valid>> {
        let rows = self.select::<ValidRow>("", &[])?;
        Ok(rows.iter().filter_map(ValidRow::read).collect())
    }

    /// Every declared link, and by id every notice that is linked, flagged, named in one or in `more`.
    pub fn family_graph(&mut self, more: &[&String]) -> Result<(Vec<Declared>, Vec<LinkedNotice>)> {
        let rows = self.select("ORDER BY notice_liaison_id_interne", &[])?;
        let declared = |row: DeclaredRow| {
            Some(Declared {
                notice: row.notice,
                link: row.link?,
                target: row.target,
            })
        };
        let links = rows.into_iter().filter_map(declared).collect_vec();
        let flagged = "WHERE notice_liee = 1 OR notice_mere_famille = 1
            OR notice_rtc = 1 OR notice_famille_modifiee = 1";
        let mut relatives: Vec<LinkedNotice> = self.select(flagged, &[])?;
        let others = links
            .iter()
            .map(|link| &link.target)
            .chain(more.iter().copied())
            .unique();
        let others: Vec<LinkedNotice> = self.select_in("WHERE notice_id IN (…)", others)?;
        relatives.extend(others);
        relatives.sort_by_key(|relative| relative.id);
        relatives.dedup_by_key(|relative| relative.id);
        Ok((links, relatives))
    }
}

impl Tx<'_> {
    /// Makes `valid` the content of `notice_liaison_valide`. Returns how many links it added and removed.
    pub fn set_valid_links(&mut self, valid: &BTreeSet<Valid>) -> Result<(usize, usize)> {
        let (mut absent, mut stale, mut misspelt) = (valid.clone(), Vec::new(), Vec::new());
        for row in self.select::<ValidRow>("", &[])? {
            match row.read().filter(|found| absent.remove(found)) {
                Some((_, link, _)) if row.link == valid_type(link) => {}
                Some((_, link, _)) => misspelt.push((link, row.id)),
                None => stale.push(row.id),
            }
        }
        for (link, ids) in misspelt.into_iter().into_group_map() {
            let sql = "UPDATE notice_liaison_valide SET noticeliaisonvalide_type = ?
                WHERE noticeliaisonvalide_id_interne IN (…)";
            self.execute_in(sql, &values![valid_type(link)], ids)?;
        }
        self.execute_in(
            "DELETE FROM notice_liaison_valide WHERE noticeliaisonvalide_id_interne IN (…)",
            &[],
            &stale,
        )?;
        let rows = absent.iter().map(|&(notice, link, target)| ValidRow {
            id: 0,
            notice,
            link: valid_type(link).into(),
            target,
        });
        self.insert_numbered(&rows.collect_vec())?;
        Ok((absent.len(), stale.len()))
    }

    /// Sets each notice's `notice_liee`, and lowers its `notice_famille_modifiee`.
    pub fn set_link_flags(
        &mut self,
        notices: impl Iterator<Item = (bool, NoticeId)>,
    ) -> Result<()> {
        let sql = "UPDATE notice SET notice_liee = ?, notice_famille_modifiee = 0
            WHERE notice_id_interne IN (…)";
        notices
            .into_group_map()
            .into_iter()
            .try_for_each(|(linked, ids)| self.execute_in(sql, &values![linked], ids))
    }
}
