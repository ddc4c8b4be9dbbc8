//! Repositories that misbehave, and are harvested whole all the same.

use std::io::Write;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use itertools::Itertools;

use crate::support::http::{self, Manner, Server};
use crate::support::repository::{error, page};
use crate::support::*;

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

const TITLE: &str = "L'été « à Noël\u{a0}»";

/// Five notices on three pages, all of which must be stored once `prepare` has done its worst.
#[track_caller]
fn survives(prepare: impl FnOnce(&Site)) -> Site {
    let site = Site::sqlite();
    site.set("http.retries=2");
    site.oai
        .serve(notices(5).into_iter().map(|notice| notice.title(TITLE)));
    prepare(&site);
    site.harvest().exits(0).says("5 collected: 5 created");
    assert_eq!(
        site.db.one("SELECT DISTINCT notice_titre FROM notice"),
        TITLE
    );
    site
}

#[track_caller]
fn survives_replies(change: impl Fn(Reply) -> Reply + Send + Sync + 'static) -> Site {
    survives(|site| {
        site.oai.meddle(move |request, reply| {
            if request.target.starts_with("/oai") {
                change(reply)
            } else {
                reply
            }
        })
    })
}

#[test]
fn a_token_is_opaque_encoded_once_and_sent_alone() {
    let site = survives(|site| {
        site.configure("entrepot_set_oai = 'gar'");
        site.oai.meddle(|request, reply| match page(request) {
            Some(0) => reply.replace(">2,<", ">2,+b&amp;c%3D/ é=<"),
            Some(2) => reply.replace(">4,+b&c%3D/ é=<", ">\n   <![CDATA[4,]]>\n<"),
            Some(_) => reply.replace("></resumptionToken>", ">\n  </resumptionToken>"),
            None => reply,
        });
        site.oai
            .state()
            .notices
            .iter_mut()
            .for_each(|notice| notice.datestamp = "2025-03-01");
    });
    let targets = site
        .oai
        .server
        .requests()
        .into_iter()
        .map(|request| request.target)
        .collect_vec();
    assert_eq!(
        targets[2..4],
        [
            "/oai?verb=ListRecords&resumptionToken=2%2C%2Bb%26c%253D%2F%20%C3%A9%3D",
            "/oai?verb=ListRecords&resumptionToken=4%2C"
        ]
    );
}

#[test]
fn an_empty_page_with_a_token_does_not_end_the_list() {
    let empty = || {
        repository::envelope(
            "2025-03-10",
            "<ListRecords><resumptionToken>02,</resumptionToken></ListRecords>",
        )
    };
    survives(|site| site.oai.spoil(2, 1, move |_| empty()));
}

#[test]
fn a_bad_token_starts_the_list_again() {
    for status in [200, 400] {
        let site = survives(|site| {
            site.oai
                .spoil(4, 2, move |_| error("badResumptionToken").status(status))
        });
        assert_eq!(site.oai.take_starts().len(), 3);
    }
}

on_both!(a_record_listed_twice_counts_once_and_its_last_state_wins);
fn a_record_listed_twice_counts_once_and_its_last_state_wins(site: &Site) {
    site.oai.state().page_size = 3;
    let twice = [
        notice("a"),
        notice("b"),
        notice("a").title("Dernier"),
        notice("c").url("x"),
        notice("d").deleted(),
        notice("b").deleted(),
        notice("c"),
        notice("d"),
    ];
    site.night(twice)
        .says("4 collected: 3 created, 0 updated, 0 unchanged, 1 deleted, 0 rejected");
    assert_eq!(
        site.notices("notice_titre, notice_supprime"),
        [
            "a|Dernier|0",
            "b|Manuel b|1",
            "c|Manuel c|0",
            "d|Manuel d|0"
        ]
    );
    assert_eq!(
        site.smtp.take_for("pub@manager.example").subject,
        "GAR : rapport de moisson (succès)"
    );
}

on_both!(one_broken_record_is_named_and_its_neighbours_are_harvested);
fn one_broken_record_is_named_and_its_neighbours_are_harvested(site: &Site) {
    site.oai.state().page_size = 4;
    site.night(notices(9));
    let mut tonight = notices(9)
        .into_iter()
        .map(|notice| notice.edit("été", "hiver"))
        .collect_vec();
    for (at, from, to) in [
        (1, "hiver", "\u{b}"),
        (3, "hiver", "R&D"),
        (4, "vat@example.org\nNOTE:SIREN=444444444\nEND:VCARD]]>", ""),
        (6, "hiver", "a < b &nbsp;"),
    ] {
        tonight[at] = tonight[at].clone().edit(from, to);
    }
    site.night(tonight)
        .says("5 updated, 0 unchanged, 0 deleted, 4 rejected; 0 missing");
    site.smtp
        .report()
        .text
        .has("oai:n1")
        .has("caractère de contrôle")
        .has("oai:n3")
        .has("&amp;")
        .has("oai:n4")
        .has("oai:n6");
}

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
fn no_records_match_is_an_empty_list_under_a_4xx_too() {
    let site = Site::sqlite();
    site.night(notices(1));
    site.oai
        .spoil(0, 1, |_| error("noRecordsMatch").status(422));
    site.harvest()
        .exits(0)
        .says("0 collected")
        .says("1 missing");
}

#[test]
fn compression_is_told_by_the_bytes() {
    survives_replies(|reply| Reply::ok(gzip(&reply.body)).header("Content-Encoding", "gzip"));
    survives_replies(|reply| Reply::ok(gzip(&gzip(&reply.body))));
    survives_replies(|reply| reply.header("Content-Encoding", "gzip"));
    survives_replies(|reply| reply.header("Content-Encoding", "UTF-8"));
}

