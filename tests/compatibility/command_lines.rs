//! The released command lines and exit codes.

use std::fs;
use std::io::{BufRead, BufReader};

use super::{private, run};
use crate::support::notice::FIXTURE;
use crate::support::*;

#[test]
fn the_released_command_lines_still_work() {
    let site = Site::sqlite();
    site.set("mail.gestionnaire.administratif=admin@gar.example");
    site.oai.serve([private("a"), private("b")]);
    site.write("notices/a.xml", FIXTURE);
    site.write("skos/a.rdf", fs::read(VOCABULARY).unwrap());
    site.write("editeur.csv", "123456789;Autre");
    site.write("plateforme.csv", "222222222_0000000000000000;01;CAS");
    site.write("abonnement.csv", "ark:/99999/a;2024-09-01;");
    // Each line, in order, with data that its output shows.
    for (line, shown) in [
        ("--version", "garharvest "),
        ("-V", "garharvest "),
        ("--help", "--harvest"),
        ("-h", "--harvest"),
        ("help", "--harvest"),
        ("help dcp grant", "--ticket"),
        ("report --help", "--output"),
        ("report -h", "--output"),
        ("migrate", ""),
        ("vocab import skos", "voc-005"),
        ("vocab import skos/a.rdf skos", "voc-005"),
        ("import editeur editeur.csv", ""),
        ("import plateforme plateforme.csv", ""),
        ("import abonnement abonnement.csv", ""),
        ("import abonnement abonnement.csv --replace", ""),
        ("test", ""),
        ("--harvest pub --dry-run", "oai:a"),
        ("--harvest pub", ""),
        ("--harvest=pub --full", ""),
        ("--harvest pub --allow-mass-missing", ""),
        ("--harvest pub --full --dry-run --json", "\"counts\""),
        ("--config gar.properties --harvest pub", ""),
        ("--reset pub --dry-run", "would remove"),
        ("standardise pub", ""),
        ("standardise --all", ""),
        ("post-harvest", ""),
        ("prune-logs --days 30 --dry-run", ""),
        ("prune-logs", "0 logs"),
        ("notify pending", ""),
        ("notify orphans", ""),
        ("dcp list", "ark:/99999/a"),
        ("dcp list --json", "\"identifier\""),
        ("dcp approve 1 --reason oui", ""),
        ("dcp reject 2 --reason non", ""),
        ("dcp grant ark:/99999/a E_NAI", "E_NAI"),
        ("dcp grant ark:/99999/a P_DIS NPA --ticket T1", "NPA"),
        ("list", "ark:/99999/a"),
        (
            "list manuel --repository pub --publisher 111111111 --attribute NOM --json",
            "\"since\"",
        ),
        ("list --not-served --since 2020-01-01 --csv", "ark:/99999/b"),
        ("status", "pub"),
        ("status pub --config gar.properties", "pub"),
        ("status --json", "\"last_run\""),
        ("status pub --json", "\"runs\""),
        ("report pub", "</html>"),
        ("report pub -o out/short.html", ""),
        ("report pub --output out/long.html", ""),
        ("export --format mlr", "Manuel a"),
        ("export --format mlr pub", "Manuel a"),
        ("export --format statut_ressource", "ark:/99999/a;1;"),
        ("export --format statut_famille pub", "attributs_famille"),
        ("compare", "2 notices compared"),
        ("compare pub --json", "\"differences\""),
        ("check notices/a.xml", ""),
        ("check notices URL", ""),
        ("check notices --json", "ark:/99999/sample"),
        ("check --mlr notices", ""),
        ("explain", "MM-25"),
        ("explain MM-25", "MM-25"),
        ("explain --markdown", "MM-25"),
        ("repository add one URL", "scolom"),
        (
            "repository add one URL --replace --offline --incremental --name N --prefix p --set s \
             --email m@manuels.example --manager M --phone 01",
            "",
        ),
        ("repository list", "m@manuels.example"),
        ("repository list --json", "\"granularity\""),
        ("completions bash", "post-harvest"),
        ("completions elvish", "post-harvest"),
        ("completions fish", "post-harvest"),
        ("completions powershell", "post-harvest"),
        ("completions zsh", "post-harvest"),
        ("man", ".TH garharvest 1"),
        ("demo", "rapport-demo.html"),
        ("demo here", "here/rapport-demo.html"),
    ] {
        println!("garharvest {line}");
        run(&site, line).exits(0).says(shown);
    }

    assert_eq!(site.files("out"), ["long.html", "short.html"]);
    assert_eq!(site.files("img/pub/gar"), ["1.png", "2.png"]);
    assert_eq!(site.files("registry")[0], "ressourceCAS-1.json");
    assert_eq!(
        site.db
            .rows("SELECT statut, reponse, reference_ticket FROM demande_dcp ORDER BY id"),
        ["VALIDE|oui|~", "REFUSE|non|~", "VALIDE|~|~", "VALIDE|~|T1"]
    );
    assert_eq!(
        site.db.one(
            "SELECT entrepot_type_moissonnage, entrepot_nom, entrepot_metadataprefix_oai, entrepot_set_oai,
               entrepot_nom_gestionnaire, entrepot_telephone_gestionnaire FROM entrepot_conf WHERE entrepot_code = 'one'"
        ),
        "INCREMENTAL|N|p|s|M|01"
    );
    run(&site, "--reset pub").exits(0);
    assert_eq!(site.count("1 = 1"), 0);

    let mut server = site.spawn(&["demo", "--serve"]);
    let url = BufReader::new(server.stdout.take().unwrap()).lines().next();
    server.kill().and_then(|()| server.wait()).unwrap();
    url.unwrap().unwrap().has("http://127.0.0.1:");
}

