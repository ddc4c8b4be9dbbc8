//! The one description of the server: which it is, how it is set, and how it holds each table.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, ensure};

use crate::support::text::digest;

type Version = [u32; 3];

/// The first general release of 5.7. Before it, an index holds 767 bytes by default.
const OLDEST_MYSQL: Version = [5, 7, 9];
const OLDEST_MARIADB: Version = [10, 3, 0];

/// What [`ServerInfo::new`] reads.
pub const VARIABLES: [&str; 13] = [
    "hostname",
    "port",
    "datadir",
    "server_id",
    "server_uuid",
    "wsrep_node_address",
    "version",
    "read_only",
    "max_allowed_packet",
    "innodb_force_primary_key",
    "sql_require_primary_key",
    "innodb_large_prefix",
    "innodb_file_format",
];

/// The variables that tell servers apart and that a restart keeps. No single one does: MariaDB has
/// no `server_uuid`, a copied data folder keeps it, and containers share a port and a path.
const IDENTITY: [&str; 6] = [
    "hostname",
    "port",
    "datadir",
    "server_id",
    "server_uuid",
    "wsrep_node_address",
];

/// The condition that picks one table of our database in `information_schema`.
pub const THIS_TABLE: &str = "TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ?";

/// It is read at each connection. For SQLite no variable is set.
#[derive(Clone)]
pub struct ServerInfo {
    /// Which server it is. For SQLite it is empty, since all who open a file see the same locks.
    pub identity: String,
    pub is_mariadb: bool,
    version: Version,
    pub is_read_only: bool,
    pub packet_bytes: usize,
    /// It refuses a table without a primary key.
    pub requires_keys: bool,
    /// It is set to keep the 767-byte indexes of older versions.
    pub has_short_indexes: bool,
    /// What `Db::table_info` has read so far.
    pub(super) tables: HashMap<String, TableInfo>,
}

/// What a writer needs to know of a table, which another program may have made.
#[derive(Clone, Default)]
pub struct TableInfo {
    /// The server gives its ids. An adopted table may have had them from Hibernate.
    pub has_auto_increment: bool,
    /// The columns that hold UTF-8, in lower case.
    pub unicode: HashSet<String>,
}

impl ServerInfo {
    pub fn new(variables: &HashMap<String, String>) -> Self {
        let value = |name: &str| variables.get(name).map_or("", String::as_str);
        // MariaDB puts this before its version for the sake of old replicas, and proxies repeat it.
        let name = value("version").trim_start_matches("5.5.5-");
        let mut numbers = name.split(|c: char| !c.is_ascii_digit());
        Self {
            identity: if variables.is_empty() {
                String::new()
            } else {
                digest(&IDENTITY.map(|name| value(name).as_bytes()))
            },
            is_mariadb: name.contains("MariaDB"),
            version: [(); 3].map(|()| numbers.next().and_then(|it| it.parse().ok()).unwrap_or(0)),
            is_read_only: !matches!(value("read_only"), "" | "0" | "OFF"),
            packet_bytes: value("max_allowed_packet").parse().unwrap_or(usize::MAX),
            requires_keys: value("innodb_force_primary_key") == "ON"
                || value("sql_require_primary_key") == "ON",
            has_short_indexes: value("innodb_large_prefix") == "OFF"
                || value("innodb_file_format") == "Antelope",
            tables: HashMap::new(),
        }
    }

    /// MySQL 5.7 sets `AUTO_INCREMENT` back to the highest id when it restarts.
    pub fn reuses_ids(&self) -> bool {
        self.version[0] == 5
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
    pub fn adapted(&self, sql: &str) -> String {
        if self.is_mariadb || self.version >= [8, 0, 13] {
            sql.to_owned()
        } else {
            sql.replace(" DEFAULT ('')", "")
        }
    }

    /// A key for a table that has none of its own. If invisible, it spares an INSERT that names no column.
    pub fn surrogate_key(&self) -> String {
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
        let works = |name: &str| {
            ServerInfo::new(&[("version".into(), name.into())].into())
                .require_recent()
                .is_ok()
        };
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

    #[test]
    fn a_server_has_the_identity_that_releases_stored() {
        let variables = [
            "hostname=db1",
            "port=3306",
            "datadir=/var/lib/mysql/",
            "server_id=1",
            "server_uuid=u",
            "wsrep_node_address=n",
        ];
        let variables = variables.map(|it| it.split_once('=').unwrap());
        let variables = variables.map(|(name, value)| (name.into(), value.into()));
        assert_eq!(
            ServerInfo::new(&variables.into()).identity,
            "18a374442b9804c4d33226cc5e4bdb02"
        );
    }
}
