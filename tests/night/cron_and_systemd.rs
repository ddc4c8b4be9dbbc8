//! The crontab and the systemd units of `config/`.

use crate::support::*;

#[test]
fn systemd_prunes_the_logs_as_cron_does() {
    let service = include_str!("../../config/systemd/garharvest-prune-logs.service");
    let mut lines = service.lines();
    let arguments = lines
        .find_map(|line| line.strip_prefix("ExecStart=/usr/bin/garharvest "))
        .unwrap();
    include_str!("../../config/crontab").has(&format!("garharvest {arguments} "));

    let site = Site::sqlite();
    site.harvest().exits(0);
    let recent = site.files("logs");
    let script = format!("touch -d '100 days ago' logs/nuit-20200101-010000.log; $0 {arguments}");
    Run::of(&mut site.wrapped(&["sh", "-ec", &script], &[])).exits(0);
    assert_eq!(site.files("logs"), recent);
}
