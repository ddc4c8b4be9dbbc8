"""A loopback OAI-PMH repository with its thumbnails.

`/oai/COUNT/PAGE_SIZE/LATENCY_MS/PICTURES` lists notices; `/img/…` answers after 50 ms.
"""

import threading
import time
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from catalogue import Catalogue

PICTURE_LATENCY = 0.05


class Repository(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, picture: bytes, first: int = 0) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.origin = f"http://127.0.0.1:{self.server_port}"
        self.catalogues = [Catalogue(None), Catalogue(f"{self.origin}/img")]
        self.first = first
        self.picture = picture
        self.picture_statuses: Counter[int] = Counter()
        self.waited = 0.0
        self.under_way: set[object] = set()
        self.most_at_once = 0
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def url(self, count: int, page: int = 100, latency_ms: int = 0, pictures: bool = False) -> str:
        return f"{self.origin}/oai/{count}/{page}/{latency_ms}/{int(pictures)}"

    def neighbour(self, first: int) -> "Repository":
        """Another server, whose notices are numbered from `first`."""
        return Repository(self.picture, first)


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: Repository

    def do_GET(self) -> None:
        self.server.under_way.add(self)
        self.server.most_at_once = max(self.server.most_at_once, len(self.server.under_way))
        url = urlsplit(self.path)
        if url.path.startswith("/img/"):
            time.sleep(PICTURE_LATENCY)
            status = 304 if self.headers["If-None-Match"] == '"1"' else 200
            self.server.picture_statuses[status] += 1
            self.reply(status, self.server.picture if status == 200 else b"")
            return
        arguments = dict(parse_qsl(url.query))
        count, page, latency_ms, pictures = map(int, url.path.split("/")[2:])
        parts = [
            b'<?xml version="1.0" encoding="UTF-8"?>'
            b'<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">'
            b"<responseDate>2025-03-10T12:00:00Z</responseDate>"
        ]
        if arguments["verb"] == "Identify":
            parts.append(b"<Identify><deletedRecord>no</deletedRecord></Identify>")
        else:
            time.sleep(latency_ms / 1000)
            self.server.waited += latency_ms / 1000
            start = int(arguments.get("resumptionToken", 0))
            end = min(start + page, count)
            token = b"%d" % end if end < count else b""
            parts.append(b"<ListRecords>")
            numbers = range(self.server.first + start, self.server.first + end)
            parts.extend(map(self.server.catalogues[pictures].record, numbers))
            parts.append(b'<resumptionToken completeListSize="%d">%s' % (count, token))
            parts.append(b"</resumptionToken></ListRecords>")
        self.reply(200, b"".join([*parts, b"</OAI-PMH>"]))

    def reply(self, status: int, body: bytes) -> None:
        self.server.under_way.remove(self)
        self.send_response(status)
        self.send_header("ETag", '"1"')
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        """Requests are not logged."""
