#!/usr/bin/env python3
"""Uses the web page of `weir demo` in headless Chromium, as an operator would.

Usage: page.py WEIR [SCREENSHOT_FOLDER]
"""

import base64
import contextlib
import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.parse
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PATIENCE_S = 90
MARKUP = "<img src=x onerror=alert(1)>"
ENTER, ESCAPE, RIGHT = "\ue007", "\ue00c", "\ue014"
ELEMENT = "element-6066-11e4-a52e-4f735466cecf"
WITHOUT_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Refused(Exception):
    """An HTTP error, with its body."""


def call(method, url, body=None):
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(url, data, {"Content-Type": "application/json"}, method=method)
    try:
        with WITHOUT_PROXY.open(request, timeout=PATIENCE_S) as response:
            text = response.read()
            return json.loads(text) if response.headers.get_content_subtype() == "json" else text
    except urllib.error.HTTPError as error:
        raise Refused(f"{method} {url}: {error.read().decode()[:400]}") from None


def until(what, attempt):
    """Returns the first true result of `attempt`."""
    deadline, last = time.monotonic() + PATIENCE_S, None
    while time.monotonic() < deadline:
        try:
            if last := attempt():
                return last
        except (Refused, OSError) as error:
            last = error
        time.sleep(0.1)
    raise AssertionError(f"waited in vain for {what}: {last}")


def free_ports(count):
    with contextlib.ExitStack() as stack:
        listeners = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [listener.getsockname()[1] for listener in listeners]


@contextlib.contextmanager
def running(*command):
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()


@contextlib.contextmanager
def demo(weir, *flags):
    http, mqtt = (f"127.0.0.1:{port}" for port in free_ports(2))
    with running(weir, "demo", "--listen", http, "--broker-listen", mqtt, "--duration", "10m", *flags) as process:
        until("the demo", lambda: call("GET", f"http://{http}/readyz") is not None)
        yield f"http://{http}", process


class Browser:
    def __init__(self, session, screenshots):
        self.session, self.screenshots = session, screenshots

    def post(self, route, **body):
        return call("POST", f"{self.session}/{route}", body)["value"]

    def run(self, script, *args):
        return self.post("execute/sync", script=script, args=args)

    def find(self, xpath):
        return self.post("element", using="xpath", value=xpath)[ELEMENT]

    def click(self, xpath):
        until(xpath, lambda: self.post(f"element/{self.find(xpath)}/click") is None)

    def press(self, label, within="panel"):
        self.click(f"//*[@id='{within}']//button[normalize-space()='{label}' and not(@disabled)]")

    def type(self, keys):
        strokes = [{"type": stroke, "value": key} for key in keys for stroke in ("keyDown", "keyUp")]
        self.post("actions", actions=[{"type": "key", "id": "keyboard", "actions": strokes}])

    def text(self, id):
        return self.run("return document.getElementById(arguments[0]).textContent", id)

    def sees(self, text, within="panel"):
        until(f"{text!r} in #{within}", lambda: text in self.text(within))

    def count(self, selector):
        return self.run("return document.querySelectorAll(arguments[0]).length", selector)

    def errors(self):
        """The console's errors since the last call."""
        return [entry["message"] for entry in self.post("se/log", type="browser") if entry["level"] == "SEVERE"]

    def shoot(self, name):
        if self.screenshots:
            time.sleep(0.5)
            picture = call("GET", f"{self.session}/screenshot")["value"]
            Path(self.screenshots, f"{name}.png").write_bytes(base64.b64decode(picture))


