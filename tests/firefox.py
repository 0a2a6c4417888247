"""Driving a stock Firefox by WebDriver BiDi, as Playwright cannot yet do with Debian's."""

import json
import subprocess
import time
from contextlib import contextmanager

from websocket import create_connection

PATIENCE = 300  # seconds


class Firefox:
    """It has those methods of Playwright's context that the tests need."""

    def __init__(self, socket):
        self.socket = socket
        self.ask("session.new", capabilities={})

    def ask(self, method, **params):
        self.socket.send(json.dumps({"id": 0, "method": method, "params": params}))
        answer = json.loads(self.socket.recv())
        assert answer["type"] == "success", answer
        return answer["result"]

    def new_page(self):
        return Page(self.ask, self.ask("browsingContext.create", type="window")["context"])


class Page:
    def __init__(self, ask, context):
        self.ask, self.context = ask, context

    def goto(self, url):
        self.ask("browsingContext.navigate", context=self.context, url=url, wait="complete")

    def reload(self):
        self.ask("browsingContext.reload", context=self.context, wait="complete")

    def close(self):
        self.ask("browsingContext.close", context=self.context)

    def evaluate(self, function, argument=None):
        call = f"(async () => JSON.stringify(await ({function})({json.dumps(argument)}) ?? null))()"
        target = {"context": self.context}
        answer = self.ask("script.evaluate", expression=call, target=target, awaitPromise=True)
        assert answer["type"] == "success", answer["exceptionDetails"]["text"]
        return json.loads(answer["result"]["value"])


@contextmanager
def launched(program, profile):
    command = [program, "--headless", "--profile", profile, "--remote-debugging-port=0"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        address, deadline = profile / "WebDriverBiDiServer.json", time.monotonic() + PATIENCE
        while not (address.exists() and address.read_text()):
            assert process.poll() is None and time.monotonic() < deadline, "Firefox did not start"
            time.sleep(0.2)
        url = "ws://{ws_host}:{ws_port}/session".format(**json.loads(address.read_text()))
        yield Firefox(create_connection(url, timeout=PATIENCE, suppress_origin=True))
    finally:
        process.terminate()
        process.wait()
