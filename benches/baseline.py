"""What a user would assemble instead: Sickle, lxml and PyMySQL. It applies no GAR rule.

Usage: baseline.py OAI_URL XSD MARIADB_PORT
"""

import re
import sys
from collections.abc import Iterator
from itertools import islice
from typing import Any

import pymysql
from lxml import etree
from sickle import Sickle

NS = {"l": "http://ltsc.ieee.org/xsd/LOM", "s": "http://www.lom-fr.fr/xsd/SCOLOMFR"}
INSERTS = [
    "INSERT INTO notice (notice_id_interne, notice_id_entrepot, notice_id_oai,"
    " notice_date_modification, notice_type_id, notice_id, notice_titre, notice_url_acces,"
    " notice_description, notice_attributs_dcp, notice_label_gar, notice_categorie_gar_calcule,"
    " notice_type_presentation_code_gar, notice_contenu) VALUES (" + ",".join(["%s"] * 14) + ")",
    "INSERT INTO notice_vcard (noticevcard_id_notice, noticevcard_id_contact,"
    " noticevcard_vcard_contact, noticevcard_role_contact) VALUES (%s,%s,%s,%s)",
    "INSERT INTO notice_descripteur (notice_desc_id_notice, notice_desc_id_element,"
    " notice_desc_id_voc, notice_desc_uri_concept, notice_desc_term_pref_concept)"
    " VALUES (%s,%s,%s,%s,%s)",
]
Rows = list[tuple[object, ...]]


def xpath(path: str) -> Any:  # noqa: ANN401 (an XPath's result has no one type)
    return etree.XPath(path, namespaces=NS, smart_strings=False)


FIELDS = [
    xpath(f"string({path})")
    for path in (
        "l:general/l:identifier/l:catalog",
        "l:general/l:identifier/l:entry",
        "l:general/l:title/l:string",
        "l:technical/s:extendedLocation/s:location",
        "l:general/l:description/l:string",
        "l:technical/s:extendedLocation/l:description/l:string[starts-with(., 'Attributs')]",
    )
]
VCARDS = xpath("l:lifeCycle/l:contribute/l:entity/text()")
CONCEPTS = xpath(
    "l:general/s:generalResourceType/s:value | l:educational/l:learningResourceType/l:value"
    " | l:classification//l:id[contains(., 'scolomfr-voc')]"
)


def notices(url: str, schema: etree.XMLSchema) -> Iterator[tuple[Rows, Rows, Rows]]:
    for number, record in enumerate(Sickle(url).ListRecords(metadataPrefix="lom"), 1):
        lom = record.xml.find(".//l:lom", NS)
        schema.assertValid(lom)
        header = (number, 1, record.header.identifier, record.header.datestamp)
        fields = [field(lom) for field in FIELDS]
        yield (
            [(*header, *fields, 1, 1, "MAN", etree.tostring(lom, encoding="unicode"))],
            [(number, re.findall("SIREN=(.*)", card)[0], card, "EDI") for card in VCARDS(lom)],
            [
                (number, "9.1", "015", uri.text, "".join(uri.getnext().itertext()))
                for uri in CONCEPTS(lom)
            ],
        )


def main(url: str, xsd: str, port: str) -> None:
    db = pymysql.connect(host="127.0.0.1", port=int(port), user="root", database="gar")
    stream = notices(url, etree.XMLSchema(etree.parse(xsd)))
    while batch := list(islice(stream, 200)):
        for sql, tables in zip(INSERTS, zip(*batch, strict=True), strict=True):
            db.cursor().executemany(sql, [row for rows in tables for row in rows])
        db.commit()


if __name__ == "__main__":
    main(*sys.argv[1:])