@contextlib.contextmanager
def chromium(screenshots):
    (port,) = free_ports(1)
    driver = f"http://127.0.0.1:{port}"
    with tempfile.TemporaryDirectory() as profile, running("chromedriver", f"--port={port}"):
        until("chromedriver", lambda: call("GET", f"{driver}/status")["value"]["ready"])
        flags = [
            "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
            "--disable-component-update", "--disable-sync", f"--user-data-dir={profile}", "--window-size=1600,1040",
        ] + (["--no-sandbox"] if os.geteuid() == 0 else [])
        wishes = {"goog:chromeOptions": {"args": flags}, "goog:loggingPrefs": {"browser": "ALL"}}
        answer = call("POST", f"{driver}/session", {"capabilities": {"alwaysMatch": wishes}})
        session = f"{driver}/session/{answer['value']['sessionId']}"
        try:
            yield Browser(session, screenshots)
        finally:
            call("DELETE", session)


def approves_a_change(page, url):
    page.post("url", url=url)
    page.click("//*[@id='tab-changes']")
    page.sees("Approve")
    page.shoot("change")

    def approve():
        # The demo's traffic may overtake a change between the look and the click.
        page.press("Approve")
        if "is approved" in until("the answer", lambda: page.text("toast")):
            return True
        assert all("status of 409" in error for error in page.errors())
        page.press("Dismiss", "toast")

    until("an approval", approve)
    change = page.text("toast").split()[1]
    until("the routers", lambda: call("GET", f"{url}/v1/changes/{change}")["state"] == "applied")
    until("its history", lambda: page.find(f"//button[b='#{change}' and span='applied']"))


def shows_the_network(page, url):
    page.post("url", url=url)
    page.sees("Live", "pulse")
    for node in call("GET", f"{url}/v1/network")["nodes"]:
        page.sees(node["name"], "labels")
    page.shoot("light")
    ground = "return getComputedStyle(document.body).backgroundColor"
    before = page.run(ground)
    page.click("//*[@id='theme']")
    assert page.run(ground) != before
    page.shoot("dark")


def selects_a_vpn(page, url):
    page.press("VPNs", "tabs")
    page.press("bank")
    trees = call("GET", f"{url}/v1/plan?vpn=bank")["trees"]
    page.sees(f"{len(trees)} trees", "legend")
    assert page.run("return document.querySelector('#world .route').getTotalLength()") > 0
    page.shoot("vpn")


def runs_a_what_if_from_the_map(page, url):
    network = call("GET", f"{url}/v1/network")
    page.type(ESCAPE)
    page.press("Fit", "zoom")
    until("the loads", lambda: page.count(".tag:not(.out)"))
    # A load's label lies on its link.
    x, y = page.run("""const box = document.querySelector('.tag:not(.out)').getBoundingClientRect();
        return [box.x + box.width / 2, box.y + box.height / 2].map(Math.round)""")
    click = [{"type": "pointerMove", "x": x, "y": y}, *({"type": it, "button": 0} for it in ("pointerDown", "pointerUp"))]
    page.post("actions", actions=[{"type": "pointer", "id": "mouse", "actions": click}])
    page.sees("Who crosses it")
    link = page.run("return document.querySelector('#panel h2').textContent")
    assert link in [it["name"] for it in network["links"]], link
    page.shoot("link")
    page.press("What if it fails?")
    page.sees(f"If {link} fails")
    page.sees("would be lost")
    page.shoot("whatif")


def keeps_a_form_through_updates(page, url):
    node = call("GET", f"{url}/v1/network")["nodes"][0]["name"]
    page.click("//input[@name='fail']")
    page.type(node[:1])
    before = page.text("pulse")
    until("an update", lambda: page.text("pulse") != before)
    page.type(node[1:] + ENTER)
    page.sees(f"If {node} fails")
    page.sees("would be lost")


def works_by_keyboard(page, url):
    page.click("//h1")
    page.type("1" + RIGHT)
    assert page.run("return document.activeElement.id") == "tab-vpns"
    page.type("/motors" + ENTER)
    page.sees("motors", "legend")
    page.type(ESCAPE)
    page.sees("Share of limit", "legend")
    view = "return document.getElementById('world').getAttribute('transform')"
    for keys in ("m+", RIGHT, "0"):
        before = page.run(view)
        page.type(keys)
        until("the map to move", lambda: page.run(view) != before)
    page.type("6")
    page.sees("Latest refusals")
    page.shoot("refusals")


