-- Written for MySQL; store/migrate.rs adapts it to SQLite and to tables that already exist, and
-- needs one column a line. A table's reference rows go in only if it is empty.

-- The GAR's tables. Other services read them: names and sizes are the specification's.

CREATE TABLE entrepot_conf (
  entrepot_id INT NOT NULL AUTO_INCREMENT PRIMARY KEY,
  entrepot_code VARCHAR(50) NOT NULL UNIQUE,
  entrepot_nom VARCHAR(255) NOT NULL,
  entrepot_url VARCHAR(1024) NOT NULL,
  entrepot_metadataprefix_oai VARCHAR(255) NOT NULL,
  entrepot_set_oai VARCHAR(255),
  entrepot_type_moissonnage VARCHAR(30) NOT NULL DEFAULT 'FULL',
  entrepot_date_moissonnage DATETIME,
  entrepot_courriel_gestionnaire VARCHAR(255) NOT NULL,
  entrepot_nom_gestionnaire VARCHAR(255) NOT NULL,
  entrepot_telephone_gestionnaire VARCHAR(20) NOT NULL,
  entrepot_description_gestionnaire VARCHAR(255),
  entrepot_type_granularite VARCHAR(30) NOT NULL DEFAULT 'DATE',
  entrepot_statut_moissonnage VARCHAR(10) NOT NULL DEFAULT 'FREE'
);

-- The long texts come last, so that SQLite reads the other columns without passing through them.
CREATE TABLE notice (
  notice_id_interne INT NOT NULL AUTO_INCREMENT PRIMARY KEY,
  notice_id_entrepot INT NOT NULL,
  notice_id_oai VARCHAR(1024) NOT NULL,
  notice_date_modification DATETIME NOT NULL,
  notice_supprime BOOLEAN NOT NULL DEFAULT 0,
  notice_statut VARCHAR(20) NOT NULL DEFAULT 'CREATED',
  notice_type_id VARCHAR(50) NOT NULL,
  notice_id VARCHAR(1024) NOT NULL,
  notice_titre VARCHAR(255) NOT NULL,
  notice_url_image VARCHAR(1024),
  notice_label_gar BOOLEAN NOT NULL,
  notice_date_validation_gar DATE,
  notice_type_presentation_code_gar VARCHAR(10) NOT NULL,
  notice_url_acces VARCHAR(1024) NOT NULL,
  notice_attributs_dcp VARCHAR(1024) NOT NULL DEFAULT '',
  notice_categorie_gar_calcule TINYINT NOT NULL,
  notice_dcp_modifie BOOLEAN NOT NULL DEFAULT 0,
  notice_chemin_vignette VARCHAR(1024),
  notice_liee BOOLEAN NOT NULL DEFAULT 0,
  notice_affichable BOOLEAN NOT NULL DEFAULT 0,
  notice_mere_famille BOOLEAN NOT NULL DEFAULT 0,
  notice_attributs_famille VARCHAR(1024) NOT NULL DEFAULT '',
  notice_famille_modifiee BOOLEAN NOT NULL DEFAULT 0,
  notice_rtc BOOLEAN NOT NULL DEFAULT 0,
  notice_bloc_famille MEDIUMTEXT DEFAULT (''),
  notice_description TEXT DEFAULT (''),
  notice_contenu MEDIUMTEXT
);
-- None is UNIQUE: MySQL would compare a prefix only, and under the column's collation.
CREATE INDEX garharvest_by_repository ON notice (notice_id_entrepot);
CREATE INDEX garharvest_by_oai_id ON notice (notice_id_oai(512));
CREATE INDEX garharvest_by_identifier ON notice (notice_id(512));
CREATE INDEX garharvest_by_url ON notice (notice_url_acces(512));

