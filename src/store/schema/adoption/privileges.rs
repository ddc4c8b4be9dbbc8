//! The account's right to change tables. The Java harvester's may only ever have needed their rows.

use anyhow::Result;
use itertools::Itertools;
use regex::RegexBuilder;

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
        let lacking = lacking(&schema, &grants).join(", ");
        if lacking.is_empty() {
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

fn lacking(schema: &str, grants: &[String]) -> Vec<&'static str> {
    let named = |verb, is_in_scope: &dyn Fn(&str) -> bool| {
        let lines = grants.iter().filter_map(|line| parse(verb, line));
        let lists = lines.filter(|(_, scope)| is_in_scope(scope));
        lists.flat_map(|(list, _)| list.split(", ")).collect_vec()
    };
    let global = named("GRANT ", &|scope| scope == "*");
    let own = named("GRANT ", &|scope| matches(scope, schema));
    // MySQL 8's partial revoke takes a global privilege away in one schema.
    let revoked = named("REVOKE ", &|scope| scope == schema);
    if global.is_empty() && own.is_empty() {
        return Vec::new();
    }
    let has = |list: &[&str], one| list.contains(&one) || list.contains(&"ALL PRIVILEGES");
    let is_held = |one| has(&own, one) || (has(&global, one) && !has(&revoked, one));
    NEEDED.into_iter().filter(|one| !is_held(one)).collect()
}

/// The privileges and the schema of a line of `SHOW GRANTS`.
fn parse<'a>(verb: &str, line: &'a str) -> Option<(&'a str, &'a str)> {
    let (privileges, scope) = line.strip_prefix(verb)?.split_once(" ON ")?;
    Some((
        privileges,
        scope.split_once('.')?.0.trim_matches(['`', '"']),
    ))
}

/// A grant names its schemas as `LIKE` does.
fn matches(pattern: &str, schema: &str) -> bool {
    let (mut chars, mut regex) = (pattern.chars(), String::new());
    while let Some(c) = chars.next() {
        regex += &match c {
            '%' => ".*".into(),
            '_' => ".".into(),
            '\\' => regex::escape(&chars.next().unwrap_or(c).to_string()),
            _ => regex::escape(&c.to_string()),
        };
    }
    let regex = RegexBuilder::new(&format!("^{regex}$"))
        .case_insensitive(true)
        .build();
    regex.map_or(true, |regex| regex.is_match(schema))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_privilege_is_lacking_only_if_no_line_gives_it_for_this_schema() {
        const ROWS: &str = "GRANT SELECT, INSERT, UPDATE, DELETE, CREATE, ALTER ON *.* TO u";
        const ALL: &str = "GRANT ALL PRIVILEGES ON *.* TO u";
        #[rustfmt::skip]
        let cases: [(&[&str], &str); 9] = [
            (&[ROWS], "INDEX"),
            (&[ROWS, "GRANT INDEX ON `gar_1`.* TO u"], ""),
            (&[ROWS, r"GRANT INDEX ON `gar\_%`.* TO u"], ""),
            (&[ROWS, "GRANT INDEX ON `gar_1_trial`.* TO u"], "INDEX"),
            (&[ALL], ""),
            (&[ALL, "REVOKE ALTER, INDEX ON `gar_1`.* FROM u"], "ALTER INDEX"),
            (&[ALL, "REVOKE INDEX ON `mysql`.* FROM u"], ""),
            (&[ALL, "REVOKE INDEX ON `gar_1`.* FROM u", "GRANT INDEX ON `gar_1`.`notice` TO u"], ""),
            (&["GRANT PROXY ON a TO u"], ""),
        ];
        for (grants, expected) in cases {
            let grants: Vec<String> = grants.iter().map(|line| (*line).into()).collect();
            assert_eq!(
                super::lacking("gar_1", &grants).join(" "),
                expected,
                "{grants:?}"
            );
        }
    }
}
