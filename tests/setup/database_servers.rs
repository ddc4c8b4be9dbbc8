//! Database servers as operators set them up.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::support::database::start_server;
use crate::support::*;

fn point(site: &Site, scheme: &str, hosts: &str, query: &str) {
    site.set(&format!(
        "db.jdbc.connection.url=jdbc:{scheme}://{hosts}/{}?{query}",
        site.db.name
    ));
}

/// A MySQL 5.7 that is built with yaSSL cannot load these keys, and none can change them as it runs.
#[test]
fn the_named_certificate_is_verified_and_alone_trusted_but_not_on_mysql57() {
    let pki = tempfile::tempdir().unwrap();
    let file = |name: &str| pki.path().join(name).display().to_string();
    std::fs::write(file("names"), "subjectAltName=DNS:localhost").unwrap();
    let key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
    let sign =
        |serial| format!("x509 -req -in request.pem -set_serial {serial} -CA ca.pem -CAkey ca.key");
    for line in [
        format!("req -x509 {key} -subj /CN=ca -keyout ca.key -out ca.pem"),
        format!("req -x509 {key} -subj /CN=other -keyout other.key -out other.pem"),
        format!("req {key} -subj /CN=localhost -keyout key.pem -out request.pem"),
        sign(1) + " -extfile names -out signed.pem",
        sign(2) + " -out bare.pem",
        "req -x509 -key key.pem -subj /CN=localhost -out self.pem".into(),
    ] {
        assert!(
            Command::new("openssl")
                .args(line.split(' '))
                .current_dir(&pki)
                .output()
                .unwrap()
                .status
                .success(),
            "{line}"
        );
    }
    std::fs::copy(file("signed.pem"), file("current.pem")).unwrap();
    let (port, _server) = start_server(&[
        &format!("--ssl-cert={}", file("current.pem")),
        &format!("--ssl-key={}", file("key.pem")),
        &format!("--ssl-ca={}", file("ca.pem")),
    ]);
    let site = Site::on(port);
    // The machine trusts the server's authority, which must not count when another is named.
    let status = |scheme, host: &str, query: &str| {
        point(
            &site,
            scheme,
            &format!("{host}:{port}"),
            &query.replace('@', &file("")),
        );
        Run::of(
            site.command(&["status"])
                .env("SSL_CERT_FILE", file("ca.pem")),
        )
    };
    status("mariadb", "localhost", "useSsl=true&serverSslCert=@ca.pem").exits(0);
    site.serve_and_harvest(notices(20)).says("20 created");
    status("mariadb", "localhost", "useSsl=true").exits(0);
    status(
        "mariadb",
        "localhost",
        "useSsl=true&serverSslCert=@other.pem",
    )
    .exits(3)
    .complains("serverSslCert");
    status(
        "mysql",
        "localhost",
        "sslMode=REQUIRED&serverSslCert=@other.pem",
    )
    .exits(3);
    status(
        "mariadb",
        "127.0.0.1",
        "sslMode=verify-full&serverSslCert=@ca.pem",
    )
    .exits(3)
    .complains("nom d'hôte");
    status(
        "mysql",
        "127.0.0.1",
        "sslMode=VERIFY_CA&serverSslCert=@ca.pem&tlsVersions=TLSv1.2",
    )
    .exits(0);
    status(
        "mysql",
        "localhost",
        "trustCertificateKeyStoreUrl=file:@names",
    )
    .exits(3)
    .complains("MM-02")
    .complains("keytool");

    site.db.execute(&format!(
        "ALTER USER {}@localhost REQUIRE X509",
        site.db.name
    ));
    status("mysql", "localhost", "sslMode=REQUIRED").exits(3);
    status("mysql", "localhost", "sslCert=@signed.pem&sslKey=@key.pem").exits(0);
    site.db.execute(&format!(
        "ALTER USER {}@localhost REQUIRE NONE",
        site.db.name
    ));

    let reload = match flavour() {
        Flavour::MariaDb => "FLUSH SSL",
        _ => "ALTER INSTANCE RELOAD TLS",
    };
    // With no extension it is X.509 v1, up to OpenSSL 3.1.
    std::fs::copy(file("bare.pem"), file("current.pem")).unwrap();
    site.db.execute(reload);
    let run = status("mysql", "localhost", "");
    assert!(
        run.code == Some(0) || run.stderr.contains("sslMode=DISABLED"),
        "{}",
        run.stderr
    );

    std::fs::copy(file("self.pem"), file("current.pem")).unwrap();
    site.db.execute(reload);
    status(
        "mariadb",
        "localhost",
        "sslMode=verify-ca&serverSslCert=@self.pem",
    )
    .exits(0);
    status(
        "mariadb",
        "localhost",
        "sslMode=verify-ca&serverSslCert=@ca.pem",
    )
    .exits(3);
}

