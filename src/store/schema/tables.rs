//! The one description of each table. A new table takes a migration and an entry in [`TABLES`].
//!
//! Types and sizes are stated in the migrations only. `tests.rs` compares the two.

use self::Fact::*;
use self::Writer::*;

/// In the order of their creation. The tables named `garharvest_*` are ours, the others the GAR's.
/// A star marks the columns of the primary key. On a server, a table with none gets `garharvest_id`.
#[rustfmt::skip]
pub const TABLES: &[Description] = &[
    table("garharvest_migration", Migrate, &[NotCopied], "*version applied_at"),
    table("garharvest_migration_step", Migrate, &[NotCopied], "*version done shape"),
    table("entrepot_conf", Only { nightly: &["UPDATE"], by_hand: &["INSERT", "DELETE"] }, &[],
        "*entrepot_id entrepot_code entrepot_nom entrepot_url entrepot_metadataprefix_oai
         entrepot_set_oai entrepot_type_moissonnage entrepot_date_moissonnage
         entrepot_courriel_gestionnaire entrepot_nom_gestionnaire entrepot_telephone_gestionnaire
         entrepot_description_gestionnaire entrepot_type_granularite entrepot_statut_moissonnage"),
    table("notice", Jobs, &[CountedIds, CopiedEmpty("notice_contenu"),
        RefersTo("notice_id_entrepot", "entrepot_id"), RefersTo("notice_type_id", "nom"),
        RefersTo("notice_type_presentation_code_gar", "code")],
        "*notice_id_interne notice_id_entrepot notice_id_oai notice_date_modification
         notice_supprime notice_statut notice_type_id notice_id notice_titre notice_url_image
         notice_label_gar notice_date_validation_gar notice_type_presentation_code_gar
         notice_url_acces notice_attributs_dcp notice_categorie_gar_calcule notice_dcp_modifie
         notice_chemin_vignette notice_liee notice_affichable notice_mere_famille
         notice_attributs_famille notice_famille_modifiee notice_rtc notice_bloc_famille
         notice_description notice_contenu"),
    table("notice_oidc", Jobs, &[CountedIds, Rewritten, RemovedWithNotice("notice_oidc_id_notice")],
        "*notice_oidc_id_interne notice_oidc_id_notice notice_oidc_client_id
         notice_oidc_redirect_uri notice_oidc_client_name notice_oidc_updated notice_oidc_deleted"),
    table("notice_descripteur", Jobs, &[CountedIds, Rewritten,
        PartOfNotice("notice_desc_id_notice")],
        "*notice_desc_id_interne notice_desc_id_notice notice_desc_id_element notice_desc_id_voc
         notice_desc_uri_concept notice_desc_term_pref_concept notice_desc_libelle_transforme"),
    table("notice_vcard", Jobs, &[CountedIds, Rewritten, PartOfNotice("noticevcard_id_notice"),
        CopiedEmpty("noticevcard_vcard_contact")],
        "*noticevcard_id_interne noticevcard_id_notice noticevcard_id_contact
         noticevcard_vcard_contact noticevcard_role_contact noticevcard_courriel_contact
         noticevcard_fn_contact noticevcard_org_contact noticevcard_plateforme_id"),
    table("notice_liaison", Jobs, &[CountedIds, Rewritten,
        PartOfNotice("notice_liaison_id_notice")],
        "*notice_liaison_id_interne notice_liaison_id_notice notice_liaison_type
         notice_liaison_id_lie"),
    table("notice_liaison_valide", Jobs, &[CountedIds, Rewritten,
        RemovedWithNotice("noticeliaisonvalide_id_notice"),
        RemovedWithNotice("noticeliaisonvalide_id_lie")],
        "*noticeliaisonvalide_id_interne noticeliaisonvalide_id_notice noticeliaisonvalide_type
         noticeliaisonvalide_id_lie"),
    table("editeur", Only { nightly: &[], by_hand: &["INSERT", "UPDATE"] }, &[ReadByRules],
        "*editeur_siren editeur_libelle dtr_libelle"),
    table("plateforme", Only { nightly: &[], by_hand: &["INSERT", "UPDATE"] }, &[ReadByRules],
        "*id id_distributeur_tech id_plateforme protocole logout_url sp_global client_id secret
         redirect_uri"),
    table("abonnement", Only { nightly: &[], by_hand: &["INSERT", "DELETE"] }, &[Rewritten],
        "id_ressource date_debut date_fin"),
    table("statut_ressource", Jobs, &[RemovedWithNotice("notice_id_interne")],
        "*notice_id_interne diffusable attributs_dcp attributs_dcp_supplementaires"),
    table("statut_famille", Jobs, &[RemovedWithNotice("notice_id_interne")],
        "*notice_id_interne attributs_famille membres"),
    table("demande_dcp", Jobs, &[CountedIds, RemovedWithNotice("notice_id_interne")],
        "*id notice_id_interne famille id_editeur type_dcp attributs_ajoutes attributs_supprimes
         membres_ajoutes membres_supprimes categorie_gar source type_demande statut date_demande
         date_reponse reference_ticket reponse demande_en_attente date_moissonnage_attente"),
    table("gar_type_presentation", Administrator, &[ReadByRules], "*code libelle"),
    table("type_id_scolomfr", Administrator, &[ReadByRules], "rang *nom description"),
    table("gar_dcp_attribut", Administrator, &[ReadByRules],
        "*code libelle categorie type_dcp description"),
    table("gar_dcp_attribut_famille", Administrator, &[ReadByRules],
        "*code libelle categorie type_dcp description"),
    table("gar_dcp_attribut_supplementaire", Administrator, &[ReadByRules],
        "*code libelle categorie type_dcp description"),
    table("garharvest_counter", Only { nightly: &["UPDATE"], by_hand: &[] }, &[], "*name last_id"),
    table("garharvest_repository", Jobs, &[RemovedByReset("repository_id")],
        "*repository_id lock_token start_point source_digest reference_digest watched_since
         lock_server listed_at lock_writes tolerant_hosts"),
    table("garharvest_notice", Jobs, &[RemovedWithNotice("notice_id")],
        "*notice_id validated_digest stored_digest personal_data_type warnings"),
    table("garharvest_rejection", Jobs, &[CopiedEmpty("faults"), RemovedByReset("repository_id")],
        "*record_key repository_id oai_id title faults wanted identifier url publisher"),
    table("garharvest_thumbnail", Jobs, &[RemovedWithNotice("notice_id")],
        "*notice_id url etag last_modified fault"),
    table("garharvest_run", Jobs, &[NotCopied, RemovedByReset("repository_id")],
        "*id repository_id summary"),
    table("garharvest_outbox", Jobs, &[NotCopied],
        "*id queued_at recipients subject message refused"),
    table("garharvest_registry_file", Jobs, &[], "*name seal last_keys displaced"),
    table("garharvest_memo", Jobs, &[RemovedWithNotice("notice_id")], "*notice_id *topic memo"),
    table("garharvest_spelling", Jobs, &[Rewritten, PartOfNotice("notice_id")],
        "*notice_id *url_key"),
    table("garharvest_transfer", Jobs, &[RemovedWithNotice("notice_id")],
        "*notice_id detached transferred_at former_repositories"),
    table("garharvest_recipient", Jobs, &[RemovedWithNotice("notice_id")],
        "*notice_id publisher dtr hosts publisher_name dtr_name"),
    table("garharvest_withdrawal", Jobs, &[RemovedWithNotice("notice_id")],
        "*request_id notice_id attributes members"),
    table("garharvest_registry_use", Jobs, &[RemovedWithNotice("notice_id")],
        "*notice_id dtr platform"),
    table("garharvest_pause", Jobs, &[Outlives("repository_id")], "*repository_id"),
    table("garharvest_history", Jobs, &[NotCopied, Outlives("notice_id")],
        "*notice_id *seq happened_at kind old_value new_value author detail"),
    table("garharvest_removed", Jobs, &[NotCopied, Outlives("notice_id")],
        "*notice_id identifier oai_id url removed_at title repository_code publisher_id"),
    table("garharvest_leftover", Jobs, &[Outlives("notice_id")],
        "*notice_id repository_code registry_files"),
    table("garharvest_evidence", Jobs, &[RemovedWithNotice("notice_id")],
        "*notice_id seen_at source offered_by finding"),
    table("garharvest_purge_hold", Migrate, &[NotCopied], "*resource_key running dropped_at"),
    table("garharvest_suspension", Jobs, &[RemovedWithNotice("notice_id")],
        "*notice_id reason suspended_at author distributable scope target"),
    table("garharvest_subscribed", Jobs, &[RemovedWithNotice("notice_id")],
        "*notice_id last_day lost_at"),
    table("garharvest_subscription_import", Jobs, &[], "*digest changed_at"),
    table("garharvest_request", Jobs, &[RemovedWithNotice("notice_id")],
        "*request_id notice_id attributes members ended"),
    table("garharvest_masked_family", Jobs, &[RemovedWithNotice("notice_id")],
        "*notice_id attributes members"),
    table("garharvest_suspension_order", Jobs, &[],
        "*order_key scope target reason suspended_at author"),
];

pub struct Description {
    pub name: &'static str,
    pub writer: Writer,
    pub facts: &'static [Fact],
    columns: &'static str,
}

/// Who changes a table's rows, and so which privileges the account needs on it.
#[derive(PartialEq)]
pub enum Writer {
    /// The jobs insert, update and delete.
    Jobs,
    /// The jobs of a night run the first statements, and an operator's commands the others.
    Only {
        nightly: &'static [&'static str],
        by_hand: &'static [&'static str],
    },
    /// A reference table: `migrate` fills it if it is empty, then the GAR's administrator keeps it.
    Administrator,
    Migrate,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fact {
    /// Its key is a number that `garharvest_counter` follows, so that none is given twice.
    CountedIds,
    /// This column names a notice. The rows are replaced with that notice, and removed with it.
    PartOfNotice(&'static str),
    /// This column names a notice, and the rows are removed with that notice.
    RemovedWithNotice(&'static str),
    /// This column names a repository, and `--reset` removes the rows of that repository.
    RemovedByReset(&'static str),
    /// This column names a notice or a repository, and the rows stay after a purge or a `--reset`.
    Outlives(&'static str),
    /// The first column always holds a value of the second, so an adopted foreign key may stay.
    RefersTo(&'static str, &'static str),
    /// An ordinary night or import deletes rows, so no foreign key may point to them.
    Rewritten,
    /// The rules read it to judge a notice.
    ReadByRules,
    /// The batch decides nothing by this table, so its dry run does not copy it.
    NotCopied,
    /// The batch does not read this long column, so its dry run copies it empty.
    CopiedEmpty(&'static str),
}

const fn table(
    name: &'static str,
    writer: Writer,
    facts: &'static [Fact],
    columns: &'static str,
) -> Description {
    Description {
        name,
        writer,
        facts,
        columns,
    }
}

impl Description {
    pub fn has(&self, fact: Fact) -> bool {
        self.facts.contains(&fact)
    }

    pub fn columns(&self) -> impl Iterator<Item = &'static str> {
        self.columns
            .split_whitespace()
            .map(|column| column.trim_start_matches('*'))
    }

    pub fn key(&self) -> impl Iterator<Item = &'static str> {
        self.columns
            .split_whitespace()
            .filter_map(|column| column.strip_prefix('*'))
    }
}

pub fn named(name: &str) -> Option<&'static Description> {
    TABLES.iter().find(|table| table.name == name)
}

/// Whether the table of that name is described with that fact.
pub fn has(name: &str, fact: Fact) -> bool {
    named(name).is_some_and(|table| table.has(fact))
}

/// A table's name, and that of one of its columns.
type Column = (&'static str, &'static str);

fn columns_where(pick: fn(Fact) -> Option<&'static str>) -> impl Iterator<Item = Column> {
    TABLES.iter().flat_map(move |table| {
        let facts = table.facts.iter();
        facts.filter_map(move |fact| Some((table.name, pick(*fact)?)))
    })
}

/// Where to delete before a notice is written again.
pub fn notice_parts() -> impl Iterator<Item = Column> {
    columns_where(|fact| match fact {
        PartOfNotice(column) => Some(column),
        _ => None,
    })
}

/// Where to delete to remove a notice. `notice` comes last, as adopted foreign keys require.
pub fn removed_with_notice() -> impl Iterator<Item = Column> {
    let dependents = columns_where(|fact| match fact {
        PartOfNotice(column) | RemovedWithNotice(column) => Some(column),
        _ => None,
    });
    dependents.chain([("notice", "notice_id_interne")])
}

/// Where to delete to forget a repository's harvests.
pub fn removed_by_reset() -> impl Iterator<Item = Column> {
    columns_where(|fact| match fact {
        RemovedByReset(column) => Some(column),
        _ => None,
    })
}
