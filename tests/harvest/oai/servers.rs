//! Web servers that bend HTTP or TLS, and messages that name the real cause of a failure.

use std::io::{Read, Write};
use std::sync::Arc;

use image::ImageFormat::{Gif, Jpeg, Png};

use crate::support::http::{self, Manner, Server};
use crate::support::repository::{is_picture, page};
use crate::support::survival::survives;
use crate::support::*;

fn trusting(site: &Site) -> Run {
    Run::of(
        site.command(&["--harvest", "pub"])
            .env("SSL_CERT_FILE", "authority.pem"),
    )
}

fn move_to_https(site: &Site, port: u16) {
    site.configure(&format!("entrepot_url = 'https://localhost:{port}/oai'"));
}

#[test]
fn malformed_headers_are_passed_over_for_pages_and_pictures() {
    let many = "b\r\nX-More: c".repeat(300);
    for (name, value) in [
        ("X-Folded", "a;\r\n    b\r\n\tc"),
        ("X-Space ", "a"),
        ("X Bad(name)", "a"),
        ("X-Before", "a\r\nno colon here"),
        ("", "no name"),
        ("X-Control", "a\u{1}b"),
        ("X-Many", &many),
    ] {
        let value = value.to_owned();
        let site = survives(|site| site.oai.meddle(move |_, reply| reply.header(name, &value)));
        assert_eq!(site.files("img").len(), 5, "{name}");
    }
}

#[test]
fn tls_closed_abruptly_gives_only_whole_documents_and_pictures() {
    let site = Site::sqlite();
    let (tls, authority) = http::certificate();
    site.write("authority.pem", authority);
    let secure = Repository::with_tls(Some(tls));
    let port = secure.server.port;
    move_to_https(&site, port);
    let cover = format!("https://localhost:{port}/img/a.png");
    secure.serve([
        notice("a").thumbnail(&cover),
        notice("b").without("relation", ""),
    ]);
    secure.meddle(|_, reply| reply.manner(Manner::Unmeasured));
    trusting(&site)
        .exits(0)
        .says("2 created")
        .says("1 downloaded");
    let original = || std::fs::read(site.path("img/pub/original/1.png")).unwrap();
    let before = original();

    let half = |format| {
        let whole = picture(format, 300, 300, [0, 0, 200]);
        whole[..whole.len() / 2].to_vec()
    };
    let preview = b"\xff\xd8\xff\xe1\x10\0Exif\0\0\xff\xd8\xff\xd9".to_vec();
    for cut in [half(Png), half(Jpeg), half(Gif), preview] {
        secure.meddle(move |request, reply| {
            let reply = if is_picture(request) {
                Reply::ok(cut.clone())
            } else {
                reply
            };
            reply.manner(Manner::Unmeasured)
        });
        trusting(&site).exits(0).says("1 failed");
        assert_eq!(original(), before);
    }

    secure.meddle(|request, mut reply| {
        if page(request).is_some() {
            let end = reply.text().find("</record>").unwrap();
            reply.body.truncate(end + "</record>".len());
        }
        reply.manner(Manner::Unmeasured)
    });
    trusting(&site).exits(1).complains("tronquée");
    assert_eq!(site.count("notice_supprime = 0"), 2);
}

#[test]
fn a_failure_after_a_redirect_names_its_target_without_secrets() {
    let site = Site::sqlite();
    let untrusted = Server::with_tls(Some(http::certificate().0), |_| Reply::empty(500));
    let empty = Server::start(|_| Reply::empty(404));
    for (scheme, host, cause) in [
        ("http", unused_address().to_string(), "connexion refusée"),
        // No resolver takes a label this long, so the name goes nowhere.
        ("http", format!("{}.invalid", "a".repeat(64)), "introuvable"),
        (
            "https",
            format!("localhost:{}", untrusted.port),
            "certificat",
        ),
        ("http", format!("127.0.0.1:{}", empty.port), "404"),
    ] {
        let target = format!("{scheme}://gar:s3cret@{host}/new;jsessionid=s3cret?key=s3cret");
        site.oai.meddle(move |_, _| Reply::redirect(&target));
        site.harvest().exits(1);
        let named = format!("redirection vers {scheme}://{host}/new");
        site.smtp
            .report()
            .text
            .has(&named)
            .has(cause)
            .lacks("s3cret");
        site.smtp.take();
    }
    site.log("moisson-pub").lacks("s3cret");
}

