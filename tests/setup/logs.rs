//! The log files, and what goes to a terminal or to cron.

use itertools::Itertools;

use crate::support::*;

#[test]
fn under_cron_nothing_is_drawn_and_on_a_terminal_a_bar_is() {
    let site = Site::sqlite();
    assert_eq!(site.serve_and_harvest(notices(3)).stderr, "");
    let mut script = isolated(
        &site.path(""),
        &[
            "script",
            "-qec",
            &format!("{BINARY} --config gar.properties --harvest pub"),
            "/dev/null",
        ],
    );
    Run::of(script.env("TERM", "xterm"))
        .exits(0)
        .says("Harvesting")
        .says("Thumbnails");
}

#[test]
fn each_run_has_a_log_of_its_own_with_dated_tagged_lines() {
    let site = Site::sqlite();
    site.serve_and_harvest([notice("a"), notice("b&#10;forged").url("x")]);
    site.harvest().exits(0);
    let names = site.files("logs");
    let name = regex::Regex::new(r"^moisson-pub-\d{8}-\d{6}(_\d\d)?\.log$").unwrap();
    assert!(
        names.len() == 2 && names.iter().all(|file| name.is_match(file)),
        "{names:?}"
    );
    let log = site.log("moisson-pub");
    let line =
        regex::Regex::new(r"^\d{4}-\d\d-\d\dT\S+ (DEBUG|INFO |WARN |ERROR) \[pub\] ").unwrap();
    assert!(log.lines().all(|text| line.is_match(text)), "{log}");
    log.has("Lancement du module de moissonnage")
        .has("Traitement de l'enregistrement oai:a")
        .has("La ressource est rejetée : ARK:ark:/99999/b forged");
}

#[test]
fn the_log_has_the_lines_of_the_specification() {
    let site = Site::sqlite();
    site.serve_and_harvest([
        notice("a").doubled("title", ""),
        notice("b").without("contribute", "commercial"),
        notice("c").without("relation", ""),
    ]);
    let log = site.log("moisson-pub");
    let at = |level: &str| log.lines().filter(|line| line.contains(level)).join("\n");
    at(" ERROR ")
        .has("La notice n'est pas valide ScoLOMFRv")
        .has(" : ARK:ark:/99999/a")
        .has("Information non trouvée : oai:b")
        .has("La ressource est rejetée : ARK:ark:/99999/b");
    at(" WARN ").has("Information non trouvée");
    at(" INFO ").has("3 enregistrements collectés, 2 rejetés, 1 créé,");
}

#[test]
fn a_launch_error_is_logged_wherever_the_folder_is_known() {
    for (wrong, arguments, log) in [
        (
            "delai.maximal.moisson=une heure",
            &["--harvest", "pub"][..],
            "moisson-pub",
        ),
        ("mail.header=\\uzzzz", &["post-harvest"], "post-moissonnage"),
        (
            "pastille.file=absente.png",
            &["standardise", "pub"],
            "normalisation-pub",
        ),
        ("", &["--harvest", "../pub"], "moisson-inconnu"),
    ] {
        let site = Site::sqlite();
        site.set(wrong);
        site.run(arguments).exits(3);
        site.log(log).has("ERROR").has("Erreur au lancement : MM-0");
    }
}

#[test]
fn a_log_that_fails_midway_goes_on_to_standard_error_on_mariadb() {
    let site = Site::new(Engine::MariaDb);
    site.oai
        .serve((0..30).map(|number| notice(&format!("n{number}")).url("x")));
    let run = Run::of(&mut site.wrapped(&["prlimit", "--fsize=2000"], &["--harvest", "pub"]));
    run.exits(0)
        .complains("cannot write the log")
        .complains("oai:n29")
        .complains("Moisson terminée");
    site.log("moisson-pub").has("Lancement");
}

#[test]
fn the_log_names_the_notices_that_were_created_or_updated() {
    let site = Site::sqlite();
    site.set("log.level=info");
    site.serve_and_harvest([notice("same"), notice("changed")]);
    site.serve_and_harvest([
        notice("same"),
        notice("changed").title("Autre"),
        notice("new"),
    ]);
    site.log("moisson-pub")
        .has("Notice créée : oai:new | ark:/99999/new | Manuel new")
        .has("Notice mise à jour : oai:changed | ark:/99999/changed | Autre")
        .lacks("oai:same");
}

#[test]
fn old_logs_are_pruned_through_a_link_and_no_other_file_is() {
    let site = Site::sqlite();
    site.write("disk/other.log", "");
    std::os::unix::fs::symlink("disk", site.path("logs")).unwrap();
    site.oai.serve(notices(1));
    site.set("mail.gestionnaire.administratif=admin@gar.example");
    for line in [
        "night",
        "notify orphans",
        "transfer ark:/99999/n0 --to pub",
        "standardise pub",
    ] {
        site.run(&line.split(' ').collect_vec()).exits(0);
    }
    let logs = site.files("logs").len() - 1;
    let others = [
        "archive/nuit-20200101-010000.log",
        "moisson-notes.log",
        "nuit-20200101-010000.log.gz",
        "other.log",
    ];
    for name in others {
        site.write(&format!("logs/{name}"), "");
    }
    let age = |days: u64| {
        let time = std::time::SystemTime::now() - std::time::Duration::from_hours(24 * days + 1);
        for name in site.files("logs") {
            let file = std::fs::File::open(site.path("logs").join(name)).unwrap();
            file.set_modified(time).unwrap();
        }
    };
    age(89);
    site.run(&["prune-logs"]).exits(0).says("0 logs removed");
    let preview = site
        .run(&["prune-logs", "--days", "89", "--dry-run"])
        .exits(0);
    assert_eq!(preview.stdout.matches("would remove logs/").count(), logs);
    age(90);
    site.run(&["prune-logs"])
        .exits(0)
        .says(&format!("{logs} logs removed"));
    assert_eq!(site.files("disk"), others);

    site.set("log.dir=absent");
    site.run(&["prune-logs"])
        .exits(0)
        .says("0 logs removed from absent");
}