#[test]
fn a_named_certificate_is_never_done_without() {
    let site = Site::new(Engine::MariaDb);
    site.write("ca.pem", http::certificate().1);
    point(
        &site,
        "mysql",
        &format!("127.0.0.1:{}", site.db.port),
        "serverSslCert=ca.pem",
    );
    site.run(&["status"]).exits(3).complains("TLS");
}

#[test]
fn a_url_that_asks_for_tls_without_requiring_it_warns_where_there_is_none() {
    let site = Site::new(Engine::MariaDb);
    let status = |scheme, query| {
        point(&site, scheme, &format!("127.0.0.1:{}", site.db.port), query);
        site.run(&["status"])
    };
    status("mysql", "useSSL=true&requireSSL=false")
        .exits(0)
        .complains("TLS n'est pas activé")
        .complains("connexion en clair");
    assert_eq!(status("mysql", "requireSSL=false").exits(0).stderr, "");
    status("mysql", "useSSL=true").exits(3);
    status(
        "mysql",
        "useSSL=true&requireSSL=false&verifyServerCertificate=true",
    )
    .exits(3);
    status(
        "mariadb",
        "useSsl=true&requireSSL=false&trustServerCertificate=true",
    )
    .exits(3);
}

#[test]
fn an_ed25519_account_cannot_connect_needs_mariadb() {
    let site = Site::new(Engine::MariaDb);
    site.db.execute(&format!(
        "INSTALL SONAME 'auth_ed25519';
         ALTER USER {}@localhost IDENTIFIED VIA ed25519 USING PASSWORD('{}')",
        site.db.name,
        database::PASSWORD
    ));
    site.run(&["status"]).exits(3).complains("ed25519");
}

/// MySQL 8 forgets the passwords that it has cached at a restart, and at `FLUSH PRIVILEGES`.
#[test]
fn the_servers_socket_takes_the_right_password_and_no_other() {
    let site = Site::new(Engine::MariaDb);
    let socket = site.db.one("SELECT @@socket");
    for tls in ["", "&useSSL=false"] {
        point(
            &site,
            "mysql",
            "localhost",
            &format!("localSocket={socket}{tls}"),
        );
        site.db.execute("FLUSH PRIVILEGES");
        site.serve_and_harvest(notices(3)).says("3 collected");
        site.run(&["status"]).exits(0);
    }
    site.set("db.pass=wrong");
    site.run(&["status"]).exits(3).complains("Access denied");
}

#[test]
fn the_servers_settings_and_its_last_connection_are_worked_with() {
    let (port, _server) = start_server(&[
        "--max-allowed-packet=1M",
        "--autocommit=0",
        match flavour() {
            Flavour::MariaDb => "--sql-mode=ORACLE,EMPTY_STRING_IS_NULL",
            _ => "--sql-mode=ANSI,NO_BACKSLASH_ESCAPES,PAD_CHAR_TO_FULL_LENGTH",
        },
        "--wait-timeout=86400",
    ]);
    let site = Site::on(port);
    site.db.execute(&format!(
        "SET autocommit = 1; ALTER USER {}@localhost WITH MAX_USER_CONNECTIONS 1",
        site.db.name
    ));
    let sized =
        |name: &str, bytes| notice(name).edit(">fractions<", &format!(">{}<", "x".repeat(bytes)));
    site.oai.state().page_size = 100;
    site.oai.serve(
        (0..40)
            .map(|number| sized(&format!("n{number}"), 60_000))
            .chain([sized("huge", 1_100_000)]),
    );
    let other = site.other();
    other.serve([notice("o")]);
    let second = site.spawn(&["--harvest", "other"]);
    site.harvest().exits(1).says("40 created");
    site.log("moisson-pub").has("max_allowed_packet");
    Run::finish(second).exits(0).says("1 created");
    site.post_harvest();
    assert_eq!(site.count("notice_statut = 'DONE'"), 41);

    // The same server as a demoted primary, before one that takes writes.
    let primary = Site::new(Engine::MariaDb);
    site.db.create_schema(&primary.db.name);
    site.db.execute("SET GLOBAL read_only = 1");
    site.set("db.user=root\ndb.pass=");
    site.run(&["test"]).exits(1).says("may be a replica");
    let closed = unused_address();
    point(
        &primary,
        "mariadb:sequential",
        &format!("{closed},127.0.0.1:{port},127.0.0.1:{}", primary.db.port),
        "",
    );
    primary.serve_and_harvest(notices(1)).says("1 created");
    point(
        &primary,
        "mysql:replication",
        &format!("{closed},127.0.0.1:{}", primary.db.port),
        "",
    );
    primary.harvest().exits(3).complains("réplica");
}

