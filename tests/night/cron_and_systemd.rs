//! The crontab and the systemd units of `config/`.

use crate::support::*;

#[test]
fn systemd_prunes_the_logs_as_cron_does() {
    let service = include_str!("../../config/systemd/garharvest-prune-logs.service");
    let mut lines = service.lines();
    let command = lines
        .find_map(|line| line.strip_prefix("ExecStart=/usr/bin/"))
        .unwrap();
    include_str!("../../config/crontab").has(command);

    let site = Site::sqlite();
    site.harvest().exits(0);
    let recent = site.files("logs");
    let prune = command.replace("/var/log/garharvest", "logs");
    let script = format!("touch -d '100 days ago' logs/old.log; {prune}");
    Run::of(&mut isolated(&site.path(""), &["sh", "-ec", &script])).exits(0);
    assert_eq!(site.files("logs"), recent);
}