CREATE TABLE notice_oidc (
  notice_oidc_id_interne INT NOT NULL AUTO_INCREMENT PRIMARY KEY,
  notice_oidc_id_notice INT NOT NULL,
  notice_oidc_client_id CHAR(36) NOT NULL,
  notice_oidc_redirect_uri VARCHAR(1024) NOT NULL,
  notice_oidc_client_name VARCHAR(1024) NOT NULL,
  notice_oidc_updated BOOLEAN NOT NULL DEFAULT 0,
  notice_oidc_deleted BOOLEAN NOT NULL DEFAULT 0
);
CREATE INDEX garharvest_oidc_by_notice ON notice_oidc (notice_oidc_id_notice);
CREATE INDEX garharvest_oidc_by_client_id ON notice_oidc (notice_oidc_client_id);
CREATE INDEX garharvest_oidc_by_redirect_uri ON notice_oidc (notice_oidc_redirect_uri(512));
CREATE INDEX garharvest_oidc_by_client_name ON notice_oidc (notice_oidc_client_name(512));

CREATE TABLE notice_descripteur (
  notice_desc_id_interne INT NOT NULL AUTO_INCREMENT PRIMARY KEY,
  notice_desc_id_notice INT NOT NULL,
  notice_desc_id_element VARCHAR(10) NOT NULL,
  notice_desc_id_voc VARCHAR(10) NOT NULL,
  notice_desc_uri_concept VARCHAR(512) NOT NULL,
  notice_desc_term_pref_concept VARCHAR(512) NOT NULL,
  notice_desc_libelle_transforme VARCHAR(512)
);
CREATE INDEX garharvest_descriptor_by_notice ON notice_descripteur (notice_desc_id_notice);

CREATE TABLE notice_vcard (
  noticevcard_id_interne INT NOT NULL AUTO_INCREMENT PRIMARY KEY,
  noticevcard_id_notice INT NOT NULL,
  noticevcard_id_contact CHAR(26) NOT NULL,
  noticevcard_vcard_contact VARCHAR(1024) NOT NULL,
  noticevcard_role_contact CHAR(3) NOT NULL,
  noticevcard_courriel_contact VARCHAR(255),
  noticevcard_fn_contact VARCHAR(255),
  noticevcard_org_contact VARCHAR(255),
  noticevcard_plateforme_id VARCHAR(2)
);
CREATE INDEX garharvest_vcard_by_notice ON notice_vcard (noticevcard_id_notice, noticevcard_role_contact);

CREATE TABLE notice_liaison (
  notice_liaison_id_interne INT NOT NULL AUTO_INCREMENT PRIMARY KEY,
  notice_liaison_id_notice INT NOT NULL,
  notice_liaison_type VARCHAR(9) NOT NULL,
  notice_liaison_id_lie VARCHAR(1024) NOT NULL
);
CREATE INDEX garharvest_link_by_notice ON notice_liaison (notice_liaison_id_notice);

CREATE TABLE notice_liaison_valide (
  noticeliaisonvalide_id_interne INT NOT NULL AUTO_INCREMENT PRIMARY KEY,
  noticeliaisonvalide_id_notice INT NOT NULL,
  noticeliaisonvalide_type VARCHAR(9) NOT NULL,
  noticeliaisonvalide_id_lie INT NOT NULL
);
CREATE INDEX garharvest_valid_link_by_notice ON notice_liaison_valide (noticeliaisonvalide_id_notice);
CREATE INDEX garharvest_valid_link_by_target ON notice_liaison_valide (noticeliaisonvalide_id_lie);

CREATE TABLE editeur (
  editeur_siren VARCHAR(9) NOT NULL PRIMARY KEY,
  editeur_libelle VARCHAR(255),
  dtr_libelle VARCHAR(255)
);