#[test]
fn text_is_stored_whole_in_any_character_set_that_holds_it() {
    let site = Site::new(Engine::MariaDb);
    let title = || site.db.one("SELECT notice_titre FROM notice");
    site.serve_and_harvest([notice("a").title("Œuvre d'été 😀")]);
    assert_eq!(title(), "Œuvre d'été 😀");
    for set in ["utf16", "latin1", "utf8mb3"] {
        site.db.execute(&format!(
            "UPDATE notice SET notice_titre = ''; ALTER TABLE notice MODIFY notice_titre TEXT CHARACTER SET {set}"
        ));
        let written = format!("Œuvre d'été en {set}");
        site.serve_and_harvest([notice("a").title(&written)])
            .says("1 updated");
        assert_eq!(title(), written);
    }
}

#[test]
fn mysql_8s_idle_disconnection_is_survived() {
    static HANG_UP: AtomicBool = AtomicBool::new(false);
    let site = Site::new(Engine::MariaDb);
    let (port, _) = http::listen(|mut client| {
        let mut server = TcpStream::connect(("127.0.0.1", Database::port()))?;
        let (mut from_server, mut to_client) = (server.try_clone()?, client.try_clone()?);
        std::thread::spawn(move || std::io::copy(&mut from_server, &mut to_client));
        let mut buffer = vec![0; 1 << 16];
        while let Ok(length @ 1..) = client.read(&mut buffer) {
            if HANG_UP.swap(false, Ordering::SeqCst) {
                client.write_all(b"\x0d\0\0\0\xff\xbf\x0f#HY000idle")?;
                break;
            }
            server.write_all(&buffer[..length])?;
        }
        server.shutdown(std::net::Shutdown::Both)
    });
    site.set(&site.db.settings_through(port));
    site.oai.meddle(|request, reply| {
        HANG_UP.fetch_or(request.target.contains("Identify"), Ordering::SeqCst);
        reply
    });
    site.serve_and_harvest(notices(2)).says("2 created");
    site.log("moisson-pub").has("4031");
}

#[test]
fn another_services_open_inserts_take_none_of_our_ids() {
    let site = Site::new(Engine::MariaDb);
    site.harvest_and_post_harvest([notice("a").app(1)]);
    site.db.execute("START TRANSACTION");
    for (table, id) in [
        ("notice", "notice_id_interne"),
        ("notice_vcard", "noticevcard_id_interne"),
        ("notice_oidc", "notice_oidc_id_interne"),
        ("demande_dcp", "id"),
    ] {
        let query = format!(
            "SELECT column_name FROM information_schema.columns WHERE table_schema = DATABASE() AND table_name = '{table}' AND column_name <> '{id}'"
        );
        let columns = site.db.rows(&query).join(", ");
        // A plain read, so that this transaction locks nothing but what it inserts.
        let row = site.db.one(&format!(
            "SELECT CONCAT_WS(',', QUOTE({})) FROM {table} LIMIT 1",
            columns.replace(", ", "), QUOTE(")
        ));
        site.db.execute(&format!(
            "INSERT INTO {table} ({columns}) VALUES ({})",
            row.replace("oai:a", "oai:theirs")
                .replace("99999/a", "99999/theirs")
        ));
    }
    site.serve_and_harvest([notice("a").app(1), notice("b").app(2)])
        .says("1 created");
    site.db.execute("COMMIT");
    assert_eq!(
        site.notices("notice_id_interne"),
        ["a|1", "theirs|2", "b|3"]
    );
}
