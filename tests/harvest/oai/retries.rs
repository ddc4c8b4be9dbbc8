//! Waiting and trying again: `Retry-After`, passing failures, and a 403.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::support::failure::fails_on_page;
use crate::support::http::{Manner, gzip};
use crate::support::repository::{oai_error, page};
use crate::support::survival::survives;
use crate::support::*;

#[test]
fn retry_after_is_obeyed_in_seconds_and_as_a_date_of_the_servers_clock() {
    let in_seconds = Reply::empty(429).header("Retry-After", "2");
    let as_date = Reply::empty(503)
        .header("Date", "Sun, 06 Nov 2044 08:49:37 GMT")
        .header("Retry-After", "Sun, 06 Nov 2044 08:49:39 GMT");
    for refusal in [in_seconds, as_date] {
        let refused_at = Mutex::new(None::<Instant>);
        // The server itself refuses a client that comes back early.
        survives(|site| {
            site.set("http.retries=1");
            site.oai.meddle(move |request, reply| {
                let early = || {
                    refused_at
                        .lock()
                        .unwrap()
                        .get_or_insert_with(Instant::now)
                        .elapsed()
                        < Duration::from_secs(2)
                };
                if page(request) == Some(2) && early() {
                    refusal.clone()
                } else {
                    reply
                }
            });
        });
    }
}

#[test]
fn only_a_429_that_names_no_delay_gets_three_times_the_retries() {
    for (refusal, times, exit) in [
        (Reply::empty(429), 3, 0),
        (Reply::empty(429), 4, 1),
        (Reply::empty(429).header("Retry-After", "1"), 2, 1),
        (Reply::empty(503), 2, 1),
    ] {
        let site = Site::sqlite();
        site.set("http.retries=1");
        site.oai.serve(notices(3));
        site.oai.spoil(2, times, move |_| refusal.clone());
        site.harvest().exits(exit);
    }
}

#[test]
fn passing_failures_are_tried_again() {
    let half = |reply: Reply| Reply::ok(&reply.body[..reply.body.len() * 2 / 3]);
    let spoilers: [fn(Reply) -> Reply; 7] = [
        |_| Reply::empty(500),
        |_| Reply::ok("<html>Bad gateway</html>").status(502),
        |reply| reply.manner(Manner::Reset),
        |reply| reply.manner(Manner::Cut),
        |reply| reply.manner(Manner::Stall),
        half,
        |reply| Reply::ok(&gzip(&reply.body)[..300]),
    ];
    for spoil in spoilers {
        survives(|site| {
            site.set("http.timeout=2");
            site.oai.spoil(2, 1, spoil);
        });
    }
}

#[test]
fn retry_after_holds_for_the_next_verb_and_for_pictures() {
    let site = Site::sqlite();
    let times = Arc::new(Mutex::new(Vec::new()));
    let seen = times.clone();
    site.oai.meddle(move |request, reply| {
        seen.lock().unwrap().push(Instant::now());
        let is_refused =
            request.argument("verb").as_deref() == Some("Identify") || page(request) == Some(1);
        if is_refused {
            Reply::empty(503).header("Retry-After", "1")
        } else {
            reply
        }
    });
    site.oai.state().page_size = 1;
    site.oai.serve(notices(2));
    site.harvest().exits(1).says("1 downloaded");
    let times = times.lock().unwrap();
    assert_eq!(times.len(), 4);
    assert!(
        [times[1] - times[0], times[3] - times[2]]
            .iter()
            .all(|gap| *gap >= Duration::from_secs(1))
    );
}

#[test]
fn a_403_is_the_last_request_of_a_harvest() {
    for refused in 0..3 {
        let site = Site::sqlite();
        site.set("http.retries=3");
        let count = AtomicUsize::new(0);
        site.oai.meddle(move |_, reply| {
            if count.fetch_add(1, SeqCst) < refused {
                reply
            } else {
                oai_error("badResumptionToken", "").status(403)
            }
        });
        site.oai.state().page_size = 1;
        site.oai.serve(notices(3));
        site.harvest().exits(1).complains("MM-10").complains("403");
        assert_eq!(site.oai.server.requests().len(), refused + 1);
    }
}

#[test]
fn a_wait_past_the_limit_fails_at_once() {
    fails_on_page(2, "MM-10", "attendre 86400 s (Retry-After)", |_| {
        Reply::empty(503).header("Retry-After", "86400")
    });
}