#[test]
fn every_usual_encoding_is_read() {
    let declared = |reply: Reply, label: &str| reply.replace("UTF-8", label).text();
    let big_endian = |text: String| text.encode_utf16().flat_map(u16::to_be_bytes).collect_vec();
    for site in [
        survives_replies(move |reply| Reply::ok(windows_1252(&declared(reply, "ISO-8859-1")))),
        survives_replies(move |reply| Reply::ok(utf16(&declared(reply, "UTF-16")))),
        survives_replies(move |reply| Reply::ok(big_endian(declared(reply, "UTF-16BE")))),
        survives_replies(|reply| Reply::ok(format!("\u{feff}\n{}", reply.text()))),
        survives_replies(|reply| {
            Reply::ok(reply.body).header("Content-Type", "text/xml;charset=ISO-8859-1")
        }),
        survives_replies(|reply| {
            Reply::ok(windows_1252(
                &reply.replace(" encoding=\"UTF-8\"", "").text(),
            ))
            .header("Content-Type", "text/xml; charset=\"latin1\"")
        }),
    ] {
        site.log("moisson-pub").lacks("MM-");
    }
}

#[test]
fn stray_windows_bytes_in_utf_8_are_read_with_a_warning() {
    let site = survives_replies(|reply| {
        Reply::ok(
            reply
                .text()
                .split("Noël")
                .map(str::as_bytes)
                .collect_vec()
                .join(&b"No\xEBl"[..]),
        )
    });
    site.smtp.take_for("dtr@example.org").text.has("MM-86");
}

#[test]
fn namespaces_of_the_envelope_are_carried_into_the_stored_notice() {
    const LOM: &str = " xmlns:lom=\"http://ltsc.ieee.org/xsd/LOM\"";
    const SCOLOMFR: &str = " xmlns:scolomfr=\"http://www.lom-fr.fr/xsd/SCOLOMFR\"";
    let site = survives_replies(|reply| {
        let bare = reply.replace(LOM, "").replace(SCOLOMFR, "");
        bare.replace(
            "<OAI-PMH",
            &format!("<OAI-PMH{LOM} xmlns:scolomfr='urn:outer' xmlns:unused='urn:x'"),
        )
        .replace("<record>", &format!("<record{SCOLOMFR}>"))
    });
    assert_eq!(
        site.db
            .one("SELECT notice_contenu FROM notice WHERE notice_id_interne = 1"),
        site.oai.state().notices[0].xml
    );
}

#[test]
fn a_broken_identify_and_a_pasted_request_url_do_no_harm() {
    let site = survives(|site| {
        site.configure(&format!(
            "entrepot_url = ' {}?key=a%20b&verb=Identify&metadataPrefix=oai_dc'",
            site.oai.url()
        ));
        site.oai.meddle(|request, reply| {
            if request.target.contains("Identify") {
                Reply::empty(404)
            } else {
                reply
            }
        });
    });
    assert_eq!(
        site.oai.server.requests()[1].target,
        "/oai?key=a%20b&verb=ListRecords&metadataPrefix=lom"
    );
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
        .complains("certificate");
    site.configure(&format!(
        "entrepot_url = 'https://localhost:{}/oai'",
        secure.server.port
    ));
    site.harvest()
        .exits(1)
        .complains("MM-10")
        .complains("certificate");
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

#[test]
fn a_repository_set_to_datetime_that_takes_only_days_gets_days() {
    let site = Site::sqlite();
    site.configure(
        "entrepot_type_moissonnage = 'INCREMENTAL', entrepot_type_granularite = 'DATETIME'",
    );
    site.oai.meddle(|request, reply| {
        if request
            .argument("from")
            .is_some_and(|from| from.contains('T'))
        {
            error("badArgument")
        } else {
            reply
        }
    });
    site.night([notice("a")]);
    site.night([notice("b").dated("2025-03-10")])
        .says("1 created");
    site.oai.state().granularity = "YYYY-MM-DD";
    site.harvest().exits(0);
    assert_eq!(
        site.oai.take_starts(),
        ["-", "2025-03-09T12:00:00Z", "2025-03-09", "2025-03-09"]
    );
}

#[test]
fn the_starting_point_follows_the_repositorys_clock() {
    let site = Site::sqlite();
    site.configure(
        "entrepot_type_moissonnage = 'INCREMENTAL', entrepot_type_granularite = 'DATETIME'",
    );
    for now in [
        "2025-03-10T12:00:00.5+09:00",
        "2025-03-11T12:00:00",
        "2099-01-02T00:00:00Z",
    ] {
        site.oai.state().now = now;
        site.night([notice("a")]);
    }
    // Its clock is put right: a starting point in its future would hide every change for good.
    site.oai.state().now = "2025-03-12T00:00:00Z";
    site.night([notice("b").dated("2025-03-11T20:00:00-05:00")])
        .says("1 created");
    assert_eq!(
        site.oai.take_starts(),
        [
            "-",
            "2025-03-09T03:00:00Z",
            "2025-03-10T12:00:00Z",
            "2099-01-01T00:00:00Z",
            "-"
        ]
    );
    assert_eq!(
        site.notices("notice_date_modification")[1],
        "b|2025-03-12 01:00:00"
    );
}

#[test]
fn a_control_character_in_a_header_rejects_that_record_and_keeps_its_notice() {
    let site = Site::sqlite();
    site.night(notices(2));
    site.oai
        .spoil(0, 1, |reply| reply.replace("oai:n1", "oai:n1\u{1}"));
    site.harvest().exits(0).says("1 rejected; 0 missing");
}