#[test]
fn what_does_nothing_on_a_released_line_draws_a_warning() {
    let site = Site::sqlite();
    let version = format!("garharvest {}\n", env!("CARGO_PKG_VERSION"));
    site.serve_and_harvest([notice("a")]);
    for (line, is_warned) in [
        ("--version", false),
        ("--config gar.properties -V", false),
        ("--version --config=gar.properties", false),
        ("--version test", true),
        ("-V --no-such-option", true),
        ("--version reset pub", true),
        ("--reset pub --version", true),
        ("--harvest pub --dry-run --version", true),
    ] {
        let printed = run(&site, line).exits(0);
        assert_eq!(printed.stdout, version, "{line}");
        assert_eq!(printed.stderr.contains("does nothing"), is_warned, "{line}");
    }
    assert_eq!(site.count("1 = 1"), 1);

    for flag in ["--full", "--json", "--allow-mass-missing"] {
        let warning = format!("warning: {flag} does nothing with --reset\n");
        site.harvest().exits(0);
        let dry = run(&site, &format!("{flag} --reset pub --dry-run")).exits(0);
        assert_eq!((&dry.stderr, site.count("1 = 1")), (&warning, 1));
        let real = run(&site, &format!("--reset pub {flag}")).exits(0);
        assert_eq!((&real.stderr, site.count("1 = 1")), (&warning, 0));
    }
    assert_eq!(run(&site, "--reset pub").exits(0).stderr, "");
}

#[test]
fn the_exit_codes_keep_their_meaning() {
    let site = Site::sqlite();
    site.oai.serve([notice("a"), notice("b").url("x")]);
    site.harvest().exits(0);

    run(&site, "check URL").exits(1);
    site.smtp.state().down = true;
    site.harvest().exits(1);
    run(&site, "test").exits(1);
    site.smtp.state().down = false;
    site.oai.spoil(0, 1, |_| Reply::empty(500));
    site.harvest().exits(1).complains("MM-10");

    for line in ["", "--harvest", "--no-such-option", "standardise"] {
        run(&site, line).exits(2);
    }

    let with = |name, value| Run::of(site.command(&["--harvest", "pub"]).env(name, value));
    for (name, value, code) in [
        ("GARHARVEST_CONF", "", "MM-00"),
        ("GARHARVEST_CONF", "absent", "MM-01"),
        ("GARHARVEST_LOG_LEVEL", "?", "MM-02"),
        (
            "GARHARVEST_DB_JDBC_CONNECTION_URL",
            "jdbc:sqlite:gar.properties/db",
            "MM-03",
        ),
    ] {
        with(name, value).exits(3).complains(code);
    }
    run(&site, "--harvest other").exits(3).complains("MM-04");

    site.configure("entrepot_statut_moissonnage = 'PENDING'");
    site.harvest().exits(4).complains("MM-94");
    with("GARHARVEST_DELAI_MAXIMAL_MOISSON", "0").exits(0);
}
