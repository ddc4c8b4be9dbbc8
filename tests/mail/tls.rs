//! STARTTLS, certificates and the SMTP password.

use std::sync::Arc;

use rustls::sign::{CertifiedKey, SingleCertAndKey};

use crate::support::smtp::StartTls;
use crate::support::*;

/// rcgen makes only version 3, which rustls's own checks would insist on.
fn version_1() -> StartTls {
    let dir = tempfile::tempdir().unwrap();
    // From OpenSSL 3.2 on, version 1 has to be asked for, by an option that older ones lack.
    let script = "new='openssl req -new -newkey rsa:2048 -nodes -subj /CN=localhost -config /dev/null -keyout key.pem'
        $new -x509v1 -outform DER -out certificate.der ||
        { $new -out request.pem; openssl x509 -req -in request.pem -signkey key.pem -outform DER -out certificate.der; }";
    Run::of(&mut isolated(dir.path(), &["sh", "-ec", script])).exits(0);
    let key = rustls::pki_types::pem::PemObject::from_pem_file(dir.path().join("key.pem"));
    let key = rustls::crypto::ring::sign::any_supported_type(&key.unwrap()).unwrap();
    let certificate = std::fs::read(dir.path().join("certificate.der")).unwrap();
    let certified = SingleCertAndKey::from(CertifiedKey::new(vec![certificate.into()], key));
    #[allow(deprecated, reason = "ring is the only provider that the build has")]
    let config = rustls::ServerConfig::builder().with_no_client_auth();
    StartTls::Works(Arc::new(config.with_cert_resolver(Arc::new(certified))))
}

#[test]
fn without_tls_opportunistic_goes_on_in_clear_and_required_does_not() {
    for (starttls, replies) in [
        (None, vec![]),
        (
            Some(StartTls::HangsUp),
            vec![("STARTTLS", "454 4.7.0 not now")],
        ),
        (Some(StartTls::HangsUp), vec![("STARTTLS", "502 never")]),
        (Some(StartTls::HangsUp), vec![]),
        (Some(StartTls::Garbled), vec![]),
        (Some(version_1()), vec![]),
    ] {
        let site = Site::sqlite();
        site.smtp.state().starttls = starttls;
        site.smtp.state().replies = replies;
        site.set("mail.tls=required");
        site.harvest().exits(1).complains("STARTTLS");
        site.smtp.state().commands.join("\n").lacks("MAIL");
        site.set("mail.tls=opportunistic");
        site.harvest().exits(0);
        let mails = site.smtp.take();
        assert!(mails.len() == 2 && !mails[0].encrypted);
        assert_eq!(site.log("moisson-pub").matches("envoi en clair").count(), 1);
    }
}

#[test]
fn an_untrusted_certificate_stops_required_and_still_encrypts_opportunistic() {
    let site = Site::sqlite();
    let (config, authority) = http::certificate();
    site.smtp.state().starttls = Some(StartTls::Works(config));
    site.set("mail.host=localhost\nmail.user=gar\nmail.pass=mail-s3cret");
    site.harvest().exits(1).complains("certificate");
    site.smtp.state().commands.join("\n").lacks("AUTH");

    site.write("ca.pem", authority);
    Run::of(
        site.command(&["--harvest", "pub"])
            .env("SSL_CERT_FILE", "ca.pem"),
    )
    .exits(0);
    assert!(site.smtp.report().encrypted);

    site.set("mail.tls=opportunistic");
    site.run(&["test"]).exits(0).says("warn  SMTP server");
    site.harvest().exits(0);
    assert!(site.smtp.report().encrypted);
    site.log("moisson-pub")
        .has("sans vérifier le certificat")
        .lacks("s3cret");
}

#[test]
fn a_password_travels_only_over_tls_unless_told_otherwise() {
    let site = Site::sqlite();
    site.set("mail.user=gar\nmail.pass=mail-s3cret");
    let signed_in = || {
        site.smtp
            .state()
            .commands
            .iter()
            .any(|command| command.starts_with("AUTH"))
    };
    let run = site
        .harvest()
        .exits(1)
        .complains("MM-95")
        .complains("STARTTLS");
    (run.stderr + &site.log("moisson-pub")).lacks("s3cret");
    assert!(!signed_in());
    site.set("mail.tls=none");
    site.harvest().exits(0);
    assert!(signed_in());
}
