"""The built book on a port of this machine, with a record of what a browser asks of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from typing import Any

BOOK = Path(__file__).parents[1] / "_build" / "html"


@dataclass
class Site:
    chapters: str = ""  # the address of that folder
    asked: list[Path] = field(default_factory=list)

    def bytes_sent(self, within: str = "") -> int:
        """Since `asked` was last cleared, of the files whose path has this text."""
        return sum(p.stat().st_size for p in self.asked if p.is_file() and within in p.as_posix())


@contextmanager
def served(book: Path = BOOK) -> Iterator[Site]:
    site = Site()

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, code: Any = "-", size: Any = "-") -> None:
            if code == 200:
                site.asked.append(Path(self.translate_path(self.path)))

        def log_message(self, *_: Any) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=str(book))) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        site.chapters = f"http://127.0.0.1:{server.server_port}/chapters"
        yield site
        server.shutdown()
