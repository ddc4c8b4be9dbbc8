//! CHECK constraints. Nothing tells what one on our columns will make of notices yet to come.

use super::existing::{column_line, split_check};
use super::{AdoptedTable, quoted};
use crate::store::db::server_info::ServerInfo;

impl AdoptedTable<'_> {
    pub fn examine_checks(&mut self, server: &ServerInfo) {
        for line in self.found.lines.clone() {
            let (head, Some(condition)) = split_check(&line) else {
                continue;
            };
            let words = condition.to_lowercase();
            let is_on_ours = words.split(['`', '"']).any(|word| self.ours.has(word));
            if !self.is_written || !is_on_ours || condition.contains("NOT ENFORCED") {
                continue;
            }
            let removal = match (head.strip_prefix("CONSTRAINT "), column_line(head)) {
                (Some(name), _) if server.is_mariadb => format!("DROP CONSTRAINT {name}"),
                (Some(name), _) => format!("DROP CHECK {name}"),
                // MariaDB keeps a column's own check in its definition.
                (None, Some((name, definition))) => {
                    format!("MODIFY {} {definition}", quoted(&name))
                }
                (None, None) => continue,
            };
            self.add_obstacle(
                format!("has CHECK {condition}, which may refuse what garharvest writes"),
                [self.alter(removal)],
            );
        }
    }
}