def shows_markup_as_text(page, url):
    demand = call("GET", f"{url}/v1/vpns/bank")["demands"][0]
    demands = [{"class": demand["class"], "from": demand["from"], "to": demand["to"], "mbps": 1}]
    with ThreadPoolExecutor() as pool:
        # weir answers once the VPN is in force, which takes an approval.
        put = pool.submit(call, "PUT", f"{url}/v1/vpns/{urllib.parse.quote(MARKUP)}", {"demands": demands})

        def is_answered():
            change = call("GET", f"{url}/v1/status")["rollout"]["open"]
            if change and change["state"] == "pending":
                call("POST", f"{url}/v1/changes/{change['id']}/approve")
            return put.done()

        until("the VPN", is_answered)
        put.result()
    page.press("VPNs", "tabs")
    page.press(MARKUP)
    page.sees(MARKUP, "legend")
    page.shoot("markup")
    assert page.count("img") == 0


def drains_a_link(page, url):
    link = call("GET", f"{url}/v1/network")["links"][0]["name"]
    until("a plan", lambda: call("GET", f"{url}/v1/status")["plan"]["unplaced"] == 0)
    page.post("url", url=url)
    page.sees("Live", "pulse")
    page.type(f"/{link}{ENTER}")
    page.click("//summary")
    page.press("Drain…")
    page.press("Drain", "confirm")
    page.sees("is accepted", "toast")
    assert [drain["name"] for drain in call("GET", f"{url}/v1/status")["drains"]] == [link]
    page.press("End drain")
    page.press("End drain", "confirm")
    page.sees("has ended", "toast")
    assert call("GET", f"{url}/v1/status")["drains"] == []


def says_when_it_is_stale(page, daemon):
    page.click("//*[@id='tab-changes']")
    assert page.text("stale") == ""
    daemon.send_signal(signal.SIGSTOP)
    try:
        page.sees("Stale", "stale")
        until("commands to be disabled", lambda: page.find("//button[.='Freeze' and @disabled]"))
        page.shoot("stale")
    finally:
        daemon.send_signal(signal.SIGCONT)
    until("the banner to go", lambda: page.text("stale") == "")


def signs_in(page, url, token):
    page.post("url", url=url)
    until("the question", lambda: page.count("#signin[open]"))
    page.type("not-a-token-of-this-daemon" + ENTER)
    page.sees("does not know", "signin-error")
    page.shoot("signin")
    # Chromium logs every 401.
    assert all("status of 401" in error for error in page.errors())
    page.type(token + ENTER)
    page.sees("operate", "standing")
    page.post("refresh")
    page.sees("Live", "pulse")
    assert page.run("return localStorage.length + document.cookie.length") == 0


def main(weir, screenshots=None):
    if screenshots:
        os.makedirs(screenshots, exist_ok=True)
    with chromium(screenshots) as page:

        def check(step, *args):
            try:
                step(page, *args)
            except Exception:
                page.shoot("failure")
                print("console:", page.errors(), file=sys.stderr)
                raise
            errors = page.errors()
            assert not errors, f"{step.__name__}: {errors}"
            print("ok", step.__name__, flush=True)

        with demo(weir, "--approve") as (url, daemon):
            for step in (
                approves_a_change, shows_the_network, selects_a_vpn, runs_a_what_if_from_the_map,
                keeps_a_form_through_updates, works_by_keyboard, shows_markup_as_text,
            ):
                check(step, url)
            page.post("url", url="about:blank")

        # In real time no link fails soon, so the drain strands nothing.
        with demo(weir, "--speed", "1") as (url, daemon):
            check(drains_a_link, url)
            check(says_when_it_is_stale, daemon)
            page.post("url", url="about:blank")

        with tempfile.NamedTemporaryFile("w") as tokens:
            token = secrets.token_hex(16)
            print(token, file=tokens, flush=True)
            with demo(weir, "--token-file", tokens.name) as (url, _):
                check(signs_in, url, token)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