-- CAS wants ids unique across its files, and those of notices count from 1.
CREATE TABLE plateforme (
  id INT NOT NULL AUTO_INCREMENT PRIMARY KEY,
  id_distributeur_tech VARCHAR(26) NOT NULL,
  id_plateforme VARCHAR(2) NOT NULL,
  protocole VARCHAR(10) NOT NULL,
  logout_url VARCHAR(1024),
  sp_global VARCHAR(1024),
  client_id VARCHAR(255),
  secret VARCHAR(255),
  redirect_uri VARCHAR(1024),
  UNIQUE (id_distributeur_tech, id_plateforme)
) AUTO_INCREMENT=900000000;

CREATE TABLE abonnement (
  id_ressource VARCHAR(1024) NOT NULL,
  date_debut DATE,
  date_fin DATE
);
CREATE INDEX garharvest_subscription_by_resource ON abonnement (id_ressource(512));

CREATE TABLE statut_ressource (
  notice_id_interne INT NOT NULL PRIMARY KEY,
  diffusable BOOLEAN NOT NULL DEFAULT 0,
  attributs_dcp VARCHAR(1024) NOT NULL DEFAULT '',
  attributs_dcp_supplementaires VARCHAR(1024) NOT NULL DEFAULT ''
);

CREATE TABLE statut_famille (
  notice_id_interne INT NOT NULL PRIMARY KEY,
  attributs_famille VARCHAR(1024) NOT NULL DEFAULT '',
  membres MEDIUMTEXT NOT NULL
);

CREATE TABLE demande_dcp (
  id INT NOT NULL AUTO_INCREMENT PRIMARY KEY,
  notice_id_interne INT NOT NULL,
  famille BOOLEAN NOT NULL DEFAULT 0,
  id_editeur VARCHAR(26),
  type_dcp VARCHAR(512),
  attributs_ajoutes VARCHAR(1024) NOT NULL DEFAULT '',
  attributs_supprimes VARCHAR(1024) NOT NULL DEFAULT '',
  membres_ajoutes MEDIUMTEXT NOT NULL,
  membres_supprimes MEDIUMTEXT NOT NULL,
  categorie_gar TINYINT,
  source VARCHAR(20) NOT NULL,
  type_demande VARCHAR(20) NOT NULL,
  statut VARCHAR(30) NOT NULL,
  date_demande DATETIME NOT NULL,
  date_reponse DATETIME,
  reference_ticket VARCHAR(255),
  reponse TEXT,
  demande_en_attente BOOLEAN NOT NULL DEFAULT 0,
  date_moissonnage_attente DATETIME
);
CREATE INDEX garharvest_request_by_notice ON demande_dcp (notice_id_interne);

-- Reference tables

CREATE TABLE gar_type_presentation (
  code VARCHAR(10) NOT NULL PRIMARY KEY,
  libelle VARCHAR(255)
);
INSERT INTO gar_type_presentation (code, libelle) VALUES
  ('ACC', 'ressources d''entraînement et d''accompagnement scolaire'),
  ('DIC', 'ressources de référence, dictionnaires et encyclopédies'),
  ('DOC', 'ressources documentaires et de presse'),
  ('MAN', 'manuels numériques'),
  ('MUL', 'ressources d''enseignement multimédias'),
  ('ORI', 'ressources d''orientation'),
  ('PRO', 'ressources de production pédagogique');

CREATE TABLE type_id_scolomfr (
  rang INT NOT NULL,
  nom VARCHAR(50) NOT NULL PRIMARY KEY,
  description VARCHAR(1024)
);
INSERT INTO type_id_scolomfr (rang, nom, description) VALUES
  (1, 'ARK', 'Archival Resource Key'),
  (2, 'ISBN', 'International Standard Book Number'),
  (3, 'DOI', 'Digital Object Identifier'),
  (4, 'PURL', 'Persistent Uniform Resource Locator');

