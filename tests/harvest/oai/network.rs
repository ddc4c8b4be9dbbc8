//! Reaching a repository: proxies, TLS, and network faults.

use std::sync::Arc;

use crate::support::failure::fails;
use crate::support::http::{self, Manner, Server};
use crate::support::*;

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

#[test]
fn a_repository_that_does_not_answer_fails() {
    fails("MM-10", "verb=Identify", |site| {
        site.oai.meddle(|_, reply| reply.manner(Manner::Reset))
    });
}

#[test]
fn network_faults_are_told_in_french_with_what_to_do() {
    let site = Site::sqlite();
    site.set("http.timeout=1");
    let authority = |name: &str| {
        let mut params = rcgen::CertificateParams::new([]).unwrap();
        params.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
        params
            .distinguished_name
            .push(rcgen::DnType::CommonName, name);
        params
    };
    let key = || rcgen::KeyPair::generate().unwrap();
    let root = rcgen::CertifiedIssuer::self_signed(authority("Root"), key()).unwrap();
    let middle = rcgen::CertifiedIssuer::signed_by(authority("Middle"), key(), &root).unwrap();
    site.write("root.pem", root.pem());
    let secure = |name: &str, until: i32, issuer: Option<&rcgen::Issuer<rcgen::KeyPair>>| {
        let (mut params, key) = (
            rcgen::CertificateParams::new([name.to_owned()]).unwrap(),
            key(),
        );
        params.not_after = rcgen::date_time_ymd(until, 1, 1);
        let own = issuer
            .map_or_else(
                || params.self_signed(&key),
                |issuer| params.signed_by(&key, issuer),
            )
            .unwrap();
        #[allow(deprecated, reason = "ring is the only provider that the build has")]
        let config = rustls::ServerConfig::builder()
            .with_no_client_auth()
            .with_single_cert(
                vec![own.der().clone()],
                key.serialize_der().try_into().unwrap(),
            );
        (
            "https",
            Server::with_tls(Some(Arc::new(config.unwrap())), |_| Reply::empty(500)),
        )
    };
    let plain = |manner| {
        (
            "http",
            Server::start(move |_| Reply::ok("abcd").manner(manner)),
        )
    };
    let servers = [
        ("a expiré", secure("localhost", 2020, Some(&root))),
        ("auto-signé", secure("localhost", 3000, None)),
        ("un autre nom", secure("other.example", 3000, Some(&root))),
        (
            "certificats intermédiaires",
            secure("localhost", 3000, Some(&middle)),
        ),
        ("délai dépassé", plain(Manner::Stall)),
        ("a coupé la connexion", plain(Manner::Reset)),
    ];
    let closed = unused_address();
    let urls = servers.iter().map(|(words, (scheme, server))| {
        (*words, format!("{scheme}://localhost:{}/oai", server.port))
    });
    // No resolver takes a label this long, so the name goes nowhere.
    let nameless = format!("http://{}.invalid/oai", "a".repeat(64));
    for (words, url) in urls.chain([
        ("connexion refusée", format!("http://{closed}/oai")),
        ("introuvable", nameless),
    ]) {
        site.configure(&format!("entrepot_url = '{url}'"));
        Run::of(
            site.command(&["--harvest", "pub"])
                .env("SSL_CERT_FILE", "root.pem"),
        )
        .exits(1);
        site.smtp
            .report()
            .text
            .has("MM-10")
            .has(words)
            .lacks("error");
        site.smtp.take();
        if words == "connexion refusée" {
            site.log("moisson-pub").has("client error (Connect)");
        }
    }
}
