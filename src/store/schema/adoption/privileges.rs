//! The account's right to change tables. The Java harvester's may only ever have needed their rows.

use anyhow::Result;
use itertools::Itertools;

use super::{Obstacle, quoted};
use crate::store::Db;

const NEEDED: [&str; 7] = [
    "SELECT", "INSERT", "UPDATE", "DELETE", "CREATE", "ALTER", "INDEX",
];

impl Db {
    /// In doubt a privilege counts as held, so that no account is refused that would have worked.
    pub(super) fn lacking_privileges(&mut self) -> Result<Option<Obstacle>> {
        let (schema, account): (String, String) = self
            .first("SELECT DATABASE(), CURRENT_USER()", &[])?
            .unwrap_or_default();
        // It alone also lists what comes through roles. A server without grant tables refuses it.
        let Ok(grants) = self.rows::<String>("SHOW GRANTS", &[]) else {
            return Ok(None);
        };
        let held = grants
            .iter()
            .filter_map(|grant| held_in(&schema, grant))
            .flat_map(|list| list.split(", "))
            .collect_vec();
        let lacking = NEEDED
            .iter()
            .filter(|needed| !held.contains(needed))
            .join(", ");
        if held.is_empty() || held.contains(&"ALL PRIVILEGES") || lacking.is_empty() {
            return Ok(None);
        }
        let (user, host) = account.rsplit_once('@').unwrap_or((&account, "%"));
        Ok(Some(Obstacle::new(
            format!("the account {account} lacks {lacking}"),
            [format!(
                "GRANT {lacking} ON {}.* TO {}@{}",
                quoted(&schema),
                quoted(user),
                quoted(host)
            )],
        )))
    }
}

fn held_in<'a>(schema: &str, grant: &'a str) -> Option<&'a str> {
    let (privileges, scope) = grant.strip_prefix("GRANT ")?.split_once(" ON ")?;
    let pattern = scope.split_once('.')?.0.trim_matches(['`', '"']);
    let has_wildcard = pattern.replace("\\_", "").contains(['*', '%', '_']);
    (has_wildcard || pattern.replace('\\', "").eq_ignore_ascii_case(schema)).then_some(privileges)
}