CREATE TABLE gar_dcp_attribut (
  code VARCHAR(20) NOT NULL PRIMARY KEY,
  libelle VARCHAR(255),
  categorie TINYINT NOT NULL,
  type_dcp TINYINT,
  description VARCHAR(1024)
);
INSERT INTO gar_dcp_attribut (code, libelle, categorie, type_dcp, description) VALUES
  ('UAI', 'Code établissement', 1, 3, 'Code UAI de l''établissement'),
  ('IDO', 'Id opaque', 1, 3, 'Identifiant propre à la ressource, sans retour possible vers la personne'),
  ('idENT', 'Code projet ENT', 1, 3, 'En base 64'),
  ('PRO', 'Profil', 2, 3, 'PROFIL_NATIONAL'),
  ('DIV', 'Division(s)', 3, 4, 'Codes et libellés'),
  ('GRO', 'Groupe(s)', 3, 4, 'Codes, libellés et divisions d''appartenance'),
  ('E_MS1', 'Degré d’enseignement (élève)', 3, 4, 'N_MEF_STAT_1'),
  ('E_MS2', 'Cycle de scolarité (élève)', 3, 4, 'N_MEF_STAT_2'),
  ('E_MS3', 'Dispositif de formation (élève)', 3, 4, 'N_MEF_STAT_3'),
  ('E_MS4', 'Niveau de formation (élève)', 3, 4, 'N_MEF_STAT_4'),
  ('E_MS5', 'Filière (élève)', 3, 4, 'N_MEF_STAT_5'),
  ('E_MAT', 'Enseignements suivis (élève)', 3, 4, 'Codes et libellés'),
  ('P_MAT', 'Matières enseignées (enseignant)', 3, 4, 'Codes et libellés'),
  ('P_MEL', 'Adresse mel (enseignant)', 4, 4, 'Adresse courriel'),
  ('P_MS1', 'Degré(s) d''enseignement (enseignant)', 3, 4, 'N_MEF_STAT_1'),
  ('P_MS2', 'Cycle(s) de scolarité (enseignant)', 3, 4, 'N_MEF_STAT_2'),
  ('P_MS3', 'Dispositif(s) de formation (enseignant)', 3, 4, 'N_MEF_STAT_3'),
  ('P_MS4', 'Niveau(x) de formation (enseignant)', 3, 4, 'N_MEF_STAT_4'),
  ('P_MS5', 'Filière(s) (enseignant)', 3, 4, 'N_MEF_STAT_5'),
  ('CIV', 'Titre de civilité', 4, 4, 'M., Mme'),
  ('NOM', 'Nom d’usage', 4, 4, 'Patronyme'),
  ('PRE', 'Prénom usuel', 4, 4, 'Prénom');

CREATE TABLE gar_dcp_attribut_famille (
  code VARCHAR(20) NOT NULL PRIMARY KEY,
  libelle VARCHAR(255),
  categorie TINYINT NOT NULL,
  type_dcp TINYINT,
  description VARCHAR(1024)
);
INSERT INTO gar_dcp_attribut_famille (code, libelle, categorie, type_dcp, description) VALUES
  ('IDC', 'Identifiant complémentaire', 4, 4, NULL),
  ('LRA', 'Liste des ressources appelées', 2, 2, 'Ressources appelées affectées à l''accédant');

