//! `notice_oidc`: the native variants of resources.

use std::collections::{HashMap, HashSet};

use anyhow::Result;

use crate::rules::native_settings;
use crate::rules::resource::Native;
use crate::store::db::row::table;
use crate::store::db::value::values;
use crate::store::{AcceptedNotice, Db, NoticeId, Tx};

table! {
    "notice_oidc",
    #[derive(PartialEq, Eq, Hash)]
    pub struct Variant {
        pub id: i64 = "notice_oidc_id_interne",
        pub notice: NoticeId = "notice_oidc_id_notice",
        pub client_id: String = "notice_oidc_client_id",
        pub redirect_uri: String = "notice_oidc_redirect_uri",
        pub client_name: String = "notice_oidc_client_name",
        pub updated: bool = "notice_oidc_updated",
        pub deleted: bool = "notice_oidc_deleted",
    }
}

impl Db {
    pub fn all_variants(&mut self) -> Result<Vec<Variant>> {
        self.select("ORDER BY 1", &[])
    }

    pub fn variants(&mut self, notices: &[NoticeId]) -> Result<Vec<Variant>> {
        self.select_in("WHERE notice_oidc_id_notice IN (…)", notices)
    }
}

impl Tx<'_> {
    /// The client ids whose location has another address, type of data or attributes than the stored XML gives it.
    pub(in crate::store) fn changed_native_locations(
        &mut self,
        notices: &[AcceptedNotice],
    ) -> Result<HashSet<String>> {
        let with_natives = notices
            .iter()
            .filter(|accepted| !accepted.resource.access.natives().is_empty());
        let mut changed = HashSet::new();
        for (old, accepted) in
            with_natives.filter_map(|accepted| Some((accepted.stored?, accepted)))
        {
            let xml: Vec<String> = self.rows(
                "SELECT notice_contenu FROM notice WHERE notice_id_interne = ?",
                &values![old.id],
            )?;
            let before = native_settings(&xml.concat());
            let now = native_settings(accepted.xml).into_iter();
            changed.extend(
                now.filter(|(id, setting)| before.get(id) != Some(setting))
                    .map(|(id, _)| id),
            );
        }
        Ok(changed)
    }

    /// A native variant is known by its client id. One that is gone stays, flagged, until the
    /// post-harvest batch has removed its registry file.
    pub(in crate::store) fn merge_variants<'a>(
        &mut self,
        notices: impl Iterator<Item = (NoticeId, &'a [Native])>,
        old_ids: &[NoticeId],
        moved: &HashSet<String>,
    ) -> Result<()> {
        let stored = self.variants(old_ids)?;
        let mut unmatched: HashMap<_, _> = stored
            .iter()
            .map(|old| ((old.notice, old.client_id.to_lowercase()), old))
            .collect();
        let (mut new, mut changed) = (Vec::new(), Vec::new());
        for (notice, natives) in notices {
            for native in natives {
                let row = |id| Variant {
                    id,
                    notice,
                    client_id: native.client_id.clone(),
                    redirect_uri: native.redirect_uri.clone(),
                    client_name: native.client_name.clone(),
                    updated: true,
                    deleted: false,
                };
                match unmatched.remove(&(notice, native.client_id.clone())) {
                    None => new.push(row(0)),
                    Some(old)
                        if old.deleted
                            || moved.contains(&native.client_id)
                            || old.redirect_uri != native.redirect_uri
                            || old.client_name != native.client_name =>
                    {
                        changed.push(row(old.id))
                    }
                    Some(_) => {}
                }
            }
        }
        let gone = unmatched.values().map(|old| old.id);
        self.execute_in(
            "UPDATE notice_oidc SET notice_oidc_deleted = 1 WHERE notice_oidc_id_interne IN (…)",
            &[],
            gone,
        )?;
        self.upsert(1, &changed)?;
        self.insert_numbered(&new)
    }
}
