//! Reaching a repository over HTTP: retries, compression, credentials, proxies and TLS.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::support::http::{self, Manner, Server, gzip};
use crate::support::repository::page;
use crate::support::survival::{survives, survives_replies};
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
fn compression_is_told_by_the_bytes() {
    survives_replies(|reply| Reply::ok(gzip(&reply.body)).header("Content-Encoding", "gzip"));
    survives_replies(|reply| Reply::ok(gzip(&gzip(&reply.body))));
    survives_replies(|reply| reply.header("Content-Encoding", "gzip"));
    survives_replies(|reply| reply.header("Content-Encoding", "UTF-8"));
}

#[test]
fn credentials_go_to_the_repository_alone_and_are_never_shown() {
    let site = Site::sqlite();
    let origin = site.oai.server.url("");
    let front = Server::start(move |request| match request.target.strip_prefix("/old") {
        Some(rest) => Reply::redirect(&format!("/new{rest}")).status(301),
        None if request.header("authorization") != Some("Basic Z2FyOnMzY3JldEAv") => {
            Reply::empty(401)
        }
        None => Reply::redirect(&format!("{origin}/oai{}", &request.target[4..])).status(307),
    });
    site.set("http.allow.private=true");
    let mut shown = String::new();
    for (password, exit) in [("s3cret%40%2F", 0), ("s3cret", 1), ("s3cret/#", 1)] {
        site.configure(&format!(
            "entrepot_url = 'http://gar:{password}@127.0.0.1:{}/old'",
            front.port
        ));
        site.oai
            .serve([notice("a"), notice("b").url("x"), notice("c")]);
        let run = site.run(&["--harvest", "pub", "--json"]).exits(exit);
        shown.extend([run.stdout, run.stderr, site.log("moisson-pub")]);
    }
    shown.extend(site.smtp.take().into_iter().map(|mail| mail.text));
    shown.has("401").lacks("s3cret").lacks("Z2Fy");
    assert_eq!(site.count("1 = 1"), 2);
    for request in site.oai.server.requests() {
        assert_eq!(
            (
                request.header("authorization"),
                request.header("user-agent")
            ),
            (
                None,
                Some(concat!("garharvest/", env!("CARGO_PKG_VERSION")))
            )
        );
    }
}

#[test]
fn the_proxy_variables_are_obeyed() {
    let site = Site::sqlite();
    let unused = Server::start(|_| Reply::empty(500));
    site.configure(&format!("entrepot_url = '{}'", unused.url("/oai")));
    site.oai.serve([notice("a").without("relation", "")]);
    Run::of(
        site.command(&["--harvest", "pub"])
            .env("http_proxy", site.oai.server.url("")),
    )
    .exits(0)
    .says("1 created");
    assert!(unused.requests().is_empty());
    site.oai.server.requests()[0]
        .target
        .has(&unused.url("/oai"));
}

#[test]
fn certificates_are_verified_against_the_systems_store() {
    let site = Site::sqlite();
    let (tls, authority) = http::certificate();
    let secure = Repository::with_tls(Some(tls));
    secure.serve([notice("a").without("relation", "")]);
    site.write("authority.pem", authority);
    let trusting = || {
        Run::of(
            site.command(&["--harvest", "pub"])
                .env("SSL_CERT_FILE", "authority.pem"),
        )
    };
    site.configure(&format!(
        "entrepot_url = 'https://127.0.0.1:{}/oai'",
        secure.server.port
    ));
    trusting()
        .exits(1)
        .complains("MM-10")
        .complains("certificat ");
    site.configure(&format!(
        "entrepot_url = 'https://localhost:{}/oai'",
        secure.server.port
    ));
    site.harvest()
        .exits(1)
        .complains("MM-10")
        .complains("certificat ");
    trusting().exits(0).says("1 created");
}

#[test]
fn plain_http_needs_no_certificate_store() {
    let site = Site::sqlite();
    site.write("none.pem", "");
    site.oai.serve(notices(1));
    Run::of(
        site.command(&["--harvest", "pub"])
            .env("SSL_CERT_FILE", "none.pem"),
    )
    .exits(0)
    .says("1 downloaded");
}
