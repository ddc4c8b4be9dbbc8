//! A night that is watched on a terminal, or stopped by a signal.

use super::{declared, outcomes};
use crate::support::gate::Gate;
use crate::support::*;

on_both!(sigterm_stops_a_night_cleanly);

fn sigterm_stops_a_night_cleanly(site: &Site) {
    let later = declared(site, "z");
    site.oai.serve(notices(3));
    let gate = Gate::at(&site.oai, 2);
    let child = site.spawn(&["night", "--jobs", "1", "--json"]);
    gate.wait();
    signal(&child, "TERM");
    let run = Run::finish(child).exits(1).complains("MM-93");
    assert_eq!(
        (&*outcomes(&run), &*site.lock()),
        ("pub:failed z:skipped", "FREE")
    );
    assert!(later.server.requests().is_empty() && run.json()["post_harvest"].is_null());
}

#[test]
fn a_terminal_shows_the_progress() {
    let site = Site::sqlite();
    site.oai.serve(notices(3));
    let command = format!("{BINARY} night");
    let mut terminal = isolated(&site.path(""), &["script", "-qec", &command, "/dev/null"]);
    Run::of(
        terminal
            .env("GARHARVEST_CONF", "gar.properties")
            .env("TERM", "xterm"),
    )
    .exits(0)
    .says("Repositories")
    .says("Harvesting pub")
    .says("night complete");
}
