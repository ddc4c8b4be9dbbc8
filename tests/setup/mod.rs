//! What every command needs: settings, a database server and logs. `readiness` has the `test`
//! command, which examines them.

mod backups;
mod database_servers;
mod database_troubles;
mod logs;
mod readiness;
mod start_up;
