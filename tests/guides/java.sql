-- Follows fixtures/original.sql: its rows become the demo's, and another service keeps a table, a
-- routine, a trigger and an event of its own beside them.
UPDATE entrepot_conf SET entrepot_code = 'preau';
UPDATE editeur SET editeur_siren = '123456782';
UPDATE notice SET notice_id_oai = 'oai:editions.example:maths-5e', notice_id = 'ark:/99999/maths-5e',
  notice_url_acces = 'https://editions.example/gar/maths-5e' WHERE notice_id_interne = 7;
UPDATE notice SET notice_id_oai = 'oai:editions.example:atelier', notice_id = 'ark:/99999/atelier',
  notice_url_acces = 'https://editions.example/gar/atelier', notice_attributs_dcp = 'UAI|IDO|DIV|PRE' WHERE notice_id_interne = 8;
INSERT INTO notice (notice_id_interne, notice_id_entrepot, notice_id_oai, notice_date_modification, notice_type_id, notice_id, notice_titre,
    notice_url_acces, notice_attributs_dcp, notice_mere_famille, notice_attributs_famille)
  VALUES (9, 1, 'oai:editions.example:portail', '2024-01-01', 'ARK', 'ark:/99999/portail', 'Portail',
    'https://editions.example/gar/portail', 'UAI|IDO|PRO', 1, 'IDC|LRA');

CREATE USER moissonneur@localhost IDENTIFIED BY 'java-s3cret';
GRANT SELECT, INSERT, UPDATE, DELETE ON gar.* TO moissonneur@localhost;
CREATE USER portail@localhost;
GRANT ALL ON `gar%`.* TO portail@localhost;

CREATE TABLE portail_trace (id INT AUTO_INCREMENT PRIMARY KEY, fait VARCHAR(50));
CREATE DEFINER = portail@localhost PROCEDURE tracer(quoi VARCHAR(50)) INSERT INTO portail_trace (fait) VALUES (quoi);
CREATE DEFINER = portail@localhost TRIGGER apres_notice AFTER UPDATE ON notice FOR EACH ROW CALL tracer('update');
CREATE DEFINER = portail@localhost EVENT menage ON SCHEDULE EVERY 1 DAY STARTS '2037-01-01' DO DELETE FROM portail_trace;
