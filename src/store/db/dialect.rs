//! Which MySQL or MariaDB this is, and what that changes in a table's definition.

use std::collections::HashMap;

use anyhow::{Result, ensure};

use crate::store::Db;

type Version = [u32; 3];

/// The first general release of 5.7. Before it, an index holds 767 bytes by default.
const OLDEST_MYSQL: Version = [5, 7, 9];
const OLDEST_MARIADB: Version = [10, 3, 0];

#[derive(Default)]
pub struct Dialect {
    pub is_mariadb: bool,
    version: Version,
    /// It refuses a table without a primary key.
    pub requires_keys: bool,
    /// It is set to keep the 767-byte indexes of older versions.
    pub has_short_indexes: bool,
}

impl Db {
    /// `None` for SQLite.
    pub(in crate::store) fn dialect(&mut self) -> Result<Option<Dialect>> {
        if self.is_sqlite() {
            return Ok(None);
        }
        let variables = self.rows::<(String, String)>(
            "SHOW VARIABLES WHERE Variable_name IN
               ('version', 'innodb_force_primary_key', 'sql_require_primary_key', 'innodb_large_prefix', 'innodb_file_format')",
            &[],
        )?;
        let variables: HashMap<_, _> = variables.into_iter().collect();
        let value = |name: &str| variables.get(name).map_or("", String::as_str);
        Ok(Some(Dialect {
            requires_keys: value("innodb_force_primary_key") == "ON"
                || value("sql_require_primary_key") == "ON",
            has_short_indexes: value("innodb_large_prefix") == "OFF"
                || value("innodb_file_format") == "Antelope",
            ..Dialect::named(value("version"))
        }))
    }
}

impl Dialect {
    fn named(name: &str) -> Self {
        // MariaDB puts this before its version for the sake of old replicas, and proxies repeat it.
        let name = name.strip_prefix("5.5.5-").unwrap_or(name);
        let mut numbers = name.split(|c: char| !c.is_ascii_digit());
        Self {
            is_mariadb: name.contains("MariaDB"),
            version: [(); 3].map(|()| numbers.next().and_then(|it| it.parse().ok()).unwrap_or(0)),
            ..Self::default()
        }
    }

    pub fn require_recent(&self) -> Result<()> {
        let (name, oldest) = if self.is_mariadb {
            ("MariaDB", OLDEST_MARIADB)
        } else {
            ("MySQL", OLDEST_MYSQL)
        };
        let dotted = |version: Version| itertools::join(version, ".");
        ensure!(
            self.version >= oldest,
            "{name} {} is too old: garharvest needs {name} {} or later. Nothing was changed",
            dotted(self.version),
            dotted(oldest)
        );
        Ok(())
    }

    /// Before 8.0.13, MySQL gives a TEXT no default. We always write those columns.
    pub fn worded(&self, sql: &str) -> String {
        if self.is_mariadb || self.version >= [8, 0, 13] {
            sql.to_owned()
        } else {
            sql.replace(" DEFAULT ('')", "")
        }
    }

    /// A key for a table that has none of its own. If invisible, it spares an INSERT that names no column.
    pub fn spare_key(&self) -> String {
        let hides = self.is_mariadb || self.version >= [8, 0, 23];
        let visibility = if hides { " INVISIBLE" } else { "" };
        format!("garharvest_id BIGINT NOT NULL{visibility} AUTO_INCREMENT PRIMARY KEY")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_are_read_as_servers_give_them() {
        let works = |name| Dialect::named(name).require_recent().is_ok();
        assert!(
            [
                "5.7.44-log",
                "8.0.36-0ubuntu0.22.04.1",
                "5.5.5-10.3.39-MariaDB",
                "11.4.2-MariaDB"
            ]
            .into_iter()
            .all(works)
        );
        assert!(
            !["5.6.51", "5.5.68-MariaDB", "10.2.44-MariaDB-log"]
                .into_iter()
                .any(works)
        );
    }
}
