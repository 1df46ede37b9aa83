"""A workbench on a folder of its own, asked as the page asks it."""

import asyncio

import httpx
import pytest

from naadsm_des.workbench.actions import Workbench
from naadsm_des.workbench.server import application

TOKEN, PORT = "secret", 8123
FILE = "ten-units.yaml"


class Refused(Exception):
    pass


class Client:
    """No socket is opened."""

    def __init__(self, root, plugins=()):
        self.root, self.bench = root, Workbench(root, plugins)
        self.app = application(self.bench, TOKEN, PORT)

    def request(self, method, path, **options):
        async def send():
            async with httpx.AsyncClient(transport=httpx.ASGITransport(self.app), trust_env=False) as client:
                return await client.request(method, f"http://127.0.0.1:{PORT}{path}", **options)

        return asyncio.run(send())

    def __call__(self, action, **given):
        answer = self.request("POST", f"/{TOKEN}/api/{action}", json=given).json()
        if "error" in answer:
            raise Refused(answer["error"])
        return answer["result"]

    def upload(self, name, content):
        return self.request("POST", f"/{TOKEN}/upload", params={"name": name}, content=content)

    def draft(self, file=FILE, more=""):
        return {"file": file, "text": (self.root / file).read_text(encoding="utf-8") + more}


@pytest.fixture
def ask(tmp_path):
    (tmp_path / "served").mkdir()
    client = Client(tmp_path / "served")
    client("add_example", name="ten-units")
    return client