#[test]
fn a_refused_handshake_names_the_part_of_tls_that_failed() {
    let site = Site::sqlite();
    let alert = |code: u8| vec![21, 3, 1, 0, 2, 2, code];
    let tls_1_0_hello = [
        &[22, 3, 1, 0, 42, 2, 0, 0, 38, 3, 1][..],
        &[7; 32],
        &[0, 0, 0x2f, 0],
    ]
    .concat();
    for (answer, cause) in [
        (alert(70), "aucune version de TLS"),
        (tls_1_0_hello, "aucune version de TLS"),
        (alert(40), "suite de chiffrement"),
        (alert(112), "(SNI)"),
        (
            b"HTTP/1.1 400 Bad Request\r\n\r\n".to_vec(),
            "HTTP en clair",
        ),
        (Vec::new(), "la négociation TLS a échoué"),
    ] {
        let (port, stopped) = http::listen(move |mut stream| {
            let _hello = stream.read(&mut [0; 4096])?;
            stream.write_all(&answer)
        });
        move_to_https(&site, port);
        site.harvest().exits(1).complains("MM-10").complains(cause);
        http::stop(port, &stopped);
    }
}

#[test]
fn a_client_certificate_is_named_when_required_and_harmless_when_optional() {
    use rustls::pki_types::{CertificateDer, pem::PemObject};
    use rustls::version::{TLS12, TLS13};
    for (version, is_required) in [(&TLS12, true), (&TLS13, true), (&TLS13, false)] {
        let site = Site::sqlite();
        let (tls, authority) = http::certificate();
        let mut roots = rustls::RootCertStore::empty();
        roots
            .add(CertificateDer::from_pem_slice(authority.as_bytes()).unwrap())
            .unwrap();
        site.write("authority.pem", authority);
        #[allow(deprecated, reason = "ring is the only provider that the build has")]
        let mut clients = rustls::server::WebPkiClientVerifier::builder(roots.into());
        if !is_required {
            clients = clients.allow_unauthenticated();
        }
        #[allow(deprecated, reason = "ring is the only provider that the build has")]
        let config = rustls::ServerConfig::builder_with_protocol_versions(&[version])
            .with_client_cert_verifier(clients.build().unwrap())
            .with_cert_resolver(tls.cert_resolver.clone());
        let secure = Repository::with_tls(Some(Arc::new(config)));
        move_to_https(&site, secure.server.port);
        if is_required {
            trusting(&site).exits(1).complains("certificat client");
        } else {
            trusting(&site).exits(0);
        }
    }
}

#[test]
fn an_unusable_temporary_folder_is_named_and_not_blamed_on_the_publisher() {
    let site = Site::sqlite();
    let run = |arguments: &[&str]| {
        Run::of(site.command(arguments).env("TMPDIR", site.path("nowhere")))
            .exits(1)
            .complains("nowhere (TMPDIR)")
    };
    site.oai.serve([notice("a")]);
    for (path, padding) in [("/img", 200_000), ("/oai", 20_000_000)] {
        site.oai.meddle(move |request, mut reply| {
            if request.target.starts_with(path) {
                reply.body.extend(vec![b' '; padding]);
            }
            reply
        });
        run(&["--harvest", "pub"]).complains("MM-92");
        site.smtp.report().text.lacks("MM-23").lacks("original");
        site.smtp.take();
    }
    run(&["post-harvest", "--dry-run"]);
    run(&["demo"]);
}
