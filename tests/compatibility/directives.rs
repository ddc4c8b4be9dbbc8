//! The released directives and environment variables.

use std::fs;

use itertools::Itertools;

use super::run;
use crate::support::database::PASSWORD;
use crate::support::*;

const GAR_BADGE: [u8; 3] = [0, 200, 0];
const MOTHER_BADGE: [u8; 3] = [0, 0, 200];

/// Every released directive. Those that exclude each other are shared between the engines.
fn directives(site: &Site) -> Vec<(String, String)> {
    let (name, smtp) = (&site.db.name, site.smtp.port);
    let root = env!("CARGO_MANIFEST_DIR");
    let connections = match site.db.engine {
        Engine::Sqlite => "db.jdbc.connection.url=jdbc:sqlite:gar.sqlite
            mail.dir=my/mail"
            .into(),
        Engine::MariaDb => format!(
            "db.host=127.0.0.1:{}
            db.name={name}
            db.user={name}
            db.pass={PASSWORD}
            mail.host=127.0.0.1
            mail.port={smtp}
            mail.user=gar
            mail.pass=s3cret
            mail.tls=none",
            Database::port()
        ),
    };
    let lines = format!(
        "{connections}
        db.hibernate.dialect=org.hibernate.dialect.MySQLDialect
        db.jdbc.driver.class=com.mysql.jdbc.Driver
        mail.default.from=robot@gar.example
        mail.header=En-tete
        mail.footer=Pied
        mail.gestionnaire.administratif=admin@gar.example
        mail.gestionnaire.technique=tech@gar.example
        notifier.tous=true
        log.dir=my/logs
        log.level=info
        delai.maximal.moisson=60
        orphelines.seuil.pourcent=100
        http.timeout=30
        http.retries=1
        http.allow.private=true
        oai.pages.max=10
        scolomfr.xsd={root}/schemas/scolomfr.xsd
        scolomfr.vocab.dir=my/vocab
        normalisation.file={root}/config/normalisation.csv
        controle.gar.date.validite=true
        label.gar.duree.validite=500
        img.root.dir=my/img
        img.thn.size=40x30
        img.thn.bb.size=10x10
        img.thn.bb.pos=5x5
        img.label.pos=+30x20
        img.mere.pos=+30x0
        pastille.file=gar.png
        pastille_mere.file=mother.png
        registry.dir=my/registry
        registry.metadata.dir=/my/metadata
        registry.cas.class=org.apereo.cas.services.RegexRegisteredService
        registry.oidc.scopes=openid,profile
        nbDomainesEnsMax=3
        dcp.categories.auto=1,2,3
        purge.delai.jours=10"
    );
    let pair = |line: &str| {
        let (key, value) = line.trim().split_once('=').unwrap();
        (key.into(), value.into())
    };
    lines.lines().map(pair).collect()
}

fn variable(directive: &str) -> String {
    format!("GARHARVEST_{}", directive.to_uppercase().replace('.', "_"))
}
on_both!(the_released_directives_are_obeyed);

fn the_released_directives_are_obeyed(site: &Site) {
    let lines = directives(site)
        .into_iter()
        .map(|(key, value)| format!("{key}={value}"));
    site.write("gar.properties", lines.format("\n").to_string());
    a_night_obeys(site, &[]);
}
on_both!(the_released_variables_are_obeyed);

fn the_released_variables_are_obeyed(site: &Site) {
    site.write("gar.properties", "log.dir=overridden");
    let variables = directives(site)
        .into_iter()
        .map(|(key, value)| (variable(&key), value));
    a_night_obeys(site, &variables.collect_vec());
}

fn a_night_obeys(site: &Site, variables: &[(String, String)]) {
    for (name, colour) in [("gar.png", GAR_BADGE), ("mother.png", MOTHER_BADGE)] {
        site.write(name, picture(image::ImageFormat::Png, 4, 4, colour));
    }
    site.add_platform();
    site.db.execute("INSERT INTO plateforme (id_distributeur_tech, id_plateforme, protocole) VALUES ('222222222_0000000000000000', '02', 'SAML')");
    site.oai.serve([
        notice("m").mother("@a", "").app(1),
        notice("a")
            .attributes("UAI IDO DIV")
            .edit("PLATEFORME-ID=01", "PLATEFORME-ID=02"),
    ]);
    for arguments in [
        &["vocab", "import", VOCABULARY][..],
        &["--harvest", "pub"],
        &["standardise", "pub"],
        &["post-harvest"],
        &["notify", "orphans"],
    ] {
        let run = Run::of(site.command(arguments).envs(variables.iter().cloned()));
        assert_eq!(run.exits(0).stderr, "", "no directive draws a warning");
    }

    let read = |name: &str| fs::read_to_string(site.path("my").join(name)).unwrap();
    read("vocab/voc-005.tsv").has("ouvrage relié");
    read(&format!("logs/{}", site.files("my/logs")[0]))
        .has("INFO")
        .lacks("DEBUG");
    read("registry/ressourceCAS-1.json").has("RegexRegisteredService");
    read("registry/ressourceOIDC-1-1.json").has("\"profile\"");
    read("registry/ressourceSAML-2.json").has("/my/metadata/");
    assert_eq!(
        site.db.rows("SELECT diffusable FROM statut_ressource"),
        ["1", "1"]
    );

    let thumbnail = image::open(site.path("my/img/pub/gar/mere/1.png")).unwrap();
    let thumbnail = thumbnail.into_rgb8();
    assert_eq!(thumbnail.dimensions(), (40, 30));
    assert_eq!(
        [(10, 10), (31, 21), (31, 1)].map(|(x, y)| thumbnail.get_pixel(x, y).0),
        [[200, 0, 0], GAR_BADGE, MOTHER_BADGE]
    );

    if site.db.engine == Engine::Sqlite {
        let mails = site.files("my/mail").into_iter();
        mails
            .map(|name| read(&format!("mail/{name}")))
            .join("\n")
            .has("From: robot@gar.example");
    } else {
        let mail = site.smtp.take_for("tech@gar.example");
        mail.to.join(",").has("admin@gar.example");
        mail.text.has("En-tete").has("Pied");
        site.smtp.state().commands.join("\n").has("AUTH PLAIN");
    }
}

/// These leave no trace in an ordinary night. Refusing an impossible value shows that they are read.
#[test]
fn the_other_released_directives_are_read() {
    let site = Site::sqlite();
    let settings = fs::read_to_string(site.path("gar.properties")).unwrap();
    for key in [
        "mail.tls",
        "notifier.tous",
        "delai.maximal.moisson",
        "orphelines.seuil.pourcent",
        "http.timeout",
        "http.retries",
        "http.allow.private",
        "oai.pages.max",
        "scolomfr.xsd",
        "normalisation.file",
        "controle.gar.date.validite",
        "label.gar.duree.validite",
        "nbDomainesEnsMax",
        "purge.delai.jours",
    ] {
        site.write("wrong.properties", format!("{settings}{key}=impossible"));
        for run in [
            run(&site, "--config wrong.properties --harvest pub"),
            Run::of(
                site.command(&["--harvest", "pub"])
                    .env(variable(key), "impossible"),
            ),
        ] {
            run.exits(3).complains("MM-02").complains("impossible");
        }
    }
}