CREATE TABLE gar_dcp_attribut_supplementaire (
  code VARCHAR(20) NOT NULL PRIMARY KEY,
  libelle VARCHAR(255),
  categorie TINYINT NOT NULL,
  type_dcp TINYINT,
  description VARCHAR(1024)
);
INSERT INTO gar_dcp_attribut_supplementaire (code, libelle, categorie, type_dcp, description) VALUES
  ('NPA', 'Nom patronymique', 4, 4, NULL),
  ('APR', 'Autres prénoms', 4, 4, NULL),
  ('E_MS7', 'Code de la catégorie de spécialités (élève)', 4, 3, 'N_MEF_STAT_7'),
  ('E_MS8', 'Code du domaine de spécialités (élève)', 4, 3, 'N_MEF_STAT_8'),
  ('E_MS9', 'Code du groupe de spécialités (élève)', 4, 3, 'N_MEF_STAT_9'),
  ('E_MS10', 'Code MEF STAT 10 (élève)', 4, 3, 'N_MEF_STAT_10'),
  ('E_MS11', 'Code MEF STAT 11 (élève)', 4, 3, 'V_MEF_STAT_11'),
  ('E_MEF', 'MEF(s) et libellé(s) MEF (élève)', 4, 3, NULL),
  ('E_NAI', 'Date de naissance (élève)', 4, 4, NULL),
  ('P_DIS', 'Code de discipline de poste (enseignant)', 4, 3, NULL),
  ('P_MEF', 'MEF(s) et libellé(s) MEF (enseignant)', 4, 3, NULL),
  ('P_MS6', 'Code de la série du bac G & T ou type de CPGE (enseignant)', 4, 3, 'N_MEF_STAT_6'),
  ('P_MS7', 'Code de la catégorie de spécialités (enseignant)', 4, 3, 'N_MEF_STAT_7'),
  ('P_MS8', 'Code du domaine de spécialités (enseignant)', 4, 3, 'N_MEF_STAT_8'),
  ('P_MS9', 'Code du groupe de spécialités (enseignant)', 4, 3, 'N_MEF_STAT_9'),
  ('P_MS10', 'Code MEF STAT 10 (enseignant)', 4, 3, 'N_MEF_STAT_10'),
  ('P_MS11', 'Code MEF STAT 11 (enseignant)', 4, 3, 'V_MEF_STAT_11');

-- Our own bookkeeping

-- The last id given in each table. Every write transaction locks these rows first.
CREATE TABLE garharvest_counter (
  name VARCHAR(50) NOT NULL PRIMARY KEY,
  last_id BIGINT NOT NULL
);

CREATE TABLE garharvest_repository (
  repository_id INT NOT NULL PRIMARY KEY,
  lock_token CHAR(36),
  start_point DATETIME,
  source_digest CHAR(32),
  reference_digest CHAR(32)
);

CREATE TABLE garharvest_notice (
  notice_id INT NOT NULL PRIMARY KEY,
  validated_digest CHAR(32) NOT NULL,
  stored_digest CHAR(32) NOT NULL,
  personal_data_type VARCHAR(512) NOT NULL,
  warnings MEDIUMTEXT NOT NULL
);

CREATE TABLE garharvest_rejection (
  record_key CHAR(32) NOT NULL PRIMARY KEY,
  repository_id INT NOT NULL,
  oai_id VARCHAR(1100) NOT NULL,
  title VARCHAR(300),
  faults MEDIUMTEXT NOT NULL
);
CREATE INDEX garharvest_rejection_by_repository ON garharvest_rejection (repository_id);

CREATE TABLE garharvest_thumbnail (
  notice_id INT NOT NULL PRIMARY KEY,
  url VARCHAR(1024) NOT NULL,
  etag VARCHAR(255),
  last_modified VARCHAR(255),
  fault TEXT
);

CREATE TABLE garharvest_run (
  id INT NOT NULL AUTO_INCREMENT PRIMARY KEY,
  repository_id INT NOT NULL,
  summary MEDIUMTEXT NOT NULL
);

CREATE TABLE garharvest_outbox (
  id VARCHAR(64) NOT NULL PRIMARY KEY,
  queued_at DATETIME NOT NULL,
  recipients TEXT NOT NULL,
  subject VARCHAR(255) NOT NULL,
  message MEDIUMTEXT NOT NULL
);

CREATE TABLE garharvest_registry_file (
  name VARCHAR(191) NOT NULL PRIMARY KEY
);

-- What the post-harvest jobs last did or told on a topic; notice_id is 0 for the job as a whole.
CREATE TABLE garharvest_memo (
  notice_id INT NOT NULL,
  topic VARCHAR(20) NOT NULL,
  memo VARCHAR(64) NOT NULL,
  PRIMARY KEY (notice_id, topic)
);
