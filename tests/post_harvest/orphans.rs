//! The mail that lists the orphans.

use itertools::Itertools;

use crate::support::*;

on_both!(orphans_are_mailed_as_a_csv_that_a_spreadsheet_cannot_run);

fn orphans_are_mailed_as_a_csv_that_a_spreadsheet_cannot_run(site: &Site) {
    site.set("mail.gestionnaire.administratif=admin@gar.example\nmail.gestionnaire.technique=tech@gar.example");
    site.add_platform();
    site.harvest_and_post_harvest([
        notice("Z").edit("ark:/99999/Z", "=1+1;\"é\""),
        notice("a").app(1),
        notice("live"),
    ]);
    site.run(&["notify", "orphans"]).exits(0);
    let mail = site.smtp.take_for("tech@gar.example");
    assert!(mail.attachment.is_none() && mail.text.contains("Aucune ressource orpheline"));

    site.serve_and_harvest([notice("live"), notice("a").deleted()]);
    site.run(&["notify", "orphans"]).exits(0);
    let mail = site.smtp.take_for("admin@gar.example");
    assert_eq!(
        (&*mail.subject, mail.to.len()),
        ("[GAR] Ressources orphelines", 2)
    );
    mail.text.has("Nombre : 2");
    let (name, csv) = mail.attachment.unwrap();
    assert_eq!(
        name,
        format!(
            "liste_ressources_orphelines_{}.csv",
            chrono::Utc::now().date_naive()
        )
    );
    let contacts = "111111111_000000012345678X;222222222_0000000000000000;pub - Entrepôt pub";
    assert_eq!(
        String::from_utf8(csv).unwrap().split("\r\n").collect_vec(),
        [
            "\u{feff}Identifiant OAI;Identifiant Ressource;Statut;Identifiant Editeur;Identifiant DTR;Entrepôt;Fichier(s) de configuration d’accès aux ressources",
            &format!(
                "oai:a;ark:/99999/a;DELETED;{contacts};ressourceCAS-2.json, ressourceOIDC-2-1.json"
            ),
            &format!("oai:Z;\"'=1+1;\"\"é\"\"\";MISSING;{contacts};ressourceCAS-1.json"),
            "",
        ]
    );
}
