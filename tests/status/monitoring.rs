//! `status --check` and `status --metrics`.

use crate::support::*;

fn causes(site: &Site) -> Vec<String> {
    let run = site.run(&["status", "--check"]);
    let lines: Vec<String> = run.stdout.lines().map(Into::into).collect();
    run.exits(i32::from(!lines.is_empty()));
    site.run(&["status"]).exits(0);
    lines
}
on_both!(each_cause_of_alarm_has_its_line);

fn each_cause_of_alarm_has_its_line(site: &Site) {
    assert_eq!(causes(site), ["pub: no harvest has ended yet"]);
    site.serve_and_harvest(notices(1));
    assert_eq!(
        causes(site),
        ["the post-harvest batch is overdue: it has not run yet"]
    );
    site.post_harvest();
    assert!(causes(site).is_empty());

    site.oai.meddle(|_, _| Reply::empty(500));
    let closed = unused_address();
    site.set(&format!("mail.port={}", closed.port()));
    site.harvest().exits(1);
    let found = causes(site);
    found[0].has("pub: the last harvest failed: MM-10");
    found[1].has("1 mail is stuck");
    site.run(&["repository", "pause", "pub"]).exits(0);
    assert_eq!(causes(site).len(), 1);

    site.run(&["repository", "resume", "pub"]).exits(0);
    site.set(&format!("mail.port={}", site.smtp.port));
    site.oai.behave();
    site.run(&["night"]).exits(0);
    assert!(causes(site).is_empty());
    site.set("surveillance.delai.heures=0");
    assert_eq!(
        causes(site),
        [
            "pub: the last harvest is too old: 0 hours",
            "the post-harvest batch is overdue: it last ran 0 hours ago"
        ]
    );
}
on_both!(metrics_are_in_the_text_format_of_prometheus);

fn metrics_are_in_the_text_format_of_prometheus(site: &Site) {
    site.harvest_and_post_harvest([
        notice("a"),
        notice("b").attributes("UAI IDO NOM"),
        notice("c").url("x"),
    ]);
    let _never_harvested = site.other();
    let text = site.run(&["status", "--metrics"]).exits(0).stdout;
    text.has("garharvest_notices{repository=\"pub\"} 2\n")
        .has("garharvest_rejected_records{repository=\"pub\"} 1\n")
        .has("garharvest_last_harvest_success{repository=\"pub\"} 1\n")
        .has("garharvest_pending_requests 1\n")
        .lacks("garharvest_last_harvest_success{repository=\"other\"}");
    let mut family = "";
    for line in text
        .lines()
        .filter(|line| !line.starts_with("# HELP garharvest_"))
    {
        match line.strip_prefix("# TYPE ") {
            Some(declared) => family = declared.strip_suffix(" gauge").unwrap(),
            None => {
                let (series, value) = line.rsplit_once(' ').unwrap();
                assert!(
                    series.split('{').next() == Some(family) && value.parse::<f64>().is_ok(),
                    "{line}"
                );
            }
        }
    }
}
