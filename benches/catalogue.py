"""The benchmark's notices: about 15 KB each, with 4 vCards and 17 descriptors. And their covers."""

import hashlib
import io
import random
import re
from functools import cache
from pathlib import Path

from PIL import Image, ImageFilter

FIXTURE = Path(__file__).parent.parent / "fixtures" / "notice.xml"
CONCEPT = "http://data.education.fr/voc/scolomfr/concept/"
SIREN = "111111111"
DTR = "222222222_0000000000000000"

SENTENCE = "Chaque chapitre réunit un cours, des documents commentés et des exercices corrigés. "
DOMAINS = [947, 990, 1008, 1020, 461, 1032, 1109, 1623, 948, 949, 950, 951, 952, 953]


def element(xml: str, name: str, inside: str) -> str:
    found: list[str] = re.findall(rf"(?s) *<{name}>.*?</{name}>\n", xml)
    return next(text for text in found if inside in text)


def repeat(xml: str, name: str, inside: str, values: list[str]) -> str:
    one = element(xml, name, inside)
    return xml.replace(one, "".join(one.replace(inside, value) for value in values))


@cache
def variant(number: int, has_picture: bool) -> bytes:
    """A notice named `sample`."""
    xml = FIXTURE.read_text().split("\n", 1)[1].strip()
    xml = xml.replace("Un manuel imaginaire, pour l'été.", SENTENCE * 26)
    xml = repeat(xml, "lom:keyword", "fractions", [f"notion {number}-{n}" for n in range(22)])
    kinds = ["005-num-029", "005-num-039"]
    xml = repeat(xml, "scolomfr:generalResourceType", "005-num-029", kinds)
    uses = ["010-num-014", "010-num-015", "010-num-001"]
    xml = repeat(xml, "lom:learningResourceType", "010-num-014", uses)
    domains = [f"015-num-{DOMAINS[(number + n) % len(DOMAINS)]}" for n in range(8)]
    xml = repeat(xml, "lom:taxonPath", "015-num-947", domains)
    levels = [f"022-num-{level:03}" for level in (18, 20, 21, 23)]
    xml = repeat(xml, "lom:taxonPath", "022-num-020", levels)
    roles = "".join(
        "    <lom:intendedEndUserRole>\n      <lom:source>SCOLOMFRv3.0</lom:source>\n"
        f"      <lom:value>{CONCEPT}{role}</lom:value>\n      <lom:label>{role}</lom:label>\n"
        "    </lom:intendedEndUserRole>\n"
        for role in ("learner", "teacher", "author_2", "manager")
    )
    xml = xml.replace("  </lom:educational>", roles + "  </lom:educational>")
    xml = xml.replace("Tous droits réservés", "Tous droits réservés. " * 24)
    address = "ADR:;;1 rue des Écoles;Ville;00000;;France\nTEL:00 00 00 00 00\nREV:2024-06-01\n"
    xml = xml.replace("END:VCARD", address + "END:VCARD")
    xml = xml.replace("<lom:string>", '<lom:string language="fre">')
    if not has_picture:
        xml = xml.replace(element(xml, "lom:relation", "sample"), "")
    return (
        "<record><header><identifier>oai:bench:sample</identifier>"
        "<datestamp>2025-03-01</datestamp></header>"
        f"<metadata>{xml}</metadata></record>"
    ).encode()


class Catalogue:
    def __init__(self, pictures: str | None) -> None:
        """Its notices name a picture only if `pictures` says where."""
        texts = [variant(number, pictures is not None) for number in range(100)]
        texts = [it.replace(b"https://pictures.invalid", (pictures or "").encode()) for it in texts]
        self.variants = [text.split(b"sample") for text in texts]

    def record(self, number: int) -> bytes:
        # Names come in no order, as real ARKs do: sorted ones would flatter the indexes.
        name = hashlib.md5(b"%d" % number).hexdigest()[:16].encode()
        return name.join(self.variants[number % len(self.variants)])


def photograph(size: tuple[int, int], seed: int) -> bytes:
    """A JPEG with detail at several scales, so that it costs what a real cover does."""
    noise = random.Random(seed)
    layers = [
        Image.frombytes("RGB", (side, side), noise.randbytes(3 * side * side)).resize(size)
        for side in (12, 400)
    ]
    file = io.BytesIO()
    Image.blend(layers[0], layers[1], 0.3).filter(ImageFilter.SMOOTH).save(file, "JPEG", quality=85)
    return file.getvalue()
