-- Follows fixtures/original.sql. Its notices give way to those of the database `sample`, with two
-- differences, and another service keeps a table, a routine, a trigger and an event of its own beside them.
UPDATE entrepot_conf SET entrepot_code = 'preau';
UPDATE editeur SET editeur_siren = '123456782';
DELETE FROM notice_descripteur;
DELETE FROM notice;
INSERT INTO notice SELECT notice_id_interne, notice_id_entrepot, notice_id_oai, notice_date_modification, notice_supprime, 'DONE',
  notice_contenu, notice_type_id, notice_id, notice_titre, notice_url_image, notice_label_gar, notice_date_validation_gar,
  notice_type_presentation_code_gar, notice_url_acces, notice_attributs_dcp, notice_categorie_gar_calcule, 0, notice_chemin_vignette,
  notice_description, notice_liee, notice_affichable, notice_mere_famille, notice_attributs_famille, notice_bloc_famille, 0, notice_rtc
  FROM sample.notice;
INSERT INTO notice_descripteur SELECT notice_desc_id_interne, notice_desc_id_notice, notice_desc_id_element, notice_desc_id_voc,
  notice_desc_uri_concept, notice_desc_term_pref_concept FROM sample.notice_descripteur;
CREATE TABLE notice_vcard LIKE sample.notice_vcard;
INSERT INTO notice_vcard SELECT * FROM sample.notice_vcard;
CREATE TABLE notice_liaison LIKE sample.notice_liaison;
INSERT INTO notice_liaison SELECT * FROM sample.notice_liaison;
CREATE TABLE notice_oidc LIKE sample.notice_oidc;
INSERT INTO notice_oidc SELECT * FROM sample.notice_oidc;
UPDATE notice SET notice_type_presentation_code_gar = 'DOC' WHERE notice_id = 'ark:/99999/maths-5e';
UPDATE notice_vcard SET noticevcard_id_contact = '123456782_0' WHERE noticevcard_role_contact = 'DCO';

CREATE USER moissonneur@localhost IDENTIFIED BY 'java-s3cret';
GRANT SELECT, INSERT, UPDATE, DELETE ON gar.* TO moissonneur@localhost;
CREATE USER portail@localhost;
GRANT ALL ON `gar%`.* TO portail@localhost;

CREATE TABLE portail_trace (id INT AUTO_INCREMENT PRIMARY KEY, fait VARCHAR(50));
CREATE DEFINER = portail@localhost PROCEDURE tracer(quoi VARCHAR(50)) INSERT INTO portail_trace (fait) VALUES (quoi);
CREATE DEFINER = portail@localhost TRIGGER apres_notice AFTER UPDATE ON notice FOR EACH ROW CALL tracer('update');
CREATE DEFINER = portail@localhost EVENT menage ON SCHEDULE EVERY 1 DAY STARTS '2037-01-01' DO DELETE FROM portail_trace;
